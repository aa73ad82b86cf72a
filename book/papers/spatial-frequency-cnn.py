# %% [markdown]
# # A spatial-frequency CNN
#
# Imagining a movement weakens a rhythm at some place on the scalp and in some band of frequencies,
# and both differ from one person to the next. The classical answer runs CSP in many bands, selects
# among the features, and then trains a classifier: three stages with three different objectives.
# {cite:t}`miao2020` replace them with one. They turn each trial into a small image, with a row for
# each electrode and a column for each band, and let a convolutional neural network (CNN) learn
# which rows and columns matter.
#
# **The claim.** On data set IVa of BCI Competition III the network scores 90% on a fixed split,
# and under ten-fold cross-validation a deeper version leads CSP by 3.66 points and two filter-bank
# methods by about 1.5. On the authors' own recordings of imagined finger movement it leads CSP by
# 4.84 points. It trains in about five seconds on a CPU.
#
# ```{admonition} You will learn
# - To turn a trial into an electrode-by-band energy image, and what that image throws away.
# - To write a small CNN in Keras, train it, and read its first layer as a map of the scalp.
# - How filter-bank CSP chooses its bands, by mutual information or by lasso.
# - What a score on ten test trials can tell you, and how the ranking of two methods depends on
#   the number of training trials.
#
# **Before you start:** the primer on [CSP](../primer/csp.py). **Time:** 40 minutes to read, about a
# minute to run.
# ```
#
# ## The data
#
# The paper has two tasks: right hand against right foot (IVa; 280 trials a subject, 49 of the 118
# electrodes) and right index finger against rest (Finger; about 110 trials, 21 electrodes). Without
# those files, PhysioNet offers the nearest thing to each: both hands against both feet, and
# `classes = ["right_hand", "rest"]`. It has only about 45 trials for either, which will matter.

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # a list of names, or names mapped to your recording's event codes
budget = "quick"  # "full" trains every network for the paper's 1600 steps
seed = 0
channels = None  # a list of names; None takes the electrodes over the motor cortex
window = [0.5, 2.5]  # seconds after the cue
against_rest = False  # True pools every other class into one, "imagery"
experiments = ["fixed", "ten-fold", "random", "scaling", "curve"]  # those of the replication page
repeats = None  # how many random splits; None follows the budget

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.base import clone

# %% tags=["hide-input", "shared"]
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC

from mibci_helpers.chapter import (
    Study,
    check,
    explore,
    replicate,
    say,
    show,
    show_claims,
    show_table,
)
from mibci_helpers.data import cut_epochs, match_channels, simulate
from mibci_helpers.data.bci_iii_iva import REDUCED_CHANNELS
from mibci_helpers.errors import MibciError
from mibci_helpers.evaluation.metrics import binomial_interval
from mibci_helpers.evaluation.splits import clean_folds
from mibci_helpers.features.csp import CSP
from mibci_helpers.features.filter_bank import FilterBank
from mibci_helpers.models.fbcsp import FBCSP, SFBCSP, SFBCSP_BANDS
from mibci_helpers.models.network import NetworkClassifier, load_keras
from mibci_helpers.plots import COLORS, DIVERGING, GREY, WIDTH, pipeline_diagram, scalp_maps
from mibci_helpers.plots.style import literal

# %%
hand_foot = dict.fromkeys(["simulated", "bci-iv-2a", "bci-iii-iiia"], ["right_hand", "feet"])
study = Study(
    "spatial-frequency-cnn",
    *(dataset, subject, budget, seed),
    classes=classes,
    default_classes={"physionet": ["hands", "feet"], **hand_foot},
)
keras = load_keras()

# %% [markdown]
# We keep the three rows of electrodes over the motor cortex (FC, C and CP) if the recording has all
# 21, and on IVa our guess at the paper's 49. PhysioNet's "rest" is the pause between
# two cues; keeping only the pause before each imagery trial makes the classes equal in size.

# %% tags=["shared"]
SFREQ = 160
MOTOR = [row + place for row in ("FC", "C", "CP") for place in "531z246"]


def load_trials(study, window, channels=None, against_rest=False):
    """Return the epochs, a row for each, and the seconds of them that `window` covers."""
    # Narrow filters ring, so cut half a second extra at each end, and drop it after filtering.
    epochs = study.epochs(window=(window[0] - 0.5, window[1] + 0.5), sfreq=SFREQ)
    if channels is not None:
        epochs.pick(match_channels(channels, epochs.ch_names))
    elif study.dataset == "bci-iii-iva":
        epochs.pick([number - 1 for number in REDUCED_CHANNELS])
    elif len(found := match_channels(MOTOR, epochs.ch_names, missing="ignore")) == len(MOTOR):
        epochs.pick(found)

    is_rest = (epochs.metadata["label"] == "rest").to_numpy()
    if study.dataset == "physionet":
        epochs = epochs[~is_rest | np.append(~is_rest[1:], False)]
    trials = epochs.metadata.reset_index(drop=True)
    if against_rest:
        trials["label"] = trials["label"].where(trials["label"] == "rest", "imagery")
        study.task = "imagery/rest"
    counts = trials["label"].value_counts()
    if len(counts) < 2 or counts.min() < 5:
        raise MibciError(
            "This chapter needs two or more classes of at least 5 trials each, and has "
            f"{counts.to_dict()}. Choose other classes, or add runs."
        )
    return epochs, trials, (0.5, 0.5 + window[1] - window[0])


