# %% [markdown]
# # Replication: the four methods on the same split
#
# The four papers' methods meet four standard decoders and three of our own, on the same trials and the
# same `clean` folds. [The lesson](../papers/comparison.py) draws the conclusions. No paper is on
# trial here, so there are no claims and no `paper` protocol.
#
# This page is the experiment: `mibci run comparison` executes its code for the data that you
# name, and `mibci reproduce comparison` does so at full budget. The figures and tables are the stored
# results of that second command.
#
# ## Parameters and data
#
# On `bci-iv-2a-covariances`, only the contestants that start from one covariance a trial can run.

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # a list of names, or names mapped to your recording's event codes
budget = "quick"  # "full" trains the networks for longer
seed = 0
methods = None  # a list of contestants and controls, by name; None takes all
search = False  # True also runs the search that chose Tangent bank's design
delay_search = False  # True also runs the search that chose the design of `adaptive-delays`
delay_designs = "first"  # that search's list: "first", "longer" or "channels"
from_others = False  # True also trains the baselines on other subjects, and tests them on this one
other_subjects = None  # whom those two may use, such as "1,5-12"; None takes up to eight

# %% tags=["hide-input"]
from itertools import product

import numpy as np
import pandas as pd
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from mibci_helpers import Entry
from mibci_helpers.chapter import Study, book_module, say, show, show_table
from mibci_helpers.chapter.lesson import DEFAULT_CLASSES
from mibci_helpers.chapter.page_data import check_whole_runs, needs_signals
from mibci_helpers.chapter.parameters import listed
from mibci_helpers.chapter.tables import data_note, points, scores_by, show_differences
from mibci_helpers.data import (
    cut_epochs,
    load_epochs,
    match_channels,
    parse_subjects,
    subjects_on_disk,
)
from mibci_helpers.data.trials.channels import motor_channels
from mibci_helpers.errors import MibciError, unknown
from mibci_helpers.evaluation import splits
from mibci_helpers.evaluation.metrics import chance_threshold, holm, mean_interval, paired_test
from mibci_helpers.evaluation.results import pool, select, stored_results
from mibci_helpers.features.csp import CSP
from mibci_helpers.features.delays import DelayedCopies
from mibci_helpers.features.filter_bank import FilterBank
from mibci_helpers.features.sources import motor_clusters
from mibci_helpers.features.tangent import TangentBank
from mibci_helpers.models.adaptive import AdaptiveClassifier
from mibci_helpers.models.controls import FIRST_SECOND, REGIONS, SLOW_BAND, slow_wave_decoder
from mibci_helpers.models.eegnet import EEGNet
from mibci_helpers.models.fbcsp import FBCSP
from mibci_helpers.models.fddl_search import PENALTIES
from mibci_helpers.models.sorted_sources import SortedSourcesCNN
from mibci_helpers.models.spatial_frequency import SpatialFrequencyCNN
from mibci_helpers.models.tangent import TangentBankClassifier, ridge_weights, sharpen
from mibci_helpers.models.tuned_elms import ActiveELM, TunedFDDLELM
from mibci_helpers.paths import BOOK
from mibci_helpers.plots import use_style

use_style()
draw = book_module("drawings/comparison-replication.py")

# %% tags=["run"]
options = {"default_classes": DEFAULT_CLASSES["comparison"], "covariances": True}
study = Study("comparison", dataset, subject, budget, seed, classes=classes, **options)

# %% tags=["run"]
sfreq, crop = 160, (0.5, 2.5)
precomputed = not study.has_signals  # the trials come as covariances
if precomputed:
    given, metadata, info = study.covariances()
else:
    # Unfiltered, with half a second to spare. Some methods need 3.5 s, and all get the same trials.
    epochs = study.epochs(window=(0, 3), sfreq=sfreq, room=(0, 3.5))
    given, metadata, info = epochs.get_data(), epochs.metadata, epochs.info
    runs = study.runs(room=(0, 3.5))
max_trials = study.by_budget(5, None, None)  # of each class, from each group
kept = (metadata.groupby(["group", "label"]).cumcount() < (max_trials or np.inf)).to_numpy()
metadata, channels = metadata[kept], info["ch_names"]
y, folds = metadata["label"].to_numpy(str), study.clean_folds(metadata)
names = np.unique(y)


def trials(**options):
    """The same trials, filtered and cut as a control wants them."""
    return cut_epochs(runs, classes=names, **{"sfreq": sfreq, **options}).get_data()[kept]


wide = given[kept]
motor = [channels.index(name) for name in motor_channels(channels)]

# %% [markdown]
# The methods classify the 2 s from 0.5 to 2.5 s after the cue. BSS-CWT-CNN gets its paper's 3.5 s, and
# Adaptive delays and its two controls get 3 s. Each keeps its own paper's filters and electrodes. On
# `bci-iv-2a-covariances` those four sit out, with FBCSP and the other networks, since they need the signals.
#
# ## The contestants
#
# Each is a scikit-learn estimator that does all of its tuning in `fit`, so the times we measure include the
# features and the searches. It gets 8–30 Hz, unless an `Entry` says otherwise. They are all scored by
# `evaluate`, through which you can [enter your own](../reference/your-decoder.md).
#
# ### Three classical decoders
#
# CSP + LDA is the primer's decoder, and TS+LR (tangent space and logistic regression) is the lesson's.
# FBCSP {cite:p}`ang2008` runs CSP in nine bands and keeps the most informative features.


