"""The manual's examples run, and its tables name what the code has."""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
import pyvista
import xarray as xr
from scipy import integrate, stats
from support import ROOT, read_study, strengths, strict_json, weibull

import bayesfrac
from bayesfrac.bodies import SHAPES
from bayesfrac.verdict.reviewing import acceptable_codes

MANUAL = sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob("docs/**/*.md"))
# For each example study, its page and the verdict that it gets.
CALCULATIONS = {
    "known.toml": ("reference/study-file", None),
    "warm.toml": ("how-to/lifetimes", None),
    "forms.toml": ("how-to/lifetimes", "not met"),
    "cycles.toml": ("how-to/lifetimes", "met"),
    "daily.toml": ("how-to/lifetimes", "met"),
    "proof.toml": ("how-to/lifetimes", "met"),
    "residual.toml": ("how-to/loads", "met"),
    "hot.toml": ("how-to/hot-parts", "met"),
}
LONGER_STUDIES = {
    "rod.toml": ("how-to/specimens", "met"),
    "window.toml": ("how-to/daily", "met"),
    "summary.toml": ("how-to/mixed-material", None),
    "batches.toml": ("how-to/mixed-material", None),
    "origins.toml": ("how-to/mixed-material", None),
    "fields.toml": ("how-to/loads", "met"),
    "runs.toml": ("how-to/hot-parts", "met"),
    "bundle.toml": ("how-to/bundles", "met"),
}
# In CalculiX's order. Any other order of the shear components gives other principal stresses.
STRESS = {"xx": 90.0, "yy": 40.0, "zz": -20.0, "xy": 10.0, "yz": 25.0, "xz": 55.0}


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


def principal(xx, yy, zz, xy, yz, xz):
    rows = np.broadcast_arrays(xx, xy, xz, xy, yy, yz, xz, yz, zz)
    return np.linalg.eigvalsh(np.stack(rows, axis=-1).reshape(-1, 3, 3))


def frd_stresses(path):
    """By node, in the order xx, yy, zz, xy, yz, zx."""
    block = Path(path).read_text().rpartition(" -4  STRESS")[2].partition("\n -3")[0]
    return np.array([re.findall(".{12}", x) for x in re.findall(r"\n -1.{10}(.*)", block)], float)


def uniformly_stressed(volume):
    stresses = principal(**STRESS).clip(0)
    return [volume, stresses.max(), volume * ((stresses / stresses.max()) ** 10).sum()]


def figures(found):
    """The size, the peak stress at the nodes, and the effective size at that peak for m = 10."""
    peak = found.get("nodal_peak_stress", found.peak_stress)
    effective = found.effective_size * (found.peak_stress / peak) ** 10
    return [float(found["size"]), float(peak), float(effective)]


def table_codes(section):
    return re.findall(r"^\| `([a-z-]+)` \|", section, re.MULTILINE)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_python_example(capsys):
    example, many_cases = snippets("docs/reference/python.md", "python")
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
    printed = capsys.readouterr().out
    assert "gumbel" in printed
    assert "bent" in printed


@pytest.mark.slow
def test_the_example_of_strengths_that_bend(capsys):
    exec("\n".join(snippets("docs/how-to/mixed-material.md", "python")), {})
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


def last_result_of_a_guide(command, name):
    """Run the guide's commands, and then the last once more for its figures."""
    write_examples(page := f"docs/how-to/{name}.md")
    run_commands(command, page)
    last = "".join(snippets(page, "sh")).splitlines()[-1]
    return strict_json(command(*shlex.split(last)[1:], "--json").stdout)


def simulated_bars():
    return np.loadtxt("bend-bars/simulated_bars.csv", delimiter=",", skiprows=1, usecols=1)


def bar_volume(m):
    return 4.4 * 4.4 * 40 * (m + 2) / (4 * (m + 1) ** 2)


def tube_volume(m):
    """Of the tutorial's tube, from Lamé's hoop stress."""
    radius = np.linspace(20, 25, 2001)
    hoop = 1 + (25 / radius) ** 2
    return 300 * integrate.simpson(2 * np.pi * radius * (hoop / hoop[0]) ** m, x=radius)


