# %% [markdown]
# # The experiments behind the decoder that follows drift
#
# [The lesson](../practice/drift.py) whitens each trial by a running mean, and `AdaptiveClassifier`
# is that idea with its choices made. This page makes the choices, tests the result on a new day,
# and then makes it fail. No paper is on trial, so there are no claims and no `paper` protocol.
#
# This page is the experiment: `mibci run drift` executes its code for the data that you name, and
# `mibci reproduce drift` does so for the stored results that are drawn here.
#
# ## Parameters and data

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # a list of names, or names mapped to your recording's event codes
budget = "quick"  # "smoke" searches fewer designs
seed = 0
experiments = "main,stretches"  # any of main, stretches and search

# %% tags=["hide-input"]
from itertools import product

import numpy as np
import pandas as pd
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from mibci_helpers.chapter import Study, book_module, say, show, show_table
from mibci_helpers.chapter.lesson import DEFAULT_CLASSES
from mibci_helpers.chapter.study import chosen_experiments
from mibci_helpers.chapter.tables import points, scores_by, show_differences
from mibci_helpers.evaluation import splits
from mibci_helpers.evaluation.results import pool, select, stored_results
from mibci_helpers.features.csp import CSP, covariances
from mibci_helpers.features.whitening import shrink
from mibci_helpers.models.adaptive import AdaptiveClassifier, default_vote
from mibci_helpers.plots import use_style

use_style()
draw = book_module("drawings/drift-replication.py")

# %% tags=["run"]
wanted = chosen_experiments(experiments, ["main", "stretches", "search"])
options = {"default_classes": DEFAULT_CLASSES["drift"], "covariances": True}
study = Study("drift", dataset, subject, budget, seed, classes=classes, **options)
precomputed = not study.has_signals  # the trials come as covariances
if precomputed:
    X, metadata, _ = study.covariances()
else:
    epochs = study.epochs(band=(8, 30), window=(0.5, 2.5))
    X, metadata = epochs.get_data(), epochs.metadata
y, names = metadata["label"].to_numpy(str), np.unique(metadata["label"])
has_days = metadata["session"].nunique() > 1
folds = [splits.session_split(metadata)] if has_days else splits.clean_folds(metadata)

to_covariances = "passthrough" if precomputed else Covariances("oas")
tangent_lr = make_pipeline(to_covariances, TangentSpace(), LogisticRegression(max_iter=1000))
csp_lda = make_pipeline(CSP(3, precomputed=True), LinearDiscriminantAnalysis())

# %% [markdown]
# With several sessions, the last is the test. With one, each block of runs is held out in turn.
# The baseline is TS+LR, exactly as in [the comparison](../replications/comparison.py). A decoder
# that *adapts* sees the signal of the test trials so far, in time order, and never a test label.
#
# ## Experiment 1: choosing the design
#
# The second day of BCI Competition IV 2a is the test, so it may play no part in the choice. We
# search on the first day alone, whose halves train and test each other, and on PhysioNet's three
# tasks. A design is a shrinkage, a kind of mean, a memory, and one classifier or a vote of two.
#
# **The rule:** among the designs that are no worse than TS+LR on each PhysioNet task, take the one
# that scores best on the first day of 2a.

# %%
SHRINKAGES, METRICS, MEMORIES = [0.001, 0.01, 0.05], ["euclid", "riemann"], [24, 48, 96]
VOTES = ["TS+LR", "CSP+LDA", "CSP+LR", "TS+LR & CSP+LDA", "TS+LR & CSP+LR"]


def search_folds():
    """Return folds that leave the last session untouched."""
    if not has_days:
        return folds
    early, late = np.array_split(folds[0][0], 2)
    return [(early, late), (late, early)]


