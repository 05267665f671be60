"""Each mistake is reported with its line, its place in the problem, and its cause."""

import pytest

from rapjax.errors import InputError
from rapjax.readers.load import load

A = "{name: a, reliability: 0.9, uses: {cost: 1}}"
B = "{name: b, reliability: 0.8, uses: {cost: 2}}"
MENDED = ("{name: a, mtbf: 9, mttr: 1, uses: {cost: 1}}", "{name: b, mtbf: 9, mttr: 1}")


@pytest.fixture
def message(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def of(top, first=A, second=B):
        (tmp_path / "p.yaml").write_text(f"{top}\nsubsystems:\n- {first}\n- {second}\n")
        with pytest.raises(InputError) as caught:
            load("p.yaml")
        return str(caught.value)

    return of


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ("reliability: 1.2", ", reliability: must be at most 1, not 1.2"),
        ("reliability: 99", "for a percentage write 99%"),
        ("reliability: .nan", ", reliability: '.nan' is not a number"),
        ("reliability: true", ", reliability: 'true' is not a number"),
        ("reliability: 0,9", ", 9: unknown key; inside { } a comma ends a value"),
        ("reliability: {min: 0.9, max: 0.5}", ", reliability: min 0.9 is above max 0.5"),
        ("reliability: {min: 0.9}", ", reliability: `max` is missing"),
        ("reliabilty: 0.9", ", reliabilty: unknown key; did you mean 'reliability'?"),
        ("failure_rate: -1e-4", ", failure_rate: must be at least 0, not -0.0001"),
        ("mtbf: 0", ", mtbf: must be above 0"),
        ("mtbf: 5, fit: 3", "exactly one of fit and mtbf"),
        ("units: 2", ": a part needs exactly one of reliability"),
        ("life: {distribution: wiebull}", "did you mean 'weibull'?"),
        ("life: {distribution: gamma, shape: 2}", "takes shape and scale"),
        ("life: {distribution: fixed, value: 2, mean: 2}", "life.mean: the fixed distribution"),
        ("life: {distribution: lognormal, mu: 9000, sigma: 1}", "life.mu: is the mean of ln"),
        ("life: 5", ", life: must be a mapping"),
        ("board: {parts: [{name: u1, fitt: 1}]}", "board part 'u1', fitt: unknown key; did you"),
        ("board: {parts: [{name: u1, fit: -1}]}", "board part 'u1', fit: must be at least 0"),
        ("fit: 1, units: {min: 4, max: 2}", ", units.min: min 4 is above max 2"),
        ("fit: 1, units: {max: 2}, required: 3", ", required: required 3 is above max units 2"),
        ("fit: 1, units: {min: 2}", ", units: `max` is missing"),
        ("fit: 1, units: 2.5", ", units: expected a whole number"),
        ("fit: 1, units: [1, 4]", "{min: 1, max: 4}"),
        ("fit: 1, units: 1001", "above the limit of 1,000"),
        ("fit: 1, required: 0", ", required: must be at least 1"),
        ("fit: 1, redundancy: clod", "unknown choice 'clod'; did you mean 'cold'?"),
        ("fit: 1, redundancy: [cold, cold]", "cold is listed twice"),
        ("fit: 1, redundancy: []", ", redundancy: must not be empty"),
        ("fit: 1, redundancy: warm", "needs a dormancy"),
        ("fit: 1, switch: 0.9", ", switch: applies to cold or warm standby only"),
        ("fit: 1, switch: ", ", switch: the value is missing"),
        ("fit: 1, redundancy: cold, dormancy: 0.1", ", dormancy: applies to warm"),
        ("fit: 1, redundancy: cold, mixing: true", ", mixing: applies to active"),
        ("fit: 1, mixing: maybe", "expected true or false"),
        ("fit: 1, coverage: [1, 2]", ", coverage[1]: must be at most 1"),
        ("fit: 1, crews: 2", ", crews: needs parts with a repair"),
        ("fit: 1, mttr: 1", "give every part a repair or mttr, or none"),
        ("fit: 1, uses: {Cost: 1}", ", uses.Cost: did you mean 'cost'?"),
        ("fit: 1, uses: {cots: 1}", ", uses.cots: did you mean 'cost'?"),
        ("fit: 1, uses: {cost: 1,200}", "a comma ends a value"),
        ("fit: 1, uses: {cost: 5 kg}", "the unit 'kg' is not understood"),
        (f"uses: {{cost: 1}}, parts: [{A}]", ", uses: belongs to a part"),
        (f"parts: [{A}, {A}]", "two parts are called 'a'"),
        (f"parts: [{A}, {{name: c, fit: 1}}]", ", part 'c': 'cost' is missing, though part 'a'"),
        ("parts: [{fit: 1}]", ", part number 1: `name` is missing"),
    ],
)
def test_in_a_subsystem(message, fields, expected):
    text = message("limits: {cost: 9}", second=f"{{name: b, {fields}}}")
    assert text.startswith("p.yaml, line 4: subsystem 'b'")
    assert expected in text


