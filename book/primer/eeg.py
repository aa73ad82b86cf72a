# %% [markdown]
# # EEG and motor imagery
#
# **What changes in the EEG when you imagine a movement, and how can we see it?**
#
# Imagine clenching your right fist, and keep it still. Within about a second, a rhythm over the
# left side of your brain grows weaker. Imagine the left fist, and the change moves to the right.
# That difference is what drives the brain-computer interface ({term}`BCI`) of [the last
# chapter](bci.py): tell the two apart, and a person who cannot move has a way to steer a cursor or a
# wheelchair {cite:p}`wolpaw2002`.

# %% tags=["hide-input"]
from functools import partial

from mibci_helpers import plots
from mibci_helpers.chapter import Slider, book_module, hand_off, verify
from mibci_helpers.chapter.display import explore, quiz, say, show

plots.use_style()
draw = book_module("drawings/eeg.py")
checks = book_module("checks/eeg.py")

# %% tags=["hide-input"]
show(
    draw.idea(),
    "**Imagining a hand weakens a rhythm on the opposite side of the head.** The head is seen from "
    "above, nose up. Data: made up, and far cleaner than any recording.",
    "Two heads, each with a wave on either side. For the right hand, the wave on the left shrinks "
    "after the cue. For the left hand, the wave on the right does.",
    name="idea",
)

# %% [markdown]
# That is the ideal. The real change is a few millionths of a volt, under noise many times larger,
# and in some people it cannot be found at all. In this chapter we start from the raw voltages and
# uncover it. Every decoder in the book looks for the same thing.
#
# ```{admonition} You will learn
# - What an electrode measures, how electrodes are named, and what artefacts look like.
# - To estimate a spectrum, and to isolate a rhythm with a filter.
# - Why every electrode hears every source, and what a reference does about it.
# - To measure event-related desynchronisation, and to map it in time, frequency and space.
#
# **Before you start:** [What a BCI is](bci.py), and NumPy; no neuroscience. **Time:** about 35
# minutes, and the exercises.
# ```
#
# ## A recording
#
# A *subject* sits in front of a screen, wearing a cap of electrodes. Every few seconds a *cue* says
# which movement to imagine. The seconds around one cue are a *trial*, and the movement is its
# *class*. A few minutes of trials without a break make a *run*, and the runs recorded without
# taking the cap off make a *session*. In the PhysioNet recordings, the cue is a target at one edge
# of the screen, which stays there throughout the imagery. So what the subject *sees* differs by
# class too.
#
# From here on, every chapter begins with the cell below, whose values you may change. `"auto"` takes
# real EEG from PhysioNet {cite:p}`schalk2004,goldberger2000` if it is [on your
# disk](../reference/data.md), and simulated EEG if not. On PhysioNet the default is subject 7, **the
# best of the nine** that this book uses. Most people's EEG is less obliging, so come back and try
# another.

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # two names, or two names mapped to your event codes
seed = 0

# %% tags=["hide-input"]
hand_off("eeg", globals())

# %% [markdown]
# We load the runs, and cut out six seconds around each cue. MNE, the library that holds the data,
# calls the cut-out trials *epochs*.

# %%
import numpy as np

from mibci_helpers.chapter import Lesson
from mibci_helpers.data import cut_epochs

lesson = Lesson("eeg", dataset, subject, classes, seed)
runs = lesson.runs(room=(-2, 4))  # continuous EEG, with the cues marked
epochs = cut_epochs(runs, classes=lesson.classes, window=(-2, 4))

X = 1e6 * epochs.get_data()  # (trials, channels, times), in microvolts
y = epochs.metadata["label"].to_numpy(str)
times, sfreq, channels = epochs.times, epochs.info["sfreq"], epochs.ch_names
names = list(epochs.event_id)[:2]  # the two classes that we compare

# %% tags=["hide-input"]
lesson.describe(
    y,
    f"from {len(runs)} run{'s' * (len(runs) > 1)}. Each of the {len(channels)} channels was sampled "
    f"{sfreq:g} times a second, so `X` has the shape {X.shape}.",
)

