# %% [markdown]
# # Active learning with an ELM
#
# **If every label had a price, could a decoder learn from fewer by choosing which trials to ask
# about?**
#
# Good students do not ask random questions. They ask about what confuses them, and they do not ask
# the same thing twice. {cite:t}`she2020` give a classifier those two habits, and call the result
# D-AL-ELM: *double-criteria active learning* with an *extreme learning machine*. They report that
# it learns motor imagery faster than it would from labels picked at random.

# %% tags=["hide-input"]
from functools import partial

import pandas as pd

from mibci_helpers import ActiveLearner, ELMClassifier, plots
from mibci_helpers.chapter import Slider, book_module, hand_off, tables, verify
from mibci_helpers.chapter.display import explore, quiz, say, show

plots.use_style()
draw = book_module("drawings/active-elm.py")
checks = book_module("checks/active-elm.py")

# %% tags=["hide-input"]
show(
    draw.idea(),
    "**Active learning spends its labels along the boundaries.** Each dot stands for a trial, and the "
    "lines divide the classifier's three answers. Data: made up.",
    "Three copies of a scatter plot divided into three regions. In the second, six points on the "
    "boundaries are circled. In the third they have labels, and the boundaries have moved.",
    name="idea",
)

# %% [markdown]
# **Active learning is no use for an ordinary calibration,** because cued imagery labels itself. The
# computer showed the cue, so it knows the class. What costs time there is recording the trial, and
# a learner can only choose among trials that have been recorded already.
#
# **It is good for** plentiful data with costly labels: hours of EEG in which an expert must mark
# the artefacts, or a BCI in free use, whose user must be interrupted to say what they meant. We
# practise on cued trials all the same. Since we know every label, we can hide them and play the
# teacher.
#
# ```{admonition} You will learn
# - To write a neural network that trains in one line of algebra.
# - To measure how unsure a classifier is, and to pick questions that differ from each other.
# - To tell whether choosing beats chance, and to spot labels that nobody counted.
#
# **Before you start:** the primer on [CSP](../primer/csp.py) and
# [evaluation](../primer/evaluation.py). **Time:** about 40 minutes, and the exercises.
# ```
#
# ## The data

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # a list of names, or names mapped to your event codes
seed = 0

# %% tags=["hide-input"]
hand_off("active-elm", globals())

# %% [markdown]
# We put the last block of trials aside for testing. The others are the {term}`pool`: the trials
# that the learner may ask about. CSP turns each trial into a few log-variances. With more than two
# classes it sets each against the rest, and keeps six filters for each.

# %%
import numpy as np

from mibci_helpers.chapter import Lesson
from mibci_helpers.evaluation.splits import clean_folds
from mibci_helpers.features.csp import CSP

lesson = Lesson("active-elm", dataset, subject, classes, seed)
C, trials, info = lesson.covariances(band=(8, 30), window=(0.5, 2.5))
y = trials["label"].to_numpy(str)
pool, test = clean_folds(trials)[-1]
csp = CSP(n_pairs=3, precomputed=True).fit(C[pool], y[pool])
features = csp.transform(C)

# %% [markdown]
# One line of that cell is unfair to anyone who is counting labels. See whether you can find it; we
# come back to it before the experiment.

# %% tags=["hide-input"]
lesson.describe(
    y,
    f"with {features.shape[1]} features each. The pool holds {len(pool)} of them.",
)
lesson.show(
    draw.patterns(csp, info),
    "**Each feature listens to one pattern on the scalp.** Imagery weakens a rhythm, so hope for "
    "a patch over the motor cortex, which runs from ear to ear. One at the forehead or the back would more "
    "likely be the eyes or visual alpha. It takes many labels to learn such patterns.",
    "A row of maps of CSP patterns over the electrodes.",
    name="patterns",
)

# %% [markdown]
# ## A network that trains at once
#
# An active learner retrains after every few labels, so training must be quick. Most neural networks
# take thousands of small steps to train. The *extreme learning machine* (ELM) {cite:p}`huang2006`
# takes none, thanks to an idea that sounds as if it could not work: **leave the first layer
# random.**
#
# Take two classes that no straight line can separate. A *hidden unit* draws a random line, and its
# answer rises smoothly from 0 on one side of it to 1 on the other. One unit is a poor classifier.
# But add several, each with the right weight, and their sum can bend.

