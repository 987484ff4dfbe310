"""Results as solvers write them: VTK's encodings, other formats, materials, and the guards."""

import shutil
import subprocess
import sys
import tomllib
from itertools import product

import h5py
import meshio
import numpy as np
import pandas as pd
import pytest
import pyvista
from meshes import SOLIDS, UNITS, as_grid, bent_bar, effective, grid, sized, table, tensor, write
from support import follow
from test_mesh_files import ABAQUS, STATE, TABLES, assert_is_the_state, cube
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

import bayesfrac
from bayesfrac import Caution, InputError
from bayesfrac.io.mesh.readers import read_results

BENT = 240 / 11  # the effective volume of the bar in pure bending
NAMES = ("xx", "yy", "zz", "xy", "yz", "xz")
needs_calculix = pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX (ccx)")


def bar_grid(kind="hexahedron", counts=(2, 1, 2)):
    points, cells, stress = bent_bar(kind, counts)
    return as_grid(points, cells, {"S": stress})


def size_of_grid(data, **keys):
    return bayesfrac.size(
        {
            "flaws": keys.pop("flaws", "volume"),
            "part": {"shape": "mesh", "data": data, **UNITS, **keys},
        },
        10,
    )


@pytest.mark.parametrize("mode", ["Ascii", "Binary", "Appended", "raw"])
@pytest.mark.parametrize("compressor", ["None", "ZLib", "LZ4", "LZMA"])
def test_what_vtk_writes_in_any_encoding_reads_back_equal(tmp_path, mode, compressor):
    rng, path = np.random.default_rng(1), tmp_path / "any.vtu"
    for count in range(1, 13):
        points, cells = grid("hexahedron", (count, 1, 1))
        arrays = {f"stress_{name}": rng.normal(size=len(points)) for name in NAMES}
        source = as_grid(points, [("hexahedron", cells)], arrays)
        source.field_data["note"] = ["a string"]
        writer = vtkXMLUnstructuredGridWriter()
        writer.SetInputData(source)
        writer.SetFileName(str(path))
        getattr(writer, f"SetDataModeTo{mode.replace('raw', 'Appended')}")()
        getattr(writer, f"SetCompressorTypeTo{compressor}")()
        (writer.SetHeaderTypeToUInt64 if count % 2 else writer.SetHeaderTypeToUInt32)()
        writer.SetEncodeAppendedData(mode != "raw")
        writer.Write()
        found = read_results(path, None)
        assert np.array_equal(found.blocks[0].nodes, cells)
        assert found.points == pytest.approx(points)
        assert all(found.nodal[name] == pytest.approx(own) for name, own in arrays.items())


def test_pieces_are_one_body_whose_joints_are_no_surface(tmp_path):
    whole = bar_grid()
    halves = [whole.extract_cells(own) for own in ([0, 1], [2, 3])]
    for index, half in enumerate(halves):
        half.save(tmp_path / f"{index}.vtu", binary=False)
    first, second = ((tmp_path / f"{index}.vtu").read_text() for index in range(2))
    piece = second[second.index("<Piece") : second.index("</UnstructuredGrid>")]
    (tmp_path / "both.vtu").write_text(
        first.replace("</UnstructuredGrid>", piece + "</UnstructuredGrid>")
    )
    pyvista.MultiBlock({"left": halves[0], "right": halves[1]}).save(tmp_path / "both.vtm")
    for file, keys in {"both.vtu": {}, "both.vtm": {"material": "all"}}.items():
        assert effective(tmp_path / file, **keys) == pytest.approx(BENT)
        assert sized(tmp_path / file, flaws="surface", **keys)["size"] == pytest.approx(584)
    assert effective(tmp_path / "both.vtm", material="left") == pytest.approx(BENT / 2)


