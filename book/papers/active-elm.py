# %% [markdown]
# # Active learning with an ELM
#
# A decoder needs labelled trials, and labels cost time. If a learner could choose which trials to
# have labelled, would it need fewer? {cite:t}`she2020` let it choose by two criteria at once: ask
# about the trials it is least sure of, and among those, the ones that are least like each other
# and like what it already knows. The classifier is an *extreme learning machine* (ELM), which
# retrains in milliseconds. They call the method D-AL-ELM.
#
# **The claim.** Averaged over its learning curve, D-AL-ELM is at least as accurate as either kind of
# uncertainty alone, and as random choice, on each of nine benchmark tables. On four-class motor imagery (BCI Competition IV 2a) its
# mean accuracy is 71.36%, against 70.51% for random choice.
#
# ```{admonition} You will learn
# - To write an ELM in a few lines, and to tune it without refitting.
# - Three ways to say which sample is worth a label, and what each one picks.
# - To compare learning curves, with intervals and paired tests.
# - How a supervised step in front of an active learner can spend labels that nobody counted.
#
# **Before you start:** the primer on [CSP](../primer/csp.py). **Time:** 40 minutes to read, under a
# minute to run.
# ```
#
# ## The data
#
# The chapter runs on EEG, on `bci-iv-2a-covariances`, or on one of the paper's tables: set `dataset` to `liver`, `diabetes`,
# `wdbc`, `twonorm`, `wine`, `hayes-roth`, `iris`, `segment` or `letter`.

# %% tags=["parameters"]
dataset = "auto"  # a name, a benchmark table, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # a list of names, or names mapped to your recording's event codes
budget = "quick"  # "full" has the paper's ten runs
seed = 0
repeats = None  # None takes the budget's number of runs
clean_repeats = None  # a lower number for the clean protocol

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.datasets import make_blobs

from mibci_helpers.chapter import (
    Study,
    check,
    explore,
    replicate,
    say,
    show,
    show_claims,
    show_table,
)
from mibci_helpers.data import load_table
from mibci_helpers.evaluation import splits
from mibci_helpers.evaluation.results import select, stored_results
from mibci_helpers.features.csp import CSP
from mibci_helpers.models.active import ActiveLearner
from mibci_helpers.models.active_loop import first_labels, is_stable, learning_curve
from mibci_helpers.models.elm import ELMClassifier, fit_readout
from mibci_helpers.models.queries import STRATEGIES
from mibci_helpers.plots import COLORS, MARKERS, WIDTH, pipeline_diagram, scalp_maps

# %%
accepts = {"tables": True, "covariances": True}
study = Study("active-elm", dataset, subject, budget, seed, classes=classes, **accepts)
if study.is_table:
    X, y = study.table()
    train, test = splits.stratified_split(y, 0.5, seed)
    F = X
else:
    X, trials, info = study.covariances(band=(8, 30), window=(0.5, 2.5))
    y = trials["label"].to_numpy(str)
    train, test = splits.clean_folds(trials)[-1]
    csp = CSP(n_pairs=3, precomputed=True).fit(X[train], y[train])
    F = csp.transform(X)
names, codes = np.unique(y, return_inverse=True)
say(f"There are {len(y)} samples in {len(names)} classes, each with {F.shape[1]} features.")

# %% [markdown]
# As in the paper, EEG is filtered to 8–30 Hz (the covariances come in 10–30 Hz) and cut from 0.5 to
# 2.5 s after the cue. CSP then sets each class against the rest and keeps six filters for it, so four classes give 24 log-variances.
# While we build the method, the last group of runs is held out (of a table, a random half).

# %% tags=["hide-input"]
if study.is_table:
    say("A benchmark table has no electrodes. Run the chapter on EEG to see CSP's patterns.")
