"""A last table, which sets each time beside its count of multiply-adds."""

from collections import defaultdict

import numpy as np
import pytest

GROUPS = pytest.StashKey[dict]()


@pytest.fixture(autouse=True)
def remember(benchmark, pytestconfig):
    yield
    if benchmark.stats:
        groups = pytestconfig.stash.setdefault(GROUPS, defaultdict(list))
        groups[benchmark.group].append((benchmark.extra_info, benchmark.stats["median"]))


def exponent(sizes, values):
    return f"{np.polyfit(np.log(sizes), np.log(values), 1)[0]:.2f}" if len(sizes) > 1 else "-"


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter, config):
    if not (groups := config.stash.get(GROUPS, None)):
        return
    terminalreporter.section("time beside the counts of work")
    for group, rows in groups.items():
        variable = "K" if "K" in rows[0][0] else "p"
        sizes, times = [info[variable] for info, _ in rows], [seconds for _, seconds in rows]
        counts = [info["multiply_adds"] for info, _ in rows if "multiply_adds" in info]
        of_counts = f", of the count {exponent(sizes, counts)}" if counts else ""
        terminalreporter.line(f"{group}: exponent of the time {exponent(sizes, times)}{of_counts}")
        for i, (size, seconds) in enumerate(zip(sizes, times, strict=True)):
            line = f"  {variable} = {size:<5}{seconds:9.4f} s"
            if counts:
                line += f"{counts[i]:11.2e} multiply-adds{1e9 * seconds / counts[i]:8.3f} ns each"
            terminalreporter.line(line)
