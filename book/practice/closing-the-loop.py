# %% [markdown]
# # Closing the loop
#
# **Your decoder gets nine trials in ten right. Would you let it steer your wheelchair?**
#
# So far it has had an easy life. It was told when each trial began, it was asked only while someone
# was imagining, and it could take as long as it liked. In use it hears an endless signal, in small
# pieces, from a person who is mostly thinking of something else. It must answer at once, and keep
# quiet the rest of the time.

# %% tags=["hide-input"]
from functools import partial

from mibci_helpers.chapter import Slider, book_module, hand_off, verify
from mibci_helpers.chapter.display import explore, quiz, say, show
from mibci_helpers.plots import use_style

use_style()
draw = book_module("drawings/closing-the-loop.py")
checks = book_module("checks/closing-the-loop.py")
SIMULATED = "Data: simulated, not recorded from anyone."

# %% tags=["hide-input"]
show(
    draw.loop(),
    "**A live decoder is one part of a loop, and every part adds delay.** This lesson goes along the top row. Data: none, this is a diagram.",
    "Five boxes in a row, from amplifier through filter, window and decoder to rule. An arrow returns through the user.",
    name="loop",
)

# %% [markdown]
# **A live motor-imagery decoder is good for** a few deliberate commands a minute, where a mistake
# can be undone. **It is not good for** anything quick or dangerous. By the end you can say why, in
# numbers.
#
# ```{admonition} You will learn
# - To filter a signal that arrives in pieces, and what that costs in delay.
# - To trade the length of the window against accuracy and speed.
# - To turn probabilities into commands, and to count the false ones.
#
# **Before you start:** the primer on [EEG](../primer/eeg.py), [CSP](../primer/csp.py) and
# [evaluation](../primer/evaluation.py). You need no amplifier. **Time:** about 35 minutes, and the
# exercises.
# ```
#
# ## The data

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # a list of names, or names mapped to your event codes
seed = 0

# %% tags=["hide-input"]
hand_off("closing-the-loop", globals())

# %% [markdown]
# This time we keep the runs whole, as an amplifier would send them.

# %%
import numpy as np

from mibci_helpers.chapter import Lesson

lesson = Lesson("closing-the-loop", dataset, subject, classes, seed)
runs = lesson.runs(room=(0.5, 3.5))
sfreq = runs[0].info["sfreq"]
print(f"{len(runs)} run(s) of {len(runs[0].ch_names)} channels at {sfreq:g} Hz")

# %% [markdown]
# ## A filter that cannot see the future
#
# Until now we have filtered forwards and then backwards. That is called *zero-phase*, since it
# cancels the filter's delay. But the backward pass starts from the end of the recording, and live
# there is no end yet. A {term}`causal filter` runs forwards only. Give both a burst of 12 Hz that
# starts at time zero.

# %%
from scipy import signal

# The filter's coefficients, as "second-order sections"
sos = signal.butter(5, (8, 30), "bandpass", fs=sfreq, output="sos")
times = np.arange(-1, 1.5, 1 / sfreq)
burst = np.sin(2 * np.pi * 12 * times) * ((times >= 0) & (times < 0.5))

both_ways = signal.sosfiltfilt(sos, burst)
forwards = signal.sosfilt(sos, burst)

# %% tags=["hide-input"]
delay_ms = draw.filter_delay(sos, sfreq)
at_12, at_20 = np.interp([12, 20], delay_ms.index, delay_ms)
show(
    draw.filters(times, both_ways, forwards, delay_ms),
    f"**The causal filter is late, by {at_12:.0f} ms at 12 Hz and {at_20:.0f} ms at 20 Hz.** The other is on time, but "
    "stirs *before* the burst begins, which nothing live can do. The delay is longest at the band's lower edge. Data: made up.",
    "Two filtered bursts: the upper one is centred on the shading, and the lower one is shifted right. A curve of delay peaks near 8 Hz.",
    name="filters",
)

# %% [markdown]
# A narrower band or a steeper filter would be later still. And since the two filters give different
# signals, **train on the one that will run live**.
#
# The samples arrive in *chunks*, whose sizes you do not choose. A filter's output depends on what
# came just before, so it has to carry a *state* from each chunk to the next. Without that, it starts
# from silence every time.

# %%
chunks = np.array_split(burst, 25)  # a tenth of a second each

state, pieces = np.zeros((len(sos), 2)), []
for chunk in chunks:
    filtered, state = signal.sosfilt(sos, chunk, zi=state)
    pieces.append(filtered)
forgetful = [signal.sosfilt(sos, chunk) for chunk in chunks]

