# %% [markdown]
# # Drift and adaptation
#
# **Yesterday your decoder was right nine times in ten. Today it answers "left" to almost
# everything. Must you calibrate again?**
#
# Often not. The cap sits a few millimetres further back, one electrode has more gel, and the user
# slept badly. Such {term}`drift` moves *all* the trials together, and leaves the classes as far
# apart as they were. So we can watch where the trials go, and move them back. That takes no labels,
# and about six lines of code.

# %% tags=["hide-input"]
from functools import partial

from mibci_helpers.chapter import Slider, book_module, hand_off, tables, verify
from mibci_helpers.chapter.display import explore, quiz, say, show
from mibci_helpers.features import whitening
from mibci_helpers.plots import use_style

use_style()
draw = book_module("drawings/drift.py")
checks = book_module("checks/drift.py")
DATA = "Data: BCI Competition IV 2a (real EEG), as covariances filtered 10–30 Hz by others; four classes."

# %% tags=["hide-input"]
show(
    draw.idea(),
    "**The classes have not blurred. They have slid off the rule.** Each marker is a trial. Slide today's "
    "mean back to where yesterday's was, and the old rule works again. Data: made up.",
    "Three scatter plots with the same diagonal line. It parts two clouds in the first and third. In the second, both lie below it.",
    name="idea",
)

# %% [markdown]
# **Following the mean is good for** a new day, a nudged cap or a drying electrode, while the classes
# keep coming well mixed. **It is not good for** a user who holds one command for minutes, or whose
# imagery itself has changed. With a held command, it does harm.
#
# ```{admonition} You will learn
# - To see drift in a recording.
# - To write a running mean that undoes it, trial by trial, without labels.
# - To test such a decoder without looking into the future, and to make it fail.
#
# **Before you start:** the primer on [CSP](../primer/csp.py), and the tangent space from
# [the comparison](../papers/comparison.py). **Time:** about 30 minutes, and the exercises.
# ```
#
# ## Two days of EEG

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # a list of names, or names mapped to your event codes
seed = 0

# %% tags=["hide-input"]
hand_off("drift", globals())

# %% [markdown]
# Each trial becomes its covariance matrix, with a little {term}`shrinkage` so that it has an
# inverse. The last session is the *new* day. If there is only one, its second half stands in.

# %%
import numpy as np

from mibci_helpers.chapter import Lesson
from mibci_helpers.evaluation.splits import earlier_and_later
from mibci_helpers.features.whitening import shrink

lesson = Lesson("drift", dataset, subject, classes, seed)
C, trials, _ = lesson.covariances(band=(8, 30), window=(0.5, 2.5))
C, y = shrink(C, 0.001), trials["label"].to_numpy(str)
old, new = earlier_and_later(trials)

# %% tags=["hide-input"]
lesson.describe(
    y, f"of {C.shape[1]} channels: {len(old)} old, and {len(new)} new."
)
drift = draw.measure_drift(C, old, new)
lesson.show(
    draw.two_days(drift),
    f"**One number tells whether a trial is old or new, {drift.told_apart:.0%} of the time.** Half of the trials fixed a line "
    "in the tangent space, from the old mean to the new. These are the other half. With no drift the markers would form "
    "one level band, and the share would be 50%.",
    "Trials against time, in two bands. The height of the new trials' band shows how far they have drifted.",
    name="two-days",
)

# %% [markdown]
# A decoder that has seen only the old trials must now answer for the new ones. Drift that runs
# *along* its boundary is harmless, but any part that runs across it tilts every answer one way.
#
# ## What a new day does to a covariance
#
# Suppose that today's electrodes record a slightly different mixture of yesterday's: $A\mathbf{x}$
# in place of $\mathbf{x}$. A change of gain is a diagonal $A$, and a shifted cap leaks each channel
# into its neighbours. Every covariance changes in the same way, and so does their mean $R$:
#
# $$C \to A\,C\,A^\top, \qquad R \to A\,R\,A^\top.$$
#
# Here is a toy with two channels, each of which weakens for one class. On the new day the first
# channel is louder and the second is quieter.

# %%
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

from mibci_helpers import CSP, covariances


def toy_day(n_trials, gains, rng):
    labels = rng.permutation(np.arange(n_trials) % 2)
    sources = rng.normal(size=(n_trials, 2, 30))
    sources[np.arange(n_trials), labels] *= 0.75
    return covariances(np.diag(gains) @ sources), labels


