"""What a reader sees first: the words, the digits, the short answer and the notebook forms."""

import re

import numpy as np
import pytest
from shapes import EXAMPLES
from support import BAR, strengths, study, weibull

import bayesfrac
from bayesfrac.bodies import SHAPES, make_body
from bayesfrac.bodies.body import Part
from bayesfrac.prediction.estimates import Estimate, Prediction
from bayesfrac.report.content import estimate_in_words

SIMULATED = weibull(np.random.default_rng(1), np.ones(30))
SERVICE = {"stress": "100 MPa", "failure_probability": 1e-3}


def test_a_tube_in_an_engineers_words():
    tube = make_body("cylinder", {"inner_radius": 20, "outer_radius": 25, "length": 300}, "volume")
    assert Part(tube).words == "Tube, radii 20 and 25 mm, length 300 mm, open ends"
    assert Part(tube, 6, lots=2).words.startswith("6 alike, from 2 lots: tube, radii")


@pytest.mark.parametrize("shape", EXAMPLES)
def test_no_shape_shows_a_key_or_loses_a_dimension(shape):
    words = make_body(shape, EXAMPLES[shape], SHAPES[shape].flaw_kinds[0]).words
    assert not re.search("_|criterion|poisson", words)
    assert {f"{size:g}" for size in EXAMPLES[shape].values()} <= set(re.findall(r"[\d.]+", words))


def test_a_warning_names_its_law_and_parameters_in_words_and_keeps_the_law_as_data():
    ranges = {"m": {"between": [8, 12]}, "sigma_0": "400 MPa", "size_exponent": {"between": [1, 2]}}
    fit = bayesfrac.fit({"parameters": ranges}, "size-effect")
    (warning,) = (caution for caution in fit.warnings if caution.code == "assumed-parameter")
    assert warning.law == "size-effect"
    assert warning.message.startswith("Weibull with a free size effect: ")
    assert "assumed of m and the size exponent." in warning.message


def test_a_users_own_words_are_never_reworded(command, tmp_path):
    table = tmp_path / "weibull sigma_0.csv"
    strengths(SIMULATED).assign(sigma_0="simulated").to_csv(table, index=False)
    (tmp_path / "study.toml").write_text(
        f'tests = [{{ file = "{table.name}" }}]\nparameters = {{ m = 10, sigma_0 = "400 MPa" }}\n'
    )
    run = command("fit", tmp_path / "study.toml")
    assert "weibull sigma_0.csv: the fit takes no account of 'sigma_0'" in run.stderr


def test_the_first_screen_names_no_parameter_by_its_key(tmp_path):
    ranges = {"m": {"between": [8, 12]}, "sigma_0": {"between": ["390 MPa", "410 MPa"]}}
    bayesfrac.review({"parameters": ranges, "requirement": SERVICE}, tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    first = page.partition('<section id="answer">')[2].partition("</section>")[0]
    assert "assumed of m and σ0" in first
    assert "_" not in first


def test_the_terminal_names_no_parameter_by_its_key(command, tmp_path):
    (tmp_path / "study.toml").write_text(
        'parameters = { m.between = [8, 12], sigma_0.between = ["390 MPa", "410 MPa"] }\n'
        "requirement.failure_probability = 1e-3\n"
    )
    run = command("review", tmp_path / "study.toml", "-o", tmp_path)
    assert "assumed of m and σ0" in run.stderr
    assert "sigma_0" not in run.output


@pytest.mark.parametrize(
    ("name", "value", "error", "unit", "expected"),
    [
        ("lifetime", 30_700 * 8760, 0.21 * 30_700 * 8760, "h", "30000 yr"),
        ("admissible_stress", 69.87, 2.9, "MPa", "69 MPa"),
        ("admissible_stress", 61.488, 0.47, "MPa", "61.4 MPa"),
        ("failure_probability", 1.6123e-5, 5e-6, "", "1.7e-5"),
        ("failure_probability", 6.123e-5, 3e-5, "", "7e-5"),
        ("admissible_stress", 61.4881, 0.0, "MPa", "61.488 MPa"),
    ],
)
def test_a_bound_has_the_digits_that_its_error_supports(name, value, error, unit, expected):
    prediction = Prediction(*[Estimate(value, error)] * 3, 1.0, np.zeros(1), unit)
    assert estimate_in_words(name, prediction) == expected


@pytest.mark.slow
def test_the_terminal_answers_briefly_with_the_verdict_last(command, tmp_path):
    path = bayesfrac.example("bend-bars", tmp_path / "study")
    brief, verbose = (command("review", path, "-o", tmp_path, *flag) for flag in ([], ["-v"]))
    assert len(brief.stdout.splitlines()) <= 20
    assert brief.output.splitlines()[1].startswith("Verdict: met")
    assert "Flaws: In the volume" in brief.stdout
    assert "bar in four-point bending, width 4.4 mm, depth 4.4 mm, spans 40 and 20" in brief.stdout
    assert not re.search("weibull|duxbury|size-effect", brief.output)
    assert set(brief.stdout.splitlines()) < set(verbose.stdout.splitlines())
    assert ["leave-one-out" in run.stdout for run in (brief, verbose)] == [False, True]


def test_a_notebook_shows_the_verdict_and_escapes_a_users_words():
    keys = study(strengths(SIMULATED), title="<b>Simulated</b>", requirement=SERVICE, part=BAR)
    keys["tests"][0] |= BAR
    review = bayesfrac.review(keys, laws=["weibull"])
    page = review._repr_html_()
    assert "&lt;b&gt;Simulated&lt;/b&gt;: Requirement met" in page
    assert "Bar in four-point bending" in page
    median = float(review.fits["weibull"].posterior["m"].median())
    assert f"<td>{median:.4g}</td>" in review.fits["weibull"]._repr_html_()
