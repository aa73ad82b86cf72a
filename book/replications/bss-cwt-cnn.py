# %% [markdown]
# # Replication: sorted sources, wavelet images and a CNN
#
# {cite:t}`ortiz2019` test their method on data set IVa of BCI Competition III. We lack it, so the stored
# results are from PhysioNet and from BCI Competition IV 2b, and most use a narrow copy of the paper's network.
# [The lesson](../papers/bss-cwt-cnn.py) explains the method, and [the rules](../replications/index.md) say
# how we judge.
#
# This page is the experiment: `mibci run bss-cwt-cnn` executes its code for the data that you
# name, and `mibci reproduce bss-cwt-cnn` does so at full budget. The figures and tables are the stored
# results of that second command.
#
# ## The claims

# %% tags=["hide-input"]
from functools import cache, lru_cache, partial

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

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
from mibci_helpers.chapter.parameters import listed, number_pair
from mibci_helpers.chapter.study import chosen_experiments
from mibci_helpers.chapter.tables import (
    curve_scores,
    data_note,
    points,
    scores_by,
    show_differences,
)
from mibci_helpers.data import match_channels
from mibci_helpers.errors import MibciError, unknown
from mibci_helpers.evaluation import splits
from mibci_helpers.evaluation.metrics import chance_threshold, mean_interval
from mibci_helpers.evaluation.results import pool, select, stored_results
from mibci_helpers.evaluation.verdicts import compare
from mibci_helpers.features.csp import CSP
from mibci_helpers.features.filter_bank import FilterBank
from mibci_helpers.features.sources import motor_clusters, separate_trials
from mibci_helpers.models.sorted_sources import NETWORKS, SortedSourcesCNN
from mibci_helpers.paths import BOOK
from mibci_helpers.plots import use_style

use_style()
draw = book_module("drawings/bss-cwt-cnn-replication.py")
SHUFFLED = "That the paper shuffled its windows is our reading, not its text."
ABLATION_ALT = "Training and test accuracy against epoch, for each kind of input and each split."
ABLATIONS = {
    "Half the trials": {"experiment": "halves", "protocol": "paper"},
    "Shuffled windows": {"experiment": "ablation", "protocol": "paper"},
    "Whole runs": {"experiment": "ablation", "protocol": "clean"},
}


def with_jade(rows):
    """File the rows of the JADE arm under the experiments that they belong beside."""
    return rows.assign(
        experiment=rows["setting"].where(rows["experiment"] == "jade", rows["experiment"])
    )


# %% tags=["stored", "hide-input"]
stored = select(stored_results("bss-cwt-cnn"), budget="full")
claims = show_claims("bss-cwt-cnn")

# %% [markdown] tags=["stored"]
# For the last three claims, the paper's text gives bounds for one subject, and its column holds the
# least lead that they allow. PhysioNet has 30 training trials where the paper has 140 or more, and 2b three
# electrodes where it has 18, so none of this shows that its figures are wrong.

# %% [markdown]
# ## Protocols
#
# The method cuts each trial into overlapping windows, and there are three ways to decide which of them
# are tested:
#
# | Split | Test set | What the network has seen of it |
# |---|---|---|
# | `windows` | Windows drawn at random | Other windows of the same trial, with the same label |
# | `trials` | Whole trials drawn at random | Other trials of the same run |
# | `runs` | A whole session, group of runs or block of time | Nothing |
#
# Of its ten folds the paper says that "the maximum classification value was chosen", which we take to
# mean the best epoch. It does not say whether a trial's windows stayed together in them. **Our `paper`
# protocol shuffles the windows. That is our reading, and the less favourable one:** for its ablation
# the paper does speak of splitting trials, so we show that split too. `clean` holds out runs, takes the last epoch, and gives
# each test trial one answer, by averaging its windows' probabilities. On 2b it trains on sessions 1–3 and
# tests on 4–5.
#
# ### Parameters, data and budgets
#
# The narrow network has the layers of the paper's Table 1 with 16, 16 and 64 units. By default its images
# keep all 128 rows but have 32 columns, which loses little, since magnitudes change slowly in time.

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # a list of names, or names mapped to your recording's event codes
budget = "quick"  # "full" has Table 1's own network and all ten folds, and can take many hours
seed = 0
network = None  # "narrow" or "table-1"; None follows the budget
image_size = None  # [height, width]; None follows the network
clusters = None  # lists of channel names to separate together; None takes the paper's
experiments = ["main", "protocol", "halves", "ablation"]  # see Running it for the others
learning_rate = None  # Adam's; None follows the network
max_folds = None  # run only the first few of the paper's ten folds
clean_only = False  # True leaves the paper's protocol out of `main` and `ablation`

