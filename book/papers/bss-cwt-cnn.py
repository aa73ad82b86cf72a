# %% [markdown]
# # Sorted sources, wavelet images and a CNN
#
# **Can we unmix the brain's sources without any labels, and let a network read them? And if it then
# scores 95%, should we believe it?**
#
# At a party, two microphones each pick up two voices, yet an algorithm can separate the voices
# without knowing a word of either. {cite:t}`ortiz2019` do that to every trial of EEG. The sources
# come out in no particular order, so they **sort** them, with the one most like a motor rhythm on
# top. Then they draw each as a picture of frequency against time, and give the stack of pictures to
# a convolutional neural network (CNN). They report 94.7%.

# %% tags=["hide-input"]
from functools import partial

from mibci_helpers.chapter import Slider, book_module, hand_off, tables, verify
from mibci_helpers.chapter.display import explore, quiz, say, show
from mibci_helpers.evaluation.metrics import chance_threshold
from mibci_helpers.evaluation.results import stored_results
from mibci_helpers.features.cwt import morse_cwt
from mibci_helpers.plots import network_diagram, use_style

use_style()
draw = book_module("drawings/bss-cwt-cnn.py")
checks = book_module("checks/bss-cwt-cnn.py")

# %% tags=["hide-input"]
show(
    draw.idea(),
    "**Unmixing frees the rhythm, and sorting puts it where the network expects it.** In each strip of the last "
    "panel, higher means faster. Data: made up.",
    "Three muddled traces; the same as a blink, a hum and a rhythm; the rhythm moved to the top; and three "
    "strips with bright patches.",
    name="idea",
)

# %% [markdown]
# **It is made for** recordings with artefacts, when you want to unmix without labels, which CSP
# cannot do. **It is not good for** a short calibration, since the network is large. And unmixing
# each trial afresh throws away the size of a rhythm, which is the very thing that imagery changes.
#
# ```{admonition} You will learn
# - To unmix signals blindly, and the two things that unmixing cannot recover.
# - What a wavelet is, and how to read a scalogram.
# - How a network can score well on labels that mean nothing.
#
# **Before you start:** the primer on [evaluation](../primer/evaluation.py). [The spatial-frequency
# CNN](spatial-frequency-cnn.py) explains convolutions, Keras and training at leisure. **Time:**
# about 45 minutes, and the exercises. The code trains four networks, so it can take a minute, and
# longer with hundreds of trials.
# ```
#
# ## The data

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # a list of names, or names mapped to your event codes
seed = 0

# %% tags=["hide-input"]
hand_off("bss-cwt-cnn", globals())

# %% [markdown]
# We take the first 3.5 s after the cue, as the paper does, and keep 0.5–45 Hz (the paper goes up to
# 90 Hz). The paper unmixes nine electrodes over the left motor cortex, and separately nine over the
# right. `sides` lists the rows of `X` in each of those two groups.

# %%
import numpy as np

from mibci_helpers.chapter import Lesson
from mibci_helpers.features.sources import motor_clusters

lesson = Lesson("bss-cwt-cnn", dataset, subject, classes, seed)
sfreq = 160
epochs = lesson.epochs(band=(0.5, 45), order=2, window=(0, 3.5), sfreq=sfreq)
X, y = epochs.get_data(), epochs.metadata["label"].to_numpy(str)
sides = [
    [epochs.ch_names.index(name) for name in side]
    for side in motor_clusters(epochs.ch_names)
]

# %% tags=["hide-input"]
lesson.describe(
    y, f"and we use {sum(map(len, sides))} of their {X.shape[1]} electrodes."
)

# %% [markdown]
# ## Unmixing
#
# Start with a head that has three sources: a 10 Hz rhythm that comes and goes, a blink, and a hum.
# Each of three electrodes hears all three, in its own proportions. That is the primer's
# $x(t) = A\,s(t)$, but now we know neither the sources $s$ nor the mixing $A$.
#
# It sounds hopeless, but there is a clue. **A mixture is blander than its ingredients.** A blink is
# nothing, nothing, and then a spike. Add a few unrelated signals to it, and the values drift
# towards a bell curve.

