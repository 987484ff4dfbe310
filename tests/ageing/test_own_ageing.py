"""An ageing from outside the package, against closed forms. All specimens are simulated."""

import numpy as np
import pytest
from scipy import optimize, stats
from support import ROOT, script, stored_log_likelihood, strengths, study

import bayesfrac
from bayesfrac import InputError, Parameter
from bayesfrac.ageing import AGEINGS, Ageing, Equivalent, register_ageing
from bayesfrac.ageing.crack_growth import CrackGrowth

INERT = stats.weibull_min(10, scale=400)
STATED = {"m": 10, "sigma_0": "400 MPa", "tau": "100 h"}
HELD = {"stress [MPa]": [200, 100], "time [h]": [90, 250], "status": ["failed", "runout"]}
SERVICE = {"stress": "100 MPa", "life": "50 h", "failure_probability": 1e-3}


@pytest.fixture
def corrosion():
    before = dict(AGEINGS)
    yield script(ROOT / "tests" / "outside" / "own_ageing.py").Corrosion
    AGEINGS.clear()
    AGEINGS.update(before)


def stated_fit():
    return bayesfrac.fit({"tests": [{"data": HELD}], "parameters": STATED})


def faster(kind, factor):
    """The same ageing after an edit of its code, which `factor` makes from the parameters."""

    class Edited(kind):
        def equivalent_stress(self, xp, values, stage):
            return super().equivalent_stress(xp, {"tau": values["tau"] / factor(xp, values)}, stage)

    return Edited


def test_its_fit_saves_and_opens_and_has_the_closed_form(corrosion, tmp_path):
    stated_fit().save(tmp_path / "a.nc")
    fit = bayesfrac.load(tmp_path / "a.nc")
    # After 90 h at 200 MPa the flaw of 380 MPa fails, and that strength rises by 2 MPa in an hour.
    expected = [INERT.logpdf(380) + np.log(2), INERT.logsf(350)]
    assert stored_log_likelihood(fit)[0, 0] == pytest.approx(expected)
    found = bayesfrac.predict(fit, stress="100 MPa", failure_probability=1e-3).lifetime[0]
    assert found == pytest.approx(INERT.ppf(1e-3) - 100)


def test_its_fit_opens_only_with_the_code_that_made_it(corrosion, tmp_path):
    stated_fit().save(tmp_path / "a.nc")
    del AGEINGS["corrosion"]
    with pytest.raises(InputError, match=r"your own ageing corrosion.*register_ageing"):
        bayesfrac.load(tmp_path / "a.nc")
    register_ageing(faster(corrosion, lambda *_: 2))
    with pytest.raises(InputError, match="corrosion has changed since"):
        bayesfrac.load(tmp_path / "a.nc")


def test_it_shows_in_a_review(corrosion, tmp_path):
    review = bayesfrac.review({"parameters": STATED, "requirement": SERVICE}, output=tmp_path)
    assert review.design_value == pytest.approx(INERT.ppf(1e-3) / 1.5, rel=1e-5)
    assert corrosion.assumption in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_study_that_does_not_name_it_is_left_alone(corrosion):
    parameters = {"m": 10, "sigma_0": "400 MPa", "n": 20, "B": "0.3 MPa^2 h"}
    fit = bayesfrac.fit({"tests": [{"data": HELD}], "parameters": parameters})
    assert fit.material.populations[0].ageing.name == "crack-growth"


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"history": {"time [h]": [0, 1, 2], "factor": [0, 1, 0]}}, "a history.*corrosion"),
        ({"proof_stress": "250 MPa", "proof_time": "1 h"}, "a proof_time.*corrosion"),
        ({"proof_stress": "250 MPa", "proof_unloading": "1 s"}, "a proof_unloading.*corrosion"),
        ({"temperature": "500 K"}, "corrosion takes no account of temperature"),
    ],
)
def test_a_service_that_it_does_not_describe_is_refused(corrosion, more, message):
    with pytest.raises(InputError, match=message):
        bayesfrac.predict(stated_fit(), **SERVICE, **more)


