# %% [markdown]
# # Sorted sources, wavelet images and a CNN
#
# Each electrode hears a mixture of sources. *Blind source separation* (BSS) tries to unmix them
# without labels, which CSP cannot do, but it returns the sources in no particular order.
# {cite:t}`ortiz2019` separate every trial on its own, **sort** the sources by how much their spectra
# look like a motor rhythm, draw each as a wavelet image, and give the stack of images to a
# convolutional neural network (CNN).
#
# **The claim.** On data set IVa of BCI Competition III, ten-fold cross-validation gives 94.66%.
# In another test, on one subject, the network passes 80% with sorted FastICA, and stays below 60%
# without the separation or without the sort.
#
# We build every stage and look at what it does. Then we take the score apart, because the method cuts
# each trial into overlapping windows, and what it scores depends on where those windows go.
#
# ```{admonition} You will learn
# - What FastICA and SOBI assume, and what they cannot recover: order and scale.
# - To read a wavelet scalogram.
# - How overlapping windows leak labels, and how random labels expose a leak.
# - What reporting the best epoch adds to a score.
#
# **Before you start:** the primer on [honest evaluation](../primer/evaluation.py), and the networks
# of [the spatial-frequency chapter](spatial-frequency-cnn.py). **Time:** 45 minutes to read, three minutes to run.
# ```
#
# ## The data

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # a list of names, or names mapped to your recording's event codes
budget = "quick"  # "full" has Table 1's own network and all ten folds, and can take many hours
seed = 0
network = None  # "narrow" or "table-1"; None follows the budget
image_size = None  # [height, width]; None follows the network
clusters = None  # lists of channel names to separate together; None takes the paper's
experiments = ["main", "protocol", "halves", "ablation"]  # the others are "kernels" and "rates"
learning_rate = None  # Adam's; None follows the network
max_folds = None  # run only the first few of the paper's ten folds

# %% tags=["hide-input"]
from functools import cache, partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline

from mibci_helpers.chapter import Study, check, explore, say, show, show_table, show_verdicts
from mibci_helpers.chapter.tables import scores_by, show_leads
from mibci_helpers.data import cut_epochs, match_channels, simulate
from mibci_helpers.errors import MibciError, unknown
from mibci_helpers.evaluation import splits
from mibci_helpers.evaluation.metrics import chance_threshold, mean_interval
from mibci_helpers.evaluation.results import pool, select
from mibci_helpers.evaluation.verdicts import compare
from mibci_helpers.features.csp import CSP
from mibci_helpers.features.cwt import log_frequencies, morse_cwt
from mibci_helpers.features.filter_bank import FilterBank
from mibci_helpers.features.scalograms import scalogram_images
from mibci_helpers.features.sources import amplitude_spectra, motor_clusters, separate_trials
from mibci_helpers.models.network import NetworkClassifier, load_keras
from mibci_helpers.paths import BOOK
from mibci_helpers.plots import (
    COLORS,
    GREY,
    MARKERS,
    WIDTH,
    pipeline_diagram,
    subject_scores,
)
from mibci_helpers.plots.style import literal

EXPERIMENTS = ["main", "protocol", "halves", "ablation", "kernels", "rates"]
experiments = experiments.split(",") if isinstance(experiments, str) else experiments
for name in set(experiments) - set(EXPERIMENTS):
    raise unknown("experiment", name, EXPERIMENTS)
if network not in (None, "narrow", "table-1"):
    raise unknown("network", network, ["narrow", "table-1"])
if not (learning_rate is None or (isinstance(learning_rate, float) and 0 < learning_rate < 1)):
    raise MibciError(f"learning_rate must be a number such as 0.0001; got {learning_rate!r}.")

# %%
hand_foot = dict.fromkeys(["simulated", "bci-iv-2a", "bci-iii-iiia"], ["right_hand", "feet"])
study = Study(
    "bss-cwt-cnn",
    *(dataset, subject, budget, seed),
    classes=classes,
    default_classes={"physionet": ["hands", "feet"], **hand_foot},
)
keras = load_keras()

info = study.epochs(window=(0, 0.05)).info  # a glance, for the channels and the sampling rate
sfreq, available = info["sfreq"], info["ch_names"]
sides = [match_channels(side, available) for side in clusters or motor_clusters(available)]
band = (0.5, min(90, 0.45 * sfreq))
epochs = study.epochs(band=band, order=2, window=(0, 3.5), channels=sum(sides, []))
if budget == "smoke":  # a few trials of each class from each group
    epochs = epochs[(epochs.metadata.groupby(["group", "label"]).cumcount() < 3).to_numpy()]
X, y = epochs.get_data(copy=False), epochs.metadata["label"].to_numpy(str)
members = [[epochs.ch_names.index(name) for name in side] for side in sides]
names = np.unique(y)

# %% tags=["hide-input"]
say(
    f"There are {len(y)} trials of 3.5 s at {sfreq:g} Hz, filtered to 0.5–{band[1]:g} Hz"
    + (" (the paper's 90 Hz needs a higher sampling rate)" if band[1] < 90 else "")
    + ". The paper separates nine electrodes over each hemisphere's motor cortex. Our clusters are "
    + "; and ".join(", ".join(f"`{name}`" for name in side) for side in sides)
    + "."
)

# %% [markdown]
# ## The method

# %% tags=["hide-input"]
steps = [
    ("Trial", "9 electrodes a hemisphere, 3.5 s"),
    ("FastICA", "9 sources a hemisphere, anew for each trial"),
    ("Sort", "most like a motor rhythm first"),
    ("Wavelets", "1 s windows every 0.25 s, stacked"),
    ("CNN", "classifies each window's image"),
]
show(
    pipeline_diagram(steps, highlight=[2]),
    "The method. The sort is the paper's own idea.",
    "Five boxes: trial, FastICA, sort, wavelets and CNN.",
)

# %% [markdown]
# ### Unmixing one trial
#
# The model is $x(t) = A\,s(t)$, with the mixing matrix $A$ and the sources $s$ both unknown. Whitening
# $x$ gets us to the sources up to a rotation, and one more assumption fixes that rotation.
#
# - **FastICA** {cite:p}`hyvarinen1999` assumes that the sources are independent and not Gaussian. A
#   mixture is more Gaussian than its parts, so it turns towards the least Gaussian directions.
# - **SOBI** {cite:p}`belouchrani1997` assumes that the sources have different spectra. It finds the
#   rotation in which they are uncorrelated at every time lag.
#
# Neither can know the sources' *order*, and neither can know their *scale*, because doubling a source
# and halving its column of $A$ gives the same $x$. By convention, every source gets variance 1.

