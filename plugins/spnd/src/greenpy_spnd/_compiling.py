"""Three ways to compile a function that only other kernels call. None of them may allocate."""

from typing import Any

import numpy as np

from greenpy import kernel

inner = kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)

# For hot helpers: a call would copy every array header of its arguments.
inlined = kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)

# For thin layers over much code. numba optimises all that a function calls once more for each
# layer that it compiles alone, which would add seconds to the first run.
merged = kernel(inline="always")

# numba compiles a function anew for each kind of integer passed to it, and for each literal.
integer: Any = np.int64
