"""A new question for an existing fit."""

from pathlib import Path
from typing import Any

from bayesfrac.assessment import review_fit
from bayesfrac.errors import InputError
from bayesfrac.inference.fit import Fit
from bayesfrac.outcome import Review


def predict_review(fit: Fit, part_source: Any, **entries: Any) -> Review:
    setting = fit._formulation.setting
    part, requirement = setting.part, setting.requirement
    if part_source is not None:
        from bayesfrac.study.service import read_other_part  # slow to load

        part, its_requirement = read_other_part(part_source, setting)
        requirement = its_requirement or requirement
    requirement = requirement.read_over(entries, Path()).on(part)
    if not requirement.asks_something:
        raise InputError(
            "nothing to predict: give a failure probability, a stress or load, or both"
        )
    return review_fit(fit, part, requirement)
