# %% [markdown]
# # Replication: a learnt dictionary under an ELM
#
# {cite:t}`she2018` test FDDL-ELM on four benchmark tables and three competition data sets. We have
# the tables, and BCI Competition IV 2a as covariances. [The lesson](../papers/fddl-elm.py) explains the
# method, and [the rules](../replications/index.md) say how we judge.
#
# This page is the experiment: `mibci run fddl-elm` executes its code for the data that you
# name, and `mibci reproduce fddl-elm` does so at full budget. The figures and tables are the stored
# results of that second command.
#
# ## The claims

# %% tags=["hide-input"]
from functools import cache

import numpy as np
import pandas as pd
from scipy import signal
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import Normalizer

from mibci_helpers.chapter import (
    Study,
    book_module,
    say,
    show,
    show_claims,
    show_table,
    show_verdicts,
)
from mibci_helpers.chapter.lesson import DEFAULT_CLASSES
from mibci_helpers.chapter.study import chosen_experiments
from mibci_helpers.chapter.tables import (
    data_note,
    points,
    scores_by,
    show_differences,
    show_published,
    titled,
)
from mibci_helpers.evaluation import splits
from mibci_helpers.evaluation.results import pool, select, stored_results
from mibci_helpers.evaluation.verdicts import compare, own_rows
from mibci_helpers.features.csp import CSP, covariances
from mibci_helpers.models.fddl_search import ATOMS, PENALTIES, score_penalties
from mibci_helpers.plots import use_style

use_style()
draw = book_module("drawings/fddl-elm-replication.py")
METHODS = ["ELM", "FDDL", "H-ELM", "FDDL-ELM"]


def choices(rows):
    """Accuracy of each variant, and of our default on the same repeats."""
    tried = select(rows, experiment="choices")["repeat"].unique().tolist()
    rows = select(rows, experiment=["main", "choices"], protocol="paper", repeat=tried)
    scores = 100 * pool(rows.replace({"setting": {"": "our default"}}), ["method", "setting"])
    return scores.reindex(METHODS, level=0).rename_axis(["Method", "Choice"])


# %% tags=["stored", "hide-input"]
stored = select(stored_results("fddl-elm"), budget="full")
comparison = compare("fddl-elm", stored)
claims = show_claims("fddl-elm")

# %% [markdown]
# ## Protocols
#
# The paper chooses $\lambda_1$ and $\lambda_2$ from {0.001, 0.005, 0.01, 0.05, 0.1} by five-fold
# cross-validation, chooses $m$ and $C$ by leave-one-out error, and averages ten repeats.
#
# | Data | `paper` | `clean` |
# |---|---|---|
# | A benchmark table | A new random half for each repeat; $\lambda_1$, $\lambda_2$ and $m$ from the paper's Table 2 | The same halves; everything is searched within each training half |
# | EEG with an official split | That split, as in the paper's Table 4 | Each session or group of runs held out in turn |
# | Other EEG | Random halves, as for the tables | Each group of runs held out in turn |
#
# On EEG, CSP and the searches see only training trials under both protocols. Table 2 gives one
# setting for all ten halves of a table, so its settings cannot be independent of every test half.
# The paper gives no number of atoms, so under both protocols we choose it from 5, 10, 20 and 40 a
# class, by five-fold cross-validation within the training set, once the penalties are fixed.
# `clean` is what a user with only a training set would get.
#
# ### Parameters, data and budgets
#
# `dataset` may be EEG, `bci-iv-2a-covariances`, or one of the tables: `liver`, `diabetes`, `waveform`
# or `coil-20`.

# %% tags=["parameters"]
dataset = "auto"  # a name, a benchmark table, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # a list of names, or names mapped to your recording's event codes
budget = "quick"  # "full" has the paper's repeats and grids
seed = 0
repeats = None  # None takes the budget's number
side_repeats = None  # a lower number for the clean protocol and the side experiments
experiments = ["main", "choices", "sensitivity", "noise"]  # the other is "unit-length"

