"""Tables that could pass for something else are read rightly, or refused with advice that works."""

import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import follow, offered, read_study
from test_lab_files import write_workbook

from bayesfrac import InputError

BROKEN = [305.5, 352.1, 331.7, 391.2, 377.9, 340.4, 366.3]
ROD = {"shape": "three-point-rod", "diameter": "3 mm", "outer_span": "30 mm"}


def text_of(*rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


NAMED = [(f"A{number}", value) for number, value in enumerate(BROKEN, 1)]
TABLE = text_of(("id", "strength [MPa]"), *NAMED)


@pytest.fixture
def read(tmp_path):
    def read(content, **keys):
        path = content
        if isinstance(content, str | bytes):
            path = tmp_path / "bars.csv"
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_study(path, keys).observations

    return read


@pytest.fixture
def advised(read):
    """The specimens after following the advice: the first refusal's `choice`, then any other."""

    def advised(content, message, choice=0, **keys):
        with pytest.raises(InputError, match=message) as refusal:
            read(content, **keys)
        keys |= follow(refusal, choice)
        for _ in range(2):
            try:
                return read(content, **keys)
            except InputError as error:
                keys |= offered(str(error))[0]
        return read(content, **keys)

    return advised


def outcome(tests):
    return sorted(zip(tests.stress.tolist(), tests.status.tolist(), strict=True))


CLEAN = sorted((value, "failed") for value in BROKEN)
WITH_RUNOUTS = CLEAN + [(400, "runout")] * 3

# Load curves.

STEPS = np.arange(1, 41)
CURVES = {
    "straight": 8.3 * STEPS + 1.5,
    "toe and break": np.append(0.2 * STEPS[:37] ** 2, [40, 3, 1]),
    "noisy": 8.3 * STEPS + np.random.default_rng(0).normal(0, 7, 40).clip(-7),
    "from zero": 8.3 * (STEPS - 1),
}


@pytest.mark.parametrize("name", CURVES)
@pytest.mark.parametrize(
    ("header", "keys"),
    [
        (("Time [s]", "Load [N]"), ROD | {"ignore": ["Time"]}),
        (("Zeit [s]", "stress [MPa]"), {}),
        (("ε [%]", "σ [MPa]"), {"columns": {"strength": "σ"}}),
    ],
)
def test_a_load_curve_is_no_sample(read, name, header, keys):
    with pytest.raises(InputError, match="load curve of one specimen") as refusal:
        read(text_of(header, *zip(STEPS / 5, CURVES[name].round(2), strict=True)), **keys)
    assert offered(str(refusal.value)) == [{"curve": False}]


def test_a_held_load_against_the_clock_is_no_sample_of_lifetimes(read):
    with pytest.raises(InputError, match="load curve"):
        read(text_of(("time [s]", "stress [MPa]"), *((step, 200.1) for step in STEPS)))


def test_the_user_may_know_better(read):
    rows = text_of(("strain", "strength [MPa]"), *zip(STEPS / 5, CURVES["straight"], strict=True))
    assert len(read(rows, curve=False)) == 40


@pytest.mark.parametrize("modulus", [1.5, 3, 10])
@pytest.mark.parametrize("count", [8, 30, 300])
def test_a_sorted_sample_with_its_ranks_and_strains_is_no_curve(read, modulus, count):
    for seed in range(10):
        values = np.sort(400 * np.random.default_rng(seed).weibull(modulus, count)).round(2) + 0.5
        ranks = np.arange(1, count + 1)
        rows = zip(ranks, ((ranks - 0.5) / count).round(4), values / 3e3, values, strict=True)
        assert len(read(text_of(("rank", "P", "strain [%]", "strength [MPa]"), *rows))) == count


def test_strength_tests_with_their_durations_are_no_lifetimes(advised):
    rows = text_of(("stress [MPa]", "time [s]"), *((value, value / 30) for value in BROKEN))
    assert outcome(advised(rows, "fit both kinds of test", choice=1)) == CLEAN


# Run-outs and counts.


@pytest.mark.parametrize(
    ("header", "failed", "stopped"),
    [
        ("cens", 0, 1),
        ("δ", 1, 0),
        ("F/S", "F", "S"),
        ("rompu", "oui", "non"),
        ("tila", "rikki", "ehjä"),
        ("status", 1, 0),
        ("mark", "", "→"),
    ],
)
def test_run_outs_under_any_codes(advised, header, failed, stopped):
    rows = text_of(
        ("strength [MPa]", header), *((v, failed) for v in BROKEN), *[(400, stopped)] * 3
    )
    assert outcome(advised(rows, "may mark run-outs|status is")) == WITH_RUNOUTS


def test_codes_without_ties_are_questioned_too_and_a_plain_label_is_not(read, advised):
    def labelled(*labels):
        return text_of(("strength [MPa]", "side"), *zip(BROKEN, labels * 4, strict=False))

    assert outcome(advised(labelled(0, 1), "may mark run-outs", choice=-1)) == CLEAN
    assert outcome(read(labelled("left", "right"))) == outcome(read(labelled(1, 2))) == CLEAN


def test_statuses_find_their_column(read):
    rows = text_of(("strength [MPa]", "e"), *((v, "1.0") for v in BROKEN), *[(400, 0)] * 3)
    assert outcome(read(rows, statuses={"failed": 1, "runout": ["0"]})) == WITH_RUNOUTS
    with pytest.raises(InputError, match="cannot mean both"):
        read(rows, statuses={"failed": 1, "runout": 1})


def test_run_outs_in_a_column_of_their_own(read, advised):
    def own(header):
        return text_of(("strength [MPa]", header), *((v, "") for v in BROKEN), *[("", 0.4)] * 3)

    assert outcome(read(own("survived [GPa]"))) == WITH_RUNOUTS
    assert outcome(advised(own("reached [GPa]"), "just the rows that lack")) == WITH_RUNOUTS


COUNTED = [(310, "failed", 1), (345, "failed", 2), (380, "failed", 2), (420, "runout", 40)]


def test_counts_are_specimens(read, advised):
    expected = [(value, status) for value, status, count in COUNTED for _ in range(count)]
    assert outcome(read(text_of(("strength [MPa]", "status", "Qty"), *COUNTED))) == expected
    assert (
        outcome(advised(text_of(("strength [MPa]", "status", "kpl"), *COUNTED), "how many"))
        == expected
    )
    binned = text_of(("strength [MPa]", "h"), (300, 1), (320, 3), (340, 2), (360, 1))
    assert len(advised(binned, "how many")) == 7


def test_a_count_that_only_numbers_the_rows_is_questioned(advised):
    assert (
        outcome(advised(text_of(("Count", "strength [MPa]"), *enumerate(BROKEN, 1)), "how many", 1))
        == CLEAN
    )


@pytest.mark.parametrize("count", ["2.5", "-1", "x", "999999"])
def test_a_bad_count_is_refused(read, count):
    with pytest.raises(InputError, match=r"not a whole number|add up to"):
        read(text_of(("strength [MPa]", "count"), (300, 4), (310, count)))


@pytest.mark.parametrize(
    "header", ["stress [MPa],cycles", "Spannung [MPa],N (Zyklen)", "amplitude [MPa],Nf"]
)
def test_a_table_in_cycles_is_never_read_as_strengths(read, header):
    with pytest.raises(InputError, match=r"needs its frequency and ratio|may count cycles"):
        read(f"{header}\n200,1000\n180,50000\n")


# Statistics, in any language or none.

LOW, HIGH, MIDDLE, MEAN = min(BROKEN), max(BROKEN), np.median(BROKEN), round(np.mean(BROKEN), 1)


@pytest.mark.parametrize(
    "footer",
    [
        [("Mínimo", LOW), ("Máximo", HIGH)],
        [("最大", HIGH), ("平均", MEAN), ("中位", MIDDLE)],
        [("", LOW), ("", HIGH)],
        [("Среднее", MEAN)],
    ],
)
def test_statistics_are_known_by_their_values(read, footer):
    assert outcome(read(TABLE + text_of(*footer))) == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        TABLE + text_of(("Suurin", HIGH)),
        TABLE + text_of(("Pienin", LOW), ("Suurin", HIGH), ("Moduuli", 14.2)),
        text_of(("strength [MPa]",), *zip([*BROKEN, LOW, HIGH])),
        text_of(("id", "strength [MPa]"), ("Keskiarvo", MEAN), *NAMED),
        text_of(("id", "strength [MPa]"), *NAMED[:4], ("Suurin", 391.2), *NAMED[4:]),
    ],
)
def test_doubtful_statistics_can_be_left_out_or_kept(advised, text):
    assert outcome(advised(text, "statistic")) == CLEAN
    assert len(advised(text, "statistic", choice=1)) == text.count("\n") - 1


