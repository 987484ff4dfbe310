"""Rods, rings, vessels and cones, against closed forms and separate quadrature."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special
from shapes import CONE, DISC, EXAMPLES, RING, TUBE
from support import codes, read_study, stored_log_likelihood, strict_json

import bayesfrac
from bayesfrac import InputError
from bayesfrac.bodies import SHAPES, make_body

MODULI = [2.0, 10.0, 80.0]


def keys(shape, **changes):
    units = SHAPES[shape].units()
    entries = EXAMPLES[shape] | changes
    return {"shape": shape} | {
        k: f"{v} {units[k]}" if units.get(k) else v for k, v in entries.items()
    }


def effective(shape, flaws, m, **changes):
    return make_body(shape, EXAMPLES[shape] | changes, flaws).spectrum.effective_size(m)


def quad(function, start, end, **options):
    return integrate.quad(function, start, end, epsabs=0, epsrel=1e-9, **options)[0]


@pytest.mark.parametrize("m", MODULI)
@pytest.mark.parametrize(("shape", "inner"), [("three-point-rod", 0), ("four-point-rod", 20)])
def test_rods_match_quinns_closed_forms(shape, inner, m):
    length = inner + (40 - inner) / (m + 1)
    section, rim = 2**2 * special.beta((m + 1) / 2, 1.5), 2 * special.beta((m + 1) / 2, 0.5)
    assert effective(shape, "volume", m) == pytest.approx(length * section, rel=1e-4)
    assert effective(shape, "surface", m) == pytest.approx(length * rim, rel=1e-4)
    moment, section_modulus = (40 - inner) / 4, np.pi * 4**3 / 32
    load = make_body(shape, EXAMPLES[shape], "volume").load
    assert load == ("force", pytest.approx(moment / section_modulus))


def test_the_reference_cylinder_and_disc():
    tube = make_body("cylinder", TUBE, "volume")
    assert tube.spectrum.effective_size(10) == pytest.approx(2_931_511, abs=2)
    assert tube.load == ("pressure", pytest.approx(3.89855, abs=5e-6))
    assert effective("ring-on-ring", "surface", 10) == pytest.approx(330.40, abs=0.005)


@pytest.mark.parametrize("m", MODULI)
@pytest.mark.parametrize("outer", [101, 130, 1000])
def test_vessels_match_quadrature(outer, m):
    def hoop(r):
        return ((1 + outer**2 / r**2) / (1 + outer**2 / 100**2)) ** m

    def sphere(r):
        return 2 * ((2 + outer**3 / r**3) / (2 + outer**3 / 100**3)) ** m

    axial, section = (
        (1 + outer**2 / 100**2) ** -m,
        quad(lambda r: hoop(r) * 2 * np.pi * r, 100, outer),
    )
    walls = 1000 * np.pi * (100 + outer * hoop(outer))
    for shape, flaws, ends, expected in [
        ("cylinder", "volume", "open", 500 * section),
        ("cylinder", "volume", "closed", 500 * (section + axial * np.pi * (outer**2 - 100**2))),
        ("cylinder", "surface", "open", walls + 2 * section),
        ("cylinder", "surface", "closed", walls + axial * 1000 * np.pi * (100 + outer)),
        ("sphere", "volume", None, quad(lambda r: sphere(r) * 4 * np.pi * r**2, 100, outer)),
        ("sphere", "surface", None, 4 * np.pi * (2 * 100**2 + outer**2 * sphere(outer))),
    ]:
        changes = {"outer_radius": outer} | ({"ends": ends} if ends else {})
        assert effective(shape, flaws, m, **changes) == pytest.approx(expected, rel=1e-4)


def test_a_thin_sphere_carries_the_membrane_stress():
    sphere = make_body("sphere", {"inner_radius": 1000, "outer_radius": 1001}, "volume")
    assert sphere.load.stress == pytest.approx(1000 / 2, rel=1e-3)


@pytest.mark.parametrize("m", MODULI)
@pytest.mark.parametrize(("loading", "face"), [("compression", 13), ("tension", 10)])
def test_c_ring_matches_the_published_integrals(loading, face, m):
    """Ferber et al. (1986), in table 1 of Shahani and Tavakoli."""
    around = special.beta((m + 1) / 2, 0.5)
    side = abs(quad(lambda r: ((r - 11.5) / (face - 11.5) * face / r) ** m * r, 11.5, face))
    found = [effective("c-ring", flaws, m, loading=loading) for flaws in ("volume", "surface")]
    assert found == pytest.approx([4 * around * side, around * (4 * face + 2 * side)], rel=1e-4)


@pytest.mark.parametrize(("loading", "r"), [("compression", 13), ("tension", 10)])
def test_c_ring_peak_is_close_to_exact_elasticity(loading, r):
    """Timoshenko and Goodier's curved bar under a force at its end."""
    a, b = 10, 13
    n = a**2 - b**2 + (a**2 + b**2) * np.log(b / a)
    exact = abs(3 * r - a**2 * b**2 / r**3 - (a**2 + b**2) / r) / n / 4
    ring = make_body("c-ring", RING | {"loading": loading}, "volume")
    assert ring.load.stress == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("m", MODULI)
