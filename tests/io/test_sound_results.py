"""Results that are no solid's stress at rest are refused or objected to, with the true cause."""

import os
import shutil
import subprocess
import sys
import tomllib

import h5py
import numpy as np
import pytest
import pyvista
from meshes import sized, tube
from support import read_study

import bayesfrac
from bayesfrac import InputError
from bayesfrac.bodies.mesh.field import Block
from bayesfrac.io.mesh.once import reading_once
from bayesfrac.io.mesh.readers.apart import read_apart
from bayesfrac.io.mesh.readers.results import Results, Unaveraged

UNITS = {"shape": "mesh", "length_unit": "mm", "stress_unit": "MPa"}
STATED = {"m": 10, "sigma_0": "300 MPa"}


def doubts(part):
    cautions = read_study({"parameters": STATED, "part": UNITS | part}, {}).part.body.cautions
    return [own.message for own in cautions if own.code == "unbalanced-stress"]


def grid_of(points, cells, stress):
    grid = pyvista.UnstructuredGrid({pyvista.CellType.HEXAHEDRON: cells}, points)
    grid["S"] = stress
    return grid


def lames_tube(axis=2, *, is_local=False):
    """A quarter of a tube under pressure, whose axis is this one."""
    points, ((_, cells),), _ = tube("hexahedron", (6, 12, 2))
    radius, angle = np.hypot(*points.T[:2]), np.arctan2(points[:, 1], points[:, 0])
    falling = (radius.max() / radius) ** 2
    tensors = np.eye(3) * np.transpose([1 - falling, 1 + falling, 0 * radius + 1])[:, None]
    if not is_local:
        cosine, sine, zero = np.cos(angle), np.sin(angle), 0 * angle
        turn = np.array([[cosine, -sine, zero], [sine, cosine, zero], [zero, zero, zero + 1]])
        turn = np.roll(turn, axis + 1, axis=0)
        tensors = np.einsum("iap,pab,jbp->pij", turn, tensors, turn)
    stress = tensors[:, [0, 1, 2, 0, 1, 2], [0, 1, 2, 1, 2, 0]]
    return grid_of(np.roll(points, axis + 1, axis=1), cells, stress)


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_local_axes_are_named(axis):
    assert not doubts({"data": lames_tube(axis)})
    (message,) = doubts({"data": lames_tube(axis, is_local=True)})
    assert f"cylindrical axes about {'xyz'[axis]}" in message


@pytest.mark.parametrize("order", ["xx yy zz yz zx xy", "xx yy zz zx yz xy", "xx xy zx yy yz zz"])
def test_swapped_components_are_objected_to_until_their_order_is_stated(order):
    grid, usual = lames_tube(), ["xx", "yy", "zz", "xy", "yz", "zx"]
    grid["S"] = grid["S"][:, [usual.index(name) for name in order.split()]]
    assert doubts({"data": grid})
    assert not doubts({"data": grid, "components": order.split()})


def test_the_objection_bars_met_for_any_field():
    fields = {"good": {"data": lames_tube()}, "bad": {"data": lames_tube(is_local=True)}}
    study = {"parameters": STATED, "flaws": "volume"}
    study["part"] = UNITS | {"fields": fields, "criterion": "pia"}
    study["requirement"] = {"failure_probability": 0.01, "loads": {"good": 1, "bad": 1}}
    review = bayesfrac.review(study)
    assert review.verdict != "met"
    assert [own.code for own in review.objections] == ["unbalanced-stress"]
    assert "Field bad" in review.objections[0].message


@pytest.mark.parametrize("load", ["weight", "rotation", "shear", "each in its own axes"])
def test_body_forces_and_loaded_faces_are_allowed_for(load):
    grid = pyvista.ImageData(dimensions=(7, 7, 7)).cast_to_unstructured_grid()
    (x, _, z), stress = grid.points.T, np.zeros((grid.n_points, 6))
    if load == "weight":
        stress[:, 2] = 1 + z
    elif load == "rotation":
        stress[:, 0] = 40 - x**2
    elif load == "shear":
        stress[:, 3:] = 5
    else:
        stress[:, 3:] = np.random.default_rng(26).normal(size=(grid.n_points, 3))
    grid["S"] = stress
    assert bool(doubts({"data": grid})) == (load == "each in its own axes")


def test_only_the_chosen_elements_are_averaged_at_a_node():
    own = Unaveraged(
        np.array([0, 0, 1, 1, 2]), np.array([0, 1, 1, 2, 1]), {"S": np.array([1, 2, 4, 5, 90.0])}
    )
    results = Results(np.zeros((4, 3)), [Block("line", np.zeros((3, 2), int))], {}, unaveraged=own)
    assert results.averaged_over([0, 1]).nodal["S"] == pytest.approx([1, 3, 5, np.nan], nan_ok=True)


def abort(path):
    os.abort()


def test_a_library_that_aborts_leaves_this_process_alive(tmp_path):
    with reading_once(), pytest.raises(InputError, match="library that reads this format aborted"):
        read_apart(abort, tmp_path)
    lames_tube().save(tmp_path / "tube.vtu")
    assert sized(tmp_path / "tube.vtu").peak_stress > 0


def test_a_script_without_a_guard_is_not_run_again(tmp_path):
    lames_tube().save(tmp_path / "tube.vtu")
    (tmp_path / "numpy.py").write_text("raise SystemExit('a file in the folder is no library')")
    (script := tmp_path / "code" / "own.py").parent.mkdir()
    part = UNITS | {"file": "tube.vtu"}
    script.write_text(f"import bayesfrac\nprint('ran', bayesfrac.size({part}, 10)['size'].ndim)")
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, check=True)
    assert done.stdout.split() == [b"ran", b"0"]