def test_ghost_cells_count_once_and_a_series_has_steps(tmp_path):
    points, ((kind, cells),), stress = bent_bar("hexahedron")
    ghosts = {"vtkGhostType": [np.array([0, 0, 0, 0, 1], "u1")]}
    for step in (1, 2):
        write(
            tmp_path / f"{step}.vtu",
            points,
            [(kind, cells[[0, 1, 2, 3, 3]])],
            step * stress,
            cell_data=ghosts,
        )
    sets = "".join(f'<DataSet timestep="{step}" file="{step}.vtu"/>' for step in (1, 2))
    (tmp_path / "all.pvd").write_text(
        f'<VTKFile type="Collection"><Collection>{sets}</Collection></VTKFile>'
    )
    found = sized(tmp_path / "all.pvd", step="last")
    assert [found.peak_stress, found.effective_size] == pytest.approx([200, BENT])


@pytest.mark.parametrize(
    "kind", [kind for kind in SOLIDS if kind not in ("hexahedron20", "wedge15")]
)
def test_lagrange_cells_in_any_order_of_their_further_nodes(kind):
    points, ((_, cells),), stress = bent_bar(kind)
    corners = {"t": 4, "w": 6, "h": 8}[kind[0]]
    cells = cells[:, [*range(corners), *range(cells.shape[1] - 1, corners - 1, -1)]]
    name = "LAGRANGE_" + kind.rstrip("0123456789").replace("tetra", "tetrahedron").upper()
    found = size_of_grid(as_grid(points, [(name, cells)], {"S": stress}))
    assert found.effective_size == pytest.approx(BENT, 1e-4)


def test_a_grid_from_python_a_lattice_and_a_linear_copy(tmp_path):
    image = pyvista.ImageData(dimensions=(3, 2, 3), spacing=(20, 4, 1.5))
    image["S"] = tensor(xx=100 * (image.points[:, 2] / 1.5 - 1))
    quadratic = bar_grid("tetra10")
    kinds = np.full(quadratic.n_cells, pyvista.CellType.TETRA)
    relabelled = pyvista.UnstructuredGrid(quadratic.cells, kinds, quadratic.points)
    relabelled["S"] = quadratic["S"]
    for data in (image, quadratic, relabelled):
        assert size_of_grid(data).effective_size == pytest.approx(BENT, 1e-4)
    study = {"parameters": {"m": 10, "sigma_0": "400 MPa"}, "requirement": {"load": 1}}
    review = bayesfrac.review(study, part={"shape": "mesh", "data": image, **UNITS})
    assert list(review.to_dict()["provenance"]["inputs"]) == ["the data of [part]"]


@pytest.mark.parametrize("missing", [np.nan, 0.0])
def test_stress_at_the_corner_nodes_only(missing):
    points, cells, stress = bent_bar("hexahedron20")
    stress[cells[0][1][:, 8:]] = missing
    found = size_of_grid(as_grid(points, cells, {"S": stress}))
    assert found.effective_size == pytest.approx(BENT)
    assert "only their corners have a stress" in found.part


def test_six_pyramids_make_a_cube():
    points, (cells,) = grid("hexahedron", (1, 1, 1))
    faces = ["0123", "4765", "0451", "1562", "2673", "3740"]
    pyramids = np.array([[*cells[list(map(int, face))], 8] for face in faces])
    data = as_grid(
        np.vstack([points, [0.5] * 3]), [("pyramid", pyramids)], {"S": np.tile(STATE, (9, 1))}
    )
    assert_is_the_state(size_of_grid(data))
    assert size_of_grid(data, flaws="surface")["size"] == pytest.approx(6)


@pytest.mark.parametrize(
    "pattern", ["Stress {} component", "Stress_tensor,_{}-component_@_t=1", "solid.s{}", "sigma_{}"]
)
def test_the_names_that_programs_give_to_components(pattern):
    points, cells = grid("hexahedron", (1, 1, 1))
    arrays = {pattern.format(name): np.full(8, own) for name, own in zip(NAMES, STATE, strict=True)}
    assert_is_the_state(size_of_grid(as_grid(points, [("hexahedron", cells)], arrays)))


