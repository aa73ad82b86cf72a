# %% [markdown]
# # The four methods on the same split
#
# The four papers use different data, splits and baselines, so their numbers cannot be ranked. Here
# their methods meet on the same trials and the same `clean` folds, beside four standard decoders.
# Then we use what the book has taught to try to beat them all.
#
# ```{admonition} You will learn
# - To compare many methods over few subjects without fooling yourself.
# - How a tangent-space classifier and EEGNet work.
# - To choose a design by cross-validation inside the training folds.
# - What to try first on your own data.
#
# **Before you start:** the four paper chapters, or at least their summaries. **Time:** 30 minutes to
# read, about a minute to run.
# ```
#
# ## The data

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # a list of names, or names mapped to your recording's event codes
budget = "quick"  # "full" trains the networks for longer
seed = 0
methods = None  # a list of the names below; None takes all
search = False  # True also runs the search that chose our own design
other_subjects = None  # whom the search may borrow from, such as "1,5-12"; None takes up to eight

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from mibci_helpers.chapter import Study, check, explore, replicate, say, show, show_table
from mibci_helpers.chapter.tables import points, scores_by
from mibci_helpers.evaluation.metrics import holm
from mibci_helpers.evaluation.results import pool, select, stored_results
from mibci_helpers.models.tangent import sharpen
from mibci_helpers.plots import WIDTH, pipeline_diagram

# %%
two = {"physionet": ["hands", "feet"], "simulated": ["right_hand", "feet"]}
options = {"classes": classes, "default_classes": two, "covariances": True}
study = Study("comparison", dataset, subject, budget, seed, **options)

# %% tags=["hide-input", "shared"]
from math import ceil

from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from mibci_helpers.chapter import borrow
from mibci_helpers.data import cut_epochs, load_runs, match_channels
from mibci_helpers.evaluation.splits import clean_folds
from mibci_helpers.features.csp import CSP, covariances
from mibci_helpers.features.scalograms import source_images
from mibci_helpers.features.sources import motor_clusters
from mibci_helpers.models.active_loop import TRADEOFFS, first_labels
from mibci_helpers.models.fbcsp import FBCSP
from mibci_helpers.models.fddl_search import ATOMS, PENALTIES
from mibci_helpers.models.network import NetworkClassifier, load_keras
from mibci_helpers.models.tangent import TangentBankClassifier

# %% tags=["shared"]
sfreq, crop, seed = 160, (0.5, 2.5), study.seed
precomputed = not study.has_signals  # the trials come as covariances
if precomputed:
    given, metadata, info = study.covariances()
else:
    epochs = study.epochs(window=(0, 3), sfreq=sfreq)  # unfiltered, with half a second to spare
    given, metadata, info = epochs.get_data(), epochs.metadata, epochs.info
    runs = load_runs(study.dataset, study.subject, classes=study.classes)
kept = np.ones(len(metadata), dtype=bool)
if study.budget == "smoke":  # a few trials of each class from each group
    kept = (metadata.groupby(["group", "label"]).cumcount() < 5).to_numpy()
metadata, channels = metadata[kept], info["ch_names"]
y, folds = metadata["label"].to_numpy(str), clean_folds(metadata)
names = np.unique(y)


def trials(**options):
    """The same trials, filtered and cut as one method wants them."""
    return cut_epochs(runs, classes=names, **{"sfreq": sfreq, **options}).get_data()[kept]


wide = given[kept]
mu_beta = wide if precomputed else trials(band=(8, 30), window=crop)
MOTOR = [row + place for row in ("FC", "C", "CP") for place in "531z246"]
motor = [channels.index(name) for name in match_channels(MOTOR, channels, missing="ignore")]
motor = motor if len(motor) >= 9 else list(range(len(channels)))

# %% tags=["hide-input"]
say(
    f"There are {len(y)} trials of {len(channels)} channels, in {len(folds)} groups that are held out in turn."
)