print("With the state:", np.allclose(np.hstack(pieces), forwards))
print("Without it:", np.allclose(np.hstack(forgetful), forwards))

# %% tags=["hide-input"]
power_left = np.hstack(forgetful).var() / forwards.var()
show(
    draw.chunks(times, pieces, forgetful),
    f"**A filter that forgets its state keeps only {power_left:.0%} of the burst's power.** It raises no error, and power is "
    "just what the decoder measures. Data: made up.",
    "The filtered burst twice. The upper one is a smooth wave. The lower one is smaller, and restarts from zero at each chunk.",
    name="chunks",
)

# %% [markdown]
# ## How long a window?
#
# The decoder measures power, and power is an average over time. A long window gives a steady
# estimate, but the user waits for it to fill. Let us measure both sides, with the causal filter and
# with whole blocks of trials held out. Every window starts half a second after the cue. After CSP we
# take logistic regression, because we will need its probabilities, and LDA's are nearly all 0 or 1.

# %%
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline

from mibci_helpers import CSP, clean_folds
from mibci_helpers.data import cut_epochs

model = make_pipeline(CSP(n_pairs=3), LogisticRegression())
options = {"classes": lesson.classes, "band": (8, 30), "causal": True}
epochs = cut_epochs(runs, window=(0.5, 3.5), **options)
X, y = epochs.get_data(), epochs.metadata["label"].to_numpy(str)
folds = clean_folds(epochs.metadata)

accuracy = {}
for seconds in [0.125, 0.25, 0.5, 1, 1.5, 2, 3]:
    window = X[:, :, : round(seconds * sfreq)]
    predicted = cross_val_predict(model, window, y, cv=folds)
    accuracy[seconds] = np.mean(predicted == y)

# %% [markdown]
# To weigh accuracy against time we need one number. [The primer](../primer/evaluation.py) gave the
# bits in one decision, which fall to zero at chance {cite:p}`wolpaw2002`. Divide by the time that a
# decision takes, and you have the {term}`information transfer rate`. That time is more than the
# window. The user also needs a moment to begin, and a pause afterwards: say 2.5 s on top of it.

# %%
from mibci_helpers.evaluation.metrics import itr

n_classes = len(np.unique(y))
bits_a_minute = {
    seconds: itr(share, n_classes, seconds + 2.5)
    for seconds, share in accuracy.items()
}

# %% tags=["hide-input"]
best = max(bits_a_minute, key=bits_a_minute.get)
lesson.show(
    draw.window_lengths(accuracy, len(y), n_classes, pause=2.5),
    f"**Accuracy goes from {accuracy[0.125]:.0%} with an eighth of a second to {accuracy[3]:.0%} with three seconds.** Once it "
    f"levels off, more time only costs bits. Here the rate peaks at {best:g} s, with {bits_a_minute[best]:.0f} bits a minute, but "
    f"the 95% bands from {len(y)} trials leave that peak vague.",
    "Accuracy and bits a minute against the length of the window, each with a wide band.",
    name="window",
)

# %% [markdown]
# For scale, choosing one letter of 26 takes 4.7 bits.
#
# ## A decoder that never stops
#
# To see what a decoder does at rest, we need minutes of it, and cued recordings have only seconds.
# So from here on our user is simulated, whatever data you chose above. With no
# {term}`desynchronisation <ERD>`, `erd=0`, the simulator gives the very same run with the imagery
# switched off.
#
# We calibrate on one run. `Decoder.train` keeps the filter and the window with the model, and
# `causal=True` makes it the forward filter. We want feedback that feels prompt, so we take a window
# of one second, and train on the second from 1 to 2 s after each cue.

# %%
from tempfile import TemporaryDirectory

from mibci_helpers import Decoder, simulate

hands = ["left_hand", "right_hand"]
plan = {"classes": hands, "n_trials": 20, "n_runs": 2, "n_sessions": 1}
calibration, imagining = simulate(1, **plan).runs
_, resting = simulate(1, erd=0, **plan).runs

with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
    calibration.save(f"{folder}/day1_raw.fif")
    decoder = Decoder.train(model, folder, window=(1, 2), causal=True)

# %% [markdown]
# A *stream* carries the filter's state, as we did by hand. It also keeps the last second of
# filtered signal, and classifies that at every step. Push in whatever has arrived, and get back the
# answers that fell due.


# %%
import pandas as pd


def listen(run):
    stream = decoder.stream(step=0.1)
    chunks = np.array_split(run.get_data(), 300, axis=1)
    rows = [stream.push(chunk) for chunk in chunks]
    return pd.concat(rows, ignore_index=True)