# %%
epochs, trials, crop = load_trials(study, window, channels, against_rest)
X, y, sfreq = epochs.get_data(), trials["label"].to_numpy(str), SFREQ
names, counts = np.unique(y, return_counts=True)
folds = clean_folds(trials)

# %% tags=["hide-input"]
say(
    f"There are {len(y)} trials ("
    + ", ".join(f"{count} `{name}`" for name, count in zip(names, counts, strict=True))
    + f") of {X.shape[1]} electrodes, in {len(folds)} blocks that can be held out whole."
)

# %% [markdown]
# ## The method

# %% tags=["hide-input"]
steps = [
    ("Filter bank", "ten 4 Hz bands from 8 to 30 Hz"),
    ("Energy image", "log-variance of each electrode in each band"),
    ("Spatial convolution", "6 kernels, each over all electrodes"),
    ("Spectral convolution", "12 kernels, each over 2 bands"),
    ("Classifier", "50 units, dropout, softmax"),
]
show(
    pipeline_diagram(steps, highlight=[1, 2, 3]),
    "The method, with the paper's own steps in blue. The last three are trained together.",
    "Five boxes: filter bank, energy image, spatial convolution, spectral convolution, classifier.",
)

# %% [markdown]
# ### From a trial to an image
#
# Split the signal of electrode $c$ into ten bands: 8–12 Hz, 10–14 Hz, and so on to 26–30 Hz. A
# band-passed signal $x_{cb}(t)$ has no mean, so its variance is its power. The image holds the
# logarithm of that power, which the paper calls energy:
#
# $$E_{cb} = \log \operatorname{var}_t \, x_{cb}(t).$$
#
# The logarithm turns "the rhythm lost half its power" into the same step whether the rhythm is
# strong or weak. EEG power falls steeply with frequency and differs between electrodes, so each
# pixel is then standardised by its mean $\mu_{cb}$ and standard deviation $\sigma_{cb}$ over a set
# of reference trials:
#
# $$Z_{cb} = (E_{cb} - \mu_{cb}) / \sigma_{cb}.$$
#
# The paper's reference is all of a subject's trials. We will come back to that.

# %% tags=["shared"]
from scipy import signal

BANDS = [(low, low + 4) for low in range(8, 27, 2)]  # ten bands, overlapping by half
WIDE_BANDS = [(low, low + 6) for low in range(4, 35, 6)]  # six, for the deeper network


def energy_image(X, sfreq, bands=BANDS, crop=None):
    """(trials, electrodes, times) -> (trials, electrodes, bands), from the seconds in `crop`."""
    kept = slice(None) if crop is None else slice(round(crop[0] * sfreq), round(crop[1] * sfreq))
    columns = []
    for band in bands:
        sos = signal.butter(4, band, "bandpass", fs=sfreq, output="sos")
        filtered = signal.sosfiltfilt(sos, X, padlen=round(sfreq / 4))
        columns.append(filtered[..., kept].var(axis=-1))
    return np.log(np.stack(columns, axis=-1) + 1e-30)  # a dead electrode has no logarithm


def standardise(images, reference):
    """Give each pixel mean 0 and variance 1 over the `reference` images."""
    return (images - reference.mean(axis=0)) / np.maximum(reference.std(axis=0), 1e-6)


# %% [markdown]
# The baselines below use the package's `FilterBank`. Checking that it gives the same image makes
# sure that every method sees the same filtered signals.

# %%
images = energy_image(X, sfreq, crop=crop)
power = FilterBank(sfreq, BANDS, crop=crop, output="variances").transform(X)
assert np.allclose(images, np.log(power + 1e-30).swapaxes(1, 2))

Z = standardise(images, images)  # all trials: for the pictures, not for any score
class_means = np.stack([Z[y == name].mean(axis=0) for name in names[:2]])
difference = class_means[0] - class_means[1]

# %% tags=["hide-input"]
band_names = [f"{low}–{high}" for low, high in BANDS]
contrast = f"{names[0]} − {names[1]}"
panels = {
    f"One {names[0]} trial": Z[y == names[0]][0],
    f"Mean, {names[0]}": class_means[0],
    f"Mean, {names[1]}": class_means[1],
    "Difference": difference,
}
height = float(np.clip(1.6 + 0.13 * X.shape[1], 3, 7.5))
figure, axes = plt.subplots(1, 4, figsize=(WIDTH, height), sharey=True)
limit = max(abs(difference).max(), 1.5)
for ax, (title, image) in zip(axes, panels.items(), strict=True):
    shown = ax.imshow(image, cmap=DIVERGING, vmin=-limit, vmax=limit, aspect="auto")
    ax.set_xticks(range(0, 10, 2), [low + 2 for low, _ in BANDS[::2]])
    ax.set(title=literal(title), xlabel="Band centre (Hz)")
