"""The checks of the spatial-frequency CNN's exercises. Each takes the student's answer."""

from collections.abc import Callable

import numpy as np

from mibci_helpers.chapter import answered, expect


def n_weights(answer: Callable) -> None:
    count = answered(answer(21, 2))
    assert count != 3370, "Every kernel and every unit also has a bias."
    assert count != 3320, "A kernel of the second layer sees all six maps at once."
    expect(count, 3440, "Add up the two convolutions, the dense layer and the softmax layer.")
    expect(answer(49, 2), 3608, "Each first-layer kernel has a weight for every electrode.")
    expect(answer(21, 4), 3542, "The last layer has a unit for each class.")


def first_layer(answer: Callable) -> None:
    rng = np.random.default_rng(0)
    Z, kernels = rng.normal(size=(2, 4, 3)), rng.normal(size=(3, 4))
    sums = np.einsum("kc,tcb->tkb", kernels, Z)
    maps = np.asarray(answered(answer(Z, kernels, np.zeros(3))))
    assert maps.min() >= 0, "Some values are negative. The ReLU is missing."
    expect(maps, sums.clip(0), "Each map is a weighted sum over the electrodes, in every band.")

    biases = np.array([1, -1, 0.5])
    advice = "Add each kernel's bias to its own map, and do so before the ReLU."
    expect(answer(Z, kernels, biases), (sums + biases[:, None]).clip(0), advice)


def twin(answer: Callable, energy_image: Callable) -> None:
    noise = np.random.default_rng(0).normal(size=(5, 480))
    trial = noise[1:] + noise[0]
    given = trial.copy()
    other = np.asarray(answered(answer(given)))
    assert np.array_equal(given, trial), "You changed the trial itself. Work on a copy."
    assert other.shape == trial.shape, "Return a trial of the same shape."
    before, after = energy_image(np.array([trial, other]), 160)
    assert np.allclose(before, after, atol=1e-3), (
        "The energy image has changed. Moving samples in time changes what the filters and the "
        "crop see, so leave each where it is."
    )
    assert not np.allclose(np.cov(trial), np.cov(other), atol=0.05), (
        "The covariance is the same too. Change how the electrodes move together."
    )


def premix(answer: Callable, n_electrodes: int) -> None:
    rng = np.random.default_rng(0)
    local = rng.normal(size=(3, n_electrodes, 100))
    common = np.repeat(rng.normal(size=(3, 1, 100)), n_electrodes, axis=1)
    kept = np.asarray(answered(answer(local.copy())))
    assert kept.shape == local.shape, "Return an array of the same shape."
    assert kept.std() > 0, "Nothing is left of the signal."
    assert np.std(answer(common.copy())) < 0.8 * kept.std(), (
        "A signal that all the electrodes share is as strong as before. Mix along the electrodes' "
        "axis."
    )
