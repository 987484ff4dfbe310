"""Forms of crack growth beside each other: those that a study names, and the one it must face."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from bayesfrac.ageing import FORMS
from bayesfrac.checks.comparison import elpd_of, is_rejected_by
from bayesfrac.core.fit import Fit, Rival
from bayesfrac.core.formulation import formulate
from bayesfrac.core.study import Study
from bayesfrac.errors import InputError
from bayesfrac.inference.fitting import fit_material
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.rivals import RULED_OUT, Known

OTHER_FORM = "growth-form"


class Outcome(NamedTuple):
    """What one form gives. Only a form that was reviewed in full has a `review`."""

    elpd: float | None
    rejected: bool
    design_value: float | None
    fits: Mapping[str, Fit]
    review: Review | None = None


def code_of(form: str) -> str:
    """Return the code under which a form's fits are kept as rivals."""
    return f"{form}-growth"


def governing_review(reviews: Mapping[str, Review]) -> Review:
    """Return that of the strictest form which is not rejected, with the others attached."""

    def leniency(form: str) -> tuple[float, ...]:
        review = reviews[form]
        if (law := review.governing_law) is None:  # nothing is asked, so the best score decides
            return (-(_elpd(review) or 0.0),)
        bound = review.deciding_bound(law) * (1 if review.target else -1)
        lifetime = review.estimates[law].get("lifetime")
        if lifetime and review.requirement.life is None:  # which is all that the form bears on
            return lifetime.bound.value, bound
        return (bound,)

    standing = [form for form, own in reviews.items() if own.fits and not _is_out(own, reviews)]
    form = min(standing, key=leniency, default=next(iter(reviews)))
    return replace(reviews[form], other_forms={k: own for k, own in reviews.items() if k != form})


def standing_reviews(review: Review) -> dict[str, Review]:
    """Return that of each other named form which has a result and is not rejected."""
    every = {review.study.form: review, **review.other_forms}
    return {
        form: own
        for form, own in review.other_forms.items()
        if own.fits and not _is_out(own, every)
    }


def named_rivals(review: Review) -> Known:
    """Return the fits of the other named forms, so that the governing one can answer alone."""
    every, rivals = {review.study.form: review, **review.other_forms}, {}
    for form, other in review.other_forms.items():
        is_out = _is_out(other, every)
        for law in review.study.laws:
            failure = "" if is_out else other.failed_laws.get(law, "")
            rivals[code_of(form), law] = Rival(None, failure)
        for law, fit in other.fits.items():
            is_rejected = is_out or other.is_rejected(law)
            rivals[code_of(form), law] = _as_rival(fit, review.study, is_rejected=is_rejected)
    return rivals


def under_form(form: str, fit: Fit, seen: list[Fit]) -> Rival:
    """Fit the same law under another form. If the tests cannot fix that, it has no score."""
    study = replace(fit.study, form=form)
    if form not in study.growth:  # what is stated of another form's speed does not hold for it
        speeds = {own.name for kind in FORMS.values() for own in kind.speeds}
        priors = {
            origin: {name: prior for name, prior in own.items() if name not in speeds}
            for origin, own in study.priors.items()
        }
        study = replace(study, priors=priors)
    try:
        material = formulate(fit.material.law, study)
    except InputError as error:
        return Rival(None, str(error)) if form in study.growth else RULED_OUT
    other = fit_material(material, study, study.draws)
    rival = _as_rival(other, fit.study, is_rejected=is_rejected_by(other, seen))
    return rival._replace(prevails=all(is_rejected_by(own, [other]) for own in seen))


def outcomes(review: Review) -> dict[str, Outcome]:
    """Return what each form that was fitted gives, with the governing one first."""
    first = next(iter(review.fits.values()), None)
    if first is None or first.growth is None:
        return {}
    every = {first.growth: review, **review.other_forms}
    found = {
        form: Outcome(_elpd(own), _is_out(own, every), own.design_value, own.fits, own)
        for form, own in every.items()
        if own.fits
    }
    for form in (form for form in FORMS if form not in every):
        rivals = [own for (code, _), own in (first.rivals or {}).items() if code == code_of(form)]
        if fits := {own.fit.law: own.fit for own in rivals if own.fit}:
            bounds = [own.bound for own in review.choices if own.form == form and review.target]
            found[form] = Outcome(
                max((own.elpd for own in rivals if own.elpd is not None), default=None),
                all(own.is_rejected for own in rivals if own.fit),
                min((bound for bound in bounds if bound < float("inf")), default=None),
                fits,
            )
    return found


def forms_dataset(review: Review) -> xr.Dataset:
    found = outcomes(review)

    def column(name: str, kind: type = float) -> Any:
        return np.array([getattr(own, name) for own in found.values()], dtype=kind)

    arrays = {"elpd": ("form", column("elpd")), "rejected": ("form", column("rejected", bool))}
    of_values = {"design_value": ("form", column("design_value"), {"units": "MPa"})}
    return xr.Dataset(arrays | of_values, {"form": list(found)})


def _as_rival(fit: Fit, study: Study, *, is_rejected: bool) -> Rival:
    return fit.as_rival(study)._replace(elpd=elpd_of(fit), is_rejected=is_rejected)


def _best(review: Review) -> Fit | None:
    """A form scores as its best law does."""
    law = max(review.scores, key=lambda law: review.scores[law].elpd, default=None)
    return None if law is None else review.fits[law]


def _elpd(review: Review) -> float | None:
    return max((score.elpd for score in review.scores.values()), default=None)


def _is_out(review: Review, every: Mapping[str, Review]) -> bool:
    best = _best(review)
    return best is not None and is_rejected_by(best, [*filter(None, map(_best, every.values()))])
