# %% [markdown]
# # From covariance to a first decoder
#
# Motor imagery changes the power of a rhythm at one place in the brain, but every electrode hears a
# mixture of places. Adding electrodes together with well-chosen weights can undo the mixing. The
# method of *common spatial patterns* (CSP) learns the weights whose output is strong in one class and
# weak in the other {cite:p}`ramoser2000,blankertz2008`. It takes two eigendecompositions and a few
# milliseconds, and each of this book's four papers either builds on it or sets out to replace it.
#
# ```{admonition} You will learn
# - Why a trial's covariance matrix holds the power of every mixture of its channels.
# - To derive CSP as a stretch and a turn, and to write it in ten lines.
# - Which scalp maps may be read as brain activity, and which may not.
# - To build a decoder from CSP and linear discriminant analysis, and test it on unseen trials.
#
# **Before you start:** [EEG and motor imagery](eeg.py), and eigenvectors. **Time:** seconds to run;
# we estimate 40 minutes to read and 90 for the exercises.
# ```
#
# ## The data
#
# We keep 8–30 Hz, from 0.5 to 2.5 s after each cue. On PhysioNet the default is subject 7, the best
# of the nine that this book uses.

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # two names, or two names mapped to your recording's event codes
budget = "quick"  # sets how many random draws the last exercise averages
seed = 0

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from mibci_helpers.chapter import Study, check, explore, say, show, show_table
from mibci_helpers.evaluation.metrics import binomial_interval, chance_threshold
from mibci_helpers.evaluation.splits import clean_folds
from mibci_helpers.features.csp import CSP
from mibci_helpers.plots import (
    COLORS,
    DIVERGING,
    GREY,
    MARKERS,
    WIDTH,
    pipeline_diagram,
    scalp_maps,
)
from mibci_helpers.plots.style import literal

LEFT_RIGHT = dict.fromkeys(
    ["physionet", "simulated", "bci-iv-2a", "bci-iii-iiia"], ["left_hand", "right_hand"]
)
DASHES = ["-", "--", ":"]

# %%
study = Study("csp", dataset, subject, budget, seed, classes=classes, default_classes=LEFT_RIGHT)
epochs = study.epochs(band=(8, 30), window=(0.5, 2.5))
names = sorted(list(epochs.event_id)[:2])  # we call them a and b
epochs = epochs[epochs.metadata["label"].isin(names).to_numpy()]
X, y = 1e6 * epochs.get_data(), epochs.metadata["label"].to_numpy(str)  # µV

folds = clean_folds(epochs.metadata)  # each holds out one run, session or stretch of time
train, test = folds[-1]

# %% tags=["hide-input"]
say(
    f"Class *a* is `{names[0]}` and class *b* is `{names[1]}`. There are {len(y)} trials of "
    f"{X.shape[1]} channels and {X.shape[2]} samples. We learn from {len(train)} of them, and put "
    f"{len(test)} aside now, before looking at anything, to test on."
)
steps = [
    ("Trial", "band-passed, channels × samples"),
    ("CSP filters", "a few weighted sums of the channels"),
    ("Log-variance", "one number for each sum"),
    ("LDA", "a line between the classes"),
]
show(
    pipeline_diagram(steps, highlight=[1, 3]),
    "The decoder that we will build. The blue steps learn from labelled trials.",
    "Four boxes in a row: trial, CSP filters, log-variance, LDA.",
)

# %% [markdown]
# ## Covariance
#
# A trial is a matrix $X$ with a row for each channel and a column for each of $T$ samples. After the
# band-pass filter the rows have no mean, so the trial's {term}`covariance matrix` is
#
# $$C = \frac{1}{T} X X^\top.$$
#
# Its diagonal holds each channel's power. The other entries say how far two channels move together.
#
# A {term}`spatial filter` is a vector $w$ with one weight for each channel. It turns the trial into a
# single signal $w^\top X$, whose power is
#
# $$\frac{1}{T} (w^\top X)(w^\top X)^\top = w^\top C\, w.$$
#
# So $C$ holds the power of *every* mixture of the channels, and we can forget the samples. We
# describe each class by the mean covariance of its training trials, $C_a$ or $C_b$.

