"""The module path under which the first release pickled a `SolverReport`.

It only lets pickle find the classes. `common.upgrade` then brings the object up to date.
"""

import sys

from theory_check.tools.solvers import api

sys.modules[f"{__name__}.api"] = api