# %% tags=["hide-input"]
show(
    draw.bell_curve(),
    "**The more sources are mixed, the nearer their values come to a bell curve** (dotted). Data: made up.",
    "Three histograms, from a sharp peak to nearly a bell curve.",
    name="bell-curve",
)

# %% [markdown]
# So *independent component analysis* ({term}`ICA`) tries weighted sums of the electrodes, and keeps
# those whose values look least like a bell curve. It is one kind of *blind source separation*
# ({term}`BSS`), which finds
#
# $$\hat s(t) = W x(t),$$
#
# with each row of $W$ making its $\hat s$ as un-Gaussian as it can.
#
# FastICA {cite:p}`hyvarinen1999` is a quick way to search.

# %%
from sklearn.decomposition import FastICA

t = np.arange(2 * sfreq) / sfreq
mixing = np.array([[1, 0.8, 0.5], [0.6, 1, 0.7], [0.9, 0.4, 1]])


def toy_trial(rng):
    swell, wink = rng.uniform(0.4, 1.6, 2)  # when each happens
    rhythm = np.sin(2 * np.pi * 10 * t) * np.exp(-(((t - swell) / 0.3) ** 2))
    blink = 2 * np.exp(-(((t - wink) / 0.06) ** 2))
    hum = 0.3 * np.sin(2 * np.pi * 32 * t)
    return np.array([rhythm, blink, hum])


def unmix(x):
    return FastICA(random_state=rng.integers(100)).fit_transform(x.T).T


rng = np.random.default_rng(0)
truth = [toy_trial(rng) for _ in range(4)]
unmixed = [unmix(mixing @ sources) for sources in truth]

# %% tags=["hide-input"]
show(
    draw.toy_ica(truth[0], mixing @ truth[0], unmixed[0], sfreq),
    "**ICA gets the shapes back from the middle panel alone.** Now compare their order, and their sizes (standard deviations). "
    "Data: made up.",
    "Three clean signals, three mixtures of them, and three recovered signals with the same shapes.",
    name="toy-ica",
)

# %% [markdown]
# Two things cannot be recovered. The true **size** of a source is one: double it, halve its column
# of $A$, and the electrodes hear the same. So ICA gives every source the variance 1, and even its
# sign is arbitrary. (How loud it was *on the scalp* survives in $A$, which the paper does not use.)
# The other is their **order**, to which we will come.
#
# On the EEG, `separate_trials` does the same for each side of each trial.

# %%
from mibci_helpers.features.sources import separate_trials

ica = separate_trials(X, sfreq, sides, method="fastica", random_state=seed)
example = ica.signals[0, : len(sides[0])]  # the first side of the first trial

# %% tags=["hide-input"]
overlap = draw.mean_correlation(X[0, sides[0]])
lesson.show(
    draw.sources(X[0], epochs.info, sides[0], example),
    f"**The electrodes overlap, with a mean correlation of {overlap:.2f}, and the sources are uncorrelated.** But these sources are not as clean as "
    "the toy's, since a head has far more of them than we have electrodes. These are the first 2 s of one trial.",
    "Stacked traces of the electrodes, beside those of the sources.",
    name="sources",
)
say(
    f"In {ica.unconverged:.0%} of this page's trials, FastICA ran out of steps before it had "
    "settled on every source."
)

# %% [markdown]
# ## Sorting
#
# A network learns things like "look for a gap in the top row". That is useless if the rhythm is in
# the top row in one trial and at the bottom in the next. Here are four trials from the toy head,
# each unmixed on its own.

# %% tags=["hide-input"]
show(
    draw.orders(unmixed, truth, sfreq),
    "**The rhythm lands in any row.** The head is the same each time, but ICA starts from a random guess. Data: made up.",
    "Four sets of three traces, with the rhythm in different rows.",
    name="unsorted",
)

