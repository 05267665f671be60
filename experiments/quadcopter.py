"""The quadcopter study of Gholami et al. 2023: firefly against genetic, beside the proven optimum.

The paper gives no cost or weight coefficients, so those of the catalogue's `quadcopter` are
assumed, and its figures of 0.99925 and 0.99999 cannot be reproduced.
"""

import rapjax
from experiments import output_folder
from rapjax.report import terminal
from rapjax.report.assemble import assemble

ALGORITHMS = ["firefly", "improved_firefly", "genetic"]
STUDIES = {
    "20_runs": (ALGORITHMS, {"runs": 20, "evaluations": 30_000}),
    "1000_runs": (ALGORITHMS, {"runs": 1000, "evaluations": 30_000}),
    # The paper's genetic run: 1,700 generations of 1,080. The fireflies get the same budget.
    "20_runs_at_the_papers_budget": (
        [*ALGORITHMS[:2], {"name": "genetic", "population": 1080}],
        {"runs": 20, "evaluations": 1080 * 1700},
    ),
}


def main() -> None:
    folder = output_folder("quadcopter", __doc__)
    for name, (algorithms, options) in STUDIES.items():
        result = rapjax.compare("quadcopter", algorithms, **options)
        terminal.show(assemble(result))
        print(rapjax.write(result, folder / name), end="\n\n")


if __name__ == "__main__":
    main()
