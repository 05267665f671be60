"""Algorithms by their import paths: how they are found, checked and fingerprinted."""

import sys
import textwrap

import numpy as np
import pytest

import rapjax
from rapjax.runs import runner, variants
from rapjax.tasks.studies.study import Options, PlannedStudy
from rapjax.user_code import fingerprint, places
from rapjax.user_code.record import differences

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
        PlannedStudy("search", "taboada", variants.expand(name), Options(**SMALL)).job
        for name in ("mine.broken", "mine.sweep")
    ]
    finished, failed = [], []
    runner.run_batches(jobs, finished.append, lambda job, error: failed.append((job, str(error))))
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


REACHED = {
    "a dict of functions": ("from ops import OPERATORS", "OPERATORS['gauss']()"),
    "a list of functions": ("from ops import LISTED", "LISTED[0]()"),
    "a dict": ("from ops import PARAMS", "PARAMS['step']"),
    "an array": ("from ops import ARRAY", "ARRAY[0]"),
    "a namespace": ("from ops import SPACE", "SPACE.step"),
    "a late import": ("", "__import__('ops').gauss()"),
    "a package's module": ("def late():\n    from pkg import inner\n    return inner", "late().X"),
    "a file read at import": ("import json\nREAD = json.load(open('step.json'))", "READ['step']"),
    "a file that a late import reads": (
        "def late():\n    import reads\n    return reads",
        "late().X[0]",
    ),
}


@pytest.mark.parametrize("way", REACHED)
def test_an_edit_to_anything_that_an_algorithm_reaches_is_noticed(write, tmp_path, way):
    opening, step = REACHED[way]

    def code(value, other=0):
        (tmp_path / "pkg").mkdir(exist_ok=True)
        files = {"ops": 0.1, "pkg/inner": 0.1, "step": 0.1}
        files["step" if "file" in way else "pkg/inner" if "package" in way else "ops"] = value
        (tmp_path / "ops.py").write_text(
            f"import numpy, types\ndef gauss(): return {files['ops']}\n"
            "OPERATORS, LISTED, PARAMS = {'gauss': gauss}, [gauss], {'step': gauss()}\n"
            "ARRAY, SPACE = numpy.array([gauss()]), types.SimpleNamespace(**PARAMS)"
        )
        (tmp_path / "pkg/inner.py").write_text(f"X = {files['pkg/inner']}")
        (tmp_path / "step.json").write_text(f'{{"step": {files["step"]}}}')
        (tmp_path / "reads.py").write_text("X = [open('step.json').read()]")
        (tmp_path / "unrelated.py").write_text(f"X = {other}")
        write(f"{opening}\ndef walk(problem, seed):\n    problem([{step}] * problem.size)")
        try:
            variants.resolved("unrelated.X")
            return variants.expand("mine.walk")[0].code
        finally:
            for name in ("ops", "pkg", "pkg.inner", "reads", "unrelated"):
                sys.modules.pop(name, None)

    assert code(0.1) == code(0.1, other=1)
    assert differences(code(0.1), code(0.35))


def test_a_log_that_the_runs_fill_is_no_change_but_a_new_setting_is(write, tmp_path):
    write(
        "LOG, PARAMS = [], {'start': 0.5}\n"
        "def walk(problem, seed):\n    LOG.append(problem([PARAMS['start']] * problem.size))"
    )
    for _ in range(2):
        rapjax.search("taboada", "mine.walk", checkpoint="out", **SMALL)
    assert len(sys.modules["mine"].LOG) == 2
    sys.modules["mine"].PARAMS["start"] = 0.6
    with pytest.raises(rapjax.InputError, match=r"has changed .*\(in mine\.PARAMS\)"):
        rapjax.search("taboada", "mine.walk", checkpoint="out", **SMALL)


def test_runs_of_different_code_are_never_pooled(write, tmp_path):
    for seed, scale in enumerate([1.0, 0.5, 1.0]):
        write(scale=scale)
        runs = rapjax.search("taboada", "mine.sweep", start=1, seed=seed, **SMALL)
        runs.result.save(tmp_path / "all" / str(seed))
    sweep = rapjax.gather(tmp_path / "all")
    sizes = {label: len(runs) for label, runs in sweep.runs["taboada"].items()}
    assert sizes == {"mine.sweep (version 1)": 4, "mine.sweep (version 2)": 2}
    assert "2 versions of its code" in sweep.warnings[0]


@pytest.mark.parametrize("folder", ["env/lib/site-packages", "target"])
def test_a_library_anywhere_on_the_path_is_not_the_users(tmp_path, monkeypatch, folder):
    root = tmp_path / folder
    (root / "lib-1.dist-info").mkdir(parents=True)
    (root / "lib-1.dist-info" / "RECORD").write_text("lib/core.py,sha256=x,1\nlone.py,sha256=x,1\n")
    monkeypatch.syspath_prepend(root)
    monkeypatch.syspath_prepend(tmp_path)
    assert not any(places.is_users_file(str(root / name)) for name in ("lib/core.py", "lone.py"))
    assert places.is_users_file(str(root / "mine.py")) == (folder == "target")
    assert places.is_users_file(str(tmp_path / "lib" / "core.py"))