# %% [markdown]
# ## What an electrode measures
#
# One neuron is far too weak to be seen from outside the head. But the large neurons of the cortex,
# the brain's folded outer sheet, stand side by side and point the same way. When many thousands
# receive input *in step*, their currents add up to some tens of microvolts (µV) at the scalp. So
# the electroencephalogram (EEG) shows how synchronised a patch of cortex is, more than how busy it
# is.
#
# Electrodes are named by the {term}`10–20 system`. The letters give the row, from the forehead
# backwards: **Fp** (frontal pole), **F** (frontal), **C** (central), **P** (parietal) and **O**
# (occipital), with **T** (temporal) at the sides and pairs such as FC in between. Odd numbers are
# on the left, even numbers on the right, and **z** is the midline.
#
# The C row lies over the *sensorimotor cortex*, the strip that moves and feels the body. Each side
# of it serves the opposite side of the body: C3 is near the area for the right hand, C4 near that
# for the left hand, and Cz above those for the feet.

# %% tags=["hide-input"]
show(
    draw.sites(),
    "**C3, Cz and C4 lie over the areas that move the hands and feet.** These are the sites of the "
    "10–20 system; denser caps add electrodes between them. Data: none, this is a diagram.",
    "A head from above with 19 labelled electrodes. C3 on the left is marked right hand, Cz in the "
    "middle feet, and C4 on the right left hand.",
    name="sites",
)

# %% [markdown]
# We shall follow those three. Amplifiers spell the names in different ways, such as `C3..` or
# `EEG C3`, and `match_channels` knows them.

# %%
from mibci_helpers.data import match_channels


def rows_of(sites):
    """The channel numbers of those of the sites that were recorded."""
    found = match_channels(sites, channels, missing="ignore")
    return [channels.index(name) for name in found]


motor = rows_of(["C3", "Cz", "C4"])
if len(motor) < 3:  # without them, follow the first three channels
    motor = list(range(len(channels)))[:3]

# %% tags=["hide-input"]
if motor != rows_of(["C3", "Cz", "C4"]):
    say(
        "This recording does not name C3, Cz and C4, so we follow its first channels instead: "
        f"{', '.join(channels[row] for row in motor)}. They may lie anywhere on the head."
    )

# %% [markdown]
# ## Look first
#
# Always look at a recording before you compute anything from it. Much of what an electrode picks up
# does not come from the brain, and is called an {term}`artefact`.
#
# | Artefact | What it looks like | Where |
# |---|---|---|
# | Blinks and eye movements | Slow bumps or steps, often over 100 µV | The forehead, fading backwards |
# | Muscle (jaw, neck, brow) | Bursts of fuzz, mostly above 20 Hz | The edge of the cap |
# | Heartbeat | A sharp spike, about once a second | Anywhere, often faint |
# | Mains electricity | A steady 50 or 60 Hz, which makes a trace look thick | Anywhere |
# | Sweat, or a loose electrode | Slow drift, or sudden jumps | Often one channel |
#
# Artefacts do more than hide the signal. If the subject glances towards the cue, or tenses a
# muscle, the artefact differs between the classes, and a decoder will gladly learn that instead.

# %% tags=["hide-input"]
swing = draw.swings(X, channels)
lesson.show(
    draw.traces(X, swing, times, channels),
    f"**At {swing.name}, one trial spans {swing.min():.0f} µV and another {swing.max():.0f} µV.** "
    "These are the calmest and the wildest, as recorded. Which of the artefacts in the table can you "
    "find? The imagery starts at the dashed line, and even a trained eye can rarely tell its class.",
    "Two panels of stacked EEG traces, six seconds long. The top trace swings more widely in the "
    "right panel than in the left.",
    name="traces",
    stored=True,
)

# %% [markdown]
# ## Rhythms and spectra
#
# The artefacts differ in speed, and so do the brain's own rhythms. The *power spectral density*
# says how a signal's variance is shared among frequencies, in µV² per hertz. Welch's method
# estimates it by cutting the signal into overlapping pieces, taking the squared Fourier transform
# of each, and averaging. Pieces of $L$ seconds resolve frequencies $1/L$ Hz apart. Nothing above
# half the sampling rate, the {term}`Nyquist frequency`, can be seen at all.

