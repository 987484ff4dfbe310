"""The notebook for PyMC users runs, and shows what its text says."""

import os

import nbformat
import pytest
from nbclient import NotebookClient
from support import ROOT

CLAIMS = """
assert float(pooled.parameters["m"].sel(statistic="upper")) < 12
assert list(scores.index) == ["regression", "pooled"]
assert 0.6 * true_value < design_value < true_value
assert [caution.code for caution in regression.warnings] == ["supplied-draws"]
assert review.design_value < 0.8 * design_value
"""


@pytest.fixture
def notebook():
    return nbformat.read(ROOT / "notebooks" / "pymc_users.ipynb", as_version=4)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def test_it_is_valid_and_holds_no_outputs(notebook):
    nbformat.validate(notebook)
    assert {(len(cell.outputs), cell.execution_count) for cell in code_cells(notebook)} == {
        (0, None)
    }


@pytest.mark.slow
def test_it_runs_and_shows_what_it_says(notebook, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()

    shown = [
        (cell.source.splitlines()[-1], kind)
        for cell in code_cells(notebook)
        for output in cell.outputs
        for kind in output.get("data", {})
    ]
    assert {("pooled", "text/html"), ("review", "text/html")} <= set(shown)
    assert shown.count(("plt.show()", "image/png")) == 2
    assert not list(tmp_path.iterdir())