# Rows.


def test_one_refusal_names_every_faulty_row(advised):
    lines = TABLE.splitlines()
    lines[3:3] = ["B1,x", "B2,", "a note", "B3,0", "B4,x"]
    text = "\n".join([*lines, "* chipped,"])
    assert outcome(advised(text, r'row 4 and 8: .* skip_rows = \["4-8", 14\]')) == CLEAN
    assert outcome(advised(text, r"skip_rows = \[.4-8., 14\]", skip_rows=[5])) == CLEAN


def test_ranges_of_rows(read):
    assert len(read(TABLE, skip_rows=["2-3", "7-"])) == 3
    for entry, message in {"9-2": "write rows like", "40-50": "row 40 is empty"}.items():
        with pytest.raises(InputError, match=message):
            read(TABLE, skip_rows=[entry])


def test_hidden_rows_are_asked_about(advised, tmp_path):
    path = write_workbook(tmp_path / "bars.xlsx", A=[["id", "strength [MPa]"], *NAMED, ["A9", 120]])
    book = openpyxl.load_workbook(path)
    book["A"].row_dimensions[9].hidden = True
    book.save(path)
    assert outcome(advised(path, "row 9: is hidden")) == CLEAN
    assert len(advised(path, "row 9: is hidden", choice=1)) == 8