def test_disc_peak_is_astms_and_its_volume_follows_from_its_faces(m):
    bracket = 0.75 * (32**2 - 12.5**2) / (2 * 36**2) + 1.25 * np.log(32 / 12.5)
    disc = make_body("ring-on-ring", DISC, "volume")
    assert disc.load.stress == pytest.approx(3 / (2 * np.pi * 2**2) * bracket)
    faces = effective("ring-on-ring", "surface", m, thickness=1e-6)
    assert disc.spectrum.effective_size(m) == pytest.approx(faces / (m + 1), rel=1e-4)


def test_the_published_cone_gives_the_printed_figures_and_a_warning():
    cone = make_body("cone", CONE | {"solution": "hausenbauer-lee"}, "volume")
    assert cone.load.stress == pytest.approx(19.134, abs=5e-4)
    assert cone.total_size == pytest.approx(12_405_448, abs=1)
    assert cone.spectrum.effective_size(12) == pytest.approx(1_681_534, abs=1)
    k = cone.spectrum.effective_size([5, 12, 30]) / cone.total_size
    assert k == pytest.approx([0.3186, 0.13555, 0.04063], rel=1e-4)
    assert "4.5 times too low" in cone.cautions[0].message


def test_the_default_cone_is_on_the_safe_side_of_finite_elements():
    cone = make_body("cone", CONE, "volume")
    assert 1.0 < cone.spectrum.effective_size(12) * cone.load.stress**12 / 1.817e22 < 2.5
    assert cone.total_size == pytest.approx(np.pi * 15 * 600 * (615 - 600 * (2 - np.sqrt(3))))
    assert not cone.cautions


def test_the_default_cone_balances_the_pressure():
    hoop = SHAPES["cone"](**CONE).stresses
    mean = quad(lambda depth: hoop(300 - 300 * (2 - np.sqrt(3)), depth)[0], 0, 15) / 15
    assert mean == pytest.approx(15.69, abs=0.005)


@pytest.mark.parametrize("ends", ["open", "closed"])
@pytest.mark.parametrize("flaws", ["volume", "surface"])
def test_an_upright_cone_is_a_cylinder(flaws, ends):
    upright = {"large_inner_radius": 100, "wall": 30, "height": 500, "angle": 90, "ends": ends}
    expected = effective("cylinder", flaws, MODULI, ends=ends)
    assert effective("cone", flaws, MODULI, **upright) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("flaws", ["volume", "surface"])
@pytest.mark.parametrize("shape", sorted(SHAPES.keys() - {"bundle"}))
def test_every_shape_serves_as_specimen_and_part_under_every_law(shape, flaws):
    """At its admissible load, a specimen has the likelihood of a run-out that F asks for."""
    parameters = {"m": 8, "sigma_0": "400 MPa", "size_exponent": 1.2, "k": "4000 MPa", "ln_c": 12}
    source = {"flaws": flaws, "part": keys(shape), "parameters": parameters}
    review = bayesfrac.review(source, requirement={"failure_probability": 0.1})
    assert len(review.fits) == 3
    load = review.part.body.load
    name, role = ("admissible_load", load.kind) if load else ("admissible_stress", "strength")
    for law, limit in review.predictions[name].sel(estimate="bound").to_series().items():
        data = {f"{role} [{review.predictions[name].units}]": [limit], "status": ["runout"]}
        fit = bayesfrac.fit(source, law, tests=[{"data": data, **keys(shape)}])
        assert stored_log_likelihood(fit).item() == pytest.approx(np.log(0.9))


def test_a_pressure_in_the_requirement_and_the_answer(command, tmp_path):
    study = {"parameters": {"m": 10, "sigma_0": "600 MPa"}, "part": keys("cylinder")}
    review = bayesfrac.review(study, requirement={"failure_probability": 1e-3, "load": "150 bar"})
    law = review.to_dict()["laws"]["weibull"]
    limit = 600 * (-np.log1p(-1e-3) / 2_931_511) ** 0.1 / 3.89855
    assert (law["admissible_load"]["bound"], law["admissible_load"]["unit"]) == (
        pytest.approx(limit, rel=1e-5),
        "MPa",
    )
    assert review.verdict == "met"
    assert f"Admissible pressure: {limit:.5g} MPa" in str(review)

    review.fits["weibull"].save(tmp_path / "fit.nc")
    run = strict_json(command("predict", tmp_path / "fit.nc", "--load", "18 MPa", "--json").stdout)
    assert run["verdict"] == "not met"
    assert run["requirement"]["stress"] == pytest.approx(18 * 3.89855, rel=1e-5)
    assert (
        "loaded by a pressure" in command("predict", tmp_path / "fit.nc", "--load", "2 kN").stderr
    )


def test_the_load_stays_when_the_part_changes():
    study = {"parameters": {"m": 10, "sigma_0": "600 MPa"}, "part": keys("cylinder")}
    fit = bayesfrac.fit(study, requirement={"load": "10 MPa"})
    thin = bayesfrac.predict(fit, part=keys("cylinder", outer_radius=110))
    assert (
        f"peak stress of {10 * (110**2 + 100**2) / (110**2 - 100**2):.4g} MPa" in thin.requirement
    )


