"""spnd-fixed: keep the routes of the full network."""

import numpy as np

from greenpy import Context, Instance, Result
from greenpy_spnd._sizing import Sizer


def run(instance: Instance, context: Context) -> Result:
    every_link = np.ones(instance.network.link_count, np.bool_)
    return Result(Sizer(instance, context.should_stop).plan(every_link))
