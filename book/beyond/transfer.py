# %% [markdown]
# # Starting from other people
#
# **A new user sits down, and your disk holds hours of other people's EEG. How short can their
# calibration be?**
#
# {term}`Calibration` is the dull part of a BCI: cue after cue, with nothing to show for it yet.
# {term}`Transfer learning` tries to shorten it by starting from other people. The obstacle is that
# two heads differ far more than two classes do. So we first move everyone to the same place, which
# takes no labels, and then measure what the others are worth.

# %% tags=["hide-input"]
from functools import partial

from mibci_helpers.chapter import Slider, book_module, hand_off, tables, verify
from mibci_helpers.chapter.display import explore, quiz, say, show
from mibci_helpers.plots import use_style

use_style()
draw = book_module("drawings/transfer.py")
checks = book_module("checks/transfer.py")
stopping = book_module("drawings/transfer-replication.py")
DATA = (
    "Data: BCI Competition IV (real EEG), nine subjects each; 2a as covariances that came filtered 10–30 Hz, "
    "and 2b with three electrodes, about 7–25 Hz, and trials shuffled within each session."
)

# %% tags=["hide-input"]
show(
    draw.idea(),
    "**People lie apart, but their classes differ in much the same direction.** Each marker is a trial. Move each "
    "person's mean to the centre, and one rule serves all three. Data: made up.",
    "On the left, three separate clouds, each with two classes. On the right they lie on top of each other, and one line parts the classes.",
    name="idea",
)

# %% [markdown]
# **Starting from others is good for** the first minutes with a new user, on the same electrodes and
# the same task. **It is not good for** a user whose imagery shows in another place than most
# people's. And the more labels a user gives, the less the others have to add.
#
# ```{admonition} You will learn
# - To see how far apart people's EEG lies, and to align it.
# - To draw a score against the length of the calibration, without borrowing from the test.
# - To update a decoder one label at a time.
#
# **Before you start:** the primer on [CSP](../primer/csp.py) and on
# [evaluation](../primer/evaluation.py). **Time:** about 35 minutes, and the exercises.
# ```
#
# ## A newcomer, and the others

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording or a folder
subject = None  # the newcomer; None takes the data set's default
classes = None  # a list of names, or names mapped to your event codes
seed = 0

# %% tags=["hide-input"]
hand_off("transfer", globals())

# %% [markdown]
# One subject plays the newcomer, and up to eight others lend their trials. We take each person's last
# session, as a pair: the trials' covariance matrices `C`, and their labels `y`. The first half of the
# newcomer's session is the calibration. The second half is for scoring, and nothing learns from it.

# %%
import numpy as np

from mibci_helpers.chapter import Lesson
from mibci_helpers.chapter.other_people import halves, newcomer_and_others

lesson = Lesson("transfer", dataset, subject, classes, seed)
newcomer, others = newcomer_and_others(lesson, band=(8, 30), window=(0.5, 2.5))
calibration, scored = halves(newcomer)
their_y = np.concatenate([y for _, y in others])

# %% tags=["hide-input"]
lesson.describe(
    newcomer.y,
    f"of {newcomer.C.shape[1]} channels, from the newcomer: {len(calibration.y)} to calibrate on and "
    f"{len(scored.y)} to score. The others bring {len(their_y)}.",
)

# %% [markdown]
# ## People lie apart
#
# To draw trials as points, and to classify them, we turn each covariance $C$ into a vector. First
# *whiten* it, as CSP does, by a *reference* $R$. That is no electrode, but a typical covariance, such
# as the mean of many trials. Then take the logarithm, as we did of CSP's variances:
#
# $$S = \log\left(R^{-1/2}\, C\, R^{-1/2}\right).$$
#
# With one channel this is $\log(C / R)$: the trial's power relative to the reference, and zero if
# they are equal. With more, the root and the logarithm act on a matrix's eigenvalues. $S$ is
# symmetric, so its upper triangle is our vector. Such vectors make up the {term}`tangent space`,
# which [the comparison](../papers/comparison.py) explains at more length.


# %%
def on_eigenvalues(function, C):
    values, vectors = np.linalg.eigh(C)
    return (vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2)