# %%
from scipy import signal

freqs, density = signal.welch(X, sfreq, nperseg=round(2 * sfreq))  # L = 2 s
density = density.mean(axis=0)  # over trials: (channels, frequencies)

# %% tags=["hide-input"]
in_band = (freqs >= 8) & (freqs <= 30)
share = density[motor[0], in_band].sum() / density[motor[0]].sum()
lesson.show(
    draw.spectrum(freqs, density, epochs.info, motor),
    f"**At {channels[motor[0]]}, the two shaded bands hold {share:.0%} of the power.** The vertical axis "
    "is logarithmic. A rhythm is a bump above the falling background, and a needle at 50 or 60 Hz is "
    "the mains. In 8–13 Hz, a bump at O1 is visual alpha, and one at C3 is mu, or alpha that has "
    "spread there.",
    "Power against frequency for a few electrodes, on a logarithmic axis, with the mu and beta bands "
    "shaded. Each curve falls from left to right, with bumps where there are rhythms.",
    name="spectrum",
    stored=True,
)

# %% [markdown]
# EEG power falls with frequency, roughly as $1/f$. Three rhythms stand on that slope and matter
# here:
#
# | Rhythm | Band | Strongest over | Weakens when you |
# |---|---|---|---|
# | Mu | 8–13 Hz | The sensorimotor cortex | Move, or imagine moving |
# | Beta | 13–30 Hz | The sensorimotor cortex | Move, or imagine moving; it rebounds afterwards |
# | Alpha | 8–13 Hz | The visual cortex, at the back | Open your eyes, or attend to something you see |
#
# The {term}`mu rhythm` and the {term}`alpha rhythm` share a band, so we tell them apart by their
# place on the head, and by what weakens them.
#
# ## Filtering
#
# A *band-pass filter* keeps one band and weakens the others. Keeping 8–30 Hz retains mu and beta,
# and removes most of the drift, the blinks and the mains. It does not remove alpha, nor all muscle.
#
# We use a Butterworth filter, whose *order* sets how steep its edges are. Any filter that sees only
# the past delays the signal. Running it forwards and then backwards cancels the delay, but uses the
# future, which [a live BCI](../practice/closing-the-loop.py) does not have.


# %%
def band_pass(x, band, order=5):
    sos = signal.butter(order, band, "bandpass", fs=sfreq, output="sos")
    return signal.sosfiltfilt(sos, x)  # forwards, then backwards


# %% tags=["hide-input"]
wildest = draw.swings(X, channels).argmax()
explore(
    partial(draw.draw_filter, band_pass, X[wildest, motor[0]], times, sfreq),
    "**The filter removes most of the slow swings, and leaves a rhythm that swells and fades.** This is "
    f"trial {wildest + 1} at {channels[motor[0]]}; mind the two voltage scales. "
    f"Data: {lesson.source}.",
    "Left, a filter's gain: one inside the band and zero outside. Right, a raw trace above its "
    "filtered version, which oscillates about zero.",
    band=Slider(
        "Band that is kept",
        draw.BANDS,
        unit=" Hz",
        question="As the band narrows, will the rhythm swell and fade more quickly, or more slowly?",
        answer="More slowly. A wave swells and fades as its frequencies drift in and out of step, and "
        "close frequencies take long to do so: half a second or more, in a band 2 Hz wide. So a narrow "
        "filter is slow to show a change, and makes even noise look like a rhythm.",
    ),
)

# %% [markdown]
# A filter distorts the two ends of whatever it is given. So filter the continuous run first and cut
# the trials afterwards, as `cut_epochs` does. Away from the ends, the two orders of work agree.

# %%
passed = cut_epochs(runs, classes=lesson.classes, band=(8, 30), window=(-2, 4))
filtered = 1e6 * passed.get_data()
imagery = (times >= 0.5) & (times < 2.5)  # the window that our decoders use

