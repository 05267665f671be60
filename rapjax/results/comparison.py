"""The statistics of several algorithms' runs on one problem, at one budget."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rapjax.model.arrays import Numbers
from rapjax.model.dominance import non_dominated
from rapjax.runs.runs import Designs, Runs
from rapjax.statistics import fronts
from rapjax.statistics.summary import quantiles, summary, wilson
from rapjax.system.system import System

#: How close to the target, relatively, a run must come: for discrete and continuous problems.
TOLERANCES = {False: 1e-9, True: 1e-3}


_MOST_TELLING = 8


def labels(records: Sequence[Mapping[str, Any]]) -> list[str]:
    """Each record's name, with the settings that tell it from others of that name."""
    by_name: dict[str, list[Mapping[str, Any]]] = {}
    for record in records:
        by_name.setdefault(record["name"], []).append(record)
    telling = {}
    for name, rivals in by_name.items():
        keys = dict.fromkeys(key for rival in rivals for key in rival)
        varied = [key for key in keys if any(own.get(key) != rivals[0].get(key) for own in rivals)]
        # One override may set the same thing in every subsystem.
        telling[name] = (
            list({repr([own.get(k) for own in rivals]): k for k in varied[::-1]}.values())[::-1]
            if len(varied) > _MOST_TELLING
            else varied
        )
    named = []
    for record in records:
        keys = dict.fromkeys(
            key for key in telling[record["name"]][:_MOST_TELLING] if key in record
        )
        values = [f"{record[k]:.10g}" if isinstance(record[k], float) else record[k] for k in keys]
        named.append(" ".join([record["name"], *map("{}={}".format, keys, values)]))
    # Records can agree in all that they show, and still stand for different things.
    return [
        f"{n} #{named[:i].count(n) + 1}" if named.count(n) > 1 else n for i, n in enumerate(named)
    ]


def merged_front(samples: Sequence[Runs], objectives: Sequence[int]) -> Designs:
    """The non-dominated designs of all the runs together, in order of the first objective."""
    parts = [runs.fronts for runs in samples if runs.fronts is not None]
    every = Designs(*map(np.concatenate, zip(*parts, strict=True)))
    kept = every.take(non_dominated(np.column_stack([every.loss, every.uses[:, list(objectives)]])))
    return kept.take(np.lexsort(kept.uses[:, list(objectives)].T[::-1]))


def compared(
    system: System,
    samples: Mapping[str, Runs],
    reference: Mapping[str, Any],
    objectives: Sequence[int],
    tolerance: float | None,
) -> dict[str, Any]:
    rows = {
        label: {
            "settings": dict(runs.algorithm),
            "runs": len(runs),
            "evaluations": int(runs.marks[-1]),
            "feasible_share": runs.feasible.mean(),
            "seconds": runs.seconds.sum(),
        }
        for label, runs in samples.items()
    }
    if objectives:
        fields, scores = _of_fronts(system, samples, reference, objectives, rows)
    else:
        near = TOLERANCES[system.continuous] if tolerance is None else tolerance
        fields = _of_optima(system, samples, reference, near, rows)
        scores = {fields["objective"]: {label: runs.objective for label, runs in samples.items()}}
    tests = {}
    if len(samples) > 1:
        # scipy.stats takes most of a second to import, which bare runs should not pay.
        from rapjax.statistics import significance

        tests = {name: significance.compare(own) for name, own in scores.items()}
    for label, row in rows.items():
        row["score"] = quantiles(scores[fields["objective"]][label], 0.5)
    return fields | {"algorithms": rows, "tests": tests}


def _of_optima(
    system: System,
    samples: Mapping[str, Runs],
    reference: Mapping[str, Any],
    tolerance: float,
    rows: dict[str, dict[str, Any]],
) -> dict[str, Any]:
    known = np.inf if reference["objective"] is None else reference["objective"]
    target = min(known, *(runs.objective.min() for runs in samples.values()))
    proven = reference["status"] == "optimal"
    base = target if proven else reference["floor"]
    enough = min(target + tolerance * abs(target), 1e300)
    for label, runs in samples.items():
        row, reached = rows[label], runs.objective <= enough
        row |= summary(runs.objective)
        for name in ("best", "median"):
            row[f"{name}_gap"] = (
                (row[name] - base) / abs(base) if base and np.isfinite(base) else None
            )
        hits = runs.trace <= enough
        first = np.where(hits.any(1), runs.marks[hits.argmax(1)], runs.marks[-1])
        low, median, high = quantiles(runs.trace, [0.1, 0.5, 0.9])
        row |= {
            "successes": int(reached.sum()),
            "success_rate": reached.mean(),
            "success_interval": wilson(int(reached.sum()), len(runs)),
            "evaluations_to_target": np.median(first[reached]) if reached.any() else None,
            "convergence": {"evaluations": runs.marks, "low": low, "median": median, "high": high},
        }
    name = system.objective_name
    return {"objective": name, "target": target, "proven": proven, "tolerance": tolerance}


def _of_fronts(
    system: System,
    samples: Mapping[str, Runs],
    reference: Mapping[str, Any],
    objectives: Sequence[int],
    rows: dict[str, dict[str, Any]],
) -> tuple[dict[str, Any], dict[str, dict[str, Numbers]]]:
    def points(designs: Designs) -> Numbers:
        return system.coordinates(designs.value, designs.loss, designs.uses, objectives)

    proven = "front" in reference
    best = (
        np.array(reference["front"])
        if proven
        else points(merged_front([*samples.values()], objectives))
    )
    yardstick = fronts.Yardstick(best if len(best) else np.zeros((1, 1 + len(objectives))))
    scores: dict[str, dict[str, Numbers]] = {name: {} for name in fronts.SIGNS}
    for label, runs in samples.items():
        each = [yardstick.measure(points(runs.front(i))) for i in range(len(runs))]
        values = {name: np.array([own[name] for own in each], dtype=float) for name in each[0]}
        values["seconds"] = runs.seconds
        typical = int(np.argsort(values["hypervolume"])[len(runs) // 2])
        rows[label]["median_front"] = points(runs.front(typical))
        rows[label]["measures"] = {k: summary(values[k], sign) for k, sign in fronts.SIGNS.items()}
        for name, sign in fronts.SIGNS.items():
            scores[name][label] = sign * values[name]
    fields = {"objective": "hypervolume", "proven": proven, "reference_front": best}
    return fields | {"reference_measures": yardstick.measure(best)}, scores
