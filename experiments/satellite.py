"""The satellite study of Mansouri and Alem Tabriz: its 15 compromises, on the complete front."""

from collections.abc import Mapping

import rapjax
from experiments import output_folder

#: The paper's table: weight, theta, reliability, cost, weight, and the units of six subsystems.
#: It prints 0.06962 for 0.6962.
PUBLISHED = [
    (0.1, 0.2083, 0.3623, 175, 325, 2, 1, 2, 1, 3, 4),
    (0.15, 0.2703, 0.4716, 190, 345, 4, 1, 2, 1, 2, 4),
    (0.2, 0.3283, 0.5482, 200, 335, 2, 1, 2, 2, 2, 4),
    (0.25, 0.3551, 0.6744, 210, 355, 3, 1, 2, 2, 2, 4),
    (0.3, 0.3956, 0.7418, 225, 395, 3, 1, 3, 2, 2, 4),
    (0.35, 0.4397, 0.7865, 240, 435, 4, 1, 3, 2, 3, 4),
    (0.4, 0.488, 0.8136, 260, 450, 4, 2, 3, 2, 3, 4),
    (0.45, 0.517, 0.8697, 280, 485, 4, 1, 4, 3, 2, 4),
    (0.5, 0.5559, 0.9005, 305, 520, 4, 2, 4, 3, 3, 4),
    (0.55, 0.6006, 0.9174, 335, 565, 6, 2, 4, 3, 2, 5),
    (0.6, 0.6456, 0.9313, 375, 635, 6, 2, 4, 4, 4, 5),
    (0.65, 0.6962, 0.9355, 430, 725, 7, 2, 5, 5, 4, 5),
    (0.7, 0.7485, 0.9371, 505, 815, 7, 3, 6, 6, 3, 6),
    (0.75, 0.8018, 0.9373, 610, 985, 9, 4, 7, 7, 4, 7),
    (0.8, 0.8553, 0.9373, 630, 1000, 9, 5, 7, 7, 4, 7),
]
#: The paper puts R* itself where ln R* belongs.
IDEAL = [0.9372868, 145]


def reproduce() -> rapjax.Result:
    weights = [published[0] for published in PUBLISHED]
    return rapjax.front("satellite_adcs", ["cost"], weights=weights, ideal=IDEAL)


def row(compromise: Mapping) -> tuple:
    """A compromise as the paper prints it."""
    units = [sum(entry["units"].values()) for entry in compromise["design"].values()]
    rounded = (round(compromise[key], 4) for key in ("theta", "reliability"))
    return (compromise["weights"][0], *rounded, *compromise["uses"].values(), *units[:6])


def main() -> None:
    folder, result = output_folder("satellite", __doc__), reproduce()
    matches = sum(
        row(own) == paper for own, paper in zip(result.compromises, PUBLISHED, strict=True)
    )
    print(
        f"{matches} of {len(PUBLISHED)} published rows reproduce, on a front of "
        f"{len(result.points)} points."
    )
    print(rapjax.write(result, folder))


if __name__ == "__main__":
    main()
