# %% [markdown]
# # Your own recording
#
# **You have a file of EEG with cues in it. How do you get a decoder that still works tomorrow?**
#
# This chapter takes your file to a trained decoder, saves that, and uses it on a run that it has
# never seen. With no file of your own it still runs, on PhysioNet or on simulated EEG.

# %% tags=["hide-input"]
from mibci_helpers.chapter import book_module, hand_off, verify
from mibci_helpers.chapter.display import quiz, show, show_table
from mibci_helpers.plots import use_style

use_style()
draw = book_module("drawings/own-recording.py")
checks = book_module("checks/own-recording.py")

# %% tags=["hide-input"]
show(
    draw.idea(),
    "**A saved decoder must carry everything that the next day needs.** L and R are cues for the left and right hand. "
    "Data: none, this is a diagram.",
    "Three runs with trials marked L and R lead to a file of weights, channels, band and window. That leads "
    "to a new run, whose trials bear question marks.",
    name="idea",
)

# %% [markdown]
# ```{admonition} You will learn
# - To read a recording by its path, check that it was understood, and say which events are
#   which class.
# - To check the channels, and estimate how well the decoder will do.
# - To save a decoder with everything that it needs, and apply it to a new run.
#
# **Before you start:** [CSP](csp.py) and [honest evaluation](evaluation.py). **Time:** about 15
# minutes, and the exercises.
# ```
#
# ## What to record
#
# - **Consent** comes first, since EEG is personal data. [What a BCI is](bci.py) says what you owe
#   the person under the cap.
# - **Electrodes** over the sensorimotor cortex: C3, Cz, C4 and as many of their neighbours as you have,
#   under their standard names. Sample at 128 Hz or more.
# - **An event at each cue**, with one code for each class. Mix the classes in random order within every
#   run, or the decoder can learn the time of day instead.
# - **Enough trials.** As a rule of thumb, take 40 of each class over three or more runs, with four
#   seconds of imagery and a pause after each. Ask the subject to imagine how the movement *feels*, and
#   to keep their eyes and body still.
# - **Cues that look alike,** in the middle of the screen. A cue at one side draws the eyes, and the
#   decoder can learn the glance. [Is it really imagery?](imagery.py) shows how to check.
#
# Lab formats such as EDF, BrainVision and XDF work, and so do the text files of OpenBCI, Muse and other
# headsets, and a folder of runs. [The data page](../reference/data.md) lists them all. For your own
# files, the next cell might read:
#
# ```python
# dataset = "recordings/monday"
# classes = {"left_hand": "769", "right_hand": "770"}
# new_run = "recordings/tuesday.gdf"
# save_as = "monday.skops"
# ```
#
# If a file does not say something that we need, the error asks for it. Add the answer to the path, as
# in `"muse.csv?rate=256"`. A saved decoder is never overwritten, so leave `save_as = None` until your
# settings are final.

# %% tags=["parameters"]
dataset = "auto"  # the path of your recording or folder, or a data set's name
subject = None  # None takes the data set's default
classes = None  # names mapped to your event codes; for a data set, a list
seed = 0
new_run = None  # the path of a later run; None holds back the end of `dataset`
save_as = None  # where to keep the decoder; None uses a temporary folder
channels = None  # a list of names; None takes every EEG channel
band = [8, 30]  # Hz
window = [0.5, 2.5]  # seconds after the cue

# %% tags=["hide-input"]
hand_off("own-recording", globals())

# %% [markdown]
# From here on, `calibration` is the path of the runs to train on, `later` is that of the new run,
# and `codes` maps each class to its event code. `person` matters only if a folder holds several
# people.

# %%
import numpy as np

from mibci_helpers.chapter import Lesson
from mibci_helpers.chapter.parameters import listed, number_pair
from mibci_helpers.chapter.stand_ins import lab_files

channels = listed("channels", channels)  # papermill may pass a list as text
band, window = number_pair("band", band), number_pair("window", window)
lesson = Lesson("own-recording", dataset, subject, classes, seed)
calibration, later, codes, person, scratch = lab_files(lesson, new_run, window)

