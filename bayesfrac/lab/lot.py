"""Does a new lot differ from the qualified material, and does the requirement hold for it?"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from bayesfrac.core.combinations import check_material
from bayesfrac.core.fit import Fit
from bayesfrac.core.formulation import formulate
from bayesfrac.core.observations import Flags, Observations
from bayesfrac.core.ranks import SAME_SIZE
from bayesfrac.core.study import Study
from bayesfrac.errors import Caution, located
from bayesfrac.inference.fitting import fit_material
from bayesfrac.lab.standard import LEAST_FAILURES
from bayesfrac.lab.weibull_pair import (
    AS_TESTED,
    WeibullPair,
    fit_as_tested,
    interval,
    middle_specimen,
    pair_for,
)
from bayesfrac.laws.weibull import Weibull
from bayesfrac.progress import step
from bayesfrac.units import figure
from bayesfrac.verdict.finding import Finding, objection, warning
from bayesfrac.verdict.judging import with_finding
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.reviewing import review_study

# A lot differs beyond this at either end of either ratio, and so do 4 % of like lots.
_TAIL = 0.01
POWER = 0.9


class Difference(NamedTuple):
    """The `ratios` of a lot over the qualified material, and the lot's `own` fit.

    It `allows_for_lots` where they are over one more lot of a material whose lots scatter.
    """

    ratios: WeibullPair
    own: Fit
    allows_for_lots: bool
    cautions: tuple[Caution, ...]

    @property
    def differs(self) -> bool:
        return bool(
            _are_lower(self.ratios) or _are_lower(WeibullPair(*(1 / r for r in self.ratios)))
        )

    @property
    def missed_drop(self) -> float:
        """The loss of strength that is found with the chance `POWER`. A smaller one may pass."""
        low, high = np.quantile(self.ratios.sigma_theta, [1 - POWER, 1 - _TAIL])
        return float(1 - low / high)


@dataclass(frozen=True)
class Lot:
    """The `review` is of all specimens: `pooled`, or else for parts from this lot as a batch."""

    study: Study
    difference: Difference
    review: Review | None
    pooled: bool

    @property
    def warnings(self) -> tuple[Caution, ...]:
        of_study = self.review.warnings if self.review else self.study.cautions
        return (*of_study, *self.difference.cautions)

    def as_record(self) -> dict[str, Any]:
        found, review = self.difference, self.review
        return {
            "specimens": int(found.own.observations.count.sum()),
            "differs": found.differs,
            "strength_ratio": interval(found.ratios.sigma_theta),
            "modulus_ratio": interval(found.ratios.m),
            "missed_drop": found.missed_drop,
            "allows_for_lots": found.allows_for_lots,
            "pooled": self.pooled,
            "verdict": review and review.verdict,
            "design_value": review and review.design_value,
            "margin": review and review.margin,
        }

    def to_dataset(self) -> xr.Dataset:
        record = {key: value for key, value in self.as_record().items() if value is not None}
        words = {"verdict": record.pop("verdict")} if "verdict" in record else {}
        arrays = {
            key: ("statistic", list(value.values())) if isinstance(value, dict) else ((), value)
            for key, value in record.items()
        }
        found = xr.Dataset(arrays, {"statistic": list(record["strength_ratio"])}, words)
        if "design_value" in found:
            found["design_value"].attrs["units"] = "MPa"
        return found


def check_lot(study: Study, joined: Study) -> Lot:
    """Compare the last series of `joined` with the `study`, and review them together."""
    difference, tests = difference_of(study, joined), joined.observations
    label = str(tests.batch[-1])
    # A lot of a material that has not been seen to vary, and which looks the same, adds to it.
    pooled = not (difference.differs or difference.allows_for_lots) or len(tests.batches) < 2
    if not joined.service.asks_something:
        return Lot(joined, difference, None, pooled)
    if pooled:
        named = _named_batch(study)
        labels = np.where(tests.batch == label, named, tests.batch if named else "")
        service = replace(joined.service, batch=named or None)
        asked = replace(joined, observations=replace(tests, batch=labels), service=service)
    else:
        part = replace(joined.part, lots=None)
        asked = replace(joined, service=replace(joined.service, batch=label, part=part))
    review = review_study(asked, is_thorough=False)
    if found := _doubt(review, difference, pooled=pooled):
        review = with_finding(review, replace(found, topic="lots"))
    return Lot(joined, difference, review, pooled)


def difference_of(study: Study, joined: Study) -> Difference:
    """Fit the lot alone, and compare it with any specimens that were tested alike."""
    tests = joined.observations
    is_new = tests.series == tests.series.max()
    lot = tests.only(is_new)
    with located(tests.sources[-1].name or "the lot"), step("Fitting the lot"):
        unbound = replace(study, priors={"": {}})  # what is known of the material is here in doubt
        own = fit_as_tested(unbound, replace(lot, batch=np.full(len(lot), "")), 1)
    cautions = [caution.at("The lot") for caution in own.cautions]
    named = _named_batch(study)
    alike = tests.only(~is_new & _tested_like(tests, lot) & ((tests.batch == named) | (not named)))
    has_batches = len(study.observations.batches) > 1 and not named
    is_direct = alike.count[alike.broke].sum() >= LEAST_FAILURES
    is_direct = is_direct and (len(alike.batches) > 1 or not has_batches)
    with step("Fitting the qualified material"):
        if is_direct:
            qualified = fit_as_tested(study, alike, 0)
        else:
            qualified = fit_material(formulate(Weibull(), study), study, study.draws)
            check_material(qualified.material, own.observations)
    if not is_direct and len(study.observations):
        message = (
            "The study has too few specimens that were tested as the lot's were, so the comparison "
            "rests on Weibull's law to carry it to their size and conditions."
        )
        cautions.append(Caution("lot-scaled", message))
    draws = qualified.draws_of_batch(None if is_direct else named)
    theirs = pair_for(qualified, middle_specimen(lot, with_conditions=not is_direct), draws)
    ratios = pair_for(own, middle_specimen(lot)).over(theirs)
    return Difference(ratios, own, has_batches and qualified.material.has_batches, tuple(cautions))


def _named_batch(study: Study) -> str:
    """If the requirement names one of several batches, that one is the qualified material."""
    batch, tested = study.service.batch, study.observations.batches
    return batch if batch in tested and len(tested) > 1 else ""


def _tested_like(tests: Observations, lot: Observations) -> Flags:
    columns = [(tests.size, lot.size, SAME_SIZE)]
    columns += [
        (tests.conditions[c.name], lot.conditions[c.name], c.same_within**0.5) for c in AS_TESTED
    ]
    found = ~tests.static
    for values, of_lot, ratio in columns:
        found &= (values <= np.median(of_lot) * ratio) & (values * ratio >= np.median(of_lot))
    return found


def _are_lower(ratios: WeibullPair) -> bool:
    return any(np.quantile(own, 1 - _TAIL) < 1 for own in ratios)


def _doubt(review: Review, difference: Difference, *, pooled: bool) -> Finding | None:
    """Object if the review takes the lot for better than it is. Warn if it cannot tell."""
    if review.governing_law is None:
        return None
    fit, tests = review.fits[review.governing_law], review.study.observations
    lot = tests.only(tests.series == tests.series.max())
    draws = fit.draws_of_batch(review.requirement.batch)
    as_reviewed = pair_for(fit, middle_specimen(lot, with_conditions=True), draws)
    ratios = pair_for(difference.own, middle_specimen(lot)).over(as_reviewed)
    if difference.differs and _are_lower(ratios):
        return objection(
            "lot-not-followed",
            "The lot is weaker, or scatters more, than the study's fit allows for, since stated "
            "parameters or the other batches hold that fit.",
            "Review the lot's specimens in a study of their own.",
        )
    drop = difference.missed_drop
    if pooled and review.verdict == "met" and (1 - drop) * (1 + (review.margin or 0)) < 1:
        return warning(
            "lot-unresolved",
            f"The verdict takes the lot to be like the qualified material. It could be "
            f"{figure(100 * drop, 2)} % weaker and pass, which would use up the margin.",
            "Test more of it.",
        )
    return None
