"""Fits to simulated lifetimes, with and without inert strengths."""

import numpy as np
import pytest
from scipy import special, stats
from support import (
    assert_quantiles,
    assert_recovers,
    assert_stated_prior,
    codes,
    duxbury_leath,
    lifetimes,
    strengths,
    study,
    weibull,
    weighted_quantiles,
)

import bayesfrac

pytestmark = pytest.mark.slow

SIZES = np.tile([1.0, 8.0], 60)
GROWTH = {"n": 20.0, "B": 0.3}
TRUTHS = {
    "weibull": (weibull, {"m": 10.0, "sigma_0": 400.0}),
    "duxbury-leath": (duxbury_leath, {"k": 4000.0, "ln_c": 10.0}),
    "size-effect": (weibull, {"m": 10.0, "sigma_0": 400.0, "size_exponent": 1.5}),
}


def simulated(law, levels):
    rng, (simulate, truth) = np.random.default_rng(1), TRUTHS[law]
    stress = np.repeat(levels, len(SIZES) // len(levels)).astype(float)
    static = lifetimes(simulate(rng, SIZES, **truth), stress, 100.0, volume=SIZES)
    return strengths(simulate(rng, SIZES, **truth), volume=SIZES), static


@pytest.mark.parametrize("law", TRUTHS)
def test_joint_fit_recovers_strength_and_crack_growth(law):
    inert, static = simulated(law, [140, 220, 300])
    assert set(static.status) == {"failed", "runout", "loading"}
    assert_recovers(bayesfrac.fit(study(inert, static), law), TRUTHS[law][1] | GROWTH, within=0.15)


def test_one_stress_level_beside_inert_strengths_fixes_n():
    assert_recovers(bayesfrac.fit(study(*simulated("weibull", [280]))), GROWTH, within=0.15)


def test_breaks_on_loading_stand_in_for_inert_strengths():
    fit = bayesfrac.fit(study(simulated("weibull", [200, 340])[1]))
    assert_recovers(fit, TRUTHS["weibull"][1] | GROWTH, within=0.15)


@pytest.mark.parametrize(
    ("law", "truth"),
    [
        ("weibull", {"m": 10.0, "ln_life_constant": np.log(0.3) + 18 * np.log(400)}),
        ("duxbury-leath", {"ln_c": 10.0, "ln_life_constant": np.log(0.3) + 18 * np.log(4000)}),
    ],
)
def test_lifetimes_alone_recover_what_they_can(law, truth):
    fit = bayesfrac.fit(study(simulated(law, [130, 155, 180])[1]), law)
    assert_recovers(fit, truth | {"n": 20.0}, within=0.15)
    assert not set(fit.posterior) & {"sigma_0", "k", "B"}


@pytest.fixture(scope="module")
def alone():
    return simulated("weibull", [130, 155, 180])[1]


def test_lifetimes_alone_do_not_depend_on_the_reference_size(alone):
    question = {"part": {"shape": "uniform", "volume": "1 cm^3"}, "life": "1 yr"}
    first, second = (
        bayesfrac.predict(
            bayesfrac.fit(study(alone, reference_size=size)), failure_probability=1e-3, **question
        ).admissible_stress.values
        for size in ("1 mm^3", "1 m^3")
    )
    assert first == pytest.approx(second, rel=1e-8)


def test_a_life_shorter_than_lifetimes_alone_vouch_for_is_never_met(alone):
    life = f"{1.01 * alone['time [h]'].min()} h"
    requirement = {"failure_probability": 1e-9, "life": life, "stress": "1 MPa"}
    review = bayesfrac.review(study(alone, laws=["weibull"], requirement=requirement))
    assert review.predictions.admissible_stress.min() > 1
    assert review.verdict == "not met"
    assert "short-life" in codes(review)


def test_a_level_of_run_outs_only_is_used():
    """Against quadrature of the Weibull regression, whose intercept integrates in closed form."""
    stress = np.repeat([120.0, 170.0, 180.0], 12)
    table = lifetimes(weibull(np.random.default_rng(1), np.ones(36)), stress, 20.0)
    assert set(table.status[:12]) == {"runout"}
    failed = (table.status == "failed").to_numpy()
    n, shape = np.linspace(2, 1000, 3000)[:, None, None], np.geomspace(0.005, 3, 150)[:, None]
    exponent = shape * (np.log(table["time [h]"].to_numpy()) + n * np.log(stress / 175))

    def quantiles(rows):
        total = special.logsumexp(exponent[..., rows], axis=-1)
        power = (failed.sum() - 1) * np.log(shape[..., 0])
        return weighted_quantiles(
            n[..., 0], power + exponent[..., failed].sum(-1) - failed.sum() * total
        )

    assert quantiles(slice(None))[0] > quantiles(slice(12, None))[0] + 2
    assert_quantiles(bayesfrac.fit(table).posterior["n"], quantiles(slice(None)), rounding=0.05)


def test_n_from_a_prior_is_not_called_measured():
    table = simulated("weibull", [170])[1]
    with pytest.raises(bayesfrac.InputError, match=r"cannot fix .*n \(it needs failures"):
        bayesfrac.fit(study(table), law="duxbury-leath")
    fit = bayesfrac.fit(study(table, parameters={"n": {"between": [15, 30]}}))
    statuses = {name: each.attrs["status"] for name, each in fit.posterior.items()}
    assert (statuses["n"], statuses["m"]) == ("assumed", "assumed")
    assert np.isnan(fit.parameters["n"].sel(statistic="ml"))
    spread = np.log(28 / 13) / (2 * stats.norm.ppf(0.95))
    prior = stats.lognorm(spread, loc=2, scale=np.sqrt(13 * 28))
    assert_quantiles(fit.posterior["n"], prior.ppf([0.05, 0.5, 0.95]))


@pytest.mark.parametrize(
    ("kinds", "given"),
    [
        (slice(0, 1), {}),
        (slice(0, 2), {}),
        (slice(1, 2), {}),
        (slice(1, 2), {"B": {"between": ["1 MPa^2 h", "1e3 MPa^2 h"]}}),
    ],
)
@pytest.mark.parametrize("law", TRUTHS)
def test_centring_keeps_the_stated_prior(law, kinds, given):
    source = study(*simulated(law, [130, 180])[kinds], parameters={"mu": "free"} | given)
    assert_stated_prior(source, law)


def test_the_shipped_study_recovers_the_flaws_it_was_simulated_from(tmp_path):
    review = bayesfrac.review(
        bayesfrac.example("tie-rod", tmp_path), tmp_path, draws=500, laws=["weibull"]
    )
    bar = 4.4**2 / 2 * (20 + 20 / 10) / 10
    truth = {"m": 9, "sigma_0": 420 * bar ** (1 / 9), "n": 48, "B": 0.028}
    assert_recovers(review.fits["weibull"], truth, within=0.2)
    assert review.verdict == "met"
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "simulated" in page
    assert all(words in page for words in ("Crack velocity under", "Stress against life"))
