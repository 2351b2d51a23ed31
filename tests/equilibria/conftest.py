"""An independent reference: a model whose clocks are all Erlang, written out as ordinary differential equations."""

import re

import numpy as np
import pytest

from sojourn import Model

ERLANG = re.compile(r"gamma\(mean=([^,]+), shape=(\d+)\)")
FUNCTIONS = {"exp": np.exp, "sqrt": np.sqrt}


class Ode:
    """Takes the `flows` and `population` of a model, with at most one clock running in a compartment at a time."""

    def __init__(self, flows, population, initial=None):
        self.model = Model(flows=flows, population=population, initial=initial or {})
        self.arrows = [(*name.split(" -> "), flow) for name, flow in flows.items()]
        self.names = [name for name in self.model.compartments if name != "dead"]
        self.mortality = 1 / population.get("life_expectancy", np.inf)
        self.births = population.get("births", population["size"] * self.mortality)
        self.born_into = population.get("born_into", {self.names[0]: 1.0})
        self.owners, self.entering, steps = [], [], []
        for name in self.names:
            clocks = [(target, flow) for source, target, flow in self.arrows if source == name and "after" in flow]
            for target, flow in clocks or [(None, {})]:
                mean, shape = ERLANG.fullmatch(flow["after"]).groups() if target else (np.inf, 1)
                for step in range(int(shape)):
                    self.owners.append(name)
                    self.entering.append(flow.get("probability", 1.0) * (step == 0))
                    steps.append((int(shape) / float(mean), target if step == int(shape) - 1 else None))
        self.owners, self.entering = np.array(self.owners), np.array(self.entering)
        self.clocks = -np.diag([rate + self.mortality for rate, _ in steps])
        for index, (rate, target) in enumerate(steps):
            self.clocks[:, index] += rate * (self.into(target) if target else np.arange(len(steps)) == index + 1)

    def into(self, name):
        return self.entering * (self.owners == name)

    def sizes(self, x):
        return {name: x[self.owners == name].sum() for name in self.names}

    def linear_part(self, sizes):
        names = {**FUNCTIONS, **sizes, "N": sum(sizes.values())}
        matrix = self.clocks.astype(complex)
        for source, target, flow in self.arrows:
            if "after" not in flow:
                leaving = eval(str(flow.get("infection", flow.get("rate"))), names) * (self.owners == source)
                matrix += np.outer(self.into(target), leaving) - np.diag(leaving)
        born = sum(share * self.into(name) for name, share in self.born_into.items())
        return matrix, eval(str(self.births), names) * born

    def change(self, x):
        matrix, born = self.linear_part(self.sizes(x))
        return matrix @ x + born

    def steady(self, sizes):
        """The steady state under the hazards that these sizes give, with the same total."""
        matrix, born = self.linear_part(sizes)
        if self.mortality:
            return np.linalg.solve(matrix, -born).real
        matrix[0], born[0] = 1.0, -sum(sizes.values())
        return np.linalg.solve(matrix, -born).real

    def eigenvalues(self, sizes):
        """Of the Jacobian, rightmost first."""
        x = self.steady(sizes)
        jacobian = np.array([self.change(x + 1e-30j * unit).imag * 1e30 for unit in np.eye(len(x))]).T
        values = np.linalg.eigvals(jacobian)
        return values[np.argsort(-values.real)]


def random_keys(seed, unit=1.0):
    """A random Erlang model with some of: births, waning, deaths, isolation, reinfection, treatment and branches."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def clock(low, high):
        return {"after": f"gamma(mean={between(low, high) * unit!r}, shape={rng.integers(1, 5)})"}

    is_open = rng.random() < 0.7
    beta, mean = between(1.1, 30) / unit, between(2, 10)
    among = rng.choice(["N", "(N - Q)", "10000"])
    boost = between(0.5, 30) * (rng.random() < 0.3)
    force = f"{beta / mean!r} * (I + 0.02 * Q) / {among} * (1 + {boost!r} * I / 10000)"
    flows = {
        "S -> E": {"infection": force},
        "E -> I": clock(1, 10),
        "I -> Q": clock(mean, mean),
        "Q -> R": clock(2, 60),
    }
    if not is_open or rng.random() < 0.5:
        flows["R -> S"] = clock(20, 2000)
    if rng.random() < 0.3:
        flows["R -> E"] = {"infection": f"{between(0.01, 0.5)!r} * {force}"}
    if rng.random() < 0.3:
        flows["I -> R"] = {"rate": f"{between(0.05, 2) / unit!r} / (1 + I / {between(1, 300)!r})"}
    if is_open and rng.random() < 0.4:
        flows["I -> dead"] = {"rate": between(1e-3, 0.1) / unit}
    if rng.random() < 0.3:
        flows["Q -> R"]["probability"], flows["Q -> S"] = 0.75, clock(2, 30) | {"probability": 0.25}
    return flows, {"size": 10_000} | ({"life_expectancy": between(500, 30_000) * unit} if is_open else {})


@pytest.fixture
def ode():
    return Ode


@pytest.fixture
def random_ode():
    return lambda seed, unit=1.0: Ode(*random_keys(seed, unit))
