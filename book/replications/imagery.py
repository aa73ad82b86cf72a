# %% [markdown]
# # Is it really imagery? The controls
#
# In [the comparison](../replications/comparison.py), a decoder of frontal slow waves has the best
# mean score on PhysioNet's left against right. [The lesson](../primer/imagery.py) asks what it
# reads, and this page runs the lesson's controls on nine subjects. No paper is on trial, so there
# are no claims and no `paper` protocol.
#
# This page is the experiment: `mibci run imagery` executes its code for the data that you name, and
# `mibci reproduce imagery` does so for the stored results that are drawn here.
#
# ## What we expected
#
# The windows, regions and bands below were fixed before any of their scores was seen, and nothing
# is tuned. We did know the comparison's results, which include this decoder's score in the second
# before the cue, and we had looked at the order of the cues. If the decoder reads the direction of
# gaze, then:
#
# 1. With a causal filter, it is at chance before the cue.
# 2. It scores more at the front of the head than over the motor cortex or at the back.
# 3. It scores most in the lowest band, and more from the voltage than from the power.
# 4. F7 minus F8 rises for a target on the left, relative to one on the right, and by more than C3
#    minus C4. Hands against feet has its targets at the top and the bottom, so there Fp1 and Fp2
#    rise together for the hands.
#
# ## Parameters and data

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # two names, or two names mapped to your recording's event codes
budget = "quick"  # "full" shuffles the labels more often
seed = 0
audited = False  # True runs the audit and its follow-up, in place of the controls

# %% tags=["hide-input"]
import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline

from mibci_helpers import audit
from mibci_helpers.chapter import Study, show_table
from mibci_helpers.chapter.lesson import DEFAULT_CLASSES
from mibci_helpers.data import cut_epochs, match_channels
from mibci_helpers.data.catalog import task_name
from mibci_helpers.errors import MibciError
from mibci_helpers.evaluation.results import pool, select
from mibci_helpers.evaluation.splits import clean_folds
from mibci_helpers.features.csp import CSP
from mibci_helpers.models.controls import FIRST_SECOND, REGIONS, SLOW_BAND, slow_wave_decoder
from mibci_helpers.plots import use_style

use_style()

# %% tags=["run"]
options = {"classes": classes, "default_classes": DEFAULT_CLASSES["imagery"]}
study = Study("imagery", dataset, subject, budget, seed, **options)
if study.dataset == "finger":
    raise MibciError("The controls need EEG from before each cue, which finger lacks. Try auto.")
runs = study.runs(room=(-2, 4))
names = list(cut_epochs(runs, classes=study.classes).event_id)[:2]
epochs = cut_epochs(runs, classes=names, window=(-2, 4))
y, folds = epochs.metadata["label"].to_numpy(str), clean_folds(epochs.metadata)
study.task = task_name(names)

found = {
    region: match_channels(sites, epochs.ch_names, missing="ignore")
    for region, sites in REGIONS.items()
}
regions = {region: sites for region, sites in found.items() if len(sites) > 1}
regions["All"] = epochs.ch_names
home = "Front" if "Front" in regions else "All"

# %% [markdown]
# The decoder is the comparison's: a shrunk LDA on five means of the first second, in 0.5–4 Hz, at
# the seven electrodes nearest the eyes. Each control changes one of those choices and fits it
# afresh, with whole runs or sessions held out. A region needs two of its electrodes. A recording
# that lacks the front uses all its channels in their place, and its rows say `All` under `region`.

# %% tags=["run"]
SLOW, CSP_LDA = "Slow waves", "CSP+LDA"
DECODERS = {SLOW: slow_wave_decoder(), CSP_LDA: make_pipeline(CSP(3), LinearDiscriminantAnalysis())}


# %%
def cut(region, band=SLOW_BAND, window=FIRST_SECOND, causal=False):
    options = {"band": band, "window": window, "causal": causal}
    return 1e6 * cut_epochs(runs, classes=names, channels=regions[region], **options).get_data()


def score(method, X, labels, experiment, region, **columns):
    accuracy = np.mean(cross_val_predict(DECODERS[method], X, labels, cv=folds) == labels)
    metric = "accuracy" if experiment == "main" else "side_accuracy"
    where = {"experiment": experiment, "metric": metric, "region": region}
    study.record(method, "clean", accuracy, len(y), **where, **columns)


