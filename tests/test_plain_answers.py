"""What a reader sees first: the words, the digits, the short answer and the notebook forms."""

import re

import numpy as np
import pytest
from support import BAR, strengths, study, weibull
from test_shapes import EXAMPLES

import bayesfrac
from bayesfrac.bodies import SHAPES, make_body
from bayesfrac.bodies.body import Part
from bayesfrac.design.estimates import Estimate, Prediction
from bayesfrac.report.content import estimate_in_words
from bayesfrac.report.plain_words import message_in_words, part_in_words

SIMULATED = weibull(np.random.default_rng(1), np.ones(30))
FREE_SIZE = "Weibull with a free size effect"
SERVICE = {"stress": "100 MPa", "failure_probability": 1e-3}


def test_a_tube_in_an_engineers_words():
    tube = make_body("cylinder", {"inner_radius": 20, "outer_radius": 25, "length": 300}, "volume")
    assert part_in_words(Part(tube)) == "Tube, radii 20 and 25 mm, length 300 mm, open ends"
    assert part_in_words(Part(tube, 6, lots=2)).startswith("6 alike, from 2 lots: tube, radii")


@pytest.mark.parametrize("shape", EXAMPLES)
def test_no_shape_shows_a_key_or_loses_a_dimension(shape):
    words = part_in_words(Part(make_body(shape, EXAMPLES[shape], SHAPES[shape].flaw_kinds[0])))
    assert not re.search("_|criterion|poisson", words)
    assert {f"{size:g}" for size in EXAMPLES[shape].values()} <= set(re.findall(r"[\d.]+", words))


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("weibull: of sigma_0 and pore_m.", "Weibull: of σ0 and m of the origin pore."),
        ("It needs an activation_energy.", "It needs an activation energy."),
        ("Doubt about activation_energy.", "Doubt about the activation energy."),
        ("Under size-effect, and under weibull.", f"Under {FREE_SIZE}, and under Weibull."),
        ("threshold: no threshold.", "Weibull with a threshold: no threshold."),
        (
            'weibull.csv, my-weibull and out/weibull: use "two-weibull" or the size-effect law.',
            None,
        ),
        ("Give activation_energy under [parameters].", None),
        ("my_bars.csv: state proof_unloading, or sigma_0 = 5.", None),
    ],
)
def test_a_warning_keeps_only_the_keys_that_must_be_typed(message, expected):
    parameters = {"sigma_0", "pore_m", "activation_energy"}
    assert message_in_words(message, parameters) == (expected or message)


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
    assert brief.output.splitlines()[-1].startswith("Verdict: met")
    assert "Flaws: In the volume" in brief.stdout
    assert "bar in four-point bending, width 4.4 mm, depth 4.4 mm, spans 40 and 20" in brief.stdout
    assert not re.search("weibull|duxbury|size-effect", brief.output)
    assert set(brief.stdout.splitlines()) < set(verbose.stdout.splitlines())
    assert ["leave-one-out" in run.stdout for run in (brief, verbose)] == [False, True]


def test_a_notebook_shows_the_verdict_and_escapes_a_users_words():
    keys = study(strengths(SIMULATED), title="<b>Simulated</b>", requirement=SERVICE, part=BAR)
    keys["tests"][0] |= BAR
    review = bayesfrac.review(keys)
    page = review._repr_html_()
    assert "&lt;b&gt;Simulated&lt;/b&gt;: Requirement met" in page
    assert "Bar in four-point bending" in page
    median = float(review.fits["weibull"].posterior["m"].median())
    assert f"<td>{median:.4g}</td>" in review.fits["weibull"]._repr_html_()
