# %% [markdown]
# # The four methods on the same split
#
# **You have recorded someone for half an hour, and you need a decoder by tonight. Which would you
# use?**
#
# The papers cannot tell you. Their scores run from 64% to 95%, but they differ in their people, their
# number of classes and their way of testing. To rank methods you must give them the same trials,
# and hold out the same ones. And since no new method deserves praise until it has beaten a simple
# one, we first meet the simple one to beat.

# %% tags=["hide-input"]
from functools import partial

from pyriemann.tangentspace import TangentSpace

from mibci_helpers import plots
from mibci_helpers.chapter import Slider, book_module, hand_off, tables, verify
from mibci_helpers.chapter.display import explore, quiz, say, show
from mibci_helpers.evaluation.metrics import binomial_interval

plots.use_style()
draw = book_module("drawings/comparison.py")
checks = book_module("checks/comparison.py")

# %% tags=["hide-input"]
show(
    draw.views(),
    "**The same trial, as each method sees it.** The more a method is shown, the more it could find. The more it must "
    "learn for itself, the more trials it needs. Data: simulated, not recorded from anyone.",
    "Four heat maps of growing detail: a column of six cells, a square matrix, a grid of electrodes by bands, and a stack of scalograms.",
    name="views",
)

# %% [markdown]
# | Contestant | What it does |
# |---|---|
# | [CSP + LDA](../primer/csp.py) | The primer's decoder: a few spatial filters, and a straight line |
# | [D-AL-ELM](active-elm.py) | CSP, then a small random network (an ELM), which chooses the trials that it learns from |
# | [FDDL-ELM](fddl-elm.py) | CSP, then a learnt dictionary that rebuilds the features, then an ELM |
# | [SF-CNN](spatial-frequency-cnn.py) | A network that reads each electrode's power in ten bands |
# | [BSS-CWT-CNN](bss-cwt-cnn.py) | A network that reads time–frequency pictures of blindly unmixed sources |
# | TS+LR | A linear classifier on the logarithm of the whole covariance. We build it below |
#
# **A contest like this is good for** choosing a first decoder when you have tens or hundreds of
# trials from one person. **It is not good for** crowning a best method. With thousands of trials,
# the networks might well come out differently.
#
# ```{admonition} You will learn
# - To write the tangent-space decoder, a strong baseline whose default settings work.
# - To compare methods over a few subjects without fooling yourself.
# - What to try first on your own data.
#
# **Before you start:** the primer on [CSP](../primer/csp.py) and
# [evaluation](../primer/evaluation.py). It helps to have read the four lessons, or at least their
# first screens. **Time:** about 25 minutes, and the exercises.
# ```
#
# ## The data

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # a list of names, or names mapped to your event codes
seed = 0

# %% tags=["hide-input"]
hand_off("comparison", globals())

# %% [markdown]
# Each trial becomes its covariance matrix in 8–30 Hz. We make the folds once, and every method gets
# the same ones.

# %%
import numpy as np

from mibci_helpers.chapter import Lesson
from mibci_helpers.evaluation.splits import clean_folds

lesson = Lesson("comparison", dataset, subject, classes, seed)
C, trials, _ = lesson.covariances(band=(8, 30), window=(0.5, 2.5))
y = trials["label"].to_numpy(str)
folds = clean_folds(trials)

# %% tags=["hide-input"]
lesson.describe(
    y,
    f"of {C.shape[1]} channels, in {len(folds)} blocks that are held out in turn.",
)

# %% [markdown]
# ## The one to beat
#
# CSP keeps a few directions of the covariance and throws the rest away. Why not give a linear
# classifier the whole matrix? Because trials differ in power by *factors*: a loud trial has ten
# times the power of a quiet one, and a few of those drown out the rest. For one channel the cure
# was the logarithm. We want a logarithm for a whole matrix.
#
# Here is a toy with two channels. Both classes vary a lot in loudness, and each is a little
# stronger in a source of its own.

# %%
rng = np.random.default_rng(0)
toy_y = np.repeat([0, 1], 40)
mixing = np.array([[1, 0.3], [0.3, 1]])