else:
    targets = names[:1] if len(names) == 2 else names
    patterns = csp.patterns_.reshape(len(targets), -1, X.shape[1])
    study.show(
        scalp_maps(
            [*patterns[:, 1], *patterns[:, 0]],
            info,
            [f"{word} in {name}" for word in ("Weakest", "Strongest") for name in targets],
            n_columns=max(len(targets), 2),
        ),
        "CSP's patterns: for each class, the component that is weakest and the one that is "
        "strongest compared with the other classes. Imagery weakens a rhythm, so look for the motor "
        "cortex among the weakest; it can also be strongest in one class because the others weaken "
        "it. A map that peaks at the rim is more likely muscle, eye or, at the back, visual alpha.",
        "Maps of CSP patterns over the electrodes, two for each class.",
    )

# %% [markdown]
# ## The method
#
# The {term}`pool` is all the training samples. A few start with labels, and the learner *queries* the
# labels of others, a batch at a time.

# %% tags=["hide-input"]
steps = [
    ("Features", "CSP of each trial in the pool"),
    ("ELM", "trained on the labelled trials"),
    ("Uncertainty", "keep the h trials of least margin"),
    ("Diversity", "pick m of them that are unlike"),
    ("Label", "ask for those m labels"),
]
show(
    pipeline_diagram(steps, highlight=[2, 3], loop=(4, 1, "until the budget is spent")),
    "D-AL-ELM. The paper's contribution is to join the two shaded steps.",
    "Five boxes, from features to labelling, with an arrow back from labelling to the ELM.",
)

# %% [markdown]
# ### The extreme learning machine
#
# An ELM {cite:p}`huang2006` is a network with one hidden layer that is never trained. Its $M$ nodes
# get random weights $A$ and biases $b$, and each squashes one random projection of the input:
#
# $$H = \sigma(XA + b), \qquad \sigma(z) = \frac{1}{1 + e^{-z}}.$$
#
# With enough such nodes, a *linear* read-out $H\beta$ can draw a curved boundary. The targets $T$
# have a column for each class, $+1$ for the right one and $-1$ for the others. Minimising
# $\|\beta\|^2 + c\,\|H\beta - T\|^2$ is ridge regression, and has a closed form. It has two, in
# fact; we take the one that solves the smaller system for our $N$ samples:
#
# $$\beta = \left(\tfrac{I}{c} + H^\top H\right)^{-1} H^\top T \quad (N > M), \qquad \beta = H^\top \left(\tfrac{I}{c} + H H^\top\right)^{-1} T \quad (N \le M).$$


# %%
def sigmoid(z):
    return 0.5 + 0.5 * np.tanh(z / 2)  # equals 1 / (1 + exp(-z)), and cannot overflow


def one_hot(codes):
    return np.where(codes[:, None] == np.arange(len(names)), 1.0, -1.0)


def readout(H, T, c):
    N, M = H.shape
    if N > M:
        return np.linalg.solve(np.eye(M) / c + H.T @ H, H.T @ T)
    return H.T @ np.linalg.solve(np.eye(N) / c + H @ H.T, T)


low, high = F[train].min(axis=0), F[train].max(axis=0)
Z = (F - (high + low) / 2) / np.where(high > low, (high - low) / 2, 1)  # training set in [-1, 1]

twin = ELMClassifier(n_hidden=100, c=1.0, random_state=seed).fit(F[train], y[train])
H = sigmoid(Z @ twin.weights_ + twin.biases_)  # its random draws: A from U(-1, 1), b from U(0, 1)
assert np.allclose(readout(H[train], one_hot(codes[train]), c=1.0), twin.beta_, atol=1e-6)

# %% [markdown]
# ### Choosing $c$ without refitting
#
# A large $c$ fits the training labels closely and a small one keeps $\beta$ small. The paper tries
# 101 values, $e^{-5}$ to $e^{5}$, and keeps the one that best predicts each sample from all the
# others. That sounds like $101\,N$ fits, but for ridge regression, leaving sample $i$ out only
# inflates its residual by a known factor:
#
# $$e_i^{\text{LOO}} = \frac{T_i - (PT)_i}{1 - P_{ii}}, \qquad P = H \left(\tfrac{I}{c} + H^\top H\right)^{-1} H^\top .$$
#
# And with the singular value decomposition $H = USV^\top$, $P = U \operatorname{diag}\!\big(s^2 / (s^2 + 1/c)\big) U^\top$,
# so one decomposition serves every $c$.