def csp_lda():  # three pairs of filters, or as many as there are channels
    return make_pipeline(CSP(3, precomputed=True), LinearDiscriminantAnalysis())


rng = np.random.default_rng(0)
toy_old, toy_old_y = toy_day(200, [1, 1], rng)
toy_same, toy_same_y = toy_day(200, [1, 1], rng)
toy_new, toy_new_y = toy_day(200, [1.5, 0.8], rng)

static = csp_lda().fit(toy_old, toy_old_y)
print(f"A day like the old one: {static.score(toy_same, toy_same_y):.0%}")
print(f"The new day: {static.score(toy_new, toy_new_y):.0%}")

# %% [markdown]
# We do not know $A$, and we do not need to. *Whiten* each day's trials by that day's own mean:
#
# $$C_\text{white} = R^{-1/2}\, C\, R^{-1/2}.$$
#
# For one channel this is $C / R$, a trial's power relative to the usual power, and the gain cancels.
# For many channels $A$ cancels too, except for a rotation, which is small if the cap has moved
# little {cite:p}`zanini2018,he2020`. Train on whitened trials, and test on whitened trials.


# %%
def whiten(C, R):
    values, vectors = np.linalg.eigh(R)
    whitener = vectors @ np.diag(values**-0.5) @ vectors.T
    return whitener @ C @ whitener


centred = csp_lda().fit(whiten(toy_old, toy_old.mean(axis=0)), toy_old_y)
score = centred.score(whiten(toy_new, toy_new.mean(axis=0)), toy_new_y)
print(f"The new day, whitened by its own mean: {score:.0%}")

# %% [markdown]
# ## A mean that runs
#
# That used no label, and yet it cheats. To answer the first trial of the day, it averaged 199 that
# had not yet happened. A decoder in use has only the past. So start from yesterday's mean, and let
# each trial pull it a little of the way towards itself:
#
# $$R \leftarrow (1 - w)\, R + w\, C.$$
#
# With $w = 1/n$ at the $n$th trial, this is the plain mean of the trials so far. We count yesterday's
# mean as 8 trials: enough to steady the start, and few enough to be outvoted soon. And we never let
# $w$ fall below $1/\text{memory}$, so that old trials fade and the mean can follow a later change.


# %%
def whiten_online(C, R, memory=48):
    """Whiten each trial by the mean before it. Also return the last mean."""
    whitened = []
    for n, trial in enumerate(C, start=9):  # the starting mean counts as 8
        whitened.append(whiten(trial, R))
        w = 1 / min(n, memory)
        R = (1 - w) * R + w * trial
    return np.array(whitened), R


# %% [markdown]
# Now watch the score return. We give the toy a hard day: new gains in the morning, and a knock to the
# cap after 100 trials. One day is too noisy to show a curve, so we average many.

# %% tags=["hide-input"]
means = whitening.running_means(toy_new, np.eye(2), 48)
assert np.allclose(
    whiten_online(toy_new, np.eye(2))[0], whitening.whiten(toy_new, means[:-1])
)
hard_days = draw.run_hard_days(
    toy_day, whiten_online, static, centred, toy_old.mean(axis=0)
)
explore(
    partial(draw.recovery, hard_days),
    "**The running mean wins back the morning, and its memory decides how it takes the knock.** The static decoder is near "
    "chance all day. Data: made up; the mean of 60 days.",
    "Accuracy over 200 trials. The static decoder's stays near 50%. With the running mean it climbs early in the day, and drops at trial 100.",
    memory=Slider(
        "Memory",
        [2, 4, 12, 24, 48, 96, 400],
        unit=" trials",
        question="Which memory gets the most trials right over the whole day: the shortest, the longest, or one in between?",
        answer="One in between, and here a short one. A memory of 2 recovers at once but settles lower, because a mean of two "
        "trials is noisy. A memory of 400 is still lost 100 trials after the knock. Do not carry the best length over to EEG: "
        "this toy has only two channels to estimate, and its knock is a very hard one.",
    ),
)

# %% [markdown]
# ## The experiment
#
# Back to the EEG. We whiten the old trials with the running mean too, so that the classifier trains
# on the kind of input that it will get. Then the mean runs on into the new day.

