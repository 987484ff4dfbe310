import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from support import BAR, read_study

from bayesfrac import InputError

CLEAN = "stress [MPa],time [h],status\n200,12.5,failed\n200,1000,runout\n300,,loading\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **keys):
        path = tmp_path / "bars.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_study(path, keys)

    return read


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", " , ").replace("\n", "\n\n"),
        CLEAN.replace("[", "(").replace("]", ")").replace("stress", "STRESS"),
        CLEAN.replace("runout", "Run-out").replace("loading", "broke on loading"),
        "status,time [min],stress [GPa]\nfailed,750,0.2\nrunout,60000,0.2\nloading,0,0.3\n",
    ],
)
def test_forms_of_one_table_read_alike(read, content):
    observations = read(content).observations
    assert list(observations.stress) == [200, 200, 300]
    assert list(observations.time) == [12.5, 1000, 0]
    assert list(observations.status) == ["failed", "runout", "loading"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (b"PK\x03\x04\xff\x00", "not text"),
        ("strength [MPa]\n", "no specimens"),
        ("strength\n400\n", "has no unit"),
        ("strength [mm]\n400\n", "not a unit of stress"),
        ("result [MPa]\n400\n", "found no strength"),
        ("strength [MPa]\n400\n0\n", "row 3: strength: must be greater than zero"),
        ("strength [MPa]\n400\n\n-3\n", "row 4: strength: must be greater than zero"),
        ("strength [MPa]\n400\nnan\n", "row 3: strength: 'nan' is not a plain number"),
        ("id,strength [MPa]\n1,400\n2,\n", "row 3: strength: is empty"),
        ("id,strength [MPa]\n1,400,5\n", "row 2: has 3 cells"),
        ('id,strength [MPa]\n"1,400\n2,300\n', "not valid CSV"),
        ("strength [MPa]\n3e8\n", "row 2: 3e8 MPa is implausible"),
        ("strength [mPa]\n400\n", "implausible"),
        ("strength [MPa]\n1,234\n987\n", "decimal mark or a thousands separator"),
        ("id;strength [MPa]\n1;1.234\n2;987\n", "decimal mark or a thousands separator"),
        ("strength [MPa],strength [GPa]\n400,0.4\n", "2 columns could hold the strength"),
        ("strength [MPa],censored\n400,1\n", "may mark run-outs"),
        ("strength [MPa],status\n400,1\n", "row 2: status is '1'"),
        ("strength [MPa],status\n400,\n", "row 2: status is ''"),
        ("strength [MPa],status\n400,loading\n", "belongs in a table of lifetimes"),
        ("strength [MPa],time [h]\n400,1\n", "both strength and time"),
        ("stress [MPa],hours\n400,1\n", "no time column"),
        ("force [N],time [s]\n400,1\n", "fit both kinds of test"),
        ("force [N],time [s],status\n400,1,failed\n", "fit both kinds of test"),
        ("stress [MPa],time [h],result\n9,1,failed\n9,2,survived\n", "'result' may mark run-outs"),
        ("strength [MPa]\n1.234\n987\n", "decimal mark or a thousands separator"),
        ("force [N]\n400\n", "needs the specimens' shape"),
        ("stress [MPa],time [h]\n400,0\n", "row 2: time: .* the status 'loading'"),
        ("stress [MPa],time [h],status\n400,5,loading\n", "must be empty or 0"),
    ],
)
def test_bad_tables_are_refused_with_their_place(read, content, message):
    with pytest.raises(InputError, match=f"bars.csv: .*{message}"):
        read(content)


def test_options_settle_what_the_table_leaves_open(read):
    assert list(read("1.234\n2.5\n", unit="GPa").observations.stress) == [1234, 2500]
    assert list(read("strength [GPa]\n1,234\n", decimal=",").observations.stress) == [1234]
    renamed = read(
        "Spannung [MPa],time [s]\n400,3\n", columns={"strength": "spannung"}, ignore=["time"]
    )
    assert list(renamed.observations.time) == [0]
    with pytest.raises(InputError, match="contradicts"):
        read("strength [GPa]\n1\n", unit="MPa")
    with pytest.raises(InputError, match="unknown column 'Spanung'; did you mean 'Spannung'"):
        read("Spannung [MPa]\n400\n", columns={"strength": "Spanung"})


