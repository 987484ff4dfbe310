"""The stored result of each row of a benchmark, with the fingerprint of the code behind it."""

import hashlib
import json
import math
import platform
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from typing import NamedTuple

from fingerprint import Tracer, fingerprint

LIBRARIES = ("pymc", "pytensor", "nutpie", "numba", "arviz", "numpy", "scipy", "lifelines")
MOST_REPLAYED = 20
_ROUNDING = 1e-6  # far below the Monte Carlo error, so other draws cannot pass for the same


class Row(NamedTuple):
    """`sample` gives the result of one seeded sample by its index, and `tally` counts a list.

    Both return plain data for JSON. The `name` is the path of the row's file, without `.json`.
    """

    name: str
    sample: Callable
    tally: Callable
    samples: int = 500


class Store:
    """Rows are saved in `folder`, and depend on the code in the `traced` folders of `root`."""

    def __init__(self, folder, root, traced):
        self.folder, self.root, self.traced = folder, root, traced
        self._edited = self._times_of_edits()

    def read(self, name):
        """Return the stored record of a row, or None."""
        path = self.folder / f"{name}.json"
        return json.loads(path.read_text("utf-8")) if path.is_file() else None

    def why_stale(self, row):
        """Say why a row must be run again. It is empty if the stored one holds."""
        if (record := self.read(row.name)) is None:
            return "missing"
        if record["samples"] != row.samples:
            return f"{record['samples']} samples are stored, and {row.samples} are asked for"
        now = fingerprint(record["modules"], self.root)
        changed = [name for name, digest in record["modules"].items() if now[name] != digest]
        more = f" and {len(changed) - 3} more" if len(changed) > 3 else ""
        return f"changed: {', '.join(changed[:3])}{more}" if changed else ""

    def compute(self, row):
        """Run all the samples of a row, and save it."""
        start, tracer = time.process_time(), Tracer(self.root, self.traced)
        results, kept = [], {}
        for index in range(row.samples):
            known = tracer.modules
            results.append(_result(tracer, row.sample, index))
            # A replay must also reach the code that only a rare sample runs.
            if index < min(MOST_REPLAYED, row.samples / 10) or tracer.modules != known:
                kept[str(index)] = results[-1]
        record = {
            "samples": row.samples,
            "counts": _result(tracer, row.tally, results),
            "cpu_seconds": round(time.process_time() - start, 1),
            "versions": _versions(),
            "carried_over": None,
            "replay": {"results": kept, "counts": _result(tracer, row.tally, [*kept.values()])},
        }
        self._save(row, record, tracer.modules)

    def carry_over(self, row):
        """Renew a row's fingerprint if its kept samples come out as before. Say whether they do."""
        record = self.read(row.name)
        if record is None or record["samples"] != row.samples:
            return False
        start, tracer = time.process_time(), Tracer(self.root, self.traced)
        kept = record["replay"]["results"]
        if not all(_agree(_result(tracer, row.sample, int(i)), kept[i]) for i in kept):
            return False
        if not _agree(_result(tracer, row.tally, [*kept.values()]), record["replay"]["counts"]):
            return False
        earlier = record["carried_over"] or {"computed_with_fingerprint": record["fingerprint"]}
        record["carried_over"] = earlier | {
            "by": f"replay of {len(kept)} of the {row.samples} samples",
            "cpu_seconds": round(time.process_time() - start, 1),
            "versions": _versions(),
        }
        self._save(row, record, tracer.modules)
        return True

    def _times_of_edits(self):
        files = (path for folder in self.traced for path in (self.root / folder).rglob("*.py"))
        return {path: (path.stat().st_mtime_ns, path.stat().st_size) for path in files}

    def _save(self, row, record, modules):
        edited = self._times_of_edits()
        for name in sorted(module.partition(":")[0] for module in modules):
            if edited.get(self.root / name) != self._edited.get(self.root / name):
                raise RuntimeError(f"{name} was edited during the run, so the row is not saved")
        digests = fingerprint(modules, self.root)
        whole = hashlib.sha256(json.dumps(digests).encode()).hexdigest()[:12]
        path = self.folder / f"{row.name}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        aside = path.with_suffix(".part")  # so that an interruption leaves no half of a row
        aside.write_text(_as_json(record | {"fingerprint": whole, "modules": digests}) + "\n")
        aside.replace(path)


def _result(tracer, function, argument):
    """Call a function under the tracer, and return its result as it would be read back."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = tracer.call(function, argument)
    return json.loads(
        json.dumps(found, default=lambda array: array.tolist()),
        parse_float=lambda text: float(f"{float(text):.9g}"),
        parse_constant=lambda name: None if name == "NaN" else float(name),
    )


def _agree(found, stored):
    if isinstance(found, dict) and isinstance(stored, dict):
        return found.keys() == stored.keys() and all(_agree(found[k], stored[k]) for k in found)
    if isinstance(found, list) and isinstance(stored, list):
        return len(found) == len(stored) and all(map(_agree, found, stored))
    if isinstance(found, float) and isinstance(stored, float):
        return math.isclose(found, stored, rel_tol=_ROUNDING)
    return found == stored


def _versions():
    found = {"python": platform.python_version()}
    for name in LIBRARIES:
        with suppress(PackageNotFoundError):
            found[name] = version(name)
    return found


def _as_json(value, depth=0):
    """Write JSON with one line for each count, module and sample."""
    if not (isinstance(value, dict) and value) or depth > 2:
        return json.dumps(value)
    indent = "  " * depth
    lines = (f"{indent}  {json.dumps(k)}: {_as_json(v, depth + 1)}" for k, v in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