def network(sink, b):
    return f"structure: {{network: {{source: i, sink: {sink}, links: {{a: [i, x], b: {b}}}}}}}"


@pytest.mark.parametrize(
    ("top", "expected"),
    [
        ("limit: {cost: 1}", "limit: unknown key; did you mean 'limits'?"),
        ("limits: {costs: 1}", "limits.costs: no part uses 'costs'; did you mean 'cost'?"),
        ("limits: {cost: 1,200}", "limits.200: inside { } a comma ends a value"),
        ("limits: {cost:12}", "put a space after the colon"),
        ("limits: [1]", "limits: must be a mapping"),
        ("mission_time: 3 furlongs", "mission_time: the unit 'furlongs'"),
        ('name: "a\\tb"', "unprintable character '\\t'"),
        ("measure: availability", "measure: availability needs parts with a repair"),
        ("goal: {minimize: cost}", "did you mean 'minimise'?"),
        ("goal: {minimise: cots, reliability: 0.9}", "goal.minimise: no part uses 'cots'; did"),
        ("goal: {minimise: cost}", "exactly one target: reliability or unreliability"),
        ("goal: {minimise: cost, availability: 0.9}", "goal.availability: the measure is"),
        ("goal: {minimise: cost, reliability: 0.9, unreliability: 0.1}", "exactly one target"),
        ("usage: {cost: cots * n}", "usage.cost: unknown name 'cots'; did you mean 'cost'?"),
        ("usage: {mass: mass * n}", "usage.mass: no part uses 'mass'"),
        ("usage: {x: n, y: x}", "usage.y: unknown name 'x'"),
        ("usage: {cost: n^2}", "usage.cost: write a power as **"),
        ("structure: {series: [a, bb]}", "series[1]: unknown subsystem 'bb'; did you mean 'b'?"),
        ("structure: {paths: [[a], [b, c]]}", "paths[1][1]: unknown subsystem 'c'"),
        ("structure: a", "structure: leaves out 'b'"),
        ("structure: [a, b]", "say how the list is joined"),
        ("structure: {}", "exactly one of series"),
        ("structure: {series: [a], parallel: [b]}", "exactly one of series"),
        ("structure: {series: [a, {paralel: [b]}]}", "did you mean 'parallel'?"),
        ("structure: {series: []}", "structure.series: must not be empty"),
        ("structure: {paths: [[a, b], []]}", "structure.paths[1]: must not be empty"),
        ("structure: {of: [a, b]}", "`at_least` and `of` go together"),
        ("structure: {at_least: 3, of: [a, b]}", "at_least: 3 is more than the 2"),
        ("structure: {at_least: 0, of: [a, b]}", "at_least: must be at least 1"),
        (network("i", "[x, o]"), "the source and the sink are both 'i'"),
        (network("out", "[x, outt]"), "no link touches 'out', so it cannot be reached; did you"),
        (network("o", "[y, o]"), "sink: 'o' cannot be reached from the source"),
        (network("o", "[x, y, o]"), "links.b: expected 2 entries"),
        (network("x", "[x]"), "links.b: expected more entries"),
    ],
)
def test_in_the_problem(message, top, expected):
    text = message(top)
    assert text.startswith("p.yaml, line 1: ")
    assert expected in text


