"""Reading finite-element results: real files, each format's conventions, and damage."""

import re

import meshio
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from meshes import (
    UNITS,
    as_grid,
    as_matrices,
    bent_bar,
    effective,
    grid,
    rotated,
    sized,
    table,
    tensor,
    write,
)
from scipy.spatial.transform import Rotation

import bayesfrac
from bayesfrac import InputError

TURN = Rotation.from_euler("xyz", [0.4, 0.9, 0.2]).as_matrix()
# Any mix-up of its six components changes its principal stresses.
STATE = rotated(tensor(100, 90, -40), TURN)[0]
RISK = 1 + 0.9**10
VTK, XDMF, ABAQUS = [0, 1, 2, 3, 4, 5], [0, 3, 5, 1, 4, 2], [0, 1, 2, 3, 5, 4]


def cube(path, order=VTK, name="S", **arrays):
    points, cells = grid("hexahedron", (1, 1, 1))
    arrays = {name: np.tile(STATE[order], (8, 1))} | arrays
    return write(path, points, [("hexahedron", cells)], point_data=arrays)


def assert_is_the_state(found, size=1.0):
    assert [found.peak_stress, found.effective_size] == pytest.approx([100, size * RISK], rel=1e-5)


def test_the_same_case_as_frd_and_vtu(shared):
    files = [
        shared / "data/fe" / n for n in ("ccx_beamp1rotate.frd", "ccx2paraview_beamp1rotate.vtu")
    ]
    for flaws, size in (("volume", 8), ("surface", 34)):
        frd, vtu = (sized(file, flaws=flaws) for file in files)
        assert frd["size"] == pytest.approx(size, rel=1e-5)
        xr.testing.assert_allclose(frd, vtu, rtol=1e-5)


def test_the_beam_in_uniform_tension(shared):
    found = sized(shared / "data/fe/ccx_beam10psmooth.frd")
    assert [found.effective_size, found.peak_stress] == pytest.approx([8, 99.999], rel=1e-5)


@pytest.mark.parametrize(("load", "expected"), [("1.724 MPa", 0.8753), ("1.379 MPa", 3.557e-3)])
def test_the_quarter_disc(shared, load, expected):
    file = shared / "data/fe/srlife_disc_quarter_p1.724MPa_paraview.csv"
    review = bayesfrac.review(
        {"parameters": {"m": 28.53, "sigma_0": "350.864 MPa"}, "requirement": {"load": load}},
        part={"shape": "mesh", "file": file, **UNITS, "copies": 4, "load": "1.724 MPa"},
    )
    assert review.predictions.failure_probability[0, 0] == pytest.approx(expected, rel=2e-4)


def test_the_axisymmetric_disc_against_the_solvers_own_principal_stresses(shared):
    file = shared / "data/fe/srlife_disc_axisym_p1.724MPa.e"
    with pytest.raises(InputError, match=r"choose a step .* 1 \(time 0\), 2 \(time 1\)"):
        sized(file)
    with xr.open_dataset(file, engine="scipy") as raw:
        nodes = np.concatenate([raw.connect1, raw.connect2]) - 1
        r, z = raw.coordx.values[nodes], raw.coordy.values[nodes]
        principal = np.array(
            [
                np.concatenate([raw[f"vals_elem_var{i}eb{b}"][1] for b in (1, 2)])
                for i in (12, 13, 14)
            ]
        )
    volume = np.pi * np.ptp(r**2, axis=1) * np.ptp(z, axis=1)
    with pytest.warns(bayesfrac.Caution, match="material-unstated"):
        found = sized(file, step="last")
    risk = (volume * np.maximum(principal / 350, 0) ** 10).sum()
    assert found["size"] == pytest.approx(np.pi * 25.8**2 * 1.8)
    # The solver averages principal stresses over each element, which lifts them a little.
    assert 0.5 * risk < found.effective_size * (found.peak_stress / 350) ** 10 <= risk


