"""Subsystems that search scores directly: those with a range of reliabilities, or too many options.

The units stand in slots. Without mixing there is one slot, whose part a gene picks. With mixing
each part has a slot, and share genes divide the units among them.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from rapjax.algorithms.genome import elementary
from rapjax.algorithms.genome.genes import Gene, level, look_up
from rapjax.errors import InputError
from rapjax.model import lifetimes, usage
from rapjax.model.arrays import Operand, Probabilities, floats, namespace
from rapjax.model.redundancy import MODELS, STRATEGIES, dependence, failures
from rapjax.model.redundancy.base import Rules, Units
from rapjax.problem import formula
from rapjax.runtime.fusion import optimization_barrier
from rapjax.system.measure import Measure
from rapjax.system.options import Choices
from rapjax.system.subsystem import SubsystemModel

_SHARE_LEVELS = 64


class Form(NamedTuple):
    required: int
    least: int
    most: int
    strategies: tuple[str, ...]
    mixes: bool
    ranged: tuple[bool, ...]  #: by part
    coverages: int
    common_cause: bool
    #: For each resource, in terms of `r` and of tables named by their index.
    formulas: tuple[usage.Expression, ...]


class _Slot(NamedTuple):
    part: Operand
    units: Operand
    r: Operand


class Direct:
    """One subsystem: its form, its genes and its numbers."""

    def __init__(
        self, subsystem: SubsystemModel, measure: type[Measure], resources: Sequence[int]
    ) -> None:
        self.subsystem = subsystem
        spec, parts = subsystem.spec, range(len(subsystem.spec.parts))
        _check(measure, subsystem)
        counts = np.arange(spec.units.max + 1)
        alone = [[counts * (p == part) for p in parts] for part in parts]
        for own in alone:
            subsystem.checked_uses(Choices.discrete(0 * counts, np.array(own).T, 0 * counts))
        self.terms: list[Operand] = []
        formulas = tuple(self._hoist(subsystem, subsystem.resources[k]) for k in resources)
        # A spare that cannot fail is a cold one.
        strategies = tuple(
            "cold" if s == "warm" and not spec.dormancy else s for s in spec.redundancy
        )
        ranged = tuple(p in subsystem.ranges for p in parts)
        sizes = spec.required, spec.units.min, spec.units.max
        rules = len(spec.coverage), bool(spec.common_cause)
        self.form = Form(*sizes, strategies, spec.mixes(), ranged, *rules, formulas)
        units = [subsystem.unit(p) for p in parts]
        bounds = np.array([subsystem.ranges.get(p, (units[p].up,) * 2) for p in parts], dtype=float)
        self.numbers = {
            "low": bounds[:, 0],
            "high": bounds[:, 1],
            "down": np.array([unit.down for unit in units], dtype=float),
            "ranged": np.array(ranged),
            "rules": np.array(
                [spec.switch, spec.dormancy or 0.0, spec.common_cause or 0.0, *spec.coverage]
            ),
            "terms": self.terms,
            "standby": {
                s: np.concatenate([subsystem.probabilities(s, own).down for own in alone])
                for s in set(strategies) - {"active"}
            },
        }
        headroom = (1 - bounds[:, 1]) / np.maximum(bounds[:, 1] - bounds[:, 0], 1e-300)
        varied = headroom[list(ranged)].clip(1e-9, 1e3).tolist()
        genes = [Gene("strategy", len(strategies)), Gene("count", sizes[2] - sizes[1] + 1)]
        genes += (
            [Gene("share", _SHARE_LEVELS)] * len(parts)
            if subsystem.spec.mixes()
            else [Gene("part", len(parts))]
        )
        genes += [
            Gene("reliability", 0, h)
            for h in (varied if subsystem.spec.mixes() else sorted(varied)[:1])
        ]
        self.genes = [gene for gene in genes if gene.levels != 1]

    def _hoist(self, subsystem: SubsystemModel, resource: str) -> usage.Expression:
        """The resource's formula, with all that does not depend on `r` tabulated beforehand."""
        parts, n = range(len(subsystem.spec.parts)), np.arange(subsystem.spec.units.max + 1)

        def table(values: Sequence[Operand]) -> str:
            self.terms.append(np.concatenate([np.atleast_1d(v) for v in values]).astype(float))
            return str(len(self.terms) - 1)

        def walk(expression: usage.Expression) -> usage.Expression:
            names = usage.names(expression)
            if not names:
                return float(usage.evaluate(expression, {}))
            if "r" not in names:
                known = [
                    dict.fromkeys(names, 1.0) | subsystem.constants(p) | {"n": n} for p in parts
                ]
                return table([usage.evaluate(expression, own) for own in known])
            if isinstance(expression, usage.Operation):
                return usage.Operation(expression.name, tuple(map(walk, expression.operands)))
            return expression

        own = [subsystem.formula(p, resource) for p in parts]
        if not subsystem.ranges or not any("r" in usage.names(f) for f in own):
            known = [subsystem.constants(p) | {"n": n, "r": subsystem.unit(p).up} for p in parts]
            amounts = [usage.evaluate(f, k) for f, k in zip(own, known, strict=True)]
            return table([np.where(n > 0, amount, 0.0) for amount in amounts])
        whole = walk(formula.parse(subsystem.formulas[resource]))
        if all(f != 0.0 for f in own):
            return whole
        return usage.Operation("if", (table([f != 0.0 for f in own]), whole))

    def decode(self, genes: Operand) -> Choices:
        """From this subsystem's [genes, candidates]."""
        strategy, slots = _slots(self.form, self.data([self]), genes[:, None])
        size = genes.shape[1]
        counts = np.zeros((size, len(self.form.ranged)), dtype=np.int32)
        r = np.full(counts.shape, np.nan)
        for slot in slots:
            place = np.arange(size), np.broadcast_to(slot.part, (1, size))[0]
            counts[place], r[place] = slot.units[0], slot.r[0]
        names = np.array([STRATEGIES.index(s) for s in self.subsystem.spec.redundancy])
        r = np.where((counts > 0) & self.form.ranged, r, np.nan)
        return Choices(names[strategy[0]], counts, r, np.zeros(size, int))

    @staticmethod
    def data(members: Sequence["Direct"]) -> dict[str, Any]:
        import jax

        return jax.tree.map(lambda *rows: np.stack(rows), *(member.numbers for member in members))


