"""The manual's examples run, and its tables name what the code has."""

import doctest
import importlib
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from support import ALUMINA, ROOT, strengths, weibull

import bayesfrac
from bayesfrac.bodies import SHAPES
from bayesfrac.design.verdict import OBJECTIONS
from bayesfrac.io.study import read_study


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def snippets(page, language):
    return re.findall(rf"```{language}\n(.*?)```", text(page), re.DOTALL)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_python_example(capsys):
    (code,) = snippets("docs/python.md", "python")
    exec(code, {})
    assert capsys.readouterr().out.endswith("weibull met\n")
    assert Path("budget.png").is_file()


@pytest.mark.slow
def test_the_examples_for_pymc_users(capsys):
    scope = {}
    exec("\n".join(snippets("docs/pymc.md", "python")), scope)
    assert scope["trace"].posterior["slope"].values.mean() == pytest.approx(4, abs=2)
    assert "gumbel" in capsys.readouterr().out.splitlines()[-1]


@pytest.mark.slow
@pytest.mark.parametrize("module", ["api", "distributions", "laws.law", "results"])
def test_the_examples_in_docstrings(module):
    failed, attempted = doctest.testmod(importlib.import_module(f"bayesfrac.{module}"))
    assert attempted > failed == 0


@pytest.mark.slow
def test_the_tutorial(command):
    lines = "".join(snippets("docs/tutorial.md", "sh")).splitlines()
    runs = [command(*shlex.split(line)[1:]) for line in lines]
    assert [run.exit_code for run in runs] == [0] * len(lines)
    assert set(snippets("docs/tutorial.md", "text")[0].splitlines()) < set(
        runs[1].stdout.splitlines()
    )
    quoted = re.search(r"admissible stress is about (\d+) MPa", text("docs/tutorial.md"))[1]
    found = re.search(r"Admissible stress: ([\d.]+) MPa", runs[1].stdout)[1]
    assert float(found) == pytest.approx(float(quoted), rel=0.04)


def test_every_link_leads_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("case_studies/**/*.md")]
    for page in pages:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text(page)):
            path = page.parent / target if target else page
            assert path.exists(), (page, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", text(path), re.MULTILINE)
                names = [
                    re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
                ]
                assert anchor in names, (page, anchor)


def test_every_public_name_is_documented():
    for name in (*bayesfrac.__all__, *bayesfrac.plots.__all__):
        assert re.search(rf"`(bayesfrac\.)?{name}\b", text("docs/python.md")), name


@pytest.mark.slow
def test_the_study_examples(tmp_path):
    simulated = weibull(np.random.default_rng(1), np.ones(30))
    strengths(simulated).to_csv(tmp_path / "bars.csv", index=False)
    for page in ("README.md", "docs/study-file.md", "docs/bundles.md"):
        (tmp_path / "study.toml").write_text(*snippets(page, "toml"), encoding="utf-8")
        assert bayesfrac.review("study.toml", draws=500).governing_law == "weibull"


def test_the_table_examples(tmp_path):
    for table, held in zip(snippets("docs/tables.md", "csv"), (0, 2), strict=True):
        (tmp_path / "table.csv").write_text(table)
        observations = read_study("table.csv", {}).setting.observations
        assert (len(observations), observations.held.sum()) == (3, held)


def test_every_warning_and_shape_is_documented():
    source = "".join(text(path) for path in (ROOT / "bayesfrac").rglob("*.py"))
    section = text("docs/results.md").partition("## Warnings")[2].partition("## results")[0]
    documented = set(re.findall(r"^\| `([a-z-]+)` \|", section, re.MULTILINE))
    raised = set(re.findall(r'(?:Caution|Objection|Choice)\)?\(\s*"([a-z-]+)"', source))
    assert raised - set(OBJECTIONS) == documented - set(OBJECTIONS)
    objections = re.findall(r"^\| `([a-z-]+)` \|", text("docs/verdict.md"), re.MULTILINE)
    assert sorted(objections) == sorted(OBJECTIONS)
    assert set(re.findall(r'Objection\(\s*"([a-z-]+)"', source)) <= set(OBJECTIONS)
    assert all(f"| `{shape}` |" in text("docs/shapes.md") for shape in SHAPES)


def test_the_summary_example(tmp_path):
    (tmp_path / "study.toml").write_text(snippets("docs/evidence.md", "toml")[0])
    assert read_study("study.toml", {}).setting.observations.count.sum() == 15


def test_the_temperature_example(tmp_path):
    (tmp_path / "study.toml").write_text(snippets("docs/time.md", "toml")[0])
    assert "n and B hold at 70 °C, in salt solution" in repr(bayesfrac.review("study.toml"))


def test_the_history_example(tmp_path):
    (tmp_path / "day.csv").write_text(*snippets("docs/time.md", "csv"))
    (tmp_path / "study.toml").write_text(snippets("docs/time.md", "toml")[1])
    assert bayesfrac.review("study.toml", parameters=ALUMINA).verdict == "met"