# %%
ica = separate_trials(X, sfreq, members, method="fastica", random_state=seed)
sobi = separate_trials(X, sfreq, members, method="sobi")

# %% tags=["hide-input"]
say(
    f"FastICA reached its limit of 200 iterations, for at least one source, in {ica.unconverged:.0%} "
    f"of the trials. SOBI reached its own limit in {sobi.unconverged:.0%}. A short trial holds few "
    "clearly non-Gaussian sources, and among the others no direction is much better than the next."
)

# %% tags=["hide-input"]
left = ica.cluster == 0
figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 3.8))
spacing = 5 * X[0, members[0]].std()
panels = [
    (
        X[0, members[0]] / spacing,
        map(literal, sides[0]),
        f"Electrodes, {1e6 * spacing:.0f} µV apart",
    ),
    (ica.signals[0, left] / 6, range(1, left.sum() + 1), "FastICA's sources, 6 SD apart"),
]
for ax, (rows, labels, title), color in zip(axes, panels, COLORS, strict=False):
    ax.plot(epochs.times, rows.T - np.arange(len(rows)), color=color, lw=0.6)
    ax.set_yticks(-np.arange(len(rows)), labels)
    ax.set(title=title, xlabel="Time after the cue (s)")
study.show(
    figure,
    "The first cluster in the first trial. Neighbouring electrodes share much of their signal; the "
    "sources are uncorrelated.",
    "Stacked traces of similar-looking electrodes, beside stacked traces of dissimilar sources.",
)

# %% [markdown]
# ### The sort
#
# A network needs each row of its input to mean the same thing from one trial to the next. The paper
# ranks each trial's sources by the correlation $r$ between their spectrum and that of a typical
# *movement-related independent component* (MRIC). It gives no numbers for that profile. Ours has a
# peak at the centre of each band that the paper names, mu and beta:
#
# $$m(f) = e^{-(f - 10.5)^2 / (2 \cdot 2^2)} + \tfrac12\, e^{-(f - 20)^2 / (2 \cdot 4^2)}, \qquad r_j = \operatorname{corr}_f\big(|S_j(f)|,\, m(f)\big).$$


# %%
def mric(f):
    return np.exp(-0.5 * ((f - 10.5) / 2) ** 2) + 0.5 * np.exp(-0.5 * ((f - 20) / 4) ** 2)


def sort_sources(sources, sfreq):
    """Return the order of one cluster's sources, most motor-like first, and each one's r."""
    freqs, spectra = amplitude_spectra(sources, sfreq)  # Welch's method, 1 to 40 Hz
    r = np.array([np.corrcoef(row, mric(freqs))[0, 1] if row.any() else -1 for row in spectra])
    return np.argsort(-r, kind="stable"), r


order, r = sort_sources(ica.signals[0, left], sfreq)
assert np.array_equal(ica.signals[0, left][order], ica.sorted().signals[0, left])

# %% tags=["hide-input"]
freqs, spectra = amplitude_spectra(ica.signals[0, left], sfreq)
figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 4))
for ax, rows, title in zip(axes, [np.sort(order), order], ["As found", "Sorted"], strict=True):
    for place, j in enumerate(rows):
        ax.plot(freqs, 0.9 * mric(freqs) - place, ":", color=GREY, lw=0.9)
        ax.plot(
            freqs, 0.9 * spectra[j] / max(spectra[j].max(), 1e-30) - place, color=COLORS[0], lw=1.2
        )
    ax.set_yticks(0.3 - np.arange(len(rows)), [f"{j + 1}: r = {r[j]:+.2f}" for j in rows])
    ax.set(title=title, xlabel="Frequency (Hz)")
study.show(
    figure,
    "The same sources' amplitude spectra, each scaled to its peak, before and after sorting (the "
    "paper's Figure 6). The dotted line is the MRIC profile.",
    "Two columns of stacked spectra; in the second, those most like the dotted profile are on top.",
)

# %% [markdown]
# The sort looks only below 40 Hz, and at shape, not size. The paper's band lets mains hum through, so
# a source that is mostly hum can come first: look for thick, regular traces in the figure before last.
#
# Does the top row hold the hand's rhythm? On real EEG nobody can say, but the simulator knows. We
# separate its left hemisphere, and follow the true mu source of the right hand.

# %%
simulation = simulate(
    1,
    n_trials=study.by_budget(3, 15, 15),
    n_runs=1,
    n_sessions=1,
    classes=["right_hand", "rest"],
    seed=seed,
)
cut = partial(cut_epochs, band=(0.5, 72), order=2, window=(0, 3.5))
fake = cut(simulation.runs, channels=motor_clusters(simulation.info["ch_names"])[0])
truth = cut(simulation.sources).get_data()[:, simulation.source_names.index("right-hand area mu")]
found = {
    name: separate_trials(fake.get_data(), 160, method=method, random_state=seed).sorted().signals
    for name, method in {"FastICA": "fastica", "SOBI": "sobi"}.items()
}

# %% tags=["hide-input"]
moving, rows = (fake.metadata["label"] == "right_hand").to_numpy(), {}
for name, signals in {"Electrodes": fake.get_data(), **found}.items():
    match = np.abs([np.corrcoef(*pair)[0, 1:] for pair in zip(truth, signals, strict=True)])
    nearest = signals[np.arange(len(signals)), match.argmax(axis=1)]
    rows[name] = {
        "Correlation with the truth": 100 * match.max(axis=1).mean(),
        "Sorted into the top three": 100 * np.mean(match.argmax(axis=1) < 3)
        if name in found
        else np.nan,
        "Amplitude, imagery / rest": 100 * nearest[moving].std() / nearest[~moving].std(),
    }
show_table(
    pd.DataFrame(rows).T,
    f"The one of nine signals that best matches the true source, in each of {len(fake)} trials (%). "
    f"During imagery the true source keeps {truth[moving].std() / truth[~moving].std():.0%} of its "
    "amplitude. Data: simulated, not recorded from anyone.",
    digits=0,
)