# %%
white_old, R = whiten_online(C[old], C[old].mean(axis=0))
white_new, _ = whiten_online(C[new], R)

# %% tags=["hide-input"]
before = draw.measure_drift(C, old, new)
after = draw.measure_drift(
    np.concatenate([white_old, white_new]), old, new, before.line
)
lesson.show(
    draw.whitened(after, before),
    f"**Now old and new can be told apart {after.told_apart:.0%} of the time, where it was {before.told_apart:.0%}.** "
    "The first new trials are whitened by yesterday's mean, so they may still stand out. Then the mean catches up.",
    "The same trials against time. The new ones start higher, and then sink to the level of the old.",
    name="whitened",
)

# %% [markdown]
# Does that help a decoder? We try CSP + LDA, and the tangent space with logistic regression
# (TS+LR). Each meets the day as it was recorded, and a *careless* one that we make from it, by
# putting each channel's gain off by about 30%.

# %%
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression

gains = np.diag(np.random.default_rng(seed).lognormal(0, 0.3, C.shape[1]))
days = {"as recorded": C[new], "careless": gains @ C[new] @ gains}
tangent_lr = make_pipeline(TangentSpace(), LogisticRegression(max_iter=1000))

scores = {}
for name, decoder in [("CSP+LDA", csp_lda()), ("TS+LR", tangent_lr)]:
    for day, C_new in days.items():
        white_new, _ = whiten_online(C_new, R)
        scores[name, day] = (
            decoder.fit(C[old], y[old]).score(C_new, y[new]),
            decoder.fit(white_old, y[old]).score(white_new, y[new]),
        )

# %% tags=["hide-input"]
lesson.show(
    draw.static_and_adapting(scores, len(np.unique(y))),
    f"**On the careless day the running mean is worth {draw.worth(scores, 'careless')} points; on the day as recorded, "
    f"{draw.worth(scores, 'as recorded')}.** With {len(new)} trials, a few points either way may be luck. Think of it as insurance, with a "
    "premium: where the drift did no harm, a noisy mean can cost a little.",
    "Four rows, each joining a static decoder's accuracy to its accuracy with the running mean.",
    name="careless",
)

# %% [markdown]
# The package has all this as `AdaptiveClassifier`. It does the shrinking itself, and uses a
# geometric mean, which loud trials sway less. And it lets a classifier on CSP and one on the
# tangent space vote. Its `predict_online` goes through the trials in order, and its `predict` holds
# the mean still.

# %%
from mibci_helpers import AdaptiveClassifier

model = AdaptiveClassifier(precomputed=True).fit(C[old], y[old])
for day, C_new in days.items():
    print(f"{day}: {np.mean(model.predict_online(C_new) == y[new]):.0%}")

# %% [markdown]
# ## The answer
#
# One subject settles nothing, so here are the stored results for all nine people of BCI Competition
# IV 2a. Each decoder trains on the first day's 288 trials, and answers the second day's in order.
# We fixed the design of `AdaptiveClassifier` before scoring it on the second day, though
# [pilot runs](../replications/drift.py) that saw that day had suggested its ingredients.

# %% tags=["hide-input"]
ours, rivals, leads = draw.second_day()
from_adapting = sum(leads.values()) / len(leads)
lead = ours["Adaptive"] - ours["TS+LR"]
verdict = tables.by_interval(
    from_adapting,
    "Adapting wins back a few points, with no new labels",
    "Adapting did harm",
    "We cannot tell whether adapting helps",
)
say(
    f"**{verdict}.** Averaged over three decoders, the running mean is worth {tables.points(from_adapting)}.\n\n"
    f"`AdaptiveClassifier` scores {ours['Adaptive'].mean():.1f}%, where plain TS+LR scores {ours['TS+LR'].mean():.1f}% and "
    f"chance is 25%. That lead is larger, since it includes the shrinkage and the vote. But the vote is not essential: given "
    f"the same shrinkage and running mean, TS+LR scores {rivals['Adaptive TS+LR'].mean():.1f}%."
)
tables.show_differences(
    leads | {"The adapting vote minus plain TS+LR": lead},
    "Gain on the second day (points)",
    "**Most people gain, and a few lose.** The first three rows set a decoder against itself, with and "
    f"without the running mean. Real days differ less tidily than the toy's. {DATA}",
    pair="subject",
    name="answer",
)

