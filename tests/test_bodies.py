import numpy as np
import pytest

from bayesfrac import InputError
from bayesfrac.bodies import make_body

THREE = {"width": 4, "depth": 3, "outer_span": 40}
FOUR = {**THREE, "inner_span": 20}


def effective_size(shape, dimensions, flaws, m):
    return make_body(shape, dimensions, flaws).spectrum.effective_size(m)


@pytest.mark.parametrize(
    ("shape", "dimensions", "flaws", "expected"),
    [
        ("three-point-bar", THREE, "volume", 1.9835),
        ("three-point-bar", THREE, "surface", 15.537),
        ("four-point-bar", FOUR, "volume", 11.9008),
        ("four-point-bar", FOUR, "surface", 93.223),
        ("fibre", {"length": 10, "diameter": 2}, "volume", 31.416),
        ("fibre", {"length": 10, "diameter": 2}, "surface", 62.832),
        ("fibre", {"length": 10}, "length", 10),
        ("side-crushed-cylinder", {"length": 5.8, "diameter": 1.26}, "volume", 7.2320),
        ("uniform", {"area": 7}, "surface", 7),
    ],
)
def test_effective_sizes_at_m_10(shape, dimensions, flaws, expected):
    assert effective_size(shape, dimensions, flaws, 10) == pytest.approx(expected, rel=4e-5)


@pytest.mark.parametrize("inner", [0.0, 40 / 3, 20.0, 39.0])
def test_bars_match_their_closed_forms_for_every_modulus(inner):
    m = np.geomspace(0.1, 1000, 60)
    length = inner + (40 - inner) / (m + 1)
    shape, sizes = (
        ("four-point-bar", {**THREE, "inner_span": inner}) if inner else ("three-point-bar", THREE)
    )
    volume, area = (effective_size(shape, sizes, flaws, m) for flaws in ("volume", "surface"))
    assert volume == pytest.approx(length * 4 * 3 / 2 / (m + 1), rel=3e-6)
    assert area == pytest.approx(length * (4 + 3 / (m + 1)), rel=3e-6)


@pytest.mark.parametrize(
    ("shape", "dimensions", "expected"),
    [
        ("three-point-bar", THREE, (0.5 * 20) / (4 * 3**2 / 6)),  # moment over section modulus
        ("four-point-bar", FOUR, (0.5 * 10) / (4 * 3**2 / 6)),
        ("fibre", {"length": 10, "diameter": 2}, 1 / np.pi),
        ("side-crushed-cylinder", {"length": 5, "diameter": 2}, 2 / (np.pi * 10)),
    ],
)
def test_force_becomes_peak_stress(shape, dimensions, expected):
    assert make_body(shape, dimensions, "volume").load.stress == pytest.approx(expected)


@pytest.mark.parametrize(
    ("shape", "dimensions", "flaws", "message"),
    [
        ("four-point-bar", {**FOUR, "inner_span": 40}, "volume", "less than outer_span"),
        ("four-point-bar", THREE, "volume", "needs inner_span"),
        ("four-point-bar", FOUR, "length", "volume.* or .*surface"),
        ("fibre", {"length": 10}, "volume", "needs its diameter"),
        ("uniform", {"volume": 10}, "surface", "needs its area"),
        ("fiber", {"length": 10}, "length", "did you mean 'fibre'"),
    ],
)
def test_impossible_bodies_are_refused(shape, dimensions, flaws, message):
    with pytest.raises(InputError, match=message):
        make_body(shape, dimensions, flaws)
