"""Machine code, kept on disk between processes.

Numba's own cache finds a function by its file and never looks at what the function calls. So each
entry is a folder named after all that went into it, with the function's source in a file,
and a digest of what Numba made of it.
"""

import hashlib
import os
import re
import secrets
import shutil
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numba
from platformdirs import user_cache_path

from bayesfrac.files.locks import locked
from bayesfrac.inference.libraries import importing
from bayesfrac.progress import step

CACHE_VARIABLE = "BAYESFRAC_CACHE"
MOST_ENTRIES, MOST_IDLE_DAYS = 200, 60
_ENTRY = re.compile(r"entry_[0-9a-f]{24}\b")
_SOURCE, _DIGEST, _LOCK = "source.py", "sha256", "lock"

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
            _loaded[name] = _despite_pytensors_cache(
                lambda: _compile(template, signature, callees(), None)
            )
        elif name not in _loaded:  # another thread may have been first
            _loaded[name] = _load_or_compile(template, signature, callees, folder)
    return _loaded[name]


def _define(template: str, callees: dict[str, Any], file: Path | None) -> Any:
    name = file.parent.name if file else f"entry_{secrets.token_hex(12)}"
    scope = {"__name__": __name__, **callees}
    exec(compile(template.replace("NAME", name), str(file), "exec"), scope)
    return scope[name]


def _compile(template: str, signature: str, callees: dict[str, Any], file: Path | None) -> Any:
    function = _define(template, callees, file)
    return numba.cfunc(signature, cache=file is not None, error_model="numpy")(function)


def _load_or_compile(
    template: str, signature: str, callees: Callable[[], dict[str, Any]], folder: Path
) -> Any:
    if function := _load(template, signature, folder):
        return function

    def build() -> Any:
        found = callees()
        try:
            return _compile_and_keep(template, signature, found, folder)
        except (OSError, RuntimeError):  # the disk may be full, or not be ours to write on
            shutil.rmtree(folder, ignore_errors=True)
        return _compile(template, signature, found, None)

    with step("compiling, once for each kind of model"), ExitStack() as turn:
        is_unfinished = os.path.exists(folder / _LOCK)  # a process that crashed leaves it behind
        with suppress(TimeoutError):
            turn.enter_context(locked(folder / _LOCK))
        if function := _load(template, signature, folder):  # another process was first
            return function
        return _despite_pytensors_cache(build, is_suspect=is_unfinished)


def _despite_pytensors_cache(build: Callable[[], Any], *, is_suspect: bool = False) -> Any:
    """Call `build`, and if that fails, again without the code that PyTensor keeps for itself.

    That cache halves the work, but PyTensor neither checks it nor survives a failure to write it.
    """
    if not is_suspect:
        with suppress(Exception):
            return build()
    from bayesfrac.inference.pymc_library import pytensor  # PyMC is slow to load

    with pytensor.config.change_flags(numba__cache=False):
        return build()


def _load(template: str, signature: str, folder: Path) -> Any:
    """Load the entry if it is as it was written, since damaged machine code ends the process."""
    with suppress(Exception):  # without its callees this succeeds from the cache only
        if (folder / _DIGEST).read_bytes() == _digest(template, folder):
            function = _compile(template, signature, {}, folder / _SOURCE)
            with suppress(OSError):
                os.utime(folder)
            return function
    return None


def _compile_and_keep(template: str, signature: str, callees: dict[str, Any], folder: Path) -> Any:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _SOURCE).write_text(template, encoding="utf-8")
    for file in _numba_files(template, folder):
        file.unlink()
    _prune(folder.parent)
    function = _compile(template, signature, callees, folder / _SOURCE)
    with suppress(OSError):
        (folder / _DIGEST).write_bytes(_digest(template, folder))
    return function


def _numba_files(template: str, folder: Path) -> list[Path]:
    """List what Numba keeps of an entry. `NUMBA_CACHE_DIR` moves that out of its folder."""
    uncompiled = numba.njit(cache=True)(_define(template, {}, folder / _SOURCE))
    return sorted(Path(str(uncompiled.stats.cache_path)).glob(f"*{folder.name}*"))


def _digest(template: str, folder: Path) -> bytes:
    digest = hashlib.sha256()
    for file in _numba_files(template, folder):
        digest.update(file.name.encode() + file.read_bytes())
    return digest.hexdigest().encode()


def _prune(cache_folder: Path) -> None:
    """Remove the entries that were used longest ago, and nothing that is no entry."""
    with suppress(OSError):  # another process may be at it too
        paths = [*cache_folder.glob("entry_*"), *cache_folder.glob("__pycache__/entry_*")]
        used = sorted((p.stat().st_mtime, p) for p in paths if _ENTRY.match(p.name))[::-1]
        for place, (moment, path) in enumerate(used):
            if place >= MOST_ENTRIES or time.time() - moment > MOST_IDLE_DAYS * 86400:
                shutil.rmtree(path) if path.is_dir() else path.unlink()
