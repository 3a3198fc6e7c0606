"""The kinds of evidence that a claim can rest on, apart from a search."""
