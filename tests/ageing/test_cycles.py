"""Cyclic fatigue, against reference values and sums by hand. All specimens are simulated."""

import numpy as np
import pytest
from cracks import POWER, STATED, WEIBULL, predicted, stated, strength_left, weakest_survivor
from cracks import exponential as exponential_rate
from meshes import UNITS, table, tensor
from scipy.integrate import quad
from support import BAR, codes, stored_log_likelihood

import bayesfrac
from bayesfrac import InputError
from bayesfrac.ageing.cycles import count_cycles
from bayesfrac.core.pointwise import equivalent_stresses

WALKER = {"B_cyclic": "2000 MPa^2", "walker_exponent": 4}
SINE = {"ratio": 0.1, "frequency": "10 Hz"}
KNOWN = STATED["power"] | WALKER
STAIRS = {"cycles": 10_000 * np.arange(6), "stress [MPa]": 100 + 25 * np.arange(6)}


@pytest.fixture(scope="module")
def fit():
    return stated("power", **WALKER)


def harm(ratio, hertz, cyclic=2000.0):
    """w in s^(n-2) = σ^(n-2) + N σ^n w."""

    def to_the_n(angle):
        return max(0, (1 + ratio) / 2 + (1 - ratio) / 2 * np.cos(angle)) ** 20

    return (
        quad(to_the_n, 0, np.pi)[0] / np.pi / (3600 * hertz * 0.3) + min(1, 1 - ratio) ** 4 / cyclic
    )


@pytest.mark.parametrize(
    ("sine", "expected"), [({}, 19258), ({"frequency": "1 Hz"}, 14544), ({"ratio": 0.5}, 136840)]
)
def test_cycles_to_failure(fit, sine, expected):
    asked = {"stress": "200 MPa", "failure_probability": 1 - np.exp(-1), "cycles": 1}
    assert predicted(fit, "cycles", **asked, **SINE | sine) == pytest.approx(expected, rel=1e-4)


def test_design_figures(fit):
    assert weakest_survivor(fit, stress="150 MPa", cycles=1e6, **SINE) == pytest.approx(
        361.86, rel=1e-4
    )
    asked = SINE | {"failure_probability": 1e-3, "cycles": 1e7, "frequency": "1 Hz"}
    found = [predicted(own, "admissible_stress", **asked) for own in (fit, stated("power"))]
    assert found == pytest.approx([77.479, 82.691], rel=1e-4)


def test_compression_adds_nothing_unless_it_was_tested(fit):
    service = {"stress": "150 MPa", "cycles": 1e6, "frequency": "10 Hz", "ratio": -1}
    expected = 150 * (1 + 1e6 * 150**2 * harm(-1, 10)) ** (1 / 18)
    assert weakest_survivor(fit, **service) == pytest.approx(expected, rel=1e-5)
    review = bayesfrac.review({"parameters": KNOWN, "requirement": service})
    assert "reversed-load" in codes(review)


def test_a_sine_under_the_exponential_form_against_a_separate_integration():
    times = np.linspace(0, 4, 4 * 60 + 1)
    stresses = 200 * (0.55 - 0.45 * np.cos(2 * np.pi * times))
    service = {"stress": "200 MPa", "cycles": 4, "ratio": 0.1, "frequency": f"{1 / 3600} Hz"}
    found = weakest_survivor(stated("exponential"), **service)
    assert strength_left(exponential_rate, 1.002 * found, times, stresses)
    assert not strength_left(exponential_rate, 0.998 * found, times, stresses)


def test_rainflow_counts_the_example_of_astm_e1049_as_it_repeats():
    """Its section 5.4.5 finds whole cycles of the ranges 3, 4, 7 and 9."""
    loads = np.array([-2, 1, -3, 5, -1, 3, -4, 4, -2]) + 10
    number, swing = count_cycles(loads)
    assert sorted((swing * loads)[number > 0]) == pytest.approx([3, 4, 7, 9])
    assert number[number > 0].tolist() == [1, 1, 1, 1]


def test_the_cycles_of_a_history_do_harm(fit):
    """Each pass has a cycle from 30 to 150 MPa and one from 90 to 135 MPa, in next to no time."""
    history = {"time [s]": 1e-7 * np.arange(5), "factor": [0.2, 1, 0.6, 0.9, 0.2]}
    per_pass = (0.8**4 + 0.9**20 * (1 / 3) ** 4) / 2000
    found = weakest_survivor(fit, stress="150 MPa", history=history, repeat=1e6)
    assert found == pytest.approx(150 * (1 + 1e6 * 150**2 * per_pass) ** (1 / 18), rel=1e-5)


def test_a_residual_stress_shifts_the_ratio(fit):
    part = {"shape": "uniform", "volume": "1 mm^3", "residual_stress": "50 MPa"}
    found = weakest_survivor(fit, part=part, stress="100 MPa", cycles=1e6, **SINE)
    assert found == pytest.approx(150 * (1 + 1e6 * 150**2 * harm(0.4, 10)) ** (1 / 18), rel=3e-4)


