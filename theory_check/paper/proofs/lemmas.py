"""Facts about vectors in any inner product space. Each has a certificate in certificates.json.

After a change here, `make certificates` finds the certificates again.
"""

from theory_check.engine.proofs.statements import Lemma

# u and v are projections of a and b, and d lies in the ball whose diameter runs from 0 to a − b.
THREE_BALLS = Lemma(
    "three balls",
    premises=(
        "dot(u, a - u) == 0",
        "dot(v, b - v) == 0",
        "dot(d, a - b - d) >= 0",
        "sq(a) <= x**2",
        "sq(b) <= y**2",
    ),
    conclusion="sq(u - v - d) <= (x + y)**2",
    vectors="a b u v d",
    sizes="x y",
)

CAUCHY_SCHWARZ = Lemma(
    "Cauchy–Schwarz",
    premises=("sq(c) <= g**2", "sq(w) <= r**2"),
    conclusion="dot(c, w) <= g * r",
    vectors="c w",
    sizes="g r",
)

TRIANGLE = Lemma(
    "triangle inequality",
    premises=("sq(a) <= x**2", "sq(b) <= y**2"),
    conclusion="sq(a + b) <= (x + y)**2",
    vectors="a b",
    sizes="x y",
)

TWO_PROJECTIONS = Lemma(
    "two projections",
    premises=("dot(k, f - k) == 0", "dot(l, f - l) == 0", "sq(f) <= z**2"),
    conclusion="sq(k - l) <= z**2",
    vectors="f k l",
    sizes="z",
)

# r and o are two outputs of a soft threshold, and p and q are what it took off its two inputs.
SOFT_THRESHOLD = Lemma(
    "soft threshold",
    premises=("p >= q", "(r + p) - (o + q) == e", "e <= h"),
    conclusion="r - o <= h",
    reals="r o p q e h",
)

MONOTONE = Lemma(
    "monotone step",
    premises=("dot(d, e - d) >= 0",),
    conclusion="sq(e - d) <= sq(e)",
    vectors="d e",
)

OPERATOR_NORM = Lemma(
    "operator norm",
    premises=("sq(s) <= L**2 * sq(r)", "sq(r) <= sq(e)"),
    conclusion="sq(s) <= L**2 * sq(e)",
    vectors="s r e",
    sizes="L",
)

COERCIVE = Lemma(
    "coercive map",
    premises=("sq(y) <= k * dot(y, z)",),
    conclusion="sq(y) <= k**2 * sq(z)",
    vectors="y z",
    sizes="k",
)

SHORTER = Lemma(
    "shorter vector",
    premises=("dot(f, s - f) >= 0", "sq(s) <= h"),
    conclusion="sq(f) <= h",
    vectors="f s",
    reals="h",
)

COUNT = Lemma(
    "sum of counts",
    premises=("N <= m + sq(f)", "sq(f) <= h"),
    conclusion="N <= m + h",
    vectors="f",
    reals="N m h",
)

# y = Mx and z = My, while p = Px and q = Py.
SQUARE_OF_A_CONTRACTION = Lemma(
    "square of a contraction",
    premises=(
        "dot(x + y, y + z) <= sq(p + q)",
        "-dot(x - y, y - z) <= sq(p - q)",
        "dot(x, z) == sq(y)",
        "dot(q, y - q) == 0",
    ),
    conclusion="sq(y) <= sq(p)",
    vectors="x y z p q",
)

# m and w are the projections of x on two nested subspaces, and h is a smoothing of x between them.
_BETWEEN = (
    "dot(m, x - m) == 0",
    "dot(w, x - w) == 0",
    "dot(m, x - w) == 0",
    "dot(h, x - w) == 0",
    "dot(m, x - h) == 0",
    "dot(h, x - h) >= 0",
)
BELOW_THE_WIDE_PROJECTION = Lemma(
    "below the wide projection",
    premises=tuple(premise for premise in _BETWEEN if "m" not in premise),
    conclusion="dot(x, h - m) <= dot(x, w - m)",
    vectors="x m w h",
)
ABOVE_THE_NARROW_PROJECTION = Lemma(
    "above the narrow projection",
    premises=tuple(premise for premise in _BETWEEN if "w" not in premise),
    conclusion="dot(x, w - h) <= dot(x, w - m)",
    vectors="x m w h",
)
WITHIN_THE_BAND = Lemma(
    "within the band",
    premises=(*_BETWEEN, "dot(p, x - w) == 0", "dot(m, x - p) == 0", "dot(p, x - p) == 0"),
    conclusion="sq(p - h) <= dot(x, w - m)",
    vectors="x m w h p",
)

# m = M₂y and w = M₁z, while k = 1/c₁ and c = c₂.
TWO_INVERSES = Lemma(
    "two inverses",
    premises=(
        "sq(y) <= k**2 * sq(z)",
        "dot(y, m) <= c * sq(y)",
        "sq(z) <= k * dot(z, w)",
        "dot(z, w) <= c * sq(z)",
    ),
    conclusion="dot(y, m) <= c**3 * k**4 * sq(z)",
    vectors="y z m w",
    sizes="c k",
)

KNOCKOFF_BUDGET = Lemma(
    "knockoff budget",
    premises=("s**2 / 2 <= s",),
    conclusion="s <= 2",
    reals="s",
)
POSITIVE_RECIPROCAL = Lemma(
    "positive reciprocal",
    premises=("t * (2 - s) == 1", "s <= 2"),
    conclusion="0 <= t",
    reals="s t",
)
MARKOV = Lemma(
    "Markov's inequality",
    premises=("2 * w - r * t == 1 - h", "w <= u / 10", "u <= s", "s <= 2", "0 <= t"),
    conclusion="3 / 5 <= h",
    sizes="r",
    reals="w u s t h",
)

LEMMAS = [value for value in list(globals().values()) if isinstance(value, Lemma)]
