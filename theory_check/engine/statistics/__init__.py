"""Confidence limits, power laws and distances, for whatever is measured by Monte Carlo."""

# The chance that a whole run is contradicted by bad luck.
BUDGET = 1e-3
