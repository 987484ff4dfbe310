import numpy as np
import pytest
from support import BAR, weibull

import bayesfrac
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


@pytest.mark.parametrize("order", ["ab", "ba"])
def test_meshes_with_one_description_stay_two_bodies(order, tmp_path):
    """Both have 100 rows of 1 mm³ and a peak of 1 MPa, in a file of the same name."""
    stresses = {"a": [1.0] * 100, "b": [1.0] + [0.3] * 99}
    sizes = {"a": 100, "b": 1 + 99 * 0.3**10}
    rng, tests, hazards = np.random.default_rng(1), [], []
    for name in order:
        (tmp_path / name).mkdir()
        rows = "".join(f"1,{stress},0,0,0,0,0\n" for stress in stresses[name])
        (tmp_path / name / "stress.csv").write_text("volume,sxx,syy,szz,sxy,syz,szx\n" + rows)
        mesh = {"file": tmp_path / name / "stress.csv", "length_unit": "mm", "stress_unit": "MPa"}
        simulated = weibull(rng, np.full(15, sizes[name]))
        tests.append({"data": {"strength [MPa]": simulated}, "shape": "mesh", "mesh": mesh})
        hazards += list(sizes[name] * simulated**10)
    fit = bayesfrac.fit({"tests": tests, "parameters": {"m": 10}, "flaws": "volume", "draws": 500})
    first, second = fit.observations.bodies
    assert first.description == second.description
    assert fit.posterior["sigma_0"].ml == pytest.approx(np.mean(hazards) ** 0.1, rel=1e-4)


def test_a_body_is_known_by_its_stresses_and_not_by_its_words():
    in_cm = BAR | {"width": "0.4 cm", "outer_span": "0.04 m"}
    assert bayesfrac.body(**BAR).key == bayesfrac.body(**in_cm).key
    assert bayesfrac.body(**BAR).key != bayesfrac.body(**BAR | {"inner_span": "20.001 mm"}).key
