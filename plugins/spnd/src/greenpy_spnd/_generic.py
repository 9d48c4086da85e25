import numpy as np

import greenpy


def _thin(instance, up):
    net = instance.network
    full = greenpy.evaluate(instance, net.connections * up)
    if not full.fits:
        return None
    if instance.survive:
        return net.connections * up
    need = np.ceil(
        full.utilization * net.connections / instance.max_utilization / (1 + 1e-9)
    ).astype(int)
    need = np.maximum(np.maximum(need, net.min_active), up * instance.keep_connected)
    return np.where(need > 0, np.maximum(need, net.min_links), 0)


def fixed(instance, context):
    return greenpy.Result(_thin(instance, np.ones(instance.network.link_count, bool)))


def run(instance, context):
    best = fixed(instance, context).plan
    for link in range(0 if best is None else len(best)):
        if context.should_stop():
            break
        up = best > 0
        up[link] = False
        plan = _thin(instance, up)
        if plan is not None and plan.sum() < best.sum():
            best = plan
    return greenpy.Result(best)
