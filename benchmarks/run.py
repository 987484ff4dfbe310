"""Run the rows of the calibration that are stale or missing, and print the tables.

    python benchmarks/run.py [--stale | --replay | --manual] [--jobs N] [ROW ...]

Each ROW is a row's name or the start of some, such as `sbc` or `calibration/weibull`.
"""

import argparse
import gc
import multiprocessing
import os
import sys
import time
from pathlib import Path

import calibration
import growth_forms
import lots
import other_evidence
import prior_candidates
import retention
import sbc
import tables
import verdicts
import wrong_law
from store import Store

import bayesfrac

ROOT = Path(__file__).resolve().parents[1]
STORE = Store(ROOT / "benchmarks" / "results", ROOT, ("bayesfrac", "benchmarks"))
MANUAL = ROOT / "benchmarks" / "calibration.md"
BENCHMARKS = (calibration, other_evidence, wrong_law, growth_forms, retention, lots)
BENCHMARKS += (prior_candidates, verdicts, sbc)
# By a row's name or folder, where it is not 500. Kept here, so that a change stales no other row.
# The dearer a sample is, the fewer there are.
SAMPLES = {f"calibration/{name}": 2000 for name in calibration.HEADLINE} | {
    "calibration/crack-growth-n-48": 300,
    "calibration/crack-growth-n-20": 300,
    "lifelines": 200,
    "evidence": 200,
    "evidence/batches-of-lifetimes": 100,
    "evidence/origins-with-lifetimes": 100,
    "evidence/ten-batches-of-three": 100,
    "evidence/two-weibull-20-and-4": 250,
    "evidence/two-weibull-20-and-8": 250,
    "wrong-law": 100,
    "growth": 400,
    "retention": 400,
    "lot": 400,
    "alarms": 200,
    "unseen/life-with-fitted-growth": 300,
    "sbc": 300,
    "sbc/bundles": 100,
    "sbc/batches": 100,
}


def _with_samples(row):
    samples = SAMPLES.get(row.name) or SAMPLES.get(row.name.partition("/")[0])
    return row._replace(samples=samples or row.samples)


ROWS = {row.name: _with_samples(row) for benchmark in BENCHMARKS for row in benchmark.ROWS}


def stored_records():
    return {name: record for name in ROWS if (record := STORE.read(name))}


def renew(job):
    """Compute or replay one row. Return whether it now holds, and a line that says so."""
    name, by_replay = job
    gc.set_threshold(50_000)  # by default, collections keep searching the libraries' objects
    start, holds, outcome = time.process_time(), True, "computed"
    try:
        if by_replay and STORE.read(name) is None:
            holds, outcome = False, "missing, so it must be run"
        elif by_replay:
            holds = STORE.carry_over(ROWS[name])
            outcome = "carried over" if holds else "not reproduced, so it must be run"
        else:
            STORE.compute(ROWS[name])
    except Exception as error:  # the other rows are still worth their hour
        holds, outcome = False, f"failed with {type(error).__name__}: {error}"
    return holds, f"{name}: {outcome} ({time.process_time() - start:.0f} s of CPU)"


def renew_all(names, by_replay, jobs):
    """Renew these rows side by side, and return whether all of them now hold."""
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")  # idle threads would spin on the other row's core
    all_hold = True
    # Fresh processes, since a fork would copy the sampler's threads in mid-step.
    with multiprocessing.get_context("spawn").Pool(min(jobs, len(names))) as pool:
        for holds, line in pool.imap_unordered(renew, [(name, by_replay) for name in names]):
            print(line, file=sys.stderr, flush=True)
            all_hold &= holds
    return all_hold


def main(words=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rows", nargs="*", metavar="ROW", help="the start of a row's name")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--stale", action="store_true", help="only say which rows are stale")
    mode.add_argument(
        "--replay", action="store_true", help="keep a stale row if its first samples are reproduced"
    )
    mode.add_argument("--manual", action="store_true", help="rewrite calibration.md")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="rows to run at once")
    asked = parser.parse_args(words)
    if asked.manual:
        page = tables.rewritten(MANUAL.read_text("utf-8"), stored_records())
        MANUAL.write_text(page, "utf-8")
        return 0
    if not Path(bayesfrac.__file__).resolve().is_relative_to(ROOT / "bayesfrac"):
        parser.error("bayesfrac is not this checkout's, so no trace would see it: pip install -e .")
    chosen = []
    for start in asked.rows or [""]:
        if not (names := [start] if start in ROWS else [n for n in ROWS if n.startswith(start)]):
            parser.error(f"no row starts with {start!r}")
        chosen += [name for name in names if name not in chosen]

    stale = {name: why for name in chosen if (why := STORE.why_stale(ROWS[name]))}
    if asked.stale:
        print(*(f"{name}: {why}" for name, why in stale.items()), sep="\n", end="\n" * bool(stale))
        print(f"{len(stale)} of {len(chosen)} rows are stale or missing")
        return int(bool(stale))
    all_hold = not stale or renew_all(list(stale), asked.replay, asked.jobs)
    if not asked.replay:
        holding = {name: STORE.read(name) for name in ROWS if not STORE.why_stale(ROWS[name])}
        print(*tables.all_tables(holding), sep="\n\n")
    return int(not all_hold)


if __name__ == "__main__":
    sys.exit(main())