# %%
C_GRID = np.exp(np.linspace(-5, 5, 101))


def leave_one_out(H, T):
    U, s, _ = np.linalg.svd(H, full_matrices=False)
    errors = []
    for c in C_GRID:
        kept = s**2 / (s**2 + 1 / c)
        residuals = T - U @ (kept[:, None] * (U.T @ T))
        errors.append(np.mean((residuals / (1 - U**2 @ kept)[:, None]) ** 2))
    return np.array(errors)


errors = leave_one_out(H[train], one_hot(codes[train]))
assert np.allclose(errors, fit_readout(H[train], one_hot(codes[train])).errors, rtol=1e-4)

# %% tags=["hide-input"]
betas = [readout(H[train], one_hot(codes[train]), c) for c in C_GRID[::5]]
figure, ax = plt.subplots(figsize=(WIDTH, 2.8))
ax.semilogx(C_GRID, errors, label="Leave-one-out")
for rows, label, dash in [(train, "Training samples", ":"), (test, "Held-out samples", "--")]:
    squares = [np.mean((H[rows] @ beta - one_hot(codes[rows])) ** 2) for beta in betas]
    ax.semilogx(C_GRID[::5], squares, dash, label=label)
ax.plot(C_GRID[errors.argmin()], errors.min(), "o", color=COLORS[0], label="Chosen")
ax.set(xlabel="c (less regularised →)", ylabel="Mean squared error")
figure.legend(loc="outside upper center", ncols=4)
study.show(
    figure,
    "The training error can only fall as c grows; the leave-one-out error need not."
    + (
        ""
        if study.is_table
        else " It is still optimistic here, because CSP saw every training trial: leaving one out of "
        "the ELM does not take it out of the filters."
    ),
    "Training, leave-one-out and held-out error against c, with the least leave-one-out error marked.",
)

# %% [markdown]
# ### The first criterion: uncertainty
#
# A sigmoid and a division turn the outputs $f = H\beta$ into numbers that behave like
# probabilities (the paper's equations 5 and 6). A sample is uncertain when its best class is barely
# ahead of the second best, that is, when its *margin* is small (equation 7):
#
# $$p_k = \frac{\sigma(f_k)}{\sum_j \sigma(f_j)}, \qquad \operatorname{margin} = p_{\text{best}} - p_{\text{second}}, \qquad \operatorname{entropy} = -\sum_k p_k \log p_k .$$
#
# Asking for the least margins is **AL-ELM** {cite:p}`yu2015`, and asking for the most entropy is
# **ELM-Entropy**. Asking at random is passive learning, **PL-ELM**.


# %%
def probabilities(outputs):
    p = sigmoid(outputs)
    return p / p.sum(axis=1, keepdims=True)


def margin(p):
    ranked = np.sort(p, axis=1)
    return ranked[:, -1] - ranked[:, -2]


def entropy(p):
    return -np.sum(p * np.log(np.where(p > 0, p, 1)), axis=1)  # 0 log 0 is 0


# %% [markdown]
# ### The second criterion: diversity
#
# The most uncertain samples often sit side by side, and the second of two near-twins teaches
# little. The paper measures likeness by the angle between feature vectors (equations 8 and 9):
#
# $$\operatorname{div}(x, S) = \max_{s \in S} \frac{|x \cdot s|}{\|x\|\,\|s\|}.$$
#
# Despite its name, a *small* value means diverse. **D-AL-ELM** takes the $h$ samples of least
# margin, and builds a batch $S$ of $m$ from them. Each pick minimises equation 11, in which $L$ is
# the labelled set and $\lambda$ weighs the two criteria:
#
# $$\lambda \operatorname{margin}(x) + (1 - \lambda)\big(\operatorname{div}(x, S) + \operatorname{div}(x, L)\big).$$


# %%
def div(A, B):
    """For each row of A, its largest |cosine| with a row of B; 0 if B is empty."""
    A, B = (M / np.linalg.norm(M, axis=1, keepdims=True).clip(1e-300) for M in (A, B))
    return np.abs(A @ B.T).max(axis=1, initial=0)


