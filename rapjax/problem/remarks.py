"""Notes on what is valid in a problem, yet probably not what its author expects."""

from collections import Counter
from collections.abc import Iterator

from rapjax.problem import checks
from rapjax.problem.schema import Network, Problem
from rapjax.problem.wording import listed, slip


def remarks(problem: Problem) -> Iterator[str]:
    if problem.mission_time is not None and not checks.needs_time(problem):
        reason = (
            f"{problem.measured_by} does not depend on it"
            if problem.repairable
            else "every part is given by its reliability"
        )
        yield f"mission_time has no effect: {reason}."
    yield from _on_formulas(problem)
    for block, _ in checks.members(problem.structure or "", ()):
        if not isinstance(block, str) and block.network is not None:
            yield from _on_network(block.network)


def _on_formulas(problem: Problem) -> Iterator[str]:
    read = {name for resource in problem.usage for name in checks.variables(problem, resource)}
    params = dict.fromkeys(name for part in problem.parts for name in part.params)
    if idle := [repr(name) for name in params if name not in read]:
        yield f"No formula reads the params {listed(idle)}, so they have no effect."
    amounts = dict.fromkeys(name for part in problem.parts for name in part.uses)
    for resource in problem.usage:
        if resource in amounts and resource not in read:
            yield f"No formula reads the parts' own {resource!r}, so those amounts have no effect."
        for twin in () if resource in amounts else amounts:
            if slip(resource, twin):
                yield f"The formula for {resource!r} makes a new resource; {twin!r} is unchanged."


def _on_network(network: Network) -> Iterator[str]:
    joined = checks.reached(network)
    links = Counter(junction for ends in network.links.values() for junction in ends)
    links.update((network.source, network.sink))
    idle = [
        repr(name)
        for name, (a, b) in network.links.items()
        if a == b or a not in joined or 1 in (links[a], links[b])
    ]
    if idle:
        yield f"In the network, no path runs through {listed(idle)}: check the junctions' names."