# %% [markdown]
# Every method classifies the 2 s from 0.5 to 2.5 s after the cue, except BSS-CWT-CNN, which gets its
# paper's 3.5 s. Each keeps its own paper's filters and electrodes. On `bci-iv-2a-covariances`, FBCSP and
# the three networks sit out, since they need the signals.
#
# ## The contestants
#
# Each is a function that takes training trials and labels, does all of its tuning there, and returns
# a function that classifies new trials. So the times we measure include the features and the searches.
#
# ### Three classical decoders
#
# CSP + LDA and FBCSP are familiar by now. The third, TS+LR (tangent space and logistic
# regression), keeps the *whole* covariance matrix $C$ of a
# trial, where CSP keeps a few directions. Covariances do not form a flat space: a difference of two
# need not be one. But after whitening by the training mean $R$ and taking the matrix logarithm,
#
# $$S = \log\big(R^{-1/2}\, C\, R^{-1/2}\big),$$
#
# they lie in a flat *tangent space*, and a linear classifier can take the entries of $S$ as features
# {cite:p}`barachant2012`. For one channel, that is just the log-variance relative to its mean.


# %% tags=["shared"]
def as_trainer(model):
    return lambda X, y: clone(model).fit(X, y).predict


csp = CSP(n_pairs=3, precomputed=precomputed)
csp_lda = make_pipeline(csp, LinearDiscriminantAnalysis())
to_covariances = "passthrough" if precomputed else Covariances("oas")
tangent_lr = make_pipeline(to_covariances, TangentSpace(), LogisticRegression(max_iter=1000))

contestants = {"CSP+LDA": (as_trainer(csp_lda), mu_beta)}  # name: (trainer, the trials it takes)
if study.has_signals:
    contestants["FBCSP"] = (as_trainer(FBCSP(sfreq, crop=crop)), wide)
contestants["TS+LR"] = (as_trainer(tangent_lr), mu_beta)

# %% [markdown]
# ### EEGNet
#
# EEGNet {cite:p}`lawhern2018` is the usual small network for raw EEG. It learns 8 temporal filters
# and 2 spatial filters for each, which is a filter bank and CSP in one, then pools over time and
# classifies. The original filters all the channels in time and then mixes them. Both steps are linear,
# so we mix first, and filter 16 signals in place of 8 for every channel. That drops a batch normalisation
# between the two, whose effect the next one undoes.


# %% tags=["shared"]
def eegnet(input_shape, n_classes):  # (times, channels), at 128 Hz
    layers, limit = keras.layers, keras.constraints.MaxNorm

    def squeeze(factor):
        pooling = layers.AveragePooling1D(factor)
        return [layers.BatchNormalization(momentum=0.9), layers.ELU(), pooling, layers.Dropout(0.5)]

    return keras.Sequential(
        [
            keras.Input(input_shape),
            layers.Dense(16, use_bias=False, kernel_constraint=limit(1)),  # spatial filters
            layers.Reshape((input_shape[0], 2, 8)),  # two for each temporal filter
            layers.DepthwiseConv2D((64, 1), padding="same", use_bias=False),
            layers.Reshape((input_shape[0], 16)),
            *squeeze(4),
            layers.SeparableConv1D(16, 16, padding="same", use_bias=False),
            *squeeze(8),
            layers.Flatten(),
            layers.Dense(n_classes, activation="softmax", kernel_constraint=limit(0.25)),
        ]
    )


def train_eegnet(X, y):
    scale, n_epochs = X.std(), study.by_budget(smoke=2, quick=100, full=300)
    model = NetworkClassifier(eegnet, epochs=n_epochs, batch_size=16, random_state=seed)
    model.fit(X.swapaxes(1, 2) / scale, y)
    return lambda X: model.predict(X.swapaxes(1, 2) / scale)


if study.has_signals:
    keras = load_keras()
    contestants["EEGNet"] = (train_eegnet, trials(band=(4, 40), window=crop, sfreq=128))

