"""The material, what it is exposed to, and what was observed: the only source of ln H."""
