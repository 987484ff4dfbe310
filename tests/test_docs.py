"""The manual's examples run, and its tables name what the code has."""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
import pyvista
from support import ROOT, strengths, weibull

import bayesfrac
from bayesfrac.bodies import SHAPES
from bayesfrac.design.reviewing import acceptable_codes
from bayesfrac.io.study import read_study

MANUAL = sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob("docs/**/*.md"))
# For each example study, its page and the verdict that it gets.
CALCULATIONS = {
    "known.toml": ("reference/study-file", None),
    "warm.toml": ("how-to/lifetimes", None),
    "daily.toml": ("how-to/lifetimes", "met"),
    "proof.toml": ("how-to/lifetimes", "met"),
    "residual.toml": ("how-to/loads", "met"),
}
LONGER_STUDIES = {
    "rod.toml": ("how-to/specimens", "met"),
    "summary.toml": ("how-to/evidence", None),
    "batches.toml": ("how-to/evidence", None),
    "origins.toml": ("how-to/evidence", None),
    "fields.toml": ("how-to/loads", "met"),
    "bundle.toml": ("how-to/bundles", "met"),
}


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def snippets(page, language):
    return re.findall(rf"```{language}\n(.*?)```", text(page), re.DOTALL)


def example_files(page):
    """An example file follows a sentence that ends with its name."""
    return dict(re.findall(r"`([\w-]+\.\w+)`:\n\n```\w+\n(.*?)```", text(page), re.DOTALL))


def write_examples(page):
    for name, content in example_files(page).items():
        Path(name).write_text(content, encoding="utf-8")
        for result in re.findall(r'"(case_studies/.*)"', content):
            Path(result).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / result, result)


def run_commands(command, page):
    lines = "".join(snippets(page, "sh")).splitlines()
    runs = [command(*shlex.split(line)[1:]) for line in lines]
    assert [run.exit_code for run in runs] == [0] * len(lines)
    return runs


def solver_part(file):
    parts = [tomllib.loads(code)["part"] for code in snippets("docs/how-to/solvers.md", "toml")]
    (part,) = [part for part in parts if part["file"] == file]
    return part


def table_codes(section):
    return re.findall(r"^\| `([a-z-]+)` \|", section, re.MULTILINE)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_python_example(capsys):
    example, many_cases = snippets("docs/how-to/python.md", "python")
    scope = {}
    exec(example, scope)
    assert capsys.readouterr().out.endswith("weibull met\n")
    assert Path("budget.png").is_file()
    exec(many_cases, scope)
    assert scope["curve"].sizes["stress"] == 2


@pytest.mark.slow
def test_the_examples_in_the_readme(capsys):
    bayesfrac.example("bend-bars", "bayesfrac/starters/bend-bars")
    exec(*snippets("README.md", "python"), {})
    assert capsys.readouterr().out.startswith("met ")
    assert Path("out/report.html").is_file()
    simulated = weibull(np.random.default_rng(1), np.ones(30))
    strengths(simulated).to_csv("bars.csv", index=False)
    Path("study.toml").write_text(*snippets("README.md", "toml"), encoding="utf-8")
    assert bayesfrac.review("study.toml", draws=500).governing_law == "weibull"


@pytest.mark.slow
def test_the_examples_for_pymc_users(capsys):
    scope = {}
    exec("\n".join(snippets("docs/how-to/pymc.md", "python")), scope)
    assert scope["trace"].posterior["slope"].values.mean() == pytest.approx(4, abs=2)
    assert "gumbel" in capsys.readouterr().out.splitlines()[-1]


@pytest.mark.slow
def test_the_example_of_strengths_that_bend(capsys):
    exec("\n".join(snippets("docs/how-to/evidence.md", "python")), {})
    two, threshold = (line.split() for line in capsys.readouterr().out.splitlines())
    assert two[0] == "two-weibull"
    assert float(two[1]) < 700 * 1e-3 ** (1 / 4)
    assert threshold == ["not", "met", "['other-law']"]


@pytest.mark.slow
def test_the_tutorial(command):
    runs = run_commands(command, "docs/tutorial.md")
    assert set(snippets("docs/tutorial.md", "text")[0].splitlines()) < set(
        runs[1].stdout.splitlines()
    )
    quoted = re.search(r"admissible stress is about (\d+) MPa", text("docs/tutorial.md"))[1]
    found = re.search(r"Admissible stress: ([\d.]+) MPa", runs[1].stdout)[1]
    assert float(found) == pytest.approx(float(quoted), rel=0.04)


@pytest.mark.slow
@pytest.mark.parametrize("page", ["specimens", "solvers", "sign-off", "planning"])
def test_the_commands_in_a_guide(command, page):
    write_examples(f"docs/how-to/{page}.md")
    assert run_commands(command, f"docs/how-to/{page}.md")


