"""Confidence limits, power laws and distances, for whatever is measured by Monte Carlo."""
