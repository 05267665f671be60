"""The path bound: a separable lower bound on ln Q, for a batch of nodes at once.

At a reference point q0, let a_i and b_i be the shares of Q on the diagram's paths that take
subsystem i's down edge and its up edge. By Jensen's inequality,

    ln Q(q) >= ln Q(q0) + sum_i a_i ln(q_i / q0_i) + b_i ln((1 - q_i) / (1 - q0_i)).

With a Lagrange multiplier on each resource, every subsystem then minimises over its own options.
Any q0 and multipliers give a valid bound; the subgradient ascent here only looks for good ones.
docs/exact.md derives it. This NumPy form serves the problems that `branch_and_bound` cannot take.

Arrays are [subsystems, nodes, options], with axes left out where they do not apply.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from rapjax.model.arrays import Numbers
from rapjax.model.bdd import BDD, probability_and_gradient

#: Stands for ln 0. It raises an unreliability by less than the smallest float.
LOG_ZERO = -760.0
#: An option that is always down is taken as up with this probability, which lowers the bound.
_LEAST_UP = 1e-13
#: The most that ln q0 may move by in a round, before the step's share is taken.
_REACH = 6.0
#: The gain from a limit's violation to its multiplier, and the share that lets one leave 0.
_GAIN, _MIX = 4.0, 0.1
#: Summing this many listed paths takes as long as the calls for one level of a diagram.
_PATHS_FOR_A_LEVEL = 3000


class Duals(NamedTuple):
    log_down: Numbers  #: [subsystems, nodes]: ln q0
    multipliers: Numbers  #: [nodes, resources]

    def take(self, nodes: Any) -> "Duals":
        return Duals(self.log_down[:, nodes], self.multipliers[nodes])


class Bound(NamedTuple):
    """The best round of each node, and what all the rounds saw."""

    value: Numbers  #: [nodes]: a lower bound on ln Q
    duals: Duals
    shares: Numbers  #: [subsystems, nodes, 2]: a and b
    branching_score: Numbers  #: [subsystems, nodes]: a running mean of a x |ln q - ln q0|
    reduced_cost: Numbers  #: [subsystems, nodes, options]: what each option adds to `value`
    picks: Numbers  #: [rounds, subsystems, nodes]: each round's minimiser
    last: Duals  #: where the rounds ended


def log_probabilities(up: Numbers, down: Numbers) -> Numbers:
    """ln q and ln(1 - q), finite, along a new first axis."""
    with np.errstate(divide="ignore"):
        log_down = np.maximum(np.log(np.minimum(down, 1 - _LEAST_UP)), LOG_ZERO)
    return np.stack([log_down, np.log(np.maximum(up, _LEAST_UP))])


def ascend(
    diagram: BDD,
    features: Numbers,
    alive: Numbers,
    budget: Numbers,
    duals: Duals,
    steps: Iterable[float],
    span: Numbers | None = None,
    enough: Numbers | float = np.inf,
) -> Bound:
    """One subgradient step for each of the `steps`, or until every node's bound is above `enough`.

    `features` is [subsystems, 2 + resources, options]: `log_probabilities`, then the resource use.
    `budget` is [nodes, resources], finite. A multiplier moves by its limit's violation over
    `span`, by default the range of use that the node has left.
    """
    subsystems, nodes, _ = alive.shape
    excluded = np.where(alive, 0.0, np.inf)
    if span is None:
        uses = features[:, 2:, None]
        span = ((uses - excluded[:, None]).max(3) - (uses + excluded[:, None]).min(3)).sum(0).T
    span = np.where(span > 0, span, 1.0)
    by_option = np.ascontiguousarray(features.transpose(0, 2, 1))
    each = np.arange(subsystems)[:, None]
    log_down, multipliers = duals
    weights, costs = np.empty((subsystems, nodes, features.shape[1])), np.empty(alive.shape)
    best, best_weights = np.full(nodes, -np.inf), np.zeros_like(weights)
    best_log_down, branching_score = log_down, np.zeros(log_down.shape)
    history: list[Numbers] = []
    for step in steps:
        log_down = np.clip(log_down, -700.0, -1e-9)
        base, weights[..., 0], weights[..., 1] = _linearise(diagram, log_down)
        weights[..., 2:] = multipliers
        np.matmul(weights, features, out=costs)
        costs += excluded
        picks = costs.argmin(2)
        picked = by_option[each, picks]
        violation = picked[..., 2:].sum(0) - budget
        value = (
            base
            + (weights[..., :2] * picked[..., :2]).sum((0, 2))
            + (multipliers * violation).sum(1)
        )
        better = (value > best) | (not history)
        best = np.where(better, value, best)
        best_log_down = np.where(better, log_down, best_log_down)
        best_weights[:, better] = weights[:, better]
        history.append(picks)
        if (best > enough).all():
            break
        direction = (picked[..., 0] - log_down).clip(-_REACH, _REACH)
        log_down, branching_score = (
            log_down + step * direction,
            0.85 * branching_score + weights[..., 0] * abs(direction),
        )
        total = np.maximum((multipliers * span).sum(1, keepdims=True), 1e-9)
        change = np.clip(_GAIN * step * violation / span, -0.5, 1.0)
        multipliers = np.maximum(multipliers + change * (multipliers + _MIX * total / span), 0)
    np.matmul(best_weights, features, out=costs)
    costs += excluded
    costs -= costs.min(2, keepdims=True)
    found = Duals(best_log_down, best_weights[0, :, 2:])
    return Bound(
        best,
        found,
        best_weights[..., :2],
        branching_score,
        costs,
        np.array(history),
        Duals(log_down, multipliers),
    )


def _linearise(diagram: BDD, log_down: Numbers) -> tuple[Numbers, Numbers, Numbers]:
    """The bound's constant term, and a and b, at q0."""
    down, up = np.exp(log_down), -np.expm1(log_down)
    logs, paths = np.concatenate([log_down, np.log(up)]), diagram.paths
    if paths is not None and len(paths) * down.shape[1] < _PATHS_FOR_A_LEVEL * len(down):
        probabilities = np.exp(paths @ logs)
        whole, weights = probabilities.sum(0), paths.T @ probabilities
    else:
        whole, by_down, by_up = probability_and_gradient(diagram, up, down)
        weights = np.concatenate([down * by_down, up * by_up])
    known = whole > 1e-305
    whole = np.where(known, whole, 1.0)
    shares = weights / whole
    base = np.log(whole) - (shares * logs).sum(0)
    return np.where(known, base, -np.inf), shares[: len(down)], shares[len(down) :]


