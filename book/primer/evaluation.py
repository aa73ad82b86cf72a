# %% [markdown]
# # Honest evaluation
#
# **A decoder scores 75%. Should you believe that it works?**
#
# A score is a prediction: *this is how often it will be right on trials that nobody has recorded
# yet*. EEG makes that prediction easy to get wrong, since trials are few, features are many, and
# neighbouring moments look alike.

# %% tags=["hide-input"]
from functools import partial

from mibci_helpers.chapter import Slider, book_module, hand_off, verify
from mibci_helpers.chapter.display import explore, quiz, say, show
from mibci_helpers.evaluation.metrics import chance_threshold
from mibci_helpers.plots import use_style

use_style()
draw = book_module("drawings/evaluation.py")
checks = book_module("checks/evaluation.py")

# %% tags=["hide-input"]
hits = draw.coin_tosses()
show(
    draw.coins(hits),
    f"**Every one of these decoders tosses a coin, and the luckiest scores {hits.max() / 20:.0%}.** "
    "Each was tested on twenty trials, and a dot is a right answer. Data: made up, with the spread that chance gives on average.",
    "Thirty columns of dots, scattered around fifty per cent. The tallest is labelled: It works!",
    name="coins",
)

# %% [markdown]
# Luck is only the first trap. In this chapter we lift the *average* score above chance with labels
# that mean nothing, in three ways that each look reasonable in code. Then we set out the rules by
# which the rest of the book judges four papers, and itself.
#
# ```{admonition} You will learn
# - How well guessing can do on few trials, and how to put an interval on an accuracy.
# - To choose a split that matches the claim, and to recognise three kinds of leakage.
# - To run a permutation test, and to report kappa and the information transfer rate.
# - What this book's `paper` and `clean` protocols and its verdicts mean.
#
# **Before you start:** [CSP](csp.py). **Time:** about 40 minutes, and the exercises.
# ```
#
# ## The data and the decoder

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # a list of names, or names mapped to your event codes
seed = 0
n_shuffles = 15  # sets of meaningless labels, to expose the leaks
n_permutations = 99  # and for the permutation test

# %% tags=["hide-input"]
hand_off(
    "evaluation",
    globals(),
    n_shuffles=(2, 15, 100),
    n_permutations=(9, 99, 999),
)

# %% [markdown]
# We use the last chapter's decoder, CSP and LDA, on the trials' covariances. Try PhysioNet's
# subject 5 afterwards, to see what the same tests say about a weak result.

# %%
import numpy as np

from mibci_helpers.chapter import Lesson
from mibci_helpers.data import cut_epochs
from mibci_helpers.evaluation.splits import clean_folds
from mibci_helpers.features.csp import CSP, covariances

lesson = Lesson("evaluation", dataset, subject, classes, seed)
runs, window = lesson.runs(), (0.5, 2.5)
epochs = cut_epochs(runs, classes=lesson.classes, band=(8, 30), window=window)
X, y = epochs.get_data(), epochs.metadata["label"].to_numpy(str)
C, n_trials, n_classes = covariances(X), len(y), len(set(y))
folds = clean_folds(epochs.metadata)

# %%
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline


def accuracy(model, data, labels, folds):
    """Fit afresh for each fold, and count its right answers over all."""
    return np.mean(cross_val_predict(model, data, labels, cv=folds) == labels)


decoder = make_pipeline(CSP(n_pairs=3, precomputed=True), LDA())
observed = accuracy(decoder, C, y, folds)
print(f"{observed:.1%} on {n_trials} trials of {n_classes} classes")

# %% [markdown]
# ## Chance is a range
#
# Guessing among $K$ equally frequent classes is right $1/K$ of the time *on average*. On $n$
# trials, the number of lucky guesses follows a binomial distribution, which is wide when $n$ is
# small {cite:p}`combrisson2015`. To claim that a decoder works, its score must be one that guessing
# seldom reaches. In this book, "guessing can reach" means the score that it exceeds at most 5% of
# the time. That is a limit for one decoder: the luckiest of thirty, as above, often passes it.

# %%
from scipy import stats

threshold = stats.binom.ppf(0.95, n_trials, 1 / n_classes) / n_trials
print(f"Guessing can reach {threshold:.1%}")