# %% tags=["run"]
options = {"default_classes": DEFAULT_CLASSES["fddl-elm"], "tables": True, "covariances": True}
study = Study("fddl-elm", dataset, subject, budget, seed, classes=classes, **options)

# %% tags=["run"]
if study.is_table:
    X, y = study.table()
else:
    X, trials, _ = study.covariances(band=(8, 30), window=(0.5, 2.5))
    y = trials["label"].to_numpy()

experiments = chosen_experiments(
    experiments, ["main", "choices", "sensitivity", "noise", "unit-length"]
)
n_repeats = study.count("repeats", repeats, smoke=2, quick=5, full=10)
is_large = study.is_table and X.size > 100_000 and budget != "full"  # keep a reader's wait short
usual = 1 if is_large else n_repeats
n_side = min(n_repeats, study.count("side_repeats", side_repeats, usual, usual, usual))

GRID = (0.01, 0.1) if budget == "smoke" or is_large else PENALTIES
WIDTHS = [(100 if study.is_table else 10) * k for k in range(1, 16 if study.is_table else 11)]
WIDTHS = WIDTHS[:2] if budget == "smoke" else WIDTHS
N_ATOMS = study.by_budget(smoke=[10], quick=[10, 20] if is_large else ATOMS, full=ATOMS)
LEVELS = study.by_budget(smoke=[0.5], quick=[0.05, 0.1, 0.25, 0.5], full=[0.05, 0.1, 0.25, 0.5, 1])

# %% [markdown]
# ### Splits and settings
#
# The paper compares four classifiers. **ELM** and **FDDL-ELM** are those of the lesson.
#
# - **FDDL** needs no further classifier. {cite:t}`yang2014` choose the class $i$ whose atoms rebuild
#   the sample best and whose mean code is nearest, by $\|a - z^i D_i\|^2 + w\, \|z - \mu_i\|^2$. We set
#   $w = 0.5$. For classes with many samples they also give a *local* rule, which codes the sample over
#   each class's atoms in turn.
# - **H-ELM** {cite:p}`tang2016` also re-describes the features before an ELM sees them, but without
#   labels. Each layer is an autoencoder: a random layer $H$, from which sparse weights $\beta$ rebuild
#   the layer's own input $X$. The random layer is then thrown away, and $\sigma(X\beta^\top)$ goes on.
#
# Each training set is searched once, by `search_settings`, as in the estimator `TunedFDDLELM`. CSP is refitted inside the search's folds; otherwise the held-out
# trials are so easy that the candidates tie. Within a repeat, ELM and FDDL-ELM draw from the *same* random
# nodes, so that any difference between them is the dictionary's doing, even when it leads them to
# choose different $m$.

# %% tags=["shared"]
from mibci_helpers.models.elm import ELMClassifier
from mibci_helpers.models.fddl import C_GRID, FDDLELM, FDDLClassifier
from mibci_helpers.models.fddl_search import search_settings
from mibci_helpers.models.helm import HELMClassifier


def classifiers(settings, widths, seed):
    elm = {"n_hidden": widths, "c": C_GRID, "random_state": seed}
    return {
        "ELM": ELMClassifier(search="loo", **elm),
        "FDDL": FDDLClassifier(**settings["FDDL"], random_state=seed),
        "H-ELM": HELMClassifier((100, 100), **elm),
        "FDDL-ELM": FDDLELM(**settings["FDDL-ELM"], **elm),
    }


# %% tags=["shared", "hide-input"]
# Notebooks that borrow from this page may expect these too.
from mibci_helpers.models.fddl_search import search_atoms, search_penalties  # noqa: F401

# %%
TABLE_2 = {  # lambda1, lambda2, m
    "liver": (0.01, 0.001, 400),
    "diabetes": (0.005, 0.05, 500),
    "waveform": (0.001, 0.01, 100),
    "coil-20": (0.05, 0.001, 900),
}


