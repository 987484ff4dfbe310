"""Entries of the compile cache that are damaged, wanted twice at once, or too large to write."""

import os
import subprocess
import sys

import pytest
from support import ROOT

from bayesfrac.inference.fast.cache import CACHE_VARIABLE

# In a process of its own, since damaged machine code would end that of the tests.
DOUBLING = """
import os, sys
from pathlib import Path
import numba
from bayesfrac.inference.fast import cache

def callees():
    print("compiled", flush=True)
    return {"inner": numba.njit(lambda x: 2 * x)}

def double(callees=callees):
    vars(cache)["_loaded"].clear()
    function = cache.compiled("def NAME(x):\\n    return inner(x)\\n", "int64(int64)", "", callees)
    print(function.ctypes(21), flush=True)
"""


def started(program, tmp_path, **environment):
    return subprocess.Popen(
        [sys.executable, "-B", "-c", DOUBLING + program, tmp_path],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        cwd=ROOT,
        env=os.environ | {CACHE_VARIABLE: str(tmp_path / "cache")} | environment,
    )


def printed(process):
    output = process.communicate("\n", timeout=300)[0]
    assert process.returncode == 0
    return output.split()


@pytest.mark.parametrize("is_kept_elsewhere", [False, True])
def test_zeros_in_an_entry_have_it_compiled_again_once(tmp_path, is_kept_elsewhere):
    program = """
double()
for name, share in [("*.nbc", 0.1), ("*.nbc", 0.5), ("*.nbi", 0.5), ("sha256", 0)]:
    [file] = Path(sys.argv[1]).rglob(name)
    with file.open("r+b") as damaged:
        damaged.seek(int(share * file.stat().st_size))
        damaged.write(bytes(512))
    double()
    double()
"""
    elsewhere = str(tmp_path / "numba") if is_kept_elsewhere else ""
    found = printed(started(program, tmp_path, NUMBA_CACHE_DIR=elsewhere))
    assert found == ["compiled", "42", *["compiled", "42", "42"] * 4]


def test_two_processes_that_need_one_model_compile_it_once(tmp_path):
    first = started("double(lambda: (callees(), input())[0])", tmp_path)
    assert first.stdout.readline() == "compiled\n"
    program = """
step = cache.step
cache.step = lambda words: print("missed", flush=True) or step(words)
double()
"""
    second = started(program, tmp_path)
    assert second.stdout.readline() == "missed\n"
    assert [printed(first), printed(second)] == [["42"], ["42"]]
    assert len(list((tmp_path / "cache").iterdir())) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_an_entry_too_large_to_write_fails_nothing_and_leaves_nothing(tmp_path):
    program = """
import resource
for limit in (0, 1000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, 1000))
    double()
"""
    assert printed(started(program, tmp_path)) == ["compiled", "42"] * 2
    assert list((tmp_path / "cache").iterdir()) == []


THROUGH_PYTENSOR = """
def through_pytensor():
    import pytensor.tensor as pt
    import pytensor
    x = pt.lscalar()
    inner = pytensor.function([x], 2 * x, mode="NUMBA").vm.jit_fn
    return {"inner": numba.njit(lambda x: inner(np.array(x))[0].item())}

import numpy as np
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_pytensors_cache_need_not_be_writable(tmp_path):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))\n"
    program = THROUGH_PYTENSOR + limit + "double(through_pytensor)"
    flags = f"base_compiledir={tmp_path / 'pytensor'}"
    assert printed(started(program, tmp_path, PYTENSOR_FLAGS=flags)) == ["42"]


@pytest.mark.slow
def test_after_a_crash_in_compiling_pytensors_cache_is_left_out(tmp_path):
    assert printed(started("double(lambda: os._exit(0))", tmp_path)) == []
    program = """
import pytensor
double(lambda: print(pytensor.config.numba__cache) or callees())
print(pytensor.config.numba__cache)
"""
    assert printed(started(program, tmp_path)) == ["False", "compiled", "42", "True"]
