"""Saved results in, HTML and Markdown out. Nothing here computes a result."""
