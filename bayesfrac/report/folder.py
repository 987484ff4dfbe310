"""The folder that a review writes."""

from functools import partial
from pathlib import Path

from bayesfrac.assessment import Review
from bayesfrac.files import Writer, write_whole
from bayesfrac.inference.storage import write_fit
from bayesfrac.laws import LAWS
from bayesfrac.report.page import render_page
from bayesfrac.report.results import as_json


def write_review(review: Review, folder: Path) -> None:
    page, results = render_page(review), as_json(review)
    writers: dict[str, Writer] = {
        **{f"{law}.nc": partial(write_fit, fit) for law, fit in review.fits.items()},
        "report.html": lambda path: path.write_text(page, encoding="utf-8"),
        "results.json": lambda path: path.write_text(results, encoding="utf-8"),
    }
    write_whole(folder, writers)
    # A fit from an earlier run must not pass for one of this review, nor be lost.
    for law in LAWS.keys() - review.fits.keys():
        if (earlier := folder / f"{law}.nc").is_file():
            earlier.replace(folder / f"{law}.earlier.nc")
