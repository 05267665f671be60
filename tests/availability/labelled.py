"""An independent truth for the Markov chain: every unit is labelled, and SciPy does the algebra.

A unit is sound (0), failed unseen (1) or in the workshop (2). Busy crews are shared equally by the
units in the workshop, which gives the same counts as a queue when repairs are exponential.
"""

from itertools import product

import numpy as np
from scipy import linalg


def generators(n, k, rate, coverage, betas, mttr, crews, dormancy):
    """The states, and the off-diagonal rates of hidden failures, detected ones and repairs."""
    states = list(product(range(3), repeat=n))
    index = {state: i for i, state in enumerate(states)}
    rates = np.zeros((3, len(states), len(states)))
    for i, state in enumerate(states):
        sound = [u for u in range(n) if state[u] == 0]
        for kind, share in enumerate((1 - coverage, coverage)):
            for rank, u in enumerate(sound):
                after = (*state[:u], kind + 1, *state[u + 1 :])
                pace = 1 if rank < k else dormancy
                rates[kind, i, index[after]] += (1 - betas[kind]) * share * rate * pace
            if sound:
                after = tuple(s or kind + 1 for s in state)
                rates[kind, i, index[after]] += betas[kind] * share * rate
        for u in (u for u in range(n) if state[u] == 2):
            busy = min(state.count(2), crews) / state.count(2)
            rates[2, i, index[(*state[:u], 0, *state[u + 1 :])]] += busy / mttr
    return states, rates


def figures(n, k, rate, mttr, crews, interval=None, coverage=1, betas=(0, 0), dormancy=1):
    """The mean unavailability, failure frequency, hidden part of that, and rate of repairs."""
    states, rates = generators(n, k, rate, coverage, betas, mttr, crews, dormancy)
    size, generator = len(states), rates.sum(0) - np.diag(rates.sum((0, 2)))
    test = np.eye(size)[[states.index(tuple(2 * bool(s) for s in state)) for state in states]]
    hours = interval or 100 * mttr
    # The upper right block is the integral of the transition matrix over the interval.
    both = linalg.expm(np.block([[generator, np.eye(size)], [np.zeros((size, 2 * size))]]) * hours)
    cycle = both[:size, :size] @ test
    equations = np.vstack([cycle.T - np.eye(size), np.ones(size)])
    start = np.linalg.lstsq(equations, np.eye(size + 1)[-1], rcond=None)[0]
    mean = start @ both[:size, size:] / hours
    down = np.array([state.count(0) < k for state in states])
    hidden, detected = (mean[~down] @ each[~down][:, down].sum(1) for each in rates[:2])
    return mean[down].sum(), hidden + detected, hidden, mean @ rates[2].sum(1)