# %% [markdown]
# ### The four papers
#
# Each runs as under `clean` in its own chapter. D-AL-ELM stops at 80% of the unlabelled trials, so it
# has fewer labels than the others. All four are borrowed from their chapters' cells. The two networks
# are the spatial-frequency CNN (SF-CNN) and that of the sorted sources (BSS-CWT-CNN).


# %% tags=["shared"]
active, fddl = borrow("active-elm"), borrow("fddl-elm")


def train_active(X, y):
    as_covariances = np.asarray if precomputed else covariances
    C, start = as_covariances(X), first_labels(y, round(0.1 * len(y)), seed, per_class=2)
    shrunk, batch_size = CSP(3, precomputed=True, shrinkage="auto"), min(10, ceil(len(y) / 28))
    learner = active.ActiveLearner(transformer=shrunk, batch_size=batch_size, random_state=seed)
    learner = active.tuned(learner, C, y, start, start, range(10, 151, 10), TRADEOFFS)
    learner = active.learning_curve(learner, C, y, start, C[start], y[start]).learner
    return lambda X: learner.predict(as_covariances(X))


def train_fddl_elm(X, y):
    grid = study.by_budget(PENALTIES[:1], PENALTIES, PENALTIES)
    settings = fddl.search_settings(X, y, grid, ATOMS, csp, seed)
    model = fddl.four_classifiers(settings, list(range(10, 101, 10)), seed)["FDDL-ELM"]
    return make_pipeline(clone(csp), model).fit(X, y).predict


contestants |= {"D-AL-ELM": (train_active, mu_beta), "FDDL-ELM": (train_fddl_elm, mu_beta)}


# %% tags=["shared"]
def train_energy_cnn(X, y):
    images, steps = miao.energy_image(X, sfreq, crop=crop), study.by_budget(20, 1600, 1600)
    model = NetworkClassifier(miao.five_layer_cnn, epochs=steps, random_state=seed)
    model.fit(miao.standardise(images, images), y)
    return lambda X: model.predict(miao.standardise(miao.energy_image(X, sfreq, crop=crop), images))


def train_source_cnn(X, y):
    options = {"clusters": clusters, "size": ortiz.SIZES["narrow"], "random_state": seed}
    images, trial = source_images(X, sfreq, **options)
    centre, scale, n_epochs = images.mean(), images.std(), study.by_budget(1, 20, 20)
    model = NetworkClassifier(ortiz.cnn, epochs=n_epochs, batch_size=16, random_state=seed)
    model.fit((images - centre) / scale, y[trial])

    def predict(X):
        proba = model.predict_proba((source_images(X, sfreq, **options).images - centre) / scale)
        return model.classes_[proba.reshape(len(X), -1, len(names)).mean(axis=1).argmax(axis=1)]

    return predict


if study.has_signals:
    miao, ortiz = borrow("spatial-frequency-cnn", keras=keras), borrow("bss-cwt-cnn", keras=keras)
    clusters = [[channels.index(name) for name in side] for side in motor_clusters(channels)]
    highest = 0.45 * min(sfreq, runs[0].info["sfreq"])
    broad = trials(band=(0.5, highest), order=2, window=(0, 3.5))
    contestants["SF-CNN"] = (train_energy_cnn, wide[:, motor])
    contestants["BSS-CWT-CNN"] = (train_source_cnn, broad)