# %%
C = X @ X.swapaxes(1, 2) / X.shape[2]  # (trials, channels, channels)
Ca, Cb = (C[train][y[train] == name].mean(axis=0) for name in names)

# %% tags=["hide-input"]
figure, axes = plt.subplots(1, 3, figsize=(WIDTH, 2.7), sharey=True)
limit, edges = max(Ca.max(), Cb.max()), (0.5, len(Ca) + 0.5, len(Ca) + 0.5, 0.5)
panels = [(Ca, names[0], limit), (Cb, names[1], limit), (Ca - Cb, "Difference", abs(Ca - Cb).max())]
for k, (ax, (matrix, title, top)) in enumerate(zip(axes, panels, strict=True)):
    image = ax.imshow(matrix, cmap=DIVERGING, vmin=-top, vmax=top, extent=edges)
    ax.set(title=literal(title), xlabel="Channel number")
    ax.locator_params(integer=True, nbins=4)
    if k:
        figure.colorbar(image, ax=ax, shrink=0.75, label="µV²")
axes[0].set_ylabel("Channel number")
study.show(
    figure,
    "The two classes' mean covariances, and their difference on its own colour scale.",
    "Three square heat maps: a covariance matrix for each class, and their difference.",
)
say(
    f"The difference is {np.linalg.norm(Ca - Cb) / np.linalg.norm((Ca + Cb) / 2):.0%} of the size of "
    "their mean. Whatever the two have in common says nothing about the class, and our job is to "
    "cancel it."
)

# %% [markdown]
# ## The geometry, in two channels
#
# Make up a head with two sources and two electrodes. Source 1 is the stronger in class $a$, and
# source 2 in class $b$. Both electrodes hear both sources, in nearly the same proportions.

# %%
rng = np.random.default_rng(seed)
mixing = np.array([[3.0, 2.0], [2.0, 3.0]])  # column j: how source j reaches the two electrodes
strengths = [(2.0, 0.7), (0.7, 2.0)]  # the two sources' amplitudes, in class a and in class b
toy = [mixing @ (np.c_[[*pair]] * rng.standard_normal((2, 400))) for pair in strengths]
toy_a, toy_b = (x @ x.T / x.shape[1] for x in toy)

# %% [markdown]
# Plot one electrode against the other, and each class is a cloud whose shape is its covariance. A
# spatial filter is a direction, and its output is the shadow of the cloud on that direction. We want
# the direction in which one shadow is long and the other short. That is, we want the share of the
# power that belongs to class $a$,
#
# $$\lambda(w) = \frac{w^\top C_a w}{w^\top (C_a + C_b)\, w},$$
#
# to be as near 1 as possible, or as near 0. A share of one half is useless. Try to find it by hand.


# %% tags=["hide-input"]
def draw_clouds(ax, transform):
    """Both classes after a linear map, each with its ellipse of two standard deviations."""
    turn = np.linspace(0, 2 * np.pi, 100)
    for k, (x, covariance) in enumerate(zip(toy, (toy_a, toy_b), strict=True)):
        ax.plot(*(transform @ x), MARKERS[k], color=COLORS[k], ms=2, alpha=0.35, mew=0)
        outline = 2 * transform @ np.linalg.cholesky(covariance) @ [np.cos(turn), np.sin(turn)]
        ax.plot(*outline, DASHES[k], color=COLORS[k], label=f"Class {'ab'[k]}")
    reach = 3 * np.sqrt(max(np.diag(transform @ c @ transform.T).max() for c in (toy_a, toy_b)))
    ax.set(aspect="equal", xlim=(-reach, reach), ylim=(-reach, reach))


def draw_direction(degrees=45):
    angles = np.arange(181)
    directions = np.c_[np.cos(np.radians(angles)), np.sin(np.radians(angles))]
    shares = np.array([w @ toy_a @ w / (w @ (toy_a + toy_b) @ w) for w in directions])
    figure, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 3.3), width_ratios=[1, 1.4])
    draw_clouds(left, np.eye(2))
    left.axline((0, 0), directions[degrees], color="black", lw=1.2, label="Filter")
    left.set(xlabel="Electrode 1 (µV)", ylabel="Electrode 2 (µV)")
    left.legend(loc="upper left")
    right.axhline(0.5, color=GREY, ls=":", lw=1)
    right.plot(angles, shares, color=COLORS[2])
    right.plot(degrees, shares[degrees], "o", color="black")
    right.set(ylim=(0, 1), xticks=range(0, 181, 45), xlabel="Direction of the filter (degrees)")
    right.set(ylabel="Share of the power in class a", title=f"λ = {shares[degrees]:.2f}")
    return figure


