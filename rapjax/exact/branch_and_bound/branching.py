"""The kernel that each thread runs: bound a node, split it, and dive into the heavier child."""

from rapjax.exact.branch_and_bound.compilation import inlined, kernel
from rapjax.exact.branch_and_bound.descent import sensitivity
from rapjax.exact.branch_and_bound.diagram import fine, learn
from rapjax.exact.branch_and_bound.layout import (
    AGAIN,
    BOUND,
    BOX,
    EXCLUDED,
    HEADER,
    LEAF,
    LEARNING_WORK,
    LOG_Q,
    MOST_Q,
    NODES,
    OBJECTIVE_BOUND,
    PRUNED,
    ROOT_STAGES,
    ROUNDING_WORK,
    SCORE,
    SENSITIVITY,
    SPAN,
    STAGE,
    WORK,
    Diagrams,
    Node,
    Q,
    Regions,
    Scratch,
    Tables,
)
from rapjax.exact.branch_and_bound.relaxation import relax
from rapjax.exact.branch_and_bound.rounding import offer, round_and_repair
from rapjax.model.arrays import Numbers

#: The shares of the work that go to finding incumbents, and to adapting the pruned diagrams.
_ROUNDING_SHARE, _LEARNING_SHARE = 0.08, 0.1
#: Under these branching scores, what is left of the gap may be what the pruning hides. The node
#: is then bounded again on the fine diagram, and on the whole.
_FINER_BELOW = (1e-4, 1e-7, 0.0)


def explore(
    diagrams: Diagrams,
    tables: Tables,
    regions: Regions,
    scratch: Scratch,
    nodes: Numbers,
    left_open: Numbers,
    work: int,
    dive_below: float,
) -> tuple[int, int]:
    """Search from each of `nodes` in turn, until so much `work` is done or `left_open` is full.

    A dive goes on while the objective's bound is at most `dive_below`.

    Returns:
        How many of `nodes` were taken, and how many of their descendants are in `left_open`.
    """
    last_work, count = scratch.counters[WORK] + work, 0
    for taken in range(len(nodes)):
        row = nodes[taken]
        node, diving, finished = _views(tables, row), True, False
        while diving:
            variable = _visit(diagrams, tables, regions, node, scratch)
            if variable >= 0:
                _copy(row, left_open[count])
                _split(tables, variable, node.weights, _views(tables, left_open[count]).weights)
                count += 1
            finished = scratch.counters[WORK] >= last_work or count + 3 > len(left_open)
            if variable == PRUNED:
                break
            diving = not finished and (variable == AGAIN or row[OBJECTIVE_BOUND] <= dive_below)
            if not diving:
                _copy(row, left_open[count])
                count += 1
        if finished:
            return taken + 1, count
    return len(nodes), count


@inlined
def _views(tables: Tables, row: Numbers) -> Node:
    variables, weights = len(tables.starts) - 1, len(row) - len(tables.options)
    down, up = weights - 2 * variables, weights - variables
    return Node(row[:HEADER], row[HEADER:down], row[down:up], row[up:weights], row[weights:])


@kernel
def _copy(source: Numbers, target: Numbers) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@kernel
def _visit(
    diagrams: Diagrams, tables: Tables, regions: Regions, node: Node, scratch: Scratch
) -> int:
    """Bound a node. Gives the variable to branch on, `PRUNED`, or `AGAIN` for a root's stages."""
    header, counters, box = node.header, scratch.counters, int(node.header[BOX])
    budget, goal = regions.budget[box], tables.minimise
    # Infeasibility shows as a bound above 1.
    cutoff = min(regions.most_loss[box], 1 + 1e-9)
    if header[BOUND] > cutoff or (goal >= 0 and header[OBJECTIVE_BOUND] > budget[goal]):
        return PRUNED
    for r in range(len(budget)):
        scratch.by_resource[SPAN, r] = max(budget[r], 1e-100)
    is_root = header[STAGE] < ROOT_STAGES
    if header[STAGE] == 0:
        _start(tables, node, scratch)
    counters[NODES] += not is_root or header[STAGE] == 0
    if diagrams.large and (is_root or counters[LEARNING_WORK] < _LEARNING_SHARE * counters[WORK]):
        counters[LEARNING_WORK] -= counters[WORK]
        learn(diagrams, node.down, node.up, scratch)
        counters[LEARNING_WORK] += counters[WORK]

    variable, score, diagram = PRUNED, 0.0, diagrams.coarse
    for detail in range(3):
        variable = relax(diagram, tables, node, cutoff, budget, scratch)
        score = scratch.by_variable[SCORE, max(variable, 0)]
        if variable < 0 or is_root or not diagrams.large or score >= _FINER_BELOW[detail]:
            break
        diagram = fine(diagrams, scratch) if detail == 0 else diagrams.whole
    if variable == LEAF:
        rows = scratch.rows[0]
        for i in range(len(rows)):
            rows[i] = tables.starts[i]
            while node.weights[rows[i]] == EXCLUDED:
                rows[i] += 1
        offer(diagrams, tables, regions, box, rows, scratch)
    if variable < 0:
        return PRUNED

    if is_root:
        header[STAGE] += 1
        header[SENSITIVITY] = max(sensitivity(node, scratch), 0.2)
        due = header[STAGE] == ROOT_STAGES
    else:
        due = counters[ROUNDING_WORK] < _ROUNDING_SHARE * counters[WORK] or score < 1e-6
    if due:
        counters[ROUNDING_WORK] -= counters[WORK]
        round_and_repair(diagrams, tables, regions, node, scratch)
        counters[ROUNDING_WORK] += counters[WORK]
    # A root whose budget has fallen far is calibrated anew.
    if is_root and goal >= 0 and 0 < budget[goal] < 0.97 * scratch.by_resource[SPAN, goal]:
        header[STAGE] = 0
    return AGAIN if is_root else variable


@kernel
def _start(tables: Tables, node: Node, scratch: Scratch) -> None:
    """Start a root's descent from the least reliable options."""
    for i in range(len(node.down)):
        last = tables.starts[i]
        for k in range(tables.starts[i], tables.starts[i + 1]):
            if node.weights[k] != EXCLUDED:
                node.weights[k], last = 0.0, k
        node.weights[last], node.down[i] = 1.0, min(tables.options[last, Q], MOST_Q)
        node.up[i] = 1 - node.down[i]
    for r in range(len(node.multipliers)):
        node.multipliers[r] = 2 / scratch.by_resource[SPAN, r]


@kernel
def _split(tables: Tables, variable: int, heavier: Numbers, lighter: Numbers) -> None:
    """Divide a variable's options at their mean ln q, between two copies of the weights."""
    options, mean, best, worst = tables.options, 0.0, -1, -1
    for k in range(tables.starts[variable], tables.starts[variable + 1]):
        if heavier[k] != EXCLUDED:
            mean += heavier[k] * options[k, LOG_Q]
            best, worst = k if best < 0 else best, k
    cut, share = best + 1, heavier[best]
    while cut < worst and options[cut, LOG_Q] <= mean:
        cut, share = cut + 1, share + max(heavier[cut], 0.0)
    better, worse = (heavier, lighter) if share >= 0.5 else (lighter, heavier)
    # A side that has no weight starts from its option next to the cut.
    for k in range(best, cut):
        best, worse[k] = best if better[k] == EXCLUDED else k, EXCLUDED
    for k in range(worst, cut - 1, -1):
        worst, better[k] = worst if worse[k] == EXCLUDED else k, EXCLUDED
    better[best] += 1e-3 * (share < 1e-3)
    worse[worst] += 1e-3 * (share > 1 - 1e-3)
