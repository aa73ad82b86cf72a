# %% [markdown]
# # Replication: a spatial-frequency CNN
#
# {cite:t}`miao2020` test their network on data set IVa of BCI Competition III, and on their own
# recordings of imagined finger movement. We have neither, so the stored results are from PhysioNet
# and from BCI Competition IV 2b.
# [The lesson](../papers/spatial-frequency-cnn.py) explains the method, and
# [the rules](../replications/index.md) say how we judge.
#
# This page is the experiment: `mibci run spatial-frequency-cnn` executes its code for the data that you
# name, and `mibci reproduce spatial-frequency-cnn` does so at full budget. The figures and tables are the stored
# results of that second command.
#
# ## The claims

# %% tags=["hide-input"]
import time
from functools import cache, partial

import numpy as np
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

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
from mibci_helpers.data.sets.bci_iii_iva import REDUCED_CHANNELS
from mibci_helpers.data.trials.channels import MOTOR_CHANNELS, match_channels
from mibci_helpers.errors import MibciError
from mibci_helpers.evaluation.results import pool, select, stored_results
from mibci_helpers.evaluation.splits import fewer_training_trials, stratified_folds
from mibci_helpers.evaluation.verdicts import compare
from mibci_helpers.features.csp import CSP
from mibci_helpers.features.energy import WIDE_BANDS, pixel_scales
from mibci_helpers.features.filter_bank import FilterBank
from mibci_helpers.models.fbcsp import FBCSP, SFBCSP, SFBCSP_BANDS
from mibci_helpers.models.spatial_frequency import SpatialFrequencyCNN
from mibci_helpers.plots import use_style

use_style()
draw = book_module("drawings/spatial-frequency-cnn-replication.py")


def accuracy_table(rows):
    """Methods by splits, averaged over subjects. The clean protocol is one column for all three."""
    rows = select(rows, metric="accuracy", experiment=list(METHODS))
    rows = rows.assign(split=rows["experiment"].where(rows["protocol"] == "paper", "clean"))
    scores = pool(rows, ["method", "split", "subject"]).groupby(["method", "split"]).mean()
    table = 100 * scores.unstack().reindex(
        index=rows["method"].unique(), columns=[*METHODS, "clean"]
    )
    return table.dropna(how="all").dropna(axis=1, how="all").rename_axis(index="Method")


# %% tags=["stored", "hide-input"]
stored = select(stored_results("spatial-frequency-cnn"), budget="full")
comparison = compare("spatial-frequency-cnn", stored)
claims = show_claims("spatial-frequency-cnn")
show_verdicts(
    select(comparison, metric="accuracy"),
    "The figures that the paper's text gives, and ours (%, or points of lead).",
)

# %% [markdown] tags=["stored"]
# PhysioNet has a sixth of IVa's trials, and its "rest" is the pause between two cues. 2b has more trials
# than IVa, and three electrodes in place of 49. They can show how the methods compare on other EEG, but
# neither can confirm or refute the paper's figures.

# %% [markdown]
# ## Protocols
#
# The paper has three ways of splitting the trials. We run all three on any data set, in the same
# proportions.
#
# | Experiment | The paper uses it for | Training / test / validation | Network |
# |---|---|---|---|
# | `fixed` | IVa, Table 2 | The first 260, the next 10, the last 10 | CNN |
# | `ten-fold` | IVa, Figure 6 | Each tenth is tested; a tenth of the others is for validation | Deep CNN |
# | `random` | Finger, Figure 7 | 80%, 10% and 10%, drawn at random | CNN |
#
# That is the `paper` protocol, in which the images are also standardised over all trials. The paper
# uses its validation trials to see that training has settled by step 1600; we set them aside and
# take the last step. Under the `clean` protocol the same methods are tested on whole held-out
# sessions, runs or blocks of time, and the training trials alone set the standardisation. On 2b,
# whose trials are shuffled within each session, it trains on sessions 1–3 and tests on 4–5.
#
# ### Parameters, data and budgets

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # a list of names, or names mapped to your recording's event codes
budget = "quick"  # "full" trains every network for the paper's 1600 steps
seed = 0
channels = None  # a list of names; None takes the electrodes over the motor cortex
window = [0.5, 2.5]  # seconds after the cue
against_rest = False  # True pools every other class into one, "imagery"
experiments = ["fixed", "ten-fold", "random", "scaling", "curve"]  # the other is "deep-curve"
repeats = None  # how many random splits; None follows the budget
clean_only = False  # True leaves out the paper's protocol

