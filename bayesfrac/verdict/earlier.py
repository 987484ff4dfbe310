"""Fits that were made before, and stand in for new sampling."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from bayesfrac.ageing.growth_law import GrowthLaw
from bayesfrac.core.fit import Fit, Rival
from bayesfrac.core.material import Material
from bayesfrac.core.observations import Observations, nominal_size
from bayesfrac.core.pointwise import log_likelihoods
from bayesfrac.core.study import Study
from bayesfrac.errors import Caution, FitError, InputError, listed
from bayesfrac.laws.titles import form_in_words, law_in_words

OTHER_LAW = "other-law"
_PROBING_DRAWS = 4
_ANEW = "Review the study without the earlier fits"


class EarlierFits:
    """The fits that a user has `given` must serve. Without any, it collects those that are made."""

    def __init__(self, given: Sequence[Fit] = ()) -> None:
        self.given = tuple(given)
        self._fits = list(given)

    def fit_of(self, material: Material, study: Study) -> Fit | None:
        """Return the fit of this material to the study's specimens, or None if it must be made."""
        subject = _subject(material)
        alike = [fit for fit in self._fits if _subject(fit.material) == subject]
        for fit in alike:
            if not _difference(fit, material, study):
                return _put_to(fit, study)
        if not self.given:
            return None
        if alike:
            difference = _difference(alike[0], material, study)
            raise InputError(f"the earlier fit under {subject} is {difference}. {_ANEW}")
        for fit in (fit for fit in self.given if _form(fit.material) == _form(material)):
            rival = (fit.rivals or {}).get((OTHER_LAW, material.law.name))
            if rival and rival.failure:
                raise FitError(rival.failure)
        raise InputError(f"there is no earlier fit under {subject}. {_ANEW}")

    def keep(self, fit: Fit) -> Fit:
        self._fits.append(fit)
        return fit

    def notes(self, study: Study) -> Iterator[Caution]:
        if not self.given:
            return
        yield Caution(
            "earlier-fits",
            "The fits are those of an earlier review. Its report has the checks that leave out a "
            "size, a stress or a rate; any warning from those is repeated here.",
        )
        keys = ["seed", "sampler", *(["draws"] if study.draws_are_named else [])]
        theirs = self.given[0].study
        if differing := [key for key in keys if getattr(study, key) != getattr(theirs, key)]:
            message = (
                f"The draws are the fits' own, and do not follow the {listed(differing)} here."
            )
            yield Caution("not-resampled", message)


def stocked_rival(fits: Sequence[Fit], key: tuple[str, str]) -> Rival | None:
    """Return the rival that came along with these fits, if one did."""
    return next((fit.rivals[key] for fit in fits if fit.rivals and key in fit.rivals), None)


def _form(material: Material) -> str:
    return next((own.form() for own in material.ageings if isinstance(own, GrowthLaw)), "")


def _subject(material: Material) -> str:
    form = _form(material)
    return law_in_words(material.law.name) + (f" with {form_in_words(form)}" if form else "")


def _difference(fit: Fit, material: Material, study: Study) -> str:
    """Say how the fit departs from what this study would have sampled."""
    ours, theirs = study.observations, fit.observations
    if not ours.same_specimens(theirs) or ours.batches != theirs.batches:
        return "of other specimens"
    places = [
        [(own.origin, own.flaws, own.reference_size) for own in one.populations]
        for one in (material, fit.material)
    ]
    if places[0] != places[1]:
        return "for other flaws, other origins or another reference size"
    priors, known = material.priors, fit.material.priors
    if names := [name for name in priors | known if priors.get(name) != known.get(name)]:
        return f"made with another prior of {listed(names)}"
    if [own.retention for own in material.populations] != [
        own.retention for own in fit.material.populations
    ]:
        return "for another strength_retention"
    # Whatever else of a test bears on a fit, such as its shape, shows in its likelihood.
    if len(ours):
        draws = fit.draws(_PROBING_DRAWS)
        first, second = (
            np.sort(log_likelihoods(one, tests, draws))
            for one, tests in ((material, ours), (fit.material, theirs))
        )
        if not np.allclose(first, second, rtol=1e-7, atol=1e-7):
            return "of specimens with another shape, label or condition"
    return ""


def _put_to(fit: Fit, study: Study) -> Fit:
    """Return the fit as one of this study, without what does not hold for that."""
    before, tests = fit.study, study.observations
    study = replace(study, seed=before.seed, draws=before.draws, sampler=before.sampler)
    keys = ("laws", "growth", "priors", "assumed_inert")
    has_same_rivals = all(getattr(study, key) == getattr(before, key) for key in keys) and all(
        _sizes(tests, flaws) == _sizes(before.observations, flaws) for flaws in tests.others
    )
    rivals = fit.rivals if has_same_rivals else None
    if has_same_rivals and _are_in_same_order(tests, before.observations):
        return fit.annotated(study=study, rivals=rivals, governed=None)
    groups = {name: own for name, own in fit.groups.items() if name != "log_likelihood"}
    return replace(fit, study=study, groups=groups, rivals=rivals, governed=None)


def _sizes(tests: Observations, flaws: str) -> list[float]:
    sizes = np.array([nominal_size(body) for body in tests.bodies_for(flaws)])[tests.body]
    return np.log(sizes[tests.order]).round(6).tolist()


def _are_in_same_order(ours: Observations, theirs: Observations) -> bool:
    return (
        np.array_equal(ours.order, theirs.order)
        and ours.logged.keys() == theirs.logged.keys()
        and all(np.array_equal(own, theirs.logged[n], True) for n, own in ours.logged.items())
    )