# %% [markdown]
# ## Experiment 1: the score, and shuffled labels
#
# The labels are shuffled within each run or session, so that every fold keeps its numbers of each
# class.


# %%
def true_and_shuffled():
    X, rng = cut(home), np.random.default_rng([seed, *study.subject.encode()])
    score(SLOW, X, y, "main", home)
    for repeat in range(study.by_budget(smoke=2, quick=5, full=20)):
        shuffled = epochs.metadata.groupby("group")["label"].transform(rng.permutation)
        score(SLOW, X, shuffled.to_numpy(str), "shuffled", home, repeat=repeat)


# %% tags=["stored", "hide-input"]
import pandas as pd

from mibci_helpers.chapter import book_module, say, show
from mibci_helpers.chapter.tables import points, scores_by, show_differences
from mibci_helpers.evaluation.metrics import mean_interval
from mibci_helpers.evaluation.results import stored_results

draw = book_module("drawings/imagery-replication.py")
everything = select(stored_results("imagery"), dataset="physionet", budget="full")
TASKS = {"Left/right": "left_hand/right_hand", "Hands/feet": "hands/feet"}
DATA = "Data: PhysioNet, nine subjects (real EEG)."


def by_task(column, **where):
    """For each task, a table with a row for each subject."""
    return {
        title: scores_by(select(everything, task=task, **where), "subject", column)
        for title, task in TASKS.items()
    }


def with_interval(values):
    return "{:z.1f} ({:z.1f} to {:z.1f})".format(*mean_interval(values)).replace("-", "−")


def show_means(tables, rows, caption):
    means = pd.DataFrame({title: table.apply(with_interval) for title, table in tables.items()})
    show_table(means.rename_axis(rows), f"{caption} {DATA}")


headline = by_task("experiment", experiment=["main", "shuffled"])
show_means(
    {title: table.set_axis(["True", "Shuffled"], axis=1) for title, table in headline.items()},
    "Labels",
    "Mean accuracy (%), with 95% intervals over subjects. Each subject has 20 shuffles.",
)
compared = select(stored_results("comparison"), method="Frontal slow waves", metric="accuracy")
theirs = scores_by(select(compared, dataset="physionet", budget="full"), "subject", "task")
gaps = [(headline[title]["main"] - theirs[task]).abs().max() for title, task in TASKS.items()]
say(
    f"The largest gap between a subject's score here and in the comparison is {max(gaps):.1f} points."
)

# %% [markdown]
# ## Experiment 2: when
#
# A window of one second moves in steps of half a second. The filter runs both ways, as in the
# comparison, or forwards only, so that nothing after the window can reach it. We also count how
# often a cue differs from the one before it in its run: if that is far from half the time, what is
# left of one trial says something about the next.


# %%
def by_time():
    for start in np.arange(-2, 3.5, 0.5):
        for setting, causal in [("both ways", False), ("forwards", True)]:
            X = cut(home, window=(start, start + 1), causal=causal)
            score(SLOW, X, y, "time", home, setting=setting, step=start)
    last = epochs.metadata.groupby(["session", "run"])["label"].shift().dropna()
    changed = last.to_numpy(str) != y[last.index]
    where = {"experiment": "order", "metric": "share", "setting": "differs from the last cue"}
    study.record("Cues", "clean", changed.mean(), len(changed), **where)


# %% tags=["stored", "hide-input"]
both, forwards = (
    by_task("step", experiment="time", setting=kind) for kind in ("both ways", "forwards")
)
show(
    draw.when(both, forwards),
    "**With a causal filter, neither task is clearly decoded before the cue.** The shaded windows lie "
    f"wholly before it, and the bands are 95% intervals. {DATA}",
    "For each task, two curves that start near chance, rise after the cue and fall again. They rise "
    "further for left against right.",
)
smear = both["Left/right"][-1] - forwards["Left/right"][-1]
changes = by_task("experiment", experiment="order")["Left/right"]["order"]
say(
    f"**The first prediction held.** In the last second before the cue, left against right scores, in percent, "
    f"{with_interval(forwards['Left/right'][-1])} forwards, and {with_interval(both['Left/right'][-1])} both "
    f"ways. The difference is {points(smear)}. The control could have failed, since {changes.mean():.0f}% "
    "of the cues differ from the one before."
)

