"""A quick seeded slice of the calibration benchmarks, on simulated specimens."""

from pathlib import Path

import bounds
import calibration
import numpy as np
import other_evidence
import pytest
import run
import sbc
import verdicts
import wrong_law
from scipy import optimize, special, stats
from store import Store

import bayesfrac

pytestmark = pytest.mark.slow


def predicted(fit, targets, **service):
    return [
        bayesfrac.predict(
            fit, failure_probability=f, part={"shape": "uniform", "volume": f"{v} mm^3"}, **service
        ).sel(estimate="bound")
        for v, f in targets
    ]


@pytest.mark.parametrize(
    ("case", "samples"), [("weibull-10-m-3", 200), ("duxbury-leath-15-ln-c-5", 60)]
)
def test_the_bound_is_safe_as_often_as_it_claims(case, samples):
    counts = bounds.count_safe([calibration.one_sample(case, index) for index in range(samples)])
    least, most = stats.binom.interval(0.999, samples, 0.95)
    assert counts["no_result"] == 0
    assert all(least <= count <= most for count in counts["safe"])


def test_the_benchmark_finds_the_exact_bound_of_a_weibull_sample():
    """Lawless's conditional bound is the posterior's under flat priors, and needs one integral."""
    (tests,), truth = calibration.simulate(calibration.CASES["weibull-100"], 0)
    logs = np.log(tests["data"]["strength [MPa]"] / 400)
    m = np.linspace(4, 20, 2001)
    log_sum = special.logsumexp(np.outer(m, logs), axis=1)
    weight = special.softmax((len(logs) - 2) * np.log(m) + m * logs.sum() - len(logs) * log_sum)

    def excess(log_stress, hazard, credibility):
        is_safe = special.gammainc(len(logs), hazard * np.exp(log_sum - m * log_stress))
        return weight @ is_safe - credibility

    hazards = [-np.log1p(-f) / size for size, f in calibration.TARGETS]
    exact, median = (
        np.array([optimize.brentq(excess, -6, 0, (hazard, credibility)) for hazard in hazards])
        for credibility in (0.95, 0.5)
    )
    found = np.log(calibration.one_sample("weibull-100", 0) * truth / 400)
    # Of 1000 independent draws, the 5 % quantile errs by 0.04 of its distance from the median.
    assert (np.abs(found - exact) < 3 * 0.04 * (median - exact)).all()


@pytest.mark.parametrize("name", ["size-effect-30-p-1.5", "crack-growth-n-48"])
def test_predict_gives_the_bound_that_the_benchmark_finds_by_closed_forms(name):
    case = calibration.CASES[name]
    tests, truth = calibration.simulate(case, 0)
    fit = bounds.fit_or_none({"tests": tests, "laws": [case.law]}, 0)
    answers = predicted(fit, calibration.TARGETS, life=case.life and f"{case.life} h")
    expected = calibration.one_sample(name, 0) * truth
    np.testing.assert_allclose([each.admissible_stress for each in answers], expected, rtol=1e-6)


@pytest.mark.parametrize(
    "case",
    [
        *("summary-by-likelihood", "lifetimes-alone", "two-temperatures", "two-like-batches"),
        *("origins", "free-mu", "high-threshold", "two-weibull-20-and-4"),
    ],
)
def test_predict_gives_the_bound_of_the_closed_forms_for_other_evidence(case):
    study, _ = other_evidence.simulate(case, 0)
    fit = bounds.fit_or_none(study, 0)
    found = [each.admissible_stress for each in predicted(fit, other_evidence.TARGETS)]
    np.testing.assert_allclose(found, other_evidence.bounds_of(fit, study), rtol=1e-7)


def test_a_row_of_fits_depends_on_the_model_and_not_on_the_verdict_or_the_report(tmp_path):
    store, row = Store(tmp_path, run.ROOT, run.STORE.traced), run.ROWS["calibration/weibull-10"]
    for _ in range(2):  # the second time, nothing is compiled or loaded
        store.compute(row._replace(samples=2))
    modules = store.read(row.name)["modules"]
    names = {Path(module).stem for module in modules if module.endswith(".py")}
    assert {"weibull", "likelihood", "model", "maps", "sampling", "simulated"} <= names
    assert not names & {"judging", "rivals", "predicting"}
    assert not [module for module in modules if module.startswith("bayesfrac/report/")]
    assert not [module for module in modules if "/topics/" in module and module.endswith(".py")]


def test_judging_a_kept_fit_raises_the_objections_of_a_whole_review():
    studies = [verdicts.sound_study("100-like-the-part", index) for index in range(200)]
    index = np.argmin([study["tests"][0]["data"]["strength [MPa]"].min() for study in studies])
    found, study = verdicts.alarms_in("100-like-the-part", int(index)), studies[index]
    study["requirement"]["stress"] = f"{found['design_value'] / (1 + verdicts.MARGIN)} MPa"
    assert found["objections"] == [each.code for each in bayesfrac.review(study).objections] != []


@pytest.mark.parametrize("model", ["weibull", "size-effect", "crack-growth"])
def test_ranks_of_the_truth_are_uniform(model):
    assert sbc.uniformity([sbc.ranks(model, index) for index in range(50)]).min() > 0.001


def test_uniformity_sees_a_posterior_that_is_half_as_wide_as_it_should_be():
    ranks = stats.norm.cdf(2 * np.random.default_rng(1).normal(size=(50, 1)))
    assert sbc.uniformity(ranks)[0] < 0.001


def test_the_governing_value_is_the_lowest_of_the_laws_that_are_left():
    found = wrong_law.one_sample("weibull-30", 0)
    governing = found["over_truth"].pop("design_value")
    assert (governing, found["failed_fits"]) == (min(found["over_truth"].values()), 0)
    assert found["met"] <= (governing > 1)