# %% tags=["hide-input"]
show(
    draw.ramps(),
    "**Random ramps add up to a curved boundary.** Top: three hidden units, from 0 (white) to 1 (grey), with a line at one half. "
    "None knows the classes. Bottom: the best weighted sum of 2, 5 and 30 such units. Data: made up.",
    "Two interlocking crescents of points. In the top row a grey ramp crosses them in three directions. "
    "In the bottom row the boundary between them fits better with more units.",
    name="ramps",
)

# %% [markdown]
# In symbols, let $Z$ hold the features, a row for each trial. The random weights $A$ and biases $b$
# give the *hidden layer* $H$, with a column for each unit. The ramp $\sigma$ is called the
# *sigmoid*:
#
# $$H = \sigma(ZA + b), \qquad \sigma(x) = \frac{1}{1 + e^{-x}}.$$
#
# Only the weights of the sum, $\beta$, are learnt. We want the outputs $H\beta$ to be near the
# *targets* $T$, which have a column for each class: $+1$ for the trial's own class, and $-1$ for
# the others. We also want $\beta$ small, lest it fit noise. Minimising
# $c\,\|H\beta - T\|^2 + \|\beta\|^2$ is {term}`ridge regression`, and has an exact solution:
#
# $$\beta = \big(H^\top H + I / c\big)^{-1} H^\top T.$$
#
# A large $c$ trusts the labels more. Here is the whole machine.


# %%
def sigmoid(x):
    return 1 / (1 + np.exp(-x))


def hidden_layer(Z, n_units=100):
    rng = np.random.default_rng(seed)  # the same random units every time
    A = rng.uniform(-1, 1, (Z.shape[1], n_units))
    b = rng.uniform(0, 1, n_units)
    return sigmoid(Z @ A + b)


def read_out(H, T, c=1.0):
    ridge = np.eye(H.shape[1]) / c
    return np.linalg.solve(H.T @ H + ridge, H.T @ T)


# %% [markdown]
# Now on the EEG, with all the pool's labels for the moment. We scale each feature to lie between
# $-1$ and $1$, so that the ramps fall among the trials.

# %%
from sklearn.preprocessing import MinMaxScaler

Z = MinMaxScaler((-1, 1)).fit(features[pool]).transform(features)
names = np.unique(y)
T = np.where(y[:, None] == names, 1, -1)

H = hidden_layer(Z)
beta = read_out(H[pool], T[pool])
outputs = H[test] @ beta  # (test trials, classes)
right = names[outputs.argmax(axis=1)] == y[test]

# %% tags=["hide-input"]
elm = ELMClassifier(100, c=1.0, random_state=seed).fit(features[pool], y[pool])
our_beta = read_out(elm.hidden(features[pool]), T[pool])
assert np.allclose(our_beta, elm.beta_, atol=1e-6)
lesson.show(
    draw.outputs(outputs, y[test], names),
    f"**The largest output wins, and is right for {right.sum()} of {len(test)} test trials.** Each "
    "column is a trial, and its dot is the answer. Right answers lie in the blocks on the diagonal. Can "
    "you find a column in which two classes nearly tie?",
    "A heat map of the ELM's outputs, with a row for each class and a dot on each column's largest.",
    name="outputs",
)

# %% [markdown]
# ## First habit: ask when unsure
#
# Suppose that the classifier gives one trial the probabilities (0.8, 0.1, 0.1), and another (0.45,
# 0.45, 0.1). The first label would probably confirm what it believes. The second trial lies on a
# boundary, and whichever label it has, the boundary will move.
#
# The *margin* puts a number on that: how far the best class is ahead of the second best. Here it is
# 0.7 and 0. The paper calls it *best versus second best*, or {term}`BvSB`.
# To get something like probabilities from the ELM's outputs $f$, the paper squashes them
# with the sigmoid and makes them add up to 1:
#
# $$p_k = \frac{\sigma(f_k)}{\sum_j \sigma(f_j)}, \qquad \text{margin} = p_\text{best} - p_\text{second}.$$


