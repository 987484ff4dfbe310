"""Lara-Curzio's figures from his constants, and how far assumed ranges widen them."""

from pathlib import Path

import numpy as np

import bayesfrac
from case_studies.common import BLUE, GREEN, ORANGE, publish

HERE = Path(__file__).parent
PRINTED = {
    "m": 3.8,
    "sigma_0": "1.8 GPa",
    "toughness": "0.8 MPa m^0.5",
    "geometry_factor": 1,
    "oxidation_prefactor": f"{np.exp(11.34)} nm^2/min",
    "activation_temperature": "8887 K",
}
CELSIUS = {800: BLUE, 900: ORANGE, 1000: GREEN}


def as_printed(celsius):
    service = {"stress": "500 MPa", "life": "1 h", "temperature": f"{celsius} degC"}
    return bayesfrac.review(HERE / "study.toml", parameters=PRINTED, requirement=service)


def results(**keys):
    histories = {celsius: as_printed(celsius).bundle_history for celsius in CELSIUS}
    review = bayesfrac.review(HERE / "study.toml", **keys)
    history, found = histories[900], review.predictions.isel(law=0)
    figures = {
        "fibre stress on loading": float(history.fibre_stress[0]),
        "broken on loading": float(history.broken_fraction[0]),
        "broken at collapse": [float(each.broken_fraction[-1]) for each in histories.values()],
        "hours to collapse": [float(each.time[-1]) for each in histories.values()],
        "incubation as printed": float(history.time[1]),
    }
    for name in ("bundle_strength", "incubation_time", "lifetime", "admissible_stress"):
        figures[f"{name}: median, bound"] = found[name].values[:2]
    return {"review": review, "histories": histories, "figures": figures}


def draw(found, left, right):
    for (celsius, history), dashes in zip(
        found["histories"].items(), ("-", "--", "-."), strict=True
    ):
        left.plot(
            history.time,
            history.fibre_stress,
            dashes,
            color=CELSIUS[celsius],
            label=f"{celsius} °C",
        )
    left.set(xlabel="Time [h]", ylabel="Fibre stress [MPa]", xlim=(0, None))
    left.set_title("Under 500 MPa, with the printed constants", size=10)
    left.legend(frameon=False, loc="lower right")
    bayesfrac.plots.nomograph(found["review"], right)
    right.set_title("At 900 °C, with the assumed ranges", size=10)


if __name__ == "__main__":
    publish(HERE, results, draw)
