# %% [markdown]
# # Cleaning out the eyes
#
# **Your recording is full of blinks and glances. If you clean them out, does your decoder get
# better, or only more honest?**
#
# An {term}`artefact` can do two kinds of harm. If it comes at random it is noise, and removing it
# might raise the score. If it follows the cue it is a {term}`confound`, a shortcut to the label, and
# removing it should *lower* the score, towards what the brain alone would give. The eyes do both:
# people blink, and [on PhysioNet they seem to look at the cue](../primer/imagery.py). We will write
# two cleaners, and test each on real EEG and on a simulation whose truth we know.

# %% tags=["hide-input"]
from functools import partial

from mibci_helpers import cleaning
from mibci_helpers.chapter import Slider, book_module, hand_off, tables, verify
from mibci_helpers.chapter.display import explore, quiz, say, show
from mibci_helpers.plots import use_style

use_style()
draw = book_module("drawings/artefacts.py")
checks = book_module("checks/artefacts.py")
NINE = "Data: PhysioNet, nine subjects, left against right (real EEG)."
SIMULATED = "Data: nine simulated subjects, not recorded from anyone."

# %% tags=["hide-input"]
show(
    draw.idea(),
    "**Cleaning is a subtraction.** The eyes' voltage is added to the brain's at every electrode. Find out what the "
    "eyes did, and how much of it this electrode hears, and you can take it away. Data: made up.",
    "Three traces. A rhythm with a bump and a dip, then the bump and the dip alone, and then the rhythm alone.",
    name="idea",
)

# %% [markdown]
# **Subtracting is good for** a source that is large and stays in one place, as the eyes do. **It is
# not good for** proving that what remains is imagery. Nor does it suit muscle, which has many small
# sources, or a loose electrode, which you had better leave out.
#
# ```{admonition} You will learn
# - To remove the eyes by regression, and by independent component analysis (ICA).
# - What it costs to have no electrode beside the eyes.
# - To audit a cleaned recording, and to tell a score in the lab from a score in use.
#
# **Before you start:** [Is it really imagery?](../primer/imagery.py) **Time:** about 35 minutes, and
# the exercises.
# ```
#
# ## The data, and two stand-ins

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # two names, or two names mapped to your event codes
seed = 0

# %% tags=["hide-input"]
hand_off("artefacts", globals())

# %% [markdown]
# A cleaner must see the eyes, and they are slow. So it learns from trials in a `wide` band, 1–30 Hz,
# whatever band the decoder will use. To begin with it gets only the `first` run (or session, or block
# of time), and we try it on the `others`. Unlike the primer, we leave the trials in volts.

# %%
import mne
import numpy as np

from mibci_helpers.chapter import Lesson
from mibci_helpers.data import cut_epochs, match_channels
from mibci_helpers.evaluation.splits import clean_folds

lesson = Lesson("artefacts", dataset, subject, classes, seed)
runs = lesson.runs(room=(-2, 4))
names = list(cut_epochs(runs, classes=lesson.classes).event_id)[:2]
epochs = cut_epochs(runs, classes=names, window=(-2, 4))  # not filtered
y, channels = epochs.metadata["label"].to_numpy(str), epochs.ch_names
folds = clean_folds(epochs.metadata)
others, first = folds[0]


def cut(band, window):
    return cut_epochs(runs, classes=names, band=band, window=window).get_data()


wide = cut((1, 30), (-1, 3))

# %% [markdown]
# An electrode beside or below an eye records its voltage, the {term}`EOG`. PhysioNet has none, so
# frontal EEG must stand in. A blink lifts the whole forehead, so for blinks we take the mean of Fp1 and
# Fp2. A glance pushes the temples apart, so for gaze we take F7 minus F8. Each stand-in is then a
# spatial filter, a row of weights over the channels.


# %%
def pair(*choices):
    """The places of the first of these pairs that the cap has."""
    for choice in choices:
        found = match_channels(choice, channels, missing="ignore")
        if len(found) == 2:
            return [channels.index(name) for name in found]
    raise ValueError("One channel is too few to clean. Use a larger cap.")


