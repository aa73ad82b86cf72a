# %% [markdown]
# # Is it really imagery?
#
# **A decoder of ten lines passes every test of the last chapter. On PhysioNet's left hand
# against right, its average beats every method in this book. It has no electrode over the motor
# cortex. What is it reading?**
#
# A decoder learns whatever differs between the classes. We hope that this is the imagined movement,
# but anything else that the cue sets off will serve as well. Such a second route from the label to
# the signal is a {term}`confound`. This chapter is the story of one that lies in our own data: we
# build the decoder, question it, and name the culprit.

# %% tags=["hide-input"]
from mibci_helpers import plots
from mibci_helpers.chapter import Slider, book_module, hand_off, tables, verify
from mibci_helpers.chapter.display import explore, quiz, say, show
from mibci_helpers.evaluation.metrics import chance_threshold, mean_interval
from mibci_helpers.models import controls as packaged

plots.use_style()
draw = book_module("drawings/imagery.py")
checks = book_module("checks/imagery.py")
NINE = "Data: PhysioNet, nine subjects, left against right (real EEG)."

# %% tags=["hide-input"]
show(
    draw.routes(),
    "**A score says that the cue reached the electrodes, and not by which route.** Only the upper route "
    "is of use to a person who cannot move. Data: none, this is a diagram.",
    "Arrows lead from the cue to the voltages on the scalp by two routes, an imagined movement and "
    "something else, and from there to the decoder.",
    name="routes",
)

# %% [markdown]
# Our tool is the *control*: the same analysis, run where imagery could not make it succeed.
# **Controls are good for** ruling explanations out, with the data that you already have. **They are
# not good for** proving that what remains is imagery. That takes a better experiment.
#
# ```{admonition} You will learn
# - Why held-out runs and shuffled labels cannot catch a confound.
# - To question a decoder by time, by electrode, by band and by its pattern.
# - How a filter can fake a response before the cue, and how to stop it.
# - To design cues that keep confounds out, and to read this book's PhysioNet scores with care.
#
# **Before you start:** [honest evaluation](evaluation.py). **Time:** about 35 minutes, and the
# exercises.
# ```
#
# ## The data
#
# The code runs on one subject, and prints what it finds. One subject is a poor witness, so most clues
# also have a figure of nine people from PhysioNet, imagining the left or the right hand. Those
# figures are stored results, and stay the same whichever data you choose here.

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # two names, or two names mapped to your event codes
seed = 0

# %% tags=["hide-input"]
hand_off("imagery", globals())

# %%
import numpy as np

from mibci_helpers.chapter import Lesson
from mibci_helpers.data import cut_epochs, match_channels
from mibci_helpers.evaluation.splits import clean_folds

lesson = Lesson("imagery", dataset, subject, classes, seed)
runs = lesson.runs(room=(-2, 4))
names = list(cut_epochs(runs, classes=lesson.classes).event_id)[:2]
epochs = cut_epochs(runs, classes=names, window=(-2, 4))
y, channels = epochs.metadata["label"].to_numpy(str), epochs.ch_names
folds = clean_folds(epochs.metadata)

# %% tags=["hide-input"]
lesson.describe(
    y,
    f"of {len(channels)} channels. Guessing can reach {chance_threshold(len(y)):.0%}.",
)
if lesson.is_simulated:
    say(
        "The simulated subject does nothing on cue but imagine, and its imagery changes only the power of "
        "rhythms. So **expect the decoder below to fail on it.** That makes it a useful witness: it shows "
        "what each control says when there is no confound to find. Among so many scores, one may still beat "
        "guessing by luck."
    )

# %% [markdown]
# ## A decoder that breaks the rules
#
# The primer has told you to measure *power*, in *8–30 Hz*, over the *motor cortex*. This decoder does
# none of that. It takes seven electrodes at the front of the head, keeps the slow waves of 0.5–4 Hz,
# and averages the voltage over each fifth of the first second. On a full cap, LDA gets 35 numbers.

# %% tags=["shared"]
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

FRONT = ["Fp1", "Fpz", "Fp2", "AF7", "AF8", "F7", "F8"]


def five_means(trials):
    fifths = np.array_split(trials, 5, axis=-1)
    return np.hstack([part.mean(axis=-1) for part in fifths])


steady_lda = LDA(solver="lsqr", shrinkage="auto")  # copes with many features
slow_decoder = make_pipeline(FunctionTransformer(five_means), steady_lda)

# %% [markdown]
# Every control will change one argument of `cut`, and then `score` will fit the decoder afresh, with
# whole runs held out.

# %%
from sklearn.model_selection import cross_val_predict