# %%
def probabilities(outputs):
    p = sigmoid(outputs)
    return p / p.sum(axis=1, keepdims=True)


def margin(p):
    ranked = np.sort(p, axis=1)
    return ranked[:, -1] - ranked[:, -2]


margins = margin(probabilities(outputs))

# %% tags=["hide-input"]
unsure = margins < np.median(margins)
lesson.show(
    draw.margins(margins, right),
    f"**The less sure half of the test trials holds {np.sum(~right & unsure)} of the {np.sum(~right)} mistakes.** The "
    "dotted line divides the halves, and a useless margin would put half of the mistakes on each side. The "
    "more they gather on the left, the better the learner can find its own weak spots, with no label.",
    "Two strips of margins, one for the trials answered rightly and one for those answered wrongly.",
    name="margins",
)

# %% [markdown]
# ## Second habit: do not ask twice
#
# Labels usually come in *batches*, since nobody wants to be interrupted for one at a time. That
# makes a new problem. A long recording is full of near copies. If one of them is unsure then all
# are, yet once you have the label of one, the others teach nothing. So give the toy its trials in
# clumps of five, and compare four ways of picking eight. (*Entropy* is another measure of doubt,
# which you will write in exercise 1.)

# %% tags=["hide-input"]
batches = draw.ask_four_ways()
show(
    draw.four_ways(batches),
    f"**The least margin spends its eight questions on {batches['AL-ELM'].n_clumps} clumps. Asking for unlike trials "
    f"too spreads them over {batches['D-AL-ELM'].n_clumps}.** All four start from the same twelve labels. In brackets "
    "are the paper's names, where PL stands for passive learning. Data: made up.",
    "Four copies of a three-class scatter plot, each with eight points circled: scattered, bunched on the "
    "boundaries, bunched in the centre, and spread along the boundaries.",
)

# %% [markdown]
# The paper measures how alike two trials are by the angle between their feature vectors. Near
# copies point the same way, and have a cosine of 1. Trials at right angles have 0. The sign is
# dropped, since a trial and its opposite tilt a straight boundary about the same axis. The
# *likeness* of a trial $z$ to a set $S$ is that to its most similar member:
#
# $$\text{likeness}(z, S) = \max_{s \in S} \frac{|z \cdot s|}{\|z\|\,\|s\|}.$$
#
# Now put the two habits together. Make a short list of the least sure trials. From that list, pick
# one trial at a time: the one with the least
#
# $$
# \begin{aligned}
# \text{cost}(z) = {} & \lambda\, \text{margin}(z) \\
# & + (1 - \lambda)\, \text{likeness}(z, \text{labelled}) \\
# & + (1 - \lambda)\, \text{likeness}(z, \text{batch}).
# \end{aligned}
# $$
#
# The number $\lambda$, between 0 and 1, weighs doubt against variety, or {term}`diversity`. Each pick joins the batch,
# which makes its neighbours dearer for the next pick.


# %%
def likeness(Z, rows, others):
    """For each of `rows`, its largest |cosine| with any of `others`."""
    unit = Z / np.linalg.norm(Z, axis=1, keepdims=True)
    return np.abs(unit[rows] @ unit[others].T).max(axis=1, initial=0)


def next_batch(p, Z, labelled, size, lam=0.5):
    """Return the rows of the pool to ask about next."""
    by_doubt = np.argsort(margin(p))
    short_list = [row for row in by_doubt if row not in labelled][: 5 * size]
    batch = []
    while short_list and len(batch) < size:
        alike = likeness(Z, short_list, labelled)
        alike += likeness(Z, short_list, batch)
        cost = lam * margin(p[short_list]) + (1 - lam) * alike
        batch.append(short_list.pop(cost.argmin()))
    return batch


# %% tags=["hide-input"]
explore(
    draw.weights,
    "**A second question about the same clump is a label wasted.** The short list here holds 80 of the "
    "300 trials. At λ = 1 only the margin counts. Data: made up.",
    "Clumps of points in three regions, with eight points circled. A number marks each clump that is "
    "circled more than once.",
    weight=Slider(
        "Weight of doubt, λ",
        [0, 0.25, 0.5, 0.75, 1],
        question="At λ = 0 the cost ignores doubt. Will the questions then scatter over the whole picture?",
        answer="No. They spread over more clumps, but stay near the boundaries, because only the least "
        "sure trials reach the short list. Doubt has had its say before λ is used.",
    ),
)

