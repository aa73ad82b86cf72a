# %% [markdown]
# # What a BCI is
#
# **Can a person who cannot move tell a computer what they want?**
#
# Rest your hands on the table. Now imagine squeezing a ball with the left one: feel the fingers
# close, but keep them still. Someone watching you would see nothing. Yet a faint electrical rhythm
# on the right side of your head has probably just grown weaker, and a computer can learn to notice.
# Agree that the left hand means *yes* and the right hand *no*, and you can answer a question
# without moving a muscle.
#
# That is a brain-computer interface, or {term}`BCI`. The program that does the noticing is its
# {term}`decoder`, and this book teaches you to build one and to find out whether it works.

# %% tags=["hide-input"]
from functools import partial

import numpy as np

from mibci_helpers import plots
from mibci_helpers.chapter import Lesson, Slider, book_module, hand_off
from mibci_helpers.chapter.display import explore, quiz, say, show
from mibci_helpers.data.registry import TEACHING_SUBJECT

plots.use_style()
draw = book_module("drawings/bci.py")

# %% tags=["parameters", "hide-input"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # two names, or two names mapped to your event codes
seed = 0

# %% tags=["hide-input"]
hand_off("bci", globals())

lesson = Lesson("bci", dataset, subject, classes, seed)
if not lesson.has_signals or lesson.dataset in ("finger", "bci-iv-2b-filtered"):
    say(
        "That data set has no EEG from before each cue, so we use `auto` instead."
    )
    lesson = Lesson("bci", seed=seed)
seen = draw.decode(lesson.runs(room=draw.WINDOW), lesson.classes)

# %% tags=["hide-input"]
rhythms = draw.measure_rhythms(seen.epochs, seen.names, seen.during)
pair = rhythms.pair.names
is_best = (lesson.dataset, lesson.subject) == ("physionet", TEACHING_SUBJECT)
lesson.show(
    draw.decoder(seen.epochs, seen.names, rhythms, seen.answers),
    f"**From the EEG alone, the decoder names what was imagined in {sum(seen.answers == seen.y)} of "
    f"{len(seen.y)} trials.** The curves are the power of the 8–30 Hz rhythms at electrodes {pair[0]} and "
    f"{pair[1]}, averaged over each row's trials, from 1.5 s before the cue to 3 s after it. The "
    "dotted line is the level at rest. "
    + plots.has_positions(seen.epochs.info)
    * (
        "The head is seen from above, and is coloured where the power is lower than in the other "
        f"row: by {rhythms.darkest:.0%} at the darkest. "
    )
    + "The decoder uses every electrode. Each dot is a correct answer and each cross a mistake, on a "
    "trial that it had not learnt from."
    + is_best
    * " This person decodes best of the book's nine.",
    "Three numbered steps, in a row for each of two imagined movements. First, what is imagined. "
    "Second, a head between two curves of power against time, with any fall after the cue "
    "shaded. Third, the decoder's answers, as a grid of dots for hits and crosses for mistakes.",
    name="decoder",
    stored=True,
)