# %% [markdown]
# The paper's remedy is to recognise a motor rhythm by its spectrum. Take a template $m(f)$ with a
# bump at mu and a smaller one at beta, and rank the sources by how well their amplitude spectra
# $|S_j(f)|$ correlate with it:
#
# $$r_j = \operatorname{corr}_f\big(|S_j(f)|,\; m(f)\big).$$
#
# The paper gives no numbers for its template, so the two bumps below are ours.

# %%
from scipy.signal import welch


def template(f):
    mu = np.exp(-0.5 * ((f - 10.5) / 2) ** 2)
    beta = np.exp(-0.5 * ((f - 20) / 4) ** 2)
    return mu + 0.5 * beta


def motor_likeness(source):
    f, power = welch(source, sfreq, nperseg=sfreq)
    kept = (f > 0) & (f <= 40)
    if not source.any():  # a dead electrode leaves an empty source
        return -1
    return np.corrcoef(np.sqrt(power[kept]), template(f[kept]))[0, 1]


def sort_sources(sources):
    r = np.array([motor_likeness(source) for source in sources])
    return sources[np.argsort(-r)]


# %% tags=["hide-input"]
show(
    draw.orders([sort_sources(found) for found in unmixed], truth, sfreq),
    "**After `sort_sources`, the rhythm is always on top.** Data: made up.",
    "The same four sets of three traces, now with the rhythm in the first row of each.",
    name="sorted",
)
ranked = sort_sources(example)
assert np.array_equal(ranked, ica.sorted().signals[0, : len(example)])
lesson.show(
    draw.spectra(ranked, sfreq, template, motor_likeness),
    "**The top row is the best match to the template, which need not be a good one.** These are the spectra of the first, middle and "
    "last of one trial's sorted sources.",
    "Three spectra, each over a dotted template with two bumps. The first follows it most closely.",
    name="spectra",
)

# %% [markdown]
# ## Wavelets
#
# A spectrum says which frequencies a source holds, but not when. To ask "is there 10 Hz *now*?",
# take a snippet of a 10 Hz wave that fades in and out. That is a *wavelet*. Lay it on the signal,
# multiply, and add up. Where the signal wiggles in step with it, the sum is large.
#
# What if the signal has the right frequency but is a quarter of a cycle out of step? Then the sum
# is zero. So a wavelet is really a pair, a cosine and a sine, kept as the two parts of a complex
# number. Their joint *magnitude* does not care about the phase. Below, a 10 Hz wavelet slides along
# a signal with two bursts.

# %% tags=["hide-input"]
explore(
    draw.sliding,
    "**Wherever the wavelet stands, it gives one number for the signal under it.** The dot is that magnitude, and "
    "the line is its trail. Data: made up.",
    "A short wiggle above a signal with a 10 Hz and a 25 Hz burst. Below, the magnitude, drawn as far as the wiggle has come.",
    seconds=Slider(
        "Where the wavelet stands",
        [0.35, 0.6, 0.85, 1.15, 1.45],
        unit=" s",
        question="The two bursts are equally large. Will the fast one get a larger answer than the slow one, about half of it, or none?",
        answer="Next to none. The 25 Hz burst is in step with the wavelet as often as it is against it, so the products cancel. "
        "See too that the answer to the slow burst is one smooth hill: the pair has taken out the phase.",
    ),
)

