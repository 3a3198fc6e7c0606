"""Valid and invalid samplers of Gaussian knockoffs, written from the definition."""

import numpy as np
from scipy.signal import lfilter


def conditional_law(X, covariance, share=0.95):
    """The mean of equicorrelated knockoffs given X, and the lower factor of their covariance."""
    variances = np.diag(covariance)
    least = np.linalg.eigvalsh(covariance / np.sqrt(np.outer(variances, variances)))[0]
    S = np.diag(share * min(2 * least, 1) * variances)
    shrinkage = np.linalg.solve(covariance, S)
    return X - X @ shrinkage, np.linalg.cholesky(2 * S - S @ shrinkage)


def with_noise(noise, share=0.95):
    def sample(X, covariance, rng):
        mean, factor = conditional_law(X, covariance, share)
        return mean + noise(rng, X.shape) @ factor.T

    return sample


def normal(rng, shape):
    return rng.standard_normal(shape)


valid = with_noise(normal)
timid = with_noise(normal, share=0.3)


def then(change):
    return lambda X, covariance, rng: change(valid(X, covariance, rng))


def mixed_by_row(X, covariance, rng):
    is_bold = rng.random((len(X), 1)) < 0.5
    return np.where(is_bold, valid(X, covariance, rng), timid(X, covariance, rng))


def mixed_by_call(X, covariance, rng):
    return (valid if rng.random() < 0.5 else timid)(X, covariance, rng)


def some_entries_kept(X, covariance, rng):
    return np.where(rng.random(X.shape) < 0.5, X, valid(X, covariance, rng))


def some_rows_kept(X, covariance, rng):
    return np.where(rng.random((len(X), 1)) < 0.9, X, valid(X, covariance, rng))


def untransposed(X, covariance, rng):
    mean, factor = conditional_law(X, covariance)
    return mean + normal(rng, X.shape) @ factor


def independent_copy(X, covariance, rng):
    return normal(rng, X.shape) @ np.linalg.cholesky(covariance).T


def ignores_units(X, covariance, rng):
    sd = np.sqrt(np.diag(covariance))
    return valid(X, covariance / np.outer(sd, sd), rng)


def tied_signs(rng, shape):
    """Every pair of columns is independent and Gaussian, but the first three are not."""
    noise = normal(rng, shape)
    if shape[1] > 2:
        noise[:, 2] = np.abs(noise[:, 2]) * np.sign(noise[:, 0] * noise[:, 1])
    return noise


def shared_size(rng, shape):
    """Each column is Gaussian, and they are uncorrelated, but a row's entries have one size."""
    return normal(rng, (shape[0], 1)) * rng.choice([-1, 1], shape)


def scale_mixture(rng, shape):
    return normal(rng, shape) * np.sqrt(rng.choice([0.6, 1.4], (shape[0], 1)))


def serial(rng, shape):
    return lfilter([np.sqrt(1 - 0.2**2)], [1, -0.2], normal(rng, shape), axis=0)


def antithetic(rng, shape):
    half = normal(rng, (shape[0] // 2, shape[1]))
    return np.vstack([half, -half])


def one_outlier(knockoffs):
    knockoffs[-1, 1] = 1e300
    return knockoffs


VALID = {
    "equicorrelated": valid,
    "mixed by row": mixed_by_row,
    "mixed by call": mixed_by_call,
    "some rows kept": some_rows_kept,
    "some entries kept": some_entries_kept,
    "single precision": then(np.float32),
    "global generator": with_noise(lambda rng, shape: np.random.standard_normal(shape)),
}
# With a covariance under which each must fail, and a moment that it must get wrong.
INVALID = {
    "untransposed factor": (untransposed, "AR 0.5", "covariance between knockoffs"),
    "independent copy": (independent_copy, "AR 0.5", "covariance with other columns"),
    "ignores units": (ignores_units, "unequal variances", "variance"),
    "shifted": (then(lambda k: k + 0.05), "independent", "mean"),
    "2% too wide": (then(lambda k: 1.02 * k), "factors, 40 columns", "variance"),
    "permuted columns": (then(lambda k: k[:, ::-1]), "AR 0.5", "covariance with other columns"),
    "negated": (then(np.negative), "one pair", "covariance with other columns"),
    "one outlier": (then(one_outlier), "blocks", "marginal distribution"),
    "signs": (with_noise(lambda rng, s: rng.choice([-1, 1], s)), "AR 0.5", "kurtosis"),
    "uniform": (
        with_noise(lambda rng, s: rng.uniform(-(3**0.5), 3**0.5, s)),
        "nearly singular",
        "conditional moments",
    ),
    "skewed": (with_noise(lambda rng, s: rng.exponential(size=s) - 1), "AR 0.5", "skewness"),
    "t, 10 d.f.": (
        with_noise(lambda rng, s: rng.standard_t(10, s) * 0.8**0.5),
        "independent",
        "kurtosis",
    ),
    "Cauchy": (
        with_noise(lambda rng, s: rng.standard_cauchy(s)),
        "AR 0.5",
        "marginal distribution",
    ),
    "scale mixture": (with_noise(scale_mixture), "independent", "length of rows"),
    "shared size": (with_noise(shared_size), "independent", "higher moments of pairs"),
    "tied signs": (with_noise(tied_signs), "independent", "products of three columns"),
    "serial noise": (with_noise(serial), "AR 0.5", "dependence between rows"),
    "antithetic noise": (with_noise(antithetic), "AR 0.5", "dependence between rows"),
}