# %% [markdown]
# Nine electrodes cannot fully unmix the dozens of sources in a head, so no match is perfect. The
# last column is no accident either. Imagery shows itself as a *change in amplitude*, and separating
# each trial on its own sets every amplitude to 1. What is left for the network is indirect: the shape
# of each spectrum, and how many sources look like a motor rhythm. So we add one arm to the paper's
# ablation, which gives each source back the size that it has on the scalp.
#
# ### Wavelet images
#
# The continuous wavelet transform (CWT) passes a signal through band-pass filters whose width grows
# with their frequency. The paper uses the generalized Morse wavelet {cite:p}`lilly2012`, and we take
# MATLAB's default shape for it, $\gamma = 3$ and $\beta = 20$:
#
# $$W(f, t) = \mathcal{F}^{-1}\big[S(\nu)\, \Psi(\nu / f)\big](t), \qquad \Psi(\rho) = 2\, \rho^\beta\, e^{\frac{\beta}{\gamma}(1 - \rho^\gamma)} \quad (\rho > 0).$$
#
# A picture of $|W|$ is a *scalogram*. A larger $\beta$ sharpens it in frequency and blurs it in time.


# %% tags=["hide-input"]
def draw_scalogram(source=1, beta=20):
    rows = log_frequencies(4, min(40, 0.4 * sfreq), voices=20)
    signal = ica.sorted().signals[0, source - 1]
    figure, (top, bottom) = plt.subplots(2, sharex=True, height_ratios=[1, 3], figsize=(WIDTH, 3.8))
    top.plot(epochs.times, signal, lw=0.7)
    top.set(ylabel="SD", title=f"Sorted source {source}, β = {beta}")
    mesh = bottom.pcolormesh(epochs.times, rows, np.abs(morse_cwt(signal, sfreq, rows, beta=beta)))
    bottom.set(yscale="log", xlabel="Time after the cue (s)", ylabel="Frequency (Hz)")
    bottom.set_yticks([5, 10, 20, 30], [5, 10, 20, 30])
    bottom.minorticks_off()
    figure.colorbar(mesh, ax=bottom, label="Magnitude (SD)")
    return figure


explore(
    draw_scalogram,
    f"One source of the first trial, and its scalogram (the paper's Figure 3a). Data: {study.source}.",
    "A trace above a heat map of frequency against time, in which bursts show as bright patches.",
    source=range(1, len(ica.cluster) + 1),
    beta=[3, 10, 20, 40, 80],
)

# %% [markdown]
# The paper cuts each trial into windows of 1 s, starting one every 0.25 s. For each window it stacks
# the scalograms of all the sources, and resizes the stack to 128 × 256 pixels. One trial thus becomes
# eleven images, and **neighbouring images share three quarters of their signal**.

# %%
example = scalogram_images(ica.sorted().signals[:1], sfreq, size=(128, 256)).images

# %% tags=["hide-input"]
figure, axes = plt.subplots(1, 3, sharey=True, figsize=(WIDTH, 3.8))
n_sources = len(ica.cluster)
for k, ax in enumerate(axes):
    extent = (k / 4, k / 4 + 1, n_sources + 0.5, 0.5)
    image = ax.imshow(example[k], aspect="auto", extent=extent, vmin=0, vmax=example[:3].max())
    ax.axhline(left.sum() + 0.5, color="white", lw=1)
    ax.set(title=f"Window {k + 1} of {len(example)}", xlabel="Time after the cue (s)")
axes[0].set(ylabel="Source (each from 40 Hz down to 4 Hz)", yticks=range(1, n_sources + 1, 2))
figure.colorbar(image, ax=axes, label="Magnitude (SD)")
study.show(
    figure,
    "The network's first three inputs (the paper's Figure 3b), with a white line between the "
    "clusters. Pick any bright patch and find it again, further left, in the next image.",
    "Three striped heat maps that show the same patches, shifted to the left from one to the next.",
)

# %% [markdown]
# ### The network
#
# Table 1 of the paper has two convolutions, each followed by ReLU and max-pooling, then a dense layer.
# Max-pooling keeps the largest value of each patch; a *stride* of (2, 1) moves the kernel two rows at a time.
# We pool *before* the ReLU. The largest of some numbers is the same whether the negative ones are
# zeroed before or after, so the function is unchanged, and the ReLU has far fewer numbers to handle.
# It also lets `NetworkClassifier` pool a large first layer strip by strip, without ever storing it whole.

# %% tags=["shared"]
UNITS = {"table-1": (250, 150, 2048), "narrow": (16, 16, 64)}
SIZES = {"table-1": (128, 256), "narrow": (128, 32)}
RATES = {"table-1": 1e-4, "narrow": 1e-3}
KERNELS = ((3, 1), (1, 2))


def cnn(input_shape, n_classes, units=UNITS["narrow"], kernels=KERNELS, rate=RATES["narrow"]):
    layers = keras.layers
    model = keras.Sequential(
        [
            keras.Input(input_shape),
            layers.Reshape((*input_shape, 1)),
            layers.Conv2D(units[0], kernels[0], strides=(2, 1)),
            layers.MaxPooling2D(4),
            layers.ReLU(),
            layers.Conv2D(units[1], kernels[1]),
            layers.MaxPooling2D(3),
            layers.ReLU(),
            layers.Flatten(),
            layers.Dense(units[2], activation="relu"),
            layers.Dropout(0.4),
            layers.Dense(n_classes, activation="softmax"),
        ]
    )
    model.compile(optimizer=keras.optimizers.Adam(rate), loss="categorical_crossentropy")
    return model


# %% [markdown]
# Table 1 prints the first stride as (2, 2), but its own output shapes need (2, 1). With that, every
# shape matches.

# %%
TABLE_1 = [
    (63, 256, 250), (15, 64, 250), (15, 64, 250), (15, 63, 150), (5, 21, 150), (5, 21, 150),
    (15750,), (2048,), (2048,), (2,),
]  # fmt: skip
original = cnn((128, 256), 2, UNITS["table-1"])
assert [layer.output.shape[1:] for layer in original.layers[1:]] == TABLE_1

network = network or study.by_budget("narrow", "narrow", "table-1")
size, learning_rate = tuple(image_size or SIZES[network]), learning_rate or RATES[network]
n_epochs = study.by_budget(smoke=2, quick=10, full=20)

# %% tags=["hide-input"]
if len(size) != 2 or size[0] < 64 or size[1] < 32:
    raise MibciError(
        f"image_size must be a height and width of at least [64, 32]; got {image_size}."
    )
how = f"{network} network, {size[0]} × {size[1]} images, {n_epochs} epochs"
say(
    f"Table 1's network has {original.count_params():,} parameters. **This run: {how}.**"
    + (
        f" The narrow network has the same layers with 16, 16 and 64 units, and "
        f"{cnn(size, len(names)).count_params():,} parameters. By default its images keep all 128 rows "
        "but have 32 columns, which loses little, since magnitudes change slowly in time."
        if network == "narrow"
        else ""
    )
)
del original

