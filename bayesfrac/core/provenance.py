"""What a result was made from, and how to make it again."""

from typing import NamedTuple


class Provenance(NamedTuple):
    """`inputs` gives each file's SHA-256. There is no `command` for data that were in memory.

    The `study` has every key that was stated, as a study file would.
    """

    inputs: dict[str, str]
    command: str | None
    versions: dict[str, str]
    study: str