# %% [markdown]
# Try it on the EEG. The learner starts with two labels of each class, and asks for six more: once
# by margin alone ($\lambda = 1$), and once by both criteria.

# %%
from mibci_helpers.models.active_loop import first_labels

Z_pool, H_pool, T_pool = Z[pool], H[pool], T[pool]
first = list(first_labels(y[pool], 2 * len(names), seed, per_class=2))

p = probabilities(H_pool @ read_out(H_pool[first], T_pool[first]))
by_margin = next_batch(p, Z_pool, first, size=6, lam=1)
by_both = next_batch(p, Z_pool, first, size=6, lam=0.5)

# %% tags=["hide-input"]
pupil = ActiveLearner(batch_size=6, random_state=seed)
theirs = pupil.query(features[pool], {row: y[pool][row] for row in first})
ours = next_batch(pupil.predict_proba(features[pool]), Z_pool, first, 6)
assert ours == list(theirs.indices)
alone, both = (draw.pair_up(likeness, Z_pool, b) for b in (by_margin, by_both))
lesson.show(
    draw.likenesses(alone, both),
    f"**A pick's likeness to its nearest fellow averages {alone.nearest:.2f} by margin alone, and "
    f"{both.nearest:.2f} by both criteria.** A dark square is a pair of trials that ask nearly the same "
    "question. The grey diagonal, each pick with itself, is left out.",
    "Two small matrices of the likeness between the picks of one batch.",
    name="likeness",
)

# %% [markdown]
# ## Round and round
#
# Train, ask, add the answers, and repeat. The hidden layer never changes, so a round costs one call
# of `read_out`. Notice that the loop reads `T_pool` only in the rows that it has paid for.


# %%
def learn_actively(rule, n_rounds=5, size=4):
    """Return the test accuracy with the first labels, and after each batch."""
    labelled, scores = list(first), []
    for _ in range(n_rounds + 1):
        beta = read_out(H_pool[labelled], T_pool[labelled])
        answers = names[(H[test] @ beta).argmax(axis=1)]
        scores.append(np.mean(answers == y[test]))
        p = probabilities(H_pool @ beta)
        labelled.extend(rule(p, Z_pool, labelled, size))
    return np.array(scores)


by_round = learn_actively(next_batch)

# %% tags=["hide-input"]
say(
    f"With its first {len(first)} labels, the learner gets {by_round[0]:.0%} of the test trials right. After each "
    f"batch of four it gets {', '.join(f'{score:.0%}' for score in by_round[1:])}. One test trial is worth "
    f"{100 / len(test):.1f} points, so expect wobbles. But compare the first score with the {right.mean():.0%} that all "
    f"{len(pool)} labels gave. If the two are close, be suspicious: can so few labels teach so much?"
)

# %% [markdown]
# That is all of D-AL-ELM. Now let it race a learner that asks at random. We go back to the first
# toy, where we know the true boundaries.

# %% tags=["hide-input"]
race = draw.run_race()
explore(
    partial(draw.rounds, race),
    "**Each learner must bring its solid boundaries onto the dashed ones.** Both start from the same six "
    "labels, and ask for three at a time. One race is partly luck, so the curves average twenty, of which "
    "the maps show the first. Data: made up.",
    "Two scatter plots, each with a learner's boundaries and the true ones. As labels are added, they "
    "spread everywhere in the first, and gather along the boundaries in the second. Beside them, two "
    "curves of mistakes fall, that for chosen labels the faster.",
    labels_asked_for=Slider(
        "Labels asked for",
        [0, 3, 6, 12, 30, 60],
        question="How many chosen labels will do the work of 60 random ones?",
        answer=f"About {race.enough}, on average. Sixty random labels leave {race.at_random:.1f} of the 300 dots wrong, "
        f"and sixty chosen ones {race.by_choice:.1f}, though in the one race on the maps, random choice catches up. "
        "The active learner leaves the far side of each class "
        "alone, since labels there would only confirm what it knows.",
    ),
)

