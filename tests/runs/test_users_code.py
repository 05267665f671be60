"""Algorithms by their import paths: how they are found, checked and fingerprinted."""

import sys
import textwrap

import numpy as np
import pytest

import rapjax
from rapjax.runs import fingerprint, runner, variants
from rapjax.tasks.study import Options, Pending

SOURCE = """
import jax, jax.numpy as jnp, rapjax
import shared

def init(key, task):
    return jnp.float32(0), jax.random.uniform(key, task.shape, jnp.float32)

def step(key, state, batch, task):
    centre = batch.genes[:, batch.rank.argmin(), None]
    spread = task.params["spread"] * shared.SCALE
    return state, centre + spread * jax.random.normal(key, task.shape, jnp.float32)

cloud = rapjax.Algorithm(init, step, defaults={"spread": 0.2})

def make(width=0.1):
    return rapjax.Algorithm(init, step, defaults={"spread": width})

def sweep(problem, seed, start=0.0):
    problem([start * shared.SCALE] * problem.size)
"""
SMALL = {"runs": 2, "evaluations": 100, "proof_time": 0}


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes mine.py and shared.py in the current folder, as if for a new process."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [folder for folder in sys.path if folder not in ("", ".")])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def write(source=SOURCE, scale=1.0):
        (tmp_path / "mine.py").write_text(source)
        (tmp_path / "shared.py").write_text(f"SCALE = {scale}\n")
        for name in ("mine", "shared"):
            sys.modules.pop(name, None)

    write()
    yield write
    write()


@pytest.mark.long
def test_an_import_path_a_target_and_a_factory_give_the_same_runs(write, tmp_path):
    specs = [
        {"name": "mine.cloud", "spread": [0.1, 0.3]},
        {"_target_": "mine.cloud", "name": "aimed", "spread": 0.1},
        {"_target_": "mine.make", "width": 0.1},
        "mine.sweep",
    ]
    study = rapjax.compare("taboada", specs, **SMALL)
    labels = ["mine.cloud spread=0.1", "mine.cloud spread=0.3", "aimed", "mine.make", "mine.sweep"]
    assert list(study.runs) == labels
    narrow, wide, aimed, made, _ = (runs.trace for runs in study.runs.values())
    assert np.array_equal(narrow, aimed) and np.array_equal(narrow, made)
    assert not np.array_equal(narrow, wide)
    again = [variants.expand(record)[0].record for record in study.settings["algorithms"]]
    assert again == study.settings["algorithms"]

    study.save(tmp_path / "out")
    write("raise SystemExit('a stored result must not import this')")
    stored = rapjax.gather(tmp_path / "out")
    assert "mine.sweep" in rapjax.write(stored, tmp_path / "report", []).read_text()
    assert "mine" not in sys.modules


@pytest.mark.parametrize(
    ("name", "source", "message"),
    [
        ("mien.cloud", SOURCE, "no module 'mien' in the current folder"),
        ("mine.clod", SOURCE, r"mine\.py has no 'clod'; did you mean 'cloud'"),
        ("mine.shared.SCALE", SOURCE, "neither a rapjax.Algorithm nor a function"),
        ("mine.cloud", "\nimport absent", r"No module named 'absent'\n  at .*mine\.py, line 2"),
        ("mine.cloud", "x = (", r"SyntaxError.*\n  at .*mine\.py, line 1"),
        ("mine.f", "def f(): pass", r"an optimiser takes \(problem, seed\)"),
        ({"name": "mine.sweep", "strat": 1}, SOURCE, "did you mean 'start'"),
    ],
)
def test_what_cannot_be_imported_is_named(write, name, source, message):
    write(source)
    with pytest.raises(rapjax.InputError, match=message):
        variants.expand(name)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('["spread"]', '["sprad"]', "KeyError: 'sprad'\n  at .*mine.py, line 10, in step"),
        ("return state, centre", "return centre", r"the pair \(state, genes\).*\n.*line 11"),
        ("uniform(key, task.shape", "uniform(key, task.shape[::-1]", r"task\.shape.*\n.*line 6"),
        ("return state,", "return batch.rank,", r"float32\[\] and is now float64\[50\]\n.*line 11"),
        ("return jnp.float32(0),", "return 'a',", "state is a str.*\n.*line 6"),
        ("def init(key, task)", "def init(key)", "called with 2 arguments.*\n.*line 5"),
    ],
)
@pytest.mark.long
def test_a_faulty_algorithm_is_reported_at_its_line(write, old, new, message):
    write(SOURCE.replace(old, new))
    with pytest.raises(rapjax.InputError, match=f"algorithm mine.cloud: .*{message}"):
        rapjax.search("taboada", "mine.cloud", **SMALL)


def test_genes_that_are_nan_are_warned_of(write):
    write(scale='float("nan")')
    (warning,) = rapjax.search("taboada", "mine.cloud", **SMALL).result.warnings
    assert "mine.cloud proposed genes that were NaN" in warning


def test_the_other_jobs_go_on_after_a_fault(write):
    write(SOURCE + "\ndef broken(problem, seed): 1 / 0")
    jobs = [
        Pending("search", "taboada", variants.expand(name), Options(**SMALL)).job
        for name in ("mine.broken", "mine.sweep")
    ]
    finished, failed = [], []
    runner.carry_out(jobs, finished.append, lambda job, error: failed.append((job, str(error))))
    assert finished == jobs[1:] and failed[0][0] is jobs[0] and "ZeroDivisionError" in failed[0][1]


def test_a_checkpoint_refuses_changed_code_and_stays_as_it_was(write, tmp_path):
    def search():
        return rapjax.search("taboada", "mine.sweep", checkpoint=tmp_path / "out", **SMALL)

    write(SOURCE.replace("problem([", "problem(1 / 0, ["))
    with pytest.raises(rapjax.InputError, match="ZeroDivisionError"):
        search()
    assert not list((tmp_path / "out").rglob("*.*"))
    write()  # no runs were finished, so the mended code may use the folder
    seconds = search().seconds
    before = {path: path.read_bytes() for path in (tmp_path / "out").rglob("*.*")}
    for change in ({"source": SOURCE.replace("start * ", "start + ")}, {"scale": 0.5}):
        write(**change)
        with pytest.raises(rapjax.InputError, match=r"source code of mine\.sweep has changed"):
            search()
    assert {path: path.read_bytes() for path in (tmp_path / "out").rglob("*.*")} == before
    write()
    np.testing.assert_array_equal(search().seconds, seconds)


def test_a_script_may_change_around_its_algorithm(tmp_path):
    script = textwrap.dedent("""
        STEP, SETTINGS, calls, count = 0.1, {"tries": 3}, [], 0
        class Walker:
            def move(self, x): return x + STEP
        def outer(gain):
            def search(problem, seed):
                global count
                count += 1
                calls.append(Walker().move(SETTINGS["tries"]) * gain)
            return search
        search = outer(2)
    """)

    def digest(text, runs=0):
        (path := tmp_path / "script.py").write_text(text)
        exec(compile(text, str(path), "exec"), namespace := {"__name__": "__main__"})
        for _ in range(runs):
            namespace["search"](None, 0)
        return fingerprint.digest([namespace["search"]])

    first = digest(script)
    assert digest(script, runs=2) == digest("# a remark\nplot = 1\n" + script) == first
    for old, new in [("0.1", "0.2"), (": 3", ": 4"), ("x + ", "x - "), ("(2)", "(3)")]:
        assert digest(script.replace(old, new)) != first