@pytest.mark.parametrize("suffix", [".vtk", ".vtu"])
def test_sfepys_order_is_asked_for(tmp_path, suffix):
    points, cells = grid("hexahedron", (1, 1, 1))
    mesh = meshio.Mesh(
        points, [("hexahedron", cells)], cell_data={"cauchy_stress": [STATE[None, ABAQUS]]}
    )
    mesh.write(file := tmp_path / f"cube{suffix}")
    with pytest.raises(InputError, match="order of the 6 components"):
        sized(file)
    assert_is_the_state(sized(file, components=["11", "22", "33", "12", "13", "23"]))


@pytest.mark.parametrize(
    ("suffix", "kind"),
    [
        *product([".dat", ".avs", ".hmf", ".xdmf", ".med"], ["tetra", "hexahedron"]),
        (".h5m", "tetra"),
    ],
)
def test_the_other_formats_that_meshio_writes(tmp_path, suffix, kind):
    points, cells, stress = bent_bar(kind)
    arrays = {f"s{name}": own.copy() for name, own in zip(NAMES, stress.T, strict=True)}
    file = write(tmp_path / f"bar{suffix}", points, cells, point_data=arrays)
    assert effective(file) == pytest.approx(BENT, 1e-4)


def test_med_with_a_stress_for_each_elements_own_nodes(tmp_path):
    points, ((kind, cells),), stress = bent_bar("hexahedron")
    file = write(tmp_path / "bar.med", points, [(kind, cells)])
    jumps = stress[cells][..., ABAQUS] * np.array([1, 1, 0, 0])[:, None, None]
    with h5py.File(file, "r+") as med:
        field = med.require_group("CHA").create_group("resu____SIGM_ELNO")
        field.attrs.update(
            NCO=6, NOM=np.bytes_("".join(f"SI{n:14}" for n in ("XX", "YY", "ZZ", "XY", "XZ", "YZ")))
        )
        field.create_group("1").attrs["PDT"] = 0.0
        own = field.create_group("1/NOE.HE8/MED_NO_PROFILE_INTERNAL")
        own.attrs["NGA"], own["CO"] = 8, jumps.transpose(2, 0, 1).ravel()
    assert effective(file.rename(file.with_suffix(".rmed"))) == pytest.approx(BENT / 2)
    assert sized(file.with_suffix(".rmed"), flaws="surface")["size"] == pytest.approx(584)


# Materials.


def two_materials():
    points, cells, stress = bent_bar("hexahedron")
    return as_grid(points, cells, {"S": stress}, {"MaterialIds": [np.array([7, 7, 9, 9])]})


def test_several_materials_are_asked_for_and_their_interface_is_a_free_surface():
    with pytest.raises(InputError, match=r"7 \(2 elements\) and 9 \(2 elements\). Say which are"):
        size_of_grid(two_materials())
    with pytest.warns(Caution, match="interface-stress"):
        assert size_of_grid(two_materials(), material=7).effective_size == pytest.approx(BENT / 2)
    assert size_of_grid(two_materials(), material="9", flaws="surface")["size"] == pytest.approx(
        304
    )
    assert size_of_grid(two_materials(), material="all").effective_size == pytest.approx(BENT)
    with pytest.raises(InputError, match="unknown material '8'"):
        size_of_grid(two_materials(), material=8)
    with pytest.raises(InputError, match="tells no materials"):
        size_of_grid(bar_grid(), material="steel")