explore(
    draw_direction,
    "A filter's direction, and the share that it earns. At 0° and 90° it is a single electrode. The "
    "direction of most variance, 45°, is among the worst. Data: made up, not EEG.",
    "Left, two long, overlapping clouds with a line through them. Right, the share against the "
    "line's angle: one half at 45 degrees, lowest near 125 and highest near 145.",
    degrees=range(0, 181, 5),
)

# %% [markdown]
# The best directions lie almost *across* the clouds, where the variance is small. Each subtracts one
# electrode from the other in just the proportion that cancels one source. Principal component
# analysis, which seeks the most variance, would have chosen the direction that tells us least.
#
# With dozens of channels we cannot try every direction. Two steps find the best ones exactly.
#
# **Whiten.** Decompose $C_a + C_b = U D U^\top$, and let $P = D^{-1/2} U^\top$. This stretches space
# until the two classes together have the same power in every direction:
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
    real = d > 1e-10 * d.max()  # a flat channel or an average reference leaves an empty direction
    return (U[:, real] / np.sqrt(d[real])).T


def csp(Ca, Cb):
    """Return the filters, one in each row, and their shares, from the largest to the smallest."""
    P = whitener(Ca + Cb)
    shares, V = np.linalg.eigh(P @ Ca @ P.T)
    return (V.T @ P)[::-1], shares[::-1]


# %% tags=["hide-input"]
toy_filters, toy_shares = csp(toy_a, toy_b)
stages = [
    ("As recorded", np.eye(2), "Electrode {} (µV)"),
    ("Whitened", whitener(toy_a + toy_b), "Axis {} (no unit)"),
    ("Rotated", toy_filters, "Filter {} (no unit)"),
]
figure, axes = plt.subplots(1, 3, figsize=(WIDTH, 3.1))
for ax, (title, transform, label) in zip(axes, stages, strict=True):
    draw_clouds(ax, transform)
    ax.set(title=title, xlabel=label.format(1), ylabel=label.format(2))
figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2)
show(
    figure,
    "CSP in two steps. Whitening sets the clouds at right angles, and the rotation lays them along "
    f"the axes, with shares of {toy_shares[0]:.2f} and {toy_shares[1]:.2f}. Data: made up, not EEG.",
    "Three panels: two nearly parallel ellipses; the same crossed at right angles on the diagonals; "
    "and the same with one horizontal and one vertical.",
)

# %% [markdown]
# Papers usually write the two steps as one *generalised eigenvalue problem*,
# $C_a w = \lambda\,(C_a + C_b)\, w$. It is what you get by setting the gradient of $\lambda(w)$ to zero.
#
# ## CSP on the EEG
#
# The same function works on any number of channels. The useful filters are at the two ends, so we keep
# up to three pairs. The package's `CSP` solves the generalised problem directly; we check that it
# finds the same filters, whose signs are arbitrary.

