"""The arrays that the kernels work on. The kernels allocate nothing."""

from typing import NamedTuple

from rapjax.model.arrays import Numbers

#: Columns of `Tables.options`: q, 1 - q, their logarithms, and then each resource's use.
Q, UP, LOG_Q, LOG_UP, USE = range(5)
#: Columns of `Scratch.terms`: ln q' and ln(1 - q') at the clamped q', and the option's whole term.
X, Z, COST = range(3)
#: Columns of `Scratch.by_node`: the probability of going on to DOWN, and of being reached.
VALUE, REACH = range(2)
#: A search node is one row of floats. These come first, and then the arrays of `Node`.
#: - BOX: the index of its box.
#: - STAGE: a root counts its calibration steps up to `ROOT_STAGES`; all other nodes are there.
#: - BOUND, OBJECTIVE_BOUND: lower bounds on the loss and on the objective.
#: - SENSITIVITY: the root's mean of multiplier x budget, which scales the penalties.
BOX, STAGE, BOUND, OBJECTIVE_BOUND, SENSITIVITY, HEADER = range(6)
ROOT_STAGES = 10
#: In `Node.weights`: the option is excluded from the node.
EXCLUDED = -1.0
#: Entries of `Scratch.counters`. Work is counted, not timed, so that a search can be repeated.
#: Its unit is one diagram node in one pass.
WORK, ROUNDING_WORK, LEARNING_WORK, NODES, FINE_IS_STALE, RANDOM, COUNTERS = range(7)
#: What bounding a node gives, when that is not a variable to branch on.
PRUNED, LEAF, AGAIN = -1, -2, -3
#: The logarithms are taken of probabilities between these.
LEAST_Q, MOST_Q = 1e-300, 1 - 1e-13


class Tables(NamedTuple):
    """The options of all the variables, end to end; each variable's most reliable is first."""

    options: Numbers  #: [options, 4 + resources]; a use is counted from the variable's least
    starts: Numbers  #: [variables + 1]
    minimise: int  #: the resource that is the objective, or -1 for the loss


class Diagram(NamedTuple):
    """Nodes 0 and 1 are DOWN and UP. Children come before their parents, and the root is last."""

    levels: Numbers  #: [variables, 3]: a variable, its first node and its end; leaves first
    children: Numbers  #: [nodes, 2]: if the variable is down, and if it is up


class Diagrams(NamedTuple):
    """A diagram and two pruned forms of it. If it is not `large`, all three are the same."""

    coarse: Diagram
    fine: Diagram
    whole: Diagram
    large: bool
    importance: Numbers  #: [nodes]: a fading maximum of the share of Q on the node's down edge
    thresholds: Numbers  #: [2]: the least importance of a node in `coarse`, and in `fine`
    new_index: Numbers  #: [nodes]: scratch space for pruning


class Node(NamedTuple):
    """Views into a search node's row. A child starts from its parent's values."""

    header: Numbers
    multipliers: Numbers  #: [resources]
    down: Numbers  #: [variables]: the weight d of the down edges, at which the bound is tangent
    up: Numbers  #: [variables]: the weight u of the up edges
    weights: Numbers  #: [options]: the relaxed solution, a distribution for each variable


class Regions(NamedTuple):
    """One thread's copy of the boxes, which it shrinks past the designs that it finds."""

    most_loss: Numbers  #: [boxes]
    budget: Numbers  #: [boxes, resources], finite
    found_loss: Numbers  #: [boxes]; infinite where nothing was found
    found_rows: Numbers  #: [boxes, variables], into `Tables.options`


class Scratch(NamedTuple):
    by_node: Numbers  #: [diagram nodes, 2]
    terms: Numbers  #: [options, 3]
    ends: Numbers  #: [variables, 2]: the first live option, and the end of the live ones
    by_variable: Numbers  #: [6, variables]
    by_resource: Numbers  #: [6, resources]
    rows: Numbers  #: [2, variables]: designs
    counters: Numbers


#: Rows of `Scratch.by_variable`: a design's probabilities; the derivatives of Q by the weights of
#: the down and up edges; a lower bound on dQ/dq; and the branching score.
DESIGN_DOWN, DESIGN_UP, BY_DOWN, BY_UP, LEAST_SLOPE, SCORE = range(6)
#: Rows of `Scratch.by_resource`: the relaxed use less the budget; the multiplier before it is
#: clipped at 0; the augmented Lagrangian's penalty; the budget, made positive to serve as a scale;
#: the least use of the live options; and the budget that a heuristic aims at.
VIOLATION, UNCLIPPED, PENALTY, SPAN, LEAST_USE, TRIAL_BUDGET = range(6)
