# %% [markdown]
# # A network on the raw signal
#
# **So far we have chosen the band and the feature ourselves. Does a network that learns everything
# from the samples beat a classic such as CSP?**
#
# A *network* is a chain of simple operations, its *layers*, whose weights are fitted to the training
# trials. We will build the usual one, {term}`EEGNet` {cite:p}`lawhern2018`, and find old friends inside it:
# its first two layers are band-pass filters and spatial filters. Then we test it fairly, which is harder
# than it sounds, because a network offers a new score after every *epoch*, or pass through its trials.

# %% tags=["hide-input"]
from functools import partial

from mibci_helpers.chapter import Slider, book_module, hand_off, tables, verify
from mibci_helpers.chapter.display import explore, quiz, say, show
from mibci_helpers.models import eegnet as packaged
from mibci_helpers.plots import use_style

use_style()
draw = book_module("drawings/deep-networks.py")
checks = book_module("checks/deep-networks.py")

# %% tags=["hide-input"]
show(
    draw.idea(),
    "**Filter in time, mix the channels, and measure what is left.** The filter removes noise, and the subtraction removes "
    "a rhythm that both channels share. Squashing the troughs and averaging gives bars that are tall where C3's own rhythm "
    "is strong. We set these weights by hand; EEGNet learns sixteen such chains. Data: made up.",
    "Two rows of four panels. Noisy channels become rhythms, then one signal, then bars that are tall in only one row.",
    name="idea",
)

# %% [markdown]
# **Such a network is good for** signals whose band and timing you do not know, if you have hundreds of
# trials. **It is not good for** a calibration of a few dozen trials, or for a claim about the
# brain, since it uses whatever tells the classes apart.
#
# ```{admonition} You will learn
# - To build EEGNet layer by layer, and to read what it has learnt.
# - To make up training trials from real ones.
# - To measure how much a score is flattered if the test trials decide when training stops.
#
# **Before you start:** the primer on [CSP](../primer/csp.py) and on
# [honest evaluation](../primer/evaluation.py). [The spatial-frequency CNN](../papers/spatial-frequency-cnn.py)
# is a gentler first network. **Time:** about 45 minutes, and the exercises.
# ```
#
# ## The data

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # a list of names, or names mapped to your event codes
seed = 0

# %% tags=["hide-input"]
hand_off("deep-networks", globals())

# %% [markdown]
# "Raw" means that we compute no features. We still keep only 4–40 Hz, and take 128 samples a second.
# The last session or block of runs is the test. A network learns nothing from numbers as small as
# volts, so we divide by the training trials' spread.

# %%
import numpy as np

from mibci_helpers import clean_folds
from mibci_helpers.chapter import Lesson

lesson = Lesson("deep-networks", dataset, subject, classes, seed)
epochs = lesson.epochs(band=(4, 40), window=(0.5, 2.5), sfreq=128)
X, y = epochs.get_data(), epochs.metadata["label"].to_numpy(str)
train, test = clean_folds(epochs.metadata)[-1]
X = X / X[train].std()
n_channels, n_times = X.shape[1:]

# %% tags=["hide-input"]
lesson.describe(
    y, f"of {n_channels} channels: {len(train)} to train, {len(test)} to test."
)

# %% [markdown]
# ## Layer 1 is a filter bank
#
# A *convolution* slides a short list of weights $h$, its *kernel*, along a signal $x$, and takes a
# weighted sum at each place:
#
# $$\text{out}[t] = \sum_{k=0}^{63} h[k]\; x[t + k - 31].$$
#
# EEGNet's kernels have 64 weights, which span half a second, and the 31 centres them on $t$. The sum is large
# where the signal wiggles as the kernel does. So a kernel that looks like a rhythm is a {term}`band-pass filter`.
# SciPy's `firwin` designs such kernels, and we make eight, for the bands from 4 to 36 Hz.

# %%
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import firwin


def convolve(X, kernel):
    padded = np.pad(X, [(0, 0), (0, 0), (31, 32)])  # zeros keep the length
    return sliding_window_view(padded, 64, axis=2) @ kernel