at_work, at_rest = listen(imagining), listen(resting)
print(at_work.head(3).round(2).to_string(index=False))

# %% tags=["hide-input"]
sure = at_rest[["p_left_hand", "p_right_hand"]].max(axis=1)
show(
    draw.answers(at_work, at_rest, imagining.annotations),
    f"**At rest, the decoder is more than 80% sure of one hand or the other for {np.mean(sure > 0.8):.0%} of the time.** "
    f"Imagery pulls the answer towards the cued hand, from about a second after the cue. {SIMULATED}",
    "Two traces between 0 and 1. The upper one goes towards an end during each cue. The lower one wanders between the ends.",
    name="answers",
)

# %% [markdown]
# The decoder is not broken. We asked it "left or right?", and never told it that *neither* exists.
# Its probabilities add up to one whatever the user does.
#
# ## From answers to commands
#
# Look at how the two traces differ: imagery tends to go further, and to stay longer. So demand two
# things before acting. The probability must pass a *threshold*, and it must stay there for a
# {term}`dwell time`.


# %%
def commands(rows, threshold, dwell, step=0.1):
    """Return the time and the class of each command."""
    sureness = rows.filter(like="p_").max(axis=1)
    votes = np.where(sureness >= threshold, rows["predicted"], "")
    given, streak, previous = [], 0, ""
    for seconds, vote in zip(rows["seconds"], votes, strict=True):
        streak = streak + 1 if vote == previous else 0
        if vote and streak == round(dwell / step):  # once for each streak
            given.append((seconds, vote))
        previous = vote
    return given


# %% tags=["hide-input"]
explore(
    partial(draw.commands, commands, at_work, at_rest, imagining.annotations),
    f"**Each triangle is a command, and every one in the lower panel is false.** {SIMULATED}",
    "The same two traces, with dotted lines at the threshold, and a triangle pointing left or right at each command.",
    threshold=Slider(
        "Threshold",
        [0.5, 0.7, 0.9],
        question="At a dwell time of 0.5 s, will a threshold of 0.9 remove the false commands and keep the true ones?",
        answer="**Threshold:** it does neither in full. Most false commands go, but so do some true ones, because the peaks at "
        "rest can be as high as those of imagery.",
    ),
    dwell=Slider(
        "Dwell time",
        [0.0, 0.5, 1.0, 2.0],
        unit=" s",
        question="At a threshold of 0.7, will waiting for 2 s, which is two whole windows, silence the lower panel?",
        answer="**Dwell time:** no. A few false commands remain, since the rhythms wax and wane for seconds at a time even at "
        "rest. And every true command now comes 2 s after the threshold is crossed.",
    ),
)

# %% [markdown]
# ## The experiment
#
# Neighbouring answers share nine tenths of their window, so a short dwell time is only a second look
# at the same noise. It takes a whole second to bring wholly new evidence. Let us measure what that buys.
#
# A rule needs two scores. A cue is a *hit* if the first command from 0.5 to 5 s after it is the right
# one; anything earlier is too soon to be an answer. And every command at rest is a
# {term}`false activation`.


# %%
def hits(given, cues):
    """Return how long each hit took, in seconds from its cue."""
    waits = []
    for onset, wanted in zip(cues.onset, cues.description, strict=True):
        during = [(t, name) for t, name in given if 0.5 < t - onset < 5]
        if during and during[0][1] == wanted:
            waits.append(during[0][0] - onset)
    return waits


cues, minutes = imagining.annotations, resting.times[-1] / 60
tried = []
for threshold in [0.5, 0.7, 0.9]:
    for dwell in [0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5]:
        waits = hits(commands(at_work, threshold, dwell), cues)
        false = len(commands(at_rest, threshold, dwell)) / minutes
        tried.append((threshold, dwell, len(waits) / len(cues), false))

# %% tags=["hide-input"]
show(
    draw.trade_off(tried),
    "**A stricter rule gives fewer false activations, and in the end fewer hits.** With a low threshold, waiting helps on both "
    f"counts, since a hasty rule fires on noise before the imagery has begun. {SIMULATED}",
    "Left, hits against dwell time, for three thresholds. Right, false activations fall steeply as the dwell time grows.",
    name="trade-off",
)

# %% [markdown]
# ## The answer