def _check(measure: type[Measure], subsystem: SubsystemModel) -> None:
    """Refuse what only a table can hold."""
    spec = subsystem.spec
    needs_table = {
        "a demand": not measure.scalar,
        "uncertain rates": subsystem.spreads,
        "mixed standby": "mixed" in spec.redundancy,
        "unlike parts in standby": "cold" in spec.redundancy and spec.mixes("cold"),
        "a switch that ages": not isinstance(spec.switch, float),
    }
    for what in (what for what, stated in needs_table.items() if stated):
        raise InputError(
            f"subsystem {spec.name!r}: with {what}, a search needs a table of its options, so "
            "it must have no range of reliabilities, and few enough units and parts"
        )


def score(form: Form, data: dict[str, Any], genes: Operand) -> tuple[Operand, list[Operand]]:
    """Unreliability and uses, from [genes, subsystems, candidates]."""
    xp = namespace(genes)
    strategy, slots = _slots(form, data, genes)
    slots = [slot._replace(units=optimization_barrier(slot.units)) for slot in slots]
    downs = [_down(form, data, name, slots) for name in form.strategies]
    down = downs[0]
    for index, other in enumerate(downs[1:], 1):
        down = xp.where(strategy == index, other, down)
    uses = [xp.zeros(genes.shape[1:]) for _ in form.formulas]
    fitted = form.least > 0 and not form.mixes
    for slot in slots:
        variables = {str(j): _read(form, table, slot) for j, table in enumerate(data["terms"])}
        for k, expression in enumerate(form.formulas):
            amount = usage.evaluate(expression, variables | {"r": slot.r}, elementary.FUNCTIONS)
            uses[k] += amount if fitted else xp.where(slot.units > 0, amount, 0.0)
    return down, uses


