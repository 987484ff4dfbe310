"""What a topic may ask of a review."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, cast

from bayesfrac.bodies.body import Part
from bayesfrac.core.fit import Fit, Rival
from bayesfrac.core.memo import Memo
from bayesfrac.errors import InputError
from bayesfrac.laws.titles import law_in_words
from bayesfrac.prediction.estimates import Prediction
from bayesfrac.prediction.predictions import deciding_bound, predict_for_any_stress
from bayesfrac.prediction.risk import Risk
from bayesfrac.prediction.shared_work import SharedWork
from bayesfrac.prediction.unseen import stated_bound
from bayesfrac.service.requirement import Requirement
from bayesfrac.verdict.finding import Finding, Scenario, alternative
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.rivals import OTHER_LAW, REJECTED_LAW, Rivals

_FEW_DRAWS, _NEGLIGIBLE = 400, 1e-100
_OF_RIVAL_LAW = {
    OTHER_LAW: "Under {law}, which the tests do not rule out",
    REJECTED_LAW: "LOO rejects Weibull's law, but judges only the bulk of the specimens. With it "
    "fitted to the weakest fifth",
}


class Predicted(NamedTuple):
    """One law's fit, with its risk in the part's service and its predictions by name."""

    fit: Fit
    risk: Risk
    predictions: dict[str, Prediction]


class Inquiry:
    """A review that has its predictions and awaits its findings.

    `shared` keeps what does not depend on the service stress, for a review at the next one.
    """

    def __init__(self, review: Review, rivals: Rivals, shared: SharedWork) -> None:
        self.review, self.rivals, self.shared = review, rivals, shared
        self.study, self.part, self.service = review.study, review.part, review.requirement
        self._unchanged = Memo()

    # The laws and their predictions.

    @cached_property
    def predicted(self) -> list[Predicted]:
        """Under each of the review's own laws, rejected or not."""
        review = self.review
        return [
            Predicted(review.fits[law], review.risk(law), predictions)
            for law, predictions in review.estimates.items()
            if predictions
        ]

    @cached_property
    def standing(self) -> list[Predicted]:
        """Under each law that is not rejected, and each rival law for which time matters.

        A rival has only those predictions that hold for any stress.
        """
        found = [own for own in self.predicted if not self.review.is_rejected(own.fit.law)]
        for fit in (law.fit for law in self.laws if law.code == OTHER_LAW):
            if fit and (fit.material.ageings or self.service.proof_stress):
                risk = Risk.of(fit, self.part, self.service)
                found.append(Predicted(fit, risk, predict_for_any_stress(risk, self.shared)))
        return found

    @cached_property
    def governing(self) -> dict[str, Fit]:
        """The fit of each population of flaws under the governing law, by its origin or by ""."""
        if (law := self.review.governing_law) is None:
            return {}
        return self.review.fits[law].by_origin or {"": self.review.fits[law]}

    def risk_of_population(self, fit: Fit) -> Risk:
        """The part's risk from the one population that this fit holds."""
        return Risk.of(fit, self.part.holding(fit.study.flaws), self.service)

    # The study read in other ways.

    @cached_property
    def rival_laws(self) -> dict[tuple[str, str], Rival | None]:
        return self.rivals.of_other_laws() if self._has_bounds else {}

    @cached_property
    def laws(self) -> list[Scenario]:
        """The scenario of each law that the tests leave standing, with the strictest first."""
        review = self.review
        found = [
            Scenario("", law_in_words(fit.law), review.deciding_bound(fit.law), fit)
            for fit in (self.rivals.seen if self._has_bounds else ())
        ]
        found += [
            Scenario(code, rival_law_in_words(code, law), self.bound(rival.fit), rival.fit)
            for (code, law), rival in self.rival_laws.items()
            if rival and rival.fit and self.can_answer(rival.fit)
        ]
        return sorted(found, key=lambda law: law.bound, reverse=review.target is None)

    @cached_property
    def bases(self) -> list[tuple[Fit, Scenario]]:
        """The laws under which to work out any other scenario.

        A rival law that objects by itself, or that the study accepts, needs no further ones.
        """
        accepted = self.study.accepted
        return [
            (law.fit, law)
            for law in self.laws
            if law.fit and (not law.code or (self.keeps_verdict(law) and law.code not in accepted))
        ]

    def keeps_verdict(self, scenario: Scenario) -> bool:
        """Whether the requirement holds, both as the study has it and in this scenario."""
        return self.review.is_within_bound and scenario.bound >= (self.service.stress or 0)

    def bound(
        self, fit: Fit, part: Part | None = None, service: Requirement | None = None
    ) -> float:
        """Work out a scenario's bound: by default for the study's own part and service."""
        part, service = part or self.part, service or self.service
        return deciding_bound(
            Risk.of(fit, part, service), stated_bound(fit, part, service), self.shared
        )

    def bound_if_weaker(self, fit: Fit, factor: float) -> float:
        """Work out the bound if every stress is higher, or every flaw weaker, by this factor."""
        service = self.service
        higher = replace(service, stress=service.stress and service.stress * factor)
        # A proof in another pattern need not rise with it.
        if service.proof_stress and not service.loads:
            higher = replace(higher, proof_stress=service.proof_stress * factor)
        return self.bound(fit, service=higher) / (factor if service.failure_probability else 1)

    def bound_after(self, base: Scenario, name: Hashable, change: Callable[[Risk], Risk]) -> float:
        """Work out the bound of a law's scenario after a `change` to its risk, of this `name`.

        A few draws tell by what factor it moves, since most of their noise cancels in that.
        """
        risk = Risk.of(cast(Fit, base.fit), self.part, self.service)
        kept = self.shared.of(risk) if self.review.target else Memo()

        if self.service.proof_stress and not risk.typical:  # no factor moves the proof's own floor
            after = kept.once(("after", name), lambda: deciding_bound(change(risk)))
            return min(after, base.bound) if self.review.target else max(after, base.bound)

        def bound_of(change: Callable[[Risk], Risk]) -> float:
            return deciding_bound(change(risk.of_one_lot().thinned(_FEW_DRAWS)))

        before = self._unchanged.once(base, lambda: kept.once("few", lambda: bound_of(lambda r: r)))
        after = kept.once(("after", name), lambda: bound_of(change))
        if not (_NEGLIGIBLE < before < 1 / _NEGLIGIBLE and base.bound < 1 / _NEGLIGIBLE):
            return after
        bound = base.bound * after / before
        return bound if self.review.target else min(bound, 1.0)

    def refits(
        self,
        code: str,
        words: str,
        remedy: str,
        maker: Callable[[Fit], Callable[[], Rival] | None],
        part: Part | None = None,
        doubt: str = "",
    ) -> Iterator[Finding]:
        """Yield the findings of a scenario that needs a fit of its own, under each law.

        `maker` returns what samples that fit, or None where a law's fit does not call for it.
        """
        rivals = {
            fit.law: self.rivals.get(
                code, fit.law, maker(fit) if self.rivals.may_govern(fit) else None
            )
            for fit in (self.rivals.standing if self.laws else ())
        }
        for fit, base in self.bases:
            if base.code == REJECTED_LAW:
                continue
            rival = rivals[fit.law]
            if rival is None or rival.failure:
                yield unknown(Scenario(code, words, base=base), rival, remedy)
            elif rival.fit and self.can_answer(rival.fit):
                yield alternative(
                    Scenario(code, words, self.bound(rival.fit, part), base=base, doubt=doubt),
                    remedy,
                )

    @property
    def _has_bounds(self) -> bool:
        return self.review.governing_law is not None and not self.review.holds_at_one_stress

    def can_answer(self, fit: Fit) -> bool:
        """Whether a review of this part and service would have used this fit."""
        try:
            fit.check_can_answer(self.study)
        except InputError:
            return False
        return True


def rival_law_in_words(code: str, law: str) -> str:
    return _OF_RIVAL_LAW[code].format(law=law_in_words(law))


def unknown(scenario: Scenario, rival: Rival | None, remedy: str) -> Finding:
    """The finding of a scenario whose fit has failed, or has not been sampled."""
    why = f"That has no fit: {rival.failure}." if rival else "A review works that out."
    return alternative(scenario, f"{why} {remedy}")