@pytest.mark.parametrize("suffix", [".vtu", ".vtk"])
def test_vtk_has_its_own_order_of_components(tmp_path, suffix):
    assert_is_the_state(sized(cube(tmp_path / f"cube{suffix}")))


def test_xdmf_has_its_own_order_unless_meshio_wrote_it(tmp_path):
    file = cube(tmp_path / "cube.xdmf", XDMF)
    with pytest.raises(InputError, match="order of the 6 components"):
        sized(file)
    file.write_text(file.read_text().replace('Name="Grid"', 'Name="solid"'))
    assert_is_the_state(sized(file))


def test_components_that_are_named_or_stated(tmp_path):
    file = cube(tmp_path / "cube.vtu", ABAQUS)
    assert_is_the_state(sized(file, components=["xx", "yy", "zz", "xy", "xz", "yz"]))
    names = " ".join(f'ComponentName{i}="S{n}"' for i, n in enumerate([11, 22, 33, 12, 13, 23]))
    file.write_text(file.read_text().replace('Name="S"', f'Name="S" {names}'))
    assert_is_the_state(sized(file))
    assert sized(file, components=["xx", "yy", "zz", "xy", "yz", "xz"]).peak_stress > 101


def test_an_order_that_the_format_does_not_fix_is_asked_for(tmp_path):
    file = cube(tmp_path / "cube.med", ABAQUS)
    with pytest.raises(InputError, match="order of the 6 components of 's' is not known"):
        sized(file)
    assert_is_the_state(sized(file, components=["11", "22", "33", "12", "13", "23"]))


def test_nine_components_must_be_symmetric(tmp_path):
    full = np.tile(as_matrices(STATE[None]).ravel(), (8, 1))
    assert_is_the_state(sized(cube(tmp_path / "cube.vtu", S=full)))
    full[:, 1] += 5
    with pytest.raises(InputError, match="S:1 differs from S:3"):
        sized(cube(tmp_path / "cube.vtu", S=full))


def test_the_user_chooses_among_arrays(tmp_path):
    file = cube(tmp_path / "cube.vtu", name="stress", strain=np.ones((8, 6)))
    assert_is_the_state(sized(file))
    cube(file, name="stress", thermal_stress=np.ones((8, 6)))
    with pytest.raises(InputError, match='array = "stress" or array = "thermal_stress"'):
        sized(file)
    assert_is_the_state(sized(file, array="Stress"))
    with pytest.raises(InputError, match="choose the stress tensor"):
        sized(cube(file, name="deviatoric_stress"))


