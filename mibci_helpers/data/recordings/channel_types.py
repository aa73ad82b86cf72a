"""What a channel's name, or else its values, say that it is."""

import re
from functools import cache

import numpy as np
from numpy.typing import NDArray

from mibci_helpers.data.trials.channels import is_site

CLOCK, COUNTER, MARKERS = "time stamps", "a counter", "markers"
WHERE = "names the person or the run"
SPARE_EXG, SPARE = "a spare input, for the eyes or muscles", "a spare input"
_END = "(?![a-z])"
#: What a word in a name says of the channel, in order of rank. Most formats have no channel types.
_WORDS = {
    "the headset's housekeeping": rf"batter|marker.?type|sampl\w*.?rate|fw{_END}|duration|reserved",
    "a measure of contact quality": rf"(cq|eq|hsi|imp){_END}|qual|imped|interpol|valid|head.?band"
    r"|contact|rssi|signal.?strength",
    CLOCK: rf"time|date|clock|(^t|^ts|secs?|seconds){_END}$",
    COUNTER: rf"count|index|sample|packet|package|seq|frame|unnamed|^(id|n|row|epoch|trial)$"
    rf"|(epoch|trial).?(id|n[or]|num\w*){_END}",
    "a decoder's or the user's answer": r"predict|respons|feedback",
    MARKERS: rf"trig|stim|status|mark|event|label|class|target|annot|condition|elements|trial.?type"
    rf"|(sti|ttl|cues?|code|task){_END}",
    WHERE: rf"subj|participant|patient|session|(run|block){_END}",
    "a motion sensor": rf"acc|gyr|magnet|motion|quatern|(mag|mot|imu|^([agm]|gy) ?[xyz]){_END}",
    "another signal of the body": r"[hvlr]?eog|ecg|ekg|emg|gsr|resp|temp(?!oral)|ppg|spo2|pulse"
    rf"|heart|optics|pleth|skin|(eda|hr|bvp|loc|roc){_END}",
    "a light sensor": r"photo|light",
    "derived from the EEG": rf"delta|theta|alpha|beta|gamma|attention|meditation|(pow|pm){_END}",
    "not used": r"other|not.?used|unused",
    SPARE_EXG: r"exg(?![ _]?ch)",  # BioSemi's. OpenBCI's "EXG Channel 0" is its EEG.
    SPARE: r"aux|analog|digital|misc",
}


@cache
def kind_by_name(name: str) -> str:
    """Return what a channel's name says that it is; nothing if it may be EEG."""
    if is_site(name):
        return ""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name.strip()).lower()
    return next(
        (kind for kind, word in _WORDS.items() if re.search(f"(?<![a-z])({word})", words)), ""
    )


def kind_by_values(values: NDArray[np.float64]) -> str:
    """Recognise a counter, a clock or markers by their values; nothing if they may be EEG."""
    steps = np.diff(values[np.isfinite(values)])
    moves = steps[steps != 0]
    if not len(moves):
        return ""
    if len(moves) >= 20 and np.mean(moves > 0) > 0.9:
        return COUNTER
    holds_still = len(moves) < 0.1 * len(steps) or np.isnan(values).mean() > 0.9
    return MARKERS if holds_still and len(np.unique(values)) <= 50 else ""


def keep_spares_if_alone(kinds: list[str]) -> list[str]:
    """Count the spare inputs as EEG where there is no other: then they are what was recorded."""
    for spare in (SPARE_EXG, SPARE):
        if "" not in kinds:
            kinds = ["" if kind == spare else kind for kind in kinds]
    return kinds
