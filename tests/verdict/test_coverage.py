"""What the tests cover: the table, and each topic on a small study. All specimens are simulated."""

import numpy as np
import pandas as pd
import pytest
from meshes import UNITS, table, tensor
from scipy import stats
from support import ALUMINA, codes, strict_json

import bayesfrac
from bayesfrac import InputError
from bayesfrac.predicting import predict_review

KNOWN = {"m": 10, "sigma_0": "500 MPa"}
TARGET = {"failure_probability": 1e-3}
HAZARD = -np.log1p(-1e-3)
# The quantiles of Weibull's law with those parameters, for 1 mm³.
EVEN = 500 * (-np.log1p(-(np.arange(30) + 0.5) / 30)) ** 0.1
CUBE = {"shape": "uniform", "volume": "1 mm^3"}
TOPICS = "data fit size probability flaws stress-state temperature medium duration cycles lots"
TOPICS += " proof compression solution"


def calculated(part, parameters=KNOWN, flaws="volume", accepted=None, **asked):
    study = {"parameters": parameters, "part": part, "flaws": flaws, "accepted": accepted or {}}
    return bayesfrac.review(study, requirement=TARGET | asked)


def reviewed(series, part=CUBE, flaws="volume", parameters=KNOWN, **asked):
    """With specimens, and with fixed parameters, which spare the sampler."""
    series = {"data": {"strength [MPa]": EVEN}, **CUBE, **series}
    study = {"tests": [series], "parameters": parameters, "laws": ["weibull"], "flaws": flaws}
    return bayesfrac.review(study, part=part, requirement=TARGET | asked)


def row(review, topic):
    return next(own for own in review.coverage if own.topic == topic)


def standing(review):
    return [objection.code for objection in review.objections]


def bound(review, name="failure_probability"):
    return review.predictions[name].sel(estimate="bound").item()


def point(volume=1000.0, **stresses):
    return {"data": table(tensor(**{key: [value] for key, value in stresses.items()}), volume)}


def mesh(**keys):
    return {"shape": "mesh", **UNITS, **keys}


def crack_normals(count=200):
    """Evenly over a hemisphere, by the midpoint rule."""
    cosine, azimuth = np.meshgrid(
        (np.arange(count) + 0.5) / count, np.arange(count) * 2 * np.pi / count
    )
    sine = np.sqrt(1 - cosine**2)
    return np.array([cosine, sine * np.cos(azimuth), sine * np.sin(azimuth)]).reshape(3, -1)


def on_cracks(stress, criterion):
    """Shetty's stress for C = 0.82 and ν = 0.25, or the normal stress; 0 on a closed crack."""
    traction = np.asarray(stress, dtype=float) @ (normals := crack_normals())
    normal = (traction * normals).sum(axis=0)
    shear = 4 / (0.82 * 1.75) * np.sqrt(((traction**2).sum(axis=0) - normal**2).clip(0))
    felt = (normal + np.hypot(normal, shear)) / 2 if criterion == "batdorf" else normal
    return felt * (normal > 0)


def effective_share(principal, criterion):
    """The effective size of a unit size at m = 10, at its first principal stress."""
    cracks, uniaxial = (on_cracks(np.diag(own), criterion) for own in (principal, [1, 0, 0]))
    return np.mean((cracks / principal[0]) ** 10) / np.mean(uniaxial**10)


# The table.


def test_every_topic_has_a_row_in_python_the_results_the_terminal_and_the_report(tmp_path):
    review = reviewed({}, stress="100 MPa")
    review.save(tmp_path)
    rows = strict_json((tmp_path / "results.json").read_text("utf-8"))["coverage"]
    assert (
        [own["topic"] for own in rows] == [own.topic for own in review.coverage] == TOPICS.split()
    )
    assert all(own["tested"] and own["service"] and "bound" in own for own in rows)
    covered = ", ".join(own["topic"] for own in rows if own["status"] == "covered")
    assert f"Covered: {covered}\n" in repr(review)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert covered in page[: page.index("</section>")]
    trusted = page[page.rindex("take on trust") : page.index('class="signatures')]
    assumed = [own["topic"] for own in rows if own["status"] == "assumed"]
    assert assumed == [topic for topic in TOPICS.split() if f"<dt>{topic}</dt>" in trusted] != []


