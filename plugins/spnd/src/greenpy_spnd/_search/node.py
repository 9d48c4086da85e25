"""A node of the search has one number for each link: DOWN, OPEN, or the connections it needs."""

import numpy as np
from numpy.typing import NDArray

from greenpy import kernel

Node = NDArray[np.int32]

DOWN = -1
OPEN = 0
NO_PLAN = 2**40  # The cost of what cannot be done.

inner = kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
inlined = kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)
