"""A job or a sweep that is refused leaves its folder byte for byte as it was."""

from pathlib import Path

import pytest

pytestmark = pytest.mark.long
PROBLEM = """\
limits: {cost: 9}
subsystems: [{name: pump, units: {max: 5}, reliability: 0.9, uses: {cost: 2}}]
"""
SEARCH = "task=search algorithm=random runs=2 evaluations=100"
SWEEP = "-m hydra.sweep.dir=out figures=[] problem=p.yaml"
JOB = "hydra.run.dir=out figures=[] problem=p.yaml"
LAUNCHED = "hydra.output_subdir=.hydra"  # which leaves the jobs to Hydra's own launcher
OPTUNA = "hydra/sweeper=optuna hydra.sweeper.n_trials=2 hydra.sweeper.n_jobs=1"
TUNING = f"{SWEEP} {OPTUNA} hydra.sweeper.sampler.seed=0 ++limits.cost=interval(5,9)"
EDITED, BROKEN = PROBLEM.replace("0.9", "0.8"), PROBLEM.replace("0.9", "9")
BAD = "hydra/launcher=joblib hydra.launcher.n_jobs=0"
AGAIN = None


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path("out").rglob("*")}


@pytest.mark.parametrize(
    ("first", "text", "second", "message"),
    [
        (f"{SWEEP} {SEARCH} seed=1,2", EDITED, AGAIN, "other settings (problem)"),
        (f"{SWEEP} {SEARCH} seed=1,2 {LAUNCHED}", EDITED, AGAIN, "other settings (problem)"),
        (f"{SWEEP} {SEARCH} seed=${{hydra:job.num}},5", EDITED, AGAIN, "other settings (problem)"),
        (f"{SWEEP},ins_hexad {SEARCH}", EDITED, AGAIN, "job 0: "),
        (f"{TUNING} {SEARCH}", EDITED, AGAIN, "other settings (problem)"),
        (TUNING, PROBLEM, TUNING.replace("5,9", "2,4"), "holds the job"),
        (f"{SWEEP} ++limits.cost=4,6", BROKEN, AGAIN, "reliability"),
        (f"{SWEEP} ++limits.cost=4,6", PROBLEM, f"{SWEEP} ++limits.cost=4", "other settings"),
        (f"{SWEEP} seed=1,2", PROBLEM, f"{SWEEP} seed=1,2 {BAD}", "the launcher stopped"),
        (f"{SWEEP} seed=1,2", PROBLEM, f"{JOB} {SEARCH}", "another folder"),
        (JOB, BROKEN, f"{SWEEP} seed=1,2", "No job can run"),
        (JOB, BROKEN, AGAIN, "reliability"),
        (JOB, PROBLEM, f"{JOB} {SEARCH}", "another job"),
        (f"{JOB} {SEARCH}", EDITED, AGAIN, "other settings (problem)"),
        (f"{JOB} {SEARCH}", PROBLEM, f"{SWEEP} seed=1,2", "a single search"),
    ],
    ids=lambda value: "",
)
def test_nothing_is_lost(rapjax, first, text, second, message):
    Path("p.yaml").write_text(PROBLEM)
    assert rapjax(*first.split()).status == 0
    before = contents()
    Path("p.yaml").write_text(text)
    ran = rapjax(*(second or first).split())
    assert (ran.status, ran.out) == (2, "") and message in ran.err
    assert contents() == before


def test_a_corrected_sweep_takes_the_place_of_the_jobs_that_were_refused(rapjax):
    Path("p.yaml").write_text(PROBLEM)
    assert rapjax(*f"{SWEEP},fyfe,tabada".split()).status == 2
    ran = rapjax(*f"{SWEEP},ins_hexad".split())
    assert ran.status == 0 and "2 of 2 jobs finished" in ran.out
