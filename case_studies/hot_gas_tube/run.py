"""From simulated bars at three temperatures to the pressure that a hot-gas tube may hold."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

import bayesfrac
from case_studies.common import bound, publish
from case_studies.hot_gas_tube import plain_sum

HERE = Path(__file__).parent
STUDY = tomllib.loads((HERE / "study.toml").read_text(encoding="utf-8"))
M, SIGMA_0, RETAINED = 12, 900, {20: 1, 1000: 0.88, 1300: 0.62}  # at 1 mm³, and by °C
BAR_VOLUME = 4 * 3 * 40 * (M + 2) / (4 * (M + 1) ** 2)  # effective, in mm³


def write(folder):
    celsius = np.repeat(list(RETAINED), 30)
    scale = SIGMA_0 / BAR_VOLUME ** (1 / M) * np.repeat(list(RETAINED.values()), 30)
    strength = scale * np.random.default_rng(25).weibull(M, len(celsius))
    table = {"specimen": [f"simulated {number + 1}" for number in range(len(celsius))]}
    table |= {"temperature [degC]": celsius, "strength [MPa]": strength}
    pd.DataFrame(table).to_csv(folder / "simulated_bars.csv", index=False, float_format="%.4g")


def with_true_values():
    """The study with the values from which the bars were simulated, in place of the bars."""
    retained = {f"{celsius} degC": share for celsius, share in RETAINED.items()}
    known = {"m": M, "sigma_0": f"{SIGMA_0} MPa", "strength_retention": retained}
    study = {key: own for key, own in STUDY.items() if key != "tests"}
    study["part"] = study["part"] | {"file": str(HERE / "tube.frd")}
    return bayesfrac.fit(study | {"parameters": study["parameters"] | known})


def results(**keys):
    review, true = bayesfrac.review(HERE / "study.toml", **keys), with_true_values()
    fit, figures = review.fits["weibull"], {}
    proof = {"proof_loads": {"pressure": "90 MPa", "run": 0}, "proof_unloading": "1 s"}
    services = {"2000 runs": {}, "one run": {"repeat": 1}, "after a cold proof": proof}
    for name, service in services.items():
        found = (bayesfrac.predict(own, **service) for own in (fit, true))
        figures[f"{name}: bound and true pressure"] = [
            bound(own, "admissible_load") for own in found
        ]
    of_package = -np.log1p(-bound(bayesfrac.predict(true), "failure_probability"))
    of_sum = plain_sum.hazard(5, 2000, M, SIGMA_0, RETAINED, 25, 20, 150, 1200)
    figures["true hazard, by the package and by a plain sum"] = [of_package, of_sum]
    for name in ("m", "retention_1000C", "retention_1300C"):
        figures[name] = fit.parameters[name].values[:3]
    return {"review": review, "figures": figures}


def draw(found, left, right):
    bayesfrac.plots.strength_in_heat(found["review"], left)
    left.set_title("Simulated bars", size=10)
    bayesfrac.plots.risk_in_time(found["review"], right)


if __name__ == "__main__":
    write(HERE)
    publish(HERE, results, draw)
