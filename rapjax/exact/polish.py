"""Improve a design's continuous reliabilities, with its counts held and its limits kept."""

from collections.abc import Sequence

import numpy as np

from rapjax.exact.interval_relaxation import X_RANGE, to_r, to_x
from rapjax.model import structure
from rapjax.model.arrays import Operand, namespace
from rapjax.model.bdd import DOWN
from rapjax.model.usage import SLACK
from rapjax.runtime import clock
from rapjax.system.options import Design
from rapjax.system.system import System

_SHIFTS = np.concatenate([-np.geomspace(45, 1e-7, 48), [0], np.geomspace(1e-7, 45, 48)])


class _Variables:
    """A design as a function of the vector of its variable reliabilities."""

    def __init__(self, system: System, design: Design) -> None:
        self.system, self.design = system, design
        self.places = [
            (i, p)
            for i, choice in enumerate(design)
            for p, r in enumerate(choice.reliabilities)
            if r is not None
        ]
        self.start = np.array([design[i].reliabilities[p] for i, p in self.places], dtype=float)
        bounds = [system.subsystems[i].ranges[p] for i, p in self.places]
        self.low, self.high = np.array(bounds).reshape(-1, 2).T

    def at(self, r: Sequence[Operand]) -> Design:
        values = dict(zip(self.places, r, strict=True))
        return tuple(
            choice._replace(
                reliabilities=tuple(values.get((i, p)) for p in range(len(choice.counts)))
            )
            for i, choice in enumerate(self.design)
        )

    def figures(self, r: Operand) -> tuple[Operand, Operand]:
        """Loss and uses, with the variables along the first axis of `r`."""
        xp = namespace(r)
        pairs = list(zip(self.system.subsystems, self.at(r), strict=True))
        chances = [subsystem.probabilities(*choice) for subsystem, choice in pairs]
        up, down = (
            [xp.broadcast_to(c, r.shape[1:]) for c in side] for side in zip(*chances, strict=True)
        )
        loss = structure.probability(self.system.structure, up, down, DOWN)
        each = (subsystem.uses(choice.counts, choice.reliabilities) for subsystem, choice in pairs)
        shape = (*r.shape[1:], len(self.system.resources))
        return loss, sum(xp.broadcast_to(uses, shape) for uses in each)


def spend(system: System, design: Design, beat: float = np.inf) -> Design | None:
    """Scale all the variable hazards by the one factor that is best within the limits.

    Near an optimum every variable trades loss for resources at the same rate, so this loses
    nothing to first order. None if no factor is feasible. It stops early if it cannot `beat`
    an objective.
    """
    variables = _Variables(system, design)
    if not variables.places:
        return design
    x, shifts, best = np.clip(to_x(variables.start), *X_RANGE)[:, None], _SHIFTS, None
    for _ in range(6):
        r = np.clip(to_r(x + shifts), variables.low[:, None], variables.high[:, None])
        loss, uses = variables.figures(r)
        feasible = system.formulation.is_feasible(1 - loss, loss, uses)
        # The slack is for rounding, and no margin to be spent where there is a choice.
        strict = (
            feasible
            & (uses <= system.formulation.limits).all(1)
            & (loss * (1 + 2 * SLACK) <= system.formulation.target)
        )
        feasible = strict if strict.any() else feasible
        if not feasible.any():
            return best
        objective = (
            loss if system.formulation.minimise is None else uses[:, system.formulation.minimise]
        )
        at = np.lexsort([loss, np.where(feasible, objective, np.inf)])[0]
        best = variables.at(r[:, at].tolist())
        # Even the neighbours, feasible or not, are too poor: no finer shift can do better.
        if objective[max(at - 1, 0) : at + 2].min() > beat:
            return best
        left, right = shifts[max(at - 1, 0)], shifts[min(at + 1, len(shifts) - 1)]
        shifts = np.union1d(np.linspace(left, right, 97), shifts[at])
    return best


def polish(system: System, design: Design) -> Design | None:
    """A local optimum near `design`, by optax's L-BFGS on an augmented Lagrangian."""
    import jax
    import jax.numpy as jnp
    import optax

    from rapjax.runtime import devices

    variables = _Variables(system, design)
    if not (variables.low < variables.high).any():
        return design
    top, bottom = (np.clip(to_x(end), *X_RANGE) for end in (variables.low, variables.high))
    middle, half = (top + bottom) / 2, np.maximum((top - bottom) / 2, 1e-300)
    limited = np.flatnonzero(np.isfinite(system.formulation.limits))
    sizes = np.maximum(abs(system.score(design).uses), 1e-300)

    def reliabilities(z: Operand) -> Operand:
        # The sine reaches both ends of the range, smoothly.
        return jnp.exp(-jnp.exp(middle + half * jnp.sin(z / np.maximum(half, 1))))

    def terms(z: Operand) -> tuple[Operand, Operand]:
        loss, uses = variables.figures(reliabilities(z))
        over = (uses[limited] - system.formulation.limits[limited]) / sizes[limited]
        if system.formulation.minimise is None:
            return jnp.log(loss), over
        missed = jnp.log(loss / min(system.formulation.target, 2.0))
        return uses[system.formulation.minimise] / sizes[system.formulation.minimise], jnp.append(
            over, missed
        )

    optimiser = optax.lbfgs(linesearch=optax.scale_by_backtracking_linesearch(30))
    stiffness = 100.0

    def lagrangian(z: Operand, prices: Operand) -> tuple[Operand, Operand]:
        objective, over = terms(z)
        raised = jnp.maximum(prices + stiffness * over, 0)
        return objective + (raised**2).sum() / (2 * stiffness), raised

    @jax.jit
    def step(z: Operand, prices: Operand, state: optax.OptState) -> tuple[Operand, ...]:
        (value, raised), gradient = jax.value_and_grad(lagrangian, has_aux=True)(z, prices)
        move, state = optimiser.update(
            gradient,
            state,
            z,
            value=value,
            grad=gradient,
            value_fn=lambda z: lagrangian(z, prices)[0],
        )
        return z + move, state, raised, abs(gradient).max(), reliabilities(z)

    # Hundreds of tiny steps, each of which would wait for a card.
    with jax.enable_x64(), jax.default_device(devices.choose("cpu")[0]):
        place = (np.clip(to_x(variables.start), *X_RANGE) - middle) / half
        z = np.arcsin(np.clip(place, -0.9999, 0.9999)) * np.maximum(half, 1)
        prices = np.zeros(len(limited) + (system.formulation.minimise is not None))
        fresh = jax.tree.map(np.asarray, optimiser.init(z))
        with clock.paused():
            step(z, prices, fresh)
        for _ in range(12):
            clock.check()
            state = fresh
            for _ in range(60):
                moved, state, raised, steepness, r = jax.device_get(step(z, prices, state))
                if not (steepness > 1e-9 and np.isfinite(moved).all()):
                    break
                z = moved
            prices = raised
    if not np.isfinite(r).all():
        return None
    return spend(system, variables.at(np.clip(r, variables.low, variables.high).tolist()))
