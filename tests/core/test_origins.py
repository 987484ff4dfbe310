"""Competing populations of flaws, on simulated bars."""

import numpy as np
import pytest
from scipy import optimize, stats
from support import BAR, assert_recovers, stored_log_likelihood, strengths, strict_json

import bayesfrac
from bayesfrac import InputError

TRUTH = {"pore_m": 7.0, "pore_sigma_0": 800.0, "surface_m": 15.0, "surface_sigma_0": 600.0}
PART = {"shape": "uniform", "volume": "1e6 mm^3", "area": "6e4 mm^2"}
FIXED = {
    "pore": {"flaws": "volume", "parameters": {"m": 7, "sigma_0": "800 MPa"}},
    "surface": {"parameters": {"m": 15, "sigma_0": "600 MPa"}},
}


def laws_of_the_bar(pore_m, pore_sigma_0, surface_m, surface_sigma_0):
    volume = 6 * (20 + 20 / (pore_m + 1)) / (pore_m + 1)
    area = (20 + 20 / (surface_m + 1)) * (4 + 3 / (surface_m + 1))
    return (
        stats.weibull_min(pore_m, scale=pore_sigma_0 / volume ** (1 / pore_m)),
        stats.weibull_min(surface_m, scale=surface_sigma_0 / area ** (1 / surface_m)),
    )


def simulated(count=600):
    rng = np.random.default_rng(1)
    both = np.array([law.rvs(count, rng) for law in laws_of_the_bar(**TRUTH)])
    origin = np.where(
        rng.uniform(size=count) < 0.3, "?", np.array(["Pore", "surface"])[both.argmin(0)]
    )
    return strengths(np.sort(both.min(axis=0))).assign(origin=origin[np.argsort(both.min(axis=0))])


def log_likelihood(table, *parameters):
    pore, surface = laws_of_the_bar(*parameters)
    x, origin = table["strength [MPa]"].to_numpy(), table["origin"].to_numpy()
    by_pore, by_surface = pore.pdf(x) * surface.sf(x), surface.pdf(x) * pore.sf(x)
    with np.errstate(divide="ignore"):  # the optimiser tries impossible values
        return np.log(by_pore * (origin != "surface") + by_surface * (origin != "Pore"))


@pytest.fixture(scope="module")
def reviewed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("origins")
    keys = {"origins": {"pore": "volume"}, "part": PART, "laws": ["weibull"], "draws": 500}
    requirement = {"failure_probability": 1e-3, "stress": "20 MPa"}
    return bayesfrac.review(simulated(), folder, **BAR, **keys, requirement=requirement), folder


@pytest.mark.slow
def test_each_population_is_recovered_with_unknown_origins_summed_over(reviewed):
    fit, table = reviewed[0].fits["weibull"], simulated()
    assert_recovers(fit, TRUTH, within=0.2)
    found = [fit.parameters[name].sel(statistic="ml").item() for name in TRUTH]
    expected = optimize.minimize(
        lambda x: -log_likelihood(table, *np.exp(x)).sum(),
        np.log(list(TRUTH.values())),
        method="Nelder-Mead",
        options={"xatol": 1e-7, "fatol": 1e-10},
    )
    assert found == pytest.approx(np.exp(expected.x), rel=1e-4)
    draw = [fit.posterior[name].values[2, 77] for name in TRUTH]
    stored = stored_log_likelihood(fit)[2, 77]
    assert stored == pytest.approx(log_likelihood(table, *draw), abs=1e-4)


@pytest.mark.slow
def test_the_rarer_origin_governs_a_large_part(reviewed, command):
    results = reviewed[0].to_dict()
    origins = results["laws"]["weibull"]["origins"]
    assert origins["pore"]["failures"] < origins["surface"]["failures"] / 2
    assert results["governing_origin"] == "pore"
    assert "Governing origin: pore" in str(reviewed[0])
    again = strict_json(command("predict", reviewed[1] / "weibull.nc", "--json").stdout)
    assert again["laws"]["weibull"].items() <= results["laws"]["weibull"].items()
    assert "surface_m" in bayesfrac.load(reviewed[1] / "weibull.nc").to_pymc().named_vars


@pytest.mark.parametrize("proof", [None, 300])
def test_the_hazards_of_the_populations_add(proof):
    fit = bayesfrac.fit(simulated(20), **BAR, origins=FIXED)
    part = {"shape": "uniform", "volume": "2 mm^3", "area": "50 mm^2", "count": 3}

    def hazard(stress):
        return 2 * (stress / 800) ** 7 + 50 * (stress / 600) ** 15

    found = bayesfrac.predict(fit, part=part, stress="350 MPa", proof_stress=proof and "300 MPa")
    assert found.failure_probability[0] == pytest.approx(
        -np.expm1(-3 * (hazard(350) - hazard(proof or 0)))
    )
    if proof:
        assert found.proof_loss[0] == pytest.approx(-np.expm1(-hazard(300)))


@pytest.mark.parametrize(
    ("changes", "keys", "message"),
    [
        ({}, {}, r"\[origins\]: pore: say where these flaws lie"),
        ({}, {"origins": {"pore": "edge"}}, "pore: flaws: should be"),
        (
            {},
            {"origins": {"pore": "volume", "chip": "surface"}},
            r"origin chip: the data cannot fix.*under \[origins\], as in chip = { flaws",
        ),
        ({}, {"origins": FIXED, "part": {"shape": "uniform", "volume": "1 L"}}, "needs its area"),
    ],
)
def test_bad_origins_are_refused(changes, keys, message):
    with pytest.raises(InputError, match=message):
        bayesfrac.fit(simulated(50).assign(**changes), **BAR, **keys)
