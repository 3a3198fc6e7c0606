"""What a baseline keeps of a selector's runs, and whether later ones are worse by more than chance.

Run i of a world is paired with run i of the baseline. At one seed they share their data, so most
of the noise cancels. At any seed, an unchanged selector is as likely to do worse in a pair as to
do better by the same amount, and that symmetry is all that the test assumes. Its level is exact for a
fixed number of runs, and approximate when each check stopped once its verdict was clear.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from theory_check.common.arrays import Floats
from theory_check.engine.drift import Drift, Measurement

# A change in a mean rate of less than this is of no practical interest.
LEAST_CHANGE = 0.01
# Nor is a smaller growth in width, which a tenth more rows would undo.
LEAST_WIDENING = 1.05
_GRID = LEAST_CHANGE / 5
_TOO_FEW = Drift(not_compared="so few runs could show no change")


@dataclass(frozen=True, eq=False)
class Widths:
    """The typical and the largest relative width of the intervals, run by run."""

    width: Floats
    widest: Floats

    def since(self, old: "Widths", false_alarm: float) -> Drift:
        level = false_alarm / 2
        if _are_too_few(old.width, self.width, level):
            return _TOO_FEW
        for wording, before, after in (
            ("the intervals grew", old.width, self.width),
            ("the widest interval grew", old.widest, self.widest),
        ):
            was, now = np.log(_pairs(before, after))
            growth = now - was
            # Clipping keeps the symmetry, and the convolution short.
            is_real = sign_flip_pvalue(growth.clip(-1, 1)) <= level
            if is_real and growth.mean() >= np.log(LEAST_WIDENING):
                return Drift(_change(wording, np.exp(was.mean()), np.exp(now.mean()), len(was)))
        return Drift()


@dataclass(frozen=True, eq=False)
class NullPValues:
    """The share of null p-values at or below 0.05, and their mean, run by run."""

    null_05: Floats
    null_mean: Floats

    def since(self, old: "NullPValues", false_alarm: float) -> Drift:
        """They are worse if a figure has moved away from that of uniform p-values, on either side."""
        level = false_alarm / 4
        if _are_too_few(old.null_05, self.null_05, level):
            return _TOO_FEW
        for name, before, after, uniform, liberal_sign in (
            ("their share at or below 0.05", old.null_05, self.null_05, 0.05, 1),
            ("their mean", old.null_mean, self.null_mean, 0.5, -1),
        ):
            was, now = _pairs(before, after)
            if abs(now.mean() - uniform) - abs(was.mean() - uniform) < LEAST_CHANGE:
                continue
            side = np.sign(now.mean() - uniform)
            if sign_flip_pvalue(side * (now - was)) <= level:
                kind = "liberal" if side == liberal_sign else "conservative"
                wording = f"they became more {kind}, as {name} went"
                return Drift(_change(wording, was.mean(), now.mean(), len(was)))
        return Drift()


@dataclass(frozen=True, eq=False)
class Runs:
    """One world's scores, run by run. The power is NaN where there was nothing to find."""

    fdp: Floats
    power: Floats
    widths: Widths | None = None
    null_pvalues: NullPValues | None = None

    def since(self, old: "Runs", false_alarm: float) -> Drift:
        level = false_alarm / 2  # for the FDR, and for the power
        if not len(old.fdp):
            return Drift(not_compared="it has no runs of them")
        if not len(self.fdp):
            return Drift("the selector ran in the baseline, and now crashes")
        if _are_too_few(old.fdp, self.fdp, level):
            return _TOO_FEW
        return Drift("; ".join(_losses(old, self, level)))

    def measurements(self) -> dict[str, Measurement]:
        """The selection, which needs no label, and whatever else the selector gave."""
        others = {"interval width": self.widths, "null p-values": self.null_pvalues}
        return {"": self, **{label: part for label, part in others.items() if part is not None}}

    def saved(self) -> dict[str, Floats]:
        columns = {"fdp": self.fdp, "power": self.power}
        for part in filter(None, [self.widths, self.null_pvalues]):
            columns |= vars(part)
        return columns


NO_RUNS = Runs(np.empty(0), np.empty(0))


def _losses(old: Runs, new: Runs, level: float) -> Iterator[str]:
    for wording, before, after, direction in (
        ("the FDR rose", old.fdp, new.fdp, 1),
        ("the power fell", old.power, new.power, -1),
    ):
        was, now = _pairs(before, after)
        losses = direction * (now - was)
        if losses.size and losses.mean() >= LEAST_CHANGE and sign_flip_pvalue(losses) <= level:
            yield _change(wording, was.mean(), now.mean(), len(losses))


def _pairs(before: Floats, after: Floats) -> Floats:
    """Two rows, of the runs that have a value on both sides."""
    count = min(len(before), len(after))
    pairs = np.array([before[:count], after[:count]])
    return pairs[:, ~np.isnan(pairs).any(axis=0)]


def _are_too_few(before: Floats, after: Floats, level: float) -> bool:
    return bool(2.0 ** -_pairs(before, after).shape[1] > level)


def _change(wording: str, was: float, now: float, count: int) -> str:
    return f"{wording} from {was:.3g} in the baseline to {now:.3g}, over {count} paired runs"


def sign_flip_pvalue(differences: Floats) -> float:
    """The chance of a sum at least this large, if each difference were as likely with the other sign.

    This is Fisher's exact test for pairs. Rounding to a grid keeps the symmetry, and makes the
    distribution of the sum a short convolution.
    """
    steps = np.rint(differences / _GRID).astype(int)
    chances = np.ones(1)  # of each total of the positive steps
    for size in np.abs(steps[steps != 0]):
        chances = (np.pad(chances, (0, size)) + np.pad(chances, (size, 0))) / 2
    return float(chances[steps.clip(0).sum() :].sum())
