"""What each release computed and offered, which every later release must keep.

The files in pinned/ hold the output of 0.2.0 for `pinned_studies`, and those in pinned/0.3.0/ that
of 0.3.0 for `pinned_0_3`. They are never rewritten.
"""

import json

import pinned_0_3
import pinned_studies
import pytest
from support import ROOT


def pinned(name):
    return json.loads((ROOT / "tests" / "pinned" / f"{name}.json").read_text(encoding="utf-8"))


# A "met" that was not justified, with the objection that withdraws it.
WITHDRAWN = {
    "weibull, tests of a uniform": "rate-unstated",
    "duxbury-leath, tests of a four-point-bar": "rate-unstated",
    "duxbury-leath, tests of a uniform": "rate-unstated",
    "size-effect, tests of a uniform": "rate-unstated",
    "format_2_batches.nc": "other-law",
    "format_2_lifetimes.nc": "other-law",
    "format_2_rates.nc": "growth-form",
}


# An objection that 0.3.0 lacked, where the verdict was not "met" even then.
ADDED = {"fields, one": "criterion-unstated", "format_4_temperatures.nc": "hot-strength"}


def assert_kept_since_0_3(found, expected, name):
    """Choices may be added, and so may the objections that are listed."""
    known = {choice["code"] for choice in expected["choices"]}
    found = found | {"choices": [own for own in found["choices"] if own["code"] in known]}
    if name in ADDED:
        assert expected.get("verdict") != "met"
        expected = expected | {"objections": sorted([*expected["objections"], ADDED[name]])}
        expected.pop("headline", None)  # it counts them
    assert_kept(found, expected)


def assert_results_kept(found, expected, name):
    if name in WITHDRAWN:
        assert WITHDRAWN[name] in [objection["code"] for objection in found["objections"]]
        expected = expected | {"verdict": "not met"}
    assert_kept(found, expected)


def assert_kept(found, expected, key=""):
    """Keys and warnings may be added, but none may go or change."""
    if key == ".warnings":
        assert set(found) >= set(expected)
    elif isinstance(expected, dict):
        for name, value in expected.items():
            assert_kept(found[name], value, f"{key}.{name}")
    elif isinstance(expected, list):
        for pair in zip(found, expected, strict=True):
            assert_kept(*pair, key)
    elif not isinstance(expected, float):
        assert found == expected, key
    elif key.endswith("mc_error"):  # a difference of nearly equal values, or only rounding
        assert found == pytest.approx(expected, rel=1e-3, abs=1e-9), key
    else:
        assert found == pytest.approx(expected, rel=1e-6, abs=0), key


def is_slow(name):
    """Where the verdict has other laws sampled, or searches a proof for unseen flaws."""
    return name in WITHDRAWN or "tests of" in name or name == "least modulus, proved"


def marked(names):
    return [pytest.param(name, marks=[pytest.mark.slow] * is_slow(name)) for name in names]


@pytest.mark.parametrize("name", marked(pinned_studies.STUDIES))
def test_likelihoods_predictions_and_result_keys_are_kept(name):
    assert_results_kept(pinned_studies.of_study(name), pinned("studies")[name], name)


@pytest.mark.parametrize("name", marked(pinned("saved_fits")))
def test_saved_fits_give_the_same_results(name):
    found = pinned_studies.of_saved_fit(ROOT / "tests" / "saved" / name)
    assert_results_kept(found, pinned("saved_fits")[name], name)


@pytest.mark.parametrize("name", marked(pinned_0_3.STUDIES))
def test_the_figures_of_0_3_are_kept(name):
    assert_kept_since_0_3(pinned_0_3.of_study(name), pinned("0.3.0/studies")[name], name)


@pytest.mark.parametrize("name", pinned_0_3.SAVED_FITS)
def test_the_fits_of_0_3_give_the_same_results(name):
    found = pinned_0_3.of_saved_fit(ROOT / "tests" / "saved" / name)
    assert_kept_since_0_3(found, pinned("0.3.0/saved_fits")[name], name)


@pytest.mark.parametrize("calls", ["calls", "0.3.0/calls"])
def test_public_calls_are_kept(calls):
    found = pinned_0_3.public_calls()
    for name, words in pinned(calls).items():
        assert [word for word in found[name] if word in words] == words, name


@pytest.mark.slow
def test_the_documented_members_of_0_3_are_kept():
    assert_kept(pinned_0_3.documented_members(), pinned("0.3.0/members"))