def tangent(C, R):
    """Return a vector for each trial, which says how it differs from R."""
    whitener = on_eigenvalues(lambda values: values**-0.5, R)
    S = on_eigenvalues(np.log, whitener @ C @ whitener)
    rows, columns = np.triu_indices(len(R))
    # An entry off the diagonal stands for its mirror image too.
    return S[:, rows, columns] * np.where(rows == columns, 1, np.sqrt(2))


common_mean = np.concatenate([C for C, _ in others]).mean(axis=0)
as_they_are = [tangent(C, common_mean) for C, _ in others]

# %% tags=["hide-input"]
apart = draw.crowd(tangent, others, calibration, common_mean)
lesson.show(
    draw.people(apart),
    f"**Who the person is explains {apart.by_person:.0%} of the vectors' variance, and what they imagined {apart.by_class:.1%}.** "
    "Everyone has the same reference, the others' mean. The axes are the two directions in which the vectors vary most.",
    "A scatter plot of trials, in which each person forms a cloud, and some clouds overlap.",
    name="apart",
)

# %% [markdown]
# The percentages count every direction, and clouds that overlap in these two may lie apart in the rest. If the
# newcomer's cloud lies to one side of a rule learnt from the others, most trials get the same answer.
#
# ## Give each person their own reference
#
# Why do people differ so? Skulls differ in thickness, brains in their folds, and caps in their fit.
# Suppose that everyone has the same sources, and that only their {term}`mixing matrix` $A$ differs.
# If the sources have the covariance $\Sigma$, the electrodes have $A \Sigma A^\top$. The person's mean
# covariance holds the same $A$, so whitening by *their own mean* divides most of it out. That is
# {term}`Euclidean alignment` {cite:p}`he2020,wu2025`, and it is one line.


# %%
def align(C):
    return tangent(C, R=C.mean(axis=0))


aligned = [align(C) for C, _ in others]

# %% tags=["hide-input"]
together = draw.crowd(tangent, others, calibration)
lesson.show(
    draw.people(
        together, draw.crowd(tangent, others, calibration, common_mean)
    ),
    f"**After aligning, the person explains {together.by_person:.0%} of the variance, and the class {together.by_class:.1%}.** "
    "The directions and the scale are as before. The clouds had to meet, since we moved them there. Whether their "
    "*classes* now match is another question.",
    "The same trials. The clouds now lie on top of each other, at the centre.",
    name="aligned",
)

# %% [markdown]
# The library pyRiemann has the same step as `TLCenter`. It calls each person a *domain*, and wants
# the domain written into each label. Let us check that it agrees.

# %%
from pyriemann.geometry.tangentspace import tangent_space
from pyriemann.transfer import TLCenter, encode_domains

C, y = others[0]
_, labels = encode_domains(C, y, np.full(len(y), "someone"))
centred = TLCenter("someone", metric="euclid").fit_transform(C, labels)
twin = tangent_space(centred, np.eye(C.shape[1]))
assert np.allclose(aligned[0], twin, atol=1e-6)

# %% [markdown]
# ## What aligning cannot mend
#
# A mixing matrix stretches and turns. A stretch makes some directions louder, as a thin skull would. A
# turn moves a source from one electrode towards another, as a twisted cap would. Whitening makes
# everyone's mean the identity $I$, which undoes the stretch. But a rotation $Q$ leaves that mean as it
# is, since $Q I Q^\top = I$. So no mean can reveal a turn.
#
# Take two toy people, Ann and Bob. Each has two electrodes and two sources, and each class weakens one
# source. To begin with Bob is only stretched, by his electrodes' `gains`; the slider then turns him. We
# train on Ann with *logistic regression*: a linear rule like LDA's, whose weights are kept small so that
# it copes with more features than trials.

# %%
from sklearn.linear_model import LogisticRegression

from mibci_helpers import covariances


def toy_person(gains, degrees, rng, n_trials=200):
    labels = rng.permutation(np.arange(n_trials) % 2)
    sources = rng.normal(size=(n_trials, 2, 60))
    sources[np.arange(n_trials), labels] *= 0.75
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    mixing = np.diag(gains) @ [[cos, -sin], [sin, cos]]
    return covariances(mixing @ sources), labels


