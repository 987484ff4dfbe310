"""What a `Fit` and a `Review` do with the help of the layers above them.

Their methods load this module when they are called. No other import points upwards.
"""

from pathlib import Path
from typing import Any

from bayesfrac.ageing import as_form
from bayesfrac.core.fit import Fit
from bayesfrac.inference.export import arviz_data, pymc_model
from bayesfrac.inference.supplied import recorded_keys, supplied_fit
from bayesfrac.io import saved_fits
from bayesfrac.io.saved_fits.contents import groups_of
from bayesfrac.io.study.schema import StudyKeys, validate
from bayesfrac.io.study.service import read_reference_size
from bayesfrac.lab.standard import standard_numbers
from bayesfrac.laws import as_law
from bayesfrac.laws.law import Law
from bayesfrac.report.notebook import fit_html, review_html
from bayesfrac.report.results import results
from bayesfrac.report.terminal import as_text, fit_blocks, review_blocks
from bayesfrac.verdict.coverage import coverage_of
from bayesfrac.verdict.forms import forms_dataset
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.reviewing import with_all_rivals

__all__ = [
    "coverage_of",
    "fit_html",
    "forms_dataset",
    "pymc_model",
    "results",
    "review_html",
    "standard_numbers",
]


def fit_from_posterior(
    draws: Any, law: str | Law, flaws: str | None, reference_size: Any, growth: Any
) -> Fit:
    stated = {"flaws": flaws, "reference_size": reference_size}
    stated = {key: value for key, value in stated.items() if value is not None}
    recorded = [own for own in recorded_keys(draws) if flaws in (None, own.get("flaws", flaws))]
    keys = validate({"flaws": "volume"} | next(iter(recorded), {}) | stated, StudyKeys)
    size, is_ambiguous = read_reference_size(keys), len(recorded) > 1 and reference_size is None
    form = "" if growth is None else as_form(growth).form()
    return supplied_fit(draws, as_law(law), keys.flaws, size, form, is_ambiguous=is_ambiguous)


def to_arviz(fit: Fit, *, predictive: bool) -> Any:
    return arviz_data(fit, groups_of(fit), predictive=predictive)


def save_fit(fit: Fit, path: Path) -> None:
    saved_fits.check_fit_destination(path)  # before any rival is sampled
    saved_fits.save_fit(with_all_rivals(fit), path)


def save_review(review: Review, folder: Path) -> None:
    from bayesfrac.report.folder import write_review  # matplotlib is slow to load

    write_review(review, folder)


def fit_text(fit: Fit) -> str:
    return as_text(fit_blocks(fit))


def review_text(review: Review) -> str:
    return as_text(review_blocks(review))
