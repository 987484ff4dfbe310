"""From the topics' findings to those that bar "met". Nothing else gives a finding that power."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from bayesfrac.errors import listed
from bayesfrac.laws.titles import law_in_words
from bayesfrac.units import figure, safe_figure
from bayesfrac.verdict.finding import Finding, Scenario, Status
from bayesfrac.verdict.review import Review

TOGETHER = "open-choices"
# Less than this is not worth a warning: in the admissible stress, and in the failure probability.
_LOWER_STRESS, _HIGHER_RISK = 0.98, 1.2


def judge(review: Review, found: Sequence[Finding]) -> Review:
    """Weigh the scenarios, apply what the study accepts, and put the objections first."""
    outright = {(own.code, own.message): own for own in found if not own.scenario}.values()
    if not review.requirement.asks_something:  # so there is nothing to object to
        return replace(review, findings=tuple(replace(f, status=Status.ASSUMED) for f in outright))
    findings = [
        _with_effect(finding, review) if finding.objects else finding for finding in outright
    ]
    worst = _worst_of_each(found, review)
    findings += [_weighed(finding, scenario, review) for finding, scenario in worst]
    if review.is_within_bound:
        findings += _together(worst, [own.scenario for own in found if own.scenario], review)
    findings += _marginal(review)

    return _settled(review, findings)


def with_finding(review: Review, finding: Finding) -> Review:
    """Add one without a scenario to a review that has been judged."""
    kept = (own for own in review.findings or () if own.code != "acceptance-unused")
    return _settled(review, [finding, *kept])


def _settled(review: Review, findings: list[Finding]) -> Review:
    reasons = review.study.accepted
    findings = [
        replace(finding, status=Status.ACCEPTED, reason=reasons[finding.code])
        if finding.objects and finding.code in reasons
        else finding
        for finding in findings
    ]
    findings += _unused_acceptances(findings, review)
    findings.sort(key=lambda finding: finding.status is not Status.OBJECTION)
    return replace(review, findings=tuple(findings))


def _with_effect(finding: Finding, review: Review) -> Finding:
    """Add what an objection without a scenario puts in doubt."""
    value = review.design_value
    result = f"design value of {review.stress_in_figures(value)} MPa" if value else "result"
    effect = f"Until that is settled, the {result} may be unsafe by any amount."
    return replace(finding, remedy=f"{finding.remedy} {effect}".strip())


def _worst_of_each(found: Sequence[Finding], review: Review) -> list[tuple[Finding, Scenario]]:
    """Keep each rival law, and of any other scenario its worst outcome under all the laws."""
    sign = 1 if review.target else -1

    def leniency(pair: tuple[Finding, Scenario]) -> float:
        return -math.inf if math.isnan(pair[1].bound) else sign * pair[1].bound

    groups: dict[object, list[tuple[Finding, Scenario]]] = {}
    for finding in found:
        if scenario := finding.scenario:
            key = (scenario.code, scenario.form) if scenario.base else scenario
            groups.setdefault(key, []).append((finding, scenario))
    return [min(group, key=leniency) for group in groups.values()]


def _weighed(finding: Finding, scenario: Scenario, review: Review) -> Finding:
    """Give a scenario's finding its status and its words."""
    present, bound = review.deciding_bound(str(review.governing_law)), scenario.bound
    status = Status.ASSUMED if math.isnan(bound) else Status.BOUNDED
    # Each comparison is written so that a bound that is not known counts as the worst.
    if review.target is None:
        other, own = (safe_figure(risk, 2, upwards=True) for risk in (bound, present))
        outcome, is_notable = (
            f"risk would be {other}, not {own}",
            not bound < _HIGHER_RISK * present,
        )
    else:
        # Compression may hold the design value below what fracture admits.
        most = review.design_value if review.design_value not in (None, present) else math.inf
        bound, present = min(bound, most or 0), min(present, most or 0)
        other, own = map(review.stress_in_figures, (bound, present))
        outcome = f"design value would be {other} MPa, not {own}"
        if other == own:
            outcome = f"design value would stay {own} MPa"
        stress, is_notable = review.requirement.stress or 0, not bound >= _LOWER_STRESS * present
        if review.is_within_bound and not bound >= stress:
            outcome += f", and so below the service stress of {figure(stress)} MPa"
            status, is_notable = Status.OBJECTION, True
        elif review.is_within_bound:
            outcome += ", which would still do for this service"

    law = scenario.base.fit.law if scenario.base and scenario.base.fit else review.governing_law
    if law and law != review.governing_law:
        scenario = replace(scenario, words=f"{scenario.words}, and under {law_in_words(law)}")
    words = f"{scenario.words}, the {'result may be worse' if math.isnan(bound) else outcome}."
    return replace(finding, words=words, status=status, is_notable=is_notable, scenario=scenario)


