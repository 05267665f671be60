import csv
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import yaml

from experiments import adaptive
from rapjax.cli import tasks
from rapjax.runs import batching
from rapjax.tasks.studies import reference

pytestmark = pytest.mark.long

COMMAND = [sys.executable, "-m", "rapjax"]
SWEEP = ("-m", "hydra.sweep.dir=sweep", "figures=[]")
SEARCH = ("task=search", "runs=12", "evaluations=300")
GENETIC = ("problem=satellite_adcs", "algorithm=genetic")
OPTUNA = (*SWEEP, "hydra/sweeper=optuna", "hydra.sweeper.n_trials=2", "hydra.sweeper.n_jobs=1")
OPTUNA += ("problem=ins_hexad", "mission_time=interval(100,1000)")
PLANT = """<opsa-mef><define-fault-tree name="plant">
<define-gate name="top"><and><gate name="train"/><basic-event name="b"/></and></define-gate>
<define-gate name="train"><or><basic-event name="a"/><house-event name="a-out"/></or></define-gate>
<define-house-event name="a-out"><constant value="false"/></define-house-event>
<define-basic-event name="a"><float value="0.01"/></define-basic-event>
<define-basic-event name="b"><float value="0.02"/></define-basic-event>
</define-fault-tree></opsa-mef>"""


def result(folder="sweep"):
    return json.loads(Path(folder, "result.json").read_text())


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_sweep_ends_in_one_comparison(rapjax):
    arguments = (
        *SWEEP,
        *SEARCH,
        "algorithm=random,genetic",
        "problem=satellite_adcs",
        "++limits.weight=600,1000",
    )
    assert rapjax(*arguments).status == 0
    found = result()
    assert list(found["cases"]) == [
        "satellite_adcs limits.weight=600",
        "satellite_adcs limits.weight=1000",
    ]
    assert list(found["friedman"]["mean_ranks"]) == ["random", "genetic"]
    assert len(Path("sweep/runs.csv").read_text().splitlines()) == 1 + 4 * 12
    assert "Mann-Whitney" in Path("sweep/report.html").read_text()

    assert "other settings" in rapjax(*arguments, "seed=1").err
    table = Path("sweep/runs.csv").read_bytes()
    assert rapjax(*arguments).status == 0
    assert Path("sweep/runs.csv").read_bytes() == table
    found = result()
    Path("sweep/result.json").unlink()
    assert rapjax("task=report", "source=sweep").status == 0
    assert result()["cases"] == found["cases"]


def test_a_failed_job_loses_no_other_and_is_named(rapjax, monkeypatch):
    def fragile(job):
        if job.settings["problem"] == "taboada":
            raise RuntimeError("out of memory")
        return tasks.solve(job)

    monkeypatch.setitem(tasks.TASKS, "solve", (fragile, tasks.TASKS["solve"][1]))
    ran = rapjax(*SWEEP, "problem=taboada,missing,fyffe")
    assert ran.status == 1
    assert [job["status"] for job in result()["jobs"]] == ["failed", "bad_input", "optimal"]
    assert "Job 0 (problem=taboada) failed: RuntimeError: out of memory" in ran.out


def test_an_infeasible_point_of_a_sweep_is_an_answer(rapjax):
    assert rapjax(*SWEEP, "problem=fyffe", "++limits.weight=1,170,180").status == 0
    assert [job["status"] for job in result()["jobs"]] == ["infeasible", "optimal", "optimal"]
    assert "against limits.weight" in Path("sweep/report.html").read_text()


def test_a_setting_of_the_swept_algorithms_is_known(rapjax):
    algorithms = "algorithm=firefly,improved_firefly", "algorithm.alpha=0.5"
    assert rapjax(*SWEEP, *SEARCH, "problem=satellite_adcs", *algorithms).status == 0
    assert [result(f"sweep/{n}")["settings"]["algorithms"][0]["alpha"] for n in "01"] == [0.5] * 2


def test_jobs_share_a_proof_and_their_runs_are_those_of_a_job_alone(rapjax, monkeypatch):
    proofs, awaited = [], reference._awaited
    monkeypatch.setattr(reference, "_awaited", lambda *a: proofs.append(a) or awaited(*a))
    fixed = (*SEARCH, "problem=satellite_adcs", "algorithm=genetic")
    varied = ("seed=1,2", "++subsystems.gyro.failure_rate=0.001,0.01")
    assert rapjax(*SWEEP, *fixed, *varied).status == 0 and len(proofs) == 2
    rapjax(
        *fixed, "seed=2", "subsystems.gyro.failure_rate=0.01", "hydra.run.dir=alone", "figures=[]"
    )
    assert Path("sweep/3/runs.csv").read_bytes() == Path("alone/runs.csv").read_bytes()


