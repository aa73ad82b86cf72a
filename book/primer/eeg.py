# %% [markdown]
# # EEG and motor imagery
#
# Imagine clenching your right fist, and keep it still. Within about a second, a rhythm over the left
# side of your brain grows weaker. Imagine the left fist, and the change moves to the right. A
# brain-computer interface ({term}`BCI`) that can tell the two apart gives a person who cannot move a
# way to steer a cursor or a wheelchair {cite:p}`wolpaw2002`.
#
# The change is a few millionths of a volt, under noise many times larger. In this chapter we start
# from the raw voltages and uncover it. Every decoder in the book looks for the same thing.
#
# ```{admonition} You will learn
# - What an electrode measures, how electrodes are named, and what artefacts look like.
# - To estimate a spectrum, and to isolate a rhythm with a filter.
# - Why every electrode hears every source, and what a reference does about it.
# - To measure event-related desynchronisation, and to map it in time, frequency and space.
#
# **Before you start:** NumPy; no neuroscience. **Time:** seconds to run; we estimate 35 minutes to
# read and 90 for the exercises.
# ```
#
# ## A recording
#
# A *subject* sits in front of a screen, wearing a cap of electrodes. Every few seconds a *cue* says
# which movement to imagine. The seconds around one cue are a *trial*, and the movement is its
# *class*. A few minutes of trials without a break make a *run*, and the runs recorded without taking
# the cap off make a *session*. In the PhysioNet recordings, the cue is a target at one edge of the
# screen, which stays there throughout the imagery. So what the subject *sees* differs by class too.
#
# Every chapter begins with the cell below. `"auto"` takes real EEG from PhysioNet
# {cite:p}`schalk2004,goldberger2000` if it is [on your disk](../reference/data.md), and simulated EEG
# if not. On PhysioNet the default is subject 7, **the best of the nine** that this book uses. Most
# people's EEG is less obliging, so come back and try another.

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # two names, or two names mapped to your recording's event codes
budget = "quick"  # this chapter does the same work on every budget
seed = 0

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import signal
from scipy.ndimage import uniform_filter1d

from mibci_helpers.chapter import Study, check, explore, say, show, show_table
from mibci_helpers.data import cut_epochs, load_runs, match_channels
from mibci_helpers.errors import MibciError
from mibci_helpers.plots import COLORS, DIVERGING, GREY, MARKERS, WIDTH, has_positions, scalp_maps
from mibci_helpers.plots.style import literal

LEFT_RIGHT = dict.fromkeys(
    ["physionet", "simulated", "bci-iv-2a", "bci-iii-iiia"], ["left_hand", "right_hand"]
)
DASHES = ["-", "--", ":"]
if dataset == "finger":
    raise MibciError("This chapter needs EEG from before each cue, which finger lacks. Try auto.")

# %%
study = Study("eeg", dataset, subject, budget, seed, classes=classes, default_classes=LEFT_RIGHT)
runs = load_runs(study.dataset, study.subject, classes=study.classes)  # continuous EEG, with cues
epochs = cut_epochs(runs, classes=study.classes, window=(-2, 4))  # seconds from each cue

X = 1e6 * epochs.get_data()  # (trials, channels, times), from volts to microvolts
y = epochs.metadata["label"].to_numpy(str)
times, sfreq, channels = epochs.times, epochs.info["sfreq"], epochs.ch_names
names = list(epochs.event_id)[:2]  # the two classes that we compare

# %% tags=["hide-input"]
counts = " and ".join(f"{np.sum(y == name)} of `{name}`" for name in epochs.event_id)
say(
    f"There are {len(y)} trials, {counts}, from {len(runs)} run{'s' * (len(runs) > 1)}. Each of the "
    f"{len(channels)} channels was sampled {sfreq:g} times a second, so `X` has the shape {X.shape}. "
    "MNE, the library that holds the data, calls cut-out trials *epochs*."
)