# %% tags=["run"]
options = {"classes": classes, "default_classes": DEFAULT_CLASSES["bss-cwt-cnn"]}
study = Study("bss-cwt-cnn", dataset, subject, budget, seed, **options)
clusters, image_size = listed("clusters", clusters), number_pair("image_size", image_size)

# %% tags=["run", "hide-input"]
experiments = chosen_experiments(
    experiments,
    ["main", "protocol", "halves", "ablation", "jade", "rounding", "kernels", "rates", "curve"],
)
if network not in (None, "narrow", "table-1"):
    raise unknown("network", network, ["narrow", "table-1"])
if not (learning_rate is None or (isinstance(learning_rate, float) and 0 < learning_rate < 1)):
    raise MibciError(f"learning_rate must be a number such as 0.0001; got {learning_rate!r}.")


# %%
def load_trials(study, clusters=None):
    """Return the epochs, and the indices of each cluster's channels in them."""
    info = study.epochs(window=(0, 0.05)).info  # a glance, for the channels and the sampling rate
    available = info["ch_names"]
    sides = [match_channels(side, available) for side in clusters or motor_clusters(available)]
    band = (0.5, min(90, 0.45 * info["sfreq"]))
    epochs = study.epochs(band=band, order=2, window=(0, 3.5), channels=sum(sides, []))
    if study.budget == "smoke":  # a few trials of each class from each group
        epochs = epochs[(epochs.metadata.groupby(["group", "label"]).cumcount() < 3).to_numpy()]
    return epochs, [[epochs.ch_names.index(name) for name in side] for side in sides]


# %% tags=["run"]
epochs, members = load_trials(study, clusters)
X, y, sfreq = (
    epochs.get_data(copy=False),
    epochs.metadata["label"].to_numpy(str),
    epochs.info["sfreq"],
)
run_folds = study.clean_folds(epochs.metadata)

network = network or study.by_budget("narrow", "narrow", "table-1")
size = tuple(image_size or NETWORKS[network].image_size)
n_epochs = study.by_budget(smoke=2, quick=10, full=20)
n_paper = min(10, study.count("max_folds", max_folds, smoke=1, quick=3, full=10))
n_runs = len(run_folds)
n_folds = min(max(n_runs, 2), np.unique(y, return_counts=True)[1].min())

design = {"network": network, "image_size": size, "learning_rate": learning_rate}
estimator = SortedSourcesCNN(
    sfreq, members, epochs=n_epochs, precomputed=True, random_state=seed, **design
)
n_windows = estimator.images(X[:1]).shape[1]
# Random labels: shuffled within each group, so that every fold keeps its class counts.
rng = np.random.default_rng([seed, *study.subject.encode()])
coin_flips = epochs.metadata.groupby("group")["label"].transform(rng.permutation).to_numpy(str)
record = partial(study.record, network=network, image_size=f"{size[0]}x{size[1]}")

# %% [markdown]
# ### Inputs, and training
#
# Every network here is the estimator `SortedSourcesCNN`, given its images ready made. An *arm* is one
# kind of input. One function trains a network on an arm, and scores the test windows after every epoch.
# The estimator keeps a trial's windows together, so to shuffle them we must hand it each window as if it
# were a trial.

# %%
ARMS = {
    "No BSS": {"separation": None},
    "Unsorted FastICA": {"sort": False},
    "Sorted SOBI": {"separation": "sobi"},
    "Sorted FastICA": {},
    "Sorted FastICA + amplitude": {"keep_amplitude": True},
    "Sorted JADE": {"separation": "jade"},
}
METHOD, PAPERS_ARM = "BSS-CWT-CNN", "Sorted FastICA"


@lru_cache(maxsize=1)  # one arm at a time: IVa's images take 400 MB
def images_of(arm):
    return clone(estimator).set_params(**ARMS[arm]).images(X)


def for_fold(fold, **changes):
    return clone(estimator).set_params(random_state=seed + fold, **changes)