rows = range(0, X.shape[1], -(-X.shape[1] // 50))
axes[0].set_yticks(rows, [literal(epochs.ch_names[row]) for row in rows], size=8)
axes[0].set_ylabel("Electrode")
figure.colorbar(shown, ax=axes, extend="both", label="Energy (standard deviations)")
study.show(
    figure,
    "One energy image, the mean image of each class, and the first mean minus the second (the "
    "paper's Figures 1 and 2). Blue is less power than usual.",
    "Four heat maps of electrodes by frequency bands: a noisy single trial, two class means of "
    "opposite sign, and their difference.",
)
peak_channel, peak_band = np.unravel_index(abs(difference).argmax(), difference.shape)
say(
    f"The classes differ most at {epochs.ch_names[peak_channel]} in {band_names[peak_band]} Hz, by "
    f"{abs(difference).max():.1f} standard deviations. Among {difference.size} pixels, chance alone "
    f"would give some a difference of about {2.5 * np.sqrt((1 / counts[:2]).sum()):.1f}."
)

# %% [markdown]
# The two class means mirror each other because standardising subtracts their average. Rows that are
# neighbours in the image need not be neighbours on the head, so a column is easier to read as a map.
# Step through the bands: a real effect stays in one place over several neighbouring bands, while
# noise jumps about.


# %% tags=["hide-input"]
def draw_band(centre_hz=BANDS[peak_band][0] + 2):
    band = BANDS.index((centre_hz - 2, centre_hz + 2))
    figure = scalp_maps(
        [*class_means[:, :, band], difference[:, band]],
        epochs.info,
        [*names[:2], contrast],
        unit="Energy (standard deviations)",
        shared_scale=True,
    )
    for ax in figure.axes:  # one colour scale for all bands
        for image in ax.images:
            image.set_clim(-abs(difference).max(), abs(difference).max())
    figure.suptitle(f"{band_names[band]} Hz")
    return figure


explore(
    draw_band,
    f"One column of the mean images, electrode by electrode. Data: {study.source}.",
    "Three maps of energy in one band: each class and their difference.",
    centre_hz=[low + 2 for low, _ in BANDS],
)

# %% [markdown]
# ### The network
#
# In a photograph, a cat is a cat wherever it sits, so a small kernel slides in both directions. Here
# the order of the rows is arbitrary, so the first layer's kernels are as tall as the image and slide
# only along the bands. Kernel $k$ is one weight for each electrode, used again in every band $b$:
#
# $$h_{kb} = \operatorname{ReLU}\Big(\sum_c w_{kc} Z_{cb} + \beta_k\Big), \qquad k = 1, \dots, 6,$$
#
# where $\operatorname{ReLU}(a) = \max(a, 0)$. The second layer combines the six maps over two
# neighbouring bands at a time, in steps of two:
#
# $$g_{mj} = \operatorname{ReLU}\Big(\sum_k \big(v_{mk1} h_{k,2j-1} + v_{mk2} h_{k,2j}\big) + \gamma_m\Big), \qquad m = 1, \dots, 12.$$
#
# Those $12 \times 5$ numbers feed 50 dense units. During training, *dropout* silences a random half
# of the 50 at each step, so that no decision can rest on a few. A softmax turns the last layer into
# class probabilities $p$, and the optimiser lowers the cross-entropy, the mean of $-\log p$ for the
# true class. Counting the input, that makes the paper's five layers.


# %% tags=["shared"]
def network(input_shape, n_classes, activation, dense_widths, optimizer):
    def start():  # weights from N(0, 0.1²), biases 0.1
        weights = keras.initializers.RandomNormal(stddev=0.1)
        return {"kernel_initializer": weights, "bias_initializer": keras.initializers.Constant(0.1)}

    layers, n_electrodes = keras.layers, input_shape[0]
    model = keras.Sequential(
        [
            keras.Input(input_shape),
            layers.Reshape((*input_shape, 1)),  # an image with one colour
            layers.Conv2D(6, (n_electrodes, 1), activation=activation, name="spatial", **start()),
            layers.Conv2D(12, (1, 2), (1, 2), activation=activation, name="spectral", **start()),
            layers.Flatten(),
            *[layers.Dense(width, activation="relu", **start()) for width in dense_widths],
            layers.Dropout(0.5),
            layers.Dense(n_classes, activation="softmax", **start()),
        ]
    )
    model.compile(optimizer=optimizer, loss="categorical_crossentropy")
    return model


# %% [markdown]
# For its ten-fold experiment the paper changes the design: six wider bands over 4–40 Hz, ELU (a
# ReLU with a smooth negative side) in the convolutions, three dense layers, and Adadelta in place of
# Adam. We call the two networks **CNN** and **Deep CNN**.


# %% tags=["shared"]
def five_layer_cnn(input_shape, n_classes):
    return network(input_shape, n_classes, "relu", [50], keras.optimizers.Adam())


def deep_cnn(input_shape, n_classes):
    # A rate of 1 is Adadelta as first defined. Keras's default is a thousandth of that.
    optimizer = keras.optimizers.Adadelta(learning_rate=1.0)
    return network(input_shape, n_classes, "elu", [50, 50, 50], optimizer)


# %% [markdown]
# ### Training
#
# `NetworkClassifier` builds such a model, seeds it, trains it and gives it scikit-learn's `fit` and
# `predict`. The images are small, so each step uses all the training trials, and a step is an
# epoch. We hold out the last block of trials and score it after every step, only to watch.

# %%
train, held_out = folds[-1]
scaled = standardise(images, images[train])
cnn = NetworkClassifier(five_layer_cnn, epochs=study.by_budget(20, 1600, 1600), random_state=seed)
cnn.fit(scaled[train], y[train], validation_data=(scaled[held_out], y[held_out]))
history = cnn.history_

# %% tags=["hide-input"]
show_table(
    pd.DataFrame(
        {
            "Layer": type(layer).__name__,
            "Output": " × ".join(map(str, layer.output.shape[1:])),
            "Parameters": layer.count_params(),
        }
        for layer in cnn.model_.layers
    ),
    f"The five-layer network for {X.shape[1]} electrodes: {cnn.model_.count_params():,} "
    f"parameters, here fitted to {len(train)} trials.",
)
figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 3))
for ax, column, scale in zip(axes, ["accuracy", "loss"], [100, 1], strict=True):
    ax.plot(scale * history[column], lw=1, label=f"Training ({len(train)} trials, dropout on)")
    ax.plot(scale * history[f"val_{column}"], "--", label=f"Held out ({len(held_out)} trials)")
    ax.set(xscale="log", xlabel="Step")