def double_criteria(p, Z, labelled, m, h, lam):
    unlabelled = np.flatnonzero(~labelled)
    W = unlabelled[np.argsort(margin(p[unlabelled]), kind="stable")[:h]]
    batch = []
    for _ in range(min(m, len(W))):
        likeness = div(Z[W], Z[batch]) + div(Z[W], Z[labelled])
        best = np.argmin(lam * margin(p[W]) + (1 - lam) * likeness)
        batch.append(W[best])
        W = np.delete(W, best)
    return batch


# %% [markdown]
# ### What each strategy picks
#
# Here are three made-up classes in two dimensions, with four labels each. Every strategy sees the
# same ELM and asks for eight more.

# %% tags=["hide-input"]
centres = [(-1, -0.6), (1, -0.6), (0, 1.1)]
points, blob = make_blobs(300, centers=centres, cluster_std=0.6, random_state=0)
known = {row: blob[row] for row in first_labels(blob, 12, random_state=0, per_class=4)}
grid = np.stack(np.meshgrid(*[np.linspace(-2.8, 2.8, 120)] * 2), axis=-1)


def draw_picks(tradeoff=0.5, h_over_m=10):
    figure, axes = plt.subplots(2, 2, sharex=True, sharey=True, figsize=(WIDTH, 6.2))
    settings = {"batch_size": 8, "n_candidates": 8 * h_over_m, "tradeoff": tradeoff}
    for ax, strategy in zip(axes.flat, STRATEGIES, strict=True):
        learner = ActiveLearner(strategy, random_state=0, **settings)
        query = learner.query(points, known)
        regions = learner.predict(grid.reshape(-1, 2)).reshape(grid.shape[:2])
        ax.contourf(*grid.T, regions.T, [-0.5, 0.5, 1.5, 2.5], colors=COLORS[:3], alpha=0.1)
        ax.plot(*points.T, ".", color="#C8C8C8", ms=3, zorder=1)
        rank = pd.Series(query.utilities[0]).rank(pct=True)
        dots = ax.scatter(*points.T, c=rank, s=12, cmap="Purples", vmin=-0.2, vmax=1)
        for k in range(3):
            rows = [row for row, label in known.items() if label == k]
            ax.plot(*points[rows].T, MARKERS[k], color=COLORS[k], mec="w", ms=9, label=f"Class {k}")
        ax.plot(*points[query.indices].T, "o", mfc="none", mec="k", ms=12, label="Picked")
        ax.set_title(strategy)
    figure.supxlabel("Feature 1 (no unit)", size=10)
    figure.supylabel("Feature 2 (no unit)", size=10)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    bar = figure.colorbar(dots, ax=axes, shrink=0.6, label="Worth at the first pick (rank)")
    bar.ax.set_ylim(0, 1)
    return figure


explore(
    draw_picks,
    "One batch under each strategy. Margin values every boundary, but its picks can bunch on one; "
    "entropy favours places where no class stands out; D-AL-ELM spreads its picks by direction from the centre. Grey samples were "
    "not candidates. Data: made up.",
    "Four copies of a three-class scatter plot, each with eight samples circled.",
    tradeoff=[0, 0.1, 0.3, 0.5, 0.7, 0.9, 1],
    h_over_m=[1, 2, 5, 10, 30],
)

# %% [markdown]
# Notice what the absolute cosine cannot see: two samples on the same line through the centre count
# as identical, however far apart they lie. In two dimensions that is a real weakness. With 24
# features, few samples share a line.
#
# ### The loop
#
# Train, ask, add the answers, and repeat (the paper's Algorithm 1). The hidden layer never changes,
# so a round costs one read-out. The paper stops when 80% of the unlabelled pool has been queried or
# when accuracy has "stabilized". We read that as moving by no more than half a point in `patience`
# rounds.


