"""What must hold for any study. Each seed makes up a part, its loads and its parameters."""

import numpy as np
import pytest
from meshes import UNITS, rotated, table
from scipy.spatial.transform import Rotation

import bayesfrac
from bayesfrac.io.study import read_study
from bayesfrac.prediction.risk import Risk

SEEDS = [*range(6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 40))]
TARGET = 1e-3


class RandomStudy:
    """Two fields on five places, under one of three laws, with or without crack growth."""

    def __init__(self, seed, criteria=("pia", "pia", "normal-stress", "batdorf")):
        self.rng = rng = np.random.default_rng(seed)
        self.stresses = {name: rng.normal(10, 40, (5, 6)) for name in "ab"}
        self.sizes = 10 ** rng.uniform(0, 2, 5)
        self.loads = dict(zip("ab", rng.uniform(0.4, 1.2, 2).tolist(), strict=True))
        weibull = {"m": rng.uniform(5, 20), "sigma_0": f"{rng.uniform(300, 600)} MPa"}
        self.law, self.parameters = [
            ("weibull", weibull),
            ("duxbury-leath", {"k": "4000 MPa", "ln_c": rng.uniform(8, 14)}),
            ("size-effect", weibull | {"size_exponent": rng.uniform(0.7, 1.4)}),
        ][seed % 3]
        self.criterion = "pia" if self.law == "duxbury-leath" else str(rng.choice(criteria))
        self.hours = 10 ** rng.uniform(0, 5) if seed % 2 else None
        if self.hours:
            self.parameters |= {
                "n": rng.uniform(15, 60),
                "B": f"{10 ** rng.uniform(-1, 3)} MPa^2 h",
            }

    def keys(self, stresses=None, size=1, time=1, **asked):
        fields = {
            name: {"data": table(stress, size * self.sizes)}
            for name, stress in (stresses or self.stresses).items()
        }
        part = {"shape": "mesh", "criterion": self.criterion, "fields": fields, **UNITS}
        asked = {"loads": self.loads, "failure_probability": TARGET} | asked
        asked |= {"life": f"{time * self.hours} h"} if self.hours else {}
        parameters = self.parameters | {"compressive_strength": "100 GPa"}
        return {"laws": [self.law], "parameters": parameters, "part": part, "requirement": asked}

    def hazard(self, **changes):
        """In service alone, which spares the searches of a review."""
        keys = self.keys(**changes)
        service = read_study(keys, {}).service
        risk = Risk.of(bayesfrac.fit(keys), service.part, service)
        return float(np.exp(risk.log_hazard(np.log(service.stress), service.log_life))[0])

    def passes(self, **changes):
        return self.hazard(**changes) <= -np.log1p(-TARGET)

    def found(self, name, **asked):
        return bayesfrac.review(self.keys(**asked)).predictions[name].sel(estimate="bound").item()

    def scaled(self, factor):
        return {name: factor * load for name, load in self.loads.items()}

    @property
    def precision(self):
        """Cracks of every orientation are sampled, where PIA has only rounding."""
        return 1e-5 if self.criterion == "pia" else 0.01


@pytest.mark.parametrize("seed", SEEDS)
def test_the_risk_never_falls_as_the_loads_the_size_or_the_time_rise(seed):
    study = RandomStudy(seed)
    first = study.hazard()
    assert study.hazard(loads=study.scaled(1.05)) > first > 0
    assert study.hazard(size=1.2) > first
    assert study.hazard(time=3) >= first


@pytest.mark.parametrize("seed", SEEDS)
def test_halving_a_field_or_turning_all_tensors_changes_nothing(seed):
    study = RandomStudy(seed)
    a, b = study.stresses.values()
    halves = {
        "stresses": {"a": a / 2, "c": a / 2, "b": b},
        "loads": study.loads | {"c": study.loads["a"]},
    }
    rotation = Rotation.random(rng=study.rng).as_matrix()
    turned = {"stresses": {"a": rotated(a, rotation), "b": rotated(b, rotation)}}
    found = [study.hazard(**halves), study.hazard(**turned)]
    assert found == pytest.approx([study.hazard()] * 2, rel=study.precision)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_two_engines_agree(seed):
    study = RandomStudy(seed)
    whole = sum(study.loads[name] * stress for name, stress in study.stresses.items())
    one_load = study.hazard(stresses={"whole": whole}, loads={"whole": 1})
    assert study.hazard() == pytest.approx(one_load, rel=study.precision)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_searches_in_service_agree_with_a_scan(seed):
    study = RandomStudy(seed, ["pia"])
    review = bayesfrac.review(study.keys())
    factor = review.design_value / review.requirement.stress
    assert [study.passes(loads=study.scaled(f * factor)) for f in (0.999, 1.001)] == [True, False]

    study.loads = study.scaled(0.9 * factor)
    review = bayesfrac.review(study.keys(vary="a"))
    least, most = review.admissible_range
    for load in [*np.linspace(0.05, 1.9, 8) * most, 0.999 * most, 1.001 * most]:
        assert study.passes(loads=study.loads | {"a": load}) == (least <= load <= most)
    if study.hours:
        times = review.predictions.lifetime.sel(estimate="bound").item() / study.hours
        assert [study.passes(time=f * times) for f in (0.99, 1.01)] == [True, False]


@pytest.mark.parametrize(
    "seed", [*SEEDS[:2], *(pytest.param(s, marks=pytest.mark.slow) for s in range(2, 14))]
)
def test_the_required_proof_is_the_least_that_a_scan_over_both_signs_finds(seed):
    study = RandomStudy(seed, ["pia"])
    # Along common axes, and with the field b mostly against a, as a pressure is against heat.
    a, b = (stress * [1, 1, 1, 0, 0, 0] for stress in study.stresses.values())
    study.stresses = {"a": 3 * a, "b": 0.2 * b - a * study.rng.choice([-1, 1])}
    review = bayesfrac.review(study.keys())
    study.loads = study.scaled(1.2 * review.design_value / review.requirement.stress)

    def passes(load):
        return study.passes(proof_loads={"a": 0, "b": load})

    found = study.found("required_proof_load", proof_loads={"a": 0, "b": "find"})
    sizes = np.geomspace(0.1, 100, 25) * study.loads["b"]
    lesser = sizes[sizes < 0.99 * abs(found)]
    assert not any(passes(sign * size) for size in lesser for sign in (1, -1))
    if np.isfinite(found):
        assert [passes(f * found) for f in (0.995, 1.005)] == [False, True]
