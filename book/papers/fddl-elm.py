# %% [markdown]
# # A learnt dictionary under an ELM
#
# **Can we clean a noisy trial by rebuilding it from a few typical patterns, and does a classifier
# then do better?**
#
# You can read a smudged word because you know which words exist. You pick the one that fits, and
# the smudge is gone. {cite:t}`she2018` try the same on EEG. They learn a *dictionary* of typical
# patterns for each class, rebuild every trial from as few of them as possible, and hand the rebuilt
# trial to an extreme learning machine (ELM). The dictionary comes from face recognition, and is
# called FDDL, for *Fisher discrimination dictionary learning* {cite:p}`yang2014`.

# %% tags=["hide-input"]
from functools import partial

import pandas as pd
from sklearn.linear_model import LassoLars

from mibci_helpers import plots
from mibci_helpers.chapter import Slider, book_module, hand_off, tables, verify
from mibci_helpers.chapter.display import explore, quiz, say, show

plots.use_style()
draw = book_module("drawings/fddl-elm.py")
checks = book_module("checks/fddl-elm.py")

# %% tags=["hide-input"]
show(
    draw.idea(),
    "**What the dictionary cannot express is left behind.** The hope is that this will be the noise. "
    "Data: made up.",
    "A ragged bar chart with two humps; six smooth humps of which two are selected; and a smooth bar "
    "chart with the same two humps.",
    name="idea",
)

# %% [markdown]
# **It is good for** samples with many features that follow a few patterns, such as the pixels of a
# face. **It is not good for** samples with only a handful of features, since a dictionary can then
# rebuild anything, noise included. Which kind is EEG, once CSP has been at it? The paper reports a
# small gain, and concludes that the method suits noisy EEG. We will see.
#
# ```{admonition} You will learn
# - What a sparse code is, and how to find one in five lines.
# - What each term of FDDL's objective does.
# - Why codes that were learnt with labels look better than they are.
# - How to tell whether one stage of a pipeline earns its place.
#
# **Before you start:** the primer on [CSP](../primer/csp.py). [The previous lesson](active-elm.py)
# builds the ELM, but you can follow without it. **Time:** about 40 minutes, and the exercises.
# ```
#
# ## The data

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # a list of names, or names mapped to your event codes
seed = 0

# %% tags=["hide-input"]
hand_off("fddl-elm", globals())

# %% [markdown]
# We put the last block of trials aside, and let CSP turn each trial into a few log-variances. Then
# we scale those so that each lies between 0 and 1, and shrink them all until a typical trial has
# the length 1. A trial's features are now a row of `A`, or of `A_new` if it was put aside.

# %%
import numpy as np
from sklearn.pipeline import make_pipeline

from mibci_helpers.chapter import Lesson
from mibci_helpers.evaluation.splits import clean_folds
from mibci_helpers.features.csp import CSP
from mibci_helpers.features.fddl import SampleScaler

lesson = Lesson("fddl-elm", dataset, subject, classes, seed)
C, trials, _ = lesson.covariances(band=(8, 30), window=(0.5, 2.5))
names, y = np.unique(trials["label"], return_inverse=True)  # y is 0, 1, ...
train, test = clean_folds(trials)[-1]

to_features = make_pipeline(CSP(n_pairs=3, precomputed=True), SampleScaler())
A = to_features.fit_transform(C[train], y[train])
A_new = to_features.transform(C[test])

# %% tags=["hide-input"]
lesson.describe(names[y], f"with {A.shape[1]} features each.")
lesson.show(
    draw.strays(A, A_new, y[train], y[test], names),
    "**Cleaning should make the right panel look more like the left.** CSP was fitted to the training "
    "trials, so it flatters them; new trials stray towards other classes. The axes are the two directions in which "
    "the training features vary most, and classes that overlap here may part along others.",
    "Two scatter plots, of training trials and of new ones, with one marker for each class.",
    name="strays",
)

# %% [markdown]
# ## Say it in few words
#
# The patterns in a dictionary are called *atoms*. Each is a vector of length 1. A *code* says how
# much of each atom to take, and the atoms so weighted add up to the rebuilt sample.
#
# Start in two dimensions, with five atoms and one sample, the star. Two atoms would be enough to
# reach any point, so with five there are endless ways to get there. We prefer a *sparse* code, one
# that is mostly zeros, and we get it by charging a price for every unit of every atom.

