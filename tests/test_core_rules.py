"""Rules that hold for the whole package."""

import ast
import dataclasses
import json

import h5py
import numpy as np
import pytest
from support import ROOT, weibull

import bayesfrac

SENTENCES = {"message", "description", "words", "headline", "account", "remedy", "note", "meaning"}
READERS = {"startswith", "endswith", "partition", "rpartition", "split", "rsplit", "replace"}
READERS |= {"removeprefix", "removesuffix", "find", "index"}


def is_a_sentence(node):
    """An attribute that holds words, or what `str` makes of an object."""
    is_text = isinstance(node, ast.Call) and getattr(node.func, "id", "") == "str"
    if is_text and isinstance(own := node.args[0], ast.Name | ast.Attribute):
        return getattr(own, "id", getattr(own, "attr", "")) in {"part", "caution", "requirement"}
    return isinstance(node, ast.Attribute) and node.attr in SENTENCES


def sentences_read(source):
    """The lines that compare a sentence, cut it up, or hand it to a regular expression."""
    for node in ast.walk(ast.parse(source)):
        read = []
        if isinstance(node, ast.Compare) and not isinstance(node.ops[0], ast.Is | ast.IsNot):
            read = [node.left, *node.comparators]
        elif isinstance(node, ast.Call) and isinstance(method := node.func, ast.Attribute):
            is_regex = getattr(method.value, "id", "") == "re"
            read = node.args if is_regex else [method.value] * (method.attr in READERS)
        if any(map(is_a_sentence, read)):
            yield node.lineno


@pytest.mark.parametrize(
    "line",
    [
        'caution.message.startswith("The strength tests")',
        "caution.message in review.objected",
        're.sub("_", " ", body.description)',
        "str(part) != str(specimen)",
    ],
)
def test_the_search_finds_a_sentence_that_is_read(line):
    assert list(sentences_read(line)) == [1]


def test_no_code_reads_a_sentence_except_to_open_an_old_fit():
    found = {
        path.relative_to(ROOT).as_posix(): lines
        for path in (ROOT / "bayesfrac").rglob("*.py")
        if (lines := list(sentences_read(path.read_text(encoding="utf-8"))))
        and path.name != "migration.py"
    }
    assert not found


@pytest.fixture
def study(tmp_path):
    """Its laws are fixed, so that Weibull's as a rival needs no sampler."""
    simulated = weibull(np.random.default_rng(1), np.ones(12))
    (tmp_path / "simulated.csv").write_text("strength [MPa]\n" + "\n".join(map(str, simulated)))
    (tmp_path / "study.toml").write_text(
        'tests = [{ file = "simulated.csv" }]\n'
        'parameters = { m = 10, sigma_0 = "400 MPa", k = "4000 MPa", ln_c = 10, mu = 1 }\n'
        'requirement = { failure_probability = 1e-3, stress = "300 MPa" }\n'
    )
    return tmp_path / "study.toml"


def saved_as(path):
    with h5py.File(path) as file:
        return file.attrs["bayesfrac_sha256"], json.loads(file.attrs["bayesfrac"])["rivals"]


def test_python_and_the_command_line_save_the_same_fit(study, command, tmp_path):
    assert (
        command("fit", study, "--law", "duxbury-leath", "-o", tmp_path / "command.nc").exit_code
        == 0
    )
    bayesfrac.fit(study, "duxbury-leath").save(tmp_path / "python.nc")
    digest, rivals = saved_as(tmp_path / "command.nc")
    assert [rival["law"] for rival in rivals] == ["weibull"]
    assert saved_as(tmp_path / "python.nc")[0] == digest


def test_to_predict_changes_neither_a_fit_nor_its_next_answer(tmp_path):
    fit = bayesfrac.fit(
        {"parameters": {"m": 10, "sigma_0": "400 MPa"}, "laws": ["weibull", "threshold"]}, "weibull"
    )
    fit.save(tmp_path / "before.nc")
    first = bayesfrac.predict(fit, failure_probability=1e-3)
    bayesfrac.predict(fit, failure_probability=1e-3, stress="10 MPa")  # this looks for rivals
    assert bayesfrac.predict(fit, failure_probability=1e-3).identical(first)
    fit.save(tmp_path / "after.nc")
    assert saved_as(tmp_path / "after.nc") == saved_as(tmp_path / "before.nc")
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.governed = True