def test_an_accepted_objection_keeps_its_row():
    hot = {"stress": "100 MPa", "temperature": "900 degC"}
    barred, accepted = (
        calculated(CUBE, accepted=own, **hot) for own in ({}, {"hot-strength": "So."})
    )
    assert (barred.verdict, row(barred, "temperature").status) == ("not met", "objection")
    assert (accepted.verdict, row(accepted, "temperature").status) == ("met", "accepted")


def test_choices_that_object_only_together_do_so_in_each_of_their_topics():
    sphere = {"shape": "sphere", "inner_radius": "10 mm", "outer_radius": "12 mm"}
    alone = calculated(sphere, flaws="surface", stress="10 MPa")
    least = min(row(alone, topic).bound for topic in ("stress-state", "medium"))
    review = calculated(sphere, flaws="surface", stress=f"{0.99 * least} MPa")
    assert standing(review) == ["open-choices"]
    objecting = [own.topic for own in review.coverage if own.status == "objection"]
    assert objecting == ["stress-state", "medium"]


# Flaws.


@pytest.mark.parametrize(("seen", "absent"), [("surface", "volume"), ("volume", "surface")])
def test_the_other_kind_of_flaw_is_as_common_as_its_absence_allows(seen, absent):
    sizes = {seen: 1, absent: 1e5}
    part = CUBE | {"volume": f"{sizes['volume']} mm^3", "area": f"{sizes['surface']} mm^2"}
    review = reviewed({"area": "1 mm^2"}, part, seen, stress="150 MPa")
    # No break in a hazard of 2.996 is as unlikely as 5 %.
    per_stress = 1 / 500**10 + 1e5 * -np.log(0.05) / (EVEN**10).sum()
    assert row(review, "flaws").bound == pytest.approx((HAZARD / per_stress) ** 0.1, rel=1e-6)
    assert (review.is_within_bound, standing(review)) == (True, ["absent-flaws"])
    assert f"any {seen} flaw, seen or not" in repr(review)


def test_without_its_size_the_other_kind_of_flaw_is_assumed_away():
    assert row(reviewed({}, stress="100 MPa"), "flaws").status == "assumed"


# The state of stress.


def test_an_unstated_criterion_is_worked_out():
    part = mesh(**point(xx=60, zz=-400))
    review = calculated(part, load=1)
    expected = 500 * (HAZARD / 1000 / effective_share([60, 0, -400], "batdorf")) ** 0.1
    assert row(review, "stress-state").bound == pytest.approx(expected, rel=0.002)
    assert standing(review) == ["criterion-unstated"]
    stated = calculated(part | {"criterion": "pia"}, load=1)
    assert (stated.verdict, row(stated, "stress-state").status) == ("met", "assumed")


def test_another_criterion_changes_nothing_where_the_specimens_are_stressed_like_the_part():
    biaxial = point(1.0, xx=1, yy=1) | UNITS
    series = {"data": {"strength [MPa]": EVEN}, "shape": "mesh", "mesh": biaxial}
    study = {"tests": [series], "laws": ["weibull"], "flaws": "volume", "draws": 500}
    review = bayesfrac.review(study, part={"shape": "mesh", **biaxial}, requirement=TARGET)
    assert row(review, "stress-state").bound == pytest.approx(review.design_value, rel=1e-6)