# %% tags=["hide-input"]
explore(
    draw.prices,
    "**A code is a route towards the sample.** The thick path adds the atoms one by one, in the amounts on the "
    "right. With no price, we show the code with the least sum of squares. Data: made up.",
    "Five arrows, and a path from their origin towards a star, beside a bar chart of the code. As the "
    "price rises, the bars go out and the path stops further from the star.",
    price=Slider(
        "Price of an atom",
        [0, 0.01, 0.5, 1, 1.5, 2, 2.5, 3],
        question="Which atom will be the last to switch off? And will the path still reach the star?",
        answer="Atom 2, which points most nearly at the star. A price of just 0.01 switches three "
        "atoms off, and the path all but arrives. A higher one makes it stop short, and at 3 no atom is "
        "worth buying.",
    ),
)

# %% [markdown]
# Write the atoms as the rows of $D$, the sample as $a$ and its code as $z$, so that the rebuilt
# sample is $zD$. With the price $\lambda_1$, we look for the code with the least
#
# $$\underbrace{\|a - zD\|^2}_\text{the miss} + \lambda_1 \underbrace{\textstyle\sum_k |z_k|}_\text{the bill}.$$
#
# This problem is called the {term}`lasso`. To solve it, repeat two moves. Take a small step that
# lessens the miss, down its gradient $2(zD - a)D^\top$. Then pay the bill: pull every entry of the
# code a little towards zero, and *leave it at zero if it gets there*. The second move is what
# switches atoms off.


# %%
def sparse_code(A, D, lambda1, n_steps=2000):
    """Return a code for each row of A, in the atoms that are the rows of D."""
    step = 0.5 / np.linalg.norm(D, 2) ** 2  # small enough never to overshoot
    Z = np.zeros((len(A), len(D)))
    for _ in range(n_steps):
        Z = Z - step * 2 * (Z @ D - A) @ D.T
        Z = np.sign(Z) * np.maximum(np.abs(Z) - step * lambda1, 0)
    return Z


# %% tags=["hide-input"]
arrows, star = draw.arrows_and_star()
lasso = LassoLars(alpha=0.3 / 4, fit_intercept=False).fit(arrows.T, star)
assert np.allclose(sparse_code(star[None], arrows, 0.3), lasso.coef_, atol=1e-4)

# %% [markdown]
# Set the slider to 0.01, and keep that picture in mind. With a low price and plenty of atoms, the code is sparse, but the
# rebuilt sample is just the sample. Nothing has been cleaned.
#
# ## Give each class its own words
#
# So far the atoms were given. FDDL *learns* them, and gives each class a few of its own. It makes
# five demands of the atoms and of the training samples' codes. Let $A_i$ be the samples of class
# $i$ and $Z_i$ their codes. Let $D_j$ be the atoms of class $j$, and $Z_i^j$ the part of $Z_i$ that
# uses them.
#
# | | The demand | Its term, summed over the classes $i$ |
# |---|---|---|
# | 1. Rebuild | All the atoms together rebuild a sample | $\lVert A_i - Z_i D \rVert^2$ |
# | 2. Own atoms | Its own class's atoms can do so unaided | $\lVert A_i - Z_i^i D_i \rVert^2$ |
# | 3. Others silent | No other class's atoms add anything | $\sum_{j \ne i} \lVert Z_i^j D_j \rVert^2$ |
# | 4. Sparse | The codes are mostly zeros | $\lambda_1 \sum \lvert Z_i \rvert$ |
# | 5. Fisher | A class's codes are alike, and unlike the other classes' | $\lambda_2 (\text{within} - \text{between} + \lVert Z_i \rVert^2)$ |
#
# *Within* is the squared distance of the codes from their class's mean code, and *between* that of
# the class's mean from the mean of all, counted once for each sample. It is the idea behind LDA,
# which Fisher invented. The last piece stops the codes from growing without end just to push the
# means apart. FDDL's *objective* is the sum of the five terms, in which the two prices $\lambda_1$
# and $\lambda_2$ are ours to set.


