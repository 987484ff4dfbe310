"""The report's assumptions, and its list of the specimens."""

from collections.abc import Iterator

import numpy as np

from bayesfrac.errors import listed
from bayesfrac.inference.batches import MODULUS
from bayesfrac.inference.evidence import Evidence
from bayesfrac.laws.oxidation import oxidises
from bayesfrac.outcome import Review
from bayesfrac.report.content import Table
from bayesfrac.units import figure

_MOST_LISTED, _ROWS_IN_A_BLOCK = 2000, 15


def taken_as_exact(review: Review) -> list[str]:
    """The parameters that the study fixes, where they bear on a prediction."""
    members = [each for fit in review.fits.values() for each in fit._formulation.members.values()]
    names = (
        name
        for member in members
        for name, prior in member.priors.items()
        if prior.is_fixed
        and prior.lower != member.parameters[name].usually
        and (oxidises(member.priors) or name not in ("toughness", "geometry_factor"))
    )
    return list(dict.fromkeys(names))


def assumptions(review: Review) -> Iterator[str]:
    setting, part, service = review._setting, review._part, review._requirement
    if not len(setting.evidence):
        yield "This study holds no tests. The specimens below are those behind its parameters."
    yield (
        "The part is made, finished and handled as the specimens were, and has no kind of flaw "
        "that they did not show. A rare kind can govern a large part without breaking one specimen."
    )
    if part.body.spectrum.fibres:
        yield "The fibres share the load equally, and a broken one carries nothing."
    else:
        kinds = dict.fromkeys(each.flaws for each in setting.origins.values()) or [setting.flaws]
        yield (
            f"Flaws lie at random over the {' and the '.join(kinds)}, and the worst one breaks the "
            "body. Only tension counts."
        )
    yield "The governing law holds all the way down to the design value."
    if part.body.criterion:
        yield f"Multiaxial stress acts on a flaw as the criterion {part.body.criterion} has it."
    yield "The stresses are known exactly, and all rise in step with the load."
    if part.count > 1:
        yield f"The failure probability is that of any of the {part.count} parts failing."
    if len(setting.evidence.batches) < 2:
        yield "Batches of the material do not differ, or the part is from the tested one."
    if fixed := taken_as_exact(review):
        yield f"What the study states for {listed(fixed)} is exact: the bounds allow for no error."
    if any(
        MODULUS.name not in fit._formulation.spreads for fit in review.fits.values() if fit.batches
    ):
        yield "All batches have the same modulus, and differ only in strength."
    unchecked = "This model has not been checked against raw measurements on a ceramic."
    if service.life is None:
        yield "No life is required, so any weakening under load or in time is left out."
    elif any(oxidises(fit._formulation.priors) for fit in review.fits.values()):
        yield f"The oxide grows as the root of time, and weakens all fibres alike. {unchecked}"
    else:
        yield (
            "Cracks grow by one power law at every velocity, in the tests' environment, with no "
            f"threshold and no harm from cycling as such. {unchecked}"
        )


def specimen_tables(evidence: Evidence) -> Iterator[list[Table]]:
    """For each series, its specimens in the order of the input, in blocks that fit a page."""
    for number, account in enumerate(evidence.accounts, start=1):
        rows = np.flatnonzero((evidence.series == number) & ~evidence.summarised)
        if not len(rows):
            continue
        own = evidence.only(rows[np.argsort(evidence.row[rows])][:_MOST_LISTED])
        numbers = {
            "stress [MPa]": own.stress,
            "time [h]": own.time,
            "rate [MPa/s]": own.rate / 3600,
            "proof [MPa]": own.proof,
            "T [K]": own.temperature,
            "effective size": own.size * (len(np.unique(own.body)) > 1),
        }
        words = {"batch": own.batch, "origin": own.origin}
        words |= {} if own.failed.all() else {"status": own.status}
        columns = {"row": list(map(str, own.row))}
        columns |= {
            key: [figure(x, 5) for x in each] for key, each in numbers.items() if each.any()
        }
        columns |= {key: each.tolist() for key, each in words.items() if any(each)}
        lines = list(map(list, zip(*columns.values(), strict=True)))
        title = f"Series {number}, {account.partition(':')[0]}"
        if len(rows) > _MOST_LISTED:
            title += f": the first {_MOST_LISTED} of {len(rows)}; each saved fit holds them all"
        yield [
            Table(title, list(columns), lines[start : start + _ROWS_IN_A_BLOCK], [])
            for start in range(0, len(lines), _ROWS_IN_A_BLOCK)
        ]
