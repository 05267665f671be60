"""The JSON Schema, and the examples that it and `load` must both accept."""

import json
import re
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft202012Validator

from rapjax.errors import InputError
from rapjax.problem import builtin
from rapjax.problem.json_schema import json_schema
from rapjax.readers.load import load

ROOT = Path(__file__).parents[2]
VALIDATOR = Draft202012Validator(json_schema())
TEXTS = {
    **{name: builtin.text(name) for name in builtin.catalogue()},
    **{
        name: (ROOT / "examples" / name).read_text()
        for name in ("cooling_loop.yaml", "bridge.json")
    },
}


def test_the_committed_schema_is_current():
    Draft202012Validator.check_schema(json_schema())
    committed = json.loads((ROOT / "docs/problem.schema.json").read_text())
    assert committed == json_schema(), (
        "python -m rapjax.problem.json_schema > docs/problem.schema.json"
    )


@pytest.mark.parametrize("name", TEXTS)
def test_real_files_are_valid(name):
    data = yaml.safe_load(TEXTS[name])
    VALIDATOR.validate(data)
    VALIDATOR.validate(load(data).to_dict())


@pytest.mark.parametrize(
    "subsystem",
    [
        "{name: a, reliability: 1.2}",
        "{name: a, reliability: high}",
        "{name: a, reliability: true}",
        "{name: a, reliabilty: 0.9}",
        "{name: a, failure_rate: -1e-4}",
        "{name: a, fit: 1, mtbf: 1}",
        "{name: a, fit: 1, units: {min: 1}}",
        "{name: a, fit: 1, units: 1.5}",
        "{name: a, fit: 1, redundancy: clod}",
        "{name: a, life: {distribution: weibull, mean: 1}}",
        "{name: a, uses: {cost: 1}, parts: [{name: b, fit: 1}]}",
        "{name: a, parts: [{name: b}]}",
        "{name: a}",
        "{fit: 1}",
        "{name: a, fit: 1}]\nstructure: {at_least: 1}\n#",
        "{name: a, fit: 1}]\ngoal: {minimise: cost}\n#",
    ],
)
def test_common_mistakes_are_not(subsystem):
    data = yaml.safe_load(f"mission_time: 1\nsubsystems: [{subsystem}]")
    assert not VALIDATOR.is_valid(data)
    with pytest.raises(InputError):
        load(data)


def test_the_format_page_shows_valid_problems():
    page = (ROOT / "docs/problem-format.md").read_text(encoding="utf-8")
    blocks = [yaml.safe_load(block) for block in re.findall("```yaml\n(.*?)```", page, re.DOTALL)]
    assert blocks
    for data in blocks:
        VALIDATOR.validate(data)
        problem = load(data)
        of_the_crew = ["share one repair crew" in note for note in problem.notes]
        assert of_the_crew == [True] * problem.repairable


def test_the_example_table_is_read_as_its_page_says():
    problem = load(ROOT / "examples/parts.csv", mission_time="1 year")
    notes = problem.notes
    assert problem.subsystems[1].parts[1].uses == {"cost": 1200, "weight": 200}
    page = (ROOT / "docs/parts-tables.md").read_text(encoding="utf-8")
    assert re.search("```text\n(.*?)\n```", page, re.DOTALL)[1].splitlines() == notes