# %% tags=["run"]
options = {"classes": classes, "default_classes": DEFAULT_CLASSES["spatial-frequency-cnn"]}
study = Study("spatial-frequency-cnn", dataset, subject, budget, seed, **options)
channels, window = listed("channels", channels), number_pair("window", window)

# %% [markdown]
# We keep the three rows of electrodes over the motor cortex (FC, C and CP) if the recording has all
# 21, and on IVa our guess at the paper's 49. PhysioNet's "rest" is the pause between
# two cues; keeping only the pause before each imagery trial makes the classes equal in size.

# %%
SFREQ = 160


def load_trials(study, window, channels=None, against_rest=False):
    """Return the epochs, a row for each, and the seconds of them that `window` covers."""
    # Narrow filters ring, so cut half a second extra at each end, and drop it after filtering.
    epochs = study.epochs(window=(window[0] - 0.5, window[1] + 0.5), sfreq=SFREQ)
    if channels is not None:
        epochs.pick(match_channels(channels, epochs.ch_names))
    elif study.dataset == "bci-iii-iva":
        epochs.pick([number - 1 for number in REDUCED_CHANNELS])
    elif len(found := match_channels(MOTOR_CHANNELS, epochs.ch_names, missing="ignore")) == len(
        MOTOR_CHANNELS
    ):
        epochs.pick(found)

    is_rest = (epochs.metadata["label"] == "rest").to_numpy()
    if study.dataset == "physionet":
        epochs = epochs[~is_rest | np.append(~is_rest[1:], False)]
    trials = epochs.metadata.reset_index(drop=True)
    if against_rest:
        trials["label"] = trials["label"].where(trials["label"] == "rest", "imagery")
        study.task = "imagery/rest"
    counts = trials["label"].value_counts()
    if len(counts) < 2 or counts.min() < 5:
        raise MibciError(
            "The experiments need two or more classes of at least 5 trials each, and have "
            f"{counts.to_dict()}. Choose other classes, or add runs."
        )
    return epochs, trials, (0.5, 0.5 + window[1] - window[0])


# %% [markdown]
# ### The baselines
#
# The paper sets the network against three forms of CSP.
#
# - **CSP** {cite:p}`ramoser2000` with two filters in 8–16 Hz, followed by linear discriminant
#   analysis (LDA), a support vector machine (SVM) or logistic regression (LR).
# - **FBCSP**, filter-bank CSP {cite:p}`ang2008`, runs CSP in six bands and keeps the features that
#   have the most mutual information with the class, each with its CSP partner.
# - **SFBCSP**, its sparse relative {cite:p}`zhang2015`, runs CSP in 17 overlapping bands. It puts
#   all the features in a matrix $F$, codes the labels as $\pm 1$, and keeps the features to which the
#   lasso gives a weight: $\min_u \frac{1}{2n}\lVert Fu - y \rVert^2 + \alpha \lVert u \rVert_1$,
#   with $\alpha$ chosen by ten-fold cross-validation within the training trials.
#
# We add one control, **Energy+LR**: logistic regression on the five-layer network's own image. It
# separates what the image contributes from what that network does. The Deep CNN's image has other bands.


# %%
def baselines(X, sfreq, crop, n_lasso_folds, seed):
    """Return each form of CSP by name, as a model and the covariances that it takes."""
    C_mu, C_wide, C_narrow = (
        FilterBank(sfreq, bands, crop=crop, output="covariances").transform(X)
        for bands in ([(8, 16)], WIDE_BANDS, SFBCSP_BANDS)
    )
    lda, svm, lr = (
        LinearDiscriminantAnalysis(),
        SVC(kernel="linear"),
        LogisticRegression(max_iter=1000),
    )
    two_filters = [CSP(n_pairs=1, precomputed=True), StandardScaler()]
    bank = {"n_pairs": 1, "precomputed": True, "random_state": seed}
    return {
        "CSP+LDA": (make_pipeline(*two_filters, lda), C_mu[:, 0]),
        "CSP+SVM": (make_pipeline(*two_filters, svm), C_mu[:, 0]),
        "CSP+LR": (make_pipeline(*two_filters, lr), C_mu[:, 0]),
        "FBCSP": (FBCSP(bands=WIDE_BANDS, classifier=svm, **bank), C_wide),
        "FBCSP+LDA": (FBCSP(bands=WIDE_BANDS, classifier=lda, **bank), C_wide),
        "SFBCSP": (SFBCSP(classifier=svm, cv=n_lasso_folds, **bank), C_narrow),
    }