# %% [markdown]
# Read it from left to right. A *cue* on a screen says what to imagine, and the few seconds that
# follow are a *trial*. Electrodes on the scalp record the brain's voltages, the
# electroencephalogram or {term}`EEG`. The part of the brain that moves a hand hums while it is
# idle, and goes quieter when it is put to work, even in imagination. Each half of the brain moves
# the opposite half of the body, so the side that goes quiet gives the hand away.
#
# Notice how little the decoder knows. It has not read a thought. It has chosen between two acts
# that were agreed beforehand, and if the person thinks of lunch it will choose one of them anyway.
#
# ```{admonition} You will learn
# - Who needs a BCI, and the four steps that every BCI goes round.
# - How imagining a movement compares with the two other common ways to send a command.
# - What accuracy and speed to expect, and how often it does not work.
# - What a recording can give away, and what you owe the person who gave it.
#
# **Before you start:** nothing. There is no code to write. **Time:** about 20 minutes.
# ```
#
# ## Who needs one
#
# Everything that you have ever told anyone, you told them with muscles. Speech, typing, a nod and a
# glance are all movements. A stroke in the brainstem can take nearly all of them away at once, and
# the disease ALS (amyotrophic lateral sclerosis) takes them away one by one. The person may still
# hear, feel and think, and be unable to say so. This is {term}`locked-in syndrome`.
#
# These are the people for whom BCIs are chiefly meant {cite:p}`wolpaw2002`. In one early
# system, paralysed people learnt to shift a slow voltage on their scalp, and spelt with it
# {cite:p}`birbaumer1999`. A second use is to help recovery: after a stroke, a BCI can move a limp
# hand just when its owner tries to, in the hope that the brain relearns the connection
# {cite:p}`daly2008`.
#
# A BCI is seldom the first choice. Anyone with one reliable movement, of an eye or an eyebrow, is
# usually better served by an eye tracker or a switch. And those who have none are the hardest to
# help. When {cite:t}`kubler2008` reviewed 35 patients, BCIs had worked at every stage of paralysis
# but the last: none of the seven who had lost all movement had regained even a yes and a no. Since
# then, another patient in that state has been reported to spell, with an implant {cite:p}`chaudhary2022`.
#
# ## Where to listen
#
# The brain's cells, the *neurons*, signal with tiny currents. Those that matter here lie in its
# wrinkled outer sheet, the *cortex*. How clearly you hear them depends on how close you dare to go.

# %% tags=["hide-input"]
show(
    draw.sensors(seed),
    "**The closer the electrode, the finer the detail, and the greater the risk.** The dark triangles "
    "are the neurons that each one hears. Data: none, this is a diagram, and not to scale.",
    "A slice through scalp, skull and cortex, with three electrodes. One on the scalp hears a wide "
    "stretch of neurons, one under the skull a small patch, and a needle in the cortex only a few.",
    name="sensors",
)

# %% [markdown]
# The BCIs in the news are mostly implants. With needles in the cortex, one person with ALS had
# attempted speech turned into text at 62 words a minute, where conversation runs at about 160. With
# a large vocabulary, about one word in four was wrong {cite:p}`willett2023`.
#
# This book stays outside the skull. EEG needs only a cap and some gel, so nearly anyone can try it.
# The price is that you listen to a stadium from the car park. You will never follow one
# conversation, but you can tell when a whole stand starts or stops chanting. A *rhythm* is such a
# chant: a great many neurons, rising and falling together some ten or twenty times a second. Its
# *power* is how loud it is.
#
# ## The loop
#
# Whatever it listens with, a BCI goes round the same four steps.

# %% tags=["hide-input"]
show(
    draw.loop(seed),
    "**A BCI is a detour round the muscles, and it ends where it began: with the user.** Data: none, "
    "this is a diagram.",
    "Four boxes joined by arrows: intend, measure, decode and act. A feedback arrow leads from the "
    "last back to the first. Above them, the dashed path by nerves and muscles is crossed out.",
    name="loop",
)

# %% [markdown]
# No two heads are alike, so a decoder usually starts by learning its user. In a
# {term}`calibration`, the person follows some dozens of cues, and the decoder is shown each trial
# together with the right answer. It is then tested on *other* trials, for the same reason that an
# examination does not reuse the homework.
#
# With {term}`feedback`, there are two learners in the room. The user tries a firmer squeeze, or a
# different one, and keeps whatever moves the cursor. That changes the very signal that the decoder
# was taught. Most studies, including the four that this book replicates, score their decoders
# *offline*, on recordings. That is a fair way to compare decoders, but it leaves out the user's
# half of the loop, to which [a later chapter](../practice/closing-the-loop.py) returns.
#
# ### Be the decoder
#
# The curves in the first figure were averages of many trials, and averaging is kind. A decoder gets
# one trial, and must answer. Try it yourself: the slider takes you through a simple decoder's work,
# a step at a time.