# %% [markdown]
# ## Our own attempt
#
# With a few dozen trials, whatever is not learnt must be assumed or borrowed. The book suggests five
# things to add to the tangent space.
#
# - **Bands.** Mu and beta need not have the same spatial pattern, so give each its own covariance.
# - **Shrinkage.** A covariance of many channels from 2 s of one band is noisy in its weak directions.
# - **Focus.** Whiten with every electrode, but keep only the entries of $S$ over the motor cortex.
# - **Other people.** Whitening each subject by their *own* mean $R$ aligns them {cite:p}`zanini2018,he2020`,
#   so their trials can join the training set. {cite:t}`miao2020` propose transfer as future work.
# - **Sharpening.** A linear rule in the tangent space is a symmetric matrix $W$, and scores a trial by
#   $\langle W, S \rangle$. The eigenvectors of $W$ are spatial filters. CSP keeps a few and the tangent
#   space keeps all; raising the eigenvalues to a power $p$ moves smoothly from the one towards the other:
#
# $$W = \sum_j \lambda_j u_j u_j^\top \quad\longrightarrow\quad \sum_j \lambda_j \left|\frac{\lambda_j}{\lambda_{\max}}\right|^{p-1} u_j u_j^\top ,$$
#
# where $\lambda_{\max}$ is the eigenvalue of largest size.

# %% tags=["hide-input"]
steps = [
    ("Covariance", "in each band, shrunk"),
    ("Align", "whiten by the subject's training mean"),
    ("Tangent space", "matrix logarithm"),
    ("Ridge", "a weight matrix W for each class"),
    ("Sharpen", "W's eigenvalues to a power"),
]
show(
    pipeline_diagram(steps, highlight=[4]),
    "`TangentBankClassifier`, which we call Tangent bank.",
    "Five boxes: covariance, align, tangent space, ridge and sharpen.",
)


# %% tags=["shared"]
tangent_bank = TangentBankClassifier(sfreq, crop=crop, precomputed=precomputed)
for_bank = wide[:, None] if precomputed else wide  # covariances are a bank of one band
contestants["Tangent bank"] = (as_trainer(tangent_bank), for_bank)


# %% tags=["hide-input"]
def draw_sharpening(power=2):
    figure, ax = plt.subplots(figsize=(WIDTH, 2.6))
    for p, style in [(1, "o-"), (power, "s--")]:
        ax.plot(np.linalg.eigvalsh(sharpen(W, p)[0, 0]), style, ms=3, lw=1, label=f"p = {p}")
    ax.set(xlabel="Spatial filter, in order", ylabel="Eigenvalue of W (no unit)")
    ax.legend()
    return figure


W = clone(tangent_bank).set_params(power=1).fit(for_bank[folds[0][0]], y[folds[0][0]]).weights_
explore(
    draw_sharpening,
    "The weight of each spatial filter. Sharpening keeps the ends, and quietens the many in between, "
    f"which few trials estimate badly. Data: {study.source}.",
    "Two S-shaped curves of eigenvalues; the sharpened one is flatter in the middle.",
    power=[1, 1.5, 2, 4, 8],
)

# %% [markdown]
# Which of these help? Trying them on the test folds would spoil the test, so
# [the replication page](../replications/comparison.py) scores 90 designs *inside* the training folds. The one that
# won is the estimator's default: one band, every electrode, and nobody else's trials. Only shrinkage and
# sharpening earned their place, so by default the "bank" holds a single band.
#
# ## The contest, for this subject
#
# The replication page holds the experiment, and this cell runs it on this page's data. Where the
# electrodes allow, it adds two *controls* that should know nothing of imagery: slow waves beside the
# eyes, and the electrodes over the visual cortex.

# %%
replication = replicate(study, methods=methods, search=search, other_subjects=other_subjects)

# %% [markdown]
# ## What to use when
#
# These are the stored results for all subjects. [The replication page](../replications/comparison.py) has
# each subject, the paired differences and the times.