bands = [(low, low + 4) for low in range(4, 36, 4)]
kernels = np.array([firwin(64, b, pass_zero=False, fs=128) for b in bands])

# %% tags=["hide-input"]
explore(
    partial(draw.one_kernel, convolve),
    "**A kernel passes the rhythm that it resembles.** The signal holds 10 Hz in its first second, and 22 Hz in its "
    "second. The *gain* is the factor by which a rhythm's amplitude is multiplied. Data: made up.",
    "A short wavy kernel, its gain with one peak, and a signal before and after the convolution.",
    frequency=Slider(
        "The kernel's rhythm",
        [6, 10, 12, 16, 22, 30],
        unit=" Hz",
        question="Will a kernel of 12 Hz block the rhythm of 10 Hz?",
        answer="No, over half of it gets through. In half a second, 10 and 12 Hz differ by only one cycle. To tell "
        "close rhythms well apart, a kernel must be longer.",
    ),
)

# %% [markdown]
# ## Layer 2 has the form of CSP
#
# Eight kernels make eight filtered copies of every channel: a {term}`filter bank`. For each copy, the
# second layer takes two weighted sums of the channels. Those are {term}`spatial filters <Spatial filter>`,
# and a kernel with one of its spatial filters makes a *path* through the network, of which there are 16.
# You know one way to choose spatial filters. Here is CSP in each band, the heart of *filter-bank CSP* ({term}`FBCSP`).

# %%
from mibci_helpers import CSP

filters, classic = [], []
for kernel in kernels:
    in_band = convolve(X[train], kernel)
    csp = CSP(n_pairs=1).fit(in_band, y[train])
    filters.append(csp.filters_[:2])
    classic.append(csp.transform(in_band)[:4, :2])  # four trials' log power
filters, classic = np.array(filters), np.hstack(classic)

# %% [markdown]
# Now the same in *Keras*, a library that builds a network from a list of layers. It sees a trial as
# a picture of channels by times. The first layer's kernels are one channel tall and 64 samples wide.
# The second's are all the channels tall and one sample wide, and *depthwise*: each sees only one of
# the eight copies. We train nothing, and put in our own weights.

# %%
from mibci_helpers import NetworkClassifier, load_keras

keras = load_keras()  # imports Keras, without its start-up messages
layers = keras.layers

in_time = layers.Conv2D(8, (1, 64), padding="same", use_bias=False)
in_space = layers.DepthwiseConv2D(
    (n_channels, 1), depth_multiplier=2, use_bias=False
)
front = keras.Sequential(
    [keras.Input((n_channels, n_times, 1)), in_time, in_space]
)
# Keras orders weights by height, width, input, and output for that input.
in_time.set_weights([kernels.T.reshape(1, 64, 1, 8)])
in_space.set_weights([filters.transpose(2, 0, 1)[:, None]])

signals = np.array(front(X[train][:4, :, :, None]))[:, 0]  # trial, time, path
log_power = np.log(np.mean(signals**2, axis=1))
assert np.allclose(log_power, classic, atol=0.01)
print(f"Largest difference from CSP: {abs(log_power - classic).max():.0e}")

# %% [markdown]
# They agree, up to rounding. So the two layers *can* be a filter bank and CSP. What is new is how
# the weights are found: not from a list of bands and an eigenproblem, but all together, by whatever
# makes the final answers better.
#
# Both layers are linear, so their order does not matter. EEGNet's paper filters first: with 64 channels,
# that is 8 × 64 signals to filter. If we mix first, there are only 16. So from here on **we swap the two layers.**

# %%
filtered_first = filters[0] @ convolve(X[:4], kernels[0])
mixed_first = convolve(filters[0] @ X[:4], kernels[0])
assert np.allclose(filtered_first, mixed_first)

# %% [markdown]
# ## The rest measures power, and decides
#
# CSP would now square and average. EEGNet bends the signal with an *ELU*, which keeps positive values
# and squashes negative ones towards −1.


# %%
def elu(x):
    return np.where(x > 0, x, np.exp(x) - 1)