axes[0].set(ylabel="Accuracy (%)", ylim=(0, 103))
axes[1].set(ylabel="Cross-entropy (nats)", ylim=(0, None))
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
study.show(
    figure,
    "Training curves (the paper's Figure 5), with the steps on a logarithmic axis.",
    "Accuracy and loss against training step, for the training trials and the held-out trials.",
)
last = history.iloc[-1]
say(
    f"After {len(history)} steps the network gets {last['accuracy']:.0%} of its training trials "
    f"right and {last['val_accuracy']:.0%} of the held-out ones. The held-out loss is lowest at step "
    f"{history['val_loss'].idxmin()} ({history['val_loss'].min():.2f}) and ends at "
    f"{last['val_loss']:.2f}."
)

# %% [markdown]
# With many more parameters than trials, the network can learn its training set by heart, so training
# accuracy says nothing. Look at the held-out *loss*. Where it climbs while held-out accuracy stays
# level, the network is making the same mistakes with growing confidence, and its outputs should no
# longer be read as probabilities.
#
# ### What the first layer learned
#
# Each of the six kernels has a weight for every electrode, so it can be drawn on the scalp, as the
# paper does for one kernel a subject. We draw all six, ordered by how far apart they put the class
# means. Beside them are the first CSP filter and its *pattern*. A filter says how to weight the
# electrodes, which includes cancelling noise; the pattern says where the signal that it extracts
# shows on the scalp, and only the pattern should be read as physiology {cite:p}`haufe2014`.


# %%
def spatial_kernels(classifier):
    return classifier.model_.get_layer("spatial").get_weights()[0][:, 0, 0].T  # (6, electrodes)


def by_separation(kernels, images, labels):
    gap = images[labels == labels[0]].mean(axis=0) - images[labels != labels[0]].mean(axis=0)
    return kernels[np.argsort(-np.linalg.norm(kernels @ gap, axis=1))]


def band_covariances(X, bands):
    return FilterBank(sfreq, bands, crop=crop, output="covariances").transform(X)


kernels = by_separation(spatial_kernels(cnn), scaled[train], y[train])
barely_trained = clone(cnn).set_params(epochs=1).fit(scaled[train], y[train])  # the same seed
C_mu = band_covariances(X, [(8, 16)])[:, 0]  # the paper's band for plain CSP
csp = CSP(n_pairs=1, precomputed=True).fit(C_mu[train], y[train])

# %% tags=["hide-input"]
strongest = abs(csp.eigenvalues_ - 0.5).argmax()
study.show(
    scalp_maps(
        [*kernels, csp.filters_[strongest], csp.patterns_[strongest]],
        epochs.info,
        [*(f"CNN kernel {k + 1}" for k in range(6)), "CSP filter", "CSP pattern"],
    ),
    "The network's six spatial kernels (the paper's Figure 4), and CSP's most discriminative filter "
    "with its pattern. CSP's signs are arbitrary; a kernel's says whether it responds to more power or to less.",
    "Eight maps of weights over the electrodes: six from the network and two from CSP.",
)
memory = np.corrcoef(spatial_kernels(cnn).ravel(), spatial_kernels(barely_trained).ravel())[0, 1]
say(
    f"Kernel 1 has its largest weight at {epochs.ch_names[abs(kernels[0]).argmax()]}. The trained "
    f"kernels correlate at {memory:.2f} with what they were after a single step, when they were "
    "still random. The nearer that is to 1, the more of each map is left over from the seed."
)

# %% [markdown]
# On real EEG nobody knows the right map. In simulation we do, so here is the Finger task on a
# simulated subject: right hand against rest, with the hand's source under C3. A kernel $w$ has a
# pattern too, $\Sigma w$, where $\Sigma$ is the covariance between the rows of the images.


