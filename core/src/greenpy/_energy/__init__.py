"""What sleeping connections save, as a range from ports alone to ports and optics."""

from greenpy._energy.model import DEFAULT_POWER, KilowattHours, PowerModel, Watts
from greenpy._energy.power_file import load_power
from greenpy._energy.savings import assumptions, watts_saved

__all__ = [
    "DEFAULT_POWER",
    "KilowattHours",
    "PowerModel",
    "Watts",
    "assumptions",
    "load_power",
    "watts_saved",
]
