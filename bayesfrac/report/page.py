"""report.html: one file that needs nothing else."""

from datetime import date

from bayesfrac.laws.titles import law_in_words
from bayesfrac.report import appendix, content
from bayesfrac.report.by_hand import by_hand
from bayesfrac.report.check_tables import check_tables
from bayesfrac.report.coverage_table import coverage_tables
from bayesfrac.report.figures import images
from bayesfrac.report.front import front
from bayesfrac.report.inputs import input_tables
from bayesfrac.report.standard_tables import standard_tables
from bayesfrac.report.templating import render
from bayesfrac.verdict.review import Review
from bayesfrac.version import __version__


def render_page(review: Review, risk_map_note: str | None) -> str:
    return render(
        "report.html",
        study=review.study,
        part=review.part,
        is_asked=review.requirement.asks_something,
        verdict=review.verdict,
        headline=review.headline,
        accepted=review.accepted,
        front=front(review),
        coverage=review.coverage,
        coverage_tables=coverage_tables(review),
        images=images(review),
        prediction_tables=content.prediction_tables(review) + content.group_tables(review),
        standard_tables=standard_tables(review.study),
        comparison_tables=content.comparison_tables(review),
        check_tables=check_tables(review),
        parameter_tables=[content.parameter_table(fit) for fit in review.fits.values()],
        diagnostics={law_in_words(law): fit.diagnostics for law, fit in review.fits.items()},
        assumptions=list(appendix.assumptions(review)),
        specimen_tables=list(appendix.specimen_tables(review.study.observations)),
        error_tables=content.error_tables(review),
        input_tables=input_tables(review),
        by_hand=by_hand(review),
        requirement=review.requirement,
        date=date.today().isoformat(),
        provenance=review.provenance,
        risk_map_note=risk_map_note,
        version=__version__,
    )
