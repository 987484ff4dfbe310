"""Tables as labs save them read like the clean one, or are refused with the cause."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import read_study

from bayesfrac import InputError

VALUES = [412.5, 388.1, 451.9, 367.4, 430.2, 399.8]
BODY = "".join(f"{number};{value}\n" for number, value in enumerate(VALUES, 1))
TABLE = "id;strength [MPa]\n" + BODY
COLUMN = "strength [MPa]\n" + "".join(f"{value}\n" for value in VALUES)
MEAN, DEVIATION = f"{np.mean(VALUES):.1f}", f"{np.std(VALUES, ddof=1):.1f}"

HEADERS = [
    ("stress", "time", "status"),
    ("Applied stress", "Time to failure", "STATUS"),
    ("Prüfspannung", "Lebensdauer", "Zustand"),
]
STATUSES = [("failed", "runout"), ("Broken", "Run-out"), ("gebrochen", "Durchläufer"), None]
STRESS_UNITS = {"MPa": 1, "N/mm²": 1, "MPA": 1, "psi": 145.03773773, "kPa": 1000}
STRESS_UNITS |= {"kg/mm2": 1 / 9.80665, "N mm-2": 1}
TIME_UNITS = {"h": 1, "min": 60, "Std": 1, "S": 3600}
PLACES = ["{} [{}]", "{} ({})", "{} in {}", "{} / {}", "row", "cells"]
NUMBERS = [(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0"), (".", "'")]


@st.composite
def lab_tables(draw):
    def pick(options):
        return draw(st.sampled_from(list(options)))

    row = st.tuples(st.integers(500, 30_000), st.integers(1, 10**6), st.booleans())
    rows = [(s / 10, t / 10, r) for s, t, r in draw(st.lists(row, min_size=1, max_size=4))]
    names, words, place, (mark, groups) = map(pick, (HEADERS, STATUSES, PLACES, NUMBERS))
    units = [pick(STRESS_UNITS), pick(TIME_UNITS)]

    sign = pick(["", "", "-"]) if len(rows) > 1 else ""

    def number(value, unit):
        text = f"{value:,.8f}".translate({ord(","): groups, ord("."): mark})
        return f"{text} {unit}" if place == "cells" else text

    heads = (
        [place.format(*each) for each in zip(names, units, strict=False)]
        if "{" in place
        else names[:2]
    )
    remarks = pick([[], [["at fracture", "by the clock", "by eye"]]])
    grid = [[*heads, names[2]], *([*remarks, [*units, ""]] if place == "row" else [])]
    for stress, life, ran_out in rows:
        life = ">" * (ran_out and not words) + number(life * TIME_UNITS[units[1]], units[1])
        grid.append(
            [
                sign + number(stress * STRESS_UNITS[units[0]], units[0]),
                life,
                words and words[ran_out],
            ]
        )
        grid += [["", "", ""]] * pick([0, 0, 1])
    grid = [row if words else row[:2] for row in grid]
    titles = pick(
        [[], [['Static fatigue; 3" bars, simulated']], [["Force", "5 kN"], ["Date", "1.2.26"], []]]
    )
    grid = [*titles, *grid, *pick([[], [["Mean", "12"], ["Std. dev.", "3"]]])]
    return (
        rows,
        grid,
        pick([";", "\t", ",", " ; ", "xlsx"]),
        pick(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        pick(["\n", "\r\n"]),
    )


def write_workbook(path, **grids):
    book = openpyxl.Workbook()
    for name, grid in grids.items():
        sheet = book.create_sheet(name)
        for row in grid:
            sheet.append(row)
    book.save(path)
    return path


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(lab_tables())
def test_a_table_in_any_supported_form_reads_back_the_same(tmp_path_factory, table):
    rows, grid, delimiter, encoding, ending = table
    path = tmp_path_factory.getbasetemp() / ("any.xlsx" if delimiter == "xlsx" else "any.csv")
    if delimiter == "xlsx":
        write_workbook(path, Notes=[["Simulated"], ["Span", 40]], Results=grid)
    else:
        quoted = [[f'"{c}"' if delimiter == "," and "," in c else c for c in row] for row in grid]
        path.write_bytes(ending.join(map(delimiter.join, quoted)).encode(encoding))
    observations = read_study(path, {}).observations
    found = np.column_stack([observations.stress, observations.time, ~observations.failed])
    assert found == pytest.approx(np.array(rows, dtype=float), rel=1e-7)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding_on_disk="utf-8", **keys):
        (tmp_path / "bars.txt").write_text(text, encoding=encoding_on_disk)
        return read_study(tmp_path / "bars.txt", keys)

    return read


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (TABLE + f"Mean strength [MPa];{MEAN}\nWeibull modulus;14\n", "as statistics: row 8 and 9"),
        (TABLE + f"\nx̄;{MEAN}\ns;{DEVIATION}\nn = 6;\n", "as statistics: row 9, 10 and 11"),
        (TABLE + f";{MEAN}\n", "as statistics: row 8"),
        (COLUMN + f"{MEAN}\n{DEVIATION}\n", "as statistics: row 8 and 9"),
        (COLUMN + f"\n{MEAN}\n", "as statistics: row 9"),
        (COLUMN + f"Mittelwert: {MEAN}\n", "as statistics: row 8"),
        ("sep=;\nSeries 4\n\n" + TABLE, "2 title rows"),
        (TABLE.replace("]\n", "]\n-;[MPa]\n"), "6 strength tests"),
        (TABLE.replace(";", "   "), "6 strength tests"),
        (TABLE.replace(";", " "), "6 strength tests"),
        (TABLE.replace("strength [MPa]", "Stress_MPa"), "6 strength tests"),
        (TABLE.replace("id", "Nr").replace("strength [MPa]", "σf / N/mm2"), "6 strength tests"),
        (
            "id;strength [MPa]\n"
            + "".join(f"{k};{v}\n" for k, v in zip("LMNOPQ", VALUES, strict=True)),
            "6 strength",
        ),
        (TABLE.replace("\n", ";\n").replace("399.8;", "399.8;minimum"), "6 strength tests"),
        (
            "id;grade;strength [MPa]\n" + "".join(f"A;average;{v}\n" for v in VALUES),
            "6 strength tests",
        ),
        (TABLE + f"Mean of series A;{MEAN}\nSD A;{DEVIATION}\n", "as statistics: row 8 and 9"),
        ("Load;5 kN\nSpeed;1\n" + TABLE, "2 title rows"),
        ("strength;unit\n" + "".join(f"{v / 1000:.4f};GPa\n" for v in VALUES), "6 strength tests"),
        (COLUMN.partition("\n")[2].replace("\n", " MPa\n"), "6 strength tests"),
    ],
)
def test_every_run_says_what_it_read(read, text, said):
    observations = read(text).observations
    assert list(observations.stress) == list(VALUES)
    assert said in observations.accounts[0]


def test_a_last_value_that_happens_to_be_the_mean_is_kept_and_questioned(read):
    setting = read(COLUMN + f"{MEAN}\n")
    assert (len(setting.observations), setting.cautions[0].code) == (7, "possible-statistic")


@pytest.mark.parametrize(
    ("text", "message", "keys"),
    [
        (
            TABLE + f"Mean;{MEAN}\nRange;84.5\n",
            "row 9: stands below .* skip_rows",
            {"skip_rows": [9]},
        ),
        (COLUMN + f"{MEAN}\n{DEVIATION}\n14.9\n", "others follow", {"skip_rows": [8, 9, 10]}),
        (TABLE + "s;30.1\n", "may mark a statistic", {"skip_rows": [8]}),
        (
            TABLE + "\nm;9.3\nσ0;402.2\n",
            "where the others have their number",
            {"skip_rows": [9, 10]},
        ),
        (TABLE + "Checked by the lab\n", "has 1 cells.* skip_rows", {"skip_rows": [8]}),
        (TABLE.replace(" [MPa]", ""), "has no unit.* set unit", {"unit": "MPa"}),
        (TABLE.replace("strength", "R"), "found no strength", {"columns": {"strength": "R"}}),
    ],
)
def test_a_refusal_names_the_option_that_settles_it(read, text, message, keys):
    with pytest.raises(InputError, match=message):
        read(text)
    assert list(read(text, **keys).observations.stress) == list(VALUES)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE + TABLE, "row 8: heads a second table"),
        (BODY.replace(";", ","), "seem to be numbered"),
        ("strength [MPa];Bruch\n400;ja\n420;nein\n", "may mark run-outs"),
        (COLUMN.replace("strength", "Strength at break"), "found no strength"),
        (BODY + TABLE, "row 1: holds only numbers"),
        (TABLE + "7;401,5\n", "mixes decimal marks"),
        (TABLE + "7;0.4 GPa\n", "row 8: .*contradicts"),
        ("stress [MPa],time [h],status\n200,>1000,failed\n", "marks a run-out, but"),
        ("stress [MPa],time [h]\n>200,1000\n", "must be a plain number"),
        ("stress [MPa],result\n" + "200,4\n250,1\n" * 3, "no time column"),
    ],
)
def test_what_would_lose_or_bend_a_result_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("page", ["cp1251", "cp1250", "utf-16-le"])
def test_other_code_pages(read, page):
    title = (
        "Zkouška pevnosti v ohybu, čtyřbodová\n"
        if page == "cp1250"
        else "Испытания на изгиб образцов\n"
    )
    assert list(read(title + TABLE, page).observations.stress) == list(VALUES)


def test_workbooks_keep_their_numbers_and_find_the_sheet(tmp_path):
    grid = [[], [None, "Festigkeit"], [None, "MPa"], [None, 1.234], [None, 987]]
    path = write_workbook(tmp_path / "bars.xlsx", A=grid, Notes=[["simulated"]])
    observations = read_study(path, {}).observations
    assert "no table found in 'Notes'" in observations.accounts[0]
    assert (list(observations.stress), list(observations.row)) == ([1.234, 987], [4, 5])
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="damaged"):
        read_study(path, {})


def test_the_zwick_table(shared):
    path = shared / "data/zwick_testxpert_results_table.csv"
    keys = {"shape": "fibre", "length": "1 mm", "columns": {"diameter": "Outer diameter"}}
    observations = read_study(path, keys | {"ignore": ["Inner diameter"]}).observations
    forces = (
        pd.read_csv(path, sep=";").iloc[:, 8].str.strip(" N").str.replace(",", ".").astype(float)
    )
    assert observations.stress == pytest.approx(np.array(forces) / (25 * np.pi))


def test_tables_beyond_the_limits_are_refused_unread(read, tmp_path):
    with pytest.raises(InputError, match="a table may have 100000"):
        read("not read\n" * 200_000)
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**9)
    with pytest.raises(InputError, match="holds 1000 MB"):
        read_study(tmp_path / "huge.csv", {})


def test_options_on_the_command_line(command, tmp_path):
    (tmp_path / "bars.csv").write_text("id;R\n1;1.234\n2;987\n3;1.100\nchecked\n")
    words = [
        "fit",
        tmp_path / "bars.csv",
        "--unit",
        "MPa",
        "-k",
        "columns.strength=R",
        "-k",
        "skip_rows=[5]",
        "--key=parameters={m=10,sigma_0='1 GPa'}",
    ]
    assert "set decimal" in command(*words).stderr
    assert "987 to 1234 MPa" in command(*words, "-k", "decimal=,").stdout


def test_a_value_far_from_all_others_is_kept_and_questioned(read):
    setting = read(COLUMN + "9.3\n")
    assert (len(setting.observations), setting.cautions[0].code) == (7, "stray-value")


def test_durations_carry_their_unit():
    table = pd.DataFrame(
        {"stress [MPa]": [200, 200], "time": pd.to_timedelta(["30 min", "2 days"])}
    )
    assert list(read_study(table, {}).observations.time) == [0.5, 48]


@pytest.mark.parametrize("last", [["0"], ["0", "0"], ["0", "0.002"], ["0.31"]])
def test_short_lifetimes_at_the_end_are_not_taken_for_statistics(tmp_path, last):
    """A 0 is within its rounding of any small mean, and 0.31 is both mean and deviation here."""
    times = ["0.012", "0.083", "0.141", "0.226", "0.473", "0.925", *last]
    rows = "".join(f"200,{time},{'loading' if time == '0' else 'failed'}\n" for time in times)
    (tmp_path / "times.csv").write_text("stress [MPa],time [h],status\n" + rows)
    assert len(read_study(tmp_path / "times.csv", {}).observations) == len(times)
