"""From simulated bend bars to a cone's admissible pressure, by three solutions for its stress."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

import bayesfrac
from case_studies.common import BLUE, GREEN, ORANGE, bound, publish

HERE = Path(__file__).parent
M, BAR_STRENGTH = 12, 400  # MPa
CONE = tomllib.loads((HERE / "study.toml").read_text(encoding="utf-8"))["part"]
MESH = {"shape": "mesh", "file": str(HERE / "cone.frd"), "axis": "y", "load": "1 MPa"}
SOLUTIONS = {
    "published": CONE | {"solution": "hausenbauer-lee"},
    "default": CONE,
    "finite elements": MESH | {"length_unit": "mm", "stress_unit": "MPa"},
}


def write(folder):
    strength = BAR_STRENGTH * np.random.default_rng(2023).weibull(M, 30)
    names = [f"simulated {number}" for number in range(1, 31)]
    table = pd.DataFrame({"specimen": names, "force [N]": strength * 2 * 4 * 3**2 / (3 * 20)})
    table.to_csv(folder / "simulated_bars.csv", index=False, float_format="%.4g")


def results(**keys):
    review, figures = bayesfrac.review(HERE / "study.toml", **keys), {}
    fit = review.fits[review.governing_law]
    for name, part in SOLUTIONS.items():
        size, found = bayesfrac.size(part, M), bayesfrac.predict(fit, part=part)
        peak, volume = float(size.stress_per_load), float(size.effective_size)
        pressure = bound(found, "admissible_load")
        figures[name] = [peak, volume, volume * peak**M, pressure]
    others = review.predictions.admissible_load.sel(estimate="bound")
    return {"review": review, "figures": figures | {f"default under {list(review.fits)}": others}}


def draw(found, left, right):
    bayesfrac.plots.strength_budget(found["review"], left)
    left.set_title("The default solution, from simulated bars", size=10)
    pressures = [found["figures"][name][-1] for name in SOLUTIONS]
    right.bar_label(
        right.bar(list(SOLUTIONS), pressures, 0.6, color=[ORANGE, BLUE, GREEN]), fmt="%.2f"
    )
    right.set(ylabel="Admissible pressure [MPa]", ylim=(0, 1.12 * max(pressures)))
    right.set_xticks(range(3), [name.replace(" ", "\n") for name in SOLUTIONS])
    right.get_gridspec().set_width_ratios([2, 1])


if __name__ == "__main__":
    write(HERE)
    publish(HERE, results, draw)
