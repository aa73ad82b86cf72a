# %% [markdown]
# # Template for a new paper
#
# **Is the power at each electrode enough to tell imagined movements apart?**
#
# Open with the question, in plain words, and then say in a paragraph what the paper does and
# claims. This page is a lesson in miniature, with a stand-in method: the log-variance of each
# channel, which is CSP {cite:p}`ramoser2000` without its filters. Its figures are drawn in
# `book/drawings/template.py`, and its exercises checked in `book/checks/template.py`. To add a paper, copy
# these and [the replication page](../replications/template.py), as [the
# guide](../reference/contributing.md#add-a-paper) says.

# %% tags=["hide-input"]
from functools import partial

import pandas as pd

from mibci_helpers import plots
from mibci_helpers.chapter import Slider, book_module, hand_off, tables, verify
from mibci_helpers.chapter.display import explore, quiz, say, show
from mibci_helpers.evaluation.results import select, stored_results

plots.use_style()
draw = book_module("drawings/template.py")
checks = book_module("checks/template.py")

# %% tags=["hide-input"]
show(
    draw.idea(),
    "**A weaker rhythm has a smaller variance.** Draw this very method here, on a toy. Data: made up.",
    "A small and a large wave, beside a short and a long bar.",
    name="idea",
)

# %% [markdown]
# **It is good for** a first look, since it has nothing to learn. **It is not good for** a faint
# rhythm under a loud one.
#
# ```{admonition} You will learn
# - Two to four things that the reader will be able to do.
#
# **Before you start:** the primer on [CSP](../primer/csp.py). **Time:** 5 minutes.
# ```
#
# ## The data

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # a list of names, or names mapped to your event codes
seed = 0

# %% tags=["hide-input"]
hand_off("template", globals())

# %%
import numpy as np

from mibci_helpers.chapter import Lesson
from mibci_helpers.evaluation.splits import clean_folds

lesson = Lesson("template", dataset, subject, classes, seed)
epochs = lesson.epochs(band=(8, 30), window=(0.5, 2.5))
X, y = epochs.get_data(), epochs.metadata["label"].to_numpy(str)

# %% tags=["hide-input"]
lesson.describe(y, f"of {X.shape[1]} channels.")

# %% [markdown]
# ## One heading for each idea
#
# Begin with a toy: halve a wave, and its variance falls to a quarter, so its log-variance falls by
# 1.39, however large it was. Then give the equation, the code, and a picture on the EEG.
#
# $$f_c = \log \operatorname{var}(x_c)$$


# %% tags=["shared"]
def log_variance(trials):
    return np.log(trials.var(axis=-1))


# %% tags=["hide-input"]
explore(
    partial(draw.strips, X[:, 0], y, epochs.info["sfreq"], epochs.ch_names[0]),
    f"**A useful channel would put the classes in different places.** Data: {lesson.source}.",
    "A strip of log-variances for each class.",
    seconds=Slider(
        "Length of each trial",
        [0.125, 0.25, 0.5, 1.0, 2.0],
        unit=" s",
        question="Will shorter trials make the strips narrower or wider?",
        answer="Wider. A variance is an average, and fewer samples make it noisier.",
    ),
)

# %% [markdown]
# ## The experiment
#
# One experiment of about fifteen lines, and one figure. Everything else belongs in the replication.

# %%
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline

from mibci_helpers import CSP

lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
rivals = {
    "Log-variance+LDA": (lda, log_variance(X)),
    "CSP+LDA": (make_pipeline(CSP(n_pairs=3), lda), X),
}
folds, correct = clean_folds(epochs.metadata), {}
for name, (model, data) in rivals.items():
    correct[name] = cross_val_predict(model, data, y, cv=folds) == y

# %% tags=["hide-input"]
gain = 100 * pd.Series(np.subtract(*correct.values(), dtype=int))
lesson.show(
    plots.trial_by_trial(correct),
    f"**Leaving out CSP changes the accuracy by {tables.points(gain)}.** Compute whatever a sentence quotes.",
    "Two rows of blocks and crosses, one for each method.",
)

# %% [markdown]
# ## The answer
#
# Give it in sentences, then draw the paired differences over subjects, and link to [the
# replication](../replications/template.py).

# %% tags=["hide-input"]
stored = select(stored_results("template"), dataset="physionet", budget="full")
if stored.empty:
    say(
        "The answer will stand here once `mibci reproduce` has stored results for this chapter."
    )
else:
    lead = tables.lead_by_subject(stored, *rivals, protocol="clean")
    finding = tables.by_interval(
        lead, "beat", "lost to", "was not clearly different from"
    )
    say(f"**Channel power {finding} CSP.** Its lead is {tables.points(lead)}.")
    tables.show_differences(
        {"Over CSP": lead},
        "Lead (points)",
        "**A gain would put the dots to the right of the line.** Data: PhysioNet (real EEG).",
        pair="subject",
    )

# %% [markdown]
# ## Exercises
#
# Write four or more, from easy to hard. Each shows its expected output, and has a hint that nudges.
#
# ### 1. Decibels
#
# Write `decibels`, which returns each channel's variance in dB relative to 1 µV². The trials are in
# volts.
#
# ```pycon
# >>> decibels(np.array([[-1e-5, 1e-5]])).round(1)
# array([20.])
# ```
#
# ```{dropdown} Hint
# Ten times the power is 10 dB more. How many square volts is one square microvolt?
# ```


# %% tags=["exercise"]
def decibels(trials):
    return ...


# %% tags=["solution"]
def decibels(trials):
    return 10 * np.log10(trials.var(axis=-1) / 1e-12)


# %% [markdown] tags=["solution"]
# This is the log-variance, stretched and shifted, so LDA scores the same on either.


# %% tags=["check"]
verify(lambda: checks.decibels(decibels))

# %% [markdown]
# ### 2. Your turn: a better feature
#
# End with an exercise that has no single answer. Write `my_feature`, one number for each channel
# that grows with the size of the signal. Is yours less upset by a spike than the variance is? Does
# it decode better?
#
# ```pycon
# >>> my_feature(X).shape == X.shape[:2]
# True
# ```
#
# ```{dropdown} Hint
# Squaring gives the largest samples most of the say.
# ```


# %% tags=["exercise"]
def my_feature(trials):
    return ...


# %% tags=["solution"]
def my_feature(trials):
    return np.log(np.median(np.abs(trials), axis=-1))


# %% tags=["check"]
verify(lambda: checks.my_feature(my_feature))

# %% [markdown] tags=["write-up"]
# **Write it up,** in a figure and a paragraph. Draw your feature against the variance. Then say
# where they disagree, and what your score does and does not show.

# %% [markdown]
# ## Test yourself

# %% tags=["hide-input"]
quiz("template")
