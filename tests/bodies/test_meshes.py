"""Integration over elements, the free surface, warnings and the risk map."""

import meshio
import numpy as np
import pytest
from meshes import (
    PLANE,
    SOLIDS,
    UNITS,
    bent_bar,
    effective,
    grid,
    rotated,
    sized,
    table,
    tensor,
    tube,
    write,
)
from scipy.spatial.transform import Rotation
from support import codes, read_study

import bayesfrac
from bayesfrac import Caution, InputError

LAME_VOLUME = 2_931_511
LAME_AREA = 1000 * np.pi * (100 + 130 * (2 / 2.69) ** 10) + 2 * LAME_VOLUME / 500
CUTS = ["x = 0", {"normal": [0, 2, 0]}]


@pytest.fixture
def vtu(tmp_path):
    return tmp_path / "part.vtu"


def reviewed(file, output=None, parameters=None, flaws="volume", **keys):
    return bayesfrac.review(
        {"parameters": parameters or {"m": 10, "sigma_0": "400 MPa"}, "flaws": flaws},
        output,
        part={"shape": "mesh", "file": file, **UNITS, **keys},
        requirement={"failure_probability": 1e-3, "stress": "100 MPa"},
    )


@pytest.mark.parametrize("layers", [1, 2, 5])
@pytest.mark.parametrize("kind", SOLIDS)
def test_bending_is_integrated_within_each_element(vtu, kind, layers):
    write(vtu, *bent_bar(kind, (2, 1, layers)))
    for m in (5, 10, 40):
        assert effective(vtu, m) == pytest.approx(240 / (m + 1), rel=1e-3)
        assert effective(vtu, m, "surface") == pytest.approx(160 + 120 / (m + 1), rel=1e-3)
    assert [sized(vtu, flaws=each)["size"] for each in ("volume", "surface")] == pytest.approx(
        [480, 584]
    )


@pytest.mark.parametrize("kind", [kind for kind in SOLIDS if kind[-1].isdigit()])
def test_a_peak_in_one_corner_of_a_quadratic_element(vtu, kind):
    points, cells = grid(kind, (1, 1, 1))
    write(vtu, points, [(kind, cells)], tensor(yy=points[:, 0] * points[:, 2]))
    assert effective(vtu, 40) == pytest.approx(1 / 41**2, rel=1e-3)


@pytest.mark.parametrize("kind", SOLIDS + PLANE)
def test_a_tube_converges_to_lames_solution(vtu, kind):
    keys = {"axis": "y"} if kind in PLANE else {"copies": 4, "symmetry_planes": CUTS}
    errors = []
    for cells in (4, 8, 16):
        write(vtu, *tube(kind, (cells, 1) if kind in PLANE else (cells, 3 * cells, 1)))
        found = [effective(vtu, flaws=flaws, **keys) for flaws in ("volume", "surface")]
        errors.append(np.abs(np.divide(found, [LAME_VOLUME, LAME_AREA]) - 1).max())
    assert errors[2] < (1e-4 if kind[-1].isdigit() else 5e-3)
    assert errors[2] < max(errors[1] / 3, 1e-5) < errors[0]


def test_a_section_may_turn_about_x(vtu):
    points, cells, stress = tube("quad8", (6, 2))
    write(vtu, points[:, [1, 0, 2]], cells, stress[:, [1, 0, 2, 3, 5, 4]])
    assert effective(vtu, axis="x") == pytest.approx(LAME_VOLUME, rel=1e-3)
    half = effective(vtu, flaws="surface", axis="x", copies=1, symmetry_planes=["x = 50 cm"])
    assert half == pytest.approx(LAME_AREA - LAME_VOLUME / 500, rel=1e-3)


