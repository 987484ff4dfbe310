"""A real solver in the loop."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from decks import grid, solve
from meshes import sized, tube

from bayesfrac import InputError
from bayesfrac.bodies import make_body

pytestmark = pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX (ccx)")

LAME_VOLUME, LAME_PEAK = 2_931_511, 3.89855


def solve_tube(folder, kind, counts, **options):
    points, ((_, cells),), _ = tube(kind, counts)
    unit, held = grid(kind, counts)[0], np.abs(points) < 1e-9
    if kind == "quad8":
        held[:, 2] = False
    return solve(folder, kind, points, cells, unit[:, 0] == 0, held, **options)


def assert_is_lames(found):
    assert found.effective_size == pytest.approx(LAME_VOLUME, rel=0.02)
    assert found.effective_size * (found.peak_stress / LAME_PEAK) ** 10 == pytest.approx(
        LAME_VOLUME, rel=0.02
    )


@pytest.mark.parametrize(
    ("kind", "counts"),
    [("hexahedron20", (12, 24, 1)), ("tetra10", (12, 48, 2)), ("wedge15", (12, 48, 1))],
)
@pytest.mark.slow
def test_a_thick_cylinder_gives_lames_effective_volume(tmp_path, kind, counts):
    assert_is_lames(sized(solve_tube(tmp_path, kind, counts), copies=4))


def test_an_axisymmetric_cylinder_as_a_section_and_as_calculixs_sector(tmp_path):
    section = solve_tube(tmp_path, "quad8", (12, 2))
    assert_is_lames(sized(section, axis="y"))
    sector = solve_tube(tmp_path, "quad8", (12, 2), output="*EL FILE,OUTPUT=3D")
    with pytest.raises(InputError, match="copies = 180"):
        sized(sector)
    assert_is_lames(sized(sector, copies=180))


def test_the_user_chooses_among_steps(tmp_path):
    file = solve_tube(tmp_path, "hexahedron", (6, 12, 1), pressures=(1.0, 3.0))
    with pytest.raises(InputError, match=r"1 \(\*STEP 1, .*, 2 \(\*STEP 2, increment 1, time 2\)"):
        sized(file)
    first, last = (sized(file, step=step).peak_stress for step in (1, "last"))
    assert last / first == pytest.approx(3, rel=1e-5)


def test_damaged_and_other_forms_of_frd(tmp_path):
    file = solve_tube(tmp_path, "hexahedron", (2, 4, 1))
    text, expected = file.read_text(), sized(file)
    file.write_bytes(re.sub(r"(E[-+])(\d\d)", r"\g<1>0\2", text).replace("\n", "\r\n").encode())
    assert sized(file).equals(expected)

    lines = text.splitlines(keepends=True)
    row = next(at for at, line in enumerate(lines) if line.startswith(" -5  SZX")) + 2
    before, after = "".join(lines[:row]), "".join(lines[row + 1 :])
    for damaged, message in [
        (text[: len(text) // 2], "cut short"),
        (before + after, "announces 30 nodes, but has 29"),
        (before + lines[row][:-13] + "\n" + after, "node 2: expected 6 numbers"),
        (before + lines[row][:-13] + "NaN".rjust(12) + "\n" + after, "node 2: its stress is"),
    ]:
        file.write_text(damaged)
        with pytest.raises(InputError, match=message):
            sized(file)
    binary = sized(solve_tube(tmp_path, "hexahedron", (2, 4, 1), output="*ELEMENT OUTPUT"))
    assert binary.effective_size == pytest.approx(expected.effective_size.item(), 1e-3)


def cone_risks(folder, radius, wall, height, angle, m):
    """∫(σ/p)^m dV by finite elements and by the default solution, held at the small end."""
    unit, cells = grid("quad8", (6, 80))
    r = radius + wall * unit[:, 0] - height * unit[:, 1] / np.tan(np.radians(angle))
    points = np.column_stack([r, height * unit[:, 1], 0 * r])
    held = np.outer(unit[:, 1] == 1, [False, True, False])
    file = solve(folder, "quad8", points, cells, unit[:, 0] == 0, held, nu=0.15)
    found = sized(file, m, axis="y")
    keys = {"large_inner_radius": radius, "wall": wall, "height": height, "angle": angle}
    cone = make_body("cone", keys, "volume")
    solved = float(found.effective_size * found.peak_stress**m)
    return solved, cone.spectrum.effective_size(m) * cone.load.stress**m, cone.cautions


def test_the_reference_cone_by_finite_elements(tmp_path):
    assert cone_risks(tmp_path, 300, 15, 600, 75, 12)[0] == pytest.approx(1.817e22, rel=0.02)


@pytest.mark.parametrize("m", [5, 30])
@pytest.mark.parametrize("cone", [(300, 15, 330, 75), (300, 60, 700, 75), (100, 33, 600, 85)])
def test_the_default_cone_errs_on_the_safe_side_across_its_range(tmp_path, cone, m):
    solved, default, cautions = cone_risks(tmp_path, *cone, m)
    assert solved < default
    assert not cautions


@pytest.mark.parametrize("cone", [(300, 15, 400, 60), (300, 3, 200, 60)])
def test_a_cone_whose_seat_bends_it_says_so(tmp_path, cone):
    solved, default, (caution,) = cone_risks(tmp_path, *cone, 30)
    assert solved > default
    assert "the small end bends" in caution.message


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("*STATIC", "*BUCKLE\n1", "mode shape"), ("\nS\n", "\nE\n", "holds no stresses")],
)
def test_a_step_that_is_no_state_of_stress_is_refused(tmp_path, old, new, message):
    solve_tube(tmp_path, "hexahedron", (2, 4, 1), pressures=(1.0, -1.0))
    before, _, after = (tmp_path / "job.inp").read_text().rpartition(old)
    (tmp_path / "job.inp").write_text(before + new + after)
    subprocess.run(["ccx", "job"], cwd=tmp_path, check=True, capture_output=True)
    with pytest.raises(InputError, match=message):
        sized(tmp_path / "job.frd", step="last")
