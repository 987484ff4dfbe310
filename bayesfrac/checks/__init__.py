"""Checks of a fit against its own specimens and priors, which every review runs."""
