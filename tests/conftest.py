import gc

import matplotlib
import pytest
from support import ROOT
from typer.testing import CliRunner

from bayesfrac.cli import app

matplotlib.use("agg")
gc.set_threshold(50_000)  # by default, collections keep searching the libraries' objects


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs other people's measurements in ../shared, which are not distributed")
    return folder


@pytest.fixture(scope="session")
def command():
    """Run the command line in this process. A crash is raised, not turned into a status."""
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
