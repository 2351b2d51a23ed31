"""A `Spec` becomes a `Network`: for the first time, or again after some parameters have changed."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from sojourn._model import spec
from sojourn._model.build_population import Turnover, build_seeds, build_shares, build_turnover, nobody_at_the_start
from sojourn._model.check_exits import Clock, check_loops, check_ties, everyone_leaves
from sojourn._model.check_time import check_period, horizon
from sojourn._model.fit.values import check_fit
from sojourn._model.formula import Formula
from sojourn._model.groups.empty import Vacancies, vacancies_of
from sojourn._model.groups.interpret import Scopes, reported_once
from sojourn._model.groups.join import joined
from sojourn._model.groups.spec import Groups
from sojourn._model.interpret import interpret
from sojourn._model.mistakes import Mistake, refusal
from sojourn._model.network import Flow, Network
from sojourn._model.order import Order, order_of
from sojourn._model.scope import Scope, new_scope
from sojourn._model.spec import DEAD, Expression, Key, Spec
from sojourn.durations import Duration


class Built(NamedTuple):
    """A network, and the working from which the next one can be made quickly."""

    spec: Spec
    order: Order
    scope: Scope
    network: Network
    scopes: tuple[Scope, ...] = ()
    """Those of all the declared groups, if there are any. `scope` is that of the first in the network."""

    @property
    def all_scopes(self) -> tuple[Scope, ...]:
        """One for each group, or without groups the only one."""
        return self.scopes or (self.scope,)


Check = Callable[[Sequence[Scope], list[Mistake]], None]


def first_build(model: Spec, mistakes: list[Mistake]) -> Built:
    """Of a model as it was written. Only here is [fit] checked: at other values, it is the fit that reads it."""
    return build(model, mistakes, check_fit)


def build(model: Spec, mistakes: list[Mistake], also: Check | None = None) -> Built:
    """Work out and check everything. Raises `InputError` with `mistakes` and all that are found here."""
    if model.layout.groups:
        return _build_groups(model, model.layout.groups, mistakes, also)
    order, scope = order_of(model.expressions, mistakes), new_scope(model.layout)
    for key in order.used:
        scope.values[key] = interpret(key, model.expressions[key], scope, mistakes)
    weighted = len(scope.weighted)
    for key in order.unused:
        scope.values[key] = interpret(key, model.expressions[key], scope, mistakes)
    if also:
        also([scope], mistakes)
    return Built(model, order, scope, _assemble(model, scope, weighted, None, mistakes))


def _build_groups(model: Spec, groups: Groups, mistakes: list[Mistake], also: Check | None) -> Built:
    order = order_of(model.expressions, mistakes)

    def worked_out(vacancies: Vacancies) -> tuple[Scopes, int]:
        scopes = Scopes(model.layout, groups, vacancies, [])
        for key in order.used:
            scopes.define(key, model.expressions[key])
        weighted = len(scopes.each[0].weighted)
        for key in order.unused:
            scopes.define(key, model.expressions[key])
        return scopes, weighted

    scopes, weighted = worked_out(Vacancies())
    declared = list(scopes.each)
    if any(vacancies := vacancies_of(declared)):
        scopes, weighted = worked_out(vacancies)
        for scope in scopes.each:
            declared[scope.group] = scope
    mistakes += scopes.mistakes
    if also:
        also(declared, mistakes)
    # Some checks keep quiet after an earlier mistake, so each group starts with one if there is any.
    earlier = mistakes[:1]
    found = [list(earlier) for _ in scopes.each]
    parts = [_network(model, scope, weighted, None, own) for scope, own in zip(scopes.each, found, strict=True)]
    mistakes += reported_once([own[len(earlier) :] for own in found], scopes.names)
    if not mistakes and not any(part.size for part in parts):
        mistakes.append(nobody_at_the_start(0.0))
    network = None if mistakes else joined(model, scopes.names, parts, scopes.each, mistakes)
    if network is None or mistakes:
        raise refusal(mistakes, model.layout.file)
    return Built(model, order, scopes.each[0], network, tuple(declared))


def rebuild(old: Built, changes: Mapping[Key, Expression], mistakes: list[Mistake]) -> Built:
    """Give some parameters new expressions, and work out only what depends on them."""
    expressions = {**old.spec.expressions, **changes}
    model = Spec(old.spec.layout, expressions)
    if old.scopes:
        return build(model, mistakes)
    # New names may change the order, and the loss of a `weighted` changes the numbering of the readings.
    for key, new in changes.items():
        if new.names or (old.scope.weighted and old.spec.expressions[key].names):
            return build(model, mistakes)
    scope, changed = old.scope.copy(), set(changes)
    same_people: Network | None = old.network
    for key in old.order.used + old.order.unused:
        expression = expressions[key]
        if key in changed or not changed.isdisjoint(expression.names):
            changed.add(key)
            scope.values[key] = interpret(key, expression, scope, mistakes)
            if not isinstance(key, str) and key[0] != "flows":
                same_people = None
    return Built(model, old.order, scope, _assemble(model, scope, len(old.network.weighted), same_people, mistakes))


def _assemble(
    model: Spec, scope: Scope, weighted: int, same_people: Network | None, mistakes: list[Mistake]
) -> Network:
    network = _network(model, scope, weighted, same_people, mistakes)
    if mistakes:
        raise refusal(mistakes, model.layout.file)
    return network


def _network(model: Spec, scope: Scope, weighted: int, same_people: Network | None, mistakes: list[Mistake]) -> Network:
    """The network, with the first `weighted` of the scope's weighted sizes: the rest are read by nothing.

    `same_people` is a network whose seeds, births and background deaths still hold, if there is one.
    """
    layout = model.layout
    flows, clocks, doubtful = _flows(model, scope, mistakes)
    turnover: Turnover | Network
    if same_people is None:
        size, seeds = build_seeds(model, scope, mistakes) or (1.0, ())
        turnover = build_turnover(model, scope, size, mistakes)
    else:
        size, seeds, turnover = same_people.size, same_people.seeds, same_people
    period = scope.values.get(spec.PERIOD)
    network = Network(
        compartments=layout.compartments,
        dead=frozenset([layout.compartments.index(DEAD)] if DEAD in layout.compartments else ()),
        flows=flows,
        weighted=tuple(measure for _, measure in scope.weighted.values())[:weighted] if weighted else (),
        seeds=seeds,
        size=size,
        mortalities=turnover.mortalities,
        births=turnover.births,
        born_into=turnover.born_into,
        time_unit=layout.time_unit,
        start_date=layout.start_date,
        period=period if isinstance(period, float) else None,
    )
    for compartment, own in enumerate(clocks):
        if compartment in doubtful:
            own.clear()
        elif len(own) > 1:
            mistakes += check_ties(own)
    mistakes += check_loops(clocks, horizon(layout.time_unit))
    for seed in seeds:
        if seed.ages == "steady" and seed.compartment not in doubtful:
            _check_steady(seed.compartment, clocks[seed.compartment], network, model, scope, mistakes)
    if network.period is not None:
        changing = [
            (value, expression)
            for key, expression in model.expressions.items()
            if not isinstance(key, str) and isinstance(value := scope.values[key], Formula) and value.uses_time
        ]
        mistakes += check_period(network.period, changing, scope.compartments + len(scope.weighted), size)
    return network


def _flows(model: Spec, scope: Scope, mistakes: list[Mistake]) -> tuple[tuple[Flow, ...], list[list[Clock]], set[int]]:
    """The flows, each compartment's clocks, and the compartments that have an exit with a mistake."""
    layout = model.layout
    drawn: dict[int, list[Key]] = {}
    for each in layout.flows:
        if each.probability is not None:
            drawn.setdefault(each.source, []).append(each.probability)
    shares: dict[Key | None, Formula] = {}
    doubtful = set()
    for source, keys in drawn.items():
        whole = f"the probabilities of the flows out of `{layout.compartments[source]}`"
        shares.update(zip(keys, build_shares(tuple(keys), whole, model, scope, mistakes), strict=False))
        if keys[0] not in shares:
            doubtful.add(source)
    flows = []
    clocks: list[list[Clock]] = [[] for _ in layout.compartments]
    for name, source, target, kind, key, probability, keep_age in layout.flows:
        value = scope.values[key]
        if value is None:
            doubtful.add(source)
        elif isinstance(value, Duration):
            flows.append(Flow(name, source, target, False, None, value, shares.get(probability), keep_age))
            clocks[source].append(Clock(flows[-1], value, model.expressions[key]))
        else:
            flows.append(Flow(name, source, target, kind == "infection", scope.formula(value), keep_age=keep_age))
    return tuple(flows), clocks, doubtful


def _check_steady(
    compartment: int, clocks: list[Clock], network: Network, model: Spec, scope: Scope, mistakes: list[Mistake]
) -> None:
    if scope.values.get(spec.LIFE_EXPECTANCY, 0.0) is None:
        return
    mortality = network.mortality_in(compartment)
    if not everyone_leaves([flow for flow in network.flows if flow.source == compartment], clocks, mortality):
        place = next(seed.place for seed in model.layout.seeds if seed.compartment == compartment)
        problem = 'cannot have "steady" ages: under its clocks and constant hazards, some people would never leave'
        hint = 'Leave out `ages`, or give a duration such as `ages = "uniform(min=0, max=10)"`.'
        mistakes.append(Mistake(place, problem, hint))
