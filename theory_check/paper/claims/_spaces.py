"""The swaps on which the paper's bounds are tried. A case is a dict, which `ExactSwap.of` takes."""

from theory_check.common.designs.extremal import tiny_swaps
from theory_check.common.designs.simplifying import simpler
from theory_check.common.designs.strategies import small_swaps, smooth_swaps, swaps
from theory_check.engine.search.space import Space

SWAPS = Space(swaps(), tiny_swaps(), simpler).strategy()
SMALL_SWAPS = Space(small_swaps(), shrinks=simpler).strategy()
SMOOTH_SWAPS = Space(smooth_swaps(), shrinks=simpler).strategy()
