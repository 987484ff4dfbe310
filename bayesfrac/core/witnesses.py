"""Which specimens can vouch for flaws that none of them showed."""

from bayesfrac.bodies.body import Part
from bayesfrac.core.observations import Observations
from bayesfrac.errors import InputError
from bayesfrac.service.requirement import Requirement


def witnesses(tests: Observations, service: Requirement) -> Observations:
    """Return the single specimens: of the part's own batch, if that is named."""
    return tests.only(((tests.batch == service.batch) | (not service.batch)) & ~tests.summarised)


def check_least_modulus(tests: Observations, part: Part, service: Requirement) -> None:
    if service.least_modulus and (reason := why_no_bound(tests, part, service)):
        raise InputError(f"least_modulus cannot be used, since {reason}")


def why_no_bound(tests: Observations, part: Part, service: Requirement) -> str:
    """Say why the specimens set no bound on unseen flaws. It is empty where they do."""
    if tests.has_bundles or part.body.spectrum.fibres:
        return "a bundle does not fail at its weakest link"
    return "" if len(witnesses(tests, service)) else "it needs the results of single specimens"
