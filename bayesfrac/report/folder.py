"""The folder that a review writes."""

import json
from collections.abc import Container, Iterable
from functools import partial
from pathlib import Path

from bayesfrac.ageing import FORMS
from bayesfrac.errors import InputError
from bayesfrac.files import Writer, write_whole
from bayesfrac.io.mesh.risk_map import is_risk_map, risk_map
from bayesfrac.io.saved_fits import write_fit
from bayesfrac.io.saved_fits.folder import file_name
from bayesfrac.laws import LAWS
from bayesfrac.report.page import render_page
from bayesfrac.report.results import as_json, results
from bayesfrac.verdict.review import Review

RISK_MAP = "risk_map.vtu"
RESULTS = "results.json"


def write_review(review: Review, folder: Path) -> str | None:
    """Write the review whole. For a mesh, return a sentence on its risk map, or why it has none."""
    writers: dict[str, Writer] = {
        file_name(law, form): partial(write_fit, fit)
        for form, own in {"": review, **review.other_forms}.items()
        for law, fit in own.fits.items()
    }
    note = None
    try:
        if write_map := _risk_map(review, folder / RISK_MAP):
            writers[RISK_MAP] = write_map
            note = f"{RISK_MAP} shows in ParaView where in the part the risk lies."
    except InputError as error:
        note = f"No risk map was written: {error}."
    page, figures = render_page(review, note), as_json(results(review))
    # The report comes last, so that it is never there without the rest.
    writers[RESULTS] = lambda path: path.write_text(figures, encoding="utf-8")
    writers["report.html"] = lambda path: path.write_text(page, encoding="utf-8")
    write_whole(folder, writers, partial(_earlier_files, folder, review.study.laws, writers))
    return note


def _earlier_files(folder: Path, laws: Iterable[str], written: Container[str]) -> dict[str, str]:
    """Rename what an earlier run left: it must not pass for part of this review, nor be lost."""
    laws = (*LAWS, *laws, *_laws_reviewed_in(folder))
    fits = {file_name(law, form) for law in laws for form in ("", *FORMS)}
    return {
        path.name: f"{path.stem}.earlier{path.suffix}"
        for path in sorted(folder.iterdir())
        if path.name not in written
        and (
            (path.name in fits and path.is_file()) or (path.name == RISK_MAP and is_risk_map(path))
        )
    }


def _laws_reviewed_in(folder: Path) -> list[str]:
    """Read the laws of the review that is there, which may be the user's own."""
    try:
        return list(json.loads((folder / RESULTS).read_bytes())["laws"])
    except (OSError, ValueError, LookupError, TypeError):
        return []


def _risk_map(review: Review, target: Path) -> Writer | None:
    if (log_risks := review.log_risks_by_element) is None:
        return None
    return risk_map(
        review.limiting(str(review.governing_law))[1].part.body, lambda: log_risks, target
    )
