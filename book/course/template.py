# %% [markdown]
# # Template for a new paper
#
# Copy this file to add a paper; [the guide](../reference/contributing.md) explains each
# convention. It runs as it stands, with a stand-in method: the log-variance of each channel, after
# the idea behind CSP {cite:p}`ramoser2000`.
#
# Open with the paper in a paragraph, and its claim.
#
# ```{admonition} You will learn
# - Three or four things that the reader will be able to do.
#
# **Time:** 5 minutes to read, a few seconds to run.
# ```
#
# ## The data

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # a list of names, or names mapped to your recording's event codes
budget = "quick"  # "full" has the paper's repeats
seed = 0

# %%
import matplotlib.pyplot as plt
import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from mibci_helpers.chapter import Study, check, explore, say, show, show_table, show_verdicts
from mibci_helpers.evaluation.results import pool
from mibci_helpers.evaluation.splits import clean_folds, stratified_folds
from mibci_helpers.evaluation.verdicts import compare
from mibci_helpers.plots import pipeline_diagram

study = Study("template", dataset, subject, budget, seed, classes=classes)
epochs = study.epochs(band=(8, 30), window=(0.5, 2.5))
X, y = epochs.get_data(), epochs.metadata["label"].to_numpy()
say(f"There are {len(X)} trials of {X.shape[1]} channels.")

# %% [markdown]
# ## The method
#
# Give the intuition, the equation, the code, and a picture of what it did.
#
# $$f_c = \log \operatorname{var}(x_c)$$

# %% tags=["hide-input"]
steps = [("Trials", "8–30 Hz"), ("Log-variance", "one feature a channel"), ("LDA", "shrunk")]
show(pipeline_diagram(steps, highlight=[1]), "The method.", "Trials, log-variance, then LDA.")


# %% tags=["shared"]
def log_variance(trials):
    return np.log(trials.var(axis=-1))


# %% tags=["hide-input"]
def draw(channel=0):
    figure, ax = plt.subplots()
    for name in np.unique(y):
        ax.hist(log_variance(1e6 * X[y == name, channel]), histtype="step", lw=2, label=name)
    ax.set(xlabel="Log-variance (log µV²)", ylabel="Trials", title=epochs.ch_names[channel])
    ax.legend()
    return figure


explore(
    draw,
    f"One channel's feature, by class. Data: {study.source}.",
    "Overlapping histograms of log-variance, one for each class.",
    channel=range(X.shape[1]),
)

# %% [markdown]
# ## The experiment, under both protocols

# %%
features = log_variance(X)
n_folds = study.by_budget(smoke=2, quick=5, full=10)
protocols = {"paper": stratified_folds(y, n_folds, seed), "clean": clean_folds(epochs.metadata)}
for protocol, folds in protocols.items():
    for fold, (train, test) in enumerate(folds):
        model = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
        accuracy = model.fit(features[train], y[train]).score(features[test], y[test])
        study.record("Log-variance+LDA", protocol, accuracy, len(test), fold=fold)
study.save()
show_table(
    100 * pool(study.results, ["method", "protocol"]).unstack(),
    f"Accuracy (%). Data: {study.source}.",
)

# %% [markdown]
# ## All subjects, beside the paper

# %% tags=["hide-input"]
comparison = compare(study.chapter, study.all_results())
if len(comparison):
    show_verdicts(comparison, "The paper's figures and ours (%).")
else:
    say("The paper's figures will stand here once `book/published/` has a file for this chapter.")

# %% [markdown]
# ## What the paper leaves open
#
# | Open point | Our choice | Why |
# |---|---|---|
# | The frequency band | 8–30 Hz | It holds the mu and beta rhythms |
#
# ## Exercises
#
# ### 1. Decibels
#
# Write `decibels`, which returns each channel's variance in dB relative to 1 µV².
#
# ```{dropdown} Hint
# The trials are in volts, and a power ratio $r$ is $10 \log_{10} r$ dB.
# ```


# %% tags=["exercise"]
def decibels(trials):
    return ...  # your code here


# %% tags=["solution"]
def decibels(trials):
    return 10 * np.log10(trials.var(axis=-1) / 1e-12)


# %% [markdown] tags=["solution"]
# This is the log-variance, stretched and shifted, so LDA scores the same on either.

# %% tags=["check"]
check(lambda: np.isclose(decibels(np.array([-1e-5, 1e-5])), 20), "±10 µV should give 20 dB.")

# %% [markdown]
# ## Test yourself
#
# ```{dropdown} Why may the two protocols disagree?
# Shuffled folds put neighbouring trials, which share drift and artefacts, on both sides.
# ```
