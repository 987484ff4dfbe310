"""Machine code, kept on disk between processes.

Numba's own cache finds a function by its file and never looks at what the function calls. So each
entry is a folder named after all that went into it, with the function's source in a file.
"""

import hashlib
import os
import re
import secrets
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numba
from platformdirs import user_cache_path

from bayesfrac.inference.libraries import importing
from bayesfrac.progress import step

CACHE_VARIABLE = "BAYESFRAC_CACHE"
MOST_ENTRIES, MOST_IDLE_DAYS = 200, 60
_ENTRY = re.compile(r"entry_[0-9a-f]{24}\b")

_loaded: dict[str, Any] = {}


@cache
def _fingerprint() -> str:
    """Of the source and the libraries that a density is made from."""
    package = Path(__file__).parents[2]
    parts = ("laws", "ageing", "core", "inference")
    files = sorted(path for part in parts for path in (package / part).rglob("*.py"))
    versions = [sys.version, *map(version, ("pymc", "pytensor", "numba", "numpy", "nutpie"))]
    return repr(versions) + hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest()


def compiled(
    template: str,
    signature: str,
    key: str,
    callees: Callable[[], dict[str, Any]],
    *,
    anew: bool = False,
) -> Any:
    """The function NAME of the `template` as a C callback. `anew` drops what was kept for `key`."""
    name = "entry_" + hashlib.sha256((_fingerprint() + key + template).encode()).hexdigest()[:24]
    if name in _loaded and not anew:
        return _loaded[name]
    folder = Path(os.environ.get(CACHE_VARIABLE) or user_cache_path("bayesfrac"), name)
    with importing():  # a kept function loads PyTensor
        if anew:
            shutil.rmtree(folder, ignore_errors=True)
            _loaded[name] = _compile(template, signature, callees(), None)
        elif name not in _loaded:  # another thread may have been first
            _loaded[name] = _load_or_compile(template, signature, callees, folder)
    return _loaded[name]


def _compile(template: str, signature: str, callees: dict[str, Any], file: Path | None) -> Any:
    name = file.parent.name if file else f"entry_{secrets.token_hex(12)}"
    scope = {"__name__": __name__, **callees}
    exec(compile(template.replace("NAME", name), str(file), "exec"), scope)
    return numba.cfunc(signature, cache=file is not None, error_model="numpy")(scope[name])


def _load_or_compile(
    template: str, signature: str, callees: Callable[[], dict[str, Any]], folder: Path
) -> Any:
    file = folder / "source.py"
    # Without its callees this succeeds from the cache only. A damaged entry can raise anything.
    with suppress(Exception):
        function = _compile(template, signature, {}, file)
        with suppress(OSError):
            os.utime(folder)
        return function
    with step("compiling, once for each kind of model"):
        found = callees()
        # The disk may be full, or not be ours to write on.
        with suppress(OSError, RuntimeError):
            folder.mkdir(parents=True, exist_ok=True)
            shutil.rmtree(folder / "__pycache__", ignore_errors=True)
            if not file.is_file():
                with tempfile.NamedTemporaryFile("w", dir=folder, delete=False) as aside:
                    aside.write(template)
                Path(aside.name).replace(file)
            _prune(folder.parent)
            return _compile(template, signature, found, file)
        return _compile(template, signature, found, None)


def _prune(cache_folder: Path) -> None:
    """Remove the entries that were used longest ago, and nothing that is no entry."""
    with suppress(OSError):  # another process may be at it too
        paths = [*cache_folder.glob("entry_*"), *cache_folder.glob("__pycache__/entry_*")]
        used = sorted((p.stat().st_mtime, p) for p in paths if _ENTRY.match(p.name))[::-1]
        for place, (moment, path) in enumerate(used):
            if place >= MOST_ENTRIES or time.time() - moment > MOST_IDLE_DAYS * 86400:
                shutil.rmtree(path) if path.is_dir() else path.unlink()