def test_a_reversed_field_stresses_both_of_its_sides(fit):
    fields = {"bending": {"data": table(tensor(xx=[150.0, -150.0]), [0.5, 0.5])}}
    part = {"shape": "mesh", "fields": fields, **UNITS}
    found = weakest_survivor(
        fit, part=part, loads={"bending": 1}, cycles=1e6, frequency="10 Hz", ratio=-1
    )
    assert found == pytest.approx(150 * (1 + 1e6 * 150**2 * harm(-1, 10)) ** (1 / 18), rel=3e-4)


@pytest.mark.parametrize(
    ("service", "cause"),
    [
        ({"cycles": 1e6}, "both its frequency and its ratio"),
        ({"cycles": 1e6, "frequency": "1 Hz"}, "both its frequency and its ratio"),
        (SINE, "needs the cycles, or a life"),
        (SINE | {"cycles": 1e6, "life": "1 h"}, "not both"),
        (SINE | {"cycles": 1e6, "ratio": 1}, "below 1"),
        (SINE | {"cycles": 1e6, "frequency": "5 rad/s"}, "write Hz"),
        (SINE | {"cycles": 1e6, "ratio": -1, "part": BAR}, "other places"),
        (SINE | {"cycles": 1e6, "history": {"time [h]": [0, 1], "factor": [0, 1]}}, "own cycles"),
    ],
)
def test_refusals_of_a_service(fit, service, cause):
    with pytest.raises(InputError, match=cause):
        bayesfrac.predict(fit, stress="100 MPa", **service)


def test_a_new_frequency_keeps_the_cycles_and_none_takes_them_away(tmp_path):
    asked = SINE | {"stress": "150 MPa", "cycles": 1e6}
    bayesfrac.fit({"parameters": KNOWN, "requirement": asked}).save(tmp_path / "fit.nc")
    fit = bayesfrac.load(tmp_path / "fit.nc")
    slower = 150 * (1 + 1e6 * 150**2 * harm(0.1, 1)) ** (1 / 18)
    assert weakest_survivor(fit, frequency="1 Hz") == pytest.approx(slower, rel=1e-5)
    assert weakest_survivor(fit, cycles="none", life="1000 h") == pytest.approx(410.77, rel=1e-4)


# Tests in cycles.


def with_tests(data, parameters=KNOWN, **keys):
    return bayesfrac.fit({"parameters": parameters, "tests": [{"data": data, **keys}]})


def survivors(fit):
    """The inert strength that just lasts each test."""
    (population,), tests = fit.material.populations, fit.observations
    draws = {name: fit.posterior[name].values.ravel() for name in population.priors}
    return np.exp(equivalent_stresses(population, tests, draws, np.zeros((len(tests), 1))).ravel())


@pytest.mark.parametrize(
    ("data", "keys"),
    [
        ({"stress [MPa]": [150], "cycles": [1e6]}, SINE),
        ({"stress [MPa]": [150], "kilocycles": [1e3]}, SINE),
        ({"peak stress [MPa]": [150], "cycles": [1e6]}, SINE | {"frequency": "600 1/min"}),
        ({"stress [MPa]": [150], "life [kcycles]": [1e3]}, SINE),
        ({"stress [MPa]": [150], "time [s]": [1e5]}, SINE),
        ({"stress [MPa]": [150], "Nf": [1e6], "R": [0.1], "frequency [Hz]": [10]}, {}),
        ({"stress [MPa]": [150], "cycles": [1e6], "time [h]": [27.8]}, SINE),
        (
            {"stress [MPa]": [150], "N": [1e6], "R": [0.1], "f [1/min]": [600]},
            {"columns": {"cycles": "N", "ratio": "R", "frequency": "f"}},
        ),
    ],
)
def test_the_ways_to_write_a_test_in_cycles(data, keys):
    assert survivors(with_tests(data, **keys)) == pytest.approx([361.86], rel=1e-4)


