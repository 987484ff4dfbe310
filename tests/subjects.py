"""Lets CI leave out a slow test while the files that it is about stay as they were.

Its subject is its own file, and the package's folder of the same name as its own, or else what
`_SUBJECTS` lists. `subjects.json` holds their digest from when it last passed. `--record-subjects`
renews that, and `--skip-unchanged` consults it.
"""

import hashlib
import json
import os
from collections import Counter
from functools import cache
from pathlib import Path

import pytest

RECORD = Path(__file__).with_name("subjects.json")
_DISTRIBUTIONS = ("bayesfrac/distributions.py", "bayesfrac/inference/*.py")
# Of the files that mirror no folder. Those that are not listed always run.
_SUBJECTS = {
    "test_calibration.py": ("benchmarks/*.py", "bayesfrac/core/**/*.py"),
    "test_case_studies.py": (
        "case_studies/**/*.py",
        "case_studies/*/*.toml",
        "case_studies/*/*.csv",
    ),
    "test_distribution_tails.py": _DISTRIBUTIONS,
    "test_docs.py": (
        "docs/tutorial.md",
        "docs/how-to/*.md",
        "bayesfrac/api.py",
        "bayesfrac/cli.py",
        "bayesfrac/daily.py",
    ),
    "test_measured_data.py": ("bayesfrac/core/**/*.py", "bayesfrac/laws/*.py"),
    "test_notebook.py": ("notebooks/*.ipynb", *_DISTRIBUTIONS),
    "test_own_parts.py": ("bayesfrac/laws/*.py", "bayesfrac/inference/**/*.py"),
    "test_plain_models.py": ("models/*.py",),
}


def pytest_addoption(parser):
    parser.addoption("--skip-unchanged", action="store_true", help="skip unchanged subjects")
    parser.addoption("--record-subjects", action="store_true", help="record slow tests that pass")


def pytest_configure(config):
    # Before the workers start: the idle threads of one would spin on the other's core.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    if config.option.record_subjects and not hasattr(config, "workerinput"):
        config.pluginmanager.register(Recorder())


def recorded():
    return json.loads(RECORD.read_text(encoding="utf-8")) if RECORD.exists() else {}


def subject_of(file):
    """The patterns of the files that a file of tests is about, or None if it always runs."""
    if (folder := file.parent.name) != "tests":
        return file.as_posix(), f"bayesfrac/{folder}/**/*.py"
    return (file.as_posix(), *_SUBJECTS[file.name]) if file.name in _SUBJECTS else None


@cache
def digest_of(root, patterns):
    digest = hashlib.sha256()
    for pattern in patterns:
        if not (paths := sorted(root.glob(pattern))):
            raise pytest.UsageError(f"no file matches the subject {pattern}")
        for path in paths:
            digest.update(path.relative_to(root).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:12]


@pytest.hookimpl(tryfirst=True)  # before any case is deselected
def pytest_collection_modifyitems(config, items):
    passed = recorded() if config.option.skip_unchanged else {}
    for item in (item for item in items if item.get_closest_marker("slow")):
        file = item.path.relative_to(config.rootpath)
        if patterns := subject_of(file):
            name = f"{file.as_posix()}::{item.originalname}"
            digest = digest_of(config.rootpath, patterns)
            item.user_properties.append(("subject", (name, digest)))
            if passed.get(name) == digest:
                item.add_marker(pytest.mark.skip("its subject is as when it last passed"))
    cases = Counter(dict(item.user_properties).get("subject") for item in items)
    for item in items:
        item.user_properties.append(("cases", cases[dict(item.user_properties).get("subject")]))


class Recorder:
    """Records a test as soon as all of its cases have passed, and forgets one that fails."""

    def __init__(self):
        self.passed = Counter()

    def pytest_runtest_logreport(self, report):
        about = dict(report.user_properties)
        if "subject" not in about or not (
            report.failed or (report.when == "call" and report.passed)
        ):
            return
        (name, digest), record = about["subject"], recorded()
        self.passed[name] += report.passed
        record.pop(name, None)
        if report.passed and self.passed[name] == about["cases"]:
            record[name] = digest
        RECORD.write_text(json.dumps(record, indent=1, sort_keys=True) + "\n", encoding="utf-8")
