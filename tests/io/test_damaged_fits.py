"""A saved fit with a block of zeros is refused, or gives what the sound one gives."""

import subprocess
import sys

import h5py
import pytest
from support import ROOT

SAVED = ROOT / "tests" / "saved"
BLOCK = 512
# In a process of its own, since the faults in question are hangs and crashes.
LOADING = f"""
import sys
from functools import cache
from pathlib import Path
import bayesfrac

def loaded(content):
    Path(sys.argv[1]).write_bytes(content)
    return bayesfrac.load(sys.argv[1])

def saved(fit):
    import h5py
    fit.save(sys.argv[1])
    with h5py.File(sys.argv[1]) as file:
        return file.attrs["bayesfrac_sha256"]

@cache
def saved_from(content):
    return saved(loaded(content))

for line in sys.stdin:
    start, path = line.rstrip("\\n").split(" ", 1)
    sound, start = Path(path).read_bytes(), int(start)
    damaged = (sound[:start] + bytes({BLOCK}) + sound[start + {BLOCK} :])[: len(sound)]
    try:
        fit = loaded(damaged) if damaged != sound else None
    except bayesfrac.InputError:
        print("refused")
    else:
        print("same" if fit is None or saved(fit) == saved_from(sound) else "other")
"""


def outcomes(tmp_path, blocks, timeout):
    run = subprocess.run(
        [sys.executable, "-c", LOADING, tmp_path / "damaged.nc"],
        input="".join(f"{start} {path}\n" for path, start in blocks),
        capture_output=True,
        text=True,
        timeout=timeout,
        cwd=ROOT,
    )
    assert run.returncode == 0, run.stderr
    return dict(zip(blocks, run.stdout.split(), strict=True))


def test_zeros_where_hdf5_has_no_checksum_are_refused(tmp_path):
    blocks = [(path, path.read_bytes().index(b"GCOL") + 16) for path in SAVED.glob("*.nc")]
    old = SAVED / "format_2_lifetimes.nc"
    with h5py.File(old) as file:
        chunk = file["log_likelihood/specimens"].id.get_chunk_info(1).byte_offset
        in_index = old.read_bytes().index(chunk.to_bytes(8, "little"))
        stresses = file["observed_data/stress"].id.get_chunk_info(0).byte_offset
        places = [file[name].id.get_offset() for name in ("observed_data/batch", "posterior/draw")]
    blocks += [(old, start) for start in (in_index + 8, stresses - 60, *places)]
    found = outcomes(tmp_path, blocks, 300)
    assert found == dict.fromkeys(blocks, "refused")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["format_1_mesh", "format_5_residual"])
def test_zeros_anywhere_give_a_refusal_or_the_same_fit(tmp_path, name):
    path = SAVED / f"{name}.nc"
    blocks = [(path, start) for start in range(0, path.stat().st_size, BLOCK)]
    found = outcomes(tmp_path, blocks, 3000)
    assert [block for block, outcome in found.items() if outcome == "other"] == []