def recorded(sites):
    """Those of the sites that this cap has; failing two, all its channels."""
    found = match_channels(sites, channels, missing="ignore")
    return found if len(found) > 1 else channels


def cut(sites=FRONT, band=(0.5, 4), window=(0, 1), causal=False):
    options = {"band": band, "window": window, "causal": causal}
    part = cut_epochs(runs, classes=names, channels=recorded(sites), **options)
    return 1e6 * part.get_data()  # in microvolts


def score(trials, model=slow_decoder, labels=y):
    return np.mean(cross_val_predict(model, trials, labels, cv=folds) == labels)


X = cut()
observed = score(X)
print(f"{observed:.0%}, from {', '.join(recorded(FRONT))}")

# %% tags=["hide-input"]
if len(match_channels(FRONT, channels, missing="ignore")) < 2:
    say(
        "This recording does not name the frontal electrodes, so the decoder has all its channels instead. "
        "They may lie anywhere on the head, and what the text says of places does not apply to them."
    )

# %% [markdown]
# ### Is it a leak?
#
# That should be your first thought about any surprising score. Whole runs are held out, and nothing was tuned. That leaves the
# permutation test: if the code lets the answers through, shuffled labels will score well too.

# %%
rng = np.random.default_rng(seed)
by_block = epochs.metadata.groupby("group")["label"]
shuffles = [by_block.transform(rng.permutation) for _ in range(39)]
null = np.array([score(X, labels=labels.to_numpy(str)) for labels in shuffles])
p_value = (np.sum(null >= observed) + 1) / (len(null) + 1)

# %% tags=["hide-input"]
lesson.show(
    draw.shuffled(null, observed, len(y)),
    f"**The true labels score {observed:.0%}, and shuffled ones average {null.mean():.0%}.** "
    + (
        "Luck is a poor explanation"
        if p_value <= 0.05
        else "Here we cannot rule out luck"
    )
    + f": *p* = {p_value:.3g}, and {len(null)} shuffles cannot give less than {1 / (len(null) + 1):.3g}.",
    "A histogram of accuracies on shuffled labels, with a vertical line at the true labels' accuracy.",
    name="shuffled",
    stored=True,
)

# %% [markdown]
# ### On PhysioNet, it wins
#
# Later in the book, [thirteen decoders compete](../papers/comparison.py) on PhysioNet, with such folds.
# They are CSP and its relatives, the methods of the four papers, a neural network for raw EEG, and
# four that adapt to drift. You need not know them yet. We entered the slow waves too.

# %% tags=["hide-input"]
slow, rivals = draw.contest_scores()
leads = {f"Over {method}": slow - rivals[method] for method in rivals}
unclear = [m for m in rivals if mean_interval(slow - rivals[m]).low <= 0]
tables.show_differences(
    leads,
    "The slow waves' lead (points)",
    f"**The slow waves average {slow.mean():.0f}%, and the best of the {len(leads)} other decoders "
    f"{rivals.mean().max():.0f}%.** The intervals are not corrected for the number of comparisons. {NINE}",
    pair="subject",
    name="contest",
)
say(
    f"The lead is clear over {len(leads) - len(unclear)} of the {len(leads)}. Over the primer's CSP+LDA it is "
    f"{tables.points(slow - rivals['CSP+LDA'])}. For {len(unclear)} of the strongest rivals, the interval "
    f"reaches below zero. And the lead holds on average, not for everyone: for {(rivals.max(axis=1) > slow + 1e-6).sum()} "
    f"of the {len(slow)} people, some other decoder scores more."
)

# %% [markdown]
# It would be easy to write the paper now. The frontal lobes do plan movements, and the brain does make
# slow potentials before it moves. But our tests have shown only that *something* in the signal follows
# the label. Shuffling cuts every route from the label at once, so it cannot tell one from another.
#
# ## The suspects
#
# List what could differ between the classes, and write down what each would predict **before** you
# look. Otherwise any result will seem to fit the story that you like.
#
# | Suspect | When | Where | In what |
# |---|---|---|---|
# | Drift, or the previous trial | Even before the cue | Anywhere | Anything |
# | Imagery: mu and beta | For seconds after the cue | Near C3 and C4 | Power, 8–30 Hz |
# | Imagery: slow potentials | After the cue | Near C3 and C4 | Voltage, a few µV |
# | The visual cortex | After the cue | The back | Voltage, and alpha power |
# | Muscles | After the cue | The rim of the cap | Power, mostly above 20 Hz |
# | The eyes | After the cue | The front | Slow voltage, tens of µV |
#
# ## Clue 1: when does it know?
#
# Before the cue, the subject has not been told the class. So a decoder of that second should be at
# chance, unless the order of the trials gives the class away. But this control has a trap in it.
# Our filter runs forwards and then backwards, and so each sample that it puts out is a mixture of the
# past *and the future*. Here is what it does to a step that comes after the cue.