# %% [markdown]
# ## Experiment 3: where
#
# The decoder gets seven electrodes at the front, the centre or the back; then all of them; and then
# each electrode alone.


# %%
def by_place():
    for region in regions:
        score(SLOW, cut(region), y, "region", region)
    X = cut("All")
    for row, channel in enumerate(epochs.ch_names):
        score(SLOW, X[:, [row]], y, "electrode", "", setting=channel)


# %% tags=["stored", "hide-input"]
places = by_task("region", experiment="region")
show_means(places, "Electrodes", "Mean accuracy (%) of the slow waves, with 95% intervals.")
show_differences(
    {
        f"{title}, over the {other.lower()}": table["Front"] - table[other]
        for title, table in places.items()
        for other in ("Centre", "Back")
    },
    "The front's lead (points)",
    "**The second prediction held for left against right, and not for hands against feet.** There the "
    f"back does as well as the front, so the eyes are unlikely to be the whole story. {DATA}",
    pair="subject",
)
alone = pd.DataFrame(
    {title: table.mean() for title, table in by_task("setting", experiment="electrode").items()}
)
best = {title: ", ".join(alone[title].nlargest(3).index) for title in TASKS}
show(
    draw.on_the_scalp(alone.T - 50, list(TASKS), "Points above chance"),
    f"**Alone, the best electrodes are {best['Left/right']} for left against right, and "
    f"{best['Hands/feet']} for hands against feet.** Each electrode's score is a mean over subjects. {DATA}",
    "Two scalp maps. The first is darkest along the left rim and at the right temple. The "
    "second is more even, and darkest at the forehead.",
)

# %% [markdown] tags=["stored"]
# We did not expect the first map to be lopsided, nor to peak as far back as the ear. A score measures
# signal against noise, and a lone electrode can cancel neither the blinks, which are largest at the
# forehead, nor whatever the reference hears. Those may be the reasons, but we have not tested them.
# Experiment 5 maps the signal itself.

# %% [markdown]
# ## Experiment 4: which band
#
# A mean over a fifth of a second cancels a fast rhythm, so the five means alone would make a
# one-sided test. CSP and LDA, which read power, get the same electrodes, second and bands.


# %%
def by_band():
    for low, high in [(0.5, 4), (4, 8), (8, 13), (13, 30)]:
        X = cut(home, band=(low, high))
        for method in (SLOW, CSP_LDA):
            score(method, X, y, "band", home, setting=f"{low}-{high} Hz")


# %% tags=["stored", "hide-input"]
bands = {
    f"{title}, by {feature}": table
    for feature, method in [("voltage", "Slow waves"), ("power", "CSP+LDA")]
    for title, table in by_task("setting", experiment="band", method=method).items()
}
show_means(bands, "Band", "Mean accuracy (%) at the front, with 95% intervals.")
voltage_leads = [
    points((bands[f"{title}, by voltage"] - bands[f"{title}, by power"])["0.5-4 Hz"])
    for title in TASKS
]
beta = bands["Left/right, by power"]["13-30 Hz"]
say(
    f"**The third prediction held for left against right.** In the lowest band, the voltage leads the power "
    f"by {voltage_leads[0]}; for hands against feet, by {voltage_leads[1]}. One score stands apart: subject "
    f"{beta.idxmax()} has {beta.max():.0f}% on left against right from frontal power in 13–30 Hz, where the next "
    f"has {beta.nlargest(2).iloc[1]:.0f}%. Muscles of the eyes or face could do that, and so could a motor "
    "rhythm heard from afar. Experiment 8 asks which."
)

# %% [markdown]
# ## Experiment 5: the sign and the size
#
# This needs no decoder and no filter. An electrode's *shift* is its mean from 0.5 to 1 s after the
# cue, minus its mean in the half second before. We record the first class's mean shift minus the
# second's, in microvolts.


# %%
def shifts():
    before, after = (cut("All", None, window).mean(axis=-1) for window in [(-0.5, 0), (0.5, 1)])
    first, second = ((after - before)[y == name].mean(axis=0) for name in names)
    for channel, difference in zip(epochs.ch_names, first - second, strict=True):
        where = {"experiment": "shift", "metric": "microvolts", "setting": channel}
        study.record(" minus ".join(names), "clean", difference, len(y), **where)


