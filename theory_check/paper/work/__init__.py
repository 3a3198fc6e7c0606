"""Counts of the work that `estimators` really does, for the claims about complexity."""
