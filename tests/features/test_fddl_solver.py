"""The solver's Gram-matrix algebra against the objective as Yang et al. write it."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mibci_helpers.features.fddl import FDDL
from mibci_helpers.features.fddl_solver import (
    Problem,
    gradient,
    objective,
    solve,
    update_codes,
    update_dictionary,
)


def by_definition(problem, D, Z):
    A, y, owner = problem.samples, problem.labels, problem.atom_labels
    fidelity, within, between = 0.0, 0.0, 0.0
    for i in np.unique(y):
        A_i, Z_i = A[y == i], Z[y == i]
        fidelity += np.sum((A_i - Z_i @ D) ** 2)
        for j in np.unique(y):
            part = Z_i[:, owner == j] @ D[owner == j]
            fidelity += np.sum((A_i - part) ** 2 if i == j else part**2)
        mean = Z_i.mean(axis=0)
        within += sum(np.outer(z - mean, z - mean) for z in Z_i)
        between += len(Z_i) * np.outer(mean - Z.mean(axis=0), mean - Z.mean(axis=0))
    fisher = np.trace(within) - np.trace(between) + problem.eta * np.sum(Z**2)
    return fidelity + problem.lambda1 * np.abs(Z).sum() + problem.lambda2 * fisher


@pytest.fixture
def case():
    rng = np.random.default_rng(0)
    labels = rng.permutation(np.repeat([0, 1, 2], [9, 4, 2]))
    problem = Problem(rng.normal(size=(15, 5)), labels, np.repeat([0, 1, 2], 3), 0.3, 0.2, 1.5)
    D = rng.normal(size=(9, 5))
    return problem, D / np.linalg.norm(D, axis=1, keepdims=True), rng.normal(size=(15, 9))


def test_objective_equals_its_definition(case):
    assert objective(*case) == pytest.approx(by_definition(*case), rel=1e-12)


def test_gradient_equals_finite_differences(case):
    problem, D, Z = case
    smooth = replace(problem, lambda1=0.0)
    steps = 1e-5 * np.eye(Z.size).reshape(-1, *Z.shape)
    slopes = [by_definition(smooth, D, Z + h) - by_definition(smooth, D, Z - h) for h in steps]
    assert_allclose(gradient(problem, D, Z).ravel(), np.array(slopes) / 2e-5, atol=1e-6)


@pytest.mark.parametrize(
    ("lambda1", "lambda2", "eta", "n_steps"),
    [(0.001, 0.001, 1, 10), (0.3, 0.2, 1.5, 1), (0.1, 5.0, 1, 3), (0.0, 0.0, 1, 40)],
)
def test_neither_half_of_an_alternation_raises_the_objective(case, lambda1, lambda2, eta, n_steps):
    problem, D, Z = case
    problem = replace(problem, lambda1=lambda1, lambda2=lambda2, eta=eta)
    values = [by_definition(problem, D, Z)]
    for _ in range(25):
        Z, _ = update_codes(problem, D, Z, n_steps)
        values.append(by_definition(problem, D, Z))
        D = update_dictionary(problem, D, Z)
        values.append(by_definition(problem, D, Z))
    assert np.diff(values).max() < 1e-9
    assert values[-1] < values[0] / 2
    assert_allclose(np.linalg.norm(D, axis=1), 1)


def test_codes_converge_to_the_optimality_conditions(case):
    problem, D, Z = case
    Z, _ = update_codes(problem, D, Z, 3000)
    slope = gradient(problem, D, Z)
    assert 0 < np.mean(Z == 0) < 1
    assert_allclose(slope[Z != 0], -problem.lambda1 * np.sign(Z[Z != 0]), atol=1e-6)
    assert np.abs(slope[Z == 0]).max() <= problem.lambda1 + 1e-6


def test_no_nearby_unit_vector_beats_the_updated_atom(case):
    problem, D, Z = case
    D = update_dictionary(problem, D, Z)
    for nudge in 0.01 * np.random.default_rng(1).normal(size=(20, 5)):
        other = np.vstack([D[:-1], (D[-1] + nudge) / np.linalg.norm(D[-1] + nudge)])
        assert by_definition(problem, other, Z) > by_definition(problem, D, Z)


def test_history_holds_the_objective_of_each_alternation(case):
    problem = case[0]
    settings = {"lambda1": 0.3, "lambda2": 0.2, "eta": 1.5, "tol": 0, "random_state": 0}
    fits = [FDDL(3, max_iter=n, **settings).fit(problem.samples, problem.labels) for n in (1, 2, 3)]
    expected = [by_definition(problem, fit.dictionary_, fit.codes_) for fit in fits]
    assert_allclose(fits[-1].objective_history_[1:], expected)


def test_a_batch_solves_and_stops_as_its_members_do_alone(case):
    problem, D, _ = case
    pairs = np.array([[0.01, 0.1], [0.5, 0.001], [3.0, 1.0]])
    settings = {"max_iter": 60, "n_steps": 10, "tol": 1e-3}
    batch = replace(problem, lambda1=pairs[:, :1, None], lambda2=pairs[:, 1:, None])
    dictionaries, codes, _ = solve(batch, np.stack([D] * 3), **settings)
    alone = [solve(replace(problem, lambda1=a, lambda2=b), D, **settings) for a, b in pairs]
    assert len({len(history) for _, _, history in alone}) > 1
    assert_allclose(dictionaries, [result[0] for result in alone], atol=1e-9)
    assert_allclose(codes, [result[1] for result in alone], atol=1e-9)
