"""Timings. They are for reports only: no test or verdict depends on a clock."""