above = pair(["Fp1", "Fp2"], ["AF3", "AF4"], channels[:2])
beside = pair(["F7", "F8"], ["AF7", "AF8"], ["F3", "F4"], channels[-2:])
eog = np.zeros((2, len(channels)))
eog[0, above] = 0.5, 0.5
eog[1, beside] = 1, -1

# %% tags=["hide-input"]
lesson.describe(y, draw.stand_ins(channels, above, beside))

# %% [markdown]
# ## Regression
#
# Lay the trials end to end, as a matrix $X$ with a row for each channel. Call the two rows of `eog`
# $W$, so that our two eye channels are $E = WX$. Each electrode hears a fixed share of each of them.
# The shares $B$ have a row for each electrode, and least squares finds them, as the slopes of its
# voltage against the eye channels. Then we subtract:
#
# $$
# \begin{gathered}
# B = X E^\top (E E^\top)^{-1}, \\
# X_\text{clean} = X - BE = (I - BW)\,X.
# \end{gathered}
# $$
#
# So the whole cleaner is one matrix, $I - BW$. It mixes channels and never times, so once it is learnt
# it can clean any run, in any band, or a live stream.


# %%
def samples_of(trials):
    """Join the trials, keep at most 10,000 samples, and centre each channel."""
    joined = np.hstack(trials)
    kept = joined[:, :: 1 + joined.shape[1] // 10_000]
    return kept - kept.mean(axis=1, keepdims=True)


def regression(X, W):
    E = W @ X
    B = X @ E.T @ np.linalg.inv(E @ E.T)
    return np.eye(len(X)) - B @ W


X = samples_of(wide[first])
by_regression = regression(X, eog)

# %% [markdown]
# MNE's `EOGRegression` does the same, given channels that are marked as EOG.

# %%
kinds = ["eeg"] * len(channels) + ["eog"] * 2
info = mne.create_info(len(kinds), epochs.info["sfreq"], kinds)
raw = mne.io.RawArray(np.vstack([X, eog @ X]), info)
raw.set_eeg_reference([])  # says that the reference is to stay as it is
theirs = mne.preprocessing.EOGRegression().fit(raw).apply(raw)
assert np.allclose(theirs.get_data("eeg"), by_regression @ X, atol=1e-12)

# %% tags=["hide-input"]
lesson.show(
    draw.traces(wide[others], eog, by_regression, epochs.info),
    "**Where the stand-ins swing, the cleaned trace parts from the recorded one.** The cleaner has not seen this trial. "
    "The stand-ins swing more in it than in about three quarters of the others.",
    "Two stand-ins against time, and below them two electrodes, each as recorded and as cleaned.",
    name="traces",
)

# %% [markdown]
# ### What a stand-in costs
#
# Regression removes *everything* in the eye channel, and Fp1 hears the brain too. A real recording
# cannot show what that costs, since we never see its two parts alone. In a toy we can. Its first
# channel is the eye channel, and its second is C3, which hears 0.3 of each glance. `hears` says how
# much of C3's brain signal reaches the eye channel.


# %%
def toy(hears, rng):
    """The brain's part and the eyes' part of 60 trials, in µV at 100 Hz."""
    turns = 2 * np.pi * (np.arange(200) / 100 + rng.random((60, 1, 1)))
    brain = 20 * np.sin(10 * turns) + 10 * np.sin(turns)  # mu, and a slow wave
    glance = np.pad(np.hanning(100), (20, 80))
    gaze = rng.choice([-60, 60], (60, 1, 1)) * glance
    return brain * [[hears], [1]], gaze * [[1], [0.3]]


# %% tags=["hide-input"]
explore(
    partial(draw.two_errors, toy, regression),
    "**Regression works well only if the eye channel hears no brain.** A cleaner is a matrix, so we can apply it to each "
    "part alone. A perfect one multiplies the brain by 1, and the eyes by 0. With 60 trials, chance leaves a trace of the glance "
    "even at the slider's start. Data: made up.",
    "Two panels, with the brain's and the eyes' part of one trial, before and after cleaning.",
    hears=Slider(
        "Brain heard by the eye channel",
        [0.0, 0.2, 0.4, 0.6, 0.8, 1.0],
        question="As the eye channel hears more of the brain, we will lose some rhythm. Will the glance at least stay removed?",
        answer="No, it comes back upside down. The brain that both channels share makes the slope too steep, so we subtract "
        "too much. And a decoder can read a glance that is upside down as well as any other.",
    ),
)

# %% [markdown]
# ## ICA
#
# We want a purer eye channel. Independent component analysis, or {term}`ICA`, looks for spatial filters
# whose outputs are as independent of each other as possible. Its clue is the histogram of an output.
# That of a sum of many sources is near a bell curve, while blinks alone are mostly zero, with rare
# spikes. So the further an output is from a bell curve, the fewer sources it is likely to hold, and ICA
# can find the blinks without being told what an eye is. Each output is a *component*. As in CSP, it has
# a filter that extracts it, and a *pattern* that says how much of it each electrode hears.
#
# MNE keeps the 15 directions with most variance, and unmixes those by an algorithm called Infomax.


# %%
def unmix(X):
    """Return filters (components, channels), and patterns (the other way)."""
    n = min(15, np.linalg.matrix_rank(X @ X.T, rtol=1e-10))
    raw = mne.io.RawArray(X, mne.create_info(len(X), 100, "eeg"))  # any rate
    ica = mne.preprocessing.ICA(n, method="infomax", random_state=seed)
    ica.fit(raw, verbose="error")  # it cannot know that X was filtered
    scale = ica.pre_whitener_  # MNE divides the channels by this first
    filters = ica.unmixing_matrix_ @ ica.pca_components_[:n] / scale.T
    return filters, scale * ica.get_components()


# %% [markdown]
# ICA does not say which components are the eyes. People often choose by looking, but anyone who also
# looks at the score is tuning on the test. So we fix a rule that needs no labels: for each stand-in,
# take the component that is most like it, if they correlate by more than 0.5. The cleaner has the same
# form as before, with those components' filters as $W$ and their patterns as $B$.


# %%
def eye_components(components, E):
    likeness = abs(np.corrcoef(E, components)[: len(E), len(E) :])
    found = {row.argmax() for row in likeness if row.max() > 0.5}
    return sorted(found), likeness


filters, patterns = unmix(X)
eyes, likeness = eye_components(filters @ X, eog @ X)
by_ica = np.eye(len(X)) - patterns[:, eyes] @ filters[eyes]

# %% tags=["hide-input"]
assert np.allclose(
    by_regression, cleaning.EyeRegression(eog).fit(wide[first]).matrix_
)
twin = cleaning.EyeICA(eog, random_state=seed).fit(wide[first])
assert np.allclose(by_ica, twin.matrix_)
lesson.show(
    draw.components(patterns, likeness, eyes, epochs.info),
    f"**The rule removes {len(eyes)} of the {len(filters)} components.** Beside them are the largest that it keeps; *r* is the "
    "correlation with the stand-in that each is most like. Blinks lie across the forehead, and gaze has opposite poles at the temples. A "
    "removed pattern that looks like neither is probably brain."
    + lesson.is_simulated
    * " This simulated subject only blinks, so here even one that looks like gaze is brain.",
    "The patterns of up to five components over the electrodes, with the removed ones first.",
    name="components",
)

# %% [markdown]
# Each signal that we remove leaves the data with one direction fewer: its {term}`rank` falls. The
# covariance then has no inverse. Our `CSP` keeps to the directions that are left, but a decoder that
# inverts the covariance of all the channels needs {term}`shrinkage` first.
#
# ## The experiment
#
# The package has both cleaners, as `EyeRegression` and `EyeICA`. We try each on two of the primer's
# decoders. One reads *slow waves*, five means of the voltage in the first second, and here gets every
# electrode, not just the front. The other is the usual CSP + LDA in 8–30 Hz. A cleaner learns from
# data, so it is fitted afresh in each fold, on the training runs alone.

# %%
from collections import Counter

from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

from mibci_helpers import CSP
from mibci_helpers.cleaning import EyeICA, EyeRegression
from mibci_helpers.models.controls import slow_wave_decoder

csp_lda = make_pipeline(CSP(n_pairs=3), LinearDiscriminantAnalysis())
decoders = {
    "Slow waves": (slow_wave_decoder(), cut((0.5, 4), (0, 1))),
    "CSP+LDA": (csp_lda, cut((8, 30), (0.5, 2.5))),
}
n_right = Counter()
for train, test in folds:
    matrices = {
        "None": np.eye(len(channels)),
        "Regression": EyeRegression(eog).fit(wide[train]).matrix_,
        "ICA": EyeICA(eog, random_state=seed).fit(wide[train]).matrix_,
    }
    for decoder, (model, trials) in decoders.items():
        for cleaner, matrix in matrices.items():
            model.fit(matrix @ trials[train], y[train])
            answers = model.predict(matrix @ trials[test])
            n_right[decoder, cleaner] += np.sum(answers == y[test])

# %% tags=["hide-input"]
lesson.show(
    draw.scores(n_right, len(y)),
    f"**The slow waves score {draw.under_each(n_right, 'Slow waves', len(y))}.** CSP + LDA scores "
    f"{draw.under_each(n_right, 'CSP+LDA', len(y))}. With {len(y)} trials, a few points either way may be luck.",
    "A row for each of two decoders, with its accuracy as recorded, after regression and after ICA.",
    name="scores",
)

# %% [markdown]
# ### Audit it again
#
# The primer's `audit` asks whether the class can be told from the eyes, from muscle, from the order of
# the cues, or before the cue. It raises a *flag* where luck is a poor explanation. These checks have
# their own decoders, and never see your model or a cleaner inside it, so we must clean the *recording*.
# We take the two matrices from the first run, and audit the other runs, which they have never seen.

# %%
from mibci_helpers import audit


def clean(trials, matrix):
    return matrix @ trials


first_run = {
    "None": np.eye(len(channels)),
    "Regression": by_regression,
    "ICA": by_ica,
}
reports = {}
for cleaner, matrix in first_run.items():
    cleaned = epochs[others]  # a copy
    cleaned.apply_function(clean, channel_wise=False, matrix=matrix)
    reports[cleaner] = audit(csp_lda, cleaned, shuffles=0, seed=seed)

# %% tags=["hide-input"]
lesson.show(
    draw.audits(reports),
    f"**{draw.eye_findings(reports)}.** The first four bars are the checks, on {len(others)} trials, and the last is CSP + LDA. "
    "The black marks are chance. A check without a flag may only have had too few trials.",
    "Three panels, for no cleaning, regression and ICA, each with a bar for four checks and for the decoder.",
    name="audits",
)

# %% [markdown]
# The top bars need not match the slow waves' scores above. The check reads only the front of the head,
# and these cleaners had just one run to learn from.
#
# ## Nine people
#
# One subject settles nothing, so here are the stored results of the same experiment for nine.

# %% tags=["hide-input"]
changes = draw.changes_on_physionet()
tables.show_differences(
    changes,
    "Change in accuracy from cleaning (points)",
    f"**{draw.verdict_on(changes)}.** Each row sets a decoder against itself, with and without a cleaner. {NINE}",
    pair="subject",
    name="nine",
)
slow = draw.stored("physionet", experiment="main", method="Slow waves").mean()
flags, n_audits = draw.flags_on_the_eyes("physionet", experiment="audit")
say(
    f"The slow waves average {slow['None']:.0f}% as recorded, and **still {slow['Regression']:.0f}% after regression and "
    f"{slow['ICA']:.0f}% after ICA.** We also audited each person once for each run that could teach the cleaner. Of those {n_audits} audits, the eyes are flagged "
    f"in {flags['None']} as recorded, in {flags['Regression']} after regression, and in {flags['ICA']} after ICA."
)

# %% [markdown]
# We had expected the slow waves to fall clearly. It is tempting to conclude that what survives is
# brain. But it could as well be eyes that the cleaners missed, and these recordings cannot tell us which.
#
# ## Where the truth is known
#
# So we take the book's simulated subjects, who blink at random, and make them glance towards each cue
# too. We know the brain's part and the eyes' part of every sample, as in the toy. We can also give them
# what PhysioNet lacks: two true eye channels. Ours hear no brain at all, which is better than real ones
# do. The figures call regression on those *True EOG*, and regression on the stand-ins *Regression*. We
# mark each cleaner twice: by how much of the eyes it leaves, and by how much it alters the brain's
# part.

# %% tags=["hide-input"]
left = draw.in_simulation("Eyes left", "cued").mean()
changed = draw.in_simulation("Brain changed", "still").mean()
show(
    draw.truth(),
    f"**Of blinks and gaze, regression on stand-ins leaves {left['Regression']:.0f}%, ICA {left['ICA']:.0f}%, and true eye channels "
    f"{left['True EOG']:.0f}%.** A perfect cleaner has zero in both panels. The bars are 95% intervals. {SIMULATED}",
    "Two panels. True EOG is near zero in both. Regression is furthest from zero, and ICA lies between.",
    name="truth",
)
say(
    f"Blinks alone suit ICA: it leaves {draw.in_simulation('Eyes left', 'blinks')['ICA'].mean():.0f}% of them. But a cleaner "
    "can also harm a recording that needed none. With the eyes still, a stand-in is all brain, and our rule "
    f"removes the components that are like it. What ICA then subtracts has {changed['ICA']:.0f}% of the brain's power."
)

# %% [markdown]
# This simulation is hard on stand-ins. Its cap has no F7 or F8, so F3 and F4 must do, and we chose the
# size of its glances. Take from it what can happen, and not how much happens on PhysioNet.
#
# ### In the lab, and in use
#
# Can a score survive cleaning when it is all eyes? To find out, we give the slow waves subjects who glance
# but imagine nothing. The other decoders get subjects who imagine too. One is CSP + LDA. The other, *Both*,
# adds up the LDA outputs of the first two, and stands for any decoder that is free to use slow waves and
# rhythms, such as a neural network. Each trains in a *lab*, where the eyes follow the cue. We test it there,
# and again *in use*, where the eyes go either way, whatever the class.

# %% tags=["hide-input"]
hollow = draw.in_simulation("Slow waves", "cued", imagery="no").mean()
show(
    draw.lab_and_use(),
    f"**With no imagery at all, the slow waves score {hollow['Regression']:.0f}% in the lab after regression, and "
    f"{hollow['ICA']:.0f}% after ICA.** With true eye channels they score {hollow['True EOG']:.0f}%, where eyes that never "
    f"move give {draw.in_simulation('Slow waves', 'still', 'no')['None'].mean():.0f}%. The dotted line is chance, and the bars are 95% intervals. {SIMULATED}",
    "In the lab, the decoders that see slow waves score highly unless cleaned by true EOG. In use they fall to near chance, "
    "except Both with true EOG. CSP+LDA scores the same everywhere.",
    name="lab-and-use",
)

# %% [markdown]
# Start at the top left. There is no imagery to find, yet the score survives both cleaners that use
# stand-ins. The decoder needs only the sign of a glance, and a remnant still has that. Regression can even
# raise the score, perhaps because the brain that it removes was noise to this decoder. **So a score that
# survives cleaning need not be brain,** here or on PhysioNet. Now follow each mark across to the right. A score
# is *honest* if it stays where it was.
#
# ## The answer

# %% tags=["hide-input"]
say(draw.answer())

# %% [markdown]
# The simulation is kind to 8–30 Hz. Its glances change no rhythm, while a real look to one side also changes
# alpha, which no cleaner of the eyes would remove. And its imagery makes no slow waves for a blink to hide.
#
# Others also find that cleaning seldom raises a score, though they studied responses to a stimulus, not
# imagery. Over seven experiments, every step that corrected artefacts lowered it {cite:p}`kessler2025`.
# {cite:t}`zhang2025` found that correcting artefacts and dropping bad trials seldom helped, and still
# advise correcting, because of confounds. And by a measure that needs no decoder, {cite:t}`delorme2023`
# found no reliable gain from removing eyes and muscle by automatic ICA.
#
# So record the EOG, and better still, give the eyes nowhere to go. If you clean, report the score before
# and after, and audit again. [The experiments](../replications/artefacts.py) have every score, and what we
# predicted.
#
# ### Take it with you
#
# Make the cleaner the first step of a pipeline, which fits it in each fold. It needs the wide band, so the
# decoder's own filter comes after it. That filters each trial alone, so the score may differ a little from
# the one above. If your recording has eye channels, name them among the `channels` that you load, and give
# `eog` a row with a single 1 for each.

# %%
from scipy.signal import butter, sosfiltfilt
from sklearn.model_selection import cross_val_score
from sklearn.preprocessing import FunctionTransformer

sos = butter(5, (8, 30), "bandpass", fs=epochs.info["sfreq"], output="sos")
mu_and_beta = FunctionTransformer(lambda trials: sosfiltfilt(sos, trials))
model = make_pipeline(EyeRegression(eog), mu_and_beta, csp_lda)
trials = cut((1, 30), (0.5, 2.5))
print(f"{cross_val_score(model, trials, y, cv=folds).mean():.0%}")

# %% [markdown]
# ## Exercises
#
# In the notebook, replace each `...`, and then run the folded check below it.
#
# ### 1. Throw it away instead
#
# The oldest cleaner drops every trial that looks bad, as in [the primer](../primer/eeg.py). Write `quiet`,
# which says for each trial whether every channel swings by less than `limit`, from its own lowest to its
# own highest. How many trials of `1e6 * wide`, which is in µV, pass at the customary limit of 100?
# Would the rule catch a glance of 50 µV?
#
# ```pycon
# >>> quiet(np.array([[[0, 20], [5, -5]], [[0, 20], [60, -60]]]), 100)
# array([ True, False])
# ```
#
# ```{dropdown} Hint
# `np.ptp` gives the highest minus the lowest. Which axis is time, and which is the channels?
# ```


# %% tags=["exercise"]
def quiet(trials, limit):
    return ...


# %% tags=["solution"]
def quiet(trials, limit):
    return np.all(np.ptp(trials, axis=2) < limit, axis=1)


for limit in (100, 200, 400):
    print(f"{limit} µV: {quiet(1e6 * wide, limit).sum()} of {len(wide)} pass")

# %% [markdown] tags=["solution"]
# Rejection is expensive where trials are few, and a glance of 50 µV passes it untouched. It also changes
# the question: a score on the quiet test trials says nothing of the others, which a user must live with.

# %% tags=["check"]
verify(lambda: checks.quiet(quiet))

# %% [markdown]
# ### 2. Count what is left
#
# Write `rank`, the number of directions in which some samples, of shape (channels, times), hold any
# signal. Count the eigenvalues of their covariance, and take one below $10^{-10}$ of the largest for
# zero. Try it on `X`, before and after each cleaner.
#
# ```pycon
# >>> print(rank(np.array([[1.0, 2, 4], [0, 1, 0], [1, 3, 4]])))
# 2
# ```
#
# ```{dropdown} Hint
# `np.cov` and `np.linalg.eigvalsh` do the work. Mind that `X` is in volts.
# ```


# %% tags=["exercise"]
def rank(samples):
    return ...


# %% tags=["solution"]
def rank(samples):
    values = np.linalg.eigvalsh(np.cov(samples))
    return np.sum(values > 1e-10 * values.max())


for cleaner, matrix in first_run.items():
    print(f"{cleaner}: {rank(matrix @ X)} of {len(X)}")

# %% [markdown] tags=["solution"]
# Each signal that is removed costs one direction, with all the brain that lay along it. On 64 channels
# that is little. On a headset of four, it is half of what you have.

# %% tags=["check"]
verify(lambda: checks.rank(rank))

# %% [markdown]
# ### 3. Mark a cleaner against the truth
#
# Write `damage`, which takes a cleaner's matrix and the two true parts of some trials, and returns two
# shares of power. Power is the sum of squares, over all trials, channels and times. The first is the power
# of the cleaned `eyes`, over that of `eyes`. The second is the power of the *change* to `brain`, over that
# of `brain`. Then fit `EyeRegression([[1, 0]])` and `EyeICA([[1, 0]])` to the sum of the parts of
# `toy(0.6, np.random.default_rng(0))`. Whose `matrix_` does less damage?
#
# ```pycon
# >>> part = np.ones((1, 2, 5))
# >>> print(np.round(damage(0.8 * np.eye(2), brain=part, eyes=part), 2))
# [0.64 0.04]
# ```
#
# ```{dropdown} Hint
# A cleaner that turned the brain upside down would keep all of its power. Would it have done no harm?
# ```


# %% tags=["exercise"]
def damage(matrix, brain, eyes):
    return ...


# %% tags=["solution"]
def damage(matrix, brain, eyes):
    left = np.sum((matrix @ eyes) ** 2) / np.sum(eyes**2)
    changed = np.sum((matrix @ brain - brain) ** 2) / np.sum(brain**2)
    return left, changed


parts = toy(0.6, np.random.default_rng(0))
for cleaner in EyeRegression([[1, 0]]), EyeICA([[1, 0]], random_state=0):
    left, changed = damage(cleaner.fit(sum(parts)).matrix_, *parts)
    print(f"{type(cleaner).__name__}: {left:.0%} left, {changed:.0%} changed")

# %% [markdown] tags=["solution"]
# Always report both numbers, since a matrix of zeros removes the eyes perfectly. Regression leaves
# less here than the slider showed at C3, because it also flattens the eye channel, which held most of the
# eyes. The toy is kind to ICA: it has two sources and two channels. A head has far more sources than
# electrodes, so every component is still a mixture.

# %% tags=["check"]
verify(lambda: checks.damage(damage))

# %% [markdown]
# ### 4. Your turn: spare the rhythm
#
# Write `my_cleaner`, which learns from `old` trials of the toy, and returns the cleaned C3 of `new`
# ones. Row 0 of a trial is the eye channel, and row 1 is C3. The eye channel hears 0.6 of the brain, so
# plain regression fails. You might purify the eye channel first, by a filter or by ICA. The check asks
# that the error has under 5% of the brain's power, and that nothing is learnt from the new trials.
# Could your cleaner run live?
#
# ```pycon
# >>> trials = sum(toy(0.6, np.random.default_rng(0)))
# >>> my_cleaner(trials[:50], trials[50:]).shape
# (10, 200)
# ```
#
# ```{dropdown} Hint
# In which band is the eye channel nearly all eye? Filtering C3 itself would lose its slow wave.
# ```


# %% tags=["exercise"]
def my_cleaner(old, new):
    return ...


# %% tags=["solution"]
def my_cleaner(old, new):
    """Regress on the slow part of the eye channel alone."""
    sos = butter(4, 4, "lowpass", fs=100, output="sos")
    old_eyes, new_eyes = (sosfiltfilt(sos, x[:, 0]) for x in (old, new))
    slope = np.polyfit(old_eyes.ravel(), old[:, 1].ravel(), 1)[0]
    return new[:, 1] - slope * new_eyes


# %% [markdown] tags=["solution"]
# This is one answer of many. It leaves the rhythm alone, and takes only a little of the slow wave. But it
# is no longer one matrix, and its filter looks ahead, so it could not run live. It would also leave the
# sharp edges of a real glance, which reach into every band.

# %% tags=["check"]
verify(lambda: checks.my_cleaner(my_cleaner, toy))

# %% [markdown] tags=["write-up"]
# **Write it up,** in a figure and a paragraph. Draw one new trial of C3: as recorded, as you
# cleaned it, and the brain's true part. Then say what your cleaner assumes, and how you would judge
# it on real EEG, where nobody knows the truth.

# %% [markdown]
# ## Test yourself

# %% tags=["hide-input"]
quiz("artefacts")