# %% [markdown]
# Squeeze the wavelet and it answers to faster rhythms; stretch it, to slower ones. Doing so for
# many frequencies $f$ is the *continuous wavelet transform* (CWT), and a picture of its magnitude
# is a {term}`scalogram`.
#
# Sliding is slow. It is quicker to treat the wavelet as a band-pass filter: take the source's
# Fourier transform $S(\nu)$, multiply it by a hump $\Psi$ around the frequency $f$, and transform
# back ($\mathcal{F}^{-1}$). So wavelets are usually defined by their hump. The paper's is the Morse
# wavelet {cite:p}`lilly2012`. Write $\rho = \nu / f$ for a frequency as a multiple of $f$:
#
# $$
# \begin{gathered}
# \text{CWT}(f, t) = \mathcal{F}^{-1}\big[S(\nu)\, \Psi(\nu / f)\big], \\
# \Psi(\rho) = 2 \rho^\beta e^{\beta (1 - \rho^3) / 3} \quad (\rho > 0).
# \end{gathered}
# $$
#
# The power of $\rho$ rises and the exponential falls, which makes a peak at $\rho = 1$. The number
# $\beta$, no relation of the beta rhythm, sets its width.


# %%
def morse(rho, beta=20):
    rho = np.maximum(rho, 0)  # no negative frequencies: this makes it a pair
    return 2 * rho**beta * np.exp(beta * (1 - rho**3) / 3)


def cwt(source, freqs, beta=20):
    """Return complex coefficients, (frequencies, times)."""
    nu = np.fft.fftfreq(len(source), 1 / sfreq)
    S = np.fft.fft(source)
    return np.array([np.fft.ifft(S * morse(nu / f, beta)) for f in freqs])


# %% tags=["hide-input"]
toy, hertz = draw.two_bursts(), np.geomspace(4, 40, 60)[20:]
assert np.allclose(cwt(toy, hertz), morse_cwt(toy, sfreq, hertz), atol=0.01)

# %% [markdown]
# A larger $\beta$ makes a longer wavelet, of about $1.1 \sqrt{\beta}$ cycles. Our $\beta = 20$ gives
# five. Here is a 10 Hz wavelet with its hump, and two scalograms made with wavelets of that shape.

# %% tags=["hide-input"]
betas = {2: 3, 3: 7, 5: 20, 10: 80}  # by the number of cycles
explore(
    partial(draw.scalograms, sort_sources(example)[0], cwt, morse, betas),
    "**A burst is a bright patch, at its time and its frequency.** Brighter means a larger magnitude. "
    f"Data: made up in the middle; on the right, {lesson.source}.",
    "A wavelet above its hump, and two traces above their scalograms. The first has one bright patch at 10 Hz and a later one at 25 Hz.",
    cycles=Slider(
        "Length of the wavelet",
        list(betas),
        unit=" cycles",
        question="Will a longer wavelet make the patches sharper or more blurred?",
        answer="Both: sharper in frequency, and more blurred in time. A long wavelet has a narrow hump, but it also touches "
        "a burst from further away. On the right, upright streaks turn into level ones, though the signal has not changed. "
        "(At 10 cycles, the smudge at 2 s is the slow burst again: the Fourier transform joins a signal's two ends.)",
    ),
)

# %% [markdown]
# So no length is best: you can be exact about frequency or about time, but not both.
#
# ## Many pictures from one trial
#
# A network wants thousands of examples, and we have dozens of trials. So the paper cuts each trial
# into *windows* of 1 s, starting one every quarter of a second. For each window it stacks the
# scalograms of all the sorted sources into one image, and shrinks that to a fixed size; ours is 128
# by 32 pixels. One trial becomes eleven images, each with the trial's label.

# %%
from mibci_helpers.features.scalograms import scalogram_images

images, trial_of = scalogram_images(ica.sorted().signals, sfreq, size=(128, 32))
print(f"{len(y)} trials have become images of the shape {images.shape}")

# %% tags=["hide-input"]
lesson.show(
    draw.windows(images, n_sources=ica.signals.shape[1]),
    "**Neighbouring images share three quarters of their signal.** The ringed patch is in all three; remember that. "
    "Each strip is one source's scalogram, from 40 Hz at its top to 4 Hz at its bottom. The left side of the head comes first.",
    "Three striped heat maps that show the same patches, shifted to the left from one to the next.",
    name="windows",
)