# %% [markdown]
# ## What an electrode measures
#
# One neuron is far too weak to be seen from outside the head. But the large neurons of the cortex,
# the brain's folded outer sheet, stand side by side and point the same way. When many thousands
# receive input *in step*, their currents add up to some tens of microvolts (µV) at the scalp. So the
# electroencephalogram (EEG) shows how synchronised a patch of cortex is, more than how busy it is.
#
# Electrodes are named by the {term}`10–20 system`. The letters give the row, from the forehead
# backwards: **Fp** (frontal pole), **F** (frontal), **C** (central), **P** (parietal) and **O**
# (occipital), with **T** (temporal) at the sides and pairs such as FC in between. Odd numbers are on
# the left, even numbers on the right, and **z** is the midline.
#
# The C row lies over the *sensorimotor cortex*, the strip that moves and feels the body. Each side of
# it serves the opposite side of the body: C3 is near the area for the right hand, C4 near that for
# the left hand, and Cz above those for the feet.

# %% tags=["hide-input"]
# Each site's distance from the top of the head, and its angle from the nose in degrees.
ring = ["Fp2", "F8", "T8", "P8", "O2", "O1", "P7", "T7", "F7", "Fp1"]
SITES = {site: (0.8, 18 + 36 * k) for k, site in enumerate(ring)}
SITES |= {"Cz": (0, 0), "Fz": (0.4, 0), "C4": (0.4, 90), "Pz": (0.4, 180), "C3": (0.4, 270)}
SITES |= {"F4": (0.53, 39), "P4": (0.53, 141), "P3": (0.53, 219), "F3": (0.53, 321)}
AREAS = {"C3": "right hand", "Cz": "feet", "C4": "left hand"}
figure, ax = plt.subplots(figsize=(4.4, 4.2))
ax.add_patch(plt.Circle((0, 0), 1, fill=False))
ax.plot([-0.12, 0, 0.12], [0.993, 1.13, 0.993], color="black", lw=1)
for site, (radius, angle) in SITES.items():
    across, up = radius * np.sin(np.radians(angle)), radius * np.cos(np.radians(angle))
    face, edge = ("#DCECF7", COLORS[0]) if site in AREAS else ("#F5F5F5", GREY)
    ax.add_patch(plt.Circle((across, up), 0.1, fc=face, ec=edge))
    ax.text(across, up, site, ha="center", va="center_baseline", size=9)
    ax.text(across, up - 0.2, AREAS.get(site, ""), ha="center", color=COLORS[0], size=8.5)
ax.text(-1.05, 0, "Left", ha="right", va="center")
ax.text(1.05, 0, "Right", ha="left", va="center")
ax.set(aspect="equal", xlim=(-1.3, 1.3), ylim=(-1.05, 1.15))
ax.axis("off")
show(
    figure,
    "The sites of the 10–20 system, from above, with the nose at the top. Denser caps add electrodes "
    "between these. Data: none, this is a diagram.",
    "A head from above with 19 labelled electrodes. C3 on the left is marked right hand, Cz in the "
    "middle feet, and C4 on the right left hand.",
)


def rows_of(sites):
    """The rows of `X` that hold those of the sites that this recording has."""
    return [channels.index(name) for name in match_channels(sites, channels, missing="ignore")]


motor = rows_of(["C3", "Cz", "C4"])  # the three channels that we follow
if len(motor) < 3:
    motor = list(range(len(channels)))[:3]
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
# Artefacts do more than hide the signal. If the subject glances towards the cue, or tenses a muscle,
# the artefact differs between the classes, and a decoder will gladly learn that instead.

# %% tags=["hide-input"]
shown = rows_of(["Fp1", "Fz", "C3", "Cz", "C4", "Pz", "O1"])
shown = shown if len(shown) >= 3 else list(range(len(channels)))[:7]
swing = np.ptp(X[:, shown[0]], axis=-1)
examples = {"Smallest swing": swing.argmin(), "Largest swing": swing.argmax()}
traces = X[list(examples.values())][:, shown]
traces = traces - np.median(traces, axis=-1, keepdims=True)
gap = float(f"{np.median(np.ptp(traces[1], axis=-1)):.1g}")
figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 4), sharey=True)
for ax, (title, trial), trace in zip(axes, examples.items(), traces, strict=True):
    ax.plot(times, trace.T - gap * np.arange(len(shown)), color=COLORS[0], lw=0.5)
    ax.axvline(0, color=GREY, ls="--", lw=1)
    ax.set(title=f"{title}: trial {trial + 1}", xlabel="Time from the cue (s)")
