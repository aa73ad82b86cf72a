"""The figures of "Cleaning out the eyes", and the toys and sums that only they need."""

from collections.abc import Callable, Mapping

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mibci_helpers.chapter.tables import by_interval, points, scores_by
from mibci_helpers.cleaning import stand_in_eog
from mibci_helpers.data import match_channels
from mibci_helpers.errors import MibciError
from mibci_helpers.evaluation.metrics import chance_threshold, mean_interval
from mibci_helpers.evaluation.results import select, stored_results
from mibci_helpers.plots import COLORS, GREY, WIDTH, scalp_maps
from mibci_helpers.plots.style import literal

BRAIN, EYES = COLORS[0], COLORS[1]
CLEANERS = {
    "None": {"color": GREY, "marker": "s"},
    "Regression": {"color": COLORS[0], "marker": "o"},
    "ICA": {"color": COLORS[3], "marker": "^"},
    "True EOG": {"color": COLORS[2], "marker": "D"},
}

# Made-up signals


def idea() -> Figure:
    """A rhythm with a blink and a glance on top, the share of an eye channel, and what is left."""
    rng, times = np.random.default_rng(0), np.arange(400) / 100
    rhythm = (7 + 3 * np.sin(2.5 * times)) * np.sin(2 * np.pi * 10 * times) + rng.normal(0, 2, 400)
    blink = 150 * np.exp(-(((times - 0.9) / 0.11) ** 2))
    glance = np.interp(times, [2.1, 2.17, 3.1, 3.17], [0, -80, -80, 0])
    heard = 0.3 * (blink + glance)
    panels = [
        ("What C3 records", rhythm + heard, "black"),
        ("minus its share of the eyes", heard, EYES),
        ("leaves the brain", rhythm, BRAIN),
    ]
    figure, axes = plt.subplots(1, 3, sharey=True, figsize=(WIDTH, 2.4))
    for ax, (title, trace, color) in zip(axes, panels, strict=True):
        ax.plot(times, trace, color=color, lw=0.9)
        ax.set(title=title, xlabel="Time (s)")
    axes[0].set_ylabel("Voltage (µV)")
    axes[1].text(1.15, 38, "A blink", color=EYES)
    axes[1].text(2.63, -33, "A glance", color=EYES, ha="center")
    return figure


def two_errors(toy: Callable, regression: Callable, hears: float = 0.0) -> Figure:
    """The brain's and the eyes' parts of the toy's C3, before and after regression."""
    brain, eyes = toy(hears, np.random.default_rng(0))
    weights = regression(np.hstack(brain + eyes), np.eye(2)[:1])[1]
    times, trial = np.arange(brain.shape[-1]) / 100, eyes[:, 1].sum(axis=1).argmax()
    figure, axes = plt.subplots(1, 2, sharey=True, figsize=(WIDTH, 3))
    for ax, part, color, whose in zip(
        axes, (brain, eyes), (BRAIN, EYES), ("brain", "glance"), strict=True
    ):
        before, after = part[:, 1], weights @ part
        size = np.sum(after * before) / np.sum(before**2)
        ax.plot(times, before[trial], "--", color=GREY, lw=1, label="Before")
        ax.plot(times, after[trial], color=color, label="After")
        title = f"C3's {whose} is multiplied by {size:z.2f}".replace("-", "−")
        ax.set(title=title, xlabel="Time (s)", ylim=(-35, 45))
        ax.legend(loc="upper right", ncols=2)
    axes[0].set_ylabel("Voltage (µV)")
    return figure


# This page's recording


def stand_ins(channels: list[str], above: list[int], beside: list[int]) -> str:
    """Finish a sentence about the trials: name the stand-ins, and warn if they are not frontal."""
    blinks, gaze = ([channels[place] for place in pair] for pair in (above, beside))
    text = (
        f"of {len(channels)} channels. Here the stand-ins are the mean of {' and '.join(blinks)}, "
        f"and {' minus '.join(gaze)}."
    )
    try:
        stand_in_eog(channels)
    except MibciError:
        text += (
            " **This cap lacks a frontal pair, so arbitrary channels take its place.** The code "
            "will run, but what it removes may be all brain. Do not clean this recording so."
        )
    return text


