import numpy as np
import pytest

import rapjax
from experiments import generated


@pytest.mark.parametrize("goal", [False, True])
def test_memetic_follows_the_gradient_to_the_optimum(goal):
    data = generated.trains(6, seed=3)
    if goal:
        data["goal"] = {"minimise": "cost", "reliability": 0.95}
    best, runs = rapjax.solve(data), rapjax.search(data, "memetic", runs=4, evaluations=20_000)
    assert np.median(runs.objective) <= 1.01 * (best.uses["cost"] if goal else best.unreliability)
    assert runs.trace[:, -1] == pytest.approx(runs.objective)
    # Each candidate comes with a gradient, and so costs three evaluations.
    assert runs.evaluations[0] == 19_998