# %%
def terms(A, labels, D, owner, Z):
    """Return the five terms, unweighted. `owner` is the class of each atom."""
    is_own = labels[:, None] == owner  # (samples, atoms)
    rebuild = np.sum((A - Z @ D) ** 2)
    own_atoms = np.sum((A - (Z * is_own) @ D) ** 2)

    others, fisher = 0, np.sum(Z**2)
    for i in np.unique(labels):
        borrowed = Z[labels != i][:, owner == i] @ D[owner == i]
        others += np.sum(borrowed**2)
        Z_i = Z[labels == i]
        within = np.sum((Z_i - Z_i.mean(axis=0)) ** 2)
        between = len(Z_i) * np.sum((Z_i.mean(axis=0) - Z.mean(axis=0)) ** 2)
        fisher += within - between
    return np.array([rebuild, own_atoms, others, np.abs(Z).sum(), fisher])


# %% [markdown]
# Five terms are a lot to take on trust, so let us switch them on one at a time. The toy has three
# classes of four samples in two dimensions, with two atoms for each class. An atom is then just an
# angle. We start from random atoms and codes, and a general-purpose optimiser lowers whichever
# terms are on. The picture matters more here than the code.

# %%
from scipy.optimize import minimize


def at_angles(radians):
    return np.column_stack([np.cos(radians), np.sin(radians)])


degrees = [5, 15, 25, 35, 70, 80, 90, 100, 135, 145, 155, 165]
toy = at_angles(np.radians(degrees))
toy_labels, toy_owner = np.repeat([0, 1, 2], 4), np.repeat([0, 1, 2], 2)


def objective(guess, weights):  # a guess is 6 angles, then 12 x 6 codes
    D, Z = at_angles(guess[:6]), guess[6:].reshape(12, 6)
    return weights @ terms(toy, toy_labels, D, toy_owner, Z)


guess = np.random.default_rng(0).normal(size=6 + 12 * 6)
weights, stages = np.zeros(5), []
for term, weight in enumerate([1, 1, 1, 0.3, 1]):
    weights[term] = weight  # switch on one more
    guess = minimize(objective, guess, weights, options={"maxiter": 40}).x
    stages.append(guess)

# %% tags=["hide-input"]
show(
    draw.terms(stages, at_angles, toy, toy_labels, toy_owner),
    "**Each term changes something.** Top: the samples, and the atoms as arrows that bear their class's marker. A grey line runs from a sample "
    "to what its own class's atoms make of it. Bottom: the codes, a column for each sample (red positive, blue negative, white zero), "
    "with a box where a class meets its own atoms. Data: made up.",
    "Five stages. The codes go from a random pattern to three clean blocks on the diagonal, and the "
    "atoms swing round to point at their own classes.",
    name="terms",
)

# %% [markdown]
# Read it from left to right.
#
# 1. **Rebuild** alone is too easy. Any atoms will do, and the codes say nothing about the classes.
# 2. **Own atoms** removes the grey lines: each class can now rebuild itself. But the other atoms are still in
#    use, and merely cancel each other.
# 3. **Others silent** wipes everything outside the boxes.
# 4. **Sparse** swings the atoms round to point at their samples, because that makes the bill smallest.
# 5. **Fisher** makes the columns within a box alike, even at the cost of a worse fit.
#
# A general optimiser is far too slow for real data. The package's `FDDL` lowers the same objective
# by taking turns. With the atoms held still, it improves the codes by the two moves of
# `sparse_code`. With the codes held still, it points each atom at whatever the others leave
# unexplained.
#
# ## What atoms look like
#
# An atom of CSP features is hard to picture, but an atom of pixels is a picture. So here is FDDL on
# its home ground: handwritten digits of 8 × 8 pixels, with three atoms for each of four digits. We
# smudge some digits that it has never seen, and rebuild them.

# %%
from sklearn.datasets import load_digits

from mibci_helpers.features.fddl import FDDL

pixels, digit = load_digits(n_class=4, return_X_y=True)
pixels /= np.linalg.norm(pixels, axis=1, keepdims=True)
on_digits = FDDL(n_atoms=3, lambda1=0.05).fit(pixels[:600], digit[:600])