# %% tags=["stored", "hide-input"]
moved = {title: table / 100 for title, table in by_task("setting", experiment="shift").items()}
medians = pd.DataFrame([table.median() for table in moved.values()])
show(
    draw.on_the_scalp(medians, ["Left minus right", "Hands minus feet"], "Median shift (µV)"),
    "**Left against right parts the two temples, and hands against feet moves the whole "
    f"forehead.** These are medians over subjects, since one subject's shifts are far the largest. {DATA}",
    "Two scalp maps. The first is positive at the left temple and negative at the right. The second is "
    "positive across the forehead.",
)
sideways, upright = moved.values()
contrasts = pd.DataFrame(
    {
        "Left/right: F7 − F8": sideways["F7"] - sideways["F8"],
        "Left/right: C3 − C4": sideways["C3"] - sideways["C4"],
        "Hands/feet: mean of Fp1 and Fp2": (upright["Fp1"] + upright["Fp2"]) / 2,
    }
)
show_table(
    contrasts.T.rename_axis("Subject"),
    f"Each subject's difference between the classes (µV). Gaze predicts positive numbers. {DATA}",
    digits=0,
)
temples, hand_areas, forehead = (contrasts[column] for column in contrasts)
say(
    f"**The fourth prediction held for left against right.** F7 − F8 has the predicted sign in "
    f"{(temples > 0).sum()} of {len(temples)} subjects, with a mean of {with_interval(temples)} µV, and exceeds "
    f"C3 − C4 in {(temples > hand_areas).sum()}. For hands against feet, the forehead has the predicted sign in "
    f"{(forehead > 0).sum()}, but the interval of its mean includes zero: {with_interval(forehead)} µV. "
    "PhysioNet has no eye channel, so gaze remains an inference."
)

# %% [markdown]
# ## Experiment 6: the same question for the primer's decoder
#
# CSP and LDA get their usual 8–30 Hz, from 0.5 to 2.5 s, in each region.


# %%
def rhythms_by_place():
    for region in regions:
        score(CSP_LDA, cut(region, (8, 30), (0.5, 2.5)), y, "rhythms", region)


# %% tags=["stored", "hide-input"]
rhythms = by_task("region", experiment="rhythms")
show_means(rhythms, "Electrodes", "Mean accuracy (%) of CSP+LDA, with 95% intervals.")
show_differences(
    {
        f"{title}, over the {other.lower()}": table["Centre"] - table[other]
        for title, table in rhythms.items()
        for other in ("Front", "Back")
    },
    "The centre's lead (points)",
    "**On neither task is the motor cortex clearly ahead of the visual cortex.** We made no prediction "
    f"here. No interval on this page is corrected for the number of comparisons. {DATA}",
    pair="subject",
)

# %% [markdown]
# ## Experiment 7: the audit
#
# [`audit`](../reference/your-decoder.md#is-the-score-real) runs the lesson's checklist, here for CSP + LDA. Its
# checks were developed on planted confounds, and not on these cues. It runs if `audited` is true, as does the next experiment.


# %%
def full_audit():
    options = {"subject": study.subject, "shuffles": study.by_budget(2, 19, 39), "seed": seed}
    classes = study.classes if isinstance(study.classes, dict) else names
    for row in audit("csp-lda", study.dataset, classes, **options).itertuples():
        values = {"side_accuracy": row.score, "p": row.p, "flagged": row.flagged}
        for metric, value in values.items():
            if row.status != "could not run" and not np.isnan(value):
                where = {"experiment": "audit", "metric": metric, "setting": row.check}
                study.record(CSP_LDA, "clean", value, len(y), **where)


# %% tags=["stored", "hide-input"]
audit_scores = by_task("setting", experiment="audit", metric="side_accuracy")
for title, flags in by_task("setting", experiment="audit", metric="flagged").items():
    raised = flags > 0
    cells = audit_scores[title].map("{:.0f}".format) + raised.map({True: " ⚑", False: ""}.get)
    counts = [f"{check} in {n}" for check, n in raised.sum().items() if n]
    show_table(
        cells.rename(columns=str.capitalize).rename_axis("Subject"),
        f"**{title}: the audit flags {', '.join(counts) or 'nothing'} of the {len(cells)} people.** Each number is an "
        f"accuracy (%), and ⚑ is a flag: the recording allows that shortcut. {DATA}",
    )

