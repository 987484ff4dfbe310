"""Every remedy for a table, applied as it is printed, ends in the specimens that it promises."""

import ast
import inspect
import re
from pathlib import Path

import openpyxl
import pytest
from support import ROOT, offered, read_study
from test_lab_files import write_workbook
from test_misreads import BROKEN, CLEAN, MEAN, NAMED, ROD, TABLE, WITH_RUNOUTS, outcome, text_of

from bayesfrac import InputError

CYCLIC = {"frequency": "10 Hz", "ratio": 0.1}
HEAD = "strength [MPa]"
KSI = 6.894757293168361


def beside(header, values, first=HEAD):
    return text_of((first, header), *zip(BROKEN, values * len(BROKEN), strict=False))


def stopped(header, failed, ran_out):
    return text_of((HEAD, header), *((v, failed) for v in BROKEN), *[(400, ran_out)] * 3)


COUNTS = {300: 2, 320: 7, 340: 19, 360: 41, 380: 12}
LIVES = [900, 5e3, 2e3, 700, 4e3, 1e3, 3e3]
# Each table, the keys that come with it, and the simulated specimens that it holds.
REFUSED = {
    "thousands": (f"{HEAD}\n1,234\n1,456\n", {}, [(1234, "failed"), (1456, "failed")]),
    "two columns": (beside(HEAD, [500, 510]), {}, CLEAN),
    "unknown name": (TABLE.replace("strength", "R"), {"ignore": ["id"]}, CLEAN),
    "no unit": (TABLE.replace(" [MPa]", ""), {}, CLEAN),
    "kilocycles": (
        beside("thousands", LIVES, "stress [MPa]"),
        CYCLIC | {"columns": {"cycles": 2}},
        CLEAN,
    ),
    "reversals": (beside("N to reversal cycl.", LIVES, "stress [MPa]"), {}, CLEAN),
    "proof": (beside("proofed at [MPa]", [200]), {}, CLEAN),
    "dimension": (beside("diametre [mm]", [3]), ROD, CLEAN),
    "two loads": (beside("stress [MPa]", [900]), {}, CLEAN),
    "inspected": (
        "stress [MPa],last_intact [h],seen_at_h [h]\n200,1,2\n",
        {},
        [(200, "failed")],
    ),
    "strength and time": (beside("time [s]", [3, 5]), {}, CLEAN),
    "stress and hours": (beside("hours run [h]", [3, 5], "stress [MPa]"), {}, CLEAN),
    "stress alone": (
        "stress [MPa]\n" + "200\n250\n" * 3,
        {},
        [(200, "failed")] * 3 + [(250, "failed")] * 3,
    ),
    "both kinds": (beside("time_s", [v / 30 for v in BROKEN], "stress_MPa"), {}, CLEAN),
    "curve": (text_of((HEAD,), *zip(range(1, 31))), {}, [(v, "failed") for v in range(1, 31)]),
    "a note": (TABLE + "Checked by the lab\n", {}, CLEAN),
    "a statistic": (TABLE + f"s,{MEAN}\n", {}, CLEAN),
    "second unit": (
        TABLE + "\nid,strength [ksi]\nB1,50\nB2,52\n",
        {},
        sorted([*CLEAN, (50 * KSI, "failed"), (52 * KSI, "failed")]),
    ),
    "unit in a title": (
        TABLE + "Second furnace (GPa),\nB1,0.5\n",
        {},
        [*CLEAN, (500, "failed")],
    ),
    "mean and deviation": (
        text_of(("", "Strength (MPa)", "", "E (GPa)", ""), ("id", "μ", "σ", "μ", "σ"))
        + text_of(*((name, v, 3 + at, 40 + at, 0.5) for at, (name, v) in enumerate(NAMED))),
        {},
        CLEAN,
    ),
    "own column": (
        text_of((HEAD, "reached [MPa]"), *((v, "") for v in BROKEN), *[("", 400)] * 3),
        {},
        WITH_RUNOUTS,
    ),
    "codes": (stopped("status", 1, 0), {}, WITH_RUNOUTS),
    "codes by another name": (stopped("failed", 1, 0), {"columns": {"strength": 1}}, WITH_RUNOUTS),
    "counts that all differ": (
        text_of((HEAD, "frequency"), *COUNTS.items()),
        {},
        [(value, "failed") for value, count in COUNTS.items() for _ in range(count)],
    ),
    "stray units": (text_of((HEAD, "b", "unit"), *((v, "w", "mm") for v in BROKEN)), {}, CLEAN),
    "elapsed": (
        text_of(("stress [MPa]", "cycles", "set-up [s]"), *((v, 1e5, 5) for v in BROKEN)),
        CYCLIC,
        CLEAN,
    ),
    "numbers above": ("1,2\n" + TABLE, {}, CLEAN),
    "numbered": (
        text_of(*enumerate([305, 352, 331], 1)),
        {},
        [(v, "failed") for v in (305, 331, 352)],
    ),
    "no header": (text_of(*NAMED), {"columns": {"strength": 2}}, CLEAN),
    "two sheets": ({"Old": [[HEAD], [1], [2]], "New": [[HEAD], *zip(BROKEN)]}, {}, CLEAN),
}


def written(content, folder):
    if isinstance(content, dict):
        return write_workbook(folder / "bars.xlsx", **content)
    (path := folder / "bars.csv").write_text(content, encoding="utf-8")
    return path