unseen, D = pixels[600:], on_digits.dictionary_
noisy = unseen + np.random.default_rng(0).normal(0, 0.08, unseen.shape)
rebuilt = sparse_code(noisy, D, lambda1=0.05) @ D

# %% tags=["hide-input"]
removed = draw.error_removed(unseen, noisy, rebuilt)
show(
    draw.digits(on_digits, digit[600:], unseen, noisy, rebuilt),
    f"**On images the idea works: rebuilding removes {removed:.0%} of the squared error.** Twelve atoms "
    "(red positive, blue negative) can draw digits, but they cannot draw 64 pixels of noise. Data: "
    "scikit-learn's digits, not EEG.",
    "Four rows of small images: three atoms that look like versions of a digit, then a digit, a noisy "
    "copy of it, and a smooth rebuilt copy.",
    name="digits",
)

# %% [markdown]
# Twelve atoms make a small vocabulary, and the rebuilt digits have lost some of their handwriting.
# So let us learn more atoms, and rebuild at two prices: the one above, and the lowest that the paper
# tries.

# %% tags=["hide-input"]
tried = draw.try_sizes(pixels, digit, noisy)
explore(
    partial(draw.vocabulary, tried),
    "**How well a dictionary cleans depends on its size.** The two lower rows are rebuilt from the top one. "
    "The curves are for all the unseen digits. Data: scikit-learn's digits, not EEG.",
    "Four noisy digits over two rows of rebuilt copies, beside two curves of the error removed. As atoms "
    "are added, the curves rise a little and then fall, and the bottom row grows noisy.",
    size=Slider(
        "Atoms in the dictionary",
        tried.sizes,
        question="Will a larger dictionary clean the digits better?",
        answer="Not for long. A large one can draw the smudges too, and then only the price holds it back. "
        "At the low price, most of the noise returns.",
    ),
)

# %% [markdown]
# ## The dictionary on EEG
#
# Now the trials, with ten atoms for each class. Training gives us the atoms, and the codes of the
# training trials. But **a new trial cannot be coded in the same way**, because terms 2, 3 and 5
# need its class, which is what we want to find out. Only terms 1 and 4 are left, and they are the
# lasso.

# %%
fddl = FDDL(n_atoms=10, lambda1=0.05, lambda2=0.05, random_state=seed)
fddl.fit(A, y[train])

D, owner = fddl.dictionary_, fddl.atom_labels_
Z = fddl.codes_  # found with the labels
Z_new = sparse_code(A_new, D, lambda1=0.05)  # found without

# %% tags=["hide-input"]
ours = terms(A, y[train], D, owner, Z) @ [1, 1, 1, 0.05, 0.05]
assert np.isclose(ours, fddl.objective_history_[-1])
assert np.allclose(Z_new @ D, fddl.transform(A_new), atol=0.03)
inside = draw.share_in_boxes(Z, y[train], owner)
inside_new = draw.share_in_boxes(Z_new, y[test], owner)
lesson.show(
    draw.codes(Z, Z_new, y[train], y[test], owner, names),
    f"**The boxes hold {inside:.0%} of the training codes, and {inside_new:.0%} of the new trials' codes.** "
    f"Chance would put about {1 / len(names):.0%} there. The left panel proves nothing, since the objective was told each trial's class and charged for any "
    "other atom. Only the right panel shows what a user would get.",
    "Two heat maps of atoms against trials, with boxes on the diagonal. On the left, nearly all the "
    "colour lies inside the boxes.",
    name="codes",
)

# %% [markdown]
# The last step is the paper's own. It does not classify the codes. It rebuilds the features from
# them, and gives those to the ELM:
#
# $$
# \begin{gathered}
# B = ZD \quad \text{to train on}, \\
# B_\text{new} = Z_\text{new} D \quad \text{to answer}.
# \end{gathered}
# $$
#
# An ELM is a small neural network whose first layer is random, so its score changes a little with
# its seed. Only its last layer is fitted, by a regression in which the number $c$ says how far to
# trust the labels.

# %%
from mibci_helpers.models.elm import ELMClassifier

