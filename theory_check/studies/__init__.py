"""Measurements. Each study returns data and draws nothing."""
