# %% [markdown]
# # The four methods on the same split
#
# The four papers use different data, splits and baselines, so their numbers cannot be ranked. Here
# their methods meet on the same trials and the same `clean` folds, beside four standard decoders.
# Then we use what the book has taught to try to beat them all.
#
# ```{admonition} You will learn
# - To compare many methods over few subjects without fooling yourself.
# - How a tangent-space classifier and EEGNet work.
# - To choose a design by cross-validation inside the training folds.
# - What to try first on your own data.
#
# **Before you start:** the four paper chapters, or at least their summaries. **Time:** 30 minutes to
# read, about a minute to run.
# ```
#
# ## The data

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # a list of names, or names mapped to your recording's event codes
budget = "quick"  # "full" trains the networks for longer
seed = 0
methods = None  # a list of the names below; None takes all
search = False  # True also runs the search that chose our own design
other_subjects = None  # whom the search may borrow from, such as "1,5-12"; None takes up to eight

# %% tags=["hide-input"]
import time
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedKFold
from sklearn.pipeline import make_pipeline

from mibci_helpers.chapter import Study, borrow, check, explore, say, show, show_table
from mibci_helpers.chapter.tables import scores_by, show_leads
from mibci_helpers.data import (
    cut_epochs,
    load_epochs,
    load_runs,
    match_channels,
    parse_subjects,
    subjects_on_disk,
)
from mibci_helpers.errors import unknown
from mibci_helpers.evaluation.metrics import (
    binomial_interval,
    chance_threshold,
    holm,
    mean_interval,
)
from mibci_helpers.evaluation.results import pool, select
from mibci_helpers.evaluation.splits import clean_folds
from mibci_helpers.features.csp import CSP, covariances
from mibci_helpers.features.filter_bank import FilterBank
from mibci_helpers.features.scalograms import source_images
from mibci_helpers.features.sources import motor_clusters
from mibci_helpers.features.tangent import TangentBank
from mibci_helpers.models.active import ActiveLearner
from mibci_helpers.models.active_loop import choose_tradeoff, first_labels, learning_curve
from mibci_helpers.models.elm import ELMClassifier
from mibci_helpers.models.fbcsp import FBCSP
from mibci_helpers.models.fddl import FDDLELM
from mibci_helpers.models.fddl_search import PENALTIES, search_penalties
from mibci_helpers.models.network import NetworkClassifier, load_keras
from mibci_helpers.models.tangent import TangentBankClassifier, ridge_weights, sharpen
from mibci_helpers.plots import GREY, WIDTH, pipeline_diagram, subject_scores

# %%
two = {"physionet": ["hands", "feet"], "simulated": ["right_hand", "feet"]}
study = Study("comparison", dataset, subject, budget, seed, classes=classes, default_classes=two)
keras = load_keras()

sfreq, crop = 160, (0.5, 2.5)
epochs = study.epochs(window=(0, 3), sfreq=sfreq)  # unfiltered, with half a second to spare
kept = np.ones(len(epochs), dtype=bool)
if budget == "smoke":  # a few trials of each class from each group
    kept = (epochs.metadata.groupby(["group", "label"]).cumcount() < 5).to_numpy()
y = epochs.metadata["label"].to_numpy(str)[kept]
folds = clean_folds(epochs.metadata[kept])
names = np.unique(y)

runs = load_runs(study.dataset, study.subject, classes=study.classes)


def trials(**options):
    """The same trials, filtered and cut as one method wants them."""
    return cut_epochs(
        runs, classes=list(epochs.event_id), **{"sfreq": sfreq, **options}
    ).get_data()[kept]


wide, mu_beta = epochs.get_data()[kept], trials(band=(8, 30), window=crop)
MOTOR = [row + place for row in ("FC", "C", "CP") for place in "531z246"]
motor = [
    epochs.ch_names.index(name) for name in match_channels(MOTOR, epochs.ch_names, missing="ignore")
]
motor = motor if len(motor) >= 9 else list(range(len(epochs.ch_names)))
say(
    f"There are {len(y)} trials of {wide.shape[1]} channels, in {len(folds)} groups that are held out in turn."
)

