"""Designs: hypothesis strategies, random ensembles and real data."""
