"""Where a `SolverReport` that the first release pickled looks for its classes."""

import sys

from theory_check.tools.solvers import api

sys.modules[f"{__name__}.api"] = api