def test_rows_that_a_filter_hides_in_an_open_document(advised, tmp_path):
    def row(value, more=""):
        kind = f'"float" office:value="{value}"' if isinstance(value, float) else '"string"'
        cell = f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p>"
        return f"<table:table-row{more}>{cell}</table:table-cell></table:table-row>"

    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"'
        for n in ("office", "table", "text")
    )
    rows = "".join(
        [row("strength [MPa]"), row(120.0, ' table:visibility="filter"'), *map(row, BROKEN)]
    )
    with zipfile.ZipFile(path := tmp_path / "bars.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        content = f'<table:table table:name="A">{rows}</table:table>'
        for tag in ("spreadsheet", "body", "document-content"):
            content = f"<office:{tag} {spaces}>{content}</office:{tag}>"
        archive.writestr("content.xml", content)
    assert outcome(advised(path, "row 2: is hidden")) == CLEAN


# Columns and headers.

WIDE = text_of(
    ("As fired [MPa]", "Polished [MPa]"),
    *((v, v + 90 if at < 4 else "") for at, v in enumerate(BROKEN)),
)


def test_one_column_for_each_group_is_read_as_batches(read, advised):
    tests = advised(WIDE, "found no strength", choice=1)
    assert tests.batch.tolist() == ["As fired"] * 7 + ["Polished"] * 4
    assert read(WIDE, columns={"strength": "Polished"}).stress.tolist() == tests.stress[7:].tolist()


def test_a_gap_beside_each_tests_highest_stress_is_no_end_of_a_group(read):
    rows = text_of(("R [MPa]", "highest [MPa]"), *((v, v) for v in BROKEN), *[("", 400)] * 3)
    with pytest.raises(InputError, match="strength: is empty"):
        read(rows, columns={"strength": "R"})
    assert outcome(read(rows, columns={"strength": "R", "runout": "highest"})) == WITH_RUNOUTS


def test_groups_above_the_header_and_columns_by_letter_or_number(read, advised, tmp_path):
    rows = [[number, value, number, value + 40] for number, value in enumerate(BROKEN, 1)]
    grid = [["As fired", None, "Ground"], ["No.", "Strength [MPa]"] * 2, *rows]
    path = write_workbook(tmp_path / "bars.xlsx", **{"1": grid})
    assert outcome(advised(path, "2 columns could hold the strength", sheet=1)) == CLEAN
    assert advised(path, "could hold", choice=1).batches == ["As fired", "Ground"]
    assert all(
        outcome(read(path, columns={"strength": name})) == CLEAN for name in ("B", 2, "column 2")
    )


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("".join(f"Study {n};on\n" for n in range(700)) + TABLE.replace(",", ";"), {}),
        ("Bars\n\nStrength\n--------\n" + text_of(*zip(BROKEN)), {"unit": "MPa"}),
        (
            "Flexural strength results\n\n"
            + text_of(
                ("id", "lab", "strength[MPa]"), *((n, 1, v) for n, v in NAMED), delimiter=" "
            ),
            {},
        ),
        (TABLE.replace(",", " | ").replace("]\n", "]\n---|---\n"), {}),
        (TABLE.replace("strength [MPa]", "抗弯强度（MPa）"), {"columns": {"strength": "抗弯强度"}}),
        (TABLE.replace("strength [MPa]", "R_MPa"), {"columns": {"strength": "R_MPa"}}),
        (TABLE.replace("[MPa]", "(dry)"), {"unit": "MPa"}),
        ("Kiln B\n" + TABLE.replace("strength [MPa]", "R\n,MPa"), {"columns": {"strength": 2}}),
        ("1,2\n" + TABLE, {"header_row": 2}),
        (text_of(*NAMED), {"header_row": 0, "columns": {"strength": "B"}, "unit": "MPa"}),
    ],
)
def test_headers_in_many_forms(read, text, keys):
    assert outcome(read(text, **keys)) == CLEAN