# %% tags=["hide-input"]
assert threshold == chance_threshold(n_trials, n_classes)
explore(
    draw.chance,
    "**The fewer the trials, the further luck can go.** On the left are the scores of a decoder that "
    "guesses; at most 5% fall beyond the dotted line. On the right is that limit for this many "
    "trials and for fewer, above the average of guessing (dashed). Data: none, this is the binomial distribution.",
    "A bell-shaped histogram of accuracies with its upper tail marked, and curves of that limit for two "
    "and for four classes, which fall as the number of trials grows.",
    trials=Slider(
        "Test trials",
        draw.TEST_SIZES,
        question="How many trials does it take before 55% on two classes is more than guessing can reach?",
        answer=f"Nearly 300. On 100 trials guessing can still reach {chance_threshold(100, 2):.0%}. "
        "Luck's margin shrinks with the square root of the number of trials, so halving it takes four "
        "times as many.",
    ),
)

# %% [markdown]
# The same luck blurs a real score. An accuracy $p$ measured on $n$ trials has the standard error
# $\sqrt{p(1-p)/n}$, so halving the error takes four times the trials. `binomial_interval` gives
# Wilson's 95% {term}`confidence interval`, which behaves well near 100% too.

# %%
from mibci_helpers.evaluation.metrics import binomial_interval

interval = binomial_interval(round(observed * n_trials), n_trials)
print(f"{observed:.0%}, from {interval.low:.0%} to {interval.high:.0%}")

# %% [markdown]
# Both formulas assume independent trials and one fixed decoder. Cross-validation has neither
# exactly, so take the interval as the least uncertainty that there is. And if one class is more
# frequent, always answering that class beats $1/K$: compare with its share instead.
#
# ## The split is the claim
#
# In {term}`cross-validation` we divide the trials into *folds*, and test on each fold after
# training on the others. The usual recipe shuffles the trials first. But EEG drifts: gel dries, the
# cap slips and the subject tires. After shuffling, every test trial has training trials from the
# same minute, an advantage that no decoder has in use {cite:p}`varoquaux2017`.

# %%
from mibci_helpers.evaluation.splits import stratified_folds

shuffled_folds = stratified_folds(y, len(folds), random_state=seed)
with_shuffling = accuracy(decoder, C, y, shuffled_folds)