axes[0].set_yticks(-gap * np.arange(len(shown)), [literal(channels[row]) for row in shown])
axes[0].set_ylabel(f"Voltage (rows are {gap:g} µV apart)")
study.show(
    figure,
    f"Two trials as recorded: those with the smallest and the largest swing at {channels[shown[0]]}. "
    "Which of the artefacts in the table can you find?",
    "Two panels of stacked EEG traces, six seconds long. The top trace swings more widely in the "
    "right panel than in the left.",
)
say(
    f"At {channels[shown[0]]} the voltage spans {swing.min():.0f} µV in the first and "
    f"{swing.max():.0f} µV in the second. The imagery starts at the dashed line, and even a trained "
    "eye can rarely tell its class from traces like these."
)

# %% [markdown]
# ## Rhythms and spectra
#
# The artefacts differ in speed, and so do the brain's own rhythms. The *power spectral density* says
# how a signal's variance is shared among frequencies, in µV² per hertz. Welch's method estimates it
# by cutting the signal into overlapping pieces, taking the squared Fourier transform of each, and
# averaging. Pieces of $L$ seconds resolve frequencies $1/L$ Hz apart. Nothing above half the sampling
# rate, the {term}`Nyquist frequency`, can be seen at all.

# %%
freqs, density = signal.welch(X, sfreq, nperseg=round(2 * sfreq))  # pieces of two seconds
density = density.mean(axis=0)  # over trials: (channels, frequencies)

# %% tags=["hide-input"]
compared = rows_of(["Fp1", "C3", "O1"])
compared = compared if len(compared) > 1 else motor
visible = (freqs >= 1) & (freqs <= min(70, 0.45 * sfreq))
figure, ax = plt.subplots()
for row, dash in zip(compared, DASHES, strict=False):
    ax.semilogy(freqs[visible], density[row, visible], dash, label=literal(channels[row]))
for label, (low, high), shade in [("mu, alpha", (8, 13), "#E2E2E2"), ("beta", (13, 30), "#F2F2F2")]:
    ax.axvspan(low, high, color=shade, lw=0, zorder=0)
    ax.text((low + high) / 2, 1.02, label, ha="center", transform=ax.get_xaxis_transform())
ax.set(xlabel="Frequency (Hz)", ylabel="Power density (µV²/Hz)")
figure.legend(loc="outside right center")
study.show(
    figure,
    "Mean spectra. Each step of the vertical axis is a factor of ten. A rhythm is a bump above the "
    "falling background, and a needle at 50 or 60 Hz is the mains. In 8–13 Hz, a bump at C3 is mu, "
    "and one at O1 is visual alpha.",
    "Power against frequency for a few electrodes, on a logarithmic axis, with the mu and beta bands "
    "shaded.",
)
in_band = (freqs >= 8) & (freqs <= 30)
say(
    f"At {channels[motor[0]]}, the two shaded bands hold "
    f"{density[motor[0], in_band].sum() / density[motor[0]].sum():.0%} of the power."
)

# %% [markdown]
# EEG power falls with frequency, roughly as $1/f$. Three rhythms stand on that slope and matter here:
#
# | Rhythm | Band | Strongest over | Weakens when you |
# |---|---|---|---|
# | Mu | 8–13 Hz | The sensorimotor cortex | Move, or imagine moving |
# | Beta | 13–30 Hz | The sensorimotor cortex | Move, or imagine moving; it rebounds afterwards |
# | Alpha | 8–13 Hz | The visual cortex, at the back | Open your eyes, or attend to something you see |
#
# Mu and alpha share a band. Only their place on the head tells them apart.
#
# ## Filtering
#
# A *band-pass filter* keeps one band and weakens the others. Keeping 8–30 Hz retains mu and beta, and
# removes most of the drift, the blinks and the mains. It does not remove alpha, nor all muscle.
#
# We use a Butterworth filter, whose *order* sets how steep its edges are. Any filter that sees only the
# past delays the signal. Running it forwards and then backwards cancels the delay, but uses the future,
# which a live BCI does not have.


