"""The results that one folder can hold, each in a file of its name."""

from typing import TypedDict

from theory_check.common.results.bench import Bench
from theory_check.common.results.ledger import Ledger
from theory_check.common.results.rates import Rates
from theory_check.common.results.reproduction import Reproduction
from theory_check.common.results.stress import Stress


class Folder(TypedDict, total=False):
    ledger: Ledger
    rates: Rates
    reproduction: Reproduction
    stress: Stress
    bench: Bench
