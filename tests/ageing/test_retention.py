"""Strength against temperature, as stated and as fitted. All specimens are simulated."""

import numpy as np
import pytest
from cracks import predicted
from hot import GROWING, HOT, RETAINED, hazard, hazard_of, needed, objections, retained, speed
from matplotlib.figure import Figure
from scipy import optimize, stats
from support import assert_recovers, codes, study

import bayesfrac
from bayesfrac import InputError

UNIFORM = {"shape": "uniform", "volume": "100 mm^3"}
BOTH_LAWS = {"laws": ["weibull", "duxbury-leath"], "parameters": HOT | {"k": "6 GPa", "ln_c": 10}}
TARGET = {"failure_probability": 1e-3}


def at(celsius, base=None, **requirement):
    asked = {"stress": "120 MPa"} | requirement
    asked |= {} if celsius is None else {"temperature": f"{celsius} degC"}
    return bayesfrac.review((base or {"parameters": HOT}) | {"part": UNIFORM, "requirement": asked})


@pytest.mark.parametrize(("celsius", "share"), [(20, 1), (410, 0.95), (1100, 0.725), (1400, 0.55)])
def test_a_stress_is_divided_by_the_share_that_is_retained(celsius, share):
    review = at(celsius)
    assert hazard_of(review) == pytest.approx(hazard(120 / share), rel=1e-9)
    assert not review.objections


def test_cracks_grow_under_the_divided_stress():
    felt = 120 / 0.725
    strength = (felt**18 + speed(1100) * felt**20 * 10 / 5) ** (1 / 18)
    assert hazard_of(at(1100, GROWING, life="10 h")) == pytest.approx(hazard(strength), rel=1e-9)


@pytest.mark.parametrize("stated", [None, 20, 800])
def test_a_proof_is_cold_unless_its_temperature_is_stated(stated):
    proof = {"proof_stress": "180 MPa"} | (
        {"proof_temperature": f"{stated} degC"} if stated else {}
    )
    left = hazard(120 / 0.55) - hazard(180 / RETAINED[stated or 20])
    assert hazard_of(at(1400, **proof)) == pytest.approx(left, rel=1e-9)


HOURS, FACTORS, CELSIUS = [0, 1, 3, 3.5, 5], [0.2, 1, 0.7, 0.9, 0], [20, 700, 1400, 900, 20]
HISTORY = {"time [h]": HOURS, "factor": FACTORS, "temperature [degC]": CELSIUS}


@pytest.mark.parametrize("passes", [1, 1000])
def test_a_history_takes_the_share_of_each_moment(passes):
    found = hazard_of(at(None, GROWING, history=HISTORY, repeat=passes))
    strength = needed(HOURS, 120 * np.array(FACTORS), CELSIUS, passes)
    assert found == pytest.approx(hazard(strength), rel=2e-3)


def test_a_dip_in_strength_between_two_rows_is_not_missed():
    dip = {"20 degC": 1, "613 degC": 0.5, "1400 degC": 1}
    base = GROWING | {
        "parameters": GROWING["parameters"] | {"strength_retention": dip, "B": "1e30 MPa^2 h"}
    }
    heating = {"time [h]": [0, 1], "factor": [1, 1], "temperature [degC]": [20, 1400]}
    assert hazard_of(at(None, base, history=heating)) == pytest.approx(hazard(240), rel=1e-6)


@pytest.mark.parametrize("b", [5, 1e12])
def test_under_a_history_each_draw_has_its_own_retention(b):
    """The ranges are about as wide as 15 specimens at each temperature leave them."""
    ranges = {"20 degC": 1, "800 degC": {"between": [0.85, 0.95]}}
    ranges["1400 degC"] = {"between": [0.52, 0.59]}
    parameters = GROWING["parameters"] | {"strength_retention": ranges, "B": f"{b} MPa^2 h"}
    review = at(None, GROWING | {"parameters": parameters, "draws": 20}, history=HISTORY, repeat=10)
    risk = review.risk("weibull")
    expected = []
    for warm, hot in zip(risk.draws["retention_800C"], risk.draws["retention_1400C"], strict=True):
        stress = 120 * np.array(FACTORS) * np.sqrt(5 / b)  # which stands for this B
        strength = needed(HOURS, stress, CELSIUS, 10, {20: 1, 800: warm, 1400: hot}) * np.sqrt(
            b / 5
        )
        expected.append(hazard(strength))
    found = np.exp(risk.log_hazard(np.log(120), review.requirement.log_life))
    assert found == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("celsius", "expected"),
    [
        (1404, set()),
        (1450, {"hot-strength"}),
        (0, set()),
        (-150, {"cold-strength"}),
        (None, {"temperature-unstated"}),
    ],
)
def test_the_strength_is_never_extrapolated_in_silence(celsius, expected):
    review = at(celsius, **TARGET, stress="10 MPa")
    assert objections(review) == expected
    assert review.verdict == ("not met" if expected else "met")


def test_a_cold_proof_needs_the_cold_strength():
    base = {"parameters": HOT | {"strength_retention": {"1200 degC": 1}}}
    assert objections(at(1200, base)) == set()
    assert objections(at(1200, base, proof_stress="150 MPa")) == {"cold-strength"}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (0.9, "give the share of the strength at"),
        ({"800": 0.9}, "800.*unit"),
        ({"800 degC": 90}, "such as 0.9 for 90 %"),
        ({"800 degC": 0}, "800 degC"),
        ({"800 degC": 0.9, "1073.15 K": 0.8}, "has 800 °C twice"),
    ],
)
def test_a_faulty_table_is_refused(table, message):
    with pytest.raises(InputError, match=f"strength_retention: .*{message}"):
        bayesfrac.fit({"parameters": HOT | {"strength_retention": table}})