# %% tags=["hide-input"]
explore(
    draw.smear,
    "**A filter that runs both ways moves part of a response to before the cue.** The input (dashed) is "
    "zero until a quarter of a second after the cue. The band's upper edge stays at 4 Hz. Data: made up.",
    "Two plots of a step and its filtered copy. Filtered both ways, the copy swings before the step "
    "begins. Filtered forwards, it is flat until the step, and swings afterwards.",
    low=Slider(
        "Lower edge of the band",
        [0.125, 0.25, 0.5, 1.0, 2.0],
        unit=" Hz",
        question="Lowering this edge removes less of the signal. Will the smear reach further back, or less far?",
        answer="Further back. To tell a slow wave from a slower one, a filter must look a long way in "
        "time, so halving the edge about doubles the reach.",
    ),
)

# %% [markdown]
# A decoder does not mind that the smear is small, or upside down. So the control needs a
# {term}`causal filter`, which runs forwards only. Cutting the signal off at the cue, and filtering
# afterwards, is as sound; that is exercise 2.

# %%
for title, causal in [("Both ways", False), ("Forwards only", True)]:
    before = score(cut(window=(-1, 0), causal=causal))
    after = score(cut(window=(0, 1), causal=causal))
    print(f"{title}: {before:.0%} before the cue, and {after:.0%} after it")

# %% tags=["hide-input"]
both, forwards = draw.scores_by_time()
show(
    draw.when(both, forwards),
    f"**In the second before the cue, the decoder scores {both[-1].mean():.0f}% with the usual filter, and "
    f"{forwards[-1].mean():.0f}% with a causal one.** The bands are 95% intervals, and the dotted line is chance. {NINE}",
    "Two curves of accuracy against time. Both are near chance before the cue, rise within a second of "
    "it, and then fall. The causal filter's curve rises later, peaks lower and falls more slowly.",
    name="when",
)
say(
    f"Taken at its word, the usual filter finds foresight in the nine people: {draw.with_interval(both[-1])}. The causal one finds none: "
    f"{draw.with_interval(forwards[-1])}. **That clears the first suspect.** Whatever we are after comes with "
    "the cue. It soon fades, but that tells us little: through this filter, so does a step that stays.\n\nThe causal curve is later and longer, since that filter "
    f"delays a response and rings after it. It is also lower: {forwards[0].mean():.0f}% in the first second, against "
    f"{both[0].mean():.0f}%. So the winning score owes something to the backward pass, which sees beyond the end of the window."
)

# %% [markdown]
# ## Clue 2: where is it?
#
# If the motor cortex made the slow waves, they would be easier to decode from just above it. We move
# the decoder to seven electrodes at the centre of the head, and then to seven at the back.

# %% tags=["shared"]
REGIONS = {
    "Front": FRONT,
    "Centre": ["C5", "C3", "C1", "Cz", "C2", "C4", "C6"],
    "Back": ["PO7", "PO3", "O1", "Oz", "O2", "PO4", "PO8"],
}

# %%
for region, sites in REGIONS.items():
    trials = cut(sites)
    print(f"{region}: {score(trials):.0%}, from {trials.shape[1]} channels")

# %% tags=["hide-input"]
assert REGIONS == packaged.REGIONS  # what the comparison and the audit use
assert np.allclose(five_means(trials), packaged.five_means(trials))
places = draw.scores_by_place(REGIONS)
show(
    draw.where(places),
    "**The score fades from the front of the head to the back.** The centre lies over the motor cortex, "
    f"and the back over the visual cortex. The dotted line is chance. {NINE}",
    "Accuracies for the front, the centre and the back, each lower than the one before.",
    name="where",
)
say(
    f"Over the nine people, the front leads the centre by {tables.points(places['Front'] - places['Centre'])}, and the back by "
    f"{tables.points(places['Front'] - places['Back'])}. **That speaks against the motor and the visual cortex.** "
    f"But see what the centre alone would have told you: {draw.with_interval(places['Centre'])}, from right above the "
    "hand areas. Every electrode hears every source, so keeping only the motor electrodes is no defence."
)

# %% [markdown]
# ## Clue 3: in which band?
#
# Muscles and rhythms are fast, and show as power. A mean over a fifth of a second cancels anything
# fast, so our decoder would miss them even if they were there. To be fair to those suspects, we give
# each band to CSP as well, at the same electrodes and in the same second.

# %% tags=["shared"]
from mibci_helpers import CSP

BANDS = [(0.5, 4), (4, 8), (8, 13), (13, 30)]
csp_lda = make_pipeline(CSP(n_pairs=3), LDA())

