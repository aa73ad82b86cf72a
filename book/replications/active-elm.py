# %% [markdown]
# # Replication: active learning with an ELM
#
# {cite:t}`she2020` test D-AL-ELM on nine benchmark tables and on BCI Competition IV 2a. We have all
# ten, the last as covariances. [The lesson](../papers/active-elm.py) explains the method, and
# [the rules](../replications/index.md) say how we judge.
#
# This page is the experiment: `mibci run active-elm` executes its code for the data that you
# name, and `mibci reproduce active-elm` does so at full budget. The figures and tables are the stored
# results of that second command.
#
# ## The claims

# %% tags=["hide-input"]
import time
from functools import cache
from math import ceil

import numpy as np
import pandas as pd

from mibci_helpers.chapter import (
    Study,
    book_module,
    say,
    show,
    show_claims,
    show_table,
    show_verdicts,
)
from mibci_helpers.chapter.tables import (
    data_note,
    points,
    scores_by,
    show_differences,
    show_published,
    titled,
)
from mibci_helpers.evaluation import splits
from mibci_helpers.evaluation.metrics import alc, chance_threshold, labels_needed, mean_interval
from mibci_helpers.evaluation.results import pool, select, stored_results
from mibci_helpers.evaluation.verdicts import compare, format_estimate, own_rows
from mibci_helpers.features.csp import CSP
from mibci_helpers.models.active_loop import TRADEOFFS, first_labels, is_stable
from mibci_helpers.models.queries import STRATEGIES
from mibci_helpers.plots import use_style

use_style()
draw = book_module("drawings/active-elm-replication.py")


def curves_of(rows, unit="repeat"):
    """Accuracy (%): a row for each run or subject, a column for each number of labels."""
    return 100 * pool(select(rows, metric="curve"), [unit, "step"]).unstack().sort_index(axis=1)


def by_strategy(rows):
    """Return each strategy's curves in the main experiment."""
    rows = select(rows, experiment="main")
    return {strategy: curves_of(select(rows, method=strategy)) for strategy in STRATEGIES}


def with_and_without_leak(rows, unit):
    """Return D-AL-ELM's curves with CSP from all the pool's labels, and from the queried ones."""
    rows = select(rows, method="D-AL-ELM")
    leaked, honest = (
        select(rows, experiment="csp"),
        select(rows, experiment="main", protocol="clean"),
    )
    return curves_of(leaked, unit).dropna(axis=1), curves_of(honest, unit).dropna(axis=1)


# %% tags=["stored", "hide-input"]
stored = select(stored_results("active-elm"), budget="full")
comparison = compare("active-elm", stored)
claims = show_claims("active-elm")

# %% [markdown]
# ## Protocols
#
# CSP needs labels. The paper computes it before active learning starts, and does not say from which
# trials. Our reading is every label in the pool, including those that the learner has yet to ask for.
# That is the main difference between our two protocols.
#
# | | `paper` | `clean` |
# |---|---|---|
# | Test set, EEG | The last 176 of 576 trials, or the same share | Each session or group of runs in turn |
# | Test set, table | A random half | The same half |
# | CSP | Fitted once, to all the pool's labels | Refitted each round to the queried labels, with shrinkage |
# | $M$ | Ten-fold search on the first labels; for a table, the paper's Table 2 | Ten-fold search on the first labels |
# | $\lambda$ | Rehearsed on the whole pool; for a table, the paper's Table 2 | Rehearsed on the first labels; 0.5 if a class has fewer than three, as on PhysioNet |
#
# ### Parameters, data and budgets
#
# `dataset` may be EEG, `bci-iv-2a-covariances`, or one of the tables: `liver`, `diabetes`, `wdbc`,
# `twonorm`, `wine`, `hayes-roth`, `iris`, `segment` or `letter`.