# %% [markdown]
# ## The network
#
# This is an ordinary image network. Small grids of weights, called *kernels*, slide over the
# picture in both directions, and each makes a *map* of where it found its pattern. *Pooling* then
# keeps only the largest value in each patch of a map, so that the exact time of a burst stops
# mattering. After two rounds of that, each unit of a *dense* layer takes a weighted sum of all that
# is left, and the *softmax* layer turns those sums into a probability for each class.

# %% tags=["hide-input"]
show(
    network_diagram(draw.stages(len(set(y)))),
    "**The maps shrink until a dense layer can take them all.** Under each block is its shape, and the small orange patch, edged in black, is "
    "what the next step looks at. The first kernel moves two rows at a time. Data: none, this is a diagram.",
    "A tall sheet, four stacks of ever smaller sheets, and three columns of units.",
    name="network",
)

# %% [markdown]
# The paper's own network, in its Table 1, has 32 million weights, and its ten folds take hours.
# Ours is a *narrow* copy, with the same layers but fewer units and a narrower image. `UNITS` holds
# the sizes of the two convolutions and of the dense layer. A ReLU sets negative values to zero,
# dropout silences random units during training, and Adam is the rule that adjusts the weights.

# %%
from mibci_helpers.models.network import NetworkClassifier, load_keras

keras = load_keras()

# %% tags=["shared"]
UNITS = {"table-1": (250, 150, 2048), "narrow": (16, 16, 64)}
SIZES = {"table-1": (128, 256), "narrow": (128, 32)}  # of the image
RATES = {"table-1": 1e-4, "narrow": 1e-3}  # the size of the optimiser's steps
KERNELS = ((3, 1), (1, 2))


def cnn(
    input_shape,
    n_classes,
    units=UNITS["narrow"],
    kernels=KERNELS,
    rate=RATES["narrow"],
):
    layers = keras.layers
    stack = [
        keras.Input(input_shape),
        layers.Reshape((*input_shape, 1)),  # an image with one colour
        layers.Conv2D(units[0], kernels[0], strides=(2, 1)),
        layers.MaxPooling2D(4),
        layers.ReLU(),  # after pooling: the same result, with less work
        layers.Conv2D(units[1], kernels[1]),
        layers.MaxPooling2D(3),
        layers.ReLU(),
        layers.Flatten(),
        layers.Dense(units[2], activation="relu"),
        layers.Dropout(0.4),
        layers.Dense(n_classes, activation="softmax"),
    ]
    model = keras.Sequential(stack)
    model.compile(keras.optimizers.Adam(rate), "categorical_crossentropy")
    return model


# %% tags=["hide-input"]
built = [layer.output.shape[1:] for layer in cnn((128, 32), len(set(y))).layers]
drawn = [stage.shape for stage in draw.stages(len(set(y)))]
assert list(dict.fromkeys(built)) == drawn

# %% [markdown]
# That is the whole method. The package has it as one estimator, which takes trials and gives each one
# answer, from the mean of its windows' probabilities. You can cross-validate it, [save it, and run it
# live](../reference/models.md). Here it learns briefly from one trial of each class, and so does our
# own network, to see that they agree.

# %%
from mibci_helpers import SortedSourcesCNN

few = np.sort(np.unique(y, return_index=True)[1])
packaged = SortedSourcesCNN(sfreq, sides, epochs=3, random_state=seed)
packaged.fit(X[few], y[few])

known = images[np.isin(trial_of, few)]
scaled = (images - known.mean()) / known.std()
by_hand = NetworkClassifier(cnn, epochs=3, batch_size=16, random_state=seed)
by_hand.fit(scaled[np.isin(trial_of, few)], y[few].repeat(11))
last_trial = by_hand.predict_proba(scaled[-11:]).mean(axis=0)
assert np.allclose(packaged.predict_proba(X[-1:]), last_trial, atol=1e-4)

# %% [markdown]
# ## The experiment
#
# Now we must choose which images to test on. The obvious way is to shuffle them all and set a third
# aside. The careful way is to set aside whole trials; we take the last block of them.