# %%
def active_learning(Z, H, oracle, start, score, m, h, lam, patience=None):
    labelled = np.isin(np.arange(len(Z)), start)
    allowed, curve = 0.8 * np.sum(~labelled), []
    while True:
        beta = fit_readout(H[labelled], one_hot(oracle[labelled])).beta  # c by leave-one-out
        curve.append(score(beta))
        stable = patience and len(curve) > patience and np.ptp(curve[-patience - 1 :]) <= 0.005
        if stable or labelled.sum() - len(start) >= allowed:
            return curve
        labelled[double_criteria(probabilities(H @ beta), Z, labelled, m, h, lam)] = True


# %% [markdown]
# The package's `ActiveLearner` and `learning_curve` do the same for all four strategies. We check
# that on a pool of at most 100 samples, and use them from here on.

# %%
few = train[first_labels(y[train], 100, seed, per_class=2)]
start = first_labels(y[few], 10, seed)
learner = ActiveLearner("D-AL-ELM", batch_size=4, tradeoff=0.5, random_state=seed)
result = learning_curve(learner, F[few], y[few], start, F[test], y[test])

fitted = result.learner
Z_few = (F[few] - fitted.centre_) / fitted.scale_
H_few, H_test = fitted.hidden(F[few]), fitted.hidden(F[test])


def score(beta):
    return np.mean((H_test @ beta).argmax(axis=1) == codes[test])


ours = active_learning(Z_few, H_few, codes[few], start, score, m=4, h=20, lam=0.5)
assert np.allclose(ours, result.accuracy)

# %% [markdown]
# ```{tip}
# To label real trials, one call gives the next batch. With `labels` a dictionary from trial numbers
# to the classes known so far, `ActiveLearner(transformer=CSP(shrinkage="auto")).query(trials, labels).indices`
# names the ten to label next.
# ```
#
# ### Choosing $M$ and $\lambda$
#
# $M$ is chosen by ten-fold cross-validation on the first labels. For $\lambda$ we *rehearse*: play
# active learning out within samples whose labels are known, once for each candidate, and keep the best.

# %% tags=["shared"]
from sklearn.base import clone

from mibci_helpers.models.active import ActiveLearner
from mibci_helpers.models.active_loop import choose_tradeoff, learning_curve
from mibci_helpers.models.elm import ELMClassifier


def tuned(learner, X, y, start, rehearsal, widths, lambdas):
    """Return the learner with M chosen on the rows `start`, and lambda on the rows `rehearsal`."""
    features, state = X[start], learner.random_state
    if learner.transformer is not None:
        features = clone(learner.transformer).fit_transform(features, y[start])
    search = ELMClassifier(list(widths), random_state=state).fit(features, y[start])
    learner = clone(learner).set_params(n_hidden=search.n_hidden_)
    lam = choose_tradeoff(learner, X[rehearsal], y[rehearsal], lambdas, state)
    return learner.set_params(tradeoff=lam)


# %% [markdown]
# ## The experiment
#
# CSP needs labels. The paper computes it before active learning starts, which on our reading means
# from every label in the pool, including those that the learner has yet to ask for. That is our
# `paper` protocol. Under `clean`, CSP is refitted in each round to the queried labels alone.
#
# [The replication page](../replications/active-elm.py) holds the experiments, and this cell runs them
# on this page's data. Each learning curve is summed up by its last point, its mean, and the area under
# it (ALC).

# %%
replication = replicate(study, repeats=repeats, clean_repeats=clean_repeats)

# %% [markdown]
# ## The answer
#
# One subject settles nothing. These are the stored results for all of the paper's data;
# [the replication page](../replications/active-elm.py) has its tables beside ours.

# %% tags=["hide-input"]
claims = show_claims("active-elm")

# %% [markdown]
# **Count every label.** All four strategies share a CSP that was fitted to the whole pool, so their
# ranking may stand, but their curves then do not show what a short calibration would give.
#
# One more caution. In motor imagery the label comes free, because the computer chose the cue; what
# costs time is recording the trial. Pool-based active learning saves effort where trials are
# plentiful and labels are not, as when an expert marks artefacts.
#
# ## Exercises
#
# ### 1. Margin or entropy?
#
# Find two sets of three class probabilities on which the criteria disagree: the first has the smaller
# margin, and the second the larger entropy. Why might that matter with 26 classes?
#
# ```{dropdown} Hint
# Margin looks at the top two classes only. Entropy also counts the unlikely ones.
# ```

