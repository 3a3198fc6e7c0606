"""A variable's labels as levels. Which levels are too rare to fit is the estimators' to decide."""

import re
import shlex
from collections import Counter
from dataclasses import replace

import numpy as np

from theory_check.audit import names
from theory_check.audit.kind import Kind, Use
from theory_check.audit.notes import Caution
from theory_check.audit.reading import key, some
from theory_check.audit.variable import Variable

# Text with more levels than the first is taken to label subjects or sites, unless it is declared a
# category; and so is a column with a name like `patient` and at least the second.
_MOST_LEVELS, _FEWEST_SUBJECTS = 60, 10
_GENOTYPE = re.compile(r"(([a-z])/?\2){1,2}")


def exact(variable: Variable, missing: np.ndarray | None = None) -> Kind:
    """Read each text as a level just as it stands. Empty cells, and any marked `missing`, are gaps."""
    texts = np.array(variable.texts(), object)
    if missing is not None:
        texts[missing] = ""
    numbers = dict(zip(texts, variable.values, strict=True))
    numbers.pop("", None)
    if all(map(np.isfinite, numbers.values())):
        levels = sorted(numbers, key=lambda level: (numbers[level], level))
    else:
        levels = sorted(numbers)
    levels = [level for level in dict.fromkeys(variable.order) if level in numbers] or levels
    positions = {level: float(k) for k, level in enumerate(levels)}
    return Kind(np.array([positions.get(text, np.nan) for text in texts]), levels)


def guessed(variable: Variable) -> Kind:
    """Read texts as levels, joining those that differ in case, spacing or a final stop. NA is a gap."""
    texts = variable.texts()
    # “None” is an answer as often as a gap, and so is a minus beside a plus.
    answers = {"none", *("-–—" if any(text.startswith("+") for text in set(texts)) else "")}

    def level(text: str, value: float) -> str:
        if np.isfinite(value):
            return repr(float(value)).removesuffix(".0")
        if _GENOTYPE.fullmatch(key(text)):
            return text
        is_label = value == value or key(text) in answers
        return key(text).removesuffix(".") if is_label else ""

    distinct = dict(zip(texts, variable.values.tolist(), strict=True))
    by_text = {text: level(text, value) for text, value in distinct.items()}
    keys = [by_text[text] for text in texts]
    spellings: dict[str, Counter[str]] = {name: Counter() for name in sorted(set(keys) - {""})}
    for name, text in zip(keys, texts, strict=True):
        if name:
            spellings[name][text] += 1
    levels = [max(sorted(found), key=found.__getitem__) for found in spellings.values()]
    positions = {name: float(k) for k, name in enumerate(spellings)}
    gaps = sorted({text for name, text in zip(keys, texts, strict=True) if text and not name})
    coded = np.array([positions.get(name, np.nan) for name in keys])
    return Kind(coded, levels, note=_note_on_levels(variable.name, list(spellings.values()), gaps))


def unless_identifier(variable: Variable, kind: Kind, use: Use, is_label: bool = False) -> Kind:
    """The category `kind`, or the reason to leave it out if it labels rows or subjects.

    `is_label` says that it is known to hold labels of subjects, whatever its name.
    """
    count, present = len(kind.levels or ()), np.count_nonzero(~np.isnan(kind.values))
    if not count:
        return Kind(kind.values, left_out="it has no values")
    if count > max(0.9 * present, 2):
        return Kind(kind.values, left_out="it is an identifier or free text")
    if use.is_wanted or use.is_category:
        return kind
    are_subjects = count >= _FEWEST_SUBJECTS and (is_label or names.is_label(variable.name))
    if are_subjects:
        found = Kind(kind.values, left_out="it is an identifier")
    elif count > max(present / 2, 2) or (count > _MOST_LEVELS and variable.type != "labels"):
        cause = f"it has {count:,} different values, too many for a category of {present:,} rows"
        found = Kind(kind.values, left_out=cause)
    else:
        return kind
    flag = f"--cluster {shlex.quote(variable.name)}"
    if use.has_clusters:
        return found
    if not are_subjects:
        return replace(found, note=f"If {variable.name!r} labels subjects or sites, add {flag}.")
    warning = (
        f"{variable.name!r} has {count:,} labels in {present:,} rows, so the rows look clustered. "
        f"Treating them as independent gives too many false discoveries; add {flag}."
    )
    return replace(found, note=Caution(warning))


def _note_on_levels(name: str, spellings: list[Counter[str]], gaps: list[str]) -> str:
    variants = [found for found in spellings if len(found) > 1]
    guesses = [f"{' and '.join(map(repr, found))} were read as one level" for found in variants[:1]]
    if gaps:
        guesses.append(f"{some(gaps)} was read as missing")
    if not guesses:
        return ""
    text = (
        f"In {name!r}, {', and '.join(guesses)}. "
        f"--category {shlex.quote(name)} takes every text as it stands."
    )
    # A slip of the keyboard is rare, so two common spellings may well mean two things.
    are_common = any(found.most_common(2)[1][1] >= max(5, found.total() / 4) for found in variants)
    return Caution(text) if are_common else text
