"""The rows in the order that --cluster and --time call for."""

import numpy as np

from theory_check.audit.layout import Layout
from theory_check.audit.notes import Note
from theory_check.audit.reading import Problem, Refused
from theory_check.audit.rows import Rows
from theory_check.common.arrays import Floats

# Months differ in length by less than this factor; a missing step doubles one.
_UNEVEN = 1.5


def arrange(
    kept: np.ndarray,
    cluster: tuple[str, Floats] | None,
    time: tuple[str, Floats] | None,
    layout: Layout,
    note: Note,
) -> tuple[np.ndarray, Rows]:
    """The `kept` samples, sorted by cluster and then time if there is a time; and their dependence.

    `cluster` and `time` each have a column's name, and its values for every sample.
    """
    clusters = np.zeros(len(kept), int)
    if cluster:
        clusters = np.unique(cluster[1][kept], return_inverse=True)[1]
        sizes = np.bincount(clusters)
        if len(sizes) < 2:
            raise Refused([Problem(f"--cluster {cluster[0]!r} has fewer than two labels.")])
        note(
            f"{cluster[0]!r} puts the rows in {len(sizes):,} clusters, the largest of {sizes.max():,}."
        )
    if time:
        order = np.lexsort((time[1][kept], clusters))
        kept, clusters = kept[order], clusters[order]
        follows = np.flatnonzero(np.diff(clusters) == 0)
        steps = np.diff(time[1][kept])[follows]
        if (ties := follows[steps == 0]).size:
            first, second = (layout.place(i) for i in kept[ties[0] : ties[0] + 2])
            advice = (
                f"Within one {cluster[0]!r}, each time must occur once."
                if cluster
                else "If the table has several series, name their labels with --cluster."
            )
            message = f"--time {time[0]!r} has the same value in {first} and {second}"
            raise Refused([Problem(f"{message} ({len(ties):,} such ties in all). {advice}")])
        note(f"The rows were sorted by {time[0]!r}{' within each cluster' if cluster else ''}.")
        if steps.size and (long := np.count_nonzero(steps > _UNEVEN * np.median(steps))):
            note(
                f"Of the {len(steps):,} steps in {time[0]!r}, {long:,} are longer than usual. Only the "
                "order of the rows is used, so they count as one step each."
            )
    names = (None if column is None else column[0] for column in (cluster, time))
    return kept, Rows(clusters if cluster else None, *names)
