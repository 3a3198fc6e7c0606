"""What a column's name suggests. A name never decides alone: the values must fit it too."""

import re
from functools import lru_cache

_IDENTIFIER = re.compile(
    r"(^| )([fip]?id|index|row|key|subject|patient|sample|record|no|nr)$|^(obs|observation|case)$"
)
_ROW_NAMES = re.compile(r"row ?(name|num|number|label)s?|rn|unnamed( \d+)+|level 0")
_UNITS = (
    "subject|subj|patient|participant|respondent|person|individual|animal|household|cluster|pair|"
    "set|matched set|stratum|strata"
)
_LABELS = re.compile(
    rf"(.* )?(id|fid|iid|pid)|({_UNITS}|usubj|pat|pt|hh|fam)( ?id)|({_UNITS})( ?(no|nr|num|number|code))?"
)
_DATE = re.compile(r"(^| )(\w*date|date\w*|datum|fecha|dob|birthday|timestamp|dt)( |$)| (at|on)$")
_PERHAPS_DATE = re.compile(r"(^| )(day|time|month|week|period|when|start|end|visit|born)( |$)")
_FOLLOW_UP = re.compile(
    r"(^| )((fu|surv|sur|len)?time|survival|surv|follow ?up|lenfol|duration|tenure|tte|os|pfs|dfs|rfs)"
    r"( |$)|^(days?|weeks?|months?|years|t)( to .*)?$"
)
_STATUS = re.compile(
    r"(^| )(event|cens|cnsr|censor\w*|dead|death|died|deceased|relapse|fustat|fstat)( |$)"
    r"|^((vital|survival|surv|os|pfs|dfs|rfs) )?status$|^(delta|os|pfs|dfs|rfs)$"
)


@lru_cache(maxsize=8)
def _words(name: str) -> str:
    """In lower case with spaces, from camelCase, snake_case and the like."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).lower()


def is_identifier(name: str) -> bool:
    """Whether distinct whole numbers under this name would be labels, as under `sample_no`."""
    return name.startswith("#") or bool(_IDENTIFIER.search(_words(name))) or is_label(name)


def is_row_names(name: str) -> bool:
    """Whether this is a name that R or pandas gives to a table's row names."""
    return bool(_ROW_NAMES.fullmatch(_words(name))) or name in ("...1", "_n")


def is_label(name: str) -> bool:
    """Whether even repeated whole numbers under this name would be labels, as under `patient_id`."""
    return bool(_LABELS.fullmatch(_words(name)))


def is_date(name: str) -> bool:
    """Whether the name is that of a date, as `visit_date` is."""
    return bool(_DATE.search(_words(name)))


def may_be_date(name: str) -> bool:
    """Whether the name could be that of a date, or of a measurement, as `day` could."""
    return bool(_PERHAPS_DATE.search(_words(name)))


def is_follow_up(name: str) -> bool:
    """Whether the name could be that of a survival time."""
    return bool(_FOLLOW_UP.search(_words(name)))


def is_status(name: str) -> bool:
    """Whether the name could be that of the column that says if a survival time is censored."""
    return bool(_STATUS.search(_words(name)))