B, B_new = Z @ D, Z_new @ D
elm = ELMClassifier(random_state=seed)
print(f"Rebuilt:      {elm.fit(B, y[train]).score(B_new, y[test]):.0%} right")
print(f"As they came: {elm.fit(A, y[train]).score(A_new, y[test]):.0%} right")

# %% tags=["hide-input"]
moved = np.linalg.norm(B_new - A_new) / np.linalg.norm(A_new)
lesson.show(
    draw.moved((A, B, y[train]), (A_new, B_new, y[test]), names),
    f"**Rebuilding moves the new trials by {moved:.0%} of their length.** The axes are those of our first "
    "look at the data. We hoped that the right panel would come to look like the left. Has any stray gone home?",
    "Two scatter plots in which a short line joins each trial to its rebuilt copy.",
    name="moved",
)
say(
    f"The digits first had 12 atoms for 64 pixels. Here there are **{len(D)} atoms for {A.shape[1]} features**, and "
    f"a new trial uses {draw.atoms_in_use(A_new, D, 0.05):.1f} of them on average. That is the toy with the star, "
    "at a low price: atoms that can rebuild any trial at all will rebuild its noise too."
)

# %% [markdown]
# ## The experiment
#
# To learn whether a stage earns its place, take it out and change nothing else. That is called an
# {term}`ablation`. Both pipelines below get the same folds, the same list `C_GRID` from which the
# ELM picks its $c$, and in each repeat the same random first layer. `FDDLELM` does what we have
# just done: it scales, learns the atoms, rebuilds and classifies.
#
# If the dictionary changes too little, perhaps a higher price will make it clean harder. The
# paper's prices run from 0.001 to 0.1, and we go on to 1.

# %%
from sklearn.model_selection import cross_val_predict

from mibci_helpers.models.fddl import C_GRID, FDDLELM


def accuracy(classifier):
    decoder = make_pipeline(CSP(n_pairs=3, precomputed=True), classifier)
    answers = cross_val_predict(decoder, C, y, cv=clean_folds(trials))
    return 100 * np.mean(answers == y)


gains = {0.001: [], 0.01: [], 0.1: [], 1: []}  # for each price
for repeat in range(seed, seed + 5):
    plain = accuracy(ELMClassifier(c=C_GRID, random_state=repeat))
    for price in gains:
        model = FDDLELM(lambda1=price, lambda2=0.05, random_state=repeat)
        gains[price].append(accuracy(model) - plain)

# %% tags=["hide-input"]
least, most = draw.extremes(gains)
tables.show_differences(
    {f"Price {price:g}": pd.Series(values) for price, values in gains.items()},
    "What the dictionary adds to the ELM's accuracy (points)",
    f"**Depending on the price, the dictionary adds between {least} and {most} points.** "
    f"With every block held out in turn, the plain ELM scores about {plain:.0f}%, and one trial is worth {100 / len(y):.1f} points. The repeats "
    f"differ only in their random draws, so the intervals speak for these trials alone. Data: {lesson.source}.",
    pair="repeat",
    name="ablation",
)
wordings = "gains points", "loses points", "makes no clear difference"
at_lowest = tables.by_interval(pd.Series(gains[min(gains)]), *wordings)
at_highest = tables.by_interval(pd.Series(gains[max(gains)]), *wordings)
say(
    f"Here the lowest price {at_lowest}, and the highest {at_highest}. A low price hands the new trials back "
    "almost unchanged, but that need not make it harmless. The training trials were rebuilt with their "
    "labels, so the ELM may learn to rely on traces of those, which no new trial has."
)

# %% [markdown]
# Do not pick the best row and report it: the test trials would have made the choice. The paper
# chooses its prices by cross-validation within the training trials, and so do we in what follows.
#
# ## The answer
#
# The paper prints this ablation for three data sets from the BCI Competitions.

# %% tags=["hide-input"]
printed = draw.table_4()
their_gains = pd.concat(printed)
tables.show_differences(
    printed,
    "What the dictionary adds to the ELM's accuracy in the paper (points)",
    f"**In the paper, the dictionary helps {sum(their_gains > 0)} of {len(their_gains)} people, by "
    f"{their_gains.max():.1f} points at most.** Data: the paper's Table 4, to which we have added the intervals.",
    pair="subject",
    name="paper",
)

