"""Leave-one-out refits by guessing, all at once, the set J of columns that enter or leave.

In the tableau M of `pivoting.py`, changing the inputs of J by u changes every output by −M[:, J] u.
So one small solve puts the outputs of J where they belong: at zero for a column that leaves, and on
the bound for one that enters. The block M[J, J] is quasi-definite, so LDLᵀ needs no pivoting. Wrong
guesses are then dropped, the worst violators join, and the factor is updated for both.

Unlike single pivots this can cycle, or meet a singular block. Such a job gets NaN.
"""

from typing import NamedTuple

import numpy as np

from estimators._arrays import Floats, Ints
from estimators._jit import in_place, inlined, inner, variable

MOST_SOLVES, MOST_GUESSES = 40, 1024
# Violators that join at once: this many, or half as many as J holds. After the given number of
# solves, few enough to break most cycles.
JOINING, CAUTIOUS_AFTER, JOINING_CAUTIOUSLY = 30, 20, 3
# A smaller pivot would lose more digits than the KKT limit leaves.
LEAST_PIVOT = 1e-7
_LANES = 16


class _Guess(NamedTuple):
    """The guessed set J, in order, with the factorisation M[J, J] = L D Lᵀ."""

    members: Ints
    upper: Floats  # Lᵀ less its unit diagonal, in rows padded to whole vectors
    pivots: Floats  # D
    gaps: Floats  # between the outputs of J and their targets
    steps: Floats  # u; and scratch until it is solved for
    carried: Floats  # scratch for a deletion


@inner
def _forward(upper: Floats, size: int, vector: Floats) -> None:
    """Multiply by L⁻¹. The loops are so short that a remainder would cost more than the padding."""
    end = np.uint64((size + _LANES - 1) & -_LANES)
    for j in range(size - 1):
        entry = vector[j]
        for i in range(np.uint64((j + 1) & -_LANES), end):
            vector[i] -= entry * upper[j, i]


@inlined
def _append(guess: _Guess, size: int, row: Floats, k: int, gap: float, leaves: bool) -> bool:
    """Factor one more row, unless its pivot is too small or has the wrong sign."""
    members, upper, pivots, scaled = guess.members, guess.upper, guess.pivots, guess.steps
    pivot = row[k]
    for j in range(size):
        scaled[j] = row[np.uint64(members[j])]
    _forward(upper, size, scaled)
    for j in range(size):
        upper[j, size] = entry = scaled[j] / pivots[j]
        pivot -= entry * scaled[j]
    members[size], pivots[size], guess.gaps[size] = k, pivot, gap
    return bool((-pivot if leaves else pivot) > LEAST_PIVOT)


@inlined
def _delete(guess: _Guess, size: int, slot: int) -> None:
    """Remove the member at `slot`. The block after it takes a rank-one update, and moves up a place."""
    upper, pivots, carried, weight = guess.upper, guess.pivots, guess.carried, guess.pivots[slot]
    for i in range(slot + 1, size):
        carried[i] = upper[slot, i]
    for j in range(slot):
        for i in range(np.uint64(slot), np.uint64(size - 1)):
            upper[j, i] = upper[j, i + np.uint64(1)]
    for j in range(slot + 1, size):
        entry, old = carried[j], pivots[j]
        pivot = old + weight * entry * entry
        share, weight = weight * entry / pivot, weight * old / pivot
        source, target = upper[j, j + 1 : size], upper[j - 1, j : size - 1]
        rest = carried[j + 1 : size]
        for i in range(len(rest)):
            rest[i] -= entry * source[i]
            target[i] = source[i] + share * rest[i]
        pivots[j - 1], guess.members[j - 1], guess.gaps[j - 1] = (
            pivot,
            guess.members[j],
            guess.gaps[j],
        )


@inlined
def _solve(guess: _Guess, size: int, matrix: Floats, before: Floats, outputs: Floats) -> None:
    members, u = guess.members, guess.steps
    for j in range(len(u)):
        u[j] = guess.gaps[j] if j < size else 0.0
    _forward(guess.upper, size, u)
    for j in range(size - 1, -1, -1):
        total = u[j] / guess.pivots[j]
        for i in range(np.uint64(j + 1), np.uint64(size)):
            total -= guess.upper[j, i] * u[i]
        u[j] = total
    for i in range(len(outputs)):
        outputs[i] = before[i]
    # Four rows per sweep over `outputs` quarter its loads and stores.
    for j in range(0, size - 3, 4):
        a, b = matrix[members[j]], matrix[members[j + 1]]
        c, d = matrix[members[j + 2]], matrix[members[j + 3]]
        ua, ub, uc, ud = u[j], u[j + 1], u[j + 2], u[j + 3]
        for i in range(len(outputs)):
            outputs[i] -= ua * a[i] + ub * b[i] + uc * c[i] + ud * d[i]
    for j in range(size - size % 4, size):
        a, ua = matrix[members[j]], u[j]
        for i in range(len(outputs)):
            outputs[i] -= ua * a[i]