@cache
def train_once(arm, split, n_folds, fold, random_labels, **changes):
    """Return the history, which test trials the last epoch gets right, and the test windows' count."""
    images, labels = images_of(arm), coin_flips if random_labels else y
    if split == "windows":
        images, labels = images.reshape(-1, 1, *size), np.repeat(labels, n_windows)
    folds = run_folds if split == "runs" else splits.stratified_folds(labels, n_folds, seed)
    train, test = folds[fold]
    unseen, model = images[test], for_fold(fold, **changes)
    model.fit(images[train], labels[train], validation_data=(unseen, labels[test]))
    correct = model.predict(unseen) == labels[test]
    return model.network_.history_, correct, len(test) * unseen.shape[1]


# %% [markdown]
# ## Experiment 1: ten folds, and the clean protocol
#
# The paper's Table 2. The yardstick is CSP + LDA on the same electrodes and trials, in 8–30 Hz.


# %%
@cache
def mu_and_beta():
    return FilterBank(sfreq, [(8, 30)], crop=(0.5, 3.5), output="covariances").transform(X)[:, 0]


def yardstick(labels, train, test):
    """Return which test trials CSP + LDA gets right."""
    C, model = mu_and_beta(), make_pipeline(CSP(3, precomputed=True), LinearDiscriminantAnalysis())
    return model.fit(C[train], labels[train]).predict(C[test]) == labels[test]


def ten_folds():
    where = {"experiment": "main" if network == "narrow" else "table-1"}
    for fold in range(0 if clean_only else n_paper):
        history, _, n_test = train_once(PAPERS_ARM, "windows", 10, fold, False)
        record(METHOD, "paper", history["val_accuracy"].max(), n_test, fold=fold, **where)
    for fold, (train, test) in enumerate(run_folds):
        _, correct, _ = train_once(PAPERS_ARM, "runs", n_runs, fold, False)
        record(METHOD, "clean", correct.mean(), len(test), fold=fold, **where)
        study.record(
            "CSP+LDA", "clean", yardstick(y, train, test).mean(), len(test), fold=fold, **where
        )


# %% tags=["stored", "hide-input"]
comparison = compare("bss-cwt-cnn", stored)
show_verdicts(
    comparison,
    "The paper's Table 2 and ours: ten-fold accuracy (%). A verdict needs IVa and Table 1's own network.",
)
rivals = pd.read_csv(BOOK / "published" / "bss-cwt-cnn-table-3.csv").rename(columns=str.title)
show_table(
    rivals.assign(Accuracy=100 * rivals["Accuracy"]),
    "The paper's Table 3: other work on IVa (%), as it reports them. Each comes with its own protocol, "
    "and we have run none of the others.",
    digits=2,
)

# %% [markdown] tags=["stored"]
# Table 2's fold scores are multiples of 1/96 (of 1/160 for `aw`). A tenth of a subject is 28 trials,
# or 308 windows, so its test sets were made in some way that we could not work out from the text. What
# follows tests *our reading* of the protocol, on other recordings with a sixth of the trials.
#
# ### Nine subjects, the narrow network
#
# Trust the means more than any one subject. Since FastICA seldom converges (experiment 4), another processor's rounding
# gives other sources from the same seed, and we have seen that move one subject's `clean` score by
# more than 15 points.

# %% tags=["stored", "hide-input"]
on_eeg = select(stored, dataset="physionet", task="hands/feet")
main = select(on_eeg, experiment="main")
STAND_IN = f"Data: PhysioNet, hands against feet, {main['subject'].nunique()} subjects (real EEG, not the paper's data)."
NARROW = "Narrow network, 128 × 32 images."


def by_protocol(rows):
    return scores_by(rows.assign(method=rows["method"] + ", " + rows["protocol"]), "subject")


headlines = by_protocol(main)
show(
    draw.subjects(headlines, chance_threshold(45)),
    f"The method averages {headlines[f'{METHOD}, paper'].mean():.0f}% under `paper` and "
    f"{headlines[f'{METHOD}, clean'].mean():.0f}% under `clean`, where its lead over CSP + LDA is "
    f"{points(headlines[f'{METHOD}, clean'] - headlines['CSP+LDA, clean'])}. {SHUFFLED} {NARROW} {STAND_IN}",
    "Accuracy by subject. The paper's protocol is high for everyone, even where CSP is at chance. "
    "The clean one is lower, and near chance for about half the subjects.",
)

