"""What more tests would do to the design value, by simulating them and reviewing the study anew."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import scipy
import xarray as xr

from bayesfrac import progress
from bayesfrac.assessment import assess_study
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.design.monte_carlo import error_of_mean
from bayesfrac.design.risk import Risk
from bayesfrac.design.specimen_levels import observed_at
from bayesfrac.errors import Caution, FitError, InputError, located
from bayesfrac.inference.evidence import Evidence, Test
from bayesfrac.inference.fit import Fit
from bayesfrac.outcome import Review
from bayesfrac.specimens.names import FAILED, LOADING, RUNOUT
from bayesfrac.study import Study
from bayesfrac.study.planned import Planned, read_counts, read_planned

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
    failed: int


@dataclass(frozen=True)
class Plan:
    """`outlooks` are by the count of further specimens, and by the law that is taken as true."""

    review: Review
    planned: Planned
    repeats: int
    outlooks: dict[int, dict[str, Outlook]]

    @property
    def present(self) -> float:
        return self.review._design_value or 0.0

    @property
    def warnings(self) -> tuple[Caution, ...]:
        failed = sum(each.failed for by_law in self.outlooks.values() for each in by_law.values())
        message = (
            f"In {failed} of the simulated reviews a law had no result. They count as not met, and "
            "are left out of the expected design value."
        )
        return (*self.review.warnings, *[Caution("plan-incomplete", message)] * bool(failed))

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
            {"tests": self.planned.words, "repeats": self.repeats},
        )


def make_plan(study: Study, specimens: Any, repeats: Any, keys: Mapping[str, Any]) -> Plan:
    counts, repeats = read_counts(specimens, repeats)
    planned = read_planned(study, keys)
    review = assess_study(study)
    if review.governing_law is None:
        raise FitError("no law has a trustworthy posterior, so no tests can be simulated")
    if not review._design_value:
        raise InputError("the study has no finite admissible stress to improve on")
    truths = [fit for law, fit in review.fits.items() if not review._is_rejected(law)]
    with located("the planned tests"):
        for fit in truths:
            planned.check_against(fit._formulation)
    outlooks = {
        count: {fit.law: _outlook(study, review, fit, planned, count, repeats) for fit in truths}
        for count in counts
    }
    return Plan(review, planned, repeats, outlooks)


def _outlook(
    study: Study, review: Review, truth: Fit, planned: Planned, count: int, repeats: int
) -> Outlook:
    setting, made, outcomes = study.setting, study.setting.evidence.as_tests(), []
    draws = Risk.of(truth, setting.part, replace(setting.requirement, batch=planned.batch)).draws
    for repeat in range(repeats):
        # The same truths for every count, so that the counts differ by less noise.
        rng = np.random.default_rng([setting.seed, 2, repeat])
        draw = rng.integers(len(next(iter(draws.values()))))
        values = {name: np.array(each[draw]) for name, each in draws.items()}
        tests = simulate(truth, values, planned.tests, count, rng)
        evidence = Evidence.collect([*made, *tests], ())
        with progress.step(f"{count} more under {truth.law}, simulation {repeat + 1} of {repeats}"):
            outcomes.append(
                _reviewed(study.with_evidence(evidence, _DRAWS, seed=repeat), truth.law)
            )
    bounds, centres, is_met, is_decided = np.array(outcomes).T
    has_result, stress = np.isfinite(bounds), setting.requirement.stress
    if has_result.sum() < 3:
        raise FitError(f"with {count} more simulated specimens, hardly any review gave a result")
    found, present = bounds[has_result], review._predictions[truth.law]["admissible_stress"]
    expected, error = _expected(found, centres[has_result], present.log_draws)
    return Outlook(
        expected,
        error,
        float(np.quantile(found, 0.05)),
        float(np.quantile(found, 0.95)),
        expected / (review._design_value or np.nan) - 1,
        np.nan if stress is None else float(is_met.mean()),
        float(is_decided.mean()) if len(review._scores) > 1 else np.nan,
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


def _reviewed(study: Study, true_law: str) -> tuple[float, float, bool, bool]:
    """The design value, the true law's mean ln stress, the verdict, and if it alone is left."""
    review = assess_study(study)
    if review.failed_laws or review._design_value is None:
        return np.nan, np.nan, False, False
    centre = review._predictions[true_law]["admissible_stress"].log_draws.mean()
    left = [law for law in review.fits if not review._is_rejected(law)]
    return review._design_value, centre, review.verdict == "met", left == [true_law]


def simulate(
    fit: Fit, values: Mapping[str, Floats], kinds: Sequence[Test], count: int, rng: Any
) -> list[Test]:
    """`count` specimens, shared among the `kinds`. Each breaks at a random level of its H."""
    tests = []
    levels = np.log(rng.exponential(size=count))
    for index, kind in enumerate(kinds[:count]):
        like, own = Evidence.collect([kind], ()), levels[index :: len(kinds)]
        tests += [_ended(kind, float(x)) for x in observed_at(fit._formulation, values, like, own)]
    return tests


def _ended(kind: Test, observed: float) -> Test:
    if not kind.time:
        if np.isinf(observed):
            raise InputError(
                "under this law some of the planned specimens never break; plan larger ones"
            )
        return kind._replace(stress=observed, status=FAILED)
    if observed > kind.time:
        return kind._replace(status=RUNOUT)
    return kind._replace(time=observed, status=FAILED if observed else LOADING)
