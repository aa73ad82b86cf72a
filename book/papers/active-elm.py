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
# The chapter runs on EEG, or on one of the paper's tables: set `dataset` to `liver`, `diabetes`,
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
import time
from math import ceil

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.datasets import make_blobs

from mibci_helpers.chapter import Study, check, explore, say, show, show_table, show_verdicts
from mibci_helpers.chapter.tables import scores_by, show_leads, titled
from mibci_helpers.data import load_table
from mibci_helpers.evaluation import splits
from mibci_helpers.evaluation.metrics import alc, chance_threshold, labels_needed, paired_test
from mibci_helpers.evaluation.results import pool, select
from mibci_helpers.evaluation.verdicts import compare
from mibci_helpers.features.csp import CSP, covariances
from mibci_helpers.models.active import ActiveLearner
from mibci_helpers.models.active_loop import (
    TRADEOFFS,
    choose_tradeoff,
    first_labels,
    is_stable,
    learning_curve,
)
from mibci_helpers.models.elm import ELMClassifier, fit_readout
from mibci_helpers.models.queries import STRATEGIES
from mibci_helpers.plots import (
    COLORS,
    GREY,
    MARKERS,
    WIDTH,
    curve_with_interval,
    pipeline_diagram,
    scalp_maps,
    subject_scores,
)

# %%
study = Study("active-elm", dataset, subject, budget, seed, classes=classes, tables=True)
if study.is_table:
    X, y = study.table()
    train, test = splits.stratified_split(y, 0.5, seed)
    F = X
else:
    epochs = study.epochs(band=(8, 30), window=(0.5, 2.5))
    X, y = covariances(epochs.get_data()), epochs.metadata["label"].to_numpy(str)
    train, test = splits.clean_folds(epochs.metadata)[-1]
    csp = CSP(n_pairs=3, precomputed=True).fit(X[train], y[train])
    F = csp.transform(X)
names, codes = np.unique(y, return_inverse=True)
say(f"There are {len(y)} samples in {len(names)} classes, each with {F.shape[1]} features.")

# %% [markdown]
# As in the paper, EEG is filtered to 8–30 Hz and cut from 0.5 to 2.5 s after the cue. CSP then sets
# each class against the rest and keeps six filters for it, so four classes give 24 log-variances.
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
            epochs.info,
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
# ## The experiment
#
# CSP needs labels. The paper computes it before active learning starts, which on our reading means
# from every label in the pool, including those that the learner has yet to ask for. That is the main
# difference between our two protocols.
#
# | | `paper` | `clean` |
# |---|---|---|
# | Test set, EEG | The last 176 of 576 trials, or the same share | Each session or group of runs in turn |
# | Test set, table | A random half | The same half |
# | CSP | Fitted once, to all the pool's labels | Refitted each round to the queried labels, with shrinkage |
# | $M$ | Ten-fold search on the first labels; for a table, the paper's Table 2 | Ten-fold search on the first labels |
# | $\lambda$ | Rehearsed on the whole pool; for a table, the paper's Table 2 | Rehearsed on the first labels; 0.5 if a class has fewer than three, as on PhysioNet |
#
# To *rehearse* is to play active learning out within samples whose labels are known, once for each
# $\lambda$ from 0.1 to 0.9, and keep the best.

# %%
TABLE_2 = {  # M, lambda
    "liver": (110, 0.1), "diabetes": (110, 0.3), "wdbc": (200, 0.1), "twonorm": (120, 0.1),
    "hayes-roth": (100, 0.3), "iris": (170, 0.9), "wine": (60, 0.7), "segment": (200, 0.6),
    "letter": (700, 0.4),
}  # fmt: skip
is_letter = study.dataset == "letter"
WIDTHS = range(100, 1001, 100) if is_letter else range(10, 201 if study.is_table else 151, 10)
LAMBDAS = study.by_budget(smoke=[0.5], quick=TRADEOFFS[::2], full=TRADEOFFS)
n_runs = study.count("repeats", repeats, smoke=1, quick=1 if is_letter else 3, full=10)
n_clean = min(n_runs, study.count("clean_repeats", clean_repeats, n_runs, n_runs, n_runs))