@inlined
def _worst(gains: Floats, queue: Ints, spare: Ints) -> int:
    """Fill `queue` with the positions of the largest positive gains; return how many there are."""
    found = 0
    for i in range(len(gains)):
        spare[found] = i
        found += gains[i] > 0
    for slot in range(found):
        gains[slot] = gains[spare[slot]]
    for slot in range(found):
        rank, gain = slot, gains[slot]
        if found > len(queue):
            rank = 0
            for other in range(found):
                rank += (gains[other] > gain) | ((gains[other] == gain) & (other < slot))
        if rank < len(queue):
            queue[rank] = spare[slot]
    return min(found, len(queue))


def leave_out(
    matrix: Floats,
    coef: Floats,
    correlation: Floats,
    sign: Floats,
    bound: Floats,
    slack: float,
    free: int,
    removed: Ints,
    coefs: Floats,
) -> int:
    """Fill each row `job` of `coefs` with the solution without the active column `removed[job]`.

    `matrix` is symmetric, and is only read. A correlation may pass its `bound` by the share `slack`.
    `free` more columns could be active before they must be dependent. Returns the number of solves.
    """
    m = len(coef)
    most = (min(m, MOST_GUESSES) + _LANES - 1) & -_LANES
    guess = _Guess(np.zeros(most, np.int64), _aligned(most, most + 8), *_aligned(4, most))
    scratch = _aligned(6, m), np.zeros(JOINING + most, np.int64), np.zeros(m + 1, np.int64)
    return _leave_out(
        matrix, coef, correlation, sign, bound, slack, free, removed, coefs, guess, *scratch
    )


def _aligned(rows: int, width: int) -> Floats:
    """Return zeros that start on a cache line, since a vector that straddles two loads slowly."""
    spare = np.zeros(rows * width + 8)
    start = -spare.ctypes.data % 64 // 8
    return spare[start : start + rows * width].reshape(rows, width)


@in_place
def _leave_out(
    matrix: Floats,
    coef: Floats,
    correlation: Floats,
    sign: Floats,
    bound: Floats,
    slack: float,
    free: int,
    removed: Ints,
    coefs: Floats,
    guess: _Guess,
    vectors: Floats,
    queue: Ints,
    spare: Ints,
) -> int:
    m, most, solves = len(coef), len(guess.members), 0
    # `base` has the signs that J is measured against, and `before` the outputs under them.
    # For a member of J, `side` is the bound at which it enters, or that it leaves.
    base, before, outputs, side = vectors[0], vectors[1], vectors[2], vectors[3]
    gains, steepness = vectors[4], vectors[5]
    for i in range(m):
        steepness[i] = 1 / max(abs(matrix[i, i]), 1e-4)
    for job in range(len(removed)):
        for i in range(m):
            base[i], side[i], coefs[job, i] = sign[i], 0.0, np.nan
            before[i] = coef[i] if sign[i] else correlation[i]
        queue[0], waiting, size = removed[job], 1, variable(0)
        for attempt in range(MOST_SOLVES):
            for k in queue[:waiting]:
                direction = base[k] if base[k] else np.sign(outputs[k])
                gap = before[k] - (0.0 if base[k] else direction * bound[k])
                if size < most and _append(guess, size, matrix[k], k, gap, base[k] != 0):
                    side[k], size = direction, size + 1
            if not side[removed[job]]:
                break
            _solve(guess, size, matrix, before, outputs)
            solves += 1
            for i in range(m):
                beyond = abs(outputs[i]) - (1 + slack) * bound[i]
                excess = max(-base[i] * outputs[i] + (1 - abs(base[i])) * beyond, 0.0)
                gains[i] = excess * excess * steepness[i] * (1 - abs(side[i]))
            guessed = size
            for slot in range(size - 1, 0, -1):
                k = guess.members[slot]
                step, margin = side[k] * guess.steps[slot], slack * bound[k]
                # A column that has left and crossed to the other bound is active with the other sign.
                crosses = base[k] != 0 and step > 2 * bound[k] + margin
                if crosses or step < (-margin if base[k] else 0.0):
                    _delete(guess, size, slot)
                    side[k], size = 0.0, size - 1
                if crosses:
                    for i in range(m):
                        before[i] -= 2 * base[k] * bound[k] * matrix[k, i]
                    for i in range(size):
                        guess.gaps[i] -= 2 * base[k] * bound[k] * matrix[k, guess.members[i]]
                    base[k] = -base[k]
            joining = max(JOINING, size // 2) if attempt < CAUTIOUS_AFTER else JOINING_CAUTIOUSLY
            # A guess that is nearly saturated overshoots wildly.
            left = free
            for slot in range(size):
                left += 1 if base[guess.members[slot]] else -1
            joining = min(joining, max(left // 2, 2 * JOINING_CAUTIOUSLY))
            waiting = _worst(gains, queue[:joining], spare)
            if size == guessed and not waiting:
                for i in range(m):
                    coefs[job, i] = outputs[i] * abs(base[i])
                for slot in range(size):
                    k = guess.members[slot]
                    coefs[job, k] = 0.0 if base[k] else guess.steps[slot]
                break
    return solves
