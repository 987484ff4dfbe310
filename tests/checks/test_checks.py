"""The checks of every review, on simulated specimens and against separate quadrature."""

import numpy as np
import pytest
from scipy import special, stats
from support import ALUMINA, codes, lifetimes, strengths, study, weibull, weighted_quantiles

import bayesfrac
from bayesfrac.checks.tail import check_tail

TARGET = {"failure_probability": 1e-3}
KNOWN = {"m": 10, "sigma_0": "400 MPa"}
M, LOG_SCALE = np.meshgrid(np.geomspace(0.5, 60, 700), np.linspace(4.5, 7.5, 1500))


def log_density(strength, volume=1.0):
    """On a grid that is even in ln m and ln σ0, where the default priors are flat."""
    log_hazard = np.minimum(np.log(volume) + M * (np.log(strength) - LOG_SCALE), 600)
    return np.log(M / strength) + log_hazard - np.exp(log_hazard)


def predicted(each, log_posterior):
    return special.logsumexp(log_posterior + each) - special.logsumexp(log_posterior)


def sample(count, seed=1):
    return weibull(np.random.default_rng(seed), np.ones(count))


def test_exact_refits_give_the_leave_one_out_score_of_quadrature(monkeypatch):
    monkeypatch.setattr("bayesfrac.checks.comparison.MAX_PARETO_K", -np.inf)
    values = np.append(sample(11), 490)
    found = bayesfrac.compare(study(strengths(values), laws=["weibull"], draws=2000)).isel(law=0)
    each = list(map(log_density, values))
    total = sum(each)
    assert found.refits == found.pareto_k_high == 12
    assert found.elpd == pytest.approx(sum(predicted(e, total - e) for e in each), abs=0.35)


@pytest.fixture(scope="module")
def two_sizes():
    """The large ones are weaker than Weibull's scaling allows."""
    volume = np.repeat([1.0, 30.0], 15)
    values = weibull(np.random.default_rng(2), volume, size_exponent=1.8)
    table = strengths(values, volume=volume)
    return values, volume, bayesfrac.review(study(table, laws=["weibull", "size-effect"]))


def test_leaving_one_size_out_gives_the_score_of_quadrature(two_sizes):
    values, volume, review = two_sizes
    each = list(map(log_density, values, volume))
    group = review.to_dict()["laws"]["weibull"]["size_out"]["groups"][1]
    expected = sum(predicted(one, sum(each[:15])) for one in each[15:])
    assert (group["lowest"], group["specimens"]) == (pytest.approx(30), 15)
    assert group["elpd"] == pytest.approx(expected, abs=1.5)
    assert group["risk_ratio"] > 3


def test_sizes_that_disagree_with_the_weakest_link_are_named():
    volume = np.repeat([1.0, 30.0], 30)
    for exponent, is_named in ((0.3, True), (1.0, False), (2.0, True)):
        values = weibull(np.random.default_rng(3), volume, size_exponent=exponent)
        review = bayesfrac.review(study(strengths(values, volume=volume), laws=["size-effect"]))
        assert ("sizes-disagree" in codes(review)) == is_named


def test_a_law_that_the_other_size_cannot_fix_has_a_reason_and_no_score(two_sizes):
    review = two_sizes[2]
    found = review.to_dict()["laws"]["size-effect"]["size_out"]
    assert [each["reason"] for each in found["groups"]] == [
        "the others cannot fix size_exponent"
    ] * 2
    assert "elpd" not in found
    assert np.isnan(review.comparison.size_out_elpd_difference.sel(law="size-effect"))


def test_a_law_that_extrapolates_too_hopefully_is_named():
    volume = np.repeat([1.0, 30.0], 30)
    for exponent, is_named in ((1.0, False), (2.0, True)):
        values = weibull(np.random.default_rng(3), volume, size_exponent=exponent)
        review = bayesfrac.review(study(strengths(values, volume=volume), laws=["weibull"]))
        assert ("poor-extrapolation" in codes(review)) == is_named
    with pytest.warns(bayesfrac.Caution, match="poor-extrapolation"):
        bayesfrac.compare(review.fits)


def test_leaving_one_stress_out_counts_failures_against_the_hazard():
    stress = np.repeat([250.0, 300.0], 12)
    inert = 420 * np.random.default_rng(1).weibull(9, 24)
    table = lifetimes(inert, stress, 1000, n=48, b=0.028)
    review = bayesfrac.review(study(table, parameters=ALUMINA, laws=["weibull"]))
    lower = review.to_dict()["laws"]["weibull"]["stress_out"]["groups"][0]
    reached = np.minimum(inert[:12], 250 * (1 + 250**2 * 1000 / 0.028) ** (1 / 46))
    failures, exposure = (table.status[:12] == "failed").sum(), ((reached / 420) ** 9).sum()
    assert lower["risk_ratio"] == pytest.approx(failures / exposure, rel=1e-6)
    assert lower["p_value"] == pytest.approx(stats.poisson.sf(failures - 1, exposure), rel=1e-6)