# %%
all_filters, shares = csp(Ca, Cb)
n_pairs = min(3, len(shares) // 2)
ends = [index for k in range(n_pairs) for index in (k, -1 - k)]  # first, last, second, ...
W = all_filters[ends]

fitted = CSP(n_pairs).fit(X[train], y[train])
assert np.allclose(abs(W), abs(fitted.filters_), atol=1e-4 * abs(W).max())

# %% tags=["hide-input"]
held_a, held_b = (
    np.diag(all_filters @ C[test][y[test] == name].mean(axis=0) @ all_filters.T) for name in names
)
held_shares, number = held_a / (held_a + held_b), np.arange(1, len(shares) + 1)
figure, ax = plt.subplots(figsize=(WIDTH, 3))
ax.axhline(0.5, color=GREY, ls=":", lw=1)
ax.plot(number, shares, "o-", color=COLORS[2], ms=4, label="Training trials")
ax.plot(number, held_shares, "D", color=COLORS[3], ms=4, label="Test trials")
ax.set(xlabel="Filter number", ylabel=f"Share of the power in {literal(names[0])}", ylim=(0, 1))
ax.locator_params(axis="x", integer=True)
ax.legend(ncols=2)
study.show(
    figure,
    "Each filter's share on the trials that it was fitted to, and on the trials that we put aside. "
    "A filter whose test share falls back to one half had found only chance.",
    "A falling curve of shares on the training trials. Most of the test trials' shares lie nearer "
    "to one half.",
)
say(
    f"The filters that we keep lie on average {abs(shares[ends] - 0.5).mean():.2f} from one half on "
    f"the training trials, and {np.mean((held_shares - 0.5)[ends] * np.sign(shares - 0.5)[ends]):.2f} "
    f"in the same direction on the test trials. Each has {X.shape[1]} weights to fit to "
    f"{len(train)} trials, and the more weights there are, the more of what CSP finds is chance."
)

# %% [markdown]
# Here is what the two outermost filters make of some test trials. Look at the *width* of the traces.

# %% tags=["hide-input"]
some = np.concatenate([test[y[test] == name][:3] for name in names])
length = X.shape[2] / epochs.info["sfreq"]
figure, axes = plt.subplots(2, figsize=(WIDTH, 3.2), sharex=True)
for ax, w, title in zip(axes, W, ["First", "Last"], strict=False):
    for k, trial in enumerate(some):
        clock = (k + np.arange(X.shape[2]) / X.shape[2]) * length
        ax.plot(clock, w @ X[trial], color=COLORS[names.index(y[trial])], lw=0.6)
        ax.axvline(k * length, color=GREY, lw=0.5)
    ax.set(ylabel=f"{title} filter\n(no unit)", xlim=(0, len(some) * length))
top = axes[0].secondary_xaxis("top")
top.set_xticks((np.arange(len(some)) + 0.5) * length, map(literal, y[some]))
ax.set_xlabel("Time, with the trials laid end to end (s)")
study.show(
    figure,
    "The first test trials of each class. If CSP has found something real, the upper trace is wider "
    f"in `{names[0]}` and the lower one in `{names[1]}`.",
    "Two oscillating traces, each running through a few trials of one class and then of the other.",
)

# %% [markdown]
# ### Filters and patterns
#
# It is tempting to draw a filter on the scalp and read it as "where the activity is". But a filter
# has two jobs, to collect its source and to cancel all the others, so it can give a large weight to an
# electrode that hears only noise. The map to read is the {term}`spatial pattern`: how the filter's
# output shows up at each electrode {cite:p}`haufe2014`. It is the covariance of each channel with that
# output,
#
# $$a \propto (C_a + C_b)\, w,$$
#
# and it estimates a column of the mixing matrix $A$ of the last chapter.

# %% tags=["hide-input"]
shown = range(min(4, len(W)))
labels = [f"{number[ends[k]]} (λ = {shares[ends[k]]:.2f})" for k in shown]
study.show(
    scalp_maps(
        [*fitted.filters_[shown], *fitted.patterns_[shown]],
        epochs.info,
        [f"{kind} {label}" for kind in ("Filter", "Pattern") for label in labels],
        n_columns=len(shown),
    ),
    "The outermost filters (top) and their patterns (bottom). A map's overall sign means nothing.",
    "Two rows of plots with a weight for each electrode: filters above, and patterns below.",
)
peaks = [epochs.ch_names[row] for row in abs(fitted.patterns_[shown]).argmax(axis=1)]
say(f"From left to right, the patterns peak at {', '.join(peaks)}.")

# %% [markdown]
# Patterns are your check that the decoder is listening to the motor cortex. For hands, hope for one
# smooth patch near C3 and one near C4 (the outer white dots). A pattern at the back of the head is visual alpha, one at the
# forehead is the eyes, and one at a single electrode on the rim is muscle or a bad contact. CSP cannot
# tell these from motor imagery: it takes anything that differs between the training trials.
#
# ## From filters to a decision
#
# Each filter gives one *feature*, the logarithm of its output's power:
#
# $$f_k = \log \big(w_k^\top C\, w_k\big).$$
#
# Power is skewed, with a long tail of large values. Its logarithm is nearer to a bell curve, which is
# what the classifier assumes.
#
# *Linear discriminant analysis* ({term}`LDA`) takes the two classes to be Gaussian clouds with the
# means $m_a$ and $m_b$ and a common covariance $S$. If the classes are equally likely, the best rule
# is then to answer $a$ when
#
# $$v^\top \Big(f - \frac{m_a + m_b}{2}\Big) > 0, \qquad v = S^{-1} (m_a - m_b).$$
#
# Without $S^{-1}$ this would pick the nearer mean. With it, noisy directions count for less.


# %%
def lda(features, labels):
    """Return the weights and the offset of a score that is positive for class a."""
    a, b = (features[labels == name] for name in names)
    centred = np.vstack([a - a.mean(axis=0), b - b.mean(axis=0)])
    v = np.linalg.solve(centred.T @ centred / len(centred), a.mean(axis=0) - b.mean(axis=0))
    return v, -v @ (a.mean(axis=0) + b.mean(axis=0)) / 2


features = np.log((W @ X).var(axis=-1))  # (trials, filters)
v, offset = lda(features[train], y[train])
predicted = np.where(features @ v + offset > 0, *names)

# %% tags=["hide-input"]
figure, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 3.5), width_ratios=[1, 1.1])
for k, name in enumerate(names):
    for row, (part, rows) in enumerate({"training": train, "test": test}.items()):
        rows = rows[y[rows] == name]
        style = {"color": COLORS[k], "mfc": COLORS[k] if row else "none", "ms": 5}
        left.plot(*features[rows, :2].T, MARKERS[k], label=f"{literal(name)}, {part}", **style)
        height = row + rng.uniform(-0.25, 0.25, len(rows))
        right.plot(features[rows] @ v + offset, height, MARKERS[k], **style)
