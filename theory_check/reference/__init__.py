"""Slow, literal and exact versions of what the paper defines. Nothing here is optimised."""