# %% tags=["hide-input"]
show(
    draw.splits(),
    "**After shuffling, a test window nearly always overlaps a training window with the same label.** Each bar is "
    "one window, drawn at its time. Data: none, this is a diagram.",
    "Two charts of three staircases of overlapping bars. On the left, test bars are scattered among training bars; "
    "on the right they make up the third trial.",
    name="splits",
)

# %% [markdown]
# Does it matter? The primer gave us a way to find out. Train on each split twice: once with the
# true labels, and once with the trials' labels dealt out at random. Random labels have nothing to
# do with the EEG, so an honest test must put them at chance. Write down your guess for all four
# scores before you look.

# %%
from mibci_helpers.evaluation import splits

rng = np.random.default_rng(seed)
dealt = epochs.metadata.groupby("group")["label"].transform(rng.permutation)
labellings = {"True": y, "Random": dealt.to_numpy(str)}
by_trials = splits.windows_of(trial_of, splits.clean_folds(epochs.metadata)[-1])
by_windows = splits.stratified_split(y[trial_of], 1 / 3, random_state=seed)
ways = {"Shuffled windows": by_windows, "Whole trials": by_trials}

scores = {}
for way, (train, test) in ways.items():
    scaled = (images - images[train].mean()) / images[train].std()
    for kind, labels in labellings.items():
        model = NetworkClassifier(
            cnn, epochs=20, batch_size=16, random_state=seed
        )
        model.fit(scaled[train], labels[trial_of[train]])
        scores[kind, way] = model.score(scaled[test], labels[trial_of[test]])

# %% tags=["hide-input"]
by_split = draw.scores_by_split(stored_results("bss-cwt-cnn"))
fooled, honest = by_split["Random"].mean()
here = scores["Random", "Shuffled windows"]
n_tested = len(set(trial_of[by_windows[1]]))  # siblings are not independent
leaks_here = here > chance_threshold(n_tested, len(set(y)))
remark = "which is beyond luck" if leaks_here else "which luck can reach"
show(
    draw.random_labels(scores, by_split, n_classes=len(set(y))),
    f"**Over nine subjects, random labels score {fooled:.0f}% with shuffled windows, and {honest:.0f}% with whole trials.** "
    f"Here shuffling gives them {here:.0%}, {remark}. One split is noisy, and its bars for whole trials rest on only "
    f"{len(set(trial_of[by_trials[1]]))} trials. Data: on the left, {lesson.source}; on the right, stored results on "
    "real EEG, with every fold, and a dot for each subject.",
    "Two bar charts of accuracy for true and random labels under each split, with a line at chance.",
    name="random-labels",
)

# %% [markdown]
# Nothing in the EEG can predict a random label. When the network beats chance on them, it has
# learnt to recognise *which trial* a window came from, and to recall that trial's label. With the
# true labels, the same trick hides inside a score that looks like decoding.
#
# ## The answer
#
# The paper's recordings are public, but we could not download them. So these results are for the
# narrow network on two sets of nine other people. PhysioNet has 30 training trials, where the paper has
# about 250. *2b*, of BCI Competition IV, has 360. But our copy has only about 7–25 Hz, shuffled trials,
# and three electrodes, which give three sources: **a weak test of unmixing**. The bars above scored
# single windows. Now a held-out trial gets one answer, from all its windows together, as it would in use.

# %% tags=["hide-input"]
stored = stored_results("bss-cwt-cnn")
outcomes, as_read = draw.clean_outcomes(stored), draw.scores_as_read(stored)
words = ("helped", "did harm", "did not clearly help")
for where, outcome in outcomes.items():
    say(
        f"**On {where}, unmixing and sorting {tables.by_interval(outcome.unmixing, *words)}:** together they add "
        f"{tables.points(outcome.unmixing)}. Sorted sources lead unsorted ones by {tables.points(outcome.sorting)}. The method averages "
        f"{outcome.method.mean():.0f}%, and CSP + LDA, on the same electrodes and seconds, {outcome.csp.mean():.0f}%."
    )
