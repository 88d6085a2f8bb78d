"""The command line. It imports the rest of quietclimb only once it knows what is wanted."""

import inspect
import io
import sys
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ...data.errors import BAD_INPUT, NO_ROUTE, InputError, NoRouteError
from ..studies.registry import COMMANDS, Command

app = typer.Typer(
    help="Design departure routes that wake fewer people for the same fuel. Not for navigation.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

AsJson = Annotated[bool, typer.Option("--json", help="Print the summary as JSON, and nothing else.")]
Anp = Annotated[Path | None, typer.Option(metavar="FOLDER|ZIP", help="The full ANP database.")]
Cifp = Annotated[Path | None, typer.Option(metavar="FILE", help="Your own ARINC 424 or X-Plane procedures.")]


def _print_version(is_wanted: bool) -> None:
    if is_wanted:
        from importlib.metadata import version

        print(f"quietclimb {version('quietclimb')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def _scenario_command(command: Command) -> Callable[..., None]:
    def carry_out_command(
        context: typer.Context,
        scenario: Annotated[str, typer.Argument(help="A TOML file, or a bundled example's name.")],
        out: Annotated[Path | None, typer.Option(metavar="DIR", help="By default results/SCENARIO.")] = None,
        assignments: Annotated[
            list[str] | None,
            typer.Option("--set", metavar="KEY=VALUE", help="Change a dotted key. Repeatable."),
        ] = None,
        seed: Annotated[int | None, typer.Option(metavar="N", help="The searches' random seed.")] = None,
        planner: Annotated[
            list[str] | None, typer.Option(metavar="NAME|FILE.py:CALLABLE", help="Repeat it to compare.")
        ] = None,
        optimiser: Annotated[str | None, typer.Option(metavar="NAME", help="For every search.")] = None,
        population: Annotated[
            list[str] | None, typer.Option(metavar="FILE[:COLUMN]", help="Who lives where. Repeatable.")
        ] = None,
        terrain: Annotated[
            list[Path] | None, typer.Option(metavar="FILE", help="Elevations or peaks. Repeatable.")
        ] = None,
        track: Annotated[
            list[Path] | None, typer.Option(metavar="FILE...", help="Flown tracks, or a folder.")
        ] = None,
        aircraft: Annotated[str | None, typer.Option(metavar="TYPE", help="An ICAO type code.")] = None,
        mass_kg: Annotated[float | None, typer.Option(metavar="N", help="The take-off mass.")] = None,
        anp: Anp = None,
        force: Annotated[bool, typer.Option("--force", help="Run again even what is cached.")] = False,
        as_json: AsJson = False,
        **own: Path | None,
    ) -> None:
        from ...data.scenario.load import load_scenario
        from ..output import terminal
        from ..runner import Runner
        from ..studies.commands import carry_out
        from ..study import Study
        from .first_run import helped_to_compile
        from .overrides import overrides_from

        more_tracks = [Path(word) for word in context.args]  # as in `--track a.csv b.csv`
        if more_tracks and not track:
            raise InputError(
                f"'{more_tracks[0]}' follows the scenario with no option. Put --track before tracks, and "
                "give each other file its own option."
            )
        overrides = overrides_from(
            assignments or [],
            seed=seed,
            planners=planner or [],
            optimiser=optimiser,
            population=population or [],
            terrain=terrain or [],
            tracks=[*(track or []), *more_tracks],
            aircraft=aircraft,
            mass_kg=mass_kg,
            anp=anp,
            files={option.key: own[option.name] for option in command.options},
        )
        # A stage's own command forces that stage alone.
        runner = Runner(
            forced=[command.name] if force and command.is_stage else force, watch=terminal.progress_bar
        )
        folder = out or (Path("results") / Path(scenario).stem if command.writes else None)
        with helped_to_compile(command.writes):
            outcome = carry_out(command.name, Study(load_scenario(scenario, overrides), runner), folder)
        if as_json:
            sys.stdout.write(outcome.files["summary.json"].decode())
            return
        terminal.print_outcome(outcome)
        if folder:
            terminal.say(
                f"Wrote {folder / ('report.html' if 'report.html' in outcome.files else 'summary.json')}"
            )

    _add_options(carry_out_command, command)
    return carry_out_command


def _add_options(function: Callable[..., None], command: Command) -> None:
    """typer reads the signature, so the command's own options take the place of `**own` there."""
    signature = inspect.signature(function)
    *shared, _ = signature.parameters.values()
    own = [
        shared[-1].replace(
            name=option.name,
            default=None,
            annotation=Annotated[Path | None, typer.Option(metavar="FILE", help=option.help)],
        )
        for option in command.options
    ]
    vars(function)["__signature__"] = signature.replace(parameters=[*shared[:2], *own, *shared[2:]])


for _command in COMMANDS.values():
    app.command(_command.name, help=_command.help, context_settings={"allow_extra_args": True})(
        _scenario_command(_command)
    )


@app.command()
def init(
    icao: Annotated[str, typer.Argument(help="The airport, such as KDEN.")],
    runway: Annotated[str, typer.Argument(help="Its runway, such as 08.")],
    to: Annotated[
        str | None, typer.Option(metavar="FIX|LAT,LON", help="Where it ends; with --sid, its transition.")
    ] = None,
    sid: Annotated[
        str | None, typer.Option(metavar="NAME", help="The published SID to compare with.")
    ] = None,
    cifp: Cifp = None,
    fetch: Annotated[bool, typer.Option("--fetch", help="Download what `fetch` does, too.")] = False,
    aircraft: Annotated[str | None, typer.Option(metavar="TYPE", help="By default B738, if it fits.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="By default ICAO-RUNWAY.toml.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a scenario for any runway, ready to run."""
    from .init import write_new_scenario

    write_new_scenario(icao, runway, to, aircraft, output, force, sid=sid, cifp=cifp, fetch=fetch)


class Source(StrEnum):
    POPULATION = "population"
    TERRAIN = "terrain"
    PROCEDURES = "procedures"
    OBSTACLES = "obstacles"
    AIRPORTS = "airports"


@app.command()
def fetch(
    scenario: Annotated[str, typer.Argument(help="A TOML file, or a bundled example to copy.")],
    only: Annotated[list[Source] | None, typer.Option(help="Just this source. Repeatable.")] = None,
) -> None:
    """Download people, ground and procedures, and name clips of them in the scenario."""
    from ..fetch.command import fetch_command

    fetch_command(scenario, [source.value for source in only or ()])


@app.command()
def batch(
    study: Annotated[Path, typer.Argument(help="A TOML file: a scenario and a matrix of cases.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="By default results/STUDY.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="An existing Dask cluster.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Local processes. By default, one for each core.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Run again even what is cached.")] = False,
    as_json: AsJson = False,
) -> None:
    """Run many scenarios, on local processes or a Dask cluster."""
    from ..batch.command import batch_command

    raise typer.Exit(batch_command(study, out, scheduler, workers, force, as_json))


class CacheAction(StrEnum):
    INFO = "info"
    CLEAR = "clear"


@app.command()
def cache(
    action: CacheAction,
    downloads: Annotated[
        bool, typer.Option("--downloads", help="Clear what `fetch` downloaded, too.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Show the cache's folder and size, or remove what quietclimb wrote there."""
    from .cache import cache_command

    cache_command(action is CacheAction.CLEAR, as_json, downloads)


@app.command()
def compare(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR DIR...", help="Folders that runs wrote.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write a page here.")] = None,
    as_json: AsJson = False,
) -> None:
    """Set finished runs side by side."""
    from .compare import compare_runs

    compare_runs(folders, out, as_json)


class Listing(StrEnum):
    EXAMPLES = "examples"
    AIRCRAFT = "aircraft"
    PLANNERS = "planners"
    OPTIMISERS = "optimisers"
    SIDS = "sids"


@app.command("list")
def list_(
    what: Listing,
    airport: Annotated[str | None, typer.Argument(help="For sids: the airport, such as KJFK.")] = None,
    anp: Anp = None,
    cifp: Cifp = None,
    fetch: Annotated[bool, typer.Option("--fetch", help="For sids: download the FAA's CIFP.")] = False,
    as_json: AsJson = False,
) -> None:
    """List the examples, aircraft, planners or optimisers, or an airport's SIDs."""
    if what is Listing.SIDS:
        if not airport:
            raise InputError("Name the airport, as in: quietclimb list sids KJFK")
        from .sids import print_sids

        return print_sids(airport, cifp, fetch, as_json)
    if airport or cifp or fetch:
        raise InputError(f"An airport, --cifp and --fetch are for `list sids`, not `list {what}`.")
    from .listings import print_listing

    return print_listing(what.value, anp, as_json)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name must not crash a legacy console
    try:
        app(prog_name="quietclimb")
    except (InputError, NoRouteError) as error:
        from ..output.terminal import warn

        is_bad_input = isinstance(error, InputError)
        warn(f"{'Error' if is_bad_input else 'No route'}: {error}")
        sys.exit(BAD_INPUT if is_bad_input else NO_ROUTE)
