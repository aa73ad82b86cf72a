# %% [markdown]
# # Honest evaluation
#
# A decoder's score is a prediction: *this is how often it will be right on trials that nobody has
# recorded yet*. EEG makes that prediction easy to get wrong, since trials are few, features are many,
# and neighbouring moments look alike. In this chapter we lift the average score above chance with
# labels that mean nothing, in three ways that each look reasonable in code. Then we set out the rules by which the
# rest of the book judges four papers, and itself.
#
# ```{admonition} You will learn
# - How well guessing can do on few trials, and how to put an interval on an accuracy.
# - To choose a split that matches the claim, and to recognise three kinds of leakage.
# - To run a permutation test, and to report kappa and the information transfer rate.
# - What this book's `paper` and `clean` protocols and its verdicts mean.
#
# **Before you start:** [CSP](csp.py). **Time:** under half a minute to run; we estimate 40 minutes to
# read and 90 for the exercises.
# ```
#
# ## The data and the decoder
#
# We use the last chapter's decoder, CSP and LDA, on the trials' covariances. On PhysioNet the default
# is subject 7, the best of the nine that this book uses. Try subject 5 afterwards, to see what the
# same tests say about a weak result.

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # a list of names, or names mapped to your recording's event codes
budget = "quick"  # "full" shuffles the labels more times
seed = 0

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import cohen_kappa_score
from sklearn.model_selection import cross_val_predict
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

from mibci_helpers.chapter import Study, check, explore, say, show, show_table
from mibci_helpers.data import cut_epochs, load_runs
from mibci_helpers.evaluation.metrics import binomial_interval, chance_threshold, itr
from mibci_helpers.evaluation.splits import clean_folds, stratified_folds
from mibci_helpers.evaluation.verdicts import verdict
from mibci_helpers.features.csp import CSP, covariances
from mibci_helpers.plots import COLORS, GREY, MARKERS, WIDTH

LEFT_RIGHT = dict.fromkeys(
    ["physionet", "simulated", "bci-iv-2a", "bci-iii-iiia"], ["left_hand", "right_hand"]
)

# %%
study = Study(
    "evaluation", dataset, subject, budget, seed, classes=classes, default_classes=LEFT_RIGHT
)
runs = load_runs(study.dataset, study.subject, classes=study.classes)
epochs = cut_epochs(runs, classes=study.classes, band=(8, 30), window=(0.5, 2.5))
X, y = epochs.get_data(), epochs.metadata["label"].to_numpy(str)
C, n_trials, n_classes = covariances(X), len(y), len(set(y))
folds = clean_folds(epochs.metadata)

decoder = make_pipeline(CSP(n_pairs=3, precomputed=True), LinearDiscriminantAnalysis())


def accuracy(model, data, labels, folds):
    """Fit afresh for each fold, predict its test trials, and count over all of them."""
    return np.mean(cross_val_predict(model, data, labels, cv=folds) == labels)


observed = accuracy(decoder, C, y, folds)
say(f"The decoder scores {observed:.1%} on {n_trials} trials of {n_classes} classes. Is that good?")

# %% [markdown]
# ## Chance is a range
#
# Guessing among $K$ equally frequent classes is right $1/K$ of the time *on average*. On $n$ trials,
# the number of lucky guesses follows a binomial distribution, which is wide when $n$ is small
# {cite:p}`combrisson2015`. To claim that a decoder works, its score must be one that guessing seldom
# reaches. In this book, "guessing can reach" means the score that it exceeds at most 5% of the time.

# %%
threshold = stats.binom.ppf(0.95, n_trials, 1 / n_classes) / n_trials
assert threshold == chance_threshold(n_trials, n_classes)