# %% tags=["parameters"]
dataset = "auto"  # a name, a benchmark table, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # a list of names, or names mapped to your recording's event codes
budget = "quick"  # "full" has the paper's ten runs
seed = 0
repeats = None  # None takes the budget's number of runs
clean_repeats = None  # a lower number for the clean protocol

# %% tags=["run"]
accepts = {"tables": True, "covariances": True}
study = Study("active-elm", dataset, subject, budget, seed, classes=classes, **accepts)

# %% tags=["run"]
if study.is_table:
    X, y = study.table()
else:
    X, trials, _ = study.covariances(band=(8, 30), window=(0.5, 2.5))
    y = trials["label"].to_numpy(str)

is_letter = study.dataset == "letter"
WIDTHS = range(100, 1001, 100) if is_letter else range(10, 201 if study.is_table else 151, 10)
LAMBDAS = study.by_budget(smoke=[0.5], quick=TRADEOFFS[::2], full=TRADEOFFS)
n_runs = study.count("repeats", repeats, smoke=1, quick=1 if is_letter else 3, full=10)
n_clean = min(n_runs, study.count("clean_repeats", clean_repeats, n_runs, n_runs, n_runs))

# %% [markdown]
# ### Splits and settings
#
# `ActiveLearner` is the package's twin of the lesson's cells, with all four strategies. It chooses the
# ELM's $c$ anew in each round, among the paper's 101 values from $e^{-5}$ to $e^5$, by leave-one-out error.
#
# $M$ is chosen by ten-fold cross-validation on the first labels. For $\lambda$ we *rehearse*: play
# active learning out within samples whose labels are known, once for each candidate, and keep the best.
# `tuned` does both. `ActiveELM` is the whole of `clean` as one estimator, which the comparison enters.

# %% tags=["shared"]
from sklearn.base import clone

from mibci_helpers.models.active import ActiveLearner

# %% tags=["shared", "hide-input"]
# Notebooks that borrow from this page may expect these too.
from mibci_helpers.models.active_loop import (
    choose_tradeoff,  # noqa: F401
    learning_curve,
    tuned,
)
from mibci_helpers.models.elm import ELMClassifier  # noqa: F401

# %%
TABLE_2 = {  # M, lambda
    "liver": (110, 0.1), "diabetes": (110, 0.3), "wdbc": (200, 0.1), "twonorm": (120, 0.1),
    "hayes-roth": (100, 0.3), "iris": (170, 0.9), "wine": (60, 0.7), "segment": (200, 0.6),
    "letter": (700, 0.4),
}  # fmt: skip


def folds(protocol, state):
    if study.is_table:
        return [splits.stratified_split(y, 0.5, state)]
    if protocol == "paper":
        return [splits.chronological_split(y, round(len(y) * 400 / 576))]
    return splits.clean_folds(trials)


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
@cache
def prepare(protocol, state, fold):
    """Return a tuned learner, all samples as it takes them, and the pool's first labelled rows."""
    rows, _ = folds(protocol, state)[fold]
    start, m, h = first_round(y[rows], state)
    learner = ActiveLearner(batch_size=m, n_candidates=h, random_state=state)
    if protocol == "paper" and study.dataset in TABLE_2:
        M, lam = TABLE_2[study.dataset]
        return learner.set_params(n_hidden=M, tradeoff=lam), X, start

    samples = X
    if not study.is_table and protocol == "paper":
        samples = CSP(3, precomputed=True).fit(X[rows], y[rows]).transform(X)
    elif not study.is_table:
        learner.set_params(transformer=CSP(3, precomputed=True, shrinkage="auto"))
    rehearsal = np.arange(len(rows)) if protocol == "paper" else start
    learner = tuned(learner, samples[rows], y[rows], start, rehearsal, WIDTHS, LAMBDAS)
    return learner, samples, start


def play(learner, samples, rows, start, unseen, **changes):
    """Return the learning curve of a copy of the learner, with `rows` as its pool."""
    learner = clone(learner).set_params(**changes)
    return learning_curve(learner, samples[rows], y[rows], start, samples[unseen], y[unseen])


