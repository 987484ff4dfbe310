"""From a material and its specimens to a checked posterior.

PyMC, ArviZ and nutpie take seconds to load. `fitting` and the checks import them only when they
are needed, so a saved fit opens and predicts without them.
"""
