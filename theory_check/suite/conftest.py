"""Loads the session plugin, so that the tests run at the default settings even with plugins off."""

import pytest


def pytest_configure(config: pytest.Config) -> None:
    """Load the plugin that holds the run's settings and writes its report."""
    config.pluginmanager.import_plugin("theory_check.suite.session")
