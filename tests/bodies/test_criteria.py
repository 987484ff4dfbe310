"""Multiaxial criteria, and the compression of many points to a short spectrum."""

import numpy as np
import pytest
from meshes import UNITS, as_matrices, effective, rotated, table, tensor
from scipy import integrate, special
from scipy.spatial.transform import Rotation
from support import ALUMINA, assert_recovers, codes, strengths

import bayesfrac
from bayesfrac.bodies.compression import Histogram
from bayesfrac.bodies.criteria import CRITERIA
from bayesfrac.bodies.mesh.tensors import principal_stresses

SPHERE = {"shape": "sphere", "inner_radius": "10 mm", "outer_radius": "10.001 mm"}


def equivalent(criterion, normal, traction_squared, c=0.82, poisson=0.25):
    shear = np.sqrt(np.maximum(traction_squared - normal**2, 0))
    shetty = (normal + np.hypot(normal, 4 * shear / (c * (2 - poisson)))) / 2
    return np.where(normal > 0, shetty if criterion == "batdorf" else normal, 0)


def over_directions(criterion, stresses, m, **constants):
    """The mean over a fine, even grid of normals, against that in uniaxial tension."""
    cosine, angle = (np.arange(3000)[:, None] + 0.5) / 3000, (np.arange(1000) + 0.5) * np.pi / 2000
    squares = [
        cosine**2,
        (1 - cosine**2) * np.cos(angle) ** 2,
        (1 - cosine**2) * np.sin(angle) ** 2,
    ]
    if len(stresses) == 2:
        squares = [np.cos(np.linspace(0, np.pi, 200_001)[1:]) ** 2]
        squares.append(1 - squares[0])

    def mean(stresses):
        normal = sum(s * each for s, each in zip(stresses, squares, strict=False))
        traction = sum(s**2 * each for s, each in zip(stresses, squares, strict=False))
        return np.mean(equivalent(criterion, normal, traction, **constants) ** m)

    return mean(stresses) / mean([1])


@pytest.mark.parametrize(
    ("criterion", "equibiaxial", "shear", "rounding"),
    [("pia", 2, 1, 1e-6), ("normal-stress", 5.6755, 0.698, 5e-4), ("batdorf", 2.0765, 8.9, 0.05)],
)
def test_reference_ratios(criterion, equibiaxial, shear, rounding):
    found = [
        effective(table(state), criterion=criterion)
        for state in (tensor(zz=70), tensor(xx=70, yy=70), tensor(xy=70))
    ]
    assert found[:2] == pytest.approx([1, equibiaxial], abs=1e-4)
    assert found[2] == pytest.approx(shear, abs=rounding)


@pytest.mark.parametrize("m", [2, 10, 40])
@pytest.mark.parametrize("criterion", CRITERIA[1:])
@pytest.mark.parametrize(
    "stresses", [(1, 1, 1), (1, 0.5, -0.4), (1, -0.2, -3), (1, 0.9, -5), (1, 0.6), (1, -2)]
)
def test_criteria_match_a_grid_of_directions(stresses, criterion, m):
    flaws, key = ("volume", "volume") if len(stresses) == 3 else ("surface", "area")
    found = effective(table(tensor(*stresses), key=key), m, flaws, criterion=criterion)
    assert found == pytest.approx(over_directions(criterion, stresses, m), rel=3e-3)


def test_batdorf_takes_its_constants():
    keys = {"criterion": "batdorf", "shear_sensitivity": 1.15, "poisson": 0.15}
    expected = over_directions("batdorf", (1, 0.3, -1), 10, c=1.15, poisson=0.15)
    assert effective(table(tensor(1, 0.3, -1)), **keys) == pytest.approx(expected, rel=3e-3)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_rotating_the_tensors_changes_nothing(criterion):
    rng = np.random.default_rng(1)
    stress = np.vstack(
        [rng.normal(0, 30, (300, 6)), tensor(90, 90), tensor(95), tensor(80, 80, 80)]
    )
    turned = rotated(stress, Rotation.random(len(stress), rng=rng).as_matrix())
    assert principal_stresses(turned.T).T[:, ::-1] == pytest.approx(
        np.linalg.eigvalsh(as_matrices(stress)), abs=1e-5
    )
    for m in (3, 30):
        found, expected = (effective(table(s), m, criterion=criterion) for s in (turned, stress))
        assert found == pytest.approx(expected, rel=1e-5)


def fields():
    rng, count = np.random.default_rng(1), 200_000
    radius = np.geomspace(1e-4, 1, count)
    return {
        "even": (rng.uniform(-1, 1, count), rng.lognormal(size=count)),
        "tail": (rng.lognormal(0, 0.5, count), np.ones(count)),
        "singular": (radius**-0.5, radius**3),
        "hot spot": (np.append(1, rng.normal(0.6, 0.02, count)), np.append(1e-6, np.ones(count))),
        "nearly uniform": (rng.normal(1, 1e-5, count), np.ones(count)),
        "steps": (rng.choice(np.linspace(0.1, 1, 50), count), np.ones(count)),
    }


@pytest.mark.parametrize("name", fields())
def test_compression_changes_the_risk_by_under_a_thousandth(name):
    stress, size = fields()[name]
    histogram = Histogram()
    for run in np.array_split(np.arange(len(size)), 7):
        histogram.add(stress[run], size[run])
    spectrum = histogram.spectrum(stress.max())
    assert len(spectrum.size) < 50
    log_s, size = np.log(stress[stress > 0] / stress.max()), size[stress > 0]
    powers = [lambda x, m=m: m * x for m in np.linspace(2, 80, 27)]
    duxbury_leath = [
        lambda x, k=k, mu=mu: -k * np.exp(-mu * x)
        for k in (2, 8, 25, 80, 250)
        for mu in (0.5, 1, 2)
    ]
    for log_hazard in powers + duxbury_leath:
        found = special.logsumexp(log_hazard(spectrum.log_stress), b=spectrum.size)
        assert found == pytest.approx(special.logsumexp(log_hazard(log_s), b=size), abs=1e-3)


