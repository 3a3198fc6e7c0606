"""The paper on trial: its claims, the faults that they must catch, and its experiments."""
