"""Two populations without fractography, and a threshold. The specimens here are simulated."""

import numpy as np
import pytest
from scipy import stats
from support import (
    BAR,
    assert_quantiles,
    assert_stated_prior,
    codes,
    pointwise_under,
    read_study,
    strengths,
    study,
    weighted_quantiles,
)

import bayesfrac
from bayesfrac.laws import LAWS
from bayesfrac.laws.maths import NUMPY

RNG = np.random.default_rng(3)
ABOVE_200 = 200 + 200 * RNG.weibull(3, 40)
MIXED = np.minimum(400 * RNG.weibull(25, 150), 700 * RNG.weibull(4, 150))
TWO = {"m_1": 20.0, "sigma_1": 400.0, "modulus_ratio": 4.0, "hazard_ratio": 0.8**5}
THRESHOLD = {"m": 3, "sigma_0": "200 MPa", "sigma_u": "200 MPa"}


def risk_of(law, parameters, part, **service):
    given = {"laws": [law], "parameters": parameters, "part": part, "requirement": service}
    review = bayesfrac.review(given | {"flaws": "volume"})
    return float(review.predictions.failure_probability[0, 0])


def test_the_densities_against_scipy():
    setting = read_study(study(strengths(ABOVE_200)), {})
    found = pointwise_under("threshold", {"m": 3.0, "sigma_0": 190.0, "sigma_u": 150.0}, setting)
    assert found == pytest.approx(stats.weibull_min.logpdf(ABOVE_200, 3, 150, 190))
    a, b = stats.weibull_min(20, 0, 400), stats.weibull_min(5, 0, 500)
    either = a.pdf(ABOVE_200) * b.sf(ABOVE_200) + b.pdf(ABOVE_200) * a.sf(ABOVE_200)
    assert pointwise_under("two-weibull", TWO, setting) == pytest.approx(np.log(either))


def test_two_populations_each_have_their_own_effective_size():
    def alone(m, sigma_0):
        return risk_of("weibull", {"m": m, "sigma_0": sigma_0}, BAR, stress="250 MPa")

    both = risk_of("two-weibull", TWO | {"sigma_1": "400 MPa"}, BAR, stress="250 MPa")
    assert 1 - both == pytest.approx((1 - alone(20, "400 MPa")) * (1 - alone(5, "500 MPa")))


def test_two_populations_keep_their_hazard_for_another_reference_size():
    law, stress = LAWS["two-weibull"], np.log([100.0, 400])
    larger = TWO | law.rescaled(NUMPY, TWO, np.log(50))
    expected = law.log_hazard(NUMPY, TWO, stress) + np.log(50)
    assert law.log_hazard(NUMPY, larger, stress) == pytest.approx(expected)
    with pytest.raises(bayesfrac.InputError, match="all of them, for the reference size, or none"):
        bayesfrac.fit(study(strengths(MIXED), laws=["two-weibull"], parameters={"hazard_ratio": 1}))


@pytest.mark.parametrize("stress", [199, 204, 220, 300])
def test_a_threshold_in_a_bent_bar_against_its_closed_form(stress):
    """Pure bending between the loads, and a falling moment outside them."""
    m, excess, (inner, outer) = 3, max(stress - 200, 0), (20, 40)

    def section(peak):
        return 6 * np.maximum(peak - 200, 0) ** (m + 1) / ((m + 1) * peak * 200**m)

    peaks = np.linspace(200, 200 + excess, 20_001)
    hazard = (
        inner * section(stress) + (outer - inner) * np.trapezoid(section(peaks), peaks) / stress
    )
    found = risk_of("threshold", THRESHOLD, BAR, stress=f"{stress} MPa")
    assert found == pytest.approx(-np.expm1(-hazard), rel=0.01, abs=1e-299)


@pytest.mark.parametrize(("load", "expected"), [(1.379, 0), (1.517, 9.695e-4), (1.724, 0.9005)])
def test_the_quarter_disc_with_a_threshold(shared, load, expected):
    file = shared / "data/fe/srlife_disc_quarter_p1.724MPa_paraview.csv"
    units = {"length_unit": "mm", "stress_unit": "MPa"}
    part = {"shape": "mesh", "file": file, **units, "copies": 4, "load": "1.724 MPa"}
    values = {"m": 3.41329, "sigma_0": "72.4754 MPa", "sigma_u": "283.565 MPa"}
    found = risk_of("threshold", values, part, load=f"{load} MPa")
    assert found == pytest.approx(expected, rel=0.005, abs=1e-299)


@pytest.mark.parametrize(("stress", "objections"), [("190 MPa", ["threshold"]), ("30 MPa", [])])
def test_a_stated_threshold_objects_where_the_verdict_needs_it(stress, objections):
    service = {"stress": stress, "failure_probability": 1e-3}  # 40 MPa without the threshold
    review = bayesfrac.review(
        {"laws": ["threshold"], "parameters": THRESHOLD, "requirement": service}
    )
    assert [objection.code for objection in review.objections] == objections
    assert review.verdict == ("not met" if objections else "met")


