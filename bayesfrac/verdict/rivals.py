"""The one door through which a verdict samples, and the other laws that come in by it.

A rival is another fit of the same specimens: under another law, with other flaws, or with a part
of the data taken more cautiously.
"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from bayesfrac.checks.comparison import is_rejected_by
from bayesfrac.core.fit import Fit, Rival
from bayesfrac.core.formulation import formulate
from bayesfrac.core.material import Material
from bayesfrac.core.observations import Observations, nominal_size
from bayesfrac.core.ranks import like_tests
from bayesfrac.core.study import Study, default_laws
from bayesfrac.errors import FitError, InputError
from bayesfrac.inference.fitting import fit_material
from bayesfrac.laws import USUAL_LAWS
from bayesfrac.laws.law import Law
from bayesfrac.progress import step
from bayesfrac.verdict.earlier import OTHER_LAW, stocked_rival
from bayesfrac.verdict.review import Review

REJECTED_LAW = "rejected-law"
RULED_OUT = Rival(None)

Known = Mapping[tuple[str, str], Rival]


class Rivals:
    """The rivals of one review, by their objection's code and their law.

    `known` starts with those that a fit has brought along, and gains each that is sampled. Unless
    it `is_thorough`, it samples only what is vital, or what a "met" would need.
    """

    def __init__(self, review: Review, known: Known, *, is_thorough: bool) -> None:
        self.review, self.known, self.is_thorough = review, dict(known), is_thorough
        self.seen = [fit for law, fit in review.fits.items() if not review.is_rejected(law)]

    def get(
        self, code: str, law: str, make: Callable[[], Rival] | None, *, is_vital: bool = False
    ) -> Rival | None:
        """Return a rival, which `make` samples if need be. Without `make`, none is called for.

        It is None if it was not sampled, and a question without a verdict should say so.
        """
        review, key = self.review, (code, law)
        if key in self.known or make is None:
            return self.known.get(key, RULED_OUT)
        if not (self.is_thorough or is_vital or review.is_within_bound):
            return RULED_OUT if review.requirement.stress and review.target else None
        if stocked := stocked_rival(self.seen, key):
            return self.known.setdefault(key, stocked)
        # Beside the same fits, a rival comes out the same for any question.
        place = code, law, tuple(review.fits), tuple(fit.law for fit in self.seen)
        with step(f"Checking {code} under {law}"):
            self.known[key] = self.seen[0].remembered(place, partial(_attempt, make))
        return self.known[key]

    def of_other_laws(self) -> dict[tuple[str, str], Rival | None]:
        """Return the laws that the review has not fitted, and Weibull's tail if it was rejected."""
        review, study = self.review, self.seen[0].study
        is_vital = not any(fit.material.law.is_power_law for fit in review.fits.values())
        found: dict[tuple[str, str], Rival | None] = {
            key: rival for key, rival in self.known.items() if key[0] == OTHER_LAW
        }
        for law in _unseen_laws(review):
            make = partial(_under_law, law, study, self.seen)
            found[OTHER_LAW, law] = self.get(OTHER_LAW, law, make, is_vital=is_vital)

        is_out = review.is_rejected("weibull") or found.get((OTHER_LAW, "weibull")) == RULED_OUT
        lacks_tail = is_out and not any(fit.material.law.is_power_law for fit in self.standing)
        of_tail = partial(_weakest_fifth, study) if lacks_tail else None
        found[REJECTED_LAW, "weibull"] = self.get(REJECTED_LAW, "weibull", of_tail, is_vital=True)
        return found

    @property
    def standing(self) -> list[Fit]:
        """The fits of all laws that the tests do not rule out, as far as they are known."""
        others = (rival.fit for (code, _), rival in self.known.items() if code == OTHER_LAW)
        return [*self.seen, *filter(None, others)]

    def may_govern(self, fit: Fit) -> bool:
        """Whether its own rivals are worth sampling."""
        laws = [other.law for other in self.standing]
        return not _is_more_lenient(fit.material.law, laws, self.review)


def with_rivals(review: Review, known: Known) -> dict[str, Fit]:
    """Give each of the review's fits all the others as its rivals, so that it can answer alone."""
    every = dict(known)
    every |= {(OTHER_LAW, law): Rival(None, why) for law, why in review.failed_laws.items()}
    for law, fit in review.fits.items():
        every[OTHER_LAW, law] = RULED_OUT if review.is_rejected(law) else fit.as_rival(fit.study)
    return {
        law: fit.annotated(
            rivals={key: rival for key, rival in every.items() if key != (OTHER_LAW, law)},
            governed=law == review.governing_law if review.governing_law else None,
        )
        for law, fit in review.fits.items()
    }


def refitted(material: Material, study: Study, tests: Observations) -> Rival:
    """Fit the same material to the specimens as `tests` has them."""
    return fit_material(material, replace(study, observations=tests), study.draws).as_rival(study)


def _attempt(make: Callable[[], Rival]) -> Rival:
    try:
        return make()
    except FitError as error:
        return Rival(None, str(error))


def _unseen_laws(review: Review) -> Iterator[str]:
    study = review.study
    defaults = default_laws(study.observations, study.priors[""])[0]
    for name in dict.fromkeys([*study.laws, *(defaults if len(study.observations) else ())]):
        is_lenient = name in USUAL_LAWS and _is_more_lenient(USUAL_LAWS[name], review.fits, review)
        if name not in {*review.fits, *review.failed_laws} and not is_lenient:
            yield name


def _is_more_lenient(law: Law, others: Collection[str], review: Review) -> bool:
    """Whether it must allow more than Weibull's, as a thin tail does for rare flaws.

    After a proof test the slope of the hazard counts, and not its level.
    """
    tests, service = review.study.observations, review.requirement
    if not (law.has_thin_tail and "weibull" in others and len(tests)) or service.proof_stress:
        return False
    risk = review.target or review.deciding_bound(str(review.governing_law))
    size = review.part.count * nominal_size(review.part.body)
    return bool(risk * (tests.count * tests.size).sum() < size)


def _under_law(name: str, study: Study, seen: list[Fit]) -> Rival:
    if name not in USUAL_LAWS:
        return Rival(None, "it is fitted only by a review")
    try:
        material = formulate(USUAL_LAWS[name], study)
    except InputError:  # a review would leave it out too
        return RULED_OUT
    fit = fit_material(material, study, study.draws)
    return RULED_OUT if is_rejected_by(fit, seen) else fit.as_rival(study)


def _weakest_fifth(study: Study) -> Rival:
    """Fit Weibull's law to the tail, which scatter from specimen to specimen does not bend."""
    try:
        material = formulate(USUAL_LAWS["weibull"], study)
    except InputError:  # it was left out, not rejected
        return RULED_OUT
    tests = study.observations
    lower, upper = tests.lower.copy(), tests.upper.copy()
    for _, rows in like_tests(tests, study.flaws):
        broken = np.sort(tests.lower[rows & tests.broke])
        if len(broken) > (fifth := math.ceil(rows.sum() / 5)):
            stronger = rows & (tests.lower > broken[fifth - 1])
            lower[stronger], upper[stronger] = broken[fifth - 1], np.inf
    return refitted(material, study, replace(tests, lower=lower, upper=upper))