def test_a_column_that_is_not_used_is_named(read):
    table = "by,length [mm],strength [MPa]\n1,10,400\n"
    (caution,) = read(table).cautions
    assert "'by' and 'length [mm]'" in caution.message
    assert not read(table, ignore=["by", "length"]).cautions


def test_a_column_overrides_a_dimension_for_its_row(read):
    observations = read("force [kN],depth [mm]\n0.6,\n0.6,2\n", **BAR).observations
    assert sorted(observations.stress) == pytest.approx(
        [1.5 * 600 * 20 / (4 * d**2) for d in (3, 2)]
    )
    with pytest.raises(InputError, match="row 3: the shape fibre needs length"):
        read("strength [MPa],length [mm]\n400,10\n400,\n", shape="fibre", flaws="length")


@pytest.mark.parametrize(
    ("data", "keys"),
    [
        ([0.3, 0.4], {"unit": "GPa"}),
        (np.array([300, 400]), {"unit": "MPa"}),
        (pd.Series([300.0, 400.0], name="strength [MPa]"), {}),
        (pd.Series([300.0, 400.0], name="anything"), {"unit": "MPa"}),
        ({"strength [MPa]": [300, 400]}, {}),
        (pd.Series({"a": 300, "b": 400, "mean": 350}), {"unit": "MPa"}),
        ({"strength": pint.Quantity(np.array([0.3, 0.4]), "GPa")}, {}),
        (xr.DataArray([0.3, 0.4], attrs={"units": "GPa"}), {}),
        ([0.3, 0.4], {"unit": pint.Unit("GPa"), "seed": np.int64(2), "laws": ("weibull",)}),
        (pint.Quantity(np.array([0.3, 0.4]), "GPa"), {}),
    ],
)
def test_data_in_memory(data, keys):
    assert list(read_study(data, keys).observations.stress) == [300, 400]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([300.0, np.nan], "row 1: strength: is empty"),
        (np.ones((3, 2)), "flat array"),
        (300.0, "flat array"),
        ([], "no specimens"),
        (xr.DataArray([0.3, 0.4], attrs={"units": "GPa"}), "contradicts"),
        ({"strength [MPa]": pint.Quantity(np.ones(2), "GPa")}, "carries the unit gigapascal"),
    ],
)
def test_bad_data_in_memory(data, message):
    with pytest.raises(InputError, match=message):
        read_study(data, {"unit": "MPa"})


def test_a_labelled_index_is_a_column():
    table = pd.DataFrame({"status": ["failed", "runout"], "strength [MPa]": [300, 400]})
    observations = read_study(table.set_index("status"), {}).observations
    assert list(observations.status) == ["failed", "runout"]


def test_a_bare_column_may_have_decimal_commas(read):
    assert list(read("300,5\n400,25\n", unit="MPa").observations.stress) == [300.5, 400.25]


def test_an_operator_called_max_is_no_statistic(read):
    assert len(read("by,strength [MPa]\nMax,300\nMax,400\n", ignore=["by"]).observations) == 2


@pytest.mark.parametrize("header", ["depth2", "widht [mm]", "inner_span [mm]", "bar width [mm]"])
def test_a_column_that_nearly_names_a_dimension_is_refused(read, header):
    bar = {**BAR, "shape": "three-point-bar"}
    del bar["inner_span"]
    with pytest.raises(InputError, match="looks like a dimension"):
        read(f"force [N],{header}\n400,2\n", **bar)


def test_ties_at_the_longest_time_are_questioned_where_no_status_is_given(read):
    (caution,) = read("stress [MPa],time [h]\n200,5\n200,1000\n210,1000\n").cautions
    assert caution.code == "possible-runouts"
    assert not read("stress [MPa],time [h]\n200,5\n200,999\n210,1000\n").cautions


def test_the_same_results_in_two_series_are_questioned():
    tests = [{"data": data, "unit": "MPa"} for data in ([3, 4, 5], [3, 4, 6], [5, 3, 4])]
    (caution,) = read_study({"tests": tests}, {}).cautions
    assert "[[tests]] 1 and 3 hold the same results" in caution.message


def test_repeated_forces_with_times_are_lifetimes(read):
    assert list(read("force [N],time [h]\n300,1\n300,7\n", **BAR).observations.time) == [1, 7]
