# %% [markdown]
# # From covariance to a first decoder
#
# **Every electrode hears a mixture of the whole brain. Can we unmix the part that reacts to
# imagery?**
#
# Often we can, by adding the electrodes together with well-chosen weights. The method of *common
# spatial patterns* (CSP) learns the weights whose sum is strong in one class and weak in the other
# {cite:p}`ramoser2000,blankertz2008`.

# %% tags=["hide-input"]
from functools import partial

from mibci_helpers import plots
from mibci_helpers.chapter import Slider, book_module, hand_off, verify
from mibci_helpers.chapter.display import explore, quiz, show
from mibci_helpers.evaluation.metrics import binomial_interval, chance_threshold
from mibci_helpers.features.csp import CSP

plots.use_style()
draw = book_module("drawings/csp.py")
checks = book_module("checks/csp.py")

# %% tags=["hide-input"]
show(
    draw.idea(),
    "**The class is hidden at every electrode, and plain in the right mixture of them.** A loud source "
    "drowns two quiet ones that react to the class. CSP found the weights that cancel it. Data: made up.",
    "Left, three nearly equal traces that look alike in both classes. Right, one trace that is wide in "
    "class a and narrow in class b, and one that does the reverse.",
    name="idea",
)

# %% [markdown]
# **It is good for** two classes that differ in the power of a known band. It trains in
# milliseconds, and each of this book's four papers either builds on it or sets out to replace it.
# **It is poor with** few trials or dirty ones, since it takes anything that differs between the
# classes, even by chance.
#
# ```{admonition} You will learn
# - Why a trial's covariance matrix holds the power of every mixture of its channels.
# - To derive CSP as a stretch and a turn, and to write it in ten lines.
# - Which scalp maps may be read as brain activity, and which may not.
# - To build a decoder from CSP and linear discriminant analysis, and test it on unseen trials.
#
# **Before you start:** [EEG and motor imagery](eeg.py), and eigenvectors. **Time:** about 40
# minutes, and the exercises.
# ```
#
# ## The data

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # two names, or two names mapped to your event codes
seed = 0
n_draws = 10  # how many random draws the last exercise averages

# %% tags=["hide-input"]
hand_off("csp", globals(), n_draws=(1, 10, 50))

# %% [markdown]
# We keep 8–30 Hz, from 0.5 to 2.5 s after each cue. Before looking at anything, we put some trials
# aside to test on. `clean_folds` divides the trials into *blocks*, such as runs, and we hold out
# the last.

# %%
import numpy as np

from mibci_helpers.chapter import Lesson
from mibci_helpers.evaluation.splits import clean_folds

lesson = Lesson("csp", dataset, subject, classes, seed)
epochs = lesson.epochs(band=(8, 30), window=(0.5, 2.5))
names = sorted(list(epochs.event_id)[:2])  # we call them a and b
epochs = epochs[np.isin(epochs.metadata["label"], names)]
X = 1e6 * epochs.get_data()  # (trials, channels, samples), in microvolts
y = epochs.metadata["label"].to_numpy(str)

folds = clean_folds(epochs.metadata)
train, test = folds[-1]

# %% tags=["hide-input"]
lesson.describe(
    y,
    f"of {X.shape[1]} channels and {X.shape[2]} samples. Class *a* is `{names[0]}`. We learn from "
    f"{len(train)} trials, and test on {len(test)}.",
)

# %% [markdown]
# ## Covariance
#
# A trial is a matrix $X$ with a row for each channel and a column for each of $T$ samples. After
# the band-pass filter the rows have no mean, so the trial's {term}`covariance matrix` is
#
# $$C = \frac{1}{T} X X^\top.$$
#
# Its diagonal holds each channel's power. The other entries say how far two channels move together.
#
# A {term}`spatial filter` is a vector $w$ with one weight for each channel. It turns the trial into
# a single signal $w^\top X$, whose power is
#
# $$\frac{1}{T} (w^\top X)(w^\top X)^\top = w^\top C\, w.$$
#
# So $C$ holds the power of *every* mixture of the channels, and we can forget the samples. We
# describe each class by the mean covariance of its training trials, $C_a$ or $C_b$.

