"""The closed forms of the papers, as functions of numbers and durations.

Use any one unit for all times, and its inverse for rates; results are in that unit.

>>> from sojourn import theory
>>> from sojourn.durations import uniform
>>> stage = uniform(min=1, max=2)
>>> round(theory.critical_isolation(r0=6.4, latent=stage, infectious=stage), 1)
10.4
"""

from sojourn.theory._control import ControlNumber, control_reproduction_number
from sojourn.theory._exponential import IsolationWindow, LumpedStage, isolation_window, lumped_stage
from sojourn.theory._isolation import critical_isolation, critical_isolation_lower_bound, reduced_activity_criterion
from sojourn.theory._periods import dietz_period, interepidemic_period, r0_bounds
from sojourn.theory._switches import StabilitySwitch, stability_switches

__all__ = [
    "ControlNumber",
    "IsolationWindow",
    "LumpedStage",
    "StabilitySwitch",
    "control_reproduction_number",
    "critical_isolation",
    "critical_isolation_lower_bound",
    "dietz_period",
    "interepidemic_period",
    "isolation_window",
    "lumped_stage",
    "r0_bounds",
    "reduced_activity_criterion",
    "stability_switches",
]