# %% [markdown]
# ## 1. Look, and find the cues
#
# A misread file gives a score just as a well-read one does. A packet counter can pass for an electrode,
# and after a pause every cue can land a second late. So before you train, ask in a terminal:
#
# ```text
# mibci inspect recordings/monday --picture look.png
# ```
#
# It lists the channels that it kept and dropped, the unit, the events and the gaps, and draws a picture
# like this one. Hold each of them against what you remember of the session.

# %% tags=["hide-input"]
lesson.show(
    draw.overview(lesson.runs(room=window)[0]),
    "**Three things show that a file was read rightly.** The traces vary by tens of microvolts. The "
    "spectrum falls, often with a bump near 10 Hz, and any sharp peak is at the mains' 50 or 60 Hz: "
    "if it is elsewhere, suspect the rate. The classes are mixed, and span the run.",
    "Ten seconds of EEG traces, the spectrum of each channel, and a row of ticks for each kind of event.",
    name="overview",
)

# %% [markdown]
# A file marks its events with codes, and only you know what they mean. Ask for the trials without
# saying, and the error lists the codes with their counts.

# %%
from textwrap import fill

from mibci_helpers.data import load_epochs
from mibci_helpers.errors import MibciError

try:
    load_epochs(calibration, person, window=window, drop_outside=True)
    print("This recording already names its classes.")
except MibciError as error:
    print(fill(f"MibciError: {error}", 78))

# %% [markdown]
# Now ask again, with the codes.

# %%
settings = {"band": band, "window": window, "channels": channels}
settings["drop_outside"] = True  # in case a run stops within a trial
epochs = load_epochs(calibration, person, classes=codes, **settings)
X, y = epochs.get_data(), epochs.metadata["label"].to_numpy(str)

# %% tags=["hide-input"]
lesson.describe(y, f"of {X.shape[1]} channels, found with `{codes}`.")

# %% [markdown]
# Compare those counts with your lab notes. Make sure, too, that the code marks the *cue*, and not
# the start of the trial a few seconds earlier.
#
# ## 2. Check the channels
#
# In 8–30 Hz, scalp EEG usually varies by a few to a few tens of microvolts. A channel far below the
# others is dead, or lies beside the reference. One far above them may be loose, or not EEG. Leave
# bad channels out with `channels`. For a closer look, run [the chapter on EEG](eeg.py) on the same
# path.

# %% tags=["hide-input"]
microvolts = 1e6 * X.std(axis=-1)  # (trials, channels)
usual = np.median(microvolts, axis=0)
lesson.show(
    draw.channel_sizes(microvolts, epochs.ch_names),
    f"**In {band[0]}–{band[1]} Hz the channels run from {usual.min():.1f} µV at "
    f"{epochs.ch_names[usual.argmin()]} to {usual.max():.1f} µV at {epochs.ch_names[usual.argmax()]}.** "
    "A triangle several times as high as its dot suggests an artefact in at least one trial.",
    "Two markers for each channel: its standard deviation in the median trial and in the largest.",
    name="channels",
)

# %% [markdown]
# ## 3. Estimate, then train
#
# Cross-validation, with whole runs or stretches of time held out, tells you what to expect. It errs
# on the low side when runs are few, because each fold trains on only part of them. We fix the model
# beforehand and use {term}`shrinkage` in both steps, since calibration trials are few. If you
# change settings until this score pleases you, it stops being an estimate, and only the new run
# counts.

# %%
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline

from mibci_helpers.evaluation.metrics import binomial_interval, chance_threshold
from mibci_helpers.evaluation.splits import clean_folds
from mibci_helpers.features.csp import CSP


def report(correct):
    n_trials = len(correct)
    score = binomial_interval(correct.sum(), n_trials)
    print(f"{score.mean:.0%} of {n_trials} trials are right")
    print(f"The 95% interval is {score.low:.0%} to {score.high:.0%}")
    print(f"Guessing can reach {chance_threshold(n_trials, len(set(y))):.0%}")