def record_curve(method, protocol, curves, n_test, **where):
    """Keep one run's curve: the mean over its folds, as far as all of them reach."""
    n_points = min(len(curve.accuracy) for curve in curves)
    labels = np.mean([curve.n_labels[:n_points] for curve in curves], axis=0).round()
    values = np.mean([curve.accuracy[:n_points] for curve in curves], axis=0)
    for step, value in zip(labels, values, strict=True):
        study.record(method, protocol, value, n_test, metric="curve", step=step, **where)


# %% [markdown]
# ## Experiment 1: four strategies
#
# Within a run, the four strategies share their first labels and their random nodes, so they can be
# compared in pairs. Each curve is summed up by its last point, by its mean (the paper's Tables 3
# and 6), and by the *area under the learning curve* (equation 12; Tables 4 and 7):
#
# $$\operatorname{ALC} = \frac{1}{N} \sum_{i=0}^{N-1} \frac{y_i + y_{i+1}}{2}.$$


# %%
def four_strategies(protocol, repeat):
    curves, n_test = {strategy: [] for strategy in STRATEGIES}, 0
    for fold, (rows, unseen) in enumerate(folds(protocol, seed + repeat)):
        learner, samples, start = prepare(protocol, seed + repeat, fold)
        n_test += len(unseen)
        for strategy in STRATEGIES:
            began = time.process_time()
            curve = play(learner, samples, rows, start, unseen, strategy=strategy)
            curves[strategy].append(curve)
            summary = {"accuracy": curve.accuracy[-1], "mean_accuracy": curve.accuracy.mean()}
            summary |= {"alc": alc(curve.accuracy), "seconds": time.process_time() - began}
            for metric, value in summary.items():
                where = {"metric": metric, "repeat": repeat, "fold": fold}
                study.record(strategy, protocol, value, len(unseen), **where)
    for strategy in STRATEGIES:
        record_curve(strategy, protocol, curves[strategy], n_test, repeat=repeat)


# %% [markdown] tags=["stored"]
# ### On BCI Competition IV 2a
#
# The paper's Tables 6–8 and Figure 4, with ten runs for each subject.

# %% tags=["stored", "hide-input"]
main = select(stored, experiment="main")
on_2a = own_rows(main, "bci-iv-2a")
ON_2A = data_note(on_2a)
table_6 = select(comparison, source="Table 6")
show_verdicts(
    select(table_6, subject="mean"),
    "**Table 6**, mean accuracy (%) over the subjects, with intervals paired by subject.",
)
show_published(comparison, "Table 6", "mean accuracy (%).")

# %% tags=["stored", "hide-input"]
printed = 100 * select(table_6, baseline="").pivot(
    index="subject", columns="method", values="paper"
)
by_subject = {
    protocol: scores_by(select(on_2a, protocol=protocol, metric="mean_accuracy"), "subject")
    for protocol in ("paper", "clean")
}
ours = by_subject["paper"]["D-AL-ELM"]
theirs = printed.loc[ours.index, "D-AL-ELM"]
say(
    f"D-AL-ELM averages {ours.mean():.1f}% where the paper has {theirs.mean():.1f}%, a difference of "
    f"{points(ours - theirs)}. It is below the paper for {np.sum(ours < theirs)} of the {len(ours)} "
    f"subjects, and the two sets of scores correlate at {ours.corr(theirs):.3f}. Under `clean`, which "
    f"has one session as its pool and the other as its test set, it averages "
    f"{by_subject['clean']['D-AL-ELM'].mean():.1f}%."
)
leads, marks = {}, {}
for protocol, scores in by_subject.items():
    for rival in STRATEGIES[1:]:
        leads[f"Over {rival}, {protocol}"] = scores["D-AL-ELM"] - scores[rival]
        marks[f"Over {rival}, paper"] = printed.loc["mean", "D-AL-ELM"] - printed.loc["mean", rival]