left.set(xlabel="First filter (log power)", ylabel="Last filter (log power)")
right.axvline(0, color="black", lw=1.2)
right.set_yticks([0, 1], ["Training", "Test"])
right.set(xlabel="LDA score (no unit)", ylim=(1.5, -0.5))
figure.legend(loc="outside upper center", ncols=4, columnspacing=1)
study.show(
    figure,
    f"Left, two of the {len(W)} features. Right, the score that LDA makes of all of them, and its "
    "boundary. Hollow markers are training trials.",
    "A scatter plot of two features by class, and two strips of scores on either side of zero, one "
    "for the training trials and one for the test trials.",
)
right_answer = predicted == y
say(
    f"The decoder gets {right_answer[train].sum()} of its {len(train)} training trials right, and "
    f"{right_answer[test].sum()} of the {len(test)} test trials. Only the second number says anything "
    "about the future."
)
class_b = features[train][y[train] == names[1], 1]
say(
    "Watch for points far from all the rest, because a mean covariance is easily swayed. Of the last "
    f"filter's power in the {len(class_b)} training trials of `{names[1]}`, a single trial supplies "
    f"{np.exp(class_b).max() / np.exp(class_b).sum():.0%}. If one trial supplies half or more, "
    "the filter has been tuned to a single event, often an artefact."
    + (
        " That has happened here: distrust the last filter, and look at the pattern of the last but one."
        if np.exp(class_b).max() >= np.exp(class_b).sum() / 2
        else ""
    )
)

# %% [markdown]
# ## The whole decoder in one line
#
# A scikit-learn *pipeline* chains the steps, so that fitting it fits all of them on the same trials.
# `cross_val_predict` then holds out each block (here, a run) in turn, with a fresh fit every time. For comparison we
# also skip CSP, and give the classifier the log power of each channel.

# %%
decoder = make_pipeline(CSP(n_pairs), LinearDiscriminantAnalysis(priors=[0.5, 0.5]))
scores = decoder.fit(X[train], y[train]).decision_function(X)
assert np.corrcoef(-scores, features @ v + offset)[0, 1] > 0.999  # the score that we made by hand

without_csp = make_pipeline(
    FunctionTransformer(lambda trials: np.log(trials.var(axis=-1) + 1e-12)),
    LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"),  # steadier with many features
)
n_correct = {
    method: np.sum(cross_val_predict(model, X, y, cv=folds) == y)
    for method, model in {"CSP+LDA": decoder, "Channel power+LDA": without_csp}.items()
}

