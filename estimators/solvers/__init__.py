"""Solvers for the Lasso and for smooth penalties."""