def networks(X, sfreq, crop, n_steps, seed):
    """Return each network by name, as a model and the images that it takes."""
    settings = {"crop": crop, "epochs": n_steps, "precomputed": True, "random_state": seed}
    models = {
        "CNN": SpatialFrequencyCNN(sfreq, **settings),
        "Deep CNN": SpatialFrequencyCNN(sfreq, network="deep", **settings),
    }
    return {name: (model, model.images(X)) for name, model in models.items()}


# %% tags=["run"]
experiments = chosen_experiments(
    experiments, ["fixed", "ten-fold", "random", "scaling", "curve", "deep-curve"]
)
epochs, trials, crop = load_trials(study, window, channels, against_rest)
X, y, folds = epochs.get_data(), trials["label"].to_numpy(str), study.clean_folds(trials)
names, counts = np.unique(y, return_counts=True)
n_clean = sum(len(test) for _, test in folds)

n_steps = study.by_budget(smoke=20, quick=400, full=1600)
n_folds = min(study.by_budget(2, 10, 10), counts.min())
n_repeats = study.count("repeats", repeats, smoke=1, quick=3, full=5)
on_covariances = baselines(X, SFREQ, crop, study.by_budget(2, 10, 10), seed)
on_images = networks(X, SFREQ, crop, n_steps, seed)

# %% [markdown]
# ### Training and testing
#
# Both networks are the estimator `SpatialFrequencyCNN`, given their images ready made. One function trains and tests every model, and remembers its answers,
# because the experiments share many of their fits.


# %%
@cache
def fit_and_test(method, train, test, scale_on_all):
    train, test, options = list(train), list(test), {}
    if method == "Energy+LR":
        model, images = LogisticRegression(max_iter=1000), on_images["CNN"][1]
        mean, scale = pixel_scales(images if scale_on_all else images[train])
        data = ((images - mean) / scale).reshape(len(y), -1)
    else:
        model, data = (on_covariances | on_images)[method]
    if method in on_images and scale_on_all:
        options["reference"] = data
    start = time.process_time()
    model = clone(model).fit(data[train], y[train], **options)
    seconds = time.process_time() - start
    return model.predict(data[test]) == y[test], seconds


def evaluate(method, train, test, scale_on_all=False):
    """Return which test trials the method gets right, and the CPU seconds that it trained for."""
    return fit_and_test(method, tuple(train), tuple(test), scale_on_all)


def run(method, protocol, splits, count="fold", **columns):
    if clean_only and protocol == "paper":
        return
    if columns["experiment"] not in METHODS:
        columns["metric"] = "side_accuracy"
    for index, (train, test) in enumerate(splits):
        correct, _ = evaluate(method, train, test, scale_on_all=protocol == "paper")
        study.record(method, protocol, correct.mean(), len(test), **{count: index}, **columns)


# %%
METHODS = {
    "fixed": ["CNN", "CSP+LDA", "CSP+SVM", "CSP+LR", "FBCSP", "SFBCSP", "Energy+LR"],
    "ten-fold": ["Deep CNN", "CSP+SVM", "FBCSP", "SFBCSP", "Energy+LR"],
    "random": ["CNN", "CSP+LDA", "FBCSP+LDA", "Energy+LR"],
}


def both_protocols(experiment, paper_splits, count="fold"):
    for method in METHODS[experiment]:
        run(method, "paper", paper_splits, count, experiment=experiment)
        run(method, "clean", folds, experiment=experiment)


