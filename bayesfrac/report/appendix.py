"""The report's assumptions, and its list of the specimens."""

from collections.abc import Iterator

import numpy as np

from bayesfrac.ageing.arrhenius import ACTIVATION_ENERGY, REFERENCE
from bayesfrac.ageing.fatigue_limit import LAST_FAILURE, LAST_RUNOUT
from bayesfrac.core.batches import MODULUS_SPREAD
from bayesfrac.core.conditions import CONDITIONS
from bayesfrac.core.material import Population
from bayesfrac.core.observations import FAILED, Observations
from bayesfrac.errors import listed
from bayesfrac.report.content import Table
from bayesfrac.units import figure
from bayesfrac.verdict.review import Review

_MOST_LISTED, _ROWS_IN_A_BLOCK = 2000, 15


def _populations(review: Review) -> list[Population]:
    return [flaws for fit in review.fits.values() for flaws in fit.material.populations]


def taken_as_exact(review: Review) -> list[str]:
    """The parameters that the study fixes, where they bear on a prediction."""
    names = (
        name
        for population in _populations(review)
        for name in population.acting
        if (prior := population.priors[name]).is_fixed
        and prior.lower != population.parameters[name].default_value
        and name not in (REFERENCE.name, LAST_FAILURE.name, LAST_RUNOUT.name)
        and (name not in population.retention.names[:1] or prior.lower != 1)  # as it is defined
    )
    return list(dict.fromkeys(names))


def assumptions(review: Review) -> Iterator[str]:
    study, part, service = review.study, review.part, review.requirement
    if not len(study.observations):
        yield "This study holds no tests. The specimens below are those behind its parameters."
    unseen = "that they did not show"
    if service.least_modulus:
        unseen = f"with a modulus below {figure(service.least_modulus)}"
    yield (
        "The part is made, finished and handled as the specimens were, and has no kind of flaw "
        f"{unseen}. A rare kind can govern a large part without breaking one specimen."
    )
    if part.body.spectrum.fibres:
        yield "The fibres share the load equally, and a broken one carries nothing."
    else:
        kinds = dict.fromkeys(study.origins.values()) or [study.flaws]
        yield (
            f"Flaws lie at random over the {' and the '.join(kinds)}, and the worst one breaks the "
            "body. Only tension counts."
        )
    yield "The governing law holds all the way down to the design value."
    if part.body.criterion:
        yield f"Multiaxial stress acts on a flaw as the criterion {part.body.criterion} has it."
    if service.loads:
        yield "Each field is known exactly, scales with its own load, and adds to the others."
    elif service.residual_stress:
        yield "The residual stress acts all over the part, and adds to that of the load."
    else:
        yield "The stresses are known exactly, and all rise in step with the load."
    if part.count > 1:
        yield f"The failure probability is that of any of the {part.count} parts failing."
    if len(study.observations.batches) < 2:
        yield "Batches of the material do not differ, or the part is from the tested one."
    if fixed := taken_as_exact(review):
        yield f"What the study states for {listed(fixed)} is exact: the bounds allow for no error."
    if any(p.spreads and MODULUS_SPREAD.name not in p.spreads for p in _populations(review)):
        yield "All batches have the same modulus, and differ only in strength."
    unchecked = "This model has not been checked against raw measurements on a ceramic."
    if service.life is None:
        yield "No life is required, so any weakening under load or in time is left out."
    else:
        for words in dict.fromkeys(flaws.ageing.assumption for flaws in _populations(review)):
            yield f"{words or 'The material ages as its own law has it.'} {unchecked}"
        if any(getattr(flaws.ageing, "cycling", "") for flaws in _populations(review)):
            yield "Cycles do harm after Walker's law, which adds to that of the time under load."
        elif review.crack_growth_holds:
            yield "Cycling as such does no harm: only the time under load counts."
        if any(ACTIVATION_ENERGY.name in flaws.acting for flaws in _populations(review)):
            yield "Temperature speeds cracks by Arrhenius' law, and changes neither n nor strength."


def specimen_tables(observations: Observations) -> Iterator[list[Table]]:
    """For each series, its specimens in the order of the input, in blocks that fit a page."""
    for number, source in enumerate(observations.sources, start=1):
        rows = np.flatnonzero((observations.series == number) & ~observations.summarised)
        if not len(rows):
            continue
        own = observations.only(rows[np.argsort(observations.row[rows])][:_MOST_LISTED])
        numbers = {
            "stress [MPa]": own.last_stress,
            "time [h]": own.time,
            "cycles": own.time * own.frequency,
            **{
                f"{each.heading} [{each.shown_unit or '-'}]": each.shown(own.conditions[each.name])
                for each in CONDITIONS
                if own.conditions[each.name].any()
            },
            "effective size": own.size * (len(np.unique(own.body)) > 1),
        }
        words = {"batch": own.batch, "origin": own.origin}
        words |= {} if (own.status == FAILED).all() else {"status": own.status}
        words["last intact [h]"] = np.array(
            ["" if np.isnan(t) else figure(t, 5) for t in own.last_intact]
        )
        columns = {"row": list(map(str, own.row))}
        columns |= {
            key: [figure(x, 5) for x in column] for key, column in numbers.items() if column.any()
        }
        columns |= {key: column.tolist() for key, column in words.items() if any(column)}
        lines = list(map(list, zip(*columns.values(), strict=True)))
        title = f"Series {number}, {source.name}"
        if len(rows) > _MOST_LISTED:
            title += f": the first {_MOST_LISTED} of {len(rows)}; each saved fit holds them all"
        yield [
            Table(title, list(columns), lines[start : start + _ROWS_IN_A_BLOCK], [])
            for start in range(0, len(lines), _ROWS_IN_A_BLOCK)
        ]