def ends_of_all_advice(path, keys, causes=()):
    """Follow every remedy from its printed words, and yield the specimens at the end of each."""
    try:
        tests, error = read_study(path, keys).observations, None
    except InputError as refusal:
        error = refusal
    if error is None:
        yield tests
        return
    assert error.cause not in causes, "the advice goes round in a circle"
    printed = offered(str(error).removeprefix(error.cause))
    assert printed == [remedy.keys for remedy in error.remedies]
    for own, remedy in zip(printed, error.remedies, strict=True):
        found = list(ends_of_all_advice(path, keys | own, (*causes, error.cause)))
        if remedy.outcome:
            counts = re.findall(r"(\d+) (?:failed|ran out)", remedy.outcome)
            assert [sum(map(int, counts))] == list(map(len, found))
        yield from found


@pytest.mark.parametrize("name", REFUSED)
def test_the_advice_leads_to_the_true_specimens(tmp_path, name):
    content, keys, truth = REFUSED[name]
    path = written(content, tmp_path)
    with pytest.raises(InputError):
        read_study(path, keys)
    rounded = [(round(value, 6), status) for value, status in truth]
    found = [[(round(v, 6), s) for v, s in outcome(own)] for own in ends_of_all_advice(path, keys)]
    assert rounded in found


def test_those_tables_meet_every_remedy_that_the_reader_has(tmp_path, monkeypatch):
    met, build = set(), InputError.__init__

    def noted(self, *arguments):
        caller = inspect.currentframe().f_back
        met.add((Path(caller.f_code.co_filename).name, caller.f_lineno))
        build(self, *arguments)

    monkeypatch.setattr(InputError, "__init__", noted)
    for content, keys, _ in REFUSED.values():
        list(ends_of_all_advice(written(content, tmp_path), keys))
    with_remedies = {
        (path.name, node.lineno)
        for path in (ROOT / "bayesfrac/io/tables").glob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "InputError" and node.args[1:]
    }
    assert len(with_remedies) > 20
    assert with_remedies - met == set()


def test_the_name_of_a_column_of_codes_puts_its_reading_first(tmp_path):
    text = text_of((HEAD, "failed"), *((v, int(v > 340)) for v in BROKEN))
    with pytest.raises(InputError) as refusal:
        read_study(written(text, tmp_path), {})
    outcomes = [remedy.outcome for remedy in refusal.value.remedies]
    assert outcomes == ["5 failed, 2 ran out", "2 failed, 5 ran out", "7 failed"]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        *(
            (f"{TABLE}A8,{cell}\n", {})
            for cell in ("-310", "ca. 310", "310?", "31O.5", "Inf", "4e9")
        ),
        (TABLE + "310.5\n", {}),
        (stopped("status", "failed", "runout") + "350,dropped\n", {}),
        (text_of(("stress [MPa]", "time [h]"), (200, 5), (210, 7), (220, "")), {}),
        (text_of((HEAD, "force [N]"), (300, 30), (310, 31), ("", 33)), {}),
        ("A [MPa],B [MPa]\n300,310\n320,x\n330,340\n", {"columns": {"strength": ["A", "B"]}}),
        (text_of((HEAD, "proof_stress [MPa]"), (300, 200), (310, 200), (190, 200)), {}),
    ],
)
def test_no_remedy_drops_a_measurement(tmp_path, text, keys):
    with pytest.raises(InputError, match=r"row \d") as refusal:
        read_study(written(text, tmp_path), keys)
    assert "skip_rows" not in str(refusal.value)


def test_a_history_is_offered_no_key_that_it_lacks(tmp_path):
    grid = [["time [h]", "stress [MPa]"], [0, 0], [1, 50]]
    write_workbook(tmp_path / "loads.xlsx", A=grid, B=grid)
    study = {"parameters": {"m": 10, "sigma_0": "400 MPa"}}
    study["requirement"] = {"history": str(tmp_path / "loads.xlsx")}
    with pytest.raises(InputError, match="several sheets") as refusal:
        read_study(study, {})
    assert not refusal.value.remedies


# Cells that only seem empty.


def sheet_of_rods(folder, change):
    rows = [[number, 3.1, value] for number, value in enumerate(BROKEN, 1)]
    path = write_workbook(folder / "rods.xlsx", A=[["id", "diameter [mm]", HEAD], *rows])
    book = openpyxl.load_workbook(path)
    change(book["A"])
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda sheet: sheet.merge_cells("B3:B5"), "cell B4 is merged"),
        (lambda sheet: sheet.merge_cells("C7:C8"), "cell C8 is merged"),
        (lambda sheet: sheet.cell(4, 2, "#REF!"), "cell B4 holds the error #REF!"),
        (lambda sheet: sheet.cell(9, 3, "#DIV/0!"), "cell C9 holds the error #DIV/0!"),
        (lambda sheet: sheet.cell(5, 2, "=B4"), "cell B5 holds a formula with no stored value"),
        (
            lambda sheet: [sheet.cell(row, 3, "=A2*9") for row in range(2, 9)],
            "cell C2 holds a form",
        ),
    ],
)
def test_a_cell_that_only_seems_empty_is_named(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        read_study(sheet_of_rods(tmp_path, change), ROD)


def test_such_cells_do_no_harm_in_titles_statistics_and_unused_columns(tmp_path):
    def change(sheet):
        sheet.insert_rows(1)
        sheet["A1"], sheet["A3"], sheet["A11"] = "Simulated rods", "#N/A", "Mean"
        sheet["C11"] = "=AVERAGE(C3:C9)"
        sheet.merge_cells("A1:C1")
        sheet.merge_cells("A11:B11")

    assert outcome(read_study(sheet_of_rods(tmp_path, change), ROD).observations) == CLEAN
