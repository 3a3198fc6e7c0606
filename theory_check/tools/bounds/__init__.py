"""Exact swaps of the user's own matrices, and the search for counterexamples to their bounds."""