# %% tags=["hide-input"]
error = (band_pass(X, (8, 30)) - filtered)[..., imagery]
assert error.std() < 0.01 * filtered.std()

# %% [markdown]
# A band-passed signal has a mean of zero, so **its variance is its power in that band**. The rest
# of the book leans on this: to measure a rhythm, filter and take the variance.
#
# ## Every electrode hears every source
#
# Brain, skull and skin conduct electricity, so each source reaches all the electrodes at once, more
# weakly with distance. This is {term}`volume conduction`, and it is linear. With the sources in a
# vector $s(t)$, the channels are
#
# $$x(t) = A\,s(t) + \text{noise},$$
#
# where column $j$ of the *mixing matrix* $A$ is the pattern that source $j$ makes on the scalp.
#
# A voltage is also always a difference. Each channel is measured against a {term}`reference`
# electrode, and whatever that picks up enters every channel. With many electrodes spread over the
# head, subtracting their mean at each instant removes what they all share. The result is the
# *common average reference*.


# %%
def rereference(trials):
    if trials.shape[1] < 16:
        return trials  # the mean of so few would take the signal with it
    return trials - trials.mean(axis=1, keepdims=True)


local = rereference(filtered)

# %% tags=["hide-input"]
alike = draw.correlations_with(motor[0], filtered, local)
lesson.show(
    draw.correlation(alike, channels[motor[0]], epochs.info),
    f"**In 8–30 Hz, {channels[motor[0]]} and {channels[motor[-1]]} have a correlation of "
    f"{alike[0][motor[-1]]:.2f} as recorded"
    + (
        f", and of {alike[1][motor[-1]]:z.2f} against the common average.** The figures below use that "
        "average. It makes the channels add up to zero, so some correlations must turn negative."
        if local is not filtered
        else f".** With only {len(channels)} channels, we keep the recording's reference."
    )
    + (
        " Simulated channels share little, so the average changes less here than it often does on real EEG."
        if lesson.is_simulated
        else ""
    ),
    "The correlation of one electrode with each of the others, for each reference. It is highest "
    "at the electrode itself, and tends to fall with distance.",
    name="correlation",
)

# %% [markdown]
# ## Desynchronisation
#
# A resting patch of sensorimotor cortex idles in step, and so makes a strong rhythm. Put to work,
# its neurons fall out of step and the rhythm weakens. This is *event-related desynchronisation*
# ({term}`ERD`). {cite:t}`pfurtscheller1999` measure it as the change of band power $P$ from its
# level in a *baseline* before the cue:
#
# $$\operatorname{ERD}(t) = 100\,\% \times \frac{P(t) - P_\text{baseline}}{P_\text{baseline}}.$$
#
# Negative values are desynchronisation. The rhythm's phase at the cue differs from trial to trial,
# so averaging the voltages would cancel it. **Square first, then average.**

# %% tags=["hide-input"]
show(
    draw.square_first(),
    "**The voltages cancel in the average, and their squares do not.** In every trial a rhythm of "
    "10 µV falls to 5 µV, each with a phase of its own. Data: made up.",
    "Three waves that shrink after the cue, out of step with each other; their mean, which is nearly "
    "flat; and the mean of their squares, which steps down to a quarter.",
    name="square-first",
)

# %%
baseline = (times >= -1.5) & (times < -0.25)
power = local**2
resting = power[..., baseline].mean(axis=(0, 2))  # one value for each channel

erd = {}
for name in names:
    mean_power = power[y == name].mean(axis=0)  # (channels, times)
    erd[name] = 100 * (mean_power / resting[:, None] - 1)

# %% tags=["hide-input"]
change = draw.mean_change(erd, imagery, channels)
site, hand = change.iloc[motor].stack().idxmin()
lesson.show(
    draw.erd_curves(erd, motor, epochs),
    f"**The lowest curve is that of `{hand}` at {site}, which averages {change.loc[site, hand]:+.0f}% in "
    "the shaded window.** The curves are smoothed over half a second. Before the cue the subject has "
    "not been told the class, so a gap there shows how far the curves can part without imagery.",
    "One panel for each electrode, with a curve of power against time for each class, one solid and one "
    "dashed. A curve that dips below zero after the cue shows desynchronisation.",
    name="erd",
    stored=True,
)

