import math
import random
from itertools import product

import pytest

import rapjax
from rapjax.errors import InputError


def value(*numbers):
    return "".join(f'<float value="{number}"/>' for number in numbers)


def event(name, expression):
    return f'<define-basic-event name="{name}">{expression}</define-basic-event>\n'


def gate(name, formula):
    return f'<define-gate name="{name}">{formula}</define-gate>\n'


def refs(*names):
    return "".join(f'<event name="{name}"/>' for name in names)


@pytest.fixture
def model(tmp_path):
    def written(*pieces, name="tree.xml"):
        body = f'<define-fault-tree name="FT">\n{"".join(pieces)}</define-fault-tree>'
        (tmp_path / name).write_text(f"<opsa-mef>\n{body}</opsa-mef>", encoding="utf-8")
        return tmp_path / name

    return written


def probability(*source, **options):
    return rapjax.solve(rapjax.load(*source, **options)).unreliability


RULES = {
    "and": all,
    "or": any,
    "nand": lambda x: not all(x),
    "xor": lambda x: sum(x) % 2 == 1,
    "atleast": lambda x: sum(x) >= 2,
    "not": lambda x: not x[0],
}


@pytest.mark.parametrize("seed", range(60))
def test_random_trees_against_enumeration(model, seed):
    rng = random.Random(seed)
    chances = {
        f"e{i}": rng.choice([0, 1, 1e-9, *(rng.random() for _ in range(9))]) for i in range(6)
    }
    house, gates = rng.random() < 0.5, {}
    for k in range(7):
        kind, known = rng.choice([*RULES, "and", "or"]), [*chances, "h", *gates, *gates]
        gates[f"g{k}"] = kind, rng.sample(known, 1 if kind == "not" else rng.randint(2, 4))
    path = model(
        *(event(name, value(q)) for name, q in chances.items()),
        '<define-house-event name="h">',
        f'<constant value="{str(house).lower()}"/></define-house-event>',
        *(gate(g, f'<{kind} min="2">{refs(*own)}</{kind}>') for g, (kind, own) in gates.items()),
    )
    total = 0
    for state in product((False, True), repeat=6):
        true = dict(zip(chances, state, strict=True)) | {"h": house}
        for name, (kind, inputs) in gates.items():
            true[name] = RULES[kind]([true[i] for i in inputs])
        total += true["g6"] * math.prod(q if true[e] else 1 - q for e, q in chances.items())
    assert probability(path, top="g6") == pytest.approx(total, rel=1e-12, abs=0)


T = "<system-mission-time/>"


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (value(1e-18), 1e-18),
        (f"<exponential>{value(1e-3)}{T}</exponential>", 1 - math.exp(-1)),
        (f"<GLM>{value(0.1, 1e-3, 1e-3)}{T}</GLM>", 0.5 - 0.4 * math.exp(-2)),
        (f"<periodic-test>{value(1e-3, 300, 50)}{T}</periodic-test>", 1 - math.exp(-0.05)),
        (f"<periodic-test>{value(1e-3, 300, 2000)}{T}</periodic-test>", 1 - math.exp(-1)),
        (f"<periodic-test>{value(1e-3, 1e6, 300, 50)}{T}</periodic-test>", 1 - math.exp(-0.05)),
        (f"<periodic-test>{value(1e-3, 0, 300, 50)}{T}</periodic-test>", 1 - math.exp(-1)),
        (f"<Weibull>{value(1000, 2, 500)}{T}</Weibull>", 1 - math.exp(-0.25)),
        (f"<lognormal-deviate>{value(0.01, 3, 0.95)}</lognormal-deviate>", 0.01),
        (f"<lognormal-deviate>{value(-5, 2)}</lognormal-deviate>", math.exp(-3)),
        (f"<beta-deviate>{value(1, 3)}</beta-deviate>", 0.25),
        (f'<mul>{value(2)}<parameter name="p"/></mul>', 0.6),
    ],
)
def test_expressions(model, expression, expected):
    parameter = f'<define-parameter name="p">{value(0.3)}</define-parameter>'
    path = model(gate("top", refs("a")), event("a", expression), parameter)
    assert probability(path, mission_time=1000) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("kind", "factors", "single", "double", "triple"),
    [
        ("beta-factor", [0.2], 0.08, 0, 0.02),
        ("MGL", [0.2, 0.3], 0.08, 0.1 * 0.2 * 0.7 / 2, 0.1 * 0.2 * 0.3),
        ("alpha-factor", [0.7, 0.2, 0.1], 0.07 / 1.4, 0.02 / 1.4, 0.03 / 1.4),
        ("phi-factor", [0.7, 0.2, 0.1], 0.07, 0.02, 0.01),
    ],
)
def test_groups_of_common_cause(model, kind, factors, single, double, triple):
    members = "".join(f'<basic-event name="{name}"/>' for name in "abc")
    listed = "".join(f"<factor>{value(own)}</factor>" for own in factors)
    group = f"""<define-CCF-group name="G" model="{kind}"><members>{members}</members>
        <distribution>{value(0.1)}</distribution><factors>{listed}</factors></define-CCF-group>"""
    path = model(gate("top", f"<and>{refs(*'abc')}</and>"), group)
    one_pair = 3 * double * (1 - double) ** 2
    without_triple = (
        (1 - double) ** 3 * single**3 + one_pair * single + 1 - (1 - double) ** 3 - one_pair
    )
    assert probability(path) == pytest.approx(triple + (1 - triple) * without_triple, rel=1e-12)
    with pytest.raises(InputError, match="'a' has nothing to choose"):
        rapjax.load({"structure": {"fault_tree": str(path)}, "subsystems": [{"name": "a"}]})