# %% [markdown] tags=["stored"]
# ### Table 1's own network
#
# Perhaps the narrow network is too small. The full one has about 3,000 times as many parameters, and
# takes about five minutes for each fold, so we ran it on the first two subjects. Its learning rate is
# the one that ends with the least training loss on one fold of subject 1 (experiment 6). That fold's training trials
# are test trials in the other two, so this one choice is not wholly `clean` for subject 1.

# %% tags=["stored", "hide-input"]
large = select(on_eeg, experiment="table-1")
both = select(on_eeg, experiment=["main", "table-1"], subject=large["subject"].unique().tolist())
both = both[
    (both["protocol"] == "clean") | (both["fold"] <= select(large, protocol="paper")["fold"].max())
]
table = 100 * pool(both, ["method", "network", "image_size", "protocol", "subject"]).unstack()
show_table(
    table.add_prefix("Subject ").rename_axis(["Method", "Network", "Images", "Protocol"]),
    f"Accuracy (%); `paper` covers {select(large, protocol='paper')['fold'].nunique()} of the ten "
    f"folds for both networks. {SHUFFLED} Data: PhysioNet, hands against feet (real EEG, not the paper's data).",
)

# %% [markdown] tags=["stored"]
# Under `clean` the large network is ahead of the narrow one for both subjects, by three and five trials
# of 45, and still behind CSP. Two subjects cannot settle whether size helps. The leak remains: with
# shuffled windows both score near 80%, though on held-out runs one decodes well and the other at chance.

# %% [markdown]
# ## Experiment 2: taking the score apart
#
# Four things separate the `paper` and `clean` scores: the split, the epoch, the vote, and the number of folds, which
# sets how much there is to train on. Here we score single windows, use as many folds as `clean`, and cross the split with the epoch. Then we
# do it all again with **random labels**. Those carry no information about the EEG, so any score above
# chance, beyond sampling noise, must come from the protocol.

# %%
SPLITS = ["windows", "trials", "runs"]


def take_apart():
    for kind, labels in {"true": y, "random": coin_flips}.items():
        where = {"experiment": "protocol", "labels": kind, "metric": "side_accuracy"}
        for split in SPLITS:
            count = n_runs if split == "runs" else n_folds
            for fold in range(study.by_budget(1, count, count)):
                history, _, n_test = train_once(PAPERS_ARM, split, count, fold, kind == "random")
                curve = history["val_accuracy"]
                for epoch, value in {"best": curve.max(), "last": curve.iloc[-1]}.items():
                    protocol = "clean" if (split, epoch) == ("runs", "last") else "paper"
                    case = {"fold": fold, "split": split, "epoch": epoch}
                    record(METHOD, protocol, value, n_test, **case, **where)
        correct = np.concatenate([yardstick(labels, *fold) for fold in run_folds])
        study.record("CSP+LDA", "clean", correct.mean(), len(correct), split="runs", **where)


# %% tags=["stored", "hide-input"]
show(
    draw.protocols(on_eeg),
    f"The score, taken apart: each subject (dots), and the mean with its 95% interval. {NARROW} {STAND_IN}",
    "With shuffled windows, accuracy is well above chance for true and random labels alike. With "
    "whole trials or runs and the last epoch, random labels score about 50%.",
)
apart = select(on_eeg, experiment="protocol", method=METHOD)
apart = 100 * pool(apart, ["labels", "split", "epoch", "subject"]).sort_index()
leak, honest = (
    mean_interval(apart["random", *key]) for key in [("windows", "best"), ("runs", "last")]
)
picking = apart["random", "runs", "best"] - apart["random", "runs", "last"]
say(
    f"With **random labels**, shuffled windows and the best epoch score {leak.mean:.1f}% (95% interval "
    f"{leak.low:.1f} to {leak.high:.1f}). Whole runs and the last epoch score {honest.mean:.1f}% "
    f"({honest.low:.1f} to {honest.high:.1f}), as they should. Picking the best epoch alone adds "
    f"{points(picking)}. With true labels, shuffled windows and the best epoch score "
    f"{apart['true', 'windows', 'best'].mean():.1f}% here, against {headlines[f'{METHOD}, paper'].mean():.1f}% "
    f"with ten folds, which leave more windows to train on. {SHUFFLED}"
)