inflation = as_read - outcomes["PhysioNet"].method
say(
    f"**On PhysioNet, the way of testing is worth {inflation.mean():.0f} points.** The same network scores {as_read.mean():.0f}% if we shuffle "
    "the windows into ten folds, so that nine tenths of them are there to be remembered, and report its best epoch. The paper says that it takes the best score of each fold. It does not say "
    "whether a trial's windows stayed together, so the shuffling is our reading, and may not be what its authors did."
)
leads = draw.labelled_leads(outcomes)
tables.show_differences(
    leads | {"PhysioNet: a leaky test, over a clean one": inflation},
    "Lead in accuracy (points)",
    "**Compare the last row with the others:** it is what the test adds, and they are what the method adds. "
    "The crosses are the least leads that the paper's text allows, for the one subject on which it compares them. "
    "Data: PhysioNet, hands against feet, and 2b, left against right (real EEG, not the paper's data). 2b has only three electrodes, about 7–25 Hz, and shuffled trials.",
    paper={label: 20 for label in leads if "CSP" not in label},
    pair="subject",
    name="answer",
)

# %% [markdown]
# On 2b the class lies in *which side's* rhythm fades, and sources that are unmixed together no longer
# have a side. The paper escapes that by unmixing each hemisphere on its own, which three electrodes
# do not allow.
#
# So should we believe the 95%? We cannot tell, and none of this shows that it is wrong. What we can
# say is that a paper which cuts trials into windows must state where they went, and that random
# labels are a cheap alarm. [The replication](../replications/bss-cwt-cnn.py) has the full-sized
# network, two other ways of unmixing, what choosing the best epoch adds, and what more trials do.
#
# ## Exercises
#
# In the notebook, replace each `...`, and then run the folded check below it. To try another
# person, change `subject` and run it all again.
# This book uses [PhysioNet's subjects](../reference/data.md) 1 and 5 to 12.
#
# ### 1. How many test windows have a sibling?
#
# Write `leaked_share`: the share of the test windows whose trial also has a window in the training
# set. `train` and `test` are indices into the windows. Guess what it gives for `by_windows` and
# `by_trials`, and then try.
#
# ```pycon
# >>> trial_of_5 = np.array([0, 0, 1, 1, 2])
# >>> print(leaked_share(trial_of_5, train=[0], test=[1, 2, 3, 4]))
# 0.25
# ```
#
# ```{dropdown} Hint
# No window is on both sides. Translate both lists from windows into trials before you compare them.
# ```


# %% tags=["exercise"]
def leaked_share(trial_of, train, test):
    return ...


# %% tags=["solution"]
def leaked_share(trial_of, train, test):
    return np.isin(trial_of[test], trial_of[train]).mean()


for way, (train, test) in ways.items():
    print(f"{way}: {leaked_share(trial_of, train, test):.0%}")


# %% tags=["check"]
verify(lambda: checks.leaked_share(leaked_share))

# %% [markdown]
# ### 2. One answer for each trial
#
# A user makes one choice in a trial, not eleven. Write `vote`, which averages the probabilities of
# each trial's windows, and returns the number of the likeliest class for each trial, in the order
# of the trials' numbers. Then try it on the EEG: train on `by_trials`, and take `p` from the
# network's `predict_proba`.
#
# ```pycon
# >>> p = np.array([[0.9, 0.1], [0.4, 0.6], [0.2, 0.8], [0.3, 0.7]])
# >>> print(*vote(p, trial_of=np.array([5, 5, 8, 8])))
# 0 1
# ```
#
# ```{dropdown} Hint
# The trials' numbers need not start at zero, and they need not all have as many windows.
# ```


# %% tags=["exercise"]
def vote(p, trial_of):
    return ...


# %% tags=["solution"]
def vote(p, trial_of):
    winners = []
    for trial in np.unique(trial_of):
        winners.append(p[trial_of == trial].mean(axis=0).argmax())
    return winners


