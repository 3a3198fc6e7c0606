"""The defaults' numbers on a few worlds, for the constants and branches that have no definition.

These are not right values, only today's. After a change that is meant to move them, check it with
`theory-check stress`, and print the new ones with `python -m tests.estimators.test_pinned`.
"""

import numpy as np
import pytest

import estimators as est
from tests.helpers import samples

METHODS = [
    (est.CRT(), "pvalues_"),
    (est.CRT(0.5, "debiased", False, 99), "pvalues_"),
    (est.DebiasedLasso(), "pvalues_"),
    (est.LocalKnockoffs(), "knockoff_statistics_"),
    (est.Knockoffs(statistic="debiased"), "statistics_"),
]
PINNED = {
    "rare, skewed": [0.7094872, 0.7476286, 0.8196371, 0.1070454, 0.108888],
    "log-normal, t2": [0.700501, 0.7481563, 0.7930825, 0.180583, 0.1601534],
    "strata": [0.7203453, 0.7604717, 0.7576924, 0.158566, 0.1502747],
    "factors": [0.742335, 0.7320991, 0.7377887, 0.2338216, 0.2324889],
    "genotypes": [0.6990756, 0.6992678, 0.7057492, 0.1189059, 0.1218881],
    "nearly collinear": [0.4345973, 0.454, 0.4141012, 0.784653, 5.351057],
    "mixed types, count outcome": [0.7229673, 0.7148909, 0.7257102, 0.08736517, 0.1012329],
}


def fingerprints(world):
    sample, found = samples(world, 1)[0], []
    for method, attribute in METHODS:
        method.set_params(alpha=0.1 * sample.y.std(), random_state=0).fit(sample.X, sample.y)
        values = np.abs(getattr(method, attribute))
        found.append(float(np.nanmean(values * np.linspace(1, 2, len(values)))))
    return found


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("world", PINNED)
def test_the_defaults_keep_their_numbers(world):
    # Another BLAS moves the iterative steps within their stopping rules.
    assert fingerprints(world) == pytest.approx(PINNED[world], rel=1e-5)


if __name__ == "__main__":
    for name in PINNED:
        print(f'    "{name}": [{", ".join(f"{value:.7g}" for value in fingerprints(name))}],')
