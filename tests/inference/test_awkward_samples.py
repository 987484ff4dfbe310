import numpy as np
import pytest
from scipy import stats
from scipy.stats import weibull_min
from support import (
    assert_quantiles,
    codes,
    coordinates_of,
    strengths,
    strict_json,
    study,
    weibull,
    weighted_quantiles,
)

import bayesfrac
from bayesfrac.core.fit import Diagnostics
from bayesfrac.inference import sampling
from bayesfrac.inference.causes import likely_cause

SAMPLE = weibull(np.random.default_rng(1), np.ones(20))
EASY = {"failure_probability": 1e-3, "stress": "1 MPa"}


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (strengths([11, 23, 29, 41, 58], [60] * 120), [1.33091, 662.90]),
        (strengths([3] + [7] * 8 + [10] * 6 + [24] * 9, [24] * 70), [1.47512, 55.199]),
    ],
)
def test_heavy_censoring(table, expected):
    fit = bayesfrac.fit(table, draws=1000)
    ml = fit.parameters.sel(statistic="ml")
    assert [ml["m"], ml["sigma_0"]] == pytest.approx(expected, rel=2e-5)
    assert fit.diagnostics.divergences == 0


def test_pascals_with_a_high_modulus():
    sample = weibull(np.random.default_rng(1), np.ones(30), m=60)
    m, _, scale = weibull_min.fit(sample, floc=0)
    ml = bayesfrac.fit(sample * 1e6, unit="Pa", draws=500).parameters.sel(statistic="ml")
    assert [ml["m"], ml["sigma_0"]] == pytest.approx([m, scale], rel=1e-5)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (strengths([300], [200, 250]), "one failure"),
        (strengths([300], [200, 350]), "one failure"),
        (strengths([], [200, 250]), "only run-outs"),
        (strengths([300] * 5), "all values are equal"),
        (strengths([300]), "a single value"),
    ],
)
def test_samples_without_scatter_are_refused_with_the_remedy(table, cause):
    with pytest.raises(bayesfrac.InputError, match=rf"cannot fix m \(.*{cause}.*m = {{ between"):
        bayesfrac.review(table)


def test_the_remedy_works_and_m_is_not_called_measured():
    fit = bayesfrac.fit(strengths([300], [200, 250]), parameters={"m": {"between": [5, 20]}})
    assert fit.parameters["m"].attrs["status"] == "assumed"
    assert np.isnan(fit.parameters["m"].sel(statistic="ml"))
    assert codes(fit) == {"assumed-parameter", "no-maximum-likelihood", "few-failures"}


def test_a_law_that_fails_is_reported_and_forbids_met():
    source = study(strengths(SAMPLE), requirement=EASY)
    assert bayesfrac.review(source, laws=["weibull"]).verdict == "met"
    review = bayesfrac.review(source, laws=["weibull", "size-effect"])
    assert list(review.fits) == ["weibull"]
    assert "size_exponent" in review.failed_laws["size-effect"]
    assert review.verdict == "not met"
    assert "law-failed" in codes(review)


def test_a_default_law_whose_posterior_stays_open_also_forbids_met(monkeypatch):
    monkeypatch.setattr("bayesfrac.inference.labels._LEFT_OF_VAGUE_PRIOR", 0.02)
    review = bayesfrac.review(study(strengths(SAMPLE), requirement=EASY))
    assert list(review.fits) == ["duxbury-leath"]
    assert "cannot fix m" in review.failed_laws["weibull"]
    assert review.verdict == "not met"


def test_fixed_parameters_are_scored_beside_fitted_ones():
    parameters = {"m": 10, "sigma_0": "400 MPa"}
    scores = bayesfrac.compare(study(strengths(SAMPLE), parameters=parameters))
    expected = weibull_min.logpdf(SAMPLE, 10, scale=400).sum()
    assert scores.elpd.sel(law="weibull") == pytest.approx(expected)
    assert scores.stacking_weight.sum() == pytest.approx(1)


def test_an_outlier_is_flagged_by_pareto_k():
    review = bayesfrac.review(study(strengths([*SAMPLE, 900.0])))
    assert review.comparison.pareto_k_max.sel(law="weibull") > 0.7
    assert "high-pareto-k" in codes(review)


@pytest.mark.parametrize(
    "fault",
    [{"rhat": 1.02}, {"rhat": np.nan}, {"ess_bulk": 399}, {"ess_tail": 399}, {"divergences": 1}],
)
def test_each_diagnostic_can_fail_a_run(fault):
    good = {"rhat": 1.0, "ess_bulk": 400, "ess_tail": 400, "divergences": 0}
    assert not Diagnostics(**good, draws=4000, attempts=1).faults()
    assert len(Diagnostics(**good | fault, draws=4000, attempts=1).faults()) == 1