# %% [markdown]
# ## The experiments
#
# One function trains a network and scores the test windows after every epoch. There are three ways
# to decide which windows those are:
#
# | Split | Test set | What the network has seen of it |
# |---|---|---|
# | `windows` | Windows drawn at random | Other windows of the same trial, with the same label |
# | `trials` | Whole trials drawn at random | Other trials of the same run |
# | `runs` | A whole session, group of runs or block of time | Nothing |
#
# Of its ten folds the paper says that "the maximum classification value was chosen", which we take to
# mean the best epoch. It does not say whether a trial's windows stayed together in them. **Our `paper`
# protocol shuffles the windows. That is our reading, and the less favourable one:** for its ablation
# the paper does speak of splitting trials, so we show that split too. `clean` holds out runs, takes the last epoch, and gives
# each test trial one answer, by averaging its windows' probabilities.

# %%
ARMS = {
    "No BSS": lambda: X,
    "Unsorted FastICA": lambda: ica.signals,
    "Sorted SOBI": lambda: sobi.sorted().signals,
    "Sorted FastICA": lambda: ica.sorted().signals,
    "Sorted FastICA + amplitude": lambda: ica.sorted().rescaled(),
}
PAPERS_ARM = "Sorted FastICA"
trial_of = np.repeat(np.arange(len(y)), len(example))  # the trial behind each image
run_folds = splits.clean_folds(epochs.metadata)
in_memory = {}


def images_of(arm):
    if arm not in in_memory:
        in_memory.clear()  # one arm at a time: IVa's images take 400 MB
        in_memory[arm] = scalogram_images(ARMS[arm](), sfreq, size=size).images
    return in_memory[arm]


def window_folds(split, labels, n_folds):
    if split == "windows":
        return splits.stratified_folds(labels[trial_of], n_folds, seed)
    folds = run_folds if split == "runs" else splits.stratified_folds(labels, n_folds, seed)
    return [splits.windows_of(trial_of, fold) for fold in folds]


# %%
@cache
def train_once(arm, split, n_folds, fold, random_labels, kernels, rate=learning_rate):
    """Return the history, which test trials the last epoch gets right, and the test windows' count."""
    labels = coin_flips if random_labels else y
    train, test = window_folds(split, labels, n_folds)[fold]
    known, unseen = images_of(arm)[train], images_of(arm)[test]
    centre, scale = known.mean(), known.std()  # two numbers, from the training images
    for part in (known, unseen):
        part -= centre
        part /= scale
    build = partial(cnn, units=UNITS[network], kernels=kernels, rate=rate)
    model = NetworkClassifier(build, epochs=n_epochs, batch_size=16, random_state=seed + fold)
    model.fit(known, labels[trial_of[train]], validation_data=(unseen, labels[trial_of[test]]))
    votes = pd.DataFrame(model.predict_proba(unseen)).groupby(trial_of[test]).mean()
    correct = model.classes_[votes.to_numpy().argmax(axis=1)] == labels[votes.index]
    return model.history_, correct, len(test)


# Random labels: shuffled within each group, so that every fold keeps its class counts.
rng = np.random.default_rng([seed, *study.subject.encode()])
coin_flips = epochs.metadata.groupby("group")["label"].transform(rng.permutation).to_numpy(str)
n_runs = len(run_folds)
record = partial(study.record, network=network, image_size=f"{size[0]}x{size[1]}")

# %% [markdown]
# ### Ten folds, and the clean protocol
#
# The yardstick is CSP + LDA on the same electrodes and trials, in 8–30 Hz.

# %%
C = FilterBank(sfreq, [(8, 30)], crop=(0.5, 3.5), output="covariances").transform(X)[:, 0]
yardstick = make_pipeline(CSP(3, precomputed=True), LinearDiscriminantAnalysis())
METHOD = "BSS-CWT-CNN"
headline = "main" if network == "narrow" else "table-1"
n_paper = min(10, study.count("max_folds", max_folds, smoke=1, quick=3, full=10))

if "main" in experiments:
    for fold in range(n_paper):
        history, _, n_test = train_once(PAPERS_ARM, "windows", 10, fold, False, KERNELS)
        record(
            METHOD, "paper", history["val_accuracy"].max(), n_test, fold=fold, experiment=headline
        )
    for fold, (train, test) in enumerate(run_folds):
        _, correct, _ = train_once(PAPERS_ARM, "runs", n_runs, fold, False, KERNELS)
        record(METHOD, "clean", correct.mean(), len(test), fold=fold, experiment=headline)
        accuracy = yardstick.fit(C[train], y[train]).score(C[test], y[test])
        study.record("CSP+LDA", "clean", accuracy, len(test), fold=fold, experiment=headline)

# %% tags=["hide-input"]
if "main" in experiments:
    scores = pool(study.results, ["method", "protocol"])
    say(
        f"Under `paper` ({n_paper} of the ten folds) the method scores **{scores[METHOD, 'paper']:.1%}**. "
        f"Under `clean` it scores **{scores[METHOD, 'clean']:.1%}**, and CSP + LDA "
        f"{scores['CSP+LDA', 'clean']:.1%}; on {len(y)} trials, guessing can reach "
        f"{chance_threshold(len(y), len(names)):.0%}. ({how}. Data: {study.source}.)"
    )

# %% [markdown]
# ### Taking the score apart
#
# Four things separate those two scores: the split, the epoch, the vote, and the number of folds, which
# sets how much there is to train on. Here we score single windows, use as many folds as `clean`, and cross the split with the epoch. Then we
# do it all again with **random labels**. Those carry no information about the EEG, so any score above
# chance, beyond sampling noise, must come from the protocol.

# %%
SPLITS = ["windows", "trials", "runs"]
n_folds = min(n_runs, np.unique(y, return_counts=True)[1].min())
for random_labels in (False, True) if "protocol" in experiments else ():
    labels = coin_flips if random_labels else y
    where = {"experiment": "protocol", "labels": "random" if random_labels else "true"}
    where["metric"] = "side_accuracy"
    for split in SPLITS:
        count = n_runs if split == "runs" else n_folds
        for fold in range(study.by_budget(1, count, count)):
            history, _, n_test = train_once(PAPERS_ARM, split, count, fold, random_labels, KERNELS)
            for epoch, value in {
                "best": history["val_accuracy"].max(),
                "last": history["val_accuracy"].iloc[-1],
            }.items():
                protocol = "clean" if (split, epoch) == ("runs", "last") else "paper"
                record(
                    METHOD, protocol, value, n_test, fold=fold, split=split, epoch=epoch, **where
                )
    accuracy = np.mean(cross_val_predict(yardstick, C, labels, cv=run_folds) == labels)
    study.record("CSP+LDA", "clean", accuracy, len(y), split="runs", **where)


