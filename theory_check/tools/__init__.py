"""The tools for users' own work: a bound, a Lasso solver, a selector, a design's rates, a table."""
