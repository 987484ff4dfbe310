import numpy as np
import pytest
from scipy import integrate, stats
from support import BAR, lifetimes, pointwise_under, read_study, strengths

from bayesfrac.ageing.crack_growth import CrackGrowth
from bayesfrac.ageing.stage import Stage
from bayesfrac.bodies import make_body
from bayesfrac.core.exposure import Exposure, body_arrays, of_bodies
from bayesfrac.laws import LAWS
from bayesfrac.laws.maths import NUMPY, log_failure_probability

VALUES = {
    "weibull": {"m": 9.0, "sigma_0": 500.0},
    "duxbury-leath": {"k": 8e4, "ln_c": 7.0, "mu": 1.5},
    "size-effect": {"m": 9.0, "sigma_0": 500.0, "size_exponent": 1.4},
    "two-weibull": {"m_1": 9.0, "sigma_1": 500.0, "modulus_ratio": 3.0, "hazard_ratio": 0.01},
    "threshold": {"m": 5.0, "sigma_0": 500.0, "sigma_u": 100.0},
}
GROWTH = {"n": 20.0, "B": 0.3}
SPECTRUM = make_body(
    "four-point-bar", {"width": 4, "depth": 3, "outer_span": 40, "inner_span": 20}, "volume"
).spectrum


def bar_hazard(law, values, stress, time=None, reference_size=1.0):
    body = of_bodies(body_arrays([SPECTRUM], reference_size), 0)
    exposure = Exposure(body, Stage(np.log(stress), time and np.log(time)))
    return [x.item() for x in exposure.hazard(NUMPY, LAWS[law], CrackGrowth(), values)]


def over_the_bar(density):
    """Integrate a function of the relative stress over the half of the bar that is in tension."""

    def section(along):
        return 4 * 1.5 * integrate.quad(lambda y: density(along * y), 0, 1, epsabs=0)[0]

    return 20 * section(1) + 20 * integrate.quad(section, 0, 1, epsabs=0)[0]


@pytest.mark.parametrize("time", [None, 1e-5, 100.0])
@pytest.mark.parametrize("stress", [60.0, 300.0])
@pytest.mark.parametrize("law", [law for law in LAWS if law != "threshold"])  # see test_bent_laws
def test_hazard_of_a_bar_matches_integration_over_the_bar(law, stress, time):
    def inert(relative):
        local = stress * relative
        return (local**18 + local**20 * (time or 0) / 0.3) ** (1 / 18)

    if law == "duxbury-leath":
        expected = over_the_bar(lambda s: np.exp(7 - 8e4 / max(inert(s), 1e-3) ** 1.5))
    elif law == "two-weibull":
        expected = over_the_bar(lambda s: (inert(s) / 500) ** 9 + 0.01 * (inert(s) / 500) ** 3)
    else:
        effective = over_the_bar(lambda s: (inert(s) / inert(1)) ** 9)
        expected = (inert(1) / 500) ** 9 * effective ** VALUES[law].get("size_exponent", 1)
    log_hazard, _ = bar_hazard(law, VALUES[law] | GROWTH, stress, time)
    assert log_hazard == pytest.approx(np.log(expected), abs=1e-5)


@pytest.mark.parametrize("time", [None, 1e-5, 100.0])
@pytest.mark.parametrize("law", LAWS)
def test_slope_is_the_derivative_of_the_log_hazard(law, time):
    def at(factor):
        where = (300 * factor,) if time is None else (300, time * factor)
        return bar_hazard(law, VALUES[law] | GROWTH, *where)

    difference = (at(np.exp(1e-5))[0] - at(np.exp(-1e-5))[0]) / 2e-5
    assert at(1)[1] == pytest.approx(difference, rel=1e-6)


@pytest.mark.parametrize("law", LAWS)
def test_a_rescaled_level_gives_the_same_hazard(law):
    values = VALUES[law]
    rescaled = values | LAWS[law].rescaled(NUMPY, values, np.log(1040))
    assert bar_hazard(law, rescaled, 300, reference_size=1040) == pytest.approx(
        bar_hazard(law, values, 300)
    )


@pytest.mark.parametrize("stress", [150.0, 390.0])
def test_equivalent_stress_matches_a_growing_crack(stress):
    a, n, y, toughness, inert = 1e-38, 20.0, 1.2, 120.0, 400.0
    first, last = ((toughness / (y * each)) ** 2 for each in (inert, stress))
    life, _ = integrate.quad(lambda size: 1 / (a * (y * stress * size**0.5) ** n), first, last)
    values = {"n": n, "B": 2 / (a * y**2 * (n - 2) * toughness ** (n - 2))}
    stage = Stage(np.log(stress), np.log(life))
    log_equivalent = CrackGrowth().equivalent_stress(NUMPY, values, stage).log_stress
    assert np.exp(log_equivalent) == pytest.approx(inert, rel=1e-8)


def test_failure_probability_keeps_its_digits_at_both_ends():
    log_hazard = np.array([-5000, -41, -39, np.log(1e-12), 0, 3.9, 4.1, 5000])
    expected = [-5000, -41, -39, np.log(1e-12), np.log(1 - np.exp(-1)), 0, 0, 0]
    assert log_failure_probability(NUMPY, log_hazard) == pytest.approx(expected, abs=1e-12)


def pointwise(table, law, values, **keys):
    setting = read_study(table, keys)
    return pointwise_under(law, values, setting)


def test_likelihood_matches_scipy_even_for_a_run_out_far_above_the_scale():
    reference = stats.weibull_min(30, scale=300)
    expected = [*reference.logpdf([20, 290]), *reference.logsf([100, 400])]
    found = pointwise(strengths([20, 290], [100, 400]), "weibull", {"m": 30, "sigma_0": 300})
    assert found == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("law", LAWS)
def test_the_outcomes_of_a_static_test_add_up_to_one(law):
    log_times = np.linspace(np.log(1e-16), np.log(10.0), 801)
    table = lifetimes(np.full(803, 500.0), np.full(803, 360.0), 10.0)
    table["time [h]"] = [*np.exp(log_times), 10.0, 0.0]
    table["status"] = ["failed"] * 801 + ["runout", "loading"]
    *density, ran_out, on_loading = np.exp(pointwise(table, law, VALUES[law] | GROWTH, **BAR))
    in_time = integrate.simpson(density * np.exp(log_times), x=log_times)
    assert min(in_time, on_loading) > 0.01
    assert in_time + ran_out + on_loading == pytest.approx(1, abs=1e-6)