def first_round(labels, state):
    """Return the rows labelled at the start, and the batch sizes m and h."""
    if not study.is_table:
        start = first_labels(labels, round(0.1 * len(labels)), state, per_class=2)
        m = min(10, ceil(len(labels) / 28)) * study.by_budget(4, 1, 1)
        return start, m, 5 * m
    share = 0.02 if study.dataset in ("twonorm", "letter") else 0.2  # of the training half
    start = first_labels(labels, round(share * len(labels)), state)
    m = max(1, round((0.01 if is_letter else 0.05) * (len(labels) - len(start))))
    return start, m, (2 if is_letter else 5) * m


# %%
def prepare(protocol, rows, state):
    """Return a tuned learner, all samples as it takes them, and its first labelled rows."""
    start, m, h = first_round(y[rows], state)
    learner = ActiveLearner(batch_size=m, n_candidates=h, random_state=state)
    if protocol == "paper" and study.dataset in TABLE_2:
        M, lam = TABLE_2[study.dataset]
        return learner.set_params(n_hidden=M, tradeoff=lam), X, start

    first = rows[start]
    visible = rows if protocol == "paper" else first  # whose labels the tuning may see
    samples = features = X
    if not study.is_table:
        csp = CSP(3, precomputed=True, shrinkage=None if protocol == "paper" else "auto")
        features = clone(csp).fit(X[visible], y[visible]).transform(X)
        if protocol == "paper":
            samples = features
        else:
            learner.set_params(transformer=csp)
    search = ELMClassifier(list(WIDTHS), random_state=state).fit(features[first], y[first])
    learner.set_params(n_hidden=search.n_hidden_)
    lam = choose_tradeoff(learner, samples[visible], y[visible], LAMBDAS, state)
    return learner.set_params(tradeoff=lam), samples, start


def folds(protocol, state):
    if study.is_table:
        return [splits.stratified_split(y, 0.5, state)]
    if protocol == "paper":
        return [splits.chronological_split(y, round(len(y) * 400 / 576))]
    return splits.clean_folds(epochs.metadata)


# %% [markdown]
# Within a run, the four strategies share their first labels and their random nodes, so they can be
# compared in pairs. Each curve is summed up by its last point, by its mean (the paper's Tables 3
# and 6), and by the *area under the learning curve* (equation 12; Tables 4 and 7):
#
# $$\operatorname{ALC} = \frac{1}{N} \sum_{i=0}^{N-1} \frac{y_i + y_{i+1}}{2}.$$


# %%
def record_curve(method, protocol, curves, n_test, **where):
    """Keep one run's curve: the mean over its folds, as far as all of them reach."""
    n_points = min(len(curve.accuracy) for curve in curves)
    labels = np.mean([curve.n_labels[:n_points] for curve in curves], axis=0).round()
    values = np.mean([curve.accuracy[:n_points] for curve in curves], axis=0)
    for step, value in zip(labels, values, strict=True):
        study.record(method, protocol, value, n_test, metric="curve", step=step, **where)


def run(protocol, repeat):
    curves, n_test = {strategy: [] for strategy in STRATEGIES}, 0
    for fold, (rows, unseen) in enumerate(folds(protocol, seed + repeat)):
        learner, samples, start = prepare(protocol, rows, seed + repeat)
        data = samples[rows], y[rows], start, samples[unseen], y[unseen]
        n_test += len(unseen)
        for strategy in STRATEGIES:
            began = time.process_time()
            curve = learning_curve(learner.set_params(strategy=strategy), *data)
            curves[strategy].append(curve)
            summary = {"accuracy": curve.accuracy[-1], "mean_accuracy": curve.accuracy.mean()}
            summary |= {"alc": alc(curve.accuracy), "seconds": time.process_time() - began}
            for metric, value in summary.items():
                where = {"metric": metric, "repeat": repeat, "fold": fold}
                study.record(strategy, protocol, value, len(unseen), **where)
    for strategy in STRATEGIES:
        record_curve(strategy, protocol, curves[strategy], n_test, repeat=repeat)


# %%
for protocol, count in {"paper": n_runs, "clean": n_clean}.items():
    for repeat in range(count):
        run(protocol, repeat)