def test_private_names_labels_and_several_files(model):
    inner = gate("top", f"<and>{refs('a', 'b')}</and>") + event("a", value(0.5))
    first = model(
        gate("top", f"<label>No &lt;flow&gt;</label><or>{refs('a', 'pump.top')}</or>"),
        f'<define-component name="pump" role="private">{inner}</define-component>',
    )
    second = model(event("a", value(0.1)), event("b", value(0.2)), name="data.xml")
    result = rapjax.solve(rapjax.load([first, second]))
    assert result.unreliability == pytest.approx(1 - 0.9 * 0.9)
    inputs = {own["name"]: own["probability"] for own in result.gates["inputs"]}
    assert inputs == pytest.approx({"a": 0.1, "FT.pump.top": 0.1})
    assert result["problem"]["labels"] == {"top": "No <flow>"}
    first.write_text(
        first.read_text().replace("</opsa-mef>", '<include file="data.xml"/></opsa-mef>')
    )
    assert probability(first) == result.unreliability


def test_allocation_on_a_tree(model):
    events = [event("a", value(0.01)), event("b", value(0.3)), event("c", value(0.2))]
    path = model(gate("top", f"<or>{refs('a')}<and>{refs('b', 'c')}</and></or>"), *events)
    own = [{"name": name, "units": {"max": 3}, "uses": {"cost": 1}} for name in "ac"]
    data = {"structure": {"fault_tree": {"file": str(path)}}, "limits": {"cost": 4}}
    result = rapjax.solve(data | {"subsystems": own})
    assert (result.status, result.design["c"]["units"]) == ("optimal", {"c": 2})
    assert result.reliability == pytest.approx((1 - 1e-4) * (1 - 0.3 * 0.04))


@pytest.mark.parametrize(
    ("piece", "message"),
    [
        (gate("x", refs("top", "z")), "line 5: <event> names 'z', and no such event"),
        (gate("x", f"<pand>{refs('top', 'a')}</pand>"), "line 5: <pand> is not supported"),
        (gate("x", '<or><gate name="a"/></or>'), "line 5: .*which is a basic-event"),
        (
            gate("x", f"<or>{refs('top', 'y')}</or>") + gate("y", f"<or>{refs('y', 'a')}</or>"),
            "of itself",
        ),
        (gate("x", f'<atleast min="3">{refs("top", "a")}</atleast>'), "`min` from 1 to its 2"),
        (gate("x", f"<or>{refs('top', 'b')}</or>") + event("b", value(2)), "line 6: .*gives 2"),
        (event("a", value(0.2)), "line 5: .*defines 'a' again; see .*line 4"),
        ('<define-substitution name="s"/>', "line 5: <define-substitution> is not supported"),
        ('<include file="../other.xml"/>', "outside the model's own folder"),
        ("&x;", "line 5: is not valid XML"),
    ],
)
def test_mistakes(model, piece, message):
    with pytest.raises(InputError, match=message):
        rapjax.load(model(gate("top", refs("a")), event("a", value(0.1)), piece))


def test_event_trees_get_a_note_and_entities_are_refused(model):
    path = model(gate("top", refs("a")), event("a", value(0.1)), '<define-event-tree name="e"/>')
    assert "event trees are passed over" in rapjax.load(path).notes[0]
    path.write_text(f'<!DOCTYPE opsa-mef [<!ENTITY x "y">]>{path.read_text()}')
    with pytest.raises(InputError, match="entities are not read"):
        rapjax.load(path)
