# %% [markdown]
# # A spatial-frequency CNN
#
# **Can a small network find out for itself where on the head, and at which frequency, a person's
# imagery shows?**
#
# CSP finds the place, but you have to tell it the band, and the best band differs from one person
# to the next. {cite:t}`miao2020` let one model learn both. They turn each trial into a small
# picture, with a row for each electrode and a column for each band. Then they give it to a
# *convolutional neural network* (CNN), the kind that recognises photographs. They report 90% on a
# well-known competition, and a lead of a few points over CSP.

# %% tags=["hide-input"]
from functools import partial

import pandas as pd

from mibci_helpers.chapter import Slider, book_module, hand_off, tables, verify
from mibci_helpers.chapter.display import explore, quiz, say, show
from mibci_helpers.evaluation.metrics import binomial_interval, chance_threshold
from mibci_helpers.evaluation.results import stored_results
from mibci_helpers.features.filter_bank import FilterBank
from mibci_helpers.plots import trial_by_trial, use_style

use_style()
draw = book_module("drawings/spatial-frequency-cnn.py")
checks = book_module("checks/spatial-frequency-cnn.py")

# %% tags=["hide-input"]
show(
    draw.idea(),
    "**A weakened rhythm becomes a dark spot in a picture, and the network learns to look for it.** The spot's "
    "row says where, and its column says at which frequency. Data: made up.",
    "Seven traces, flattest at C3; a grid of electrodes by bands with a dark spot at C3 in the lowest "
    "bands; and two bars, of which right hand is the taller.",
    name="idea",
)

# %% [markdown]
# **It is made for** a person whose band you do not know, if you have a few hundred trials. It
# trains in seconds, with no graphics card. **It is not good for** a faint rhythm buried under a loud
# one, least of all with a few dozen trials. By the end you will be able to say why.
#
# ```{admonition} You will learn
# - To turn a trial into an image, and what the image throws away.
# - What a convolution does, and how to write a network in Keras, layer by layer.
# - To look inside a trained network, and check it against a known truth.
#
# **Before you start:** the primer on [CSP](../primer/csp.py) and
# [evaluation](../primer/evaluation.py). You need not have met a neural network. **Time:** about 45
# minutes, and the exercises. The code trains several networks, so it can take a minute.
# ```
#
# ## The data

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # a list of names, or names mapped to your event codes
seed = 0

# %% tags=["hide-input"]
hand_off("spatial-frequency-cnn", globals())

# %% [markdown]
# We keep the electrodes over the motor cortex, unfiltered, and put the last block of trials aside.
# We will use the time from 0.5 to 2.5 s after the cue, but we keep half a second more at each end,
# because filters distort the ends.

# %%
import numpy as np

from mibci_helpers.chapter import Lesson
from mibci_helpers.data.trials.channels import motor_channels
from mibci_helpers.evaluation.splits import clean_folds

lesson = Lesson("spatial-frequency-cnn", dataset, subject, classes, seed)
sfreq, crop = 160, (0.5, 2.5)
epochs = lesson.epochs(window=(0, 3), sfreq=sfreq)
epochs.pick(motor_channels(epochs.ch_names))
X, y = epochs.get_data(), epochs.metadata["label"].to_numpy(str)
folds = clean_folds(epochs.metadata)
train, test = folds[-1]

# %% tags=["hide-input"]
lesson.describe(
    y, f"of {X.shape[1]} electrodes. We train on {len(train)} of them."
)
figure, gap = draw.our_trial(epochs, test[0], crop)
lesson.show(
    figure,
    f"**This is the trial that we will follow through the network.** It is the first test trial, and its class is "
    f"`{y[test[0]]}`. Could you have told? Any fast, regular ripple is mains hum. The rows are {gap:.0f} µV apart.",
    "Three seconds of EEG at up to three electrodes, with the middle two seconds shaded.",
)

# %% [markdown]
# ## From a trial to a picture
#
# The primer measured a rhythm by filtering and taking the variance. Do that for every electrode in
# ten narrow bands, 8–12 Hz, 10–14 Hz and so on up to 30 Hz, and you have a grid of numbers. Here it
# is for four made-up electrodes. Before you look at the right panel, say where its bright patches
# will be.