def test_xdmf_takes_its_step_out_of_a_longer_array(tmp_path):
    corners = np.array(
        [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]]
    )
    with h5py.File(tmp_path / "r.h5", "w") as file:
        file["s"] = np.arange(1, 4)[:, None, None] * np.tile([10.0, 0, 0, 0, 0, 0], (8, 1))
    (path := tmp_path / "r.xdmf").write_text(
        f"""<Xdmf><Domain><Grid><Topology TopologyType="Hexahedron">
        <DataItem Dimensions="1 8">0 1 2 3 4 5 6 7</DataItem></Topology>
        <Geometry><DataItem Dimensions="8 3">
        {" ".join(map(str, corners.ravel()))}</DataItem></Geometry>
        <Attribute Name="sigma" AttributeType="Tensor6">
        <DataItem Dimensions="8 6" Format="HDF">r.h5:/s|1 0 0:1 1 1:1 8 6:3 8 6</DataItem>
        </Attribute></Grid></Domain></Xdmf>"""
    )
    assert sized(path).peak_stress == pytest.approx(20)


BEAM = "*BEAM SECTION,ELSET=E,MATERIAL=G,SECTION=RECT\n2,3\n0,0,1"
SHELL = "*SHELL SECTION,ELSET=E,MATERIAL=G\n1"
LAYERS = "*SHELL SECTION,ELSET=E,COMPOSITE\n0.5,,G\n0.5,,G"
QUADRATIC = [(1, 3, 13, 11, 2, 8, 12, 6), (3, 5, 15, 13, 4, 10, 14, 8)]


@pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX (ccx)")
@pytest.mark.parametrize(
    ("kind", "elements", "section", "cause"),
    [
        ("B31", [(1, 2), (2, 3), (3, 4), (4, 5)], BEAM, "are beams"),
        ("B32R", [(1, 2, 3), (3, 4, 5)], BEAM, "are beams"),
        ("S4R", [(1, 3, 13, 11), (3, 5, 15, 13)], SHELL, "lost its bending"),
        ("S8R", QUADRATIC, LAYERS, "composite shell"),
        ("S8R", QUADRATIC, SHELL, ""),
        ("S4", [(1, 3, 13, 11), (3, 5, 15, 13)], SHELL, ""),
    ],
)
def test_what_calculix_expands(tmp_path, kind, elements, section, cause):
    lines = ["*NODE", *(f"{at + 1},{at % 5 * 10},{at // 5 * 5},0" for at in range(15))]
    lines += [f"*ELEMENT,TYPE={kind},ELSET=E"]
    lines += [",".join(map(str, (at, *own))) for at, own in enumerate(elements, 1)]
    held = {1, 6, 11} & {node for own in elements for node in own}
    lines += ["*MATERIAL,NAME=G\n*ELASTIC\n70000,0.22", section, "*BOUNDARY"]
    lines += [*(f"{node},1,6" for node in held), "*STEP\n*STATIC\n*CLOAD\n5,3,1"]
    (tmp_path / "strip.inp").write_text("\n".join([*lines, "*EL FILE\nS\n*END STEP\n"]))
    subprocess.run(["ccx", "strip"], cwd=tmp_path, capture_output=True, check=True)
    if cause:
        with pytest.raises(InputError, match=cause):
            sized(tmp_path / "strip.frd")
    else:
        assert sized(tmp_path / "strip.frd")["size"] == pytest.approx(40 * 10 * 1)


def part_of(shared, case):
    folder = shared / "cases/solvers" / case
    part = tomllib.loads((folder / "study.toml").read_text())["part"]
    return part | {"file": folder / part["file"]}


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("frd-shell-s8r", (1e7, 27.218, 139430)),
        ("med-epsi-noeu", (2.42034e7, 270.67, 26735)),
        ("rst-cyclic", (15 * 0.0685588, 14208.9, 15 * 3.2235e-4)),
        ("rst-interface", (711.32, 1.5962, 0.4895)),
        ("rst-shell-averaged-in", (1000, 6.6548, 0.4432)),
    ],
)
def test_real_results_are_read_and_not_barred(shared, case, expected):
    found = bayesfrac.size(part := part_of(shared, case), 10)
    figures = [found[name].item() for name in ("size", "peak_stress", "effective_size")]
    assert figures == pytest.approx(expected, 1e-3)
    assert not doubts(part)


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        ("frd-composite-shell", "composite shell"),
        ("frd-pipe-beam", "are beams"),
        ("frd-shell-s4r", "lost its bending"),
        ("rst-distributed-piece", "one piece of a distributed run"),
        ("rst-msup-harmonic", "harmonic analysis"),
        ("rst-shell-abort", "only shells or beams"),
        ("xdmf-ogs-slab", "found no stress tensor"),
    ],
)
def test_real_results_are_refused_with_the_true_cause(shared, case, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        bayesfrac.size(part_of(shared, case), 10)
    assert "damaged" not in str(refusal.value)


def test_a_first_piece_without_the_others_and_a_real_result_in_local_axes(shared, tmp_path):
    part = part_of(shared, "rst-distributed-piece")
    with pytest.raises(InputError, match="one piece of a distributed run"):
        bayesfrac.size(part | {"file": shutil.copy(part["file"], tmp_path / "file0.rst")}, 10)
    assert doubts(part_of(shared, "frd-local-axes"))