show_differences(
    leads,
    "D-AL-ELM's lead in mean accuracy (points)",
    f"D-AL-ELM's lead over each rival; a pair is a subject. {ON_2A}",
    marks,
)

subjects = select(on_2a, protocol="paper").groupby("subject")
panels = {f"Subject {name}": by_strategy(rows) for name, rows in subjects}
show(
    draw.nine_panels(panels, sharex=True),
    f"The paper's Figure 4: learning curves under `paper`, with 95% intervals over runs. {ON_2A}",
    "Nine panels, one a subject, each with the learning curves of four strategies.",
)
show_published(
    comparison,
    "Table 7",
    "ALC (%). Each printed value is 0.97 times Table 6's, as if divided by the number of points and "
    "not of intervals. Ours are not, so a tick here can hide a gap of about 2 points.",
)
show_published(comparison, "Table 8", "the time for one curve, on different computers.")

# %% [markdown] tags=["stored"]
# ### On the nine tables
#
# The paper's Tables 3–5 and Figure 1.

# %% tags=["stored", "hide-input"]
on_tables = select(main, dataset=list(TABLE_2), protocol="paper")
PAPERS_DATA = "Data: the paper's own tables, `paper` protocol, ten runs."
show_published(comparison, "Table 3", "mean accuracy (%).")

panels = {titled(name): by_strategy(select(on_tables, dataset=name)) for name in TABLE_2}
show(
    draw.nine_panels(panels),
    f"Learning curves with 95% intervals over runs (the paper's Figure 1). {PAPERS_DATA}",
    "Nine panels of accuracy against labels. In most, the three active strategies rise together, "
    "above random choice; entropy falls behind on Letter.",
)


by_run = {
    titled(name): scores_by(select(on_tables, dataset=name, metric="mean_accuracy"), "repeat")
    for name in TABLE_2
}
table_3 = select(comparison, source="Table 3")
printed = 100 * table_3.pivot(index="dataset", columns="method", values="paper").rename(titled)
for rival, meaning in {"PL-ELM": "random choice", "AL-ELM": "margin alone"}.items():
    show_differences(
        {name: scores["D-AL-ELM"] - scores[rival] for name, scores in by_run.items()},
        f"D-AL-ELM's lead over {rival} in mean accuracy (points)",
        f"The lead over {meaning}; a pair is a run. Runs reuse the same samples, so these intervals "
        f"are if anything too narrow. {PAPERS_DATA}",
        dict(printed["D-AL-ELM"] - printed[rival]),
    )
show_published(
    comparison, "Table 4", "ALC (%). The printed values for Liver cannot go with its mean accuracy."
)
show_published(comparison, "Table 5", "the time for one curve, on different computers.")

means = select(main, dataset=list(TABLE_2), method="D-AL-ELM", metric="mean_accuracy")
means = scores_by(means, "dataset", "protocol")
change = means["clean"] - means["paper"]
say(
    "Under `clean`, which chooses M and λ from the first labels in place of Table 2, D-AL-ELM's mean "
    f"accuracy moves by {change.min():+.1f} to {change.max():+.1f} points."
)

# %% [markdown] tags=["stored"]
# With two classes, margin and entropy both grow with the distance of $p$ from one half, so they must
# pick the same samples. Our AL-ELM and ELM-Entropy therefore agree on the first four tables. The
# paper's differ slightly, as they would if each method drew its own random weights.
#
# The paper does not say how it scaled the features or drew the weights, and an ELM is sensitive to
# both. We have not shown that either accounts for a gap. Letter's is the subject of experiment 4, and
# Segment's is unexplained.
#
# ### On PhysioNet
#
# PhysioNet {cite:p}`schalk2004` is real EEG with four imagery classes, but only 90 trials a subject
# where 2a has 576. It can test the paper's idea, and not its numbers. Its single hands were also
# recorded in other runs than both hands and feet. Whatever differs between runs then looks like a
# difference between classes, and can carry a subject's held-out score above chance or below it.