def _slots(form: Form, data: dict[str, Any], genes: Operand) -> tuple[Operand, list[_Slot]]:
    xp, parts = namespace(genes), len(form.ranged)
    rows: Iterator[Operand] = iter(genes)

    def pick(levels: int) -> Operand:
        return level(next(rows), levels) if levels > 1 else xp.zeros(genes.shape[1:], np.int32)

    def slot(part: Operand, count: Operand, varies: bool) -> _Slot:
        low, high = look_up(data["low"], part), look_up(data["high"], part)
        share = floats(xp, next(rows)) if varies else xp.zeros(count.shape)
        r = low * (1 - share) + high * share
        # Unlike a clip, this leaves the gradient whole at the ends of the range.
        return _Slot(part, count, xp.where(r > high, high, xp.where(r < low, low, r)))

    strategy, total = pick(len(form.strategies)), form.least + pick(form.most - form.least + 1)
    if not form.mixes:
        return strategy, [slot(pick(parts), total, any(form.ranged))]
    # Whole numbers, so that the host decodes exactly what the device scored. Cubing the shares
    # makes mixes of few parts, which are usually the good ones, common.
    shares = xp.stack([pick(_SHARE_LEVELS) for _ in range(parts)])
    largest = np.arange(parts)[:, None, None] == shares.argmax(0)[None]
    mixed = (strategy == form.strategies.index("active"))[None]
    edges = xp.cumsum(floats(xp, xp.where(mixed, shares**3, 0) + largest), axis=0)
    edges = xp.floor((total[None] * edges + edges[-1:] // 2 + 0.25) / edges[-1:]).astype(np.int32)
    counts = [edges[p] - (edges[p - 1] if p else 0) for p in range(parts)]
    return strategy, [slot(xp.full_like(total, p), counts[p], form.ranged[p]) for p in range(parts)]


def _read(form: Form, table: Operand, slot: _Slot) -> Operand:
    """From a table by part, or by part and count."""
    if table.shape[1] == len(form.ranged):
        return look_up(table, slot.part)
    if len(form.ranged) == 1:
        return look_up(table[:, form.least :], slot.units - form.least)
    return look_up(table, slot.part * (form.most + 1) + slot.units)


def _down(form: Form, data: dict[str, Any], strategy: str, slots: list[_Slot]) -> Operand:
    import jax

    xp = namespace(slots[0].r)
    ranged = [all(form.ranged) or look_up(data["ranged"], slot.part) for slot in slots]
    units = [
        Probabilities(slot.r, xp.where(varies, 1 - slot.r, look_up(data["down"], slot.part)))
        for slot, varies in zip(slots, ranged, strict=True)
    ]
    counts = [slot.units for slot in slots]
    if strategy == "active" and form.required == 1 and not (form.coverages or form.common_cause):
        powers = (
            failures.parallel(n, u.down, form.most) for n, u in zip(counts, units, strict=True)
        )
        return reduce(xp.multiply, powers)

    def rules(numbers: Operand) -> Rules:
        beta = numbers[2] if form.common_cause else None
        return Rules(form.required, form.most, tuple(numbers[3:]), numbers[0], numbers[1], beta)

    def active(numbers: Operand, counts: list[Operand], units: list[Probabilities]) -> Operand:
        parts = [Units(*pair, None, None) for pair in zip(counts, units, strict=True)]
        return MODELS["active"].probabilities(rules(numbers), parts).down

    def independent(rules: Rules, own: Units) -> Probabilities:
        model = {"cold": failures.cold, "warm": failures.warm}[strategy]
        return model(rules, own.number, lifetimes.to_hazard(own.probabilities))

    @jax.vmap
    def standby(numbers: Operand, count: Operand, unit: Probabilities) -> Operand:
        return dependence.with_common_cause(
            independent, rules(numbers), Units(count, unit, None, None)
        ).down

    if strategy == "active":
        return jax.vmap(active)(data["rules"], counts, units)
    down = xp.ones_like(slots[0].r)
    for p, (slot, unit, varies) in enumerate(zip(slots, units, ranged, strict=True)):
        own = _read(form, data["standby"][strategy], slot)
        if form.ranged[p] if form.mixes else any(form.ranged):
            count = xp.maximum(slot.units, form.required)
            own = xp.where(varies, standby(data["rules"], count, unit), own)
        down = xp.where(slot.units >= form.required, own, down)
    return down