def test_one_chunk_holds_the_runs_of_several_jobs(rapjax, monkeypatch):
    chunks, stacked = [], batching.stacked
    monkeypatch.setattr(batching, "stacked", lambda *a: chunks.append(a[0]) or stacked(*a))
    ran = rapjax(*SWEEP, *SEARCH, *GENETIC, "++limits.weight=700,800,900")
    assert (ran.status, result()["notes"]) == (0, [])
    pieces = sorted([len(request.runs) for request in chunk] for chunk in chunks)
    assert pieces == [[4], [8, 8], [12, 4]]


def test_batches_that_fail_say_why_and_the_jobs_run_alone(rapjax, monkeypatch):
    stacked = batching.stacked
    monkeypatch.setattr(batching, "stacked", lambda *a: 1 / 0 if a[0][1:] else stacked(*a))
    ran = rapjax(*SWEEP, *SEARCH, *GENETIC, "++limits.weight=700,800")
    assert ran.status == 0 and "2 of 2 jobs finished" in ran.out and "Traceback" in ran.err
    assert "(ZeroDivisionError: division by zero), so 2 of the jobs were run one at a" in ran.out


def test_the_summary_collects_the_jobs_warnings(rapjax):
    ran = rapjax(*SWEEP, "problem=lev4,satellite_adcs,lev4")
    (warning,) = result("sweep/0")["warnings"]
    assert result()["warnings"] == [f"{warning} (Jobs 0 and 2.)"]
    assert ran.out.splitlines()[2].startswith("Warning: The data of lev4 is unverified")
    strict = rapjax("-m", "problem=lev4,satellite_adcs", "strict=true", "figures=[]")
    assert strict.status == 2 and "(problem=lev4) failed: strict: The data of lev4" in strict.out


def test_house_events_are_swept_and_the_summary_has_the_top_events_probability(rapjax):
    Path("plant.xml").write_text(PLANT)
    ran = rapjax(*SWEEP, "problem=plant.xml", "++tree.house.a-out=false,true")
    assert Path("sweep/0/tables/settings.csv").exists()
    table = list(csv.DictReader(Path("sweep/tables/jobs.csv").read_text().splitlines()))
    assert ran.status == 0 and "Top event probability" in ran.out
    assert {row["Settings"]: float(row["Top event probability"]) for row in table} == {
        "tree.house.a-out=False": pytest.approx(0.01 * 0.02),
        "tree.house.a-out=True": pytest.approx(0.02),
    }


def test_a_sweep_opens_with_its_curve_and_its_jobs_draw_later(rapjax):
    Path("p.csv").write_text("subsystem,max units,reliability,cost\nthe pump,5,0.9,2\n")
    goal = ("++goal.minimise=cost", "++goal.reliability=0.95,0.98,0.995")
    ran = rapjax(*SWEEP[:2], "problem=p.csv", *goal, "++subsystems.the pump.uses.cost=3")
    assert (ran.status, ran.err.count("Column A")) == (0, 1)
    assert Path("sweep/tables/design_changes.csv").read_text().splitlines()[1:] == [
        "0.95,6.0,the pump: 2",
        "0.995,9.0,the pump: 3",
    ]
    assert Path("sweep/report.html").read_text().split("<h2>")[1].startswith("Against goal.rel")
    assert "<img" not in Path("sweep/0/report.html").read_text()
    assert rapjax("task=report", "source=sweep", "figures=[svg]").status == 0
    assert "<img" in Path("sweep/0/report.html").read_text()


def test_optuna_tunes_the_median_run_and_the_winner_is_scored_afresh(tmp_path):
    brief = ("hydra.sweeper.n_trials=3", "runs=8", "evaluations=500", "problem=satellite_adcs")
    study = adaptive.tuned(tmp_path, *brief, "figures=[]")
    medians = [result(tmp_path / n)["comparison"]["algorithms"]["firefly"]["median"] for n in "012"]
    best = yaml.safe_load((tmp_path / "optimization_results.yaml").read_text())["best_value"]
    assert (best, study.settings["seed"], len(study.runs)) == (min(medians), 1, 2)


def test_optuna_stores_its_trials_and_resumes_from_them(rapjax):
    import optuna

    tuning = (*OPTUNA, "hydra.sweeper.storage=sqlite:///o.db", "hydra.sweeper.sampler.seed=0")
    assert rapjax(*tuning).status == 0
    again = rapjax(*tuning)
    assert again.status == 0 and "after 2 trials" in again.err
    (study,) = optuna.get_all_study_summaries("sqlite:///o.db")
    jobs = result()["jobs"]
    assert [job["name"] for job in jobs] == ["0", "1", "resumed1/0", "resumed1/1"]
    assert study.n_trials == len({job["unreliability"] for job in jobs}) == 4
    assert study.best_trial.value == min(job["unreliability"] for job in jobs)


def test_a_sweeper_that_breaks_never_exits_0(rapjax, monkeypatch):
    def fail(*_):
        raise ValueError("no objective")

    monkeypatch.setattr("hydra.core.utils.JobReturn.return_value", property(fail, lambda *_: None))
    ran = rapjax(*SWEEP, "problem=ins_hexad", "hydra.output_subdir=.hydra")
    assert ran.status == 1 and "the launcher stopped" in ran.err


