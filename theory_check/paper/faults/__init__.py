"""Faults planted on purpose, to show that the checks can fail."""
