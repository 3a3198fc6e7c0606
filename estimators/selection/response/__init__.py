"""The model of y: its link, its curves, and the dependence between its rows."""
