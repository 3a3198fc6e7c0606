"""The certification as pytest items, which `pytest --pyargs theory_check` runs."""
