"""Finite-element stress fields, and their integration to a spectrum."""