def folds(protocol, repeat):
    if not study.is_table and protocol == "clean":
        return splits.clean_folds(trials)
    if not study.is_table and splits.has_official_split(trials):
        return [splits.official_split(trials)]
    return [splits.stratified_split(y, 0.5, seed + repeat)]


def features(train, test, train_noise=0, test_noise=0):
    """Return training and test features. CSP learns from the training trials alone."""
    if study.is_table:
        return X[train], X[test]
    known, unseen = with_noise(train_noise)[train], with_noise(test_noise)[test]
    csp = CSP(n_pairs=3, precomputed=True).fit(known, y[train])
    return csp.transform(known), csp.transform(unseen)


# %%
@cache
def best_settings(train, penalties, noise):
    rows, csp = list(train), None if study.is_table else CSP(n_pairs=3, precomputed=True)
    return search_settings(with_noise(noise)[rows], y[rows], GRID, N_ATOMS, csp, seed, penalties)


def make_models(protocol, train, repeat, noise=0):
    penalties, widths = None, WIDTHS
    if protocol == "paper" and study.dataset in TABLE_2:
        lambda1, lambda2, widths = TABLE_2[study.dataset]
        penalties = (lambda1, lambda2)
    settings = best_settings(tuple(train), penalties, noise)
    return classifiers(settings, widths, seed + repeat)


# %% [markdown]
# ## Experiment 1: four classifiers
#
# Each classifier is tuned and trained on the same features, and scored once.


# %%
def four_classifiers(protocol, repeat):
    for fold, (known, unseen) in enumerate(folds(protocol, repeat)):
        F_known, F_unseen = features(known, unseen)
        where = {"repeat": repeat, "fold": fold}
        for method, model in make_models(protocol, known, repeat).items():
            accuracy = model.fit(F_known, y[known]).score(F_unseen, y[unseen])
            study.record(method, protocol, accuracy, len(unseen), **where)
            if method.startswith("FDDL"):
                chosen = {"experiment": "atoms", "metric": "n_atoms"}
                study.record(method, protocol, model.n_atoms, None, **chosen, **where)


# %% [markdown] tags=["stored"]
# ### On the competition data
#
# The paper's Table 4. On 2a it trains on the first session and tests on the second, with ten repeats
# that differ in their random weights. Its text says that FDDL-ELM beats the ELM for eight of the nine
# subjects; its table shows seven.

# %% tags=["stored", "hide-input"]
main = select(stored, experiment="main")
table_4 = select(comparison, source="Table 4")
show_verdicts(
    select(table_4, subject="mean"),
    "**Table 4**, accuracy (%) over the subjects, with intervals paired by subject.",
)
for name, rows in table_4.groupby("dataset", sort=False):
    if rows["ours"].notna().any():
        show_published(rows, "Table 4", f"accuracy (%) on {titled(name)}.")

on_2a = own_rows(main, "bci-iv-2a")
printed = 100 * select(table_4, dataset="bci-iv-2a", subject="mean").set_index("method")["paper"]
by_subject = {p: scores_by(select(on_2a, protocol=p), "subject") for p in ("paper", "clean")}
show_differences(
    {
        f"Over {rival}, {protocol}": scores["FDDL-ELM"] - scores[rival]
        for rival in METHODS[:3]
        for protocol, scores in by_subject.items()
    },
    "FDDL-ELM's lead (points)",
    f"FDDL-ELM's lead over each rival; a pair is a subject. {data_note(on_2a)}",
    {f"Over {rival}, paper": printed["FDDL-ELM"] - printed[rival] for rival in METHODS[:3]},
)
means = ", ".join(f"{m} {by_subject['clean'][m].mean():.1f}%" for m in METHODS)
say(f"`clean` also trains on the second session and tests on the first. Its means are: {means}.")

# %% [markdown] tags=["stored"]
# ### On the four tables
#
# The paper's Table 3.