# %%
band_scores = {}
for low, high in BANDS:
    trials = cut(band=(low, high))
    voltage, power = score(trials), score(trials, csp_lda)
    band_scores[f"voltage in {low}–{high} Hz"] = voltage
    band_scores[f"power in {low}–{high} Hz"] = power
    print(f"{low}-{high} Hz: {voltage:.0%} by voltage, {power:.0%} by power")

# %% tags=["hide-input"]
best_route = max(band_scores, key=band_scores.get)
say(
    f"In this page's recording, the {best_route} does best, with {band_scores[best_route]:.0%}. Mind that the best of eight "
    "scores is flattered. What follows is about the nine stored people, and need not hold for this one."
)
by_voltage = draw.scores_by_band("Slow waves")
by_power = draw.scores_by_band("CSP+LDA")
show(
    draw.bands(by_voltage, by_power),
    "**On average, the class is in the slow voltage, far more than in any band's power.** All eight decoders have the "
    f"frontal electrodes and the first second. The dotted line is chance. {NINE}",
    "Accuracies in four bands. By voltage, only the lowest band is well above chance. By power, every "
    "band averages a little above chance, and one subject stands far out in the highest.",
    name="band",
)
say(
    f"Over the nine people, the slowest band's voltage beats its power by {tables.points(by_voltage.iloc[:, 0] - by_power.iloc[:, 0])}. "
    "Power ignores the sign, so we are after something that swings one way for left and the other way for right. "
    "**In the nine, the main culprit is therefore no rhythm and no muscle.** Those may still be accomplices: for subject "
    f"{by_power.iloc[:, -1].idxmax()}, frontal power in 13–30 Hz scores {by_power.iloc[:, -1].max():.0f}%. We will "
    "come back to that."
)

# %% [markdown]
# ## Clue 4: what does it look like?
#
# LDA's weights are a filter, and [a filter must not be read as a map](csp.py). Its pattern may: the
# covariance of each channel with the decoder's output {cite:p}`haufe2014`. We can compute that for
# every electrode, even those that the decoder never saw, and for each fifth of the second.

# %%
output = slow_decoder.fit(X, y).decision_function(X)  # one number a trial
output = (output - output.mean()) / output.std()
pattern = output @ five_means(cut(channels)) / len(y)
pattern = pattern.reshape(5, len(channels))  # a map for each fifth, in µV

# %% tags=["hide-input"]
lowest, highest = draw.poles(pattern, channels)
lesson.show(
    draw.pattern_maps(pattern, epochs.info),
    f"**At its most uneven, the pattern runs from {lowest} to {highest}.** This is how the voltage "
    f"changes as the output leans towards `{slow_decoder.classes_[1]}` by one standard deviation. "
    + (
        "The nose is at the top, and the white dots are C3, Cz and C4."
        if plots.has_positions(epochs.info)
        else "The electrodes' positions are unknown, so these are bars and not maps."
    ),
    "Five plots of the decoder's pattern at every electrode, one for each fifth of the first second.",
    name="pattern",
    stored=True,
)

# %% [markdown]
# On PhysioNet's subject 7, look at the second map. It has two poles of opposite sign, at the very edge
# of the cap on either side of the forehead, and nothing peaks at C3 or C4. The first map is a weaker
# copy with the signs swapped, as the filter's smear would make it. Mind that a decoder which only guesses has a pattern too, that
# of whatever noise it follows, so read a pattern only if the score is above chance.
#
# You now have all the clues. It comes just after the cue, it is strongest at the front, it is slow, and
# it pushes the two temples in opposite directions. Which suspect is left, and how could it do that?
#
# ## The culprit
#
# The eye is a small battery. Its front, the cornea, is always positive relative to its back, the
# retina. While it keeps still, that adds a constant to each electrode, which nobody notices. When it
# turns, the positive end swings towards one temple and away from the other. A recording of this
# voltage is the electro-oculogram, or {term}`EOG`.

# %% tags=["hide-input"]
explore(
    draw.eyes,
    "**Turning the eyes pushes the two sides of the head in opposite directions, most of all at the front.** "
    "The head is seen from above. Data: made up, from two dipoles in a uniform conductor.",
    "A head with two eyes, each marked plus in front and minus behind, beside bars for six electrodes. The "
    "side that the eyes turn to is positive. The bars shrink from the front to the back.",
    degrees=Slider(
        "Direction of gaze",
        range(-30, 31, 10),
        unit="°",
        question="Turn the eyes as far to the right. Could the *power* at F7 tell the two directions apart?",
        answer="Poorly. The main change is in the sign, which power ignores. That leaves it only a "
        "modest difference in size, which is why five means succeed where CSP struggles.",
    ),
)

