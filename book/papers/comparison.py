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
other_subjects = None  # whose trials to borrow, such as "1,5-12"; None takes up to eight on disk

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
from mibci_helpers.data import cut_epochs, load_epochs, load_runs, match_channels
from mibci_helpers.data import parse_subjects, subjects_on_disk
from mibci_helpers.errors import unknown
from mibci_helpers.evaluation.metrics import binomial_interval, chance_threshold, holm, mean_interval
from mibci_helpers.evaluation.metrics import paired_test
from mibci_helpers.evaluation.results import pool, select
from mibci_helpers.evaluation.splits import clean_folds
from mibci_helpers.features.csp import CSP, covariances
from mibci_helpers.features.filter_bank import FilterBank
from mibci_helpers.features.scalograms import source_images
from mibci_helpers.features.sources import motor_clusters
from mibci_helpers.features.tangent import TangentBank, vectorise
from mibci_helpers.models.active import ActiveLearner
from mibci_helpers.models.active_loop import choose_tradeoff, first_labels, learning_curve
from mibci_helpers.models.elm import ELMClassifier
from mibci_helpers.models.fbcsp import FBCSP
from mibci_helpers.models.fddl import FDDLELM
from mibci_helpers.models.fddl_search import PENALTIES, search_penalties
from mibci_helpers.models.network import NetworkClassifier, load_keras
from mibci_helpers.models.tangent import TangentBankClassifier, pooled_ridge
from mibci_helpers.plots import COLORS, GREY, MARKERS, WIDTH, pipeline_diagram, subject_scores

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
    return cut_epochs(runs, classes=list(epochs.event_id), **{"sfreq": sfreq, **options}).get_data()[kept]


wide, mu_beta = epochs.get_data()[kept], trials(band=(8, 30), window=crop)
MOTOR = [row + place for row in ("FC", "C", "CP") for place in "531z246"]
motor = [epochs.ch_names.index(name) for name in match_channels(MOTOR, epochs.ch_names, missing="ignore")]
motor = motor if len(motor) >= 9 else list(range(len(epochs.ch_names)))
say(f"There are {len(y)} trials of {wide.shape[1]} channels, in {len(folds)} groups that are held out in turn.")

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
# CSP + LDA and FBCSP are familiar by now. The third keeps the *whole* covariance matrix $C$ of a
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
# so we mix first, and filter 16 signals in place of 128 or more. That drops a batch normalisation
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
# has fewer labels than the others. The two networks are borrowed from their chapters' cells.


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
    lambda1, lambda2 = search_penalties(F, y, grid, random_state=seed)["FDDL-ELM"].idxmax()
    widths = list(range(10, 101, 10))
    model = FDDLELM(10, lambda1=lambda1, lambda2=lambda2, n_hidden=widths, random_state=seed)
    model.fit(F, y)
    return lambda X: model.predict(csp.transform(X))


contestants |= {"D-AL-ELM": (train_active, mu_beta), "FDDL-ELM": (train_fddl_elm, mu_beta)}

# %%
miao, ortiz = borrow("spatial-frequency-cnn", keras=keras), borrow("bss-cwt-cnn", keras=keras)
native = runs[0].info["sfreq"]
clusters = [[epochs.ch_names.index(name) for name in side] for side in motor_clusters(epochs.ch_names)]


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
contestants |= {"SF-CNN": (train_energy_cnn, wide[:, motor]), "BSS-CWT-CNN": (train_source_cnn, broad)}

# %% [markdown]
# ## Our own attempt
#
# With a few dozen trials, whatever is not learnt must be assumed or borrowed. The book suggests four
# things to add to the tangent space.
#
# - **Bands.** Mu and beta need not have the same spatial pattern, so give each its own covariance.
# - **Shrinkage.** A covariance of many channels from 2 s of one band is noisy in its weak directions.
# - **Focus.** Whiten with every electrode, but keep only the entries of $S$ over the motor cortex.
# - **Other people.** Whitening each subject by their *own* mean $R$ aligns them {cite:p}`zanini2018,he2020`,
#   so their trials can join the training set. {cite:t}`miao2020` propose transfer as future work.

