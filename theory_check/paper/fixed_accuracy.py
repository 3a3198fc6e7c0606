"""The accuracy of our estimators on fixed cases, which a baseline guards."""

from collections.abc import Iterator
from itertools import product

from theory_check.common.designs.strategies import Case, Recipe
from theory_check.common.precision import precise
from theory_check.paper.accuracy import Figure, SolvedBothWays, smooth_figures
from theory_check.paper.real_columns import real_swap
from theory_check.reference.swap import ExactSwap


def _fixed_cases() -> Iterator[Case]:
    """Yield cases far from ties, so that no machine's rounding can change which figures apply."""
    shapes, scales = [(30, 10), (16, 16), (12, 24)], [1e-6, 1.0, 1e6]
    for seed, ((n, p), scale) in enumerate(product(shapes, scales)):
        yield Recipe(
            n=n, p=p, entries="gaussian", correlation="ar1", rho=0.8, defect="none",
            x_scale=scale, y_scale=1 / scale, uneven=False, penalty="moderate", position=0.7,
            mean="linear", column=-1, seed=seed,
        ).build()  # fmt: skip


@precise()
def accuracy_figures() -> dict[str, float]:
    """The largest scaled error of each fast quantity. No seed enters."""
    figures: list[Figure] = SolvedBothWays(*real_swap("diabetes", None, 0, 0)).figures()
    for case in _fixed_cases():
        figures += SolvedBothWays(case, ExactSwap.of(**case)).figures()
        size = abs(case["A"]).max()
        figures += smooth_figures(
            case | {"alpha": 0.1 * size**2, "width": abs(case["y"]).max() / size}
        )
    names = sorted({figure.name for figure in figures})
    # NaN must win the maximum.
    errors = {name: [f.error for f in figures if f.name == name] for name in names}
    return {name: float(max(values, key=lambda e: (e != e, e))) for name, values in errors.items()}