@pytest.mark.parametrize("jump", [0, 150])
def test_blocks_are_asked_for_where_their_stress_jumps_and_else_bar_the_verdict(jump):
    points, cells = grid("hexahedron", (6, 1, 1))
    block = np.repeat([1, 2], 3)
    arrays = {"S": [tensor(xx=10 * np.arange(6) + jump * block)], "BlockId": [block]}
    part = {"shape": "mesh", "data": as_grid(points, [("hexahedron", cells)], {}, arrays), **UNITS}
    study = {"parameters": {"m": 10, "sigma_0": "4 GPa"}, "requirement": {"load": 1}, "part": part}
    if jump:
        with pytest.raises(InputError, match="Say which are brittle"):
            bayesfrac.review(study)
    else:
        codes = [own.code for own in bayesfrac.review(study).objections]
        assert codes == ["material-unstated", "one-layer"]


def test_a_table_of_two_materials():
    rows = pd.DataFrame(table(np.outer([1, 5], STATE))).assign(
        **{"Material Name": ["ALUMINA", "STEEL"]}
    )
    with pytest.raises(InputError, match="Say which are brittle") as refusal:
        sized(rows)
    assert_is_the_state(sized(rows, **follow(refusal)))


# CalculiX.

BRICKS = "\n".join(
    [
        "*NODE,NSET=N",
        *(
            f"{1 + 4 * z + i},{x},{y},{z}"
            for z in range(3)
            for i, (x, y) in enumerate([(0, 0), (1, 0), (1, 1), (0, 1)])
        ),
        "*ELEMENT,TYPE=C3D8,ELSET=A\n1,1,2,3,4,5,6,7,8",
        "*ELEMENT,TYPE=C3D8,ELSET=B\n2,5,6,7,8,9,10,11,12",
        *(
            f"*MATERIAL,NAME={n}\n*ELASTIC\n3e5,0\n*DENSITY\n4e-9\n"
            f"*SOLID SECTION,ELSET={s},MATERIAL={n}"
            for s, n in ("AX", "BY")
        ),
        "*BOUNDARY\n1,1,3\n2,1,3\n3,1,3\n4,1,3\n",
    ]
)
SPIN = "*STEP\n*STATIC\n*DLOAD\nB,CENTRIF,1e6,0,0,0,0,0,1\n*END STEP\n"
MODES = "*STEP,PERTURBATION\n*FREQUENCY,STORAGE=YES\n3\n*END STEP\n"


def solved(folder, deck):
    (folder / "job.inp").write_text(deck)
    subprocess.run(["ccx", "job"], cwd=folder, check=True, capture_output=True)
    return folder / "job.frd"


@needs_calculix
@pytest.mark.parametrize("output", ["*EL FILE", "*ELEMENT OUTPUT"], ids=["text", "binary"])
def test_calculix_as_text_or_binary_with_its_materials(tmp_path, output):
    file = solved(tmp_path, f"{BRICKS}*STEP\n*STATIC\n*DLOAD\n2,P2,-100\n{output}\nS\n*END STEP\n")
    assert (b"\0" in file.read_bytes()) == ("OUTPUT" in output)
    with pytest.raises(InputError, match=r"X \(number 1, 1 elements\) and Y") as refusal:
        sized(file)
    found = sized(file, **follow(refusal))
    assert [found.peak_stress, found.nodal_peak_stress, found.effective_size] == pytest.approx(
        [100, 100, 1], 1e-3
    )


@needs_calculix
@pytest.mark.parametrize(
    ("steps", "message"),
    [
        (f"{SPIN}{MODES}*STEP,PERTURBATION\n*COMPLEX FREQUENCY,CORIOLIS\n2\n", "is a mode shape"),
        (
            MODES.replace(",PERTURBATION", "")
            + "*STEP\n*STEADY STATE DYNAMICS\n10,100,2\n*CLOAD\n9,1,1\n",
            "is a vibration",
        ),
    ],
)
def test_complex_results_are_refused(tmp_path, steps, message):
    file = solved(tmp_path, f"{BRICKS}{steps}*EL FILE\nS\n*END STEP\n")
    with pytest.raises(InputError, match=message):
        sized(file, step="last", material="all")


# Guards.