# %% tags=["stored", "hide-input"]
on_physionet = select(stored, dataset="physionet", task="left_hand/right_hand/hands/feet")
STAND_IN = data_note(on_physionet)
by_subject = {
    protocol: scores_by(select(on_physionet, protocol=protocol, metric="mean_accuracy"), "subject")
    for protocol in ("paper", "clean")
}
show(
    draw.subjects(by_subject["clean"], chance_threshold(90, 4)),
    f"Mean accuracy of each subject under `clean`. {STAND_IN}",
    "Accuracy by subject; the four strategies lie close together, and for most subjects near chance.",
)
show_differences(
    {
        f"Over {rival}, {protocol}": scores["D-AL-ELM"] - scores[rival]
        for protocol, scores in by_subject.items()
        for rival in STRATEGIES[1:]
    },
    "D-AL-ELM's lead in mean accuracy (points)",
    f"D-AL-ELM's lead over each rival; a pair is a subject. {STAND_IN}",
)

# %% [markdown] tags=["stored"]
# ### How many labels does it take?
#
# A gain in mean accuracy is hard to feel. What a user saves is labels. As a goal, take the accuracy
# at which random choice ends, less one point.


# %% tags=["stored", "hide-input"]
def labels_to_goal(rows, unit):
    curves = {s: curves_of(select(rows, method=s), unit).mean() for s in STRATEGIES}
    goal = curves["PL-ELM"].iloc[-1] - 1
    return {"Goal (%)": f"{goal:.1f}"} | {
        s: labels_needed(c.index, c, goal) for s, c in curves.items()
    }


needed = {
    titled(name): labels_to_goal(select(on_tables, dataset=name), "repeat") for name in TABLE_2
}
for name, rows in {"2a": on_2a, "PhysioNet": select(on_physionet, experiment="main")}.items():
    needed[f"{name}, clean"] = labels_to_goal(select(rows, protocol="clean"), "subject")
show_table(
    pd.DataFrame.from_dict(needed, orient="index").rename_axis("Data"),
    "Labels with which the mean curve first reaches the goal; a dash means never. The tables are "
    "under `paper`.",
    digits=0,
)

# %% [markdown]
# ## Experiment 2: which trials fit CSP?
#
# The paper's text does not settle it, so on 2a we run five readings. $M$, $\lambda$ and the random
# nodes are those of experiment 1 under `paper`, so only CSP's trials change. One reading changes the
# split too: the paper says "the first 400 trials", and not in which order.


# %%
def csp_readings(repeat):
    state = seed + repeat
    ((rows, unseen),) = folds("paper", state)
    learner, _, _ = prepare("paper", state, 0)
    drawn, others = np.split(np.random.default_rng(state).permutation(len(y)), [len(rows)])
    readings = {  # the pool, the test trials, and the trials that fit CSP
        "Only those queried so far": (rows, unseen, None),
        "The first session": (rows, unseen, splits.session_split(trials)[0]),
        "The pool": (rows, unseen, rows),
        "A pool drawn at random": (drawn, others, drawn),
        "All, with the test trials": (rows, unseen, np.arange(len(y))),
    }
    for reading, (known, test, for_csp) in readings.items():
        samples, refitted = X, CSP(3, precomputed=True, shrinkage="auto")
        if for_csp is not None:
            samples = CSP(3, precomputed=True).fit(X[for_csp], y[for_csp]).transform(X)
            refitted = None
        start, _, _ = first_round(y[known], state)
        where = {"experiment": "readings", "setting": reading, "metric": "mean_accuracy"}
        for strategy in ("D-AL-ELM", "PL-ELM"):
            curve = play(
                learner, samples, known, start, test, strategy=strategy, transformer=refitted
            )
            study.record(
                strategy, "paper", curve.accuracy.mean(), len(test), repeat=repeat, **where
            )


