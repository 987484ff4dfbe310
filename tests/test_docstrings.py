"""Every public name has a docstring that fits its signature, with an example that runs."""

import doctest
import inspect
import re
from functools import cached_property

import pytest
from matplotlib import pyplot
from support import ROOT

import bayesfrac
from bayesfrac import distributions, plots

# The documented members, but for those that are described as attributes.
MEMBERS = {
    bayesfrac.Fit: "law priors warnings parameters batches observations from_posterior standard "
    "growth to_pymc to_arviz save",
    bayesfrac.Review: "governing_origin margin headline design_value break_even_modulus "
    "admissible_range longest_unloading predictions comparison crack_velocity bundle_history "
    "standard coverage growth to_dict save",
}
FIELDS = {
    bayesfrac.Fit: "material posterior diagnostics governed",
    bayesfrac.Review: "fits failed_laws governing_law verdict objections accepted warnings",
}


def public_objects():
    found = {name: getattr(bayesfrac, name) for name in bayesfrac.__all__}
    for prefix, module in (("plots", plots), ("distributions", distributions)):
        found |= {f"{prefix}.{name}": getattr(module, name) for name in module.__all__}
    found["distributions.Strength.dist"] = distributions.Strength.dist
    found["Law.log_hazard"] = bayesfrac.Law.log_hazard
    for kind, members in MEMBERS.items():
        for name in members.split():
            found[f"{kind.__name__}.{name}"] = getattr(kind, name)
    return found


PUBLIC = public_objects()
# Users are handed these, or subclass them, and never call them.
NOT_CALLED = {"Fit", "GrowthLaw", "Law", "Material", "Observations", "Review"}
ONLY_A_MESSAGE = {"FitError", "InputError"}


def sections(thing):
    """The text under each heading. A docstring that is only inherited does not count."""
    summary, *rest = re.split(
        r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(thing.__doc__ or ""), flags=re.M
    )
    return {"": summary, **dict(zip(rest[::2], rest[1::2], strict=True))}


def described(section):
    """The names that have a type, and a description below it."""
    return re.findall(r"^(\S+) : .+\n {4}\S", section, re.MULTILINE)


def arguments(function):
    stars = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    every = inspect.signature(function).parameters.values()
    return [stars.get(one.kind, "") + one.name for one in every if one.name != "self"]


@pytest.mark.parametrize("name", PUBLIC)
def test_it_has_its_sections(name):
    thing = PUBLIC[name]
    found = sections(thing)
    assert found[""].partition("\n")[0].endswith(".")
    assert any(example.want for example in doctest.DocTestParser().get_examples(found["Examples"]))

    if name in NOT_CALLED:
        names = described(found["Attributes"])
        assert names
        assert set(names) <= {
            *dir(thing),
            *inspect.get_annotations(thing),
            *getattr(thing, "__dataclass_fields__", ()),
        }
    elif callable(thing) and name not in ONLY_A_MESSAGE:
        function = thing.__init__ if inspect.isclass(thing) else thing
        assert described(found.get("Parameters", "")) == arguments(function)

    if isinstance(thing, property | cached_property) or (
        inspect.isroutine(thing) and inspect.signature(thing).return_annotation is not None
    ):
        assert re.match(r"\S.*\n {4}\S", found["Returns"])


@pytest.mark.parametrize("kind", FIELDS)
def test_the_documented_fields_are_described_as_attributes(kind):
    assert set(FIELDS[kind].split()) <= set(described(sections(kind)["Attributes"]))


@pytest.mark.parametrize("kind", FIELDS)
def test_the_manual_lists_the_same_members(kind):
    page = (ROOT / "docs/reference/python.md").read_text(encoding="utf-8")
    section = page.partition(f"\n## {kind.__name__}\n")[2].partition("\n## ")[0]
    listed = set(re.findall(r"`(\w+)`", section))
    assert listed == {*MEMBERS[kind].split(), *FIELDS[kind].split()}


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLIC)
def test_its_example_runs_on_its_own_and_leaves_no_file(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, 0)
    report = []
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    pyplot.close("all")
    assert attempted > failed == 0, "".join(report)
    assert not list(tmp_path.iterdir())