@pytest.mark.parametrize(
    "name", [*CALCULATIONS, *(pytest.param(n, marks=pytest.mark.slow) for n in LONGER_STUDIES)]
)
def test_an_example_study(name):
    page, verdict = (CALCULATIONS | LONGER_STUDIES)[name]
    write_examples(f"docs/{page}.md")
    bayesfrac.example("bend-bars")
    review = bayesfrac.review(name, draws=500)
    assert (review.governing_law, review.verdict) == ("weibull", verdict)


def test_every_example_study_is_run():
    named = [name for page in MANUAL for name in example_files(page) if name.endswith(".toml")]
    assert sorted(named) == sorted([*CALCULATIONS, *LONGER_STUDIES, "container.toml"])
    for page in MANUAL:
        for code in set(snippets(page, "toml")) - set(example_files(page).values()):
            assert list(tomllib.loads(code)) in (["part"], ["accepted"]), page


@pytest.mark.parametrize(
    ("table", "counts"),
    [("fibres.csv", (3, 0)), ("lifetimes.csv", (3, 2)), ("inspections.csv", (4, 4))],
)
def test_the_table_examples(table, counts):
    write_examples("docs/how-to/specimens.md")
    observations = read_study(table, {}).observations
    assert (len(observations), observations.held.sum()) == counts


def test_the_summary_example():
    write_examples("docs/how-to/evidence.md")
    assert read_study("summary.toml", {}).observations.count.sum() == 15


def test_the_temperature_example():
    write_examples("docs/how-to/lifetimes.md")
    assert "n and B hold at 70 °C, in salt solution" in repr(bayesfrac.review("warm.toml"))


@pytest.mark.slow
def test_the_history_and_proof_of_several_fields():
    write_examples("docs/how-to/loads.md")
    proof = re.search(r"`(\{ even = .*\})`", text("docs/how-to/loads.md"))[1]
    with Path("fields.toml").open("a", encoding="utf-8") as study:
        study.write(f'history = "service.csv"\nproof_loads = {proof}\n')
    assert "proof_loss" in bayesfrac.review("fields.toml").predictions


def test_the_parts_for_calculix_abaqus_and_vtk():
    write_examples("docs/how-to/solvers.md")
    assert bayesfrac.size(solver_part("report.csv"), 10)["size"] == pytest.approx(0.25)
    shutil.copy(ROOT / "case_studies/nagra_container/container.frd", "job.frd")
    assert bayesfrac.size(solver_part("job.frd"), 10).peak_stress > 0
    cube = pyvista.ImageData(dimensions=(2, 2, 2)).cast_to_unstructured_grid()
    cube.point_data["stress"] = np.tile([30.0, 0, 0, 0, 40, 0], (8, 1))
    cube.save("result.vtu")
    peak = bayesfrac.size(solver_part("result.vtu"), 10).peak_stress
    assert peak == pytest.approx(15 + np.hypot(15, 40))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("file.rst", "cases/meshes/ansys-save-as-vtk/kt1.rst"),
        ("stress.vtu", "cases/meshes/comsol-names/comsol_names.vtu"),
        ("result.rmed", "cases/meshes/aster-rmed/static_solid_cantilever_code_aster.rmed"),
        ("part_out.e", "data/fe/srlife_disc_axisym_p1.724MPa.e"),
    ],
)
def test_the_parts_for_other_solvers(shared, name, source):
    shutil.copy(shared / source, name)
    assert bayesfrac.size(solver_part(name), 10).effective_size > 0


def test_every_link_leads_somewhere():
    pages = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("case_studies/**/*.md")]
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


def test_every_page_named_in_the_source_exists():
    for path in (ROOT / "bayesfrac").rglob("*.py"):
        assert set(re.findall(r"docs/[\w/-]+\.md", text(path))) <= set(MANUAL), path


def test_every_public_name_is_documented():
    for name in (*bayesfrac.__all__, *bayesfrac.plots.__all__):
        assert re.search(rf"`(bayesfrac\.)?{name}\b", text("docs/reference/python.md")), name


def codes_in(source, makers):
    """The first text that each of these calls takes."""
    return set(re.findall(rf'\b(?:{makers})\)?\(\s*(?:[\w.]+,\s*)?"([a-z-]+)"', source))


def test_every_warning_and_shape_is_documented():
    source = "".join(text(path) for path in (ROOT / "bayesfrac").rglob("*.py"))
    objections, _, warnings = text("docs/reference/warnings.md").partition("\n## Warnings")
    acceptable = acceptable_codes()
    raised, objected = (
        codes_in(source, "Caution|warning|under_law|Finding"),
        codes_in(source, "[Oo]bjection|Scenario"),
    )
    assert raised - set(acceptable) == set(table_codes(warnings)) - set(acceptable)
    assert sorted(table_codes(objections)) == sorted(acceptable)
    assert objected <= set(acceptable)
    assert set(SHAPES) <= set(table_codes(text("docs/reference/shapes.md")))