# %% tags=["hide-input"]
first = draw.first_trials(seen.as_recorded, seen.epochs, seen.during)
pair = first.pair.names
explore(
    partial(draw.guess, first, seen.y, seen.answers, seen.names),
    "**One trial is much harder to read than an average.** These are the recording's first four, two "
    f"seconds of each, at {pair[0]} and {pair[1]}. Mind the scale, which changes: a microvolt (µV) is a millionth of a volt. "
    "The bars give the power as a share of that electrode's median. The ticks and crosses are for the first "
    f"figure's decoder, which uses all {len(seen.epochs.ch_names)} electrodes and can disagree with the bars. Data: {lesson.source}.",
    "Four cards, each with two wiggly traces. The slider filters the traces, adds a bar for the power "
    "of each, and at last shows what was imagined and whether the decoder was correct.",
    stage=Slider(
        "Show",
        draw.STAGES,
        question="What was imagined in each trial? Write down four guesses, and revise them at each step.",
        answer="As recorded, the rhythms are buried in slow swings or electrical hum. Keeping the "
        "rhythms and measuring their power gives you a rule: for hands, bet on the one opposite the "
        "shorter bar. Even if it gets these four, it will not always win, since power also wanders by "
        "itself. By pure guessing, one reader in sixteen gets all four.",
    ),
)

# %% [markdown]
# ## Three ways to send a command
#
# Since EEG cannot hear what you want, you must do something with your brain that it *can* hear, and
# agree on what that means. Such an agreement is called a {term}`paradigm`. Three are common.

# %% tags=["hide-input"]
show(
    draw.paradigms(),
    "**In motor imagery the user makes the signal. In the other two, a screen provokes it.** Above "
    "is what the user does, with their choice ringed, and below is what the EEG shows. One hertz (Hz) "
    "is once a second. Data: made up, and far cleaner than any recording.",
    "Three columns. A hand, over a wave that shrinks. A grid of letters with one column lit, over a "
    "curve with a bump. Four tiles that flicker at different rates, over a spectrum with a spike at "
    "the rate of the chosen tile.",
    name="paradigms",
)

# %% [markdown]
# {term}`Motor imagery` is the one that you have just tried. It offers few commands, typically two
# to four, since only large and well separated parts of the body can be told apart from the scalp.
#
# The {term}`P300` is the brain's "there it is!": a bump of voltage about 300 milliseconds after a
# rare event that you were waiting for. {cite:t}`farwell1988` made a keyboard of it. The rows and
# columns of a grid flash in turn, and you attend to your letter. The row and the column that raise
# a bump cross at that letter.
#
# The {term}`SSVEP`, or steady-state visual evoked potential, is an echo. Look at a light that
# flickers twelve times a second, and the visual cortex at the back of your head pulses twelve times
# a second too. Give each key its own flicker, and the EEG says which you are looking at.
#
# All three signals are weaker than the rest of the brain's activity, which for our purposes is
# noise. The oldest remedy is to ask again and take the average. Here it is for the six columns of
# a P300 keyboard.

# %% tags=["hide-input"]
explore(
    partial(draw.averaging, seed),
    "**Repeating buys accuracy, and costs time.** Each curve is the average of the 0.8 s after one "
    "column's flashes, at eight flashes a second. The computer's guess is the curve that is highest "
    "where the bump should be. Data: made up.",
    "Six noisy curves, one for each column of letters. With more repeats five of them flatten, and "
    "one keeps a bump.",
    repeats=Slider(
        "Flashes",
        [1, 4, 8, 16, 64],
        question="Which column holds the user's letter, and how many flashes will you need to be sure?",
        answer="The fourth, though a few flashes can easily point to another. Its bump is the same "
        "every time, while the noise differs and slowly "
        "cancels. Halving the noise takes four times as many flashes, so certainty is expensive.",
    ),
)