# %% tags=["hide-input"]
show(
    draw.tones(),
    "**The image keeps how strong each rhythm is, and forgets when its peaks came.** The first two rows are alike. Data: made up.",
    "Four traces, two at 10 Hz, one at 24 Hz and one with both, beside a grid that is bright at those frequencies.",
    name="tones",
)

# %% [markdown]
# With $x_{cb}(t)$ for the signal of electrode $c$ in band $b$, the *energy image* is
#
# $$E_{cb} = \log \operatorname{var}_t \, x_{cb}(t).$$
#
# The logarithm makes "the rhythm lost half its power" the same step for a strong rhythm as for a
# weak one. In real EEG the low bands are always far the strongest, which tells us nothing about the
# class. So we *standardise* each pixel, by its mean $\mu$ and standard deviation $\sigma$ over the
# training trials:
#
# $$Z_{cb} = (E_{cb} - \mu_{cb}) / \sigma_{cb}.$$
#
# A pixel now says how unusual this trial's power is, for that electrode and that band.

# %% tags=["shared"]
from scipy import signal

BANDS = [(low, low + 4) for low in range(8, 27, 2)]


def energy_image(X, sfreq, bands=BANDS, crop=None):
    """(trials, electrodes, times) -> (trials, electrodes, bands)"""
    start, stop = 0, None
    if crop is not None:  # the seconds to keep
        start, stop = round(crop[0] * sfreq), round(crop[1] * sfreq)
    columns = []
    for band in bands:
        sos = signal.butter(4, band, "bandpass", fs=sfreq, output="sos")
        filtered = signal.sosfiltfilt(sos, X, padlen=round(sfreq / 4))
        columns.append(filtered[..., start:stop].var(axis=-1))
    return np.log(np.stack(columns, axis=-1) + 1e-30)  # never the log of 0


def standardise(images, reference):
    spread = np.maximum(reference.std(axis=0), 1e-6)
    return (images - reference.mean(axis=0)) / spread


# %%
images = energy_image(X, sfreq, crop=crop)
Z = standardise(images, reference=images[train])

# %% tags=["hide-input"]
power = FilterBank(sfreq, BANDS, crop=crop, output="variances").transform(X)
assert np.allclose(images, np.log(power + 1e-30).swapaxes(1, 2))

contrast = draw.contrast_classes(Z[train], y[train], epochs.ch_names, BANDS)
lesson.show(
    draw.images(Z[test[0]], contrast, epochs.ch_names),
    f"**In the training trials, the classes differ most at {contrast.electrode}, in {contrast.band[0]}–{contrast.band[1]} Hz.** "
    "In the first three panels, blue is less power than usual. Noise makes patches too, since the bands overlap, so only "
    "held-out trials can show that a patch is real. Which mean does our trial resemble?",
    "Four heat maps of electrodes by bands: a noisy single trial, two class means, and their difference.",
    name="images",
    stored=True,
)

# %% [markdown]
# ## One kernel, slid along
#
# A *convolution* takes a small set of weights, called a *kernel*, and lays it on the image. It
# multiplies each pixel by its weight and adds up. Then it moves the kernel along and does the same
# again. The result is a new image, a *map*, which is large wherever the picture looks like the
# kernel.
#
# In a photograph the kernel slides both ways, since a cat is a cat wherever it sits. Our rows are
# not like that: C3 is not C4 moved down a bit. So the kernel is as tall as the image, with one
# weight for each electrode, and slides only along the bands. The kernel below asks "is C3 weaker
# than C4?". Last, any negative sum is set to zero, a step that is called a *ReLU*.

# %% tags=["hide-input"]
explore(
    draw.sliding,
    "**The same three weights serve every band.** The map gains one entry at each place where the kernel stops. "
    "Data: made up.",
    "A column of three weights, a grid of numbers with one column outlined, and a row of sums that is filled "
    "in as far as that column.",
    band=Slider(
        "Band under the kernel",
        [1, 2, 3, 4, 5],
        question="In which band will the kernel answer loudest? And what will the ReLU leave of band 5?",
        answer="Band 2, where C3 is weak and C4 is strong. In band 5 it is the other way round, so the sum is −2, "
        "and the ReLU leaves 0. To report that case too, the network needs a second kernel with the opposite signs.",
    ),
)

