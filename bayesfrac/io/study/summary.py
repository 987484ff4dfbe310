"""A `summary` under [[tests]], as one entry of the observations."""

from bayesfrac.core.logged import WARMTH
from bayesfrac.core.observations import Test
from bayesfrac.core.summary import Summary, summary_terms
from bayesfrac.errors import InputError, located
from bayesfrac.io.study.geometry import Geometry
from bayesfrac.io.study.schema import SummaryKeys, TestKeys, validate
from bayesfrac.units import check_stress, figure, quantity

_FOR_A_SUMMARY = {"summary", "shape", "criterion", "batch", "temperature"}


def read_summary(keys: TestKeys, geometry: Geometry, number: int) -> tuple[Test, str]:
    """The test, and the account of it."""
    allowed = _FOR_A_SUMMARY | ({"stress_rate"} if keys.is_inert else set())
    for key in sorted(keys.model_fields_set & TestKeys.model_fields.keys() - allowed):
        raise InputError(f"a summary stands for inert strengths, all broken, and takes no {key}")
    body = geometry.body()
    if body.spectrum.fibres:
        raise InputError(
            "the strengths of bundles are not Weibull's, so a summary cannot describe them"
        )
    with located("summary"):
        given = validate(keys.summary or {}, SummaryKeys)
        measures = [key for key in ("sigma_0", "median", "mean") if getattr(given, key) is not None]
        if len(measures) != 1:
            raise InputError("needs exactly one of sigma_0, median and mean")
        with located(measures[0]):
            check_stress(strength := quantity(getattr(given, measures[0]), "MPa"))
        if given.ranks and given.method != "rank-regression":
            raise InputError('ranks serves method = "rank-regression" only')
    method = (given.ranks or "midpoint") if given.method == "rank-regression" else given.method
    terms = summary_terms(Summary(given.count, given.m, measures[0], method))
    test = Test(
        body, strength, batch=keys.batch or "", count=given.count, summary=terms, series=number
    )
    if keys.temperature is not None:
        with located("temperature"):
            test = test._replace(logged={WARMTH.name: quantity(keys.temperature, "K")})
    words = f"m {figure(given.m)}, {measures[0]} {figure(strength)} MPa, by {given.method}"
    return test, f"a summary of {given.count} strength tests ({words})"
