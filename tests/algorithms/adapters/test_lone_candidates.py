"""A candidate has the same figures alone, in Python, as in a compiled batch."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import rapjax
from rapjax.algorithms import landscape
from rapjax.algorithms.adapters.optimiser import FITNESS, RANK, Scorer
from rapjax.system.system import System
from tests import generate

CHEAPEST = generate.problem(2) | {"goal": {"minimise": "cost", "unreliability": 0.2}}


@pytest.mark.parametrize(
    ("problem", "further"), [("suite1_blocks_42", []), ("satellite_adcs", [0]), (CHEAPEST, [])]
)
def test_it_agrees_with_the_compiled_scorer(problem, further):
    _, scorer, data, space = landscape.encode(System.of(rapjax.load(problem)), further)
    scorer, rng = Scorer(scorer, data, space, 1 + len(further)), np.random.default_rng(0)
    genes = rng.random((60, len(space.levels))) ** np.linspace(0.3, 9, 60)[:, None]
    genes[:2] = [[0], [1]]
    alone = np.concatenate([scorer(row[None]) for row in genes])
    assert not scorer.compile_seconds
    with ThreadPoolExecutor(1) as optimisers_own:
        together = optimisers_own.submit(scorer, genes).result()
    assert 0 < (together[:, RANK] < 1e150).sum() < 60
    np.testing.assert_array_equal(alone[:, RANK:], together[:, RANK:])
    np.testing.assert_allclose(alone[:, FITNESS], together[:, FITNESS], rtol=1e-13)