# %% tags=["hide-input"]
DASHES = ["-", "--", "-.", ":"]


def curves_of(rows, unit="repeat"):
    """Accuracy (%): a row for each run or subject, a column for each number of labels."""
    return 100 * pool(select(rows, metric="curve"), [unit, "step"]).unstack().sort_index(axis=1)


def draw_curves(ax, rows, title, unit="repeat"):
    for k, strategy in enumerate(STRATEGIES):
        runs = curves_of(select(rows, method=strategy, experiment="main"), unit)
        runs = runs.loc[:, runs.notna().all()] if runs.notna().all().any() else runs.iloc[:1]
        curve_with_interval(ax, runs.columns, runs, color=COLORS[k], ls=DASHES[k], label=strategy)
    ax.set_title(title)


def finish(figure, ncols=4):
    figure.supxlabel("Labelled samples", size=10)
    figure.supylabel("Test accuracy (%)", size=10)
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=ncols
    )
    return figure


figure, axes = plt.subplots(1, 2, sharey=True, figsize=(WIDTH, 3.4))
for ax, protocol in zip(axes, ["paper", "clean"], strict=True):
    draw_curves(ax, select(study.results, protocol=protocol), protocol)
axes[0].set_ylim(*np.clip(axes[0].get_ylim(), 0, 100))
study.show(
    finish(figure),
    f"Learning curves (the paper's Figures 1 and 4): means over runs ({n_runs} under `paper`, "
    f"{n_clean} under `clean`), with 95% intervals where there are several.",
    "Two panels of accuracy against the number of labels, each with a line for every strategy.",
)
METRICS = {"accuracy": "Final", "mean_accuracy": "Mean", "alc": "ALC", "seconds": "Time (ms)"}
table = pool(study.results, ["protocol", "method", "metric"]).unstack()[list(METRICS)]
show_table(
    (table * [100, 100, 100, 1000]).rename(columns=METRICS).rename_axis(["Protocol", "Strategy"]),
    "Final accuracy, mean accuracy and ALC (%), and the CPU time of one curve. Guessing can reach "
    f"{100 * chance_threshold(len(test) if study.is_table else len(y), len(names)):.0f}% on the "
    f"`clean` test samples. Data: {study.source}.",
)

# %% [markdown]
# ### What the unqueried labels are worth
#
# The two panels differ in their test trials as well as in CSP. To isolate CSP, we repeat the `clean`
# runs of D-AL-ELM with one change: the same shrunk CSP is fitted once, to every label in the pool.

# %%
for repeat in range(0 if study.is_table else n_clean):
    curves = []
    for rows, unseen in folds("clean", seed + repeat):
        learner, _, start = prepare("clean", rows, seed + repeat)
        leaked = clone(learner.transformer).fit(X[rows], y[rows]).transform(X)
        learner.set_params(transformer=None)
        curves.append(
            learning_curve(learner, leaked[rows], y[rows], start, leaked[unseen], y[unseen])
        )
    record_curve("D-AL-ELM", "paper", curves, len(y), repeat=repeat, experiment="csp")


# %% tags=["hide-input"]
def draw_leak(rows, unit):
    """Draw both curves; return the figure, and the gap between them in points."""
    rows = select(rows, method="D-AL-ELM")
    leaked = curves_of(select(rows, experiment="csp"), unit).dropna(axis=1)
    honest = curves_of(select(rows, experiment="main", protocol="clean"), unit).dropna(axis=1)
    figure, ax = plt.subplots(figsize=(WIDTH, 3))
    curve_with_interval(
        ax, leaked.columns, leaked, ls="--", color=COLORS[1], label="CSP from all the pool's labels"
    )
    curve_with_interval(
        ax, honest.columns, honest, color=COLORS[0], label="CSP from the queried labels"
    )
    return finish(figure), leaked - honest


if study.is_table:
    say("A table needs no CSP. The stored results below show the effect on EEG.")
else:
    figure, gap = draw_leak(study.results, "repeat")
    study.show(
        figure,
        f"D-AL-ELM on the same folds. With {gap.columns[0]:.0f} labels, the unqueried ones change the "
        f"accuracy by {gap.iloc[:, 0].mean():+.1f} points; with {gap.columns[-1]:.0f}, by "
        f"{gap.iloc[:, -1].mean():+.1f}.",
        "Two learning curves, for CSP fitted to all labels and to the queried labels only.",
    )