# %%
C = X @ X.swapaxes(1, 2) / X.shape[2]  # (trials, channels, channels)
Ca = C[train][y[train] == names[0]].mean(axis=0)
Cb = C[train][y[train] == names[1]].mean(axis=0)

# %% tags=["hide-input"]
lesson.show(
    draw.covariances(Ca, Cb, names),
    f"**The two classes' covariances differ by {np.linalg.norm(Ca - Cb) / np.linalg.norm((Ca + Cb) / 2):.0%} "
    "of their size.** The difference has its own colour scale. Whatever the two have in common says "
    "nothing about the class, and our job is to cancel it.",
    "Three square heat maps: a covariance matrix for each class, and their difference.",
    name="covariances",
)

# %% [markdown]
# ## The geometry, in two channels
#
# Make up a head with two sources and two electrodes. Source 1 is the stronger in class $a$, and
# source 2 in class $b$. Both electrodes hear both sources, in nearly the same proportions.

# %%
rng = np.random.default_rng(seed)
mixing = np.array([[3.0, 2.0], [2.0, 3.0]])  # a column for each source

toy = []  # the two electrodes' signals, in class a and in class b
for strengths in ([[2.0], [0.7]], [[0.7], [2.0]]):
    sources = strengths * rng.standard_normal((2, 400))
    toy.append(mixing @ sources)
toy_a, toy_b = np.cov(toy[0]), np.cov(toy[1])

# %% [markdown]
# Plot one electrode against the other, and each class is a cloud whose shape is its covariance. A
# spatial filter is a direction, and its output is the shadow of the cloud on that direction. We
# want the direction in which one shadow is long and the other short. That is, we want the share of
# the power that belongs to class $a$,
#
# $$\lambda(w) = \frac{w^\top C_a w}{w^\top (C_a + C_b)\, w},$$
#
# to be as near 1 as possible, or as near 0. A share of one half is useless.

# %% tags=["hide-input"]
explore(
    partial(draw.direction, toy),
    "**A filter is useful if one class's shadow is wider than the other's.** The shadows are scaled so "
    "that their powers add up to 1. On the right is the share of every direction from 0° to the "
    "filter's own. At 0° and 90° the filter is a single electrode. Data: made up.",
    "Left, two long, overlapping clouds with a line through them. Middle, a bell curve for each cloud's "
    "shadow on the line. Right, the share against the angle, as a curve that ends in a dot at the "
    "line's angle. At 45 degrees the two bells coincide, and the share is one half.",
    degrees=Slider(
        "Direction of the filter",
        [0, 45, 90, 110, 124, 135, 146, 165],
        unit="°",
        question="Along the clouds, at 45°, the shadows are alike. Where will they differ most: at a "
        "single electrode, straight across the clouds at 135°, or somewhere else?",
        answer="Near 124° and 146°, on either side of straight across. Each of those cancels one "
        "source and leaves the other. At 135° itself the filter hears both sources equally, and is "
        "as useless as at 45°.",
    ),
)

# %% [markdown]
# The best directions lie almost *across* the clouds, where the variance is small. Each subtracts
# one electrode from the other in just the proportion that cancels one source. Principal component
# analysis, which seeks the most variance, would have chosen 45°, which tells us next to nothing.
#
# With dozens of channels we cannot try every direction. Two steps find the best ones exactly.
#
# **Whiten.** Decompose $C_a + C_b = U D U^\top$, and let $P = D^{-1/2} U^\top$. This stretches
# space until the two classes together have the same power in every direction:
#
# $$P C_a P^\top + P C_b P^\top = I.$$
#
# **Rotate.** Decompose $P C_a P^\top = V \Lambda V^\top$. The line above then forces
# $P C_b P^\top = V (I - \Lambda) V^\top$. The classes have the *same* eigenvectors, and their
# eigenvalues add up to 1: where one is strongest, the other is weakest. The filters are the rows of
#
# $$W = V^\top P,$$
#
# and the eigenvalues in $\Lambda$ are their shares $\lambda$.


# %%
def whitener(total):
    d, U = np.linalg.eigh(total)
    real = d > 1e-10 * d.max()  # a dead channel leaves an empty direction
    return (U[:, real] / np.sqrt(d[real])).T


