"""Which class to imagine, and when."""

from collections.abc import Sequence

import numpy as np

from mibci_helpers.errors import MibciError
from mibci_helpers.live.source import Cue

#: Seconds of rest before the first cue, and the range between two. The pause varies, so that the
#: next cue cannot be anticipated.
LEAD_IN, REST = 4.0, (2.0, 3.0)


def check_names(classes: Sequence[str]) -> None:
    """Refuse, before anything is recorded, names that could not be read back as cues."""
    for name in classes:
        if name.lower().startswith(("bad", "edge", "boundary")):
            raise MibciError(f"MNE reserves names like {name!r} for artefacts. Rename the class.")
    if len({name.casefold() for name in classes}) < max(2, len(classes)):
        raise MibciError(f"Name two or more different classes; got {', '.join(classes)}.")


def balanced_cues(
    classes: Sequence[str], n_each: int, seconds: float, sfreq: float, seed: int | None = None
) -> list[Cue]:
    """Return ``n_each`` cues of each class in a random order, timed in samples from the start.

    The order is shuffled within blocks that hold each class twice. So a session that is cut short
    is still balanced, and no class has an early or late part of it to itself.
    """
    rng, labels = np.random.default_rng(seed), []
    for done in range(0, n_each, 2):
        labels += rng.permutation(np.repeat(list(classes), min(2, n_each - done))).tolist()
    cues, start = [], LEAD_IN
    for label in labels:
        first = round(start * sfreq)
        cues.append(Cue(label, first, first + round(seconds * sfreq)))
        start += seconds + rng.uniform(*REST)
    return cues
