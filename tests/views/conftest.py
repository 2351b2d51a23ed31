"""Results made by hand, so that each view meets cases that few models produce."""

import numpy as np
import pytest

from sojourn._equilibria.results import Analysis, DiseaseFree, Endemic, GenerationTime, Oscillation, Stay
from sojourn._solver.simulation import Simulation


@pytest.fixture
def endemic():
    def make(root=complex(-1e-3, 0.01), **changes):
        root = complex(root)
        fields = {
            "sizes": {"S": 500.0, "I": 5.0},
            "incidence": 1.0,
            "age_at_infection": 3652.5,
            "stable": root.real < 0,
            "unstable_roots": 0 if root.real < 0 else 2 if root.imag else 1,
            "roots": (root, root.conjugate()) if root.imag else (root,),
            "oscillation": Oscillation(root.real, 2 * np.pi / root.imag) if root.imag else None,
        }
        return Endemic(**fields | changes)

    return make


@pytest.fixture
def analysis():
    def make(*states, r0=2.0, **changes):
        fields = {
            "title": "A model",
            "time_unit": "day",
            "notes": (),
            "r0": r0,
            "r0_by_compartment": None if r0 is None else {"I": r0},
            "growth_rate": None,
            "doubling_time": None,
            "generation_time": GenerationTime(5.0, None),
            "r_initial": r0,
            "final_size": None,
            "stages": {"I": Stay(5.0, 2.0, 2.9, {"I -> R": 1.0})},
            "disease_free": None if r0 is None else DiseaseFree({"S": 1000.0, "I": 0.0}, r0 < 1),
            "endemic": states,
        }
        return Analysis(**fields | changes)

    return make


@pytest.fixture
def simulation():
    def make(curve=(10, 400, 30, 2), name="I", **changes):
        size = np.array(curve, dtype=float)
        fields = {
            "title": "A model",
            "time_unit": "day",
            "notes": (),
            "time": np.arange(size.size, dtype=float),
            "dates": None,
            "sizes": {"S": 1000 - size, name: size},
            "flows": {f"S -> {name}": size / 3},
            "infections": 450.0,
            "infected": (name,),
            "tolerance": 1e-6,
            "error_estimate": 1e-8,
            "reliable_until": None,
        }
        return Simulation(**fields | changes)

    return make
