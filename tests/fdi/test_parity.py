"""Geometries, the parity test and its closed forms."""

import json

import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from rapjax.errors import InputError
from rapjax.fdi import Faults, ParityTest, cone, dodecahedron, tetrad
from rapjax.fdi.facts import notes
from rapjax.tasks.fdi_study import describe_geometry

#: Two sensors on x, three on y, and one on z.
LOPSIDED = np.eye(3)[[0, 0, 1, 1, 1, 2]]


@pytest.mark.parametrize("axes", [dodecahedron(), tetrad(), cone(5), cone(8)])
def test_named_geometries_measure_every_axis_equally(axes):
    n, test = len(axes), ParityTest(axes, 4.0, samples=25)
    np.testing.assert_allclose(axes.T @ axes, np.eye(3) * n / 3, atol=1e-14)
    np.testing.assert_allclose(test.accuracy(), 2 / 5 * np.sqrt(3 / n))
    assert describe_geometry(test, 1, 0.9, [])["dilution_of_precision"] == pytest.approx(
        3 / np.sqrt(n)
    )


@pytest.mark.parametrize("seed", range(8))
def test_statistics_are_those_of_weighted_least_squares(seed):
    """D is the fit's residual, and I is what it falls by when that sensor is left out."""
    rng = np.random.default_rng(seed)
    n, d = rng.integers(6, 10), rng.integers(1, 5)
    axes, variances, m = rng.normal(size=(n, d)), rng.uniform(0.2, 5, n), rng.normal(size=n)
    test, w = ParityTest(axes, variances), np.sqrt(variances.mean() / variances)

    def residual(kept):
        return np.linalg.lstsq((axes * w[:, None])[kept], (m * w)[kept])[1][0]

    detection, isolation = test.statistics(m + axes @ rng.normal(size=d))
    assert detection == pytest.approx(residual(np.arange(n)))
    np.testing.assert_allclose(
        isolation, [detection - residual(np.arange(n) != j) for j in range(n)], atol=1e-9
    )
    covariance = np.linalg.inv(axes.T @ (axes / variances[:, None]))
    np.testing.assert_allclose(test.accuracy() ** 2, np.diag(covariance))


def test_statistics_run_under_jit():
    detection, isolation = jax.jit(ParityTest().statistics)(2 * np.eye(6))
    np.testing.assert_allclose(detection, 2, rtol=1e-5)
    np.testing.assert_allclose(isolation, 0.4 + 1.6 * np.eye(6), rtol=1e-5)


def test_closed_forms_match_the_quadrature_table():
    test = ParityTest()
    assert test.false_alarm_rate(2e-9) == pytest.approx(1.69742e-4, abs=5e-10)
    assert test.threshold_for(1.69742e-4) == pytest.approx(2e-9, rel=1e-6)
    for size, rate in {0: 1.69742e-4, 3: 0.021231, 6: 0.500830, 8: 0.916894, 1e9: 1}.items():
        assert test.detection_rate(2e-9, Faults(size)) == pytest.approx(rate, abs=5e-7)


@pytest.mark.parametrize("sizes", [(3, 8), (0, 1000), (50, 60), (0, 0.1)])
def test_detection_over_a_range_of_sizes(sizes):
    knees = [x for x in (6, 12, 30) if sizes[0] < x < sizes[1]] or None
    area = integrate.quad(lambda b: stats.ncx2.sf(20, 3, b * b / 2), *sizes, points=knees)[0]
    expected = area / (sizes[1] - sizes[0])
    assert ParityTest().detection_rate(2e-9, Faults(sizes)) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("threshold", [9, 4e5, 1e8])
def test_smallest_fault_is_detected_with_the_wanted_power(threshold):
    test = ParityTest(cone(7), [1, 2, 3, 4, 5, 6, 7], samples=4)
    for j, bias in enumerate(test.smallest_fault(threshold, 0.8)):
        shift = test.statistics(bias * np.eye(7)[j])[0] / test.variance
        assert stats.ncx2.sf(threshold / test.variance, 4, shift) == pytest.approx(0.8, abs=1e-6)
    assert not test.smallest_fault(0).any()