def csp(Ca, Cb):
    """Return the filters, as rows, and their shares, largest first."""
    P = whitener(Ca + Cb)
    shares, V = np.linalg.eigh(P @ Ca @ P.T)
    return (V.T @ P)[::-1], shares[::-1]


toy_filters, toy_shares = csp(toy_a, toy_b)

# %% tags=["hide-input"]
show(
    draw.whiten_rotate(toy, whitener(toy_a + toy_b), toy_filters),
    "**Whitening sets the clouds at right angles, and the rotation lays them along the axes.** The two "
    f"filters have the shares {toy_shares[0]:.2f} and {toy_shares[1]:.2f}. Data: made up.",
    "Three panels: two nearly parallel ellipses; the same crossed at right angles on the diagonals; "
    "and the same with one horizontal and one vertical.",
    name="whiten-rotate",
)

# %% [markdown]
# Papers usually write the two steps as one *generalised eigenvalue problem*,
# $C_a w = \lambda\,(C_a + C_b)\, w$. It is what you get by setting the gradient of $\lambda(w)$ to
# zero.
#
# ## CSP on the EEG
#
# The same function works on any number of channels. The useful filters are at the two ends, so we
# keep up to three pairs: the first and the last, then the second and the last but one, and so on.

# %%
all_filters, shares = csp(Ca, Cb)
n_pairs = min(3, len(shares) // 2)
ends = [0, -1, 1, -2, 2, -3][: 2 * n_pairs]
W = all_filters[ends]

# %% tags=["hide-input"]
fitted = CSP(n_pairs).fit(X[train], y[train])
assert np.allclose(abs(W), abs(fitted.filters_), atol=1e-4 * abs(W).max())

held_shares = draw.shares_on(all_filters, C[test], y[test], names)
promised = abs(shares[ends] - 0.5).mean()
delivered = np.mean((held_shares - 0.5)[ends] * np.sign(shares - 0.5)[ends])
lesson.show(
    draw.shares(shares, held_shares, names[0]),
    f"**The filters that we keep lie {promised:.2f} from one half on the training trials, and "
    f"{delivered:.2f} on the test trials.** A filter whose test share falls back to one half had found "
    f"only chance. Each fits {X.shape[1]} weights to {len(train)} trials, and the more weights there "
    "are, the more of what CSP finds is chance.",
    "A falling curve of shares on the training trials. Most of the test trials' shares lie nearer "
    "to one half.",
    name="shares",
)

# %% [markdown]
# Here is what the two outermost filters make of some test trials. Look at how far the traces swing.

# %% tags=["hide-input"]
lesson.show(
    draw.outputs(W, X[test], y[test], names, epochs.info["sfreq"]),
    f"**If CSP has found something real, the upper trace swings further in `{names[0]}` and the lower one in "
    f"`{names[1]}`.** These are the first test trials of each class. If a trace looks the same in both, its filter was misled in training; we shall see one way in which that happens.",
    "Two oscillating traces, each running through a few trials of one class and then of the other.",
    name="outputs",
)

# %% [markdown]
# ### Filters and patterns
#
# It is tempting to draw a filter on the scalp and read it as "where the activity is". But a filter
# has two jobs, to collect its source and to cancel all the others, so it can give a large weight to
# an electrode that hears only noise. The map to read is the {term}`spatial pattern`: how the
# filter's output shows up at each electrode {cite:p}`haufe2014`. It is the covariance of each
# channel with that output,
#
# $$a \propto (C_a + C_b)\, w,$$
#
# and it estimates a column of the mixing matrix $A$ of the last chapter.

# %% tags=["hide-input"]
fitted = CSP(n_pairs).fit(X[train], y[train])
peaks = [epochs.ch_names[abs(row).argmax()] for row in fitted.patterns_[:4]]
lesson.show(
    draw.patterns(fitted, ends[:4], shares, epochs.info),
    "**Read the patterns (bottom), and not the filters (top).** From left to right, the patterns peak at "
    f"{', '.join(peaks)}. A map's overall sign means nothing.",
    "Two rows of plots with a weight for each electrode: filters above, and patterns below. Each "
    "column is one filter, titled with its share.",
    name="patterns",
    stored=True,
)

# %% [markdown]
# Patterns are your check that the decoder is listening to the motor cortex. For hands, hope for one
# smooth patch near C3 and one near C4 (the outer white dots). A pattern at the back of the head
# suggests visual alpha, one at the forehead the eyes, and one at a single electrode on the rim muscle
# or a bad contact. CSP cannot tell these from motor imagery: it takes anything that differs between
# the training trials. [Is it really imagery?](imagery.py) puts that doubt to the test.
#
# ## From filters to a decision
#
# Each filter gives one *feature*, the logarithm of its output's power, or {term}`log-variance`:
#
# $$f_k = \log \big(w_k^\top C\, w_k\big).$$
#
# Power is skewed, with a long tail of large values. Its logarithm is nearer to a bell curve, which
# is what the classifier assumes.
#
# *Linear discriminant analysis* ({term}`LDA`) takes the two classes to be Gaussian clouds with the
# means $m_a$ and $m_b$ and a common covariance $S$. If the classes are equally likely, the best
# rule is then to answer $a$ when
#
# $$
# \begin{gathered}
# v^\top \Big(f - \frac{m_a + m_b}{2}\Big) > 0, \\
# v = S^{-1} (m_a - m_b).
# \end{gathered}
# $$
#
# Without $S^{-1}$ this would pick the nearer mean. With it, noisy directions count for less.


# %%
def lda(features, labels):
    """Return the weights and offset of a score that is positive for a."""
    a, b = features[labels == names[0]], features[labels == names[1]]
    mean_a, mean_b = a.mean(axis=0), b.mean(axis=0)
    centred = np.vstack([a - mean_a, b - mean_b])
    S = centred.T @ centred / len(centred)
    v = np.linalg.solve(S, mean_a - mean_b)
    return v, -v @ (mean_a + mean_b) / 2


features = np.log((W @ X).var(axis=-1))  # (trials, filters)
v, offset = lda(features[train], y[train])
predicted = np.where(features @ v + offset > 0, names[0], names[1])

# %% tags=["hide-input"]
right_answer = predicted == y
last_power = np.exp(features[train][y[train] == names[1], 1])
lesson.show(
    draw.decision(features, features @ v + offset, y, names, train, test),
    f"**The decoder gets {right_answer[train].sum()} of its {len(train)} training trials right, and "
    f"{right_answer[test].sum()} of the {len(test)} test trials.** Only the second number says anything "
    f"about the future. On the left are two of the {len(W)} features. On the right is the score that LDA "
    f"makes of them all, and its boundary. Of the last filter's power in the {len(last_power)} training "
    f"trials of `{names[1]}`, a single trial supplies {last_power.max() / last_power.sum():.0%}.",
    "A scatter plot of two features by class, and two strips of scores on either side of zero, one "
    "for the training trials and one for the test trials.",
    name="decision",
    stored=True,
)

# %% [markdown]
# Watch for points far from all the rest, because a mean covariance is easily swayed. If one trial
# supplies half of a filter's power or more, the filter has been tuned to a single event, often an
# artefact. Distrust that filter, and look at the pattern of the next one in from the same end.
#
# ## The whole decoder in one line
#
# The package's `CSP` finds the same filters as ours, and scikit-learn has the same LDA. A
# *pipeline* chains them, so that fitting it fits both on the same trials. `cross_val_predict` then
# holds out each block in turn, with a fresh fit every time. Was the unmixing worth it? To see, we
# also skip CSP, and give the classifier the log power of each channel.

# %%
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline

from mibci_helpers.features.csp import CSP

decoder = make_pipeline(CSP(n_pairs), LDA())
with_csp = cross_val_predict(decoder, X, y, cv=folds)

channel_power = np.log(X.var(axis=-1) + 1e-12)
steady_lda = LDA(solver="lsqr", shrinkage="auto")  # copes with many features
without_csp = cross_val_predict(steady_lda, channel_power, y, cv=folds)

# %% tags=["hide-input"]
scores = decoder.fit(X[train], y[train]).decision_function(X)
assert np.corrcoef(-scores, features @ v + offset)[0, 1] > 0.999  # as by hand

correct = {"CSP+LDA": with_csp == y, "Channel power+LDA": without_csp == y}
ours, plain = (binomial_interval(row.sum(), len(y)) for row in correct.values())
lesson.show(
    plots.trial_by_trial(correct),
    f"**With CSP the decoder is right {ours.mean:.0%} of the time, and without it {plain.mean:.0%}.** On "
    f"{len(y)} trials the first could really be anywhere from {ours.low:.0%} to {ours.high:.0%}, and "
    f"guessing can reach {chance_threshold(len(y)):.0%}. The next chapter explains those figures.",
    "Two rows with a mark for each trial, showing which each decoder got wrong: a block for a right "
    "answer, and a cross for a wrong one.",
    name="trial-by-trial",
)

# %% [markdown]
# That baseline had to sift every channel. Someone who knows the anatomy can pick two electrodes, as
# we did in the last chapter, and for a textbook subject those can do as well as CSP. Its merit is
# that nobody has to tell it where to look.
#
# ## Where CSP needs help
#
# | Limit | Remedy | In this book |
# |---|---|---|
# | It contrasts two classes | Set each class against the rest, and join the features | `CSP` does so by itself |
# | With few trials it fits noise | {term}`Shrinkage`, or fewer channels | Exercises 3 and 4; [active learning](../papers/active-elm.py) |
# | It must be told the band | Run it in many bands, and select | [The spatial-frequency CNN](../papers/spatial-frequency-cnn.py) and its baselines |
# | It needs labels | Separate the sources blindly | [Sorted sources and wavelets](../papers/bss-cwt-cnn.py) |
# | One wild trial can dominate a mean covariance | Reject artefacts; look at the patterns | [EEG and motor imagery](eeg.py), exercise 2 |
#
# ## What to take away
#
# - The power of the mixture $w$ is $w^\top C w$, so a trial's covariance is all that CSP needs.
# - CSP whitens the two classes together and then rotates. The filters at the two ends separate best.
# - Decode with filters, and interpret patterns.
# - **CSP learns from the labels.** It is part of the classifier, and must never see a test trial.
#   [The next chapter](evaluation.py) shows what happens if it does.
#
# ## Exercises
#
# In the notebook, replace each `...`, and then run the folded check below it.
#
# ### 1. Power without the samples
#
# Write `powers`, which takes filters of shape (filters, channels) and covariances of shape (trials,
# channels, channels), and returns every $w^\top C w$, with the shape (trials, filters). In the
# example, why is the sum of the two channels so much stronger than their difference?
#
# ```pycon
# >>> sum_and_difference = np.array([[1.0, 1], [1, -1]])
# >>> powers(sum_and_difference, np.array([[[5.0, 4], [4, 5]]]))
# array([[18.,  2.]])
# ```
#
# ```{dropdown} Hint
# Get one filter and one trial right first. Two plain loops will do for the rest.
# ```


# %% tags=["exercise"]
def powers(W, C):
    return ...


# %% tags=["solution"]
def powers(W, C):
    return np.array([[w @ covariance @ w for w in W] for covariance in C])


# %% [markdown] tags=["solution"]
# The two channels move together, so most of what they hear cancels in their difference.
#
# The covariances need computing only once, however many times CSP is fitted. That is what
# `CSP(precomputed=True)` is for: it takes `C` in place of `X`.

# %% tags=["check"]
verify(lambda: checks.powers(powers))

# %% [markdown]
# ### 2. Recover the mixing matrix
#
# Write `patterns`, which returns the pattern of each filter in a row, scaled to length 1. In the
# made-up head we know the truth. Which resemble the columns of `mixing`: the rows of `toy_filters`,
# or their patterns?
#
# ```pycon
# >>> half = np.array([[1.5, 2], [2, 5]])
# >>> patterns(np.array([[1.0, 0]]), half, half)
# array([[0.6, 0.8]])
# ```
#
# ```{dropdown} Hint
# The formula for $a$ is written for a filter that stands in a column, and ours lie in rows.
# ```


# %% tags=["exercise"]
def patterns(W, Ca, Cb):
    return ...


# %% tags=["solution"]
def patterns(W, Ca, Cb):
    rows = W @ (Ca + Cb)
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


print("Source 1: ", (mixing[:, 0] / np.linalg.norm(mixing[:, 0])).round(2))
print("Pattern 1:", patterns(toy_filters, toy_a, toy_b)[0].round(2))
print("Filter 1: ", (toy_filters[0] / np.linalg.norm(toy_filters[0])).round(2))

# %% [markdown] tags=["solution"]
# The pattern finds the source, up to its sign. The filter stands at right angles to the *other*
# source, which it cancels.

# %% tags=["check"]
verify(lambda: checks.patterns(patterns))

# %% [markdown]
# ### 3. Shrinkage
#
# Whitening divides by the smallest eigenvalues, which are the worst estimated. Shrinkage pulls a
# covariance of $n$ channels towards a sphere of the same total power:
#
# $$C(s) = (1 - s)\, C + s\, \frac{\operatorname{tr} C}{n}\, I.$$
#
# Write `shrink`. How does $s$ change the ratio of the largest eigenvalue of `Ca` to the smallest,
# which `np.linalg.cond` gives?
#
# ```pycon
# >>> shrink(np.array([[6.0, 2], [2, 2]]), s=0.5)
# array([[5., 1.],
#        [1., 3.]])
# ```
#
# ```{dropdown} Hint
# The trace, $\operatorname{tr} C$, is the sum of the diagonal. Test yourself on $s = 0$ and
# $s = 1$.
# ```


# %% tags=["exercise"]
def shrink(C, s):
    return ...


# %% tags=["solution"]
def shrink(C, s):
    sphere = np.trace(C) / len(C) * np.eye(len(C))
    return (1 - s) * C + s * sphere


for s in (0, 0.01, 0.1, 1):
    print(f"s = {s}: the ratio is {np.linalg.cond(shrink(Ca, s)):,.0f}")

# %% [markdown] tags=["solution"]
# Shrinkage lifts the weak directions most, so a filter can no longer exploit them. That holds back
# noise, and also any real source that is weak.

# %% tags=["check"]
verify(lambda: checks.shrink(shrink))

# %% [markdown]
# ### 4. How short can calibration be?
#
# Nobody enjoys recording training trials. This function tells how a decoder fares with only a few
# of them.


# %%
def accuracy_with(model, n_each):
    """Train on `n_each` random trials of each class; average over draws."""
    draw, scores = np.random.default_rng(seed), []
    for _ in range(n_draws):
        rows = []
        for name in names:
            rows += list(draw.permutation(train[y[train] == name])[:n_each])
        scores.append(model.fit(C[rows], y[rows]).score(C[test], y[test]))
    return np.mean(scores)


# %% [markdown]
# **Your turn:** write `my_decoder`, which returns a new, unfitted pipeline, and make it as good as
# you can with five trials of each class. It is given covariances, so its `CSP` needs
# `precomputed=True`. You might change the number of filters, CSP's `shrinkage`, or the classifier.
# Settle on it with one subject, and judge it on others. There is no single right answer: the check
# only asks that it learns an easy made-up task.
#
# ```pycon
# >>> print(0 <= accuracy_with(my_decoder(), n_each=5) <= 1)
# True
# ```
#
# ```{dropdown} Hint
# Count the numbers that the chapter's decoder must learn from those ten trials. Which could it do
# without?
# ```


# %% tags=["exercise"]
def my_decoder():
    return ...


# %% tags=["solution"]
def my_decoder():
    few_filters = CSP(n_pairs=1, precomputed=True, shrinkage=0.1)
    return make_pipeline(few_filters, LDA(solver="lsqr", shrinkage=0.5))


usual = make_pipeline(CSP(n_pairs, precomputed=True), LDA())
for n_each in (3, 5, 10):
    before = accuracy_with(usual, n_each)
    after = accuracy_with(my_decoder(), n_each)
    print(f"{n_each} of each class: usual {before:.0%}, mine {after:.0%}")

# %% [markdown] tags=["solution"]
# This is one answer of many, and the best differs between people. All these scores share the same
# few test trials, so small gaps mean little. And if you chose your decoder by them, they are no
# longer a fair test of it.

# %% tags=["check"]
verify(lambda: checks.my_decoder(my_decoder, names, X.shape[1]))

# %% [markdown] tags=["write-up"]
# **Write it up,** in a figure and a paragraph. Draw accuracy against the number of training trials,
# for the usual decoder and for yours. Then say what you changed and why, and what these few test
# trials can and cannot show.

# %% [markdown]
# ## Test yourself

# %% tags=["hide-input"]
quiz("csp")