# %% tags=["exercise"]
pair = ...  # your answer: an array of shape (2, 3), each row summing to 1

# %% tags=["solution"]
pair = np.array([[0.5, 0.49, 0.01], [0.5, 0.25, 0.25]])

# %% [markdown] tags=["solution"]
# The first sample is a toss-up between two classes; the second has a clear favourite. With many
# classes, entropy is dominated by the long tail of unlikely ones, and asks about samples that are far
# from everything in place of those on a boundary. Look at Letter on the replication page.

# %% tags=["check"]
check(
    lambda: (
        np.allclose(np.sum(pair, axis=1), 1)
        and np.diff(margin(np.array(pair))) > 0
        and np.diff(entropy(np.array(pair))) > 0
    ),
    "The second row needs both the larger margin and the larger entropy.",
)

# %% [markdown]
# ### 2. The size of the random weights
#
# Write `hidden_layer(Z, gain)`, which uses the weights of `twin` multiplied by `gain`, and its biases
# as they are. Then see how the leave-one-out error on Iris depends on the gain.
#
# ```{dropdown} Hint
# The draws are `twin.weights_` and `twin.biases_`. For Iris, fit a new `ELMClassifier` to get draws of
# the right shape, and pass it as `elm`.
# ```


# %% tags=["exercise"]
def hidden_layer(Z, gain, elm=twin):
    return ...  # your code here


# %% tags=["solution"]
def hidden_layer(Z, gain, elm=twin):
    return sigmoid(gain * Z @ elm.weights_ + elm.biases_)


flowers, species = load_table("iris")
elm = ELMClassifier(100, random_state=seed).fit(flowers, species)
scaled, T = (flowers - elm.centre_) / elm.scale_, 2 * np.eye(3)[species] - 1
least = {
    gain: fit_readout(hidden_layer(scaled, gain, elm), T).errors.min() for gain in (0.1, 1, 10, 100)
}
say(
    "Least leave-one-out error on Iris: "
    + ", ".join(f"{e:.2f} at gain {g}" for g, e in least.items())
    + "."
)

# %% [markdown] tags=["solution"]
# Small weights keep every sigmoid on its straight part, so the ELM is a linear model. Huge ones turn
# the nodes into steps. The gain is a hyperparameter, even when a paper does not list it.

# %% tags=["check"]
check(
    lambda: (
        np.allclose(hidden_layer(Z, 1), H)
        and np.allclose(hidden_layer(Z, 3), hidden_layer(3 * Z, 1))
    ),
    "A gain of 1 should give `H`, and the gain should not touch the biases.",
)

# %% [markdown]
# ### 3. The other reading of equation 11
#
# Equation 10 compares each candidate with *all the other candidates*. That suggests ranking them once
# and taking the best $m$. Write that. What does it do with two near-twins?
#
# ```{dropdown} Hint
# For candidate `i`, use `div(Z[W[[i]]], Z[np.delete(W, i)])` in place of the likeness to the batch.
# ```


# %% tags=["exercise"]
def ranked_once(p, Z, labelled, m, h, lam):
    return ...  # your code here: a list of m rows


# %% tags=["solution"]
def ranked_once(p, Z, labelled, m, h, lam):
    unlabelled = np.flatnonzero(~labelled)
    W = unlabelled[np.argsort(margin(p[unlabelled]), kind="stable")[:h]]
    to_others = np.array([div(Z[W[[i]]], Z[np.delete(W, i)])[0] for i in range(len(W))])
    cost = lam * margin(p[W]) + (1 - lam) * (to_others + div(Z[W], Z[labelled]))
    return list(W[np.argsort(cost)[:m]])


# %% [markdown] tags=["solution"]
# Each twin counts against the other, so neither is picked, however useful one of them would be. The
# greedy reading takes one and then avoids the second.