# %% tags=["run"]
def unfiltered(model, **options):
    """Enter a model that has filters of its own, with half a second for them to settle."""
    return Entry(model, band=None, window=(0, 3), **options)


csp_lda = make_pipeline(CSP(n_pairs=3), LinearDiscriminantAnalysis())
tangent_lr = make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression(max_iter=1000))

contestants = {"CSP+LDA": csp_lda}
if study.has_signals:
    contestants["FBCSP"] = unfiltered(FBCSP(sfreq, crop=crop))
contestants["TS+LR"] = tangent_lr

# %% [markdown]
# ### EEGNet
#
# EEGNet {cite:p}`lawhern2018` is the usual small network for raw EEG. It learns 8 temporal filters
# and 2 spatial filters for each, which is a filter bank and CSP in one, then pools over time and
# classifies. [Its own lesson](../beyond/deep-networks.py) builds it layer by layer.

# %% tags=["run"]
if study.has_signals:
    n_passes = study.by_budget(smoke=2, quick=100, full=300)
    contestants["EEGNet"] = Entry(EEGNet(sfreq, epochs=n_passes), band=(4, 40))

# %% [markdown]
# ### The four papers
#
# Each runs as under `clean` in its own replication. D-AL-ELM stops at 80% of the unlabelled trials, so it
# has fewer labels than the others. All four are the package's estimators, which
# [`mibci train` offers by name](../reference/models.md). The two networks are the five-layer
# spatial-frequency CNN (SF-CNN) and that of the sorted sources (BSS-CWT-CNN).

# %% tags=["run"]
contestants["D-AL-ELM"] = ActiveELM()
contestants["FDDL-ELM"] = TunedFDDLELM(
    penalties=study.by_budget(PENALTIES[:1], PENALTIES, PENALTIES)
)

if study.has_signals:
    n_steps, n_epochs = study.by_budget((20, 1), (1600, 20), (1600, 20))
    energy_cnn = SpatialFrequencyCNN(sfreq, crop=crop, epochs=n_steps)
    contestants["SF-CNN"] = unfiltered(energy_cnn, channels=motor_channels(channels))

    clusters = [[channels.index(name) for name in side] for side in motor_clusters(channels)]
    source_cnn = SortedSourcesCNN(sfreq, clusters, epochs=n_epochs)
    highest = 0.45 * min(sfreq, runs[0].info["sfreq"])
    contestants["BSS-CWT-CNN"] = Entry(source_cnn, band=(0.5, highest), window=(0, 3.5), order=2)

# %% [markdown]
# ### Tangent bank, an attempt that did not pay
#
# With a few dozen trials, whatever is not learnt must be assumed or borrowed. We tried five additions
# to the tangent space, in which a trial is the symmetric matrix $S$.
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
# $$
# \begin{gathered}
# W = \sum_j \lambda_j u_j u_j^\top \\
# \longrightarrow\quad \sum_j \lambda_j \left|\frac{\lambda_j}{\lambda_{\max}}\right|^{p-1} u_j u_j^\top ,
# \end{gathered}
# $$
#
# where $\lambda_{\max}$ is the eigenvalue of largest size.
#
# Experiment 4 chose among them. Only shrinkage and sharpening earned their place, so by default
# `TangentBankClassifier`, which we call *Tangent bank*, has one band, every electrode, and nobody else's trials.
# It is level with TS+LR on PhysioNet, and behind it on 2a (experiment 2), so we do not recommend it.

# %% tags=["run"]
one_band = FunctionTransformer(lambda C: C[:, None])  # covariances are a bank of one band
bank_of_one = make_pipeline(one_band, TangentBankClassifier(precomputed=True))
contestants["Tangent bank"] = (
    bank_of_one if precomputed else unfiltered(TangentBankClassifier(sfreq, crop=crop))
)

# %% [markdown]
# ### Decoders that adapt
#
# All of those are *static*: each test trial is classified on its own. `AdaptiveClassifier`
# [whitens each trial by a running mean of those before it](../practice/drift.py), so it sees the
# signal of earlier test trials, though never their labels. That is an advantage, so three static
# decoders also enter with the same whitening, and the little shrinkage that comes with it. The name
# of every decoder that adapts begins with *Adaptive*.

# %% tags=["run"]
csp_of_covariances = make_pipeline(CSP(3, precomputed=True), LinearDiscriminantAnalysis())
contestants["Adaptive"] = AdaptiveClassifier()
contestants["Adaptive CSP+LDA"] = AdaptiveClassifier(csp_of_covariances)
contestants["Adaptive TS+LR"] = make_pipeline(
    Covariances("oas"), AdaptiveClassifier(tangent_lr[1:], precomputed=True)
)
contestants["Adaptive Tangent bank"] = AdaptiveClassifier(bank_of_one)

