"""Every public name has a docstring that stands alone, and every option has help."""

import inspect
import re

import click
import pytest

import estimators
import theory_check
from estimators import exceptions
from estimators.selection.resample import Resample
from estimators.solvers.cross_validation import CrossValidation
from estimators.solvers.smooth import SmoothFit
from theory_check import pytest_plugin
from theory_check.cli import main
from theory_check.engine.result import Result
from theory_check.tools.bounds.api import BoundReport
from theory_check.tools.bounds.swap import Swap
from theory_check.tools.knockoffs.report import KnockoffReport
from theory_check.tools.rates.api import RateStudy
from theory_check.tools.selectors.report import SelectorReport
from theory_check.tools.solvers.report import Finding, SolverReport, WorstError

CHECKS = [getattr(theory_check, name) for name in theory_check.__all__]
RESULTS = [Result, BoundReport, Finding, RateStudy, SelectorReport, SolverReport, Swap, WorstError]
RESULTS += [KnockoffReport]
ESTIMATORS = [getattr(estimators, name) for name in estimators.__all__]
ESTIMATORS += [CrossValidation, Resample, SmoothFit]  # which those return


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
    found = {
        module.__name__: module for module in (theory_check, pytest_plugin, estimators, exceptions)
    }
    found |= {f"theory_check.{value.__name__}": value for value in CHECKS + RESULTS}
    found |= {f"estimators.{value.__name__}": value for value in ESTIMATORS}
    found |= dict(members(exceptions))
    for owner in (pytest_plugin, *filter(inspect.isclass, list(found.values()))):
        if owner not in CHECKS:  # a claim and its evidence are only passed on
            found |= dict(members(owner))
    return found


def has_docstring(value):
    # A dataclass or a named tuple without one is given its signature.
    return bool(value.__doc__) and not value.__doc__.startswith(f"{value.__name__}(")


def test_every_public_name_has_a_docstring():
    names = public_names()
    assert {
        "SolverReport.passed",
        "RateStudy.plot",
        "CRT.transform",
        "GaussianFeatures.precision",
    } <= names.keys()
    assert [name for name, value in names.items() if not has_docstring(value)] == []


def section(value, title):
    """The text under one heading of a docstring, which is empty if it has no such heading."""
    found = re.search(rf"^{title}\n-+\n(.*?)(?=\n\n\w+\n-|\Z)", inspect.getdoc(value), re.M | re.S)
    return found[1] if found else ""


def described(text):
    headings = [line.partition(" : ")[0] for line in text.splitlines() if line[:1] != " "]
    return {name.strip("*") for heading in headings for name in heading.split(", ")}


@pytest.mark.parametrize("value", ESTIMATORS, ids=lambda value: value.__name__)
def test_the_estimators_describe_their_parameters_and_results(value):
    methods = dict(members(value)) if inspect.isclass(value) else {}
    for name, found in {value.__name__: value, **methods}.items():
        assert not re.search(r"\blaws?\b|As for|\$", found.__doc__), name
        if isinstance(inspect.getattr_static(value, name.split(".")[-1], None), property):
            continue
        # The fields of a result are its attributes.
        text = section(found, "Parameters") or section(found, "Attributes")
        assert inspect.signature(found).parameters.keys() - {"self", "cls"} <= described(text), name
        assert inspect.isclass(found) or section(found, "Returns"), name


@pytest.mark.parametrize("function", CHECKS, ids=lambda function: function.__name__)
def test_a_check_describes_its_parameters_and_its_result(function):
    # The rest of a claim's fields serve Liu's paper alone.
    internal = {"section", "outside", "asymptotic", "argued", "needs_data", "error_kind", "places"}
    parameters = inspect.signature(function).parameters.keys() - internal
    assert parameters <= described(section(function, "Parameters"))
    assert inspect.isclass(function) or section(function, "Returns")


@pytest.mark.parametrize("command", [main, *main.commands.values()], ids=lambda found: found.name)
def test_a_command_describes_itself_and_its_options(command):
    options = [option for option in command.params if isinstance(option, click.Option)]
    assert command.help and [option.name for option in options if not option.help] == []