# %% tags=["hide-input"]
table = pd.DataFrame(
    [binomial_interval(n, len(y)) for n in n_correct.values()],
    pd.Index(n_correct, name="Method"),
)
show_table(
    100 * table.set_axis(["Accuracy", "95% interval, from", "to"], axis=1),
    f"Accuracy (%) on {len(y)} trials, in {len(folds)} held-out blocks. Data: {study.source}.",
    digits=0,
)
say(
    f"Guessing can reach {chance_threshold(len(y)):.0%} on this many trials. The next chapter explains "
    "that figure, and the width of those intervals."
)

# %% [markdown]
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
# ### 1. Power without the samples
#
# Write `powers`, which takes filters of shape (filters, channels) and covariances of shape (trials,
# channels, channels), and returns every $w^\top C w$, with the shape (trials, filters).
#
# ```{dropdown} Hint
# `W @ C` has the shape (trials, filters, channels). Multiply by `W` and sum.
# ```


# %% tags=["exercise"]
def powers(W, C):
    return ...  # your code here


# %% tags=["solution"]
def powers(W, C):
    return np.sum((W @ C) * W, axis=-1)


# %% [markdown] tags=["solution"]
# The covariances need computing only once, however many times CSP is fitted. That is what
# `CSP(precomputed=True)` is for.

# %% tags=["check"]
check(
    lambda: np.allclose(powers(W, C), np.mean((W @ X) ** 2, axis=-1)),
    "The result should equal the mean square of each filtered trial.",
)

# %% [markdown]
# ### 2. Recover the mixing matrix
#
# Write `patterns`, which returns one pattern in each row, scaled to length 1. In the made-up head we
# know the truth. Which resemble the columns of `mixing`: the rows of `toy_filters`, or their patterns?
#
# ```{dropdown} Hint
# The covariances are symmetric, so `W @ (Ca + Cb)` has the patterns in its rows.
# ```


# %% tags=["exercise"]
def patterns(W, Ca, Cb):
    return ...  # your code here


# %% tags=["solution"]
def patterns(W, Ca, Cb):
    rows = W @ (Ca + Cb)
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


vectors = {
    "Source 1, in truth": mixing[:, 0],
    "Pattern 1": patterns(toy_filters, toy_a, toy_b)[0],
    "Filter 1": toy_filters[0],
}
show_table(
    pd.DataFrame(
        {name: np.sign(x[0]) * x / np.linalg.norm(x) for name, x in vectors.items()},
        ["Electrode 1", "Electrode 2"],
    ),
    "The pattern finds the source. The filter is at right angles to the *other* source, which it "
    "cancels. Data: made up, not EEG.",
    digits=2,
)

# %% tags=["check"]
check(
    lambda: np.allclose(
        abs(patterns(np.array([[1.0, 0], [1, -1]]), np.array([[2, 4], [4, 9]]), np.diag([1, 7]))),
        [[3 / 5, 4 / 5], np.array([1, 12]) / np.hypot(1, 12)],
    ),
    "Multiply each filter by the sum of the covariances, then give each row the length 1.",
)

# %% [markdown]
# ### 3. Shrinkage
#
# Whitening divides by the smallest eigenvalues, which are the worst estimated. Shrinkage pulls a
# covariance of $n$ channels towards a sphere of the same total power:
#
# $$C(s) = (1 - s)\, C + s\, \frac{\operatorname{tr} C}{n}\, I.$$
#
# Write `shrink`. How does $s$ change the ratio of the largest eigenvalue of `Ca` to the smallest?
#
# ```{dropdown} Hint
# `np.trace` and `np.eye` do it in one line. `np.linalg.cond` gives the ratio.
# ```


# %% tags=["exercise"]
def shrink(C, s):
    return ...  # your code here


# %% tags=["solution"]
def shrink(C, s):
    return (1 - s) * C + s * np.trace(C) / len(C) * np.eye(len(C))


