"""Every public name of theory_check has a docstring of its own, and every option has help."""

import inspect

import click
import pytest

import theory_check
from theory_check import pytest_plugin
from theory_check.cli import main
from theory_check.tools.bounds.api import BoundReport
from theory_check.tools.bounds.swap import Swap
from theory_check.tools.rates.api import RateStudy
from theory_check.tools.selectors.report import SelectorReport
from theory_check.tools.solvers.report import Finding, SolverReport, WorstError

CHECKS = [getattr(theory_check, name) for name in theory_check.__all__]
RESULTS = [BoundReport, Finding, RateStudy, SelectorReport, SolverReport, Swap, WorstError]


def is_ours(value):
    return str(getattr(value, "__module__", "")).startswith(("estimators", "theory_check"))


def members(owner):
    """The public functions, classes, methods and properties that we define on a module or class."""
    for name in dir(owner):
        value = inspect.getattr_static(owner, name)
        for wrapped in (
            "fget",
            "func",
            "__func__",
            "fn",
        ):  # properties, class methods, available_if
            value = getattr(value, wrapped, value)
        if not name.startswith("_") and callable(value) and is_ours(value):
            yield f"{owner.__name__}.{name}", value


def public_names():
    found = {module.__name__: module for module in (theory_check, pytest_plugin)}
    found |= {f"theory_check.{value.__name__}": value for value in CHECKS + RESULTS}
    for owner in (pytest_plugin, *filter(inspect.isclass, list(found.values()))):
        found |= dict(members(owner))
    return found


def has_docstring(value):
    # A dataclass or a named tuple without one is given its signature.
    return bool(value.__doc__) and not value.__doc__.startswith(f"{value.__name__}(")


def test_every_public_name_has_a_docstring():
    names = public_names()
    assert {"SolverReport.passed", "RateStudy.plot"} <= names.keys()
    assert [name for name, value in names.items() if not has_docstring(value)] == []


@pytest.mark.parametrize("function", CHECKS, ids=lambda function: function.__name__)
def test_a_check_describes_its_parameters_and_its_result(function):
    parameters, returns = inspect.getdoc(function).split("Parameters\n")[1].split("Returns\n")
    headings = [line.partition(" : ")[0] for line in parameters.splitlines() if line[:1] != " "]
    described = {name.strip("*") for heading in headings for name in heading.split(", ")}
    assert inspect.signature(function).parameters.keys() <= described and returns.strip("-\n")


@pytest.mark.parametrize("command", [main, *main.commands.values()], ids=lambda found: found.name)
def test_a_command_describes_itself_and_its_options(command):
    options = [option for option in command.params if isinstance(option, click.Option)]
    assert command.help and [option.name for option in options if not option.help] == []
