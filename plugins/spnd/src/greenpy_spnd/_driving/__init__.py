"""The Python that runs the kernels in slices, across blocks and threads.

Work is counted in steps of roughly a microsecond, never by the clock, so that a run with one
thread repeats exactly.
"""