@pytest.mark.parametrize("criterion", ["pia", "batdorf"])
@pytest.mark.parametrize("flaws", ["volume", "surface"])
def test_turning_and_moving_the_part_changes_nothing(vtu, flaws, criterion):
    points, cells, stress = tube("hexahedron20", (1, 3, 1))
    expected = effective(write(vtu, points, cells, stress), flaws=flaws, criterion=criterion)
    turn = Rotation.from_euler("xyz", [0.3, 1.1, -2]).as_matrix()
    write(vtu, points @ turn.T + 1e4, cells, rotated(stress, turn))
    assert effective(vtu, flaws=flaws, criterion=criterion) == pytest.approx(expected, rel=1e-5)


def test_only_stress_in_the_plane_of_a_surface_counts(vtu):
    points, cells = grid("hexahedron", (2, 2, 2))
    write(vtu, points, [("hexahedron", cells)], tensor(xx=np.ones(27)))
    assert effective(vtu, flaws="surface") == pytest.approx(4)
    assert effective(vtu, flaws="surface", criterion="normal-stress") == pytest.approx(4)


def test_kinds_of_element_join_and_collapsed_bricks_close_their_faces(vtu):
    points, bricks = grid("hexahedron", (1, 1, 2))
    upper = bricks[1]
    wedges = upper[[[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]]]
    collapsed = bricks[0][[[0, 1, 2, 2, 4, 5, 6, 6], [0, 2, 3, 3, 4, 6, 7, 7]]]
    write(vtu, points, [("wedge", wedges), ("hexahedron", collapsed)], tensor(xx=np.ones(12)))
    assert [sized(vtu, flaws=f)["size"] for f in ("volume", "surface")] == pytest.approx([1, 6])


def test_units_and_copies(vtu):
    points, cells, stress = bent_bar("hexahedron")
    write(vtu, points / 1000, cells, stress * 1e6)
    found = sized(vtu, length_unit="m", stress_unit="Pa", copies=4, load="2 kN")
    assert [found.effective_size, found.peak_stress, found.stress_per_load] == pytest.approx(
        [4 * 240 / 11, 100, 0.05]
    )
    with pytest.raises(InputError, match="1e8 MPa is implausible"):
        sized(vtu, length_unit="m")


@pytest.mark.parametrize(("layers", "share"), [(4, 0.31), (8, 0.75), (16, 0.93)])
def test_one_stress_for_each_element_loses_risk_and_says_so(vtu, layers, share):
    points, cells, stress = bent_bar("hexahedron", (1, 1, layers))
    write(vtu, points, cells, cell_data={"stress": [stress[cells[0][1]].mean(axis=1)]})
    found = sized(vtu)
    risk = found.effective_size * (found.peak_stress / 100) ** 10
    assert risk / (240 / 11) == pytest.approx(share, abs=0.005)
    assert "element-stresses" in codes(reviewed(vtu))


def test_a_few_elements_that_carry_the_risk_are_named_at_the_moduli_where_they_do(vtu):
    points, cells = grid("hexahedron", (6, 6, 6))
    stress = tensor(xx=np.where(points.any(axis=1), 1, 2.0))
    write(vtu, points, [("hexahedron", cells)], stress)
    assert "concentrated-risk" not in codes(
        reviewed(vtu, parameters={"m": 5, "sigma_0": "400 MPa"})
    )
    found = reviewed(vtu, parameters={"m": 22, "sigma_0": "400 MPa"}).warnings
    assert "modulus of 20, half the risk lies in 1 element." in str(found)
    assert "concentrated-risk" not in codes(
        reviewed(write(vtu, *bent_bar("hexahedron", (10, 4, 4))))
    )


@pytest.mark.parametrize("lateral", [0, 1e-7])
def test_a_part_without_tension_is_outside_the_models(lateral):
    with pytest.raises(InputError, match=r"nowhere in tension .* compressive failure is outside"):
        sized(table(tensor(xx=[-100, -50], yy=lateral)))


def test_much_compression_is_named():
    with pytest.warns(Caution, match="compression reaches 20 times"):
        sized(table(tensor(xx=[-100, 5])))


