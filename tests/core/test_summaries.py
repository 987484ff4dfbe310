"""Fits from a published modulus, strength and count."""

import numpy as np
import pytest
from scipy import stats
from support import codes, strengths, weibull

import bayesfrac
from bayesfrac import InputError
from bayesfrac.core.summary import Summary, summary_log_density, summary_terms
from bayesfrac.laws.law import Hazard
from bayesfrac.laws.maths import NUMPY

pytestmark = pytest.mark.slow

ALUMINA = {"count": 15, "m": 9.7, "sigma_0": "434 MPa"}


def quantiles(fit, name):
    return fit.parameters[name].sel(statistic=["lower", "median", "upper"]).values


def test_a_published_modulus_from_15_bars():
    review = bayesfrac.review(
        {"tests": [{"summary": ALUMINA}], "requirement": {"stress": "99 MPa"}}
    )
    assert quantiles(review.fits["weibull"], "m") == pytest.approx([6.19, 9.09, 12.58], rel=0.03)
    assert (list(review.fits), review.to_dict()["specimens"]) == (["weibull"], 15)
    assert codes(review) >= {"summary-only", "law-left-out"}


def test_a_summary_is_close_to_the_specimens_behind_it():
    simulated = weibull(np.random.default_rng(1), np.ones(30))
    m, _, sigma_0 = stats.weibull_min.fit(simulated, floc=0)
    summary = {"count": 30, "m": m, "sigma_0": f"{sigma_0} MPa"}
    raw, published = (
        bayesfrac.fit(strengths(simulated)),
        bayesfrac.fit({"tests": [{"summary": summary}]}),
    )
    for name in ("m", "sigma_0"):
        assert quantiles(published, name) == pytest.approx(quantiles(raw, name), rel=0.03)


def estimated(sample, measure, method):
    """By SciPy, and by a plain line through a Weibull plot."""
    if "ml" in method:
        m, _, sigma_0 = stats.weibull_min.fit(sample, 10, floc=0, scale=400)
        m *= 0.859 if method == "unbiased-ml" else 1  # ASTM C1239's factor for 10 specimens
    else:
        line = stats.linregress(np.log(np.sort(sample)), np.log(-np.log(1 - np.arange(1, 11) / 11)))
        m, sigma_0 = line.slope, np.exp(-line.intercept / line.slope)
    return m, {"sigma_0": sigma_0, "median": np.median(sample), "mean": sample.mean()}[measure]


@pytest.mark.parametrize(
    ("measure", "method"),
    [("sigma_0", "ml"), ("median", "unbiased-ml"), ("mean", "mean"), ("sigma_0", "mean")],
)
def test_bounds_from_simulated_summaries_are_safe_as_often_as_they_claim(measure, method):
    """The posterior under flat priors, by quadrature, for the stress at F = 0.001."""
    rng, log_target = np.random.default_rng(1), np.log(-np.log1p(-1e-3))
    terms = np.array([summary_terms(Summary(10, 10.0, measure, method))])
    m, log_hazard = (
        each.ravel() for each in np.meshgrid(np.geomspace(0.8, 40, 300), np.linspace(-3, 2, 150))
    )
    # Flat in ln σ0 is 1/m in ln H. For another m̂ the same grid serves, scaled.
    weights = np.exp(summary_log_density(NUMPY, Hazard(log_hazard, m), terms)) / m
    offsets = (log_target - log_hazard) / m
    order = np.argsort(offsets)
    limits = np.interp([0.05, 0.5], np.cumsum(weights[order]) / weights.sum(), offsets[order])
    found = np.array([estimated(weibull(rng, np.ones(10)), measure, method) for _ in range(1200)])
    true_offsets = (np.log(400 / found[:, 1]) + log_target / 10) * found[:, 0] / 10
    for limit, claimed in zip(limits, (0.95, 0.5), strict=True):
        assert stats.binomtest(int((limit < true_offsets).sum()), 1200, claimed).pvalue > 1e-3


def test_summaries_of_several_sizes_fit_beside_raw_data(tmp_path):
    rng, tests = np.random.default_rng(1), []
    for volume in (1, 30, 1000):
        simulated = weibull(rng, np.full(40, volume), size_exponent=1.5)
        m, _, sigma_0 = stats.weibull_min.fit(simulated, floc=0)
        summary = {"summary": {"count": 40, "m": m, "sigma_0": f"{sigma_0} MPa"}}
        table = {"data": strengths(simulated)}
        tests.append(
            {"shape": "uniform", "volume": f"{volume} mm^3"} | (table if volume == 30 else summary)
        )
    review = bayesfrac.review({"tests": tests, "draws": 500}, tmp_path)
    exponent = bayesfrac.load(tmp_path / "size-effect.nc").posterior["size_exponent"]
    assert abs(exponent.median() - 1.5) < 3 * exponent.std() < 0.4
    assert "comparison" not in review.to_dict()
    with pytest.raises(InputError, match="cannot be compared"):
        bayesfrac.compare({"tests": tests})


@pytest.mark.parametrize(
    ("series", "keys", "message"),
    [
        ({"summary": {"m": 9, "sigma_0": "434 MPa"}}, {}, "summary: needs count"),
        ({"summary": ALUMINA | {"count": 2}}, {}, "count: should be greater"),
        ({"summary": ALUMINA | {"mean": "400 MPa"}}, {}, "exactly one of"),
        ({"summary": ALUMINA | {"sigma_0": 434}}, {}, "has no unit"),
        ({"summary": ALUMINA | {"ranks": "mean"}}, {}, "rank-regression"),
        ({"summary": ALUMINA, "file": "bars.csv"}, {}, "takes no file"),
        ({"summary": ALUMINA}, {"laws": ["duxbury-leath"]}, "needs the single strengths"),
    ],
)
def test_bad_summaries_are_refused(series, keys, message):
    with pytest.raises(InputError, match=message):
        bayesfrac.review({"tests": [series], **keys})