# %% [markdown] tags=["solution"]
# Averaging lets one sure window outweigh two doubtful ones, which a show of hands would not. It
# also reminds you how much evidence there is: an interval on the accuracy must count trials, and
# not windows.


# %% tags=["check"]
verify(lambda: checks.vote(vote))

# %% [markdown]
# ### 3. Give the size back
#
# ICA sets every source's variance to 1, but the size is not gone: it has moved into the mixing
# matrix. Write `rescale`, which gives each source (a row of `sources`) the size that it has on the
# scalp. Take that to be the root mean square, over the electrodes, of its weights in `mixing`. Why
# does the result not depend on the scale that ICA chose?
#
# ```pycon
# >>> rescale(np.ones((2, 3)), mixing=np.array([[1, 2], [7, 2]]))
# array([[5., 5., 5.],
#        [2., 2., 2.]])
# ```
#
# ```{dropdown} Hint
# In $x = As$, does a source own a row of $A$ or a column?
# ```


# %% tags=["exercise"]
def rescale(sources, mixing):
    return ...


# %% tags=["solution"]
def rescale(sources, mixing):
    sizes = np.sqrt(np.mean(mixing**2, axis=0))
    return sizes[:, None] * sources


# %% [markdown] tags=["solution"]
# Multiplying a source by $k$ divides its column by $k$, and the two cancel. A weakened rhythm is
# now weak again. Yet when the replication tried these sources, they did worse on held-out runs.


# %% tags=["check"]
verify(lambda: checks.rescale(rescale))

# %% [markdown]
# ### 4. Your turn: unmix once
#
# We had to sort only because each trial got its own unmixing. But the head does not change between
# trials. Write `shared_sources`, which learns **one** unmixing matrix from the trials `train`, and
# applies it to all of them. How many sources to keep, and by which method, is up to you. Do they
# decode better than the paper's, under the network or under plain LDA on their log-variances, as in
# the primer? `splits.clean_folds(epochs.metadata)` gives the folds. Settle on your design with one
# subject, and judge it on others.
#
# ```pycon
# >>> sources = shared_sources(X[:, sides[0]], train=np.arange(10))
# >>> len(sources) == len(X), sources.shape[2] == X.shape[2]
# (True, True)
# ```
#
# ```{dropdown} Hint
# ICA does not care about the order of its samples, nor where one trial ends. Look at what a fitted
# `FastICA` keeps.
# ```


# %% tags=["exercise"]
def shared_sources(X, train):
    return ...  # (trials, sources, times)


# %% tags=["solution"]
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis


def shared_sources(X, train):
    samples = np.hstack(X[train]).T  # the training trials, end to end
    n_sources = min(8, np.linalg.matrix_rank(samples))
    ica = FastICA(n_sources, algorithm="deflation", random_state=0)
    return ica.fit(samples / samples.std()).components_ @ X / samples.std()


in_band = lesson.epochs(band=(8, 30), window=(0, 3.5), sfreq=sfreq).get_data()
train, test = splits.clean_folds(epochs.metadata)[-1]
sources = shared_sources(in_band[:, np.concatenate(sides)], train)
features = np.log(sources.var(axis=-1))
lda = LinearDiscriminantAnalysis().fit(features[train], y[train])
print(f"One ICA, and LDA: {lda.score(features[test], y[test]):.0%}")

# %% [markdown] tags=["solution"]
# One matrix keeps both the order and the size from trial to trial, and is learnt from far more
# samples. It still needs no labels, which was the paper's reason for choosing ICA.


# %% tags=["check"]
verify(lambda: checks.shared_sources(shared_sources))

# %% [markdown] tags=["write-up"]
# **Write it up,** in a figure and a paragraph. Draw the log-variance of one shared source in every
# trial, with the classes apart. Then say how your sources scored beside the paper's, and what kept
# the test trials out of your unmixing.

# %% [markdown]
# ## Test yourself

# %% tags=["hide-input"]
quiz("bss-cwt-cnn")
