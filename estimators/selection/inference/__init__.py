"""The tests and the estimates, with their p-values and thresholds."""
