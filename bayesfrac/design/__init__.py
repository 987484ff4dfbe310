"""From fits to a design review: predictions, checks, warnings, the verdict and test plans."""
