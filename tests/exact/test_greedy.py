import numpy as np
import pytest

import rapjax
from experiments import generated
from rapjax.exact import branch, core, path_bound, presolve
from rapjax.exact.search_region import Boxes
from rapjax.system.system import System
from tests import oracle
from tests.logic.test_structures import with_choices


@pytest.mark.parametrize("seed", range(24))
def test_proofs_hold_with_greedy_designs_from_the_start(seed, monkeypatch):
    monkeypatch.setattr(core, "MAX_ROWS", 2)
    monkeypatch.setattr(branch, "_ALONE", 0)
    monkeypatch.setattr(branch, "_FEW", 0)
    data = with_choices(seed)
    loss, uses = oracle.everything(data)
    result = rapjax.solve(data)
    assert result.status == ("optimal" if len(loss) else "infeasible")
    if len(loss) and (target := np.median(loss) * (1 + 1e-9)) < 0.9999:
        assert result.unreliability == pytest.approx(loss.min(), rel=1e-9, abs=1e-300)
        cheapest = rapjax.solve(data | {"goal": {"minimise": "cost", "unreliability": target}})
        assert cheapest.uses["cost"] == uses["cost"][loss <= target].min()


def grid():
    system = System.of(rapjax.load(generated.grid(3, 4)))
    reduced = core.reduced(system, presolve.undominated(system, system.tables, [0, 1]), [0, 1])
    return system, reduced, branch.Tree(reduced.diagram, reduced.tables, [0, 1])


def test_greedy_designs_alone_come_near_the_optimum():
    system, reduced, tree = grid()
    scores = []

    def current():
        return np.array(
            [min([1, *(s.loss * (1 - 1e-9) for s in scores)])]
        ), system.formulation.limits[None]

    def report(found):
        scores.append(system.score(reduced.design(found.best(None))))

    tree._improve(Boxes(current, report), 32)
    assert all(score.feasible for score in scores)
    assert scores[-1].loss < 1.03 * rapjax.solve(system.problem).unreliability


def test_listed_paths_give_the_bound_that_the_levels_give(monkeypatch):
    own = grid()[1].diagram
    log_down = -np.random.default_rng(0).exponential(3, (own.variables, 3))
    assert own.paths is not None
    listed = path_bound._linearise(own, log_down)
    monkeypatch.setattr(path_bound, "_PATHS_FOR_A_LEVEL", 0)
    for ours, theirs in zip(listed, path_bound._linearise(own, log_down), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-10, atol=1e-13)