@pytest.mark.slow
def test_the_commands_for_specimens(command):
    found = last_result_of_a_guide(command, "specimens")["laws"]["weibull"]["parameters"]
    m, _, sigma_0 = stats.weibull_min.fit(simulated_bars(), floc=0)
    assert (found["m"]["ml"], found["sigma_0"]["ml"]) == pytest.approx((m, sigma_0), rel=1e-3)


@pytest.mark.slow
def test_the_commands_for_daily_questions(command):
    write_examples(page := "docs/how-to/daily.md")
    _, _, lot, *_ = run_commands(command, page)
    finishes = np.loadtxt("finishes.csv", delimiter=",", skiprows=1, usecols=1).reshape(2, -1)
    ground, polished = (stats.weibull_min.fit(own, floc=0)[2] for own in finishes)
    (pair,) = strict_json(text(Path("finishes/groups.json").absolute()))["pairs"]
    assert [pair["strength_ratio"]["median"], 0.82] == pytest.approx([ground / polished] * 2, 0.01)
    assert "no difference shows" in lot.stdout
    rows = strict_json(text(Path("walls/sweep.json").absolute()))["rows"]
    # The peak stress is 120.75 times the pressure at 5 mm, and falls as the thickness squared.
    stresses = [row["design_value"] / (1 + row["margin"]) for row in rows]
    assert stresses == pytest.approx(120.75 * (5 / np.arange(4, 9)) ** 2, rel=1e-3)
    window = strict_json(text(Path("window/results.json").absolute()))
    assert (window["verdict"], window["margin"]) == ("met", pytest.approx(rows[2]["margin"]))


@pytest.mark.slow
def test_the_command_for_solvers(command):
    found = last_result_of_a_guide(command, "solvers")
    quarter = np.linspace(0, np.pi / 2, 2001)
    area = 0
    for across, along in ((50, 50), (90, 130)):
        arc = np.hypot(across * np.sin(quarter), along * np.cos(quarter))
        corner = integrate.simpson((150 + across * np.cos(quarter)) * arc, x=quarter)
        area += 4 * np.pi * ((150 + across) * 700 + corner + 150**2 / 2)
    assert found["size"] == pytest.approx(area, rel=1e-4)
    nodal = frd_stresses("case_studies/alumina_container/container.frd")
    assert found["nodal_peak_stress"] == pytest.approx(principal(*nodal.T).max(), rel=1e-5)


@pytest.mark.slow
def test_the_commands_for_signing_off(command):
    found = last_result_of_a_guide(command, "sign-off")["laws"]["weibull"]["admissible_stress"]
    # Up to the third break, the bars meet a hazard that is a Gamma(3) variate.
    third, hazard = np.sort(simulated_bars())[2], stats.gamma(3).ppf(0.95)
    searched = np.minimum(simulated_bars() / third, 1) ** 5
    expected = third * (1e-3 * searched.sum() * bar_volume(5) / tube_volume(5) / hazard) ** (1 / 5)
    assert found["bound"] == pytest.approx(expected, rel=0.01)


@pytest.mark.slow
def test_the_commands_for_planning(command):
    found = last_result_of_a_guide(command, "daily")
    quoted = re.search(r"admissible stress is about (\d+) MPa", text("docs/tutorial.md"))[1]
    assert found["present"] == pytest.approx(float(quoted), rel=0.04)
    # More bars move the bound towards the best estimate, give or take their own news.
    m, _, strength = stats.weibull_min.fit(simulated_bars(), floc=0)
    best = strength * (1e-3 * bar_volume(m) / tube_volume(m)) ** (1 / m)
    (plan,) = [plan for plan in found["plans"] if plan["true_law"] == "weibull"]
    assert (plan["specimens"], plan["failed"]) == (30, 0)
    assert abs(plan["expected"] - (found["present"] + best) / 2) < best - found["present"]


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
    [
        ("fibres.csv", (3, 0)),
        ("lifetimes.csv", (3, 2)),
        ("inspections.csv", (4, 4)),
        ("cycled.csv", (3, 3)),
    ],
)
def test_the_table_examples(table, counts):
    write_examples("docs/how-to/specimens.md")
    observations = read_study(table, {}).observations
    assert (len(observations), observations.held.sum()) == counts


def test_the_profile_example():
    write_examples("docs/how-to/specimens.md")
    keys = {"profile": "steps.csv", "ratio": 0.1, "frequency": "1 Hz"}
    observations = read_study({"cycles": [12_000, 21_000]}, keys).observations
    assert observations.last_stress.tolist() == [125, 150]