# %% [markdown]
# A network is a chain of such steps, called *layers*. The first layer of ours has six kernels.
# Kernel $k$ has the weights $w_{kc}$ and a *bias* $\beta_k$, and makes the map
#
# $$
# \begin{gathered}
# h_{kb} = \operatorname{ReLU}\Big(\sum_c w_{kc} Z_{cb} + \beta_k\Big), \\
# \operatorname{ReLU}(a) = \max(a, 0).
# \end{gathered}
# $$
#
# The ReLU matters. Without it, each layer would only take weighted sums of weighted sums, and the
# whole network could do no more than LDA.
#
# ## The network
#
# The first layer has dealt with *where*. A second convolution deals with *which band*: each of its
# twelve kernels looks at two neighbouring bands of all six maps, and moves two bands at a time.
# What is left is laid out in a row and passed to a *dense* layer of 50 *units*. Each unit takes a
# weighted sum of the whole row, adds a bias, and applies the ReLU. The last layer makes one such
# sum $a_k$ for each class, and the *softmax*, $p_k = e^{a_k} / \sum_j e^{a_j}$, turns those into
# probabilities.

# %% tags=["hide-input"]
show(
    draw.network(X.shape[1], len(set(y))),
    "**The first convolution squashes the electrodes, and the second halves the bands.** Under each block is its "
    "shape. The small orange patch, edged in black, is what the next layer's kernel covers. Data: none, this is a diagram.",
    "A tall sheet, then six flat strips, then twelve shorter strips, then three columns of units.",
    name="network",
)

# %% [markdown]
# *Keras* is a library that builds a network from its layers, and trains it. `Conv2D` takes the
# number of kernels and their shape, `strides` says how far they move, and `**start()` passes in the
# first weights. The one addition is *dropout*: during training it silences a random half of the
# dense units at each step, so that no answer can rest on just a few.

# %%
from mibci_helpers.models.network import NetworkClassifier, load_keras

keras = load_keras()  # imports Keras, without its start-up messages


# %% tags=["shared"]
def start():
    """The paper's starting point: small random weights, and biases of 0.1."""
    return {
        "kernel_initializer": keras.initializers.RandomNormal(stddev=0.1),
        "bias_initializer": keras.initializers.Constant(0.1),
    }


def network(input_shape, n_classes, activation, dense_widths, optimizer):
    layers, n_electrodes = keras.layers, input_shape[0]
    spatial = layers.Conv2D(
        6, (n_electrodes, 1), activation=activation, name="spatial", **start()
    )
    spectral = layers.Conv2D(
        12,
        (1, 2),
        strides=(1, 2),
        activation=activation,
        name="spectral",
        **start(),
    )

    model = keras.Sequential([keras.Input(input_shape)])
    model.add(layers.Reshape((*input_shape, 1)))  # an image with one colour
    model.add(spatial)
    model.add(spectral)
    model.add(layers.Flatten())
    for width in dense_widths:
        model.add(layers.Dense(width, "relu", **start()))
    model.add(layers.Dropout(0.5))
    model.add(layers.Dense(n_classes, "softmax", **start()))
    model.compile(optimizer=optimizer, loss="categorical_crossentropy")
    return model


def five_layer_cnn(input_shape, n_classes):  # the paper counts the image too
    optimizer = keras.optimizers.Adam()
    return network(input_shape, n_classes, "relu", [50], optimizer)


# %% [markdown]
# Training nudges every weight, again and again, in the direction that lowers the *loss*. Ours is
# the cross-entropy, the mean of $-\log p$ for the true class, which is small when the network is
# right and sure. The *optimiser*, Adam, sets the size of each nudge. `NetworkClassifier` gives all
# this the usual `fit` and `predict`. An *epoch* here is one pass over the training trials, and we
# take the paper's 1600.

