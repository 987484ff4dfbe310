"""Meshes that are too coarse for a verdict, or whose stress may be thermal."""

import shutil
import subprocess

import mesh_error
import numpy as np
import pytest
from meshes import UNITS, bent_bar, table, tensor, write

import bayesfrac

needs_calculix = pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX (ccx)")
MATERIAL = {"parameters": {"m": 10, "sigma_0": "500 MPa"}}


def reviewed(part, **asked):
    part = {"shape": "mesh", **UNITS, **part}
    return bayesfrac.review(MATERIAL, part=part, requirement={"failure_probability": 1e-3} | asked)


def standing(review):
    return [objection.code for objection in review.objections]


def true_factor(effective_size, peak):
    return 500 * (1.0005e-3 / effective_size) ** 0.1 / peak


@needs_calculix
@pytest.mark.parametrize(
    ("element", "layers", "share", "verdict"),
    [
        ("C3D4", 2, 1.03, "not met"),
        ("C3D4", 4, 1.03, "not met"),
        ("C3D8R", 4, 1.03, "not met"),
        ("C3D20R", 4, 0.92, "met"),
    ],
)
def test_a_solved_beam_is_not_met_above_its_true_load(tmp_path, element, layers, share, verdict):
    # By beam theory, the moment is a parabola along the half span, and the peak 48 MPa.
    along = np.mean((1 - np.linspace(0, 1, 10_001) ** 2) ** 10)
    truth = true_factor(40 * along * 100 / 22, 48)
    review = reviewed(
        mesh_error.solved(mesh_error.beam, element, layers, tmp_path), load=share * truth
    )
    assert (review.margin > 0, review.verdict) == (True, verdict)
    assert standing(review) == ["mesh-error"] * (verdict != "met")


@needs_calculix
def test_long_linear_elements_that_lock_are_allowed_for(tmp_path):
    along = np.mean((1 - np.linspace(0, 1, 10_001) ** 2) ** 10)
    truth = true_factor(200 * along * 100 / 22, 1200)
    review = reviewed(mesh_error.solved(mesh_error.long_beam, "C3D4", 4, tmp_path), load=truth)
    assert (review.margin > 2, standing(review)) == (True, ["mesh-error"])


@pytest.mark.parametrize("form", ["cells", "rows", "rows with positions"])
def test_one_stress_for_each_element_is_allowed_for(tmp_path, form):
    points, cells, stress = bent_bar("hexahedron", (8, 1, 4))
    nodes = cells[0][1]
    own, centres = stress[nodes].mean(axis=1), points[nodes].mean(axis=1)
    part = {"data": table(own, 15.0)}
    if form == "cells":
        part = {"file": write(tmp_path / "a.vtu", points, cells, cell_data={"stress": [own]})}
    elif form == "rows with positions":
        part["data"] |= dict(zip("xyz", centres.T, strict=True))
    truth = true_factor(240 / 11, 100)
    assert standing(reviewed(part, load=1.01 * truth)) == ["mesh-error"]
    assert reviewed(part, load=0.4 * truth).verdict == "met"


def test_an_even_stress_needs_no_allowance(tmp_path):
    points, cells, _ = bent_bar("tetra", (1, 1, 1))
    file = write(tmp_path / "a.vtu", points, cells, tensor(xx=np.full(len(points), 100)))
    assert reviewed({"file": file}, load=0.999 * true_factor(480, 100)).verdict == "met"


@pytest.mark.parametrize("name", ["NT11", "Temperature [K]", "temp"])
@pytest.mark.parametrize(
    ("rise", "asked", "is_barred"),
    [
        (30, {"load": 0.5}, True),
        (30, {"load": 1, "proof_load": 2}, True),
        (30, {"load": 1}, False),
        (0, {"load": 0.5}, False),
    ],
)
def test_uneven_temperatures_forbid_scaling_a_result(tmp_path, name, rise, asked, is_barred):
    points, cells, _ = bent_bar("hexahedron")
    arrays = {"S": tensor(xx=np.full(len(points), 20)), name: 300 + rise * points[:, 2] / 3}
    rows = table(arrays["S"]) | {name: arrays[name]}
    for part in (
        {"file": write(tmp_path / "a.vtu", points, cells, point_data=arrays)},
        {"data": rows},
    ):
        assert standing(reviewed(part, **asked)) == ["thermal-stress"] * is_barred


def test_the_converged_tube_is_not_barred(shared):
    part = {"file": shared / "cases/service/tube.frd", "axis": "y", "copies": 2, "step": 1}
    part["criterion"] = "pia"  # Batdorf's would take more than this margin
    admissible = reviewed(part).predictions.admissible_load.values[0, 1]
    # Under this pressure the bore has 50 MPa, and the file's second step holds 53.
    assert standing(reviewed(part, load=0.99 * admissible)) == ["unread-steps"]
    assert standing(reviewed(part | {"step": 2}, load=0.5)) == ["thermal-stress"]


@needs_calculix
@pytest.mark.slow
@pytest.mark.parametrize("deck", ["C3D4_4", "C3D8R_4", "C3D8I_4"])
def test_no_coarse_deck_is_met_above_its_true_load(shared, tmp_path, deck):
    shutil.copy(shared / "cases/verdict/coarse-mesh" / f"{deck}.inp", tmp_path)
    subprocess.run(["ccx", deck], cwd=tmp_path, check=True, capture_output=True)
    part = {"file": tmp_path / f"{deck}.frd", "load": "1000 N"}
    assert reviewed(part, load="3221 N").verdict == "not met"
