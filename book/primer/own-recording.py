# %% [markdown]
# # Your own recording
#
# You have a file of EEG with cues in it. This chapter takes it to a trained decoder, saves that, and
# uses it on a run that it has never seen. With no file of your own it still runs, on stand-ins:
# by default PhysioNet's subject 7, the best of the nine that this book uses, or simulated EEG.
#
# ```{admonition} You will learn
# - To read a recording by its path, and say which events are which class.
# - To check the channels, and estimate how well the decoder will do.
# - To save a decoder with everything that it needs, and apply it to a new run.
#
# **Before you start:** [CSP](csp.py) and [honest evaluation](evaluation.py). **Time:** seconds to run;
# we estimate 15 minutes to read and 60 for the exercises.
# ```
#
# ## What to record
#
# - **Electrodes** over the sensorimotor cortex: C3, Cz, C4 and as many of their neighbours as you have,
#   under their standard names. Sample at 128 Hz or more.
# - **An event at each cue**, with one code for each class. Mix the classes in random order within every
#   run, or the decoder can learn the time of day instead.
# - **Enough trials.** As a rule of thumb, take 40 of each class over three or more runs, with four
#   seconds of imagery and a pause after each. Ask the subject to imagine how the movement *feels*, and
#   to keep their eyes and body still.
#
# EDF, BDF, GDF, FIF, BrainVision and EEGLAB files all work, and so does a folder of runs.
# [The data page](../reference/data.md) has the details. For your own files, the next cell might read:
#
# ```python
# dataset = "recordings/monday"
# classes = {"left_hand": "769", "right_hand": "770"}
# new_run = "recordings/tuesday.gdf"
# save_as = "monday.skops"
# ```
#
# A saved decoder is never overwritten, so leave `save_as = None` until your settings are final.

# %% tags=["parameters"]
dataset = "auto"  # the path of your recording or folder of runs, or a data set's name
subject = None  # None takes the data set's default
classes = None  # names mapped to your event codes; for a named data set, a list of names
budget = "quick"  # this chapter does the same work on every budget
seed = 0
new_run = None  # the path of a later run; None holds back the end of `dataset`
save_as = None  # where to keep the decoder; None uses a temporary folder
channels = None  # a list of names; None takes every EEG channel
band = [8, 30]  # Hz
window = [0.5, 2.5]  # seconds after the cue

# %% tags=["hide-input"]
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline

from mibci_helpers.chapter import Study, check, say, show, show_table
from mibci_helpers.data import cut_epochs, dataset_info, load_epochs, load_runs
from mibci_helpers.decoder import Decoder
from mibci_helpers.errors import MibciError
from mibci_helpers.evaluation.metrics import binomial_interval, chance_threshold
from mibci_helpers.evaluation.splits import clean_folds
from mibci_helpers.features.csp import CSP, covariances
from mibci_helpers.plots import COLORS, GREY, MARKERS, WIDTH, scalp_maps
from mibci_helpers.plots.style import literal

LEFT_RIGHT = dict.fromkeys(
    ["physionet", "simulated", "bci-iv-2a", "bci-iii-iiia"], ["left_hand", "right_hand"]
)
study = Study(
    "own-recording", dataset, subject, budget, seed, classes=classes, default_classes=LEFT_RIGHT
)
scratch = TemporaryDirectory()  # removed when Python ends
folder = Path(scratch.name)


