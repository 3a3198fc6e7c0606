"""From the user's table to numbers: labels, categories, the outcome, and columns named in options."""