# %% tags=["stored", "hide-input"]
PAPERS_DATA = "Data: the paper's own tables, `paper` protocol."
table_3 = select(comparison, source="Table 3")
show_published(comparison, "Table 3", "accuracy (%) over ten random halves.")
printed = 100 * table_3.pivot(index="dataset", columns="method", values="paper")
leads, marks = {}, {}
for name in TABLE_2:
    marks[f"{titled(name)}, paper"] = printed.loc[name, "FDDL-ELM"] - printed.loc[name, "ELM"]
    for protocol in ("paper", "clean"):
        scores = scores_by(select(main, dataset=name, protocol=protocol), "repeat")
        leads[f"{titled(name)}, {protocol}"] = scores["FDDL-ELM"] - scores["ELM"]
show_differences(
    leads,
    "FDDL-ELM's lead over a plain ELM (points)",
    "What the dictionary adds; a pair is a random half. Halves overlap, so these intervals are too "
    "narrow. Data: the paper's own tables.",
    marks,
)

# %% [markdown] tags=["stored"]
# ### On PhysioNet

# %% tags=["stored", "hide-input"]
TASK_NAMES = {"hands/feet": "hands/feet", "left_hand/right_hand/hands/feet": "four classes"}
on_eeg = select(stored, dataset="physionet", task=list(TASK_NAMES))
STAND_IN = data_note(on_eeg)
show(
    draw.subjects(select(on_eeg, experiment="main", protocol="clean"), TASK_NAMES, METHODS),
    f"Each subject under `clean`, and the mean with its 95% interval. {STAND_IN}",
    "Accuracy of four methods by subject, for two tasks. Subjects differ far more than methods do.",
)
means = pool(select(on_eeg, experiment="main"), ["task", "protocol", "method"]).unstack()[METHODS]
show_table(
    100 * means.rename(index=TASK_NAMES).rename_axis(["Task", "Protocol"]),
    f"Mean accuracy (%). {STAND_IN}",
)
leads = {}
for task, title in TASK_NAMES.items():
    rows = select(on_eeg, task=task, experiment="main")
    for protocol in ("paper", "clean"):
        scores = scores_by(select(rows, protocol=protocol), "subject")
        leads[f"{title.capitalize()}, {protocol}"] = scores["FDDL-ELM"] - scores["ELM"]
show_differences(
    leads,
    "FDDL-ELM's lead over a plain ELM (points)",
    f"What the dictionary adds; a pair is a subject. {STAND_IN}",
)

# %% [markdown] tags=["stored"]
# With four classes, `paper` is far above `clean`, for every method. PhysioNet records left and right
# hand in some runs, and both hands and feet in others. Random halves put trials of each run on both
# sides, so recognising the run already rules out two of the classes.

# %% [markdown]
# ## Experiment 2: our own choices
#
# The paper does not say how features were scaled, how many atoms a class had, or which rule FDDL
# classified by. We change one such choice at a time on the `paper` splits. One variant changes the
# method itself: it trains the ELM on codes found *without* labels, so that training and test
# samples are treated alike. On EEG we run only that one, and a fixed ten atoms.
#
# An ELM scales each of its inputs to $[-1, 1]$, which undoes an earlier scaling of the samples to unit
# length. So we try unit length both ways. H-ELM's layers always rescale.