# %% tags=["hide-input"]
stored = select(stored_results("comparison"), budget="full")
COLUMNS = {
    "Hands/feet": {"dataset": "physionet", "task": "hands/feet"},
    "Left/right": {"dataset": "physionet", "task": "left_hand/right_hand"},
    "Four classes": {"dataset": "physionet", "task": "left_hand/right_hand/hands/feet"},
    "2a, first session to second": {"dataset": "bci-iv-2a-covariances", "experiment": "sessions"},
}
scores = {
    title: scores_by(select(stored, metric="accuracy", **where), "subject")
    for title, where in COLUMNS.items()
}
show_table(
    pd.DataFrame({title: table.mean() for title, table in scores.items()})
    .loc[scores["Hands/feet"].columns]
    .rename_axis("Method"),
    "Mean accuracy (%) of nine subjects under `clean`; the last two rows are the controls. Tangent bank's "
    "design was chosen on these hands and feet trials, which flatters it there and on four classes. "
    "Data: PhysioNet in the first three columns; then BCI Competition IV 2a, filtered 10-30 Hz by others.",
)
sides = scores["Left/right"]
say(
    f"On left against right, the frontal slow waves lead TS+LR by {points(sides['Frontal slow waves'] - sides['TS+LR'])}. "
    "They presumably read the eyes, which follow the cue. So a PhysioNet score says how well the cue can be "
    "decoded, and not how well imagery can."
)

# %% [markdown]
# | Your situation | Try | Because |
# |---|---|---|
# | Tens of trials, from one person | TS+LR or Tangent bank | Nothing to tune, and trained in under a second |
# | You must show where the signal comes from | CSP + LDA | Its patterns can be drawn and checked against anatomy |
# | Hundreds of trials, and you do not know the band | FBCSP, then EEGNet or SF-CNN | They can learn the band, given trials to learn it from. Our data is too small to show that |
# | Many trials, and labels that cost | An active learner, with CSP refitted each round | Margin alone gave most of the gain |
# | Far more features than atoms, as in images | FDDL-ELM | Only there can a dictionary leave something out |
# | Any method that cuts trials into windows | Random labels, before anything else | They expose a leak that a high score hides |
# | Every method is near chance | Another task, or more practice | The person and the task mattered more than the decoder |
#
# ## Exercises
#
# ### 1. A trial in the tangent space
#
# Write `to_tangent(C, R)`, the equation at the top of this page. What does it give for `C = R`, and for
# `C = 2 * R`?
#
# ```{dropdown} Hint
# To apply a function to a symmetric matrix, take `values, V = np.linalg.eigh(M)` and return
# `(V * function(values)) @ V.T`.
# ```


# %% tags=["exercise"]
def to_tangent(C, R):
    return ...  # your code here


# %% tags=["solution"]
def to_tangent(C, R):
    def apply(function, M):
        values, V = np.linalg.eigh(M)
        return (V * function(values)) @ V.T

    whitener = apply(lambda values: values**-0.5, R)
    return apply(np.log, whitener @ C @ whitener)


# %% [markdown] tags=["solution"]
# The mean goes to zero, and doubling all power adds $\log 2$ to the diagonal: a change of gain becomes a shift.

# %% tags=["check"]
R = np.array([[2.0, 1], [1, 3]])
check(
    lambda: (
        np.allclose(to_tangent(2 * R, R), np.log(2) * np.eye(2))
        and np.allclose(to_tangent(np.array([[2.0, 1], [1, 2]]), np.eye(2)), np.log(3) / 2)
    ),
    "Take the logarithm of the eigenvalues, not of the entries.",
)

# %% [markdown]
# ### 2. Holm's correction
#
# Write `my_holm(p)`. Multiply the smallest of $n$ p-values by $n$, the next by $n - 1$, and so on; let none
# fall below the one before it, or exceed 1; and return them in their original order.
#
# ```{dropdown} Hint
# `np.argsort` and `np.maximum.accumulate`. Sorting the order again undoes it.
# ```


# %% tags=["exercise"]
def my_holm(p):
    return ...  # your code here


# %% tags=["solution"]
def my_holm(p):
    order = np.argsort(p)
    adjusted = np.maximum.accumulate(np.sort(p) * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1)[np.argsort(order)]


# %% tags=["check"]
p_values = np.array([0.04, 0.01, 0.6, 0.03, 0.7])
check(
    lambda: np.allclose(my_holm(p_values), holm(p_values)),
    "The first should become 0.12, and the last 1.",
)