# %% [markdown]
# The textbook result for hands is a cross: imagining the right hand lowers the power most at C3,
# and imagining the left hand most at C4. Often both sides fall, and the opposite side only falls
# further. How well do these curves match?
#
# ### In time and frequency
#
# We chose 8–30 Hz on trust. To see which frequencies react, take the spectrum in a sliding window
# and compare each frequency with its own baseline. A one-second window resolves 1 Hz but blurs a
# second of time. A shorter one does the reverse, and no window does both well.

# %%
second = round(sfreq)  # in samples
tf_freqs, tf_times, spectra = signal.spectrogram(
    rereference(X)[:, motor], sfreq, "hann", second, noverlap=7 * second // 8
)  # spectra: (trials, channels, frequencies, times)
tf_times += times[0]

tf_resting = spectra[..., tf_times <= -0.5].mean(axis=(0, 3))
tf_erd = {}
for name in names:
    mean_power = spectra[y == name].mean(axis=0)
    tf_erd[name] = 100 * (mean_power / tf_resting[..., None] - 1)

# %% tags=["hide-input"]
lesson.show(
    draw.time_frequency(tf_erd, tf_times, tf_freqs, motor, channels),
    "**Look for a band whose power stays low for a second or more, and differs between the two rows.** "
    "Blue is a fall, or desynchronisation, and red a rise. A fall in every panel, above all below 8 Hz, "
    "can mean that the subject blinked in the baseline. Specks are noise, and a tall streak of high "
    "power is usually a burst of muscle in a trial or two.",
    "A grid of heat maps of frequency against time, with a row for each class and a column for each "
    "electrode.",
    name="time-frequency",
)

# %% [markdown]
# ### Over the scalp
#
# Averaging over the window leaves one number for each electrode. What the two classes share, such
# as the response to seeing any cue, cannot help a decoder. Only their difference can.

# %% tags=["hide-input"]
change = draw.mean_change(erd, imagery, channels)
difference = change[names[0]] - change[names[1]]
lesson.show(
    draw.erd_map(change, epochs.info),
    f"**The classes differ most at {difference.abs().idxmax()}, by {difference.abs().max():.0f} points.** "
    "This is the change of 8–30 Hz power, 0.5–2.5 s after the cue. "
    + (
        "The nose is at the top, and blue is less power."
        if plots.has_positions(epochs.info)
        else "The electrodes' positions are unknown, so these are bars and not maps."
    ),
    "Three plots of the change of power at every electrode: each class, and their difference.",
    name="erd-map",
    stored=True,
)

# %% [markdown]
# A difference far from the C row deserves suspicion. It may be noise, muscle, or the visual cortex
# responding to where the cue appeared. [The primer's last chapter](imagery.py) follows that up.
#
# ## One trial at a time
#
# Those were averages, and a BCI must decide from a single trial. Here is each trial's band power at
# two electrodes.

# %%
band_power = local[..., imagery].var(axis=-1)  # (trials, channels), in µV²

# %% tags=["hide-input"]
lesson.show(
    draw.single_trials(band_power, y, names, motor, channels),
    "**Two band powers turn each trial into a point.** Where would you draw a line between the "
    "classes, and how many trials would fall on the wrong side? Three decibels are a factor of two "
    "in power.",
    "A scatter plot of single trials' power at two electrodes, with a marker for each class.",
    name="single-trials",
    stored=True,
)