# %%
cnn = NetworkClassifier(five_layer_cnn, epochs=1600, random_state=seed)
cnn.fit(Z[train], y[train])

print(f"Weights to learn: {cnn.model_.count_params()}")
print(f"Training trials:  {cnn.score(Z[train], y[train]):.0%} of {len(train)}")
print(f"Test trials:      {cnn.score(Z[test], y[test]):.0%} of {len(test)}")

# %% [markdown]
# With far more weights than trials, the network can learn its training set by heart, so the first
# score says nothing.
#
# That is the whole method. The package has it as one estimator, which takes trials and does the
# rest: you can cross-validate it, [save it, and run it live](../reference/models.md). With the same
# seed, it gives our answers.

# %%
from mibci_helpers import SpatialFrequencyCNN

packaged = SpatialFrequencyCNN(sfreq, crop=crop, random_state=seed)
packaged.fit(X[train], y[train])
assert np.allclose(
    packaged.predict_proba(X[test]), cnn.predict_proba(Z[test]), atol=1e-4
)

# %% [markdown]
# ### One trial's journey
#
# A trained network is only a chain of functions. We can call them one at a time, and keep what
# comes out of each.

# %%
journey = [Z[test[:1]]]  # a batch of one trial
for layer in cnn.model_.layers:
    journey.append(layer(journey[-1]).numpy())

# %% tags=["hide-input"]
names, answer = np.unique(y), journey[-1][0]
verdict = "rightly" if names[answer.argmax()] == y[test[0]] else "wrongly"
lesson.show(
    draw.journey(journey, names),
    f"**Our trial comes out, {verdict}, as `{names[answer.argmax()]}`, with a probability of {answer.max():.2f}.** "
    "In the grey panels, dark is a large value, and white is a unit that the ReLU has switched off. A network that knows its "
    "training set by heart is very sure of itself, right or wrong.",
    "Five panels: the energy image, two grey grids, a column of grey units, and a bar for each class.",
    name="journey",
)

# %% [markdown]
# ## Did it find the hand?
#
# A first-layer kernel has a weight for each electrode, so we can draw it on the scalp. But on real
# EEG nobody knows what the right map is. In the simulator we do. So we simulate right hand against
# rest, and train the same network.
#
# As with CSP, the map to read is not the weights but their {term}`pattern <Spatial pattern>`: the
# weights times the covariance of what they weigh {cite:p}`haufe2014`.

# %%
from sklearn.base import clone

from mibci_helpers.data import cut_epochs, simulate

task = ["right_hand", "rest"]
head = simulate(1, n_trials=50, n_runs=1, n_sessions=1, classes=task, seed=seed)
fake = cut_epochs(head.runs, window=(0, 3))
fake.pick(motor_channels(fake.ch_names))
fake_images = energy_image(fake.get_data(), fake.info["sfreq"], crop=crop)
fake_Z = standardise(fake_images, reference=fake_images)

trained = clone(cnn).fit(fake_Z, fake.metadata["label"]).model_
weights, biases = trained.get_layer("spatial").get_weights()
kernels = weights[:, 0, 0].T  # (6 kernels, electrodes)
patterns = kernels @ np.cov(np.hstack(fake_Z))

# %% tags=["hide-input"]
growth = draw.retrace_training(cnn, head, fake, fake_Z, patterns)
followed = [draw.minus(r) for r in growth.r[:, growth.best]]
at_start, others = abs(growth.r[0]), np.delete(growth.r[-1], growth.best)
explore(
    partial(draw.training, growth, fake.info),
    "**A kernel starts from random weights, and training reshapes its pattern.** Here r is the correlation with the true "
    "map. With hindsight, we follow the kernel that ends highest (thick line), and give each the sign that suits it in the "
    f"end. Both choices flatter the network. Data: {len(fake)} trials, simulated, not recorded from anyone.",
    "Two scalp maps, the true source over the left motor cortex and one kernel's pattern, beside six lines of "
    "correlation against epoch.",
    n_epochs=Slider(
        "Epochs of training",
        growth.stops,
        question="How soon will this kernel take shape? And will it end far above the luckiest of the six at the start?",
        answer=f"Its r goes from {followed[0]} to {followed[-2]} in the first 200 epochs, and to "
        f"{followed[-1]} in the other 1400. But kernel {at_start.argmax() + 1} began at {at_start.max():.2f}, by luck. "
        f"The five that we did not follow end between {others.min():.2f} and {others.max():.2f}: "
        "the loss asks for the right labels, and not for the right map.",
    ),
)