def test_the_spinning_disc():
    a, b, poisson = 6.35, 41.275, 0.219
    r = a + (b - a) * (np.arange(20_000) + 0.5) / 20_000
    for rpm, expected in ((70_000, 1.918e-3), (90_000, 0.08588)):
        scale = (3 + poisson) / 8 * 3250e-12 * (rpm * np.pi / 30) ** 2
        radial = a**2 + b**2 - (a * b / r) ** 2 - r**2
        hoop = a**2 + b**2 + (a * b / r) ** 2 - (1 + 3 * poisson) / (3 + poisson) * r**2
        data = table(scale * tensor(radial, hoop), 2 * np.pi * r * 3.8 * (r[1] - r[0]))
        review = bayesfrac.review(
            {"parameters": {"m": 7.65, "sigma_0": "1122.83 MPa"}},
            part={"shape": "mesh", "data": data, **UNITS},
            requirement={"load": 1},
        )
        assert review.predictions.failure_probability[0, 0] == pytest.approx(expected, rel=3e-4)


def probability(part, law="weibull", life="1 yr", **parameters):
    study = {"parameters": ALUMINA | parameters, "part": part, "laws": [law]}
    review = bayesfrac.review(study, requirement={"stress": "100 MPa", "life": life})
    return review.predictions.failure_probability[0, 0].item()


@pytest.mark.parametrize("life", ["none", "0.01 s", "1 yr"])
@pytest.mark.parametrize("criterion", CRITERIA)
def test_every_criterion_leaves_uniaxial_tension_as_it_is_at_every_life(criterion, life):
    part = {"shape": "mesh", "data": table(tensor(yy=5), 30), **UNITS, "criterion": criterion}
    for law in ({}, {"law": "size-effect", "size_exponent": 1.3}):
        expected = probability({"shape": "uniform", "volume": "30 mm^3"}, life=life, **law)
        assert probability(part, life=life, **law) == pytest.approx(expected, rel=1e-5)


def test_a_long_life_averages_over_orientations_with_its_own_modulus():
    power = 9 * 48 / 46
    ratio = (2 * power + 1) * integrate.quad(lambda c: (1 - c**2) ** power, 0, 1)[0]
    uniform = {"shape": "uniform", "volume": f"{ratio * 4 * np.pi * 0.1} mm^3"}
    found = probability(SPHERE | {"criterion": "normal-stress"})
    assert found == pytest.approx(probability(uniform), rel=2e-3)


@pytest.mark.parametrize("life", [None, "1 yr"])
def test_two_populations_of_oriented_cracks_add_their_hazards(life):
    growth = {"n": 30, "B": "0.05 MPa^2 h"}
    asked = {"stress": "90 MPa"} | ({"life": life} if life else {})

    def hazard(law, **parameters):
        study = {"parameters": parameters | growth, "laws": [law], "requirement": asked}
        found = bayesfrac.review(study, part=SPHERE | {"criterion": "batdorf"}).predictions
        return -np.log1p(-found.failure_probability.sel(estimate="bound").item())

    both = hazard("two-weibull", m_1=12, sigma_1="400 MPa", modulus_ratio=3, hazard_ratio=1e-4)
    first = hazard("weibull", m=12, sigma_0="400 MPa")
    second = hazard("weibull", m=4, sigma_0="4000 MPa")
    assert 0.01 < first / second < 100
    assert both == pytest.approx(first + second, rel=1e-6)


def test_duxbury_leath_is_refused_with_oriented_cracks():
    both = {"m": 10, "sigma_0": "400 MPa", "k": "4000 MPa", "ln_c": 10}
    study = {"parameters": both, "requirement": {"stress": "90 MPa"}}
    part = SPHERE | {"criterion": "batdorf"}
    with pytest.raises(bayesfrac.InputError, match="no sound meaning under duxbury-leath"):
        bayesfrac.review(study, part=part, laws=["weibull", "duxbury-leath"])
    with pytest.raises(bayesfrac.InputError, match="no sound meaning"):
        bayesfrac.predict(bayesfrac.fit(study, "duxbury-leath"), part=part)
    unnamed = bayesfrac.review(study, part=part)
    assert list(unnamed.fits) == ["weibull"]
    assert "law-left-out" in codes(unnamed)


@pytest.mark.slow
def test_biaxial_and_uniaxial_specimens_fit_together(tmp_path):
    """Simulated: thin spheres under normal stress averaging, beside tensile specimens."""
    rng, volume = np.random.default_rng(1), 5.6755 * 4 * np.pi * 0.1
    spheres, rods = (400 * (rng.exponential(size=100) / size) ** 0.1 for size in (volume, 2))
    tests = [
        {"data": strengths(spheres), **SPHERE, "criterion": "normal-stress"},
        {"data": strengths(rods), "shape": "uniform", "volume": "2 mm^3"},
    ]
    study = {"tests": tests, "part": SPHERE, "requirement": {"stress": "90 MPa"}, "draws": 500}
    review = bayesfrac.review(study, tmp_path, laws=["weibull"])
    assert_recovers(review.fits["weibull"], {"m": 10, "sigma_0": 400}, within=0.06)
    assert "mixed-criteria" in codes(review)