# %% [markdown]
# *Adaptive delays* gives `AdaptiveClassifier` delayed copies of each channel, so that it can learn which
# frequencies matter. Experiment 6 chose its design, which has a window of 3 s. To tell the gain of the
# delays from that of one more second, TS+LR and Adaptive enter again with that window.

# %% tags=["run"]
if study.has_signals:
    contestants["Adaptive delays"] = "adaptive-delays"
    for name in ("TS+LR", "Adaptive"):
        contestants[f"{name}, 3 s"] = Entry(contestants[name], window=(0.5, 3.5))

# %% [markdown]
# ## Experiment 1: the contest
#
# Each session or group of runs is held out in turn. A contestant does all its tuning within the
# training trials, and the times include that. On 2b, sessions 1–3 train and 4–5 test.
#
# A paper's own replication gives CSP that paper's band, filters and electrodes, so CSP's score there
# differs from its score here. So does BSS-CWT-CNN's, whose network there has a new seed in each fold and the
# recording's own sampling rate.


# %%
def score(methods, subjects=None, **options):
    models = {method: contestants[method] for method in methods}
    return study.evaluate(models, subjects, sfreq=sfreq, max_trials=max_trials, **options)


LONGER = ["TS+LR, 3 s", "Adaptive, 3 s"]  # the controls of experiment 6


def contest(methods):
    rows = score(methods, timed=True)
    # Released notebooks expect each decoder of `main` that adapts to have a score on 2a too.
    is_longer = rows["method"].isin(["Adaptive delays", *LONGER])
    study.record_all(rows.assign(experiment=np.where(is_longer, "longer", "main")))


# %% [markdown] tags=["stored"]
# ### PhysioNet, three tasks
#
# The papers' methods were designed for several times as many trials, and BSS-CWT-CNN runs here with the
# narrow network.

# %% tags=["stored", "hide-input"]
TASKS = {
    "hands/feet": "Hands/feet",
    "left_hand/right_hand": "Left/right",
    "left_hand/right_hand/hands/feet": "Four classes",
}
everything = select(stored_results("comparison"), budget="full")
stored = select(everything, dataset="physionet", task=list(TASKS))
main = select(stored, experiment=["main", "longer"]).query("method not in @LONGER")
by_task = {
    title: scores_by(select(main, task=task, metric="accuracy"), "subject")
    for task, title in TASKS.items()
}
ADAPTING = list(select(main, adapting="yes")["method"].unique())
DATA = f"Data: PhysioNet, {main['subject'].nunique()} subjects (real EEG, not the papers' data), `clean` protocol."
chance = dict(
    zip(by_task, [chance_threshold(45), chance_threshold(45), chance_threshold(90, 4)], strict=True)
)

show(
    draw.three_tasks(by_task, chance, leave_out=ADAPTING),
    f"The static decoders: every subject, and the mean with its 95% interval. {DATA}",
    "Accuracy of nine methods for nine subjects on three tasks. Subjects differ more than methods do.",
)


def with_interval(scores):
    return "{:.1f} ({:.0f} to {:.0f})".format(*mean_interval(scores))


summary = {title: scores.apply(with_interval) for title, scores in by_task.items()}
show_table(
    pd.DataFrame(summary)
    .loc[by_task["Hands/feet"].mean().sort_values(ascending=False).index]
    .rename_axis("Method"),
    "Mean accuracy (%), with 95% intervals over subjects. Chance is 50%, 50% and 25%. Those named *Adaptive* "
    f"adapt to the test trials' signal. {DATA}",
)

# %% [markdown] tags=["stored"]
# Our own entries are not wholly `clean`. Tangent bank's design was chosen on these subjects' hands and feet
# trials, which the four classes include too; experiment 4 gives the strict estimate. The running mean's
# settings and Adaptive's vote were [chosen](../replications/drift.py) partly on all three tasks, and the
# mixing of Adaptive delays on hands against feet.
#
# For subject 9, several methods fall far *below* chance on four classes. A likely reason is that the
# single hands were recorded in other runs than both hands and feet, so a decoder can learn the runs, and
# be misled by those that are held out.
#
# The intervals overlap mostly because subjects differ. Pairing removes that, so we set each static method
# against one baseline, TS+LR.

# %% tags=["stored", "hide-input"]
for title, scores in by_task.items():
    rivals = scores.drop(columns=["TS+LR", *ADAPTING])
    p_values = holm([paired_test(rivals[m], scores["TS+LR"], "permutation").p for m in rivals])
    apart = ", ".join(rivals.columns[p_values < 0.05]) or "none"
    show_differences(
        {method: rivals[method] - scores["TS+LR"] for method in rivals},
        f"{title}: lead over TS+LR (points)",
        f"**{title}**; a pair is a subject. Told apart from TS+LR by an exact permutation test, after "
        f"Holm's correction: {apart}. {DATA}",
    )