# %% [markdown]
# Here is where all six end, beside the pattern that CSP finds in the same trials.

# %% tags=["hide-input"]
match = draw.match_the_truth(head, fake, patterns, crop)
show(
    draw.kernels(match, fake.info),
    f"**The best of the six kernels matches the true source at r = {match.r.max():.2f}, and the worst at "
    f"{match.r.min():.2f}. CSP, told the band, reaches {match.csp_r:.2f}.** We chose each map's sign to suit the true one. "
    f"Data: {len(fake)} trials, simulated, not recorded from anyone.",
    "Eight scalp maps: the true source over the left motor cortex, CSP's pattern, and six kernels' patterns.",
    name="kernels",
)
best_kernel = kernels[match.r.argmax()]
low, high = BANDS[draw.telling_band(best_kernel, fake_Z, fake.metadata.label)]
as_good = draw.as_good_by_luck(match, fake_Z, seed)
say(
    f"And the frequency? The best kernel's map differs most between the classes in {low}–{high} Hz. The simulated "
    f"mu rhythm is at {head.mu:.0f} Hz, and its beta rhythm at {head.beta:.0f} Hz.\n\n"
    "Do not be too impressed by one good map, though. Neighbours move together, so even random weights have a "
    f"smooth pattern. We drew {len(as_good)} sets of six random kernels, and trained none. **In {as_good.mean():.0%} of them, "
    "the best matches the true source at least as well as our best does.**"
)

# %% [markdown]
# So training can move a kernel towards the hand, but the best map of six is weak evidence that it
# did. Another `seed` deals the roles out differently. When a paper shows one convincing kernel, ask
# to see the others, and the same ones before training.
#
# And the network that we trained first, on this page's EEG?

# %% tags=["hide-input"]
own_patterns = draw.kernel_patterns(cnn, Z[train])
n_broad = np.sum(np.ptp(np.sign(own_patterns), axis=1) == 0)
how_many = ["none", "one", "two", "three", "four", "five", "all"][n_broad]
lesson.show(
    draw.own_kernels(own_patterns, epochs.info),
    f"**In {how_many} of these six kernels, the pattern has the same sign at every electrode.** Such a kernel follows "
    "power that the electrodes share. If they share much, even a kernel that reads C3 alone looks like that. "
    "So a network may decode well with no small patch near C3 or C4.",
    "The patterns of six kernels, as scalp maps, or as bars if the electrodes have no positions.",
    name="own-kernels",
)

# %% [markdown]
# ## What the image cannot see
#
# Why was CSP's map of the simulated hand so sharp? Suppose that a loud source reaches two
# electrodes equally, and that a faint rhythm, which imagery weakens, reaches only the first.
# There are two orders in which to work.

# %% tags=["hide-input"]
show(
    draw.two_orders(),
    "**Subtracting the signals uncovers the rhythm, and subtracting their powers does not.** Each marker is a trial. Data: made up.",
    "Two nearly equal noisy traces, and their difference, a clean wave. Then two classes that overlap, and the same two far apart.",
    name="two-orders",
)

# %% [markdown]
# CSP mixes the *signals* and then takes the power. The network is given the powers, and can only
# mix those:
#
# $$
# \begin{gathered}
# \text{CSP: } \log \operatorname{var}\Big(\sum_c w_c x_c\Big), \\
# \text{CNN: } \sum_c w_c \log \operatorname{var}(x_c).
# \end{gathered}
# $$
#
# So the network is free to choose its band, but it cannot cancel a loud neighbour. Which will
# matter more?
#
# ## The experiment
#
# The network meets two rivals, with each block of trials held out in turn. One is the primer's CSP
# and LDA, in the band that the paper gives it. The other is *logistic regression*, a linear
# classifier much like LDA, on the network's own image. It tells us how much is due to the image,
# and how much to the network.

