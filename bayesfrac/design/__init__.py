"""From posterior draws to admissible stress, lifetime, failure probability and a verdict."""
