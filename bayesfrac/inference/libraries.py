"""Loading and calling PyMC, ArviZ and their kin without noise, and without leaving a trace."""

import atexit
import os
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

from bayesfrac.errors import own_warning_filters

# A library may lay its warning at its caller's door. A `Caution` is laid at the user's.
_NOISY = r"(arviz|pymc|pytensor|numba|nutpie|bayesfrac\.inference)"


@contextmanager
def quietly() -> Iterator[None]:
    """Silence the libraries' notices. What matters in them, the diagnostics report."""
    with own_warning_filters():
        warnings.filterwarnings("ignore", module=_NOISY)
        yield


def is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@cache
def _scratch_folder() -> str:
    folder = tempfile.mkdtemp(prefix="bayesfrac-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


@contextmanager
def importing() -> Iterator[None]:
    """PyTensor and ArviZ write to the home folder as they load, and fail where they cannot."""
    with quietly():
        places, flags = {}, os.environ.get("PYTENSOR_FLAGS", "")
        if "compiledir" not in flags and not is_writable(Path("~/.pytensor").expanduser()):
            places["PYTENSOR_FLAGS"] = f"base_compiledir={_scratch_folder()},{flags}"
        if not is_writable(user_cache_path()):
            places |= dict.fromkeys(["XDG_CACHE_HOME", "MPLCONFIGDIR"], _scratch_folder())
        before = {name: os.environ[name] for name in places if name in os.environ}
        os.environ.update(places)
        try:
            yield
        finally:
            for name in places:
                del os.environ[name]
            os.environ.update(before)
