import pint
import pytest
import xarray as xr

from bayesfrac import InputError, units
from bayesfrac.units import duration, figure, quantity, safe_figure


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("1000 yr", "h", 8.76e6),
        ("2 years", "h", 17520),
        ("90 min", "h", 1.5),
        ("4e8 Pa", "MPa", 400),
        ("1 ksi", "MPa", 6.894757),
        ("5 N/mm2", "MPa", 5),
        ("5N/mm²", "MPa", 5),
        ("1.04 cm³", "mm^3", 1040),
        ("7 µm", "mm", 0.007),
        ("3600 MPa² s", "MPa^2 h", 1),
        ("1 MPa √m", "MPa mm^0.5", 1000**0.5),
        ("1 MPa*sqrt(m)", "MPa mm^0.5", 1000**0.5),
        (pint.Quantity(2, "GPa"), "MPa", 2000),
    ],
)
def test_quantities_are_converted(text, unit, expected):
    assert quantity(text, unit) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (80, "has no unit"),
        ("80 mm", "not a unit of stress"),
        ("80 Mpaa", "not a known unit"),
        ("1,000 MPa", "cannot read"),
        ("1 000 MPa", "cannot read"),
        ("2*40 MPa", "not a known unit"),
        ("nan MPa", "cannot read"),
        ("1e999 MPa", "too large"),
        ("-5 MPa", "greater than zero"),
        (True, "cannot read"),
    ],
)
def test_doubtful_quantities_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        quantity(text, "MPa")


def test_numbers_are_written_for_people():
    assert list(map(figure, [14754.2, 1e-6, 3.116e8, 0.028])) == [
        "14750",
        "1e-6",
        "3.116e8",
        "0.028",
    ]
    assert [duration(10), duration(87600)] == ["10 h", "10 yr"]


def test_labelled_numbers_keep_their_units():
    assert quantity(pint.Quantity(2, "cm**3"), "mm^3") == 2000
    assert quantity(xr.DataArray(0.08, attrs={"units": "GPa"}), "MPa") == 80


def test_the_units_that_go_without_pint_are_pints():
    registry = pint.UnitRegistry(on_redefinition="ignore")
    registry.define("year = 365 * day = yr")
    for target, factors in units.COMMON_UNITS.items():
        for unit, factor in factors.items():
            assert factor == pytest.approx(registry.Quantity(1, unit).m_as(target), rel=1e-14)


@pytest.mark.parametrize(
    ("value", "down", "up"),
    [
        (250.14, "250.1", "250.2"),
        (250.16, "250.1", "250.2"),
        (0.1 + 0.2, "0.3", "0.3"),
        (9.99991e-4, "0.0009999", "0.001"),
        (0.0, "0", "0"),
    ],
)
def test_a_bound_is_rounded_to_its_safe_side(value, down, up):
    assert (safe_figure(value), safe_figure(value, upwards=True)) == (down, up)
