# %% [markdown]
# # A learnt dictionary under an ELM
#
# EEG features are noisy. If each class could be described by a few typical patterns, we might
# rebuild every trial from those patterns, leave the noise behind, and hand a cleaner trial to the
# classifier. {cite:t}`she2018` do this with *Fisher discrimination dictionary learning* (FDDL), a
# method from face recognition {cite:p}`yang2014`, and classify the rebuilt features with an extreme
# learning machine (ELM). They report 80.68%, 87.54% and 63.76% on three competition data sets, a
# little ahead of a plain ELM on each, and conclude that FDDL-ELM is better suited to noisy EEG.
#
# We build the method from a picture in two dimensions, repeat the paper's experiments, and put two
# questions to it: **does the dictionary add anything to a plain ELM, and does it help when the EEG
# is noisier?**
#
# ```{admonition} You will learn
# - What a sparse code is, and how to find one with a gradient step and a threshold.
# - How FDDL's objective gives each class its own atoms, and how to minimise it.
# - Why codes learnt with labels look better than any that a new trial can get.
# - How to tell whether one stage of a pipeline earns its place.
#
# **Before you start:** [CSP](../primer/csp.py), and the ELM from [the active-learning chapter](active-elm.py).
#
# **Time:** 45 minutes to read, under a minute to run, two hours for the exercises.
# ```
#
# ## The data
#
# The chapter runs on EEG, on `bci-iv-2a-covariances`, or on one of the paper's four benchmark tables: set `dataset` to `liver`,
# `diabetes`, `waveform` or `coil-20`.

# %% tags=["parameters"]
dataset = "auto"  # a name, a benchmark table, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # a list of names, or names mapped to your recording's event codes
budget = "quick"  # "full" has the paper's repeats and grids
seed = 0
repeats = None  # None takes the budget's number
side_repeats = None  # a lower number for the clean protocol and the side experiments
experiments = ["main", "choices", "sensitivity", "noise"]  # the other is "unit-length"

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats
from sklearn.base import clone
from sklearn.datasets import load_digits
from sklearn.decomposition import PCA
from sklearn.linear_model import LassoLars
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import Normalizer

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
from mibci_helpers.chapter.tables import format_p, scores_by, titled
from mibci_helpers.data import load_table, subjects_on_disk
from mibci_helpers.evaluation import splits
from mibci_helpers.evaluation.results import select, stored_results
from mibci_helpers.features.csp import CSP
from mibci_helpers.features.fddl import FDDL, SampleScaler
from mibci_helpers.models.elm import ELMClassifier
from mibci_helpers.models.fddl import C_GRID, FDDLELM, FDDLClassifier
from mibci_helpers.models.fddl_search import PENALTIES
from mibci_helpers.plots import COLORS, DIVERGING, GREY, MARKERS, WIDTH, pipeline_diagram
from mibci_helpers.plots.style import literal

# %%
TASKS = {"bci-iii-iiia": ["left_hand", "right_hand"], "physionet": ["hands", "feet"]}
options = {"classes": classes, "default_classes": TASKS, "tables": True, "covariances": True}
study = Study("fddl-elm", dataset, subject, budget, seed, **options)

# %% [markdown]
# As in the paper, EEG is filtered to 8–30 Hz (the covariances come in 10–30 Hz), cut from 0.5 to
# 2.5 s after the cue, and reduced by CSP to a few log-variances. While we build the method we use one split: the last group of runs is
# held out (of a table, a random half).

# %%
if study.is_table:
    X, y = study.table()
    train, test = splits.stratified_split(y)
else:
    C, trials, _ = study.covariances(band=(8, 30), window=(0.5, 2.5))
    y = trials["label"].to_numpy()
    train, test = splits.clean_folds(trials)[-1]
    X = CSP(n_pairs=3, precomputed=True).fit(C[train], y[train]).transform(C)
F, F_new = X[train], X[test]
scaler = SampleScaler().fit(F)  # features to [0, 1], then samples to a typical length of 1
A, A_new = scaler.transform(F), scaler.transform(F_new)
names, numbered = np.unique(y, return_inverse=True)
labels, labels_new = numbered[train], numbered[test]

# %% tags=["hide-input"]
plane = PCA(2, random_state=0).fit(A)


