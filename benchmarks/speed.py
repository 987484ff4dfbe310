"""Speed as ratios, each measured side by side in this one run.

    python benchmarks/speed.py FIBRES.csv [compare|further|startup|scaling|arrays ...]

The table is Bader and Priest's carbon fibres, or any other of `length [mm],strength [GPa]`. Cold
runs start with empty caches of compiled code. Warm times are medians of runs in turn.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
BAYESFRAC = [sys.executable, "-m", "bayesfrac"]
STUDY = """\
laws = ["weibull", "duxbury-leath", "size-effect"]
flaws = "length"
reference_size = "10 mm"
tests = [{{ file = {table}, shape = "fibre" }}]
part = {{ shape = "fibre", length = "1 m" }}
requirement = {{ failure_probability = 1e-6 }}
"""


def timed(words, caches):
    places = {"BAYESFRAC_CACHE": caches, "PYTENSOR_FLAGS": f"base_compiledir={caches}"}
    start = time.perf_counter()
    run = subprocess.run(
        list(map(str, words)), env=os.environ | places, capture_output=True, text=True, check=True
    )
    return time.perf_counter() - start, run.stdout


def in_turn(commands, caches, runs):
    return np.median([[timed(words, caches)[0] for words in commands] for _ in range(runs)], axis=0)


def compare(table, study, caches):
    plain = [sys.executable, HERE / "plain_comparison.py", table]
    ours = [*BAYESFRAC, "compare", study, "--json"]
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        (before, their_ess), (after, results) = timed(plain, first), timed(ours, second)
        warm = np.median([[timed(plain, first)[0], timed(ours, second)[0]] for _ in range(3)], 0)
    ess = min(law["diagnostics"]["ess_bulk"] for law in json.loads(results)["laws"].values())
    their_ess = float(their_ess.split()[-1])
    print(f"least bulk ESS: {ess:.0f} against {their_ess:.0f}")
    for state, (theirs, own) in {"cold": (before, after), "warm": warm}.items():
        print(
            f"compare, {state}: {own:.1f} s against {theirs:.1f} s, {theirs / own:.1f} times as "
            f"fast, {ess / own / (their_ess / theirs):.0f} times the effective draws a second"
        )


def further(table, study, caches):
    print(timed([sys.executable, __file__, "--further", table, study], caches)[1], end="")


def further_fits(table, study):
    from plain_comparison import least_ess, sample

    import bayesfrac

    seconds = []
    for seed in range(11):
        marks = [time.perf_counter()]
        trace, names = sample("weibull", table)
        marks.append(time.perf_counter())
        fit = bayesfrac.fit(study, seed=seed)
        seconds.append(np.diff([*marks, time.perf_counter()]))
    before, after = np.median(seconds[1:], axis=0)
    ess, their_ess = fit.diagnostics.ess_bulk, least_ess(trace, names)
    print(
        f"a further fit: {after:.2f} s against {before:.2f} s, {before / after:.1f} times as fast, "
        f"{ess / after / (their_ess / before):.0f} times the effective draws a second"
    )


def startup(table, study, caches):
    saved = Path(caches, "weibull.nc")
    timed([*BAYESFRAC, "fit", study, "-o", saved], caches)
    commands = {
        "import pymc": [sys.executable, "-c", "import pymc"],
        "predict": [*BAYESFRAC, "predict", saved, "--stress", "60 MPa"],
        "--help": [*BAYESFRAC, "--help"],
    }
    seconds = in_turn(commands.values(), caches, 7)
    for name, each in zip(commands, seconds, strict=True):
        print(f"{name}: {each:.2f} s, {each / seconds[0]:.3f} of the import")


def scaling(table, study, caches):
    for kind, counts in {"specimens": (1000, 10_000), "geometries": (10, 100)}.items():
        words = [sys.executable, __file__, "--scaled", kind]
        small, large = (np.array(json.loads(timed([*words, n], caches)[1])) for n in counts)
        for name, unit, before, after in zip(
            ("time", "memory"), ("s", "MB"), small, large, strict=True
        ):
            print(
                f"{counts[0]} to {counts[1]} {kind}, {name}: {before:.1f} to {after:.1f} {unit}, "
                f"{after / before:.1f} times"
            )


def scaled(kind, count):
    """Seconds and further peak memory of a written review, after a small one has warmed up."""
    import bayesfrac

    def review(count, folder):
        rng = np.random.default_rng(1)
        simulated = {"strength [MPa]": 400 * rng.weibull(10, count)}
        series = {"data": simulated, "shape": "uniform", "volume": "1 mm^3"}
        if kind == "geometries":
            depth = np.repeat(np.geomspace(1, 4, count), 5)
            simulated = {"strength [MPa]": 400 * rng.weibull(10, len(depth)) / depth**0.1}
            series = {"data": simulated | {"depth [mm]": depth}, "shape": "three-point-bar"}
            series |= {"width": "4 mm", "outer_span": "40 mm"}
        bayesfrac.review(
            {"tests": [series], "laws": ["weibull", "duxbury-leath"], "draws": 1000},
            folder,
            part={"shape": "uniform", "volume": "1 cm^3"},
            requirement={"failure_probability": 1e-3},
        )

    with tempfile.TemporaryDirectory() as folder:
        review(5 if kind == "geometries" else 20, folder)
        memory, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.perf_counter()
        review(int(count), folder)
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - memory
        print(json.dumps([time.perf_counter() - start, memory / 1024]))


def arrays(table, study, caches):
    """CPU time of `predict` over 100 stresses, against one, on the governing fits of starters."""
    import bayesfrac

    def seconds(fit, stress):
        start = time.process_time()
        bayesfrac.predict(fit, stress=stress)
        return time.process_time() - start

    for name in ("bend-bars", "tie-rod"):
        folder = Path(caches, name)
        timed([*BAYESFRAC, "example", name, folder], caches)
        review = bayesfrac.review(folder / "study.toml")
        fit = review.fits[review.governing_law]
        stresses = [f"{s} MPa" for s in review.requirement.stress * np.linspace(0.5, 1.5, 100)]
        single = np.median([seconds(fit, stress) for stress in stresses[::20]])
        many = seconds(fit, stresses)
        print(f"{name}: 100 stresses {many:.2f} s, one {single:.2f} s, {many / single:.1f} times")


def main(table, *names):
    parts = {each.__name__: each for each in (compare, further, startup, scaling, arrays)}
    with tempfile.TemporaryDirectory() as caches:
        study = Path(caches, "study.toml")
        study.write_text(STUDY.format(table=json.dumps(str(Path(table).resolve()))))
        for name in names or parts:
            parts[name](table, study, caches)
            sys.stdout.flush()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    inner = {"--further": further_fits, "--scaled": scaled}
    inner[sys.argv[1]](*sys.argv[2:]) if sys.argv[1] in inner else main(*sys.argv[1:])
