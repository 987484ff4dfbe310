"""Plates under pressure, against closed forms, Navier's series and Timoshenko's tables."""

import numpy as np
import pytest
from support import codes

import bayesfrac
from bayesfrac.bodies import make_body

ROUND = {"diameter": 100, "thickness": 5, "poisson": 0.22}
SQUARE = {"length": 1000, "width": 1000, "thickness": 10, "poisson": 0.22}


@pytest.mark.parametrize(
    ("shape", "keys", "expected"),
    [
        ("round-plate", ROUND, (120.75, 476.93, 2098.5)),
        ("round-plate", ROUND | {"edge": "clamped"}, (75, 102.08, 449.15)),
        ("rectangular-plate", SQUARE, (2696.4, 141_521, 311_346)),
    ],
)
def test_the_peak_and_the_effective_sizes(shape, keys, expected):
    volume, surface = (make_body(shape, keys, flaws) for flaws in ("volume", "surface"))
    sizes = [body.spectrum.effective_size(10) for body in (volume, surface)]
    assert [volume.load.stress, *sizes] == pytest.approx(expected, rel=2e-4)


def navier(length, width, poisson, x, y):
    """The principal stresses of a plate of unit thickness under unit pressure, on a grid."""
    orders = np.arange(1, 600, 2)
    a, b = orders * np.pi / length, orders * np.pi / width
    terms = 16 / np.pi**2 / np.outer(orders, orders) / np.add.outer(a**2, b**2) ** 2

    def summed(wave, of_x, of_y):
        return (wave(np.outer(x, a)) * of_x) @ terms @ (wave(np.outer(y, b)) * of_y).T

    xx, yy, xy = summed(np.sin, a**2, 1), summed(np.sin, 1, b**2), summed(np.cos, a, b)
    radius = (1 - poisson) * np.hypot((xx - yy) / 2, xy)
    return 6 * ((1 + poisson) * (xx + yy) / 2 + np.array([radius, -radius]))


@pytest.mark.parametrize("m", [3, 10, 40])
@pytest.mark.parametrize(
    ("length", "width", "poisson"), [(100, 250, 0.3), (1200, 100, 0.2), (100, 100, 0.1)]
)
def test_other_rectangles_follow_navier(length, width, poisson, m):
    nodes, weights = np.polynomial.legendre.leggauss(150)
    stress = navier(length, width, poisson, *(side * (nodes + 1) / 4 for side in (length, width)))
    peak = np.abs(stress).max()
    area = length * width / 4 * weights @ (np.abs(stress / peak) ** m).sum(axis=0) @ weights
    keys = {"length": length, "width": width, "thickness": 1, "poisson": poisson}
    body = make_body("rectangular-plate", keys, "volume")
    assert body.load.stress == pytest.approx(peak, rel=2e-4)
    assert body.spectrum.effective_size(m) == pytest.approx(area / (2 * m + 2), rel=5e-3)


def window(pressure, thickness="10 mm", **keys):
    part = {"shape": "rectangular-plate", "length": "1 m", "width": "1 m", "poisson": 0.3}
    return bayesfrac.review(
        {"parameters": {"m": 20, "sigma_0": "300 MPa"}},
        part=part | {"thickness": thickness, "youngs_modulus": "70 GPa"},
        requirement={"failure_probability": 1e-3, "load": f"{pressure} MPa", **keys},
    )


def test_a_sag_beyond_half_the_thickness_is_an_objection():
    # Timoshenko and Woinowsky-Krieger, table 8: a square sags by 0.00406 p a⁴/D.
    most = 5 * 70e3 * 10**3 / (12 * 0.91) / (0.00406 * 1000**4)
    below, above = window(0.99 * most), window(1.01 * most)
    assert (below.verdict, "large-deflection" in codes(below)) == ("met", True)
    assert [own.code for own in above.objections] == ["outside-validity"]
    proved = window(0.5 * most, proof_load=f"{1.01 * most} MPa")
    assert "outside-validity" in {own.code for own in proved.objections}


def test_a_thick_plate_is_an_objection():
    verdicts = [window(0.1, thickness).verdict for thickness in ("100 mm", "101 mm")]
    assert verdicts == ["met", "not met"]


@pytest.mark.parametrize(("edge", "sag"), [("supported", 0.696), ("clamped", 0.171)])
def test_a_round_plate_sags_as_tabulated(edge, sag):
    """At ν = 0.3, by this factor times p a⁴/(E t³)."""
    body = make_body("round-plate", ROUND | {"poisson": 0.3, "edge": edge}, "volume")
    pressure_over_modulus = body.strain_limit / body.load.stress
    assert sag * pressure_over_modulus * 50**4 / 5**3 == pytest.approx(2.5, rel=3e-3)