def scatter(ax, samples, labels, title):
    for i, name in enumerate(names):
        style = {"marker": MARKERS[(i + i // 8) % 8], "color": COLORS[i % 8], "alpha": 0.75}
        points = plane.transform(samples)[labels == i]
        ax.plot(*points.T, ls="", ms=5 if len(A) < 200 else 2, label=literal(name), **style)
    ax.set(title=title, xlabel="First component (a.u.)")


def class_legend(figure, ax):
    ax.set_ylabel("Second component (a.u.)")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=10)


figure, axes = plt.subplots(1, 2, sharex=True, sharey=True, figsize=(WIDTH, 3.2))
scatter(axes[0], A, labels, f"{len(A)} training samples")
scatter(axes[1], A_new, labels_new, f"{len(A_new)} held-out samples")
class_legend(figure, axes[0])
study.show(
    figure,
    f"The {A.shape[1]} scaled features, seen along their first two principal components."
    + ("" if study.is_table else " CSP was fitted to the training trials, and flatters them."),
    "Two scatter plots, of training and held-out samples, with one marker for each class.",
)

# %% [markdown]
# ## The method

# %% tags=["hide-input"]
steps = [
    ("Trials", "8–30 Hz, 0.5–2.5 s after the cue"),
    ("CSP", "a few log-variances a trial"),
    ("FDDL", "atoms D for each class, sparse codes Z"),
    ("Rebuild", "B = Z D takes the features' place"),
    ("ELM", "random layer, ridge read-out"),
]
show(
    pipeline_diagram(steps, highlight=[2, 3]),
    "FDDL-ELM. Take away the two shaded steps and a plain ELM remains.",
    "Five boxes joined by arrows: trials, CSP, FDDL, rebuild and ELM.",
)

# %% [markdown]
# ### Sparse coding, in two dimensions
#
# A *dictionary* $D$ is a list of unit vectors called *atoms*. A *code* $z$ says how much of each
# atom to take, so that $zD$ rebuilds a sample $a$. (Samples, atoms and codes are rows here, as in
# NumPy. The paper has columns, and writes $X$ for the codes.)
#
# With more atoms than dimensions the dictionary is *overcomplete*, and endlessly many codes rebuild
# $a$ exactly. The *lasso* picks one by charging for every unit of every atom:
#
# $$\min_z\; \|a - zD\|^2 + \lambda_1 \|z\|_1$$
#
# The first term is smooth, so we can step down its gradient. The second has a corner at zero, and
# is handled by *soft thresholding*: after each step, move every entry a little towards zero, and
# leave it there if it arrives. That is what makes entries exactly zero. Adding momentum gives the
# accelerated proximal method FISTA {cite:p}`beck2009`. A step of $1/L$ is safe when $L$ is the
# smooth term's largest curvature.


# %%
def soft(values, threshold):
    return np.sign(values) * np.maximum(np.abs(values) - threshold, 0)


def fista(gradient, start, L, lambda1, n_steps):
    current, ahead, t = start, start, 1
    for _ in range(n_steps):
        previous, current = current, soft(ahead - gradient(ahead) / L, lambda1 / L)
        t_before, t = t, (1 + np.sqrt(1 + 4 * t**2)) / 2
        ahead = current + (t_before - 1) / t * (current - previous)
    return current


def lasso(a, D, lambda1, n_steps=1000):
    L = 2 * np.linalg.eigvalsh(D @ D.T)[-1]
    return fista(lambda z: 2 * (z @ D - a) @ D.T, np.zeros_like(a @ D.T), L, lambda1, n_steps)


angles = np.radians([0, 35, 80, 115, 150])
toy_atoms, toy_sample = np.column_stack([np.cos(angles), np.sin(angles)]), np.array([0.95, 1.15])
reference = LassoLars(alpha=0.1 / 4, fit_intercept=False).fit(toy_atoms.T, toy_sample).coef_
assert np.allclose(lasso(toy_sample, toy_atoms, 0.1), reference, atol=1e-4)  # as scikit-learn's

# %% tags=["hide-input"]
toy_codes = {"Least squares": toy_sample @ np.linalg.pinv(toy_atoms)}
toy_codes |= {f"Lasso, λ₁ = {value}": lasso(toy_sample, toy_atoms, value) for value in (0.01, 1)}
figure, axes = plt.subplots(2, 3, sharey="row", height_ratios=[2.2, 1], figsize=(WIDTH, 3.9))
for (top, bottom), (title, code) in zip(axes.T, toy_codes.items(), strict=True):
    for number, atom in enumerate(toy_atoms, 1):
        top.arrow(
            0, 0, *atom, color="#BBBBBB", width=0.008, head_width=0.06, length_includes_head=True
        )
        top.text(*1.12 * atom, number, color=GREY, ha="center", va="center")
    path = np.vstack([[0, 0], np.cumsum(code[:, None] * toy_atoms, axis=0)])
    top.plot(*path.T, "o-", ms=4, label="Atoms added one by one")
    top.plot(*toy_sample, "*", ms=13, color=COLORS[1], label="Sample")
    top.set(title=title, xlim=(-1.1, 1.4), ylim=(-0.15, 1.4), aspect="equal", xlabel="Feature 1")
    bottom.bar(range(1, 6), code)
    bottom.set(xlabel="Atom", xticks=range(1, 6))
axes[0, 0].set_ylabel("Feature 2")
axes[1, 0].set_ylabel("Code")
figure.legend(*top.get_legend_handles_labels(), loc="outside upper center", ncols=2)
show(
    figure,
    "One made-up sample and five atoms (grey), without units. Least squares takes a little of "
    "every atom. The lasso takes the two nearest, and with a large penalty it stops short.",
    "Three paths from the origin towards a star, with bar charts of their codes: five bars for "
    "least squares, two for the lasso, and two shorter ones for a larger penalty.",
)

# %% [markdown]
# Keep the middle panel in mind: with a small penalty and enough atoms, the code is sparse but the
# rebuilt sample is the sample. Nothing has been removed from it.
#
# ### A dictionary that knows the classes
#
# FDDL learns the atoms from the data, and gives each class $i$ a block $D_i$ of its own. Let $A_i$
# be the samples of class $i$, $Z_i$ their codes, and $Z_i^j$ the part of those codes that uses the
# atoms of class $j$. The *fidelity* of class $i$ makes three demands:
#
# $$r_i = \|A_i - Z_i D\|^2 + \|A_i - Z_i^i D_i\|^2 + \sum_{j \ne i} \|Z_i^j D_j\|^2$$
#
# All atoms together should rebuild the class; its own atoms should do so unaided; and the other
# classes' atoms should contribute nothing. The *Fisher term* asks that codes lie close to their
# class's mean code $\mu_i$, and that those means lie far from the overall mean $\mu$:
#
# $$f = \underbrace{\sum_i \|Z_i - \mu_i\|^2}_{\operatorname{tr} S_W} - \underbrace{\sum_i n_i \|\mu_i - \mu\|^2}_{\operatorname{tr} S_B} + \eta \|Z\|^2$$
#
# Without its last part, $f$ could be lowered for ever by inflating the codes. The paper's
# $\eta = 1$ is just enough to make it convex. The whole objective, for atoms of length 1, is
#
# $$J = \sum_i r_i + \lambda_1 \|Z\|_1 + \lambda_2 f$$

# %%
N_ATOMS, ETA = 10, 1
owner = np.repeat(np.arange(len(names)), N_ATOMS)  # the class of each atom


def objective(A, labels, D, Z, lambda1, lambda2):
    fidelity, fisher = 0, ETA * np.sum(Z**2)
    for i in np.unique(labels):
        A_i, Z_i = A[labels == i], Z[labels == i]
        fidelity += np.sum((A_i - Z_i @ D) ** 2)
        for j in np.unique(labels):
            part = Z_i[:, owner == j] @ D[owner == j]
            fidelity += np.sum((A_i - part) ** 2) if j == i else np.sum(part**2)
        fisher += np.sum((Z_i - Z_i.mean(axis=0)) ** 2)
        fisher -= len(Z_i) * np.sum((Z_i.mean(axis=0) - Z.mean(axis=0)) ** 2)
    return fidelity + lambda1 * np.abs(Z).sum() + lambda2 * fisher


# %% [markdown]
# ### One alternation
#
# $J$ is not convex in $D$ and $Z$ together, but each is easy to improve while the other is held
# still. Multiply out the three fidelity terms and a pattern appears: the second and third repeat
# the first, but only within a class. So write a hat for *double every entry whose row and column
# are of the same class*. With $M$ holding each sample's class mean, the gradient of all but the
# $\ell_1$ term is
#
# $$\tfrac12 \nabla_Z = Z\, \widehat{DD^\top} - \widehat{AD^\top} + \lambda_2 \big((1 + \eta) Z - 2M + \mu\big)$$
#
# and the **codes** can be updated by the `fista` that we already have.


# %%
def hat(matrix, rows, columns):
    return matrix * (1 + (rows[:, None] == columns))


def update_codes(A, labels, D, Z, lambda1, lambda2, n_steps=10):
    gram, overlap = hat(D @ D.T, owner, owner), hat(A @ D.T, labels, owner)

    def gradient(Z):
        M = np.array([Z[labels == i].mean(axis=0) for i in np.unique(labels)])[labels]
        return 2 * (Z @ gram - overlap + lambda2 * ((1 + ETA) * Z - 2 * M + Z.mean(axis=0)))

    L = 2 * (np.linalg.eigvalsh(gram)[-1] + lambda2 * (1 + ETA))
    return fista(gradient, Z, L, lambda1, n_steps)


# %% [markdown]
# The **atoms** are updated one at a time. The best unit vector for atom $k$ points at whatever the
# other atoms leave unexplained in the samples that use it:
#
# $$d_k \propto E_k - \sum_{l \ne k} G_{kl}\, d_l, \qquad E = \widehat{Z}^\top A, \quad G = \widehat{Z^\top Z}$$


# %%
def update_atoms(A, labels, D, Z):
    E, G = hat(Z, labels, owner).T @ A, hat(Z.T @ Z, owner, owner)
    D = D.copy()
    for k in np.flatnonzero(np.diag(G)):  # an atom that nobody uses stays as it is
        best = E[k] - G[k] @ D + G[k, k] * D[k]
        D[k] = best / np.linalg.norm(best)
    return D


# %% [markdown]
# Each class's atoms start as its leading singular vectors, and at random once those run out. We code the samples once, make one
# alternation, and check that the package's `FDDL` arrives at the same place.

# %%
penalties = {"lambda1": 0.05, "lambda2": 0.05}
twin = FDDL(N_ATOMS, **penalties, max_iter=1, random_state=seed)
_, D = twin.prepare(A, labels)
Z = np.zeros((len(A), len(D)))

J = [objective(A, labels, D, Z, **penalties)]
Z = update_codes(A, labels, D, Z, **penalties)
J.append(objective(A, labels, D, Z, **penalties))
D = update_atoms(A, labels, D, Z)
J.append(objective(A, labels, D, Z, **penalties))
Z = update_codes(A, labels, D, Z, **penalties)
J.append(objective(A, labels, D, Z, **penalties))

twin.fit(A, labels)
assert np.allclose(twin.dictionary_, D) and np.allclose(twin.codes_, Z)
assert np.isclose(twin.objective_history_[-1], J[-1])
say(
    "J is {:.2f} with empty codes, {:.2f} once coded, {:.2f} with new atoms, and {:.2f} with new codes.".format(
        *J
    )
)

# %% [markdown]
# ### Convergence
#
# From here on we use the package. It does the same sums, but from the second alternation it also
# carries momentum from one alternation to the next, and undoes any that overshoots. So $J$ never
# rises.

# %%
fddl = FDDL(N_ATOMS, **penalties, transform_max_iter=300, random_state=seed).fit(A, labels)
longer = clone(fddl).set_params(max_iter=study.by_budget(20, 60, 60), tol=0).fit(A, labels)
history = longer.objective_history_
assert np.all(np.diff(history) <= 0)

# %% tags=["hide-input"]
figure, ax = plt.subplots(figsize=(WIDTH, 2.6))
ax.plot(history, ".-")
ax.axvline(fddl.max_iter, color=GREY, ls=":", label="Where our experiments stop")
ax.set(xlabel="Alternations", ylabel="Objective J (no unit)")
ax.legend()
study.show(
    figure,
    f"The objective falls at first, then creeps. After {fddl.n_iter_} alternations it is "
    f"{fddl.objective_history_[-1] / history[-1] - 1:.1%} above its value after {longer.n_iter_}.",
    "A curve that falls steeply and then flattens.",
)

# %% [markdown]
# ### What the codes look like
#
# Sort the samples by class, and the training codes fall into blocks. That proves little: the
# objective was *told* each sample's class, and charged it for using other atoms. A new sample has
# no label, so the Fisher term and two of the three fidelity terms cannot be written down for it.
# All that is left is the lasso, which is what `encode` solves. Even that flatters the training samples,
# because the features and the atoms were fitted to them. Only the third panel shows what a new one gets.

# %%
Z, Z_new = fddl.codes_, fddl.encode(A_new)

# %% tags=["hide-input"]
panels = {
    "Training, with labels": (Z, labels),
    "Training, without labels": (fddl.encode(A), labels),
    "Held out": (Z_new, labels_new),
}
figure, axes = plt.subplots(1, 3, sharey=True, figsize=(WIDTH, 3.3))
limit, shares = np.quantile(np.abs(Z[Z != 0]), 0.95), []
for ax, (title, (codes, truth)) in zip(axes, panels.items(), strict=True):
    ordered = codes[np.argsort(truth, kind="stable")].T
    image = ax.imshow(
        ordered, cmap=DIVERGING, vmin=-limit, vmax=limit, aspect="auto", interpolation="nearest"
    )
    for i in np.unique(truth):
        corner = (np.sum(truth < i) - 0.5, i * N_ATOMS - 0.5)
        ax.add_patch(
            plt.Rectangle(corner, np.sum(truth == i), N_ATOMS, fill=False, lw=1.6, ec=COLORS[2])
        )
    ax.set(title=title, xlabel="Sample, sorted by class")
    shares.append(np.abs(codes)[truth[:, None] == owner].sum() / np.abs(codes).sum())
axes[0].set(ylabel="Atom", yticks=range(0, len(owner), N_ATOMS * (1 + len(names) // 10)))
figure.colorbar(image, ax=axes, label="Code (no unit)", extend="both")
study.show(
    figure,
    "The code matrix. Boxes mark where a class meets its own atoms; from left to right they hold "
    "{:.0%}, {:.0%} and {:.0%} of the codes' absolute sum.".format(*shares),
    "Three heat maps of atoms against samples, with boxes along the diagonal. With labels, "
    "nearly all of the colour lies inside the boxes.",
)

# %% [markdown]
# ### What atoms look like
#
# An atom of CSP features is hard to picture. An atom of pixels is a picture, so here is the same
# algorithm on the paper's image benchmark, COIL-20 {cite:p}`nene1996`, in which household objects
# turn on a table. Where that file is absent we use scikit-learn's handwritten digits.

# %%
has_coil = bool(subjects_on_disk("coil-20"))
pixels, shown = load_table("coil-20") if has_coil else load_digits(return_X_y=True)
pixels, shown = Normalizer().fit_transform(pixels[shown < 4]), shown[shown < 4]
pictures = FDDL(6, lambda1=0.05, lambda2=0.001).fit(pixels[::2], shown[::2])

# %% tags=["hide-input"]
side = round(pixels.shape[1] ** 0.5)
figure, axes = plt.subplots(4, 8, figsize=(WIDTH, 4.3))
for i, row in enumerate(axes):
    unseen = pixels[1::2][shown[1::2] == i][4]
    tiles = [
        *pictures.dictionary_[pictures.atom_labels_ == i],
        unseen,
        pictures.transform([unseen])[0],
    ]
    for k, (ax, tile) in enumerate(zip(row, tiles, strict=True)):
        high = np.abs(tile if k < 6 else unseen).max()
        style = {"cmap": DIVERGING, "vmin": -high} if k < 6 else {"cmap": "gray", "vmin": 0}
        ax.imshow(tile.reshape(side, side, order="F" if has_coil else "C"), vmax=high, **style)
        ax.set(xticks=[], yticks=[], frame_on=False)
        if i == 0:
            ax.set_title(f"Atom {k + 1}" if k < 6 else ["Unseen", "Rebuilt"][k - 6])
    row[0].set_ylabel(f"Class {i + 1}")
show(
    figure,
    "Six atoms for each of four classes (red positive, blue negative), then an unseen image and its "
    f"reconstruction. {len(pictures.dictionary_)} atoms cannot span {side**2} pixels, so detail is lost. "
    + (
        "Data: COIL-20 (the paper's own data)."
        if has_coil
        else "Data: scikit-learn's digits, not the paper's data."
    ),
    "Four rows of small images. In each, the first atom looks like a blurred member of the class "
    "and the others like corrections to it; the rebuilt image is a smoother copy of the unseen one.",
)

# %% [markdown]
# ### Before and after reconstruction
#
# The paper's own step is to pass on neither the features nor the codes, but the reconstruction
#
# $$B = ZD$$
#
# With images this smooths, because there are fewer atoms than pixels. CSP gives only a handful of
# features, and there the dictionary is overcomplete. At the lasso's solution, what is left over
# obeys $|(a - zD) \cdot d_k| \le \lambda_1 / 2$ for every atom. If the atoms point in all
# directions, a new sample can move only by an amount of the order of $\lambda_1$, and the paper's
# largest $\lambda_1$ is 0.1. Move the sliders beyond that, and compare the two panels.


# %% tags=["hide-input"]
def draw(lambda1=0.05, lambda2=0.05, n_atoms=10):
    model = clone(fddl).set_params(n_atoms=n_atoms, lambda1=lambda1, lambda2=lambda2).fit(A, labels)
    panels = {
        "Training, with labels": (A, model.codes_ @ model.dictionary_, labels),
        "Held out": (A_new, model.transform(A_new), labels_new),
    }
    figure, axes = plt.subplots(1, 2, sharex=True, sharey=True, figsize=(WIDTH, 3.5))
    for ax, (title, (before, after, truth)) in zip(axes, panels.items(), strict=True):
        ends = np.stack([plane.transform(before), plane.transform(after)])[
            :, :: 1 + len(before) // 150
        ]
        ax.plot(ends[..., 0], ends[..., 1], color="#AAAAAA", lw=0.8)
        ax.plot(*ends[0].T, ".", color="#AAAAAA", ms=4, label="Before")
        moved = np.linalg.norm(after - before) / np.linalg.norm(before)
        scatter(ax, after, truth, f"{title}: moved by {moved:.0%}")
    class_legend(figure, axes[0])
    return figure


explore(
    draw,
    "Samples before reconstruction (grey) and after it (coloured). The titles give the distance "
    f"moved, as a share of the samples' length. Data: {study.source}.",
    "Two scatter plots in which a grey line joins each sample to its reconstruction.",
    lambda1=[*PENALTIES, 0.3, 1],
    lambda2=[*PENALTIES, 0.3, 1],
    n_atoms=[1, 2, 3, 5, 10, 20],
)

# %% [markdown]
# ### Four classifiers
#
# **ELM** {cite:p}`huang2006` sends the features through $m$ random sigmoid nodes, giving $H$, and
# fits only the read-out, $\beta = (I/C + H^\top H)^{-1} H^\top T$, to targets $T$ of $\pm 1$.
#
# **FDDL** needs no further classifier. {cite:t}`yang2014` choose the class whose atoms rebuild the
# sample best and whose mean code is nearest:
#
# $$e_i = \|a - z^i D_i\|^2 + w\, \|z - \mu_i\|^2$$
#
# We set $w = 0.5$. For classes with many samples they also give a *local* rule, which codes the sample
# over each class's atoms in turn. The replication tries it too.
#
# **FDDL-ELM** trains an ELM on $B$ and shows it the reconstructions of new samples.

# %%
D = fddl.dictionary_
errors = [
    np.sum((A_new - Z_new[:, owner == i] @ D[owner == i]) ** 2, axis=1)
    + 0.5 * np.sum((Z_new - Z[labels == i].mean(axis=0)) ** 2, axis=1)
    for i in range(len(names))
]
by_fddl = np.argmin(errors, axis=0)
by_fddl_elm = ELMClassifier(100, c=C_GRID, random_state=seed).fit(Z @ D, labels).predict(Z_new @ D)

# The package's estimators do the scaling, the dictionary and the decision in one call.
for ours, estimator in [(by_fddl, FDDLClassifier), (by_fddl_elm, FDDLELM)]:
    model = estimator(N_ATOMS, **penalties, random_state=seed).fit(F, labels)
    assert np.array_equal(ours, model.predict(F_new))
say(
    f"On the held-out samples FDDL scores {np.mean(by_fddl == labels_new):.1%}, and FDDL-ELM {np.mean(by_fddl_elm == labels_new):.1%}."
)

# %% [markdown]
# **H-ELM** {cite:p}`tang2016` is the paper's deep rival. It also re-describes the features before
# an ELM sees them, but without labels. Each of its layers is an autoencoder: a random layer $H$,
# from which sparse weights rebuild the layer's own input $X$,
#
# $$\min_\beta\; \|H\beta - X\|^2 + \lambda \|\beta\|_1$$
#
# That is the lasso again. The random layer is then thrown away, and $\sigma(X\beta^\top)$ goes on
# to the next. We import it as `HELMClassifier`.
#
# ### Choosing the settings
#
# The paper chooses $\lambda_1$ and $\lambda_2$ by five-fold cross-validation, and $m$ and $C$ by
# leave-one-out error. It gives no number of atoms, so we cross-validate that too. All of it happens
# within the training samples. CSP is refitted inside the folds; otherwise the held-out trials are so
# easy that the candidates tie.

# %% tags=["shared"]
from mibci_helpers.models.elm import ELMClassifier
from mibci_helpers.models.fddl import C_GRID, FDDLELM, FDDLClassifier
from mibci_helpers.models.fddl_search import search_atoms, search_penalties
from mibci_helpers.models.helm import HELMClassifier


def search_settings(X, y, grid, atoms, csp, seed, penalties=None):
    """Choose each dictionary's penalties from `grid`, unless they are given, and then its atoms."""
    options = {"transformer": csp, "random_state": seed}
    best = dict.fromkeys(["FDDL", "FDDL-ELM"], penalties)
    if penalties is None:
        best = dict(search_penalties(X, y, grid, **options).idxmax())
    scores = {pair: search_atoms(X, y, *pair, atoms, **options) for pair in set(best.values())}
    return {
        name: {"lambda1": pair[0], "lambda2": pair[1], "n_atoms": scores[pair][name].idxmax()}
        for name, pair in best.items()
    }


def four_classifiers(settings, widths, seed):
    elm = {"n_hidden": widths, "c": C_GRID, "random_state": seed}
    return {
        "ELM": ELMClassifier(search="loo", **elm),
        "FDDL": FDDLClassifier(**settings["FDDL"], random_state=seed),
        "H-ELM": HELMClassifier((100, 100), **elm),
        "FDDL-ELM": FDDLELM(**settings["FDDL-ELM"], **elm),
    }


# %% [markdown]
# ## The experiment
#
# [The replication page](../replications/fddl-elm.py) holds the experiments, and this cell runs them on
# this page's data. `paper` takes the official split, or random halves where there is none, and `clean`
# holds out each session or group of runs in turn. It also varies our own choices and the paper's
# settings, and adds noise to the signals.

# %%
replication = replicate(study, repeats=repeats, side_repeats=side_repeats, experiments=experiments)

# %% [markdown]
# ```{warning}
# Repeats are not new data. On a fixed split they differ only in their random weights, so a steady
# lead says that one method wins *on these test trials*. Random halves overlap, which makes their
# intervals too narrow as well (exercise 4). For a claim about EEG, the unit is the subject.
# ```
#
# ## The answer
#
# These are the stored results for all the data that we have;
# [the replication page](../replications/fddl-elm.py) has the paper's tables beside ours.

# %% tags=["hide-input"]
claims = show_claims("fddl-elm")

# %% [markdown]
# **The geometry says why to expect little.** An overcomplete dictionary with a small penalty rebuilds a
# new sample almost exactly, noise included. To remove much, a dictionary needs a large penalty, or fewer
# atoms than features, as with images.

# %% [markdown]
# ## Exercises
#
# ### 1. When is the code empty?
#
# Write `emptying_penalty(a, D)`: the smallest $\lambda_1$ at which the lasso's code for `a` is all
# zeros.
#
# ```{dropdown} Hint
# Take one step of `fista` from $z = 0$. Under what condition does the threshold undo it?
# ```


# %% tags=["exercise"]
def emptying_penalty(a, D):
    return ...  # your code here


# %% tags=["solution"]
def emptying_penalty(a, D):
    return 2 * np.abs(D @ a).max()


# %% [markdown] tags=["solution"]
# For samples and atoms of length 1 this is near 2, so the paper's grid, 0.001 to 0.1, stays at the
# gentle end of the range.

# %% tags=["check"]
check(
    lambda: (
        [
            lasso(-toy_sample, toy_atoms, k * emptying_penalty(-toy_sample, toy_atoms)).any()
            for k in (0.99, 1.01)
        ]
        == [True, False]
    ),
    "Just below your value the code should have an entry, and just above it none.",
)

# %% [markdown]
# ### 2. The Fisher ratio
#
# Write `fisher_ratio(Z, labels)`, $\operatorname{tr} S_B / \operatorname{tr} S_W$. Compare the features,
# the training codes and the held-out codes. Do the codes separate the classes better than the features?
#
# ```{dropdown} Hint
# Both traces are in `objective`. Their sum is the total scatter about the overall mean.
# ```


# %% tags=["exercise"]
def fisher_ratio(Z, labels):
    return ...  # your code here


# %% tags=["solution"]
def fisher_ratio(Z, labels):
    within = sum(
        np.sum((Z[labels == i] - Z[labels == i].mean(axis=0)) ** 2) for i in np.unique(labels)
    )
    return np.sum((Z - Z.mean(axis=0)) ** 2) / within - 1


say(
    f"Training: features {fisher_ratio(A, labels):.2f}, codes {fisher_ratio(Z, labels):.2f}. Held out: "
    f"features {fisher_ratio(A_new, labels_new):.2f}, codes {fisher_ratio(Z_new, labels_new):.2f}. Only the "
    "held-out pair says anything about new trials, and there the codes do "
    + (
        "better."
        if fisher_ratio(Z_new, labels_new) > fisher_ratio(A_new, labels_new)
        else "no better."
    )
)

# %% tags=["check"]
check(
    lambda: np.isclose(fisher_ratio(np.array([[0.0], [2], [4], [6]]), np.array([0, 0, 1, 1])), 4),
    "For 0, 2 against 4, 6, the scatter between the classes is 16 and that within them 4.",
)

# %% [markdown]
# ### 3. Perfect codes from nothing
#
# Write `training_score(A, labels)`: fit `FDDL` with this chapter's `penalties`, and return the
# cross-validated accuracy of `KNeighborsClassifier` on its `codes_`. Try it on pure noise.
#
# ```{dropdown} Hint
# `cross_val_score(KNeighborsClassifier(), codes, labels).mean()`. The penalties go in as `**penalties`.
# ```


# %% tags=["exercise"]
def training_score(A, labels):
    return ...  # your code here


# %% tags=["solution"]
def training_score(A, labels):
    codes = FDDL(N_ATOMS, **penalties, random_state=0).fit(A, labels).codes_
    return cross_val_score(KNeighborsClassifier(), codes, labels).mean()


# %% [markdown] tags=["solution"]
# The score is near 100% although there is nothing to find. The codes were computed *from* the labels,
# and cross-validating afterwards cannot undo that. Every step that sees labels belongs inside the fold.

# %% tags=["check"]
noise = np.random.default_rng(0).uniform(size=(60, 6))
check(lambda: training_score(noise, np.arange(60) % 2) > 0.9, "Even noise should score above 90%.")

# %% [markdown]
# ### 4. Honest intervals for overlapping splits
#
# Random halves share their samples, so the differences $d$ from $J$ repeats are not independent. A
# common correction replaces the variance of their mean, $s^2 / J$, by
# $s^2 (1/J + n_{\text{test}} / n_{\text{train}})$. Write the corrected two-sided p-value. Which of the
# dictionary's effects on the tables, in `stored_results("fddl-elm")`, survive?
#
# ```{dropdown} Hint
# For halves the ratio is 1. The p-value is `2 * stats.t.sf(abs(t), J - 1)`; use `ddof=1`.
# ```


# %% tags=["exercise"]
def corrected_p(d, ratio=1):
    return ...  # your code here


# %% tags=["solution"]
def corrected_p(d, ratio=1):
    t = np.mean(d) / np.sqrt(np.var(d, ddof=1) * (1 / len(d) + ratio))
    return 2 * stats.t.sf(abs(t), len(d) - 1)


stored = select(stored_results("fddl-elm"), experiment="main", protocol="paper")
effects = {}
for name in replication.TABLE_2:
    scores = scores_by(select(stored, dataset=name), "repeat")
    effects[titled(name)] = scores["FDDL-ELM"] - scores["ELM"]
p_values = pd.DataFrame(
    [[corrected_p(d, 0), corrected_p(d)] for d in effects.values()],
    index=list(effects),
    columns=["Plain p", "Corrected p"],
)
survivors = ", ".join(p_values.index[p_values["Corrected p"] < 0.05]) or "none"
show_table(
    p_values.map(format_p),
    f"FDDL-ELM against ELM. Still below 0.05: {survivors}. Data: the paper's own tables, `paper` protocol.",
)

# %% tags=["check"]
check(
    lambda: np.allclose(
        [corrected_p([1, 2, 3], ratio) for ratio in (0, 1)], [0.0742, 0.2254], atol=1e-4
    ),
    "With a ratio of 0 you should get the ordinary t-test: 0.074 for the differences 1, 2, 3.",
)

# %% [markdown]
# ### 5. Investigate: a dictionary that must leave something out
#
# Write `distortion(n_atoms, lambda1)`: the distance that reconstruction moves the held-out samples, as
# a share of their length. Find settings that move them by a tenth or more. Does FDDL-ELM then beat the
# ELM, on this subject and on others? Choose the settings without looking at test accuracy.
#
# ```{dropdown} Hint
# `clone(fddl).set_params(...)`, fit it to `A` and `labels`, and compare `transform(A_new)` with `A_new`.
# ```


# %% tags=["exercise"]
def distortion(n_atoms, lambda1):
    return ...  # your code here


# %% tags=["solution"]
def distortion(n_atoms, lambda1):
    model = clone(fddl).set_params(n_atoms=n_atoms, lambda1=lambda1).fit(A, labels)
    return np.linalg.norm(model.transform(A_new) - A_new) / np.linalg.norm(A_new)


moved = {
    f"λ₁ = {value}": {n: 100 * distortion(n, value) for n in (1, 3, 10)}
    for value in (0.001, 0.1, 0.5)
}
show_table(
    pd.DataFrame(moved).rename_axis("Atoms a class"), f"Distance moved (%). Data: {study.source}."
)

# %% tags=["solution"]
strong = FDDLELM(1, lambda1=0.5, random_state=seed).fit(F, labels).score(F_new, labels_new)
weak = ELMClassifier(100, c=C_GRID, random_state=seed).fit(F, labels).score(F_new, labels_new)
say(
    f"With one atom a class and λ₁ = 0.5, FDDL-ELM scores {strong:.0%} and the ELM {weak:.0%}, on "
    f"{len(labels_new)} samples. It takes more subjects to tell them apart. Data: {study.source}."
)

# %% [markdown] tags=["solution"]
# With one atom a class, reconstruction is close to projecting onto the class means, which is what a
# nearest-mean classifier does anyway. Moving a sample is not the same as cleaning it.

# %% tags=["check"]
check(
    lambda: 0 <= distortion(10, 0.001) < distortion(10, 1) and np.isclose(distortion(2, 1000), 1),
    "A larger penalty should move the samples further, and a huge one all the way to zero.",
)

# %% [markdown]
# ## Test yourself
#
# ```{dropdown} Why must the atoms have length 1?
# Otherwise longer atoms and smaller codes would rebuild the same samples while the penalty on the
# codes went to zero.
# ```
#
# ```{dropdown} Why can a test sample not be coded like a training sample?
# The Fisher term and two of the three fidelity terms depend on the sample's class, which is what we
# are trying to find.
# ```
#
# ```{dropdown} The objective never rises. Does that mean we reach its minimum?
# No. It is not convex in the atoms and the codes together, so where we end depends on where we start.
# ```
#
# ```{dropdown} Ten repeats on one fixed split give p < 0.001. What has been shown?
# That the difference on those test trials is not due to the random weights. It says nothing about
# other trials or other people.
# ```