# %% tags=["hide-input"]
on_cue = cut_epochs([imagining], band=(8, 30), window=(1, 2), causal=True)
cued = decoder.model.score(on_cue.get_data(), list(cues.description))
by_rule = draw.rule_scores(tried)
say(
    f"**Keep it away from the wheelchair.** Told when to look, this decoder gets {cued:.0%} of the trials right. Left to "
    f"itself, it changes its mind {by_rule.loc[(0.5, 0), 'false']:.0f} times a minute at rest. A rule calms it, at a price. "
    "And this is the simulator's easiest user, on the day of the calibration."
)
measures = draw.measure_three_rules(
    by_rule, draw.median_waits(commands, hits, at_work, cues)
)
by_luck = len(hits(commands(at_rest, *draw.QUICK), cues)) / len(cues)
show(
    draw.three_rules(measures),
    "**None of these rules is quick, sure and quiet at once.** Under each name are its threshold and dwell time. Some hits are luck: "
    f"the quick rule's false commands alone would hit {by_luck:.0%} of the cues. {SIMULATED}",
    f"Bars for a quick, a patient and a strict rule, in that order. {' '.join(map(str, measures))}",
    name="three-rules",
)

# %% [markdown]
# Why is even the quick rule so slow? Line the answers up at their cues, and average them.

# %% tags=["hide-input"]
rise = draw.line_up(at_work, cues)
show(
    draw.delay(rise, draw.median_waits(commands, hits, at_work, cues)),
    f"**The answer takes {rise.halfway:.1f} s to get halfway to its peak, and the rule waits on top of that.** The line is the mean "
    f"of {len(cues)} cues, with its 95% interval. It is late in coming down, too. {SIMULATED}",
    "A curve starts near one half, climbs after the cue, and falls after the imagery ends. Two dashed lines mark when the rules act.",
    name="delay",
)

# %% [markdown]
# | Where the time goes | About | Can you shorten it? |
# |---|---|---|
# | The user begins, and the rhythm fades | 0.5 s | Hardly |
# | The filter | 0.05 to 0.1 s | With a wider band or a gentler filter |
# | The window fills with the new state | Half its length or more | At the cost of accuracy |
# | The dwell time | 1 s or more | At the cost of false activations |
# | Waiting for the next step; computing; drawing | [Under 0.1 s](../reference/performance.md#live-decoding) | Yes, but nobody would notice |
#
# A faster computer will not help, since most of the delay is spent gathering evidence. So real
# systems change the task. They ask for a decision at set moments, or add a class for rest, or let the
# user give only the destination while the wheelchair avoids the walls.
#
# ## Try it
#
# In an empty folder, these three commands calibrate, train, and give feedback in your browser. With
# `--keys`, the arrow keys decide what the simulated user imagines, so you can feel the delay in your
# own fingers.
#
# ```text
# mibci record day1.fif --simulate --speed 10
# mibci train day1.fif
# mibci live day1.skops --keys
# ```
#
# Without those options, they read an amplifier. [The manual](../reference/live.md) has the details.
#
# ## Exercises
#
# In the notebook, replace each `...`, and then run the folded check below it.
#
# ### 1. Keep the last second
#
# A stream may run for hours, so it must not keep everything. Write `slide`, which takes the samples
# so far and a new chunk, both of shape (channels, samples), and returns the latest `width` samples.
# At the start there may be fewer than that.
#
# ```pycon
# >>> slide(np.array([[1, 2, 3]]), np.array([[4, 5]]), width=4)
# array([[2, 3, 4, 5]])
# ```
#
# ```{dropdown} Hint
# Join first, and then cut. A chunk can be empty, or longer than the window.
# ```


# %% tags=["exercise"]
def slide(kept, chunk, width):
    return ...


# %% tags=["solution"]
def slide(kept, chunk, width):
    return np.hstack([kept, chunk])[:, -width:]


# %% [markdown] tags=["solution"]
# Keep the *filtered* samples. Filtering each window afresh would restart the filter ten times a
# second, and give the decoder a signal that it was not trained on.


# %% tags=["check"]
verify(lambda: checks.slide(slide))


# %% [markdown]
# ### 2. Measure a filter's delay
#
# Feed a filter one click: a 1, and then zeros. Its output $h$ rings for a while. Write `delay`, which
# returns the centre of that ringing's energy, $\sum t\,h(t)^2 / \sum h(t)^2$, in seconds. Is it worth
# narrowing the band to the mu rhythm, 10–12 Hz?
#
# ```pycon
# >>> wide = signal.butter(5, (8, 30), "bandpass", fs=160, output="sos")
# >>> print(round(delay(wide, 160), 2))
# 0.06
# ```
#
# ```{dropdown} Hint
# Use `signal.sosfilt`, and make the input ten seconds long so that the ringing has time to die.
# ```


# %% tags=["exercise"]
def delay(sos, sfreq):
    return ...


