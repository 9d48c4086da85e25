"""Random numbers for the kernels. numba's own generator belongs to a thread, not to a run."""

import numpy as np
from numpy.typing import NDArray

from greenpy_spnd._compiling import inlined

Random = NDArray[np.uint64]  # The state of a linear congruential generator.


def new_random(seed: int) -> Random:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64).astype(np.uint64)


@inlined
def uniform(random: Random) -> float:
    random[0] = random[0] * np.uint64(6364136223846793005) + np.uint64(1)
    return np.int64(random[0] >> np.uint64(11)) / 2.0**53


@inlined
def below(random: Random, count: int) -> int:
    return int(uniform(random) * count)