# %%
def simulated_trials(n_trials, subject=1):
    """Right hand against rest over the motor electrodes: trials, and the simulation behind them."""
    options = {"n_runs": 1, "n_sessions": 1, "classes": ["right_hand", "rest"], "seed": seed}
    simulation = simulate(subject, n_trials=n_trials // 2, **options)
    span = (window[0] - 0.5, window[1] + 0.5)
    return cut_epochs(simulation.runs, window=span, channels=MOTOR), simulation


fake, simulation = simulated_trials(study.by_budget(20, 100, 100))
fake_y = fake.metadata["label"].to_numpy(str)
fake_Z = energy_image(fake.get_data(), sfreq, crop=crop)
fake_Z = standardise(fake_Z, fake_Z)
fake_kernels = by_separation(spatial_kernels(clone(cnn).fit(fake_Z, fake_y)), fake_Z, fake_y)
kernel_patterns = fake_kernels @ np.cov(np.hstack(fake_Z))
fake_csp = CSP(1, precomputed=True).fit(band_covariances(fake.get_data(), [(8, 16)])[:, 0], fake_y)

# %% tags=["hide-input"]
source = simulation.source_names.index("right-hand area mu")
truth = simulation.patterns[[simulation.info["ch_names"].index(name) for name in MOTOR], source]
maps = {
    "True source": truth,
    "CSP pattern": fake_csp.patterns_[abs(fake_csp.eigenvalues_ - 0.5).argmax()],
    **{f"Kernel {k + 1}'s pattern": pattern for k, pattern in enumerate(kernel_patterns)},
}
match = {name: np.corrcoef(values, truth)[0, 1] for name, values in maps.items()}
show(
    scalp_maps([np.sign(match[name]) * maps[name] for name in maps], fake.info, list(maps)),
    f"The true source of the hand's mu rhythm, and what each method recovers from {len(fake)} "
    "trials, with signs matched to the truth. Data: simulated, not recorded from anyone.",
    "Eight scalp maps: the true source over the left motor cortex, the CSP pattern, and the "
    "patterns of the network's six kernels.",
)
_, of_csp, *of_kernels = np.abs(list(match.values()))
say(
    f"CSP's pattern correlates with the true map at {of_csp:.2f}, and the six kernels' patterns at "
    f"{min(of_kernels):.2f} to {max(of_kernels):.2f}. The paper shows one kernel of its six, which peaks near "
    "C3. Which of ours come close to the source changes with the seed."
)

# %% [markdown]
# The two kinds of spatial filter look alike on the page but do different things. CSP mixes the
# *signals* and then takes the power; the network takes the power and then mixes:
#
# $$\text{CSP: } \log \operatorname{var}\Big(\sum_c w_c x_c\Big) = \log w^\top C w, \qquad\qquad \text{CNN: } \sum_c w_c \log \operatorname{var}(x_c) = \sum_c w_c \log C_{cc}.$$
#
# The image keeps only the diagonal of each band's covariance $C$. If a loud source reaches two
# electrodes, CSP can subtract one signal from the other and cancel it, uncovering a weak rhythm
# beneath. Once the variances have been taken, that is no longer possible. In exchange, the network
# sees all the bands at once, and has no covariance matrix to estimate.
#
# ### The baselines
#
# The paper sets the network against three forms of CSP.
#
# - **CSP** {cite:p}`ramoser2000` with two filters in 8–16 Hz, followed by linear discriminant
#   analysis (LDA), a support vector machine (SVM) or logistic regression (LR).
# - **FBCSP**, filter-bank CSP {cite:p}`ang2008`, runs CSP in six bands and keeps the features that
#   have the most mutual information with the class, each with its CSP partner.
# - **SFBCSP**, its sparse relative {cite:p}`zhang2015`, runs CSP in 17 overlapping bands. It puts
#   all the features in a matrix $F$, codes the labels as $\pm 1$, and keeps the features to which the
#   lasso gives a weight: $\min_u \frac{1}{2n}\lVert Fu - y \rVert^2 + \alpha \lVert u \rVert_1$,
#   with $\alpha$ chosen by ten-fold cross-validation within the training trials.
#
# We add one control, **Energy+LR**: logistic regression on the five-layer network's own image. It
# separates what the image contributes from what that network does. The Deep CNN's image has other bands.


# %% tags=["shared"]
def baselines(X, sfreq, crop, n_lasso_folds, seed):
    """Return each form of CSP by name, as a model and the covariances that it takes."""
    C_mu, C_wide, C_narrow = (
        FilterBank(sfreq, bands, crop=crop, output="covariances").transform(X)
        for bands in ([(8, 16)], WIDE_BANDS, SFBCSP_BANDS)
    )
    lda, svm, lr = (
        LinearDiscriminantAnalysis(),
        SVC(kernel="linear"),
        LogisticRegression(max_iter=1000),
    )
    two_filters = [CSP(n_pairs=1, precomputed=True), StandardScaler()]
    bank = {"n_pairs": 1, "precomputed": True, "random_state": seed}
    return {
        "CSP+LDA": (make_pipeline(*two_filters, lda), C_mu[:, 0]),
        "CSP+SVM": (make_pipeline(*two_filters, svm), C_mu[:, 0]),
        "CSP+LR": (make_pipeline(*two_filters, lr), C_mu[:, 0]),
        "FBCSP": (FBCSP(bands=WIDE_BANDS, classifier=svm, **bank), C_wide),
        "FBCSP+LDA": (FBCSP(bands=WIDE_BANDS, classifier=lda, **bank), C_wide),
        "SFBCSP": (SFBCSP(classifier=svm, cv=n_lasso_folds, **bank), C_narrow),
    }


def image_models(X, sfreq, crop, n_steps, seed):
    """Return the networks and the control by name, each with its images, not yet standardised."""
    images, wide_images = (energy_image(X, sfreq, bands, crop) for bands in (BANDS, WIDE_BANDS))
    flatten = FunctionTransformer(lambda images: images.reshape(len(images), -1))
    return {
        "Energy+LR": (make_pipeline(flatten, LogisticRegression(max_iter=1000)), images),
        "CNN": (NetworkClassifier(five_layer_cnn, epochs=n_steps, random_state=seed), images),
        "Deep CNN": (NetworkClassifier(deep_cnn, epochs=n_steps, random_state=seed), wide_images),
    }


# %% tags=["hide-input"]
figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 2.8))
on_covariances = baselines(X, sfreq, crop, study.by_budget(2, 10, 10), seed)
units = {"FBCSP": "Mutual information (nats)", "SFBCSP": "Size of the lasso weight"}
for ax, (method, unit) in zip(axes, units.items(), strict=True):
    model, data = on_covariances[method]
    model = clone(model).fit(data[train], y[train])
    centres = np.mean(model.bands, axis=1)
    at = np.broadcast_to(centres[:, None], model.scores_.shape)
    kept = model.support_
    ax.vlines(centres, 0, model.scores_.max(axis=1), color=GREY, lw=0.7)
    ax.plot(at[kept], model.scores_[kept], "o", label="Kept")
    ax.plot(at[~kept], model.scores_[~kept], "x", color=GREY, label="Dropped")
    ax.set(title=method, xlabel="Band centre (Hz)", ylabel=unit, xlim=(3, 41))
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
study.show(
    figure,
    "How the filter-bank methods choose. Each mark is one CSP feature, scored on the training trials.",
    "Two stem plots of feature scores against frequency, with the selected features marked.",
)