# %% [markdown] tags=["stored"]
# The test flips the signs of the nine differences in every possible way, and is corrected for the eight
# comparisons within a task {cite:p}`holm1979`.
# With nine subjects the least possible $p$ is $2/2^9$, or 0.03 after correction: a method must lose for
# nearly every subject to be told apart. "Not significant" here does not mean "as good". The intervals
# are uncorrected t-intervals, so they need not agree with the permutation test.
#
# FBCSP's low scores need a word. It fits 64-channel filters in nine narrow bands to 30 trials, so nearly
# every band separates those trials perfectly and the selection has nothing to go on. With only the 21 motor
# electrodes it does better, as [the spatial-frequency replication](../replications/spatial-frequency-cnn.py) shows.
#
# ### BCI Competition IV 2b
#
# Here the networks have as many trials as their papers gave them: 360 of left against right. But there are
# only three electrodes, which is a weak test of any spatial filter, and above all of separating sources. The
# trials are shuffled within each session, so a decoder that adapts meets the change between days, and no drift
# within one. The controls cannot run.

# %% tags=["stored", "hide-input"]
rows_2b = select(
    everything, dataset="bci-iv-2b-filtered", experiment=["main", "longer"], metric="accuracy"
)
on_2b = scores_by(rows_2b, "subject")
with_means = on_2b.T.assign(Mean=on_2b.mean())[["Mean", *on_2b.index]]
show_table(
    with_means.sort_values("Mean", ascending=False).rename_axis("Method"),
    f"Accuracy (%) of each subject, sessions 1–3 to 4–5; chance is 50%. {data_note(rows_2b)}",
)
show_differences(
    {method: on_2b[method] - on_2b["TS+LR"] for method in on_2b.drop(columns=["TS+LR", *LONGER])},
    "2b: lead over TS+LR (points)",
    f"Those named *Adaptive* adapt to the test trials' signal. {data_note(rows_2b)}",
    pair="subject",
)

# %% [markdown] tags=["stored"]
# ### Time

# %% tags=["stored", "hide-input"]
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
# ## Experiment 2: first session to second
#
# The field's standard test on BCI Competition IV 2a trains on the first day's 288 trials and tests on
# the second day's. It runs on any data set whose official split lies between sessions.


# %%
def first_session_to_second(methods):
    study.record_all(score(methods, split="sessions"))


# %% tags=["stored", "hide-input"]
on_2a = select(everything, dataset="bci-iv-2a-covariances", task="left_hand/right_hand/feet/tongue")
on_2a = select(on_2a, metric="accuracy")
forwards = scores_by(select(on_2a, experiment="sessions"), "subject")
ON_2A = (
    "Data: BCI Competition IV 2a, four classes, as covariances: the competition's recordings, filtered "
    "10-30 Hz by others, where the ELM papers have 8-30 Hz."
)
table = forwards.T.assign(Mean=forwards.mean())
table["Both ways"] = scores_by(select(on_2a, experiment="main"), "subject").mean()
show_table(
    table.sort_values("Mean", ascending=False).rename_axis("Method"),
    "Accuracy (%) of each subject, first session to second; chance is 25%. *Both ways* also trains on "
    f"the second and tests on the first, which helped to choose Adaptive's design. {ON_2A}",
)
show_differences(
    {method: forwards[method] - forwards["TS+LR"] for method in forwards if method != "TS+LR"},
    "First session to second: lead over TS+LR (points)",
    f"**Tangent bank scores {forwards['Tangent bank'].mean():.1f}%, below the baseline's {forwards['TS+LR'].mean():.1f}%.** "
    f"The decoders named *Adaptive* adapt to the second day's signal. Against TS+LR with the same whitening, Adaptive's lead is "
    f"{points(forwards['Adaptive'] - forwards['Adaptive TS+LR'])}. A pair is a subject. {ON_2A}",
)
public = pd.read_csv(BOOK / "published" / "comparison-2a.csv")
show_table(
    public.assign(accuracy=100 * public["accuracy"]).rename(columns=str.title),
    "Public figures for the same split (%), for scale. We have not run them. They come from the full "
    "signals and a longer window, so they say what 2a allows, and are no like-for-like comparison.",
)

# %% [markdown]
# ## Experiment 3: two controls
#
# PhysioNet's cue is a target that stays at one edge of the screen while the subject imagines. Looking at
# it moves the eyes and drives the visual cortex, and both differ by class. So we enter two decoders
# that should fail if imagery were the only signal. Neither is tuned.
#
# - **Frontal slow waves:** a shrunk LDA on five means of the first second, in 0.5–4 Hz, at the seven
#   electrodes nearest the eyes.
# - **Occipital electrodes:** TS+LR, on the nine at the back of the head.
#
# Each also runs on shuffled labels, and on PhysioNet the slow waves run on the second before the cue.

# %%
CONTROLS = {
    "Frontal slow waves": REGIONS["Front"],
    "Occipital electrodes": ["PO7", "PO3", "POz", "PO4", "PO8", "O1", "Oz", "O2", "Iz"],
}


def electrodes_of(control):
    return match_channels(CONTROLS[control], channels, missing="ignore")


def slow_waves(window):
    return 1e6 * trials(band=SLOW_BAND, window=window, channels=electrodes_of("Frontal slow waves"))


