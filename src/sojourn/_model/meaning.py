"""What two equal models share, whatever their spacing, their spelling of units or their files."""

from sojourn._model.build import Built
from sojourn._model.interpret import interpret
from sojourn._model.spec import Expression, FitSpec, Key


def meaning_of(built: Built) -> tuple[object, ...]:
    layout, expressions = built.spec
    scopes, fit = built.all_scopes, layout.fit or FitSpec((), ())

    def of_key(key: Key | None) -> object:
        if key is None or key not in expressions:
            return key
        return [scope.values[key] for scope in scopes] if _is_constant(expressions[key]) else _steps(expressions[key])

    def apart(expression: Expression) -> object:
        """Of an expression that is not among the model's own."""
        if not _is_constant(expression):
            return _steps(expression)
        return [interpret((), expression, scope.copy(), []) for scope in scopes]

    return (
        (layout.title, layout.source, layout.time_unit, layout.start_date, layout.groups),
        [(flow.name, flow.kind, of_key(flow.value), of_key(flow.probability)) for flow in layout.flows],
        [flow.keep_age for flow in layout.flows],
        {key: of_key(key) for key in expressions if isinstance(key, str) or key[0] not in ("flows", "initial")},
        [(seed.compartment, of_key(seed.people), of_key(seed.ages)) for seed in layout.seeds],
        {name: {key: apart(value) for key, value in changes} for name, changes in layout.scenarios},
        {each.name: (apart(each.low), apart(each.high)) for each in fit.estimates},
        {each._replace(settings=()): {key: apart(value) for key, value in each.settings} for each in fit.columns},
        fit.data,
    )


def _is_constant(expression: Expression) -> bool:
    return not expression.names and all(step.kind != "series" for step in expression.steps)


def _steps(expression: Expression) -> list[object]:
    return [(s.kind, s.detail[:2] if s.kind == "quantity" else s.detail, s.arity) for s in expression.steps]