# %% tags=["hide-input"]
def draw_chance(trials=45, classes=2):
    figure, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 3))
    hits, reach = np.arange(trials + 1), chance_threshold(trials, classes)
    probability = stats.binom.pmf(hits, trials, 1 / classes)
    colours = np.where(hits / trials > reach, COLORS[1], COLORS[0])
    left.bar(100 * hits / trials, probability, 80 / trials, color=colours)
    left.axvline(100 * (reach + 0.5 / trials), color="black", ls=":", lw=1.2)
    left.set(xlim=(0, 100), xlabel="Accuracy of guessing (%)", ylabel="Probability")
    left.set_title(f"On {trials} trials, guessing can reach {reach:.0%}")
    counts = [10, 20, 45, 100, 288, 1000]
    right.semilogx(counts, [100 * chance_threshold(n, classes) for n in counts], "o-", ms=4)
    right.plot(trials, 100 * reach, "o", color="black", ms=9, mfc="none")
    right.axhline(100 / classes, color=GREY, ls="--", lw=1)
    right.set_xticks(counts, counts)
    right.minorticks_off()
    right.set(xlabel="Test trials", ylabel="Guessing can reach (%)")
    return figure


explore(
    draw_chance,
    "Left, the scores of a decoder that guesses; at most 5% fall beyond the dotted line. Right, that "
    "line approaches the average (dashed) only slowly. Data: none, this is the binomial distribution.",
    "A bell-shaped bar chart of accuracies with its upper tail marked, and a curve of that limit "
    "falling as the number of trials grows.",
    trials=[10, 20, 45, 100, 288, 1000],
    classes=[2, 3, 4],
)

# %% [markdown]
# The same luck blurs a real score. An accuracy $p$ measured on $n$ trials has the standard error
# $\sqrt{p(1-p)/n}$, so halving the error takes four times the trials. `binomial_interval` gives
# Wilson's 95% {term}`confidence interval`, which behaves well near 100% too.

# %%
interval = binomial_interval(round(observed * n_trials), n_trials)
say(
    f"Here guessing can reach {threshold:.0%}, and our {observed:.0%} has an interval from "
    f"{interval.low:.0%} to {interval.high:.0%}. One trial is worth {100 / n_trials:.1f} points."
)

# %% [markdown]
# Both formulas assume independent trials and one fixed decoder. Cross-validation has neither exactly,
# so take the interval as the least uncertainty that there is. And if one class is more frequent,
# always answering that class beats $1/K$: compare with its share instead.
#
# ## The split is the claim
#
# In {term}`cross-validation` we divide the trials into *folds*, and test on each fold after training on
# the others. The usual recipe shuffles the trials first. But EEG drifts: gel dries, the cap slips and
# the subject tires. After shuffling, every test trial has training trials from the same minute, an
# advantage that no decoder has in use {cite:p}`varoquaux2017`.

# %%
shuffled_folds = stratified_folds(y, len(folds), random_state=seed)  # as many folds, to be fair
with_shuffling = accuracy(decoder, C, y, shuffled_folds)

# %% tags=["hide-input"]
figure, axes = plt.subplots(2, figsize=(WIDTH, 1.7 + 0.4 * len(folds)), sharex=True)
designs = {"Shuffled folds": shuffled_folds, "Whole blocks held out": folds}
for ax, (title, design) in zip(axes, designs.items(), strict=True):
    for fold, (train, test) in enumerate(design, 1):
        ax.bar(train + 1, 0.3, 0.8, fold - 0.15, color="#CFCFCF", label="Training")
        ax.bar(test + 1, 0.8, 0.8, fold - 0.4, color=COLORS[0], label="Test")
    ax.set(title=title, ylabel="Fold", yticks=range(1, fold + 1), ylim=(fold + 0.6, 0.4))
ax.set_xlabel("Trial, in the order of recording")
figure.legend(handles=ax.containers[:2], loc="outside right center")
study.show(
    figure,
    "Two ways to divide the same trials.",
    "Two charts with a row for each fold. In the first, test trials are scattered through time; in "
    "the second they form one block in each row.",
)
say(
    f"Shuffled folds give {with_shuffling:.1%}, and whole blocks {observed:.1%}. For one subject the "
    "gap can go either way by luck. It tends to be large when the signal drifts, and largest when the "
    "classes were recorded one after the other."
)