# %% [markdown]
# ## How it fails
#
# The running mean cannot tell *why* the trials have moved. Suppose that the user steers left for
# ten minutes. The mean turns into a left-hand trial, and whitening makes left look like nothing in
# particular. Here is that on the made-up trials with which we began.

# %% tags=["hide-input"]
show(
    draw.held_command(memory=48),
    "**A held command is taken for drift, and removed.** Re-centring drags the left-hand cloud onto the rule, where half of "
    "it gets the wrong answer. The memory is 48 trials. Data: made up.",
    "Three scatter plots with the same diagonal line. From one to the next both clouds slide up and to the left, until the "
    "line cuts the left-hand cloud in two.",
    name="held",
)

# %% [markdown]
# Now the EEG. Give the decoder the very same new trials, one class after another:

# %%
by_class = new[np.argsort(y[new], kind="stable")]
for name, order in [("As recorded", new), ("Class by class", by_class)]:
    right = model.predict_online(C[order]) == y[order]
    print(f"{name}: {right.mean():.0%}")

# %% tags=["hide-input"]
gain = draw.gain_by_stretch()
first, last = gain.mean().iloc[[0, -1]]
show(
    draw.stretches(gain),
    f"**Adapting gains {first:.0f} points when the classes take turns, and loses {-last:.0f} when each comes in one long stretch.** "
    f"The trials are the same throughout; only their order changes. The band is the 95% interval over nine subjects. {DATA}",
    "The gain stays level for stretches of up to about twelve trials, and then falls below zero.",
    name="stretches",
)

# %% [markdown]
# Cued experiments shuffle their classes, which suits this method perfectly. Free use does not. There,
# begin with a warm-up whose cues are mixed. After it, hold the mean still, or let it move only very
# slowly.
#
# [The experiments](../replications/drift.py) have each subject's scores, and the search that chose
# the design. In [the next lesson](../practice/closing-the-loop.py), the decoder runs live.
#
# ## Exercises
#
# In the notebook, replace each `...`, and then run the folded check below it.
#
# ### 1. How far did it drift?
#
# Whiten one day's mean by the other's. If nothing has changed, every eigenvalue $\lambda$ of the
# result is 1. Write `distance`, which returns $\sqrt{\sum \ln^2 \lambda}$. Then compare the distance
# between the two days with that between two classes on the same day.
#
# ```pycon
# >>> print(round(distance(np.eye(2), np.diag([2.0, 0.5])), 2))
# 0.98
# ```
#
# ```{dropdown} Hint
# `whiten` works on a single matrix too, and `np.linalg.eigvalsh` gives the eigenvalues.
# ```


# %% tags=["exercise"]
def distance(A, B):
    return ...


# %% tags=["solution"]
def distance(A, B):
    return np.sqrt(np.sum(np.log(np.linalg.eigvalsh(whiten(B, A))) ** 2))


one, other = (C[old][y[old] == name].mean(axis=0) for name in np.unique(y)[:2])
print(f"Two days: {distance(C[old].mean(axis=0), C[new].mean(axis=0)):.2f}")
print(f"Two classes: {distance(one, other):.2f}")

# %% [markdown] tags=["solution"]
# This is the *Riemannian distance*. No mixing $A$ that is applied to both matrices can change it.
# The two distances are of the same order. Decoders survive a new day only because much of the drift
# lies in directions that they ignore.


# %% tags=["check"]
verify(lambda: checks.distance(distance))


# %% [markdown]
# ### 2. How long is a memory?
#
# Late in the day, $w$ is $1/\text{memory}$. Then the cap is knocked. Write `trials_to_forget`: the
# least number of trials after which the mean from before the knock makes up no more than `share`
# of $R$. At 8 s a trial, how many minutes does a memory of 96 take to get down to a tenth?
#
# ```pycon
# >>> print(trials_to_forget(memory=2, share=0.2))
# 3
# ```
#
# ```{dropdown} Hint
# Each trial multiplies the share of everything before it by the same factor. A `while` loop will do.
# ```


# %% tags=["exercise"]
def trials_to_forget(memory, share):
    return ...


# %% tags=["solution"]
def trials_to_forget(memory, share):
    n_trials, left = 0, 1.0
    while left > share:
        n_trials, left = n_trials + 1, left * (1 - 1 / memory)
    return n_trials


