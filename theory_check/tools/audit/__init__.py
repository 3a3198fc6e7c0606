"""Which features matter in a table, and whether these methods can be trusted on it."""