def test_the_example_of_two_forms():
    write_examples("docs/how-to/lifetimes.md")
    values = bayesfrac.review("forms.toml").growth["design_value"].to_series()
    assert values.round().to_dict() == {"power": 104, "exponential": 101}


def test_the_summary_example():
    write_examples("docs/how-to/mixed-material.md")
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


def test_the_part_for_abaqus():
    write_examples("docs/how-to/solvers.md")
    found = bayesfrac.size(solver_part("report.csv"), 10)
    stresses = principal(*np.transpose([[100, 20, 0, 5, 0, 0], [90, 18, 0, 4, 0, 0]])).clip(0)
    effective = ((stresses / stresses.max()) ** 10).sum(axis=1) @ [0.12, 0.13]
    assert figures(found) == pytest.approx([0.25, stresses.max(), effective])


def test_the_part_for_calculix():
    # The last step of a real result, with one uniform stress in which every component counts.
    result = text("case_studies/nagra_container/container.frd")
    head, name, last = result.rpartition(" -4  STRESS")
    values = "".join(f"{component:12.5E}" for component in STRESS.values())
    Path("job.frd").write_text(head + name + re.sub(r"(?m)^( -1.{10}).*", rf"\g<1>{values}", last))
    volume = np.pi / 4 * (350**2 - 290**2) * 650 + np.pi / 6 * (350**3 - 290**3)
    found = bayesfrac.size(solver_part("job.frd"), 10)
    assert figures(found) == pytest.approx(uniformly_stressed(volume), rel=1e-3)


def test_the_part_for_vtk():
    cube = pyvista.ImageData(dimensions=(2, 2, 2)).cast_to_unstructured_grid()
    in_stated_order = [STRESS[name] for name in ("xx", "yy", "zz", "xy", "xz", "yz")]
    cube.point_data["stress"] = np.tile(in_stated_order, (8, 1))
    cube.save("result.vtu")
    found = bayesfrac.size(solver_part("result.vtu"), 10)
    assert figures(found) == pytest.approx(uniformly_stressed(1))


# The volume, the nodal peak and the effective volume at it, by a separate integration with VTK.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "source", "expected"),
    [
        ("file.rst", "ansys-save-as-vtk/kt1.rst", (10557, 303.5, 626.9)),
        # This file is in mm and MPa, and the example takes it for m and Pa.
        ("stress.vtu", "comsol-names/comsol_names.vtu", (9670.3e9, 15.251e-6, 5.312e9)),
        (
            "result.rmed",
            "aster-rmed/static_solid_cantilever_code_aster.rmed",
            (2.42034e7, 270.67, 26735),
        ),
    ],
)
def test_the_parts_for_other_solvers(shared, name, source, expected):
    shutil.copy(shared / "cases/meshes" / source, name)
    assert figures(bayesfrac.size(solver_part(name), 10)) == pytest.approx(expected, rel=2e-4)


@pytest.mark.slow
def test_the_part_for_moose(shared):
    shutil.copy(shared / "data/fe/srlife_disc_axisym_p1.724MPa.e", "part_out.e")
    with xr.open_dataset("part_out.e", engine="scipy") as raw:
        names = [name.decode() for name in raw.name_elem_var.values]
        nodes = np.concatenate([raw.connect1, raw.connect2]) - 1
        r, z = raw.coordx.values[nodes], raw.coordy.values[nodes]

        def component(axes):
            number = names.index(f"stress_{axes}") + 1
            return np.concatenate([raw[f"vals_elem_var{number}eb{b}"][-1] for b in (1, 2)])

        stresses = principal(*map(component, ("rr", "zz", "tt", "rz")), 0, 0).clip(0)
    volumes = np.pi * np.ptp(r**2, axis=1) * np.ptp(z, axis=1)
    effective = ((stresses / stresses.max()) ** 10).sum(axis=1) @ volumes
    expected = [np.pi * 25.8**2 * 1.8, stresses.max(), effective]
    assert figures(bayesfrac.size(solver_part("part_out.e"), 10)) == pytest.approx(expected, 1e-3)


def test_every_link_leads_somewhere():
    pages = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("case_studies/**/*.md")]
    pages += ROOT.glob("benchmarks/*.md")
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