# %% [markdown]
# Both selections are made on the trials that CSP was fitted to. With few trials, CSP can separate the
# training set in *any* band, even one of pure noise, so high scores far from the mu and beta rhythms
# are a sign of overfitting.
#
# ## The experiments
#
# The paper has three ways of splitting the trials: a `fixed` split with ten test trials, `ten-fold`
# cross-validation, and `random` draws. That is our `paper` protocol, in which the images are also
# standardised over all trials. Under `clean` the same methods are tested on whole held-out sessions or
# runs, and the training trials alone set the standardisation.
#
# [The replication page](../replications/spatial-frequency-cnn.py) holds the experiments, and this cell
# runs them on this page's data.

# %%
choices = {"channels": channels, "window": window, "against_rest": against_rest}
replication = replicate(study, experiments=experiments, repeats=repeats, **choices)
evaluate, on_images = replication.evaluate, replication.on_images

# %% [markdown]
# ### What ten test trials can tell
#
# The 90% of the fixed split rests on ten test trials for each of five subjects. With ten trials,
# accuracy moves in steps of ten points, and each step is one trial. The left panel below gives the
# range of true accuracies that fits each score. For the right panel we take the clean protocol's
# predictions for every trial, draw ten of them many times over, and ask which method would have won.

# %%
correct = {
    method: np.concatenate([evaluate(method, train, test)[0] for train, test in folds])
    for method in ("CNN", "CSP+LDA")
}
lead = correct["CNN"].astype(int) - correct["CSP+LDA"]  # +1, 0 or -1 for each trial
lead_on_ten = np.random.default_rng(seed).choice(lead, size=(10_000, 10)).sum(axis=1)

