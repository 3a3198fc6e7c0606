"""Every Python and shell example in the README and docs/ is run, page by page."""

import re
import shlex
import shutil
import subprocess
import sys
from functools import cache
from importlib import metadata

import click
import pytest

from tests.helpers import ROOT
from theory_check.cli import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def fenced(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


@pytest.mark.parametrize("page", [p for p in PAGES if fenced(p, "python")], ids=lambda p: p.name)
def test_python_examples_run(page, tmp_path, monkeypatch, capsys):
    """A comment `# prints: text` promises that text in the output."""
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for example in fenced(page, "python"):
        exec(compile(example, page.name, "exec"), names)
        printed = capsys.readouterr().out
        for promised in re.findall(r"# prints: (.*)", example):
            assert promised in printed
        for picture in re.findall(r'plot\("(.*)"\)', example):
            assert (tmp_path / picture).stat().st_size


@pytest.mark.parametrize("page", [p for p in PAGES if fenced(p, "sh")], ids=lambda p: p.name)
def test_shell_examples_run(page, tmp_path, monkeypatch, command):
    """Those marked `# slow` are parsed only; `make` and `pytest` lines are this run itself.

    A Python example that opens with `# name.py` is there under that name.
    """
    monkeypatch.chdir(tmp_path)
    (tmp_path / "reports").mkdir()
    (tmp_path / "reports" / "baseline.json").write_bytes(
        (ROOT / "reports" / "baseline.json").read_bytes()
    )
    shutil.copy(ROOT / "docs" / "greenhouse.csv", tmp_path)
    for example in fenced(page, "python"):
        if named := re.match(r"# (\w+\.py)\n", example):
            (tmp_path / named[1]).write_text(example, "utf-8")
    for line in "".join(fenced(page, "sh")).splitlines():
        program, *words = shlex.split(line, comments=True)
        if program == "make":
            assert re.search(rf"^{words[0]}:", (ROOT / "Makefile").read_text(), re.M)
        elif program == "theory-check" and "# slow" in line:
            assert isinstance(
                main.commands[words[0]].make_context(words[0], words[1:]), click.Context
            )
        elif program == "theory-check":
            result = command(*words)
            assert result.exit_code == int("# exits 1" in line), result.output
            assert line.partition("# prints: ")[2] in result.output
        else:
            assert program in ("pytest", "pip")


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.S | re.M)


def anchors(page):
    """Those that GitHub makes from the headings, and those written out in HTML."""
    text = prose(page)
    headings = re.findall(r"^#+ (.*)", text, re.M)
    made = {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}
    return made | set(re.findall(r'<a id="(.*?)"', text))


@pytest.mark.parametrize("page", [*PAGES, ROOT / "reports" / "README.md"], ids=lambda p: p.name)
def test_links_resolve(page):
    known = cache(anchors)
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in known(target), link


def test_the_readme_links_to_every_page():
    readme = prose(ROOT / "README.md")
    assert [page.name for page in PAGES[1:] if f"](docs/{page.name})" not in readme] == []


def run_script(script, folder):
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    promises = re.findall(r"# prints: (.*)", script)
    assert promises and all(promised in done.stdout for promised in promises), done.stdout


LIBRARIES = ROOT / "docs" / "libraries.md"
VERSIONS = dict(re.findall(r"^## (\S+) ([\d.]+)$", LIBRARIES.read_text("utf-8"), re.M))


@pytest.mark.parametrize("library", ["scikit-learn", "celer", "skglm", "statsmodels", "hidimstat"])
def test_the_faults_of_other_libraries_are_as_described(library, tmp_path):
    """They are described for one version, which a later one may mend."""
    installed = {found.name: found.version for found in metadata.distributions()}
    if installed.get(library) != VERSIONS[library]:
        pytest.skip(f"needs {library} {VERSIONS[library]}")
    section = LIBRARIES.read_text("utf-8").partition(f"\n## {library} ")[2].partition("\n## ")[0]
    run_script("".join(re.findall(r"^```py\n(.*?)^```", section, re.S | re.M)), tmp_path)


def test_glmnet_is_checked_in_one_r_process(tmp_path):
    probe = ["Rscript", "-e", "library(glmnet)"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        pytest.skip("needs R and its package glmnet")
    (script,) = (code for code in fenced(LIBRARIES, "py") if "Rscript" in code)
    run_script(
        script + "assert report.table.kkt['wide: intercept + sample_weight'] < 1",
        tmp_path,
    )