# %% tags=["solution"]
def delay(sos, sfreq):
    click = np.zeros(round(10 * sfreq))
    click[0] = 1
    energy = signal.sosfilt(sos, click) ** 2
    return np.average(np.arange(len(click)) / sfreq, weights=energy)


for band in [(8, 30), (8, 13), (10, 12)]:
    narrow = signal.butter(5, band, "bandpass", fs=160, output="sos")
    print(f"{band} Hz: {1000 * delay(narrow, 160):.0f} ms")

# %% [markdown] tags=["solution"]
# Hardly: it would cost over half a second. Halve the band's width, and the delay doubles. To tell
# 11 Hz from 13 Hz, any filter has to listen for several cycles.


# %% tags=["check"]
verify(lambda: checks.delay(delay))


# %% [markdown]
# ### 3. Set the threshold from rest
#
# You need no imagery to limit the false activations. Call a threshold *safe* if, with a dwell time of
# 1 s, it gives at most `allowed` commands in `rows`. Write `lowest_threshold`, which returns the lowest
# of `candidates` that is safe, along with every higher one. Choose on the first half of `at_rest`, from
# 0.5 to 0.99, allowing 0, 2 or 5. Is your choice still safe on the second half?
#
# ```pycon
# >>> rows = pd.DataFrame({"seconds": np.arange(20) / 10, "predicted": "a"})
# >>> print(lowest_threshold(rows.assign(p_a=0.8), [0.6, 0.7, 0.9, 0.99], 0))
# 0.9
# ```
#
# ```{dropdown} Hint
# A higher threshold can break one long streak into two, and so give *more* commands. Start from
# the highest candidate, which you may assume is strict enough, and go down until one fails.
# ```


# %% tags=["exercise"]
def lowest_threshold(rows, candidates, allowed):
    return ...


# %% tags=["solution"]
def lowest_threshold(rows, candidates, allowed):
    chosen = max(candidates)
    for threshold in sorted(candidates, reverse=True):
        if len(commands(rows, threshold, dwell=1)) > allowed:
            break
        chosen = threshold
    return chosen


middle = len(at_rest) // 2
for allowed in (0, 2, 5):
    best = lowest_threshold(at_rest[:middle], np.arange(0.5, 1, 0.01), allowed)
    n_false = len(commands(at_rest[middle:], best, dwell=1))
    print(f"Threshold {best:.2f}: {allowed} allowed, and then {n_false}")

# %% [markdown] tags=["solution"]
# The lowest threshold that just passed will often fail next time. It is a {term}`hyperparameter`,
# so test it on signal that did not choose it. And two minutes say little about rare events: to
# promise one false command an hour, record for hours.


# %% tags=["check"]
verify(lambda: checks.lowest_threshold(lowest_threshold))


# %% [markdown]
# ### 4. Your turn: a better rule
#
# One bad answer resets our streak, however many good ones came before. Write `my_commands`, which
# returns a list of (seconds, class) as `commands` does. You might let evidence build up and leak
# away, or pause after each command. Score it by `hits` and by false activations, then try it on
# another simulated subject. The check asks only that it acts on clear imagery, ignores a blip, and
# uses no future.
#
# ```pycon
# >>> isinstance(my_commands(at_work), list)
# True
# ```
#
# ```{dropdown} Hint
# The running mean of [the last lesson](../practice/drift.py) works on probabilities too.
# ```


# %% tags=["exercise"]
def my_commands(rows):
    return ...  # a list of (seconds, class)


# %% tags=["solution"]
def my_commands(rows, w=0.1, threshold=0.85):
    """Let evidence build up and leak away; start afresh after a command."""
    given, level = [], 0.5
    for row in rows.itertuples():
        level = (1 - w) * level + w * row.p_right_hand
        if max(level, 1 - level) > threshold:
            name = "right_hand" if level > 0.5 else "left_hand"
            given.append((row.seconds, name))
            level = 0.5
    return given


print(f"Hits: {len(hits(my_commands(at_work), cues))} of {len(cues)}")
print(f"False: {len(my_commands(at_rest)) / minutes:.1f} a minute")

# %% [markdown] tags=["solution"]
# This is a *leaky integrator*. Set its two scores against the experiment's figure: a rule is better
# only if it wins on one without losing on the other. With these settings ours does not, so there is
# room for yours.


# %% tags=["check"]
verify(lambda: checks.my_commands(my_commands))


# %% [markdown] tags=["write-up"]
# **Write it up,** in a figure and a paragraph. Draw the commands of your rule and of ours against
# time. Then say how they trade hits, false activations and delay, and for which user you would
# choose yours.

# %% [markdown]
# ## Test yourself

# %% tags=["hide-input"]
quiz("closing-the-loop")
