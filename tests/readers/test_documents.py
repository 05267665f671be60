"""YAML and JSON as people type and save them."""

import json

import pytest

from rapjax.errors import InputError
from rapjax.problem import builtin
from rapjax.readers.formats import read_document
from rapjax.readers.load import load

SATELLITE = load("satellite_adcs")
TEXTS = {
    "yaml": builtin.text("satellite_adcs"),
    "json": json.dumps(SATELLITE.to_dict(), indent="\t"),
}
SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "unmarked utf-16": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "fence": lambda text: f"```text\n{text}\n```\n".encode(),
}


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("kind", TEXTS)
def test_however_it_is_saved(write, kind, way):
    for name in (f"p.{kind.upper()}", "p.txt", "p"):
        assert load(write(name, SAVED[way](TEXTS[kind]))) == SATELLITE


def test_no_break_spaces(write):
    text = TEXTS["yaml"].replace(": ", ":\xa0").replace("  - ", "\xa0\xa0-\xa0")
    assert load(write("p.yaml", text)) == SATELLITE


@pytest.mark.parametrize(
    "name",
    ["NO", "010", "1e3", "1.10", "true", "null", "12:30", "2024-01-02", "${x}", "=1+1", "<<"],
)
def test_names_stay_text(write, name):
    text = f"structure:\n  series:\n  - {name}\nsubsystems:\n- name: {name}\n  reliability: 1e-4\n"
    problem = load(write("p.yaml", text))
    assert problem.structure.series == [name] == [problem.subsystems[0].name]
    assert (problem.name, problem.parts[0].reliability) == ("p", 1e-4)
    assert load(problem.to_dict()) == problem


def test_accents_match_however_they_are_stored(write):
    data = {"structure": {"series": ["e\u0301"]}, "subsystems": [{"name": "\xe9", "fit": 1}]}
    for name in ("p.json", "p.yaml"):
        assert load(write(name, json.dumps(data)), mission_time=1).structure.series == ["\xe9"]


def test_anchors_and_merges(write):
    text = """subsystems:
      - &a {name: a, units: 010, reliability: 0.9, uses: &u {cost: 1}}
      - {name: b, <<: *a, reliability: 0.5}
      - {name: c, reliability: 1, uses: *u}"""
    problem = load(write("p.yaml", text))
    assert [each.units.max for each in problem.subsystems] == [10, 10, 1]
    assert [(p.name, p.reliability, p.uses["cost"]) for p in problem.parts] == [
        ("a", 0.9, 1),
        ("b", 0.5, 1),
        ("c", 1, 1),
    ]


def test_a_design_keeps_its_keys_as_text(write):
    path = write("design.yaml", "NO: {units: {010: 2}, x: [1e-4, '3', cold, true, ~]}\n1.10: 3")
    assert read_document(path) == {
        "NO": {"units": {"010": 2}, "x": [1e-4, "3", "cold", True, None]},
        "1.10": 3,
    }


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("p.yaml", "a: 1\nb: 2\na: 3", "line 3: duplicate key 'a', first on line 1"),
        ("p.yaml", "a:\n\tb: 2", "line 2, column 1: .* not tabs"),
        ("p.yaml", "a: [1,\nb: 2\n", "line 3.* from line 1"),
        ("p.yaml", "a: 1\n---\nb: 2", "several documents"),
        ("p.yaml", "# nothing", "is empty"),
        ("p.yaml", "a: *b", "line 1: no anchor &b"),
        ("p.yaml", "a: &b [*b]", "line 1: no anchor &b"),
        ("p.yaml", "a: !!python/name:os.getcwd", "line 1: the tag"),
        ("p.yaml", "[a]: 1", "line 1: a key must be plain text"),
        ("p.yaml", "a: 1\nb: \x07", "line 2: holds a character"),
        ("p.yaml", "a: {<<: [1]}", "merges mappings only"),
        ("p.yaml", b"a: 1\nb: \xc3\xe0\xef\xe0", "line 2: the text is not UTF-8"),
        ("p.yaml", b"a: \xc3\xa9\xc3\xa9\nb: \xe9", "line 2: .* another encoding"),
        ("p.json", '[{"a": 1}, {"a": 1,\n"b": {"a": 1},\n"a": 2}]', "line 3: duplicate key 'a'"),
        ("p.json", '{"a": 1,\n}', "not valid JSON"),
        ("p.json", "// mine\n{}", "line 1, column 1: .* no comments"),
        ("p.json", "[" + "1" * 5000 + "]", "too many digits"),
    ],
)
def test_broken_documents(write, name, content, message):
    for reader in (load, read_document):
        with pytest.raises(InputError, match=f"{name}.*{message}"):
            reader(write(name, content))


def test_a_mistake_in_json_has_its_line(write):
    text = TEXTS["json"].replace("0.0052", "NaN")
    line = text[: text.index("NaN")].count("\n") + 1
    with pytest.raises(InputError, match=f"line {line}: subsystem 'gyro', part 'gyro', failure_"):
        load(write("p.json", text))