@pytest.mark.parametrize(
    ("tests", "message"),
    [
        ({"data": {"strength [MPa]": [380, 410]}, "stress_rate": "1 MPa/s"}, "a stress_rate"),
        ({"data": HELD | {"temperature [K]": [300, 400]}}, "differ in temperature"),
    ],
)
def test_tests_that_it_does_not_describe_are_refused(corrosion, tests, message):
    with pytest.raises(InputError, match=f"{message}.*corrosion"):
        bayesfrac.fit({"tests": [tests], "parameters": STATED})


def test_one_more_method_gives_it_the_hold_of_a_proof_test(corrosion):
    @register_ageing
    class WithHold(corrosion):
        """The strength falls as exp(-t/τ), so that stages add up."""

        def equivalent_stress(self, xp, values, stage):
            lost = xp.exp(stage.log_time) / values["tau"]
            return Equivalent(stage.log_stress + lost, 1.0, lost)

        def before_hold(self, xp, values, stage, log_left):
            return log_left + xp.exp(stage.log_time) / values["tau"]

    asked = {"stress": "200 MPa", "life": "50 h", "proof_stress": "250 MPa", "proof_time": "10 h"}
    found = bayesfrac.predict(stated_fit(), **asked)["failure_probability"].sel(estimate="median")
    assert found == pytest.approx(1 - INERT.sf(200 * np.exp(0.6)) / INERT.sf(250 * np.exp(0.1)))


def test_a_faulty_ageing_is_not_registered(corrosion):
    def wrong_slope(self, xp, values, stage):
        return corrosion.equivalent_stress(self, xp, values, stage)._replace(by_time=1.0)

    for base, members, message in [
        (corrosion, {"equivalent_stress": wrong_slope}, "by_time is not the slope"),
        (corrosion, {"name": "oxidation"}, "a name of its own"),
        (corrosion, {"name": "other"}, "corrosion has a parameter tau too"),
        (corrosion, {"statable": (Parameter("m", "", "", (1, 2)),)}, "has a parameter m too"),
        (Ageing, {"name": "idle"}, "needs the method equivalent_stress"),
        (CrackGrowth, {"name": "other"}, "from GrowthLaw itself"),
    ]:
        with pytest.raises(InputError, match=message):
            register_ageing(type("Faulty", (base,), members))
    assert AGEINGS["corrosion"] is corrosion


def test_lifetimes_alone_cannot_tell_it_from_a_weak_material(corrosion):
    table = {"stress [MPa]": [200, 200, 100, 100], "time [h]": [70, 90, 250, 310]}
    with pytest.raises(InputError, match="no specimen broke in a strength test"):
        bayesfrac.fit({"tests": [{"data": table}], "parameters": {"tau": "free"}}, "weibull")


@pytest.mark.slow
def test_it_is_fitted_to_lifetimes_and_never_meets_its_old_code(corrosion):
    """The last edit is hidden from the cache's key, so that only the check can find it."""
    inert, hidden = INERT.rvs((2, 30), random_state=1)
    stress = np.repeat([100.0, 150.0], 15)
    lives = 100 * (hidden / stress - 1)

    def misfit(logs):
        m, scale, tau = np.exp(logs)
        law = stats.weibull_min(m, scale=scale)
        of_lives = law.logpdf(stress * (1 + lives / tau)) + np.log(stress / tau)
        return -law.logpdf(inert).sum() - of_lives.sum()

    start, options = np.log([10, 400, 100]), {"xatol": 1e-8, "fatol": 1e-12}
    tau = np.exp(optimize.minimize(misfit, start, method="Nelder-Mead", options=options).x[2])
    held = {"stress [MPa]": stress, "time [h]": lives}
    source = study(strengths(inert), held, parameters={"tau": "free"})

    def near_the_data(xp, values):
        return xp.where((values["tau"] > 10) & (values["tau"] < 600), 2.0, 1.0)

    for factor, kind in ((1, corrosion), (2, faster(corrosion, near_the_data))):
        register_ageing(kind)
        found = bayesfrac.fit(source, "weibull").posterior["tau"]
        assert found.attrs["status"] == "measured"
        assert found.ml == pytest.approx(factor * tau, rel=1e-4)
        assert found.median() == pytest.approx(factor * tau, rel=0.02)
