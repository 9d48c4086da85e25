"""The kernels of simulated annealing."""
