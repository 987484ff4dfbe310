"""Do the tests cover the service? Each topic answers for one way in which they may not."""

from bayesfrac.verdict.topics import (
    compression,
    cycles,
    data,
    duration,
    fit,
    flaws,
    lots,
    medium,
    probability,
    proof,
    size,
    solution,
    stress_state,
    temperature,
)
from bayesfrac.verdict.topics.topic import Topic

# In the order of a review. A topic from outside the package is appended.
TOPICS: list[Topic] = [
    data.TOPIC,
    fit.TOPIC,
    size.TOPIC,
    probability.TOPIC,
    flaws.TOPIC,
    stress_state.TOPIC,
    temperature.TOPIC,
    medium.TOPIC,
    duration.TOPIC,
    cycles.TOPIC,
    lots.TOPIC,
    proof.TOPIC,
    compression.TOPIC,
    solution.TOPIC,
]
