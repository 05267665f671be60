"""Tune the firefly with Optuna, and score the winner beside the defaults on fresh seeds.

python -m experiments.adaptive FOLDER [KEY=VALUE ...]
"""

import subprocess
import sys
from pathlib import Path

import yaml

import rapjax


def tuned(folder: Path, *overrides: str) -> rapjax.Study:
    command = [sys.executable, "-m", "rapjax", "experiment=firefly_tuning", *overrides]
    subprocess.run([*command, f"hydra.sweep.dir={folder}"], check=True, stdout=subprocess.DEVNULL)
    best = yaml.safe_load((folder / "optimization_results.yaml").read_text())["best_params"]
    winner = {key.rpartition(".")[2]: float(value) for key, value in best.items()}
    trial = rapjax.Result.load(folder / "0")
    # The best of many trials was also the luckiest, so its own figure flatters it.
    return rapjax.compare(
        trial.problem,
        [{"name": "firefly", **winner}, "firefly"],
        runs=4 * trial.settings["runs"],
        evaluations=trial.settings["evaluations"],
        seed=trial.settings["seed"] + 1,
    )


if __name__ == "__main__":
    study = tuned(Path(sys.argv[1]), *sys.argv[2:])
    for label, row in study.comparison["algorithms"].items():
        print(f"{row['score']:.6e}  {label}")
    print(rapjax.write(study, Path(f"{sys.argv[1]}_fresh")))