# %%
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from mibci_helpers.features.csp import CSP

sos = signal.butter(4, (8, 16), "bandpass", fs=sfreq, output="sos")
csp_lda = make_pipeline(CSP(n_pairs=1), LinearDiscriminantAnalysis())


def three_way_race(X):
    images = energy_image(X, sfreq, crop=crop)
    filtered = signal.sosfiltfilt(sos, X)[..., 80:400]  # 0.5 to 2.5 s
    correct = {"CNN": [], "Energy+LR": [], "CSP+LDA": []}
    for known, unseen in folds:
        Z = standardise(images, reference=images[known])
        rivals = {
            "CNN": (clone(cnn), Z),
            "Energy+LR": (
                LogisticRegression(max_iter=1000),
                Z.reshape(len(y), -1),
            ),
            "CSP+LDA": (csp_lda, filtered),
        }
        for name, (model, data) in rivals.items():
            model.fit(data[known], y[known])
            correct[name].extend(model.predict(data[unseen]) == y[unseen])
    return correct


correct = three_way_race(X)

# %% tags=["hide-input"]
wins = np.subtract(correct["CNN"], correct["CSP+LDA"], dtype=int)
lesson.show(
    trial_by_trial(correct),
    f"**The network gets {np.sum(wins > 0)} trials right that CSP gets wrong, and CSP {np.sum(wins < 0)} that the network "
    "gets wrong.** Only those can rank the two. The network's lead is "
    f"{tables.points(pd.Series(100 * wins))}, and guessing can reach {chance_threshold(len(y), len(set(y))):.0%}.",
    "Three rows of blocks and crosses, one for each method, with its accuracy on the right.",
    name="race",
)

# %% [markdown]
# ## The answer
#
# One person can flatter a method. The paper's recordings are public, but we could not download
# them, so we ran its comparisons on two sets of nine other people. On PhysioNet the network gets 30
# training trials, where the paper has about 260. On *2b*, of BCI Competition IV, it gets 360, but our
# copy has only three electrodes and about 7–25 Hz, and its trials are shuffled within each day. Beside
# our *five-layer* network stands a *deeper* one, which the paper uses for one comparison.

# %% tags=["hide-input"]
leads = draw.network_leads(stored_results("spatial-frequency-cnn"))
few, on_rest, many, deep_few, deep_many, *over_linear = leads.values()
WORDS = "beat", "lost to", "did not clearly beat"
beat = [tables.by_interval(lead, *WORDS) for lead in (few, many, *over_linear)]
say(
    f"**With 30 trials, the five-layer network {beat[0]} CSP.** On hands against feet it is ahead for "
    f"{np.sum(few > 0.01)} of the {len(few)} people, and the mean difference is {tables.points(few)}. On one hand "
    f"against rest it is {tables.points(on_rest)}.\n\n"
    f"**With 360, on 2b, it {beat[1]} CSP:** the difference is {tables.points(many)}.\n\n"
    f"**The deeper network,** which the front page quotes, leads CSP by {tables.points(deep_few)} on hands against "
    f"feet, and by {tables.points(deep_many)} on 2b, where two of its six bands are nearly empty.\n\n"
    f"**And beside logistic regression on its own image?** The five-layer network {beat[2]} it on hands against "
    f"feet, and {beat[3]} it on 2b."
)
tables.show_differences(
    leads,
    "The network's lead (points)",
    "**The differences between people are far larger than the leads that the paper reports.** Whole runs or days "
    "are held out. Data: PhysioNet, and 2b where it says so (real EEG, not the paper's data). 2b has only three electrodes, about 7–25 Hz, and shuffled trials.",
    paper=dict(zip(list(leads)[1:5], [4.84, 4.84, 3.66, 3.66], strict=True)),
    pair="subject",
    name="answer",
)

# %% [markdown]
# Is it behind on PhysioNet only for want of trials? On 2b we can take trials away and see. If that were
# the cause, the network would fall behind CSP as they go.

