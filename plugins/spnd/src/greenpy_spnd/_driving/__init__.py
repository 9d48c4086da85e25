"""The Python that runs the kernels in slices, across blocks and threads.

Work is counted in steps of roughly a microsecond, so that a run with one thread repeats exactly.
The clock only stops the work, and hurries the last cooling of a run that is far from a proof.
"""