rng = np.random.default_rng(0)
ann_C, ann_y = toy_person([1, 1], 0, rng)
bob_C, bob_y = toy_person([2, 0.7], 0, rng)
anns_rule = LogisticRegression().fit(align(ann_C), ann_y)

unaligned = tangent(bob_C, R=ann_C.mean(axis=0))
print(f"Ann's rule on Bob, as he is: {anns_rule.score(unaligned, bob_y):.0%}")
print(f"On Bob, aligned: {anns_rule.score(align(bob_C), bob_y):.0%}")

# %% tags=["hide-input"]
explore(
    partial(draw.turned, toy_person, align, anns_rule),
    "**Aligning brings Bob to the centre, however his sources are turned.** The line is Ann's rule, and "
    "both people are aligned. Covariances are products of two signals, so the picture turns twice as far as the sources. Data: made up.",
    "Two scatter plots of two classes, with the same upright line. As the angle grows, Bob's classes circle round the centre.",
    degrees=Slider(
        "Bob's sources are turned by",
        [0, 15, 30, 45, 60, 75, 90],
        unit="°",
        question="As Bob's sources turn, can Ann's rule do worse than guessing?",
        answer="Yes. At 45° it guesses, and at 90° the two sources have swapped electrodes, so it is nearly always "
        "wrong. Bob's classes are as far apart as ever, but only his labels can tell which is which.",
    ),
)

# %% [markdown]
# Real people have their hand areas in roughly the same places, so we may hope for a small turn. Where it
# is large, the others can do harm, which is called *negative transfer*.
#
# ## The experiment
#
# The toy cheated a little: Bob's mean came from the very trials that we scored. A real newcomer's
# mean must be recorded first. So we count honestly. **At $n$ trials, a decoder may use the first $n$
# of the calibration, and nothing else of the newcomer's.** We compare four decoders.
#
# | Decoder | Learns from | Takes from the $n$ trials |
# |---|---|---|
# | Others, as they are | The others, with one reference for all | Nothing |
# | Others, aligned | The others, each aligned | Their mean |
# | Own labels | The $n$ trials | Their mean and labels |
# | Both | The aligned others and the $n$ trials | Their mean and labels |
#
# The second needs no labels, but the user sits through those $n$ trials all the same: "no labels" is not
# "no calibration". In *Both*, the others' many trials would drown the newcomer's few. So we weight them
# to count as 48 trials in all, a round number that [the experiments](../replications/transfer.py) vary.
# The newcomer outvotes them as $n$ grows.

# %%
from sklearn.dummy import DummyClassifier


def train(*groups):
    """Fit on groups of (vectors, labels, what they are worth in trials)."""
    vectors = np.concatenate([S for S, _, _ in groups])
    labels = np.concatenate([y for _, y, _ in groups])
    weights = [np.full(len(y), worth / len(y)) for _, y, worth in groups]
    model = LogisticRegression(max_iter=1000)
    if len(set(labels)) == 1:  # the first few cues may all be alike
        model = DummyClassifier()
    return model.fit(vectors, labels, sample_weight=np.concatenate(weights))


theirs = (np.concatenate(aligned), their_y, 48)
from_others = train(theirs)

# With no trials there is no mean, so the others must serve as they are.
plain = train((np.concatenate(as_they_are), their_y, 48))
start = plain.score(tangent(scored.C, common_mean), scored.y)
chance = 1 / len(set(their_y))
scores = {0: {"Others, aligned": start, "Own labels": chance, "Both": start}}

most = len(calibration.y)
for n in [n for n in (4, 8, 16, 24, 48, 96) if n < most] + [most]:
    R = calibration.C[:n].mean(axis=0)
    own = (tangent(calibration.C[:n], R), calibration.y[:n], n)
    test = tangent(scored.C, R)
    scores[n] = {
        "Others, aligned": from_others.score(test, scored.y),
        "Own labels": train(own).score(test, scored.y),
        "Both": train(own, theirs).score(test, scored.y),
    }