# %% [markdown]
# Decide what you want to claim, and hold out that:
#
# | To claim that it works… | Hold out |
# |---|---|
# | on more trials mixed in with these | Shuffled trials |
# | later, in the same sitting | Whole runs, or stretches of time |
# | on another day | Whole sessions |
# | for a new person | Whole subjects |
#
# `clean_folds` holds out sessions if the subject has several, else runs, else stretches of time.
#
# ## Three ways to decode nothing
#
# {term}`Leakage` is any path by which the test trials influence the model that is tested on them.
# There is a simple way to expose it. **Shuffle the labels**, so that they have nothing to do with the
# EEG, and run the whole analysis again. An honest analysis must then score at chance.
#
# We shuffle within each block, so that every fold keeps its numbers of each class.

# %%
rng = np.random.default_rng(seed)
groups = epochs.metadata["group"].to_numpy()


def shuffle(labels):
    labels = labels.copy()
    for group in np.unique(groups):
        labels[groups == group] = rng.permutation(labels[groups == group])
    return labels


def honest(labels):
    return accuracy(decoder, C, labels, folds)


# %% [markdown]
# ### 1. Fit the features first, and split afterwards
#
# It feels natural to "extract the features" once and then cross-validate the classifier. But CSP uses
# the labels. Fitted to all the trials, it builds the test trials' answers into its filters.


# %%
def csp_on_all_trials(labels):
    features = CSP(n_pairs=3, precomputed=True).fit_transform(C, labels)  # the mistake
    return accuracy(LinearDiscriminantAnalysis(), features, labels, folds)


# %% [markdown]
# ### 2. Cut the trials into windows, and shuffle the windows
#
# Networks want many examples, so it is common to cut each trial into overlapping windows. That is
# fine, as long as a trial's windows stay on one side of the split. If they do not, a test window has
# a near copy in the training set, and a flexible model need only remember it. Here the model is the
# purest memoriser, which copies the label of the most similar training window.