# %% tags=["hide-input"]
lesson.show(
    draw.splits(shuffled_folds, folds),
    f"**Shuffled folds give {with_shuffling:.0%}, and whole blocks {observed:.0%}.** For one subject the "
    "gap can go either way by luck. It tends to be large when the signal drifts, and largest when the "
    "classes were recorded one after the other.",
    "Two charts with a row for each fold. In the first, test trials are scattered through time; in "
    "the second they form one block in each row.",
    name="splits",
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
# There is a simple way to expose it. **Shuffle the labels**, so that they have nothing to do with
# the EEG, and run the whole analysis again. An honest analysis must then score at chance.
#
# We shuffle within each block, so that every fold keeps its numbers of each class.

# %%
rng = np.random.default_rng(seed)
groups = epochs.metadata["group"].to_numpy()


def shuffle(labels, rng=rng):
    labels = labels.copy()
    for group in np.unique(groups):
        labels[groups == group] = rng.permutation(labels[groups == group])
    return labels


def honest(labels):
    return accuracy(decoder, C, labels, folds)


# %% [markdown]
# ### 1. Fit the features first, and split afterwards
#
# It feels natural to "extract the features" once and then cross-validate the classifier. But CSP
# uses the labels. Fitted to all the trials, it builds the test trials' answers into its filters.


# %%
def csp_on_all_trials(labels):
    csp = CSP(n_pairs=3, precomputed=True).fit(C, labels)  # the mistake
    return accuracy(LDA(), csp.transform(C), labels, folds)


# %% [markdown]
# ### 2. Cut the trials into windows, and shuffle the windows
#
# Networks want many examples, so it is common to cut each trial into overlapping windows. That is
# fine, as long as a trial's windows stay on one side of the split. If they do not, a test window
# has a near copy in the training set, and a flexible model need only remember it. Here the model is
# the purest memoriser, which copies the label of the most similar training window.

# %%
from sklearn.neighbors import KNeighborsClassifier

second = round(epochs.info["sfreq"])  # in samples
windows, trial_of = [], []  # each window's log powers, and its trial's number
for number, trial in enumerate(X):
    for start in range(0, trial.shape[1] - second + 1, second // 8):
        power = trial[:, start : start + second].var(axis=1)
        windows.append(np.log(power + 1e-30))
        trial_of.append(number)
windows, trial_of = np.array(windows), np.array(trial_of)
memoriser = KNeighborsClassifier(n_neighbors=1)


def shuffled_windows(labels):
    repeated = labels[trial_of]
    mixed = stratified_folds(repeated, 5, random_state=seed)  # the mistake
    return accuracy(memoriser, windows, repeated, mixed)


# %% [markdown]
# ### 3. Try several settings, and report the best
#
# Each setting below is cross-validated correctly. The leak is in the last step: the test trials
# choose the winner, and the largest of several noisy scores is too large on average. Keeping a
# network's best *epoch* (a pass through the training set, not MNE's cut-out trial), the best seed
# or the best subjects is the same mistake.

# %%
candidates = {}  # covariances, for each band and each half of the trial
for band in [(8, 13), (13, 20), (20, 30), (8, 30)]:
    trials = cut_epochs(runs, classes=lesson.classes, band=band, window=window)
    for half, part in enumerate(np.array_split(trials.get_data(), 2, axis=-1)):
        candidates[band, half] = covariances(part)


def best_setting(labels):
    scores = []
    for data in candidates.values():
        scores.append(accuracy(decoder, data, labels, folds))
    return max(scores)  # the mistake


# %% [markdown]
# Now give all four analyses the same meaningless labels, several times over. Which of the three
# mistakes do you expect to be the worst?

# %%
analyses = {
    "Honest": honest,
    "CSP fitted on all trials": csp_on_all_trials,
    "Windows shuffled": shuffled_windows,
    f"Best of {len(candidates)} settings": best_setting,
}
nonsense = [shuffle(y) for _ in range(n_shuffles)]
fooled = {}
for name, analysis in analyses.items():
    fooled[name] = np.array([analysis(labels) for labels in nonsense])

# %% tags=["hide-input"]
means = [scores.mean() for scores in fooled.values()]
lesson.show(
    draw.leaks(fooled, n_classes, threshold),
    f"**With nothing to decode, the three mistakes score {means[1]:.0%}, {means[2]:.0%} and {means[3]:.0%}.** "
    f"The truth is {1 / n_classes:.0%}, and the honest analysis averages {means[0]:.0%}. Each marker is "
    "one shuffle of the labels, and each black bar is a mean.",
    "Four rows of accuracies, for the honest analysis and the three leaky ones, beside a line at chance.",
    name="leaks",
)

# %% [markdown]
# The first leak grows with the number of channels, and the third with the number of settings. The
# third is the hardest to notice, since one run of it can pass for luck.
#
# The second depends on the overlap, and our windows shared seven eighths of their samples with their
# neighbours. Here the memoriser gets the same meaningless labels, and we change only how densely the
# windows are cut, and how they are split.

# %% tags=["hide-input"]
by_overlap = draw.scores_by_overlap(X, y, second, folds, nonsense, seed)
explore(
    partial(draw.overlap, by_overlap, n_classes),
    "**The labels mean nothing, so whatever stands clear of chance is a leak.** On the left is a sketch "
    "of each split, with a bar for each one-second window. On the right is the memoriser's score at "
    f"the sketched overlap and any larger ones, averaged over {n_shuffles} shuffles. Data: {lesson.source}.",
    "Left, two trials cut into staircases of windows. Shuffling puts test windows among training "
    "windows; keeping trials whole does not. Right, accuracy against overlap. Where the overlap is "
    "large, shuffled windows score far above chance, and whole trials near it.",
    percent=Slider(
        "Overlap of the windows",
        list(by_overlap.index),
        unit="%",
        question="We start at seven eighths. Is an overlap of one half small enough to make shuffling safe?",
        answer="No. Even at one half, a test window's nearest neighbour is often from its own trial. "
        "With no overlap the leak may vanish, but not if a trial's windows share a drift or an "
        "artefact. Whole trials stay near chance throughout, so the fault is in the split.",
    ),
)

# %% [markdown]
# So a smaller overlap is no sure remedy. One rule cures all three: **split first, by whole
# trials or larger blocks, and make every choice from the training side alone.** To choose a setting,
# cross-validate again *inside* the training trials. That is {term}`nested cross-validation`, and you
# will write it in exercise 4.

# %% tags=["hide-input"]
show(
    draw.nested(),
    "**The setting is chosen before the test trials are touched.** This is one outer fold, and each "
    "of the others makes its own choice in the same way. Data: none, this is a diagram.",
    "Three rows in which a different third of the training trials compares the settings, while the test "
    "trials are locked away. In a fourth row the winner is trained on all three thirds, and tested.",
    name="nested",
)

# %% [markdown]
# Shuffled labels do not expose every fault. They cannot show that a decoder relies on an
# artefact, or on drift that happens to follow the classes. That takes the controls of [the next
# chapter](imagery.py), and a well-designed experiment.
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
null = np.array([honest(shuffle(y)) for _ in range(n_permutations)])
p_value = (np.sum(null >= observed) + 1) / (len(null) + 1)

# %% tags=["hide-input"]
meaning = (
    "Luck is a poor explanation of the score"
    if p_value <= 0.05
    else "We cannot rule out luck"
)
lesson.show(
    draw.permutation(null, observed, n_trials),
    f"**{meaning}.** Of {len(null)} shuffles, {np.sum(null >= observed)} did as well as the true labels, "
    f"so *p* = {p_value:.3g}. With this many, *p* cannot go below {1 / (len(null) + 1):.3g}.",
    "A histogram of accuracies on shuffled labels, with a vertical line at the true labels' accuracy.",
    name="permutation",
)

# %% [markdown]
# A large $p$ does not show that there is nothing to find. There may just be too few trials.
#
# ## Comparing two methods
#
# Subjects differ far more than methods do. So run both methods on the same folds, and take the
# *difference* for each subject. What makes a person easy or hard to decode then cancels.
# Differences of accuracy are counted in percentage *points*: from 70% to 73% is 3 points.

# %% tags=["hide-input"]
show(
    draw.paired(),
    "**A gain that is lost among the subjects stands out in their differences.** The bar is the 95% interval "
    "of the mean difference. Each paper's lesson ends with a figure like the one on the right, laid on its side. Data: made up.",
    "Left, nine lines spread from 55 to 90 per cent, most rising slightly. Right, their nine differences, "
    "and an interval that lies above zero.",
    name="paired",
)

# %% [markdown]
# If the interval leaves out zero, luck is a poor explanation of the gain: that is a
# {term}`paired test`. Count subjects, not folds or repeats, which reuse the same trials and are not
# independent. If you make several comparisons, correct for their number {cite:p}`holm1979`. The
# package has `paired_test` and `holm` for that.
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
# A user also cares about speed. The {term}`information transfer rate` {cite:p}`wolpaw2002` counts
# the bits in one decision among $K$ classes,
#
# $$B = \log_2 K + p \log_2 p + (1 - p) \log_2 \frac{1 - p}{K - 1},$$
#
# and multiplies by the decisions in a minute. It assumes equally likely classes and evenly spread
# errors. The time for a decision must include the pause between trials.

# %%
from sklearn.metrics import cohen_kappa_score, confusion_matrix

from mibci_helpers.evaluation.metrics import itr

predicted = cross_val_predict(decoder, C, y, cv=folds)
print(confusion_matrix(y, predicted))  # rows: true class; columns: predicted
print(f"Kappa is {cohen_kappa_score(y, predicted):.2f}")

pace = np.diff(epochs.events[:, 0]).min() / epochs.info["sfreq"]  # cue to cue
rate = itr(observed, n_classes, pace)

# %% tags=["hide-input"]
say(
    f"At one decision every {pace:.1f} s, the rate is {rate:.1f} bits a minute. Counting only the 2 s "
    f"that the decoder looks at would make it {itr(observed, n_classes, 2):.1f}, so always ask which time "
    "a reported rate uses."
)
show(
    draw.bits(),
    f"**Information grows faster than accuracy.** With two classes, 70% carries {itr(0.7, 2, 60):.2f} bits "
    f"and 90% carries {itr(0.9, 2, 60):.2f}. Data: none, this is the formula.",
    "Three curves of bits against accuracy, flat at chance and steepest near 100%.",
    name="bits",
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
# | Scaling, CSP, settings, the epoch to stop at | As the text describes | Learnt without the test trials |
# | A trial's windows | As the text describes | Kept together |
# | Where the text is silent | Our reading, listed on the replication page | The same, unless it would leak |
#
# Where a paper is already clean, the two coincide. A gap between them measures a protocol *as we
# read it*. Papers are short, and their authors may have taken care that the text does not record.
#
# Each published number then gets a {term}`verdict`. It is *replicated* if ours is within 2 points
# of it, and our whole 95% interval within 5. Ours is *higher* or *lower* if it is further away, and
# our interval leaves the paper's out. Anything else is *inconclusive*, and a number for which we
# have no result is *not run*.

# %% tags=["hide-input"]
show(
    draw.verdicts(),
    "**The same 70% is inconclusive on ten trials, and lower on a thousand.** A wide interval neither "
    "confirms nor contradicts much. The paper's number is the dashed line, shaded 5 points either way. "
    "Data: made up.",
    "Four intervals beside a line at 80 per cent, labelled replicated, inconclusive, lower and higher.",
    name="verdicts",
)

# %% [markdown]
# Only **the paper's own data, under the `paper` protocol, with all the paper's repeats** earns a
# verdict. Other real EEG shows whether an idea travels. Simulated EEG shows only that the code does
# what it should. Every figure names its data, so that you can tell which you are looking at.
#
# A single number is detail, though. What a paper says is mostly "our method beats that one", and
# each such *claim* is answered from a paired difference with its interval. [How we judge a
# paper](../replications/index.md) has both rules in full.
#
# ## What to take away
#
# - Give every accuracy its number of test trials, its interval, and what guessing can reach.
# - Hold out what you want to generalise to, and let nothing learn from it.
# - Before you believe a score, run the whole analysis on shuffled labels.
#
# A score that passes all this shows that *something* in the recording tells the classes apart. It
# need not be imagery: a glance at the cue would pass too. So before the papers, the primer has one
# more question to ask: [is it really imagery?](imagery.py)
#
# ## Exercises
#
# In the notebook, replace each `...`, and then run the folded check below it.
#
# ### 1. The luckiest student
#
# Each student in a room tests a decoder that only guesses, on two classes. Write
# `chance_that_one_wins`, the probability that at least one of them gets `n_correct` or more of
# `n_trials` right. The function `stats.binom.cdf(k, n, 0.5)` gives the chance of `k` or fewer. What
# is your answer for 30 students and 15 of 20 trials?
#
# ```pycon
# >>> print(round(chance_that_one_wins(1, n_correct=3, n_trials=3), 3))
# 0.125
# ```
#
# ```{dropdown} Hint
# It is easier to work out the chance that nobody wins.
# ```


# %% tags=["exercise"]
def chance_that_one_wins(n_students, n_correct, n_trials):
    return ...


# %% tags=["solution"]
def chance_that_one_wins(n_students, n_correct, n_trials):
    one_falls_short = stats.binom.cdf(n_correct - 1, n_trials, 0.5)
    return 1 - one_falls_short**n_students


print(f"One student: {chance_that_one_wins(1, 15, 20):.0%}")
print(f"One of thirty: {chance_that_one_wins(30, 15, 20):.0%}")

# %% [markdown] tags=["solution"]
# Trying thirty settings on one recording is much the same.

# %% tags=["check"]
verify(lambda: checks.chance_that_one_wins(chance_that_one_wins))

# %% [markdown]
# ### 2. Kappa by hand
#
# Write `kappa_of`, for a confusion matrix: a table that counts the trials, with a row for each true
# class and a column for each answer. Then try a decoder that always answers "rest", on 90 trials of
# rest and 10 of imagery.
#
# ```pycon
# >>> print(round(kappa_of(np.array([[40, 10], [10, 40]])), 2))
# 0.6
# ```
#
# ```{dropdown} Hint
# Turn the counts into shares first. Where in the table are the right answers, and where can you
# read how often each class was predicted?
# ```


# %% tags=["exercise"]
def kappa_of(confusion):
    return ...


# %% tags=["solution"]
def kappa_of(confusion):
    shares = confusion / confusion.sum()
    expected = shares.sum(axis=1) @ shares.sum(axis=0)
    return (np.trace(shares) - expected) / (1 - expected)


print(
    f"90% right, with a kappa of {kappa_of(np.array([[90, 0], [10, 0]])):.2f}"
)

# %% tags=["check"]
verify(lambda: checks.kappa_of(kappa_of))

# %% [markdown]
# ### 3. Mend the windows
#
# Write `window_folds`, which turns folds of trials into folds of windows, so that every window goes
# where its trial goes. A fold is a pair of arrays of numbers: those to train on, and those to test
# on. The memoriser should now fall to chance on shuffled labels. What is left of its score on the
# true ones?
#
# ```pycon
# >>> window_folds([([0, 2], [1])], trial_of=np.array([0, 0, 1, 1, 2, 2]))
# [(array([0, 1, 4, 5]), array([2, 3]))]
# ```
#
# ```{dropdown} Hint
# Ask of each window: is my trial among this fold's training trials?
# ```


# %% tags=["exercise"]
def window_folds(folds, trial_of):
    return ...


# %% tags=["solution"]
def window_folds(folds, trial_of):
    def windows_of(trials):
        return np.flatnonzero(np.isin(trial_of, trials))

    return [(windows_of(train), windows_of(test)) for train, test in folds]


def whole_trials(labels):
    mended = window_folds(folds, trial_of)
    return accuracy(memoriser, windows, labels[trial_of], mended)


print(f"Shuffled labels: {np.mean([whole_trials(x) for x in nonsense]):.0%}")
print(f"True labels: {whole_trials(y):.0%}, against {shuffled_windows(y):.0%}")

# %% [markdown] tags=["solution"]
# An interval for that score should count the trials, and not the windows, which are far from
# independent.

# %% tags=["check"]
verify(lambda: checks.window_folds(window_folds))

# %% [markdown]
# ### 4. Is tuning worth it?
#
# Write `choose`, which returns the key of the best of the `candidates`, judged by three-fold
# cross-validation within the trials `train` alone. Then use it in each of the `folds`: choose, fit,
# and predict the test trials. Compare this nested score with the best setting's, and with the
# untuned decoder's.
#
# ```pycon
# >>> choose(candidates, y, train=folds[0][0]) in candidates
# True
# ```
#
# ```{dropdown} Hint
# `best_setting` does most of it. Imagine that the trials outside `train` have not been recorded
# yet: what else must change?
# ```


# %% tags=["exercise"]
def choose(candidates, labels, train):
    return ...


# %% tags=["solution"]
def choose(candidates, labels, train):
    inner = stratified_folds(labels[train], 3, random_state=seed)
    scores = {}
    for key, data in candidates.items():
        scores[key] = accuracy(decoder, data[train], labels[train], inner)
    return max(scores, key=scores.get)


n_correct = 0
for train, test in folds:
    data = candidates[choose(candidates, y, train)]
    answers = decoder.fit(data[train], y[train]).predict(data[test])
    n_correct += np.sum(answers == y[test])
print(f"The best setting claims {best_setting(y):.1%}")
print(f"Choosing honestly gives {n_correct / n_trials:.1%}")
print(f"The untuned decoder gives {observed:.1%}")

# %% [markdown] tags=["solution"]
# The nested score belongs to the whole procedure, choosing included, and each fold may choose
# differently. With few trials the inner scores are noisy, so a sensible default is hard to beat.
# The inner folds may be shuffled: that can make the choice worse, but cannot flatter the outer
# score.

# %% tags=["check"]
verify(lambda: checks.choose(choose))

# %% [markdown]
# ### 5. Your turn: a fourth way to decode nothing
#
# The best way to learn to spot a leak is to build one. Write `my_leak`, an analysis like the three
# above, which takes labels and returns an accuracy. Make it look as innocent as you can, and then
# ask a friend to find the mistake. There is no single right answer: the check only asks that it
# beats the honest analysis on shuffled labels.
#
# ```pycon
# >>> print(0 <= my_leak(shuffle(y)) <= 1)
# True
# ```
#
# ```{dropdown} Hint
# Papers often say that some trials or subjects were left out. How might those have been chosen?
# ```


# %% tags=["exercise"]
def my_leak(labels):
    return ...


# %% tags=["solution"]
def my_leak(labels):
    """Leave out the fifth of the trials in which "attention lapsed"."""
    p = cross_val_predict(decoder, C, labels, cv=folds, method="predict_proba")
    names, truth = np.unique(labels, return_inverse=True)
    attention = p[np.arange(len(labels)), truth]  # the mistake
    kept = np.argsort(attention)[len(labels) // 5 :]
    return np.mean(names[p.argmax(axis=1)][kept] == labels[kept])


print(f"Shuffled labels: {np.mean([my_leak(x) for x in nonsense]):.0%}")

# %% [markdown] tags=["solution"]
# This is one of many. Here a trial counts as a lapse because the decoder got it wrong, so the test
# labels choose the test set. Rejecting trials is fair only by a rule that never sees a label or a
# prediction.

# %% tags=["check"]
verify(lambda: checks.my_leak(my_leak, y, shuffle, honest))

# %% [markdown] tags=["write-up"]
# **Write it up,** in a figure and a paragraph. Draw the scores of your analysis and of the honest
# one on shuffled labels. Then say where the test labels get in, how a reviewer could notice, and
# how you would mend it.

# %% [markdown]
# ## Test yourself

# %% tags=["hide-input"]
quiz("evaluation")
