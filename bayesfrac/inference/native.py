"""Machine code that nutpie calls without Python, kept on disk between processes.

Numba's own cache finds a function by its file and never looks at what the function calls. So each
entry point gets a file named after all that went into it. Once that is cached, the PyMC model is
not built again, and PyMC is not imported.
"""

import hashlib
import os
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numba
import numpy as np
from numba.core.compiler import CompileResult
from platformdirs import user_cache_path

from bayesfrac import progress
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.inference.libraries import address_as_void_pointer
from bayesfrac.inference.maps import Map

CACHE_VARIABLE = "BAYESFRAC_CACHE"

_POINTER = "CPointer(float64)"
_DENSITY_TYPE = f"int64(uint64, {_POINTER}, {_POINTER}, {_POINTER}, CPointer(uint64))"
_DENSITY = """\
def NAME(size, point_in, gradient_out, value, table):
    standard, gradient = carray(point_in, size), carray(gradient_out, size)
    point, state = forward(standard, {})
    arguments = (point, {})
    try:
        total, slopes = inner(*arguments)
    except Exception:
        value[0] = np.nan
        return 1
    value[0] = check = total.item() + backward(standard, slopes, gradient, state)
    for slope in gradient:
        check += slope
    return 0 if np.isfinite(check) else 3
"""
_COPY_TYPE = f"int64(uint64, uint64, {_POINTER}, {_POINTER}, voidptr)"
_COPY = """\
def NAME(size, copied, source, target, table):
    for i in range(size):
        target[i] = source[i]
    return 0
"""


def table_of(arrays: Sequence[Floats]) -> Any:
    """Each array's address and then its shape. The caller keeps the arrays alive."""
    return np.array([n for each in arrays for n in (each.ctypes.data, *each.shape)], np.uint64)


def density_function(ranks: Sequence[int], way: Map, key: str, build: Callable[[], Any]) -> Any:
    """The value and gradient of `build()` behind a map, as nutpie's C callback.

    Its table holds the map's three arrays, and then further arguments of these `ranks`.
    """

    def callees() -> dict[str, Any]:
        options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        jit = numba.njit(error_model="numpy", fastmath={"reassoc"}, **options)
        return {"inner": build(), "forward": jit(way.forward), "backward": jit(way.backward)}

    arrays, place = [], 0
    for rank in (1, 2, 1, *ranks):
        shape = "".join(f"table[{place + 1 + axis}], " for axis in range(rank))
        arrays.append(f"carray(pointer(table[{place}]), ({shape}), np.float64)")
        place += 1 + rank
    template = _DENSITY.format(", ".join(arrays[:3]), ", ".join(arrays[3:]))
    return _cached(template, _DENSITY_TYPE, key + way.forward.__name__, callees)


@cache
def copy_function() -> Any:
    """nutpie's callback from a point to what it stores."""
    return _cached(_COPY, _COPY_TYPE, "", dict)


@cache
def _fingerprint() -> bytes:
    """Of everything that a density is made from, so that no change meets stale code."""
    package = Path(__file__).parent.parent
    files = sorted(path for part in ("inference", "laws") for path in (package / part).glob("*.py"))
    versions = [sys.version, *map(version, ("pymc", "pytensor", "numba", "numpy"))]
    return hashlib.sha256(
        b"".join([repr(versions).encode(), *map(Path.read_bytes, files)])
    ).digest()


def _source_file(name: str, source: str) -> Path | None:
    """None where nothing can be written; the function is then compiled in every process."""
    folder = Path(os.environ.get(CACHE_VARIABLE) or user_cache_path("bayesfrac"))
    path = folder / f"{name}.py"
    try:
        if not path.is_file():
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.NamedTemporaryFile("w", dir=folder, delete=False) as aside:
                aside.write(source)
            Path(aside.name).replace(path)
    except OSError:
        return None
    return path


@contextmanager
def _standing_alone(name: str) -> Iterator[None]:
    """Keep the callees' modules out of this cache entry, or loading it would import PyTensor.

    Numba records them for code that handles Python objects, and such code is never cached.
    """
    method = "_find_referenced_environments"
    usual = getattr(CompileResult, method, None)

    def referenced(result: Any) -> Any:
        return [] if usual is None or result.fndesc.qualname == name else usual(result)

    with patch.object(CompileResult, method, referenced, create=True):
        yield


def _cached(template: str, signature: str, key: str, callees: Callable[[], dict[str, Any]]) -> Any:
    name = "entry_" + hashlib.sha256(_fingerprint() + (key + template).encode()).hexdigest()[:24]
    source = template.replace("NAME", name)
    path = _source_file(name, source)
    scope = {"__name__": __name__, "np": np, "carray": numba.carray}
    scope["pointer"] = address_as_void_pointer
    exec(compile(source, str(path), "exec"), scope)

    def compiled(*, cache: bool) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a function that cannot be cached still works
            return numba.cfunc(signature, cache=cache, error_model="numpy")(scope[name])

    if path is not None:
        # Without its callees this succeeds from the cache only. A damaged entry can raise anything.
        with suppress(Exception):
            return compiled(cache=True)
    with progress.step("compiling, once for each kind of model"):
        scope |= callees()
        if path is not None:
            # The disk may be full, or have no place for Numba's files.
            with suppress(OSError, RuntimeError), _standing_alone(name):
                for index in path.parent.glob(f"__pycache__/{name}*.nbi"):
                    index.unlink()
                return compiled(cache=True)
        return compiled(cache=False)