def test_a_proof_in_tension_cannot_make_a_torsion_part_safe():
    part = mesh(fields={"torsion": point(xy=1), "tension": point(xx=1)}, criterion="pia")
    loads = {"loads": {"torsion": 150, "tension": 0}, "proof_loads": {"torsion": 0, "tension": 305}}
    review = calculated(part, KNOWN | {"sigma_0": "700 MPa"}, failure_probability=1e-6, **loads)
    service = on_cracks([[0, 150, 0], [150, 0, 0], [0, 0, 0]], "normal-stress") ** 10
    proof = on_cracks(np.diag([305, 0, 0]), "normal-stress") ** 10
    left = (service - proof).clip(0).sum() / service.sum()
    assert bound(review) == pytest.approx(1000 * (150 / 700) ** 10 * left, rel=0.01)
    assert review.verdict == "not met"


def test_a_proof_with_more_compression_spares_the_cracks_between_the_axes():
    part = mesh(fields={"pull": point(xx=1), "squeeze": point(yy=-1)}, criterion="pia")
    loads = {"pull": 200, "squeeze": 0}
    like, squeezed = (
        calculated(part, loads=loads, proof_loads={"pull": 201, "squeeze": squeeze})
        for squeeze in (0, 600)
    )
    assert (standing(like), standing(squeezed)) == ([], ["proof-direction"])


# Temperature.


@pytest.mark.parametrize(
    ("series", "celsius", "status"),
    [
        ({}, 120, "covered"),
        ({}, 121, "objection"),
        ({"temperature": "1150 degC"}, 1200, "covered"),
        ({"data": {"strength [MPa]": EVEN, "T [degC]": [20] * 30}}, 1200, "objection"),
        ({"data": {"strength [MPa]": EVEN, "Temperature [K]": [1470] * 30}}, 1200, "covered"),
        ({"data": {"strength [MPa]": EVEN, "TEMP [DEGC]": [1101] * 30}}, 1200, "covered"),
        ({"data": {"strength [MPa]": EVEN, "Temp (Deg F)": [2010] * 30}}, 1200, "objection"),
        ({"temperature": "1101 Celsius"}, 1200, "covered"),
    ],
)
def test_strength_holds_up_to_100_k_above_where_it_was_tested(series, celsius, status):
    review = reviewed(series, stress="100 MPa", temperature=f"{celsius} degC")
    assert row(review, "temperature").status == status
    assert "unused-column" not in codes(review)


def test_strengths_far_apart_in_temperature_are_not_pooled_in_silence():
    """A row without its temperature leaves no retention to be fitted."""
    celsius = [None, *np.resize([20, 900], len(EVEN) - 1)]
    tests = [{"data": {"strength [MPa]": EVEN, "temperature [degC]": celsius}}]
    review = bayesfrac.review(
        {"tests": tests, "parameters": KNOWN}, laws=["weibull"], requirement=TARGET
    )
    assert standing(review) == ["mixed-conditions"]


def test_an_unstated_proof_temperature_is_worked_out_at_room_temperature():
    study = {"parameters": ALUMINA | {"activation_energy": "83 kJ/mol"}, "part": CUBE}
    study["reference_temperature"] = "70 degC"
    asked = {"failure_probability": 1e-5, "life": "1 yr", "temperature": "110 degC"}
    asked |= {"stress": "100 MPa", "proof_stress": "140 MPa", "proof_time": "10 min"}
    asked["proof_unloading"] = "1 s"
    warm, cold, stated = (
        bayesfrac.review(study, requirement=asked | proof)
        for proof in ({}, {"proof_temperature": "20 degC"}, {"proof_temperature": "110 degC"})
    )
    assert cold.design_value < 100 < warm.design_value
    assert row(warm, "proof").bound == pytest.approx(cold.design_value)
    assert (standing(warm), stated.verdict) == (["proof-temperature"], "met")


# The medium.

TUBE = {"shape": "cylinder", "inner_radius": "5 mm", "outer_radius": "10 mm", "length": "50 mm"}


