import json

import pytest

import rapjax
from rapjax.errors import InputError

GML = """graph [ node [ id 0 ] node [ id 1 ] node [ id 2 ]
  edge [ source 0 target 1 ] edge [ source 1 target 2 ] edge [ source 0 target 2 {} ] {} ]"""
GRAPHML = """<?xml version="1.0"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="r" for="edge" attr.name="Reliability" attr.type="double"/><graph edgedefault="{}">
<node id="0"/><node id="1"/><node id="2"/><edge source="0" target="1"/>
<edge source="1" target="2"/><edge source="2" target="0"><data key="r">0.5</data></edge>
</graph></graphml>"""


def loaded(folder, name, text, subsystems=(), **keys):
    (folder / name).write_text(text, encoding="utf-8")
    network = {"file": name, "source": 0, "sink": 2, "link": {"reliability": 0.9}} | keys
    data = {"structure": {"network": network}, "subsystems": subsystems}
    (folder / "p.json").write_text(json.dumps(data))
    return rapjax.load(folder / "p.json")


@pytest.mark.parametrize(
    ("name", "text", "keys", "reliability"),
    [
        ("n.gml", GML.format("", ""), {}, 0.981),
        ("n.gml", GML.format("", "edge [ source 2 target 0 ]"), {}, 1 - 0.19 * 0.01),
        ("n.gml", GML.format("unreliability 1e-2", ""), {}, 1 - 0.19 * 0.01),
        ("n.gml", GML.format("", ""), {"junction": {"reliability": 0.5}}, 0.25 * (1 - 0.1 * 0.595)),
        ("n.gml", GML.format("", ""), {"junction": {"reliability": 0.5}, "junctions": [1]}, 0.9405),
        ("n.graphml", GRAPHML.format("undirected"), {}, 1 - 0.19 * 0.5),
        ("n.graphml", GRAPHML.format("directed"), {}, 0.81),
        ("n.txt", "0 1 0.9\n1  2 0.9\n# direct\n0 2 0.9\n", {"link": None}, 0.981),
        ("n.txt", "0 1\n1 2\n0 2 50%\n0 2 0.5", {}, 1 - 0.19 * 0.25),
        ("n.csv", "Source,Target,km,Reliability\n0,1,12,\n1,2,3,\n2,0,5,0.5", {}, 0.905),
        ("n.csv", "Reliability (%);To;From\n;1;0\n;2;1\n;;\n50;2;0", {}, 0.905),
        ("n.txt", "0 1\n1 2\n2 0", {"directed": True}, 0.81),
    ],
)
def test_a_triangle(tmp_path, name, text, keys, reliability):
    result = rapjax.solve(loaded(tmp_path, name, text, **keys))
    assert result.reliability == pytest.approx(reliability, rel=1e-12)
    result.save(tmp_path / "out")
    (tmp_path / name).unlink()
    assert rapjax.solve(tmp_path / "out").reliability == result.reliability


def test_a_link_of_the_problems_own_takes_the_files_figure(tmp_path):
    problem = loaded(tmp_path, "n.txt", "0 1\n1 2\n0 2 0.5", [{"name": "0-2", "units": 2}])
    assert rapjax.solve(problem).unreliability == pytest.approx(0.19 * 0.25)


@pytest.mark.parametrize(
    ("name", "text", "keys", "message"),
    [
        ("n.txt", "0 1\n1\n", {}, "n.txt, line 2: expected two junctions"),
        ("n.txt", "0 1\n1 2 7\n", {}, "n.txt, line 2.*must be at most 1"),
        ("n.txt", "0 1\n1 2\n", {"link": None}, "line 1 gives link '0-1' no reliability"),
        ("n.csv", '0,1\n1,"2\n3",0.9', {}, "line 2: .*check its quotes"),
        ("n.txt", "0 1\n", {}, "no link touches '2'"),
        ("n.txt", "0 2\n", {"file": "other.txt"}, "network.file: .*cannot be read"),
        ("n.gml", "graph [ edge [ source 0 ] ]", {}, "n.gml: "),
        ("n.graphml", "<graphml>\n<graph>", {}, "line 2: is not valid XML"),
        ("n.graphml", '<!DOCTYPE a [<!ENTITY b "c">]><graphml/>', {}, "entities are not read"),
    ],
)
def test_mistakes(tmp_path, name, text, keys, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, name, text, **keys)
