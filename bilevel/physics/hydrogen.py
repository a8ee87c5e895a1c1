"""The work of compressing and pre-cooling hydrogen, in MWh of electricity per kg.

CoolProp takes two seconds to load, so only a plant that needs the real gas imports it.
"""

import math
from functools import lru_cache
from itertools import pairwise

GAS_CONSTANT = 4124.2  # J/(kg K)
HEAT_CAPACITY_RATIO = 1.4
_JOULES_PER_MWH = 3.6e9
_PASCAL_PER_BAR = 1e5


def ideal_compression_work(pressure_ratio: float, inlet_kelvin: float, efficiency: float, stages: int = 1) -> float:
    """Adiabatic compression of an ideal gas, in equal stages with cooling back to the inlet temperature."""
    exponent = (HEAT_CAPACITY_RATIO - 1) / HEAT_CAPACITY_RATIO
    ideal = stages * GAS_CONSTANT * inlet_kelvin / exponent * (pressure_ratio ** (exponent / stages) - 1)
    return ideal / efficiency / _JOULES_PER_MWH


@lru_cache(256)
def compression_work(
    inlet_bar: float, outlet_bar: float, inlet_kelvin: float, efficiency: float, stages: int = 1
) -> float:
    """The same for the real gas: each stage's rise in enthalpy at constant entropy (CoolProp). Raises ValueError."""
    pascals = [_PASCAL_PER_BAR * inlet_bar * (outlet_bar / inlet_bar) ** (k / stages) for k in range(stages + 1)]
    rise = sum(_isentropic_rise(low, high, inlet_kelvin) for low, high in pairwise(pascals))
    return rise / efficiency / _JOULES_PER_MWH


def _isentropic_rise(inlet_pascal: float, outlet_pascal: float, inlet_kelvin: float) -> float:
    """In J/kg. CoolProp's own search by entropy ends at 1500 K, which one stage from 1 to 350 bar passes."""
    from CoolProp.CoolProp import PT_INPUTS, AbstractState

    gas = AbstractState("HEOS", "Hydrogen")
    gas.update(PT_INPUTS, inlet_pascal, inlet_kelvin)
    enthalpy, entropy = gas.hmass(), gas.smass()
    kelvin = inlet_kelvin * (outlet_pascal / inlet_pascal) ** (1 - 1 / HEAT_CAPACITY_RATIO)
    for _ in range(50):  # Newton's method on the logarithm of the temperature, along which the entropy rises by cp
        gas.update(PT_INPUTS, outlet_pascal, kelvin)
        step = (entropy - gas.smass()) / gas.cpmass()
        if abs(step) < 1e-10:
            return float(gas.hmass() - enthalpy)
        kelvin *= math.exp(step)
    raise ValueError("no temperature at the outlet has the inlet's entropy")


def precooling_work(
    inlet_bar: float, inlet_kelvin: float, outlet_bar: float, outlet_kelvin: float, cop: float
) -> float:
    """The real gas's drop in enthalpy from store to nozzle (CoolProp), over the chiller's COP."""
    from CoolProp.CoolProp import PropsSI

    inlet = PropsSI("H", "P", inlet_bar * _PASCAL_PER_BAR, "T", inlet_kelvin, "Hydrogen")
    outlet = PropsSI("H", "P", outlet_bar * _PASCAL_PER_BAR, "T", outlet_kelvin, "Hydrogen")
    return (inlet - outlet) / cop / _JOULES_PER_MWH