# %% [markdown]
# We ran it on the nine subjects of the last of those, *2a*. We also ran it on nine from PhysioNet
# (hands or feet), both as recorded and with noise added, since noisy EEG is where the method should
# shine.

# %% tags=["hide-input"]
found = draw.findings()
helped = tables.by_interval(
    found.on_2a, "helped", "did not help", "did not clearly help"
)
rescued = tables.by_interval(
    found.with_noise, "It helped", "It did harm", "We saw no gain"
)
say(
    f"**The dictionary {helped}.** On the paper's data it changes the ELM's accuracy by "
    f"{tables.points(found.on_2a)}, where the paper has +0.6.\n\n"
    f"**{rescued} when we added noise:** {tables.points(found.with_noise)}.\n\n"
    "**The labelled codes may be to blame.** The paper trains the ELM on trials that were rebuilt with "
    "the help of their labels, and so are unlike any that it will meet. If we code the training trials "
    f"like new ones, the change on 2a is {tables.points(found.unlabelled)}."
)
tables.show_differences(
    found.leads,
    "What the dictionary adds to the ELM's accuracy (points)",
    f"**A gain would put the dots to the right of the line.** Data: real EEG. {found.caveat}",
    paper={"2a, first day to second": 0.6},
    pair="subject",
    name="answer",
)

# %% [markdown]
# The geometry told us to expect little. A dictionary cleans by being *unable* to express something.
# CSP has already boiled each trial down to a few numbers, and there the noise points in the same
# directions as the signal. [The replication](../replications/fddl-elm.py) has the paper's other
# data sets and classifiers, and the choices that its text leaves open.
#
# ## Exercises
#
# In the notebook, replace each `...`, and then run the folded check below it. To try another
# person, change `subject` and run it all again.
# This book uses [PhysioNet's subjects](../reference/data.md) 1 and 5 to 12.
#
# ### 1. Classify without the ELM
#
# A dictionary can answer by itself: keep only one class's entries of the code, rebuild the sample,
# and see how far you miss. The class with the smallest miss wins. Write `best_class` for one sample
# `a` and its code `z`. How does it do on `A_new` and `Z_new`?
#
# ```pycon
# >>> a, z = np.array([3.0, 1, 2]), np.array([3.0, 1, 2])
# >>> print(best_class(a, z, D=np.eye(3), owner=np.array([0, 1, 1])))
# 0
# ```
#
# ```{dropdown} Hint
# Look at how `terms` picks out the atoms of one class. The largest entry of the code need not
# belong to the winner.
# ```


# %% tags=["exercise"]
def best_class(a, z, D, owner):
    return ...


# %% tags=["solution"]
def best_class(a, z, D, owner):
    misses = []
    for i in range(owner.max() + 1):
        misses.append(np.linalg.norm(a - z[owner == i] @ D[owner == i]))
    return np.argmin(misses)


answers = [
    best_class(a, z, D, owner) for a, z in zip(A_new, Z_new, strict=True)
]
print(f"It gets {np.mean(answers == y[test]):.0%} of the new trials right")

# %% [markdown] tags=["solution"]
# This is how FDDL recognises faces, with one more term for the distance to the class's mean code.
# It needs each class's atoms to be bad at rebuilding the other classes, which is harder to
# arrange the fewer features there are.

# %% tags=["check"]
verify(lambda: checks.best_class(best_class))

# %% [markdown]
# ### 2. The price of silence
#
# At a high enough price, the best code is all zeros. Write `silencing_price`, the lowest price at
# which that happens for the sample `a`. It needs no loop. Where do the paper's prices, 0.001 to
# 0.1, lie in comparison?
#
# ```pycon
# >>> print(silencing_price(np.array([0.5, 0.2]), D=np.eye(2)))
# 1.0
# ```
#
# ```{dropdown} Hint
# Follow the first pass through the loop of `sparse_code` by hand. When does the second move undo
# the first?
# ```


# %% tags=["exercise"]
def silencing_price(a, D):
    return ...


