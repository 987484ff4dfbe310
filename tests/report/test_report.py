"""The page and its figures. The specimens are simulated, and most parameters fixed to save time."""

import base64
import dataclasses
import hashlib
import html
import json
import os
import re
import shutil
import subprocess
import xml.etree.ElementTree as ET
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from support import ALUMINA, BAR, lifetimes, strengths, study, weibull

import bayesfrac
from bayesfrac.report.answer import answer
from bayesfrac.report.appendix import assumptions
from bayesfrac.report.figures import figures
from bayesfrac.report.front import front
from bayesfrac.verdict.finding import warning

HOSTILE = r"<script>document.title='run'</script> $x^$ \$ & 試験"
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
MEASURE = """<script>onload = () => document.body.replaceChildren(JSON.stringify({
  title: document.title,
  overflow: document.documentElement.scrollWidth - innerWidth,
  answer: document.querySelector("#answer li").getBoundingClientRect().bottom,
  images: [...document.images].map(image => image.naturalWidth),
  fetched: performance.getEntriesByType("resource").length,
}))</script>"""


@pytest.fixture(scope="module")
def reviewed(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("report"), np.random.default_rng(1)
    inert = strengths(weibull(rng, np.ones(20), 9, 300)).assign(batch=HOSTILE)
    inert.to_csv(folder / "<b>$a$.csv", index=False)
    static = lifetimes(weibull(rng, np.ones(20), 9, 300), np.repeat([180, 220], 10), 1e3, 48, 0.028)
    series = [
        {"file": str(folder / "<b>$a$.csv"), **BAR},
        {"data": static, "batch": HOSTILE, **BAR},
    ]
    review = bayesfrac.review(
        {"title": HOSTILE, "tests": series, "parameters": ALUMINA | {"k": "2700 MPa", "ln_c": 6.5}},
        folder,
        part={"shape": "sphere", "inner_radius": "50 mm", "outer_radius": "60 mm"},
        requirement={"failure_probability": 1e-3, "life": "1000 yr", "load": "2 MPa"},
    )
    return review, folder


def assert_well_drawn(review):
    """No text is clipped or lies on its neighbour, no panel is empty, and each axis has a unit."""
    drawn = [figure for _, figure in figures(review)]
    for figure in drawn:
        FigureCanvasAgg(figure).draw()
        (axes,), whole = figure.axes, figure.get_tightbbox()
        assert min(whole.x0, whole.y0) >= 0
        assert (whole.max <= figure.get_size_inches()).all()
        assert axes.has_data()
        assert re.search(r"\[.+\]|K/KIc", axes.get_xlabel())
        for axis in (axes.xaxis, axes.yaxis):
            lowest, highest = sorted(axis.get_view_interval())
            ticks = zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=True)
            boxes = [label.get_window_extent() for at, label in ticks if lowest <= at <= highest]
            assert len(boxes) > 1
            assert not any(first.overlaps(second) for first, second in pairwise(boxes))
        if legend := axes.get_legend():
            assert not legend.get_window_extent().overlaps(axes.xaxis.label.get_window_extent())
    return len(drawn)


def test_every_figure_is_well_drawn(reviewed):
    assert assert_well_drawn(reviewed[0]) == 11


@pytest.mark.parametrize(
    "name",
    [
        "fibre-bundle",
        pytest.param("bend-bars", marks=pytest.mark.slow),
        pytest.param("published-fit", marks=pytest.mark.slow),
    ],
)
def test_a_starter_is_written_out_and_meets_its_requirement(command, tmp_path, name):
    assert f"\n{name} " in "\n" + command("example").stdout
    assert "bayesfrac review" in command("example", name, tmp_path).stdout
    review = bayesfrac.review(tmp_path / "study.toml", draws=500)
    assert review.verdict == "met"
    assert assert_well_drawn(review) > 3


def test_a_starter_replaces_no_file(command, tmp_path):
    (tmp_path / "study.toml").write_text("mine")
    run = command("example", "tie-rod", tmp_path)
    assert (run.exit_code, "already holds study.toml" in run.stderr) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    assert [command("example", "tie-rod", tmp_path / "twice").exit_code for _ in "12"] == [0, 0]
    assert "did you mean 'tie-rod'" in command("example", "tierod").stderr


@pytest.mark.slow
def test_the_starters_tables_come_from_their_generator(tmp_path):
    from bayesfrac.starters import simulate

    simulate.write(tmp_path)
    for name, count in (("bend-bars", 1), ("tie-rod", 2)):
        tables = list(bayesfrac.example(name, tmp_path / "shipped" / name).parent.glob("*.csv"))
        assert len(tables) == count
        assert all(each.read_text() == (tmp_path / name / each.name).read_text() for each in tables)