def design_search():
    tangent, csp_lr = (voter for _, voter in default_vote().estimators)
    voters = {"TS+LR": tangent, "CSP+LDA": csp_lda, "CSP+LR": csp_lr}
    grid = list(product(SHRINKAGES, METRICS, MEMORIES))
    for fold, (train, test) in enumerate(search_folds()):
        where = {"experiment": "search", "metric": "search_accuracy", "fold": fold}
        baseline = clone(tangent_lr).fit(X[train], y[train]).score(X[test], y[test])
        study.record("TS+LR", "clean", baseline, len(test), **where)
        for shrinkage, metric, memory in study.by_budget(grid[:1], grid, grid):
            design = {"shrinkage": shrinkage, "metric": metric, "memory": memory}
            proba = {}
            for name, voter in voters.items():
                model = AdaptiveClassifier(voter, precomputed=precomputed, **design)
                proba[name] = model.fit(X[train], y[train]).predict_proba_online(X[test])
            for vote in VOTES:
                summed = sum(proba[name] for name in vote.split(" & "))
                accuracy = np.mean(names[summed.argmax(axis=1)] == y[test])
                marks = {"setting": f"{vote}, {shrinkage}, {metric}, {memory}", "adapting": "yes"}
                study.record("Adaptive", "clean", accuracy, len(test), **where, **marks)


# %% tags=["stored", "hide-input"]
everything = select(stored_results("drift"), budget="full")
TASKS = {
    ("bci-iv-2a-covariances", "left_hand/right_hand/feet/tongue"): "2a, first day",
    ("physionet", "hands/feet"): "PhysioNet, hands/feet",
    ("physionet", "left_hand/right_hand"): "PhysioNet, left/right",
    ("physionet", "left_hand/right_hand/hands/feet"): "PhysioNet, four classes",
}
design_leads = {}
for (name, task), title in TASKS.items():
    rows = select(everything, experiment="search", dataset=name, task=task)
    searched = scores_by(rows, "subject", "setting")
    design_leads[title] = searched.drop(columns="").sub(searched[""], axis=0)
mean_leads = pd.DataFrame({title: table.mean() for title, table in design_leads.items()})
eligible = (mean_leads.iloc[:, 1:] >= 0).all(axis=1)
winner = mean_leads.loc[eligible, "2a, first day"].idxmax()

show(
    draw.design_grid(mean_leads["2a, first day"]),
    f"**Shrinkage matters most, and the memory least.** Each cell is one of the {len(mean_leads)} designs: its lead over TS+LR "
    "within the first day, in points. Data: BCI Competition IV 2a as covariances, nine subjects, four classes.",
    "A grid of leads. Only designs with the least shrinkage are ahead of the baseline.",
)
show_differences(
    {title: table[winner] for title, table in design_leads.items()},
    "The chosen design's lead over TS+LR (points)",
    f"**The rule chose `{winner}`,** of {eligible.sum()} designs that qualified. These same scores chose it, so they "
    "flatter it. Data: real EEG, `clean` protocol.",
    pair="subject",
)

# %% [markdown] tags=["stored"]
# The list of designs is not wholly innocent. Pilot runs that did see the second day had suggested
# whitening, a memory near 48, and a vote. They played no part in the choice among the 90.

# %% [markdown]
# ## Experiment 2: a new day
#
# The chosen design trains on the first day and meets the second. *Frozen* is the same model with
# its mean held still, which tells the gain of adapting from the gain of the vote. The running mean
# also brings a trace of shrinkage, so two static decoders enter with that alone. Each sixth of the
# test trials is scored on its own; on 2a that is a run.


# %%
def online_and_static(train):
    """Fit once. Return each method's name and marks, and its function from trials to classes."""
    model = AdaptiveClassifier(precomputed=precomputed).fit(X[train], y[train])
    shrunk = FunctionTransformer(
        lambda X: shrink(X if precomputed else covariances(X), model.shrinkage)
    )
    static = {
        "TS+LR": tangent_lr,
        "Shrunk TS+LR": make_pipeline(shrunk, tangent_lr[1:]),
        "Shrunk CSP+LDA": make_pipeline(shrunk, csp_lda),
    }
    return [
        *[(name, {}, clone(one).fit(X[train], y[train]).predict) for name, one in static.items()],
        ("Frozen", {}, model.predict),
        ("Adaptive", {"adapting": "yes"}, model.predict_online),
    ]