# %% tags=["hide-input"]
figure, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 3.1))
for n_trials, shift, marker in [(10, -1, "o"), (280, 1, "s")]:
    scores = [binomial_interval(n_trials * k // 10, n_trials) for k in range(5, 11)]
    mean, low, high = 100 * np.transpose(scores)
    bars = abs(np.array([low, high]) - mean)
    left.errorbar(mean + shift, mean, bars, fmt=marker, ms=4, label=f"{n_trials} test trials")
left.axhline(50, color=GREY, ls=":")
left.set(xlabel="Measured accuracy (%)", ylabel="True accuracy (%), 95% interval")
left.legend(loc="lower right")
values, times = np.unique(lead_on_ten, return_counts=True)
right.bar(10 * values, 100 * times / times.sum(), width=8)
right.axvline(100 * lead.mean(), color=COLORS[1], ls="--", label=f"On all {len(y)} trials")
right.set(xlabel="CNN − CSP+LDA on ten trials (points)", ylabel="Share of draws (%)")
right.set(xlim=(min(10 * values.min(), -20) - 10, max(10 * values.max(), 20) + 10))
right.margins(y=0.2)
right.legend(loc="upper right")
show(
    figure,
    "Left: Wilson intervals, which depend on no data. Right: the network's lead on ten trials drawn "
    f"from the same predictions. Data: {study.source}.",
    "Error bars that span tens of points for ten trials and a few points for 280; and a histogram of "
    "the difference between two methods on ten trials.",
)
one, five = binomial_interval(9, 10), binomial_interval(45, 50)
say(
    f"Nine right out of ten fits a true accuracy anywhere from {one.low:.0%} to {one.high:.0%}. The "
    f"paper's 45 out of 50 narrows that to {five.low:.0%}–{five.high:.0%}. Here the CNN scores "
    f"{correct['CNN'].mean():.0%} and CSP+LDA {correct['CSP+LDA'].mean():.0%} on all trials; on ten, "
    f"the CNN wins {np.mean(lead_on_ten > 0):.0%} of the draws, ties {np.mean(lead_on_ten == 0):.0%} "
    f"and loses {np.mean(lead_on_ten < 0):.0%}."
)

# %% [markdown]
# So the fixed split can show that the network is far better than guessing, but it cannot rank methods
# that are a few points apart. The authors add their ten-fold experiment for that reason, "to more
# reliably evaluate the classification performance". It tests all 280 trials, and is the result to
# weigh.
#
# ## The answer
#
# These are the stored results; [the replication page](../replications/spatial-frequency-cnn.py) has every
# subject. With about 30 training trials, PhysioNet is a hard test for a network that the paper trains
# on 260.

# %% tags=["hide-input"]
claims = show_claims("spatial-frequency-cnn")

# %% [markdown]
# ## Exercises
#
# ### 1. Count the parameters
#
# Without building it, work out how many parameters the five-layer network has for two classes, ten
# bands and a given number of electrodes. Which layer holds most of them?
#
# ```{dropdown} Hint
# Every kernel or unit has one weight for each input that it sees, and one bias. A kernel of the
# second layer sees two bands of all six maps.
# ```


# %% tags=["exercise"]
def n_parameters(n_electrodes):
    return ...  # your code here


# %% tags=["solution"]
def n_parameters(n_electrodes):
    spatial, spectral = 6 * (n_electrodes + 1), 12 * (2 * 6 + 1)
    dense, output = 50 * (12 * 5 + 1), 2 * (50 + 1)
    return spatial + spectral + dense + output


say(f"With IVa's 49 electrodes there are {n_parameters(49):,}, and the dense layer holds 3,050.")

# %% tags=["check"]
check(
    lambda: all(n_parameters(n) == five_layer_cnn((n, 10), 2).count_params() for n in (21, 49)),
    "Keras counts a different number. Did you include the biases?",
)

# %% [markdown]
# ### 2. The first layer is a matrix product
#
# Write the spatial convolution in NumPy. `images` has shape (trials, electrodes, bands), `weights`
# (6, electrodes) and `biases` (6,). Return an array of shape (trials, 6, bands).
#
# ```{dropdown} Hint
# `weights @ images` multiplies every trial's image at once. The biases need a second axis to line
# up with the kernels, and the ReLU comes last.
# ```


# %% tags=["exercise"]
def first_layer(images, weights, biases):
    return ...  # your code here


# %% tags=["solution"]
def first_layer(images, weights, biases):
    return np.maximum(weights @ images + biases[:, None], 0)


# %% [markdown] tags=["solution"]
# "Convolution" here means only that the same six rows of weights serve all ten bands. That assumes
# that a map which is useful in one band is useful in others, and it cuts this layer's weights tenfold.

# %% tags=["check"]
check(
    lambda: np.allclose(
        first_layer(Z, spatial_kernels(cnn), cnn.model_.get_layer("spatial").get_weights()[1]),
        cnn.model_.get_layer("spatial")(Z[..., None]).numpy()[:, 0].swapaxes(1, 2),
        atol=1e-4,
    ),
    "The result should equal the output of the trained network's first layer.",
)

# %% [markdown]
# ### 3. How many test trials would be enough?
#
# Find the smallest multiple of ten test trials for which a measured accuracy of 90% has a 95% interval
# no wider than `width`. How many would you need for an interval as narrow as the paper's lead over
# CSP, 3.66 points?
#
# ```{dropdown} Hint
# `binomial_interval(n_correct, n_trials)` returns an object with `low` and `high`. Try 10, 20, 30 and
# so on.
# ```


# %% tags=["exercise"]
def trials_needed(width):
    return ...  # your code here


# %% tags=["solution"]
def trials_needed(width):
    n_trials = 10
    while (score := binomial_interval(9 * n_trials // 10, n_trials)).high - score.low > width:
        n_trials += 10
    return n_trials


say(
    f"It takes {trials_needed(0.0366):,} trials. The ten-fold experiment tests 1,400 over its five "
    "subjects. Comparing two methods on the *same* trials helps further, since only the trials on "
    "which they disagree add noise."
)

# %% tags=["check"]
check(
    lambda: [trials_needed(width) for width in (0.4, 0.2, 0.1)] == [10, 40, 150],
    "A width of 0.2 should need 40 trials.",
)

# %% [markdown]
# ### 4. Mix the signals before taking their power
#
# The image cannot cancel what the electrodes have in common, but you can do that first. Write
# `common_average`, which subtracts the mean of all electrodes from each one at every instant. Then
# score the CNN on images of the result, with the clean folds. Does it help?
#
# ```{dropdown} Hint
# The electrodes are axis 1; use `keepdims=True`. Adding an entry to `on_images` makes a new method
# that `evaluate` knows.
# ```


# %% tags=["exercise"]
def common_average(X):
    return ...  # your code here


# %% tags=["solution"]
def common_average(X):
    return X - X.mean(axis=1, keepdims=True)


on_images["CAR+CNN"] = (on_images["CNN"][0], energy_image(common_average(X), sfreq, crop=crop))
score = np.concatenate([evaluate("CAR+CNN", *fold)[0] for fold in folds]).mean()
say(
    f"The CNN scores {correct['CNN'].mean():.0%} on the signals as recorded and {score:.0%} after the "
    f"common average. CSP+LDA scores {correct['CSP+LDA'].mean():.0%}."
)

# %% [markdown] tags=["solution"]
# The image depends on the reference electrode, because whatever the reference picks up is added to
# every channel. CSP can learn to undo that and the network cannot, so a comparison between them is
# partly a comparison of references. Try more subjects before you conclude anything.

# %% tags=["check"]
check(
    lambda: np.allclose(common_average(np.array([[[1.0, 4], [3, 0]]])), [[[-1, 2], [1, -2]]]),
    "At each instant, the electrodes of a trial should sum to zero.",
)

# %% [markdown]
# ### 5. Investigate: does the network catch up at 260 trials?
#
# The simulator can supply as many trials as IVa has, or more. Write `contest(n_train, n_test)`, which
# trains the CNN and CSP+LDA on the first `n_train` simulated trials and returns a dictionary of their
# accuracies on the next `n_test`. Vary the number of trials and the subject (1 is easy, 9 is near
# chance). What about the simulator might favour one method, and what would you change to test that?
#
# ```{dropdown} Hint
# `simulated_trials(n_train + n_test, subject)[0]` gives the epochs. Take unfitted models with
# `clone(on_images["CNN"][0])` and `clone(on_covariances["CSP+LDA"][0])`. The CNN takes
# `energy_image(X, sfreq, crop=crop)`, standardised on the training trials only, and CSP takes
# `band_covariances(X, [(8, 16)])[:, 0]`. Return fractions.
# ```


# %% tags=["exercise"]
def contest(n_train, n_test, subject=4):
    return ...  # your code here: {"CNN": accuracy, "CSP+LDA": accuracy}


# %% tags=["solution"]
def contest(n_train, n_test, subject=4):
    epochs, _ = simulated_trials(n_train + n_test, subject)
    X, y = epochs.get_data(), epochs.metadata["label"].to_numpy(str)
    images = energy_image(X, sfreq, crop=crop)
    inputs = {
        "CNN": standardise(images, images[:n_train]),
        "CSP+LDA": band_covariances(X, [(8, 16)])[:, 0],
    }
    scores = {}
    for method, data in inputs.items():
        model = clone((on_images | on_covariances)[method][0]).fit(data[:n_train], y[:n_train])
        scores[method] = model.score(data[n_train:], y[n_train:])
    return scores


n_train, n_test = study.by_budget([20], [30, 260], [30, 260]), study.by_budget(10, 100, 100)
table = pd.DataFrame(
    [contest(n, n_test) for n in n_train], pd.Index(n_train, name="Training trials")
)
show_table(
    100 * table, f"Accuracy (%) on {n_test} trials. Data: simulated, not recorded from anyone."
)

# %% [markdown] tags=["solution"]
# The simulator mixes its sources linearly and its mu rhythm lies inside 8–16 Hz, which is just the
# case that CSP with that band is made for. A fairer test of the paper's idea moves the effect to a
# band that CSP was not told about: pass `reactive_band=(22, 26)` to `simulate`, and add FBCSP to the
# contest.

# %% tags=["check"]
check(
    lambda: (
        set(scores := contest(14, 6)) == {"CNN", "CSP+LDA"}
        and all(np.isclose(score, np.arange(7) / 6).any() for score in scores.values())
    ),
    "`contest(14, 6)` should return each method's accuracy on six test trials, as a fraction.",
)

# %% [markdown]
# ## Test yourself
#
# ```{dropdown} If you listed the electrodes in another order, would the network do worse?
# No. Each first-layer kernel spans all the rows, so reordering them only reorders its weights.
# Reordering the *bands* would change things, since the second layer pairs neighbours.
# ```
#
# ```{dropdown} One electrode's amplifier has twice the gain of the others. What happens to the standardised image?
# Nothing. The gain adds the same constant, $\log 4$, to that row in every trial, and subtracting the
# mean removes it. A gain that changes between training and test is another matter.
# ```
#
# ```{dropdown} Two classes have equal power at every electrode, but C3 and C4 are correlated in only one. Which method can tell them apart?
# CSP, which uses the whole covariance: the sum and the difference of the two signals differ in
# power. The energy image holds only the diagonal, which is the same for both classes.
# ```
#
# ```{dropdown} Why is standardising over all trials a smaller fault than fitting CSP on all trials?
# Standardising uses no labels, so it cannot carry the answers to the test trials. CSP uses the
# labels, and with enough electrodes it can separate even random ones.
# ```
