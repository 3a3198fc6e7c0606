"""With plugins turned off, the tests still run, at the default settings."""

import pytest


def pytest_configure(config: pytest.Config) -> None:
    config.pluginmanager.import_plugin("theory_check.suite.session")