def hazard_of_tube(pressure, fluid):
    """By Lamé: the bore, in both its directions, the outside, and the two dry ends."""
    radius = 5 + (np.arange(2000) + 0.5) / 400
    ends = 2 * (2 * np.pi * radius / 400) @ (pressure / 3 * (1 + 100 / radius**2)) ** 10
    bore = 500 * np.pi * ((5 / 3 * pressure + fluid) ** 10 + fluid**10)
    return (bore + 1000 * np.pi * (2 / 3 * pressure) ** 10 + ends) / 500**10


@pytest.mark.parametrize("residual", [{}, {"residual_stress": "0.001 MPa"}])
def test_a_fluid_presses_on_the_cracks_of_a_bore_unless_it_is_lined(residual):
    wet, lined, unstated = (
        calculated(TUBE | residual | keys, flaws="surface", load="55 MPa")
        for keys in ({"crack_face_pressure": True}, {"crack_face_pressure": False}, {})
    )
    assert bound(wet) == pytest.approx(-np.expm1(-hazard_of_tube(55.0, 55.0)), rel=1e-3)
    assert bound(lined) == bound(unstated) == pytest.approx(hazard_of_tube(55.0, 0), rel=1e-3)
    assert [own.verdict for own in (wet, lined)] == ["not met", "met"]
    assert standing(unstated) == ["crack-face-pressure"]
    assert row(unstated, "medium").bound == pytest.approx(wet.design_value, rel=0.005)


def test_a_part_without_a_fluid_takes_no_crack_face_pressure():
    with pytest.raises(InputError, match="crack_face_pressure serves only"):
        calculated(CUBE | {"crack_face_pressure": True})


@pytest.mark.parametrize(
    ("medium", "status"), [("Dry  air", "covered"), ("water", "objection"), ("none", "assumed")]
)
def test_a_life_holds_in_the_medium_of_the_tests(medium, status):
    study = {"parameters": ALUMINA, "medium": "dry air"}
    review = bayesfrac.review(study, requirement=TARGET | {"life": "1 yr", "medium": medium})
    assert row(review, "medium").status == status


# Logged conditions.

HUMIDITY = np.random.default_rng(1).uniform(35, 55, 30)


def logged(strengths, in_tests=HUMIDITY, **asked):
    return reviewed({"data": {"strength [MPa]": strengths, "humidity [%]": in_tests}}, **asked)


def test_a_logged_column_without_effect_bars_nothing():
    review = logged(EVEN, stress="180 MPa")
    assert (review.verdict, row(review, "data").status) == ("met", "bounded")


def test_the_effect_of_a_logged_column_is_that_of_a_regression():
    """At 2000 specimens, the estimate of a 10 % fall over the range has almost no doubt left."""
    rng = np.random.default_rng(2)
    humidity = rng.uniform(30, 70, 2000)
    review = logged(500 * rng.weibull(10, 2000) * np.exp(-0.1 * (humidity - 50) / 40), humidity)
    error = 20 / (10 * humidity.std() * np.sqrt(2000))  # of ln strength at the end of the range
    found = np.log(review.design_value / row(review, "data").bound)
    assert found == pytest.approx(0.05 + stats.norm.ppf(0.95) * error, abs=3 * error)


def test_a_logged_column_bars_a_verdict_that_its_effect_turns():
    weakened = np.random.default_rng(3).permutation(EVEN) * np.exp(-0.015 * (HUMIDITY - 45))
    assert "mixed-conditions" in standing(logged(weakened, stress="235 MPa"))
    assert "mixed-conditions" not in standing(logged(weakened, stress="235 MPa", humidity="36 %"))


def test_a_logged_column_that_goes_with_the_size_cannot_be_bounded():
    columns = {"strength [MPa]": EVEN, "humidity": [30, 80] * 15, "volume [mm^3]": [1, 2] * 15}
    assert "mixed-conditions" in standing(reviewed({"data": columns}, stress="10 MPa"))


@pytest.mark.parametrize(("humidity", "objections"), [("50 %", []), ("90 %", ["other-medium"])])
def test_a_service_more_humid_than_any_test_objects(humidity, objections):
    assert standing(logged(EVEN, stress="100 MPa", humidity=humidity)) == objections


