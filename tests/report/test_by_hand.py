"""The check by hand, followed as a checker would, and the tables of the inputs."""

import numpy as np
import pytest
from hot import HOT

import bayesfrac
from bayesfrac.report.by_hand import by_hand
from bayesfrac.report.inputs import input_tables

KNOWN = {"m": 10, "sigma_0": "400 MPa"}
GROWTH = {"n": 20, "B": "0.3 MPa^2 h"}
BAR = {"shape": "three-point-bar", "width": "40 mm", "depth": "30 mm", "outer_span": "400 mm"}
RAMP = {"time [h]": [0, 100], "factor": [0, 2]}


def reviewed(parameters, part=BAR, **asked):
    study = {"parameters": parameters, "laws": asked.pop("laws", ["weibull"]), "part": part}
    return bayesfrac.review(study, requirement={"failure_probability": 1e-3} | asked)


def steps(review):
    (table,) = by_hand(review)
    return {step: float(value.split()[0]) for step, _, value in table.rows if value}


def test_each_line_follows_from_those_above_it():
    review = reviewed(KNOWN | GROWTH, BAR | {"count": 5}, history=RAMP, repeat=3)
    found = steps(review)
    peak, time = found["Highest stress"], found["Time under load"]
    assert (peak, time) == pytest.approx((2 * found["Stress"], 300 / 21), rel=1e-3)
    strength = peak * (1 + peak**2 * time / 0.3) ** (1 / 18)
    assert found["Inert strength that just lasts"] == pytest.approx(strength, rel=1e-4)
    modulus = 10 * 20 / 18
    assert found["Effective size"] == pytest.approx(480e3 / (2 * (modulus + 1) ** 2), rel=1e-3)
    hazard = found["Effective size"] * (strength / 400) ** 10
    assert -np.expm1(-5 * hazard) == pytest.approx(1e-3, rel=1e-3)
    assert found["Stress"] == pytest.approx(review.design_value, rel=1e-3)


@pytest.mark.parametrize(
    ("parameters", "asked"),
    [
        (KNOWN, {}),
        (KNOWN, {"proof_stress": "130 MPa"}),
        (HOT, {"temperature": "1200 degC"}),
        (KNOWN | {"size_exponent": 0.7}, {"laws": ["size-effect"]}),
        ({"k": "4000 MPa", "ln_c": 10}, {"laws": ["duxbury-leath"]}),
        (KNOWN | {"m": 4, "sigma_u": "100 MPa"}, {"laws": ["threshold"]}),
        (
            {"m_1": 12, "sigma_1": "400 MPa", "modulus_ratio": 3, "hazard_ratio": 1e-4},
            {"laws": ["two-weibull"]},
        ),
    ],
)
def test_it_is_exact_for_an_even_stress_and_near_for_a_bar(parameters, asked):
    for part, within in (({"shape": "uniform", "volume": "1 cm^3"}, 1e-4), (BAR, 0.02)):
        review = reviewed(parameters, part, **asked)
        assert steps(review)["Stress"] == pytest.approx(review.design_value, rel=within)


def test_a_history_is_listed_as_it_was_read():
    history = RAMP | {"temperature [degC]": [20, 90]}
    review = reviewed(KNOWN | GROWTH, history=history, repeat=3)
    (table,) = input_tables(review)
    assert table.header == ["time [h]", "factor", "temperature [°C]"]
    assert table.rows == [["0", "0", "20"], ["100", "2", "90"]]
    assert bayesfrac.plots.history(review, quantity="temperature").lines[0].get_ydata()[1] == 90


def test_a_median_that_compression_caps_is_not_charged_to_the_size():
    row = {
        "volume": [1000],
        "sxx": [1],
        "syy": [-10],
        "szz": [0],
        "sxy": [0],
        "syz": [0],
        "szx": [0],
    }
    part = {"shape": "mesh", "data": row, "length_unit": "mm", "stress_unit": "MPa"}
    review = reviewed(KNOWN | {"compressive_strength": "500 MPa"}, part | {"criterion": "pia"})
    budget = review.to_dict()["strength_budget"]
    assert (budget["size"], budget["compression"]) == pytest.approx((400 * 1e-6**0.1, 50), rel=1e-3)
    assert "Compression sets the median" in repr(review)