# %% tags=["hide-input"]
def draw_protocols(rows):
    figure, axes = plt.subplots(1, 2, sharey=True, figsize=(WIDTH, 3.6))
    for ax, labels in zip(axes, ["true", "random"], strict=True):
        part = select(rows, experiment="protocol", labels=labels)
        for k, epoch in enumerate(["best", "last"]):
            scores = scores_by(select(part, epoch=epoch), "subject", "split")[SPLITS]
            mean, low, _ = np.transpose([mean_interval(scores[split]) for split in SPLITS])
            at = np.arange(3) + 0.3 * k - 0.15
            ax.plot(at - 0.07, scores.T, ".", color=COLORS[k], alpha=0.4 * (len(scores) > 1), ms=4)
            ax.errorbar(
                at,
                mean,
                mean - low,
                fmt=MARKERS[k],
                color=COLORS[k],
                label=f"{epoch.title()} epoch",
            )
        csp = 100 * pool(select(part, method="CSP+LDA"), "subject").mean()
        ax.axhline(csp, color=COLORS[2], ls="--", label="CSP + LDA, whole runs")
        ax.axhline(100 / (part["task"].iloc[0].count("/") + 1), color=GREY, ls=":", label="Chance")
        ax.set_xticks(range(3), ["Shuffled\nwindows", "Whole\ntrials", "Whole\nruns"])
        ax.set(title=f"{labels.title()} labels", xlim=(-0.5, 2.5))
    axes[0].set_ylabel("Accuracy (%)")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


if "protocol" in experiments:
    study.show(
        draw_protocols(study.results),
        f"One subject's score, taken apart ({how}). On the right, an honest protocol would lie near chance.",
        "Accuracy under three splits, at the best and last epoch, with true and with random labels.",
    )

# %% [markdown]
# ### The ablation
#
# The paper's Figure 5 trains on half of one subject's *trials* and tests on the rest, with four kinds of
# input. We add the arm that keeps the amplitude. The experiment `halves` follows that split, and takes
# the best epoch. `ablation` repeats it on half of the shuffled windows, and on the clean folds.


# %%
def record_curves(arm, protocol, history, experiment):
    for column, metric in {"accuracy": "training_curve", "val_accuracy": "curve"}.items():
        for step, value in history[column].items():
            record(arm, protocol, value, None, experiment=experiment, metric=metric, step=step)


for arm in ARMS if "halves" in experiments else ():
    history, _, n_test = train_once(arm, "trials", 2, 0, False, KERNELS)
    best = history["val_accuracy"].max()
    record(arm, "paper", best, n_test, experiment="halves", metric="side_accuracy")
    record_curves(arm, "paper", history, "halves")


# %%
def both_protocols(arm, method, where, kernels=KERNELS):
    """Record a network's score under each protocol, and return its training curves."""
    history, _, n_test = train_once(arm, "windows", 2, 0, False, kernels)
    record(method, "paper", history["val_accuracy"].max(), n_test, metric="side_accuracy", **where)
    fits = [
        train_once(arm, "runs", n_runs, k, False, kernels)
        for k in range(study.by_budget(1, n_runs, n_runs))
    ]
    correct = np.concatenate([correct for _, correct, _ in fits])
    record(method, "clean", correct.mean(), len(correct), metric="side_accuracy", **where)
    return {"paper": history, "clean": sum(fit[0] for fit in fits) / len(fits)}


for arm in ARMS if "ablation" in experiments else ():
    for protocol, history in both_protocols(arm, arm, {"experiment": "ablation"}).items():
        record_curves(arm, protocol, history, "ablation")

# %% tags=["hide-input"]
ABLATIONS = {
    "Half the trials": {"experiment": "halves", "protocol": "paper"},
    "Shuffled windows": {"experiment": "ablation", "protocol": "paper"},
    "Whole runs": {"experiment": "ablation", "protocol": "clean"},
}


def draw_ablation(rows):
    done = [split for split, where in ABLATIONS.items() if len(select(rows, **where))]
    layout = {"sharex": True, "sharey": True, "squeeze": False}
    figure, axes = plt.subplots(len(done), 5, figsize=(WIDTH, 1 + 1.6 * len(done)), **layout)
    for row, split in zip(axes, done, strict=True):
        for ax, arm in zip(row, ARMS, strict=True):
            part = select(rows, method=arm, **ABLATIONS[split])
            ax.plot(
                100 * pool(select(part, metric="training_curve"), "step"),
                "--",
                label="Training windows",
            )
            ax.plot(100 * pool(select(part, metric="curve"), "step"), label="Test windows")
            ax.grid(axis="y")
            if split == done[0]:
                ax.set_title(arm.replace(" +", "\n+"), size=9.5)
        row[0].set_ylabel(f"{split}\nAccuracy (%)")
    figure.supxlabel("Epoch", size=10)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


ABLATION_ALT = "Training and test accuracy against epoch, for five kinds of input and each split."
if {"halves", "ablation"} & set(experiments):
    study.show(
        draw_ablation(study.results), f"The ablation (the paper's Figure 5; {how}).", ABLATION_ALT
    )

# %% [markdown]
# ### The kernel sweeps
#
# The paper's Figures 7 and 8 try 20 kernel sizes in the first layer, fix the one it prefers, (7, 5),
# and try 20 in the second. It names no split for them; we use half of the shuffled windows, and the clean
# folds. That is 40 networks for each fold, so this cell runs only if `experiments`
# includes `"kernels"`. The next section shows a stored run.

# %%
SWEEPS = {
    "first": {(i, j): ((i, j), (1, 2)) for j in (1, 3, 5, 7) for i in (1, 3, 5, 7, 9)},
    "second": {(i, j): ((7, 5), (i, j)) for j in (1, 2, 3, 4) for i in (1, 2, 3, 4, 5)},
}
for layer, sweep in SWEEPS.items() if "kernels" in experiments else ():
    for (height, width), kernels in list(sweep.items())[:: study.by_budget(19, 1, 1)]:
        where = {"experiment": "kernels", "setting": f"{layer} {height} {width}"}
        both_protocols(PAPERS_ARM, METHOD, where, kernels)