# %% tags=["hide-input"]
steps = [
    ("Filter bank", "a covariance for each band"),
    ("Shrink", "towards a sphere"),
    ("Align", "whiten by the subject's training mean"),
    ("Tangent space", "matrix logarithm, as a vector"),
    ("Ridge", "own trials, and others' at less weight"),
]
show(
    pipeline_diagram(steps, highlight=[2, 4]),
    "`TangentBankClassifier`, which we call Tangent bank. Other subjects enter at the shaded steps.",
    "Five boxes: filter bank, shrink, align, tangent space and ridge.",
)

# %%
on_disk = subjects_on_disk(study.dataset)
donors = on_disk if other_subjects is None else parse_subjects(other_subjects, study.dataset)
donors = [name for name in donors if name != study.subject][: study.by_budget(1, 8, 8)]
others = []
for name in donors:
    theirs = load_epochs(study.dataset, name, classes=list(names), window=(0, 3), sfreq=sfreq, channels=epochs.ch_names, drop_outside=True)
    others.append((theirs.get_data(), theirs.metadata["label"].to_numpy(str)))
say(f"Trials are borrowed from subject {', '.join(donors)}." if donors else "No other subject is at hand to borrow from.")

# %% [markdown]
# Which of these help? Trying them on the test folds would spoil the test. So we list the designs
# first, and score each by five-fold cross-validation *inside* every training fold. The choice is made
# later, from those inner scores alone. This cell runs if `search` is true; the stored results have it.

# %%
BANKS = {
    "1 band": [(8, 30)],
    "2 bands": [(8, 13), (13, 30)],
    "5 bands": [(4, 8), (8, 13), (13, 20), (20, 30), (30, 40)],
}
SHRINKAGE, FOCUS, WEIGHT = [0.001, 0.05], {"all": None, "motor": motor}, {"alone": 0, "pooled": 0.25}


def score_designs(C, borrowed, shrinkage, train, test):
    """Yield each focus and weight, and its accuracy. The matrix logarithms are shared."""
    S = TangentBank(shrinkage).fit(C[train]).matrices(C)
    for (where, focus), (who, weight) in product(FOCUS.items(), WEIGHT.items()):
        F = vectorise(S, focus)
        ridge = pooled_ridge(F[train], y[train], borrowed[where], weight)
        yield f"{where}, {who}", ridge.score(F[test], y[test])


def inner_folds(train):
    count = min(study.by_budget(2, 5, 5), np.unique(y[train], return_counts=True)[1].min())
    return [(train[a], train[b]) for a, b in StratifiedKFold(count).split(train, y[train])]


# %%
for (bank, bands), shrinkage in product(BANKS.items(), SHRINKAGE) if search else ():
    to_covariances = FilterBank(sfreq, bands, crop=crop, output="covariances").transform
    aligned = [TangentBank(shrinkage).fit(C := to_covariances(X)).matrices(C) for X, _ in others]
    borrowed = {
        where: [(vectorise(S, focus), labels) for S, (_, labels) in zip(aligned, others, strict=True)]
        for where, focus in FOCUS.items()
    }
    C = to_covariances(wide)
    for fold, outer in enumerate(folds):
        for metric, parts in {"inner_accuracy": inner_folds(outer[0]), "side_accuracy": [outer]}.items():
            scores = pd.DataFrame([dict(score_designs(C, borrowed, shrinkage, *part)) for part in parts])
            sizes = [len(test) for _, test in parts]
            for design, values in scores.items():
                where = {"experiment": "search", "setting": f"{bank}, {shrinkage}, {design}", "fold": fold}
                study.record("Tangent bank", "clean", np.average(values, weights=sizes), sum(sizes), metric=metric, **where)

# %%
pass  # OURS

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
        times = {"fit_seconds": trained - began, "predict_seconds": (time.process_time() - tested) / len(test[:3])}
        for metric, seconds in times.items():
            study.record(method, "clean", seconds, len(test), fold=fold, metric=metric)
study.save()

# STORED