# Time.


def test_strengths_at_one_stress_rate_serve_for_fast_fracture_and_not_for_a_life():
    study = {"tests": [{"data": {"strength [MPa]": EVEN}}], "laws": ["weibull"], "draws": 500}
    plain = bayesfrac.review(study, requirement=TARGET)
    study["tests"][0]["stress_rate"] = "30 MPa/s"
    review = bayesfrac.review(study, requirement=TARGET)
    assert review.design_value == plain.design_value
    assert row(review, "duration").tested == "loading at 30 MPa/s"
    assert "one-stress-rate" in codes(review)
    with pytest.raises(InputError, match="a life needs crack growth"):
        bayesfrac.predict(review.fits["weibull"], life="1 h")


def test_the_table_says_how_much_slower_the_cracks_are_than_any_tested():
    lives = {"stress [MPa]": [200, 250, 300], "time [h]": [1000, 10, 0.1]}
    study = {"tests": [{"data": lives}], "parameters": ALUMINA, "laws": ["weibull"]}
    review = bayesfrac.review(study, requirement={"life": "1000 yr", "stress": "100 MPa"})
    ratio = (100**2 * 8.76e6 / (200**2 * 1000)) ** (48 / 46)  # v goes as (σ²t)^(-n/(n-2))
    assert f"cracks {round(ratio, -2):.0f} times slower" in row(review, "duration").service
    assert row(review, "duration").status == "assumed"


def test_cycles_count_within_a_history_too():
    history = pd.DataFrame({"time [h]": np.arange(401), "factor": np.arange(401) % 2})
    review = calculated(CUBE, ALUMINA, history=history)
    assert (row(review, "cycles").service, row(review, "cycles").status) == (
        "about 200 cycles",
        "assumed",
    )


def test_a_stated_life_is_refused_without_ageing_even_if_a_history_is_as_long():
    part = mesh(fields={"a": point(xx=1), "b": point(yy=1)})
    asked = {"history": {"time [h]": [0, 10], "a": [1, 0], "b": [0, 1]}, "loads": {"a": 9, "b": 9}}
    assert calculated(part, **asked).requirement.life is None
    with pytest.raises(InputError, match="a life needs crack growth"):
        calculated(part, life="10 h", **asked)


# Compression.

PRESSED = mesh(fields={"pressure": point(xx=-1), "residual": point(yy=10)}, criterion="pia")


@pytest.mark.parametrize(
    ("stated", "limit"), [({}, 1500), ({"compressive_strength": "2.5 GPa"}, 2500)]
)
@pytest.mark.parametrize("share", [0.5, 2])
def test_compression_limits_the_admissible_load(stated, limit, share):
    loads = {"pressure": share * limit, "residual": 1}
    review = calculated(PRESSED, KNOWN | stated, loads=loads, vary="pressure")
    assert review.admissible_range == pytest.approx((0, limit), rel=1e-5)
    assert standing(review) == ["high-compression"] * (share > 1)
    assert review.verdict == ("met" if share < 1 else "not met")


def test_an_accepted_compression_admits_itself_and_no_more():
    asked = {"loads": {"pressure": 2000, "residual": 1}, "vary": "pressure"}
    review = calculated(PRESSED, accepted={"high-compression": "It is confined."}, **asked)
    assert (review.verdict, review.admissible_range[1]) == ("met", pytest.approx(2000, rel=1e-5))


def test_compression_counts_under_one_load_and_in_a_proof():
    part = mesh(**point(xx=1, yy=-100), criterion="pia")
    assert calculated(part).design_value == pytest.approx(15)
    assert standing(calculated(part, load=10, proof_load=20)) == ["high-compression"]