# %% tags=["hide-input"]
lesson.show(
    draw.one_newcomer(scores),
    f"**{draw.early_and_late(scores)}** Chance is {chance:.0%}. Every point is scored on the same "
    f"{len(scored.y)} trials, so each may be off by up to {98 / len(scored.y) ** 0.5:.0f} points (95% interval).",
    "Accuracy against the number of calibration trials for three decoders, and a level line for the others as they are.",
    name="curve",
)

# %% [markdown]
# ## The answer
#
# One newcomer settles nothing. Here are the stored results of the same experiment on two data sets
# of BCI Competition IV, called 2a and 2b. Each of nine people is the newcomer in turn, in each of their
# sessions.

# %% tags=["hide-input"]
curves = draw.stored_curves()
show(
    draw.everyone(curves),
    f"**{draw.head_start(curves)}** That is the gap from *Own labels* up to *Both*. Each point is a mean of nine people. {DATA}",
    "Two panels of accuracy against calibration trials. Own labels start at chance and climb; the decoders with others start higher.",
    name="curves",
)
say(draw.answer(curves))
tables.show_differences(
    draw.gains(curves),
    "Gain (points)",
    "**What aligning adds to the others, and what the others add to one's own labels.** A dot left of zero is "
    f"a person who lost by it. Everyone also trains the other eight's decoders, so the intervals are rough. {DATA}",
    pair="subject",
    name="answer",
)

# %% [markdown]
# So the others give a head start, which shrinks as the newcomer's own labels come in. It is largest where
# those are weakest: in most sessions of 2a, some class has not even come up by the eighth trial. On 2b the
# strangers alone keep up with a whole calibration. Our guess is that three electrodes leave little room
# for a turn, but the task differs too, and that calibration is shorter.
#
# Aligning is not only for this classifier: {cite:t}`junqueira2024` report that it raised deep networks'
# scores on a new person by about 4%. But expect no miracle. {cite:t}`bleuze2022` tried another way of
# aligning on 18 data sets. Against an ordinary calibration they report a gain for BCIs that read the
# brain's response to a stimulus, and for motor imagery only that nothing was lost.
#
# ## One label at a time
#
# Nobody knows beforehand how many trials a newcomer needs. It would be better to update the decoder after
# every trial, and stop when it is ready. Logistic regression would go through all the trials again each
# time. An extreme learning machine ({term}`ELM`), from [the lesson on active learning](../papers/active-elm.py),
# need not. It passes a trial's features through a fixed layer of random *nodes*, 20 here, whose outputs
# are a vector $h$. It answers with the class whose entry of $\beta^\top h$ is largest, and learns only
# the weights $\beta$, by {term}`ridge regression`:
#
# $$\beta = \Big(I / c + \sum h\, h^\top\Big)^{-1} \sum h\, t^\top.$$
#
# The sums run over the trials. The vector $t$ has $+1$ for the trial's class and $-1$ for each other
# class, and a smaller $c$ keeps the weights smaller. So add each trial to the two sums and throw it away:
# the thousandth costs what the tenth did, and the answer is exactly that of one fit on them all. The
# package does this in `partial_fit`, which we check on Ann's trials.

# %%
from mibci_helpers import ELMClassifier

elm = ELMClassifier(20, c=10.0, rescale=False, random_state=0)
sum_hh, sum_ht = np.zeros((20, 20)), np.zeros((20, 2))
for vector, label in zip(align(ann_C), ann_y, strict=True):
    elm.partial_fit([vector], [label], classes=[0, 1])
    (h,) = elm.hidden([vector])
    sum_hh += np.outer(h, h)
    sum_ht += np.outer(h, np.where(elm.classes_ == label, 1, -1))

beta = np.linalg.solve(np.eye(20) / elm.c + sum_hh, sum_ht)
assert np.allclose(beta, elm.beta_)
assert np.allclose(beta, elm.fit(align(ann_C), ann_y).beta_)

# %% tags=["hide-input"]
show(
    draw.online(elm, align(ann_C), ann_y),
    "**The boundary moves much with the first labels, and little with the later ones.** The coloured markers are Ann's trials so "
    "far, and the grey ones are still to come. The axes are those of the slider's picture. Data: made up.",
    "Four scatter plots with more and more markers coloured. A line between the classes swings at first, and then settles upright.",
    name="online",
)

