"""The commands, in the order of `--help`. Each one calls the Python function of the same name."""

from typing import Annotated

import typer

import sojourn
from sojourn._cli import console
from sojourn._cli.answer import answer
from sojourn._cli.fit import fit
from sojourn._cli.fit_duration import fit_duration
from sojourn._cli.options import Json, ModelName, Out, Plot, Settings, Tolerance, Until, example, parameter_ranges
from sojourn._cli.output import Output
from sojourn._cli.periodogram import periodogram
from sojourn._cli.progress import ProgressBar
from sojourn._cli.report import report
from sojourn._cli.simulate import simulate
from sojourn._cli.sweep import sweep
from sojourn._cli.tables import data

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="rich",
    context_settings={"help_option_names": ["--help", "-h"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        console.show(f"sojourn {sojourn.__version__}")
        raise typer.Exit


@app.callback(no_args_is_help=True, epilog=example("analyze scarlet-fever"))
def _common(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    """Epidemic models whose stages last any distribution of time."""


@app.command(epilog=example("examples seir > my-model.toml"))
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


@app.command(epilog=example("check fatal-with-waning"))
def check(model: ModelName, settings: Settings = None, json: Json = False, out: Out = None, plot: Plot = None) -> None:
    """Check a model, and say what it means: each compartment's exits and mean stay."""
    answer(model, settings, Output(json, out, plot), lambda loaded, _: sojourn.check(loaded))


@app.command(epilog=example("analyze scarlet-fever --set isolation=7"))
def analyze(
    model: ModelName,
    at: Annotated[str, typer.Option(metavar="TIME", help="Freeze a model that depends on t at this time.")] = "0",
    settings: Settings = None,
    json: Json = False,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Find R0, the equilibria, and whether the disease settles or comes back in waves."""
    answer(model, settings, Output(json, out, plot), lambda loaded, _: sojourn.analyze(loaded, at=at))


app.command(epilog=example("simulate scarlet-fever --until 50y --every 1w --plot outbreaks.png"))(simulate)


@app.command(epilog=example("thresholds scarlet-fever --vary isolation=1:60"))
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

    answer(model, settings, Output(json, out, plot), search)


@app.command(epilog=example("cycles siqr --set isolation=27 --plot cycle.png"))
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

    answer(model, settings, Output(json, out, plot), search)


@app.command(epilog=example("compare control-gamma --until 3y --exponential"))
def compare(
    model: ModelName,
    until: Until,
    exponential: Annotated[
        bool, typer.Option("--exponential", help="Also ask whether exponential durations give the same ranking.")
    ] = False,
    tolerance: Tolerance = 1e-6,
    settings: Settings = None,
    json: Json = False,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Run the model's scenarios, and say which averts the most infections."""

    def study(loaded: "sojourn.Model", progress: ProgressBar) -> "sojourn.Comparison":
        from sojourn._views.summaries.comparison import unfinished

        found = sojourn.compare(loaded, until, exponential=exponential, tolerance=tolerance, progress=progress)
        if warning := unfinished(found):
            console.warn(warning)
        return found

    answer(model, settings, Output(json, out, plot), study)


app.command(epilog=example("sweep siqr --vary R0=2:20:30 --vary isolation=1w:3y:30:log --plot map.png"))(sweep)
app.command(epilog=example("data cases.csv --where region=North --first 2024-01-01 --plot cases.png"))(data)
app.command(epilog=example("fit model.toml cases.csv --plot fit.png --save-model fitted.toml"))(fit)
app.command(epilog=example("fit-duration cases.csv --start first_contact,last_contact --end onset"))(fit_duration)
app.command(epilog=example("periodogram cases.csv --time YEAR,WEEK --column cases --plot periods.png"))(periodogram)
app.command(epilog=example("report scarlet-fever --vary isolation=1:60 --out report.html"))(report)