# %% [markdown]
# ### The learning rate
#
# The paper names no optimiser, and a rate that suits the narrow network need not suit one with 3,000
# times as many parameters. With `"rates"` among the `experiments`, this cell tries three on one fold.
# It keeps only the loss on the *training* windows, so that no test score can sway the choice.

# %%
for rate in (1e-3, 1e-4, 1e-5) if "rates" in experiments else ():
    history, _, _ = train_once(PAPERS_ARM, "runs", n_runs, 0, False, KERNELS, rate)
    where = {"experiment": "rates", "metric": "training_loss", "setting": f"{rate:.5f}".rstrip("0")}
    for step, loss in history["loss"].items():
        record(METHOD, "clean", loss, None, step=step, **where)
study.save()

# %% [markdown]
# ## All subjects, beside the paper
#
# These are stored results of `mibci reproduce bss-cwt-cnn`. A verdict needs IVa and Table 1's own
# network; rows that have not been run say so.

# %% tags=["hide-input"]
stored = select(study.all_results(), budget="full")
comparison = compare("bss-cwt-cnn", stored)
show_verdicts(comparison, "The paper's Table 2 and ours: ten-fold accuracy (%).")
rivals = pd.read_csv(BOOK / "published" / "bss-cwt-cnn-table-3.csv").rename(columns=str.title)
show_table(
    rivals.assign(Accuracy=100 * rivals["Accuracy"]),
    "The paper's Table 3: other work on IVa (%), as it reports them. Each comes with its own protocol, "
    "and we have run none of the others.",
    digits=2,
)

# %% [markdown]
# Table 2's fold scores are multiples of 1/96 (of 1/160 for `aw`). A tenth of a subject is 28 trials,
# or 308 windows, so its test sets were made in some way that we could not work out from the text. What
# follows tests *our reading* of the protocol, on other recordings with a sixth of the trials.
#
# ### Nine subjects, the narrow network
#
# Trust the means more than any one subject. Since FastICA seldom converges, another processor's rounding
# gives other sources from the same seed, and we have seen that move one subject's `clean` score by
# more than 15 points.

# %% tags=["hide-input"]
on_eeg = select(stored, dataset="physionet", task="hands/feet")
main = select(on_eeg, experiment="main")
STAND_IN = f"Data: PhysioNet, hands against feet, {main['subject'].nunique()} subjects (real EEG, not the paper's data)."
NARROW = "Narrow network, 128 × 32 images."


def by_protocol(rows):
    return scores_by(rows.assign(method=rows["method"] + ", " + rows["protocol"]), "subject")


headlines = by_protocol(main)
figure, ax = plt.subplots()
subject_scores(ax, headlines / 100, chance_threshold(45))
figure.legend(loc="outside upper center", ncols=4)
show(
    figure,
    f"Ten-fold accuracy as in the paper's Table 2, beside the clean protocol. {NARROW} {STAND_IN}",
    "Accuracy by subject. The paper's protocol is high for everyone, even where CSP is at chance. "
    "The clean one is lower, and near chance for about half the subjects.",
)
show(
    draw_protocols(on_eeg),
    f"The score, taken apart: each subject (dots), and the mean with its 95% interval. {NARROW} {STAND_IN}",
    "With shuffled windows, accuracy is well above chance for true and random labels alike. With "
    "whole trials or runs and the last epoch, random labels score about 50%.",
)
apart = select(on_eeg, experiment="protocol", method=METHOD)
apart = 100 * pool(apart, ["labels", "split", "epoch", "subject"]).sort_index()
leak, honest = (
    mean_interval(apart["random", *key]) for key in [("windows", "best"), ("runs", "last")]
)
picking = (apart["random", "runs", "best"] - apart["random", "runs", "last"]).mean()
say(
    f"With **random labels**, shuffled windows and the best epoch score {leak.mean:.1f}% (95% interval "
    f"{leak.low:.1f} to {leak.high:.1f}). Whole runs and the last epoch score {honest.mean:.1f}% "
    f"({honest.low:.1f} to {honest.high:.1f}), as they should. Picking the best epoch alone adds "
    f"{picking:.1f} points. With true labels, shuffled windows and the best epoch score "
    f"{apart['true', 'windows', 'best'].mean():.1f}% here, against {headlines[f'{METHOD}, paper'].mean():.1f}% "
    "with ten folds, which leave more windows to train on."
)

# %% [markdown]
# ### The ablation

# %% tags=["hide-input"]
show(
    draw_ablation(on_eeg),
    f"The paper's Figure 5, as the mean over subjects. {NARROW} {STAND_IN}",
    ABLATION_ALT,
)
arms = {
    split: scores_by(select(on_eeg, metric="side_accuracy", **where), "subject")
    for split, where in ABLATIONS.items()
}
table = pd.DataFrame({split: scores.mean() for split, scores in arms.items()})
printed = pd.Series(["below 60", "below 60", "73", "above 80"], list(ARMS)[:4])
table.insert(0, "Published (IVa, aa)", printed)
show_table(
    table.rename_axis("Input"),
    f"Mean accuracy (%), beside what the paper's text says of its Figure 5. Half the trials is the paper's split. "
    f"Whole runs is `clean`; the other two take the best epoch. {NARROW} {STAND_IN}",
)
changes = show_leads(
    {
        (arm,): (arms["Whole runs"][arm], arms["Whole runs"][PAPERS_ARM])
        for arm in ARMS
        if arm != PAPERS_ARM
    },
    ["Input"],
    f"Each arm's lead over sorted FastICA under `clean` (points), with paired t-tests. {NARROW} {STAND_IN}",
)

# %% [markdown]
# On the paper's split our four arms lie within a few points of each other, where its own differ by more
# than 20. But we train on 22 trials, and the paper on 140.
#
# We expected the amplitude to help, and on held-out runs it does not. That arm fits its training
# windows fastest and does best on shuffled ones. A likely reason is that each trial's unmixing hands out
# the amplitude differently, which marks the trial more clearly than its class. Exercise 4 keeps the
# amplitude in another way.
#
# ### The kernels

