"""What a column's name suggests. A name never decides alone: the values must fit it too."""

import re
from enum import IntEnum
from functools import lru_cache


class Hint(IntEnum):
    """How strongly a name suggests something."""

    NONE = 0
    WEAK = 1  # a measurement could have this name too
    CLEAR = 2


_SUBJECTS = (
    "subject|subj|patient|participant|respondent|person|individual|animal|household|cluster|pair|"
    "set|matched set|stratum|strata"
)
# Alone, these words could name a measurement.
_THINGS = (
    f"{_SUBJECTS}|usubj|pat|pt|hh|fam|family|case|sample|study|record|user|customer|client|obs|"
    "observation|row|serial"
)
_NUMBER = "no|nr|num|number|code"
_EXPLICIT_ID = re.compile(rf"(.* )?({_THINGS}) ?id|id( ?({_NUMBER}|{_THINGS}))?")
_LABELS = re.compile(rf"(.* )?id|[fip]id|({_SUBJECTS})( ?({_NUMBER}))?|{_EXPLICIT_ID.pattern}")
_IDENTIFIER = re.compile(
    rf"(.* )?(no|nr|[fip]id)|({_THINGS})( ?({_NUMBER}|index|idx|key))?|index|idx|key|seqn|mrn|[er]id"
)
_PERHAPS_IDENTIFIER = re.compile(rf"(^| )id\d*( |$)|(id\d*|nr)$| (key|idx|{_THINGS})$")
# Words that merely end in "id" or "date".
_ORDINARY = re.compile(
    r"\b\w*(ac|lip|[aou]|val|sol|hum|rap|rig|[abg]r|b|ov|sm|ram)id\b|\b[klm]id\b"
    r"|\b\w*([iou]|up|man|\bse|\bpre|inun)date[ds]?\b"
)
_ROW_NAMES = re.compile(r"row ?(name|num|number|label)s?|rn|unnamed( \d+)+|(index )?level 0")
_DATE = re.compile(
    r"(^| )(?<!\bto )(\w*date|date\w*|datum|fecha|dob|birthday|timestamp)( |$)|ed (at|on)$"
)
# In clinical trials, the names of dates end in DT.
_EVENT = re.compile(
    r"(admitted|admission|discharged?|onset|created|modified|(last )?updated?|enroll?ed|"
    r"randomi[sz]ed|diagnosed|born|died|do[ade])|.*(dt[cm]?| at| on)"
)
_PERHAPS_DATE = re.compile(
    r"(^| )(day|time|month|week|period|when|start|end|visit|born|birth|death|onset|admission|"
    r"discharge|dt|do[a-z])( |$)|(\w{3}ed|dat)$"
)
_FOLLOW_UP = re.compile(
    r"(^| )((fu|surv|sur|len)time|survival|surv|follow ?up|fu|lenfol|tte|os|pfs|dfs|rfs)( |$)"
    r"|^(time|t|t?stop|aval)\d*$|^(time|days?|weeks?|months?|years) (to|until) "
)
_PERHAPS_FOLLOW_UP = re.compile(
    r"time\d*( |$)|(^| )(duration|tenure)( |$)|^(days?|weeks?|months?|years|tt[a-z]+)$"
)
_STATUS = re.compile(
    r"(^| )(event|cens|cnsr|censor\w*|dead|death|died|deceased|alive|fail(ed|ure)?|relapse|"
    r"recur\w*|churn\w*|fustat|fstat)\d*( |$)"
    r"|^((vital|survival|surv|os|pfs|dfs|rfs) )?status\d*$|^(delta|os|pfs|dfs|rfs)$"
)
_PERHAPS_STATUS = re.compile(rf"^((({_THINGS}|final) ?)?(status|outcome)( code)?|d|e)$")


@lru_cache(maxsize=8)
def _words(name: str) -> str:
    """In lower case with spaces, from camelCase, snake_case and the like."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).lower()


def _hint(is_clear: object, is_weak: object) -> Hint:
    return Hint.CLEAR if is_clear else Hint.WEAK if is_weak else Hint.NONE


def of_identifier(name: str) -> Hint:
    """How strongly the name suggests an identifier: `sample_no` does clearly, and `eid` weakly."""
    words = _words(name)
    return _hint(
        name.startswith("#") or _IDENTIFIER.fullmatch(words) or is_label(name),
        " per " not in words and _PERHAPS_IDENTIFIER.search(_ORDINARY.sub("word", words)),
    )


def is_row_names(name: str) -> bool:
    """Whether this is a name that R or pandas gives to a table's row names."""
    return bool(_ROW_NAMES.fullmatch(_words(name))) or name in ("...1", "_n")


def is_label(name: str) -> bool:
    """Whether even repeated whole numbers under this name would be labels, as under `patient`."""
    return bool(_LABELS.fullmatch(_words(name)))


def is_explicit_id(name: str) -> bool:
    """Whether even fractions under this name would be labels, as under `subject_id`."""
    return bool(_EXPLICIT_ID.fullmatch(_words(name)))


def of_date(name: str) -> Hint:
    """How strongly the name suggests a date: `visit_date` does clearly, and `onset` weakly."""
    words = _words(name)
    is_weak = is_event(name) or _PERHAPS_DATE.search(words)
    return _hint(_DATE.search(_ORDINARY.sub("word", words)), is_weak)


def is_event(name: str) -> bool:
    """Whether the whole name is that of an event, as `admitted` is and `start_salary` is not."""
    return bool(_EVENT.fullmatch(_words(name)))


def of_follow_up(name: str) -> Hint:
    """How strongly the name suggests a survival time: `fu_days` does clearly, and `stime` weakly."""
    return _hint(_FOLLOW_UP.search(_words(name)), _PERHAPS_FOLLOW_UP.search(_words(name)))


def of_status(name: str) -> Hint:
    """How strongly the name suggests a survival status: `died` does clearly, and `outcome` weakly."""
    return _hint(_STATUS.search(_words(name)), _PERHAPS_STATUS.search(_words(name)))
