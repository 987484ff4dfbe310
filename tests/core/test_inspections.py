"""Lifetimes between two inspections, and lifetimes at a single stress. All data are simulated."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from support import BAR, codes, pointwise_under, read_study, study

import bayesfrac
from bayesfrac.core.formulation import supplied_population
from bayesfrac.core.material import Material
from bayesfrac.core.pointwise import log_likelihoods
from bayesfrac.laws import LAWS
from bayesfrac.prediction.unseen import UnseenFlaws

LIVES = 100 * np.random.default_rng(1).weibull(0.8, 40)
ROUNDS = np.array([0, 3, 10, 30, 100, 300])
BUNDLE = {"shape": "bundle", "fibres": 100, "length": "10 mm", "diameter": "10 um"}
VALUES = {"m": 10.0, "sigma_0": 400.0, "n": 20.0, "B": 0.3}


def held(time, last_intact, status="failed", stress=200.0, **more):
    columns = {"stress [MPa]": stress, "time [h]": time, "last_intact [h]": last_intact}
    return pd.DataFrame(columns | {"status": status} | more)


def inspected(lives, stress=200.0):
    found = np.searchsorted(ROUNDS, lives).clip(max=len(ROUNDS) - 1)
    failed = lives < ROUNDS[-1]
    status = np.where(failed, "failed", "runout")
    return held(ROUNDS[found], ROUNDS[found - failed], status, stress)


def setting_of(table, **keys):
    return read_study(study(table, parameters={"n": 20, "m": 10}, **keys), {})


def hazard(time, m=10.0, sigma_0=400.0):
    return (200 / sigma_0) ** m * (1 + 200**2 * time / 0.3) ** (m / 18)


def test_the_likelihood_is_the_chance_of_each_interval():
    table = held([10, 5, 20, 50], [2, 0, np.nan, 30], ["failed"] * 3 + ["runout"])
    density = (np.exp(-hazard(20 - 1e-4)) - np.exp(-hazard(20 + 1e-4))) / 2e-4
    between = np.exp(-hazard(2)) - np.exp(-hazard(10))
    expected = np.log([between, 1 - np.exp(-hazard(5)), density, np.exp(-hazard(50))])
    found = pointwise_under("weibull", VALUES, setting_of(table))
    assert found == pytest.approx(expected, rel=1e-6)


def test_an_origin_takes_its_share_of_an_interval():
    table = held([10, 10, 10], [5, 5, 5], origin=["a", "b", "unknown"])
    tests = setting_of(table, origins={"a": "volume", "b": "volume"}).observations
    one = supplied_population(LAWS["weibull"], VALUES)
    material = Material(tuple(type(one)(one.law, one.ageing, one.priors, origin=o) for o in "ab"))
    values = {f"{o}_{name}": value for o in "ab" for name, value in VALUES.items()}
    found = np.exp(log_likelihoods(material, tests, values | {"b_m": 6.0, "b_sigma_0": 500.0}))

    def density(time, *own):
        rate = (hazard(time + 1e-5, *own) - hazard(time - 1e-5, *own)) / 2e-5
        return rate * np.exp(-hazard(time) - hazard(time, 6, 500))

    first, second = (integrate.quad(density, 5, 10, own)[0] for own in ((10, 400), (6, 500)))
    assert found[2] == pytest.approx(first + second, rel=1e-6)
    assert found[:2] == pytest.approx([first, second], rel=0.005)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (held([10, 5], [2, 7]), "row 1.*later than the end"),
        (held([10, 5], [2, -1]), "row 1.*zero or more"),
        (held([10, np.nan], [2, 4]), "row 1.*status 'runout'"),
        (held([10, 5], [2, 3]).rename(columns={"time [h]": "found [h]"}), 'time = "found"'),
    ],
)
def test_impossible_intervals_are_refused(table, cause):
    with pytest.raises(bayesfrac.InputError, match=cause):
        setting_of(table)


def test_a_run_out_may_have_only_its_last_inspection_and_units_may_differ():
    table = held([48, np.nan], [1, 3], ["failed", "runout"])
    tests = setting_of(table.rename(columns={"last_intact [h]": "last intact [day]"})).observations
    assert (tests.lower.tolist(), tests.upper.tolist()) == ([24, 72], [48, np.inf])


def test_the_bound_for_unseen_flaws_takes_each_break_as_early_as_it_can_have_been():
    stated = {"m": 10, "sigma_0": "400 MPa", "n": 20, "B": "0.3 MPa^2 h"}
    service = {"stress": "100 MPa", "life": "10 h", "failure_probability": 1e-3}

    def bound(time, last_intact):
        fit = bayesfrac.fit(study(held(time, last_intact), parameters=stated, requirement=service))
        unseen = UnseenFlaws.of(fit, fit.study.part, fit.study.service, 5.0)
        return unseen.log_hazard(np.log(100), np.log(10))[0]

    early = np.array([1.0, 2, 3, 4, 5])
    assert bound(10 * early, early) == bound(early, early) > bound(10 * early, 10 * early)


@pytest.fixture(scope="module")
def at_one_stress():
    return bayesfrac.fit(study(inspected(LIVES).assign(**{"volume [mm^3]": 2})))


@pytest.mark.slow
def test_intervals_at_one_stress_against_scipy(at_one_stress, tmp_path):
    table = inspected(LIVES)
    upper = np.where(table["status"] == "runout", np.inf, table["time [h]"])
    censored = stats.CensoredData.interval_censored(table["last_intact [h]"], upper)
    shape, _, life = stats.weibull_min.fit(censored, floc=0)
    at_one_stress.save(tmp_path / "fit.nc")
    opened = bayesfrac.load(tmp_path / "fit.nc")
    assert opened.observations.same_specimens(at_one_stress.observations)
    assert set(opened.posterior.data_vars) == {"lifetime_shape", "characteristic_life"}
    best = [opened.posterior[name].attrs["ml"] for name in opened.posterior.data_vars]
    assert best == pytest.approx([shape, life], rel=1e-3)

    part = {"shape": "uniform", "volume": "20 mm^3"}
    found = bayesfrac.predict(opened, stress="200 MPa", failure_probability=0.1, part=part)
    shapes, lives = (draws.values for draws in opened.posterior.data_vars.values())
    expected = np.quantile(lives * (-np.log(0.9) / 10) ** (1 / shapes), 0.05)
    assert found.lifetime.sel(estimate="bound") == pytest.approx(expected, rel=0.01)
    assert {"admissible_stress", "failure_probability"}.isdisjoint(found.data_vars)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("service", "remedy"),
    [
        ({"stress": "199 MPa"}, 'give stress = "200 MPa"'),
        ({"stress": "201 MPa"}, 'give stress = "200 MPa"'),
        ({}, 'give stress = "200 MPa"'),
        ({"stress": "200 MPa", "part": BAR}, "specimens' own shape"),
        ({"stress": "200 MPa"}, "specimens' own shape"),
        ({"stress": "200 MPa", "part": BUNDLE}, "specimens' own shape"),
        ({"stress": "200 MPa", "temperature": "300 K"}, "leave out the temperature"),
        ({"stress": "200 MPa", "proof_stress": "300 MPa"}, "leave out the proof"),
    ],
)
def test_one_stress_says_nothing_of_other_conditions(at_one_stress, service, remedy):
    with pytest.raises(bayesfrac.InputError, match=remedy):
        bayesfrac.predict(at_one_stress, life="10 h", failure_probability=0.1, **service)


@pytest.mark.slow
def test_bent_bars_at_one_stress_give_their_own_life_and_never_a_met(tmp_path):
    table = held(LIVES, np.nan)
    service = {"stress": "200 MPa", "life": "5 h", "failure_probability": 0.5}
    review = bayesfrac.review(
        {"flaws": "volume", "tests": [{"data": table, **BAR}], "part": BAR, "requirement": service}
    )
    draws = review.fits["weibull"].posterior
    shape, _, life = stats.weibull_min.fit(LIVES, floc=0)
    assert draws["characteristic_life"].attrs["ml"] == pytest.approx(life, rel=1e-3)
    assert draws["lifetime_shape"].attrs["ml"] == pytest.approx(shape, rel=1e-3)
    risks = stats.weibull_min.cdf(5, draws["lifetime_shape"], 0, draws["characteristic_life"])
    found = review.predictions.failure_probability.sel(law="weibull", estimate="median")
    assert found == pytest.approx(np.median(risks), rel=1e-3)
    assert (review.verdict, review.design_value) == ("not met", None)
    assert "one-stress" in codes(review)


@pytest.mark.slow
def test_intervals_at_several_stresses_raise_no_false_alarm(command, tmp_path):
    rng, stress = np.random.default_rng(2), np.repeat([190.0, 200, 210], 40)
    lives = 40 * (200 / stress) ** 20 * rng.weibull(1.0, len(stress))
    inspected(lives, stress).to_csv(tmp_path / "held.csv", index=False)
    (tmp_path / "study.toml").write_text(
        'laws = ["weibull"]\n[[tests]]\nfile = "held.csv"\n[requirement]\n'
        'failure_probability = 1e-3\nlife = "1000 yr"\nstress = "20 MPa"\n'
    )
    run = command("review", tmp_path / "study.toml", "-o", tmp_path / "out")
    assert run.exit_code == 0
    assert "broke between inspections" in run.output
    assert "last intact [h]" in (tmp_path / "out/report.html").read_text()
    n = bayesfrac.load(tmp_path / "out/weibull.nc").posterior["n"].values
    assert abs(np.median(n) - 20) < 3 * n.std() < 10


def test_a_refusal_offers_no_parameter_that_a_study_cannot_state():
    table = {"stress [MPa]": [250] * 2, "last_intact [h]": [0, 24], "time [h]": [24, 48]}
    with pytest.raises(bayesfrac.InputError, match=r"after any first inspection\). Add tests$"):
        bayesfrac.fit(table)
