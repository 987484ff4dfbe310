"""`resolve` and `Service.under`, for callers that hold a requirement and its part apart."""

from bayesfrac.bodies.body import Part
from bayesfrac.core.requirement import Requirement
from bayesfrac.core.service import Service, resolve


def applied(requirement: Requirement, part: Part, *, ages: bool) -> tuple[Service, Part]:
    service = resolve(requirement, part, ages=ages)
    return service, service.part


def with_peaks(service: Requirement, part: Part) -> Service:
    return Service.of(service, part).under()
