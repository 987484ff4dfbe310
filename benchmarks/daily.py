"""The time of a sweep of ten rows, and of a review from earlier fits, against a warm review.

    python benchmarks/daily.py [RUNS]

All three run in turn as whole processes. The starters' specimens are simulated.
"""

import subprocess
import sys
import tempfile
import time

import numpy as np

import bayesfrac

SWEPT = {
    "bend-bars": ("part.outer_radius", [f"{radius} mm" for radius in range(22, 32)]),
    "tie-rod": ("part.diameter", [f"{diameter} mm" for diameter in range(8, 28, 2)]),
}


def seconds(*words):
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "bayesfrac", *words], check=True, capture_output=True)
    return time.perf_counter() - start


def main(runs="3"):
    print("| starter | review, s | sweep over review | `--fits` over review |")
    for name, (key, values) in SWEPT.items():
        with tempfile.TemporaryDirectory() as folder:
            study, first = bayesfrac.example(name, folder), f"{folder}/first"
            commands = [
                ["review", study, "-o", first],
                ["sweep", study, key, *values],
                ["review", study, "-o", f"{folder}/again", "--fits", first],
            ]
            seconds(*commands[0])  # fills the caches
            times = [[seconds(*words) for words in commands] for _ in range(int(runs))]
        review, sweep, again = np.median(times, axis=0)
        print(
            f"| {name} | {review:.1f} | {sweep / review:.2f} | {again / review:.2f} |", flush=True
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
