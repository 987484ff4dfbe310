"""report.html: one file that needs nothing else."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from bayesfrac import __version__
from bayesfrac.outcome import Review
from bayesfrac.report import appendix, content
from bayesfrac.report.check_tables import check_tables
from bayesfrac.report.figures import images
from bayesfrac.report.front import front


def render_page(review: Review, risk_map_note: str | None) -> str:
    environment = Environment(
        loader=PackageLoader("bayesfrac.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html").render(
        setting=review._setting,
        verdict=review.verdict,
        front=front(review),
        images=images(review),
        prediction_tables=content.prediction_tables(review) + content.group_tables(review),
        comparison_tables=content.comparison_tables(review),
        check_tables=check_tables(review),
        parameter_tables=[content.parameter_table(fit) for fit in review.fits.values()],
        diagnostics={law: fit.diagnostics for law, fit in review.fits.items()},
        assumptions=list(appendix.assumptions(review)),
        specimen_tables=list(appendix.specimen_tables(review._setting.evidence)),
        provenance=review._provenance,
        risk_map_note=risk_map_note,
        version=__version__,
    )