def traces(trials: np.ndarray, eog: np.ndarray, matrix: np.ndarray, info: mne.Info) -> Figure:
    """A trial in which the stand-ins swing widely, at two electrodes, before and after cleaning."""
    by_swing = np.ptp(eog @ trials, axis=-1).sum(axis=1).argsort()
    trial = 1e6 * trials[by_swing[3 * len(trials) // 4]]
    names = info["ch_names"]
    shown = [*match_channels(["Fz", "C3"], names, missing="ignore"), names[0], names[-1]][:2]
    times = np.arange(trial.shape[1]) / info["sfreq"] - 1
    figure, (top, *axes) = plt.subplots(3, sharex=True, figsize=(WIDTH, 4.1))
    vertical, sideways = eog @ trial
    top.plot(times, vertical, color=EYES, lw=1.2, label="For blinks")
    top.plot(times, sideways, "--", color="black", lw=1, label="For gaze")
    top.set_ylabel("Stand-ins (µV)")
    for ax, name in zip(axes, shown, strict=True):
        row = names.index(name)
        ax.plot(times, trial[row], color="#B5B5B5", lw=2, label="As recorded")
        ax.plot(times, matrix[row] @ trial, color=BRAIN, lw=0.9, label="Cleaned")
        ax.set_ylabel(f"{literal(name)} (µV)")
    for ax in (top, axes[0]):
        ax.legend(loc="lower right", bbox_to_anchor=(1, 0.95), ncols=2, borderpad=0)
    axes[-1].set(xlabel="Time from the cue (s)", xlim=(-1, 3))
    return figure


def components(
    patterns: np.ndarray, likeness: np.ndarray, removed: list[int], info: mne.Info
) -> Figure:
    """The patterns of the removed components, and of the largest of those that are kept."""
    kept = [number for number in range(patterns.shape[1]) if number not in removed]
    shown = [*removed, *kept][:5]
    titles = [
        f"{'Removed' if number in removed else 'Kept'}\n|r| = {likeness[:, number].max():.2f}"
        for number in shown
    ]
    return scalp_maps(patterns.T[shown], info, titles, n_columns=5, unit="Pattern (scaled to ±1)")


def _rows_of_scores(ax: plt.Axes, rows: Mapping[str, pd.DataFrame]) -> None:
    """Draw a row for each table, with each cleaner's mean (%), and its interval if it has one."""
    for place, table in enumerate(rows.values()):
        if place % 2 == 0:
            ax.axhspan(place - 0.5, place + 0.5, color="#F3F3F3", lw=0, zorder=0)
        shifts = np.linspace(-0.28, 0.28, table.shape[1])
        for shift, cleaner in zip(shifts, table, strict=True):
            mean, low, _ = mean_interval(table[cleaner])
            label = cleaner.replace("None", "Not cleaned") if place == 0 else None
            style = {"ls": "", "lw": 1.2, "label": label, **CLEANERS[cleaner]}
            ax.errorbar(mean, place + shift, xerr=np.nan_to_num(mean - low), **style)
    ax.set_yticks(range(len(rows)), list(rows))
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)


def _with_legend(figure: Figure) -> Figure:
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=len(labels))
    return figure


def scores(n_right: Mapping[tuple[str, str], int], n_trials: int) -> Figure:
    """A row for each decoder, with its accuracy under each cleaner."""
    accuracy = 100 * pd.Series(n_right).unstack(sort=False) / n_trials
    figure, ax = plt.subplots(figsize=(WIDTH, 2.4))
    _rows_of_scores(ax, {decoder: accuracy.loc[[decoder]] for decoder in accuracy.index})
    ax.axvline(100 * chance_threshold(n_trials), color=GREY, ls=":", label="Guessing can reach")
    ax.set(xlabel="Accuracy (%)", xlim=(min(40, accuracy.min(axis=None) - 3), 101))
    return _with_legend(figure)