# %% [markdown] tags=["stored"]
# *Order* is high for everyone because the cues were dealt in shuffled pairs. That raises no flag by itself, and
# *before the cue* asks whether the signal gives it away.

# %% [markdown]
# ## Experiment 8: subject 7's frontal power
#
# Subject 7 is on the book's front page, so its score from frontal 13–30 Hz power needs a cause. We chose this analysis
# after looking at that subject's signal, so it explains, and tests no prediction. CSP + LDA gets 13–30 Hz, for half a
# second at a time and for the usual 0.5–2.5 s. We also map how power differs between the classes.


# %%
def beta_by_time():
    windows = [(start, start + 0.5) for start in np.arange(-0.5, 3, 0.5)]
    for region in [name for name in ("Front", "Centre") if name in regions]:
        for window in windows:
            score(CSP_LDA, cut(region, (13, 30), window), y, "beta", region, step=window[0])
        score(CSP_LDA, cut(region, (13, 30), (0.5, 2.5)), y, "later beta", region)


def rhythms_by_side():
    for experiment, window in [("early power", (0, 0.5)), ("later power", (0.5, 2.5))]:
        X = cut("All", (13, 30), window)
        power = 10 * np.log10((X - X.mean(axis=1, keepdims=True)).var(axis=-1))
        first, second = (power[y == name].mean(axis=0) for name in names)
        for channel, difference in zip(epochs.ch_names, first - second, strict=True):
            where = {"experiment": experiment, "metric": "decibels", "setting": channel}
            study.record(" minus ".join(names), "clean", difference, len(y), **where)


# %% tags=["stored", "hide-input"]
seventh = select(everything, subject="7", task=TASKS["Left/right"])
course = scores_by(select(seventh, experiment="beta"), "step", "region").sort_index()
later = 100 * pool(select(seventh, experiment="later beta"), "region")
SEVEN = "Data: PhysioNet, subject 7, left against right (real EEG)."
show(
    draw.beta_by_time(course),
    f"**The front tells the class in the first half second ({course['Front'][0]:.0f}%), and then stops.** On all of "
    f"0.5–2.5 s it scores {later['Front']:.0f}%, and the centre {later['Centre']:.0f}%. {SEVEN}",
    "Two curves of accuracy against time. The front's has one peak, just after the cue. The centre's rises "
    "after a second, and stays high.",
)
maps = scores_by(select(seventh, metric="decibels"), "experiment", "setting") / 100
show(
    draw.on_the_scalp(maps, ["0–0.5 s", "0.5–2.5 s"], "Left minus right (dB)"),
    f"**The classes' 13–30 Hz power differs most at {maps.iloc[0].abs().idxmax()} at first, and at "
    f"{maps.iloc[1].abs().idxmax()} later.** The reference is the mean of all electrodes. {SEVEN}",
    "Two scalp maps. The first has its poles at the temples, and the second near C3 and C4.",
)

# %% [markdown] tags=["stored"]
# So this recording holds two things, one after the other. The first falls in the half second in which
# [the eyes jump to the target](../primer/imagery.py), and lies at the temples. A jump has a sharp edge, and the eye's
# muscles fire as it starts; either puts power in every band, and we cannot tell them apart. The second comes later,
# lies over the hand areas, and is weaker opposite the imagined hand. That is what imagery should do. The book's usual window
# begins after the first, but no control can show that the second was imagined, and not a small real movement.

# %% [markdown]
# ## Running it
#
# The [rows](../reference/results.md) have an extra column, `region`. In the experiments `time` and `beta`,
# `step` is the start of the window, in seconds from the cue.

# %% tags=["run"]
controls = (true_and_shuffled, by_time, by_place, by_band, shifts, rhythms_by_place)
for experiment in (full_audit, beta_by_time, rhythms_by_side) if audited else controls:
    experiment()
study.save()

# %% tags=["run", "hide-input"]
if audited:
    own = select(study.results, experiment="audit", metric="side_accuracy")
    table = pool(own, "setting").rename_axis("Check").to_frame("Accuracy")
else:
    own = select(study.results, experiment=["region", "rhythms"])
    table = pool(own, ["region", "method"]).unstack().rename_axis("Electrodes")
show_table(100 * table, f"Accuracy (%) on {len(y)} trials. Data: {study.source}.")