def test_four_sensors_detect_and_five_isolate():
    assert ParityTest("tetrad").indistinguishable() == [[0, 1, 2, 3]]
    assert ParityTest(cone(5)).isolable().all()
    assert notes(ParityTest(cone(5)), 2e-9) == []


def test_says_which_sensors_are_alike_or_unchecked():
    test = ParityTest(LOPSIDED)
    assert test.isolable().tolist() == [False, False, True, True, True, False]
    alike, unchecked = notes(test, 2e-9)
    assert "Sensors 1, 2 cannot be told apart" in alike
    assert "checks sensor 6" in unchecked
    assert np.isinf(test.smallest_fault(2e-9)).tolist() == [False] * 5 + [True]
    assert np.isinf(test.accuracy(without=5)).all()


def test_notes_on_likely_slips():
    assert "scale factor" in notes(ParityTest(2 * dodecahedron()), 2e-9)[0]
    assert "squared measurement units" in notes(ParityTest(noise_variance=1e-4), 2e-9)[0]
    nearly = [[1, 0], [1, 0.03], [0, 1], [0.03, 1]]
    assert "easily put on another" in notes(ParityTest(nearly), 2e-9)[0]


ROWS = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [0.5, -0.5, 0.7071]]
CSV = "1,0,0\n0,1,0\n0,0,1\n0.5,-0.5,0.7071\n"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", CSV.encode()),
        ("a.csv", ("x, y, z\r\n" + CSV.replace(",", ", ")).encode("utf-8-sig")),
        ("a.csv", CSV.replace(",", ";").replace(".", ",").encode()),
        ("a.tsv", CSV.replace(",", "\t").replace(".", ",").encode("utf-16")),
        ("a.txt", ("# axes\n\n" + CSV.replace(",", "  ").replace("-", "\u2212")).encode()),
        ("a.txt", CSV.replace(",", " ").replace(".", ",").encode()),
        ("a.json", json.dumps(ROWS).encode()),
        ("a.yaml", "".join(f"- {row}\n" for row in ROWS).encode()),
    ],
)
def test_geometry_files(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    assert ParityTest(tmp_path / name).geometry.tolist() == ROWS


def test_a_bad_line_is_named(tmp_path):
    (tmp_path / "a.csv").write_text("x,y,z\n" + CSV.replace("0,1,0", "0,l,0"))
    with pytest.raises(InputError, match=r"a.csv, line 3: .* not 'l'"):
        ParityTest(tmp_path / "a.csv")


@pytest.mark.parametrize("cell", ["#N/A", "#DIV/0!", "#REF!", "about 1", "####"])
def test_a_bad_first_row_is_not_taken_for_a_header_or_a_comment(tmp_path, cell):
    (tmp_path / "a.csv").write_text(f"{cell},0,0\n{CSV}")
    with pytest.raises(InputError, match=r"a.csv, line 1: "):
        ParityTest(tmp_path / "a.csv")


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.lists(st.text("0123.,;-e \t#xn", max_size=9), max_size=7))
def test_any_file_gives_a_parity_matrix_or_a_clean_error(tmp_path_factory, lines):
    path = tmp_path_factory.getbasetemp() / "rows.csv"
    path.write_text("\n".join(["1,0", "0,1", *lines]))
    try:
        test = ParityTest(path)
    except InputError as error:
        assert "rows.csv" in str(error)
    else:
        np.testing.assert_allclose(test.parity @ test.geometry, 0, atol=1e-5)


@pytest.mark.parametrize(
    ("geometry", "message"),
    [
        (np.eye(3), "no redundancy"),
        ([[1, 0, 0], [0, 1, 0], [1, 1, 0], [1, -1, 0]], "do not span"),
        ([[1, 0], [0, 1], [1]], "row 3: has 1 numbers"),
        ([[1, 0], [0, 1], [0, 0]], "row 3: is all zeros"),
        ([[1, 0], [0, 1], [1, float("nan")]], "row 3"),
        ([1, 2, 3], "expected a list"),
        ([], "no rows"),
        (6, "no rows"),
        ([[1]] * 257, "limit of 256"),
        ("dodecahedra", "did you mean 'dodecahedron'"),
    ],
)
def test_bad_geometries(geometry, message):
    with pytest.raises(InputError, match=message):
        ParityTest(geometry)
