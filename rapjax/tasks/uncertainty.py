"""How far a design's figure can be trusted: its uncertain rates, and what independence hides."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rapjax.model.arrays import Numbers, special
from rapjax.model.redundancy import dependence
from rapjax.problem.part import Part
from rapjax.runtime import clock
from rapjax.system.options import Choice
from rapjax.system.system import System

BETAS = (0.02, 0.1)
_MOST_DRAWS, _LEAST_DRAWS, _NODE_VISITS = 16_384, 512, 200_000_000
_STRATA = 32


def if_common_cause(system: System, design: Sequence[Choice]) -> dict[str, float] | None:
    """The loss with a beta factor in each redundant subsystem; None if the problem states any."""
    problem = system.problem
    if problem.shocks or any(own.common_cause is not None for own in problem.subsystems):
        return None
    found = {}
    for beta in BETAS:
        subsystems = list(system.subsystems)
        for i, (own, choice) in enumerate(zip(system.subsystems, design, strict=True)):
            if sum(choice.counts) > own.spec.required:
                spec = own.spec.model_copy(update={"common_cause": beta})
                subsystems[i] = own if spec.unmodelled() else replace(own, spec=spec)
        if subsystems == list(system.subsystems):
            return None
        found[str(beta)] = replace(system, subsystems=tuple(subsystems)).score(design).loss
    return found


def uncertainty(system: System, design: Sequence[Choice]) -> dict[str, Any] | None:
    """Percentiles of the loss over the rates, and each part's share of its spread."""
    pairs = list(zip(system.subsystems, design, strict=True))
    places = [(i, p) for i, (own, c) in enumerate(pairs) for p in own.spreads if c.counts[p]]
    if not places:
        return None
    work = system.structure.nodes + 10 * len(pairs)
    draws = int(np.clip(_NODE_VISITS // work, _LEAST_DRAWS, _MOST_DRAWS))
    with clock.paused():
        ranks = _ranks(len(places), draws)
    drawn: list[dict[int, Numbers]] = [{} for _ in pairs]
    for (i, p), own_ranks in zip(places, ranks, strict=True):
        drawn[i][p] = _factors(system.subsystems[i].spec.parts[p], draws)[own_ranks]
    each = []
    for (own, choice), factors in zip(pairs, drawn, strict=True):
        clock.check("drawing the rates")
        each.append(own.probabilities(*choice, drawn=factors))
    loss = system.combine(
        *(np.array(np.broadcast_arrays(*side)) for side in zip(*each, strict=True))
    )[1]
    shares: list[dict[str, Any]] = [
        {"subsystem": pairs[i][0].spec.name, "part": pairs[i][0].spec.parts[p].name, "share": share}
        for (i, p), share in zip(places, _shares(loss, ranks), strict=True)
    ]
    percentiles = np.percentile(loss, np.arange(1, 100)).tolist()
    return {f"p{k:02}": percentiles[k - 1] for k in (5, 50, 95)} | {
        "draws": draws,
        "percentiles": percentiles,
        "parts": sorted(shares, key=lambda own: -own["share"]),
    }


def _ranks(parts: int, draws: int) -> Numbers:
    """A Latin hypercube: [parts, draws], in which each row takes each of its quantiles once."""
    import jax

    from rapjax.runtime import devices

    def drawn(part: jax.Array) -> jax.Array:
        return jax.random.bits(jax.random.fold_in(jax.random.key(0), part), (draws,), np.uint32)

    with jax.default_device(devices.choose("cpu")[0]):
        return np.asarray(jax.jit(jax.vmap(drawn))(np.arange(parts, dtype=np.uint32))).argsort(1)


def _factors(part: Part, draws: int) -> Numbers:
    """On its mean rate, at evenly spaced quantiles."""
    chances = (np.arange(draws) + 0.5) / draws
    if part.observed is not None:
        return special(np).gammaincinv(part.observed.shape, chances) / part.observed.shape
    sigma = dependence.sigma(part.error_factor)
    return np.exp(sigma * special(np).ndtri(chances) - sigma**2 / 2)


def _shares(loss: Numbers, ranks: Numbers) -> list[float]:
    """The part of the variance of ln(loss) that knowing each rate would remove."""
    logs = np.log(np.maximum(loss, 1e-300))
    logs, found = logs - logs.mean(), []
    for own in ranks * _STRATA // len(logs):
        between = (np.bincount(own, logs) ** 2 / np.bincount(own)).sum() / max(logs @ logs, 1e-20)
        by_chance = (_STRATA - 1) / (len(logs) - 1)
        found.append(float(np.clip((between - by_chance) / (1 - by_chance), 0, 1)))
    return found