# %% [markdown]
# The sums hold only while $h$ means the same thing. So the random layer, the features' scaling and the
# newcomer's mean must all be fixed first, by a short warm-up.
#
# The picture suggests a rule: stop calibrating when new labels no longer change the answers. Ours has
# each new trial answered by the present ELM and by the one from 16 labels ago. It stops once they have
# differed on at most one of the last 16 trials. We fixed that rule before trying it on 2a.

# %% tags=["hide-input"]
stopped = stopping.stop_scores(draw.stop_rows())
say(stopping.stop_verdict(stopped))
tables.show_differences(
    {
        f"The rule minus {rival.lower()}": stopped["The rule"] - stopped[rival]
        for rival in ("All labels", "A fixed stop")
    },
    "Accuracy at the stop (points)",
    "**Any early stop saves labels, so the fair rival is a fixed stop after as many.** Data: BCI "
    "Competition IV 2a (real EEG), as covariances filtered 10–30 Hz by others; four classes.",
    pair="subject",
    name="stop",
)

# %% [markdown]
# [The experiments](../replications/transfer.py) have each person's stop, and the numbers behind the
# curves above.
#
# ## Exercises
#
# In the notebook, replace each `...`, and then run the folded check below it.
#
# ### 1. How many trials does it take?
#
# A curve from one person is bumpy, and may touch a target by luck. Write `trials_needed`: the smallest
# size from which the accuracy *stays* at or above the target, or `np.inf` if there is none. How many
# trials does each decoder in `scores` need to come within five points of *Own labels* at its last size?
#
# ```pycon
# >>> print(trials_needed([4, 8, 16, 32], [0.7, 0.6, 0.7, 0.8], target=0.7))
# 16
# ```
#
# ```{dropdown} Hint
# Start at the largest size, and walk backwards for as long as the target is met.
# ```


# %% tags=["exercise"]
def trials_needed(sizes, accuracies, target):
    return ...


# %% tags=["solution"]
def trials_needed(sizes, accuracies, target):
    needed = np.inf
    for size, accuracy in zip(sizes[::-1], accuracies[::-1], strict=True):
        if accuracy < target:
            break
        needed = size
    return needed


target = scores[most]["Own labels"] - 0.05
for name in scores[0]:
    accuracies = [row[name] for row in scores.values()]
    print(f"{name}: {trials_needed(list(scores), accuracies, target)}")

# %% [markdown] tags=["solution"]
# This looks back at a finished curve, and it reads the scored trials. So it describes a calibration,
# but it could not have told anyone when to stop.


# %% tags=["check"]
verify(lambda: checks.trials_needed(trials_needed))


# %% [markdown]
# ### 2. A lopsided start
#
# Suppose that nine of Bob's first ten cues are of one class. His mean is then nearly a trial of that
# class, and aligning moves that class onto the boundary. With labels you can mend this. Write
# `balanced_mean`, a mean covariance in which every class counts the same, however many trials it has.
#
# ```pycon
# >>> variances = np.array([1.0, 1.0, 1.0, 5.0]).reshape(4, 1, 1)
# >>> print(balanced_mean(variances, np.array(["a", "a", "a", "b"])))
# [[3.]]
# ```
#
# ```{dropdown} Hint
# Average twice. `np.unique(y)` lists the classes.
# ```


# %% tags=["exercise"]
def balanced_mean(C, y):
    return ...


# %% tags=["solution"]
def balanced_mean(C, y):
    return np.mean([C[y == name].mean(axis=0) for name in np.unique(y)], axis=0)


few = np.r_[np.flatnonzero(bob_y == 0)[:9], np.flatnonzero(bob_y == 1)[:1]]
rest = np.setdiff1d(np.arange(len(bob_y)), few)
for name, R in [
    ("Plain", bob_C[few].mean(axis=0)),
    ("Balanced", balanced_mean(bob_C[few], bob_y[few])),
]:
    score = anns_rule.score(tangent(bob_C[rest], R), bob_y[rest])
    print(f"{name} mean: {score:.0%}")

# %% [markdown] tags=["solution"]
# Aligning reads no labels, but it does assume that the classes come in the same proportions for
# everyone. The price of balancing is noise: here a single trial makes up half of the mean.