# %% tags=["hide-input"]
show(
    draw.bend(elu),
    "**A rhythm averages to zero, but a bent rhythm's mean grows with its strength.** The crests stay, and the troughs "
    "no longer cancel them. Data: made up.",
    "The ELU's curve, then a weak and a strong rhythm with their troughs squashed. The strong one's mean is far higher.",
    name="bend",
)

# %% [markdown]
# The averaging, or {term}`pooling`, goes in two stages. It leaves a value for each quarter of a second, so
# the network can also see *when* the power changes. Here is a trial's whole way, from 256 samples of each channel:
#
# | Stage | In the code below | Times × signals |
# |---|---|---|
# | Mix the channels, at each moment | `Dense`: weighted sums of all its inputs | 256 × 16 |
# | Filter each mixture in time | `DepthwiseConv2D`: two mixtures share a kernel | 256 × 16 |
# | Bend, and average in fours | `bend_and_pool(4)` | 64 × 16 |
# | Filter each path again, and mix the paths | `SeparableConv1D` | 64 × 16 |
# | Bend, and average in eights | `bend_and_pool(8)` | 8 × 16 |
# | Weigh these 128 values, once for each class | `Dense`, whose {term}`softmax` turns sums into probabilities | |
#
# `Reshape` and `Flatten` only rearrange the numbers, and the rest only helps training. *Batch normalisation*
# rescales each path to a steady mean and spread. {term}`Dropout` silences a random half of the values while the
# network trains, so that no answer rests on a few. `small` draws small starting weights, and `cap` limits their growth.


# %%
def bend_and_pool(factor):
    return [
        layers.BatchNormalization(momentum=0.9),
        layers.ELU(),
        layers.AveragePooling1D(factor),
        layers.Dropout(0.5),
    ]


def eegnet(input_shape, n_classes):  # a trial is (times, channels)
    cap, n_times = keras.constraints.MaxNorm, input_shape[0]
    small = keras.initializers.VarianceScaling(0.2, "fan_in", "uniform")
    spatial = layers.Dense(
        16, use_bias=False, kernel_initializer=small, kernel_constraint=cap(1)
    )
    return keras.Sequential(
        [
            keras.Input(input_shape),
            spatial,  # 16 weighted sums of the channels, at each moment
            layers.Reshape((n_times, 2, 8)),  # two of them for each kernel
            layers.DepthwiseConv2D((64, 1), padding="same", use_bias=False),
            layers.Reshape((n_times, 16)),
            *bend_and_pool(4),
            layers.SeparableConv1D(16, 16, padding="same", use_bias=False),
            *bend_and_pool(8),
            layers.Flatten(),
            layers.Dense(n_classes, "softmax", kernel_constraint=cap(0.25)),
        ]
    )


# %% [markdown]
# The paper also normalises between its first two layers, and our swap leaves no place for that. We lose
# nothing that the network could compute, since `bend_and_pool` rescales each path anyway.
#
# ## Training it
#
# The weights start at random. Each *step* takes 16 trials, and nudges every weight so as to lower
# the *loss*, which is large when the true class gets a small probability. One pass through the
# training trials is an *epoch*; the word has nothing to do with MNE's `Epochs`. We allow 300, or fewer
# if there are many trials, to keep this page quick. `NetworkClassifier` runs that loop. After each epoch it also
# scores whatever we pass as `validation_data`, without changing a weight. We pass the *test* trials, to
# see later what goes wrong if those scores decide when to stop.

