"""A law, an ageing and a topic, each added by one file, in one review. No specimens are needed."""

import numpy as np
import pytest
from support import ROOT, script

import bayesfrac
from bayesfrac.ageing import AGEINGS
from bayesfrac.verdict.topics import TOPICS

# H = V (σ (1 + t/τ)/scale)³, with V = 8 mm³, t/τ = 1/2 and a scale of 3000 MPa.
ADMISSIBLE = 3000 / 1.5 * np.cbrt(-np.log1p(-1e-3) / 8)
WITH_SPARES = ADMISSIBLE / np.cbrt(2)


@pytest.fixture
def review_at():
    ageings, topics = dict(AGEINGS), list(TOPICS)
    law, _, _ = (
        script(ROOT / f"tests/outside/own_{name}.py") for name in ("law", "ageing", "topic")
    )
    study = {
        "laws": [law.Cubic()],
        "parameters": {"scale": "3000 MPa", "tau": "100 h"},
        "part": {"shape": "uniform", "volume": "8 mm^3"},
    }
    service = {"failure_probability": 1e-3, "life": "50 h"}
    yield lambda stress, **keys: bayesfrac.review(
        study, requirement=service | {"stress": f"{stress} MPa"}, **keys
    )
    AGEINGS.clear()
    AGEINGS.update(ageings)
    TOPICS[:] = topics


def test_each_shows_in_the_review_and_its_report(review_at, tmp_path):
    review = review_at(70, output=tmp_path)
    assert (review.verdict, review.governing_law) == ("met", "cubic")
    assert review.design_value == pytest.approx(ADMISSIBLE)
    (finding,) = (finding for finding in review.findings if finding.topic == "spares")
    assert (finding.status, finding.scenario.bound) == ("bounded", pytest.approx(WITH_SPARES))
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for words in ("cubic", "Corrosion weakens every flaw alike", "With a spare for each part"):
        assert words in page


def test_the_topic_objects_where_it_turns_the_verdict_and_can_be_accepted(review_at):
    assert WITH_SPARES < 90 < ADMISSIBLE
    review = review_at(90)
    assert (review.verdict, [own.code for own in review.objections]) == (
        "not met",
        ["spares-uncounted"],
    )
    assert review_at(90, accepted={"spares-uncounted": "None are made."}).verdict == "met"


def test_without_the_topic_its_objection_cannot_be_accepted():
    study = {"parameters": {"m": 10, "sigma_0": "400 MPa"}, "accepted": {"spares-uncounted": "No."}}
    with pytest.raises(bayesfrac.InputError, match="unknown objection 'spares-uncounted'"):
        bayesfrac.review(study)