def test_a_careless_run_is_repeated(monkeypatch):
    careless = sampling.SamplerSettings(tune=100, target_accept=0.02, draws_factor=1)
    monkeypatch.setattr(sampling, "ATTEMPTS", (careless, sampling.ATTEMPTS[1]))
    assert bayesfrac.fit(study(strengths(SAMPLE))).diagnostics.attempts == 2


def test_a_run_that_never_converges_gives_no_design_value(command, tmp_path):
    strengths(SAMPLE).to_csv(tmp_path / "bars.csv", index=False)
    (tmp_path / "study.toml").write_text(
        'laws = ["weibull"]\ndraws = 20\n[[tests]]\nfile = "bars.csv"\n'
        '[requirement]\nfailure_probability = 1e-3\nstress = "1 MPa"\n'
    )
    (tmp_path / "out").mkdir()
    (tmp_path / "out/weibull.nc").write_text("from an earlier run")
    run = command("review", tmp_path / "study.toml", "-o", tmp_path / "out")
    assert run.exit_code == 3
    results = strict_json((tmp_path / "out/results.json").read_text())
    assert (results["laws"], results["verdict"]) == ({}, "not met")
    assert "did not converge in 3 attempts" in results["failed_laws"]["weibull"]
    assert [path.name for path in (tmp_path / "out").glob("*.nc")] == ["weibull.earlier.nc"]
    with pytest.raises(bayesfrac.FitError, match="ESS"):
        bayesfrac.fit(tmp_path / "study.toml")


@pytest.mark.slow
def test_a_long_tail_after_a_proof_gets_more_draws():
    """Simulated survivors, whose posterior reaches far down in m."""
    strength = 400 * (0.1 + np.random.default_rng([3, 2]).exponential(size=30)) ** 0.1
    tests = [{"data": strengths(strength), "proof_stress": f"{400 * 0.1**0.1} MPa"}]
    draws = bayesfrac.fit({"tests": tests}, draws=500, seed=2).posterior["m"]
    # Each m has a best level, which integrates out; the prior of sigma_0 then holds m from below.
    m, log_level = np.geomspace(0.005, 40, 600)[:, None], np.linspace(-12, 8, 800)
    scaled = strength / (400 * 0.1**0.1)
    exposure = (scaled[:, None, None] ** m - 1).sum(axis=0)
    log_density = 30 * (np.log(m) + log_level) + m * np.log(scaled).sum()
    log_density -= np.exp(log_level) * exposure + np.log(m)
    log_density += stats.norm.logpdf(np.log(400 * 0.1**0.1) - log_level / m, np.log(100), 11.2)
    log_density += stats.norm.logpdf(np.log(m), np.log(10), 5.6)
    assert_quantiles(draws, weighted_quantiles(m, log_density), rounding=0.02)


@pytest.mark.parametrize(
    ("columns", "advice"),
    [
        ({"stress_rate [MPa/s]": np.resize([0.1, 10, 1000], len(SAMPLE))}, "Inert strengths"),
        ({"proof_stress [MPa]": 100}, "specimens that the proof broke"),
        ({"batch": np.resize(["a", "b", "c"], len(SAMPLE))}, "batch_modulus_spread = 0"),
        ({}, "More specimens"),
    ],
)
def test_a_failed_fit_names_the_test_that_would_settle_it(columns, advice):
    coordinates = coordinates_of(study(strengths(SAMPLE).assign(**columns)))
    assert advice in likely_cause(coordinates, coordinates.first_guess()[None, None])


@pytest.mark.parametrize(("proof", "count"), [(380, 30), (400, 15), (440, 30)])
def test_survivors_of_a_high_proof_have_the_posterior_of_a_grid(proof, count):
    hazards = (proof / 400) ** 10 + np.random.default_rng(26).exponential(size=count)
    simulated = 400 * hazards**0.1
    source = {"tests": [{"data": strengths(simulated), "proof_stress": f"{proof} MPa"}]}
    fit, priors = bayesfrac.fit(source), coordinates_of(source).material.priors

    m, log_level = np.geomspace(0.002, 100, 900)[:, None], np.linspace(-12, 12, 1200)
    log_sigma = np.log(proof) - log_level / m  # the level is the hazard of the proof
    density = count * (np.log(m) + log_level) + m * np.log(simulated / proof).sum()
    density -= np.exp(log_level) * ((simulated / proof) ** m - 1).sum(axis=1, keepdims=True)
    ends = {name: np.log([own.lower, own.upper]) for name, own in priors.items()}
    for name, grid in {"m": np.log(m), "sigma_0": log_sigma}.items():
        density += stats.norm.logpdf(grid, ends[name].mean(), np.ptp(ends[name]) / 3.29)
    density -= np.log(m)
    assert_quantiles(np.log(fit.posterior["m"]), weighted_quantiles(np.log(m), density), 0.02)
    is_open = np.ptp(weighted_quantiles(log_sigma, density)) > 0.3 * np.ptp(ends["sigma_0"])
    assert fit.posterior["sigma_0"].attrs["status"] == ("assumed" if is_open else "measured")
