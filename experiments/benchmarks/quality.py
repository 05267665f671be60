"""How often each algorithm, at its defaults, reaches the proven optimum."""

import rapjax
from experiments.benchmarks import tools

ALGORITHMS = ["memetic", "differential", "genetic", "firefly", "improved_firefly"]
CONTINUOUS = ["rrap_series", "rrap_series_parallel", "rrap_bridge", "rrap_overspeed", "quadcopter"]
BUDGETS = dict.fromkeys(CONTINUOUS, 30_000) | {"fyffe": 100_000}


def measure() -> str:
    rows = []
    for name, budget in BUDGETS.items():
        found = rapjax.compare(
            name, ALGORITHMS, runs=200, evaluations=budget, proof_time=60
        ).comparison
        assert found["proven"]
        rates = (f"{own['success_rate']:.1%}" for own in found["algorithms"].values())
        rows.append([name, f"{budget:,}", *rates])
    return (
        "The share of 200 runs that come within 0.1% of the proven least unreliability; on "
        "`fyffe`, "
        "that reach it exactly. A candidate with its gradients counts as three evaluations.\n\n"
        + tools.table(["Problem", "Evaluations", *ALGORITHMS], rows)
    )


if __name__ == "__main__":
    print(measure())