# %% tags=["solution"]
def silencing_price(a, D):
    return 2 * np.abs(D @ a).max()


prices = [silencing_price(a, D) for a in A_new]
print(f"The median new trial falls silent at {np.median(prices):.2f}")

# %% [markdown] tags=["solution"]
# From zero, the first move gives each atom `step * 2 * (D @ a)`, and the second takes
# `step * lambda1` away. For samples and atoms of length 1 the price is near 2, so the paper's
# prices are all at the gentle end.

# %% tags=["check"]
verify(lambda: checks.silencing_price(silencing_price))

# %% [markdown]
# ### 3. Perfect codes from nothing
#
# Write `training_score`. It fits `FDDL(lambda1=0.05, lambda2=0.05, random_state=0)` to all of `A`
# and `labels`, and then cross-validates a classifier on its `codes_`. Use five folds and
# `KNeighborsClassifier()`, which lets the five most similar training samples vote, and return the
# mean accuracy. The example gives it pure noise. What has gone wrong, and which of the primer's
# three leaks is it?
#
# ```pycon
# >>> noise = np.random.default_rng(0).uniform(size=(60, 6))
# >>> print(training_score(noise, labels=np.arange(60) % 2) > 0.9)
# True
# ```
#
# ```{dropdown} Hint
# Where did `Z` come from, in the section on EEG? `cross_val_score` gives one score for each fold.
# ```

# %% tags=["exercise"]
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier


def training_score(A, labels):
    return ...


# %% tags=["solution"]
def training_score(A, labels):
    model = FDDL(lambda1=0.05, lambda2=0.05, random_state=0).fit(A, labels)
    return cross_val_score(KNeighborsClassifier(), model.codes_, labels).mean()


# %% [markdown] tags=["solution"]
# It is the first leak: fitting the features before splitting. The codes were computed *from* the
# labels, and cross-validating afterwards cannot undo that. Every step that sees labels belongs
# inside the fold.

# %% tags=["check"]
verify(lambda: checks.training_score(training_score))

# %% [markdown]
# ### 4. Your turn: a cleaner that cleans
#
# Can you make rebuilding remove something? You might use fewer atoms than features, or raise
# `n_pairs` where we loaded the data, so that there is something to leave out, or drop FDDL for a
# method of your own. Write `clean`, which learns from `A` and `labels`, and returns cleaned copies
# of both `A` and `A_new`. Does an ELM do better on them? Settle on your design with one subject,
# and judge it on others. The check asks only that the new trials change, and that they do not
# affect each other.
#
# ```pycon
# >>> cleaned, cleaned_new = clean(A, y[train], A_new)
# >>> cleaned_new.shape == A_new.shape
# True
# ```
#
# ```{dropdown} Hint
# How many directions do you need in order to tell two classes apart? And should the training trials
# be treated any differently from the new ones?
# ```


# %% tags=["exercise"]
def clean(A, labels, A_new):
    return ...  # the cleaned A, and the cleaned A_new


# %% tags=["solution"]
def clean(A, labels, A_new):
    """One atom for each class, and no labels in anyone's code."""
    D = FDDL(n_atoms=1, lambda1=0.05).fit(A, labels).dictionary_
    return sparse_code(A, D, 0.05) @ D, sparse_code(A_new, D, 0.05) @ D


versions = {"As they came": (A, A_new), "Cleaned": clean(A, y[train], A_new)}
for version, (old, new) in versions.items():
    model = ELMClassifier(random_state=seed).fit(old, y[train])
    print(f"{version}: {model.score(new, y[test]):.0%}")

# %% [markdown] tags=["solution"]
# With one atom a class, rebuilding is close to projecting onto the class means. That does move the
# trials, but mostly in directions that a classifier would have ignored anyway. Moving a sample is
# not the same as cleaning it.

# %% tags=["check"]
verify(lambda: checks.clean(clean))

# %% [markdown] tags=["write-up"]
# **Write it up,** in a figure and a paragraph. Draw two features of the new trials, before and
# after cleaning. Then say what your cleaner removes, what the ELM scored with it and without, and
# whether that gap could be luck.

# %% [markdown]
# ## Test yourself

# %% tags=["hide-input"]
quiz("fddl-elm")