def set_aside(rows, share, state):
    """Split `rows` at random into the rest and a share, keeping the classes' proportions."""
    size = max(round(share * len(rows)), len(names))
    return train_test_split(rows, test_size=size, stratify=y[rows], random_state=state)


# %% [markdown]
# ## Experiment 1: the fixed split
#
# The paper's Table 2, and the training times of its Figure 8.


# %%
def fixed_split():
    n_ten = max(round(len(y) * 10 / 280), 1)
    train, test = np.arange(len(y) - 2 * n_ten), np.arange(len(y) - 2 * n_ten, len(y) - n_ten)
    both_protocols("fixed", [(train, test)])
    if not clean_only:
        _, seconds = evaluate("CNN", train, test, scale_on_all=True)
        study.record("CNN", "paper", seconds, len(test), experiment="fixed", metric="seconds")


# %% tags=["stored", "hide-input"]
TASKS = {"hands/feet": "Hands against feet", "right_hand/rest": "Right hand against rest"}
on_eeg = select(stored, dataset="physionet", task=[*TASKS, "imagery/rest"])
STAND_IN = data_note(on_eeg)
for task, title in TASKS.items():
    show_table(
        accuracy_table(select(on_eeg, task=task)),
        f"{title}: mean accuracy (%) in experiments 1–3. In the paper's proportions, `fixed` tests only two "
        f"trials a subject, so its column is mostly luck. {STAND_IN}",
    )


def show_experiment(experiment, task, original):
    """Each subject under both protocols, then the network's lead over each rival."""
    ours, *rivals = METHODS[experiment]
    rows = select(on_eeg, task=task, experiment=experiment, metric="accuracy")
    by_protocol, leads = {}, {}
    for protocol in ["paper", "clean"]:
        scores = scores_by(select(rows, protocol=protocol), "subject")
        by_protocol[protocol] = scores
        leads |= {f"Over {rival}, {protocol}": scores[ours] - scores[rival] for rival in rivals}
    show(
        draw.subjects_by_protocol(by_protocol, TASKS[task]),
        f"Accuracy by subject, as in the paper's {original}, and the mean with its 95% interval. "
        f"Chance is 50%. {STAND_IN}",
        "Accuracy of the network and its baselines for each subject, under both protocols.",
    )
    show_differences(
        leads,
        f"The {ours}'s lead (points)",
        f"{TASKS[task]}; a pair is a subject. The paper's leads come from three to eight times as many "
        f"training trials. {STAND_IN}",
    )


seconds = pool(select(on_eeg, task="hands/feet", metric="seconds"), "subject")
show(
    draw.training_times(seconds, select(comparison, metric="seconds")["paper"].iloc[0]),
    "Time for 1600 steps on one core (the paper's Figure 8). Ours has 41 images of 21 electrodes and "
    f"the paper's 260 of 49, on another computer; the performance page times that size. {STAND_IN}",
    "Bars of nearly equal height, below the paper's five seconds.",
)

# %% [markdown]
# ## Experiment 2: ten folds
#
# The paper's Figure 6, with the deeper network.


# %%
def ten_fold():
    tenths = stratified_folds(y, n_folds, seed)
    both_protocols("ten-fold", [(set_aside(rest, 1 / 10, seed)[0], test) for rest, test in tenths])


# %% tags=["stored", "hide-input"]
show_experiment("ten-fold", "hands/feet", "Figure 6")

# %% [markdown]
# ## Experiment 3: random splits
#
# The paper's Figure 7, on imagery against rest.


# %%
def random_splits():
    draws = []
    for repeat in range(n_repeats):
        rest, test = set_aside(np.arange(len(y)), 1 / 10, seed + repeat)
        draws.append((set_aside(rest, 1 / 9, seed + repeat)[0], test))
    both_protocols("random", draws, count="repeat")


# %% tags=["stored", "hide-input"]
show_experiment("random", "right_hand/rest", "Figure 7")

# %% [markdown]
# ## Experiment 4: standardising over all trials
#
# When the pixels' means and deviations come from all trials, the test trials have helped to prepare their own
# input. No label is involved, so this is a mild leak. But a decoder in use could not do it, and it can
# hide a drift between sessions. To isolate it, we keep the clean folds and the seed, and change only
# the reference.


