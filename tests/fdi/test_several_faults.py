"""Several faults, against quadrature and against a simulation that refits the measurements."""

import itertools
from collections import Counter

import numpy as np
import pytest
from scipy import linalg

import rapjax
from rapjax.fdi import Faults, ParityTest, Simulation, cone, dodecahedron, tetrad
from rapjax.fdi.hypotheses import detectable_faults

PAPER = 2e-9, 1.5e-9
UNEVEN = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [0.6, 0.6, 0.5], [0.9, -0.3, 0.2], [-0.2, 0.5, 0.8]]
REPEATED = dodecahedron()[[0, 1, 2, 3, 4, 5, 0]]


def near(count, trials, truth, truth_trials=np.inf):
    variance = max(truth * (1 - truth), 1e-4) * (1 / trials + 1 / truth_trials)
    return abs(count / trials - truth) < 4.5 * np.sqrt(variance)


@pytest.mark.parametrize(
    ("geometry", "size", "self_test", "thresholds", "steps"),
    [  # by quadrature in parity space
        ("dodecahedron", 6, 0, PAPER, [0.48571, 0.23926, 0]),
        ("dodecahedron", 10, 0.95, PAPER, [0.99939, 0.951, 0.95]),
        pytest.param(UNEVEN, 8, 0, PAPER, [0.84675, 0.5676], marks=pytest.mark.long),
        pytest.param(
            cone(7),
            [6, 16],
            0,
            (1.2e-9, 9e-10),
            [0.99182, 0.96938, 0.85064],
            marks=pytest.mark.long,
        ),
    ],
)
def test_faults_in_turn(geometry, size, self_test, thresholds, steps):
    faults = Faults(size, count=len(steps))
    counts = Simulation(ParityTest(geometry), faults, self_test=self_test).count(*thresholds, 10**6)
    reached = [counts.faults, *counts.isolated_by_step]
    assert counts.trials == 10**6
    assert all(near(b, a, step) for a, b, step in zip(reached, reached[1:], steps, strict=False))
    assert near(counts.false_alarms, 5e5, ParityTest(geometry).false_alarm_rate(thresholds[0]))


@pytest.mark.long
@pytest.mark.parametrize(
    ("geometry", "faults", "size", "shares"),
    [  # by Sobol points in parity space
        ("dodecahedron", 2, 200, {"correct_isolation": 0.50004, "wrong_isolation": 0.49996}),
        (cone(5), 2, 20, {"correct_isolation": 0, "missed_isolation": 0.38258}),
        (cone(7), 2, [200, 600], {"correct_isolation": 1}),
        (cone(7), 2, [5, 20], {"correct_isolation": 0.83178, "partial_isolation": 0.100342}),
        (REPEATED, 2, 30, {"correct_isolation": 0.88093, "wrong_isolation": 0.119074}),
        (cone(9), 3, [10, 40], {"correct_isolation": 0.99741}),
    ],
)
def test_faults_together(geometry, faults, size, shares):
    simulation = Simulation(ParityTest(geometry), Faults(size, 1, count=faults, together=True))
    counts = simulation.count(*PAPER, 400_000)
    assert all(near(counts.by_outcome[name], 400_000, share) for name, share in shares.items())


def residual(axes, readings):
    return ((readings - axes @ np.linalg.lstsq(axes, readings)[0]) ** 2).sum(0)