# %% [markdown]
# That fits every clue, and there is a motive. PhysioNet's cue is a target on the left or the right of
# the screen {cite:p}`schalk2004,goldberger2000`, and people look at what appears. A good explanation
# also predicts something new. This one says that, with no filter and no decoder, F7 should rise for a
# target on the left and F8 for one on the right.

# %%
pair = recorded(["F7", "F8"])[:2]
temples = cut(pair, band=None, window=(-2, 4))
baseline = (epochs.times >= -0.5) & (epochs.times < 0)
temples -= temples[..., baseline].mean(axis=-1, keepdims=True)

# %% tags=["hide-input"]
voltages = draw.responses(temples, y, names, epochs)
lesson.show(
    draw.temples(voltages, pair),
    f"**In {pair[0]} − {pair[1]}, the classes' means differ by up to {voltages.gap:.0f} µV.** Eyes that follow the "
    "cue make the two panels mirror images. The curves are smoothed over a twentieth of a second, and the bands "
    "are 95% intervals over trials."
    + (
        ""
        if match_channels(["F7", "F8"], pair, missing="ignore") == pair
        else " This cap lacks F7 or F8, so these are its first two channels."
    ),
    "Two panels, one for each electrode, with the mean voltage of each class against time.",
    name="temples",
    stored=True,
)

# %% [markdown]
# On subject 7 the curves fly apart a fifth of a second after the cue, about as long as the eyes take
# to set off for a target. They soon meet again, either because the eyes come back or because the
# amplifier lets a steady voltage leak away. Does the sign hold for the other people?

# %% tags=["hide-input"]
across = draw.sideways_shifts()
show(
    draw.sign(across),
    f"**In {(across.iloc[:, 0] > 0).sum()} of the {len(across)} people, F7 − F8 moves the way that gaze predicts.** In "
    f"{(across.iloc[:, 0] > across.iloc[:, 1]).sum()} it moves further than C3 − C4, which speaks against "
    f"the motor cortex. This is the unfiltered voltage from 0.5 to 1 s, relative to the half second before the cue. {NINE}",
    "Differences in microvolts for three pairs of electrodes. All are positive at the front, smaller at "
    "the centre, and around zero at the back.",
    name="sign",
)

# %% [markdown]
# **Our winning decoder is, in all likelihood, an eye tracker.** The evidence is
# circumstantial: PhysioNet has no eye channel and no camera, so gaze is our inference, and not a
# measurement. A small turn of the head could add to it. Nor have we shown that these people did not
# imagine. We have shown that a high score is no evidence that they did.
#
# The book's simulated subjects blink at random and never look at the cue, and on them the decoder only
# guesses: set `dataset = "simulated"` to see that. This checks the code and not the explanation, since
# their imagery makes no slow potentials either.
#
# ## What to do about it
#
# Why should we care, if the answers are right? Because in use there is no cue. The user looks wherever
# the task takes their eyes, and some users cannot move them at all. In the toy below, a decoder gets a
# weak feature from imagery and a strong one from gaze. In the lab the eyes go to the target. In use
# they go either way, whichever hand is meant.

# %% tags=["hide-input"]
explore(
    draw.design,
    "**The score in the lab predicts the score in use only if gaze says nothing about the class.** On the "
    "left are some training trials. Both scores are on new trials, and the dotted line is chance. Data: made up.",
    "A scatter plot of two classes by gaze and rhythm, with the decoder's boundary, beside bars for its "
    "accuracy in the lab and in use.",
    percent=Slider(
        "Trials with the target on the other side",
        range(0, 51, 10),
        unit="%",
        question="We tell the hand by a word, and put some targets on the other side. The lab's score will "
        "fall. What of the score in use?",
        answer="It rises, until the two meet. Once gaze stops predicting the hand, the rule turns to the "
        "rhythm. The experiment with the lower score trains the better decoder.",
    ),
)

# %% [markdown]
# So the cure lies in the experiment, more than in the analysis.
#
# - **Give the eyes nowhere to go.** Show a small cue at a fixation cross, or play a sound. Take it away
#   before the window that you decode. A moving cursor is a cue too, and the eyes follow it.
# - **Cross what you cannot remove.** If there must be a target, put it on each side equally often for
#   each class. Shuffle the classes freely within every run, so that time cannot stand in for them.
# - **Record the suspects.** An electrode beside each eye and one below give the EOG, and a pair on each
#   forearm gives the {term}`EMG`, which shows real movement. BCI Competition IV 2a has three eye channels
#   {cite:p}`tangermann2012`. As a control, try to decode from such channels alone, and report the score.
# - **Clean, and then test again.** Subtracting the EOG (exercise 3) or filtering above 8 Hz removes most
#   of the eyes' voltage. Neither removes what the brain does when it looks, or attends, to one side.
#
# ## What this book's PhysioNet scores mean
#
# Most of the book's decoders keep only the faster rhythms, and so see little of these slow waves. That does
# not clear them. Here is the second control again, for the primer's CSP in 8–30 Hz, and also on
# PhysioNet's other task: both hands against both feet, whose targets are at the top and the bottom.