# %% [markdown]
# Drawing that line is decoding. We fixed the two electrodes in advance, though, and each still
# hears many sources. [The next chapter](csp.py) lets the data choose its own mixture of all of
# them.
#
# ## What to take away
#
# - Motor imagery changes the **power** of the mu and beta rhythms, over the area that serves the limb.
# - Band power is the variance of a band-passed signal. Filter before you cut, and square before you
#   average.
# - Channels are linear mixtures of sources, artefacts among them. Look at the traces and the maps
#   before you trust a score.
#
# ## Exercises
#
# In the notebook, replace each `...`, and then run the folded check below it.
#
# ### 1. Power from a spectrum
#
# Write `power_between`, which turns a spectral density into the power, in µV², from `low` to `high`
# Hz, both included. Compare your result for C3 in 8–30 Hz with the variance of `filtered` there.
#
# ```pycon
# >>> hertz = np.array([7.5, 8.0, 8.5, 9.0, 9.5])
# >>> print(power_between(hertz, np.array([9, 2, 4, 2, 9]), low=8, high=9))
# 4.0
# ```
#
# ```{dropdown} Hint
# Look at the units. How do you get from µV² per hertz to µV²?
# ```


# %% tags=["exercise"]
def power_between(freqs, density, low, high):
    return ...


# %% tags=["solution"]
def power_between(freqs, density, low, high):
    inside = (freqs >= low) & (freqs <= high)
    return density[inside].sum() * (freqs[1] - freqs[0])


print(f"Spectrum: {power_between(freqs, density[motor[0]], 8, 30):.1f} µV²")
print(f"Variance: {filtered[:, motor[0]].var():.1f} µV²")

# %% [markdown] tags=["solution"]
# They differ a little, because the filter's edges are not sharp, and Welch's method weights the
# times unevenly.

# %% tags=["check"]
verify(lambda: checks.power_between(power_between))

# %% [markdown]
# ### 2. Flag the artefacts
#
# A common rule drops a trial if the voltage of *any* channel spans more than some limit, from its
# lowest point to its highest. Write `is_suspect`, which returns one Boolean for each trial. How
# many trials do limits of 100, 200 and 400 µV flag in `X`, and how many in `filtered`?
#
# ```pycon
# >>> calm, blink = [[0, 5, 0], [0, -5, 0]], [[0, 5, 0], [0, 150, 0]]
# >>> is_suspect(np.array([calm, blink]), limit=100)
# array([False,  True])
# ```
#
# ```{dropdown} Hint
# Three axes must become one, in two steps. Which axis has to go first?
# ```


# %% tags=["exercise"]
def is_suspect(trials, limit):
    return ...


# %% tags=["solution"]
def is_suspect(trials, limit):
    span = trials.max(axis=-1) - trials.min(axis=-1)
    return (span > limit).any(axis=-1)


for limit in (100, 200, 400):
    raw, clean = is_suspect(X, limit).sum(), is_suspect(filtered, limit).sum()
    print(f"{limit} µV flags {raw} trials as recorded, and {clean} filtered")

# %% [markdown] tags=["solution"]
# A limit that suits one recording can throw away the whole of another. Apply the rule to the signal
# that the decoder will see, fix the limit before you look at any score, and report how many trials
# it removed.

# %% tags=["check"]
verify(lambda: checks.is_suspect(is_suspect))

# %% [markdown]
# ### 3. A spatial filter by hand
#
# The *Laplacian* of an electrode is its signal minus the mean of its neighbours. A distant source
# reaches them all about equally and cancels, while a source just below does not. Write `laplacian`,
# which returns weights `w`, one for each channel, so that `w @ trial` is that signal. `centre` is a
# channel number, and `neighbours` a list of them.
#
# ```pycon
# >>> laplacian(n_channels=4, centre=2, neighbours=[1, 3])
# array([ 0. , -0.5,  1. , -0.5])
# ```
#
# ```{dropdown} Hint
# If every electrode heard exactly the same thing, what should come out? What does that say about
# the weights?
# ```


# %% tags=["exercise"]
def laplacian(n_channels, centre, neighbours):
    return ...


# %% tags=["solution"]
def laplacian(n_channels, centre, neighbours):
    weights = np.zeros(n_channels)
    weights[centre] = 1
    weights[neighbours] = -1 / len(neighbours)
    return weights


