"""The options of our pytest suite. In a run that does not name our tests, this does nothing.

pytest loads this module in every run, so it imports no library, and claims no option that another
project might want. The options cannot live in a conftest.py, which pytest finds too late.
"""

import os
from collections.abc import Generator, Sequence
from pathlib import Path
from typing import Any

import pytest

_PACKAGE = Path(__file__).parent
_OPTIONS: dict[str, dict[str, Any]] = {
    "report": {"type": Path, "metavar": "DIR", "help": "also write the report to DIR"},
    "seed": {"type": int, "metavar": "N", "help": "the seed of the random cases (default: 0)"},
    "profile": {"choices": ["quick", "full"], "help": "how many cases to try (default: quick)"},
    "data": {
        "type": Path,
        "metavar": "DIR",
        "help": "the folder with the public data sets (or set THEORY_CHECK_DATA)",
    },
    "baseline": {
        "type": Path,
        "metavar": "FILE",
        "help": "fail if a result is worse than in the baseline FILE",
    },
}


@pytest.hookimpl(wrapper=True)
def pytest_load_initial_conftests(
    early_config: pytest.Config, parser: pytest.Parser, args: list[str]
) -> Generator[None, Any, Any]:
    """Add the options --report, --seed, --profile, --data and --baseline, if our tests are being run.

    This waits for the user's conftest.py, which has the first claim on a name such as --seed. Each
    option is also available with the prefix --theory-check-.
    """
    result = yield
    if _runs_our_tests(early_config, args):
        group = parser.getgroup("theory-check")
        for name, settings in _OPTIONS.items():
            short = [f"--{name}"] if _is_free(parser, f"--{name}") else []
            group.addoption(
                *short, f"--theory-check-{name}", dest=f"theory_check_{name}", **settings
            )
        early_config.pluginmanager.import_plugin("theory_check.suite.session")
    return result


def _runs_our_tests(config: pytest.Config, args: Sequence[str]) -> bool:
    """Whether pytest was given our package by name or by a path into it, or runs in a checkout.

    A file that calls `claim_tests` counts too, if it is named on the command line.
    """
    words = [str(word).partition("::")[0] for word in args if not str(word).startswith("-")]
    modules = [*words, *config.getini("testpaths")] if "--pyargs" in args else []
    if any(module.partition(".")[0] == __package__ for module in modules):
        return True
    if any(map(_is_a_paper, words)):
        return True
    places = (Path(os.path.abspath(word)) for word in (".", *words))
    folders = {folder for place in places for folder in (place, *place.parents)}
    return _PACKAGE in folders or any(map(_is_checkout, folders))


def _is_a_paper(word: str) -> bool:
    try:
        return word.endswith(".py") and b"claim_tests(" in Path(word).read_bytes()
    except (OSError, ValueError):
        return False


def _is_checkout(folder: Path) -> bool:
    marks = "pyproject.toml", "theory_check/pytest_plugin.py"
    return all(os.path.exists(folder / mark) for mark in marks)


def _is_free(parser: pytest.Parser, flag: str) -> bool:
    try:
        return bool(parser.parse_known_and_unknown_args([f"{flag}=0"])[1])
    except pytest.UsageError:
        return False  # it is someone's, and takes another kind of value
