"""The store of the calibration's rows, on a toy package whose code the tests edit."""

import importlib
import sys

import pytest
from fingerprint import digest
from store import Row, Store

TOY = {
    "__init__": "",
    "rows": """
from toy import fitting, report
from toy.constants import SCALE
from toy.grids import grid

GRID = grid()

def sample(index):
    from toy import late
    if index == 150:
        from toy.rare import rescue
        return rescue()
    return SCALE * fitting.fit(index) + GRID[0]

def tally(results):
    return {"above_ten": sum(each > 10 for each in results)}

def show():
    return report.words()
""",
    "fitting": '''"""Fits."""
from functools import cache

@cache
def _offset():
    from toy.offsets import offset
    return offset()

def fit(index):
    """Return a fit."""
    return index + _offset()  # a comment
''',
    "offsets": "def offset():\n    return 0.25\n",
    "constants": "HALF = 1\nSCALE = 2 * HALF\nOTHER = 7\n",
    "grids": "def grid():\n    return [0]\n",
    "rare": "def rescue():\n    return -1.0\n",
    "report": "def words():\n    return 'met'\n",
    "late": "from toy.report import words\nTITLE = words()\n",
}


class Toy:
    def __init__(self, root):
        self.root = root
        (root / "toy").mkdir()
        for name, source in TOY.items():
            self.path(name).write_text(source)

    def path(self, module):
        return self.root / "toy" / f"{module}.py"

    def edit(self, module, old, new):
        source = self.path(module).read_text()
        assert old in source
        self.path(module).write_text(source.replace(old, new))

    def forget(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]
        importlib.invalidate_caches()

    def open(self, samples=200):
        """Return the store and the row, as a new process would see them."""
        self.forget()
        rows = importlib.import_module("toy.rows")
        store = Store(self.root / "results", self.root, ("toy",))
        return store, Row("toy/row", rows.sample, rows.tally, samples)


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    toy = Toy(tmp_path.resolve())
    store, row = toy.open()
    assert store.why_stale(row) == "missing"
    store.compute(row)
    yield toy
    toy.forget()


def test_a_row_is_saved_with_its_counts_and_the_modules_that_it_used(toy):
    store, row = toy.open()
    record = store.read(row.name)
    # 2 i + 0.5 passes 10 from i = 5 on, but not in the rare sample.
    assert (record["samples"], record["counts"]) == (200, {"above_ten": 194})
    used = ("constants.py:SCALE", "fitting.py", "grids.py:grid", "offsets.py", "rare.py", "rows.py")
    assert list(record["modules"]) == [f"toy/{name}" for name in used]
    assert list(record["replay"]["results"]) == [*map(str, range(20)), "150"]
    assert record["versions"]["numpy"] == importlib.import_module("numpy").__version__
    assert record["carried_over"] is None
    assert store.why_stale(row) == ""


def test_words_and_code_that_did_not_run_leave_a_row_as_it_is(toy):
    toy.edit("constants", "OTHER = 7", "OTHER = 8")
    toy.edit("report", "'met'", "'not met'")
    toy.edit("fitting", "Return a fit.", "Fit.")
    toy.edit("fitting", '"""Fits."""', "")
    toy.edit("fitting", "index + _offset()  # a comment", "(\n        index + _offset()\n    )")
    store, row = toy.open()
    assert store.why_stale(row) == ""


@pytest.mark.parametrize(
    ("module", "old", "new"),
    [
        ("fitting", "index +", "index -"),
        ("constants", "HALF = 1", "HALF = 3"),
        ("constants", "OTHER = 7", "SCALE += 1"),
        ("grids", "[0]", "[1]"),
        ("offsets", "0.25", "0.2501"),
        ("rare", "-1.0", "-2.0"),
        ("rows", "each > 10", "each > 12"),
    ],
)
def test_a_changed_result_makes_a_row_stale_and_no_replay_keeps_it(toy, module, old, new):
    toy.edit(module, old, new)
    store, row = toy.open()
    before = store.read(row.name)
    assert not store.carry_over(row)
    assert store.why_stale(row).partition(".py")[0] == f"changed: toy/{module}"
    assert store.read(row.name) == before


def test_another_number_of_samples_makes_a_row_stale_and_no_replay_keeps_it(toy):
    store, row = toy.open(samples=300)
    assert not store.carry_over(row)
    assert store.why_stale(row) == "200 samples are stored, and 300 are asked for"


def test_a_cached_result_does_not_hide_its_code_from_the_next_row(toy):
    store, row = toy.open()
    store.compute(row)
    store.compute(row._replace(name="next"))
    assert "toy/offsets.py" in store.read("next")["modules"]


def test_a_replay_follows_moved_code_and_remembers_what_computed_the_row(toy):
    store, row = toy.open()
    computed = store.read(row.name)
    for old, new in (("rare", "seldom"), ("seldom", "hardly")):
        toy.path(old).rename(toy.path(new))
        toy.edit("rows", old, new)
        store, row = toy.open()
        assert f"toy/{old}.py" in store.why_stale(row)
        assert store.carry_over(row)
        record = store.read(row.name)
        assert store.why_stale(row) == ""
        assert f"toy/{new}.py" in record["modules"]
        assert record["counts"] == computed["counts"]
        assert record["fingerprint"] != computed["fingerprint"]
        assert record["carried_over"]["computed_with_fingerprint"] == computed["fingerprint"]
        assert record["carried_over"]["by"] == "replay of 21 of the 200 samples"
    store.compute(row)
    assert store.read(row.name)["carried_over"] is None


def test_code_that_is_edited_during_a_run_is_not_credited_with_its_result(toy):
    store, row = toy.open()
    toy.edit("constants", "2", "30")
    with pytest.raises(RuntimeError, match=r"constants\.py was edited"):
        store.compute(row)
    assert store.why_stale(row) == "changed: toy/constants.py:SCALE"


def test_the_digest_tells_code_apart_that_is_equal_in_python():
    assert len({digest(f"x = {value}") for value in (0, 0.0, False, None, "''", [])}) == 6