# %%
def scaling():
    for method in ("CNN", "Energy+LR"):
        run(method, "paper", folds, experiment="scaling")  # standardised over all trials
        run(method, "clean", folds, experiment="scaling")  # over the training trials


# %% tags=["stored", "hide-input"]
gains = {}
for task, title in TASKS.items():
    rows = select(on_eeg, task=task, experiment="scaling", method="CNN")
    scores = scores_by(rows, "subject", "protocol")
    gains[title] = scores["paper"] - scores["clean"]
show_differences(
    gains,
    "What standardising over all trials adds to the CNN's accuracy (points)",
    f"Not every leak is large, though this one is as easy to avoid as to commit. A pair is a subject. {STAND_IN}",
)

# %% [markdown]
# ## Experiment 5: the number of training trials
#
# The authors name the size of the training set as a limit of their method, at 260 trials. To see how
# the ranking moves with it, we train on a random part of each clean fold's training trials, and test
# on the same held-out block as before. Pooling all four kinds of imagery against rest gives
# PhysioNet's longest curve. `deep-curve` does the same for the deeper network.

# %%
CURVES = {"curve": ["CNN", "CSP+LDA", "FBCSP", "Energy+LR"], "deep-curve": ["Deep CNN", "CSP+SVM"]}


def learning_curves(experiment):
    smaller = list(fewer_training_trials(y, folds, seed).items())
    everything = round(np.mean([len(train) for train, _ in folds]))
    for method in CURVES[experiment]:
        for size, parts in study.by_budget(smaller[:1], smaller, smaller):
            run(method, "clean", parts, experiment=experiment, step=size)
        run(method, "clean", folds, experiment=experiment, step=everything, setting="all")


# %% tags=["stored", "hide-input"]
longest = select(on_eeg, task="imagery/rest", experiment="curve")
ends = [
    scores_by(select(longest, step=size), "subject") for size in longest["step"].agg(["min", "max"])
]
first, last = (points(scores["CNN"] - scores["CSP+LDA"]) for scores in ends)
show(
    draw.curves_by_task(on_eeg, TASKS | {"imagery/rest": "Any imagery against rest"}),
    f"Mean accuracy under `clean`, with the network's 95% interval over subjects. On the right, its lead "
    f"over CSP+LDA goes from {first} to {last}. {STAND_IN}",
    "Three panels of rising learning curves for four methods.",
)

# %% [markdown] tags=["stored"]
# ## On BCI Competition IV 2b
#
# Here every method has 360 training trials of left against right, from three days, and is tested on 240
# from two later ones. Only `clean` is run. The image has three rows, and the signal lies within about
# 7–25 Hz. So the Deep CNN's two highest bands hold almost nothing, and standardising makes that as loud
# as the rest. FBCSP has the same bands, but can leave them unselected.

# %% tags=["stored", "hide-input"]
on_2b = select(stored, dataset="bci-iv-2b-filtered", protocol="clean")
ON_2B = data_note(on_2b)
# 2b has one split, so a method that is in several experiments has the same score in each.
once_each = select(on_2b, metric="accuracy").drop_duplicates(["subject", "method"])
by_person = scores_by(once_each, "subject")
show_table(
    by_person.T.assign(Mean=by_person.mean()).rename_axis("Method"),
    f"Accuracy (%) of each subject, sessions 1–3 to 4–5. Chance is 50%. {ON_2B}",
)
show_differences(
    {
        f"{ours} over {rival}": by_person[ours] - by_person[rival]
        for ours, *rivals in (METHODS["random"], METHODS["ten-fold"])
        for rival in rivals
    },
    "The network's lead (points)",
    f"Each network against the rivals that the paper gives it, and against our control. {ON_2B}",
    pair="subject",
)

changes = []
for name, (ours, rival, *_) in CURVES.items():
    rows = select(on_2b, experiment=name)
    gaps = curve_scores(rows, ours) - curve_scores(rows, rival)
    changes.append(
        f"From 40 trials to 360, the {ours}'s lead over {rival} goes from {gaps[40].mean():+z.1f} to "
        f"{gaps[360].mean():+z.1f}, a change of {points(gaps[360] - gaps[40])}.".replace(" -", " −")
    )
