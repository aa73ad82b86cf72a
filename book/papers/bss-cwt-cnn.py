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
experiments = ["main", "protocol", "halves", "ablation"]  # also jade, rounding, kernels, rates
learning_rate = None  # Adam's; None follows the network
max_folds = None  # run only the first few of the paper's ten folds

# %% tags=["hide-input"]
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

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
from mibci_helpers.data import cut_epochs, simulate
from mibci_helpers.features.cwt import log_frequencies, morse_cwt
from mibci_helpers.features.filter_bank import FilterBank
from mibci_helpers.features.scalograms import scalogram_images
from mibci_helpers.features.sources import amplitude_spectra, separate_trials
from mibci_helpers.models.network import load_keras
from mibci_helpers.plots import COLORS, GREY, WIDTH, pipeline_diagram
from mibci_helpers.plots.style import literal

# %%
hand_foot = dict.fromkeys(["simulated", "bci-iv-2a", "bci-iii-iiia"], ["right_hand", "feet"])
study = Study(
    "bss-cwt-cnn",
    *(dataset, subject, budget, seed),
    classes=classes,
    default_classes={"physionet": ["hands", "feet"], **hand_foot},
)
keras = load_keras()

# %% tags=["shared"]
from mibci_helpers.data import match_channels
from mibci_helpers.features.sources import motor_clusters


def load_trials(study, clusters=None):
    """Return the epochs, and the indices of each cluster's channels in them."""
    info = study.epochs(window=(0, 0.05)).info  # a glance, for the channels and the sampling rate
    available = info["ch_names"]
    sides = [match_channels(side, available) for side in clusters or motor_clusters(available)]
    band = (0.5, min(90, 0.45 * info["sfreq"]))
    epochs = study.epochs(band=band, order=2, window=(0, 3.5), channels=sum(sides, []))
    if study.budget == "smoke":  # a few trials of each class from each group
        epochs = epochs[(epochs.metadata.groupby(["group", "label"]).cumcount() < 3).to_numpy()]
    return epochs, [[epochs.ch_names.index(name) for name in side] for side in sides]


# %%
epochs, members = load_trials(study, clusters)
X, y = epochs.get_data(copy=False), epochs.metadata["label"].to_numpy(str)
sfreq, highest = epochs.info["sfreq"], epochs.info["lowpass"]
sides = [[epochs.ch_names[index] for index in side] for side in members]

# %% tags=["hide-input"]
say(
    f"There are {len(y)} trials of 3.5 s at {sfreq:g} Hz, filtered to 0.5–{highest:g} Hz"
    + (" (the paper's 90 Hz needs a higher sampling rate)" if highest < 90 else "")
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
say(
    f"Table 1's network has {original.count_params():,} parameters. To keep the wait short we also use a "
    f"*narrow* one, with the same layers and {cnn(SIZES['narrow'], 2).count_params():,} parameters."
)
del original

# %% [markdown]
# ## The experiments
#
# There are three ways to decide which windows are tested:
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
#
# [The replication page](../replications/bss-cwt-cnn.py) holds the experiments, and this cell runs them on
# this page's data. After the two protocols it crosses the split with the epoch, and does that again
# with **random labels**. Those carry no information about the EEG, so any score above chance, beyond
# sampling noise, must come from the protocol. Last comes the paper's ablation, which changes the input.

# %%
choices = {"network": network, "image_size": image_size, "learning_rate": learning_rate}
replication = replicate(
    study, clusters=clusters, experiments=experiments, max_folds=max_folds, **choices
)
trial_of, run_folds = replication.trial_of, replication.run_folds

# %% [markdown]
# ## The answer
#
# These are the stored results; [the replication page](../replications/bss-cwt-cnn.py) has every subject.

# %% tags=["hide-input"]
claims = show_claims("bss-cwt-cnn")

# %% [markdown]
# - **Random labels are a cheap alarm.** Run them through any pipeline before you believe it.
# - **This does not show that the paper's figure is wrong.** It shows that one reading of its protocol
#   gives high scores without decoding, and what the method does with 30 training trials. IVa has 250.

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


shares = {
    split: leaked_share(trial_of, *replication.window_folds(split, y, replication.n_folds)[0])
    for split in ("windows", "trials", "runs")
}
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
rng = np.random.default_rng(seed)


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