# %% tags=["hide-input"]
sweeps = select(on_eeg, experiment="kernels")
grid = 100 * pool(sweeps, ["protocol", "setting"]).unstack(0)
grid = grid.set_axis(grid.index.str.split(expand=True)).sort_index()
figure, axes = plt.subplots(2, 2, figsize=(WIDTH, 5.2))
for row, layer in zip(axes, SWEEPS, strict=True):
    for ax, protocol in zip(row, ["paper", "clean"], strict=True):
        cells = grid.loc[layer, protocol].unstack()
        image = ax.imshow(cells, vmin=grid.min(axis=None), vmax=grid.max(axis=None), aspect="auto")
        for (i, j), value in np.ndenumerate(cells):
            ax.text(
                j,
                i,
                f"{value:.0f}",
                ha="center",
                va="center",
                color="k" if image.norm(value) > 0.55 else "w",
            )
        ax.set_xticks(range(cells.shape[1]), cells.columns)
        ax.set_yticks(range(cells.shape[0]), cells.index)
        ax.set(
            title=f"{layer.title()} layer, {protocol}",
            xlabel="Kernel width (time)",
            ylabel="Kernel height",
        )
figure.colorbar(image, ax=axes, label="Accuracy (%)")
show(
    figure,
    "The kernel sweeps (the paper's Figures 7 and 8, which prefer 7 × 5 and then 1 × 1). The `clean` scores "
    f"have a mean of {grid['clean'].mean():.0f}% and a standard deviation of {grid['clean'].std():.0f} points; "
    f"coin flips on 45 trials have {50 / 45**0.5:.0f}. {NARROW} Data: PhysioNet, hands against feet, subject "
    f"{', '.join(sweeps['subject'].unique())} (real EEG, not the paper's data).",
    "Four grids of accuracy by kernel height and width, on average higher under the paper's protocol, and more scattered under the clean one.",
)

# %% [markdown]
# Single cells are within noise, but two of the paper's trends reappear in this subject: a first kernel
# of height 1 does worst, and under `clean` tall second kernels do worse than short ones.
#
# ### Table 1's own network
#
# Perhaps the narrow network is too small. The full one has about 3,000 times as many parameters, and
# takes about five minutes for each fold, so we ran it on the first two subjects. Its learning rate is
# the one that ends with the least training loss on one fold of subject 1. That fold's training trials
# are test trials in the other two, so this one choice is not wholly `clean` for subject 1.

# %% tags=["hide-input"]
losses = pool(select(on_eeg, experiment="rates"), ["step", "setting"]).unstack()
figure, ax = plt.subplots(figsize=(WIDTH, 2.8))
for marker, (rate, curve) in zip(MARKERS, losses.items(), strict=False):
    ax.plot(curve, marker=marker, ms=4, label=f"Rate {rate}")
ax.set(xlabel="Epoch", ylabel="Training loss (nats)", xticks=[1, 5, 10, 15, 20], ylim=(0, None))
ax.legend()
show(
    figure,
    "Table 1's network learning its training windows; guessing has a loss of 0.69. 128 × 256 images. "
    "Data: PhysioNet, hands against feet, one fold of subject 1 (real EEG, not the paper's data).",
    "Three curves of loss against epoch. Two fall nearly to zero, and that of the least rate falls slowly.",
)
large = select(on_eeg, experiment="table-1")
both = select(on_eeg, experiment=["main", "table-1"], subject=large["subject"].unique().tolist())
both = both[
    (both["protocol"] == "clean") | (both["fold"] <= select(large, protocol="paper")["fold"].max())
]
table = 100 * pool(both, ["method", "network", "image_size", "protocol", "subject"]).unstack()
show_table(
    table.add_prefix("Subject ").rename_axis(["Method", "Network", "Images", "Protocol"]),
    f"Accuracy (%); `paper` covers {select(large, protocol='paper')['fold'].nunique()} of the ten "
    "folds for both networks. Data: PhysioNet, hands against feet (real EEG, not the paper's data).",
)

# %% [markdown]
# Under `clean` the large network is ahead of the narrow one for both subjects, by three and five trials
# of 45, and still behind CSP. Two subjects cannot settle whether size helps. The leak remains: with
# shuffled windows both score near 80%, though on held-out runs one decodes well and the other at chance.
#
# ## What the paper leaves open
#
# | Open point | Our choice | Why |
# |---|---|---|
# | Whether a trial's windows stay together | Shuffled for the ten folds; all three splits are shown | The text says so only for Figure 5, which splits trials |
# | "The maximum classification value" | The best epoch on the test windows | The text does not say what the maximum is over |
# | The MRIC profile | Two Gaussian peaks, at 10.5 and 20 Hz, compared over 1–40 Hz | The centres of the bands that the paper names |
# | FastICA's settings | One source at a time, log-cosh, 200 iterations | Close to the classic algorithm; the paper used MATLAB's |
# | The wavelet's shape and range | $\gamma = 3$, $\beta = 20$; 4–40 Hz, ten rows an octave | MATLAB's default shape; the range holds mu and beta |
# | The pixels | Magnitudes, standardised by two numbers from the training images | No colour map, and no scaling of each image, which would erase amplitude in every arm |
# | The first stride | (2, 1) | Table 1's shapes need it |
# | Which kernels gave Table 2 | Table 1's | The text later prefers (7, 5) and (1, 1); the sweeps include them |
# | Optimiser, batch size, epochs | Adam, 16, 20 | Only the epochs are given: 20 in the text, 30 in a caption |
# | The learning rate | 0.001 for the narrow network, 0.0001 for Table 1's | Adam's default; the least training loss of three rates |
# | The 0.5–90 Hz band | Capped at 0.45 times the sampling rate | 90 Hz needs IVa's 1000 Hz files. The paper mentions no notch for mains hum, and we use none |
#
# ## What to take away

# %% tags=["hide-input"]
means = headlines.mean()
kept, raw = (changes.loc[(arm,)] for arm in ("Sorted FastICA + amplitude", "No BSS"))
shuffled = arms["Shuffled windows"].mean()
kept_shuffled = shuffled["Sorted FastICA + amplitude"] - shuffled[PAPERS_ARM]
say(
    f"- **The protocol decides the score.** On our EEG the same method scores {means[f'{METHOD}, paper']:.0f}% "
    f"under `paper` and {means[f'{METHOD}, clean']:.0f}% under `clean`, where CSP + LDA has {means['CSP+LDA, clean']:.0f}%.\n"
    f"- **Random labels are a cheap alarm.** They score {leak.mean:.0f}% with shuffled windows and the best epoch. Run them "
    "through any pipeline before you believe it.\n"
    f"- **A leak can reverse a ranking.** Keeping the sources' amplitude changes accuracy by "
    f"{kept_shuffled:+.1f} points on shuffled windows, and by {kept['difference']:+.1f} "
    f"({kept['low']:+.1f} to {kept['high']:+.1f}) under `clean`.\n"
    f"- **We could not show that separating helps.** Under `clean`, leaving it out changes accuracy by "
    f"{raw['difference']:+.1f} points ({raw['low']:+.1f} to {raw['high']:+.1f}).\n"
    "- **This does not show that the paper's figure is wrong.** It shows that one reading of its protocol "
    "gives high scores without decoding, and what the method does with 30 training trials. IVa has 250."
)

