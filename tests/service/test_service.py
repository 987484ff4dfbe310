"""Lifetimes, load histories and proof tests, against numerical integration of crack growth."""

import flaws
import numpy as np
import pytest
from meshes import UNITS, table, tensor
from scipy.interpolate import CubicSpline
from support import BAR, codes, strict_json

import bayesfrac
from bayesfrac import InputError

MATERIAL = {"m": 10, "sigma_0": "400 MPa", "n": flaws.N, "B": f"{flaws.B} MPa^2 h"}
UNIFORM = {"shape": "uniform", "volume": "1 mm^3"}
HISTORIES = {
    "steady": ([(0, 1), (50, 1)], 1),
    "ramps": ([(0, 0), (2, 1.2), (5, 0.7), (9, 0.7), (10, 0)], 3),
    "steps": ([(0, 0.5), (3, 0.5), (3, 1), (4, 1), (4, 0), (6, 0)], 2),
    "early spike": ([(0, 0), (1e-5, 1.5), (3e-5, 0.6), (1e-3, 0.9), (2e-3, 0.2)], 2),
    "slow fall": ([(0, 1), (1e-4, 0.95), (3e-4, 0.8), (1e-3, 0.1)], 1),
}


def calculate(parameters=MATERIAL, part=UNIFORM, **requirement):
    return bayesfrac.review({"parameters": parameters, "part": part, "requirement": requirement})


def value(review, name):
    return review.predictions[name].sel(estimate="bound").item()


def history(rows):
    return dict(zip(("time [h]", "factor"), zip(*rows, strict=True), strict=True))


def repeated(rows, count):
    return [(time + k * rows[-1][0], factor) for k in range(count) for time, factor in rows]


def hazard_of(strength):
    return (strength / 400) ** 10


@pytest.mark.parametrize("name", HISTORIES)
def test_a_history_breaks_the_flaws_that_integration_breaks(name):
    rows, count = HISTORIES[name]
    review = calculate(stress="120 MPa", history=history(rows), repeat=count)
    weakest = flaws.weakest_survivor(flaws.scaled(repeated(rows, count), 120))
    assert value(review, "failure_probability") == pytest.approx(
        -np.expm1(-hazard_of(weakest)), 1e-4
    )


@pytest.mark.parametrize(
    ("name", "strength"), [("steady", 300), ("ramps", 290), ("steps", 250), ("early spike", 195)]
)
def test_the_lifetime_under_a_history_is_that_of_the_critical_flaw(name, strength):
    rows = HISTORIES[name][0]
    target = -np.expm1(-hazard_of(strength))
    review = calculate(stress="120 MPa", history=history(rows), failure_probability=target)
    expected = flaws.life(strength, flaws.scaled(repeated(rows, 400), 120))
    assert rows[-1][0] < expected < np.inf
    assert value(review, "lifetime") == pytest.approx(expected, rel=1e-4)


def test_a_level_history_is_a_constant_load_and_the_factor_multiplies_the_stress():
    question = {"failure_probability": 1e-3, "life": "77 h"}
    steady = calculate(stress="90 MPa", **question)
    halved = calculate(stress="45 MPa", history=history([(0, 2), (5, 2)]), **question)
    for name, ratio in {"admissible_stress": 2, "lifetime": 1, "failure_probability": 1}.items():
        assert value(steady, name) == pytest.approx(ratio * value(halved, name), rel=1e-8)


@pytest.fixture(scope="module")
def bar_flaws():
    """The weakest survivors of a proof at 260 MPa, and of service after it, by relative stress."""
    proof = [(0, 260), (1e-4, 260), (1e-4, 0)]
    service = [(1e-4 + t, 150 * f) for t, f in repeated(*HISTORIES["ramps"])]
    relative = np.linspace(0.2, 1, 7)

    def curve(rows):
        ratios = [flaws.weakest_survivor(flaws.scaled(rows, s)) / s for s in relative]
        return lambda s: s * np.exp(CubicSpline(np.log(relative), np.log(ratios))(np.log(s)))

    return curve(proof), curve(proof + service)