# %% tags=["stored", "hide-input"]
tried = own_rows(select(stored, experiment="readings"), "bci-iv-2a")
active, passive = (
    scores_by(select(tried, method=strategy), "subject", "setting")
    for strategy in ("D-AL-ELM", "PL-ELM")
)
show_differences(
    {reading: scores - theirs for reading, scores in active.items()},
    "D-AL-ELM's mean accuracy, less the paper's (points)",
    f"Which trials fit CSP moves the score far more than which strategy asks. Zero is the paper's "
    f"Table 6, and a pair is a subject. {data_note(tried)}",
)


def written(differences):
    return format_estimate(mean_interval(differences / 100), signed=True)


table = {
    "Mean accuracy (%)": active.mean(),
    "Against the pool": {name: written(active[name] - active["The pool"]) for name in active},
    "Lead over random choice": {name: written(active[name] - passive[name]) for name in active},
}
table["Against the pool"]["The pool"] = "–"
show_table(
    pd.DataFrame(table).rename_axis("Trials that fit CSP"),
    f"What each reading is worth to D-AL-ELM, in points with 95% intervals. The paper has "
    f"{theirs.mean():.1f}%. {data_note(tried)}",
)

# %% [markdown] tags=["stored"]
# Our `paper` protocol keeps the pool, which we chose before these runs. A reading that comes nearer
# to the paper's figure does not show what its authors did. Our band is not theirs, and their CSP is a
# cited variant that we have not read. Against the band as the whole cause,
# [the same group's plain ELM](../replications/fddl-elm.py) comes much closer to its printed score on
# these files.

# %% [markdown]
# ## Experiment 3: what the unqueried labels are worth
#
# The two protocols differ in their test trials as well as in CSP. To isolate CSP on any EEG, we repeat
# the `clean` runs of D-AL-ELM with one change: the same shrunk CSP is fitted once, to every label in
# the pool.


# %%
def unqueried_labels(repeat):
    curves = []
    for fold, (rows, unseen) in enumerate(folds("clean", seed + repeat)):
        learner, _, start = prepare("clean", seed + repeat, fold)
        leaked = clone(learner.transformer).fit(X[rows], y[rows]).transform(X)
        curves.append(play(learner, leaked, rows, start, unseen, transformer=None))
    record_curve("D-AL-ELM", "paper", curves, len(y), repeat=repeat, experiment="csp")


# %% tags=["stored", "hide-input"]
recordings = {
    "2a": own_rows(select(stored, experiment=["main", "csp"]), "bci-iv-2a"),
    "PhysioNet": on_physionet,
}
gains, worth = {}, []
for name, rows in recordings.items():
    leaked, honest = with_and_without_leak(rows, "subject")
    gains[name] = leaked - honest
    worth.append(f"{points(gains[name].mean(axis=1))} on {name}")
show(
    draw.gains(gains),
    f"Over the whole curve, the unqueried labels are worth {' and '.join(worth)}. The bands are 95% "
    f"intervals, paired by subject. {data_note(recordings['2a'])} {STAND_IN}",
    "Two curves of the gain against the number of labels. On 2a it starts high and falls towards zero.",
)

# %% [markdown]
# ## Experiment 4: the paper's stopping rule
#
# The paper stops a run at 80% of the pool *or* when accuracy has "stabilized", and averages over the
# curve so far. It does not define that word, so our verdicts use the full curve. Here we cut the stored
# curves where accuracy first stays within half a point for one, two or three rounds. The rule reads
# the test labels, so it could not be used under `clean`.


# %%
def stopping_rule(rows, patience):
    """Return each run's mean accuracy (%), and its number of points, up to where it is stable."""
    runs = []
    for curve in curves_of(rows).to_numpy() / 100:
        stable = (n for n in range(1, len(curve)) if is_stable(curve[:n], patience))
        n_points = next(stable, len(curve))
        runs.append({"accuracy": 100 * curve[:n_points].mean(), "points": n_points})
    return pd.DataFrame(runs)