# %%
def band_pass(x, band, order=5):
    sos = signal.butter(order, band, "bandpass", fs=sfreq, output="sos")
    return signal.sosfiltfilt(sos, x)  # forwards, then backwards, along the last axis


# %% tags=["hide-input"]
def draw_filter(low_hz=8, high_hz=30, order=5):
    sos = signal.butter(order, (low_hz, high_hz), "bandpass", fs=sfreq, output="sos")
    at, response = signal.sosfreqz(sos, 1024, fs=sfreq)
    figure, axes = plt.subplot_mosaic("ab;ac", figsize=(WIDTH, 3.2), width_ratios=[1, 2.2])
    axes["a"].plot(at, abs(response) ** 2)  # squared, because the filter runs twice
    axes["a"].set(xlim=(0, 65), xlabel="Frequency (Hz)", ylabel="Share of the amplitude kept")
    trace, middle = X[swing.argmax(), motor[0]], (times >= -1) & (times <= 3)
    axes["b"].plot(times[middle], trace[middle], color=GREY, lw=0.7)
    axes["b"].set(title="As recorded", ylabel="µV", xticklabels=[])
    axes["c"].plot(times[middle], band_pass(trace, (low_hz, high_hz), order)[middle], lw=0.9)
    axes["c"].set(title=f"{low_hz}–{high_hz} Hz", ylabel="µV", xlabel="Time from the cue (s)")
    return figure


explore(
    draw_filter,
    f"The filter, and what it does to trial {swing.argmax() + 1} at {channels[motor[0]]}. Mind the "
    f"two voltage scales. Data: {study.source}.",
    "Left, a filter's gain: one inside the band and zero outside. Right, a raw trace above its "
    "filtered version, which oscillates about zero.",
    low_hz=[1, 4, 8, 10, 12],
    high_hz=[13, 16, 20, 30, 40],
    order=[1, 2, 5, 8],
)

# %% [markdown]
# A filter distorts the two ends of whatever it is given. So filter the continuous run first and cut
# the trials afterwards, as `cut_epochs` does. Away from the ends, the two orders of work agree.

# %%
filtered = 1e6 * cut_epochs(runs, classes=study.classes, band=(8, 30), window=(-2, 4)).get_data()

imagery = (times >= 0.5) & (times < 2.5)  # the window that decoders in this book use
error = (band_pass(X, (8, 30)) - filtered)[..., imagery]
assert error.std() < 0.01 * filtered.std()

# %% [markdown]
# A band-passed signal has a mean of zero, so **its variance is its power in that band**. The rest of
# the book leans on this: to measure a rhythm, filter and take the variance.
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
# head, subtracting their mean at each instant removes what they all share. The result is the *common
# average reference*.


# %%
def rereference(trials):
    if trials.shape[1] < 16:  # the mean of a few electrodes would take the signal with it
        return trials
    return trials - trials.mean(axis=1, keepdims=True)


local = rereference(filtered)

# %% tags=["hide-input"]
before, after = (
    np.corrcoef(trials[:, motor[0]].ravel(), trials[:, motor[-1]].ravel())[0, 1]
    for trials in (filtered, local)
)
say(
    f"In 8–30 Hz, {channels[motor[0]]} and {channels[motor[-1]]} have a correlation of {before:.2f} "
    + (
        f"as recorded, and of {after:.2f} against the common average, which the figures below use."
        if local is not filtered
        else f"as recorded. With only {len(channels)} channels, we keep the recording's reference."
    )
)

# %% [markdown]
# ## Desynchronisation
#
# A resting patch of sensorimotor cortex idles in step, and so makes a strong rhythm. Put to work, its
# neurons fall out of step and the rhythm weakens. This is *event-related desynchronisation*
# ({term}`ERD`). {cite:t}`pfurtscheller1999` measure it as the change of band power $P$ from its level
# in a *baseline* before the cue:
#
# $$\operatorname{ERD}(t) = 100\,\% \times \frac{P(t) - P_\text{baseline}}{P_\text{baseline}}.$$
#
# Negative values are desynchronisation. The rhythm's phase at the cue differs from trial to trial, so
# averaging the voltages would cancel it. **Square first, then average.**