@pytest.mark.parametrize("stopped_at", [np.inf, 390.0])
def test_the_tail_check_raises_no_more_false_alarms_than_it_claims(stopped_at):
    def p_value(seed):
        values = sample(30, seed)
        table = strengths(
            values[values < stopped_at], np.minimum(values, stopped_at)[values >= stopped_at]
        )
        return check_tail(bayesfrac.fit(table, parameters=KNOWN)).p_value

    alarms = sum(p_value(seed) < 0.2 for seed in range(100))
    least, most = stats.binom.interval(0.999, 100, 0.2)
    assert alarms <= most
    assert alarms >= least or np.isfinite(stopped_at)  # run-outs make it cautious


def test_a_few_very_weak_specimens_fail_every_law():
    values = sample(40) * np.where(np.arange(40) < 5, 0.45, 1)
    laws = ["weibull", "duxbury-leath"]
    review = bayesfrac.review(study(strengths(values), laws=laws, requirement=TARGET))
    assert {"no-law-fits", "poor-tail-fit"} <= codes(review)
    assert {law["tail_check"]["weakest_are"] for law in review.to_dict()["laws"].values()} == {
        "weaker"
    }
    assert "poor-tail-fit" in codes(review.fits["weibull"])
    assert "weaker than predicted" in repr(review)


def test_a_wrongly_fixed_parameter_fails_the_tail_check():
    table = strengths(sample(30))
    assert "poor-tail-fit" not in codes(bayesfrac.fit(table, parameters=KNOWN))
    assert "poor-tail-fit" in codes(bayesfrac.fit(table, parameters=KNOWN | {"m": 30}))


def test_other_priors_give_the_bounds_of_quadrature():
    values = sample(12)
    review = bayesfrac.review(strengths(values), laws=["weibull"], requirement=TARGET, draws=10_000)
    found = review.to_dict()["laws"]["weibull"]
    stress = np.exp(LOG_SCALE + np.log(-np.log1p(-1e-3)) / M)
    for words, power in (("flat in m", 1), ("flat in 1/m", -1)):
        expected = weighted_quantiles(stress, sum(map(log_density, values)) + power * np.log(M))[0]
        error = found["admissible_stress"]["bound_mc_error"]
        assert found["prior_sensitivity"]["bounds"][words] == pytest.approx(expected, abs=4 * error)
    assert "prior-sensitive" not in codes(review)


def test_a_design_value_that_rests_on_a_stated_prior_says_so():
    parameters = KNOWN | {"m": {"between": [6, 14]}}
    review = bayesfrac.review({"parameters": parameters, "requirement": TARGET, "draws": 10_000})
    m = np.sqrt(6 * 14) * (6 / 14) ** (np.sqrt(2) / 2)
    found = review.to_dict()["laws"]["weibull"]["prior_sensitivity"]["bounds"]
    assert found["m 1.4 times as wide"] == pytest.approx(400 * 1.0005e-3 ** (1 / m), rel=0.02)
    assert "prior-sensitive" in codes(review)


@pytest.mark.slow
def test_draws_are_added_until_the_bound_is_steady_or_the_shortfall_is_told():
    def reviewed(failure_probability, **keys):
        requirement = {"failure_probability": failure_probability}
        review = bayesfrac.review(
            strengths(sample(10)), laws=["weibull"], requirement=requirement, **keys
        )
        law = review.to_dict()["laws"]["weibull"]
        error = law["admissible_stress"]["bound_mc_error"] / law["admissible_stress"]["bound"]
        assert ("monte-carlo-error" in codes(review)) == (error > 0.01)
        return law["diagnostics"]["draws"], error

    assert reviewed(0.1)[0] == 8000
    draws, error = reviewed(1e-4)
    assert draws > 8000
    assert error <= 0.01
    for (draws, error), expected in ((reviewed(1e-6, draws=1000), 4000), (reviewed(1e-40), 64_000)):
        assert draws == expected
        assert error > 0.01


def test_a_weak_outlier_is_called_weak_even_where_a_fixed_modulus_leans_the_other_way():
    values = np.append(weibull(np.random.default_rng(1), np.ones(99), m=25), 240)
    found = check_tail(bayesfrac.fit(strengths(values), parameters={"m": 12, "sigma_0": "400 MPa"}))
    assert (found.is_poor, found.weakest_are) == (True, "weaker")
