"""Pint quantities from any registry, against the factors of NIST Special Publication 811."""

import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from support import read_study

import bayesfrac
from bayesfrac import InputError
from bayesfrac.units import in_unit, quantity

PSI, LBF, KGF = 6.894757e-3, 4.448222, 9.80665  # in MPa, N and N

OWN = pint.UnitRegistry(system="US", on_redefinition="ignore")
OWN.formatter.default_format = "~P"
OWN.define("shift = 8 * hour")
OWN.define("grade_2 = 50 * MPa")
OWN.define("fortnight = 10 * day")  # of work
Q = OWN.Quantity


@pytest.mark.parametrize(
    ("number", "given", "unit", "expected"),
    [
        (2, "psi", "MPa", 2 * PSI),
        (2, "ksi", "MPa", 2000 * PSI),
        (2, "kgf/mm^2", "MPa", 2 * KGF),
        (2, "atm", "MPa", 0.20265),
        (2, "inch_H2O_60F", "MPa", 2 * 248.84e-6),
        (2, "lbf", "N", 2 * LBF),
        (2, "kgf", "N", 2 * KGF),
        (2, "kg m/s^2", "N", 2),
        (2, "thou", "mm", 0.0508),
        (2, "liter", "mm^3", 2e6),
        (2, "psi/s", "MPa/h", 7200 * PSI),
        (2, "ksi inch^0.5", "MPa m^0.5", 2 * 1.098843),
        (2, "ksi^2 s", "MPa^2 h", 2 * (1000 * PSI) ** 2 / 3600),
        (2, "kcal/mol", "kJ/mol", 8.368),
        (0.5, "turn", "deg", 180),
        (212, "degF", "K", 373.15),
        (100, "degC", "K", 373.15),
        (900, "degR", "K", 500),
        (2, "year", "h", 17520),
        (2, "percent", "", 0.02),
        (2, "shift", "h", 16),
        (2, "grade_2/shift", "MPa/h", 12.5),
        (2, "fortnight", "h", 480),
    ],
)
def test_a_quantity_is_taken_alone_or_among_others(number, given, unit, expected):
    one, several = Q(number, given), Q(np.full(2, number), given)
    assert quantity(one, unit) == pytest.approx(expected, rel=1e-5)
    for entry in (several, [one, one], [[one], [one]], xr.DataArray(several)):
        assert in_unit(entry, unit).ravel() == pytest.approx([expected] * 2, rel=1e-5)


@pytest.mark.parametrize(
    ("given", "unit", "message"),
    [
        ("lbf", "MPa", "'force_pound' is not a unit of stress"),
        ("lb", "N", "'pound' is not a unit of force"),
        ("shift", "mm", "not a unit of length"),
        ("psi", "K", "not a unit of temperature"),
        ("delta_degF", "K", "not a unit of temperature"),
        ("psi", "", "plain number"),
        ("percent", "MPa", "has no unit|without a dimension"),
    ],
)
def test_a_wrong_dimension_is_named(given, unit, message):
    for read in (quantity, in_unit):
        with pytest.raises(InputError, match=message):
            read(Q(2, given), unit)


STRENGTHS = np.array([50.0, 55, 60])


@pytest.mark.parametrize(
    "column",
    [
        Q(STRENGTHS, "ksi"),
        Q(STRENGTHS, "ksi").to("lbf/inch^2"),
        Q(STRENGTHS, "ksi").to("grade_2"),
        xr.DataArray(Q(STRENGTHS, "ksi")),
        [Q(each, "ksi") for each in STRENGTHS],
        [Q(each, "ksi").to("grade_2") for each in STRENGTHS],
        [Q(each, "ksi").to("kgf/mm^2") for each in STRENGTHS],
    ],
)
def test_a_column_of_quantities_is_read(column):
    found = read_study({"strength": column}, {}).observations.observed
    assert found == pytest.approx(STRENGTHS * 1000 * PSI, rel=1e-6)


def test_quantities_are_read_as_a_whole_table_or_as_its_cells():
    cells = pd.DataFrame({"strength": [Q(each, "ksi") for each in STRENGTHS]})
    for data in (Q(STRENGTHS, "ksi"), [Q(each, "ksi") for each in STRENGTHS], cells):
        found = read_study(data, {}).observations.observed
        assert found == pytest.approx(STRENGTHS * 1000 * PSI, rel=1e-6)


def test_a_study_takes_forces_dimensions_and_conditions_in_any_unit():
    bar = {"shape": "three-point-bar", "outer_span": Q(2, "inch"), "width": Q(200, "thou")}
    bar |= {"depth": Q(0.01, "ft"), "stress_rate": Q(1, "grade_2/shift")}
    table = {"force": Q(STRENGTHS, "lbf"), "temperature": Q(np.full(3, 212), "degF")}
    found = read_study(table, bar).observations
    assert found.observed == pytest.approx(1.5 * STRENGTHS * LBF * 50.8 / (5.08 * 3.048**2))
    assert (found.logged["temperature"][0], found.logged["rate"][0]) == pytest.approx(
        (373.15, 6.25)
    )


def test_a_prediction_takes_quantities():
    fit = bayesfrac.fit({"parameters": {"m": 10, "sigma_0": Q(60, "ksi")}})
    answer = bayesfrac.predict(fit, stress=Q(STRENGTHS * 1000, "psi"))
    found = answer["failure_probability"].sel(estimate="median")
    assert found.values == pytest.approx(-np.expm1(-((STRENGTHS / 60) ** 10)))
    answer = bayesfrac.predict(fit, failure_probability=Q([1, 2], "percent"))
    expected = 60_000 * PSI * (-np.log([0.99, 0.98])) ** 0.1
    assert answer["admissible_stress"].sel(estimate="median").values == pytest.approx(expected)
