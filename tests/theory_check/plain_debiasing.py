"""The paper's formulas as a user would write them, with the slips that users make."""

import numpy as np
from sklearn.linear_model import Lasso


def descent(tol=1e-10, **settings):
    def solve(X, y, alpha):
        return Lasso(alpha, fit_intercept=False, tol=tol, **settings).fit(X, y).coef_

    return solve


def formulas(solve, slip=""):
    """`debias` and `update`, on top of `solve`."""

    def update(X, y, alpha, columns, means):
        coef = solve(X, y, alpha)
        (n, p), residual, values = X.shape, y - X @ coef, []
        for j in range(p):
            others = (np.abs(coef) > 1e-9) & (np.arange(p) != j)
            others = {
                "projects on j too": coef != 0,
                "projects on all others": np.arange(p) != j,
                "no projection": np.zeros(p, bool),
                "cuts at 0.01": (np.abs(coef) > 0.01) & others,
                "projects on positive": (coef > 0) & others,
            }.get(slip, others)
            off = np.eye(n) - X[:, others] @ np.linalg.pinv(X[:, others])
            off = np.eye(n) - off if slip == "P for I - P" else off
            if slip == "as if orthogonal":
                unit = X[:, others] / np.linalg.norm(X[:, others], axis=0)
                off = np.eye(n) - unit @ unit.T
            new = columns[:, j]
            direction = new if slip in ("no means", "no means, t") else new - means[:, j]
            score, bottom = direction @ residual, direction @ off @ new
            top = score + direction @ off @ X[:, j] * coef[j]
            classical = direction @ direction * (1 - np.count_nonzero(coef) / n)
            top, bottom = {
                "classical": (score + classical * coef[j], classical),
                "t": (top, n),
                "no means, t": (top, n),
                "no old coefficient": (score, bottom),
                "old denominator": (top, (X[:, j] - means[:, j]) @ off @ X[:, j]),
                "symmetric": (top, direction @ off @ direction),
                "wrong sign": (top - 2 * score, bottom),
                "absolute": (top, abs(bottom)),
                "padded": (top, bottom + n * 1e-8),
                "n - 1": (top, bottom * n / (n - 1)),
            }.get(slip, (top, bottom))
            values.append(top / bottom)
        return np.array(values)

    return {"debias": lambda X, y, alpha, means: update(X, y, alpha, X, means), "update": update}