def control(method):
    if method == "Frontal slow waves":
        model = slow_wave_decoder()
        X = slow_waves(FIRST_SECOND)
    else:
        model = tangent_lr
        X = trials(band=(8, 30), window=crop, channels=electrodes_of(method))
    rng = np.random.default_rng([seed, *study.subject.encode()])
    shuffled = metadata.groupby("group")["label"].transform(rng.permutation).to_numpy(str)
    cases = {"": (X, y), "shuffled labels": (X, shuffled)}
    if method == "Frontal slow waves" and study.dataset == "physionet":
        cases["before the cue"] = (slow_waves((-1, 0)), y)
    for case, (samples, labels) in cases.items():
        accuracy = np.mean(cross_val_predict(model, samples, labels, cv=folds) == labels)
        where = {"setting": case, "metric": "side_accuracy" if case else "accuracy"}
        study.record(method, "clean", accuracy, len(y), experiment="controls", **where)


# %% tags=["stored", "hide-input"]
controls = select(stored, experiment="controls")
named = controls.assign(method=(controls["method"] + ", " + controls["setting"]).str.rstrip(", "))
with_controls = {
    title: by_task[title].join(scores_by(select(named, task=task), "subject"))
    for task, title in TASKS.items()
}
entered, table = list(by_task["Left/right"]), {}
for title, scores in with_controls.items():
    best = scores[scores[entered].mean().idxmax()].rename("The best contestant on each task")
    shown = pd.concat([best, scores[["TS+LR", *named["method"].unique()]]], axis=1)
    table[title] = shown.apply(with_interval)
show_table(
    pd.DataFrame(table).rename_axis("Decoder"),
    f"Mean accuracy (%), with 95% intervals over subjects. Chance is 50%, 50% and 25%. {DATA}",
)
sides = with_controls["Left/right"]
show_differences(
    {f"Over {method}": sides["Frontal slow waves"] - sides[method] for method in entered},
    "Left against right: the frontal slow waves' lead (points)",
    f"On left against right, the frontal slow waves average {sides['Frontal slow waves'].mean():.1f}%, and "
    f"the best contestant {sides[entered].mean().max():.1f}%. A pair is a subject. {DATA}",
)

# %% [markdown] tags=["stored"]
# ### What follows for our PhysioNet scores
#
# On average, the slow waves beat every contestant on left against right, and both controls do on four
# classes. With shuffled labels they fall to chance, so this is no leak. Before the cue the slow waves keep
# a few points at most, because a filter that runs both ways smears the response backwards:
# [with a causal one they keep none](../primer/imagery.py). They presumably read the direction of gaze; PhysioNet has no eye channel to prove it.
#
# - **A PhysioNet score measures how well the cue can be decoded, by any route.** It is not a measure
#   of imagery, least of all where the classes include left and right.
# - **Filtering does not make it one.** Most contestants see only 8–30 Hz, which removes the slow waves.
#   But the occipital electrodes decode in that band too, so a contestant with all 64 electrodes may be
#   reading visual alpha. BSS-CWT-CNN keeps everything from 0.5 Hz, over the motor cortex alone.
# - **Differences between methods stand**, as differences on these recordings, since all saw the same
#   trials. They need not carry over to a BCI without a cue, which is one more reason why the book marks
#   answers from PhysioNet as *on other EEG*.

# %% [markdown]
# ## Experiment 4: the search for Tangent bank's design
#
# Which of our five additions to the tangent space help? Trying them on the test folds would spoil the test. So we score every design by
# five-fold cross-validation *inside* each training fold, and choose from those inner scores alone.
# The list below is everything that we tried. Sharpening, and the *blend* that averages four rules, joined
# it after the inner scores of the rest showed no gain. It runs if `search` is true.

# %%
BANKS = {
    "1 band": [(8, 30)],
    "2 bands": [(8, 13), (13, 30)],
    "5 bands": [(4, 8), (8, 13), (13, 20), (20, 30), (30, 40)],
}
SHRINKAGE, POWERS = [0.001, 0.05], [1, 2, 4]
WEIGHT = {"alone": 0, "pooled": 0.25}


def score_designs(C, borrowed, shrinkage, train, test):
    """Yield each rule and power, with its accuracy. They share the matrix logarithms."""
    tangent = TangentBank(shrinkage).fit(C[train])
    S, S_test = tangent.transform(C[train]), tangent.transform(C[test])
    electrodes = {"all": None, "motor": motor}
    rules = {
        f"{where} {who}": ridge_weights(S, y[train], borrowed, weight, focus)
        for (where, focus), (who, weight) in product(electrodes.items(), WEIGHT.items())
    }
    rules["blend"] = sum(rules.values()) / len(rules)
    for (rule, W), power in product(rules.items(), POWERS):
        scores = np.einsum("nbij,kbij->nk", S_test, sharpen(W, power))
        yield f"{rule}, {power}", np.mean(names[scores.argmax(axis=1)] == y[test])


def inner_folds(train):
    count = min(study.by_budget(2, 5, 5), np.unique(y[train], return_counts=True)[1].min())
    return [(train[a], train[b]) for a, b in StratifiedKFold(count).split(train, y[train])]