def under_each(n_right: Mapping[tuple[str, str], int], decoder: str, n_trials: int) -> str:
    """Write a decoder's accuracy without cleaning, and then under each cleaner."""
    none, regression, ica = (n_right[decoder, name] / n_trials for name in list(CLEANERS)[:3])
    return f"{none:.0%} as recorded, {regression:.0%} after regression and {ica:.0%} after ICA"


def audits(reports: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel for each cleaner, with a bar for each of the audit's checks and for the model."""
    figure, axes = plt.subplots(1, 3, sharey=True, figsize=(WIDTH, 2.7))
    for ax, (cleaner, report) in zip(axes, reports.items(), strict=True):
        rows = report[:5]
        for place, row in enumerate(rows.itertuples()):
            color = EYES if row.flagged else BRAIN if row.check == "model" else "#B5B5B5"
            length = np.nan_to_num(100 * row.score)
            ax.barh(place, length, 0.6, color=color, hatch="//" * row.flagged, edgecolor="white")
            note = f"{length:.0f}{', flag' * row.flagged}" if length else row.status
            ax.text(length + 2, place, note, va="center", size=9)
        ax.vlines(100 * rows["chance"], rows.index - 0.4, rows.index + 0.4, "black", lw=1.2)
        ax.set(title=cleaner.replace("None", "Not cleaned"), xlabel="Accuracy (%)", xlim=(0, 130))
        ax.set_xticks([0, 50, 100])
    axes[0].set_yticks(range(5), rows["check"].str.capitalize())
    axes[0].invert_yaxis()
    return figure


def eye_findings(reports: Mapping[str, pd.DataFrame]) -> str:
    """Write how the check of the eyes came out in each audit."""
    before, regression, ica = (report["status"].iloc[0] for report in reports.values())
    if "could not run" in (before, regression, ica):
        return "The check of the eyes could not run in every panel"
    if before == regression == ica:
        return f"With or without cleaning, the eyes are {before}"
    return f"The eyes are {before} as recorded, {regression} after regression, and {ica} after ICA"


# The stored results


def stored(dataset: str, **where: str) -> pd.DataFrame:
    """Read stored values, times 100, with a row for each subject and a column for each cleaner."""
    rows = select(stored_results("artefacts"), dataset=dataset, budget="full", **where)
    return scores_by(select(rows, task="left_hand/right_hand"), "subject", "cleaner")


def changes_on_physionet() -> dict[str, pd.Series]:
    """What each cleaner adds to each decoder's accuracy, in points, for each of the nine people."""
    changes = {}
    for decoder in ("Slow waves", "CSP+LDA"):
        table = stored("physionet", experiment="main", method=decoder)
        changes[f"{decoder}, by regression"] = table["Regression"] - table["None"]
        changes[f"{decoder}, by ICA"] = table["ICA"] - table["None"]
    return changes


def verdict_on(changes: Mapping[str, pd.Series]) -> str:
    """Say which of some changes are clear of zero, if any."""
    clear = [
        by_interval(change, f"{name}: a gain", f"{name}: a loss", "")
        for name, change in changes.items()
    ]
    return ". ".join(filter(None, clear)) or "Neither cleaner clearly changes either score"


def flags_on_the_eyes(dataset: str, **where: str) -> tuple[pd.Series, int]:
    """Count the stored audits that flag the eyes under each cleaner, and the audits of each."""
    rows = select(stored_results("artefacts"), dataset=dataset, budget="full", **where)
    flags = select(rows, metric="flagged", setting="eyes").groupby("cleaner")["value"]
    return flags.sum().astype(int), flags.size().max()


def in_simulation(method: str, eyes: str, imagery: str = "yes") -> pd.DataFrame:
    """Read one measure of the simulation, in percent, by subject and cleaner."""
    return stored("simulated", experiment="truth", method=method, eyes=eyes, imagery=imagery)


def truth() -> Figure:
    """How much of the eyes each cleaner leaves, and how much it changes the brain's signal."""
    scenes = {"Still eyes": "still", "Blinks": "blinks", "Blinks and gaze": "cued"}
    figure, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 3))
    for ax, method in [(left, "Eyes left"), (right, "Brain changed")]:
        rows = {
            title: in_simulation(method, eyes).drop(columns="None")
            for title, eyes in scenes.items()
            if (method, eyes) != ("Eyes left", "still")
        }
        _rows_of_scores(ax, rows)
        ax.set_xlim(left=-0.02 * ax.get_xlim()[1])
    left.set_xlabel("Eyes that remain (% of their power)")
    right.set_xlabel("Change to the brain (% of its power)")
    return _with_legend(figure)


