"""Random streams that depend on the seed and the column, never on the thread."""

from numbers import Integral

import numpy as np

RandomState = int | np.random.Generator | np.random.RandomState | None

# Keeps our streams apart from any that the caller made, from the same seed, to simulate X.
_DOMAIN = 0x1A550


class Streams:
    def __init__(self, random_state: RandomState) -> None:
        if random_state is None:
            self.entropy = int(np.random.default_rng().integers(2**63))
        elif isinstance(random_state, np.random.Generator | np.random.RandomState):
            self.entropy = int.from_bytes(random_state.bytes(16), "little")
        elif isinstance(random_state, Integral) and random_state >= 0:
            self.entropy = int(random_state)
        else:
            raise ValueError(
                "random_state must be None, a non-negative integer or a NumPy generator, "
                f"not {random_state!r}."
            )

    def __getitem__(self, column: int) -> np.random.Generator:
        key = (_DOMAIN, int(column))
        return np.random.default_rng(np.random.SeedSequence(self.entropy, spawn_key=key))