# %% tags=["hide-input"]
sides, limbs = draw.scores_of_rhythms(REGIONS)
frontal_beta = draw.scores_by_band("CSP+LDA")["13–30"]
show(
    draw.rhythms(sides, limbs),
    f"**For left against right, CSP scores {sides['Centre'].mean():.0f}% over the motor cortex and "
    f"{sides['Back'].mean():.0f}% over the visual cortex.** For hands against feet it scores "
    f"{limbs['Centre'].mean():.0f}% and {limbs['Back'].mean():.0f}%. The dotted line is chance. Data: PhysioNet, "
    "nine subjects (real EEG).",
    "Accuracies for three regions in two tasks. For left against right, the three means are similar, and "
    "two subjects stand out at the centre. For hands against feet, the centre is highest and the front at chance.",
    name="rhythms",
)
say(
    f"The centre's lead over the back is {tables.points(sides['Centre'] - sides['Back'])} on the first task, and "
    f"{tables.points(limbs['Centre'] - limbs['Back'])} on the second. Nine people settle neither. Some of them do "
    f"look like the textbook: subject {sides['Centre'].idxmax()} scores {sides['Centre'].max():.0f}% on left against "
    "right from the centre's rhythms. "
    + (sides["Centre"].idxmax() == frontal_beta.idxmax())
    * (
        "That is also the person whose frontal power told the class. It does so only in the half second in which "
        "the eyes jump, before this decoder's window begins. "
    )
    + "A confound and real imagery can share a recording."
)

# %% [markdown]
# - **A PhysioNet score says how well the cue can be decoded, by any route.** It does not say how well
#   that person could drive a BCI.
# - **Hands against feet is the safer task, and is not safe.** The slow waves score less on it, but the
#   back of the head still decodes it.
# - **A difference between two methods stands, for these recordings,** since both saw the same trials.
#   The winner may still be the one that is better at reading the confound.
#
# [The controls](../replications/imagery.py) have both tasks in full, each electrode's own score, subject 7's frontal power, and
# what we predicted before we ran them.
#
# ## A checklist
#
# Before you write that a decoder reads imagery, ask:
#
# 1. **What else differs between the classes?** Think of the screen, the sound, the body and the clock.
# 2. **Does it pass the last chapter's tests?** They rule out luck and leaks, and nothing more.
# 3. **Is it at chance before the cue,** with a filter that cannot see the future?
# 4. **Does it do best over the motor cortex?** Try the front and the back, as well as the centre.
# 5. **Does it need the power of mu and beta?** Try the slow waves, and the band of the muscles.
# 6. **Does its pattern peak near the area for that limb,** and not at the rim?
# 7. **Do the eye and muscle channels fail** to decode the class? If you have none, say so.
#
# Fix the controls before you see their scores, and report them all. The package's `audit` runs much of
# this list for any decoder, with the slow waves that you built above. Here it questions the primer's CSP.

# %%
from mibci_helpers import audit

report = audit(csp_lda, runs, names, shuffles=19, seed=seed)

# %% tags=["hide-input"]
flags = ", ".join(report.loc[report["flagged"], "check"]) or "none"
lesson.show(
    plots.audit_chart(report),
    f"**Flags in this recording: {flags}.** The first four bars say how well the class can be told without imagery. "
    "A flag means that the recording allows a shortcut, and not that the decoder takes it. No flag proves nothing.",
    "Seven bars of accuracy: four checks for confounds, then the decoder, on all electrodes, on the motor ones, and "
    "on shuffled labels.",
    name="audit",
    stored=True,
)
say(
    "On this page's recording, the four checks say:\n\n"
    + "\n".join(
        f"- **{row.check.capitalize()}.** {row.finding}"
        for row in report[:4].itertuples()
    )
)

# %% [markdown]
# That ends the primer. You can now read any of the papers, starting with
# [active learning](../papers/active-elm.py), [decode a recording of your own](own-recording.py), or
# [audit your own decoder](../reference/your-decoder.md#is-the-score-real).
#
# ## Exercises
#
# In the notebook, replace each `...`, and then run the folded check below it.
#
# ### 1. A decoder with no EEG
#
# To keep two classes balanced, an experiment may deal them in shuffled pairs: left and right in a
# random order, again and again. Write `contrarian`, the accuracy of always guessing the opposite of the
# previous label. The first trial has none, and does not count. What does it score on shuffled pairs,
# and on `y`?
#
# ```pycon
# >>> print(contrarian(np.array(["L", "R", "R", "L", "R"])))
# 0.75
# ```
#
# ```{dropdown} Hint
# When is that guess right? Lay the labels beside a copy that is shifted by one.
# ```