# %%
baseline = (times >= -1.5) & (times < -0.25)
power = local**2
resting = power[..., baseline].mean(axis=(0, 2))  # all trials, since the class is not yet known

erd = {  # for each class: (channels, times)
    name: 100 * (power[y == name].mean(axis=0) / resting[:, None] - 1) for name in names
}

# %% tags=["hide-input"]
figure, axes = plt.subplots(1, len(motor), figsize=(WIDTH, 3), sharey=True, squeeze=False)
for ax, row in zip(axes[0], motor, strict=True):
    ax.axvspan(0.5, 2.5, color="#F0F0F0", lw=0)
    ax.axhline(0, color=GREY, lw=0.8)
    for name, dash in zip(names, DASHES, strict=False):
        smooth = uniform_filter1d(erd[name][row], round(sfreq / 2))
        ax.plot(times[times >= -1.5], smooth[times >= -1.5], dash)
    ax.set(title=literal(channels[row]), xlabel="Time from the cue (s)", xticks=range(-1, 5))
axes[0, 0].set_ylabel("Change of 8–30 Hz power (%)")
figure.legend(ax.lines[1:], map(literal, names), loc="outside upper center", ncols=2)
study.show(
    figure,
    "Band power around the cue, smoothed over half a second. The decoders' window is shaded. Before "
    "the cue the subject has not been told the class, so a gap there shows how large the noise is.",
    "One panel for each electrode, with a curve of power against time for each class.",
)
change = pd.DataFrame({name: erd[name][:, imagery].mean(axis=1) for name in names}, channels)
show_table(
    change.iloc[motor].rename_axis("Electrode"),
    f"Mean change of power (%) in the shaded window. Data: {study.source}.",
    digits=0,
)

# %% [markdown]
# The textbook result for hands is a cross: imagining the right hand lowers the power most at C3, and
# imagining the left hand most at C4. Often both sides fall, and the opposite side only falls further.
# How well do these curves match?
#
# ### In time and frequency
#
# We chose 8–30 Hz on trust. To see which frequencies react, take the spectrum in a sliding window and
# compare each frequency with its own baseline. A one-second window resolves 1 Hz but blurs a second
# of time. A shorter one does the reverse, and no window does both well.

# %%
width = round(sfreq)
tf_freqs, tf_times, spectra = signal.spectrogram(
    rereference(X)[:, motor], sfreq, "hann", nperseg=width, noverlap=width - width // 8
)  # (trials, channels, frequencies, times)
tf_times = tf_times + times[0]
tf_resting = spectra[..., tf_times <= -0.5].mean(axis=(0, 3))[..., None]
tf_erd = {name: 100 * (spectra[y == name].mean(axis=0) / tf_resting - 1) for name in names}

# %% tags=["hide-input"]
kept = (tf_freqs >= 4) & (tf_freqs <= 40)
figure, axes = plt.subplots(
    2, len(motor), figsize=(WIDTH, 4.2), sharex=True, sharey=True, squeeze=False
)
for row, name in zip(axes, names, strict=True):
    for ax, image, channel in zip(row, tf_erd[name], motor, strict=True):
        mesh = ax.pcolormesh(
            tf_times, tf_freqs[kept], image[kept], cmap=DIVERGING, vmin=-100, vmax=100
        )
        ax.axvline(0, color="black", ls="--", lw=1)
        ax.set_title(literal(f"{name}, {channels[channel]}"))
    row[0].set_ylabel("Frequency (Hz)")
for ax in axes[-1]:
    ax.set_xlabel("Time from the cue (s)")
figure.colorbar(mesh, ax=axes, extend="max", label="Change of power (%)")
study.show(
    figure,
    "Time–frequency maps. Blue is desynchronisation. Trust a band that stays blue for a second or "
    "more and differs between the classes. Blue in every panel, above all below 8 Hz, can mean that "
    "the subject blinked in the baseline. Specks of either colour are noise.",
    "A grid of heat maps of frequency against time, with a row for each class and a column for each "
    "electrode.",
)

