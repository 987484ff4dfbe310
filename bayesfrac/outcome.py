"""The outcome of a study, as users get it."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from bayesfrac.bodies.body import Part
from bayesfrac.checks.held_out import HeldOut
from bayesfrac.checks.sensitivity import Sensitivity
from bayesfrac.checks.tail import TailCheck
from bayesfrac.design import cautions as checks
from bayesfrac.design import crack_velocity
from bayesfrac.design.budget import Step, strength_budget
from bayesfrac.design.bundle_history import bundle_history
from bayesfrac.design.estimates import ESTIMATES, Prediction
from bayesfrac.design.predictions import predict_all
from bayesfrac.design.risk import Risk
from bayesfrac.design.verdict import governing_law
from bayesfrac.errors import Caution
from bayesfrac.inference.batches import NEW_BATCH
from bayesfrac.inference.comparison import Score, conclusion
from bayesfrac.inference.fit import Fit
from bayesfrac.inference.setting import Setting
from bayesfrac.provenance import Provenance
from bayesfrac.requirement import Requirement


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
    _tails: dict[str, TailCheck | None]
    _sensitivities: dict[str, Sensitivity | None]
    _held_out: dict[str, dict[str, HeldOut]] = field(default_factory=dict)
    _provenance: Provenance | None = None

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
        """The scores by `law`, with the `conclusion` as an attribute."""
        return scores_as_dataset(self._scores, self._held_out, self._tails)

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
        governs = self._requirement.batch or NEW_BATCH
        return {
            law: {
                label: self._predictions[law]
                if label == governs
                else predict_all(Risk.of(fit, self._part, replace(self._requirement, batch=label)))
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

    @property
    def margin(self) -> float | None:
        """The design value over the service stress, less one."""
        design_value, stress = self._design_value, self._requirement.stress
        return design_value / stress - 1 if design_value is not None and stress else None

    @property
    def _design_value(self) -> float | None:
        found = self._predictions.get(self.governing_law or "", {}).get("admissible_stress")
        return found.bound.value if found and np.isfinite(found.bound.value) else None

    @cached_property
    def _budget(self) -> list[Step] | None:
        if (law := self.governing_law) is None or self._design_value is None:
            return None
        best = max(self._scores, key=lambda each: self._scores[each].elpd, default=law)
        of_best, governing = self._predictions[best]["admissible_stress"], (law, self._design_value)
        return strength_budget(self.fits[best], self._part, self._requirement, of_best, governing)

    def _is_rejected(self, law: str) -> bool:
        return law in self._scores and self._scores[law].rejected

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


def scores_as_dataset(
    scores: Mapping[str, Score],
    held_out: Mapping[str, Mapping[str, HeldOut]],
    tails: Mapping[str, TailCheck | None],
) -> xr.Dataset:
    rows = [
        asdict(score)
        | {"rejected": score.rejected, "tail_p_value": getattr(tails[law], "p_value", None)}
        | {
            f"{kind}_out_{key}": getattr(by_law[law], key)
            for kind, by_law in held_out.items()
            for key in ("elpd_difference", "elpd_difference_se")
        }
        for law, score in scores.items()
    ]
    columns = {
        key: ("law", [np.nan if row[key] is None else row[key] for row in rows])
        for key in (rows[0] if rows else ())
    }
    attributes = {"conclusion": conclusion(scores)} if scores else {}
    return xr.Dataset(columns, {"law": list(scores)}, attributes)
