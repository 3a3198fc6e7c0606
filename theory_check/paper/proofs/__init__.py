"""The lemmas from which the claims' proofs are built, and their stored certificates."""