def test_faces_that_may_not_be_free_are_named(vtu):
    points, cells, stress = bent_bar("hexahedron")
    write(vtu, points, cells, stress)
    assert "inner-faces" in codes(reviewed(vtu, flaws="surface", copies=2))
    assert "inner-faces" not in codes(
        reviewed(vtu, flaws="surface", copies=2, symmetry_planes=["y = 4 mm"])
    )
    with pytest.raises(InputError, match="no face of the mesh lies in y = 2 mm"):
        sized(vtu, flaws="surface", copies=2, symmetry_planes=["y = 2 mm"])
    nodes = cells[0][1].ravel()
    write(vtu, points[nodes], [("hexahedron", np.arange(32).reshape(4, 8))], stress[nodes])
    assert "inner-faces" in codes(reviewed(vtu, flaws="surface"))


def layer_shares(path, layers):
    mesh = meshio.read(path)
    height = mesh.points[mesh.cells[0].data, 2].mean(axis=1)
    return np.bincount((height / 3 * layers).astype(int), mesh.cell_data["risk_share"][0])


@pytest.mark.slow
def test_the_risk_map_gives_each_layer_its_share(vtu, tmp_path):
    write(vtu, *bent_bar("tetra10", (2, 1, 8)))
    part = {"shape": "mesh", "file": vtu, **UNITS}
    expected = np.diff(np.maximum(np.linspace(-1, 1, 9), 0) ** 4)
    for criterion in ("pia", "normal-stress"):
        bayesfrac.size(part | {"criterion": criterion}, 3, risk_map=tmp_path / "map.vtu")
        assert layer_shares(tmp_path / "map.vtu", 8) == pytest.approx(expected, abs=1e-4)
    with pytest.raises(InputError, match="is no risk map, so it is not overwritten"):
        bayesfrac.size(part, 3, risk_map=vtu)


def test_a_review_maps_the_risk_under_its_own_law(vtu, tmp_path):
    write(vtu, *bent_bar("hexahedron", (1, 1, 8)))
    reviewed(vtu, tmp_path / "out", {"k": "500 MPa", "ln_c": 3})
    density = np.exp(-5 / ((np.arange(40_000) + 0.5) / 40_000)).reshape(4, -1).sum(axis=1)
    found = layer_shares(tmp_path / "out/risk_map.vtu", 8)
    assert found == pytest.approx([0, 0, 0, 0, *density / density.sum()], abs=1e-4)
    assert "risk_map.vtu" in (tmp_path / "out/report.html").read_text(encoding="utf-8")

    bayesfrac.review({"parameters": {"m": 5, "sigma_0": "9 MPa"}}, tmp_path / "out")
    assert [path.name for path in (tmp_path / "out").glob("*.vtu")] == ["risk_map.earlier.vtu"]


def test_the_terminal_says_why_there_is_no_risk_map(command, tmp_path):
    (tmp_path / "part.csv").write_text("volume,sxx,syy,szz,sxy,syz,szx\n1,50,0,0,0,0,0\n")
    (tmp_path / "study.toml").write_text(
        'parameters = { m = 10, sigma_0 = "400 MPa" }\nrequirement.failure_probability = 1e-3\n'
        'part = { shape = "mesh", file = "part.csv", length_unit = "mm", stress_unit = "MPa" }\n'
    )
    run = command("review", tmp_path / "study.toml", "-o", tmp_path / "out")
    assert "No risk map was written: a risk map needs a mesh, or a table with" in run.stderr


def test_a_mesh_serves_as_a_specimen(vtu):
    mesh = {"file": write(vtu, *bent_bar("hexahedron")), **UNITS, "load": "250 N"}
    keys = {"shape": "mesh", "mesh": mesh}
    observations = read_study({"force [N]": [500, 1000]}, keys).observations
    assert list(observations.stress) == [200, 400]
    assert observations.size == pytest.approx(240 / 11)
    del mesh["load"]
    with pytest.raises(InputError, match="state the load under which the mesh was solved"):
        read_study({"force [N]": [500, 1000]}, keys)
