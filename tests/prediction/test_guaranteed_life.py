"""The guaranteed life under a residual stress and under fields, and the keys of both engines."""

from dataclasses import replace

import flaws
import numpy as np
import pytest
from meshes import UNITS, table, tensor
from support import BAR

import bayesfrac

MATERIAL = {"m": 10, "sigma_0": "400 MPa", "n": flaws.N, "B": f"{flaws.B} MPa^2 h"}
ROD = {"shape": "uniform", "volume": "1 mm^3"}
TUBE = {"shape": "cylinder", "inner_radius": "2 mm", "outer_radius": "25 mm", "length": "30 mm"}
PROVED = {"stress": "100 MPa", "life": "10 h", "proof_stress": "220 MPa"}
TRACE = {"residual_stress": "0.001 MPa"}


def reviewed(part, requirement, parameters=MATERIAL, **keys):
    study = {"parameters": parameters, "part": part, "requirement": requirement}
    return bayesfrac.review(study | keys)


def guaranteed(*study, **keys):
    return reviewed(*study, **keys).predictions.guaranteed_life.sel(estimate="bound").item()


def life_of_weakest(proof, stress, n=flaws.N, b=flaws.B):
    return b / stress**2 * ((proof / stress) ** (n - 2) - 1)


def two_fields(first, second, size=1.0):
    fields = {"a": {"data": table(first, size)}, "b": {"data": table(second, size)}}
    return {"shape": "mesh", **UNITS, "fields": fields}


@pytest.mark.parametrize("part", [ROD, BAR, TUBE], ids=lambda part: part["shape"])
def test_a_trace_of_residual_stress_takes_a_trace_off_the_life(part):
    assert 0.999 < guaranteed(part | TRACE, PROVED) / life_of_weakest(220, 100) < 1


def test_a_trace_leaves_the_life_under_a_history_and_a_slow_proof():
    asked = PROVED | {"proof_time": "10 s", "proof_unloading": "100 s"}
    asked["history"] = {"time [h]": [0, 1, 2], "factor": [0, 1, 0.3]}
    assert guaranteed(BAR | TRACE, asked) == pytest.approx(guaranteed(BAR, asked), 1e-3)


@pytest.mark.parametrize("residual", ["30 MPa", {"between": ["0 MPa", "30 MPa"]}])
def test_a_residual_stress_adds_to_the_proof_and_to_service(residual):
    found = guaranteed(ROD | {"residual_stress": residual}, PROVED)
    assert found == pytest.approx(life_of_weakest(250, 130), 1e-9)


def test_no_proof_covers_a_residual_stress_on_the_neutral_axis():
    assert guaranteed(BAR | {"residual_stress": "30 MPa"}, PROVED) == 0


def test_a_range_of_load_that_reaches_zero_counts_at_its_upper_end():
    part = two_fields(tensor([100.0]), tensor([50.0]))
    loads = {"loads": {"a": {"between": [0, 1]}, "b": 0}, "proof_loads": {"a": 2, "b": 0}}
    assert guaranteed(part, loads) == pytest.approx(life_of_weakest(200, 100), 1e-9)


@pytest.mark.parametrize(
    ("unproved", "target", "counts"), [(30.0, 1e-3, True), (3.0, 1e-3, False), (3.0, 1e-20, True)]
)
def test_a_direction_that_the_proof_missed_counts_unless_it_cannot_matter(unproved, target, counts):
    # By then the 3 MPa break flaws of up to 4.5 MPa, which one part in 3e19 holds.
    part = two_fields(tensor(xx=[100.0]), tensor(yy=[unproved]))
    asked = {"loads": {"a": 1, "b": 1}, "proof_loads": {"a": 2.2, "b": 0}}
    found = guaranteed(part, asked | {"failure_probability": target})
    assert found == pytest.approx(0 if counts else life_of_weakest(220, 100), rel=1e-9, abs=0)


def test_each_draw_finds_the_place_that_fails_first():
    # The proof is least ample where the stress is low, so the first place moves with n.
    stress = np.linspace(40, 100, 300)
    proof = stress * (1.5 + 0.3 * ((stress - 40) / 60) ** 2)
    rng = np.random.default_rng(0)
    n, b = rng.uniform(8, 40, 400), rng.lognormal(0, 1, 400)
    from_draws = {"m": np.full(400, 10.0), "sigma_0": rng.normal(400, 5, 400), "n": n, "B": b}
    review = reviewed(
        two_fields(tensor(stress), tensor(proof)),
        {"loads": {"a": 1, "b": 0}, "proof_loads": {"a": 0, "b": 1}},
    )
    risk = replace(review.risk("weibull"), draws=from_draws)
    lives = life_of_weakest(proof, stress, n[:, None], b[:, None])
    assert len(set(lives.argmin(axis=1))) > 20
    found = risk.engine.log_guaranteed_life(np.log(100.0), np.log(180.0))
    assert np.exp(found) == pytest.approx(lives.min(axis=1), 1e-9)


def keys_of(record, path=""):
    if not isinstance(record, dict):
        return {path}
    return {key for name, own in record.items() for key in keys_of(own, f"{path}.{name}")}


@pytest.mark.parametrize(
    "asked",
    [
        {"failure_probability": 1e-3},
        {"load": "100 N", "life": "10 h"},
        {"failure_probability": 1e-3, "proof_stress": "220 MPa"},
        {"failure_probability": 1e-3, **PROVED},
        {"failure_probability": 1e-6, **PROVED, "proof_stress": "find"},
    ],
)
def test_the_keys_of_the_results_do_not_depend_on_the_engine(asked):
    plain, summed = (reviewed(part, asked) for part in (BAR, BAR | TRACE))
    assert set(summed.predictions) == set(plain.predictions)
    first, second = (keys_of(review.to_dict()) for review in (plain, summed))
    assert {key for key in first ^ second if "residual" not in key} == set()
