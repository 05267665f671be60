"""Results are typed records, which store their kind, their measure and their figures' basis."""

import doctest
import json
import pickle
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints, is_typeddict

import pytest

import rapjax
from rapjax.results.design import LimitState, Proof
from rapjax.runtime import typed_record
from rapjax.runtime.typed_record import Record

ROOT = Path(__file__).parents[2]
INPUTS, STORED = Path(__file__).with_name("inputs"), ROOT / "tests" / "stored"
REPAIRED = {"name": "a", "units": {"max": 2}, "mtbf": 90, "mttr": 1, "uses": {"cost": 1}}
RUNS = {"runs": 4, "evaluations": 300}
CASES = {
    "optimal": (lambda: rapjax.solve("satellite_adcs"), "design", "reliability"),
    "economical": (lambda: rapjax.solve(INPUTS / "every_skips.yaml"), "design", "reliability"),
    "demand": (
        lambda: rapjax.solve(INPUTS / "demand_common_cause.yaml"),
        "evaluation",
        "reliability",
    ),
    "uncertain": (
        lambda: rapjax.evaluate(INPUTS / "mttf_uncertain.yaml"),
        "evaluation",
        "reliability",
    ),
    "tree": (lambda: rapjax.solve(ROOT / "examples/pump_train.xml"), "fault_tree", "reliability"),
    "repair": (lambda: rapjax.solve({"subsystems": [REPAIRED]}), "design", "availability"),
    "mttff": (
        lambda: rapjax.solve({"measure": "mttff", "subsystems": [REPAIRED]}),
        "design",
        "mttff",
    ),
    "front": (
        lambda: rapjax.front({"subsystems": [REPAIRED]}, weights=[0.5]),
        "front",
        "availability",
    ),
    "compare": (
        lambda: rapjax.compare("satellite_adcs", ["random", "genetic"], **RUNS),
        "design",
        "reliability",
    ),
    "architectures": (rapjax.architectures, "architectures", "reliability"),
    "fdi": (
        lambda: rapjax.fault_detection(trials=1000, sensitivity_trials=0),
        "fault_detection",
        "reliability",
    ),
}
COMPILING = ("repair", "mttff", "front", "compare", "fdi")


def mismatches(value, hint, place):
    """The places at which a value is not of its declared type."""
    origin, arguments = get_origin(hint), get_args(hint)
    if hint is Any:
        return []
    if origin in (Union, UnionType):
        return min((mismatches(value, option, place) for option in arguments), key=len)
    if origin is Literal:
        return [] if value in arguments else [place]
    if not isinstance(
        value, dict if is_typeddict(hint) else {float: int | float}.get(hint, origin or hint)
    ):
        return [f"{place}: {type(value).__name__}"]
    if origin is list:
        return [m for item in value for m in mismatches(item, arguments[0], f"{place}[]")]
    if origin is dict:
        return [m for k, v in value.items() for m in mismatches(v, arguments[1], f"{place}.{k}")]
    if isinstance(value, dict):
        hints = get_type_hints(hint)
        return [
            m
            for k, v in value.items()
            for m in mismatches(v, hints.get(k, NoneType), f"{place}.{k}")
        ] + [f"{place}.{key}: undeclared" for key in value.keys() - hints.keys()]
    return []


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.long] * (n in COMPILING)) for n in CASES]
)
def test_every_field_has_its_declared_type_when_made_and_when_loaded(name, tmp_path):
    make, kind, measure = CASES[name]
    result = make()
    stored = rapjax.Result.load(result.save(tmp_path))
    assert (stored.kind, stored.measure) == (kind, measure)
    assert stored.to_dict() == result.to_dict() == pickle.loads(pickle.dumps(stored)).to_dict()
    assert mismatches(result, type(result), name) == mismatches(stored, type(result), name) == []
    assert stored.basis.keys() <= stored.keys()
    simulated = {field for field, basis in stored.basis.items() if basis != "exact"}
    assert ("reliability" in simulated) == (name == "fdi")
    assert name == "fdi" or simulated == ({"uncertainty"} if name == "uncertain" else set())


def test_the_check_of_types_finds_a_wrong_one():
    result = rapjax.solve(INPUTS / "binds_but_slack.yaml")
    result.limits["cost"]["binding"], result["surprise"] = 1.0, 2
    found = mismatches(result, type(result), "")
    assert ".limits.cost.binding: float" in found and ".surprise: undeclared" in found


def test_a_record_refuses_unknown_and_missing_fields_and_stays_plain_json():
    fields = {"limit": 2.0, "used": 1.0, "broken": False, "used_up": False, "binding": False}
    with pytest.raises(TypeError, match=r"missing fields \['settled'\]"):
        LimitState(**fields)
    with pytest.raises(TypeError, match=r"unknown fields \['setled'\]"):
        LimitState(**fields, settled=True, setled=True)
    state = LimitState(**fields, settled=True)
    assert json.loads(json.dumps(state)) == state == fields | {"settled": True}
    with pytest.raises(AttributeError, match="read-only"):
        state.used = 0
    with pytest.raises(TypeError, match="method of dict"):
        type("Clash", (Record,), {"__annotations__": {"items": int}})


def test_an_attachment_is_saved_beside_the_result_and_not_in_it(tmp_path):
    fields = rapjax.solve(INPUTS / "design_hidden.yaml").to_dict()
    rapjax.DesignResult(fields | {"attachments": {"extra.csv": "a,b\n"}}).save(tmp_path)
    assert (tmp_path / "extra.csv").read_text() == "a,b\n"
    assert "attachments" not in rapjax.Result.load(tmp_path)


@pytest.mark.parametrize(
    ("folder", "kind", "measure", "basis", "said"),
    [
        ("format_1/solve", "design", "reliability", "exact", "It is proven optimal"),
        ("format_1/fronts", "front", "reliability", "exact", "Status: "),
        ("format_1_second_release/tree", "fault_tree", "reliability", "exact", "exact probability"),
        (
            "format_1_second_release/simulated",
            "fault_tree",
            "availability",
            "simulated",
            "95% interval",
        ),
        ("format_1_second_release/checkpoint", "design", "reliability", "exact", "Status: "),
    ],
)
def test_an_old_result_gains_its_kind_measure_and_basis(folder, kind, measure, basis, said):
    stored = rapjax.Result.load(STORED / folder)
    assert (stored.kind, stored.measure, stored.basis[measure]) == (kind, measure, basis)
    page = stored._repr_html_()
    assert said in page and ("exact probability" in page) == (said == "exact probability")
    if "proof" in stored:
        assert isinstance(stored.proof, Proof) and stored.proof.lower_bound == stored.proof.floor


def test_the_example_of_a_record():
    assert doctest.testmod(typed_record) == (0, 3)