toy_C = []
for label in toy_y:
    sources = rng.lognormal(sigma=0.6) * rng.normal(size=(2, 200))
    sources[label] *= 1.25
    toy_C.append(np.cov(mixing @ sources))
toy_C = np.array(toy_C)

# %% [markdown]
# The recipe has two steps {cite:p}`barachant2012`. First *whiten* by the mean covariance $R$ of the
# training trials, as CSP does, so that an average trial becomes the identity matrix. Then take the
# matrix logarithm, which means the logarithm of each eigenvalue:
#
# $$S = \log\big(R^{-1/2}\, C\, R^{-1/2}\big).$$
#
# An average trial is now zero, and each entry of $S$ says how this trial departs from it. Geometers
# call this the {term}`tangent space`, since it lays the curved set of covariances out flat, as a
# map does a piece of the globe.


# %%
def on_eigenvalues(function, matrix):
    values, vectors = np.linalg.eigh(matrix)
    return vectors @ np.diag(function(values)) @ vectors.T


def to_tangent(C, R):
    whitener = on_eigenvalues(lambda values: values**-0.5, R)
    return np.array(
        [on_eigenvalues(np.log, whitener @ c @ whitener) for c in C]
    )


toy_S = to_tangent(toy_C, R=toy_C.mean(axis=0))

# %% tags=["hide-input"]
theirs = TangentSpace().fit(toy_C)
ours = to_tangent(toy_C, theirs.reference_)
assert np.allclose(theirs.transform(toy_C)[:, 0], ours[:, 0, 0])
show(
    draw.tangent(toy_C, toy_S, toy_y),
    "**The logarithm turns a crowded fan into two parallel bands.** Loudness now runs along the bands, and the class across "
    "them, which is just what a linear classifier likes. Data: made up.",
    "Left, two classes of points squeezed into a corner and fanning out. Right, the same as two parallel bands.",
    name="tangent",
)

# %% [markdown]
# The entries of $S$ go to *logistic regression*, a linear classifier that copes with more features
# than trials because it keeps its weights small. We call the pair **TS+LR**. The library pyRiemann
# has the first half. It uses a mean that loud trials sway less, and we put a little
# {term}`shrinkage` in front, since an eigenvalue of zero has no logarithm.

# %%
from pyriemann.estimation import Shrinkage
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

tangent_lr = make_pipeline(
    Shrinkage(0.01), TangentSpace(), LogisticRegression(max_iter=1000)
)
train, test = folds[-1]
tangent_lr.fit(C[train], y[train])
sureness = tangent_lr.predict_proba(C[test])

# %% tags=["hide-input"]
lesson.show(
    draw.sureness(sureness, y[test], tangent_lr.classes_),
    f"**From {tangent_lr[-1].n_features_in_:,} features and {len(train)} training trials, TS+LR gets "
    f"{tangent_lr.score(C[test], y[test]):.0%} of the last block right.** Each marker is a test trial. If it has learnt "
    "something, the top row lies to the right of the dotted line.",
    "A strip of probabilities for each true class.",
    name="sureness",
)

# %% [markdown]
# ## Compare in pairs
#
# How do we tell whether one method beats another? Here are two made-up methods, tried on nine
# people. The people differ by tens of points, which would hide any gap between the two means. But
# read down each column.

# %%
method_a = np.array([55, 88, 62, 71, 51, 79, 66, 58, 84])
method_b = np.array([59, 90, 67, 70, 55, 83, 69, 64, 86])

# %% [markdown]
# So, as in the primer, take each person's difference $d$, and put an interval on the mean of those.
# With $n$ people and the standard deviation $s$, it is
#
# $$\bar d \pm t_{n-1}\, s / \sqrt{n},$$
#
# where Student's $t_{n-1}$ is about 2.3 for nine people. A lead is *clear* if this interval leaves
# out zero.

# %%
from scipy import stats


def paired_interval(a, b):
    """Return a's mean lead over b, and the ends of its 95% interval."""
    d = np.subtract(a, b, dtype=float)
    half = stats.t.ppf(0.975, len(d) - 1) * d.std(ddof=1) / np.sqrt(len(d))
    return d.mean(), d.mean() - half, d.mean() + half