# %%
second = round(epochs.info["sfreq"])
windows = sliding_window_view(X, second, axis=-1)[:, :, :: second // 8]  # 1 s, every 1/8 s
n_windows = windows.shape[2]
window_features = np.log(windows.var(axis=-1) + 1e-30).swapaxes(1, 2).reshape(-1, X.shape[1])
trial_of = np.repeat(np.arange(n_trials), n_windows)  # the trial that each window came from
memoriser = KNeighborsClassifier(n_neighbors=1)


def shuffled_windows(labels):
    mixed = stratified_folds(labels[trial_of], 5, random_state=seed)  # the mistake
    return accuracy(memoriser, window_features, labels[trial_of], mixed)


# %% [markdown]
# ### 3. Try several settings, and report the best
#
# Each setting below is cross-validated correctly. The leak is in the last step: the test trials choose
# the winner, and the largest of several noisy scores is too large on average. Keeping a network's best
# *epoch* (a pass through the training set, not MNE's cut-out trial), the best seed or the best subjects
# is the same mistake.

# %%
candidates = {}  # the trials' covariances, for each band and each second of the trial
for band in [(8, 13), (13, 20), (20, 30), (8, 30)]:
    trials = cut_epochs(runs, classes=study.classes, band=band, window=(0.5, 2.5)).get_data()
    for half, part in enumerate(np.array_split(trials, 2, axis=-1)):
        candidates[band, half] = covariances(part)


def best_setting(labels):
    return max(
        accuracy(decoder, data, labels, folds) for data in candidates.values()
    )  # the mistake


# %% [markdown]
# Now give all four analyses the same meaningless labels, several times over.

# %%
analyses = {
    "Honest": honest,
    "CSP fitted on all trials": csp_on_all_trials,
    "Windows shuffled": shuffled_windows,
    f"Best of {len(candidates)} settings": best_setting,
}
nonsense = [shuffle(y) for _ in range(study.by_budget(smoke=2, quick=15, full=100))]
fooled = pd.DataFrame({name: map(analysis, nonsense) for name, analysis in analyses.items()})

# %% tags=["hide-input"]
figure, ax = plt.subplots(figsize=(WIDTH, 3.1))
for k, name in enumerate(fooled):
    heights = k + np.linspace(-0.22, 0.22, len(fooled))
    ax.plot(100 * fooled[name], heights, MARKERS[k], ms=4.5, alpha=0.8)
    ax.plot([100 * fooled[name].mean()] * 2, [k - 0.35, k + 0.35], color="black")
ax.axvline(100 / n_classes, color=GREY, ls="--", lw=1, label="Chance, on average")
ax.axvline(100 * threshold, color=GREY, ls=":", lw=1.4, label="Guessing can reach")
ax.set_yticks(range(len(analyses)), analyses)
ax.set(xlabel="Accuracy on shuffled labels (%)", ylim=(len(analyses) - 0.5, -0.5))
figure.legend(loc="outside upper right", ncols=2)
study.show(
    figure,
    "Scores when there is nothing to decode. Each marker is one shuffle of the labels, and each black "
    "bar is a mean.",
    "Four rows of accuracies, for the honest analysis and the three leaky ones, beside a line at chance.",
)
means = fooled.mean().to_numpy()
say(
    f"The truth is {1 / n_classes:.0%}, and the honest analysis averages {means[0]:.0%}, with a "
    f"standard error of {100 * fooled['Honest'].sem():.1f} points. Fitting CSP on "
    f"all trials gives **{means[1]:.0%}**, shuffling the windows **{means[2]:.0%}**, and choosing the "
    f"best setting **{means[3]:.0%}**. The first leak grows with the number of channels (here "
    f"{X.shape[1]}), the second with the overlap, and the third with the number of settings. One run "
    "of the third can pass for luck."
)

# %% [markdown]
# One rule cures all three: **split first, by whole trials or larger blocks, and make every choice from
# the training side alone.** To choose a setting, cross-validate again *inside* the training trials.
# That is {term}`nested cross-validation`, and you will write it in exercise 4.
#
# Shuffled labels do not expose every fault. They cannot show that a decoder relies on eye movements,
# or on drift that happens to follow the classes. Only the patterns and the design of the experiment can.
#
# ## The permutation test
#
# The honest scores on shuffled labels are useful in themselves. They show what this very analysis,
# with these folds, scores by luck, and need no binomial formula {cite:p}`ojala2010`. If $b$ of $m$
# shuffles score at least as well as the true labels, the *p*-value is
#
# $$p = \frac{b + 1}{m + 1}.$$
#
# The ones count the true labelling as a shuffle too, so $p$ is never zero.

# %%
null = np.array([honest(shuffle(y)) for _ in range(study.by_budget(smoke=9, quick=99, full=999))])
p_value = (np.sum(null >= observed) + 1) / (len(null) + 1)

# %% tags=["hide-input"]
figure, ax = plt.subplots(figsize=(WIDTH, 2.7))
scores, counts = np.unique(null, return_counts=True)
ax.bar(100 * scores, counts, 85 / n_trials, color="#A8A8A8", label="Shuffled labels")
ax.axvline(100 * observed, color=COLORS[0], lw=2.5, label="True labels")
ax.set(xlim=(0, 101), xlabel="Accuracy (%)", ylabel="Shuffles")
ax.locator_params(axis="y", integer=True)
figure.legend(loc="outside right center")
study.show(
    figure,
    "The decoder's score among those of shuffled labels.",
    "A histogram of accuracies on shuffled labels, with a vertical line at the true labels' accuracy.",
)
say(
    f"Of {len(null)} shuffles, {np.sum(null >= observed)} did as well as the true labels, so *p* = "
    f"{p_value:.3g}. With this many, *p* cannot go below {1 / (len(null) + 1):.3g}. "
    + (
        "Luck is a poor explanation of the score."
        if p_value <= 0.05
        else "This does not rule out luck, nor does it show that there is nothing to find."
    )
)

# %% [markdown]
# ### Comparing two methods
#
# Subjects differ far more than methods do. So run both methods on the same folds, take the
# *difference* for each subject, and ask whether the differences centre on zero: a {term}`paired test`.
# Count subjects, not folds or repeats, which reuse the same trials and are not independent. If you make
# several comparisons, correct for their number {cite:p}`holm1979`. The package has `paired_test` and
# `holm`, and [the comparison of the four methods](../papers/comparison.py) is the place to see such
# tests at work.
#
# ## Beyond accuracy
#
# An accuracy of 60% is poor with two classes and good with four. Cohen's {term}`kappa` rescales the
# accuracy $p$ so that chance is 0 and perfection is 1:
#
# $$\kappa = \frac{p - p_e}{1 - p_e}.$$
#
# Here $p_e$ is the agreement expected if predictions were unrelated to the truth: the sum, over the
# classes, of the share of trials in that class times the share predicted to be.
#
# A user also cares about speed. The {term}`information transfer rate` {cite:p}`wolpaw2002` counts the
# bits in one decision among $K$ classes,
#
# $$B = \log_2 K + p \log_2 p + (1 - p) \log_2 \frac{1 - p}{K - 1},$$
#
# and multiplies by the decisions in a minute. It assumes equally likely classes and evenly spread
# errors. The time for a decision must include the pause between trials.

# %%
predicted = cross_val_predict(decoder, C, y, cv=folds)
kappa = cohen_kappa_score(y, predicted)
seconds = np.diff(epochs.events[:, 0]).min() / epochs.info["sfreq"]  # the fastest pace of cues
rate = itr(observed, n_classes, seconds)

# %% tags=["hide-input"]
show_table(
    pd.crosstab(pd.Series(y, name="True class"), "Predicted " + pd.Series(predicted)),
    f"The confusion matrix, in trials. Data: {study.source}.",
)
say(
    f"Kappa is {kappa:.2f}. At one decision every {seconds:.1f} s, the rate is {rate:.1f} bits a minute. "
    f"Counting only the 2 s that the decoder looks at would make it {itr(observed, n_classes, 2):.1f}, "
    "so always ask which time a reported rate uses."
)
figure, ax = plt.subplots(figsize=(WIDTH, 2.9))
for count, dash in [(2, "-"), (3, "--"), (4, ":")]:
    levels = np.linspace(1 / count, 1, 100)
    ax.plot(100 * levels, [itr(p, count, 60) for p in levels], dash, label=f"{count} classes")
ax.set(xlabel="Accuracy (%)", ylabel="Bits in one decision")
ax.legend()
show(
    figure,
    f"Information grows faster than accuracy. With two classes, 70% carries {itr(0.7, 2, 60):.2f} bits "
    f"and 90% carries {itr(0.9, 2, 60):.2f}. Data: none, this is the formula.",
    "Three curves of bits against accuracy, flat at chance and steepest near 100%.",
)

# %% [markdown]
# ## How this book judges a paper
#
# "Can we get the paper's number?" and "how well would the method work in use?" are different
# questions. So every experiment runs under two protocols.
#
# | | `paper` | `clean` |
# |---|---|---|
# | Split | As the text describes | Whole sessions or runs held out, where the data has them |
# | Scaling, CSP, settings, the epoch to stop at | As the text describes | Learnt without the test trials, and without labels not yet asked for |
# | A trial's windows | As the text describes | Kept together |
# | Where the text is silent | Our reading, listed on the replication page | The same, unless it would leak |
#
# Where a paper is already clean, the two coincide. A gap between them measures a protocol *as we read
# it*. Papers are short, and their authors may have taken care that the text does not record.
#
# Each published figure then gets a {term}`verdict`:
#
# | Verdict | Meaning |
# |---|---|
# | replicated | Ours is within 2 points of it, and our whole 95% interval within 5 |
# | higher, lower | Ours is further away, and our interval leaves it out |
# | inconclusive | Anything else: the interval is too wide to tell |
# | not run | We have no such result. The replication page gives the command that would make one |
#
# Only **the paper's own data, under the `paper` protocol, at the `full` budget** earns a verdict. Other
# real EEG shows whether an idea travels. Simulated EEG shows only that the code does what it should.
# Every figure names its data, so that you can tell which you are looking at.

# %% tags=["hide-input"]
examples = [(810, 1000), (7, 10), (700, 1000), (900, 1000)]
rows = [
    [80.0, 100 * ours.mean, n, f"{100 * ours.low:.1f} to {100 * ours.high:.1f}", verdict(0.8, ours)]
    for hits, n in examples
    for ours in [binomial_interval(hits, n)]
]
show_table(
    pd.DataFrame(rows, columns=["Paper", "Ours", "Test trials", "95% interval", "Verdict"]),
    "The rule at work, in percent. Data: made-up scores, from no paper.",
)

# %% [markdown]
# Compare the second and third rows. The same score is "inconclusive" on ten trials and "lower" on a
# thousand, because a wide interval neither confirms nor contradicts much.
#
# A single figure is detail, though. What a paper says is mostly "our method beats that one", and each
# such *claim* is answered from a paired difference with its interval.
# [How we judge a paper](../replications/index.md) has both rules in full.
#
# ## What to take away
#
# - Give every accuracy its number of test trials, its interval, and what guessing can reach.
# - Hold out what you want to generalise to, and let nothing learn from it.
# - Before you believe a score, run the whole analysis on shuffled labels.
#
# You can now read any of the papers, starting with [active learning](../papers/active-elm.py), or
# [decode a recording of your own](own-recording.py).
#
# ## Exercises
#
# ### 1. The luckiest student
#
# Each student in a room tests a decoder that only guesses, on two classes. Write `chance_that_one_wins`,
# the probability that at least one of them gets `n_correct` or more of `n_trials` right. What is it for
# 30 students and 15 of 20 trials?
#
# ```{dropdown} Hint
# `stats.binom.cdf(n_correct - 1, n_trials, 0.5)` is the chance that one student falls short. They must
# all fall short for nobody to win.
# ```


# %% tags=["exercise"]
def chance_that_one_wins(n_students, n_correct, n_trials):
    return ...  # your code here


# %% tags=["solution"]
def chance_that_one_wins(n_students, n_correct, n_trials):
    return 1 - stats.binom.cdf(n_correct - 1, n_trials, 0.5) ** n_students


say(
    f"One student gets there with probability {chance_that_one_wins(1, 15, 20):.0%}, and one of thirty "
    f"with probability {chance_that_one_wins(30, 15, 20):.0%}. Trying thirty settings is much the same."
)

# %% tags=["check"]
check(
    lambda: np.allclose(
        [chance_that_one_wins(1, 3, 3), chance_that_one_wins(2, 2, 3)], [1 / 8, 3 / 4]
    ),
    "One student gets 3 of 3 right with probability 1/8. Mind the difference between > and ≥.",
)

# %% [markdown]
# ### 2. Kappa by hand
#
# Write `kappa_of`, for a confusion matrix with the true classes in its rows. Then try a decoder that
# always answers "rest", on 90 trials of rest and 10 of imagery.
#
# ```{dropdown} Hint
# Divide the matrix by its sum. Then $p$ is the trace, and $p_e$ is the dot product of the row sums and
# the column sums.
# ```


# %% tags=["exercise"]
def kappa_of(confusion):
    return ...  # your code here


# %% tags=["solution"]
def kappa_of(confusion):
    shares = confusion / confusion.sum()
    expected = shares.sum(axis=1) @ shares.sum(axis=0)
    return (np.trace(shares) - expected) / (1 - expected)


say(f"Its accuracy is 90%, and its kappa is {kappa_of(np.array([[90, 0], [10, 0]])):.2f}.")

# %% tags=["check"]
check(
    lambda: np.isclose(kappa_of(np.array([[45, 15], [25, 15]])), 3 / 23),
    "Chance agreement depends on both the row sums and the column sums; it is not always 1/K.",
)

# %% [markdown]
# ### 3. Mend the windows
#
# Write `window_folds`, which turns folds of trials into folds of windows, so that every window goes
# where its trial goes. What does the memoriser now score on shuffled labels, and on the true ones?
#
# ```{dropdown} Hint
# `np.isin(trial_of, train)` marks the training windows, and `np.flatnonzero` turns marks into indices.
# Return a list of (train, test) pairs.
# ```


# %% tags=["exercise"]
def window_folds(folds, trial_of):
    return ...  # your code here


# %% tags=["solution"]
def window_folds(folds, trial_of):
    return [tuple(np.flatnonzero(np.isin(trial_of, side)) for side in fold) for fold in folds]


def whole_trials(labels):
    return accuracy(memoriser, window_features, labels[trial_of], window_folds(folds, trial_of))


say(
    f"On shuffled labels it now averages {np.mean([whole_trials(labels) for labels in nonsense]):.0%}. "
    f"On the true labels it scores {whole_trials(y):.0%}, where shuffled windows gave "
    f"{shuffled_windows(y):.0%}. An interval for it should count {n_trials} trials, and not "
    f"{len(trial_of)} windows."
)

# %% tags=["check"]
check(
    lambda: (
        [[list(side) for side in fold] for fold in window_folds([([0, 2], [1])], np.arange(6) // 2)]
        == [[[0, 1, 4, 5], [2, 3]]]
    ),
    "With two windows a trial, testing on trial 1 means testing on windows 2 and 3.",
)

# %% [markdown]
# ### 4. Investigate: is tuning worth it?
#
# Write `choose`, which returns the key of the best of the `candidates`, judged by three-fold
# cross-validation within the trials `train` alone. Use it in each outer fold: choose, fit, and then
# predict the test trials. Compare this nested score with the best setting's score and with the untuned
# decoder's. Try several subjects. With so few trials, does tuning gain anything?
#
# ```{dropdown} Hint
# The inner folds are `stratified_folds(labels[train], 3)`, and they index `data[train]`. `max` takes a
# `key`.
# ```


# %% tags=["exercise"]
def choose(candidates, labels, train):
    return ...  # your code here


# %% tags=["solution"]
def choose(candidates, labels, train):
    inner = stratified_folds(labels[train], 3, random_state=seed)
    return max(
        candidates, key=lambda key: accuracy(decoder, candidates[key][train], labels[train], inner)
    )


def nested(labels):
    n_correct = 0
    for train, test in folds:
        data = candidates[choose(candidates, labels, train)]
        n_correct += np.sum(
            decoder.fit(data[train], labels[train]).predict(data[test]) == labels[test]
        )
    return n_correct / len(labels)


say(
    f"The best setting claims {best_setting(y):.1%}. Choosing honestly gives {nested(y):.1%}, and the "
    f"untuned decoder, on the whole band and window, gives {observed:.1%}."
)

# %% [markdown] tags=["solution"]
# The nested score belongs to the whole procedure, choosing included, and each fold may choose
# differently. With few trials the inner scores are noisy, so a sensible default is hard to beat. The
# inner folds may be shuffled: that can make the choice worse, but cannot flatter the outer score.

# %% tags=["check"]
truth = np.tile(["a", "b"], 60)
telling = np.where((truth == "a")[:, None, None], np.diag([9.0, 1]), np.diag([1.0, 9]))
early = (np.arange(120) < 30)[:, None, None]
noise = covariances(np.random.default_rng(0).standard_normal((120, 2, 20)))
trap = {"good on test": noise + ~early * telling, "good on train": noise + early * telling}
check(
    lambda: (
        choose(trap, truth, np.arange(30)) == "good on train"
        and choose(trap, truth, np.arange(30, 120)) == "good on test"
    ),
    "Return a key of `candidates`, and look only at the trials in `train`.",
)

# %% [markdown]
# ## Test yourself
#
# ```{dropdown} A decoder gets 7 of 10 two-class trials right. Does it work?
# You cannot tell. Guessing gets 7 or more about one time in six.
# ```
#
# ```{dropdown} You repeat ten-fold cross-validation 100 times, and the standard error of the mean is tiny. Is the accuracy now known precisely?
# No. The repeats average away the luck of the split, but they reuse the same trials. The luck of which
# trials were recorded remains.
# ```
#
# ```{dropdown} Is it leakage to band-pass filter a whole run before splitting it?
# Not in any way that matters, if the band was fixed beforehand and the trials are seconds apart. The
# filter learns nothing. Choosing the band by its test score would be leakage.
# ```
#
# ```{dropdown} You train for 50 epochs and report the one with the best test accuracy. Which mistake is that?
# The third: the best of 50 settings. Choose the epoch on validation trials taken from the training side.
# ```
#
# ```{dropdown} A method scores 15 points less on PhysioNet than its paper reports on other data. What is the verdict?
# None; the figure stays "not run". Other subjects, electrodes and numbers of trials can explain such a
# gap by themselves.
# ```