# %% [markdown]
# Every method classifies the 2 s from 0.5 to 2.5 s after the cue, except BSS-CWT-CNN, which gets its
# paper's 3.5 s. Each keeps its own paper's filters and electrodes.
#
# ## The contestants
#
# Each is a function that takes training trials and labels, does all of its tuning there, and returns
# a function that classifies new trials. So the times we measure include the features and the searches.
#
# ### Three classical decoders
#
# CSP + LDA and FBCSP are familiar by now. The third, TS+LR (tangent space and logistic
# regression), keeps the *whole* covariance matrix $C$ of a
# trial, where CSP keeps a few directions. Covariances do not form a flat space: a difference of two
# need not be one. But after whitening by the training mean $R$ and taking the matrix logarithm,
#
# $$S = \log\big(R^{-1/2}\, C\, R^{-1/2}\big),$$
#
# they lie in a flat *tangent space*, and a linear classifier can take the entries of $S$ as features
# {cite:p}`barachant2012`. For one channel, that is just the log-variance relative to its mean.


# %%
def as_trainer(model):
    return lambda X, y: clone(model).fit(X, y).predict


csp_lda = make_pipeline(CSP(n_pairs=3), LinearDiscriminantAnalysis())
tangent_lr = make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression(max_iter=1000))
contestants = {  # name: (trainer, the trials it takes)
    "CSP+LDA": (as_trainer(csp_lda), mu_beta),
    "FBCSP": (as_trainer(FBCSP(sfreq, crop=crop, random_state=seed)), wide),
    "TS+LR": (as_trainer(tangent_lr), mu_beta),
}

# %% [markdown]
# ### EEGNet
#
# EEGNet {cite:p}`lawhern2018` is the usual small network for raw EEG. It learns 8 temporal filters
# and 2 spatial filters for each, which is a filter bank and CSP in one, then pools over time and
# classifies. The original filters all the channels in time and then mixes them. Both steps are linear,
# so we mix first, and filter 16 signals in place of 8 for every channel. That drops a batch normalisation
# between the two, whose effect the next one undoes.


# %%
def eegnet(input_shape, n_classes):  # (times, channels), at 128 Hz
    layers, limit = keras.layers, keras.constraints.MaxNorm

    def squeeze(factor):
        pooling = layers.AveragePooling1D(factor)
        return [layers.BatchNormalization(momentum=0.9), layers.ELU(), pooling, layers.Dropout(0.5)]

    return keras.Sequential(
        [
            keras.Input(input_shape),
            layers.Dense(16, use_bias=False, kernel_constraint=limit(1)),  # spatial filters
            layers.Reshape((input_shape[0], 2, 8)),  # two for each temporal filter
            layers.DepthwiseConv2D((64, 1), padding="same", use_bias=False),
            layers.Reshape((input_shape[0], 16)),
            *squeeze(4),
            layers.SeparableConv1D(16, 16, padding="same", use_bias=False),
            *squeeze(8),
            layers.Flatten(),
            layers.Dense(n_classes, activation="softmax", kernel_constraint=limit(0.25)),
        ]
    )


def train_eegnet(X, y):
    scale, n_epochs = X.std(), study.by_budget(smoke=2, quick=100, full=300)
    model = NetworkClassifier(eegnet, epochs=n_epochs, batch_size=16, random_state=seed)
    model.fit(X.swapaxes(1, 2) / scale, y)
    return lambda X: model.predict(X.swapaxes(1, 2) / scale)


contestants["EEGNet"] = (train_eegnet, trials(band=(4, 40), window=crop, sfreq=128))

# %% [markdown]
# ### The four papers
#
# Each runs as under `clean` in its own chapter. D-AL-ELM stops at 80% of the unlabelled trials, so it
# has fewer labels than the others. The two networks, the spatial-frequency CNN (SF-CNN) and that of
# the sorted sources (BSS-CWT-CNN), are borrowed from their chapters' cells.