lead, low, high = paired_interval(method_b, method_a)
print(f"B leads by {lead:.1f} points, give or take {high - lead:.1f}")

# %% tags=["hide-input"]
theirs = stats.ttest_rel(method_b, method_a).confidence_interval()
assert np.allclose(paired_interval(method_b, method_a)[1:], theirs)
explore(
    partial(draw.pairs, method_a, method_b),
    "**Eighteen scores, summarised in two ways.** A thin line or small dot is a person, and a bar "
    "is a 95% interval. The scores above are those at 36 points. Data: made up.",
    "Left, nine lines from method A to method B, between the two means and their intervals. Right, the nine "
    "differences, whose interval lies above zero.",
    spread=Slider(
        "From worst person to best",
        [0, 6, 12, 24, 36, 48],
        unit=" points",
        question="If the people were more alike, which of the three intervals would shrink?",
        answer="Only the two on the left. Being good at the task raises both of a person's scores, and that cancels in the difference. "
        "So the overlap on the left tells you about the people, and cannot tell you whether B is better.",
    ),
)

# %% [markdown]
# An interval that includes zero can mean two things, so look at its width too. Here is B's lead
# again, with those of two more made-up methods.

# %% tags=["hide-input"]
tables.show_differences(
    draw.three_leads(method_b - method_a),
    "Lead over method A (points)",
    "**Only a narrow interval around zero shows that two methods are alike.** A wide one allows either to be "
    "several points better. Data: made up.",
    pair="person",
    name="verdicts",
)

# %% [markdown]
# ## The experiment
#
# The networks take minutes, so here we race only the contestants that start from a covariance. Each
# is a pipeline, so all of it is fitted afresh in each fold. The two with an ELM use fixed settings,
# and in place of D-AL-ELM we take its ELM alone, which learns from every trial.

# %%
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_predict

from mibci_helpers import CSP, FDDLELM, ELMClassifier

csp = CSP(n_pairs=3, precomputed=True)
contestants = {
    "TS+LR": tangent_lr,
    "CSP+LDA": make_pipeline(csp, LinearDiscriminantAnalysis()),
    "ELM": make_pipeline(csp, ELMClassifier(random_state=seed)),
    "FDDL-ELM": make_pipeline(csp, FDDLELM(random_state=seed)),
}
correct = {}
for name, decoder in contestants.items():
    correct[name] = cross_val_predict(decoder, C, y, cv=folds) == y

# %% tags=["hide-input"]
n_right = [hits.sum() for hits in correct.values()]
baseline = binomial_interval(correct["TS+LR"].sum(), len(y))
lesson.show(
    plots.trial_by_trial(correct),
    f"**The best and the worst differ by {max(n_right) - min(n_right)} of the {len(y)} trials.** "
    f"TS+LR's true accuracy could be anywhere from {baseline.low:.0%} to {baseline.high:.0%}, and the others' are "
    "as vague. One subject can seldom separate good methods.",
    "Four rows of blocks and crosses, one for each method, with its accuracy on the right.",
    name="race",
)

# %% [markdown]
# ## The answer
#
# The full contest takes about an hour, so here are its stored results, for nine people from
# PhysioNet and nine each from the data sets *2a* and *2b* of BCI Competition IV. The papers' methods were tuned as
# their papers describe, within the training trials. The two networks were designed for hundreds of
# trials, and BSS-CWT-CNN runs narrower than in its paper. TS+LR shrinks each trial by
# an amount that it estimates, so its scores differ a little from those above. CSP has one band and all
# the electrodes here, and not each paper's own, so its scores differ a little from their lessons'.
#
# Three more contestants join in. FBCSP {cite:p}`ang2008` runs CSP in many bands, and EEGNet {cite:p}`lawhern2018`
# is [a small network for raw EEG](../beyond/deep-networks.py). *Tangent bank* is our attempt to improve
# TS+LR, by leaning harder on its strongest spatial filters. All of these are *static*: once
# trained, they do not change.

