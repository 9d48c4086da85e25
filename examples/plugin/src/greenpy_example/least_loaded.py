"""Sleep the least-loaded link while the traffic still fits."""

import numpy as np

import greenpy


def run(instance: greenpy.Instance, context: greenpy.Context) -> greenpy.Result:
    current = greenpy.evaluate(instance)
    if not current.fits:
        return greenpy.Result()  # No plan, and no proof: a smaller network might still fit.
    context.report(trimmed(current))
    for _ in range(context.options["passes"]):
        untried = np.flatnonzero(current.plan).tolist()
        while untried and not context.should_stop():
            link = untried.pop(current.utilization[untried].argmin())
            plan = current.plan.copy()
            plan[link] = 0
            attempt = greenpy.evaluate(instance, plan)
            if attempt.fits:
                current = attempt
                context.report(trimmed(current))
    return greenpy.Result(context.best_plan)


def trimmed(evaluation: greenpy.Evaluation) -> np.ndarray:
    """The same links, each with only the connections that its load needs."""
    instance, plan = evaluation.instance, evaluation.plan
    needed = np.ceil(plan * evaluation.utilization / instance.max_utilization - 1e-9)
    fewer = np.minimum(plan, np.maximum(needed, 1))
    # Some routings react to capacity, so look again.
    return fewer if greenpy.evaluate(instance, fewer).fits else plan
