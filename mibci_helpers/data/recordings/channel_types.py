"""What a channel's name, or else its values, say that it is."""

import re
from functools import cache

import numpy as np
from numpy.typing import NDArray

from mibci_helpers.data.trials.channels import is_site

CLOCK, COUNTER, MARKERS = "time stamps", "a counter", "markers"
WHERE = "names the person or the run"
SPARE_EXG, SPARE = "a spare input, for the eyes or muscles", "a spare input"
HOUSEKEEPING, MOTION = "the headset's housekeeping", "a motion sensor"
BODY = "another signal of the body"
#: What a word in a name says of the channel, in order of rank. Most formats have no channel types.
#: A word that ends in * may go on, and ? stands for a space, another character or none.
_WORDS = {
    HOUSEKEEPING: "batter* marker?type* fw duration* reserved*",
    "a measure of contact quality": "cq eq hsi imp qual* imped* interpol* valid* head?band* "
    "contact* rssi* signal?strength*",
    CLOCK: "time* date* clock*",
    COUNTER: "count* index* sample* packet* package* seq* frame* unnamed* "
    "epoch?id epoch?no epoch?nr epoch?num* trial?id trial?no trial?nr trial?num*",
    "a decoder's or the user's answer": "predict* respons* feedback*",
    MARKERS: "trig* stim* status* mark* event* label* class* target* annot* condition* elements* "
    "trial?type* sti ttl cue cues code task",
    WHERE: "subj* participant* patient* session* run block",
    MOTION: "acc* gyr* magnet* motion* quatern* mag mot imu",
    BODY: "eog* heog* veog* leog* reog* ecg* ekg* emg* gsr* resp* ppg* spo2* pulse* heart* "
    "optics* pleth* skin* eda hr bvp loc roc",
    "a light sensor": "photo* light*",
    "derived from the EEG": "delta* theta* alpha* beta* gamma* attention* meditation* pow pm",
    "not used": "other* not?used* unused*",
    SPARE_EXG: "",
    SPARE: "aux* analog* digital* misc*",
}
#: What such words cannot say, as regular expressions that match from the start of a word.
_PATTERNS = {
    HOUSEKEEPING: r"sampl\w*.?rate",  # "Sample Rate", "SamplingRate"
    CLOCK: r"(^t|^ts|secs?|seconds)$",  # the whole name, or its last word
    COUNTER: r"^(id|n|row|epoch|trial)$",  # the whole name
    MOTION: r"^(a|g|m|gy) ?[xyz](?![a-z])",  # "aX", "gyZ"
    BODY: r"temp(?!oral)",  # a temperature
    SPARE_EXG: r"exg(?![ _]?ch)",  # BioSemi's "EXG1". OpenBCI's "EXG Channel 0" is its EEG.
}


@cache
def kind_by_name(name: str) -> str:
    """Return what a channel's name says that it is; nothing if it may be EEG."""
    if is_site(name):
        return ""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name.strip()).lower()  # RawCq is "raw cq".
    for kind, words in _WORDS.items():
        patterns = [_as_pattern(word) for word in words.split()]
        if kind in _PATTERNS:
            patterns.append(_PATTERNS[kind])
        if re.search(f"(?<![a-z])({'|'.join(patterns)})", spaced):
            return kind
    return ""


def _as_pattern(word: str) -> str:
    pattern = word.replace("?", ".?")
    return pattern.removesuffix("*") if word.endswith("*") else f"{pattern}(?![a-z])"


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