# %% tags=["exercise"]
def contrarian(labels):
    return ...


# %% tags=["solution"]
def contrarian(labels):
    return np.mean(labels[1:] != labels[:-1])


dealt = np.concatenate([rng.permutation(["L", "R"]) for _ in range(2000)])
print(f"Shuffled pairs: {contrarian(dealt):.0%}")
print(f"These trials: {contrarian(y):.0%}")

# %% [markdown] tags=["solution"]
# The second of a pair always differs from the first, and the next pair starts differently half the
# time, which makes three quarters. The cues of our nine PhysioNet subjects come in such pairs. A decoder
# is not told the previous label, but it may find traces of the previous trial, and the subject can learn
# to expect the next. That is why the control before the cue was worth running.

# %% tags=["check"]
verify(lambda: checks.contrarian(contrarian))

# %% [markdown]
# ### 2. Cut first, and filter afterwards
#
# A causal filter is not the only sound way to look before the cue. Write `sealed`, which takes
# unfiltered trials and their `times`, and returns the second before the cue. Filter it both ways with
# `signal.sosfiltfilt(sos, ...)`, but let no sample from the cue onwards reach the filter.
#
# ```pycon
# >>> from scipy import signal
# >>> times = np.arange(-200, 200) / 100
# >>> sos = signal.butter(5, (0.5, 4), "bandpass", fs=100, output="sos")
# >>> result = sealed(50.0 * (times >= 0), times, sos)
# >>> print(result.shape, abs(result).max())
# (100,) 0.0
# ```
#
# ```{dropdown} Hint
# A filter distorts both ends of what it is given. One of them has to be the cue, but the other need not
# lie in your window.
# ```

# %% tags=["exercise"]
from scipy import signal


def sealed(trials, times, sos):
    return ...


# %% tags=["solution"]
def sealed(trials, times, sos):
    past = times < 0
    filtered = signal.sosfiltfilt(sos, trials[..., past])
    return filtered[..., times[past] >= -1]


rate = epochs.info["sfreq"]
sos = signal.butter(5, (0.5, 4), "bandpass", fs=rate, output="sos")
unfiltered = cut(band=None, window=(-2, 4))
print(f"Before the cue: {score(sealed(unfiltered, epochs.times, sos)):.0%}")

# %% [markdown] tags=["solution"]
# The end of the window is distorted, but by nothing that the cue caused, so the distortion cannot fake a
# response. The same care is due to any step that mixes times, such as subtracting a whole trial's mean.

# %% tags=["check"]
verify(lambda: checks.sealed(sealed))

# %% [markdown]
# ### 3. Subtract the eyes
#
# Each channel hears a fixed share of the EOG. Write `eye_shares`, which finds those shares by least
# squares: for each channel, the slope of its voltage against the EOG, over all trials and times. The
# trials have the shape (trials, channels, times), and the EOG (trials, times). Then let F7 − F8 (the
# `pair` above) stand in for the EOG, and subtract it from the centre. What becomes of the slow waves' score there?
#
# ```pycon
# >>> eog = np.array([[0.0, 10, 20]])
# >>> eye_shares(np.array([[[7.0, 12, 17], [0, -1, -2]]]), eog).round(2)
# array([ 0.5, -0.1])
# ```
#
# ```{dropdown} Hint
# A slope is a covariance divided by a variance. Whose variance?
# ```


# %% tags=["exercise"]
def eye_shares(trials, eog):
    return ...


# %% tags=["solution"]
def eye_shares(trials, eog):
    centred = eog - eog.mean()
    return np.mean(trials * centred[:, None], axis=(0, 2)) / centred.var()


centre, beside = cut(REGIONS["Centre"]), cut(pair)
eog, n_right = beside[:, 0] - beside[:, 1], 0
for train, test in folds:
    shares = eye_shares(centre[train], eog[train])
    cleaned = centre - shares[:, None] * eog[:, None]
    slow_decoder.fit(cleaned[train], y[train])
    n_right += np.sum(slow_decoder.predict(cleaned[test]) == y[test])
print(f"As recorded: {score(centre):.0%}; cleaned: {n_right / len(y):.0%}")

# %% [markdown] tags=["solution"]
# Be careful with either outcome. F7 and F8 hear the brain too, so a fall may mean that we removed some
# imagery. And one channel cannot describe every movement of two eyes, so what survives may still be
# gaze. Cleaning is weaker evidence than an experiment in which the eyes had nothing to tell.

