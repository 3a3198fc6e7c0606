"""For users' own things: a Lasso solver, a selector, a design's rates, a table."""
