"""The time of a warm review of each starter, against that of an earlier release.

    python benchmarks/against_release.py CHECKOUT [RUNS]

CHECKOUT holds the earlier release, as `git worktree add` makes it. Both run in turn as whole
processes, with the same libraries, and write their reports.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]


def seconds(checkout, starter, folder):
    study = checkout / "bayesfrac" / "starters" / starter / "study.toml"
    words = [sys.executable, "-m", "bayesfrac", "review", study, "-o", folder]
    start, own = time.perf_counter(), os.environ | {"PYTHONPATH": str(checkout)}
    subprocess.run(words, cwd=checkout, env=own, check=True, capture_output=True)
    return time.perf_counter() - start


def main(earlier, runs="3"):
    checkouts = Path(earlier).resolve(), ROOT
    print("| starter | earlier, s | now, s | now over earlier |")
    for study in sorted((ROOT / "bayesfrac" / "starters").glob("*/study.toml")):
        with tempfile.TemporaryDirectory() as folder:
            times = [
                [seconds(checkout, study.parent.name, folder) for checkout in checkouts]
                for _ in range(1 + int(runs))
            ]
        before, after = np.median(times[1:], axis=0)  # the first run fills the caches
        print(
            f"| {study.parent.name} | {before:.1f} | {after:.1f} | {after / before:.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