# %%
n_epochs = min(300, max(5, 24_000 // len(train)))
turned = X.swapaxes(1, 2)  # times before channels

network = NetworkClassifier(
    eegnet, epochs=n_epochs, batch_size=16, random_state=seed
)
network.fit(turned[train], y[train], validation_data=(turned[test], y[test]))
learnt_filters = network.model_.layers[0].get_weights()[0].T  # 16 x channels
learnt_kernels = network.model_.layers[2].get_weights()[0][:, 0, :, 0].T

# %% tags=["hide-input"]
twin = packaged.EEGNet(128, epochs=2, random_state=seed).fit(X[train], y[train])
losses = twin.network_.history_["loss"], network.history_["loss"][:2]
assert np.allclose(*losses, atol=1e-3)
paths = draw.best_paths(
    convolve, learnt_filters, learnt_kernels, X[train], y[train]
)
lesson.show(
    draw.responses(paths),
    f"**The network has shaped its own filters.** Of its 16 paths, these four differ most in power between the classes, in the "
    f"training trials. Their gains peak at {draw.peaks(paths)} Hz. Paths whose numbers differ by 8 share a kernel, and so a curve.",
    "Four ragged curves of gain against frequency, with the mu and beta bands shaded.",
    name="responses",
)
lesson.show(
    draw.patterns(paths, epochs.info),
    "**Each path also has a place on the scalp.** These are the same four paths' patterns: how each one's signal shows at "
    "the electrodes. The sign means nothing.",
    "Four patterns over the electrodes, one for each path.",
    name="patterns",
)

# %% [markdown]
# Read each curve with its map, as you would [CSP's patterns](../primer/csp.py). Imagery should show as a peak in the mu
# or beta band, with a pattern over the motor cortex. The same peak at the back of the head suggests the visual
# cortex, and a slow one at the forehead suggests the eyes: put those paths through [the controls](../primer/imagery.py).
# Ignore the gain outside 4–40 Hz, which we filtered out. And expect ragged curves, since the kernels began as noise.
#
# ## More trials from the same trials
#
# The network has over a thousand weights, and we have far fewer trials. {term}`Augmentation` makes up
# more, by changing what should not matter. Here we cut each trial into eight segments, and join
# segments from different trials of one class, each in its own place in time {cite:p}`lotte2015`. The
# class's power survives, and the accidents of any one trial are broken up.


# %%
def recombine(X, y, rng):
    """Return one made-up trial for each of X, of the same class."""
    made_up = np.empty_like(X)
    for segment in np.array_split(np.arange(X.shape[2]), 8):
        for label in np.unique(y):
            members = np.flatnonzero(y == label)
            donors = rng.choice(members, len(members))
            for member, donor in zip(members, donors, strict=True):
                made_up[member, :, segment] = X[donor, :, segment]
    return made_up


# %% tags=["hide-input"]
ours, theirs = (
    function(X[train], y[train], np.random.default_rng(0))
    for function in (recombine, packaged.recombine)
)
assert np.array_equal(ours, theirs)
show(
    draw.recombined(recombine),
    "**A recombined trial has nothing new in it but the joins.** Every segment keeps its class and its moment, and takes all "
    "its channels along. Data: made up.",
    "Three traces, each of its own colour, and below them a fourth that is pieced together from them.",
    name="recombined",
)

# %% [markdown]
# **Split first, and recombine only the training trials.** Otherwise pieces of the test trials end up
# in training, with their labels.
#
# ## The experiment
#
# The package has our network as `EEGNet`, and `recombined=4` adds four made-up trials for each real one.
# An epoch then has five times the steps, so we allow a fifth of the epochs. Two classics get the same two
# seconds, in their usual band. One is CSP + LDA. The other, TS+LR (*tangent space* and logistic regression), unfolds
# each trial's whole covariance into a vector, and fits a linear rule to it. [The comparison](../papers/comparison.py) has more on it.

# %%
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from mibci_helpers import EEGNet

narrow = lesson.epochs(band=(8, 30), window=(0.5, 2.5)).get_data()
csp_lda = make_pipeline(CSP(3), LinearDiscriminantAnalysis())
tangent_lr = make_pipeline(
    Covariances("oas"), TangentSpace(), LogisticRegression(max_iter=1000)
)
augmented = EEGNet(128, epochs=n_epochs // 5, recombined=4, random_state=seed)

scores = {"EEGNet": network.score(turned[test], y[test])}
for name, model, trials in [
    ("EEGNet, recombined", augmented, X),
    ("CSP+LDA", csp_lda, narrow),
    ("TS+LR", tangent_lr, narrow),
]:
    model.fit(trials[train], y[train])
    scores[name] = model.score(trials[test], y[test])

# %% tags=["hide-input"]
lesson.show(
    draw.four_scores(scores, len(test), len(np.unique(y))),
    f"**EEGNet scores {scores['EEGNet']:.1%} here, and TS+LR {scores['TS+LR']:.1%}.** The bars are 95% intervals for "
    f"{len(test)} test trials. Another seed would give the networks other scores.",
    "Four accuracies, each with a horizontal interval.",
    name="scores",
)

# %% [markdown]
# One person's test trials can seldom rank decoders, so we will turn to eighteen people. But first a
# network needs a rule that the classics do not.
#
# ## Which epoch do you report?
#
# We reported the last. But we recorded the test score after every epoch, and it is tempting to look.

# %%
curve = network.history_["val_accuracy"]  # on the test trials
print(f"Last epoch: {curve.iloc[-1]:.1%}")
print(f"Best epoch, which is a leak: {curve.max():.1%}")

# %% tags=["hide-input"]
lesson.show(
    draw.learning_curves(network.history_),
    "**The test score wobbles, so picking its peak can only raise what we report.** The training score is measured with dropout on, "
    "so it can be the lower of the two.",
    "Training and test accuracy against the epoch. The test curve's peak and its end are marked.",
    name="curves",
)

# %% [markdown]
# No test trial changed a weight, and yet the peak is a {term}`leak <Leakage>`: the test labels chose
# *which* network to report. Part of a peak may be a better network. The rest is luck with these
# trials, which new trials will not repeat. In this toy, all of it is luck:

# %% tags=["hide-input"]
explore(
    draw.lucky_epoch,
    "**A network that never improves still has a best epoch.** Its true accuracy is 70% throughout. After each epoch, a "
    "tenth of its answers are drawn afresh. The title gives the mean of 200 such runs, and the curve is one. Data: made up.",
    "A score that wanders around a level line at 70%, with its peak marked.",
    n_test=Slider(
        "Test trials",
        [15, 30, 60, 120, 240, 960],
        question="With four times as many test trials, how much of the flattery is left?",
        answer="About half, since the noise in a score falls with the square root of the number of trials. Even 960 "
        "trials leave a few points, which is as much as many a new method claims.",
    ),
)

# %% [markdown]
# There are two honest rules. Fix the number of epochs beforehand. Or set aside some *training* trials
# as a {term}`validation set`, and let those pick the epoch.
#
# ## The answer
#
# Here are the stored results, at 300 epochs, for nine people in each of two data sets. BCI
# Competition IV 2b gives 360 training trials from three electrodes, and 240 from two later sessions to test.
# PhysioNet gives 30 training trials from 64 electrodes, and 15 to test, in each of three folds.

# %% tags=["hide-input"]
say(draw.verdict())
tables.show_differences(
    draw.leads(),
    "Difference in accuracy (points)",
    f"**{draw.headline()}.** Both networks end with their last epoch. {draw.DATA}",
    pair="subject",
    name="answer",
)

# %% [markdown]
# It is tempting to put any difference between the data sets down to 360 trials against 30. But their electrodes
# and tasks differ too. And our copy of 2b came filtered to about 7–25 Hz, which leaves the network little band to choose.
#
# And the choice of epoch? We trained each network again on four fifths of its trials, and kept the other
# fifth for validation. From that one run we took the last epoch, the best on validation, and the best on test.

# %% tags=["hide-input"]
say(draw.verdict_on_epochs())
tables.show_differences(
    draw.gains_from_picking(),
    "Gain over the last epoch (points)",
    f"**{draw.headline_on_epochs()}.** The leaky rows cannot be negative, since the last epoch is one of the candidates. {draw.DATA}",
    pair="subject",
    name="flattery",
)

# %% [markdown]
# [The experiments](../replications/deep-networks.py) have each subject's scores.
#
# ## Bigger networks
#
# **Transformers** keep a convolutional front like ours, and add *attention*: each stretch of the trial
# is rebuilt as a weighted sum of all the stretches, with weights that depend on the trial itself. So
# distant moments can inform each other. EEG Conformer {cite:p}`song2023` puts attention after the
# pooling. ATCNet {cite:p}`altaheri2023` and TCFormer {cite:p}`altaheri2025` follow it with more convolutions in time.
# TCFormer's authors trained them all, and report the last epoch's accuracy, as the mean of five runs.
# Data set 2a is 2b's sibling, with four classes and 22 electrodes.
#
# | Network | Weights, on 2a | 2a (%) | 2b (%) | 2b, augmented (%) |
# |---|--:|--:|--:|--:|
# | EEGNet | 1,700 | 70.4 | 82.8 | 83.7 |
# | EEG Conformer | 789,600 | 70.7 | 79.5 | 81.9 |
# | ATCNet | 113,700 | 83.4 | 86.3 | 86.3 |
# | TCFormer | 77,800 | 83.1 | 87.1 | 87.7 |
#
# Two of the three are well ahead of EEGNet, and the largest is not. Do not set these figures against
# ours: they come from the whole recordings, where our copy of 2b has fewer trials and a narrower band.
# And check each paper's rule for the epoch. Conformer's own authors report 84.6% on 2b, more than the table
# does. Their public script, which is for 2a, scores the test trials after each of 2,000 epochs, and prints
# the best and the mean. So the two figures may not follow the same rule.
#
# **Pretrained models,** or *foundation models*, first learn from other people's EEG without labels,
# by filling in pieces that were hidden from them. You then train them a little further on your own
# trials. LaBraM {cite:p}`jiang2024` learnt from about 2,500 hours, and CBraMod {cite:p}`wang2025` from a hospital's
# archive. Independent tests are sober so far. {cite:t}`lee2025` found such models about one point at most ahead of small
# networks, with millions of weights against thousands. {cite:t}`kommineni2026` found gains on long windows, as in
# sleep staging, but on a BCI's short ones, much smaller networks did about as well. Before you test one,
# make sure that your test subjects were not in its pretraining data.
#
# To test a bigger network yourself, [the experiments](../replications/deep-networks.py) end with code that
# gives ATCNet the same split as TS+LR.
#
# ## Exercises
#
# In the notebook, replace each `...`, and then run the folded check below it.
#
# ### 1. What does the swap save?
#
# The first two layers have 8 kernels of 64 weights, and 16 spatial filters. Write `multiplications`,
# which returns how many they need for each moment of a trial: first in the paper's order (filter, then mix),
# and then in ours (mix, then filter). With one channel ours costs more. What is the ratio for 3 channels, and for 64?
#
# ```pycon
# >>> multiplications(n_channels=1)
# (528, 1040)
# ```
#
# ```{dropdown} Hint
# Filtering one signal with one kernel takes 64 for each moment. A spatial filter takes one for each
# channel. How many signals does each order filter?
# ```


# %% tags=["exercise"]
def multiplications(n_channels):
    return ...


# %% tags=["solution"]
def multiplications(n_channels):
    mixing = 16 * n_channels
    return 8 * n_channels * 64 + mixing, mixing + 16 * 64


for count in (3, 64):
    papers, swapped = multiplications(count)
    print(f"{count} channels: {papers / swapped:.1f} times fewer")

# %% [markdown] tags=["solution"]
# The swap pays with many channels, and hardly with three. The package gains more by
# [doing the convolutions with Fourier transforms](../reference/performance.md).


# %% tags=["check"]
verify(lambda: checks.multiplications(multiplications))


# %% [markdown]
# ### 2. Read a kernel
#
# A kernel $h$ multiplies the amplitude of a rhythm of $f$ Hz by the gain
# $\left|\sum_k h[k]\, e^{-2\pi i f k / 128}\right|$. Write `gain`. Then find the learnt kernels' mean gain at
# 55 Hz, where the trials hold almost nothing. Why is it not zero?
#
# ```pycon
# >>> print(round(gain(np.array([0.5, 0.5]), 32), 2))
# 0.71
# ```
#
# ```{dropdown} Hint
# Python writes $i$ as `1j`, and `abs` gives a complex number's size.
# ```


# %% tags=["exercise"]
def gain(kernel, frequency):
    return ...


# %% tags=["solution"]
def gain(kernel, frequency):
    k = np.arange(len(kernel))
    return abs(np.sum(kernel * np.exp(-2j * np.pi * frequency * k / 128)))


print(f"{np.mean([gain(kernel, 55) for kernel in learnt_kernels]):.2f}")

# %% [markdown] tags=["solution"]
# Where the trials hold nothing, the gain has no effect on the loss, so training has no reason to remove
# what the random start put there. A trained network still needs its band-pass filter.


# %% tags=["check"]
verify(lambda: checks.gain(gain))


# %% [markdown]
# ### 3. Take the luck out of a peak
#
# `right[e, t]` says whether epoch `e` got test trial `t` right. Write `cross_picked`. It picks the
# best epoch on the first half of the trials and scores it on the second, then does the reverse, and
# returns the mean of the two scores. Break ties by the earliest epoch. Then fill `right` with coin tosses,
# for 300 epochs and 60 trials, and compare your score with the peak.
#
# ```pycon
# >>> print(cross_picked(np.array([[1, 1, 1, 0], [0, 0, 1, 1]])))
# 0.25
# ```
#
# ```{dropdown} Hint
# Make two curves of accuracy against the epoch, one for each half. Use each one's `argmax` on the other.
# ```


# %% tags=["exercise"]
def cross_picked(right):
    return ...


# %% tags=["solution"]
def cross_picked(right):
    first, second = (half.mean(axis=1) for half in np.array_split(right, 2, 1))
    return (second[first.argmax()] + first[second.argmax()]) / 2


guesses = np.random.default_rng(0).random((100, 300, 60)) < 0.5  # 100 runs
print(f"Peak: {guesses.mean(axis=2).max(axis=1).mean():.0%}")
print(f"Cross-picked: {np.mean([cross_picked(run) for run in guesses]):.0%}")

# %% [markdown] tags=["solution"]
# No trial helps to pick the epoch on which it is scored, so the luck is gone. But this is the score
# of a decoder that gets some labels from the test session, and a report must say so.


# %% tags=["check"]
verify(lambda: checks.cross_picked(cross_picked))


# %% [markdown]
# ### 4. Your turn: another way to make up trials
#
# Write `augment`, which returns a new trial for each of `X`, of the same class. You might shift the
# trials in time, add noise, or flip their sign. Ask first what must survive: would swapping the channels do?
# The check wants the trials changed, the originals untouched, and each class's rhythm where it was.
# Then join your trials to `X[train]`, repeat its labels, and train `EEGNet`. Settle your design before you look at the test score.
#
# ```pycon
# >>> rng = np.random.default_rng(0)
# >>> augment(np.ones((6, 3, 256)), np.arange(6) % 2, rng).shape
# (6, 3, 256)
# ```
#
# ```{dropdown} Hint
# `np.roll` shifts an array along an axis. Move all the channels of a trial together, since the spatial
# filters rely on how they line up.
# ```


# %% tags=["exercise"]
def augment(X, y, rng):
    return ...


# %% tags=["solution"]
def augment(X, y, rng):
    """Shift each trial by up to a quarter of a second, and flip half."""
    made_up = []
    for trial in X:
        shifted = np.roll(trial, rng.integers(-32, 33), axis=1)
        made_up.append(rng.choice([-1, 1]) * shifted)
    return np.array(made_up)


# %% [markdown] tags=["solution"]
# Neither change alters a trial's covariance, so CSP would gain nothing from them. They tell the
# network what CSP assumes: that a rhythm's phase does not matter. They would spoil a response that
# is locked to the cue, such as the {term}`P300`.


# %% tags=["check"]
verify(lambda: checks.augment(augment))


# %% [markdown] tags=["write-up"]
# **Write it up,** in a figure and a paragraph. Draw a trial beside the one that you made from it.
# Then say why its class survives, what the network scored with such trials and without, and how
# that gap compares with a change of seed.

# %% [markdown]
# ## Test yourself

# %% tags=["hide-input"]
quiz("deep-networks")