around = rows_of(["FC3", "C1", "CP3", "C5"]) or motor[1:]
w = laplacian(len(channels), motor[0], around)
for title, x in [("Plain", filtered[:, motor[0]]), ("Laplacian", w @ filtered)]:
    first, other = (x[y == name][:, imagery].var() for name in names)
    print(f"{title}: the classes' powers have the ratio {first / other:.2f}")

# %% [markdown] tags=["solution"]
# The further that ratio is from 1, the easier the classes are to tell apart. The next chapter finds
# the weights that take it furthest.

# %% tags=["check"]
verify(lambda: checks.laplacian(laplacian))

# %% [markdown]
# ### 4. A filter that cannot see the future
#
# Write `causal_band_pass`, which runs the same Butterworth filter forwards only, as a live BCI
# must. Give both filters the burst below, and plot the outputs. When does each first respond?
#
# ```pycon
# >>> burst = np.sin(2 * np.pi * 10 * times) * (times >= 0) * (times < 1)
# >>> print(abs(causal_band_pass(burst, (8, 13))[times < 0]).max())
# 0.0
# ```
#
# ```{dropdown} Hint
# Why does `sosfiltfilt` say "filt" twice?
# ```


# %% tags=["exercise"]
def causal_band_pass(x, band, order=5):
    return ...


# %% tags=["solution"]
def causal_band_pass(x, band, order=5):
    sos = signal.butter(order, band, "bandpass", fs=sfreq, output="sos")
    return signal.sosfilt(sos, x)


# %% tags=["solution", "hide-input"]
show(
    draw.burst(band_pass, causal_band_pass, times),
    "**Filtering both ways responds before the burst begins; filtering forwards responds late.** So "
    "never read an onset time from a filtered signal. Data: made up.",
    "A one-second burst, a filtered copy that spreads to both sides, and a filtered copy that is late.",
)

# %% tags=["check"]
verify(lambda: checks.causal_band_pass(causal_band_pass, times, sfreq))

# %% [markdown]
# ### 5. Your turn: one number for each trial
#
# Design your own feature. `my_feature` takes unfiltered trials, such as `X`, and returns one number
# for each, which should be high in one class and low in the other. The band, the electrodes, the
# reference and the window are all yours. Judge it by how far apart the classes' means are, in
# standard deviations. Then freeze it, and try two other subjects. There is no single right answer:
# the check only asks for a measure of each trial's rhythms.
#
# ```pycon
# >>> my_feature(X[:5]).shape
# (5,)
# ```
#
# ```{dropdown} Hint
# A drowsy minute raises the power everywhere. What could you compare one electrode with, to cancel
# that?
# ```


# %% tags=["exercise"]
def my_feature(trials):
    return ...


# %% tags=["solution"]
def my_feature(trials):
    """Compare the mu power on the two sides of the head."""
    mu = band_pass(rereference(trials)[:, motor], (8, 13))
    power = mu[..., imagery].var(axis=-1)
    return np.log(power[:, 0] / power[:, -1])


a, b = (my_feature(X[y == name]) for name in names)
apart = abs(a.mean() - b.mean()) / np.sqrt((a.var() + b.var()) / 2)
print(f"The classes are {apart:.1f} standard deviations apart.")
print(f"Luck alone often gives {np.sqrt(1 / len(a) + 1 / len(b)):.1f}.")

# %% [markdown] tags=["solution"]
# This is one answer of many. The best band usually differs between people, which is why [one of the
# four papers](../papers/spatial-frequency-cnn.py) learns it. And if you tried ten features and kept
# the best, the same trials can no longer test it: [the chapter on evaluation](evaluation.py) shows
# why.

# %% tags=["check"]
verify(lambda: checks.my_feature(my_feature, X))

# %% [markdown] tags=["write-up"]
# **Write it up,** in a figure and a paragraph. Draw your feature for every trial, with the two
# classes apart. Then say how you chose it, how far it parts the classes, and whether luck or your
# own trying could explain that.

# %% [markdown]
# ## Test yourself

# %% tags=["hide-input"]
quiz("eeg")