# %% [markdown]
# ### Over the scalp
#
# Averaging over the window leaves one number for each electrode. What the two classes share, such as
# the response to seeing any cue, cannot help a decoder. Only their difference can.

# %% tags=["hide-input"]
difference = change[names[0]] - change[names[1]]
study.show(
    scalp_maps(
        [change[names[0]], change[names[1]], difference],
        epochs.info,
        [*names, f"{names[0]} − {names[1]}"],
        unit="Change of power (% of baseline)",
        shared_scale=True,
    ),
    "The change of 8–30 Hz power, 0.5–2.5 s after the cue, for each class, and their difference. "
    + (
        "The nose is at the top, and blue is less power."
        if has_positions(epochs.info)
        else "The electrodes' positions are unknown, so these are bars and not maps."
    ),
    "Three plots of the change of power at every electrode: each class, and their difference.",
)
say(
    f"The difference runs from {difference.min():+.0f} points at {difference.idxmin()} to "
    f"{difference.max():+.0f} at {difference.idxmax()}. A difference far from the C row deserves "
    "suspicion: it may be noise, muscle, or the visual cortex responding to where the cue appeared."
)

# %% [markdown]
# ## One trial at a time
#
# Those were averages, and a BCI must decide from a single trial. Here is each trial's band power at
# two electrodes.

# %%
band_power = local[..., imagery].var(axis=-1)  # (trials, channels), in µV²

# %% tags=["hide-input"]
figure, ax = plt.subplots(figsize=(5.8, 3.6))
for name, marker in zip(names, MARKERS, strict=False):
    points = 10 * np.log10(band_power[y == name][:, [motor[0], motor[-1]]])
    ax.plot(*points.T, marker, ms=5, alpha=0.8, label=literal(name))
ax.set_xlabel(f"Power at {literal(channels[motor[0]])} (dB re 1 µV²)")
ax.set_ylabel(f"Power at {literal(channels[motor[-1]])} (dB re 1 µV²)")
figure.legend(loc="outside right center")
study.show(
    figure,
    "Each point is one trial. Three decibels are a factor of two in power. Where would you draw a "
    "line between the classes, and how many trials would fall on the wrong side?",
    "A scatter plot of single trials' power at two electrodes, with a marker for each class.",
)

# %% [markdown]
# Drawing that line is decoding. We fixed the two electrodes in advance, though, and each still
# hears many sources. [The next chapter](csp.py) lets the data choose a better mixture of all of them.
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
# Replace each `...`, then run the check below it.
#
# ### 1. Power from a spectrum
#
# Write `power_between`, which adds up a spectral density from `low` to `high` Hz, both included, to
# give a power in µV². A sine wave of amplitude $a$ has the power $a^2 / 2$.
#
# ```{dropdown} Hint
# A density is power *per hertz*. Multiply the sum by the spacing of `freqs`.
# ```


# %% tags=["exercise"]
def power_between(freqs, density, low, high):
    return ...  # your code here


# %% tags=["solution"]
def power_between(freqs, density, low, high):
    return density[(freqs >= low) & (freqs <= high)].sum() * (freqs[1] - freqs[0])


say(
    f"At {channels[motor[0]]} the spectrum gives {power_between(freqs, density[motor[0]], 8, 30):.1f} "
    f"µV² in 8–30 Hz, and the variance after filtering is {filtered[:, motor[0]].var():.1f} µV². They "
    "differ because the filter's edges are not sharp, and Welch's method weights the times unevenly."
)

# %% tags=["check"]
clock = np.arange(2000) / 200
two_tones = 4 * np.sin(2 * np.pi * 10 * clock) + 9 * np.sin(2 * np.pi * 50 * clock)
check(
    lambda: np.isclose(power_between(*signal.welch(two_tones, 200, nperseg=400), 8, 13), 8),
    "A 10 Hz sine of amplitude 4 has the power 8. Did you multiply by the frequency step?",
)

# %% [markdown]
# ### 2. Flag the artefacts
#
# A common rule drops a trial if the voltage of *any* channel spans more than some limit. Write
# `is_suspect`, which returns one Boolean for each trial. How many trials do limits of 100, 200 and
# 400 µV flag in `X`, and how many in `filtered`?
#
# ```{dropdown} Hint
# `np.ptp` gives the maximum minus the minimum along an axis.
# ```