# %% [markdown]
# ### The batch sizes $h$ and $m$
#
# The paper varies both on Iris and Wine, with $M = 100$ and $\lambda = 0.5$. This cell does so when
# the chapter runs on one of those two; the next section draws the stored curves.

# %%
SWEEPS = {  # m as a share of the unlabelled pool, and h / m
    "h": {f"h = {ratio} m": (0.05, ratio) for ratio in (1.1, 1.2, 1.5, 2, 4, 5)},
    "m": {f"m = {share:.0%}": (share, 2) for share in (0.01, 0.02, 0.04, 0.06, 0.08)},
}
for repeat in range(n_runs if study.dataset in ("iris", "wine") else 0):
    ((rows, unseen),) = folds("paper", seed + repeat)
    start, _, _ = first_round(y[rows], seed + repeat)
    for sweep, settings in SWEEPS.items():
        for setting, (share, ratio) in settings.items():
            m = max(1, round(share * (len(rows) - len(start))))
            learner = ActiveLearner(
                batch_size=m, n_candidates=ceil(ratio * m), random_state=seed + repeat
            )
            curve = learning_curve(learner, X[rows], y[rows], start, X[unseen], y[unseen])
            where = {"experiment": sweep, "setting": setting, "repeat": repeat}
            record_curve("D-AL-ELM", "paper", [curve], len(unseen), **where)
study.save()

# %% [markdown]
# ## All data, beside the paper
#
# These are stored results of `mibci reproduce active-elm`, which runs this chapter at full budget.
#
# ### The nine tables
#
# The tables are the paper's own data, so here its figures get a verdict.

# %% tags=["hide-input"]
stored = select(study.all_results(), budget="full")
main = select(stored, experiment="main")
on_tables = select(main, dataset=list(TABLE_2), protocol="paper")
comparison = compare("active-elm", stored)
PAPERS_DATA = "Data: the paper's own tables, `paper` protocol, ten runs."

figure, axes = plt.subplots(3, 3, figsize=(WIDTH, 7))
for ax, name in zip(axes.flat, TABLE_2, strict=True):
    draw_curves(ax, select(on_tables, dataset=name), titled(name))
show(
    finish(figure),
    f"Learning curves with 95% intervals over runs (the paper's Figure 1). {PAPERS_DATA}",
    "Nine panels of accuracy against labels. In most, the three active strategies rise together, "
    "above random choice; entropy falls behind on Letter.",
)

# %% tags=["hide-input"]
SIGNS = {"replicated": "✓", "higher": "▲", "lower": "▼", "not run": "", "not compared": ""}
LEGEND = "✓ replicated (within 2 points, or inside our 95% interval), ▲ higher, ▼ lower."


def side_by_side(source, caption, scale=100, digits=1):
    """One of the paper's tables, each cell reading "paper / ours verdict"."""
    rows = comparison[(comparison["source"] == source) & (comparison["baseline"] == "")]
    cells = [
        f"{scale * row.paper:.{digits}f} / "
        + (
            "not run"
            if np.isnan(row.ours)
            else f"{scale * row.ours:.{digits}f} {SIGNS[row.verdict]}"
        )
        for row in rows.itertuples()
    ]
    data = rows["subject"].where(rows["subject"] != "all", rows["dataset"].map(titled))
    table = pd.Series(cells, [data, rows["method"]]).unstack().loc[data.unique(), list(STRATEGIES)]
    first = "Table" if (rows["subject"] == "all").all() else "Subject"
    show_table(table.rename_axis(first), f"**{source}**, paper / ours: {caption}")