# %% tags=["stored", "hide-input"]
PATIENCE = {"Stable for 1 round": 1, "For 2 rounds": 2, "For 3 rounds": 3}
letter = {"The paper's Table 3": printed.loc["Letter"], "The full curve": by_run["Letter"].mean()}
lengths = {"The full curve": curves_of(select(on_tables, dataset="letter")).shape[1]}
elsewhere = {"The paper's Table 3": printed["D-AL-ELM"]}
elsewhere["The full curve"] = {name: scores["D-AL-ELM"].mean() for name, scores in by_run.items()}
for rule, patience in PATIENCE.items():
    stopped = {
        strategy: stopping_rule(
            select(on_tables, dataset="letter", method=strategy), patience
        ).mean()
        for strategy in STRATEGIES
    }
    letter[rule] = pd.DataFrame(stopped).loc["accuracy"]
    lengths[rule] = stopped["D-AL-ELM"]["points"]
    ours = select(on_tables, method="D-AL-ELM")
    elsewhere[rule] = {
        titled(name): stopping_rule(select(ours, dataset=name), patience)["accuracy"].mean()
        for name in TABLE_2
    }
letter, elsewhere = pd.DataFrame(letter).T[list(STRATEGIES)], pd.DataFrame(elsewhere).drop("Letter")
show_table(
    letter.assign(**{"Points on D-AL-ELM's curve": pd.Series(lengths)}).rename_axis("Rule"),
    f"Mean accuracy (%) on Letter. Its curve climbs for long, so its mean depends on where it is cut. {PAPERS_DATA}",
)
off = elsewhere.sub(elsewhere.pop("The paper's Table 3"), axis=0).abs().mean()
say(
    "So a stopping rule can account for D-AL-ELM's gap on Letter. But the patience that fits would be "
    "picked after the fact, and it does not fit all four strategies alike. On the other eight tables, "
    f"D-AL-ELM's mean distance from the paper is {off['The full curve']:.1f} points with the full "
    f"curve, and {off['For 2 rounds']:.1f} with two rounds."
)

# %% [markdown]
# ## Experiment 5: the batch sizes $h$ and $m$
#
# The paper varies both on Iris and Wine, with $M = 100$ and $\lambda = 0.5$.

# %%
SWEEPS = {  # m as a share of the unlabelled pool, and h / m
    "h": {f"h = {ratio} m": (0.05, ratio) for ratio in (1.1, 1.2, 1.5, 2, 4, 5)},
    "m": {f"m = {share:.0%}": (share, 2) for share in (0.01, 0.02, 0.04, 0.06, 0.08)},
}


def batch_sizes(repeat):
    ((rows, unseen),) = folds("paper", seed + repeat)
    start, _, _ = first_round(y[rows], seed + repeat)
    learner = ActiveLearner(random_state=seed + repeat)
    for sweep, settings in SWEEPS.items():
        for setting, (share, ratio) in settings.items():
            m = max(1, round(share * (len(rows) - len(start))))
            curve = play(
                learner, X, rows, start, unseen, batch_size=m, n_candidates=ceil(ratio * m)
            )
            where = {"experiment": sweep, "setting": setting, "repeat": repeat}
            record_curve("D-AL-ELM", "paper", [curve], len(unseen), **where)


# %% tags=["stored", "hide-input"]
swept, spread = {}, []
for sweep, settings in SWEEPS.items():
    for name in ["iris", "wine"]:
        rows = select(stored, dataset=name, experiment=sweep)
        curves = {setting: curves_of(select(rows, setting=setting)).mean() for setting in settings}
        swept[sweep, name] = curves
        spread.append(np.ptp([curve.mean() for curve in curves.values()]))