# %% tags=["exercise"]
def is_suspect(trials, limit):
    return ...  # your code here


# %% tags=["solution"]
def is_suspect(trials, limit):
    return (np.ptp(trials, axis=-1) > limit).any(axis=-1)


flagged = [
    [limit, is_suspect(X, limit).sum(), is_suspect(filtered, limit).sum()]
    for limit in (100, 200, 400)
]
show_table(
    pd.DataFrame(flagged, columns=["Limit (µV)", "As recorded", "Filtered"]),
    f"Trials flagged, of {len(X)}. Data: {study.source}.",
)

# %% [markdown] tags=["solution"]
# A limit that suits one recording can throw away the whole of another. Apply the rule to the signal
# that the decoder will see, fix the limit before you look at any score, and report how many trials
# it removed.

# %% tags=["check"]
three_trials = np.array([[[0, 1], [2, 3]], [[0, 1], [-6, 6]], [[50, 51], [0, 1]]])
check(
    lambda: np.array_equal(is_suspect(three_trials, 10), [False, True, False]),
    "One bad channel is enough, and a constant offset is not a swing.",
)

# %% [markdown]
# ### 3. A spatial filter by hand
#
# The *Laplacian* of an electrode is its signal minus the mean of its neighbours. A distant source
# reaches them all about equally and cancels, while a source just below does not. Write `laplacian`,
# which returns the weights $w$, one for each channel, so that `w @ trial` is that signal.
#
# ```{dropdown} Hint
# Start from zeros. The weights should sum to zero.
# ```


# %% tags=["exercise"]
def laplacian(n_channels, centre, neighbours):
    return ...  # your code here; `centre` is a row number and `neighbours` a list of them


# %% tags=["solution"]
def laplacian(n_channels, centre, neighbours):
    weights = np.zeros(n_channels)
    weights[centre], weights[neighbours] = 1, -1 / len(neighbours)
    return weights


around = rows_of(["FC3", "C1", "CP3", "C5"]) or motor[1:]
plain = filtered[:, motor[0], imagery]
sharp = laplacian(len(channels), motor[0], around) @ filtered[..., imagery]
ratios = [x[y == names[0]].var() / x[y == names[1]].var() for x in (plain, sharp)]
say(
    f"At {channels[motor[0]]}, against the recording's own reference, `{names[0]}` has {ratios[0]:.2f} times the power of `{names[1]}`. After "
    f"subtracting the mean of {', '.join(channels[row] for row in around)}, the ratio is "
    f"{ratios[1]:.2f}. The next chapter finds the weights that take this ratio furthest from 1."
)

# %% tags=["check"]
check(
    lambda: np.allclose(laplacian(5, 1, [0, 3]), [-0.5, 1, 0, -0.5, 0]),
    "The centre gets 1, and the neighbours share −1 equally.",
)

# %% [markdown]
# ### 4. A filter that cannot see the future
#
# Write `causal_band_pass`, which runs the same Butterworth filter forwards only. Give both filters a
# 10 Hz burst that starts at the cue, and plot the outputs. When does each first respond?
#
# ```{dropdown} Hint
# Copy `band_pass` and use `signal.sosfilt`. The band 8–13 Hz shows the effect well.
# ```


# %% tags=["exercise"]
def causal_band_pass(x, band, order=5):
    return ...  # your code here


# %% tags=["solution"]
def causal_band_pass(x, band, order=5):
    return signal.sosfilt(signal.butter(order, band, "bandpass", fs=sfreq, output="sos"), x)


burst = np.sin(2 * np.pi * 10 * times) * ((times >= 0) & (times < 1))
outputs = {
    "Input": burst,
    "Both ways": band_pass(burst, (8, 13)),
    "Forwards": causal_band_pass(burst, (8, 13)),
}
figure, axes = plt.subplots(3, sharex=True, sharey=True)
for ax, (title, output) in zip(axes, outputs.items(), strict=True):
    ax.plot(times, output, lw=1)
    ax.axvline(0, color=GREY, ls="--", lw=1)
    ax.set(ylabel=f"{title}\n(µV)", xlim=(-0.75, 2))