model = make_pipeline(
    CSP(n_pairs=3, shrinkage="auto"), LDA(solver="lsqr", shrinkage="auto")
)
held_out = cross_val_predict(model, X, y, cv=clean_folds(epochs.metadata))
report(held_out == y)

# %% [markdown]
# The decoder that you keep is trained on *all* the calibration trials. Its weights mean nothing
# without the band, the window, the sampling rate and the order of the channels, so `Decoder` holds
# those too.

# %%
from mibci_helpers.decoder import Decoder

decoder = Decoder.train(
    model, calibration, codes, subject=person, note=lesson.source, **settings
)

# %% tags=["hide-input"]
lesson.show(
    draw.first_patterns(decoder.model[0].patterns_, epochs.info),
    "**Before you trust the decoder, look for the motor cortex among its patterns.** These are the "
    "first of them. Be wary of the eyes and the rim.",
    "A row of plots with a weight for each electrode, one for each pattern.",
    name="patterns",
)

# %% [markdown]
# A pattern at the forehead or the rim may be eyes or muscle, which can give a fine score with no
# imagery at all. One at the back of the head may be the visual alpha rhythm. If you see either, run
# the checks in [Is it really imagery?](imagery.py)
#
# ## 4. Save it
#
# Python's usual format, pickle, can run any code when a file is opened. `Decoder` uses
# [skops](https://skops.readthedocs.io) instead, and refuses to load a file that names a class or
# function that it does not know. It never replaces a file unless you pass `overwrite=True`. Load it
# with the version of scikit-learn that saved it.

# %%
from pathlib import Path

path = Path(save_as or scratch / "decoder.skops").expanduser()
decoder.save(path, overwrite=save_as is None)
print(f"Saved {path.name}, {path.stat().st_size / 1000:.0f} kB")

# %% [markdown]
# ## 5. Use it on a new run
#
# Another script needs only `from mibci_helpers.decoder import Decoder` and the first two lines
# below. The decoder finds its channels by name, resamples if the rate differs, and filters and cuts
# as it did in training. It uses the events only to find the trials. If the run has one code for
# every cue, say so: `predict(later, {"unknown": "783"})`.

# %%
loaded = Decoder.load(path)
decisions = loaded.predict(later)

correct = (decisions["predicted"] == decisions["label"]).to_numpy()
report(correct)

# %% tags=["hide-input"]
new_source = (
    lesson.source if new_run is None else f"{later.name} (your recording)"
)
show_table(
    decisions.head(),
    f"The first rows of `decisions`. Data: {new_source}.",
    digits=2,
)
show(
    draw.new_run(decisions, loaded.model.classes_),
    f"**The decoder gets {correct.sum()} of the new run's {len(correct)} trials right.** Each marker is "
    f"its output at one cue, in the shape and colour of the true class. Data: {new_source}.",
    "A probability for each trial against time, with a marker for each class and a ring round any error.",
    name="new-run",
)

# %% [markdown]
# | If you see | Suspect |
# |---|---|
# | Chance, already in cross-validation | Wrong codes or timing; too few trials; or a subject with little desynchronisation, which is common |
# | A good estimate, then one answer for nearly every new trial | {term}`Drift`: the cap, the gain or the reference has changed. See exercise 4 |
# | A near-perfect score, with patterns at the forehead or the rim | Eyes or muscle. See [Is it really imagery?](imagery.py) |
#
# This decoder reads finished files, and expects tomorrow to be like today. The next two lessons let
# it [follow drift](../practice/drift.py) and [run live](../practice/closing-the-loop.py). Nothing here
# is meant for clinical use.
#
# ## Exercises
#
# In the notebook, replace each `...`, and then run the folded check below it.
#
# ### 1. Allow "I don't know"
#
# A wrong command can cost more than none. Write `decide`, which takes probabilities of shape
# (trials, classes) and returns the number of each trial's likeliest class, or −1 if its probability
# is below `least`. Try it on `decisions.filter(regex="^p_").to_numpy()`. How many mistakes does it
# spare you, and at what price? If it makes none, try PhysioNet's subject 5.
#
# ```pycon
# >>> decide(np.array([[0.9, 0.1], [0.4, 0.6], [0.2, 0.8]]), least=0.7)
# array([ 0, -1,  1])
# ```
#
# ```{dropdown} Hint
# You need two things from each row: which number is the largest, and how large it is.
# ```