def test_faults_together_against_refitting_without_each_set():
    rng, axes, trials, thresholds = np.random.default_rng(0), cone(7), 40_000, (9.0, 7.0)
    faulty = rng.permuted(np.tile(np.arange(7) < 2, (trials, 1)), axis=1).T
    sizes = rng.uniform(2, 12, (7, trials)) * rng.choice([-1, 1], (7, trials))
    readings = rng.normal(size=(7, trials)) + faulty * sizes
    sets = [members for size in range(3) for members in itertools.combinations(range(7), size)]
    left = np.array([residual(*(np.delete(a, s, 0) for a in (axes, readings))) for s in sets])
    winners = (left + thresholds[1] * np.array([len(s) for s in sets])[:, None]).argmin(0)
    truth = Counter()
    for trial, blamed in enumerate(list(sets[winner]) for winner in winners):
        names = ["missed_isolation", "partial_isolation", "correct_isolation"]
        name = names[len(blamed)] if faulty[blamed, trial].all() else "wrong_isolation"
        truth[name if left[0, trial] >= thresholds[0] else "missed_detection"] += 1
    simulation = Simulation(ParityTest(axes, 1.0), Faults([2, 12], 1, count=2, together=True))
    counts = simulation.count(*thresholds, 400_000).by_outcome
    assert len(truth) == 5
    assert all(near(counts[name], 400_000, n / trials, trials) for name, n in truth.items())


@pytest.mark.parametrize(
    ("geometry", "faults", "self_test"),
    [
        (cone(7), Faults([2, 12], count=2, together=True), 0),
        ("dodecahedron", Faults([2, 12], count=3), 0),
        pytest.param("dodecahedron", Faults(3), 0.6, marks=pytest.mark.long),
    ],
)
def test_a_surface_counts_the_same_draws_as_each_point(geometry, faults, self_test):
    simulation = Simulation(ParityTest(geometry, 1.0), faults, self_test=self_test)
    axis = np.arange(0, 32, 8.0)
    surface = simulation.surface(axis, axis, 20_000).by_outcome
    for i, j in itertools.product(range(4), repeat=2):
        point = simulation.count(axis[i], axis[j], 20_000).by_outcome
        assert point == {name: counts[i, j] for name, counts in surface.items()}
        assert min(point.values()) >= 0 and sum(point.values()) == 20_000


@pytest.mark.parametrize(
    "axes",
    [dodecahedron(), tetrad(), cone(7), REPEATED, np.eye(3)[[0, 0, 1, 1, 2]], np.ones((4, 1))],
)
def test_detectable_faults_by_the_ranks_of_columns(axes):
    parity = linalg.null_space(axes.T).T

    def independent(size):
        subsets = itertools.combinations(range(len(axes)), size)
        return all(np.linalg.matrix_rank(parity[:, s], 1e-8) == size for s in subsets)

    assert detectable_faults(axes) == len(list(filter(independent, range(1, len(axes)))))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"faults": 4}, "faults must be at most 3"),
        ({"faults": 2, "together": True, "self_test": 0.5}, "self_test is not modelled"),
        ({"geometry": "cone", "sensors": 40, "faults": 3, "together": True}, "limit is 5,000"),
        ({"geometry": "cone", "sensors": 60, "faults": 5}, "arrays to test"),
        ({"faults": 2, "failure_rate": 1e-6, "mission_time": 9}, "not modelled with failure_rate"),
        ({"faults": 2, "self_test": 0.5, "optimise": True}, "grid of thresholds is not modelled"),
        ({"together": "yes"}, "together must be true or false"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(rapjax.InputError, match=message):
        rapjax.fault_detection(**settings)


@pytest.mark.long
@pytest.mark.parametrize("together", [False, True])
def test_a_whole_study_is_tuned_stored_and_reported(together, tmp_path):
    few = dict.fromkeys(("trials", "sensitivity_trials", "tuning_trials"), 100_000)
    result = rapjax.fault_detection(
        geometry="cone", sensors=7, faults=2, together=together, optimise=True, **few
    )
    methods = result.tuning.methods
    assert result.reliability > methods["given"].reliability + 0.05
    assert ("partial_isolation" in result.outcomes, result.steps is None) == (together, together)
    if not together:
        product = np.prod([step.probability for step in result.steps])
        assert result.coverage.probability == pytest.approx(product)
    page = rapjax.write(result, tmp_path, []).read_text(encoding="utf-8")
    assert f"2 faults {'at once' if together else 'in turn'} are all isolated" in page
    assert rapjax.Result.load(tmp_path).geometry.isolable_faults == 2