# %%
def variants(models):
    """Yield a method's name, a change, and the model with that change."""

    def changed(method, **settings):
        return clone(models[method]).set_params(**settings)

    yield "FDDL-ELM", "codes without labels", changed("FDDL-ELM", train_codes="lasso")
    for method in ("FDDL", "FDDL-ELM"):
        for n_atoms in (3, 10, 20) if study.is_table else (10,):
            yield method, f"{n_atoms} atoms a class", changed(method, n_atoms=n_atoms)
    if not study.is_table:
        return
    for method in ("FDDL", "FDDL-ELM"):
        yield method, "centred features", changed(method, scaling="standard")
    yield "FDDL", "unit-length samples", changed("FDDL", scaling="unit")
    yield "FDDL", "residual alone", changed("FDDL", mean_weight=0)
    yield "FDDL", "local rule", changed("FDDL", rule="local")
    for change, rescale in {
        "unit-length samples": False,
        "unit length, then rescaled": True,
    }.items():
        yield "FDDL-ELM", change, changed("FDDL-ELM", scaling="unit", rescale=rescale)
        yield "ELM", change, make_pipeline(Normalizer(), changed("ELM", rescale=rescale))
    yield "ELM", "unscaled features", changed("ELM", rescale=False)
    yield "H-ELM", "unit length, then rescaled", make_pipeline(Normalizer(), changed("H-ELM"))
    for size in (20, 300):
        yield "H-ELM", f"layers of {size}", changed("H-ELM", layer_sizes=(size, size))


def our_choices(repeat):
    ((known, unseen),) = folds("paper", repeat)
    F_known, F_unseen = features(known, unseen)
    for method, change, model in variants(make_models("paper", known, repeat)):
        accuracy = model.fit(F_known, y[known]).score(F_unseen, y[unseen])
        where = {"experiment": "choices", "setting": change, "repeat": repeat}
        study.record(method, "paper", accuracy, len(unseen), metric="side_accuracy", **where)


# %% tags=["stored", "hide-input"]
everything = pd.DataFrame({titled(name): choices(select(stored, dataset=name)) for name in TABLE_2})
show_table(everything, f"Every choice that we tried (%), on ten halves. {PAPERS_DATA}")


def by_choice(name, method):
    """Accuracy (%) on a table: a row for each half, a column for each choice, "" for our default."""
    rows = select(
        stored, dataset=name, method=method, protocol="paper", experiment=["main", "choices"]
    )
    return scores_by(rows, "repeat", "setting")


waveform, plain = by_choice("waveform", "FDDL-ELM"), by_choice("waveform", "ELM")[""]
chosen = select(stored, dataset="waveform", metric="n_atoms", method="FDDL-ELM", protocol="paper")
on_coil = by_choice("coil-20", "FDDL-ELM") - by_choice("coil-20", "ELM")
if "10 atoms a class" in waveform and "unit length, then rescaled" in on_coil:
    say(
        "- **Atoms.** On Waveform, ten atoms a class are fewer than its 21 features, and FDDL-ELM's lead over "
        f"the ELM is then {points(waveform['10 atoms a class'] - plain)}. The training halves choose "
        f"{' or '.join(f'{n:.0f}' for n in sorted(set(chosen['value'])))}, and with those it is "
        f"{points(waveform[''] - plain)}.\n"
        f"- **Unit length.** On COIL-20, with samples of unit length for both, FDDL-ELM's lead is "
        f"{points(on_coil['unit-length samples'])}; the paper's is {marks['COIL-20, paper']:+.1f}. If the ELM "
        f"then rescales, it is {points(on_coil['unit length, then rescaled'])}. Experiment 5 follows this up."
    )
else:
    say("Your own results lack some of these choices. `mibci reproduce fddl-elm` adds them.")

# %% tags=["stored", "hide-input"]
tried = own_rows(select(stored, experiment=["main", "choices"], protocol="paper"), "bci-iv-2a")
plain = scores_by(select(tried, method="ELM"), "subject")["ELM"]
rebuilt = scores_by(select(tried, method="FDDL-ELM"), "subject", "setting")
show_differences(
    {choice.capitalize() or "Our default": scores - plain for choice, scores in rebuilt.items()},
    "FDDL-ELM's lead over a plain ELM (points)",
    "On 2a, most of the loss goes when the ELM is trained on codes found without labels. The paper's method "
    f"trains it on cleaner inputs than any test trial can have. A pair is a subject. {data_note(tried)}",
)

