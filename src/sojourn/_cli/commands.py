"""The commands. Each one calls the Python function of the same name."""

import enum
from collections.abc import Callable
from typing import Annotated

import typer

import sojourn
from sojourn._cli import console
from sojourn._cli.options import Json, ModelName, Out, Plot, Settings, parameter_changes, parameter_ranges
from sojourn._cli.output import Output
from sojourn._cli.progress import ProgressBar
from sojourn._result import Result

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="rich",
    context_settings={"help_option_names": ["--help", "-h"]},
)


def _example(*commands: str) -> str:
    return "\n\n".join(["Example:", *(f"  sojourn {command}" for command in commands)])


def _show_version(wanted: bool) -> None:
    if wanted:
        console.show(f"sojourn {sojourn.__version__}")
        raise typer.Exit


@app.callback(no_args_is_help=True, epilog=_example("analyze scarlet-fever"))
def _common(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    """Epidemic models whose stages last any distribution of time."""


@app.command(epilog=_example("examples seir > my-model.toml"))
def examples(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The model to print.")] = None,
    json: Json = False,
) -> None:
    """List the bundled models, or print one to start from."""
    from sojourn._views.data import as_json
    from sojourn._views.document import Paragraph, Table, as_text

    if name is not None:
        text = sojourn.examples(name)
        console.show(as_json({"name": name, "text": text}) if json else text.rstrip("\n"))
    elif json:
        console.show(as_json({"examples": sojourn.examples()}))
    else:
        hint = Paragraph("Run one with 'sojourn analyze NAME', or print it with 'sojourn examples NAME'.")
        console.show(as_text([Table(list(sojourn.examples().items()), "<<"), hint]))


@app.command(epilog=_example("check fatal-with-waning"))
def check(model: ModelName, settings: Settings = None, json: Json = False, out: Out = None, plot: Plot = None) -> None:
    """Check a model, and say what it means: each compartment's exits and mean stay."""
    _answer(model, settings, Output(json, out, plot), lambda loaded, _: sojourn.check(loaded))


@app.command(epilog=_example("analyze scarlet-fever --set isolation=7"))
def analyze(
    model: ModelName,
    at: Annotated[str, typer.Option(metavar="TIME", help="Freeze a model that depends on t at this time.")] = "0",
    settings: Settings = None,
    json: Json = False,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Find R0, the equilibria, and whether the disease settles or comes back in waves."""
    _answer(model, settings, Output(json, out, plot), lambda loaded, _: sojourn.analyze(loaded, at=at))


class Start(enum.StrEnum):
    initial = "initial"
    endemic = "endemic"


@app.command(epilog=_example("simulate scarlet-fever --until 50y --every 1w --plot outbreaks.png"))
def simulate(
    model: ModelName,
    until: Annotated[str, typer.Option(metavar="TIME", help="The last time, as in 200, 12w or 100y.")],
    every: Annotated[str, typer.Option(metavar="TIME", help="The time between outputs.")] = "1",
    tolerance: Annotated[
        float, typer.Option(metavar="SHARE", help="The error allowed in a size, as a share of its largest value.")
    ] = 1e-6,
    start: Annotated[
        Start, typer.Option(help="Start from the model's initial state, or just off the endemic one.")
    ] = Start.initial,
    settings: Settings = None,
    json: Json = False,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Follow the model through time, to a stated accuracy."""

    def solve(loaded: "sojourn.Model", progress: ProgressBar) -> "sojourn.Simulation":
        from sojourn._views.summaries.simulation import unreliability

        run = sojourn.simulate(loaded, until, every=every, tolerance=tolerance, start=start.value, progress=progress)
        if warning := unreliability(run):
            console.warn(warning)
        return run

    _answer(model, settings, Output(json, out, plot), solve)


@app.command(epilog=_example("thresholds scarlet-fever --vary isolation=1:60"))
def thresholds(
    model: ModelName,
    vary: Annotated[
        list[str],
        typer.Option(metavar="NAME=LOW:HIGH", help="A parameter and its range. Give two to map a plane."),
    ],
    settings: Settings = None,
    json: Json = False,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Find the values of a parameter at which the disease invades, or starts to come back in waves."""
    ranges = parameter_ranges(vary, most=2)

    def search(loaded: "sojourn.Model", progress: ProgressBar) -> "sojourn.Thresholds":
        from sojourn._views.summaries.thresholds import incompleteness

        found = sojourn.thresholds(loaded, ranges, progress=progress)
        if warning := incompleteness(found):
            console.warn(warning)
        return found

    _answer(model, settings, Output(json, out, plot), search)


@app.command(epilog=_example("cycles siqr --set isolation=27 --plot cycle.png"))
def cycles(
    model: ModelName,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=LOW:HIGH", help="Also follow the cycles through this range of a parameter."),
    ] = None,
    settings: Settings = None,
    json: Json = False,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Find the recurrent outbreaks themselves: their period, height, troughs and stability."""
    ranges = parameter_ranges(vary, most=1) if vary else None

    def search(loaded: "sojourn.Model", progress: ProgressBar) -> "sojourn.Cycles":
        from sojourn._views.summaries.cycles import unfinished

        found = sojourn.cycles(loaded, ranges, progress=progress)
        if warning := unfinished(found):
            console.warn(warning)
        return found

    _answer(model, settings, Output(json, out, plot), search)


@app.command(epilog=_example("compare control-gamma --until 3y --exponential"))
def compare(
    model: ModelName,
    until: Annotated[str, typer.Option(metavar="TIME", help="The last time, as in 200, 12w or 100y.")],
    exponential: Annotated[
        bool, typer.Option("--exponential", help="Also ask whether exponential durations give the same ranking.")
    ] = False,
    settings: Settings = None,
    json: Json = False,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Run the model's scenarios, and say which averts the most infections."""

    def study(loaded: "sojourn.Model", progress: ProgressBar) -> "sojourn.Comparison":
        from sojourn._views.summaries.comparison import unfinished

        found = sojourn.compare(loaded, until, exponential=exponential, progress=progress)
        if warning := unfinished(found):
            console.warn(warning)
        return found

    _answer(model, settings, Output(json, out, plot), study)


def _answer(
    source: str, settings: list[str] | None, output: Output, compute: Callable[["sojourn.Model", ProgressBar], Result]
) -> None:
    from sojourn._views.parameters import units_of

    changes = parameter_changes(settings)
    output.check(inputs=[source])
    model = sojourn.load(source)
    if tables := model._tables:
        output.check(inputs=tables)
    # From the file, since `--set isolation=7` no longer shows that this is a time.
    units = units_of(model)
    if changes:
        model = model.with_parameters(**changes)
    for warning in model.warnings:
        console.warn(warning)
    with ProgressBar("Working") as progress:
        result = compute(model, progress)
        # Files come first, so that they are kept even if nobody reads the output to its end.
        output.save(result, units)
    output.show(result, model, units)