def bars(shares=RETAINED, count=30, moduli=(10, 10, 10)):
    celsius, rng = np.repeat(list(shares), count), np.random.default_rng(25)
    strength = 600 * retained(celsius, shares) * rng.weibull(np.repeat(moduli, count))
    return {"temperature [degC]": celsius, "strength [MPa]": strength}


def test_the_likelihood_of_hot_specimens_is_weibulls_with_a_lower_scale():
    data = bars(count=4)
    found = bayesfrac.fit(data, parameters=HOT).groups["log_likelihood"]["specimens"]
    scale = 600 * retained(data["temperature [degC]"])
    assert found.values[0, 0] == pytest.approx(
        stats.weibull_min.logpdf(data["strength [MPa]"], 10, scale=scale)
    )


def test_hot_strengths_keep_their_temperatures_beside_stated_crack_growth():
    data = bars(count=2)
    fit = bayesfrac.fit(study(data, **GROWING))
    assert fit.observations.temperature == pytest.approx(data["temperature [degC]"] + 273.15)


def test_specimens_that_contradict_a_stated_table_object():
    def is_contradicted(shares):
        source = study(
            bars(shares) | {"volume [mm^3]": np.ones(90)}, parameters=HOT, laws=["weibull"]
        )
        return "retention-contradicted" in objections(at(1400, source | BOTH_LAWS))

    assert (is_contradicted(RETAINED), is_contradicted(RETAINED | {1400: 0.48})) == (False, True)


def test_a_stated_table_needs_the_temperature_of_every_row():
    data = {"strength [MPa]": [500, 520, 300], "temperature [degC]": [20, None, 1400]}
    with pytest.raises(InputError, match=r"row 1 of \[\[tests\]\] 1 has none"):
        bayesfrac.fit(data, parameters=HOT)


DIPPING = {20: 1, 800: 0.7, 1400: 0.85}


@pytest.fixture(scope="module")
def fitted():
    asked = TARGET | {"temperature": "1100 degC", "stress": "100 MPa"}
    return bayesfrac.review(study(bars(DIPPING), laws=["weibull"], requirement=asked))


@pytest.mark.slow
def test_a_fit_follows_the_data_to_their_maximum_likelihood(fitted):
    fit, data = fitted.fits["weibull"], bars(DIPPING)
    assert_recovers(fit, {"m": 10, "retention_800C": 0.7, "retention_1400C": 0.85}, 0.1)

    def misfit(logs):
        scale = np.repeat(np.exp(logs[1:]), 30)
        return -stats.weibull_min.logpdf(data["strength [MPa]"], np.exp(logs[0]), scale=scale).sum()

    m, *scales = np.exp(optimize.minimize(misfit, np.log([10, 600, 420, 510])).x)
    found = [fit.posterior[name].attrs["ml"] for name in ("m", "retention_800C", "retention_1400C")]
    assert found == pytest.approx([m, scales[1] / scales[0], scales[2] / scales[0]], rel=1e-4)
    assert (fitted.verdict, "mixed-conditions" in codes(fitted)) == ("met", False)


@pytest.mark.slow
def test_a_key_for_each_series_does_as_a_column_does(fitted):
    strengths = bars(DIPPING)["strength [MPa]"].reshape(3, 30)
    tests = [{"data": {"strength [MPa]": own}} for own in strengths]  # the first is in a room
    tests[1]["temperature"], tests[2]["temperature"] = "800 degC", "1673.15 K"
    fit = bayesfrac.fit({"tests": tests, "draws": 500})
    assert fit.posterior["m"].attrs["ml"] == pytest.approx(
        fitted.fits["weibull"].posterior["m"].attrs["ml"]
    )


@pytest.mark.slow
def test_hot_strengths_at_one_stress_rate_are_fitted_too():
    fit = bayesfrac.fit(bars(DIPPING), stress_rate="30 MPa/s", draws=500)
    assert_recovers(fit, {"retention_800C": 0.7}, 0.1)


@pytest.mark.slow
def test_a_saved_fit_keeps_its_retention_and_its_reach(fitted, tmp_path):
    fitted.fits["weibull"].save(tmp_path / "fit.nc")
    again = bayesfrac.load(tmp_path / "fit.nc")
    assert predicted(again, "admissible_stress") == fitted.design_value
    assert bayesfrac.predict(again, temperature="1500 degC").objections == "hot-strength"


@pytest.mark.slow
def test_a_modulus_that_falls_in_the_heat_objects_where_it_matters():
    source = study(bars(DIPPING, 60, (20, 20, 6)), laws=["weibull"])
    asked = TARGET | {"temperature": "1400 degC"}
    bound = bayesfrac.review(source, requirement=asked).design_value
    assert bound > 510 * 1e-3 ** (1 / 6)  # one modulus flatters the hot part
    review = bayesfrac.review(source, requirement=asked | {"stress": f"{0.95 * bound} MPa"})
    assert "uneven-scatter" in objections(review)


@pytest.mark.slow
def test_the_plot_has_the_specimens_about_its_median(fitted):
    ax = bayesfrac.plots.strength_in_heat(fitted, Figure().subplots())
    curve, specimens = (line.get_xydata() for line in ax.lines[:2])
    above = specimens[:, 1] > np.interp(specimens[:, 0], *curve.T)
    assert len(specimens) == 90
    assert 0.4 < above.mean() < 0.6
