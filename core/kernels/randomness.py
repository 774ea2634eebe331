"""Random numbers for kernels, with the state in an array (Steele, Lea and Flood's SplitMix64)."""

import numpy as np

from core.kernels.jit import inlined
from instances.arrays import Ints


def new_state(rng: np.random.Generator) -> Ints:
    """Return a kernel's random state, seeded from the run's generator."""
    return rng.integers(0, 2**62, size=1)


@inlined
def uniform(state: Ints) -> float:
    """Draw from [0, 1)."""
    bits = np.uint64(state[0]) + np.uint64(0x9E3779B97F4A7C15)
    state[0] = np.int64(bits)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 9007199254740992.0


@inlined
def below(state: Ints, count: int) -> int:
    """Draw from 0 to `count` - 1."""
    return int(uniform(state) * count)


@inlined
def shuffle(state: Ints, items: Ints, count: int) -> None:
    """Put the first `count` items in random order."""
    for last in range(count - 1, 0, -1):
        other = below(state, last + 1)
        items[last], items[other] = items[other], items[last]