ratios = [f"{np.linalg.cond(shrink(Ca, s)):,.0f} at *s* = {s}" for s in (0, 0.01, 0.1, 1)]
say(
    f"The ratio is {'; '.join(ratios)}. Shrinkage lifts the weak directions most, so a filter can no "
    "longer exploit them. That holds back noise, and also any real source that is weak."
)

# %% tags=["check"]
check(
    lambda: np.allclose(shrink(np.array([[6.0, 2], [2, 2]]), 0.25), [[5.5, 1.5], [1.5, 2.5]]),
    "The trace should not change, and s = 1 should give a multiple of the identity.",
)

# %% [markdown]
# ### 4. Investigate: how short can calibration be?
#
# Nobody enjoys recording training trials. Write `accuracy_with`, which draws `n_each` trials of each
# class from `train`, fits `model` itself to their covariances, and returns its accuracy on `test`.
# Average several draws, and plot accuracy against the number of trials, with and without shrinkage.
# When does shrinkage help? Does the answer hold for another subject, or with one pair of filters?
#
# ```{dropdown} Hint
# `rng.choice(train[y[train] == name], n_each, replace=False)` draws one class. The model is
# `make_pipeline(CSP(n_pairs, precomputed=True, shrinkage=s), LinearDiscriminantAnalysis())`.
# ```


# %% tags=["exercise"]
def accuracy_with(model, n_each):
    return ...  # your code here


# %% tags=["solution"]
def accuracy_with(model, n_each):
    drawn = np.ravel([rng.choice(train[y[train] == name], n_each, replace=False) for name in names])
    return model.fit(C[drawn], y[drawn]).score(C[test], y[test])


most = min(np.sum(y[train] == name) for name in names)
sizes = np.unique(np.geomspace(min(3, most), most, 5).round().astype(int))
n_draws = study.by_budget(smoke=1, quick=10, full=50)
figure, ax = plt.subplots(figsize=(WIDTH, 3))
for s, marker, dash in zip([None, 0.01, 0.1], MARKERS, DASHES, strict=False):
    model = make_pipeline(CSP(n_pairs, precomputed=True, shrinkage=s), LinearDiscriminantAnalysis())
    curve = [100 * np.mean([accuracy_with(model, n) for _ in range(n_draws)]) for n in sizes]
    ax.plot(2 * sizes, curve, marker + dash, label=f"s = {s or 0}")
ax.set(xlabel="Training trials", ylabel="Accuracy (%)", xticks=2 * sizes)
figure.legend(loc="outside right center", title="Shrinkage")
study.show(
    figure,
    f"Learning curves (draws for each point: {n_draws}). All points share the same {len(test)} test "
    "trials, so small gaps mean little.",
    "Three curves of accuracy against the number of training trials, one for each shrinkage.",
)

# %% [markdown] tags=["solution"]
# The best amount of shrinkage differs between people. And if you pick one from this figure, its score here is
# no longer a fair test, because the test trials made the choice.

# %% tags=["check"]
spy = make_pipeline(CSP(1, precomputed=True), LinearDiscriminantAnalysis(solver="lsqr"))
check(
    lambda: (
        accuracy_with(spy, 2) == spy.score(C[test], y[test])
        and np.allclose(spy[-1].priors_, 0.5)
        and not np.allclose(spy[0].eigenvalues_, fitted.eigenvalues_[:2])
    ),
    "Fit the given model to `n_each` training covariances of each class, and score it on `C[test]`.",
)

# %% [markdown]
# ## Test yourself
#
# ```{dropdown} A filter has the share 0.05. Is it useless?
# No, it is excellent: its output has 19 times more power in class $b$ than in class $a$. The useless
# share is 0.5.
# ```
#
# ```{dropdown} Why not give the filtered signal itself to LDA, without taking its variance?
# Both clouds are centred on zero, so no line separates them. They differ in spread, and the variance
# turns spread into position.
# ```
#
# ```{dropdown} One electrode's gain is doubled, in training and test trials alike. What happens to the features?
# Nothing. CSP halves that electrode's weight. Without shrinkage, it undoes any invertible mixing of
# the channels.
# ```
#
# ```{dropdown} A filter gives a large weight to an electrode far from the motor cortex. Is something wrong?
# Not necessarily. It may be using that electrode to cancel noise. Look at the pattern.
# ```
