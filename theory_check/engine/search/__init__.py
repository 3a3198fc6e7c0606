"""The search for a counterexample: stored cases, generated ones, climbs, and shrinking."""