# %% tags=["hide-input"]
contest = draw.stored_contest()
n_compared, n_ahead, n_behind = draw.tally(contest.static, *contest.scores)
say(
    f"**{'Start with TS+LR' if n_ahead == 0 else 'TS+LR is hard to beat'}.** Of the {n_compared} comparisons with a static rival, that rival is "
    f"clearly ahead of it in {n_ahead or 'none'}, and clearly behind in {n_behind or 'none'}. In the others the interval includes "
    "zero, which means that nine people are too few to tell, and not that the two are equally good. The intervals "
    "are not corrected for their number, so about one in twenty will mislead."
)
show(
    draw.leads(contest.static, contest.scores),
    "**To beat the baseline, a method's whole interval must lie to the right of the line.** Each grey dot is a subject. The titles count "
    "training trials. Tangent bank was designed partly on PhysioNet, which flatters it there. We have 2a only as covariances, "
    "filtered 10–30 Hz by others, so methods that need the signals sit out. Data: real EEG, with whole runs or days held out. 2b has only three electrodes, about 7–25 Hz, and shuffled trials.",
    f"Four panels of each method's lead over TS+LR, with intervals. Of those, {n_ahead} lie above zero, and {n_behind} below.",
    name="contest",
)
static = contest.scores.hands_or_feet.drop(columns=contest.adapting)
show(
    draw.people(static, contest.static),
    f"**The person matters more than the method.** Averaged over the static methods, the people score from "
    f"{static.mean(axis=1).min():.0f}% to {static.mean(axis=1).max():.0f}%. Averaged over the people, the methods score from "
    f"{static.mean().min():.0f}% to {static.mean().max():.0f}%. Data: PhysioNet, hands or feet (real EEG).",
    "A column of scores for each of nine subjects. They lie around chance on the left, and mostly far above it on the right.",
    name="people",
)

# %% [markdown]
# Now let some decoders *adapt*: they [follow the drift](../practice/drift.py) of the test trials'
# signal, without their labels. The others were not allowed that, so these get a figure of their own.
# *Adaptive delays* also sees delayed copies of each channel, which lets it learn the band, and one
# more second of each trial.

# %% tags=["hide-input"]
contest = draw.stored_contest()
next_day = contest.scores.next_day.mean()
say(
    f"**On a new day, adapting beats a cleverer rule.** Our Tangent bank scores {next_day['Tangent bank']:.1f}% there, below "
    f"the {next_day['TS+LR']:.1f}% of the baseline that it was meant to beat. A running mean and a little shrinkage take TS+LR to "
    f"{next_day['Adaptive TS+LR']:.1f}%, and our `AdaptiveClassifier` scores {next_day['Adaptive']:.1f}%."
)
say(draw.delays_verdict(contest.scores))
clear = [draw.tally(contest.adapting, table).ahead for table in contest.scores]
show(
    draw.leads(contest.adapting, contest.scores),
    f"**Of the {len(contest.adapting)}, the number clearly ahead is {clear[2]} on 2a's next day, {clear[3]} on 2b, and {max(clear[:2])} on PhysioNet.** "
    "The line is still the static TS+LR. Their settings were chosen on PhysioNet and on 2a's first day, from a list that "
    "pilot runs on the second day had shaped, so the first three panels may flatter them. Pilot runs on 2b shaped the delays. "
    "Data: real EEG, with whole runs or days held out. 2b has only three electrodes, about 7–25 Hz, and shuffled trials.",
    "Four panels of the adapting decoders' leads over TS+LR, with intervals.",
    name="adapting",
)

# %% [markdown]
# One more contestant is there as a control. It sees only the slow waves beside the eyes, which you
# met in [Is it really imagery?](../primer/imagery.py)

# %% tags=["hide-input"]
contest = draw.stored_contest()
by_eyes = contest.by_eyes
say(
    "**A high score need not be imagery.** On left or right, the slow waves score "
    f"{by_eyes['left_hand/right_hand'].mean():.0f}%, presumably from the eyes following the cue. The contestants listen to faster rhythms, "
    "but those may carry other effects of the cue, so the contest's second panels rank decoders of the task, and perhaps not of imagery. "
    f"On hands or feet the same decoder scores {by_eyes['hands/feet'].mean():.0f}%, which makes the first panels safer, though not safe."
)
tables.show_differences(
    draw.leads_of_eyes(contest),
    "The frontal slow waves' lead over TS+LR (points)",
    "**To the right of the line, the control beats the baseline.** Data: PhysioNet (real EEG).",
    pair="subject",
    name="eyes",
)