@pytest.mark.parametrize(
    ("parameters", "density"),
    [
        (MATERIAL, hazard_of),
        (
            {"k": "4000 MPa", "ln_c": 10, "n": flaws.N, "B": MATERIAL["B"]},
            lambda s: np.exp(10 - 4000 / s),
        ),
    ],
)
def test_proved_bars_fail_as_their_simulated_flaws_do(bar_flaws, parameters, density):
    """Each simulated bar holds a Poisson number of flaws, of random place and strength."""
    rng, strongest = np.random.default_rng(1), 420.0
    counts = rng.poisson(240 * density(strongest), 4000)
    owner = np.repeat(np.arange(len(counts)), counts)
    grid = np.linspace(50, strongest, 5000)
    strength = np.interp(rng.uniform(size=len(owner)), density(grid) / density(strongest), grid)
    relative = rng.uniform(size=len(owner)) * np.minimum(2 * rng.uniform(size=len(owner)), 1)
    relative = np.maximum(relative, 0.2)
    lost, broken = (
        np.bincount(owner, strength < each(relative), len(counts)) > 0 for each in bar_flaws
    )

    rows, count = HISTORIES["ramps"]
    proof = {"proof_stress": "260 MPa", "proof_time": "1e-4 h"}
    review = calculate(
        parameters, BAR, stress="150 MPa", history=history(rows), repeat=count, **proof
    )
    for name, outcomes in (("proof_loss", lost), ("failure_probability", broken[~lost])):
        assert 0.05 < outcomes.mean() < 0.95
        assert abs(value(review, name) - outcomes.mean()) < 4 * outcomes.std() / np.sqrt(
            len(outcomes)
        )


def test_a_proof_in_an_uneven_field_matches_integration_point_by_point(bar_flaws):
    relative, volume = np.linspace(0.2, 1, 7), np.array([50, 40, 30, 9, 5, 2, 0.5])
    part = {"shape": "mesh", "data": table(tensor(relative), volume), **UNITS}
    rows, count = HISTORIES["ramps"]
    review = calculate(
        part=part,
        stress="150 MPa",
        history=history(rows),
        repeat=count,
        proof_stress="260 MPa",
        proof_time="1e-4 h",
    )
    lost, broken = (volume @ hazard_of(each(relative)) for each in bar_flaws)
    found = [value(review, name) for name in ("proof_loss", "failure_probability")]
    assert found == pytest.approx(-np.expm1([-lost, lost - broken]), rel=2e-4)


def test_survivors_of_a_proof_have_a_guaranteed_life():
    review = calculate(
        part=BAR, stress="100 MPa", life="1 h", proof_stress="220 MPa", failure_probability=1e-9
    )
    expected = flaws.life(220, [(0, 100), (1e3, 100)])
    assert value(review, "guaranteed_life") == pytest.approx(expected, rel=1e-5)
    assert value(review, "lifetime") == pytest.approx(expected, rel=0.01)
    assert value(review, "failure_probability") < 1e-299
    assert (review.margin > 0, "proof-assumptions" in codes(review)) == (True, True)


@pytest.mark.parametrize("law", [{}, {"size_exponent": 1.4}])
def test_a_proof_truncates_strength(law):
    material = {"m": 10, "sigma_0": "400 MPa"} | law
    study = {"parameters": material, "laws": ["size-effect" if law else "weibull"]}
    part = {"shape": "uniform", "volume": "3 mm^3", "count": 5}
    requirement = {"failure_probability": 1e-3, "stress": "310 MPa", "proof_stress": "300 MPa"}
    review, size = (
        bayesfrac.review(study, part=part, requirement=requirement),
        3 ** law.get("size_exponent", 1),
    )
    allowed = -np.log1p(-1e-3) / (5 * size)
    expected = {
        "proof_loss": -np.expm1(-size * hazard_of(300)),
        "failure_probability": -np.expm1(5 * size * (hazard_of(300) - hazard_of(310))),
        "admissible_stress": 400 * (hazard_of(300) + allowed) ** 0.1,
        "required_proof_stress": 400 * (hazard_of(310) - allowed) ** 0.1,
    }
    assert {name: value(review, name) for name in expected} == pytest.approx(expected, rel=1e-7)


def test_the_proof_load_that_is_found_just_meets_the_requirement(command, tmp_path):
    study = {"parameters": MATERIAL | {"m": {"between": [8, 12]}}, "part": BAR, "draws": 200}
    question = {"failure_probability": 1e-4, "load": "50 N", "life": "10 yr"}
    bayesfrac.fit(study, requirement=question).save(tmp_path / "fit.nc")

    def predicted(proof):
        flags = "--proof-load", proof, "--proof-unloading", "1 ms", "--json"
        run = command("predict", tmp_path / "fit.nc", *flags)
        return strict_json(run.stdout)

    found = predicted("find")
    needed = found["laws"]["weibull"]["required_proof_load"]
    assert found["verdict"] == "not met"
    assert needed["bound"] > needed["median"]
    assert [predicted(f"{f * needed['bound']} N")["verdict"] for f in (0.999, 1.001)] == [
        "not met",
        "met",
    ]


