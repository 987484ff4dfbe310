"""Does a fit describe its specimens? LOO, the tail, the scatter, held-out groups, priors and v(K)."""
