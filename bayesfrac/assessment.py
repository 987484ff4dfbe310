"""Fits, their comparison and their predictions, brought together into one review."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from bayesfrac.bodies.body import Part
from bayesfrac.design import cautions as checks
from bayesfrac.design import crack_velocity, time_cautions
from bayesfrac.design.bundle_history import bundle_history
from bayesfrac.design.estimates import ESTIMATES, Prediction
from bayesfrac.design.predictions import check_answerable, predict_all
from bayesfrac.design.risk import Risk
from bayesfrac.design.verdict import governing_law, judge
from bayesfrac.errors import Caution, FitError, UnidentifiedError, listed, located
from bayesfrac.inference.comparison import NO_SCORES, Score, conclusion, loo_cautions, score_laws
from bayesfrac.inference.fit import Fit
from bayesfrac.inference.fitting import check_bundle_moduli, fit_law
from bayesfrac.inference.formulation import check_bodies_suit, competing, formulate
from bayesfrac.inference.setting import Setting
from bayesfrac.laws import law_named
from bayesfrac.requirement import Requirement
from bayesfrac.study import Study


@dataclass(frozen=True, eq=False, repr=False)
class Review:
    """The outcome of a study. `failed_laws` gives the reason for each law that has no fit."""

    fits: dict[str, Fit]
    failed_laws: dict[str, str]
    governing_law: str | None
    verdict: str | None
    warnings: tuple[Caution, ...]
    _setting: Setting
    _part: Part
    _requirement: Requirement
    _scores: dict[str, Score]
    _predictions: dict[str, dict[str, Prediction]]

    @property
    def predictions(self) -> xr.Dataset:
        """Each prediction and its Monte Carlo error, by `law` and `estimate`."""
        dataset = xr.Dataset(coords={"law": list(self.fits), "estimate": list(ESTIMATES)})
        for name, first in next(iter(self._predictions.values()), {}).items():
            table = np.array([each[name][: len(ESTIMATES)] for each in self._predictions.values()])
            for label, values in ((name, table[..., 0]), (f"{name}_mc_error", table[..., 1])):
                dataset[label] = (("law", "estimate"), values, {"units": first.unit})
        return dataset.assign_attrs(part=str(self._part), requirement=str(self._requirement))

    @property
    def comparison(self) -> xr.Dataset:
        """The LOO scores by `law`, with the `conclusion` as an attribute."""
        return scores_as_dataset(self._scores)

    @property
    def crack_velocity(self) -> xr.Dataset | None:
        """Fett and Munz's model-free v(K), where inert strengths and lifetimes can be paired."""
        if (
            not self.fits
            or (curve := crack_velocity.model_free_curve(self._setting.evidence)) is None
        ):
            return None
        arrays = {
            "intensity": (curve.intensity, ""),
            "stress": (curve.stress, "MPa"),
            "scaled_velocity": (curve.velocity, "1/(MPa^2 h)"),
        }
        if (
            scale := crack_velocity.flaw_scale(self._risk(next(iter(self.fits))).draws)
        ) is not None:
            arrays["velocity"] = (curve.velocity * scale, "mm/h")
        return xr.Dataset(
            {name: ("pair", values, {"units": unit}) for name, (values, unit) in arrays.items()}
        )

    @property
    def bundle_history(self) -> xr.Dataset | None:
        """Fibre stress, broken fraction and strain of a large bundle in service, by `time`."""
        return bundle_history(self._risk(self.governing_law)) if self.governing_law else None

    @cached_property
    def _batch_predictions(self) -> dict[str, dict[str, dict[str, Prediction]]]:
        """By law and batch."""
        return {
            law: {
                label: predict_all(
                    Risk.of(fit, self._part, replace(self._requirement, batch=label))
                )
                for label in fit._batch_parameters()
            }
            for law, fit in self.fits.items()
        }

    @cached_property
    def _origin_predictions(self) -> dict[str, dict[str, dict[str, Prediction]]]:
        """By law and origin, as if the part had those flaws only."""
        return {
            law: {
                label: predict_all(
                    Risk.of(each, self._part.holding(each._flaws), self._requirement)
                )
                for label, each in fit._populations.items()
            }
            for law, fit in self.fits.items()
        }

    @property
    def governing_origin(self) -> str | None:
        """The population of flaws that limits the part most, under the governing law."""
        return self.governing_law and governing_law(self._origin_predictions[self.governing_law])

    def _risk(self, law: str) -> Risk:
        return Risk.of(self.fits[law], self._part, self._requirement)

    def _typical_stress(self, law: str) -> float | None:
        admissible = self._predictions[law].get("admissible_stress")
        return checks.typical_stress(
            self._requirement, admissible.bound.value if admissible else None
        )

    def to_dict(self) -> dict[str, Any]:
        """The content of results.json."""
        from bayesfrac.report.results import results

        return results(self)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the report, the results, the fits and any risk map: all of them, or none."""
        from bayesfrac.report.folder import write_review

        write_review(self, Path(folder))

    def __repr__(self) -> str:
        from bayesfrac.report.terminal import as_text, review_blocks

        return as_text(review_blocks(self))


def scores_as_dataset(scores: Mapping[str, Score]) -> xr.Dataset:
    rows = [asdict(score) | {"rejected": score.rejected} for score in scores.values()]
    columns = {
        key: ("law", [np.nan if row[key] is None else row[key] for row in rows])
        for key in (rows[0] if rows else ())
    }
    attributes = {"conclusion": conclusion(scores)} if scores else {}
    return xr.Dataset(columns, {"law": list(scores)}, attributes)


def fit_one(study: Study, law: str) -> Fit:
    setting, populations = study.setting, {}
    for label, priors in study.origin_priors.items():
        with located(f"origin {label}"):
            populations[label] = formulate(law_named(law), setting.of_origin(label), priors)
    if populations:
        formulation = competing(law_named(law), setting, populations)
    else:
        formulation = formulate(law_named(law), setting, study.priors)
    for member in formulation.members.values():
        check_answerable(member, setting.requirement)
    return fit_law(formulation)


def review_study(study: Study, progress: Callable[[str], object] = lambda law: None) -> Review:
    """Fit every law. One that fails is reported; if the input suits none, it is refused."""
    fits, failed, refusals, cautions = [], {}, [], list(study.left_out)
    for law in study.setting.laws:
        progress(law)
        try:
            fits.append(fit_one(study, law))
        except FitError as error:
            failed[law] = str(error)
        except UnidentifiedError as error:
            refusals.append(error)
            if study.laws_are_named:
                failed[law] = str(error)
            else:
                cautions.append(Caution("law-left-out", f"{law} is left out: {error}."))
    if len(refusals) == len(study.setting.laws):
        with located(study.source):
            raise refusals[0]

    evidence = study.setting.evidence
    can_score = len(evidence) and not evidence.summarised.any()
    scores = score_laws(fits) if fits and can_score else {}
    if evidence.summarised.any():
        cautions.append(
            Caution("summary-only", f"{NO_SCORES.capitalize()}. So no law is rejected.")
        )
    cautions += [
        Caution("law-failed", f"{law} has no result: {reason}. It might have governed.")
        for law, reason in failed.items()
    ]
    setting = study.setting
    return _assess(setting, fits, setting.part, setting.requirement, scores, failed, cautions)


def review_fit(fit: Fit, part: Part, requirement: Requirement) -> Review:
    """The predictions of one law on its own."""
    setting, cautions = fit._formulation.setting, []
    check_bodies_suit(fit._formulation.law, [part.body])
    if part.body.spectrum.fibres and ("n" in fit.posterior or setting.origins):
        raise UnidentifiedError("bundles do not combine with crack growth or origins")
    for member in fit._formulation.members.values():
        check_answerable(member, requirement)
    if requirement.asks_something and (others := [law for law in setting.laws if law != fit.law]):
        message = (
            f"This result is for {fit.law} alone. {listed(others)} may give a lower design value; "
            "review finds the governing law."
        )
        cautions.append(Caution("single-law", message))
    return _assess(setting, [fit], part, requirement, {}, {}, cautions)


def _assess(
    setting: Setting,
    fits: Sequence[Fit],
    part: Part,
    requirement: Requirement,
    scores: dict[str, Score],
    failed: dict[str, str],
    cautions: list[Caution],
) -> Review:
    predictions, is_complete = {}, not failed
    of_laws: list[Caution] = []
    for fit in fits:
        check_bundle_moduli(fit, part)
        risk = Risk.of(fit, part, requirement)
        found = predictions[fit.law] = predict_all(risk)
        of_laws += fit._cautions
        if found:
            bars = list(time_cautions.bars_to_a_verdict(fit, risk, found))
            of_laws += [*bars, *checks.law_cautions(fit, risk, found)]
            of_laws += time_cautions.ageing_cautions(fit, risk, found)
            is_complete &= not bars

    rejected = {law for law, score in scores.items() if score.rejected}
    candidates = {law: found for law, found in predictions.items() if law not in rejected}
    governing = governing_law(candidates)
    verdict, of_verdict = judge(candidates, requirement, is_complete=is_complete)
    of_part: list[Caution] = []
    if governing is not None:
        admissible = predictions[governing].get("admissible_stress")
        design_stress = None if admissible is None else admissible.bound.value
        of_part += checks.part_cautions(setting.evidence, part)
        of_part += checks.extrapolation(setting.evidence, part, requirement, design_stress)
        fit = next(each for each in fits if each.law == governing)
        for each in fit._populations.values() or [fit]:
            of_part += checks.mesh_cautions(
                each, part.holding(each._flaws), requirement, design_stress
            )
        of_part += time_cautions.service_cautions(requirement)
        stress = checks.typical_stress(requirement, design_stress)
        of_part += time_cautions.governing_cautions(fit, Risk.of(fit, part, requirement), stress)

    of_loo = loo_cautions(scores) if len(scores) > 1 else []
    warnings = distinct([*cautions, *of_verdict, *of_part, *of_laws, *of_loo, *setting.cautions])
    return Review(
        {fit.law: fit for fit in fits},
        failed,
        governing,
        verdict,
        warnings,
        setting,
        part,
        requirement,
        scores,
        predictions,
    )


def distinct(cautions: Iterable[Caution]) -> tuple[Caution, ...]:
    return tuple({caution.args: caution for caution in cautions}.values())
