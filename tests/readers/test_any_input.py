"""Seeded properties of the readers: any input gives a problem or one clean message."""

import copy
import csv
import io
import json
import random
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from rapjax.errors import InputError
from rapjax.problem.builtin import catalogue
from rapjax.readers.load import load

EXAMPLES = Path(__file__).parents[2] / "examples"
CASES = 300
SNIPPETS = [
    *"\n\t ,;:\"'{}[]()&*!|>#%$-.0e\0\x1b\u2028\xa0\u06f5\u066b\xb2\ufeff",
    *("NaN", "1e999", "null", "true", "<<", "---", "\\ud800", "1,200", " kg", "&a ", "*a", "total"),
]
VALUES = [
    *(None, True, -1, 0, 2, 0.5, 1e308, 5e-324, float("nan"), 10**400, b"x", {1}, 1j),
    *(np.zeros((2, 2)), [10**5000]),
    *("", "a", "s1", "cold", "1e-4", "3 years", "\ud800", "n**n", "r"),
    *([], [[]], ["a", 1], {}, {1: 2}, {None: None}, {(1, 2): 1}, {"min": 1}, {"series": ["s1"]}),
]


def outcome(source):
    try:
        problem = load(source, mission_time=100)
        notes = problem.notes
    except InputError as error:
        assert all(line.isprintable() and len(line) < 1000 for line in str(error).split("\n"))
        return "refused"
    assert all(note.isprintable() for note in notes)
    assert load(json.loads(json.dumps(problem.to_dict(), allow_nan=False))) == problem
    return "read"


@pytest.mark.parametrize("name", ["parts.csv", "cooling_loop.yaml", "bridge.json"])
def test_edited_files(name, tmp_path):
    draw, seen = random.Random(name), set()
    for _ in range(CASES):
        text = (EXAMPLES / name).read_text()
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(text))
            text = text[:at] + draw.choice(["", *SNIPPETS]) + text[at + draw.choice([0, 1, 9]) :]
        codec = draw.choice(["utf-8", "utf-8", "utf-16", "utf-16-le", "cp1252", "cp1256"])
        (tmp_path / name).write_bytes(text.encode(codec, "replace"))
        seen.add(outcome(tmp_path / name))
    assert seen == {"read", "refused"}


LINKED = {
    "n.csv": "source,target,mtbf,cost\nA,B,1200.5,10\nB,C,9000,1500\nA,C,700,3\n",
    "n.edges": "A B {'reliability': 0.5}\nB C {}\nA C {'mtbf': 900, 'km': 3}\n",
    "n.gml": 'graph [ node [ id "A" x 1 ] node [ id "C" ] edge [ source "A" target "C" fit 5 ] ]',
    "n.graphml": '<graphml><graph><edge source="A" target="C"><data key="fit">5000000</data></edge>'
    "</graph></graphml>",
    "load.csv": "Hour,Load (MW)\n1,1200.5\n2,950.25\n3,1200.5\n4,2850\n",
    "fmeda.csv": "Part,FIT,Failure mode,Share,Voting\nU1,100,stuck,0.7,2oo3\n,,drift,0.3,\n",
}


@pytest.mark.parametrize("name", LINKED)
def test_edited_networks_curves_and_modes(name, tmp_path):
    draw, seen, path = random.Random(name), set(), tmp_path / name
    network = {"file": path, "source": "A", "sink": "C", "link": {"reliability": 0.9}}
    sources = {
        "load.csv": {"demand": path, "subsystems": [{"name": "a", "capacity": 9, "fit": 1}]},
        "fmeda.csv": path,
    }
    for _ in range(CASES // 3):
        text, at = LINKED[name], draw.randrange(len(LINKED[name]))
        text = text[:at] + draw.choice(["", *SNIPPETS]) + text[at + draw.choice([0, 1, 9]) :]
        path.write_text(text, encoding="utf-8")
        seen.add(outcome(sources.get(name, {"structure": {"network": network}})))
    assert seen == {"read", "refused"}


def test_edited_workbooks(tmp_path):
    draw, seen = random.Random(0), set()
    for _ in range(CASES // 10):
        book = openpyxl.Workbook()
        for row in csv.reader(io.StringIO((EXAMPLES / "parts.csv").read_text())):
            book.active.append(row)
        cell = book.active.cell(draw.randint(1, 12), draw.randint(1, 12))
        cell.value = draw.choice([None, True, -1, 2, 0.5, 1e308, "x", "=A1", "1,200", "#N/A"])
        cell.number_format = draw.choice(["General", "0%", "yyyy", '0 "kg"', "[$€-407]0", "000"])
        book.save(tmp_path / "p.xlsx")
        seen.add(outcome(tmp_path / "p.xlsx"))
    assert seen == {"read", "refused"}


def test_edited_dicts():
    draw, seen = random.Random(0), set()
    samples = [load(s).model_dump() for s in (*catalogue(), EXAMPLES / "bridge.json")]
    for _ in range(CASES):
        node = data = copy.deepcopy(draw.choice(samples))
        while True:
            key = draw.choice(list(node) if isinstance(node, dict) else range(len(node)))
            if not (isinstance(node[key], dict | list) and node[key]) or draw.random() < 0.1:
                break
            node = node[key]
        node[key] = draw.choice(VALUES)
        seen.add(outcome(data))
    assert seen == {"read", "refused"}


seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)


@seeded
@given(st.binary(max_size=60), st.sampled_from(["yaml", "json", "csv", "xlsx", "txt"]))
def test_any_bytes(tmp_path_factory, content, suffix):
    path = tmp_path_factory.getbasetemp() / f"bytes.{suffix}"
    path.write_bytes(content)
    assert outcome(path) == "refused"


@seeded
@given(
    name=st.text("ab01 ,;:\"'<>=+$_[]{}#&*\\é水پ", max_size=8).map(
        lambda text: f"x{text}x".replace("  ", " a")
    ),
    rate=st.floats(0, 1),
    cost=st.floats(0, 1e12),
    style=st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ","), (",", ",")]),
    codec=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_every_format_gives_back_what_was_written(tmp_path_factory, name, rate, cost, style, codec):
    data = {
        "name": "p",
        "subsystems": [{"name": name, "failure_rate": rate, "uses": {"cost": cost}}],
    }
    table = io.StringIO()
    numbers = [f"{number:.17e}".replace(".", style[1]) for number in (rate, cost)]
    rows = [["subsystem", "failure_rate", "cost"], [name, *numbers]]
    csv.writer(table, delimiter=style[0]).writerows(rows)
    texts = {"csv": table.getvalue(), "json": json.dumps(data), "yaml": yaml.safe_dump(data)}
    for suffix, text in texts.items():
        path = tmp_path_factory.getbasetemp() / f"p.{suffix}"
        path.write_bytes(text.encode(codec))
        assert load(path, mission_time=1) == load(data, mission_time=1)
