"""A row of the table of ours against a peer."""

from theory_check.common.results.bench import Race


def race_row(
    job: str, ours: float, peer: str, theirs: float, must: float, detail: str = ""
) -> Race:
    """Times are in seconds. `must` is the target for their ratio, or 0 if there is none."""
    return Race(
        job=job, peer=peer, detail=detail, ours=ours, theirs=theirs, ratio=theirs / ours, must=must
    )
