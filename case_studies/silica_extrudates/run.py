"""Weibull against Duxbury-Leath on simulated particles, and how many it takes to reject Weibull."""

from pathlib import Path

import numpy as np
import pandas as pd

import bayesfrac
from case_studies.common import bound, publish

HERE = Path(__file__).parent
K, DIAMETER, STOPPED_AT = 5.0, 1.26, 20.0  # MPa, mm and MPa
# ln c for 1 mm³, as the printed 21 is read with the volume in m³ or in mm³.
LN_C = {"m³": 21 - np.log(1e9), "mm³": 21.0}
COUNTS = {"m³": (20, 40, 71, 150), "mm³": (71, 300, 1000)}


def simulated(rng, lengths, ln_c):
    """Equation 1 of the paper, inverted. A few particles would never break, and run out."""
    volume = np.pi / 4 * DIAMETER**2 * lengths
    barrier = ln_c + np.log(volume / rng.exponential(size=len(lengths)))
    strength = K / np.maximum(barrier, K / STOPPED_AT)
    return pd.DataFrame(
        {
            "particle": [f"simulated {number + 1}" for number in range(len(lengths))],
            "length [mm]": lengths,
            "force [N]": strength * np.pi * lengths * DIAMETER / 2,
            "status": np.where(strength < STOPPED_AT, "failed", "runout"),
        }
    )


def write(folder):
    rng = np.random.default_rng(1991)
    table = simulated(rng, rng.uniform(4.0, 7.6, 71).round(1), LN_C["m³"])
    table.to_csv(folder / "simulated_particles.csv", index=False, float_format="%.4g")


def share_rejecting_weibull(reading, count, samples):
    shape = {"shape": "side-crushed-cylinder", "diameter": f"{DIAMETER} mm", "ignore": ["particle"]}
    rejected = 0
    for index in range(samples):
        table = simulated(np.random.default_rng([count, index]), np.full(count, 5.8), LN_C[reading])
        scores = bayesfrac.compare(table, laws=["weibull", "duxbury-leath"], draws=500, **shape)
        rejected += bool(scores.rejected.sel(law="weibull"))
    return rejected / samples


def results(samples=40, **keys):
    review = bayesfrac.review(HERE / "study.toml", **keys)
    scores, fit = review.comparison.sel(law="weibull"), review.fits["duxbury-leath"]
    figures = {
        "weibull against the best": [scores.elpd_difference, scores.elpd_difference_se],
        "k": fit.parameters["k"].values[:3],
        "ln_c": fit.parameters["ln_c"].values[:3],
        **{f"bound under {law}": bound(review.predictions.sel(law=law)) for law in review.fits},
    }
    for reading, counts in COUNTS.items() if samples else ():
        shares = [share_rejecting_weibull(reading, count, samples) for count in counts]
        figures[f"share rejecting weibull, V in {reading}, of {counts}"] = shares
    return {"review": review, "figures": figures}


def draw(found, *panels):
    for law, ax in zip(found["review"].fits, panels, strict=True):
        bayesfrac.plots.probability(found["review"], ax, law=law, coordinates=law, normalised=True)
        ax.set_title(f"{law}, simulated particles", size=10)


if __name__ == "__main__":
    write(HERE)
    publish(HERE, results, draw)
