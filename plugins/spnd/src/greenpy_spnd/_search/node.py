"""A node of the search has one number for each link: DOWN, OPEN, or the connections it needs."""

import numpy as np
from numpy.typing import NDArray

Node = NDArray[np.int32]

DOWN = -1
OPEN = 0
NO_PLAN = 2**40  # The cost of what cannot be done.