ax.set_xlabel("Time from the cue (s)")
show(
    figure,
    "Filtering both ways responds before the burst begins; filtering forwards responds late. So never "
    "read an onset time from a filtered signal. Data: a made-up burst, not EEG.",
    "A one-second burst, a filtered copy that spreads to both sides, and a filtered copy that is late.",
)

# %% tags=["check"]
late_sine = np.sin(2 * np.pi * 10 * times) * (times >= 0)
check(
    lambda: (
        not (output := causal_band_pass(late_sine + 5 * (times >= 0), (8, 13)))[times < 0].any()
        and np.isclose(output[times >= 3].var(), 0.5, atol=0.02)
        and abs(output[times >= 3].mean()) < 0.02
    ),
    "The output should be exactly zero before the input starts, then keep 10 Hz and drop an offset.",
)

# %% [markdown]
# ### 5. Investigate: does everyone react in the same band?
#
# Write `effect_size(a, b)`: the difference between the means of two sets of trials, divided by the
# root of the mean of their two variances. Apply it to log band power in bands 4 Hz wide. Which band
# and electrode separate the classes best? Run the chapter again for two other subjects. Would one
# band serve all three?
#
# ```{dropdown} Hint
# Work along axis 0, so that all channels are done at once. The features for one band are
# `np.log(band_pass(rereference(X), band)[..., imagery].var(axis=-1))`.
# ```


# %% tags=["exercise"]
def effect_size(a, b):
    return ...  # your code here


# %% tags=["solution"]
def effect_size(a, b):
    return (a.mean(axis=0) - b.mean(axis=0)) / np.sqrt((a.var(axis=0) + b.var(axis=0)) / 2)


sizes, signals = {}, rereference(X)[:, motor]
for low in range(4, 32, 4):
    features = np.log(band_pass(signals, (low, low + 4))[..., imagery].var(axis=-1))
    sizes[f"{low}–{low + 4} Hz"] = effect_size(features[y == names[0]], features[y == names[1]])
show_table(
    pd.DataFrame(sizes, pd.Index([channels[row] for row in motor], name="Electrode")),
    f"`{names[0]}` minus `{names[1]}`, in standard deviations. Data: {study.source}.",
)
noise = np.sqrt(sum(1 / np.sum(y == name) for name in names))
say(
    f"Where there is no effect, an entry still has a standard error of about {noise:.1f}, so one "
    f"of this many can easily reach ±{2 * noise:.1f}."
)

# %% [markdown] tags=["solution"]
# The best band usually differs between people, which is why [one of the four
# papers](../papers/spatial-frequency-cnn.py) learns it. If you choose a band from this table, the
# same trials can no longer test it: [the chapter on evaluation](evaluation.py) shows why.

# %% tags=["check"]
check(
    lambda: np.allclose(
        effect_size(np.tile([[3, 0], [5, 2]], (50, 1)), np.tile([[-8, 2], [6, 4]], (50, 1))),
        [1, -2],
        rtol=0.01,
    ),
    "Return one signed value for each column, positive where `a` is larger.",
)

# %% [markdown]
# ## Test yourself
#
# ```{dropdown} A subject imagines moving the left hand. Where do you expect the mu rhythm to change, and which way?
# It weakens, most of all near C4, over the right hemisphere.
# ```
#
# ```{dropdown} You average the 8–30 Hz voltages of a hundred trials and get a nearly flat line. Is there no rhythm?
# There may be a strong one. Its phase differs from trial to trial, so the voltages cancel. Average the
# squared voltages instead.
# ```
#
# ```{dropdown} A rhythm's amplitude halves. What is the ERD?
# −75%, because power goes with the square of the amplitude.
# ```
#
# ```{dropdown} Why can no frequency filter separate mu from alpha?
# They occupy the same band. They come from different places, so it takes a spatial filter: a
# weighted sum of electrodes.
# ```
#
# ```{dropdown} A decoder is nearly perfect, and relies on activity below 4 Hz at F7 and F8. What has it probably learnt?
# Eye movements. Those electrodes lie beside the eyes, and the subject may be looking towards the cue.
# ```
