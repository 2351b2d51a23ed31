"""What every result can do. Each method imports its view when called, so that computing loads none of them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Result:
    """A result's public fields, and any properties that it lists in `_computed_keys`, are the keys of its JSON form."""

    title: str | None
    time_unit: str
    notes: tuple[str, ...]
    """What was assumed, or could not be settled."""

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints: None for a number that is not finite, `{real, imag}` for a complex one, ISO dates."""
        from sojourn._views.data import plain

        return dict(plain(self))

    def to_frame(self) -> "pd.DataFrame":
        """The table that `--out FILE.csv` writes."""
        from sojourn._views.columns import frame

        return frame(self)

    def plot(self) -> "Figure":
        """The figure that `--plot` writes. It is not registered with pyplot: save it with its `savefig`."""
        from sojourn._views.figures import figure

        return figure(self)

    def __repr__(self) -> str:
        from sojourn._views.document import as_text
        from sojourn._views.summaries import summary

        return as_text(summary(self))

    def _repr_html_(self) -> str:
        from sojourn._views.document import as_html
        from sojourn._views.summaries import summary

        return as_html(summary(self))