show(
    draw.curves_by_network(on_2b),
    f"Experiment 5 on 2b, with each network's 95% interval over subjects. {' '.join(changes)} {ON_2B}",
    "Two panels of learning curves, in which each network lies close to CSP.",
)

# %% [markdown] tags=["stored"]
# If too few trials were what holds the networks back on PhysioNet, they would be behind CSP at the left
# of these panels, and gain on it towards the right. Neither does. But three electrodes leave CSP little
# to cancel and the network few weights to learn, so with 49 the curves may run otherwise.

# %% [markdown]
# ## What the paper leaves open
#
# We worked from a copy of the paper without its equations and Tables 1–3, so a few of these points
# may be settled in the original.
#
# | Open point | Our choice | Why |
# |---|---|---|
# | The energy | The logarithm of the variance | The text ties it to the variance; the logarithm is usual for band power |
# | The filters | Fourth-order Butterworth, forwards and backwards, at 160 Hz, with no separate 8–30 Hz filter first | The bands already lie within 8–30 Hz, and the Deep CNN and baselines need 4–40 Hz |
# | IVa's 49 electrodes | Numbers 14–22, 33–39, 50–58, 68–76, 87–95, 104, 106, 108 and 112–114, counted from 1 | The paper cites a list that we could not find. A public script for IVa, `BcicompIIIiva.m`, keeps these 49. That the paper did is a guess; `channels` takes another list |
# | Batch size and Adam's rate | All training trials; 0.001 | The paper counts "iterations", and 0.001 is the default |
# | The use of the validation trials | None: the weights after step 1600 | The paper takes that step as its trained model. We use it for the Deep CNN too |
# | The Deep CNN's dense layers | Three of 50 units, then dropout | The width of the five-layer network's one |
# | Adadelta's rate | 1 | The algorithm's own; Keras's default of 0.001 takes steps a thousand times smaller |
# | "Two CSP filters" | One from each end, in every band; log-variance, standardised | The plain reading. The paper states it for CSP only |
# | FBCSP's selection; the SVM | Four features and their partners, by the Parzen estimate of {cite:t}`ang2008`; linear, $C = 1$ | Common settings, fixed in advance. The paper names the kernel for SFBCSP only |
# | The baselines' training trials | The network's, without the validation trials | Every method learns from the same trials |
# | Finger's random split | Stratified; the mean of five draws at full budget | One draw of about eleven test trials is mostly luck |
#
# ## Running it
#
# Each experiment that `experiments` names adds its [rows](../reference/results.md) to the results,
# under that name.

# %% tags=["run"]
EXPERIMENTS = {
    "fixed": fixed_split,
    "ten-fold": ten_fold,
    "random": random_splits,
    "scaling": scaling,
    "curve": partial(learning_curves, "curve"),
    "deep-curve": partial(learning_curves, "deep-curve"),
}
for name, experiment in EXPERIMENTS.items():
    if name in experiments:
        experiment()
study.save()

# %% tags=["run", "hide-input"]
if set(METHODS) & set(experiments):
    own = select(study.results, protocol="paper", metric="accuracy", method="Energy+LR")
    tested = [f"`{name}` {n:.0f}" for name, n in own.groupby("experiment")["n_test"].sum().items()]
    tested.append(f"`clean` {n_clean}")
    show_table(
        accuracy_table(study.results),
        f"Accuracy (%) under the paper's splits and the clean protocol, with {n_steps} steps for each "
        f"network. Test predictions behind each score: {', '.join(tested)}. A dash "
        f"marks a pairing that the paper does not run. Data: {study.source}. {study.reading}",
    )
if "scaling" in experiments and not clean_only:
    scores = pool(select(study.results, experiment="scaling", method="CNN"), "protocol")
    say(
        f"On the same folds, the CNN scores {scores['paper']:.1%} when standardised over all trials and "
        f"{scores['clean']:.1%} when standardised over the training trials."
    )
for experiment in [name for name in CURVES if name in experiments]:
    study.show(
        draw.own_curves(select(study.results, experiment=experiment)),
        f"Held-out accuracy against the number of training trials. Each point rests on {n_clean} test "
        "trials and one draw of the training trials, so expect it to wobble.",
        f"Learning curves of {', '.join(CURVES[experiment])}.",
    )