# %% tags=["exercise"]
def decide(probabilities, least):
    return ...


# %% tags=["solution"]
def decide(probabilities, least):
    sure = probabilities.max(axis=1) >= least
    return np.where(sure, probabilities.argmax(axis=1), -1)


for least in (0, 0.9):
    spoke = decide(decisions.filter(regex="^p_").to_numpy(), least) >= 0
    wrong = np.sum(spoke & ~correct)
    print(f"At {least}, it answers {spoke.sum()} trials and gets {wrong} wrong")

# %% [markdown] tags=["solution"]
# Expect the probabilities to be too confident, because LDA learnt from features that CSP had fitted
# to the same trials.


# %% tags=["check"]
verify(lambda: checks.decide(decide))


# %% [markdown]
# ### 2. Find the bad channels
#
# Write `odd_channels`, which returns the numbers of the channels whose standard deviation, over all
# trials and times, is more than `factor` times the median channel's, or less than that divided by
# `factor`. Does it flag any in `X`?
#
# ```pycon
# >>> odd_channels(np.array([[[1, -1], [0, 0], [1, -1], [9, -9], [2, -2]]]))
# array([1, 3])
# ```
#
# ```{dropdown} Hint
# First get one number for each channel. NumPy can work over two axes at once.
# ```


# %% tags=["exercise"]
def odd_channels(trials, factor=3):
    return ...


# %% tags=["solution"]
def odd_channels(trials, factor=3):
    sizes = trials.std(axis=(0, 2))
    ratios = sizes / np.median(sizes)
    return np.flatnonzero((ratios > factor) | (ratios < 1 / factor))


print([epochs.ch_names[number] for number in odd_channels(X)])


# %% tags=["check"]
verify(lambda: checks.odd_channels(odd_channels))


# %% [markdown]
# ### 3. Why the names are saved
#
# Another amplifier may list the same electrodes in another order. Write `reorder`, which takes
# trials whose channels are named `have`, and returns them in the order `want`. The new run's trials
# are `loaded.epochs(later).get_data()`. What does the bare `loaded.model` score if their channels
# arrive reversed?
#
# ```pycon
# >>> trial = np.array([[[3], [0], [4]]])
# >>> reorder(trial, have=["C3", "Cz", "C4"], want=["C4", "C3", "Cz"]).ravel()
# array([4, 3, 0])
# ```
#
# ```{dropdown} Hint
# Go through the names that you want, and ask where each is now.
# ```


# %% tags=["exercise"]
def reorder(trials, have, want):
    return ...


# %% tags=["solution"]
def reorder(trials, have, want):
    return trials[:, [have.index(name) for name in want]]


backwards = loaded.epochs(later).get_data()[:, ::-1]
mended = reorder(backwards, loaded.channels[::-1], loaded.channels)
print(f"Reversed: {loaded.model.score(backwards, decisions['label']):.0%}")
print(f"Put right: {loaded.model.score(mended, decisions['label']):.0%}")

# %% [markdown] tags=["solution"]
# The shapes matched, so the mistake raised no error. That is what makes it dangerous.


# %% tags=["check"]
verify(lambda: checks.reorder(reorder))


