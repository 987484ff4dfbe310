"""Parts whose points have their own temperatures. All stresses and temperatures are made up."""

import cracks
import numpy as np
import pytest
import pyvista
from hot import (
    GROWING,
    HOT,
    OWN_HEAT,
    hazard,
    hazard_of,
    hot_rows,
    needed,
    objections,
    retained,
    speed,
)
from meshes import UNITS, bent_bar, table, tensor, write
from scipy.integrate import quad
from support import codes

import bayesfrac
from bayesfrac import InputError

STRESS, CELSIUS = np.array([200.0, 150, 120]), np.array([20, 1100, 1400])
THREE = hot_rows(STRESS, CELSIUS)


def reviewed(part=THREE, base=None, output=None, **requirement):
    study = (base or {"parameters": HOT}) | {"part": part, "requirement": requirement}
    return bayesfrac.review(study, output)


@pytest.mark.parametrize(
    ("part", "proof", "expected"),
    [
        (THREE, {}, 8.0804e-3),
        (hot_rows(STRESS, [20] * 3), {}, 1.7975e-3),
        (THREE, {"proof_load": 1.3}, 4.9515e-3),
    ],
)
def test_three_points_have_the_reference_risk(part, proof, expected):
    found = hazard_of(reviewed(part, load=1, **proof))
    assert -np.expm1(-found) == pytest.approx(expected, rel=1e-4)


def test_the_admissible_load_and_the_required_proof_of_a_hot_part():
    found = reviewed(load=1, failure_probability=1e-3, proof_load="find").estimates["weibull"]
    felt, allowed = STRESS / retained(CELSIUS), -np.log1p(-1e-3)
    assert found["admissible_load"].bound.value == pytest.approx(
        (allowed / hazard(felt)) ** 0.1, rel=1e-4
    )
    proved = found["required_proof_load"].bound.value * STRESS
    assert hazard(np.maximum(felt, proved)) - hazard(proved) == pytest.approx(allowed, rel=2e-3)


def test_each_point_grows_its_cracks_at_its_own_speed():
    felt = STRESS / retained(CELSIUS) / 3
    strength = (felt**18 + speed(CELSIUS) * felt**20 * 1000 / 5) ** (1 / 18)
    found = hazard_of(reviewed(base=GROWING, load=1 / 3, life="1000 h"))
    assert found == pytest.approx(hazard(strength), rel=1e-6)


def test_hot_points_keep_their_temperature_under_a_history():
    hours, factors = [0, 1, 4], [0.1, 0.4, 0.2]
    found = reviewed(
        base=GROWING, load=1, history={"time [h]": hours, "factor": factors}, repeat=50
    )
    strength = needed(hours, np.outer(factors, STRESS), [CELSIUS] * 3, 50)
    assert hazard_of(found) == pytest.approx(hazard(strength), rel=1e-3)


def test_the_exponential_form_takes_each_points_temperature():
    parameters = HOT | {"beta": 40, "D": "0.006 MPa^2 h", "activation_energy": "100 kJ/mol"}
    base = GROWING | {"parameters": parameters, "growth": ["exponential"]}
    part = hot_rows([100.0, 100.0], [20, 1100])
    felt, found = 100 / retained(1100), hazard_of(reviewed(part, base, load=1, life="10 h"))
    strength = 600 * ((found - hazard(100)) / 100) ** 0.1  # the cold crack stands still
    left = [
        cracks.strength_left(
            cracks.exponential, share * strength, [0, 10], [felt] * 2, lambda _: speed(1100)
        )
        for share in (0.999, 1.001)
    ]
    assert left[0] == 0 < left[1]


def heated_bar(path, at_nodes=True, **keys):
    """Under an even 150 MPa, from 20 °C at one end to 1400 °C at the other."""
    points, cells, _ = bent_bar("hexahedron", (4, 1, 1))
    celsius = 20 + 1380 * points[:, 0] / 40
    arrays = {"point_data": {"T": celsius}, "cell_data": {"S": [tensor(xx=[150.0] * 4)]}}
    if at_nodes:
        arrays = {"point_data": {"T": celsius, "S": tensor(xx=[150.0] * len(points))}}
    file = write(path, points, cells, **arrays)
    return {
        "shape": "mesh",
        "file": str(file),
        "components": list(ORDER),
        **UNITS,
        **OWN_HEAT,
        **keys,
    }


ORDER = ("xx", "yy", "zz", "xy", "yz", "zx")


@pytest.mark.parametrize(
    ("name", "at_nodes"), [("a.vtu", True), ("a.vtu", False), ("a.xdmf", True), ("a.hmf", True)]
)
def test_the_temperature_is_followed_within_each_element(name, at_nodes, tmp_path):
    exact = quad(lambda x: hazard(150 / retained(20 + 1380 * x / 40), 12), 0, 40, points=[22.6])[0]
    found = hazard_of(reviewed(heated_bar(tmp_path / name, at_nodes), load=1))
    assert found == pytest.approx(exact, rel=1e-3)


