"""The figures of the calibration in the manual are those of the stored rows."""

import re

import run
import tables

RECORDS = run.stored_records()


def test_each_row_of_the_manual_is_a_stored_one():
    page = run.MANUAL.read_text("utf-8")
    assert tables.rewritten(page, RECORDS) == page, "run benchmarks/run.py --manual"
    figures = page[page.index("## Weibull") : page.index("## Running the benchmarks")]
    shown = [table.splitlines()[2:] for table in figures.split("\n\n") if table.startswith("|")]
    stored = [table.splitlines()[2:] for table in tables.all_tables(RECORDS)]
    lines = [line for table in shown for line in table]
    assert sorted(lines) == sorted(line for table in stored for line in table)


def test_every_row_has_its_place_in_a_table_and_no_other_is_stored():
    labelled = [f"{table.folder}/{name}" for table in tables.TABLES for name in table.labels]
    assert sorted([*labelled, "two-weibull-prior"]) == sorted(run.ROWS)
    assert len(list(run.STORE.folder.rglob("*.json"))) == len(RECORDS) == len(run.ROWS)


def test_a_line_gives_the_per_cent_safe_of_the_fits_that_had_a_result():
    record = {"samples": 200, "counts": {"safe": [152, 160], "no_result": 40}}
    (table,) = tables.all_tables({"evidence/origins": record})
    assert table.endswith("| 60 specimens with two origins | 200 | 95.0 | 100.0 | 40 |")


def test_the_readme_quotes_the_range_of_the_tables():
    page, readme = (path.read_text("utf-8") for path in (run.MANUAL, run.ROOT / "README.md"))
    section = page[page.index("## Weibull") : page.index("## The other models")]
    ours, theirs = (
        [
            float(figure)
            for line in table.splitlines()[2:]
            for figure in re.findall(r"[\d.]+", " ".join(line.split("|")[4:8]))
        ]
        for table in section.split("\n\n")
        if table.startswith("|")
    )
    assert re.findall(r"was safe ([\d.]+) to ([\d.]+) %", " ".join(readme.split())) == [
        (f"{min(ours):.1f}", f"{max(ours):.1f}"),
        (f"{min(theirs):.0f}", f"{max(theirs):.0f}"),
    ]