# %% [markdown]
# Which paradigm is best? {cite:t}`lee2019` had the same 54 healthy people try all three, on two
# days.
#
# | | Motor imagery | P300 | SSVEP |
# |---|---|---|---|
# | Options to choose from | 2 | 36 | 4 |
# | Accuracy of guessing | 50% | 3% | 25% |
# | Mean accuracy | 71% | 97% | 95% |
# | Rate of failure, by the authors' mark | 54% | 11% | 10% |
#
# Motor imagery had the easiest question, and came last. Why give it a book? Because it needs
# nothing from outside. The other two usually tie the user to a flashing screen and to its pace, and
# lean on the eyes: even the P300 keyboard does worse when people may not look straight at their
# letter {cite:p}`treder2010`. An imagined movement can start whenever the user likes, with the eyes
# free for the road ahead, and it exercises the very part of the brain that a stroke patient is
# trying to win back. It is also where a better decoder has the most to gain.
#
# ## How accurate, and how fast
#
# An accuracy means nothing until you know the number of options. With two, a tossed coin scores
# 50%, which is the {term}`chance level`. By convention, about 70% is taken as the least that makes
# a two-way BCI usable. That sounds like a decent mark. What is it like to live with?
#
# One perfectly reliable answer to a yes-or-no question is one *bit*. Five of them can pick one of
# 32 symbols, by halving the alphabet five times, so HELLO costs 25 bits. An unreliable answer is
# worth less than a bit, because you do not know *which* answers were wrong, and must spend more of
# them on checking and correcting. At 90% an answer is worth about half a bit, and at 50% nothing.
# The bits in a minute are the {term}`information transfer rate` {cite:p}`wolpaw2002`, whose formula
# is in [the chapter on evaluation](evaluation.py). Here is what it means for one word.

# %% tags=["hide-input"]
explore(
    draw.spelling,
    f"**Every mistake must be paid for with more answers.** Each mark is one answer, and takes {draw.PACE} s. "
    "This is the formula's best case, with ideal error correction and no predictive text. Data: none, "
    "this is arithmetic.",
    "A panel with 25 squares for the word, followed by circles for the extra answers. The circles "
    "multiply as the accuracy falls, until they nearly fill the panel.",
    percent=Slider(
        "Accuracy",
        range(65, 101, 5),
        unit="%",
        question="How long will the word take at 70%?",
        answer=f"About {draw.minutes_needed(70):.0f} minutes, against {draw.minutes_needed(90):.0f} at 90%. At "
        f"70% an answer is worth only {draw.bits(70):.2f} bits, since a coin would have got most "
        "of that score.",
    ),
)

# %% [markdown]
# So expect a motor-imagery BCI to give a letter or two a minute when it is cued at this pace and
# works well. The first P300 keyboard managed 2.3 letters a minute {cite:p}`farwell1988`, and a fast
# SSVEP keyboard has reached 60 {cite:p}`chen2015`. To a typist, all of these are slow. But the
# comparison that matters is with the user's other options, and one dependable *yes* can settle
# whether they are in pain.
#
# ## It does not work for everyone
#
# A demonstration shows its best user, and this book is no exception: unless told otherwise, it draws
# its real EEG from a person whose signal is unusually clear, subject 7 of the public PhysioNet
# recordings. So here are all nine whom we tested, of its 109, and the nine of a competition's data
# set called 2a, with the same kind of decoder as in the first figure.

# %% tags=["hide-input"]
groups = draw.stored_groups()
left_right, hands_feet, four = (group.scores for group in groups)
show(
    draw.people(groups),
    f"**For left against right hand, the decoder reaches 70% in {np.sum(left_right >= 70)} of "
    f"{len(left_right)} people.** Each dot is a person, tested on trials that the decoder had not "
    "learnt from. Guessing gets above the grey band at most once in 20. The 70% mark is for "
    "two options only. Data: stored results on PhysioNet and on BCI Competition IV 2a (real EEG).",
    "Three panels of dots, one dot for each person, in rising order of accuracy. In every panel they "
    "run from near the chance line to far above it.",
    name="people",
)
say(
    f"For hands against feet the count is {np.sum(hands_feet >= 70)} of {len(hands_feet)}, so the "
    "choice of movements may matter. In the competition's recordings, with four movements and many more "
    f"trials, people range from {four.min():.0f}% to {four.max():.0f}%."
)