def test_the_likelihood_of_cycles_is_that_of_the_closed_form():
    stress, cycles, ratio = np.array([200, 170, 150.0]), np.array([2e4, 3e5, 1e6]), [0, 0.1, 0.5]
    data = {
        "stress [MPa]": stress,
        "cycles": cycles,
        "R": ratio,
        "status": ["failed"] * 2 + ["runout"],
    }
    pace = stress**2 * np.array([harm(own, 10) for own in ratio])
    hazard = (stress / 400) ** 10 * (1 + cycles * pace) ** (10 / 18)
    per_hour = hazard * 10 / 18 * pace / (1 + cycles * pace) * 36_000
    expected = np.log(per_hour) * [1, 1, 0] - hazard
    assert stored_log_likelihood(with_tests(data, frequency="10 Hz")).ravel() == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    ("data", "keys", "cause"),
    [
        ({"stress [MPa]": [150], "cycles": [1e6]}, {}, "needs its frequency and ratio"),
        ({"stress [MPa]": [150], "cycles": [1e6]}, {"ratio": 0}, "needs its frequency,"),
        ({"stress [MPa]": [150], "cycles": [1e6], "frequency": [10]}, {"ratio": 0}, "has no unit"),
        ({"stress [MPa]": [150], "cycles": [1e6], "R": [10]}, {"frequency": "1 Hz"}, "below 1"),
        (
            {"stress [MPa]": [150], "reversals": [1e6]},
            SINE | {"columns": {"cycles": 2}},
            "single cycles",
        ),
        (
            {"stress [MPa]": [150], "time [h]": [5]},
            SINE | {"columns": {"cycles": 2}},
            "single cycles",
        ),
        ({"strength [MPa]": [150, 170]}, SINE, "is for lifetimes"),
        ({"stress amplitude [MPa]": [150], "cycles": [1e6]}, SINE, "turned into the peak"),
        ({"stress [MPa]": [150], "cycles": [3.6e6], "time [h]": [1]}, SINE, "take 100 h"),
        ({"cycles": [4e4]}, SINE | {"profile": STAIRS | {"R": [0.1] * 6}}, "only the load may"),
        (
            {"cycles": [7e4]},
            SINE | {"profile": STAIRS | {"cycles": [1e4] * 6}},
            "after the last step",
        ),
        (
            {"cycles": [4e4]},
            SINE | {"profile": STAIRS | {"cycles": np.arange(1, 7)}},
            "lengths, or the totals",
        ),
        ({"cycles": [4.4e4], "stress [MPa]": [150]}, SINE | {"profile": STAIRS}, "which is 200"),
        ({"time [h]": [3]}, {"profile": STAIRS}, "needs a frequency"),
    ],
)
def test_refusals_of_tests(data, keys, cause):
    with pytest.raises(InputError, match=cause):
        with_tests(data, **keys)


@pytest.mark.parametrize(
    ("data", "profile"),
    [
        ({"cycles": [44_000]}, STAIRS),
        ({"cycles": [44_000], "stress [MPa]": [200]}, STAIRS),
        ({"cycles": [4000], "stress [MPa]": [200]}, STAIRS),
        ({"cycles": [44_000]}, STAIRS | {"cycles": [10_000] * 6}),
        (
            {"time [s]": [4400]},
            {"time [s]": 1000 * np.arange(6), "stress [MPa]": STAIRS["stress [MPa]"]},
        ),
        (
            {"cycles": [44_000]},
            {
                "cycles": np.repeat(10_000 * np.arange(7), 2)[1:-1],
                "stress [MPa]": np.repeat(STAIRS["stress [MPa]"], 2),
            },
        ),
    ],
)
def test_a_step_stress_test(data, profile):
    assert survivors(with_tests(data, profile=profile, **SINE)) == pytest.approx([369.96], rel=1e-4)


def test_a_break_as_the_load_is_raised_has_the_probability_of_that_jump():
    """Cracks hardly grow here, so the step from 300 to 350 MPa takes the flaws between those."""
    profile = {"time [h]": [0, 1], "stress [MPa]": [300, 350]}
    fit = with_tests({"time [h]": [1.0]}, WEIBULL | POWER | {"B": "1e14 MPa^2 h"}, profile=profile)
    expected = np.exp(-(0.75**10)) - np.exp(-(0.875**10))
    assert np.exp(stored_log_likelihood(fit).ravel()) == pytest.approx([expected], rel=1e-6)


@pytest.mark.parametrize("form", ["power", "exponential"])
def test_the_density_in_steps_is_the_slope_of_the_survival(form):
    profile = {"time [h]": [0, 5, 8], "stress [MPa]": [170, 185, 160]}
    times = np.repeat([3, 6, 30.0], 3) * np.tile([1, 1 - 1e-5, 1 + 1e-5], 3)
    data = {"time [h]": times, "status": ["failed", "runout", "runout"] * 3}
    study = {
        "parameters": STATED[form],
        "growth": [form],
        "tests": [{"data": data, "profile": profile}],
    }
    density, before, after = np.exp(stored_log_likelihood(bayesfrac.fit(study)).reshape(3, 3).T)
    assert density == pytest.approx((before - after) / (2e-5 * times[::3]), rel=1e-5)


def test_a_profile_from_a_file_is_saved_with_its_fit(tmp_path):
    (tmp_path / "steps.csv").write_text("cycles,stress [MPa]\n0,150\n10000,175\n20000,200\n")
    (tmp_path / "lives.csv").write_text("specimen,cycles\nA,24000\nB,15000\n")
    series = {"file": tmp_path / "lives.csv", "profile": tmp_path / "steps.csv", **SINE}
    fit = bayesfrac.fit({"parameters": KNOWN, "tests": [series]})
    fit.save(tmp_path / "fit.nc")
    opened = bayesfrac.load(tmp_path / "fit.nc")
    assert opened.observations.last_stress.tolist() == [200, 175]
    assert survivors(opened).tolist() == survivors(fit).tolist()