@pytest.mark.parametrize(
    ("top", "fields", "expected"),
    [
        ("", "reliability: 0.9", "reliability: a repairable part needs a failure_rate"),
        ("", "fit: 1, redundancy: mixed", "active, cold or warm, not mixed"),
        ("", "fit: 1, mixing: true", "cannot mix parts"),
        ("", "fit: 1, coverage: 0.9", "takes no coverage"),
        ("", "fit: 1, redundancy: cold, switch: 0.9", "takes no switch"),
        ("", "fit: 1, crews: 0", "crews: must be at least 1"),
        ("", "fit: 1, repair: {distribution: fixed, value: 1}", "repair or mttr, not both"),
        ("measure: reliability", "fit: 1", "mission_time is missing"),
        (
            "measure: reliability\nmission_time: 1\nstructure: {parallel: [a, b]}",
            "fit: 1",
            "series systems only",
        ),
        ("goal: {minimise: cost, mttff: 9}", "fit: 1", "the measure is availability"),
        ("usage: {cost: cost * r}", "fit: 1", "mission_time is missing, and the formula"),
    ],
)
def test_with_repairs(message, top, fields, expected):
    assert expected in message(top, MENDED[0], f"{{name: b, mttr: 1, {fields}}}")


@pytest.mark.parametrize(
    ("formula", "fields", "expected"),
    [
        ("cost * t", "", "p.yaml: mission_time is missing, and the formula for 'cost' reads t"),
        ("cost * n", "params: {n: 2}", "line 4: subsystem 'b', params.n: in a formula n is the"),
        ("cost * r", "uses: {r: 2}", "line 4: subsystem 'b', uses.r: in a formula r is"),
        ("cost * n", "params: {cost: 2}", "line 4: subsystem 'b', params.cost: is also a resource"),
        ("cost**beta", "params: {beta: 2}", "line 3: subsystem 'a': the formula for 'cost' needs"),
    ],
)
def test_in_a_formula(message, formula, fields, expected):
    second = f"{{name: b, reliability: 1, {fields}}}"
    assert expected in message(f"usage: {{cost: {formula}}}", second=second)


def test_across_subsystems(message):
    assert "line 4: subsystem 'a', name: duplicate name" in message("", second=A)
    assert "mission_time is missing, and part 'b' has" in message("", second="{name: b, fit: 1}")


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"reliability": True}, "reliability: expected a number, not True"),
        ({"reliability": float("nan")}, "reliability: must be a finite number"),
        ({"reliability": 10**5000}, "reliability: must be a finite number"),
        ({"reliability": 1, "units": True}, "units: expected a number, not True"),
        ({"board": {"parts": [{"name": "u", "fit": 1, "count": True}]}}, "count: expected a num"),
        ({"reliability": 1, "name": False}, "put a name in quotes"),
        ({"reliability": 1, "name": "a\ud800"}, "unprintable"),
        ({"reliability": 1, "uses": {"a\x1b": 1}}, "unprintable"),
    ],
)
def test_in_python_values(fields, expected):
    with pytest.raises(InputError, match=expected):
        load({"subsystems": [{"name": "a", **fields}]})


@pytest.mark.parametrize(
    "subsystem",
    [
        {"reliability": 0.9},
        {"name": "a", "reliability": 0.9, "required": "many"},
        {"name": "a", "reliability": 0.9, "required": "many", "units": {"max": 3}},
        {"name": "a\x1b", "parts": [{"name": "a\x1b", "reliability": 0.9}]},
    ],
)
def test_one_cause_gives_one_message(subsystem):
    with pytest.raises(InputError) as caught:
        load({"subsystems": [subsystem]})
    assert "\n" not in str(caught.value)
