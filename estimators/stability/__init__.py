"""Debiasing, column swaps and leave-one-out fits."""