def test_ctrl_c_stops_a_sweep_and_gathers_what_is_done(rapjax, monkeypatch):
    def pressed(job):
        if job.settings["problem"] == "taboada":
            os.kill(os.getpid(), signal.SIGINT)
        return tasks.solve(job)

    monkeypatch.setitem(tasks.TASKS, "solve", (pressed, tasks.TASKS["solve"][1]))
    assert rapjax(*SWEEP, "problem=ins_hexad,taboada,fyffe").status == 130
    assert [job["status"] for job in result()["jobs"]] == ["optimal", "running", "waiting"]


def test_joblib(tmp_path):
    arguments = [
        *SWEEP,
        "problem=fyffe,missing",
        "hydra/launcher=joblib",
        "hydra.launcher.n_jobs=2",
    ]
    assert subprocess.run([*COMMAND, *arguments], cwd=tmp_path, capture_output=True).returncode == 2
    assert [job["status"] for job in result(tmp_path / "sweep")["jobs"]] == ["optimal", "bad_input"]


def test_launchers_make_the_same_runs(rapjax):
    """The basic launcher pads both problems to one size class; joblib runs each by itself."""
    typed = (*SWEEP, *SEARCH, "problem=taboada,satellite_adcs", "algorithm=genetic", "proof_time=0")
    assert rapjax(*typed).status == 0
    joblib = "hydra/launcher=joblib", "hydra.launcher.n_jobs=2", "hydra.sweep.dir=apart"
    subprocess.run([*COMMAND, *typed, *joblib], capture_output=True, check=True)

    def runs(folder):
        with Path(folder, "runs.csv").open(newline="") as file:
            return [row | {"seconds": None} for row in csv.DictReader(file)]

    assert len(runs("sweep")) == 24 and runs("sweep") == runs("apart")


def test_submitit_waits_for_the_others_when_a_job_is_killed(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import functools, os, sys\n"
        "if os.environ.get('SUBMITIT_LOCAL_JOB_ID'):\n"
        "    import rapjax\n"
        "    solve = rapjax.solve\n"
        "    rapjax.solve = functools.wraps(solve)(lambda problem, **rest: (\n"
        "        os.kill(os.getpid(), 9) if problem.name == 'taboada' else solve(problem, **rest)\n"
        "    ))\n"
    )
    arguments = [
        *SWEEP,
        "problem=taboada,fyffe",
        "hydra/launcher=submitit_local",
        "sweep.patience=10",
    ]
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    ran = subprocess.run(
        [*COMMAND, *arguments], cwd=tmp_path, capture_output=True, text=True, env=environment
    )
    assert ran.returncode == 1
    assert [job["status"] for job in result(tmp_path / "sweep")["jobs"]] == ["running", "optimal"]
    assert "Job 0 (problem=taboada) failed: it was stopped" in ran.stdout


def test_a_study_killed_midway_resumes_to_the_same_runs(tmp_path):
    arguments = [
        *COMMAND,
        "task=search",
        "problem=satellite_adcs",
        "algorithm=genetic",
        "figures=[]",
    ]
    arguments += ["runs=640", "evaluations=70000"]

    def chunks():
        return list((tmp_path / "killed").glob("checkpoint/*.npz"))

    with subprocess.Popen([*arguments, "hydra.run.dir=killed"], cwd=tmp_path) as process:
        wait_for(lambda: chunks() or process.poll() is not None)
        process.send_signal(signal.SIGKILL)
    kept = {path: path.stat().st_mtime_ns for path in chunks()}
    for name in ("killed", "whole"):
        subprocess.run(
            [*arguments, f"hydra.run.dir={name}"], cwd=tmp_path, check=True, capture_output=True
        )
    assert 0 < len(kept) < len(chunks())
    assert all(path.stat().st_mtime_ns == stamp for path, stamp in kept.items())
    assert (tmp_path / "killed/runs.csv").read_bytes() == (tmp_path / "whole/runs.csv").read_bytes()


@pytest.mark.parametrize(
    ("preset", "expected"), [("slurm_cpu", "requeue: true"), ("slurm_gpu", "gres: gpu:1")]
)
def test_slurm_presets_compose(rapjax, preset, expected):
    ran = rapjax(f"hydra/launcher={preset}", "--cfg", "hydra", "--package", "hydra.launcher")
    assert "SlurmLauncher" in ran.out and expected in ran.out


def test_a_sweep_of_starter_files_is_no_failure(rapjax):
    ran = rapjax("-m", "hydra.sweep.dir=sweep", "task=catalogue", "problem=fyffe,taboada")
    assert ran.status == 0 and [job["status"] for job in result()["jobs"]] == ["written"] * 2
    assert {path.name for path in Path().rglob("*.yaml")} >= {"fyffe.yaml", "taboada.yaml"}
