"""Centre-loaded discs, the Brazilian disc and the cantilever, against separate solutions."""

import shutil

import numpy as np
import pytest
from shapes import EXAMPLES
from specimens import CASES, measured
from support import codes, read_study
from test_shapes import effective, keys, quad

import bayesfrac
from bayesfrac.bodies import SHAPES, Criterion, make_body
from bayesfrac.bodies.criteria import CRITERIA

B3B, RING, PISTON = "ball-on-three-balls", "ball-on-ring", "piston-on-three-balls"
BRAZILIAN = "brazilian-disc"
M = np.array([5, 10, 20])
KNOWN = {"m": 10, "sigma_0": "400 MPa"}


def body(shape, flaws="volume", criterion="pia", **changes):
    return make_body(shape, EXAMPLES[shape] | changes, flaws, Criterion(criterion))


def risk_stress(shape, flaws, m, criterion="pia", **changes):
    """The stress in a unit size that has the risk of this body under 1 N."""
    found = body(shape, flaws, criterion, **changes)
    return found.load.stress * found.spectrum.effective_size(m) ** (1 / m)


def hazard(part, **requirement):
    review = bayesfrac.review({"parameters": KNOWN, "part": part}, requirement=requirement)
    return -np.log1p(-review.predictions["failure_probability"].sel(estimate="bound").item())


@pytest.mark.parametrize(
    ("shape", "expected"),
    [
        (B3B, pytest.approx(1.977 / 2**2, rel=0.008)),  # the formula's stated error
        (RING, pytest.approx(1.959 / 2**2, abs=5e-4 / 2**2)),
        (PISTON, pytest.approx(1.5621 / 1.2**2, abs=5e-5 / 1.2**2)),
        (BRAZILIAN, pytest.approx(2 / (np.pi * 40))),
        ("cantilever", pytest.approx(6 * 40 / 36)),
    ],
)
def test_the_peak_is_the_published_formula(shape, expected):
    assert body(shape).load == ("force", expected)


@pytest.mark.parametrize(("shape", "peak"), [(B3B, 1.977 / 2**2), (PISTON, 1.584 / 1.2**2)])
def test_the_highest_stress_is_that_of_separate_elements(shape, peak):
    (points,) = SHAPES[shape](**EXAMPLES[shape]).points("surface")
    assert points.principal.max() == pytest.approx(peak, rel=2e-3)


@pytest.mark.parametrize(
    ("flaws", "on_balls"), [("volume", [0.991, 0.1719, 0.0368]), ("surface", [6.58, 2.392, 1.068])]
)
def test_the_risk_under_a_ball_is_that_of_separate_elements_on_a_ring(flaws, on_balls):
    on_ring = on_balls * (1 - np.array([0.05, 0.017, 0.014]))
    expected = 1.977 / 2**2 * on_ring ** (1 / M)
    assert risk_stress(RING, flaws, M) == pytest.approx(expected, rel=2e-3)
    # The two formulas differ by 1.2 %, which must not reach the risk.
    assert risk_stress(B3B, flaws, M) == pytest.approx(risk_stress(RING, flaws, M), rel=1e-5)


@pytest.mark.parametrize(("flaws", "on_balls"), [("volume", 0.0826), ("surface", 1.773)])
def test_the_piston_falls_short_of_three_balls_by_under_half_a_per_cent_in_stress(flaws, on_balls):
    assert 0.995 < risk_stress(PISTON, flaws, 10) / (1.584 / 1.2**2 * on_balls**0.1) < 1


def test_a_thin_disc_has_the_stresses_of_plate_theory():
    disc = {"diameter": 40, "thickness": 0.05, "support_diameter": 30, "load_diameter": 6}
    found = body(PISTON, "surface", **disc)
    (points,) = SHAPES[PISTON](**disc, poisson=0.25).points("surface")
    assert points.principal.max() == pytest.approx(found.load.stress, rel=2e-3)
    volume = effective(PISTON, "volume", M, **disc)
    assert volume == pytest.approx(found.spectrum.effective_size(M) * 0.025 / (M + 1), rel=0.01)


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("flaws", ["volume", "surface"])
def test_the_contacts_never_outweigh_the_centre(flaws, criterion):
    """In the stoutest valid disc. Around a smooth peak, area falls as 1/m and volume as 1/m²."""
    stout = {"thickness": 4, "support_diameter": 12, "poisson": 0.15}
    low, high = body(B3B, flaws, criterion, **stout).spectrum.effective_size([20, 40])
    assert high / low < (0.35 if flaws == "volume" else 0.7)


@pytest.mark.parametrize(("criterion", "factor"), [("normal-stress", 5.68), ("batdorf", 2.08)])
def test_a_bent_disc_is_nearly_equibiaxial_under_every_criterion(criterion, factor):
    ratio = body(PISTON, "volume", criterion).spectrum.effective_size(10) / effective(
        PISTON, "volume", 10
    )
    assert ratio == pytest.approx(factor / 2, rel=0.1)


def test_the_brazilian_disc_has_the_reference_volumes():
    disc = body(BRAZILIAN)
    share = disc.spectrum.effective_size(M) / (np.pi * 10**2 * 2)
    assert share == pytest.approx([0.1704, 0.1198, 0.0844], abs=5e-5)
    assert effective(BRAZILIAN, "surface", M) == pytest.approx(share * 2 * np.pi * 10**2, rel=1e-4)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_a_line_load_gives_no_endless_stress(criterion):
    """A compression of 10.1 peaks shears the last open crack by √10.1, which counts 1.4 times."""
    assert np.exp(body(BRAZILIAN, "volume", criterion).spectrum.log_stress[0]) < 5


