"""The working design: its columns, their units, groups and distribution."""