# %% [markdown] tags=["stored"]
# Where we land more than 3 points from the paper, we look among the choices that the paper leaves
# open for one that would bring us within 3. This is a diagnosis made on test scores: it shows what
# *could* account for a gap, and it changes none of our figures.

# %% tags=["stored", "hide-input"]
gaps = []
for row in table_3[abs(table_3["ours"] - table_3["paper"]) > 0.03].itertuples():
    tried = choices(select(stored, dataset=row.dataset))[row.method]
    shifted = (tried - tried["our default"] + 100 * row.ours).drop("our default")
    nearest = abs(shifted - 100 * row.paper).idxmin()
    gaps.append(
        {"Data": titled(row.dataset), "Method": row.method, "Paper": 100 * row.paper}
        | {"Ours": 100 * row.ours, "Nearest choice": nearest, "With it": shifted[nearest]}
        | {
            "Accounts for it": "yes"
            if abs(shifted[nearest] - 100 * row.paper) <= 3
            else "none tried does"
        }
    )
show_table(
    pd.DataFrame(gaps),
    f"Gaps of more than 3 points, and the open choice that comes nearest to the paper (%). {PAPERS_DATA}",
)

# %% [markdown]
# ## Experiment 3: nodes and penalties
#
# The paper's Figures 2–5 plot test accuracy against $m$, and against the two penalties. We do the
# same on up to three of the `paper` splits. These plots are for looking at: a setting picked from
# them would have been picked on the test set.


# %%
def sensitivity(repeat):
    ((known, unseen),) = folds("paper", repeat)
    F_known, F_unseen = features(known, unseen)
    model = make_models("paper", known, repeat)["FDDL-ELM"].fit(F_known, y[known])
    where = {"n_test": len(unseen), "repeat": repeat, "metric": "side_accuracy"}

    B, B_unseen = model.fddl_.codes_ @ model.fddl_.dictionary_, model.reconstruct(F_unseen)
    for m in WIDTHS:
        elm = clone(model.elm_).set_params(n_hidden=m).fit(B, y[known])
        study.record(
            "FDDL-ELM", "paper", elm.score(B_unseen, y[unseen]), experiment="nodes", step=m, **where
        )

    settings = {"n_hidden": model.elm_.n_hidden_, "n_atoms": model.n_atoms}
    grid = score_penalties(
        F_known, y[known], F_unseen, y[unseen], GRID, random_state=seed + repeat, **settings
    )
    for (first, second), accuracy in grid["FDDL-ELM"].items():
        setting = f"{first}/{second}"
        study.record(
            "FDDL-ELM", "paper", accuracy, experiment="penalties", setting=setting, **where
        )


# %% tags=["stored", "hide-input"]
swept = {titled(name): draw.sensitivity_of(select(stored, dataset=name)) for name in TABLE_2}
with_nodes = max(np.ptp(scores.nodes) for scores in swept.values())
with_penalties = max(np.ptp(scores.penalties) for scores in swept.values())
show(
    draw.sensitivity(swept, height=8.4),
    "FDDL-ELM's test accuracy against its settings (the paper's Figures 2–5), as the mean of three "
    f"halves. It varies by at most {with_nodes:.1f} points with the nodes, and {with_penalties:.1f} "
    f"with the penalties. {PAPERS_DATA}",
    "For each of four tables, accuracy against hidden nodes and against the two penalties.",
)

# %% [markdown]
# ## Experiment 4: noisier EEG
#
# The paper argues that the dictionary makes FDDL-ELM more suitable than an ELM for noisy EEG, but
# does not vary the noise. We can: add independent 8–30 Hz noise to every electrode, with an
# amplitude given as a share of the median electrode's. There are two cases. If *every* trial is
# noisy, CSP and the searches start afresh, and may pick a stronger penalty. If only the *test*
# trials are, as when contact worsens after calibration, the decoder is caught unprepared. Both use
# the `clean` folds. This needs the signals, so it does not run on covariances. The answer to the claim pools
# all five levels of the first case, on hands against feet.