# %% tags=["hide-input"]
curves, gaps = draw.curves_on_2b(stored_results("spatial-frequency-cnn"))
helped = tables.by_interval(
    gaps[360] - gaps[40],
    "help the network more than CSP",
    "help CSP more than the network",
    "do not clearly favour the network",
)
show(
    draw.learning_curves(curves),
    f"**More trials {helped}.** With 40, about as many as PhysioNet has, it leads by {tables.points(gaps[40])}, "
    f"and with 360 by {tables.points(gaps[360])}. The band is the network's 95% interval. {tables.data_note(curves)}",
    "Two curves of accuracy against the number of training trials, which rise together.",
    name="trials",
)
nine = binomial_interval(45, 50)
say(
    "So few trials alone do not put the network behind. Its other handicap fits better: among PhysioNet's 21 "
    "electrodes CSP can cancel noise, and among 2b's three it has little to cancel with. We have not tested that.\n\n"
    "**None of this shows that the paper is wrong** about 49 electrodes and hundreds of trials. Do read its 90% with "
    f"care, though. That comes from ten test trials for each of five people, and fits anything from {nine.low:.0%} to {nine.high:.0%}."
)

# %% [markdown]
# [The replication](../replications/spatial-frequency-cnn.py) has the paper's three ways of splitting,
# and two forms of CSP that choose their own bands.
#
# For the record, here is the deeper network. It has six wider bands, three dense layers, a smoother
# cousin of the ReLU called ELU, and another optimiser. In the package it is `network="deep"`.

# %% tags=["shared"]
WIDE_BANDS = [(low, low + 6) for low in range(4, 35, 6)]


def deep_cnn(input_shape, n_classes):
    # 1 is Adadelta as first defined; Keras's default is a thousandth of that.
    optimizer = keras.optimizers.Adadelta(learning_rate=1.0)
    return network(input_shape, n_classes, "elu", [50, 50, 50], optimizer)


# %% tags=["hide-input"]
ready = SpatialFrequencyCNN(sfreq, network="deep", epochs=20, random_state=seed)
deeper = NetworkClassifier(deep_cnn, epochs=20, random_state=seed)
wide = energy_image(X, sfreq, WIDE_BANDS)
wide = standardise(wide, reference=wide)
by_hand = deeper.fit(wide, y).predict_proba(wide)
assert np.allclose(ready.fit(X, y).predict_proba(X), by_hand, atol=1e-4)

# %% [markdown]
# ## Exercises
#
# In the notebook, replace each `...`, and then run the folded check below it. To try another
# person, change `subject` and run it all again.
# This book uses [PhysioNet's subjects](../reference/data.md) 1 and 5 to 12.
#
# ### 1. Count the weights
#
# From the drawing of the network, work out how many numbers it has to learn, biases included. Which
# layer holds most of them?
#
# ```pycon
# >>> n_weights(n_electrodes=21, n_classes=2)
# 3440
# ```
#
# ```{dropdown} Hint
# Ask of each kernel or unit how many numbers it sees at once. Does sliding give a kernel any more
# weights?
# ```


# %% tags=["exercise"]
def n_weights(n_electrodes, n_classes):
    return ...


# %% tags=["solution"]
def n_weights(n_electrodes, n_classes):
    spatial = 6 * (n_electrodes + 1)
    spectral = 12 * (2 * 6 + 1)  # two bands of all six maps
    dense = 50 * (12 * 5 + 1)
    softmax = n_classes * (50 + 1)
    return spatial + spectral + dense + softmax


# %% [markdown] tags=["solution"]
# The dense layer holds 3,050, nearly nine tenths. The convolutions are cheap, because they use the
# same weights at every position.


# %% tags=["check"]
verify(lambda: checks.n_weights(n_weights))

