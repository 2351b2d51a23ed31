import itertools

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import sojourn


@pytest.fixture
def build():
    """A model from its flows. Bare text is a duration, or a force of infection if it names `N`."""

    def build(flows, initial, size=None, life=None, **keys):
        def table(flow):
            return {"infection" if "N" in flow else "after": flow} if isinstance(flow, str) else flow

        population = {"size": size, "life_expectancy": life, **keys.pop("population", {})}
        if population := {key: value for key, value in population.items() if value is not None}:
            keys["population"] = population
        return sojourn.Model(flows={name: table(flow) for name, flow in flows.items()}, initial=initial, **keys)

    return build


@pytest.fixture
def worst_error():
    """The worst error of the sizes that are given, each as a share of its largest value."""

    def worst_error(run, exact):
        return max(np.abs(run.sizes[name] - values).max() / np.max(values) for name, values in exact.items())

    return worst_error


@pytest.fixture
def integrate():
    """An ODE system by DOP853, restarted at each of `switches`, with one row for each variable."""

    def integrate(slope, state, times, switches=(), atol=1e-14):
        edges = [0.0, *switches, times[-1]]
        values = np.empty((len(state), len(times)))
        for low, high in itertools.pairwise(edges):
            inside = np.nextafter(low, high), np.nextafter(high, low)
            piece = solve_ivp(
                lambda t, y, inside=inside: slope(min(max(t, inside[0]), inside[1]), y),
                (low, high),
                state,
                "DOP853",
                rtol=1e-13,
                atol=atol,
                dense_output=True,
            )
            if (here := (times >= low) & (times <= high)).any():
                values[:, here] = piece.sol(times[here])
            state = piece.y[:, -1]
        return values

    return integrate