print(f"{trials_to_forget(96, 0.1) * 8 / 60:.0f} minutes")

# %% [markdown] tags=["solution"]
# About 2.3 memories, or half an hour. That is why our mean starts each day with large steps: we
# *know* that the cap has just been put on.


# %% tags=["check"]
verify(lambda: checks.trials_to_forget(trials_to_forget))


# %% [markdown]
# ### 3. Catch a decoder that peeks
#
# An adapting decoder may use the past, and nothing else. Write `is_causal`, which takes a function
# from trials to numbers, one row for each trial. It returns whether cutting the trials short, at any
# point, leaves the earlier rows as they were. Try it on both of this lesson's ways to whiten.
#
# ```pycon
# >>> is_causal(np.cumsum, np.arange(5.0)), is_causal(np.flip, np.arange(5.0))
# (True, False)
# ```
#
# ```{dropdown} Hint
# Compare `function(X[:n])` with the first `n` rows of `function(X)`, by `np.allclose`, for every `n`
# from 1. To try `whiten_online`, remember that it returns a pair.
# ```


# %% tags=["exercise"]
def is_causal(function, X):
    return ...


# %% tags=["solution"]
def is_causal(function, X):
    whole = function(X)
    return all(
        np.allclose(function(X[:n]), whole[:n]) for n in range(1, len(X))
    )


few = toy_new[:20]
print("Own mean:", is_causal(lambda C: whiten(C, C.mean(axis=0)), few))
print("Running:", is_causal(lambda C: whiten_online(C, np.eye(2))[0], few))

# %% [markdown] tags=["solution"]
# The test needs no labels and no knowledge of the method. Run it on any decoder that claims to work
# online, and feed it probabilities, which show a small peek better than classes do.


# %% tags=["check"]
verify(lambda: checks.is_causal(is_causal))


# %% [markdown]
# ### 4. Your turn: survive a long stretch
#
# Write `follow`, which learns from old covariances and labels, and answers the new ones in order.
# Suppose that a new day begins with 40 mixed trials, and the rest come class by class. Can you keep
# the gain, and lose less to the stretches? You might stop adapting after a warm-up, or slow down while
# the answers are lopsided. Design it on the toy, and only then try the EEG. The check asks that it is
# causal, and scores above 75% on a new day of the toy.
#
# ```pycon
# >>> follow(toy_old, toy_old_y, toy_new).shape
# (200,)
# ```
#
# ```{dropdown} Hint
# `model.adapted(C)` returns a copy of an `AdaptiveClassifier` that has taken in some trials. Its
# `predict` then holds that mean still, but it may answer only the trials that come after those.
# ```


# %% tags=["exercise"]
def follow(C_old, y_old, C_new):
    return ...  # a class for each new trial


# %% tags=["solution"]
def follow(C_old, y_old, C_new, n_warm_up=40):
    """Adapt during a warm-up whose cues are mixed, and then hold still."""
    model = AdaptiveClassifier(precomputed=True).fit(C_old, y_old)
    warm_up, later = C_new[:n_warm_up], C_new[n_warm_up:]
    answers = list(model.predict_online(warm_up))
    if len(later):
        answers += list(model.adapted(warm_up).predict(later))
    return np.array(answers)


order = np.r_[np.arange(40), 40 + np.argsort(toy_new_y[40:], kind="stable")]
toy_model = AdaptiveClassifier(precomputed=True).fit(toy_old, toy_old_y)
for name, predicted in [
    ("Always adapting", toy_model.predict_online(toy_new[order])),
    ("With a warm-up", follow(toy_old, toy_old_y, toy_new[order])),
]:
    print(f"{name}: {np.mean(predicted == toy_new_y[order]):.0%}")

# %% [markdown] tags=["solution"]
# The price is that it would not notice a knock to the cap in the afternoon. Without labels, no rule
# can tell every lasting drift from every lasting command.


# %% tags=["check"]
verify(lambda: checks.follow(follow, toy_day))


# %% [markdown] tags=["write-up"]
# **Write it up,** in a figure and a paragraph. Draw the running accuracy of your decoder and of the
# lesson's through the long stretches. Then say what yours gains, what it gives up, and what the toy
# cannot tell you about a real day.

# %% [markdown]
# ## Test yourself

# %% tags=["hide-input"]
quiz("drift")