def test_a_saved_fit_keeps_every_alternative(tmp_path):
    series = {"data": {"strength [MPa]": EVEN, "pH": HUMIDITY / 7}, "area": "1 mm^2"}
    parameters = KNOWN | {"compressive_strength": "2 GPa"}
    review = reviewed(series, TUBE, "surface", parameters, load="20 MPa")
    review.fits["weibull"].save(tmp_path / "fit.nc")
    again = predict_review(bayesfrac.load(tmp_path / "fit.nc"), None)
    assert again.coverage == review.coverage
    bounded = [own.topic for own in again.coverage if own.status == "bounded"]
    assert bounded == ["data", "flaws", "stress-state", "medium"]


def test_hot_strengths_tell_the_hot_strength_and_a_hot_survivor_does_not():
    def reviewed_with(data):
        tests = [{"data": {"strength [MPa]": EVEN}}, {"data": data, "temperature": "1200 degC"}]
        study = {"tests": tests, "parameters": ALUMINA, "reference_temperature": "1200 degC"}
        asked = TARGET | {"life": "1 h", "temperature": "1200 degC"}
        return bayesfrac.review(study, laws=["weibull"], requirement=asked)

    survivor = reviewed_with({"stress [MPa]": [5], "time [h]": [1], "status": ["runout"]})
    assert "hot-strength" in standing(survivor)
    few, many = (reviewed_with({"strength [MPa]": own}) for own in (EVEN[4::9], EVEN))
    assert few.design_value < many.design_value


def test_a_service_without_a_temperature_is_at_room_temperature():
    assert standing(reviewed({"temperature": "77 K"}, stress="100 MPa")) == ["hot-strength"]


def test_a_cold_hold_gets_no_credit_for_the_speed_of_warm_cracks():
    study = {"parameters": ALUMINA, "reference_temperature": "70 degC"}
    asked = {"failure_probability": 1e-5, "life": "1 yr", "proof_stress": "140 MPa"}
    asked |= {"proof_unloading": "1 s", "proof_temperature": "20 degC"}
    held, brief = (
        bayesfrac.review(study, requirement=asked | t) for t in ({"proof_time": "1 h"}, {})
    )
    assert row(held, "proof").bound == pytest.approx(brief.design_value)
    assert brief.design_value < 0.99 * held.design_value


@pytest.mark.slow
def test_no_kind_of_flaw_matters_below_the_proof_stress():
    ranges = {"m": 10, "sigma_0": {"between": ["450 MPa", "550 MPa"]}}
    part = CUBE | {"area": "1e5 mm^2"}
    review = reviewed({"area": "1 mm^2"}, part, "volume", ranges, proof_stress="200 MPa")
    assert row(review, "flaws").bound >= 200


def test_a_load_that_relieves_a_compression_has_a_least_value():
    part = mesh(fields={"squeeze": point(xx=-3000), "pull": point(xx=1)}, criterion="pia")
    review = calculated(part, loads={"squeeze": 1, "pull": 2000}, vary="pull")
    assert review.admissible_range == pytest.approx(
        (1500, 3000 + 500 * (HAZARD / 1000) ** 0.1), 1e-5
    )


def test_a_proof_that_would_crush_the_part_is_told_of():
    """To last a year at 100 MPa takes a proof at about 160, which compresses six times as much."""
    part = mesh(**point(xx=1, yy=-6), criterion="pia")
    asked = {"load": 100, "life": "1 yr", "proof_load": "find"}
    for strength, is_told in (("700 MPa", True), ("1200 MPa", False)):
        review = calculated(part, ALUMINA | {"compressive_strength": strength}, **asked)
        assert ("proof-compression" in codes(review)) == is_told


def test_the_medium_of_another_study_is_that_of_the_service():
    study = {"parameters": ALUMINA, "medium": "air", "part": CUBE}
    fit = bayesfrac.fit(study, requirement=TARGET | {"life": "1 h", "medium": "air"})
    assert bayesfrac.predict(fit, part=study).objections == ""
    assert bayesfrac.predict(fit, part=study | {"medium": "water"}).objections == "other-medium"