# %%
def train_active(X, y):
    C, start = covariances(X), first_labels(y, round(0.1 * len(y)), seed, per_class=2)
    csp = CSP(3, precomputed=True, shrinkage="auto")
    search = ELMClassifier(list(range(10, 151, 10)), random_state=seed)
    search.fit(clone(csp).fit_transform(C[start], y[start]), y[start])
    settings = {"batch_size": min(10, -(-len(y) // 28)), "n_hidden": search.n_hidden_}
    learner = ActiveLearner(transformer=csp, random_state=seed, **settings)
    learner.set_params(tradeoff=choose_tradeoff(learner, C[start], y[start], random_state=seed))
    learner = learning_curve(learner, C, y, start, C[start], y[start]).learner
    return lambda X: learner.predict(covariances(X))


def train_fddl_elm(X, y):
    csp = CSP(n_pairs=3)
    F, grid = csp.fit_transform(X, y), study.by_budget(PENALTIES[:1], PENALTIES, PENALTIES)
    search = search_penalties(X, y, grid, transformer=csp, random_state=seed)
    lambda1, lambda2 = search["FDDL-ELM"].idxmax()
    widths = list(range(10, 101, 10))
    model = FDDLELM(10, lambda1=lambda1, lambda2=lambda2, n_hidden=widths, random_state=seed)
    model.fit(F, y)
    return lambda X: model.predict(csp.transform(X))


contestants |= {"D-AL-ELM": (train_active, mu_beta), "FDDL-ELM": (train_fddl_elm, mu_beta)}

# %%
miao, ortiz = borrow("spatial-frequency-cnn", keras=keras), borrow("bss-cwt-cnn", keras=keras)
native = runs[0].info["sfreq"]
clusters = [
    [epochs.ch_names.index(name) for name in side] for side in motor_clusters(epochs.ch_names)
]


def train_energy_cnn(X, y):
    images, steps = miao.energy_image(X, sfreq, crop=crop), study.by_budget(20, 1600, 1600)
    model = NetworkClassifier(miao.five_layer_cnn, epochs=steps, random_state=seed)
    model.fit(miao.standardise(images, images), y)
    return lambda X: model.predict(miao.standardise(miao.energy_image(X, sfreq, crop=crop), images))


def train_source_cnn(X, y):
    options = {"clusters": clusters, "size": ortiz.SIZES["narrow"], "random_state": seed}
    images, trial = source_images(X, sfreq, **options)
    centre, scale, n_epochs = images.mean(), images.std(), study.by_budget(1, 20, 20)
    model = NetworkClassifier(ortiz.cnn, epochs=n_epochs, batch_size=16, random_state=seed)
    model.fit((images - centre) / scale, y[trial])

    def predict(X):
        proba = model.predict_proba((source_images(X, sfreq, **options).images - centre) / scale)
        return model.classes_[proba.reshape(len(X), -1, len(names)).mean(axis=1).argmax(axis=1)]

    return predict


broad = trials(band=(0.5, 0.45 * min(sfreq, native)), order=2, window=(0, 3.5))
contestants |= {
    "SF-CNN": (train_energy_cnn, wide[:, motor]),
    "BSS-CWT-CNN": (train_source_cnn, broad),
}

# %% [markdown]
# ## Our own attempt
#
# With a few dozen trials, whatever is not learnt must be assumed or borrowed. The book suggests five
# things to add to the tangent space.
#
# - **Bands.** Mu and beta need not have the same spatial pattern, so give each its own covariance.
# - **Shrinkage.** A covariance of many channels from 2 s of one band is noisy in its weak directions.
# - **Focus.** Whiten with every electrode, but keep only the entries of $S$ over the motor cortex.
# - **Other people.** Whitening each subject by their *own* mean $R$ aligns them {cite:p}`zanini2018,he2020`,
#   so their trials can join the training set. {cite:t}`miao2020` propose transfer as future work.
# - **Sharpening.** A linear rule in the tangent space is a symmetric matrix $W$, and scores a trial by
#   $\langle W, S \rangle$. The eigenvectors of $W$ are spatial filters. CSP keeps a few and the tangent
#   space keeps all; raising the eigenvalues to a power $p$ moves smoothly from the one towards the other:
#
# $$W = \sum_j \lambda_j u_j u_j^\top \quad\longrightarrow\quad \sum_j \lambda_j \left|\frac{\lambda_j}{\lambda_{\max}}\right|^{p-1} u_j u_j^\top ,$$
#
# where $\lambda_{\max}$ is the eigenvalue of largest size.

# %% tags=["hide-input"]
steps = [
    ("Covariance", "in each band, shrunk"),
    ("Align", "whiten by the subject's training mean"),
    ("Tangent space", "matrix logarithm"),
    ("Ridge", "a weight matrix W for each class"),
    ("Sharpen", "W's eigenvalues to a power"),
]
show(
    pipeline_diagram(steps, highlight=[4]),
    "`TangentBankClassifier`, which we call Tangent bank.",
    "Five boxes: covariance, align, tangent space, ridge and sharpen.",
)


# %% tags=["hide-input"]
def draw_sharpening(power=2):
    figure, ax = plt.subplots(figsize=(WIDTH, 2.6))
    for p, style in [(1, "o-"), (power, "s--")]:
        ax.plot(np.linalg.eigvalsh(sharpen(W, p)[0, 0]), style, ms=3, lw=1, label=f"p = {p}")
    ax.set(xlabel="Spatial filter, in order", ylabel="Eigenvalue of W (no unit)")
    ax.legend()
    return figure


W = TangentBankClassifier(sfreq, power=1, crop=crop).fit(wide[folds[0][0]], y[folds[0][0]]).weights_
explore(
    draw_sharpening,
    "The weight of each spatial filter. Sharpening keeps the ends, and quietens the many in between, "
    f"which few trials estimate badly. Data: {study.source}.",
    "Two S-shaped curves of eigenvalues; the sharpened one is flatter in the middle.",
    power=[1, 1.5, 2, 4, 8],
)

# %% [markdown]
# Which of these help? Trying them on the test folds would spoil the test. So we score every design by
# five-fold cross-validation *inside* each training fold, and choose from those inner scores alone.
# The list below is everything that we tried. Sharpening, and the *blend* that averages four rules, joined
# it after the inner scores of the rest showed no gain. These cells run if `search` is true; the stored
# results have it.

# %%
BANKS = {
    "1 band": [(8, 30)],
    "2 bands": [(8, 13), (13, 30)],
    "5 bands": [(4, 8), (8, 13), (13, 20), (20, 30), (30, 40)],
}
SHRINKAGE, POWERS = [0.001, 0.05], [1, 2, 4]
FOCUS, WEIGHT = {"all": None, "motor": motor}, {"alone": 0, "pooled": 0.25}


def score_designs(C, borrowed, shrinkage, train, test):
    """Yield each rule and power, with its accuracy. They share the matrix logarithms."""
    tangent = TangentBank(shrinkage).fit(C[train])
    S, S_test = tangent.transform(C[train]), tangent.transform(C[test])
    rules = {
        f"{where} {who}": ridge_weights(S, y[train], borrowed, weight, focus)
        for (where, focus), (who, weight) in product(FOCUS.items(), WEIGHT.items())
    }
    rules["blend"] = sum(rules.values()) / len(rules)
    for (rule, W), power in product(rules.items(), POWERS):
        scores = np.einsum("nbij,kbij->nk", S_test, sharpen(W, power))
        yield f"{rule}, {power}", np.mean(names[scores.argmax(axis=1)] == y[test])


def inner_folds(train):
    count = min(study.by_budget(2, 5, 5), np.unique(y[train], return_counts=True)[1].min())
    return [(train[a], train[b]) for a, b in StratifiedKFold(count).split(train, y[train])]


# %%
others = []
donors = (
    subjects_on_disk(study.dataset)
    if other_subjects is None
    else parse_subjects(other_subjects, study.dataset)
)
for donor in [name for name in donors if name != study.subject][:8] if search else ():
    options = {"window": (0, 3), "sfreq": sfreq, "channels": epochs.ch_names, "drop_outside": True}
    theirs = load_epochs(study.dataset, donor, classes=list(names), **options)
    others.append((theirs.get_data(), theirs.metadata["label"].to_numpy(str)))

for bank, bands in BANKS.items() if search else ():
    filters = FilterBank(sfreq, bands, crop=crop, output="covariances")
    C, theirs = filters.transform(wide), [(filters.transform(X), labels) for X, labels in others]
    for shrinkage in SHRINKAGE:
        borrowed = [(TangentBank(shrinkage).fit_transform(C), labels) for C, labels in theirs]
        for fold, outer in enumerate(folds):
            for metric, parts in {
                "inner_accuracy": inner_folds(outer[0]),
                "side_accuracy": [outer],
            }.items():
                scores = pd.DataFrame(
                    dict(score_designs(C, borrowed, shrinkage, *part)) for part in parts
                )
                sizes = [len(test) for _, test in parts]
                where = {"experiment": "search", "metric": metric, "fold": fold}
                for design, values in scores.items():
                    setting, value = (
                        f"{bank}, {shrinkage}, {design}",
                        np.average(values, weights=sizes),
                    )
                    study.record(
                        "Tangent bank", "clean", value, sum(sizes), setting=setting, **where
                    )

# %% [markdown]
# The design that won is the estimator's default: one band, every electrode, and nobody else's trials.
# Only shrinkage and sharpening earned their place, so by default the "bank" holds a single band.

# %%
contestants["Tangent bank"] = (as_trainer(TangentBankClassifier(sfreq, crop=crop)), wide)

# %% [markdown]
# ## The contest, for this subject

# %%
chosen = methods.split(",") if isinstance(methods, str) else methods
for method in contestants if chosen is None else chosen:
    if method not in contestants:
        raise unknown("method", method, contestants)
    trainer, X = contestants[method]
    for fold, (train, test) in enumerate(folds):
        began = time.process_time()
        predict = trainer(X[train], y[train])
        trained = time.process_time()
        study.record(method, "clean", np.mean(predict(X[test]) == y[test]), len(test), fold=fold)

        tested = time.process_time()
        for trial in test[:3]:
            predict(X[[trial]])  # one at a time, as in use
        times = {
            "fit_seconds": trained - began,
            "predict_seconds": (time.process_time() - tested) / len(test[:3]),
        }
        for metric, seconds in times.items():
            study.record(method, "clean", seconds, len(test), fold=fold, metric=metric)
study.save()

# %% tags=["hide-input"]
own = select(study.results, metric="accuracy")
if len(own):
    accuracy = pool(own, "method")
    mean, low, high = 100 * np.transpose(
        [binomial_interval(round(value * len(y)), len(y)) for value in accuracy]
    )
    figure, ax = plt.subplots(figsize=(WIDTH, 0.9 + 0.28 * len(accuracy)))
    ax.errorbar(mean, accuracy.index, xerr=np.abs([low - mean, high - mean]), fmt="o")
    ax.axvline(
        100 * chance_threshold(len(y), len(names)), color=GREY, ls=":", label="Guessing can reach"
    )
    ax.set(xlabel="Accuracy (%)", ylim=(len(accuracy) - 0.5, -0.5))
    figure.legend(loc="outside upper center")
    study.show(
        figure,
        f"Accuracy under `clean`, with 95% intervals for {len(y)} trials. One subject cannot separate close rivals.",
        "A point with a wide horizontal interval for each method.",
    )

# %% [markdown]
# ## All subjects, three tasks
#
# These are stored results of `mibci reproduce comparison`. The papers' methods were designed for several
# times as many trials, and BSS-CWT-CNN runs here with the narrow network.

# %% tags=["hide-input"]
TASKS = {
    "hands/feet": "Hands/feet",
    "left_hand/right_hand": "Left/right",
    "left_hand/right_hand/hands/feet": "Four classes",
}
stored = select(study.all_results(), dataset="physionet", budget="full", task=list(TASKS))
main = select(stored, experiment="main")
by_task = {
    title: scores_by(select(main, task=task, metric="accuracy"), "subject")
    for task, title in TASKS.items()
}
DATA = f"Data: PhysioNet, {main['subject'].nunique()} subjects (real EEG, not the papers' data), `clean` protocol."
chance = dict(
    zip(by_task, [chance_threshold(45), chance_threshold(45), chance_threshold(90, 4)], strict=True)
)

figure, axes = plt.subplots(3, 1, sharex=True, figsize=(WIDTH, 8.2))
for ax, (title, scores) in zip(axes, by_task.items(), strict=True):
    subject_scores(ax, scores / 100, chance[title])
    ax.set_title(title)
    ax.label_outer()
figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=5)
show(
    figure,
    f"Every subject, and the mean with its 95% interval. {DATA}",
    "Accuracy of nine methods for nine subjects on three tasks. Subjects differ more than methods do.",
)
summary = {
    title: scores.apply(lambda s: "{:.1f} ({:.0f} to {:.0f})".format(*mean_interval(s)))
    for title, scores in by_task.items()
}
show_table(
    pd.DataFrame(summary)
    .loc[by_task["Hands/feet"].mean().sort_values(ascending=False).index]
    .rename_axis("Method"),
    f"Mean accuracy (%), with 95% intervals over subjects. Chance is 50%, 50% and 25%. {DATA}",
)

# %% [markdown]
# One entry is not wholly `clean`. Tangent bank's design was chosen on these subjects' hands and feet
# trials, which the four classes include too. "Did we beat them?", below, gives the strict estimate.
#
# For subject 9, several methods fall far *below* chance on four classes. A likely reason is that the
# single hands were recorded in other runs than both hands and feet, so a decoder can learn the runs, and
# be misled by those that are held out.
#
# The intervals overlap mostly because subjects differ. A paired test removes that. We set each method
# against one baseline, TS+LR, flip the signs of the nine differences in every possible way, and correct
# for the eight comparisons within a task by Holm's method {cite:p}`holm1979`.

# %% tags=["hide-input"]
leads = {}
for title, scores in by_task.items():
    leads[title] = show_leads(
        {(method,): (scores[method], scores["TS+LR"]) for method in scores if method != "TS+LR"},
        ["Method"],
        f"**{title}:** lead over TS+LR (points), with exact permutation tests. {DATA}",
        "permutation",
    )

# %% [markdown]
# With nine subjects the least possible $p$ is $2/2^9$, or 0.03 after correction: a method must lose for
# nearly every subject to be told apart. "Not significant" here does not mean "as good". The intervals
# are uncorrected t-intervals, so they need not agree with the permutation test.
#
# FBCSP's low scores need a word. It fits 64-channel filters in nine narrow bands to 30 trials, so nearly
# every band separates those trials perfectly and the selection has nothing to go on. With only the 21 motor
# electrodes it does much better, as [the spatial-frequency chapter](spatial-frequency-cnn.py) shows.
#
# ### Time

# %% tags=["hide-input"]
times = select(main, task="hands/feet").pivot_table(
    "value", "method", "metric", "median", sort=False
)
times = pd.DataFrame(
    {"Training (s)": times["fit_seconds"], "One trial (ms)": 1000 * times["predict_seconds"]}
)
show_table(
    times.rename_axis("Method"),
    "Median CPU time on one core of an AMD EPYC server, to train on 30 trials (searches included) and to "
    f"classify one that has been cut. {DATA}",
    digits=2,
)

# %% [markdown]
# ### Did we beat them?
#
# First, everything that we tried, by its inner score on hands against feet.

# %% tags=["hide-input"]
designs = select(stored, experiment="search", task="hands/feet")
inner = 100 * pool(select(designs, metric="inner_accuracy"), ["setting", "fold"]).unstack()
grid = (
    inner.mean(axis=1)
    .set_axis(inner.index.str.split(", ", expand=True))
    .unstack([0, 1], sort=False)
)
figure, ax = plt.subplots(figsize=(WIDTH, 5))
image = ax.imshow(grid, aspect="auto")
for (i, j), value in np.ndenumerate(grid):
    ax.text(
        j,
        i,
        f"{value:.1f}",
        ha="center",
        va="center",
        size=9,
        color="k" if image.norm(value) > 0.55 else "w",
    )
ax.set_xticks(range(grid.shape[1]), [f"{bank}\n{s}" for bank, s in grid.columns], size=9)
ax.set_xlabel("Bands, and shrinkage")
ax.set_yticks(range(len(grid)), [f"{rule}, p = {power}" for rule, power in grid.index], size=9)
figure.colorbar(image, label="Inner accuracy (%)")
show(
    figure,
    f"All {grid.size} designs. *All* or *motor* electrodes; the subject *alone* or *pooled* with the eight others. {DATA}",
    "A grid of inner accuracies. Designs with one band mostly score higher than those with five.",
)

# %% [markdown]
# The best of 90 noisy scores flatters itself. And although no fold's inner score saw its own test trials,
# the mean over three folds has seen them all. The strict estimate lets each fold use the design that won
# *its own* inner scores, across the subjects, and tests only that. One small leak remains, in our favour: a
# subject's test trials are among those lent to the others, whose inner scores help to choose the design.

# %% tags=["hide-input"]
winners = inner.idxmax()
outer = select(designs, metric="side_accuracy")
nested = 100 * pool(outer[outer["setting"] == outer["fold"].map(winners)], "subject")
pairs = {("Hands/feet", "each fold's own choice"): (nested, by_task["Hands/feet"]["TS+LR"])}
pairs |= {
    (title, "the shipped design"): (scores["Tangent bank"], scores["TS+LR"])
    for title, scores in by_task.items()
}
outcome = show_leads(
    pairs, ["Task", "Design"], f"Tangent bank's lead over TS+LR (points). {DATA}", "permutation"
)
strict, shipped = outcome.iloc[0], outcome.iloc[1]
say(
    f"The folds chose {'; '.join(f'`{design}`' for design in winners)}, and overall "
    f"`{inner.mean(axis=1).idxmax()}` won. We aimed for 3 points over TS+LR on hands against feet. The strict "
    f"estimate is **{strict['difference']:+.1f} points** (95% interval {strict['low']:+.1f} to {strict['high']:+.1f}), "
    f"so **we {'met' if strict['difference'] >= 3 else 'missed'} that aim**. The shipped design's "
    f"{shipped['difference']:+.1f} is favoured by having been chosen on these subjects. Its result on "
    "left against right is not, since no search saw those trials."
)

# %% [markdown]
# ## What to use when

# %% tags=["hide-input"]
overall = (sum(by_task.values()) / len(by_task)).mean()
overall["Tangent bank"] += (strict["difference"] - shipped["difference"]) / len(by_task)
overall = overall.sort_values(ascending=False)
by_paper = overall[["D-AL-ELM", "FDDL-ELM", "SF-CNN", "BSS-CWT-CNN"]]
say(
    "Over the three tasks, and with Tangent bank's strict estimate on hands against feet, "
    f"the first three places go to {', '.join(f'{m} ({v:.1f}%)' for m, v in overall[:3].items())}. "
    f"The best of the four papers' methods is {by_paper.idxmax()} ({by_paper.max():.1f}%). "
    f"For {np.sum(by_task['Hands/feet']['TS+LR'] <= 100 * chance['Hands/feet'])} of the subjects, TS+LR is no "
    "better on hands against feet than guessing can be."
)

# %% [markdown]
# | Your situation | Try | Because |
# |---|---|---|
# | Tens of trials, from one person | TS+LR or Tangent bank | Nothing to tune, and trained in under a second |
# | You must show where the signal comes from | CSP + LDA | Its patterns can be drawn and checked against anatomy |
# | Hundreds of trials, and you do not know the band | FBCSP, then EEGNet or SF-CNN | They can learn the band, given trials to learn it from. Our data is too small to show that |
# | Many trials, and labels that cost | An active learner, with CSP refitted each round | Margin alone gave most of the gain |
# | Far more features than atoms, as in images | FDDL-ELM | Only there can a dictionary leave something out |
# | Any method that cuts trials into windows | Random labels, before anything else | They expose a leak that a high score hides |
# | Every method is near chance | Another task, or more practice | The person and the task mattered more than the decoder |
#
# ## Exercises
#
# ### 1. A trial in the tangent space
#
# Write `to_tangent(C, R)`, the equation at the top of this page. What does it give for `C = R`, and for
# `C = 2 * R`?
#
# ```{dropdown} Hint
# To apply a function to a symmetric matrix, take `values, V = np.linalg.eigh(M)` and return
# `(V * function(values)) @ V.T`.
# ```


# %% tags=["exercise"]
def to_tangent(C, R):
    return ...  # your code here


# %% tags=["solution"]
def to_tangent(C, R):
    def apply(function, M):
        values, V = np.linalg.eigh(M)
        return (V * function(values)) @ V.T

    whitener = apply(lambda values: values**-0.5, R)
    return apply(np.log, whitener @ C @ whitener)


# %% [markdown] tags=["solution"]
# The mean goes to zero, and doubling all power adds $\log 2$ to the diagonal: a change of gain becomes a shift.

# %% tags=["check"]
R = np.array([[2.0, 1], [1, 3]])
check(
    lambda: (
        np.allclose(to_tangent(2 * R, R), np.log(2) * np.eye(2))
        and np.allclose(to_tangent(np.array([[2.0, 1], [1, 2]]), np.eye(2)), np.log(3) / 2)
    ),
    "Take the logarithm of the eigenvalues, not of the entries.",
)

# %% [markdown]
# ### 2. Holm's correction
#
# Write `my_holm(p)`. Multiply the smallest of $n$ p-values by $n$, the next by $n - 1$, and so on; let none
# fall below the one before it, or exceed 1; and return them in their original order.
#
# ```{dropdown} Hint
# `np.argsort` and `np.maximum.accumulate`. Sorting the order again undoes it.
# ```


# %% tags=["exercise"]
def my_holm(p):
    return ...  # your code here


# %% tags=["solution"]
def my_holm(p):
    order = np.argsort(p)
    adjusted = np.maximum.accumulate(np.sort(p) * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1)[np.argsort(order)]


# %% tags=["check"]
p_values = np.array([0.04, 0.01, 0.6, 0.03, 0.7])
check(
    lambda: np.allclose(my_holm(p_values), holm(p_values)),
    "The first should become 0.12, and the last 1.",
)

# %% [markdown]
# ### 3. The winner's curse
#
# Write `curse(rows)`, for rows like `outer`: the mean test score of the design that is best *on the test
# folds*, less the mean over all designs. Then compare that design's score with the strict estimate,
# `nested.mean()`. How much better would our result look had we chosen that way?
#
# ```{dropdown} Hint
# `pool(rows, "setting")` gives each design's score.
# ```


# %% tags=["exercise"]
def curse(rows):
    return ...  # your code here


# %% tags=["solution"]
def curse(rows):
    scores = pool(rows, "setting")
    return scores.max() - scores.mean()


on_test = 100 * pool(outer, "setting")
for_each = 100 * pool(outer, ["subject", "setting"]).groupby("subject").max().mean()
say(
    f"The best design on the test folds, `{on_test.idxmax()}`, is {100 * curse(outer):.1f} points above the "
    f"average one, and {on_test.max() - nested.mean():.1f} above the strict {nested.mean():.1f}%. Choosing anew for each "
    f"subject would give {for_each:.1f}%. Neither choice is `clean`. Data: PhysioNet, hands against feet."
)

# %% tags=["check"]
toy = pd.DataFrame({"setting": list("aabb"), "value": [0.9, 0.5, 0.6, 0.6], "n_test": 10})
check(lambda: np.isclose(curse(toy), 0.05), "Average each design over its rows first.")

# %% [markdown]
# ### 4. Investigate: your own contestant
#
# Write a trainer, `train_mine(X, y)`, for the trials `wide`. One idea is a vote of three decoders; another
# is a different time window. Decide on your design with `inner_folds`, and only then score it on `folds`.
#
# ```{dropdown} Hint
# Return a function from trials to labels, as `as_trainer` does. `FilterBank(sfreq, [(8, 30)], crop=crop)`
# turns `wide` into 8–30 Hz trials.
# ```


# %% tags=["exercise"]
def train_mine(X, y):
    return ...  # your code here


# %% tags=["solution"]
def train_mine(X, y):
    filters = FilterBank(sfreq, [(8, 30)], crop=crop)
    voters = [clone(model).fit(filters.transform(X)[:, 0], y) for model in (csp_lda, tangent_lr)]
    third = TangentBankClassifier(sfreq, crop=crop).fit(X, y)

    def predict(X):
        votes = [third.predict(X), *(v.predict(filters.transform(X)[:, 0]) for v in voters)]
        return pd.DataFrame(votes).mode().iloc[0].to_numpy()

    return predict


hits = sum(np.sum(train_mine(wide[a], y[a])(wide[b]) == y[b]) for a, b in folds)
say(f"The vote scores {hits / len(y):.0%}. Data: {study.source}.")

# %% [markdown] tags=["solution"]
# A vote helps only if the voters err on different trials, and these three read the same covariance. A
# gain on one subject, smaller than the intervals above, is not yet a finding.

# %% tags=["check"]
check(
    lambda: (
        np.isin(guesses := train_mine(wide[folds[0][0]], y[folds[0][0]])(wide[:3]), names).all()
        and len(guesses) == 3
    ),
    "Your function should return a function that gives one class name for each trial.",
)

# %% [markdown]
# ## Test yourself
#
# ```{dropdown} Two methods' intervals overlap widely. Can one still be reliably better?
# Yes. Each interval includes the differences between subjects, which cancel in a paired comparison.
# ```
#
# ```{dropdown} Why do we not re-centre each test run on its own mean, as many alignment papers do?
# The mean would come from the test trials, so each answer would depend on trials that had not yet
# happened. It can be a fair design, but not under our `clean` protocol.
# ```
#
# ```{dropdown} EEGNet trails the tangent space here. Is it a bad method?
# That does not follow. It has to learn from 30 trials what the other methods are told in advance: the
# band, and that power is what matters.
# ```