# %% tags=["check"]
verify(lambda: checks.balanced_mean(balanced_mean))


# %% [markdown]
# ### 3. Measure the turn
#
# A person's *class direction* runs from the mean vector of one class to that of the other. Write
# `agreement`, the cosine of the angle between two people's directions. Each person is a pair of
# vectors and labels, with the same classes; if there are more than two, take the first two in sorted
# order. Which of the others, in `aligned`, agrees best with the newcomer's aligned calibration?
#
# ```pycon
# >>> one = np.array([[0.0, 0], [1, 0]]), np.array([0, 1])
# >>> other = np.array([[5.0, 5], [7, 7]]), np.array([0, 1])
# >>> print(round(agreement(one, other), 2))
# 0.71
# ```
#
# ```{dropdown} Hint
# Take the classes in the same order for both people, whichever of them came first in the recording.
# ```


# %% tags=["exercise"]
def agreement(one, other):
    return ...


# %% tags=["solution"]
def direction(vectors, y):
    first, second = np.unique(y)[:2]
    step = vectors[y == second].mean(axis=0) - vectors[y == first].mean(axis=0)
    return step / np.linalg.norm(step)


def agreement(one, other):
    return direction(*one) @ direction(*other)


own_vectors = align(calibration.C)
for vectors, (_, y) in zip(aligned, others, strict=True):
    print(
        f"{agreement((own_vectors, calibration.y), (vectors, y)):+.2f}", end=" "
    )

# %% [markdown] tags=["solution"]
# Do not read a small cosine as a large turn. Each direction is estimated from few trials, and with
# many features its noise alone pulls the cosine towards zero.


# %% tags=["check"]
verify(lambda: checks.agreement(agreement))


# %% [markdown]
# ### 4. Your turn: whom to trust?
#
# We gave every other person the same weight. Write `trust`, which takes the newcomer's aligned
# calibration trials and a list of other people, all as pairs of vectors and labels. It returns a
# share for each of the others: none negative, and 1 in all, even if nobody is like the newcomer. You might
# use exercise 3, or try each person's rule on the newcomer. The check asks that a toy person who is turned
# by 90° gets under half the share of one who is not. Then give `train` the newcomer's first 16 trials, and
# a group for each person, worth their share of 48. Does that beat *Both* on the EEG?
#
# ```pycon
# >>> ann, bob = (align(ann_C), ann_y), (align(bob_C), bob_y)
# >>> print(np.round(trust(ann, [bob, bob]), 2))
# [0.5 0.5]
# ```
#
# ```{dropdown} Hint
# Turn any measure of likeness into numbers above zero, as `np.exp` does, and divide by their sum.
# Multiply the likeness by 10 first, and the shares differ more.
# ```


# %% tags=["exercise"]
def trust(own, people):
    return ...  # a share for each person


# %% tags=["solution"]
def trust(own, people):
    """Trust people by how well their own rule labels the newcomer's trials."""
    rules = [train((vectors, y, 48)) for vectors, y in people]
    liking = np.exp([10 * rule.score(*own) for rule in rules])
    return liking / liking.sum()


n = min(16, most)
R = calibration.C[:n].mean(axis=0)
first = (tangent(calibration.C[:n], R), calibration.y[:n])
people = [(S, y) for S, (_, y) in zip(aligned, others, strict=True)]
shares = trust(first, people)
groups = [(S, y, 48 * s) for (S, y), s in zip(people, shares, strict=True)]
score = train((*first, n), *groups).score(tangent(scored.C, R), scored.y)
print(f"Equal shares: {scores[n]['Both']:.0%}. By trust: {score:.0%}")

# %% [markdown] tags=["solution"]
# One newcomer cannot tell you whether that is a gain. And there is a catch: choosing among the others
# takes labels, so it is least reliable just when the others matter most.


# %% tags=["check"]
verify(lambda: checks.trust(trust, toy_person, align))


# %% [markdown] tags=["write-up"]
# **Write it up,** in a figure and a paragraph. Draw the share that each person gets. Then say whom
# your rule trusts and why, whether it beat equal shares, and what one newcomer does and does not
# show.

# %% [markdown]
# ## Test yourself

# %% tags=["hide-input"]
quiz("transfer")
