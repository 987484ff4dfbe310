"""What more tests would do to the design value, by simulating them and reviewing the study anew."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy
import xarray as xr

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.combinations import check_planned
from bayesfrac.core.fit import Fit
from bayesfrac.core.likelihood import columns_of
from bayesfrac.core.material import Material
from bayesfrac.core.observations import FAILED, LOADING, RUNOUT, Observations, Test
from bayesfrac.core.planned import Planned
from bayesfrac.core.simulation import simulate
from bayesfrac.core.study import Study
from bayesfrac.errors import Caution, FitError, InputError, located
from bayesfrac.prediction.monte_carlo import error_of_mean
from bayesfrac.progress import step
from bayesfrac.verdict import forms
from bayesfrac.verdict.forms import OTHER_FORM
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.reviewing import review_study

_DRAWS = 500


class Outlook(NamedTuple):
    """The design value after the tests in MPa, and chances. Repeats without one are `failed`."""

    expected: float
    expected_mc_error: float
    lower: float
    upper: float
    gain: float
    chance_met: float
    chance_others_rejected: float
    chance_other_forms_rejected: float
    failed: int


@dataclass(frozen=True)
class Plan:
    """`outlooks` are by the count of further specimens, and by the law that is taken as true.

    Where another form of crack growth is in question, its laws are named with it.
    """

    review: Review
    planned: Planned
    outlooks: dict[int, dict[str, Outlook]]

    @property
    def present(self) -> float:
        return self.review.design_value or 0.0

    @property
    def warnings(self) -> tuple[Caution, ...]:
        failed = sum(row.failed for by_law in self.outlooks.values() for row in by_law.values())
        message = (
            f"In {failed} of the simulated reviews a law had no result. They count as not met, and "
            "are left out of the expected design value."
        )
        return (*self.review.warnings, *([Caution("plan-incomplete", message)] if failed else []))

    def to_dataset(self) -> xr.Dataset:
        table = np.array([list(by_law.values()) for by_law in self.outlooks.values()])
        arrays: dict[str, Any] = {"present": ((), self.present, {"units": "MPa"})}
        for index, name in enumerate(Outlook._fields):
            unit = "MPa" if index < Outlook._fields.index("gain") else ""
            arrays[name] = (("specimens", "true_law"), table[..., index], {"units": unit})
        laws = list(next(iter(self.outlooks.values())))
        return xr.Dataset(
            arrays,
            {"specimens": list(self.outlooks), "true_law": laws},
            {"tests": self.planned.words, "repeats": self.planned.repeats},
        )


def make_plan(study: Study, planned: Planned) -> Plan:
    review = review_study(study)
    if review.governing_law is None:
        raise FitError("no law has a trustworthy posterior, so no tests can be simulated")
    if not review.design_value:
        raise InputError("the study has no finite admissible stress to improve on")
    truths = _truths(review)
    with located("the planned tests"):
        for fit in truths.values():
            check_planned(fit.material, fit.observations, Observations.collect(planned.tests))
    outlooks = {
        count: {name: _outlook(study, review, fit, planned, count) for name, fit in truths.items()}
        for count in planned.counts
    }
    return Plan(review, planned, outlooks)


def _truths(review: Review) -> dict[str, Fit]:
    """Return the fits that the tests leave standing, under each form that bears on the verdict."""
    truths = {law: fit for law, fit in review.fits.items() if not review.is_rejected(law)}
    is_doubted = any(objection.code == OTHER_FORM for objection in review.objections)
    for form, own in list(forms.outcomes(review).items())[1:]:
        if not own.rejected and (own.review or is_doubted):
            standing = (law for law in own.fits if not (own.review or review).is_rejected(law))
            truths |= {f"{law}, {form}": own.fits[law] for law in standing}
    return truths


def _outlook(study: Study, review: Review, truth: Fit, planned: Planned, count: int) -> Outlook:
    made, outcomes = study.observations.as_tests(), []
    draws, repeats = truth.draws_of_batch(planned.batch), planned.repeats
    in_question = {fit.growth or "" for fit in _truths(review).values()}
    for repeat in range(repeats):
        # The same truths for every count, so that the counts differ by less noise.
        rng = np.random.default_rng([study.seed, 2, repeat])
        draw = rng.integers(len(next(iter(draws.values()))))
        values = {name: array[draw] for name, array in draws.items()}
        tests = simulated_tests(truth.material, values, planned.tests, count, rng)
        observations = Observations.collect([*made, *tests])
        with step(f"{count} more under {truth.law}, simulation {repeat + 1} of {repeats}"):
            extended = study.with_observations(observations, _DRAWS, seed=repeat)
            outcomes.append(_reviewed(extended, truth, in_question))
    bounds, centres, is_met, is_decided, is_form_decided = np.array(outcomes).T
    has_result, stress = np.isfinite(bounds), study.service.stress
    if has_result.sum() < 3:
        raise FitError(f"with {count} more simulated specimens, hardly any review gave a result")
    found, present = bounds[has_result], np.full(1, np.nan)
    if truth is review.fits.get(truth.law):
        present = review.estimates[truth.law]["admissible_stress"].log_draws
    expected, error = _expected(found, centres[has_result], present)
    is_in_question = ~np.isnan(is_form_decided)
    return Outlook(
        expected,
        error,
        float(np.quantile(found, 0.05)),
        float(np.quantile(found, 0.95)),
        expected / (review.design_value or np.nan) - 1,
        np.nan if stress is None else float(is_met.mean()),
        float(is_decided.mean()) if len(review.scores) > 1 else np.nan,
        float(is_form_decided[is_in_question].mean()) if is_in_question.any() else np.nan,
        repeats - len(found),
    )


def _expected(bounds: Floats, centres: Floats, present: Floats) -> tuple[float, float]:
    """The mean bound and its error, less most of the luck of the simulated tests.

    On average, new tests leave a posterior mean where it is. So that of ln stress, `centres`, is a
    control variate, whose true mean is that of the `present` draws.
    """
    if not np.isfinite([*centres, present.mean()]).all() or np.ptp(centres) < 1e-9:
        return float(bounds.mean()), float(bounds.std(ddof=1) / np.sqrt(len(bounds)))
    line = scipy.stats.linregress(centres - present.mean(), bounds)
    return line.intercept, float(
        np.hypot(line.intercept_stderr, line.slope * error_of_mean(present))
    )


def _reviewed(
    study: Study, truth: Fit, in_question: Collection[str]
) -> tuple[float, float, bool, bool, float]:
    """Return the design value, the true law's mean ln stress, and the verdict.

    Then follow whether only the true law is left, and whether only the true form is. That is NaN
    unless several are `in_question`.
    """
    review = review_study(study, is_thorough=False)
    if review.failed_laws or review.design_value is None or truth.law not in review.fits:
        return np.nan, np.nan, False, False, np.nan
    centre = review.estimates[truth.law]["admissible_stress"].log_draws.mean()
    if review.fits[truth.law].growth != truth.growth:
        centre = np.nan
    left = [law for law in review.fits if not review.is_rejected(law)]
    is_met, is_form_left = review.verdict == "met", _is_form_left(review, truth, in_question)
    return review.design_value, centre, is_met, left == [truth.law], is_form_left


def _is_form_left(review: Review, truth: Fit, in_question: Collection[str]) -> float:
    if len(in_question) < 2:
        return np.nan
    if review.other_forms:
        found = forms.outcomes(review)
        return all(found[form].rejected for form in found.keys() - {truth.growth})
    fit, seen = review.fits[truth.law], [*review.fits.values()]
    (form,) = set(in_question) - {fit.growth}
    # A review that is not met does without this fit, but to leave those out would bias the chance.
    try:
        rival = (fit.rivals or {}).get((forms.code_of(form), fit.law))
        rival = rival or forms.under_form(form, fit, seen)
    except FitError:
        return False
    return rival.prevails if form == truth.growth else rival.is_rejected


def simulated_tests(
    material: Material, values: Mapping[str, Any], kinds: Sequence[Test], count: int, rng: Any
) -> list[Test]:
    """`count` specimens, shared among the `kinds`. The origin of every fracture is found."""
    tests = [kinds[index % len(kinds)] for index in range(count)]
    columns = columns_of(material, Observations.collect(tests))
    observed, struck = simulate(material, values, columns, (count,), rng)
    return [
        _ended(test._replace(origin=material.populations[index].origin), float(end))
        for test, end, index in zip(tests, observed, struck, strict=True)
    ]


def _ended(test: Test, observed: float) -> Test:
    if not test.time:
        if np.isinf(observed):
            raise InputError(
                "under this law some of the planned specimens never break; plan larger ones"
            )
        return test._replace(stress=observed, status=FAILED)
    if observed > test.time:
        return test._replace(status=RUNOUT, origin="")
    return test._replace(time=observed, status=FAILED if observed else LOADING)