# %%
@cache
def with_noise(level):
    """Return the trials' covariances after adding noise; every level scales the same draw."""
    if level == 0:
        return X
    epochs = study.epochs(band=(8, 30), window=(0.5, 2.5))
    rng = np.random.default_rng([seed, *study.subject.encode()])
    band = signal.butter(5, (8, 30), "bandpass", fs=epochs.info["sfreq"], output="sos")
    amplitude = level * np.sqrt(np.median(X.mean(axis=0).diagonal()))
    result = []
    for trial in epochs.get_data(copy=False):
        noise = signal.sosfilt(band, rng.standard_normal(trial.shape))
        result.append(covariances(trial + amplitude * noise / noise.std()))
    return np.array(result)


def added_noise(level, repeat):
    for case, trained_at in {"every trial": level, "test trials": 0}.items():
        hits = {"ELM": 0, "FDDL-ELM": 0}
        for known, unseen in folds("clean", repeat):
            F_known, F_unseen = features(known, unseen, trained_at, level)
            models = make_models("clean", known, repeat, trained_at)
            for method in hits:
                predicted = models[method].fit(F_known, y[known]).predict(F_unseen)
                hits[method] += np.sum(predicted == y[unseen])
        where = {
            "experiment": "noise",
            "setting": case,
            "step": round(100 * level),
            "repeat": repeat,
        }
        for method, count in hits.items():
            study.record(method, "clean", count / len(y), len(y), metric="side_accuracy", **where)


# %% tags=["stored", "hide-input"]
show(
    draw.noise_over_subjects(on_eeg, TASK_NAMES),
    f"Top: what the noise costs. Bottom: what the dictionary wins back, with 95% intervals over subjects. Where the ELM is at chance (dashed), a lead of zero says nothing. {STAND_IN} The noise is simulated.",
    "Accuracy falls as noise is added, while the lead of FDDL-ELM over the ELM stays near zero.",
)

# %% [markdown]
# ## Experiment 5: unit length on COIL-20
#
# FDDL was made for images of unit length. Experiment 2 gave that variant the atoms that were chosen
# for our default scaling, mostly five a class on COIL-20, which may be too few for it. So, having seen
# that result, we cross unit length with each number of atoms. This is a diagnosis: it changes no verdict.


# %%
def unit_length(repeat):
    ((known, unseen),) = folds("paper", repeat)
    F_known, F_unseen = (Normalizer().fit_transform(F) for F in features(known, unseen))
    models = make_models("paper", known, repeat)
    entrants = [("ELM", None, models["ELM"].set_params(rescale=False))]
    for n_atoms in (5, 10, 20):
        model = clone(models["FDDL-ELM"]).set_params(n_atoms=n_atoms, scaling=None, rescale=False)
        entrants.append(("FDDL-ELM", n_atoms, model))
    for method, n_atoms, model in entrants:
        accuracy = model.fit(F_known, y[known]).score(F_unseen, y[unseen])
        where = {"experiment": "unit-length", "step": n_atoms, "repeat": repeat}
        study.record(method, "paper", accuracy, len(unseen), metric="side_accuracy", **where)


# %% tags=["stored", "hide-input"]
rows = select(stored, dataset="coil-20", experiment="unit-length")
plain = scores_by(select(rows, method="ELM"), "repeat")["ELM"]
rebuilt = scores_by(select(rows, method="FDDL-ELM"), "repeat", "step")
leads = {f"{n_atoms:.0f} atoms a class": scores - plain for n_atoms, scores in rebuilt.items()}
show_differences(
    leads,
    "FDDL-ELM's lead over a plain ELM, both on unit-length samples (points)",
    "With unit length and enough atoms the dictionary edges ahead, short of the paper's lead. But unit length costs the "
    f"plain ELM more than the dictionary wins back: it scores {plain.mean():.1f}% here and FDDL-ELM at most "
    f"{rebuilt.mean().max():.1f}%, against {everything.loc[('ELM', 'our default'), 'COIL-20']:.1f}% for the ELM "
    f"with our default scaling. A pair is a random half. {PAPERS_DATA}",
    dict.fromkeys(leads, marks["COIL-20, paper"]),
)