# %% tags=["check"]
verify(lambda: checks.eye_shares(eye_shares))

# %% [markdown]
# ### 4. Design the cues
#
# Your experiment needs a target on one side of the screen, and names the hand by a word. Write
# `crossed_cues`, which returns two arrays of `"L"` and `"R"`: each trial's hand, and its target's side.
# The four combinations must be equally frequent, and the last cue must say next to nothing about the
# next. `n_trials` is a multiple of four.
#
# ```pycon
# >>> hands, targets = crossed_cues(40, np.random.default_rng(0))
# >>> print(np.sum((hands == "L") & (targets == "R")))
# 10
# ```
#
# ```{dropdown} Hint
# Tossing coins gives equal numbers only on average. Think of a pack of cards.
# ```


# %% tags=["exercise"]
def crossed_cues(n_trials, rng):
    return ...


# %% tags=["solution"]
def crossed_cues(n_trials, rng):
    cards = [("L", "L"), ("L", "R"), ("R", "L"), ("R", "R")] * (n_trials // 4)
    hands, targets = rng.permutation(cards).T
    return hands, targets


# %% [markdown] tags=["solution"]
# This design also gives you a new control. Decode the *target* from the same trials, and you have
# measured the confound, apart from the imagery. Shuffle one pack for each run, so that every fold is
# balanced.

# %% tags=["check"]
verify(lambda: checks.crossed_cues(crossed_cues))

# %% [markdown]
# ### 5. Your turn: a decoder that ignores the eyes
#
# This function makes trials of two seconds at 100 Hz, from F7, C3, C4 and F8. The hand (−1 for left, +1
# for right) weakens a rhythm on the opposite side. The gaze adds a step.


# %%
def toy_trials(hands, gaze, rng):
    times = np.arange(200) / 100
    trials = rng.normal(0, 3, (len(hands), 4, 200))
    phases = rng.uniform(0, 2 * np.pi, (len(hands), 2, 1))
    sizes = 5 + np.outer(hands, [-1, 1]) + rng.normal(0, 1, (len(hands), 2))
    trials[:, 1:3] += sizes[..., None] * np.sin(2 * np.pi * 10 * times + phases)
    steps = np.outer(gaze * rng.uniform(20, 150, len(gaze)), [-1, -0.3, 0.3, 1])
    return trials + steps[..., None] * (times > 0.25)


# %% [markdown]
# **Your turn:** write `my_features`, which turns such trials into a row of features each. LDA will learn
# from them in a lab where the eyes always go to the hand's side, and be tested where they always go the
# other way. You might filter, subtract, or both. There is no single right answer: the check only asks
# for 75% in that test. Then think how you would test your idea on PhysioNet, where nobody was asked to
# look the other way.
#
# ```pycon
# >>> hands = np.array([-1, 1, 1])
# >>> len(my_features(toy_trials(hands, hands, np.random.default_rng(0))))
# 3
# ```
#
# ```{dropdown} Hint
# Dropping F7 and F8 is not enough. In which ways do the step and the rhythm differ?
# ```


# %% tags=["exercise"]
def my_features(trials):
    return ...


# %% tags=["solution"]
def my_features(trials):
    """The log power of mu at C3 and C4."""
    sos = signal.butter(4, (8, 13), "bandpass", fs=100, output="sos")
    mu = signal.sosfiltfilt(sos, trials[:, 1:3])
    return np.log(mu[..., 50:].var(axis=-1))  # once the step has passed


hands = np.resize([-1, 1], 200)
lab, same, opposite = (toy_trials(hands, k * hands, rng) for k in (1, 1, -1))
for title, features in [("Five means", five_means), ("Mine", my_features)]:
    model = LDA().fit(features(lab), hands)
    usual, crossed = (model.score(features(x), hands) for x in (same, opposite))
    print(f"{title}: {usual:.0%} in the lab, {crossed:.0%} with eyes reversed")

# %% [markdown] tags=["solution"]
# This is one answer of many. The decoder that wins in the lab is far *below* chance once the eyes are
# reversed, which is the surest sign of a confound. Real EEG is harder than this toy, because looking to
# one side also changes alpha, in the very band that we kept.

# %% tags=["check"]
verify(lambda: checks.my_features(my_features, toy_trials))

# %% [markdown] tags=["write-up"]
# **Write it up,** in a figure and a paragraph. Draw one of your features for both hands, in the lab
# and with the eyes reversed. Then say why it ignores the eyes, and what could still fool it on real
# EEG.

# %% [markdown]
# ## Test yourself

# %% tags=["hide-input"]
quiz("imagery")