def sector(degrees, bore):
    unit, cells = grid("hexahedron", (2, 1, 1))
    radius, angle = bore + 10 * unit[:, 0], np.radians(degrees) * (unit[:, 2] - 0.5)
    points = np.column_stack(
        [radius * np.cos(angle), 5 * unit[:, 1], radius * np.sin(angle) + 1e-15]
    )
    return as_grid(points, [("hexahedron", cells)], {"S": np.tile(STATE, (len(points), 1))})


@pytest.mark.parametrize("bore", [0, 20])
def test_a_sector_does_not_pass_for_the_whole(bore):
    with pytest.raises(InputError, match="sector of 2°") as refusal:
        size_of_grid(sector(2, bore))
    whole = size_of_grid(sector(2, bore), **follow(refusal))["size"]
    assert whole == pytest.approx(5 * np.pi * ((bore + 10) ** 2 - bore**2), 1e-3)
    study = {"parameters": {"m": 10, "sigma_0": "4 GPa"}, "requirement": {"load": 1}}
    for keys, codes in (({}, ["possible-sector"]), ({"copies": 24}, []), ({"copies": 1}, [])):
        review = bayesfrac.review(
            study, part={"shape": "mesh", "data": sector(15, bore), **UNITS, **keys}
        )
        assert [objection.code for objection in review.objections] == codes


def test_a_twisted_element_is_a_warning_far_from_the_risk_and_refused_in_it():
    points, ((kind, cells),), stress = bent_bar("hexahedron", (60, 1, 2))
    for element, is_harmless in ((0, True), (1, False)):
        twisted = cells.copy()
        twisted[element, :2] = cells[element, 1::-1]
        data = as_grid(points, [(kind, twisted)], {"S": stress * (points[:, :1] < 5)})
        if is_harmless:
            with pytest.warns(
                Caution, match=r"element 0 is inverted.* hold 0\.\d+ % of the volume"
            ):
                size_of_grid(data)
        else:
            with pytest.raises(InputError, match="element 1 is inverted"):
                size_of_grid(data)


@pytest.mark.parametrize("size", ["EVOL (mm^3)", "VOLU", "Element Volume"])
@pytest.mark.parametrize("labels", [{"Element Label": [1, 1, 2, 2]}, {"IntPt": [1, 2, 1, 2]}])
def test_an_elements_volume_counts_once_however_many_points_repeat_it(size, labels):
    assert_is_the_state(sized(table(np.tile(STATE, (4, 1)), [1, 1, 2, 2], size) | labels), 3)


def test_a_volume_that_may_be_the_elements_or_the_points_is_asked_for():
    rows = table(np.tile(STATE, (4, 1)), [1, 1, 2, 2]) | {"element": [1, 1, 2, 2]}
    with pytest.warns(Caution, match="repeated-sizes"):
        assert_is_the_state(sized(rows), 6)
    with pytest.raises(InputError, match="size_of") as refusal:
        sized(rows | {"ip": [1, 2, 1, 2]})
    assert_is_the_state(sized(rows | {"ip": [1, 2, 1, 2]}, **follow(refusal)), 3)


@pytest.mark.parametrize("first", [0, 1])
def test_numbered_columns_have_no_order_of_their_own(first):
    rows = {f"sigma_{first + at}": [own] for at, own in enumerate(STATE)} | {"volume": [1]}
    with pytest.raises(InputError, match="order of the 6 components") as refusal:
        sized(rows)
    assert_is_the_state(sized(rows, **follow(refusal)))


def test_stresses_for_each_integration_point_are_called_so():
    points, cells = grid("hexahedron", (1, 1, 1))
    arrays = {f"stress_{name}_{at}": [np.ones(1)] for name in NAMES for at in range(1, 9)}
    with pytest.raises(InputError, match="at each of 8 integration points"):
        size_of_grid(as_grid(points, [("hexahedron", cells)], {}, arrays))


