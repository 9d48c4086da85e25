"""The checks that any algorithm or evaluator should pass. Call them from a test of your own."""

from greenpy.testing._algorithms import check_algorithm
from greenpy.testing._evaluators import check_evaluator

__all__ = ["check_algorithm", "check_evaluator"]
