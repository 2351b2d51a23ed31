"""Warnings about the groups: those with nobody in them, and the contact matrix."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from sojourn._model.build import Built
from sojourn._model.groups.read import CONTACTS
from sojourn._model.mistakes import Mistake, Place, listing
from sojourn._model.spec import SIZE

UNEVEN = 0.02
"""A smaller mismatch is that of rounded entries, or of a census from another year."""
BETTER = 0.5
"""The transposed matrix must leave less than this share of the mismatch. Noise in a survey favours neither."""


def about_empty_groups(built: Built) -> Iterator[Mistake]:
    present = set(built.network.groups)
    if empty := [name for name in built.network.declared_groups if name not in present]:
        path = SIZE if SIZE in built.spec.expressions else ("initial",)
        several = len(empty) > 1
        problem = f"{'have nobody in them' if several else 'has nobody in it'}, and no births"
        hint = f"The results are those of the model without {'them' if several else 'it'}."
        yield Mistake(Place(path, f"the group{'s' * several} {listing(empty)}"), problem, hint, at_key=True)


def about_contacts(built: Built) -> Iterator[Mistake]:
    layout, expressions = built.spec
    if layout.groups is None or (contacts := layout.groups.contacts) is None:
        return
    place = Place(CONTACTS, "`contacts`")
    steps = (step for key in built.order.used for step in expressions[key].steps)
    if not any(step.kind == "call" and step.detail[0] == "mix" for step in steps):
        yield Mistake(place, "is not used", "It acts only through `mix`, as in `beta * mix(I / N)`.", at_key=True)
        return
    people = dict(zip(built.network.groups, built.network.group_sizes, strict=True))
    present = [index for index, name in enumerate(layout.groups.names) if people.get(name)]
    sizes, contacts = np.array([size for size in people.values() if size]), contacts[np.ix_(present, present)]
    given, transposed = _mismatch(contacts, sizes), _mismatch(contacts.T, sizes)
    if given > UNEVEN and transposed < BETTER * given:
        problem = (
            f"looks transposed: with these population sizes, the contacts of one group with another and those back "
            f"differ by {given:.1%}, but by only {transposed:.1%} with rows and columns exchanged"
        )
        hint = "Row i must hold the contacts that one person in group i has with each group."
        yield Mistake(place, problem, hint, at_key=True)


def _mismatch(contacts: NDArray[np.float64], sizes: NDArray[np.float64]) -> float:
    """Every contact has two ends, so `size[i] contacts[i, j] = size[j] contacts[j, i]`. This is how far that fails."""
    totals = (sizes / sizes.max())[:, None] * contacts
    np.fill_diagonal(totals, 0.0)
    return float(np.abs(totals - totals.T).sum() / (2 * totals.sum())) if totals.any() else 0.0