# %% [markdown]
# ### 2. The first layer by hand
#
# Write the first convolution in NumPy, from its equation. `Z` has the shape (trials, electrodes,
# bands), `kernels` has (kernels, electrodes), and `biases` has one entry for each kernel. Return
# the maps, as (trials, kernels, bands).
#
# ```pycon
# >>> one_trial = np.array([[[0, -2, 1], [1, 0, 0], [0, 1, -1]]])
# >>> first_layer(one_trial, kernels=np.array([[-1, 0, 1]]), biases=np.zeros(1))
# array([[[0., 3., 0.]]])
# ```
#
# ```{dropdown} Hint
# You need no loop over the bands. Which familiar operation takes a weighted sum down every column
# of a matrix?
# ```


# %% tags=["exercise"]
def first_layer(Z, kernels, biases):
    return ...


# %% tags=["solution"]
def first_layer(Z, kernels, biases):
    return np.maximum(kernels @ Z + biases[:, None], 0)


# %% [markdown] tags=["solution"]
# This convolution is a matrix product. Sharing the weights between the bands is a bet that a place
# on the scalp which matters in one band will matter in others.


# %% tags=["check"]
verify(lambda: checks.first_layer(first_layer))

# %% [markdown]
# ### 3. Two trials that the network cannot tell apart
#
# Write `twin`, which returns a changed copy of a trial, (electrodes, times). Its energy image must
# be exactly the same, and its covariance matrix must not. If one class were the twins of the other,
# how would the network score? And CSP?
#
# ```pycon
# >>> pair = np.array([X[0], twin(X[0])])
# >>> np.allclose(*energy_image(pair, sfreq)), np.allclose(*map(np.cov, 1e6 * pair))
# (True, False)
# ```
#
# ```{dropdown} Hint
# The image looks at one electrode at a time. What can you do to a signal without changing its
# variance?
# ```


# %% tags=["exercise"]
def twin(trial):
    return ...


# %% tags=["solution"]
def twin(trial):
    changed = trial.copy()
    changed[0] *= -1  # turn one electrode upside down
    return changed


# %% [markdown] tags=["solution"]
# The network would be at chance however many trials it had, since the two classes give it the same
# pictures. CSP would find it easy: an electrode that moved with its neighbours now moves against
# them. The image keeps only the diagonal of each band's covariance matrix.


# %% tags=["check"]
verify(lambda: checks.twin(twin, energy_image))

# %% [markdown]
# ### 4. Your turn: mix before you measure
#
# The network cannot cancel what the electrodes share, but you can do it first. Write `premix`,
# which replaces each electrode by a mixture of electrodes, in the same way for every trial. Then
# run `three_way_race(premix(X))`. Does the network gain? Settle on your mixture with PhysioNet's
# subject 1, where CSP is far ahead, and judge it on others. The check asks only that a signal
# common to all the electrodes is weakened, and that a local one survives.
#
# ```pycon
# >>> premix(X).shape == X.shape
# True
# ```
#
# ```{dropdown} Hint
# The primer's chapter on EEG has two ways to sharpen an electrode, and neither needs labels.
# ```


# %% tags=["exercise"]
def premix(X):
    return ...  # (trials, electrodes, times), like X


# %% tags=["solution"]
def premix(X):
    return X - X.mean(axis=1, keepdims=True)  # the common average reference


mixed = energy_image(premix(X), sfreq, crop=crop)
mixed = standardise(mixed, reference=mixed[train])
score = clone(cnn).fit(mixed[train], y[train]).score(mixed[test], y[test])
print(
    f"{cnn.score(Z[test], y[test]):.0%} as recorded, and {score:.0%} premixed"
)

# %% [markdown] tags=["solution"]
# This is one split of one subject, so do not conclude much yet. Whatever the reference electrode
# picks up is added to every channel. CSP can learn to undo that and the network cannot, so a
# contest between them is partly a contest between references.


# %% tags=["check"]
verify(lambda: checks.premix(premix, n_electrodes=X.shape[1]))

# %% [markdown] tags=["write-up"]
# **Write it up,** in a figure and a paragraph. Draw the three scores, with your mixture and
# without. Then say what it cancels, which decoder gained, and what one person's result does and
# does not show.

# %% [markdown]
# ## Test yourself

# %% tags=["hide-input"]
quiz("spatial-frequency-cnn")