# %% tags=["check"]
directions = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0, 1, 0.01, 0], [0.2, 0, 1, 0], [0.3, 0, 0, 1]])
like_row_0 = np.array([[1, 0, 0, 0], [1, 0, 0, 0], [0, 1, 0, 0], [0.1, 0, 1, 0], [0, 0, 0, 1]])
toss_ups = np.full((5, 2), 0.5)
cases = [  # probabilities, samples, lambda, and the right picks; row 0 is labelled
    (toss_ups, directions, 0.5, [3, 4]),
    (np.vstack([toss_ups[:3], [[0.9, 0.1]] * 2]), directions, 0.9, [1, 2]),
    (toss_ups, like_row_0, 0.5, [2, 4]),
]
check(
    lambda: all(
        sorted(ranked_once(p, Z, np.arange(5) == 0, 2, 4, lam)) == picks
        for p, Z, lam, picks in cases
    ),
    "The cost has three parts: the margin, likeness to the other candidates, and likeness to the "
    "labelled samples.",
)

# %% [markdown]
# ### 4. Investigate: when to stop
#
# The authors name an adaptive stopping rule as future work. Write `stopping_round`, which returns the
# index of the first point at which a curve `is_stable`, or its last index. Apply it to the curves in
# `stored_results("active-elm")`: how many labels does it save, and at what cost? Then invent a rule that needs no test labels.
#
# ```{dropdown} Hint
# Call `is_stable(curve[: i + 1], patience)` for each `i`. For a rule without labels, watch how many
# *predictions* on the unlabelled pool change from one round to the next.
# ```


# %% tags=["exercise"]
def stopping_round(curve, patience):
    return ...  # your code here


# %% tags=["solution"]
def stopping_round(curve, patience):
    stable = (i for i in range(len(curve)) if is_stable(curve[: i + 1], patience))
    return next(stable, len(curve) - 1)


stored = select(
    stored_results("active-elm"), experiment="main", protocol="paper", method="D-AL-ELM"
)
savings = {}
for name in replication.TABLE_2:
    runs = replication.curves_of(select(stored, dataset=name))
    stops = [stopping_round(curve, patience=3) for curve in runs.to_numpy() / 100]
    savings[name.title()] = {
        "Labels saved (%)": 100 * (1 - np.mean(runs.columns[stops]) / runs.columns[-1]),
        "Change in accuracy (points)": np.mean(
            runs.to_numpy()[range(len(runs)), stops] - runs.iloc[:, -1]
        ),
    }
show_table(
    pd.DataFrame(savings).T,
    "Stopping after three stable rounds. Data: the paper's own tables, `paper` protocol.",
)

# %% [markdown] tags=["solution"]
# On the larger tables, stopping saves many labels and costs nothing. On Letter it even gains,
# because a least-squares read-out does best on the hard samples alone. But this rule reads the test
# labels, which a real user would have to pay for.

# %% tags=["check"]
check(
    lambda: [stopping_round([0.5, 0.7, 0.7, 0.702, 0.9], n) for n in (1, 2, 3)] == [2, 3, 4],
    "With a patience of 2, the curve 0.5, 0.7, 0.7, 0.702, 0.9 is first stable at index 3.",
)

# %% [markdown]
# ## Test yourself
#
# ```{dropdown} Why is an ELM a convenient classifier for active learning?
# It is retrained after every batch. Its hidden layer is computed once, and both the read-out and the
# leave-one-out error have closed forms.
# ```
#
# ```{dropdown} What does D-AL-ELM become with λ = 1? And with h = m?
# AL-ELM, both times. With λ = 1 the diversity has no weight, and with h = m there is nothing to
# choose among.
# ```
#
# ```{dropdown} Scaling uses the unlabelled pool. Why is that allowed, when CSP on the pool is not?
# The pool's samples are at hand, and only their labels cost. Scaling needs no labels; CSP does.
# ```
#
# ```{dropdown} Can you estimate accuracy by cross-validation on the queried samples?
# Not without bias. They were picked for being hard, so they are not a sample of what the classifier
# will meet.
# ```
