"""From the published 105 MPa to a whole container of an untested batch, and a proof test."""

import tomllib
from pathlib import Path

import numpy as np

import bayesfrac
from case_studies.alumina_container.model import place
from case_studies.common import BLUE, GREEN, bound, publish

HERE = Path(__file__).parent
STUDY = tomllib.loads((HERE / "study.toml").read_text(encoding="utf-8"))
BAR = {
    key: STUDY["tests"][0][key] for key in ("shape", "width", "depth", "outer_span", "inner_span")
}
TARGET = {"failure_probability": 1e-3, "life": "1000 yr"}


def results(**keys):
    printed = bayesfrac.fit({"parameters": STUDY["parameters"] | {"m": 9, "sigma_0": "420 MPa"}})
    stresses = {"printed parameters, one bar": bound(bayesfrac.predict(printed, **TARGET))}
    for series in STUDY["tests"]:
        alone = bayesfrac.fit(
            STUDY | {"tests": [series], "part": BAR, "requirement": TARGET}, **keys
        )
        stresses[f"15 bars of batch {series['batch']}, one bar"] = bound(bayesfrac.predict(alone))

    both = bayesfrac.fit(HERE / "study.toml", **keys)
    of_bar = bayesfrac.predict(both, part={"part": BAR, "requirement": TARGET})
    container = bayesfrac.predict(both, proof_load="find")
    known = bayesfrac.predict(both, batch="I")
    proved = bayesfrac.predict(both, proof_load="5.5 MPa")
    stresses |= {
        "a new batch, one bar": bound(of_bar),
        "batch I, the container": bound(known),
        "a new batch, the container": bound(container),
        "the same after a proof at 5.5 MPa": bound(proved),
    }
    lives = [
        bound(bayesfrac.predict(printed, stress=f"{stress} MPa", **TARGET), "lifetime") / 8760
        for stress in (120, 100, 80)
    ]
    size = bayesfrac.size(HERE / "study.toml", 9)
    return {
        "stresses": stresses,
        "figures": stresses
        | {
            "years at 120, 100 and 80 MPa": lives,
            "peak stress for 1 MPa": float(size.peak_stress),
            "effective area over a bar's": float(
                size.effective_size
                / bayesfrac.size({"flaws": "surface", "part": BAR}, 9).effective_size
            ),
            "admissible pressure": bound(container, "admissible_load"),
            "admissible pressure after the proof": bound(proved, "admissible_load"),
            "proof pressure that 3 MPa needs": bound(container, "required_proof_load"),
            "share lost in the proof: median, bound": proved.proof_loss.values[:2],
        },
    }


def draw(found, left, right):
    stresses = found["stresses"]
    colours = ["0.55", *[BLUE] * (len(stresses) - 2), GREEN]
    left.bar_label(left.barh(list(stresses), list(stresses.values()), color=colours), fmt=" %.1f")
    left.set(xlabel="Admissible peak stress for 1000 years [MPa]", xlim=(0, 125))
    left.invert_yaxis()
    along = np.linspace(0, 1, 200)
    radius, height = np.transpose(
        [*(place(0, a) for a in along), *(place(1, a) for a in along[::-1])]
    )
    for side in (1, -1):
        right.fill(height * side, radius, height * side, -radius, color="0.55")
    right.set(aspect="equal", xlabel="Along the axis [mm]", ylabel="Radius [mm]")


if __name__ == "__main__":
    publish(HERE, results, draw)