# %% [markdown]
# ### 4. Another day
#
# On another day the electrodes make different contact. One remedy needs no labels {cite:p}`he2020`:
# whiten the new trials by their own mean covariance. To keep the saved decoder, then give them the
# calibration's:
#
# $$X \mapsto \bar C_\text{old}^{1/2}\, \bar C_\text{new}^{-1/2}\, X.$$
#
# Write `align`, for two sets of trials. To imitate another day, give each channel of the new run a
# random gain. How large a change does the decoder survive, with and without your function?
#
# ```pycon
# >>> old = np.array([[[1.0, -1, 1, -1], [1, 1, -1, -1]]])
# >>> gains = np.array([[5], [0.1]])
# >>> np.allclose(align(gains * old, old), old)
# True
# ```
#
# ```{dropdown} Hint
# The power of a matrix is not the power of each entry. Look at what `whitener`, in the chapter on
# CSP, does with the eigenvalues, and turn the result back to the channels' own axes.
# ```


# %% tags=["exercise"]
def align(new, old):
    return ...


# %% tags=["solution"]
def mean_covariance_to(exponent, trials):
    C = trials @ trials.swapaxes(1, 2) / trials.shape[2]
    d, U = np.linalg.eigh(C.mean(axis=0))
    real = d > 1e-10 * d.max()
    return (U[:, real] * d[real] ** exponent) @ U[:, real].T


def align(new, old):
    return mean_covariance_to(0.5, old) @ mean_covariance_to(-0.5, new) @ new


rng = np.random.default_rng(seed)
new, truth = loaded.epochs(later).get_data(), decisions["label"]
for spread in (0, 0.1, 0.3, 0.5):
    plain, aligned = [], []
    for _ in range(5):
        changed = new * np.exp(rng.normal(0, spread, (X.shape[1], 1)))
        plain.append(loaded.model.score(changed, truth))
        aligned.append(loaded.model.score(align(changed, X), truth))
    scores = f"{np.mean(plain):.0%}, and {np.mean(aligned):.0%} aligned"
    print(f"Gains off by about {spread:.0%}: {scores}")

# %% [markdown] tags=["solution"]
# Aligning looks at the whole new run before deciding its first trial, and assumes that the classes
# come in the same proportions as before. A live decoder would have to estimate $\bar C_\text{new}$
# from the trials so far, as [the next lesson](../practice/drift.py) does.


# %% tags=["check"]
verify(lambda: checks.align(align))


# %% [markdown]
# ### 5. Your turn: a cheap headset
#
# A full cap takes half an hour to put on. Suppose that you can afford eight electrodes. Write
# `my_channels`, which picks between two and eight from a list of names. Train a decoder on those,
# and test it on the new run. Choose before you look at that score. There is no single right answer:
# the check only asks for a valid choice from any cap.
#
# ```pycon
# >>> 2 <= len(my_channels(epochs.ch_names)) <= 8
# True
# ```
#
# ```{dropdown} Hint
# A spatial filter needs electrodes that hear its source, and others with which to cancel the rest.
# ```


# %% tags=["exercise"]
def my_channels(available):
    return ...  # a list of names


# %% tags=["solution"]
def my_channels(available):
    """Take the two hand areas and their neighbours; then whatever is left."""
    wanted = ["C3", "C4", "FC3", "FC4", "CP3", "CP4", "Cz", "Pz"]
    found = [name for name in wanted if name in available]
    return (found + [name for name in available if name not in found])[:8]


fewer = settings | {"channels": my_channels(epochs.ch_names)}
cheap = Decoder.train(model, calibration, codes, subject=person, **fewer)
report(cheap.predict(later)["predicted"] == decisions["label"])

# %% [markdown] tags=["solution"]
# This is one choice of many. With few calibration trials, fewer channels can even do better, since
# CSP has fewer weights to fit.


# %% tags=["check"]
verify(lambda: checks.my_channels(my_channels, epochs.ch_names))


# %% [markdown] tags=["write-up"]
# **Write it up,** in a figure and a paragraph. Draw the accuracy on the new run with all the
# electrodes and with yours, each with its interval. Then say why you chose those, and whether this
# run can tell the two apart.

# %% [markdown]
# ## Test yourself

# %% tags=["hide-input"]
quiz("own-recording")