table_3 = select(comparison, source="Table 3")
show_verdicts(select(table_3, method="D-AL-ELM"), f"D-AL-ELM's mean accuracy (%). {PAPERS_DATA}")
side_by_side("Table 3", f"mean accuracy (%) of all four strategies. {LEGEND}")
side_by_side("Table 4", "ALC (%). The printed values for Liver cannot go with its mean accuracy.")
side_by_side(
    "Table 5", "seconds for one curve, on different computers, so without a verdict.", 1, 2
)
counts = table_3["verdict"].value_counts()
far = table_3.loc[table_3["verdict"] != "replicated", "dataset"].unique()
say(
    f"Of Table 3's {len(table_3)} figures, {counts.get('replicated', 0)} are replicated, "
    f"{counts.get('higher', 0)} of ours are higher and {counts.get('lower', 0)} lower. The differences "
    f"are on {', '.join(map(titled, far))}. The paper does not say how it scaled the features or drew "
    "the weights, and an ELM is sensitive to both (exercise 2). Either could account for the gaps; we have "
    "not shown that it does."
)

# %% [markdown]
# Matching a level is one thing; the paper's claim is about the *order*. Since our strategies share
# each run's split, we can test their differences in pairs.

# %% tags=["hide-input"]
by_run = {
    name: scores_by(select(on_tables, dataset=name, metric="mean_accuracy"), "repeat")
    for name in TABLE_2
}
leads = {}
for rival in ("PL-ELM", "AL-ELM", "ELM-Entropy"):
    leads[rival] = show_leads(
        {(titled(name),): (scores["D-AL-ELM"], scores[rival]) for name, scores in by_run.items()},
        ["Table"],
        f"D-AL-ELM's lead over **{rival}** in mean accuracy (points), with paired t-tests. {PAPERS_DATA}",
    )
ahead = {rival: np.sum((t["difference"] > 0) & (t["holm"] < 0.05)) for rival, t in leads.items()}
clean = select(
    main, dataset=list(TABLE_2), protocol="clean", method="D-AL-ELM", metric="mean_accuracy"
)
tuned = pool(clean, ["dataset", "repeat"]) - pool(
    select(on_tables, method="D-AL-ELM", metric="mean_accuracy"), ["dataset", "repeat"]
)
tuned = 100 * tuned.groupby("dataset").mean()
say(
    f"After correction, D-AL-ELM is ahead of random choice on {ahead['PL-ELM']} of the nine tables, of "
    f"entropy on {ahead['ELM-Entropy']}, and of margin alone on {ahead['AL-ELM']}; its largest lead over "
    f"margin alone is {leads['AL-ELM']['difference'].max():.1f} points. Runs reuse the same samples, so "
    "these tests are if anything too eager. Under `clean`, which chooses M and λ from the first labels "
    f"in place of Table 2, D-AL-ELM's mean accuracy moves by {tuned.min():+.1f} to {tuned.max():+.1f} "
    "points."
)

# %% [markdown]
# With two classes, margin and entropy both grow with the distance of $p$ from one half, so they must
# pick the same samples. Our AL-ELM and ELM-Entropy therefore agree on the first four tables. The
# paper's differ slightly, as they would if each method drew its own random weights.
#
# ### How many labels does it take?
#
# A gain in mean accuracy is hard to feel. What a user saves is labels. As a goal, take the accuracy
# at which random choice ends, less one point.


# %% tags=["hide-input"]
def labels_to_goal(rows, unit):
    curves = {s: curves_of(select(rows, method=s), unit).mean() for s in STRATEGIES}
    goal = curves["PL-ELM"].iloc[-1] - 1
    return {"Goal (%)": f"{goal:.1f}"} | {
        s: labels_needed(c.index, c, goal) for s, c in curves.items()
    }


on_eeg = select(main, dataset="physionet", task="left_hand/right_hand/hands/feet")
needed = {
    titled(name): labels_to_goal(select(on_tables, dataset=name), "repeat") for name in TABLE_2
}
needed["PhysioNet, clean"] = labels_to_goal(select(on_eeg, protocol="clean"), "subject")
show_table(
    pd.DataFrame.from_dict(needed, orient="index").rename_axis("Data"),
    "Labels with which the mean curve first reaches the goal; a dash means never. Data: the paper's "
    "tables under `paper`; and real EEG that is not the paper's.",
    digits=0,
)

# %% [markdown]
# ### The batch sizes

