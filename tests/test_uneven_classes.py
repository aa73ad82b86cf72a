"""A recording with far more trials of one class still gives a decoder that uses both answers."""

import numpy as np
import pytest

from mibci_helpers import Decoder, load_epochs
from mibci_helpers.cli import main
from mibci_helpers.evaluation.scoring import EvenScore, Score
from mibci_helpers.training_set import even_classes


def test_sixteen_and_four_trials(real_data, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    epochs = load_epochs("physionet", 7, classes=["hands", "feet"], window=(-1, 3))
    place = epochs.metadata.groupby("label").cumcount()
    is_hands = epochs.metadata["label"] == "hands"
    is_kept = np.where(is_hands, place < 16, (place % 4 == 0) & (place < 16))
    epochs[is_kept].save("uneven-epo.fif", verbose="error")
    assert main(["train", "uneven-epo.fif", "--out", "me.skops"]) == 0
    said = capsys.readouterr().out
    assert "trained on 4 trials of each" in said and "electrodes" not in said
    assert " of 4 (" in said and " of 16 (" in said
    answers = Decoder.load("me.skops").predict(epochs[~is_kept])
    assert (answers["label"] == answers["predicted"]).groupby(answers["label"]).mean().min() > 0.5


@pytest.mark.parametrize(("counts", "kept"), [([23, 22], 45), ([15, 10], 25), ([16, 4, 9], 12)])
def test_only_classes_that_are_far_from_even_are_thinned(counts, kept):
    rows = even_classes(np.repeat(range(len(counts)), counts))
    assert len(set(rows)) == len(rows) == kept and rows[0] == 0 and rows[-1] == sum(counts) - 1


@pytest.mark.parametrize("bias", [0.5, 0.8, 1])
def test_no_way_of_guessing_beats_guessing_often(bias):
    rng, y = np.random.default_rng(0), np.repeat([0, 1], [32, 8])
    scores = (Score.of(y, rng.random(40) > bias) for _ in range(500))
    even = [EvenScore(one.n_right, 40, 0.5, one.by_class) for one in scores]
    assert np.mean([score.beats_guessing for score in even]) < 0.07
