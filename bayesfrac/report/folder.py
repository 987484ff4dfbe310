"""The folder that a review writes."""

from functools import partial
from math import log
from pathlib import Path

from bayesfrac.bodies.mesh.risk_map import is_risk_map, risk_map
from bayesfrac.design.risk import Risk
from bayesfrac.errors import InputError
from bayesfrac.files import Writer, write_whole
from bayesfrac.inference.storage import write_fit
from bayesfrac.laws import LAWS
from bayesfrac.outcome import Review
from bayesfrac.report.page import render_page
from bayesfrac.report.results import as_json

RISK_MAP = "risk_map.vtu"


def write_review(review: Review, folder: Path) -> None:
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
    page, results = render_page(review, note), as_json(review.to_dict())
    writers["report.html"] = lambda path: path.write_text(page, encoding="utf-8")
    writers["results.json"] = lambda path: path.write_text(results, encoding="utf-8")
    write_whole(folder, writers)

    # A file from an earlier run must not pass for one of this review, nor be lost.
    names = [f"{law}.nc" for law in LAWS] + [RISK_MAP] * is_risk_map(folder / RISK_MAP)
    for earlier in (folder / name for name in names if name not in writers):
        if earlier.is_file():
            earlier.replace(earlier.with_suffix(f".earlier{earlier.suffix}"))


def _risk_map(review: Review, target: Path) -> Writer | None:
    law, part, requirement = review.governing_law, review._part, review._requirement
    if law is None or part.body.source is None:
        return None
    if (stress := review._typical_stress(law)) is None:
        return None
    fit = review.fits[law]
    if origin := review.governing_origin:
        fit = fit._populations[origin]
        part = part.holding(fit._flaws)
    density = Risk.of(fit, part, requirement).typical_log_density(log(stress), requirement.log_life)
    return risk_map(part.body, density, target)