def test_the_first_row_of_a_table_without_a_header_is_never_lost(advised):
    assert outcome(advised(text_of(*NAMED), "header_row = 0", columns={"strength": 2})) == CLEAN


def test_units_that_the_header_lacks_or_spells_as_a_mass(read, advised):
    lifetimes = advised("stress,time\n200,5\n200,7\n", "stress: has no unit")
    assert (lifetimes.stress.tolist(), lifetimes.time.tolist()) == ([200, 200], [5, 7])
    assert read("Load (lb)\n10\n", **ROD).stress == pytest.approx(44.482216 * 240 / 27 / np.pi)


def test_the_warning_on_unused_columns_says_what_ends_it(tmp_path):
    (path := tmp_path / "bars.csv").write_text(TABLE.replace("id,", ","))
    (caution,) = read_study(path, {}).cautions
    assert not read_study(path, offered(caution.message)[0]).cautions
    assert not read_study(path, {"ignore": ["column 1"]}).cautions


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Tensão máxima", "cp1252"),
        ("Wytrzymałość", "cp1250"),
        ("Прочность", "cp1251"),
        ("抗弯强度", "gbk"),
        ("曲げ強さ", "shift_jis"),
    ],
)
def test_the_name_of_a_column_tells_the_code_page(read, name, page):
    content = TABLE.replace("strength", name).encode(page)
    assert outcome(read(content, columns={"strength": name})) == CLEAN
    with pytest.raises(InputError, match=r"It was read as \w+\. .* set encoding"):
        read(content)


def test_a_study_file_in_a_code_page_is_questioned(tmp_path):
    (tmp_path / "s.toml").write_bytes('title = "阀座强度"\n[parameters]\nm = 10\n'.encode("gbk"))
    setting = read_study(tmp_path / "s.toml", {})
    assert (setting.title, setting.cautions[0].code) == ("阀座强度", "guessed-encoding")


# Limits.


def test_limits_are_named(read, tmp_path):
    with pytest.raises(InputError, match="has 200000 columns"):
        read(text_of(*[range(200_000)] * 2))
    for text in (
        "a = " + "[" * 5000,
        "a" + ".a" * 50_000 + " = 1",
        "[a" + ".a" * 50 + "]",
        "a = " + "{b = " * 30 + "1" + "}" * 30,
    ):
        (tmp_path / "deep.toml").write_text(text)
        with pytest.raises(InputError, match="nested more than 20 deep"):
            read(tmp_path / "deep.toml")
    for cells, message in {
        ("A300000", "A300001"): "has 300001 rows",
        ("A1", "XFD90000"): "16384 columns",
    }.items():
        book = openpyxl.Workbook()
        book.active[cells[0]], book.active[cells[1]] = "strength [MPa]", 400
        book.save(tmp_path / "far.xlsx")
        with pytest.raises(InputError, match=message):
            read(tmp_path / "far.xlsx")


# Any mix of forms.

TITLES = [
    [],
    [["Bend strength of simulated bars"]],
    [["Load", "5 kN"], ["Prüfer", "N. N."], []],
    [["strength"], ["===="]],
    [["2026"]],
]
FOOTERS = {
    "Mean": np.mean,
    "Moyenne": np.mean,
    "Écart": np.std,
    "Mín": np.min,
    "Máx": np.max,
    "": np.max,
    "Mediana": np.median,
}


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(
    seed=st.integers(0, 10**6),
    count=st.integers(6, 25),
    delimiter=st.sampled_from([",", ";", "\t", " ", "   ", "|"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    titles=st.sampled_from(TITLES),
    footers=st.lists(st.sampled_from(list(FOOTERS)), unique=True, max_size=4),
    label=st.sampled_from(["{}", "A{}", "bar-{}"]),
    mark=st.sampled_from(".,"),
    has_gap=st.booleans(),
)
def test_a_table_gives_the_clean_result_or_a_refusal(
    tmp_path_factory, seed, count, delimiter, encoding, titles, footers, label, mark, has_gap
):
    values = (400 * np.random.default_rng(seed).weibull(10, count)).round(2)
    rows = [[label.format(number), value] for number, value in enumerate(values, 1)]
    rows += [[]] * has_gap + [[name, FOOTERS[name](values)] for name in footers]
    rows = [row and [row[0], f"{row[1]:.2f}".replace(".", mark)] for row in rows]
    text = text_of(*titles, ["id", "strength [MPa]"], *rows, delimiter=delimiter)
    (path := tmp_path_factory.getbasetemp() / "any.txt").write_bytes(text.encode(encoding))
    try:
        found = read_study(path, {}).observations.stress
    except InputError:
        assert footers or titles == TITLES[-1] or mark == delimiter
    else:
        assert found.tolist() == values.tolist()