def fitting(features: Numbers, alive: Numbers, budget: Numbers) -> Numbers:
    """`alive`, less the options that cannot fit beside the cheapest of the other subsystems."""
    for k in range(budget.shape[1]):
        uses = features[:, 2 + k, None]
        least = np.where(alive, uses, np.inf).min(2)
        with np.errstate(invalid="ignore"):
            alive = alive & (uses <= (budget[:, k] - least.sum(0) + least)[..., None])
    return alive


def most_down(diagram: BDD, up: Numbers, down: Numbers, most_loss: Numbers | float) -> Numbers:
    """The highest unreliability that each subsystem can afford, with the others as given.

    Q is linear in each. Negative if even the given ones lose too much.
    """
    loss, by_down, by_up = probability_and_gradient(diagram, up, down)
    gradient = by_down - by_up
    with np.errstate(all="ignore"):
        spare = np.where(gradient > 0, (most_loss - loss) / gradient, np.inf)
    return np.where(loss <= most_loss, down + spare * (1 + 1e-6), -1.0)


def log_loss(loss: Numbers) -> Numbers:
    """What a bound must exceed to rule out `loss`: infinite where the bound cannot tell."""
    with np.errstate(divide="ignore"):
        return np.where(loss < 0, -np.inf, np.log(np.maximum(loss, 1e-305)) + 1e-13)


def objective_bound(
    value: Numbers, multipliers: Numbers, most_loss: Numbers, budget: Numbers, minimise: int | None
) -> Numbers:
    """The bound on ln Q as one on the objective: the loss, or the use of resource `minimise`."""
    if minimise is None:
        return np.exp(np.minimum(value, 0))
    multiplier = multipliers[:, minimise]
    with np.errstate(all="ignore"):
        least = budget[:, minimise] + (value - log_loss(most_loss)) / multiplier
    return np.where(multiplier > 0, least, -np.inf)