# %% tags=["hide-input"]
figure, axes = plt.subplots(2, 2, sharex="col", sharey=True, figsize=(WIDTH, 5))
spread = []
for row, (sweep, settings) in zip(axes, SWEEPS.items(), strict=True):
    for ax, name in zip(row, ["iris", "wine"], strict=True):
        rows = select(stored, dataset=name, experiment=sweep)
        curves = {setting: curves_of(select(rows, setting=setting)).mean() for setting in settings}
        for k, (setting, curve) in enumerate(curves.items()):
            ax.plot(curve, marker=MARKERS[k], ms=3, lw=1, label=setting)
        ax.set_title(f"{titled(name)}: {sweep}")
        spread.append(np.ptp([curve.mean() for curve in curves.values()]))
    row[1].legend(loc="center left", bbox_to_anchor=(1, 0.5))
figure.supxlabel("Labelled samples", size=10)
figure.supylabel("Test accuracy (%)", size=10)
show(
    figure,
    "D-AL-ELM with other values of h (top) and m (bottom): the paper's Figures 2 and 3. Within a "
    f"panel, the curves' means differ by at most {max(spread):.1f} points. Settings that round to the "
    f"same whole numbers coincide. {PAPERS_DATA}",
    "Four panels of nearly coinciding learning curves, for Iris and Wine.",
)

# %% [markdown]
# ### EEG
#
# The paper's Tables 6–8 need the 2a recordings. Rows without a run say so, and fill in after the
# command below.

# %% tags=["hide-input"]
table_6 = select(comparison, source="Table 6")
show_verdicts(
    select(table_6, subject="mean"), "Mean accuracy (%) over the subjects of BCI Competition IV 2a."
)
side_by_side("Table 6", f"mean accuracy (%) on 2a. {LEGEND}")
side_by_side(
    "Table 7",
    "ALC (%) on 2a. Each printed value is 0.97 times Table 6's, as if divided by the number of points and not of intervals; expect ours to be higher.",
)
side_by_side("Table 8", "seconds for one curve on 2a.", 1, 2)
on_2a = select(main, dataset="bci-iv-2a", protocol="paper")
if len(on_2a):
    figure, axes = plt.subplots(3, 3, figsize=(WIDTH, 7))
    for ax, (name, rows) in zip(axes.flat, on_2a.groupby("subject"), strict=False):
        draw_curves(ax, rows, f"Subject {name}")
    show(
        finish(figure),
        "The paper's Figure 4. Data: BCI Competition IV 2a, `paper` protocol.",
        "Learning curves of four strategies for each subject.",
    )

# %% [markdown]
# PhysioNet {cite:p}`schalk2004` is real EEG with four imagery classes, but only 90 trials a subject
# where 2a has 576. It can test the paper's idea, and not its numbers. Its single hands were also
# recorded in other runs than both hands and feet. Whatever differs between runs then looks like a
# difference between classes, and can carry a subject's held-out score above chance or below it.

# %% tags=["hide-input"]
STAND_IN = f"Data: PhysioNet, four classes, {on_eeg['subject'].nunique()} subjects (real EEG, not the paper's data)."
figure, axes = plt.subplots(1, 2, sharey=True, figsize=(WIDTH, 3.2))
for ax, protocol in zip(axes, ["paper", "clean"], strict=True):
    draw_curves(ax, select(on_eeg, protocol=protocol), protocol, "subject")
    ax.axhline(25, color=GREY, ls=":", lw=1)