def write_stand_ins():
    """Write the data as a lab might: a folder of runs and one later run, with numbered events."""
    runs = load_runs(study.dataset, study.subject, classes=study.classes)
    trials = cut_epochs(runs, classes=study.classes, window=window)
    codes = {name: str(code) for name, code in trials.event_id.items()}
    if isinstance(classes, dict):  # keep the user's own codes
        codes = {name: str(np.ravel(code)[0]) for name, code in classes.items()}
    unused = set(dataset_info(study.dataset).classes) - set(codes)
    if len(runs) == 1:  # part it between two trials, two thirds of the way through
        cues = trials.events[:, 0] / trials.info["sfreq"]
        cut = (cues[2 * len(cues) // 3 - 1] + window[1] + cues[2 * len(cues) // 3]) / 2
        runs = [runs[0].copy().crop(tmax=cut), runs[0].copy().crop(tmin=cut)]
    (folder / "calibration").mkdir()
    files = [folder / "calibration" / f"run{k}_raw.fif" for k in range(1, len(runs))]
    for run, file in zip(runs, [*files, folder / "new_raw.fif"], strict=True):
        run.annotations.delete(
            np.flatnonzero([name in unused for name in run.annotations.description])
        )
        run.annotations.rename(
            {name: codes[name] for name in set(codes) & set(run.annotations.description)}
        )
        run.save(file, verbose="error")
    return folder / "calibration", folder / "new_raw.fif", codes


if new_run is None:
    calibration, later, codes = write_stand_ins()
    say(
        "No `new_run` was given, so we wrote this data to temporary files and held back its last run "
        "(or, of a single run, the last third). Below, `calibration` is the path of the earlier part, "
        "`later` that of the rest, and `codes` maps each class to its event code."
    )
else:
    calibration, later, codes = study.dataset, Path(new_run), study.classes
    say(
        "Below, `calibration` is your `dataset`, `later` your `new_run`, and `codes` your `classes`."
    )
person = None if new_run is None else study.subject  # matters only in a folder of several people

# %% [markdown]
# ## 1. Find the cues
#
# A file marks its events with codes, and only you know what they mean. Ask for the trials without
# saying, and the error lists the codes with their counts.

# %%
try:
    load_epochs(calibration, person, window=window)
    say("This recording already names its classes.")
except MibciError as error:
    say(str(error))

# %%
epochs = load_epochs(
    calibration, person, classes=codes, band=band, window=window, channels=channels
)
X, y = epochs.get_data(), epochs.metadata["label"].to_numpy(str)
counts = ", ".join(f"{np.sum(y == name)} `{name}`" for name in epochs.event_id)
say(f"With `{codes}` there are {len(y)} trials ({counts}) of {X.shape[1]} channels.")

# %% [markdown]
# Compare those counts with your lab notes. Make sure, too, that the code marks the *cue*, and not the
# start of the trial a few seconds earlier.
#
# ## 2. Check the channels
#
# In 8–30 Hz, scalp EEG usually varies by a few to a few tens of microvolts. A channel far below the
# others is dead, or lies beside the reference. One far above them may be loose, or not EEG. Leave bad
# channels out with `channels`. For a closer look, run [the first chapter](eeg.py) on the same path.

# %% tags=["hide-input"]
spread = 1e6 * X.std(axis=-1)  # (trials, channels)
figure, ax = plt.subplots(figsize=(WIDTH, 2.9))
ax.plot(spread.max(axis=0), "^", color=COLORS[1], ms=4, label="Largest trial")
ax.plot(np.median(spread, axis=0), "o", color=COLORS[0], ms=4, label="Median trial")
ticks = range(0, X.shape[1], -(-X.shape[1] // 64))
ax.set_xticks(ticks, [literal(epochs.ch_names[k]) for k in ticks], size=7)
ax.tick_params(axis="x", labelrotation=90 if X.shape[1] > 8 else 0)
ax.set(xlabel="Channel", ylabel="Standard deviation (µV)", xlim=(-1, X.shape[1]))
ax.set_ylim(0, 1.1 * spread.max())
figure.legend(loc="outside upper center", ncols=2)
study.show(
    figure,
    f"The size of each channel's signal in {band[0]}–{band[1]} Hz. A triangle far above its dot "
    "suggests an artefact in at least one trial.",
    "Two markers for each channel: its standard deviation in the median trial and in the largest.",
)

# %% [markdown]
# ## 3. Estimate, then train
#
# Cross-validation, with whole runs or stretches of time held out, tells you what to expect. It errs
# on the low side when runs are few, because each fold trains on only part of them. We fix the
# model beforehand and use {term}`shrinkage` in both steps, since calibration trials are few. If you
# change settings until this score pleases you, it stops being an estimate, and only the new run counts.

# %%
model = make_pipeline(
    CSP(n_pairs=3, shrinkage="auto"), LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
)


def report(correct):
    score = binomial_interval(correct.sum(), len(correct))
    return (
        f"{score.mean:.0%} of {len(correct)} trials (95% interval {score.low:.0%} to {score.high:.0%}; "
        f"guessing can reach {chance_threshold(len(correct), len(set(y))):.0%})"
    )


held_out = cross_val_predict(model, X, y, cv=clean_folds(epochs.metadata))
say(f"Cross-validation gets {report(held_out == y)}.")

# %% [markdown]
# The decoder that you keep is trained on *all* the calibration trials. Its weights mean nothing without
# the band, the window, the sampling rate and the order of the channels, so `Decoder` holds those too.

# %%
settings = {"band": band, "window": window, "channels": channels, "subject": person}
decoder = Decoder.train(model, calibration, codes, note=study.source, **settings)

# %% tags=["hide-input"]
patterns = decoder.model[0].patterns_[:4]
study.show(
    scalp_maps(patterns, epochs.info, [f"Pattern {k + 1}" for k in range(len(patterns))]),
    "The decoder's first patterns. Before you trust it, look for the motor cortex among them, and be "
    "wary of the eyes and the rim.",
    "A row of plots with a weight for each electrode, one for each pattern.",
)

# %% [markdown]
# ## 4. Save it
#
# Python's usual format, pickle, can run any code when a file is opened. `Decoder` uses
# [skops](https://skops.readthedocs.io) instead, and refuses to load a file that names a class or
# function that it does not know. It never replaces a file unless you pass `overwrite=True`. Load it with
# the version of scikit-learn that saved it.

# %%
path = Path(save_as or folder / "decoder.skops").expanduser()
decoder.save(path, overwrite=save_as is None)
say(f"Saved `{path.name}`, {path.stat().st_size / 1000:.0f} kB.")

# %% [markdown]
# ## 5. Use it on a new run
#
# Another script needs only `from mibci_helpers.decoder import Decoder` and the next two lines.
# The decoder finds its channels by name, resamples
# if the rate differs, and filters and cuts as it did in training. It uses the events only to find the
# trials. If the run has one code for every cue, say so: `predict(later, {"unknown": "783"})`.

# %%
loaded = Decoder.load(path)
decisions = loaded.predict(later)

# %% tags=["hide-input"]
new_source = study.source if new_run is None else f"{later.name} (your recording)"
show_table(decisions.head(), f"The first rows of `decisions`. Data: {new_source}.", digits=2)
correct = (decisions["predicted"] == decisions["label"]).to_numpy()
names = list(loaded.model.classes_)
figure, ax = plt.subplots(figsize=(WIDTH, 2.9))
for k, name in enumerate(names):
    rows = decisions[decisions["label"] == name]
    ax.plot(rows["seconds"], rows[f"p_{names[0]}"], MARKERS[k % 8], label=literal(name))
wrong = decisions[~correct]
if len(wrong):
    ax.plot(
        wrong["seconds"], wrong[f"p_{names[0]}"], "ko", ms=13, mfc="none", label="Decoded wrongly"
    )
ax.axhline(0.5, color=GREY, ls=":", lw=1)
ax.set(xlabel="Time in the run (s)", ylabel=f"Probability of {literal(names[0])}", ylim=(-0.1, 1.1))
figure.legend(loc="outside upper center", ncols=5)
show(
    figure,
    f"The decoder's output at each cue of the new run, marked by the true class. Data: {new_source}.",
    "A probability for each trial against time, with a marker for each class and rings round errors.",
)
say(f"On the new run it gets **{report(correct)}**.")

# %% [markdown]
# | If you see | Suspect |
# |---|---|
# | Chance, already in cross-validation | Wrong codes or timing; too few trials; or a subject with little desynchronisation, which is common |
# | A good estimate, then one answer for nearly every new trial | {term}`Drift`: the cap, the gain or the reference has changed. See exercise 4 |
# | A near-perfect score, with patterns at the forehead or the rim | Eyes or muscle |
#
# This decoder reads finished files. A live one must filter forwards only, and must be trained with that
# same filter. Nothing here is meant for clinical use.
#
# ## Exercises
#
# ### 1. Allow "I don't know"
#
# A wrong command can cost more than none. Write `decide`, which takes probabilities of shape (trials,
# classes) and returns the number of each trial's likeliest class, or −1 if its probability is below
# `least`.
#
# ```{dropdown} Hint
# Use `argmax` and `max` along axis 1, and `np.where`.
# ```


# %% tags=["exercise"]
def decide(probabilities, least):
    return ...  # your code here


# %% tags=["solution"]
def decide(probabilities, least):
    return np.where(probabilities.max(axis=1) >= least, probabilities.argmax(axis=1), -1)


choice = decide(decisions[[f"p_{name}" for name in names]].to_numpy(), 0.9)
say(
    f"At 0.9 it answers {np.sum(choice >= 0)} of {len(choice)} trials, and gets "
    f"{np.sum(~correct & (choice >= 0))} wrong; without the threshold it gets {np.sum(~correct)} wrong. Expect the "
    "probabilities to be too confident, because LDA learnt from features that CSP had fitted."
)

# %% tags=["check"]
check(
    lambda: np.array_equal(decide(np.array([[0.9, 0.1], [0.4, 0.6], [0.2, 0.8]]), 0.7), [0, -1, 1]),
    "Return one whole number for each trial, and −1 where the decoder is unsure.",
)

# %% [markdown]
# ### 2. Find the bad channels
#
# Write `odd_channels`, which returns the numbers of the channels whose standard deviation is more than
# `factor` times the median channel's, or less than that divided by `factor`.
#
# ```{dropdown} Hint
# `trials.std(axis=(0, 2))` has one value for each channel.
# ```


# %% tags=["exercise"]
def odd_channels(trials, factor=3):
    return ...  # your code here


# %% tags=["solution"]
def odd_channels(trials, factor=3):
    sizes = trials.std(axis=(0, 2))
    return np.flatnonzero((sizes > factor * np.median(sizes)) | (sizes < np.median(sizes) / factor))


odd = ", ".join(epochs.ch_names[k] for k in odd_channels(X))
say(f"In the calibration trials it flags {odd or 'no channel'}.")

# %% tags=["check"]
sizes_by_channel = np.array([1, 0, 1.2, 500, 0.9, 4])[None, :, None]
check(
    lambda: list(odd_channels(sizes_by_channel * np.array([1, -1]))) == [1, 3, 5],
    "Flag dead channels as well as loud ones, and compare with the median, not the mean.",
)

# %% [markdown]
# ### 3. Why the names are saved
#
# Another amplifier may list the same electrodes in another order. Write `reorder`, which takes trials
# whose channels are named `have` and returns them in the order `want`. What does the bare model score on
# the new run if its channels arrive reversed?
#
# ```{dropdown} Hint
# `have.index(name)` finds a row. `loaded.epochs(later).get_data()` gives the new trials.
# ```


# %% tags=["exercise"]
def reorder(trials, have, want):
    return ...  # your code here


# %% tags=["solution"]
def reorder(trials, have, want):
    return trials[:, [have.index(name) for name in want]]


backwards = loaded.epochs(later).get_data()[:, ::-1]
mended = reorder(backwards, loaded.channels[::-1], loaded.channels)
scores = [loaded.model.score(trials, decisions["label"]) for trials in (backwards, mended)]
say(
    f"Reversed, it scores {scores[0]:.0%}, and put right, {scores[1]:.0%}. The shapes matched, so the "
    "mistake raised no error."
)

# %% tags=["check"]
check(
    lambda: np.array_equal(
        reorder(np.array([[[3], [0], [4]]]), ["C3", "Cz", "C4"], ["C4", "C3", "Cz"]),
        [[[4], [3], [0]]],
    ),
    "Row k of the result should be the channel named `want[k]`.",
)

# %% [markdown]
# ### 4. Investigate: another day
#
# On another day the electrodes make different contact. Imitate that by giving each channel of the new run
# a random gain. One remedy needs no labels {cite:p}`he2020`: whiten the new trials by their own mean
# covariance. To keep the saved decoder, then give them the calibration's mean covariance:
#
# $$X \mapsto \bar C_\text{old}^{1/2}\, \bar C_\text{new}^{-1/2}\, X.$$
#
# Write `align`. How large a change does the decoder survive, with and without it? If you can, try a
# real second day.
#
# ```{dropdown} Hint
# If `d, U = np.linalg.eigh(covariances(trials).mean(axis=0))`, then $\bar C^p = U D^p U^\top$. Leave out
# any eigenvalues that are nearly zero.
# ```


# %% tags=["exercise"]
def align(new, old):
    return ...  # your code here


# %% tags=["solution"]
def mean_covariance_to(exponent, trials):
    d, U = np.linalg.eigh(covariances(trials).mean(axis=0))
    real = d > 1e-10 * d.max()
    return (U[:, real] * d[real] ** exponent) @ U[:, real].T


def align(new, old):
    return mean_covariance_to(0.5, old) @ mean_covariance_to(-0.5, new) @ new


rng = np.random.default_rng(seed)
new, truth, rows = loaded.epochs(later).get_data(), decisions["label"], []
for percent in (0, 10, 30, 50):
    changed = [new * np.exp(rng.normal(0, percent / 100, (X.shape[1], 1))) for _ in range(5)]
    plain = np.mean([loaded.model.score(trials, truth) for trials in changed])
    aligned = np.mean([loaded.model.score(align(trials, X), truth) for trials in changed])
    rows.append([percent, 100 * plain, 100 * aligned])
show_table(
    pd.DataFrame(rows, columns=["Spread of the gains (%)", "As they come", "Aligned"]),
    f"Accuracy (%) on the {len(new)} new trials, the mean of five draws of made-up gains. Data: "
    f"{new_source}.",
    digits=0,
)

# %% [markdown] tags=["solution"]
# Aligning looks at the whole new run before deciding its first trial, and assumes that the classes come
# in the same proportions as before. A live decoder would have to estimate $\bar C_\text{new}$ from the
# trials so far.

# %% tags=["check"]
today, before = np.array([[2.0, 1], [1, 3]]), np.array([[4.0, -1], [-1, 1]])
white = np.sqrt(2) * np.array([[[1.0, 1], [0, 0]], [[0, 0], [1, -1]]])  # mean covariance: identity
check(
    lambda: np.allclose(align(today @ white, before @ white[::-1]), before @ white),
    "Use one matrix for all the new trials. Afterwards their mean covariance is that of the old ones.",
)

# %% [markdown]
# ## Test yourself
#
# ```{dropdown} Why not keep the model from the best cross-validation fold?
# That fold was probably best because its test trials were easy, and its model saw only part of the data.
# Cross-validation judges the recipe. Follow the recipe once more with all the trials.
# ```
#
# ```{dropdown} You recorded all the left-hand trials first, and all the right-hand trials after a break. The score is 100%. Why worry?
# Anything that changed during the break now separates the classes. No split of this recording can tell
# that from imagery; record again with the classes mixed.
# ```
#
# ```{dropdown} The new run lacks one of the decoder's channels. Can you fill it with zeros?
# No. The filters rely on each channel to cancel noise in the others. Train again on the channels that
# both recordings have.
# ```
