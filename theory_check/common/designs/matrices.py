"""Strategies for the matrix lemmas. Entries are small integers, so hypothesis can shrink each."""

from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from theory_check.common.arrays import Floats


def integer_matrices(rows: int, columns: int) -> st.SearchStrategy[Floats]:
    entries = st.sampled_from([0.0, 1.0, -1.0, 2.0, -2.0, 3.0, -3.0])
    return arrays(float, (rows, columns), elements=entries, fill=st.nothing())


def sizes(most: int) -> st.SearchStrategy[int]:
    return st.sampled_from(range(1, most + 1))


def powers_of_two(most: int) -> st.SearchStrategy[float]:
    """Scales from 2**-most to 2**most, by which floats multiply exactly."""
    return st.sampled_from([2.0**k for k in sorted(range(-most, most + 1), key=abs)])


@st.composite
def gram_matrices(draw: st.DrawFn, size: int) -> Floats:
    """Generate positive semidefinite matrices of any rank."""
    root = draw(integer_matrices(draw(sizes(size + 1)), size))
    return root.T @ root * draw(powers_of_two(8))
