"""The suite, pointed at any Lasso solver."""