@pytest.mark.slow
def test_a_users_words_stay_words_in_a_plot(tmp_path):
    labels = ["<script>$x^$ 試験", r"$a$ \$ &"]
    table = strengths(weibull(np.random.default_rng(1), np.ones(10))).assign(batch=labels * 5)
    fixed = {"m": 9, "sigma_0": "400 MPa", "batch_strength_spread": 0.1}
    bayesfrac.review(study(table, parameters=fixed, laws=["weibull"]), tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    image = ET.fromstring(base64.b64decode(re.search(r'base64,([^"]+)', page)[1]))
    texts = {each.text for each in image.iter("{http://www.w3.org/2000/svg}text")}
    assert texts >= {f"batch {label}" for label in labels}
    assert "<script>" not in page


@pytest.mark.slow
def test_the_provenance_names_every_input_and_repeats_the_run(command, tmp_path, monkeypatch):
    strengths([300, 350, 400]).to_csv(tmp_path / "bars.csv", index=False)
    (tmp_path / "day.csv").write_text("time [h],factor\n0,1\n24,1\n")
    parameters = "".join(f"{key} = {json.dumps(each)}\n" for key, each in ALUMINA.items())
    (tmp_path / "my study.toml").write_text(
        f'laws = ["weibull"]\n[[tests]]\nfile = "bars.csv"\n[parameters]\n{parameters}'
        '[requirement]\nfailure_probability = 1e-3\nhistory = "day.csv"\n'
    )
    first = bayesfrac.review(tmp_path / "my study.toml", tmp_path / "first").to_dict()["provenance"]
    names = ("my study.toml", "bars.csv", "day.csv")
    assert first["inputs"] == {
        n: hashlib.sha256((tmp_path / n).read_bytes()).hexdigest() for n in names
    }
    assert first["command"] == "bayesfrac review 'my study.toml' -o out"
    monkeypatch.chdir(tmp_path)
    command("review", "my study.toml", "-o", "out")
    for name in ("report.html", "results.json"):
        assert (tmp_path / "out" / name).read_bytes() == (tmp_path / "first" / name).read_bytes()
    assert first["inputs"]["bars.csv"] in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    again = bayesfrac.review("my study.toml", seed=5).to_dict()["provenance"]["command"]
    assert again == "bayesfrac.review('my study.toml', 'out', seed=5)"


def test_data_in_memory_are_hashed_and_have_no_command():
    def provenance(last):
        source = study(strengths([300, last]), parameters=ALUMINA, laws=["weibull"])
        return bayesfrac.review(source).to_dict()["provenance"]

    assert provenance(400) == provenance(400) != provenance(401)
    assert "command" not in provenance(400)


@pytest.mark.parametrize(
    ("requirement", "headline", "words"),
    [
        (
            {"stress": "40 MPa", "life": "1 yr"},
            "Requirement met",
            "within 1 yr is at most 1 in 1,000",
        ),
        ({"stress": "40 MPa"}, "Requirement met at the moment of loading", "exact"),
        (
            {"stress": "400 MPa"},
            "Requirement not met at the moment of loading",
            "400 MPa is above that",
        ),
        (
            {"stress": "40 MPa", "proof_stress": "900 MPa"},
            "Not shown to hold at the moment of loading: 1 objection stands",
            "does not show",
        ),
        ({}, "No verdict asked for", "state the service stress"),
    ],
)
def test_the_first_screen_says_it_in_plain_words(requirement, headline, words):
    keys = {"parameters": ALUMINA, "part": {"shape": "uniform", "volume": "1 cm^3"}}
    review = bayesfrac.review(keys, requirement={"failure_probability": 1e-3} | requirement)
    assert review.headline == headline
    assert words in front(review).explanation


@pytest.mark.parametrize("stress", [150.0, 150.14, 151.3, 160.7])
def test_the_printed_proof_stress_is_enough(stress):
    keys = {"parameters": ALUMINA}
    wanted = {"failure_probability": 1e-9, "stress": f"{stress} MPa", "life": "1 yr"}
    wanted["proof_unloading"] = "1 ms"
    found = bayesfrac.review(keys, requirement=wanted | {"proof_stress": "find"})
    printed = {line.label: line.value for line in answer(found)}["Required proof stress"].partition(
        " ("
    )[0]
    assert bayesfrac.review(keys, requirement=wanted | {"proof_stress": printed}).verdict == "met"


@pytest.mark.slow
def test_fixed_parameters_stand_beside_the_claim_of_being_sure():
    table = strengths(weibull(np.random.default_rng(1), np.ones(12)))
    keys = {"parameters": {"m": 10}, "requirement": {"failure_probability": 1e-3}}
    review = bayesfrac.review(table, laws=["weibull"], **keys)
    assert "95 % sure, if the governing law holds, taking m as exact" in front(review).explanation
    assert any("states for m is exact" in each for each in assumptions(review))


def test_no_warning_is_lost_between_the_first_screen_and_the_diagnostics(reviewed):
    review, folder = reviewed
    page = html.unescape((folder / "report.html").read_text(encoding="utf-8"))
    assert len(review.warnings) > 2
    shown = re.findall(r'<li>(.*) <span class="note">\(([\w-]+)\)</span></li>', page)
    assert sorted((code, text[-30:]) for text, code in shown) == sorted(
        (each.code, each.message[-30:]) for each in review.warnings
    )


def test_a_doubt_about_a_law_that_does_not_govern_stays_on_the_first_screen(reviewed):
    doubt = warning("poor-extrapolation", "too hopeful", law="duxbury-leath")
    found = front(dataclasses.replace(reviewed[0], findings=(doubt,)))
    assert reviewed[0].governing_law == "weibull"
    assert [own.code for own in found.warnings] == [doubt.code]


def test_odds_are_rounded_to_the_safe_side():
    review = bayesfrac.review(
        {"parameters": ALUMINA, "requirement": {"failure_probability": 0.095}}
    )
    assert "at most 1 in 10." in front(review).explanation


@pytest.mark.parametrize("requirement", [{"failure_probability": 1e-3}, {"stress": "1 MPa"}, {}])
def test_a_law_under_which_nothing_breaks_still_gets_its_report(requirement, tmp_path):
    keys = {"parameters": {"k": "3600 MPa", "ln_c": -12}, "requirement": requirement}
    review = bayesfrac.review(keys, tmp_path, part={"shape": "uniform", "volume": "10 mm^3"})
    assert review.margin is None
    assert "No verdict" in (tmp_path / "report.html").read_text(encoding="utf-8")


def chromium(folder, *words):
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync"]
    flags += ["disable-background-networking", "disable-component-update"]
    flags += [f"user-data-dir={folder / 'profile'}"]
    flags += ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    words = [CHROMIUM, *(f"--{flag}" for flag in flags), *words]
    return subprocess.run(
        words, capture_output=True, check=True, timeout=300, encoding="utf-8"
    ).stdout


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
@pytest.mark.parametrize("window", ["1280,800", "500,1400"])
def test_a_browser_shows_the_answer_first_and_runs_nothing(reviewed, window):
    folder = reviewed[1]
    page = (folder / "report.html").read_text(encoding="utf-8")
    (folder / "measured.html").write_text(page + MEASURE, encoding="utf-8")
    dump = chromium(
        folder, f"--window-size={window}", "--dump-dom", (folder / "measured.html").as_uri()
    )
    found = json.loads(html.unescape(re.search(r"<body>(.*)</body>", dump, re.DOTALL)[1]))
    assert found["title"] == HOSTILE
    assert found["overflow"] <= 0
    assert found["answer"] < int(window.split(",")[1]) - 100
    assert (len(found["images"]), min(found["images"]) > 0, found["fetched"]) == (11, True, 0)


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
@pytest.mark.parametrize(("paper", "points"), [("A4", [595, 842]), ("letter", [612, 792])])
def test_the_page_prints_on_a_dozen_sheets(reviewed, paper, points):
    folder = reviewed[1]
    page = (folder / "report.html").read_text(encoding="utf-8")
    (folder / "sized.html").write_text(f"{page}<style>@page {{ size: {paper} }}</style>", "utf-8")
    chromium(folder, f"--print-to-pdf={folder / 'report.pdf'}", (folder / "sized.html").as_uri())
    sheets = re.findall(
        rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", (folder / "report.pdf").read_bytes()
    )
    assert 4 <= len(sheets) <= 12
    assert np.array(sheets, float) == pytest.approx(np.tile(points, (len(sheets), 1)), abs=1.5)


def test_the_contents_name_each_numbered_section(reviewed):
    page = (reviewed[1] / "report.html").read_text(encoding="utf-8")
    listed = re.findall(r'<a href="#section-(\d+)">(.*?)</a>', page)
    assert listed == re.findall(r'<h2 id="section-(\d+)">\1\. (.*?)</h2>', page)
    assert [int(number) for number, _ in listed] == list(range(1, len(listed) + 1))
    assert len(listed) > 10
    assert re.search(r'dated">\d{4}-\d\d-\d\d<', page)
