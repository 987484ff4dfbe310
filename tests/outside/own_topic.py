"""A topic from outside the package, in one file."""

from dataclasses import replace

from bayesfrac.verdict.finding import Scenario, alternative
from bayesfrac.verdict.topics import TOPICS, Topic


def ask(inquiry):
    """What if as many spares were made as there are parts?"""
    doubled = replace(inquiry.part, count=2 * inquiry.part.count)
    for fit, law in inquiry.bases:
        bound = inquiry.bound(fit, doubled)
        scenario = Scenario("spares-uncounted", "With a spare for each part", bound, base=law)
        yield alternative(scenario, "Count the spares under [part].")


TOPICS.append(Topic("spares", ask, objections=("spares-uncounted",)))
