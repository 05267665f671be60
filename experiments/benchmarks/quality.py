"""How often each algorithm, at its defaults, reaches the proven optimum."""

import rapjax
from experiments.benchmarks import tools

ALGORITHMS = ["memetic", "differential", "genetic", "firefly", "improved_firefly"]
SINGLE = ["memetic", "genetic"]
CONTINUOUS = ["rrap_series", "rrap_series_parallel", "rrap_bridge", "rrap_overspeed", "quadcopter"]
BUDGETS = dict.fromkeys(CONTINUOUS, 30_000) | {"fyffe": 100_000}


def success_rates(name: str, algorithms: list[str], precision: str) -> list[str]:
    options = {"runs": 200, "evaluations": BUDGETS[name], "proof_time": 60, "precision": precision}
    found = rapjax.compare(name, algorithms, **options).comparison
    assert found["proven"]
    return [f"{row['success_rate']:.1%}" for row in found["algorithms"].values()]


def measure() -> str:
    rows = [
        [
            name,
            f"{budget:,}",
            *success_rates(name, ALGORITHMS, "double"),
            *success_rates(name, SINGLE, "single"),
        ]
        for name, budget in BUDGETS.items()
    ]
    header = ["Problem", "Evaluations", *ALGORITHMS, *(f"{name}, single" for name in SINGLE)]
    return (
        "The share of 200 runs that come within 0.1% of the proven least unreliability; on "
        "`fyffe`, that reach it exactly. A candidate with its gradients counts as three "
        "evaluations. The last columns are with `precision=single`.\n\n" + tools.table(header, rows)
    )


if __name__ == "__main__":
    print(measure())