# %%
def other_people():
    """Return the names of up to eight other subjects."""
    donors = subjects_on_disk(study.dataset)
    if other_subjects is not None:
        donors = parse_subjects(other_subjects, study.dataset)
    return [name for name in donors if name != study.subject][:8]


def other_peoples_trials():
    """Return their trials and labels."""
    options = {"window": (0, 3), "sfreq": sfreq, "channels": channels}
    others = []
    for donor in other_people():
        theirs = load_epochs(
            study.dataset, donor, classes=list(names), drop_outside=True, **options
        )
        others.append((theirs.get_data(), theirs.metadata["label"].to_numpy(str)))
    return others


def design_search(bank, others):
    filters = FilterBank(sfreq, BANKS[bank], crop=crop, output="covariances")
    C, theirs = (
        filters.transform(wide),
        [(filters.transform(X), labels) for X, labels in others],
    )
    for shrinkage in SHRINKAGE:
        borrowed = [(TangentBank(shrinkage).fit_transform(C), labels) for C, labels in theirs]
        for fold, outer in enumerate(folds):
            tests = {"inner_accuracy": inner_folds(outer[0]), "side_accuracy": [outer]}
            for metric, parts in tests.items():
                scores = [dict(score_designs(C, borrowed, shrinkage, *part)) for part in parts]
                sizes = [len(test) for _, test in parts]
                for design, values in pd.DataFrame(scores).items():
                    where = {"experiment": "search", "metric": metric, "fold": fold}
                    where["setting"] = f"{bank}, {shrinkage}, {design}"
                    accuracy = np.average(values, weights=sizes)
                    study.record("Tangent bank", "clean", accuracy, sum(sizes), **where)


def strict_estimate(designs):
    """Return each fold's design with the best inner score, and the subjects' accuracy (%)."""
    inner = pool(select(designs, metric="inner_accuracy"), ["setting", "fold"]).unstack()
    winners, outer = inner.idxmax(), select(designs, metric="side_accuracy")
    return winners, 100 * pool(outer[outer["setting"] == outer["fold"].map(winners)], "subject")


# %% [markdown] tags=["stored"]
# First, everything that we tried, by its inner score on hands against feet.

# %% tags=["stored", "hide-input"]
designs = select(stored, experiment="search", task="hands/feet")
inner = 100 * pool(select(designs, metric="inner_accuracy"), ["setting", "fold"]).unstack()
show(
    draw.design_grid(inner.mean(axis=1)),
    f"All {len(inner)} designs. *All* or *motor* electrodes; the subject *alone* or *pooled* with the eight others. {DATA}",
    "A grid of inner accuracies. Designs with one band mostly score higher than those with five.",
)

# %% [markdown] tags=["stored"]
# The best of 90 noisy scores flatters itself. And although no fold's inner score saw its own test trials,
# the mean over three folds has seen them all. The strict estimate lets each fold use the design that won
# *its own* inner scores, across the subjects, and tests only that. One small leak remains, in our favour: a
# subject's test trials are among those lent to the others, whose inner scores help to choose the design.

# %% tags=["stored", "hide-input"]
winners, nested = strict_estimate(designs)
strict = nested - by_task["Hands/feet"]["TS+LR"]
shipped = {title: scores["Tangent bank"] - scores["TS+LR"] for title, scores in by_task.items()}
show_differences(
    {"Hands/feet, each fold's own choice": strict}
    | {f"{title}, the shipped design": lead for title, lead in shipped.items()},
    "Tangent bank's lead over TS+LR (points)",
    f"Only the first row counts the cost of choosing a design. A pair is a subject. {DATA}",
)
say(
    f"The folds chose {'; '.join(f'`{design}`' for design in winners)}, and overall "
    f"`{inner.mean(axis=1).idxmax()}` won. We aimed for 3 points over TS+LR on hands against feet. The strict "
    f"estimate is **{points(strict)}**, so **we {'met' if strict.mean() >= 3 else 'missed'} that aim**. "
    "The shipped design's lead on that task is favoured by having been chosen on these subjects. Its result "
    "on left against right is not, since no search saw those trials."
)

# %% [markdown]
# ## Experiment 5: from other people to a new one
#
# Here the new person gives no labels. Three baselines train on all the trials of the eight other subjects,
# and are tested on all of this one's. Nothing was tuned. It runs if `from_others` is true.


# %%
def from_other_people():
    everyone = [*other_people(), study.subject]
    rows = score(["CSP+LDA", "TS+LR", "Adaptive"], everyone, split="subjects", only=study.subject)
    study.record_all(rows, metric="side_accuracy")


