"""From specimens and a law to a checked posterior.

nutpie and PyMC take seconds to load. They are reached through `sampling` and `model`
only, so a saved fit opens and predicts without them.
"""
