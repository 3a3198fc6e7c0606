"""Convergence reports: how the error of the update formula moves with n, on any design."""