# %% [markdown]
# ## Experiment 3: the ablation
#
# The paper's Figure 5 trains on half of one subject's *trials* and tests on the rest, with four kinds of
# input. We add one that keeps the sources' amplitude, and try two more splits.


# %%
def record_curves(arm, protocol, history, where):
    for column, metric in {"accuracy": "training_curve", "val_accuracy": "curve"}.items():
        for step, value in history[column].items():
            record(arm, protocol, value, None, metric=metric, step=step, **where)


def both_protocols(arm, method, where, **changes):
    """Record a network's score under each protocol, and return its training curves."""
    curves = {}
    if not clean_only:
        curves["paper"], _, n_test = train_once(arm, "windows", 2, 0, False, **changes)
        best = curves["paper"]["val_accuracy"].max()
        record(method, "paper", best, n_test, metric="side_accuracy", **where)
    fits = [
        train_once(arm, "runs", n_runs, k, False, **changes)
        for k in range(study.by_budget(1, n_runs, n_runs))
    ]
    correct = np.concatenate([correct for _, correct, _ in fits])
    record(method, "clean", correct.mean(), len(correct), metric="side_accuracy", **where)
    return curves | {"clean": sum(fit[0] for fit in fits) / len(fits)}


# %% [markdown]
# ### On half of the trials
#
# The paper's split, with the best epoch.


# %%
def halves(arm, **where):
    history, _, n_test = train_once(arm, "trials", 2, 0, False)
    record(arm, "paper", history["val_accuracy"].max(), n_test, metric="side_accuracy", **where)
    record_curves(arm, "paper", history, where)


# %% [markdown]
# ### On shuffled windows, and on whole runs
#
# Half of the shuffled windows, with the best epoch; and the clean folds.


# %%
def ablation(arm, **where):
    for protocol, history in both_protocols(arm, arm, where).items():
        record_curves(arm, protocol, history, where)


# %% [markdown]
# ### With JADE
#
# One more arm puts JADE {cite:p}`cardoso1993` in FastICA's place, on all three splits. It seeks
# independent sources too, but has no random start.


# %%
def with_jade_sources():
    halves("Sorted JADE", experiment="jade", setting="halves")
    ablation("Sorted JADE", experiment="jade", setting="ablation")


# %% [markdown] tags=["stored"]
# ### The six arms


# %% tags=["stored", "hide-input"]
show(
    draw.ablation(with_jade(on_eeg), ARMS, ABLATIONS),
    f"The paper's Figure 5, as the mean over subjects. {NARROW} {STAND_IN}",
    ABLATION_ALT,
)
arms = {
    split: scores_by(select(with_jade(on_eeg), metric="side_accuracy", **where), "subject")
    for split, where in ABLATIONS.items()
}
table = pd.DataFrame({split: scores.mean() for split, scores in arms.items()})
printed = pd.Series(["below 60", "below 60", "73", "above 80"], list(ARMS)[:4])
table.insert(0, "Published (IVa, aa)", printed)
show_table(
    table.loc[list(ARMS)].rename_axis("Input"),
    f"Mean accuracy (%), beside what the paper's text says of its Figure 5. Half the trials is the paper's split. "
    f"Whole runs is `clean`; the other two take the best epoch. {NARROW} {STAND_IN}",
)
honest = arms["Whole runs"]
show_differences(
    {f"Over {arm}": honest[PAPERS_ARM] - honest[arm] for arm in ARMS if arm != PAPERS_ARM},
    "Sorted FastICA's lead under clean (points)",
    f"The paper's input against each other arm; a pair is a subject. {NARROW} {STAND_IN}",
)

# %% [markdown] tags=["stored"]
# On the paper's split our four arms lie within a few points of each other, where its own differ by more
# than 20. But we train on 22 trials, and the paper on 140.
#
# We expected the amplitude to help, and on held-out runs it does not. That arm fits its training
# windows fastest and does best on shuffled ones. A likely reason is that each trial's unmixing hands out
# the amplitude differently, which marks the trial more clearly than its class. So a leak can reverse a ranking. The lesson's exercise 4 keeps the
# amplitude in another way.