def lab_and_use() -> Figure:
    """The accuracy of decoders that trained on cued gaze, with such gaze and with free gaze."""
    decoders = {
        "Slow waves,\nno imagery": ("Slow waves", "no"),
        "CSP+LDA": ("CSP+LDA", "yes"),
        "Both": ("Both", "yes"),
    }
    tests = {"In the lab: the eyes follow the cue": "cued", "In use: they go either way": "free"}
    figure, axes = plt.subplots(1, 2, sharey=True, figsize=(WIDTH, 3.8))
    for ax, (title, eyes) in zip(axes, tests.items(), strict=True):
        rows = {
            label: in_simulation(method, eyes, imagery)
            for label, (method, imagery) in decoders.items()
        }
        _rows_of_scores(ax, rows)
        ax.axvline(50, color=GREY, ls=":")
        ax.set(title=title, xlabel="Accuracy (%)", xlim=(40, 102))
    return _with_legend(figure)


def answer() -> str:
    """Word the lesson's answer from the stored simulation."""
    blinks, lab, use = (in_simulation("Both", eyes) for eyes in ("blinks", "cued", "free"))
    rhythms = in_simulation("CSP+LDA", "free")
    against_noise = blinks["True EOG"] - blinks["None"]
    in_band = rhythms["True EOG"] - rhythms["None"]
    in_use = use["True EOG"] - use["None"]
    gaps = lab - use
    flags, n_audits = flags_on_the_eyes("simulated", eyes="cued")
    helps = ("cleaning helps", "cleaning does harm", "cleaning makes no clear difference")
    honest = ("is more honest, and better in use", "is worse in use", "is no better in use")
    fooled = ("it is still not honest", "it errs on the low side", "it seems honest too")
    best_stand_in = gaps[["Regression", "ICA"]].mean().idxmin()
    headline = by_interval(
        lab["True EOG"] - lab["None"],
        "raises the score",
        "lowers the score, to one that you can believe",
        "leaves the score much as it was",
    )
    return (
        f"**If a decoder reads the eyes, good cleaning {headline}.** In the simulation:\n\n"
        f"- **Against random blinks, {by_interval(against_noise, *helps)}.** In subjects who "
        "blink and never glance, even true eye channels change the score of *Both* by "
        f"{points(against_noise)}.\n"
        f"- **In 8–30 Hz, {by_interval(in_band, *helps)}:** {points(in_band)} for CSP + LDA in "
        "use, with true eye channels.\n"
        f"- **Where gaze follows the cue, a well cleaned decoder {by_interval(in_use, *honest)}.** "
        f"Uncleaned, *Both* promises {lab['None'].mean():.0f}% in the lab, and delivers "
        f"{use['None'].mean():.0f}%. With true eye channels it promises "
        f"{lab['True EOG'].mean():.0f}%, and delivers {use['True EOG'].mean():.0f}%: a change in "
        f"use of {points(in_use)}.\n"
        f"- **Cleaned with stand-ins, {by_interval(gaps[best_stand_in], *fooled)}.** After ICA it "
        f"promises {lab['ICA'].mean():.0f}%, and delivers {use['ICA'].mean():.0f}%. The audit "
        f"still flags the eyes in {flags['ICA']} of the {n_audits} subjects, and in "
        f"{flags['Regression']} after regression; with true eye channels, in {flags['True EOG']}."
    )