# %% [markdown]
# So which decoder should you use tonight?
#
# | Your situation | Try | Because |
# |---|---|---|
# | Tens or hundreds of trials from one person | TS+LR | Its default settings work, and it trains in a moment |
# | Another day, or a long session | `AdaptiveClassifier` | It follows the drift, as long as the classes stay mixed |
# | You must show where the signal comes from | CSP + LDA | Its patterns can be drawn, and checked against anatomy |
# | A few electrodes, hundreds of trials, and time for a 3 s window | Adaptive delays | It learns the band too, and had the best mean on 2b. With 30 trials of 64 electrodes it gained nothing clear, and on four classes it lost |
# | A new person, and only minutes | [Other people's trials, aligned](../beyond/transfer.py) | They help most while the newcomer has few labels of their own |
# | Thousands of trials | [A network](../beyond/deep-networks.py), with TS+LR beside it | We could not test this. With 360 trials, the best networks only drew level, and with 30 they were far behind |
# | Many trials, and labels that cost | Active learning | It may gain a little, though on EEG we saw no clear gain once every label was counted |
# | A score that looks too good | [Cleaning, and the audit](../beyond/artefacts.py) | The eyes can give the cue away |
# | Every method is near chance | Another task, or more practice | No decoder can find what is not in the signal |
#
# A far larger benchmark agrees: over many public data sets, {cite:t}`chevallier2024` found methods on
# covariances best, and networks competitive only with much data.
#
# The four papers' methods, TS+LR, CSP + LDA, EEGNet, Adaptive and Adaptive delays are
# [models that `mibci train` knows by name](../reference/models.md).
# [The replication](../replications/comparison.py) defines every contestant. It has each subject's
# scores, the training times, the controls for the eyes, and the search for Tangent bank's design.
#
# ## Exercises
#
# In the notebook, replace each `...`, and then run the folded check below it.
#
# ### 1. From a matrix to features
#
# $S$ is symmetric, so half of its entries are repeats. Write `flatten`, which returns the upper
# triangle of one matrix, row by row. Scale the entries off the diagonal so that the vector's sum of
# squares equals the whole matrix's.
#
# ```pycon
# >>> flatten(np.array([[1.0, 2], [2, 3]])).round(2)
# array([1.  , 2.83, 3.  ])
# ```
#
# ```{dropdown} Hint
# Look up `np.triu_indices`. How many times does each entry count in the matrix's sum of squares?
# ```


# %% tags=["exercise"]
def flatten(S):
    return ...


# %% tags=["solution"]
def flatten(S):
    rows, columns = np.triu_indices(len(S))
    return S[rows, columns] * np.where(rows == columns, 1, np.sqrt(2))


# %% [markdown] tags=["solution"]
# This is what `TangentSpace` hands to the classifier. With 64 channels it has 2,080 entries, and
# the distance between two trials' vectors is the distance between their matrices.

# %% tags=["check"]
verify(lambda: checks.flatten(flatten))

# %% [markdown]
# ### 2. Could it be luck?
#
# If two methods were equally good, each person's difference could as well have had the other sign.
# Write `luck`: of all the $2^n$ ways to choose the signs, the share whose mean is at least as far
# from zero as the real one. Try it on `method_b - method_a`. What is the smallest share that nine
# people can ever give?
#
# ```pycon
# >>> print(luck(np.array([1, 2, 4])))
# 0.25
# ```
#
# ```{dropdown} Hint
# `itertools.product` can list the choices. The real signs are one of them, and so is their mirror
# image. Compute the real mean in the same way as the others, or rounding may make it differ from
# itself.
# ```


# %% tags=["exercise"]
def luck(differences):
    return ...


# %% tags=["solution"]
from itertools import product


def luck(differences):
    signs = np.array(list(product([1, -1], repeat=len(differences))))
    sums = np.abs(signs @ differences)
    return np.mean(sums >= sums[0])  # the first choice is the real one


print(f"{luck(method_b - method_a):.3f}")

