"""A study file and its overrides -> checked cells."""