def test_the_cantilever_matches_its_closed_forms():
    assert effective("cantilever", "volume", 10) == pytest.approx(1.9835, abs=5e-5)
    along = quad(lambda x: (x / 40) ** 10, 0, 40)
    assert effective("cantilever", "surface", 10) == pytest.approx(along * (4 + 3 / 11), rel=1e-4)


@pytest.mark.parametrize(
    ("shape", "volume", "area"),
    [
        (B3B, 200 * np.pi, 240 * np.pi),
        (BRAZILIAN, 200 * np.pi, 240 * np.pi),
        ("cantilever", 480, 560),
    ],
)
def test_a_residual_stress_acts_on_the_whole_body(shape, volume, area):
    assert body(shape, "surface").total_size == pytest.approx(area)
    directions = 1 if shape == "cantilever" else 2
    found = hazard(keys(shape) | {"residual_stress": "100 MPa"}, stress="0.001 MPa")
    assert found == pytest.approx(directions * volume / 4**10, rel=2e-3)


def test_a_slight_residual_stress_keeps_the_elements_own_peak():
    plain = hazard(keys(PISTON), load="300 N")
    assert plain == pytest.approx(0.0826 * (300 * 1.584 / 1.2**2 / 400) ** 10, rel=0.05)
    slight = hazard(keys(PISTON) | {"residual_stress": "0.01 MPa"}, load="300 N")
    assert slight == pytest.approx(plain, rel=2e-3)


@pytest.mark.parametrize(("shape", "criterion"), [(PISTON, "pia"), (BRAZILIAN, "normal-stress")])
def test_a_saved_fit_predicts_the_same(shape, criterion, tmp_path):
    study = {"parameters": KNOWN, "part": keys(shape, criterion=criterion)}
    fit = bayesfrac.fit(study, requirement={"load": "300 N"})
    fit.save(tmp_path / "fit.nc")
    before, after = (
        bayesfrac.predict(own)["failure_probability"].values
        for own in (fit, bayesfrac.load(tmp_path / "fit.nc"))
    )
    assert after == pytest.approx(before, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("shape", "key", "inside", "outside"),
    [
        (B3B, "thickness", 0.5, 0.49),
        (B3B, "thickness", 4, 4.1),
        (RING, "support_diameter", 12, 11.9),
        (RING, "support_diameter", 18, 18.1),
        (RING, "poisson", 0.15, 0.14),
        (PISTON, "poisson", 0.35, 0.36),
        (PISTON, "load_diameter", 1.02, 1.0),
        (PISTON, "load_diameter", 2, 2.1),
        ("cantilever", "depth", 8, 8.1),
        ("cantilever", "width", 8, 8.1),
    ],
)
def test_the_ranges_of_validity(shape, key, inside, outside):
    def cautions(value):
        return [found.code for found in SHAPES[shape](**EXAMPLES[shape] | {key: value}).cautions()]

    assert (cautions(inside), cautions(outside)) == ([], ["outside-validity"])


@pytest.mark.parametrize(
    ("shape", "changes", "of_part"),
    [
        (BRAZILIAN, {"length": "2 mm"}, []),
        (BRAZILIAN, {"length": "2.1 mm"}, ["outside-validity"]),
        ("cantilever", {}, ["support-left-out"]),
        (B3B, {}, ["support-left-out"]),
        (RING, {}, []),
    ],
)
def test_a_stress_that_is_left_out_counts_against_a_part_only(shape, changes, of_part):
    own = keys(shape) | changes
    study = {"flaws": "volume", "tests": [{"data": [30, 40], "unit": "MPa", **own}], "part": own}
    setting = read_study(study, {})
    assert [caution.code for caution in setting.part.body.cautions] == of_part
    assert not setting.cautions


def test_a_brazilian_disc_is_outside_its_theory_under_batdorf():
    assert not body(BRAZILIAN, criterion="normal-stress").cautions
    (caution,) = body(BRAZILIAN, criterion="batdorf").cautions
    assert caution.code == "outside-validity"


def test_a_disc_that_sagged_by_a_quarter_of_its_thickness_is_named():
    """Timoshenko's w = (3 + ν) P a²/(16 π (1 + ν) D), for 1000 N, 2 mm and a = 8 mm."""
    rigidity = 3.3 * 1000 * 8**2 / (16 * np.pi * 1.3 * 0.5)
    needed = rigidity * 12 * (1 - 0.3**2) / 2**3
    for factor, count in ((0.99, 1), (1.01, 0)):
        disc = keys(B3B, youngs_modulus=factor * needed)
        assert len(read_study({"force [N]": [900, 1000]}, disc).cautions) == count


def test_crushed_cylinders_carried_over_are_pointed_to_the_brazilian_disc():
    tests = [{"data": [300, 400], "unit": "MPa", **keys("side-crushed-cylinder")}]
    study = {"parameters": KNOWN, "laws": ["weibull"], "part": keys("cantilever"), "tests": tests}
    review = bayesfrac.review(study, requirement={"stress": "9 MPa"})
    assert "nominal-size" in codes(review)
    assert "brazilian-disc" in str(review)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX (ccx)")
@pytest.mark.parametrize(
    ("shape", "most"),
    [(RING, 0.005), (B3B, 0.005), (PISTON, 0.005), (BRAZILIAN, 0.01), ("cantilever", 0.005)],
)
def test_calculix_gives_the_same_risk_at_moduli_of_10_and_20(shape, most):
    dimensions, fixture = CASES[shape][0]
    errors, _ = measured(shape, dimensions, **fixture)
    assert np.abs([errors["volume"][2:], errors["surface"][2:]]).max() < most