# %% [markdown]
# Our PhysioNet scores are on the gloomy side, and the decoder had only about thirty trials to learn
# from. But the spread is found everywhere. {cite:t}`vidaurre2010` quote an estimate that
# control fails for 15 to 30% of people. When 99 visitors to an exhibition tried motor imagery for up to
# half an hour, about 93% got above 60% {cite:p}`guger2003`, which sounds much better until you
# recall what 60% is worth. Whenever you read a rate of success, ask where the bar was.
#
# The usual name for this is {term}`BCI illiteracy`, which is unfair, because it blames the person.
# Some people have little rhythm at rest, so there is little to fade. The instructions, the
# electrodes or the decoder may not suit them. With a decoder that adapted as they practised,
# {cite:t}`vidaurre2010` gave control to some who had failed before. And among the 54 people of
# {cite:t}`lee2019`, nobody failed at all three paradigms.
#
# A high score can mislead too. Movements make far larger voltages on the scalp than the brain does,
# so a healthy volunteer who moves without meaning to may score well with a system that would be
# useless to someone paralysed. [A later chapter](imagery.py) shows how to check.
#
# ## Whose data is it?
#
# EEG cannot read your thoughts, but it does not follow that a recording is harmless. Take the P300
# keyboard, and change nothing but what is flashed.

# %% tags=["hide-input"]
show(
    draw.probe(seed),
    "**The method that spells a letter can also ask a question that you never agreed to answer.** "
    "Something that matters to you can raise a bump whether you mean it to or not. Data: made up, and "
    "far cleaner than any recording.",
    "Six curves, labelled January to June. Five are nearly flat, and the one for May has a bump.",
    name="probe",
)

# %% [markdown]
# {cite:t}`martinovic2012` tried this with a cheap consumer headset, probing for such things as a
# person's bank, their PIN and where they lived. It was far from mind reading, but it cut the
# uncertainty about the answers by some 15 to 40%, compared with guessing.
#
# A recording also holds more than it was made for. It can show drowsiness, or signs of epilepsy
# that its owner knows nothing of. It is individual enough to have been studied as a way to check
# who someone is {cite:p}`marcel2007`, so taking the name off a file does not make it anonymous. And
# it can be analysed again in twenty years, by methods that nobody has yet thought of. For such
# reasons {cite:t}`ienca2017` argue for a right to *mental privacy*.
#
# If you record anyone, even a friend, you owe them four things.
#
# - **A real choice.** Get your institution's ethical approval, and {term}`informed consent`: say what
#   is recorded, why, who will see it and for how long. Refusing or stopping must cost nothing,
#   which takes care when the volunteer is your student or your patient.
# - **No surprises.** Agreeing to be recorded is not agreeing to be published, or to be tested for
#   something else. Ask for each, and say that a public file cannot be called back.
# - **Care of the files.** Keep only what you need, and store names and dates of birth apart from
#   the signals. Look in the file's header too.
# - **Honest hopes.** Say beforehand that it may not work, and that this is no fault of theirs and
#   no diagnosis.
#
# The recordings in this book come from volunteers, and were shared for research on
# [stated terms](../reference/data.md). Use them for that, and do not try to find out who anyone is.
#
# Three questions have no settled answer, and are worth an argument with a friend.
#
# 1. A locked-in person answers through a BCI that is correct four times in five. Would you act on
#    one answer about the television? About an operation? What would you do first?
# 2. A speller finishes its user's sentences, which makes it three times as fast. Whose words are
#    they, and how could the user object?
# 3. A haulage firm asks its drivers to wear a headband that detects drowsiness. Who should see the
#    data, and can a driver really say no?
#
# ## What to take away
#
# - A BCI chooses among a few acts that were agreed beforehand. It is a loop, with a person in it.
# - Motor imagery needs no flashing screen, but is usually slower and less sure than the P300 or
#   the SSVEP.
# - Judge an accuracy against chance, and by what it lets someone do. At 70%, a word takes many
#   minutes.
# - People differ enormously, so ask to see all of them.
# - A recording is personal data, with or without a name on it.
#
# [The next chapter](eeg.py) opens a recording, and finds the fading rhythm in the raw voltages.
#
# ## Test yourself

# %% tags=["hide-input"]
quiz("bci")
