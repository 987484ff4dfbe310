"""A fit or a review as a notebook shows it."""

from bayesfrac.core.fit import Fit
from bayesfrac.report import content
from bayesfrac.report.coverage_table import coverage_tables
from bayesfrac.report.front import front
from bayesfrac.report.templating import render
from bayesfrac.verdict.review import Review


def fit_html(fit: Fit) -> str:
    return render("fit.html", fit=fit, tables=[content.parameter_table(fit)])


def review_html(review: Review) -> str:
    tables = [
        *coverage_tables(review),
        *content.prediction_tables(review),
        *content.comparison_tables(review),
    ]
    tables += map(content.parameter_table, review.fits.values())
    return render("review.html", review=review, front=front(review), tables=tables)
