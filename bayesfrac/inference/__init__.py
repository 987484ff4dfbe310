"""From specimens and a law to a checked posterior.

Only `libraries` imports PyMC and ArviZ, which take seconds to load. It is reached through `model`,
`density`, `sampling` and `comparison`, so a saved fit opens and predicts without them.
"""
