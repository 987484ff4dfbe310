"""The inputs that stand in other files than the study: fields, histories and steps of load."""

from collections.abc import Iterator

import numpy as np

from bayesfrac.report.content import Table
from bayesfrac.service.loads import FIND
from bayesfrac.units import celsius, duration, figure, time_scale
from bayesfrac.verdict.review import Review

_MOST_ROWS = 60


def input_tables(review: Review) -> list[Table]:
    return [*_fields(review), *_history(review), *_profiles(review)]


def _fields(review: Review) -> Iterator[Table]:
    service, fields = review.requirement, review.part.body.fields
    if fields is None:
        return
    proof = {own.name: own.size_in_words for own in service.proof_loads if own.kind != FIND}
    rows = []
    for load in service.loads:
        alone = tuple(own.at(own.greatest * (own is load)) for own in service.loads)
        peak = service.without_proof().under(alone).stress or 0.0
        rows.append([load.name, load.size_in_words, proof.get(load.name, "-"), figure(peak)])
    together = f"Together they cause a peak of {figure(service.stress or 0)} MPa"
    nominal = ", with each range at its nominal load" if service.has_ranges else ""
    notes = [f"{together}{nominal}."] if rows else []
    if fields.is_heated and service.temperatures:
        ends = (celsius(round(end(service.temperatures), 1)) for end in (min, max))
        notes.append("Where the part is in tension, it is at {} to {}.".format(*ends))
    if fields.times:
        notes.append(
            f"Its transient has {len(fields.times)} steps, in {duration(fields.times[-1])}."
        )
    if rows or notes:
        header = ["field", "load in service", "load in the proof", "peak stress alone [MPa]"]
        yield Table("The part's fields", header, rows, notes)


def _history(review: Review) -> Iterator[Table]:
    if (history := review.requirement.history) is None:
        return
    unit, hours = time_scale(history.period)
    columns = {f"time [{unit}]": np.divide(history.times, hours)}
    columns |= dict(history.fields or [("factor", history.factors)])
    if history.is_heated:
        columns["temperature [°C]"] = np.subtract(history.temperatures, 273.15)
    rows = [[figure(cell, 8) for cell in row] for row in zip(*columns.values(), strict=True)]
    notes = [
        "Each factor multiplies its load under the requirement, and runs straight between rows."
    ]
    notes.append("As a CSV file, it has these headers.")
    if (life := review.requirement.life) and life > history.period:
        notes.append(f"The history passes {figure(life / history.period, 6)} times.")
    if len(rows) > _MOST_ROWS:
        notes, rows = [*notes, f"Its {len(rows)} rows are plotted, and not listed."], []
    yield Table("The history of the load", list(columns), rows, notes)


def _profiles(review: Review) -> Iterator[Table]:
    tests = review.study.observations
    for number in np.unique(tests.series[tests.stepped]):
        row = np.argmax(tests.stepped & (tests.series == number))
        rows = [[figure(x, 6) for x in step] for step in tests.profile[row] if step[1]]
        header = ["from [h]", "share of the highest stress"]
        yield Table(f"The steps of load in series {number}", header, rows, [])