def test_the_user_chooses_among_xdmf_steps(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    points, cells = grid("hexahedron", (1, 1, 1))
    with meshio.xdmf.TimeSeriesWriter("series.xdmf") as series:
        series.write_points_cells(points, [("hexahedron", cells)])
        for time in (0.5, 1.0, 0.2):
            series.write_data(time, point_data={"S": time * np.tile(STATE[XDMF], (8, 1))})
    with pytest.raises(InputError, match="choose a step"):
        sized("series.xdmf")
    assert_is_the_state(
        sized("series.xdmf", step=2, components=["xx", "xy", "xz", "yy", "yz", "zz"])
    )


def write_exodus(path, kind, name, order, engine="scipy"):
    points, cells, stress = bent_bar(kind)
    labels = [f"stress_{each}" for each in ("xx", "yy", "zz", "xy", "yz", "zx")]
    variables = {
        "time_whole": ("time_step", [0.0, 1.0]),
        "connect1": (
            ("element", "corner"),
            cells[0][1][:, np.array(order) - 1] + 1,
            {"elem_type": name},
        ),
        "name_nod_var": ("variable", np.array(labels, dtype="S33")),
        **{f"coord{axis}": ("node", each) for axis, each in zip("xyz", points.T, strict=True)},
        **{
            f"vals_nod_var{i + 1}": (("time_step", "node"), [0 * s, s])
            for i, s in enumerate(stress.T)
        },
    }
    xr.Dataset(variables).to_netcdf(path, engine=engine)
    return path


HEX20 = [*range(1, 13), 17, 18, 19, 20, 13, 14, 15, 16]


@pytest.mark.parametrize(
    ("kind", "name", "order", "engine"),
    [
        ("tetra", "TETRA", [1, 2, 3, 4], "h5netcdf"),
        ("hexahedron20", "HEX20", HEX20, "scipy"),
        ("hexahedron27", "HEX", [*HEX20, 27, 25, 26, 21, 22, 23, 24], "scipy"),
        ("wedge15", "wedge15", [*range(1, 10), 13, 14, 15, 10, 11, 12], "scipy"),
    ],
)
def test_exodus_has_its_own_order_of_nodes(tmp_path, kind, name, order, engine):
    file = write_exodus(tmp_path / "bar.exo", kind, name, order, engine)
    assert effective(file, step=2) == pytest.approx(240 / 11, rel=1e-4)


def test_exodus_with_too_few_element_numbers_is_damaged(tmp_path):
    file = write_exodus(tmp_path / "bar.exo", "hexahedron", "HEX8", range(8), "scipy")
    xr.load_dataset(file, decode_cf=False).assign(elem_num_map=("few", [7])).to_netcdf(file)
    with pytest.raises(InputError, match=r"damaged .* 1 numbers label"):
        effective(file, step=2)


def test_an_empty_file_name_is_no_result():
    with pytest.raises(InputError, match="a mesh needs one result"):
        bayesfrac.size({"shape": "mesh", "file": "", **UNITS}, 10)


def rows(header, order, extra="", delimiter=","):
    cells = delimiter.join([*extra.split(), *(f"{value:.9g}" for value in STATE[order]), "0.5"])
    return f"{delimiter.join(header.split('|'))}\n{cells}\n{cells}\n"


TABLES = {
    "plain": rows("sxx|syy|szz|sxy|syz|szx|volume", VTK),
    "abaqus": rows(
        "ODB Name|Frame|Element Label|  IntPt|  S-S11|  S-S22|  S-S33|  S-S12|  S-S13|  S-S23|IVOL",
        ABAQUS,
        "job.odb Increment_1 7 1",
    ),
    "ansys": rows("ELEM|SX|SY|SZ|SXY|SYZ|SXZ|VOLU", VTK, "3", "\t").replace("\n3", "\n4", 1),
    "paraview": rows('"S:0"|"S:1"|"S:2"|"S:3"|"S:4"|"S:5"|"Volume"', VTK),
    "german": rows("S11|S22|S33|S12|S13|S23|EVOL", ABAQUS, delimiter=";").replace(".", ","),
    "spaces": rows("S.S11|S.S22|S.S33|S.S12|S.S13|S.S23|EVOL", ABAQUS, delimiter="   "),
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", TABLES)
def test_tables_of_each_program(tmp_path, name, encoding):
    (tmp_path / "rows.csv").write_text(TABLES[name].replace("\n", "\r\n\n"), encoding, newline="")
    assert_is_the_state(sized(tmp_path / "rows.csv"))


def test_named_columns_and_units_in_headers():
    frame = pd.DataFrame({"a [GPa]": [0.1], "b [MPa]": [90], "V [cm^3]": [2]})
    columns = dict.fromkeys(["szz", "sxy", "syz", "szx"], "0") | {
        "sxx": "a",
        "syy": "b",
        "volume": "V",
    }
    assert_is_the_state(sized(frame, columns=columns, length_unit=None, stress_unit=None), 2000)
    with pytest.raises(InputError, match="contradicts length_unit"):
        sized(frame, columns=columns)


def test_frames_of_a_table_are_never_added_up(tmp_path):
    text = TABLES["abaqus"]
    (tmp_path / "rows.csv").write_text(text + text.partition("\n")[2].replace("ment_1", "ment_2"))
    with pytest.raises(InputError, match=r"choose a step .*Increment_2"):
        sized(tmp_path / "rows.csv")
    assert_is_the_state(sized(tmp_path / "rows.csv", step="last"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLES["plain"][:-9], "last row is incomplete"),
        (TABLES["plain"].replace("szx", "other"), "lacks szx"),
        (TABLES["plain"].replace("volume", "mass"), "need the volume"),
        (TABLES["plain"] + "1,nan,1,1,1,1,1\n", "row 4: syy is 'nan'"),
        (TABLES["plain"] + "\n1,1,,1,1,1,1\n", "row 5: szz is empty"),
        (TABLES["plain"] + "1,1,1,1,1,1,-1\n", "row 4: volume must be greater than zero"),
        (TABLES["plain"] + "1,1,1,1,1,1,0,5\n", "row 4: has more cells"),
        (TABLES["plain"] + "1,1,1,1,1,1,0,5,5\n", "do not match the header"),
        (TABLES["abaqus"].replace("IVOL", "Volume"), 'set size_of = "element"'),
        (TABLES["ansys"] + "Total\t1\t1\t1\t1\t1\t1\t1\n", "row 4: 'Total' marks a statistic"),
        ("sxx;syy;szz;sxy;syz;szx;volume\n1,200;950;0;0;0;0;1\n", "thousands separators"),
        ("sxx,volume\n", "no rows"),
        ("sxx,syy,szz,sxy,syz,szx,volume,element,element\n1,0,0,0,0,0,1,1,2\n", "2 columns are"),
    ],
)
def test_bad_tables_are_refused(tmp_path, text, message):
    (tmp_path / "rows.csv").write_text(text)
    with pytest.raises(InputError, match=rf"\[part\]: .*rows.csv: .*{message}"):
        sized(tmp_path / "rows.csv")


@pytest.mark.parametrize("share", [0, 0.1, 0.5, 0.8, 0.97])
@pytest.mark.parametrize("suffix", [".vtu", ".vtk", ".exo"])
def test_a_file_cut_short_is_refused(tmp_path, suffix, share):
    file = tmp_path / f"bar{suffix}"
    if suffix == ".exo":
        write_exodus(file, "hexahedron20", "HEX20", HEX20)
    else:
        write(file, *bent_bar("hexahedron20"))
    file.write_bytes(file.read_bytes()[: int(share * file.stat().st_size)])
    with pytest.raises(InputError, match="cut short"):
        sized(file, step="last")


def test_faulty_meshes_are_refused_with_their_place(tmp_path):
    points, ((kind, cells),), stress = bent_bar("hexahedron")
    holed, flipped, beyond = stress.copy(), cells.copy(), cells.copy()
    holed[5, 2], flipped[2], beyond[1, 0] = np.nan, np.roll(cells[2], 4), 99
    solid = (kind, cells)
    for blocks, values, message in [
        ([solid], holed, "node 5: its stress is missing, NaN"),
        ([solid], stress[:, :5], "order of the 5 components"),
        ([solid], None, "found no stress tensor"),
        ([(kind, flipped)], stress, r"element 2 is inverted.*\(1 of the 4"),
        ([(kind, np.roll(cells, 4, axis=1))], stress, r"element 0 is inverted.*\(4 of the 4"),
        ([solid, (kind, cells[1:2])], stress, "elements 1 and 4 have the same nodes"),
        ([(kind, beyond)], stress, "element 1 has a node that the file lacks"),
        ([solid, ("POLYGON", cells[:, :5])], stress, "unsupported polygon elements"),
        ([solid, ("quad", cells[:, :4])], stress, "unsupported quad elements beside solids"),
        ([("quad", cells[:, :4])], stress, "shell or surface elements"),
        ([("quad", cells[::2, :4])], stress, "name its axis"),
    ]:
        with pytest.raises(InputError, match=f"bar.vtu: .*{message}"):
            sized(write(tmp_path / "bar.vtu", points, blocks, values))


def test_elements_are_left_out_only_on_request_and_are_counted(tmp_path):
    points, cells, stress = bent_bar("hexahedron")
    file = write(tmp_path / "bar.vtu", points, [("line", np.array([[0, 1]])), *cells], stress)
    found = sized(file, ignore=["line"])
    assert found.effective_size == pytest.approx(240 / 11)
    assert "1 line elements left out" in found.part


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"length_unit": None}, "state the file's length_unit"),
        ({"stress_unit": None}, "state the file's stress_unit"),
        ({"stress_unit": "N"}, "stress_unit: 'N' is not a unit of stress"),
        ({"copys": 2}, "did you mean 'copies'"),
        ({"copies": 0}, "copies: should be greater"),
        ({"symmetry_planes": ["x = 0"]}, "needs copies"),
        ({"array": "LE"}, "is a strain"),
        ({"step": 2}, "choose a step"),
        ({"axis": "y"}, "axis is for a plane mesh"),
        ({"load": "3 rpm"}, "load: cannot read"),
        ({"columns": {"s11": "S"}}, "columns: unknown key"),
    ],
)
def test_bad_keys_are_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        sized(cube(tmp_path / "cube.vtu"), **keys)