def test_no_proof_is_required_of_a_part_that_needs_none():
    review = calculate(stress="20 MPa", failure_probability=0.01, proof_stress="find")
    assert value(review, "required_proof_stress") == 0


def test_history_and_proof_come_from_files_and_survive_saving(command, tmp_path):
    (tmp_path / "day.csv").write_text("Time (min);Load factor\n0;0,5\n600;1,25\n1440;0,5\n")
    entries = "".join(f'{key} = "{entry}"\n' for key, entry in MATERIAL.items())
    (tmp_path / "study.toml").write_text(
        f'[parameters]\n{entries}[requirement]\nstress = "90 MPa"\nfailure_probability = 1e-3\n'
        'history = "day.csv"\nrepeat = 3650\nproof_stress = "200 MPa"\n'
    )
    results = strict_json(
        command("review", tmp_path / "study.toml", "-o", tmp_path, "--json").stdout
    )
    assert results["requirement"]["history"] == {"times": [0, 10, 24], "factors": [0.5, 1.25, 0.5]}
    assert results["requirement"]["life"] == 87_600
    assert "cyclic-loading" in {each["code"] for each in results["warnings"]}
    again = strict_json(command("predict", tmp_path / "weibull.nc", "--json").stdout)
    assert again["laws"] == results["laws"]


@pytest.mark.parametrize(
    ("requirement", "message"),
    [
        ({"history": history([(0, 1), (5, 1), (4, 1)])}, "row 2: the time runs backwards"),
        ({"history": history([(0, 1), (5, -1)])}, "row 1: factor: a reversed load"),
        ({"history": history([(2, 1), (5, 1)])}, "starts at the time 0"),
        ({"history": history([(0, 0), (5, 0)])}, "a factor above zero"),
        ({"history": history([(0, 1)])}, "from 2 to"),
        ({"history": {"time": [0, 1], "factor": [1, 1]}}, "time: has no unit"),
        ({"history": {"time [h]": [0, 1], "stress [MPa]": [1, 1]}}, "one column 'factor'"),
        ({"history": history([(0, 1), (5, 1)]), "repeat": 2, "life": "1 h"}, "not both"),
        ({"repeat": 2}, "repeat needs a history"),
        ({"proof_time": "1 s"}, "needs a proof_stress"),
        ({"proof_stress": "find"}, "give a failure_probability"),
        ({"proof_load": "2 kN"}, "cannot be turned into a stress"),
    ],
)
def test_bad_conditions_are_refused(requirement, message):
    with pytest.raises(InputError, match=message):
        calculate(stress="90 MPa", **requirement)


def test_a_proof_removes_no_more_failures_than_the_parts_it_breaks():
    parameters = MATERIAL | {"size_exponent": 0.3, "n": 10}
    study = {"parameters": parameters, "laws": ["size-effect"], "part": BAR}
    question = {"stress": "36.7 MPa", "life": "1000 h"}
    plain = bayesfrac.review(study, requirement=question)
    proved = bayesfrac.review(study, requirement=question | {"proof_stress": "240 MPa"})
    loss = value(proved, "proof_loss")
    floor = (value(plain, "failure_probability") - loss) / (1 - loss)
    assert 0 < floor <= value(proved, "failure_probability") * (1 + 1e-9)


def test_another_history_keeps_the_life_and_none_hides_its_peak():
    day = history([(0, 1), (24, 1.25)])
    fit = calculate(stress="80 MPa", history=day, repeat=3650).fits["weibull"]
    assert bayesfrac.predict(fit, history=day).equals(bayesfrac.predict(fit))
    for life in ("none", "12 h"):
        with pytest.raises(InputError, match="must cover the history"):
            bayesfrac.predict(fit, life=life)
    assert "fast fracture" in bayesfrac.predict(fit, life="none", history="none").requirement


def test_a_proof_that_breaks_everything_meets_nothing():
    review = calculate(stress="900 MPa", failure_probability=1e-3, proof_stress="2000 MPa")
    assert (review.verdict, "proof-loss" in codes(review)) == ("not met", True)