@pytest.mark.parametrize(
    "above", ["sep=,\n", "Model: bracket, rev. 2\nDate: 2 May\n\n", "% note\n" * 300]
)
@pytest.mark.parametrize("below", ["", "Total,1,1,1,1,1,1\n", "checked\n"])
def test_a_table_with_titles_a_rule_and_a_footer(tmp_path, above, below):
    (file := tmp_path / "rows.csv").write_text(
        above + TABLES["plain"].replace("\n", "\n-----\n", 1) + below
    )
    keys = {}
    if below:
        with pytest.raises(InputError, match="skip_rows") as refusal:
            sized(file)
        keys = follow(refusal)
    assert_is_the_state(sized(file, **keys))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("job.odb", "an Abaqus database, which is not read; write a field report as CSV"),
        ("job.rpt", "an Abaqus report"),
        ("job.op2", "a Nastran result"),
        ("job.inp", "a solver's input"),
        ("job.dat", "no Tecplot file"),
        ("job.msh", "no file of Gmsh's"),
        ("job.xyz", r"not read; export .* \.vtu"),
    ],
)
def test_a_format_that_is_not_read_is_named_and_not_called_damaged(tmp_path, name, message):
    (tmp_path / name).write_text("something else\n")
    with pytest.raises(InputError, match=message) as refusal:
        sized(tmp_path / name)
    assert "damaged" not in str(refusal.value).partition(name)[2]


def test_without_the_extra_the_refusal_says_how_to_get_it(tmp_path, monkeypatch):
    file = cube(tmp_path / "cube.vtu")
    monkeypatch.setitem(sys.modules, "pyvista", None)
    with pytest.raises(InputError, match=r'pip install ".\[mesh\]"'):
        sized(file)


CANTILEVER, NOTCH = (9670.3, 15.251, 5.312), (384866, 8.1078, 86.91)


@pytest.mark.parametrize(
    ("case", "keys", "expected"),
    [
        ("vtu-raw-swap-cube", {}, (1, 144.34, 1)),
        ("vtu-linear-copy", {}, (9670.3, 14.814, 6.235)),
        ("xdmf-tensor6-convert", {"components": list(NAMES)}, NOTCH),
        ("frd-two-materials", {"material": "alumina"}, (1000, 100, 1000)),
        ("frd-sector-guard", {"copies": 180}, (1570.5, 100, 1570.5)),
        ("table-evol-unit", {}, (9670.3, 12.730, 16.163)),
        ("ansys-save-as-vtk", {}, (10557, 303.5, 626.9)),
        ("ansys-save-as-vtk", {"file": "kt1.rst"}, (10557, 303.5, 626.9)),
        ("ansys-notch-vtk", {}, NOTCH),
        ("abaqus-odb2vtk", {}, (8311.9, 2855.9, 11.144)),
        ("aster-rmed", {}, (2.42034e7, 270.67, 26735)),
        ("frd-binary", {}, (30, 128.28, 0.4717)),
        ("frd-curved-tet", {}, (0.025915,)),
        ("freecad-names", {}, CANTILEVER),
        ("comsol-names", {}, CANTILEVER),
        ("vtu-string-field", {}, (1000, 297.14, 2.494)),
        ("xdmf-last-collection", {}, (1000, 297.14, 2.494)),
        ("gmsh-wedge18", {}, (24, 100, 2.1818)),
    ],
)
def test_real_results_against_a_separate_integration(shared, case, keys, expected):
    folder = shared / "cases/meshes" / case
    part = tomllib.loads((folder / "study.toml").read_text())["part"] | keys
    found = bayesfrac.size(part | {"file": folder / part["file"]}, 10)
    peak = found.get("nodal_peak_stress", found.peak_stress)
    figures = [found["size"], peak, found.effective_size * (found.peak_stress / peak) ** 10]
    assert list(map(float, figures[: len(expected)])) == pytest.approx(expected, 2e-4)