@pytest.mark.parametrize(("size", "sigma_0"), [(1, 200), (1000, 20)])
def test_what_a_threshold_is_worth_does_not_hang_on_the_reference_size(size, sigma_0):
    keys = {"laws": ["threshold"], "parameters": THRESHOLD | {"sigma_0": f"{sigma_0} MPa"}}
    keys |= {"reference_size": f"{size} mm^3", "part": {"shape": "uniform", "volume": "1 cm^3"}}
    (choice,) = bayesfrac.review(keys, requirement={"failure_probability": 1e-6}).choices
    assert choice.bound == pytest.approx(220 * 1e-2, rel=1e-4)


def test_batches_share_their_threshold():
    law, values = LAWS["threshold"], {"m": 3.0, "sigma_0": 200.0, "sigma_u": 150.0}
    batch = values | law.varied(NUMPY, values, np.log(1.1), np.log(2))
    expected = -stats.weibull_min.logsf(300, 6, 150, 220)
    assert np.exp(law.log_hazard(NUMPY, batch, np.log(300))) == pytest.approx(expected)


def test_neither_law_is_tried_unasked_on_sight():
    assert list(read_study(study(strengths(MIXED)), {}).laws) == ["weibull", "duxbury-leath"]


@pytest.mark.slow
@pytest.mark.parametrize("law", ["threshold", "two-weibull"])
def test_the_priors_are_the_stated_ones(law):
    assert_stated_prior(study(strengths(ABOVE_200), laws=[law]), law)


@pytest.mark.slow
def test_a_fitted_threshold_against_a_grid_and_weibull_objects():
    service = {"stress": "30 MPa", "failure_probability": 1e-9}
    review = bayesfrac.review(study(strengths(ABOVE_200), laws=["threshold"], requirement=service))
    thresholds = ABOVE_200.min() * (np.arange(400) + 0.5)[:, None, None] / 400
    m, scales = np.geomspace(0.8, 15, 120)[:, None], np.geomspace(80, 500, 200)
    log_density = sum(stats.weibull_min.logpdf(x, m, thresholds, scales) for x in ABOVE_200)
    draws = review.fits["threshold"].posterior["sigma_u"]
    assert_quantiles(draws, weighted_quantiles(thresholds, log_density), rounding=1)
    assert review.is_within_bound
    assert [objection.code for objection in review.objections] == ["other-law"]


@pytest.mark.slow
def test_two_populations_are_tried_where_no_law_fits(tmp_path):
    review = bayesfrac.review(study(strengths(MIXED), requirement={"failure_probability": 1e-3}))
    assert review.governing_law == "two-weibull"
    assert "two-populations" in codes(review)
    assert "no-law-fits" not in codes(review)
    assert review.design_value < 700 * 1e-3**0.25
    draws = review.fits["two-weibull"].posterior
    assert (draws["m_1"] > draws["m_2"]).all()
    for name, truth in {"m_1": 25, "m_2": 4, "sigma_2": 700}.items():
        assert np.quantile(draws[name], 0.005) < truth < np.quantile(draws[name], 0.995)

    # The single law's fit remembers it.
    review.fits["weibull"].save(tmp_path / "weibull.nc")
    found = bayesfrac.predict(bayesfrac.load(tmp_path / "weibull.nc"), stress="130 MPa")
    assert found.attrs["verdict"] == "not met"
    assert "other-law" in found.attrs["objections"]


def test_a_users_own_law_may_still_be_called_threshold(tmp_path):
    class Threshold(bayesfrac.Law):
        parameters = (bayesfrac.Parameter("top", "a strength", "MPa", (100, 1000)),)

        def log_hazard(self, xp, values, log_stress):
            return 7 * (log_stress - xp.log(values["top"]))

    bayesfrac.fit({"laws": [Threshold()], "parameters": {"top": "100 MPa"}}).save(tmp_path / "a.nc")
    found = bayesfrac.predict(bayesfrac.load(tmp_path / "a.nc", law=Threshold()), stress="50 MPa")
    assert found.failure_probability[0] == pytest.approx(-np.expm1(-(0.5**7)))


class OwnThreshold(bayesfrac.Law):
    """A user's own law that leaves batches to the default."""

    parameters = LAWS["threshold"].parameters
    threshold_parameter = "sigma_u"
    log_hazard = type(LAWS["threshold"]).log_hazard


class ScaledThreshold(OwnThreshold):
    def varied(self, xp, values, log_strength, log_modulus):
        return {name: values[name] * xp.exp(log_strength) for name in ("sigma_0", "sigma_u")}


class ThresholdAlone(OwnThreshold):
    parameters = tuple(own for own in OwnThreshold.parameters if own.name != "sigma_0")

    def log_hazard(self, xp, values, log_stress):
        return super().log_hazard(xp, values | {"sigma_0": values["sigma_u"]}, log_stress)


def test_batches_share_the_threshold_of_a_users_law_too():
    law, values = OwnThreshold(), {"m": 3.0, "sigma_0": 200.0, "sigma_u": 150.0}
    batch = values | law.varied(NUMPY, values, np.log(1.1), 0.0)
    expected = -stats.weibull_min.logsf(300, 3, 150, 220)
    assert np.exp(law.log_hazard(NUMPY, batch, np.log(300))) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (ScaledThreshold(), "must leave sigma_u alone"),
        (ThresholdAlone(), "does not say how a batch"),
    ],
)
def test_batches_are_refused_where_they_would_need_their_own_thresholds(law, message):
    table = {"strength [MPa]": ABOVE_200, "batch": ["A", "B"] * 20}
    with pytest.raises(bayesfrac.InputError, match=message):
        bayesfrac.fit(table, law)