def _together(
    worst: Sequence[tuple[Finding, Scenario]], every: Sequence[Scenario], review: Review
) -> Iterator[Finding]:
    """Object to scenarios of which none turns the verdict alone, but all at once do."""
    stress = review.requirement.stress or 0
    design_value = review.deciding_bound(str(review.governing_law))
    findings = {
        scenario: finding
        for finding, scenario in worst
        if scenario.bound >= stress and scenario.code not in review.study.accepted
    }
    joint, lowering = lowest_together(list(findings), every, design_value)
    if joint < stress:
        now, then = map(review.stress_in_figures, (review.design_value or 0, joint))
        topic, *other_topics = dict.fromkeys(findings[own].topic for own in lowering)
        codes = listed(own.code for own in lowering)
        alone = f"Taken one by one, {codes} leave the verdict. Together they"
        if len(lowering) == 1:
            alone = f"Carried over to the governing law, {codes}"
        yield Finding(
            TOGETHER,
            f"{alone} would bring the design value from {now} to about {then} MPa, below "
            f"the service stress of {figure(stress)} MPa.",
            " ".join(findings[scenario].remedy for scenario in lowering),
            Status.OBJECTION,
            figures={"bound": joint},
            topic=topic,
            other_topics=tuple(other_topics),
        )


def lowest_together(
    worst: Sequence[Scenario], every: Sequence[Scenario], design_value: float
) -> tuple[float, list[Scenario]]:
    """Return the design value with all the `worst` scenarios at once, and those that lower it.

    Laws exclude each other, and under each the factors of the other scenarios multiply. `every`
    scenario tells those factors, law by law. Where one was not worked out, its worst stands in.
    """
    departures = {own: _factor(own.bound, own.base.bound) for own in worst if own.base}
    codes = {own.code for own in departures}

    def under(law: Scenario) -> tuple[float, list[Scenario]]:
        factors = {
            own: min(
                (
                    _factor(s.bound, law.bound)
                    for s in every
                    if (s.code, s.form) == (own.code, own.form) and s.base is law
                ),
                default=factor,
            )
            for own, factor in departures.items()
        }
        # Of the answers to one doubt, only the worst counts.
        by_doubt = {
            own.doubt or own.code: own for own in sorted(factors, key=lambda s: -factors[s])
        }
        lowering = [own for own in factors if factors[own] < 1 and own in by_doubt.values()]
        joint = law.bound * math.prod(factors[own] for own in lowering)
        return joint, [law, *lowering] if law.code and law.bound < design_value else lowering

    laws = [own for own in worst if not own.base and own.bound < design_value]
    laws += [own.base for own in every if own.base and own.code in codes]
    if not any(law.bound == design_value for law in laws):
        laws.append(Scenario("", "", design_value))
    return min(map(under, laws), key=lambda outcome: outcome[0])


def _factor(bound: float, base: float) -> float:
    """The share of its base's bound that a scenario leaves. An infinite one has no shares."""
    return bound / base if 0 < base < math.inf else 1.0


def _unused_acceptances(findings: Sequence[Finding], review: Review) -> Iterator[Finding]:
    if unused := sorted(review.study.accepted.keys() - {f.code for f in findings if f.objects}):
        yield Finding(
            "acceptance-unused",
            f"The study accepts {listed(unused)}, but no such objection arises here.",
            status=Status.COVERED,
            topic="data",
        )


def _marginal(review: Review) -> Iterator[Finding]:
    stress = review.requirement.stress
    found = review.estimates.get(review.governing_law or "", {}).get("admissible_stress")
    if stress and found and abs(found.bound.value - stress) < 2 * found.bound.mc_error:
        yield Finding(
            "marginal-verdict",
            "The service stress lies within two Monte Carlo errors of the design value, so another "
            "seed may reverse the verdict.",
            "Raise draws.",
            topic="fit",
        )