# %% tags=["stored", "hide-input"]
SETS = {
    "PhysioNet, hands/feet": {"dataset": "physionet", "task": "hands/feet"},
    "PhysioNet, left/right": {"dataset": "physionet", "task": "left_hand/right_hand"},
    "2a, four classes": {"dataset": "bci-iv-2a-covariances"},
    "2b, left/right": {"dataset": "bci-iv-2b-filtered"},
}
strangers = {
    title: scores_by(select(everything, experiment="subjects", **where), "subject")
    for title, where in SETS.items()
}
show_table(
    pd.DataFrame({title: scores.apply(with_interval) for title, scores in strangers.items()}).T,
    "Mean accuracy (%) on a person who gave no labels, with 95% intervals over nine subjects. Chance is 25% on 2a, "
    "and 50% elsewhere. *Adaptive* adapts to the new person's signal. Data: real EEG; 2a as covariances, and 2b with "
    "three electrodes, about 7–25 Hz, and shuffled trials.",
)
show_differences(
    {title: scores["Adaptive"] - scores["TS+LR"] for title, scores in strangers.items()},
    "On a new person: Adaptive's lead over TS+LR (points)",
    "Adaptive's running mean follows the new person, and the static baseline stays with the others. Every subject "
    "trains the other eight's decoders, so the scores are not independent, and the intervals are rough. Data: real EEG, as in the table.",
    pair="subject",
)

# %% [markdown]
# ## Experiment 6: the search for the delays' design
#
# A covariance says how much power each mixture of channels has, but not at which frequency. Stack each
# channel with delayed copies of itself, and a mixture of those is a filter in time as well as in space
# {cite:p}`carrara2024`. The named model `adaptive-delays` gives such trials to `AdaptiveClassifier`.
#
# Sessions 4 and 5 of 2b are the test, so they may play no part in the design. The
# search runs if `delay_search` is true. It leaves out a data set's own test trials, and holds out each
# remaining session or block of runs in turn. The vote and the running mean stay as
# [they were chosen](../replications/drift.py).
#
# **The rule** has two steps. First take the window, copies, spacing and shrinkage with the best mean score
# on sessions 1–3 of 2b, whose three channels need no mixing down. Keep those, and take the electrodes and
# the mixing with the best mean score on PhysioNet's hands against feet. No window ends later than 3.5 s, so
# that live feedback can answer before the 4 s of imagery are over.
#
# The best of our `first` list had the most copies in it, so we added a `longer` list, once. The parameter
# `delay_designs` says which list to score.

# %%
IN_TIME = {  # the window's end, the copies, their spacing, and the shrinkage
    "first": list(product([2.5, 3.5], [2, 4, 8], [0.006, 0.012, 0.018], [0.001, 0.01])),
    "longer": list(product([3.5], [12, 16], [0.012, 0.018], [0.001, 0.01])),
}
IN_SPACE = list(product(["all", "motor"], ["pca", "csp"], [8, 16]))  # electrodes, mixing, mixtures


def delay_candidates():
    """Yield each design's name, its model, and how its trials are cut."""
    if delay_designs == "channels":  # the first step's winner is the default of DelayedCopies
        for electrodes, reduction, size in IN_SPACE:
            copies = DelayedCopies(sfreq, reduction=reduction, max_channels=size)
            chosen = motor_channels(channels) if electrodes == "motor" else channels
            cut = {"window": (0.5, 3.5), "channels": chosen}
            yield f"{electrodes}, {reduction}, {size}", AdaptiveClassifier(transformer=copies), cut
    elif delay_designs in IN_TIME:
        for end, n, spacing, shrinkage in IN_TIME[delay_designs]:
            copies = DelayedCopies(sfreq, n_copies=n, spacing=spacing)
            model = AdaptiveClassifier(shrinkage=shrinkage, transformer=copies)
            yield f"{end}, {n}, {spacing}, {shrinkage}", model, {"window": (0.5, end)}
    else:
        raise unknown("list of designs", delay_designs, [*IN_TIME, "channels"])


def search_delays():
    known = np.flatnonzero(metadata["split"] != "test")
    parts = [(known[a], known[b]) for a, b in splits.clean_folds(metadata.iloc[known])]
    designs = list(delay_candidates())
    for setting, model, cut in study.by_budget(designs[:1], designs, designs):
        X = trials(band=(8, 30), **cut)
        for fold, (train, test) in enumerate(parts):
            right = model.fit(X[train], y[train]).predict_online(X[test]) == y[test]
            where = {"experiment": "delays", "metric": "search_accuracy", "fold": fold}
            marks = {"setting": setting, "adapting": "yes"}
            study.record("Adaptive delays", "clean", right.mean(), len(test), **where, **marks)


# %% tags=["stored", "hide-input"]
tried = select(everything, experiment="delays")
in_time = 100 * pool(select(tried, dataset="bci-iv-2b-filtered"), "setting")
in_space = 100 * pool(select(tried, dataset="physionet", task="hands/feet"), "setting")
end, n_copies, spacing, shrinkage = in_time.idxmax().split(", ")
show(
    draw.delay_grid(in_time),
    f"**The first step chose {n_copies} copies, {1000 * float(spacing):.0f} ms apart, a window that ends at {end} s, and a shrinkage of "
    f"{shrinkage}.** Each cell is the accuracy (%) of one of the {len(in_time)} designs. At this page's 160 Hz, the spacings are one, "
    "two and three samples. Data: BCI Competition IV 2b, nine subjects, sessions 1–3 only, each held out in turn.",
    "A grid of accuracies. They rise with the number of copies up to eight, and with the longer window.",
)
by_mixing = in_space.set_axis(in_space.index.str.upper().str.split(", ", expand=True)).unstack(0)
show_table(
    by_mixing.set_axis([f"{how}, to {size}" for how, size in by_mixing.index])
    .rename(columns=lambda which: f"{which.title()} electrodes")
    .rename_axis("Mixed down by"),
    f"**The second step chose `{in_space.idxmax()}`.** Accuracy (%) on hands against feet. Most of the gaps are too small for "
    f"nine people to settle, and the winner's score flatters it. {DATA}",
)