# %% [markdown]
# ## Exercises
#
# ### 1. How many test windows have a twin?
#
# Write `leaked_share(trial_of, train, test)`: the share of test windows whose trial also has a window
# in the training set. Guess the answer for ten-fold shuffled windows first.
#
# ```{dropdown} Hint
# `trial_of[test]` gives the test windows' trials, and `np.isin` does the rest.
# ```


# %% tags=["exercise"]
def leaked_share(trial_of, train, test):
    return ...  # your code here


# %% tags=["solution"]
def leaked_share(trial_of, train, test):
    return np.isin(trial_of[test], trial_of[train]).mean()


shares = {split: leaked_share(trial_of, *window_folds(split, y, n_folds)[0]) for split in SPLITS}
say("; ".join(f"`{split}`: {share:.0%}" for split, share in shares.items()) + ".")

# %% tags=["check"]
check(
    lambda: leaked_share(np.array([0, 0, 1, 1, 2]), [0], [1, 2, 3, 4]) == 0.25,
    "Count test windows, not trials.",
)

# %% [markdown]
# ### 2. The best of twenty guesses
#
# A network guesses, afresh in every epoch. Write `best_of(n_epochs, n_test)`: its expected best
# accuracy on two classes. What does it give for 20 epochs and the paper's 96 test samples?
#
# ```{dropdown} Hint
# Simulate: `rng.binomial(n_test, 0.5, size=(10_000, n_epochs))`, then the maximum of each row.
# ```


# %% tags=["exercise"]
def best_of(n_epochs, n_test):
    return ...  # your code here


# %% tags=["solution"]
def best_of(n_epochs, n_test):
    return rng.binomial(n_test, 0.5, size=(10_000, n_epochs)).max(axis=1).mean() / n_test


say(
    f"It gives {best_of(20, 96):.0%}. Real epochs resemble each other, which lowers that; and windows of "
    "one trial resemble each other, which raises it."
)

# %% tags=["check"]
check(
    lambda: np.allclose([best_of(1, 50), best_of(2, 1)], [0.5, 0.75], atol=0.03),
    "One epoch should give 0.5, and the better of two single guesses 0.75.",
)

# %% [markdown]
# ### 3. Give the amplitude back
#
# Write `rescale(sources, mixing)`, which multiplies each source (a row) by the root mean square of its
# column of the mixing matrix. Show that the result no longer depends on the scale that ICA chose.
#
# ```{dropdown} Hint
# Column `j` of `mixing` belongs to row `j` of `sources`.
# ```


# %% tags=["exercise"]
def rescale(sources, mixing):
    return ...  # your code here


# %% tags=["solution"]
def rescale(sources, mixing):
    return np.sqrt(np.mean(mixing**2, axis=0))[:, None] * sources


# %% [markdown] tags=["solution"]
# Multiplying a source by $k$ divides its column by $k$, and the two cancel. The sign is still
# arbitrary, but a scalogram ignores it.

# %% tags=["check"]
check(
    lambda: np.allclose(rescale(np.ones((2, 3)), np.array([[1.0, 2], [7, 2]])), [[5] * 3, [2] * 3]),
    "The columns (1, 7) and (2, 2) have root mean squares of 5 and 2.",
)

# %% [markdown]
# ### 4. Investigate: separate once, not for every trial
#
# Sorting is needed only because each trial gets its own unmixing matrix. Write
# `shared_sources(train)`: fit one `FastICA` to the training trials joined end to end, apply it to all
# of `X`, and return an array shaped (trials, sources, times). Score the sources' log-variance in
# 8–30 Hz with a shrunk LDA on the clean folds. Then try them as a new arm of the network.
#
# ```{dropdown} Hint
# `np.hstack(X[train]).T` has a row for each sample. After fitting, `components_ @ X` unmixes every
# trial. Ask for at most eight components, and use `algorithm="deflation"`.
# ```

# %% tags=["exercise"]
from sklearn.decomposition import FastICA


def shared_sources(train):
    return ...  # your code here


# %% tags=["solution"]
def shared_sources(train):
    samples = 1e6 * np.hstack(X[train]).T[:: max(1, round(sfreq / 160))]
    n_sources = min(8, np.linalg.matrix_rank(samples))
    return FastICA(n_sources, algorithm="deflation", random_state=seed).fit(samples).components_ @ X


hits, to_power = 0, FilterBank(sfreq, [(8, 30)], crop=(0.5, 3.5), output="variances").transform
for train, test in run_folds:
    F = np.log(to_power(shared_sources(train))[:, 0])
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto").fit(F[train], y[train])
    hits += np.sum(lda.predict(F[test]) == y[test])
say(
    f"One ICA for all the trials, under LDA, scores {hits / len(y):.0%} on the clean folds. Data: {study.source}."
)

# %% [markdown] tags=["solution"]
# One matrix keeps both order and amplitude from trial to trial, and is estimated from far more data.
# It still needs no labels, which was the paper's reason for choosing ICA.

# %% tags=["check"]
check(
    lambda: (
        np.ptp(np.log((S := shared_sources(run_folds[0][0])).std(axis=2)), axis=0).min() > 0.05
        and S.shape[::2] == X.shape[::2]
    ),
    "Return every trial, with amplitudes that differ from one trial to the next.",
)

# %% [markdown]
# ## Test yourself
#
# ```{dropdown} ICA is run on the test trials too. Why is that no leak?
# Each trial is separated on its own, without labels. Nothing passes from one trial to another.
# ```
#
# ```{dropdown} How can a network score above chance on random labels?
# By recognising which trial a window came from, and recalling that trial's label, if windows of one
# trial lie on both sides of the split. Picking the best epoch on the test set does it too, under any split.
# ```
#
# ```{dropdown} Would windows that do not overlap be safe to shuffle?
# No. They still share the trial's unmixing matrix, its artefacts and its slow changes.
# ```
#
# ```{dropdown} How can you stop at the best epoch honestly?
# Choose it on validation trials taken out of the training side, then score the test trials once.
# ```
