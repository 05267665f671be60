"""Metaheuristics. Each public module named in `NAMES` holds one, as `ALGORITHM`."""

NAMES = (
    "memetic",
    "firefly",
    "improved_firefly",
    "genetic",
    "differential",
    "random",
    "nsga2",
    "mopso",
    "samoga",
)
#: Those of several objectives.
OF_FRONTS = NAMES[-3:]