show(
    draw.batch_sizes(swept),
    "D-AL-ELM with other values of h (top) and m (bottom): the paper's Figures 2 and 3. Within a "
    f"panel, the curves' means differ by at most {max(spread):.1f} points. Settings that round to the "
    f"same whole numbers coincide. {PAPERS_DATA}",
    "Four panels of nearly coinciding learning curves, for Iris and Wine.",
)

# %% [markdown]
# ## What the paper leaves open
#
# | Open point | Our choice | Why |
# |---|---|---|
# | Equation 11 | Greedy: the batch grows one sample at a time | Its $\operatorname{div}(x, S)$ needs a batch to compare with. The lesson's exercise 3 tries the other reading |
# | Which trials fit CSP | The pool | The features are computed before any label is asked for, and the test set is called independent. Experiment 2 tries the others |
# | Feature scaling | To $[-1, 1]$ over the pool, for the cosines too | Usual for an ELM, and needs no labels |
# | Random weights, targets | $U(-1, 1)$, biases $U(0, 1)$; targets $\pm 1$ | Usual for an ELM |
# | Which data chose $\lambda$ | See the table of protocols | The test set must not |
# | The first labels | Every class is present; for EEG, 10% of the pool and two of each class at least | A class with no label cannot be predicted, and CSP needs a covariance for each |
# | $m$ on small EEG sets | One 28th of the pool, at most the paper's 10 | Ten of 60 trials would leave four rounds |
# | "Stabilized" | Not used for the verdicts: every curve runs to 80% | Means over curves of different lengths cannot be compared, and stopping on test accuracy is a leak. Experiment 4 tries it |
# | Liver's features | Six | The paper's seventh is the label |
#
# ## Running it
#
# Each experiment runs on the data that it suits, and adds its [rows](../reference/results.md) to the
# results under the names `main`, `readings`, `csp`, `h` and `m`.

# %% tags=["run"]
for protocol, count in {"paper": n_runs, "clean": n_clean}.items():
    for repeat in range(count):
        four_strategies(protocol, repeat)
for repeat in range(n_runs):
    if study.is_papers_own and not study.is_table:
        csp_readings(repeat)
    if not study.is_table and repeat < n_clean:
        unqueried_labels(repeat)
    if study.dataset in ("iris", "wine"):
        batch_sizes(repeat)
study.save()

# %% tags=["run", "hide-input"]
own = select(study.results, experiment="main")
panels = {protocol: by_strategy(select(own, protocol=protocol)) for protocol in ("paper", "clean")}
study.show(
    draw.two_protocols(panels),
    f"Learning curves (the paper's Figures 1 and 4): means over runs ({n_runs} under `paper`, "
    f"{n_clean} under `clean`), with 95% intervals where there are several.",
    "Two panels of accuracy against the number of labels, each with a line for every strategy.",
)
METRICS = {"accuracy": "Final", "mean_accuracy": "Mean", "alc": "ALC", "seconds": "Time (ms)"}
table = pool(own, ["protocol", "method", "metric"]).unstack()[list(METRICS)]
show_table(
    (table * [100, 100, 100, 1000]).rename(columns=METRICS).rename_axis(["Protocol", "Strategy"]),
    "Final accuracy, mean accuracy and ALC (%), and the CPU time of one curve. Guessing can reach "
    f"{100 * chance_threshold(len(y) // (2 if study.is_table else 1), len(set(y))):.0f}% on the "
    f"`clean` test samples. Data: {study.source}. {study.reading}",
)
if not study.is_table:
    leaked, honest = with_and_without_leak(study.results, "repeat")
    gap = leaked - honest
    study.show(
        draw.leak(leaked, honest),
        f"D-AL-ELM on the same folds. With {gap.columns[0]:.0f} labels, the unqueried ones change the "
        f"accuracy by {gap.iloc[:, 0].mean():+.1f} points; with {gap.columns[-1]:.0f}, by "
        f"{gap.iloc[:, -1].mean():+.1f}.",
        "Two learning curves, for CSP fitted to all labels and to the queried labels only.",
    )
