"""Does a fit describe its specimens? LOO, tail, scatter, held-out groups, priors and v(K)."""
