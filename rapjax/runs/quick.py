"""A short search for a design that a proof can start from."""

import math

from rapjax.runs import variants
from rapjax.runs.runner import Job
from rapjax.runtime import clock, devices
from rapjax.system.options import Design
from rapjax.system.system import System


def quick_search(system: System, seconds: float) -> Design | None:
    """The best design that `memetic` finds in roughly so many seconds, compilation apart."""
    where, chosen = devices.choose(), variants.expand("memetic")
    evaluations, best, lowest, spent = 2000, None, math.inf, 0.0
    with clock.stoppable():
        while True:
            job = Job(system, chosen, range(devices.cores()), evaluations, 0, (), where, 1)
            (runs,) = job.carry_out()
            index = int(runs.objective.argmin())
            if runs.objective[index] < lowest:
                best, lowest = runs.best.design(system, index), runs.objective[index]
            took = float(runs.seconds.max())
            spent += took
            growth = min((seconds - spent) / took, 30.0)
            if growth < 2 or evaluations >= 3_000_000:
                break
            evaluations = int(evaluations * growth)
    return best