def new_day(fold, test, methods):
    for method, marks, predict in methods:
        right = predict(X[test]) == y[test]
        study.record(method, "clean", right.mean(), len(test), fold=fold, **marks)
        for step, part in enumerate(np.array_split(right, min(6, len(right))), 1):
            where = {"metric": "curve", "fold": fold, "step": step}
            study.record(method, "clean", part.mean(), len(part), **where, **marks)


# %% tags=["stored", "hide-input"]
on_2a = select(everything, dataset="bci-iv-2a-covariances", task="left_hand/right_hand/feet/tongue")
ON_2A = "Data: BCI Competition IV 2a, four classes, as covariances filtered 10-30 Hz by others; `clean` protocol."
second_day = scores_by(select(on_2a, metric="accuracy"), "subject")
lead = second_day["Adaptive"] - second_day["TS+LR"]
say(
    f"We aimed for 5 points over TS+LR. The lead is **{points(lead)}**, so **we "
    f"{'met' if lead.mean() >= 5 else 'missed'} that aim** on these nine people; the interval allows much less on others. "
    f"The vote and its shrinkage give {points(second_day['Frozen'] - second_day['TS+LR'])}, and adapting adds "
    f"{points(second_day['Adaptive'] - second_day['Frozen'])}."
)
show_table(
    second_day.T.assign(Mean=second_day.mean()).rename_axis("Method"),
    f"Accuracy (%) of each subject on the second day; chance is 25%. Only *Adaptive* adapts. {ON_2A}",
)
show(
    draw.curves(select(on_2a, experiment="main", metric="curve"), "Run of the second day"),
    "**Adapting pays from the second run on.** In the first it is behind the frozen model, presumably because its mean "
    f"then rests on few trials. Means of nine subjects. {ON_2A}",
    "Three lines over six runs. All start high and drop; the adaptive one drops least.",
)

# %% [markdown]
# ## Experiment 3: when the classes are not balanced
#
# The mean stands for "an average trial" only while the classes are well mixed. We put the same
# test trials in another order, with each class in stretches of a given length. A static decoder
# cannot notice. Reordering also scrambles the day's own drift, so the fair reference is a stretch
# of one, and not the order of the recording.


# %%
def in_stretches(labels, length, rng):
    """Return an order in which the classes take turns, with `length` trials each."""
    nth = pd.Series(labels).groupby(labels).cumcount().to_numpy()
    turn = pd.Series(labels).map(dict(zip(names, rng.permutation(len(names)), strict=True)))
    return np.lexsort([turn, nth // length])


def stretches(fold, test, methods):
    rng = np.random.default_rng([seed, *study.subject.encode()])
    for length in (1, 3, 6, 12, 24, 72):
        reordered = test[in_stretches(y[test], length, rng)]
        for method, marks, predict in methods:
            accuracy = np.mean(predict(X[reordered]) == y[reordered])
            where = {"experiment": "stretches", "metric": "curve", "fold": fold, "step": length}
            study.record(method, "clean", accuracy, len(test), **where, **marks)


# %% tags=["stored", "hide-input"]
show(
    draw.curves(
        select(on_2a, experiment="stretches", metric="curve"), "Trials of the same class in a row"
    ),
    "**With each class in one stretch, adapting is worse than doing nothing.** A stretch of 72 is all of a class's "
    f"trials. Means of nine subjects; the lesson has the intervals. {ON_2A}",
    "Two level lines for the static decoders, and a line for the adaptive one that starts above both and ends below both.",
)

# %% [markdown]
# ## Running it
#
# The [rows](../reference/results.md) of a decoder that adapts have `yes` in the column `adapting`.

# %% tags=["run"]
if "search" in wanted:
    design_search()
if "main" in wanted or "stretches" in wanted:
    for fold, (train, test) in enumerate(folds):
        fitted = online_and_static(train)
        if "main" in wanted:
            new_day(fold, test, fitted)
        if "stretches" in wanted:
            stretches(fold, test, fitted)
study.save()

# %% tags=["run", "hide-input"]
own = select(study.results, metric="accuracy")
if len(own):
    show_table(
        (100 * pool(own, "method")).to_frame("Accuracy (%)").rename_axis("Method"),
        f"Only *Adaptive* adapts to the test trials. Data: {study.source}.",
    )
