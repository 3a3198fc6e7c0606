"""The law of one column given the others."""
