"""The test planner, on simulated specimens."""

import numpy as np
import pytest
from scipy import stats
from support import ALUMINA, BAR, lifetimes, read_study, strengths, strict_json, study, weibull

import bayesfrac
from bayesfrac.io.study.planned import read_planned
from bayesfrac.lab.planning import simulated_tests

TARGET = {"failure_probability": 1e-3}
FIXED = {"parameters": ALUMINA, "requirement": TARGET}


def simulated(count=1500, **keys):
    tests = read_planned(read_study(FIXED, {}), count, 40, keys).tests
    values = {"m": 9.0, "sigma_0": 420.0, "n": 48.0, "B": 0.028}
    return simulated_tests(
        bayesfrac.fit(FIXED).material, values, tests, count, np.random.default_rng(1)
    )


def test_simulated_bars_are_as_strong_as_their_effective_volume_says():
    volume = 4 * 3 * 40 * (9 * 0.5 + 1) / (2 * 10**2)
    found = [test.stress for test in simulated(**BAR)]
    assert (
        stats.kstest(found, stats.weibull_min(9, scale=420 / volume ** (1 / 9)).cdf).pvalue > 1e-3
    )


def test_simulated_lifetimes_run_out_and_break_on_loading_as_the_law_says():
    tests = simulated(stress="300 MPa", duration="10 h")
    inert = stats.weibull_min(9, scale=420)
    edges = inert.cdf(300 * (1 + 300**2 * np.array([0, 0.01, 10]) / 0.028) ** (1 / 46))
    counts = [
        sum(test.status == "loading" for test in tests),
        *np.histogram([test.time for test in tests if test.status == "failed"], [0, 0.01, 10])[0],
        sum(test.status == "runout" and test.time == 10 for test in tests),
    ]
    assert stats.chisquare(counts, 1500 * np.diff([0, *edges, 1])).pvalue > 1e-3


def test_simulated_strengths_at_a_stress_rate_obey_the_exact_relation():
    found = np.array([test.stress for test in simulated(stress_rate="1 MPa/s")])
    inert = found * (1 + found**3 / (0.028 * 49 * 3600)) ** (1 / 46)
    assert stats.kstest(inert, stats.weibull_min(9, scale=420).cdf).pvalue > 1e-3


@pytest.mark.slow
def test_the_expected_bound_is_that_of_the_exact_gamma_posterior():
    """With m known, σ0^-m has a gamma posterior whose rate is the sum of σ^m."""
    values = weibull(np.random.default_rng(1), np.ones(5)) / 400
    source = study(
        strengths(400 * values), parameters={"m": 10}, laws=["weibull"], requirement=TARGET
    )
    found = bayesfrac.plan(source, 40, repeats=30).squeeze()
    rng, total = np.random.default_rng(2), (values**10).sum()
    later = total + rng.gamma(40, size=100_000) / rng.gamma(5, 1 / total, 100_000)
    expected = 400 * (1.0005e-3 * later / stats.gamma.ppf(0.95, 45)) ** 0.1
    assert found.expected == pytest.approx(expected.mean(), abs=4 * float(found.expected_mc_error))
    assert found.expected_mc_error < expected.std() / np.sqrt(30) / 3
    assert found.gain == pytest.approx(found.expected / found.present - 1)
    assert found.expected.units == "MPa"


@pytest.mark.slow
def test_the_command_compares_counts_under_each_law_that_is_left(command, tmp_path):
    strengths(weibull(np.random.default_rng(1), np.ones(10))).to_csv(
        tmp_path / "a.csv", index=False
    )
    (tmp_path / "study.toml").write_text(
        'draws = 500\n[[tests]]\nfile = "a.csv"\n'
        '[requirement]\nfailure_probability = 1e-3\nstress = "10 MPa"\n'
    )
    words = ["plan", tmp_path / "study.toml", "--specimens", 5, "--repeats", 5]
    found = strict_json(command(*words, "--specimens", 60, "--json").stdout)
    rows = {(each["specimens"], each["true_law"]): each for each in found["plans"]}
    assert list(rows) == [(n, law) for n in (5, 60) for law in ("weibull", "duxbury-leath")]
    assert rows[60, "weibull"]["expected"] > found["present"]
    assert rows[60, "weibull"]["chance_met"] == 1
    assert "Planned: inert strength tests" in command(*words).stdout


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"specimens": 0}, "specimens: must be a whole number"),
        ({"specimens": [10, 2.5]}, "specimens: must be a whole number"),
        ({"repeats": 1}, "repeats: must be a whole number from 5"),
        ({"stress": "200 MPa"}, "needs the duration"),
        ({"duration": "1 h"}, "needs the stress"),
        ({"duration": "1 h", "stress": 200}, "stress: 200 has no unit"),
        ({"duration": "1 h", "stress_rate": "1 MPa/s"}, "not both"),
        ({"duration": "1 h", "stress": "200 MPa"}, "without ranges for n and B"),
        ({"temperature": "900 K"}, "no others take one"),
        ({"file": "a.csv"}, "file does not apply"),
        ({"width": "4 mm"}, "dimensions need a shape"),
        ({"batch": "II"}, "two or more were tested"),
        (BAR, "specimens have no shape"),
    ],
)
def test_a_plan_that_cannot_be_simulated_is_refused(keys, message):
    fixed = {"m": 10, "sigma_0": "400 MPa"}
    source = study(strengths([380, 400]), parameters=fixed, laws=["weibull"], requirement=TARGET)
    with pytest.raises(bayesfrac.InputError, match=message):
        bayesfrac.plan(source, **{"specimens": 10} | keys)


@pytest.mark.slow
def test_a_plan_needs_a_target_and_a_strength_scale():
    with pytest.raises(bayesfrac.InputError, match="needs a failure_probability"):
        bayesfrac.plan({"parameters": ALUMINA}, 10)
    table = lifetimes(
        weibull(np.random.default_rng(1), np.ones(20)), np.repeat([150, 180], 10), 1e9
    )
    source = study(table, laws=["weibull"], requirement=TARGET | {"life": "100 yr"})
    with pytest.raises(bayesfrac.InputError, match="say nothing of strength"):
        bayesfrac.plan(source, 10)


@pytest.mark.slow
def test_a_plan_promises_no_verdict_that_a_review_would_refuse():
    requirement = TARGET | {"stress": "150 MPa", "proof_stress": "470 MPa"}
    found = bayesfrac.plan(FIXED | {"requirement": requirement}, 3, repeats=5).squeeze()
    assert found.expected > 150
    assert found.chance_met == 0


def test_planned_specimens_must_suit_every_law_that_is_left():
    parameters = {"m": 10, "sigma_0": "400 MPa", "k": "4000 MPa", "ln_c": 10}
    source = {"parameters": parameters, "requirement": TARGET}
    sphere = {"shape": "sphere", "inner_radius": "5 mm", "outer_radius": "6 mm"}
    with pytest.raises(bayesfrac.InputError, match="no sound meaning under duxbury-leath"):
        bayesfrac.plan(source, 10, criterion="batdorf", **sphere)