show(
    finish(figure),
    f"Mean learning curves, with 95% intervals over subjects; chance is 25%. {STAND_IN}",
    "Two panels of four overlapping learning curves: flat under the paper's protocol, rising under the clean one.",
)
by_subject = {
    p: scores_by(select(on_eeg, protocol=p, metric="mean_accuracy"), "subject")
    for p in ("paper", "clean")
}
figure, ax = plt.subplots()
subject_scores(ax, by_subject["clean"] / 100, chance_threshold(90, 4))
figure.legend(loc="outside upper center", ncols=5)
show(
    figure,
    f"Mean accuracy of each subject under `clean`. {STAND_IN}",
    "Accuracy by subject; the four strategies lie close together, and for most subjects near chance.",
)
eeg_leads = show_leads(
    {
        (p, rival): (s["D-AL-ELM"], s[rival])
        for p, s in by_subject.items()
        for rival in STRATEGIES[1:]
    },
    ["Protocol", "Rival"],
    f"D-AL-ELM's lead in mean accuracy (points), with paired t-tests over subjects. {STAND_IN}",
)
figure, gap = draw_leak(select(stored, dataset="physionet", task=on_eeg["task"].iloc[0]), "subject")
leak = paired_test(gap.mean(axis=1), np.zeros(len(gap)))
show(
    figure,
    f"What the unqueried labels are worth: {gap.iloc[:, 0].mean():+.1f} points at the start, and "
    f"{leak.difference:+.1f} over the whole curve (95% interval {leak.low:+.1f} to {leak.high:+.1f}). {STAND_IN}",
    "Two mean learning curves. Both rise slowly, and the one with CSP from all labels stays a few "
    "points above the one with CSP from the queried labels.",
)

# %% [markdown]
# ## What the paper leaves open
#
# | Open point | Our choice | Why |
# |---|---|---|
# | Equation 11 | Greedy: the batch grows one sample at a time | Its $\operatorname{div}(x, S)$ needs a batch to compare with. Exercise 3 tries the other reading |
# | Feature scaling | To $[-1, 1]$ over the pool, for the cosines too | Usual for an ELM, and needs no labels |
# | Random weights, targets | $U(-1, 1)$, biases $U(0, 1)$; targets $\pm 1$ | Usual for an ELM |
# | Which data chose $\lambda$ | See the table of protocols | The test set must not |
# | The first labels | Every class is present; for EEG, 10% of the pool and two of each class at least | A class with no label cannot be predicted, and CSP needs a covariance for each |
# | $m$ on small EEG sets | One 28th of the pool, at most the paper's 10 | Ten of 60 trials would leave four rounds |
# | "Stabilized" | Not used in the experiments: every curve runs to 80% | Means over curves of different lengths cannot be compared, and stopping on test accuracy is a leak. Exercise 4 tries it |
# | Liver's features | Six | The paper's seventh is the label |
#
# ## What to take away

# %% tags=["hide-input"]
over_random = eeg_leads.loc["clean", "PL-ELM"]
printed = 100 * table_3.groupby("method")["paper"].mean()
printed = printed["D-AL-ELM"] - printed
say(
    f"- **Choosing beats not choosing, on the tables.** D-AL-ELM leads random choice by "
    f"{leads['PL-ELM']['difference'].mean():.1f} points on average; in the paper, by {printed['PL-ELM']:.1f}.\n"
    f"- **Most of that is the margin.** The second criterion adds "
    f"{leads['AL-ELM']['difference'].mean():+.1f} points on average; in the paper, {printed['AL-ELM']:+.1f}.\n"
    f"- **On our EEG the lead over random choice is {over_random['difference']:+.1f} points** under `clean` "
    f"(95% interval {over_random['low']:+.1f} to {over_random['high']:+.1f}). The paper's own lead on 2a is 0.85.\n"
    f"- **Count every label.** Fitting CSP to the whole pool moves D-AL-ELM's curve by {leak.difference:+.1f} "
    "points. All four strategies would share that CSP, so the paper's ranking may stand, but its curves then do not "
    "show what a short calibration would give."
)

# %% [markdown]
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
# from everything in place of those on a boundary. Look at Letter in the learning curves.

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
# index of the first point at which a curve `is_stable`, or its last index. Apply it to the stored
# curves: how many labels does it save, and at what cost? Then invent a rule that needs no test labels.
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


savings = {}
for name in TABLE_2:
    runs = curves_of(select(on_tables, dataset=name, method="D-AL-ELM"))
    stops = [stopping_round(curve, patience=3) for curve in runs.to_numpy() / 100]
    savings[titled(name)] = {
        "Labels saved (%)": 100 * (1 - np.mean(runs.columns[stops]) / runs.columns[-1]),
        "Change in accuracy (points)": np.mean(
            runs.to_numpy()[range(len(runs)), stops] - runs.iloc[:, -1]
        ),
    }
show_table(pd.DataFrame(savings).T, f"Stopping after three stable rounds. {PAPERS_DATA}")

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