# %% [markdown]
# ### 3. The winner's curse
#
# `outer` holds the test scores of our 90 designs. Write `curse(rows)`, for such rows: the mean test score of the design that is best *on the test
# folds*, less the mean over all designs. Then compare that design's score with the strict estimate,
# `nested.mean()`. How much better would our result look had we chosen that way?
#
# ```{dropdown} Hint
# `pool(rows, "setting")` gives each design's score.
# ```


# %%
designs = select(stored, dataset="physionet", experiment="search", task="hands/feet")
outer = select(designs, metric="side_accuracy")
_, nested = replication.strict_estimate(designs)


# %% tags=["exercise"]
def curse(rows):
    return ...  # your code here


# %% tags=["solution"]
def curse(rows):
    scores = pool(rows, "setting")
    return scores.max() - scores.mean()


on_test = 100 * pool(outer, "setting")
for_each = 100 * pool(outer, ["subject", "setting"]).groupby("subject").max().mean()
say(
    f"The best design on the test folds, `{on_test.idxmax()}`, is {100 * curse(outer):.1f} points above the "
    f"average one, and {on_test.max() - nested.mean():.1f} above the strict {nested.mean():.1f}%. Choosing anew for each "
    f"subject would give {for_each:.1f}%. Neither choice is `clean`. Data: PhysioNet, hands against feet."
)

# %% tags=["check"]
toy = pd.DataFrame({"setting": list("aabb"), "value": [0.9, 0.5, 0.6, 0.6], "n_test": 10})
check(lambda: np.isclose(curse(toy), 0.05), "Average each design over its rows first.")

# %% [markdown]
# ### 4. Investigate: your own contestant
#
# Write a trainer, `train_mine(X, y)`, for the trials `mu_beta`. One idea is a vote of three decoders;
# another is fewer electrodes. Decide on your design with `replication.inner_folds`, and only then score it on `folds`.
#
# ```{dropdown} Hint
# Return a function from trials to labels, as `as_trainer` does. Each entry of `contestants`
# starts with such a trainer.
# ```


# %% tags=["exercise"]
def train_mine(X, y):
    return ...  # your code here


# %% tags=["solution"]
def train_mine(X, y):
    voters = [contestants[name][0](X, y) for name in ("CSP+LDA", "TS+LR", "D-AL-ELM")]

    def predict(X):
        votes = [voter(X) for voter in voters]
        return pd.DataFrame(votes).mode().iloc[0].to_numpy()

    return predict


hits = sum(np.sum(train_mine(mu_beta[a], y[a])(mu_beta[b]) == y[b]) for a, b in folds)
say(f"The vote scores {hits / len(y):.0%}. Data: {study.source}.")

# %% [markdown] tags=["solution"]
# A vote helps only if the voters err on different trials, and these three read the same covariance. A
# gain on one subject, smaller than the intervals above, is not yet a finding.

# %% tags=["check"]
check(
    lambda: (
        np.isin(
            guesses := train_mine(mu_beta[folds[0][0]], y[folds[0][0]])(mu_beta[:3]), names
        ).all()
        and len(guesses) == 3
    ),
    "Your function should return a function that gives one class name for each trial.",
)

# %% [markdown]
# ## Test yourself
#
# ```{dropdown} Two methods' intervals overlap widely. Can one still be reliably better?
# Yes. Each interval includes the differences between subjects, which cancel in a paired comparison.
# ```
#
# ```{dropdown} Why do we not re-centre each test run on its own mean, as many alignment papers do?
# The mean would come from the test trials, so each answer would depend on trials that had not yet
# happened. It can be a fair design, but not under our `clean` protocol.
# ```
#
# ```{dropdown} EEGNet trails the tangent space here. Is it a bad method?
# That does not follow. It has to learn from 30 trials what the other methods are told in advance: the
# band, and that power is what matters.
# ```