# %% [markdown] tags=["stored"]
# ### The test
#
# We fixed that design, and then scored sessions 4 and 5 once. Our aim was 4 points over TS+LR, and better
# still 80%, the score of the competition's winner {cite:p}`ang2012`.

# %% tags=["stored", "hide-input"]
delayed = on_2b["Adaptive delays"]
over_baseline = delayed - on_2b["TS+LR"]
say(
    f"**Adaptive delays scores {delayed.mean():.1f}%.** Its lead over TS+LR is {points(over_baseline)}, so "
    f"**we {'met' if over_baseline.mean() >= 4 else 'missed'} the first aim, and "
    f"{'met' if delayed.mean() > 80 else 'missed'} the second.** Against Adaptive on the same 3 s, which lacks "
    f"only the delays, its lead is {points(delayed - on_2b['Adaptive, 3 s'])}."
)
steps = {
    "One more second": ("TS+LR, 3 s", "TS+LR"),
    "Then adapting, with a vote": ("Adaptive, 3 s", "TS+LR, 3 s"),
    "Then the delays": ("Adaptive delays", "Adaptive, 3 s"),
    "All three": ("Adaptive delays", "TS+LR"),
}
show_differences(
    {step: on_2b[after] - on_2b[before] for step, (after, before) in steps.items()},
    "2b: what each step from TS+LR adds (points)",
    f"The first three rows add up to the last. {data_note(rows_2b)}",
    pair="subject",
)
with_longer = select(stored, experiment="longer", metric="accuracy")
on_tasks = {
    title: scores_by(select(with_longer, task=task), "subject") for task, title in TASKS.items()
}
show_differences(
    {
        title: scores["Adaptive delays"] - scores["Adaptive, 3 s"]
        for title, scores in on_tasks.items()
    },
    "PhysioNet: what the delays add to Adaptive (points)",
    f"Both have the same 3 s. With 64 channels, the delays come with a mixing down to eight, which hands against feet chose. {DATA}",
    pair="subject",
)

# %% [markdown] tags=["stored"]
# Three things temper the score on 2b.
#
# - **The lists are not wholly innocent.** Pilot runs that did see sessions 4 and 5 had suggested delays, a
#   spacing near 16 ms, and a longer window.
# - **Shuffled trials suit a decoder that adapts.** Its running mean meets no drift within a session.
# - **It is no like-for-like match with the winner,** who had more trials and a wider band, and was scored by
#   kappa at the best moment of the trial.

# %% [markdown]
# ## Running it
#
# Each experiment runs on the data that it suits, and adds its [rows](../reference/results.md) to the
# results under the names `main`, `longer` (the contestants with 3 s), `sessions`, `controls`, `search`, `subjects` and `delays`. A control needs two of its
# electrodes.

# %% tags=["run"]
entrants = [
    *contestants,
    *(name for name in CONTROLS if study.has_signals and len(electrodes_of(name)) > 1),
]
chosen = listed("methods", methods)
for method in chosen or ():
    if method in CONTROLS:
        check_whole_runs(
            study.dataset, "The controls need slow waves, or electrodes far from the motor cortex"
        )
    if method not in entrants:
        raise MibciError(
            f"Unknown method {method!r}, or one that needs signals or electrodes that this data lacks. "
            f"Choose from: {', '.join(entrants)}."
        )
if (search or delay_search) and not study.has_signals:
    raise needs_signals("the search", study.dataset)

if search:
    others = other_peoples_trials()
    for bank in BANKS:
        design_search(bank, others)
if delay_search:
    search_delays()
if from_others:
    from_other_people()
chosen = entrants if chosen is None else chosen
rivals_here = [method for method in chosen if method in contestants]
sessions = metadata.groupby("session")["split"].unique().map("".join)
if rivals_here:
    contest(rivals_here)
    if list(sessions) == ["train", "test"]:
        first_session_to_second(rivals_here)
for method in chosen:
    if method in CONTROLS:
        control(method)
study.save()

# %% tags=["run", "hide-input"]
own = select(study.results, metric="accuracy", experiment=["main", "longer", "controls"])
if len(own):
    n_tested = sum(len(test) for _, test in folds)
    study.show(
        draw.one_subject(pool(own, "method"), n_tested, len(names)),
        f"Accuracy under `clean`, with 95% intervals for {n_tested} trials. One subject cannot separate close rivals.",
        "A point with a wide horizontal interval for each method.",
    )