def test_the_risk_map_carries_the_temperature(tmp_path):
    review = reviewed(heated_bar(tmp_path / "bar.vtu"), output=tmp_path / "out", load=1)
    grid = pyvista.read(tmp_path / "out" / "risk_map.vtu")
    middles = 293.15 + 1380 * grid.cell_centers().points[:, 0] / 40
    assert grid["temperature"] == pytest.approx(middles)
    assert grid["risk_share"].argmax() == middles.argmax()
    kelvin, shares = review.risk("weibull").risks_by_temperature(np.log(150), None)
    assert 1500 < kelvin @ shares < 1673


def test_a_sample_of_many_points_finds_the_few_hot_ones():
    rng = np.random.default_rng(1)
    stress, celsius = rng.uniform(0, 100, 150_000), rng.uniform(20, 300, 150_000)
    stress[:300], celsius[:300] = rng.uniform(20, 45, 300), rng.uniform(1300, 1400, 300)
    felt = stress / retained(celsius)
    strength = (felt**18 + speed(celsius) * felt**20 * 1e4 / 5) ** (1 / 18)
    assert hazard(strength[:300]) > 0.01 * hazard(strength)
    part = hot_rows(stress, celsius, criterion="pia")
    found = hazard_of(reviewed(part, GROWING, load=0.5, life="4e4 h"))
    assert found == pytest.approx(hazard(strength / 2), rel=5e-3)


def test_the_temperatures_come_from_the_field_that_has_them():
    heat, cold = hot_rows([10.0, 20, 30], CELSIUS)["data"], hot_rows(STRESS, [20] * 3)["data"]
    for pressure in (cold, table(tensor(xx=STRESS), 100.0)):
        fields = {"pressure": {"data": pressure}, "heat": {"data": heat}}
        part = {"shape": "mesh", "fields": fields, **UNITS, **OWN_HEAT}
        found = hazard_of(reviewed(part, loads={"pressure": 0.5, "heat": 1}))
        assert found == pytest.approx(hazard((STRESS / 2 + [10, 20, 30]) / retained(CELSIUS)))
    fields["pressure"] = {"data": hot_rows(STRESS, [20, 30, 40])["data"]}
    with pytest.raises(InputError, match="pressure and heat have different temperatures"):
        reviewed(part, loads={"pressure": 0.5, "heat": 1})


def test_only_points_in_tension_need_a_known_strength():
    def at(stress):
        found = codes(reviewed(hot_rows([100.0, stress], [1300, 1500]), load=1))
        return found & {"hot-strength", "hot-without-tension"}

    assert (at(-100.0), at(50.0)) == ({"hot-without-tension"}, {"hot-strength"})


def test_an_admissible_load_needs_the_strength_where_that_load_acts():
    fields = {"heat": {"data": hot_rows([50.0, 0], [20, 1900])["data"], **OWN_HEAT}}
    fields["pressure"] = {"data": table(tensor(xx=[0, 1.0]), 100.0)}
    part, loads = {"shape": "mesh", "fields": fields, **UNITS}, {"heat": 1, "pressure": 1}
    assert "hot-strength" in objections(reviewed(part, loads=loads, vary="pressure"))
    fields["pressure"] |= OWN_HEAT
    with pytest.raises(InputError, match="stands under heat and pressure; state it once"):
        reviewed(part, loads=loads)


def test_without_a_retention_a_hot_point_objects():
    plain = {"parameters": {"m": 10, "sigma_0": "600 MPa"}}
    assert "hot-strength" in objections(reviewed(base=plain, load=1))


def test_a_saved_fit_keeps_the_temperatures(tmp_path):
    review = reviewed(heated_bar(tmp_path / "bar.vtu"), load=1)
    review.fits["weibull"].save(tmp_path / "fit.nc")
    (tmp_path / "bar.vtu").unlink()
    found = cracks.predicted(tmp_path / "fit.nc", "failure_probability", load=0.5)
    assert -np.log1p(-found) == pytest.approx(hazard_of(review) / 2**10, rel=1e-6)


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (THREE | {"temperature_unit": None}, "state the unit of T"),
        (THREE | {"temperature_unit": "MPa"}, "not a unit of temperature"),
        (THREE | {"temperature_array": None}, "temperature_unit needs a temperature_array"),
        (THREE | {"temperature_array": "heat"}, "temperature_array: unknown array 'heat'"),
        (
            hot_rows(STRESS, [20, np.nan, 30]),
            "element 1 is stressed, but its temperature is missing",
        ),
        (hot_rows(STRESS, [20, -20, 30], temperature_unit="K"), "impossible as -20 K is"),
    ],
)
def test_faulty_temperatures_are_refused(part, message):
    with pytest.raises(InputError, match=message):
        reviewed(part, load=1)


def test_a_point_without_stress_needs_no_temperature():
    found = hazard_of(reviewed(hot_rows([150.0, 0], [1100, np.nan]), load=1))
    assert found == pytest.approx(hazard(150 / 0.725))


def test_a_unit_may_stand_in_the_header():
    data = table(tensor(xx=[150.0]), 100.0) | {"T [degF]": [2012]}
    part = THREE | {"data": data, "temperature_unit": None}
    assert hazard_of(reviewed(part, load=1)) == pytest.approx(hazard(150 / 0.725))
    with pytest.raises(InputError, match="contradicts temperature_unit"):
        reviewed(THREE | {"data": data}, load=1)


def test_a_hot_part_takes_no_second_temperature():
    with pytest.raises(InputError, match="the part has its own temperatures"):
        reviewed(load=1, temperature="20 degC")