def test_a_table_may_give_each_rings_own_radii():
    data = pd.DataFrame({"force [N]": [100, 100], "outer_radius [mm]": [13, 14]})
    observations = read_study(data, keys("c-ring")).observations
    rings = [make_body("c-ring", RING | {"outer_radius": r}, "volume") for r in (14, 13)]
    assert sorted(observations.stress) == pytest.approx([100 * ring.load.stress for ring in rings])


@pytest.mark.parametrize(
    ("shape", "changes"),
    [
        ("three-point-bar", {"depth": 15}),
        ("four-point-bar", {"width": 30}),
        ("four-point-rod", {"inner_span": 30}),
        ("c-ring", {"inner_radius": 5}),
        ("c-ring", {"width": 20}),
        ("ring-on-ring", {"thickness": 5}),
        ("ring-on-ring", {"load_diameter": 28}),
        ("cylinder", {"length": 50, "ends": "closed"}),
        ("cone", {"angle": 45, "height": 250}),
        ("cone", {"height": 60}),
        ("cone", {"wall": 150}),
    ],
)
def test_a_shape_outside_its_theory_says_so(shape, changes):
    source = {"parameters": {"m": 10, "sigma_0": "400 MPa"}, "requirement": {"stress": "9 MPa"}}
    source["laws"] = ["weibull"]
    tests = [{"data": [300, 400], "unit": "MPa", **keys(shape, **changes)}]
    assert "outside-validity" not in codes(bayesfrac.review(source, part=keys(shape)))
    assert "outside-validity" in codes(bayesfrac.review(source, part=keys(shape, **changes)))
    assert "outside-validity" in codes(bayesfrac.review(source, tests=tests))


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (keys("cylinder", outer_radius=90), "inner_radius must be less than outer_radius"),
        (keys("cylinder", ends="shut"), "unknown ends 'shut'"),
        (keys("ring-on-ring", load_diameter=33), "load_diameter must be less"),
        (keys("ring-on-ring", poisson=25), "poisson: must lie between"),
        (keys("ball-on-ring", support_diameter=20), "support_diameter must be less than diameter"),
        (keys("ball-on-ring", load_diameter=1), "has no load_diameter"),
        (keys("ball-on-three-balls", thickness=16), "thickness must be less"),
        (keys("ball-on-three-balls", thickness=0.002), "at most 1000 times the thickness"),
        (keys("ball-on-three-balls", poisson=0.5), "poisson must lie between 0 and 0.45"),
        (keys("piston-on-three-balls", load_diameter=10), "load_diameter must be less"),
        (keys("ball-on-ring") | {"shape": "piston-on-three-balls"}, "needs load_diameter"),
        (keys("brazilian-disc", length=0), "length"),
        (keys("cantilever", depth=40), "depth must be less than length"),
        (keys("cone", angle=15), "the bore closes at a height of 80.38 mm"),
        (keys("cone") | {"angle": 75}, "angle: 75 has no unit"),
        (keys("cone", solution="hausenbauer-lee", ends="closed"), "open ends"),
        (keys("sphere", criterion="mises"), "unknown criterion 'mises'"),
        (keys("sphere", shear_sensitivity=1), "batdorf"),
    ],
)
def test_impossible_parts_are_refused(part, message):
    with pytest.raises(InputError, match=rf"\[part\]: .*{message}"):
        bayesfrac.size(part, 10)


def test_the_size_command(command, tmp_path):
    study = tmp_path / "study.toml"
    entries = "".join(f'{key} = "{value}"\n' for key, value in keys("four-point-bar").items())
    study.write_text(f'[[tests]]\nfile = "not needed.csv"\n[part]\ncount = 2\n{entries}')
    found = strict_json(command("size", study, "--modulus", "10", "--json").stdout)
    assert [found["effective_size"], found["size"]] == pytest.approx([2 * 11.9008, 960], rel=1e-5)
    assert "Effective size: 23.80" in command("size", study, "--modulus", "10").stdout
    for words in (["--modulus", "0"], ["--modulus", "9", "--risk-map", tmp_path / "map.vtu"]):
        assert command("size", study, *words).exit_code == 2


def test_discs_that_bent_too_far_are_named():
    """ASTM C1499 asks for E > 2 σ Ds²/(3 h²), which is 427 GPa here."""
    thin = keys("ring-on-ring", thickness=0.8) | {"unit": "MPa"}
    (caution,) = read_study([300, 400], thin).cautions
    assert "above 427 GPa" in caution.message
    assert read_study([300, 400], thin | {"youngs_modulus": "400 GPa"}).cautions
    assert not read_study([300, 400], thin | {"youngs_modulus": "430 GPa"}).cautions


def test_a_size_that_underflows_is_refused():
    with pytest.raises(bayesfrac.InputError, match="too small to compute"):
        bayesfrac.size(keys("four-point-bar") | {"width": "4e-320 mm"}, 10)