# %% [markdown]
# ## The experiment
#
# Did you find the unfair line? **We fitted CSP to every label in the pool,** and only then
# pretended to have a handful. The features already knew the answers that the learner was about to
# ask for. As we read it, the paper does the same. A fair count refits CSP in each round, to the
# labels bought so far, with {term}`shrinkage` because those are few.
#
# The package's `ActiveLearner` is the learner that we have just written. It can also refit CSP, and
# it chooses $c$ anew in each round, by how well each labelled trial is predicted from the others.
# `learning_curve` runs the loop until 80% of the pool has been asked about, and scores the test
# trials after each round. In each repeat, both strategies get the same first labels and the same
# random units.

# %%
from mibci_helpers.models.active import ActiveLearner
from mibci_helpers.models.active_loop import learning_curve

fair_csp = CSP(n_pairs=3, precomputed=True, shrinkage="auto")
size = max(2, len(pool) // 12)  # about ten rounds
curves = {"D-AL-ELM": [], "PL-ELM": []}  # both criteria; at random
for repeat in range(seed, seed + 10):
    start = first_labels(y[pool], 2 * len(names), repeat, per_class=2)
    for strategy in curves:
        learner = ActiveLearner(
            strategy, batch_size=size, transformer=fair_csp, random_state=repeat
        )
        curve = learning_curve(
            learner, C[pool], y[pool], start, C[test], y[test]
        )
        curves[strategy].append(100 * curve.accuracy)
lead = np.subtract(curves["D-AL-ELM"], curves["PL-ELM"])  # (repeats, rounds)

# %% tags=["hide-input"]
overall = pd.Series(lead.mean(axis=1))
message = tables.by_interval(
    overall,
    "Here, choosing paid",
    "Here, random choice did better",
    "Here, neither is clearly ahead",
)
lesson.show(
    draw.learning_curves(curve.n_labels, curves, by_round[0], len(names)),
    f"**{message}.** Over the whole curve, the lead is {tables.points(overall)}. The band is a 95% "
    f"interval over the ten repeats. They all share {len(test)} test trials, so it speaks for those alone. "
    f"The star is our earlier learner's first score, {by_round[0]:.0%}. Counted fairly, {len(first)} labels earn "
    f"{np.mean(curves['PL-ELM'], axis=0)[0]:.0f}%.",
    "Left, accuracy against the number of labels for both strategies. Right, their difference, with a "
    "band around it and a line at zero.",
    name="race",
)

# %% [markdown]
# The lead has to start at zero, since both begin with the same labels. It would return to zero too,
# if both went on until they had them all. Whatever choosing can gain, it gains in between.
#
# ## The answer
#
# One person settles nothing. The paper has nine, from a data set known as *2a* (of BCI Competition
# IV). Here is what it reports for them.

# %% tags=["hide-input"]
paper = draw.table_6()
tables.show_differences(
    paper.leads,
    "D-AL-ELM's lead in the paper, averaged over the learning curve (points)",
    f"**The paper has {paper.means['D-AL-ELM']:.2f}% with both criteria, {paper.means['AL-ELM']:.2f}% by margin alone, and "
    f"{paper.means['PL-ELM']:.2f}% at random.** Its lead of {paper.lead:.2f} points lies on the edge between two roundings: it is "
    "0.9 from these means, as on our front page, and 0.8 from the subjects' own scores, as here. "
    "Data: the paper's Table 6, to which we have added the intervals.",
    pair="subject",
    name="paper",
)

# %% [markdown]
# We ran the experiment on the same nine subjects, and on nine from PhysioNet. Each has four classes.
# With CSP from the whole pool we keep the paper's split. Where we count every label, we also hold out
# whole days or runs.

# %% tags=["hide-input"]
found, their_lead = draw.findings(), draw.table_6().lead
helped = tables.by_interval(
    found.as_published, "helped", "did harm", "did not clearly help"
)
fairly = tables.by_interval(
    found.counted,
    "the gain remains",
    "it is a loss",
    "we can no longer tell it from zero",
)
added = tables.by_interval(
    found.variety,
    "added to the first",
    "did harm",
    "added nothing that we can measure",
)
say(
    f"**Choosing {helped}, with CSP fitted to the whole pool.** On 2a its lead over random choice is {tables.points(found.as_published)}, "
    f"where the paper has {their_lead:+.2f}. With every label counted, {fairly}: {tables.points(found.counted)}.\n\n"
    f"**The second habit {added}.** Both criteria lead margin alone by {tables.points(found.variety)}."
)
tables.show_differences(
    found.leads,
    "Lead over random choice, averaged over the learning curve (points)",
    f"**On average, any gain is about a point or less.** Data: real EEG. {found.caveat} "
    "That the paper fits CSP to the whole pool is our reading.",
    paper={"2a, CSP from the whole pool": their_lead},
    pair="subject",
    name="answer",
)
show(
    draw.uncounted(found),
    f"**The labels that nobody counted were worth {found.uncounted:.1f} points.** That is how far the "
    "unfair learning curve lies above the fair one, on average. Set it beside the gains above: how you count "
    "can matter more than how you choose. Data: real EEG, the mean of 2a's nine subjects.",
    "Three rising learning curves. The two that count every label nearly coincide. The third starts far "
    "above them, and they close the gap as labels are added.",
    name="uncounted",
)

# %% [markdown]
# Why does choosing gain so little? In the toy, a trial's place decides its class, so a label near a
# boundary says just where that runs. In EEG, a doubtful trial may just be a trial in which the
# person's mind wandered, and its label teaches nothing. That is a guess, but it fits the finding
# that choosing gains more on the paper's other data sets, which are not EEG. [The
# replication](../replications/active-elm.py) has those, all four strategies, and the paper's
# figures beside ours.
#
# ## Exercises
#
# In the notebook, replace each `...`, and then run the folded check below it. To try another
# person, change `subject` and run it all again.
# This book uses [PhysioNet's subjects](../reference/data.md) 1 and 5 to 12.
#
# ### 1. Another measure of doubt
#
# The *entropy* of a trial's probabilities is $-\sum_k p_k \ln p_k$. It is largest when all classes
# are equally likely. Write `entropy`, for a row of probabilities for each trial; none of them is
# zero. In the example, which trial would entropy ask about, and which would the margin?
#
# ```pycon
# >>> entropy(np.array([[0.5, 0.49, 0.01], [0.5, 0.25, 0.25]])).round(2)
# array([0.74, 1.04])
# ```
#
# ```{dropdown} Hint
# You want one number for each trial. Which axis holds the classes?
# ```


# %% tags=["exercise"]
def entropy(p):
    return ...


# %% tags=["solution"]
def entropy(p):
    return -np.sum(p * np.log(p), axis=1)


# %% [markdown] tags=["solution"]
# Entropy asks about the second trial, and the margin about the first, which is a toss-up between
# two classes. Entropy counts the unlikely classes too, so it is drawn to places where all the
# classes meet. With two classes they always agree.

# %% tags=["check"]
verify(lambda: checks.entropy(entropy))

# %% [markdown]
# ### 2. What is a label worth?
#
# People who pay for labels ask "how many will I need?". Write `labels_needed`, which returns the
# number of labels at which a learning curve first reaches `goal`, or infinity (`np.inf`) if it
# never does. Then apply it to the mean of each strategy's `curves`, with `curve.n_labels`, for a
# goal of your choice.
#
# ```pycon
# >>> print(labels_needed([8, 12, 16, 20], [55, 72, 68, 80], goal=70))
# 12
# ```
#
# ```{dropdown} Hint
# A learning curve can dip, so it is not sorted. Walk along it.
# ```


# %% tags=["exercise"]
def labels_needed(n_labels, accuracy, goal):
    return ...


# %% tags=["solution"]
def labels_needed(n_labels, accuracy, goal):
    for count, score in zip(n_labels, accuracy, strict=True):
        if score >= goal:
            return count
    return np.inf


goal = 0.9 * np.mean(curves["PL-ELM"], axis=0).max()
for strategy, runs in curves.items():
    count = labels_needed(curve.n_labels, np.mean(runs, axis=0), goal)
    print(f"{strategy} reaches {goal:.0f}% with {count} labels")

# %% [markdown] tags=["solution"]
# Try other goals. Where the curves are flat, one point of accuracy is worth many labels, so a small
# lead can be advertised as a large saving. Report the whole curve.

# %% tags=["check"]
verify(lambda: checks.labels_needed(labels_needed))

# %% [markdown]
# ### 3. All at once
#
# The paper's rule can also be read without the loop. Give each trial on the short list one cost, in
# which its likeness to the batch is replaced by its largest likeness to *any other trial on the
# list*. Then take the `size` cheapest. Write that, with $\lambda = 0.5$; you are given the short
# list and its margins.
#
# In the example, row 0 is labelled, and rows 1 and 2 are twins. Why is neither picked? What would
# `next_batch` do?
#
# ```pycon
# >>> toy = np.array([[1, 0, 0], [0, 1, 0], [0, 1, 0], [1, 0, 1]])
# >>> all_at_once(toy, [1, 2, 3], np.zeros(3), labelled=[0], size=1)
# [3]
# ```
#
# ```{dropdown} Hint
# Every trial is perfectly like itself. And a position in the short list is not a row of `Z`.
# ```


# %% tags=["exercise"]
def all_at_once(Z, short_list, margins, labelled, size):
    return ...  # a list of rows of Z


# %% tags=["solution"]
def all_at_once(Z, short_list, margins, labelled, size):
    alike = likeness(Z, short_list, labelled)
    for place, row in enumerate(short_list):
        others = [other for other in short_list if other != row]
        alike[place] += likeness(Z, [row], others)[0]
    cost = 0.5 * margins + 0.5 * alike
    return [short_list[place] for place in np.argsort(cost)[:size]]


# %% [markdown] tags=["solution"]
# Each twin counts against the other, so both look redundant, however useful one of them would be.
# `next_batch` takes one, and only then avoids the second. Two careful readers of one equation can
# write different programs, which is why a replication lists its choices.

# %% tags=["check"]
verify(lambda: checks.all_at_once(all_at_once))

# %% [markdown]
# ### 4. Your turn: a better question
#
# Invent your own rule. Perhaps the best trial to ask about is unsure *and typical*, so that
# outliers are left alone. Perhaps it is best to ask at random at first. Write `my_batch`, which is
# called like `next_batch`, and race the two with `learn_actively`. One race on so few test trials
# proves little, so settle on your rule with one subject, and judge it on others. There is no single
# right answer: the check only asks for a valid batch that depends on the trials.
#
# ```pycon
# >>> len(my_batch(p, Z_pool, first, size=4))
# 4
# ```
#
# ```{dropdown} Hint
# How would you measure "typical" without labels? Think of how like *all* the others a trial is, and
# not only the nearest.
# ```


# %% tags=["exercise"]
def my_batch(p, Z, labelled, size):
    return ...  # a list of rows of Z


# %% tags=["solution"]
def my_batch(p, Z, labelled, size):
    """Of the least sure trials, take those nearest to the pool's centre."""
    by_doubt = np.argsort(margin(p))
    short_list = [row for row in by_doubt if row not in labelled][: 3 * size]
    distance = np.linalg.norm(Z[short_list] - Z.mean(axis=0), axis=1)
    return [short_list[place] for place in np.argsort(distance)[:size]]


for rule in (next_batch, my_batch):
    print(f"{rule.__name__} averages {learn_actively(rule).mean():.0%}")

# %% [markdown] tags=["solution"]
# This is one rule of many, and one race proves nothing. Repeat it from several sets of first labels
# and for several subjects, and look at the paired differences. These features also come from the
# unfair CSP, so the race can rank two rules, but cannot say how many labels a new user would need.

# %% tags=["check"]
verify(lambda: checks.my_batch(my_batch))

# %% [markdown] tags=["write-up"]
# **Write it up,** in a figure and a paragraph. Draw the learning curves of the paper's rule and of
# yours. Then say what your rule looks for, which won, and what one race on one person does and does
# not show.

# %% [markdown]
# ## Test yourself

# %% tags=["hide-input"]
quiz("active-elm")