# %% [markdown]
# ## Experiment 4: what rests on rounding
#
# FastICA is the paper's method, and we keep it. But an iteration that has not converged stops wherever
# it happens to be. To see what that means, we change every sample by one part in $10^{15}$, as another
# processor's rounding might, and separate the trials again from the same seed.


# %%
def rounding():
    nudged = X * (1 + 1e-15 * np.random.default_rng(seed).standard_normal(X.shape))
    for name, method in {"FastICA": "fastica", "SOBI": "sobi", "JADE": "jade"}.items():
        separate = partial(separate_trials, method=method, random_state=seed)
        first, again = (separate(trials, sfreq, members).sorted() for trials in (X, nudged))
        likeness = np.abs(np.mean(first.signals * again.signals, axis=-1))  # |correlation|
        changed = (likeness < 0.99) & first.signals.any(axis=-1)
        shares = {"converged": 1 - first.unconverged, "changed": changed.any(axis=1).mean()}
        for setting, share in shares.items():
            record(
                name, "clean", share, len(y), experiment="rounding", metric="share", setting=setting
            )


# %% tags=["stored", "hide-input"]
SHARES = {"converged": "Converged", "changed": "Changed by rounding"}
shares = scores_by(select(on_eeg, experiment="rounding"), "method", "setting")
show_table(
    shares.rename(columns=SHARES).rename_axis("Separation"),
    "Trials (%) in which both hemispheres' separations converged, and in which some sorted source "
    f"correlates below 0.99 with what it was. {STAND_IN}",
    digits=0,
)
say(
    "So a FastICA score is one draw from many that the same code could give. JADE's sources stay as "
    f"they were. Under `clean` it scores {honest['Sorted JADE'].mean():.1f}%, and its lead "
    f"over FastICA is {points(honest['Sorted JADE'] - honest[PAPERS_ARM])}."
)

# %% [markdown]
# ## Experiment 5: the kernels
#
# The paper's Figures 7 and 8 try 20 kernel sizes in the first layer, fix the one it prefers, (7, 5),
# and try 20 in the second. It names no split for them; we use half of the shuffled windows, and the clean
# folds. That is 40 networks for each fold, so we ran it on one subject.

# %%
SWEEPS = {
    "first": {(i, j): ((i, j), (1, 2)) for j in (1, 3, 5, 7) for i in (1, 3, 5, 7, 9)},
    "second": {(i, j): ((7, 5), (i, j)) for j in (1, 2, 3, 4) for i in (1, 2, 3, 4, 5)},
}


def kernel_sweeps():
    for layer, sweep in SWEEPS.items():
        for (height, width), kernels in list(sweep.items())[:: study.by_budget(19, 1, 1)]:
            where = {"experiment": "kernels", "setting": f"{layer} {height} {width}"}
            both_protocols(PAPERS_ARM, METHOD, where, kernels=kernels)


# %% tags=["stored", "hide-input"]
sweeps = select(on_eeg, experiment="kernels")
grid = 100 * pool(sweeps, ["protocol", "setting"]).unstack(0)
grid = grid.set_axis(grid.index.str.split(expand=True)).sort_index()
show(
    draw.kernel_sweeps(grid, layers=list(SWEEPS)),
    "The kernel sweeps (the paper's Figures 7 and 8, which prefer 7 × 5 and then 1 × 1). The `clean` scores "
    f"have a mean of {grid['clean'].mean():.0f}% and a standard deviation of {grid['clean'].std():.0f} points; "
    f"coin flips on 45 trials have {50 / 45**0.5:.0f}. {NARROW} Data: PhysioNet, hands against feet, subject "
    f"{', '.join(sweeps['subject'].unique())} (real EEG, not the paper's data).",
    "Four grids of accuracy by kernel height and width, on average higher under the paper's protocol, and more scattered under the clean one.",
)

# %% [markdown] tags=["stored"]
# Single cells are within noise, but two of the paper's trends reappear in this subject: a first kernel
# of height 1 does worst, and under `clean` tall second kernels do worse than short ones.

# %% [markdown]
# ## Experiment 6: the learning rate
#
# The paper names no optimiser, and a rate that suits the narrow network need not suit one with 3,000
# times as many parameters. We try three on one fold, and keep only the loss on the *training* windows, so
# that no test score can sway the choice.


