"""The folder that a review writes."""

from functools import partial
from pathlib import Path

from bayesfrac.design.review import Assessment
from bayesfrac.errors import InputError
from bayesfrac.files import Writer, write_whole
from bayesfrac.io.mesh.risk_map import is_risk_map, risk_map
from bayesfrac.io.saved_fits import write_fit
from bayesfrac.laws import LAWS
from bayesfrac.report.page import render_page
from bayesfrac.report.results import as_json, results

RISK_MAP = "risk_map.vtu"


def write_review(review: Assessment, folder: Path) -> str | None:
    """For a mesh, returns a sentence on its risk map, or on why it has none."""
    writers: dict[str, Writer] = {
        f"{law}.nc": partial(write_fit, fit) for law, fit in review.fits.items()
    }
    note = None
    try:
        if write_map := _risk_map(review, folder / RISK_MAP):
            writers[RISK_MAP] = write_map
            note = f"{RISK_MAP} shows in ParaView where in the part the risk lies."
    except InputError as error:
        note = f"No risk map was written: {error}."
    page, figures = render_page(review, note), as_json(results(review))
    writers["report.html"] = lambda path: path.write_text(page, encoding="utf-8")
    writers["results.json"] = lambda path: path.write_text(figures, encoding="utf-8")
    write_whole(folder, writers)

    # A file from an earlier run must not pass for one of this review, nor be lost.
    names = [f"{law}.nc" for law in {*LAWS, *review.setting.laws}]
    names += [RISK_MAP] if is_risk_map(folder / RISK_MAP) else []
    for earlier in (folder / name for name in names if name not in writers):
        if earlier.is_file():
            earlier.replace(earlier.with_suffix(f".earlier{earlier.suffix}"))
    return note


def _risk_map(review: Assessment, target: Path) -> Writer | None:
    if (log_risks := review.log_risks_by_element) is None:
        return None
    return risk_map(
        review.limiting(str(review.governing_law))[1].part.body, lambda: log_risks, target
    )