def test_numbered_steps_of_a_table_are_put_in_order_and_must_be_whole():
    frame = pd.DataFrame(table(np.outer([1, 0.5, 1, 0.5], STATE), 0.5)).assign(SET=[2, 1, 2, 1])
    assert_is_the_state(sized(frame, step="last"))
    with pytest.raises(InputError, match="SET 2 has 1 rows, and another step 2"):
        sized(frame[1:], step="last")


@pytest.mark.parametrize("form", ["gmsh22", "gmsh"])
def test_gmsh_results_go_by_tag_and_not_by_row(tmp_path, form):
    file, (points, cells, stress) = tmp_path / "bar.msh", bent_bar("hexahedron")
    mesh = meshio.Mesh(points, cells, {"S": as_matrices(stress).reshape(-1, 9)})
    mesh.write(file, file_format=form, binary=False)
    lines = re.sub(r"np\.float64\((.*?)\)", r"\1", file.read_text()).splitlines()
    lines[-1 - len(points) : -1] = np.roll(lines[-1 - len(points) : -1], 1)
    file.write_text("\n".join(lines) + "\n")
    assert effective(file) == pytest.approx(240 / 11)


def test_legacy_vtk_may_mark_a_symmetric_tensor_or_name_its_components(tmp_path):
    points, cells = grid("hexahedron", (1, 1, 1))
    marked, named = (
        as_grid(points, [("hexahedron", cells)], {"S": np.tile(STATE[order], (8, 1))})
        for order in (VTK, ABAQUS)
    )
    marked.GetPointData().SetActiveScalars(None)
    marked.GetPointData().SetActiveTensors("S")
    for index, name in enumerate(["S11", "S22", "S33", "S12", "S13", "S23"]):
        named.GetPointData().GetArray("S").SetComponentName(index, name)
    for own, word in ((marked, b"TENSORS6"), (named, b"COMPONENT_NAMES")):
        own.save(tmp_path / "cube.vtk")
        assert word in (tmp_path / "cube.vtk").read_bytes()
        assert_is_the_state(sized(tmp_path / "cube.vtk"))


@pytest.mark.parametrize("column", ["volume", "sxy", "y"])
def test_a_huge_number_in_a_table_overflows_nothing(column):
    rows = table(tensor(xx=[10.0, 10, 10])) | {axis: [0.0, 1, 2] for axis in "xyz"}
    rows[column] = [1.0, 1e308, 1.0]
    if column == "y":  # positions serve only the risk map
        assert effective(rows) == pytest.approx(3)
    else:
        with pytest.raises(InputError, match=f"row 1: {column} is '1e.308'"):
            sized(rows)