# %% [markdown] tags=["solution"]
# This is a permutation test, and the share is its *p*-value. Nine people give at least 2/512, or
# 0.004. If you make twenty comparisons, expect one to fall below 0.05 by luck alone.

# %% tags=["check"]
verify(lambda: checks.luck(luck))

# %% [markdown]
# ### 3. The winner's curse
#
# `table` has a row for each subject and a column for each method. The best column's mean flatters
# its method, because the same scores picked it. Write `honest_best`: for each subject, choose the
# method with the best mean over the *other* subjects, and take this subject's score with it. Return
# the mean of those. Then try 50 methods that all just guess, `rng.normal(50, 7, (9, 50))`.
#
# ```pycon
# >>> table = np.array([[90, 60], [50, 70], [50, 56]])
# >>> print(table.mean(axis=0).max().round(1), round(honest_best(table), 1))
# 63.3 53.3
# ```
#
# ```{dropdown} Hint
# It is cross-validation, with people as the folds. Different subjects may get different methods.
# ```


# %% tags=["exercise"]
def honest_best(table):
    return ...


# %% tags=["solution"]
def honest_best(table):
    earned = []
    for person, row in enumerate(table):
        others = np.delete(table, person, axis=0)
        earned.append(row[others.mean(axis=0).argmax()])
    return np.mean(earned)


guessers = np.random.default_rng(0).normal(50, 7, (200, 9, 50))  # 200 studies
print(f"The winner claims {guessers.mean(axis=1).max(axis=1).mean():.0f}%")
print(f"Honestly, it gets {np.mean([honest_best(t) for t in guessers]):.0f}%")

# %% [markdown] tags=["solution"]
# Trying many designs and reporting the best buys several points from nothing. We tried 90 designs
# for Tangent bank, which is why the contest's caption warns you about its scores on PhysioNet.

# %% tags=["check"]
verify(lambda: checks.honest_best(honest_best))

# %% [markdown]
# ### 4. Your turn: enter the contest
#
# Write `train_mine`, which learns from covariances and labels, and returns a function that
# classifies new covariances. You might let several decoders vote, or use fewer electrodes, or
# shrink more. Settle on your design with one subject. The check asks only that it learns an easy
# problem. Then [test it on all nine people](../reference/your-decoder.md), as a scikit-learn model
# of covariances, here called `mine`:
#
# ```python
# from pyriemann.estimation import Covariances
#
# from mibci_helpers import compare, evaluate
#
# models = {"Mine": make_pipeline(Covariances("oas"), mine), "TS+LR": "ts-lr"}
# rows = evaluate(models, "physionet", "1,5-12", classes=["hands", "feet"])
# table, figure = compare(rows, "TS+LR")
# ```
#
# ```pycon
# >>> predict = train_mine(C[train], y[train])
# >>> len(predict(C[test])) == len(test)
# True
# ```
#
# ```{dropdown} Hint
# A vote helps when the voters make *different* mistakes. Look at the crosses in the experiment's
# figure.
# ```


# %% tags=["exercise"]
def train_mine(C, y):
    return ...  # a function from covariances to class names


# %% tags=["solution"]
from sklearn.ensemble import VotingClassifier


def train_mine(C, y):
    """Average the probabilities of TS+LR and of CSP + LDA."""
    voters = [(name, contestants[name]) for name in ("TS+LR", "CSP+LDA")]
    return VotingClassifier(voters, voting="soft").fit(C, y).predict


hits = 0
for known, unseen in folds:
    hits += np.sum(train_mine(C[known], y[known])(C[unseen]) == y[unseen])
print(f"The vote gets {hits} right, and TS+LR {correct['TS+LR'].sum()}")

# %% [markdown] tags=["solution"]
# These two read the same covariance, so they tend to fail on the same trials. And a few trials'
# gain on one subject is not yet a finding.

# %% tags=["check"]
verify(lambda: checks.train_mine(train_mine, C, y))

# %% [markdown] tags=["write-up"]
# **Write it up,** in a figure and a paragraph. Draw your decoder's score beside that of TS+LR, fold
# by fold or person by person. Then say which is ahead, by how much, and what it would take to
# convince a sceptic.

# %% [markdown]
# ## Test yourself

# %% tags=["hide-input"]
quiz("comparison")
