"""Study files, tables, finite-element results and saved fits, to and from the core."""