# %%
def learning_rates():
    for rate in (1e-3, 1e-4, 1e-5):
        history, _, _ = train_once(PAPERS_ARM, "runs", n_runs, 0, False, learning_rate=rate)
        where = {
            "experiment": "rates",
            "metric": "training_loss",
            "setting": f"{rate:.5f}".rstrip("0"),
        }
        for step, loss in history["loss"].items():
            record(METHOD, "clean", loss, None, step=step, **where)


# %% tags=["stored", "hide-input"]
losses = pool(select(on_eeg, experiment="rates"), ["step", "setting"]).unstack()
show(
    draw.learning_rates(losses),
    "Table 1's network learning its training windows; guessing has a loss of 0.69. 128 × 256 images. "
    "Data: PhysioNet, hands against feet, one fold of subject 1 (real EEG, not the paper's data).",
    "Three curves of loss against epoch. Two fall nearly to zero, and that of the least rate falls slowly.",
)

# %% [markdown]
# ## Experiment 7: the number of training trials
#
# Is the method behind for want of trials? We train it and the yardstick on a random part of the training
# trials, and test on the same held-out ones as before.


# %%
def learning_curve():
    sizes = list(splits.fewer_training_trials(y, run_folds, seed).items())
    everything = round(np.mean([len(train) for train, _ in run_folds]))
    for count, parts in [*study.by_budget(sizes[:1], sizes, sizes), (everything, run_folds)]:
        where = {"experiment": "curve", "metric": "side_accuracy", "step": count}
        where["setting"] = "all" if parts is run_folds else ""
        for fold, (train, test) in enumerate(parts):
            if parts is run_folds:
                _, correct, _ = train_once(PAPERS_ARM, "runs", n_runs, fold, False)
            else:
                images, model = images_of(PAPERS_ARM), for_fold(fold)
                correct = model.fit(images[train], y[train]).predict(images[test]) == y[test]
            record(METHOD, "clean", correct.mean(), len(test), fold=fold, **where)
            by_csp = yardstick(y, train, test).mean()
            study.record("CSP+LDA", "clean", by_csp, len(test), fold=fold, **where)


# %% [markdown] tags=["stored"]
# ## On BCI Competition IV 2b
#
# Here the network has 360 training trials of left against right, from three days, and is tested on 240 from
# two later ones. We ran experiments 1, 3 and 7, under `clean` alone. **Three electrodes are a weak test of
# separating sources.** They form one cluster and give three sources, where the paper sorts nine on each side.
# And the blinks and muscle that a separation might set apart were mostly filtered out before we got the trials.

# %% tags=["stored", "hide-input"]
on_2b = select(stored, dataset="bci-iv-2b-filtered", protocol="clean")
ON_2B = f"{NARROW} {data_note(on_2b)}"
by_arm = scores_by(select(on_2b, experiment="ablation", metric="side_accuracy"), "subject")
by_arm["CSP+LDA"] = scores_by(select(on_2b, experiment="main"), "subject")["CSP+LDA"]
show_table(
    by_arm.T.assign(Mean=by_arm.mean())[["Mean", *by_arm.index]].rename_axis("Input"),
    f"Accuracy (%) of each subject, sessions 1–3 to 4–5. Sorted FastICA is the paper's method. {ON_2B}",
)
show_differences(
    {f"Over {arm}": by_arm[PAPERS_ARM] - by_arm[arm] for arm in by_arm if arm != PAPERS_ARM},
    "Sorted FastICA's lead on 2b (points)",
    f"The paper's input against each other arm, and against CSP. {ON_2B}",
    pair="subject",
)

growth = select(on_2b, experiment="curve")
gaps = curve_scores(growth, METHOD) - curve_scores(growth, "CSP+LDA")
show(
    draw.stored_curves(growth),
    f"Accuracy against training trials, with the network's 95% interval over subjects. Its lead over CSP + LDA is "
    f"{points(gaps[40])} with 40 trials, and {points(gaps[360])} with 360: a change of "
    f"{points(gaps[360] - gaps[40])}. {ON_2B}",
    "Two learning curves. The method's stays near chance, and CSP's lies far above it.",
)

# %% [markdown] tags=["stored"]
# More trials do not help here, and the network is not at fault: on the electrodes as they are, it is level with CSP. Left
# and right differ in *which side's* rhythm fades. A separation moves that into the mixing matrix, which the method throws
# away, and giving the sources back their size does not give back their side. The paper keeps the side by separating each
# hemisphere on its own, which three electrodes do not allow. So this shows what separation can cost, and says little about
# the paper's own setting.