# %% [markdown]
# ## What the paper leaves open
#
# We worked from a copy of the paper without its equations, and took the objective from
# {cite:t}`yang2014`.
#
# | Open point | Our choice | Why |
# |---|---|---|
# | Atoms for each class | 5, 10, 20 or 40, but no more than the rarest class has samples; chosen within the training set | Too few atoms for the features cost accuracy. Fixed numbers are tried above |
# | Feature scaling | Each feature to [0, 1], then samples to a typical length of 1 | The penalties are absolute, and were set for unit-length images. Centring would give a sample and its negative the same residual |
# | Coding a test sample | The lasso, with the same $\lambda_1$ | Every other term needs its label |
# | FDDL's own rule | Class residual plus half the squared distance to the class's mean code | The global classifier of Yang et al. |
# | When to stop alternating | After 15 alternations | The objective only creeps from there |
# | CSP filters | Three pairs for each problem | As in the same group's active-learning paper |
# | The baselines' settings on the tables | Under `paper`, Table 2's $m$ and penalties | Table 2 lists only FDDL-ELM's; `clean` tunes each method |
# | H-ELM's layers | Two of 100 nodes | Fixed in advance; 20 and 300 are tried above |
# | The search for the penalties | Scored with ten atoms a class and 100 hidden nodes, with CSP refitted in each fold; the atoms and $m$ are chosen afterwards | A joint search would cost 60 times as much |
#
# ## Running it
#
# Each experiment that `experiments` names adds its [rows](../reference/results.md) to the results,
# under that name. `main` also records the chosen `atoms`, and `sensitivity` has two parts, `nodes` and
# `penalties`.

# %% tags=["run"]
if "main" in experiments:
    for protocol, count in {"paper": n_repeats, "clean": n_side}.items():
        for repeat in range(count):
            four_classifiers(protocol, repeat)
for repeat in range(n_side):
    if "choices" in experiments:
        our_choices(repeat)
    if "unit-length" in experiments:
        unit_length(repeat)
for repeat in range(min(n_side, 3)):
    if "sensitivity" in experiments:
        sensitivity(repeat)
    if "noise" in experiments and study.has_signals:
        for level in [0, *LEVELS]:
            added_noise(level, repeat)
study.save()

# %% tags=["run", "hide-input"]
if "main" in experiments:
    own = pool(select(study.results, experiment="main"), ["protocol", "method"]).unstack()
    show_table(
        100 * own[METHODS].rename_axis("Protocol"),
        f"Accuracy (%) over {n_repeats} repeats ({n_side} under `clean`). Data: {study.source}. {study.reading}",
    )
if "choices" in experiments:
    show_table(
        choices(study.results).rename("Accuracy").to_frame(),
        f"Accuracy (%) under `paper`, with one of our choices changed. Data: {study.source}.",
    )
if "sensitivity" in experiments:
    swept = draw.sensitivity_of(study.results)
    study.show(
        draw.sensitivity({"This run": swept}, height=3),
        f"FDDL-ELM's test accuracy varies by {np.ptp(swept.nodes):.1f} points with the number of nodes, "
        f"and by {np.ptp(swept.penalties):.1f} with the penalties.",
        "Accuracy against hidden nodes, and against the first penalty with a line for each value of the second.",
    )
if "noise" in experiments and study.has_signals:
    study.show(
        draw.noise_in_one_run(study.results, len(set(y))),
        "Accuracy as simulated noise is added. If the dictionary removed noise, the dashed line "
        "would pull away to the right. One subject is too few to tell.",
        "Two panels of accuracy against added noise, each with a line for ELM and one for FDDL-ELM.",
    )
