"""The default joint distribution, for knockoffs: factors, plus a sparse precision, plus some of the sample.

Each part takes what the others miss: directions that move many columns, close neighbours, and
correlation that is diffuse.
"""

import numpy as np
from scipy import linalg, sparse
from scipy.special import gammaln

from estimators import _threads
from estimators._arrays import Floats, Ints, column_norms
from estimators._jit import kernel
from estimators.features import neighbours
from estimators.features.ridges import all_ridges, no_ridge
from estimators.features.spectrum import Spectrum

_ROUNDS = 3
# Keeps the estimate invertible when columns are collinear or the graph is too dense for n.
_JITTER = 1e-7
# The completion has settled when no entry moves by more than this share of a conditional sd.
_SETTLED, _MOST_SWEEPS = 1e-3, 100
# A factor must pass the edge of the Marchenko–Pastur law by this many Tracy–Widom units.
_EDGE_MARGIN = 3.0
# Per column. The structured estimate was fitted to these rows, so it looks better than it is.
_MOST_PRIOR_ROWS = 20


def covariance(Z: Floats) -> Floats:
    """Estimate the covariance of the standardised columns Z."""
    n, p = Z.shape
    sample = _threads.gram(Z) / n
    spectrum = Spectrum(Z)
    local = _complete(sample, neighbours.choose(spectrum, all_ridges(spectrum)))
    loadings = np.zeros((p, 0))
    # Given the sparse part, the likeliest factors are spikes of the whitened data. Given the
    # factors, an EM step refits the sparse part to what they leave.
    for _ in range(_ROUNDS):
        loadings, scores, uncertain = _factors(Z, local)
        if not loadings.size:
            break
        rest = Z - scores @ loadings.T
        spectrum = Spectrum(rest * (np.sqrt(n) / column_norms(rest)))
        graph = neighbours.choose(spectrum, no_ridge(spectrum))
        local = _complete(_threads.gram(rest) / n + (loadings * uncertain) @ loadings.T, graph)
    if loadings.size:
        loadings = _factors(Z, local)[0]
    structured = local + loadings @ loadings.T
    root, spectrum = _whiten(Z, structured)
    sizes = spectrum.values / n
    _add_flat_directions(structured, sizes, root, spectrum)
    share = _sample_share(sizes, n - 1, p)
    return np.asarray((1 - share) * structured + share * sample + _JITTER * np.eye(p))


def _add_flat_directions(
    structured: Floats, sizes: Floats, root: Floats, spectrum: Spectrum
) -> None:
    """Narrow the `structured` covariance, in place, along directions in which the data barely vary.

    Such a direction is the opposite of a factor: many columns that nearly add up to zero, as parts
    and a total do. `root` and `spectrum` come from whitening by `structured`. `sizes` holds the
    variances of the whitened data, and is updated too.
    """
    n, p = spectrum.Z.shape
    if n > 2 * p:
        flat = sizes < (1 - np.sqrt(p / n)) ** 2 / 2
        directions = root @ spectrum.coordinates[:, flat] / np.sqrt(spectrum.values[flat])
        structured -= (directions * (1 - sizes[flat])) @ directions.T
        sizes[flat] = 1.0


def _whiten(Z: Floats, covariance: Floats) -> tuple[Floats, Spectrum]:
    root = linalg.cholesky(covariance, lower=True, check_finite=False)
    return root, Spectrum(linalg.solve_triangular(root, Z.T, lower=True, check_finite=False).T)


def _factors(Z: Floats, local: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the loadings, and the posterior means and variances of the factors."""
    (n, p), (root, spectrum) = Z.shape, _whiten(Z, local)
    roots = np.sqrt(n) + np.sqrt(p)
    edge = roots**2 + _EDGE_MARGIN * roots * (n**-0.5 + p**-0.5) ** (1 / 3)
    spikes = spectrum.values > edge
    sizes = spectrum.values[spikes] / n
    directions = spectrum.coordinates[:, spikes] / np.sqrt(n * sizes)
    scores = spectrum.Z @ directions * (np.sqrt(sizes - 1) / sizes)
    return root @ directions * np.sqrt(sizes - 1), scores, 1 / sizes


def _sample_share(values: Floats, n: int, p: int) -> float:
    """Choose the weight of the sample covariance beside the structured estimate.

    It maximises the marginal likelihood under an inverse Wishart prior about that estimate.

    `values` are the nonzero eigenvalues of the sample covariance, whitened by that estimate.
    """
    shares = np.geomspace(n / (n + _MOST_PRIOR_ROWS * p), max(0.99, n / (n + p)), 60)
    prior_rows = (n * (1 - shares) / shares)[:, None]
    halves = (prior_rows + 2 + np.arange(p)) / 2
    evidence = (gammaln(halves + n / 2) - gammaln(halves) - n / 2 * np.log(prior_rows)).sum(axis=1)
    evidence -= ((prior_rows + p + 1 + n) / 2 * np.log1p(n * values / prior_rows)).sum(axis=1)
    return float(shares[np.argmax(evidence)])


def _complete(sample: Floats, chosen: neighbours.Neighbourhoods) -> Floats:
    """Return the Gaussian maximum likelihood covariance on the graph of neighbours.

    It agrees with `sample` on every edge.
    """
    graph = chosen.matrix(np.ones(chosen.members.shape))
    graph = sparse.csr_array(graph + graph.T)
    completed = sample + np.diag(_JITTER * np.diag(sample))
    starts, members = graph.indptr.astype(np.int64), graph.indices.astype(np.int64)
    for _ in range(_MOST_SWEEPS):
        if _sweep(completed, starts, members) < _SETTLED:
            break
    return completed


@kernel
def _sweep(W: Floats, starts: Ints, members: Ints) -> float:
    """Make each column in turn independent of the rest given its neighbours. W stays definite."""
    moved, column = 0.0, np.empty(len(W))
    for j in range(len(W)):
        near = members[starts[j] : starts[j + 1]]
        slopes, left = _regress(W, near, j)
        column[:] = 0.0
        for i in range(len(near)):
            for k in range(len(W)):
                column[k] += slopes[i] * W[near[i], k]
        column[j], largest = W[j, j], 0.0
        for k in range(len(W)):
            largest = max(largest, abs(column[k] - W[j, k]))
            W[j, k] = W[k, j] = column[k]
        moved = max(moved, largest / np.sqrt(left))
    return moved


@kernel
def _regress(W: Floats, near: Ints, j: int) -> tuple[Floats, float]:
    """Return the slopes of column j on `near`, and the variance that they leave, by Cholesky."""
    size = len(near)
    factor, slopes = np.empty((size + 1, size + 1)), np.empty(size)
    for a in range(size + 1):
        for b in range(a + 1):
            entry = W[near[a] if a < size else j, near[b] if b < size else j]
            for c in range(b):
                entry -= factor[a, c] * factor[b, c]
            factor[a, b] = np.sqrt(entry) if a == b else entry / factor[b, b]
    for a in range(size - 1, -1, -1):
        entry = factor[size, a]
        for b in range(a + 1, size):
            entry -= factor[b, a] * slopes[b]
        slopes[a] = entry / factor[a, a]
    return slopes, factor[size, size] ** 2