# %% [markdown]
# ## What the paper leaves open
#
# | Open point | Our choice | Why |
# |---|---|---|
# | Whether a trial's windows stay together | Shuffled for the ten folds; all three splits are shown | The text says so only for Figure 5, which splits trials |
# | "The maximum classification value" | The best epoch on the test windows | The text does not say what the maximum is over |
# | The MRIC profile | Two Gaussian peaks, at 10.5 and 20 Hz, compared over 1–40 Hz | The centres of the bands that the paper names |
# | FastICA's settings | One source at a time, log-cosh, 200 iterations | Close to the classic algorithm; the paper used MATLAB's |
# | The wavelet's shape and range | $\gamma = 3$, $\beta = 20$; 4–40 Hz, ten rows an octave | MATLAB's default shape; the range holds mu and beta |
# | The pixels | Magnitudes, standardised by two numbers from the training images | No colour map, and no scaling of each image, which would erase amplitude in every arm |
# | The first stride | (2, 1) | Table 1's shapes need it |
# | Which kernels gave Table 2 | Table 1's | The text later prefers (7, 5) and (1, 1); the sweeps include them |
# | Optimiser, batch size, epochs | Adam, 16, 20 | Only the epochs are given: 20 in the text, 30 in a caption |
# | The learning rate | 0.001 for the narrow network, 0.0001 for Table 1's | Adam's default; the least training loss of three rates |
# | The 0.5–90 Hz band | Capped at 0.45 times the sampling rate | 90 Hz needs IVa's 1000 Hz files. The paper mentions no notch for mains hum, and we use none |
#
# ## Running it
#
# `experiments` may name `main`, `protocol`, `halves`, `ablation`, `jade`, `rounding`, `kernels`, `rates` and
# `curve`. Each adds its [rows](../reference/results.md) to the results, under that name. With Table 1's network, those of `main` are named `table-1`.

# %% tags=["run"]
if "main" in experiments:
    ten_folds()
if "protocol" in experiments:
    take_apart()
if "curve" in experiments:
    learning_curve()
for arm in [arm for arm in ARMS if arm != "Sorted JADE"]:
    if "halves" in experiments:
        halves(arm, experiment="halves")
    if "ablation" in experiments:
        ablation(arm, experiment="ablation")
if "jade" in experiments:
    with_jade_sources()
if "rounding" in experiments:
    rounding()
if "kernels" in experiments:
    kernel_sweeps()
if "rates" in experiments:
    learning_rates()
study.save()

# %% tags=["run", "hide-input"]
how = f"{network} network, {size[0]} × {size[1]} images, {n_epochs} epochs"
if "main" in experiments:
    scores = pool(select(study.results, metric="accuracy"), ["method", "protocol"])
    n_tested = sum(len(test) for _, test in run_folds)
    if not clean_only:
        say(
            f"Under `paper` ({n_paper} of the ten folds) the method scores "
            f"**{scores[METHOD, 'paper']:.1%}**. {SHUFFLED}"
        )
    say(
        f"Under `clean` the method scores **{scores[METHOD, 'clean']:.1%}**, and CSP + LDA "
        f"{scores['CSP+LDA', 'clean']:.1%}; on {n_tested} trials, guessing can reach "
        f"{chance_threshold(n_tested, len(set(y))):.0%}. ({how}. Data: {study.source}.)"
    )
if "curve" in experiments:
    study.show(
        draw.own_curves(select(study.results, experiment="curve")),
        f"Held-out accuracy against the number of training trials, from one draw of them ({how}).",
        "Two learning curves, for the method and for CSP.",
    )
if "protocol" in experiments:
    study.show(
        draw.protocols(study.results),
        f"One subject's score, taken apart ({how}). On the right, an honest protocol would lie near chance.",
        "Accuracy under three splits, at the best and last epoch, with true and with random labels.",
    )
if {"halves", "ablation", "jade"} & set(experiments):
    study.show(
        draw.ablation(with_jade(study.results), ARMS, ABLATIONS),
        f"The ablation (the paper's Figure 5; {how}).",
        ABLATION_ALT,
    )
