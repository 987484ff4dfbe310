"""Tables in, validated specimens in mm, MPa and h out."""
