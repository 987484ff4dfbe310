"""What a result was made from, and how to make it again."""

from typing import NamedTuple


class Provenance(NamedTuple):
    """`inputs` gives each file's SHA-256. There is no `command` for data that were in memory."""

    inputs: dict[str, str]
    command: str | None
    versions: dict[str, str]
