"""The one list of the commands that take a scenario. It imports nothing, so that `--help` starts at once."""

from collections.abc import Container
from dataclasses import dataclass


@dataclass(frozen=True)
class FileOption:
    """A command's own option, `--NAME FILE`, which sets a key of the scenario."""

    name: str
    key: str
    help: str


@dataclass(frozen=True)
class Command:
    name: str
    help: str
    target: str  # `module:function` within this package, from a `Study` to an `Outcome`
    is_stage: bool = False  # `--force` then applies to that stage alone
    searches: bool = False  # it has a search of its own, cached under its name
    has_table: bool = False  # a scenario with a table of its name is meant for it
    has_one_route: bool = True  # what it recommends is one flight, which `compare` can set beside another
    writes: bool = True  # files, even without `--out`
    options: tuple[FileOption, ...] = ()


def _own_search(name: str, help: str, package: str) -> Command:
    return Command(
        name, help, f"{package}.command:{name}", searches=True, has_table=True, has_one_route=False
    )


def _stage(number: int, name: str, makes: str, searches: bool = False) -> Command:
    return Command(name, f"Stage {number}: {makes}.", f"routes:{name}", is_stage=True, searches=searches)


COMMANDS = {
    command.name: command
    for command in (
        Command("run", "Run every stage, and compare the routes with the published SID.", "routes:run"),
        Command(
            "check",
            "Validate a scenario, and say what was read from each input.",
            "routes:check",
            writes=False,
        ),
        Command("assess", "Score flown tracks beside the SID.", "routes:assess"),
        _own_search(
            "airport", "Design several departures together, clear of arrivals and each other.", "airport"
        ),
        _own_search("allocate", "Design two routes, and share a fleet between them.", "allocation"),
        _own_search("equity", "Share the noise fairly between sensitive places.", "equity"),
        Command(
            "monitors",
            "Set the model beside the levels that noise monitors measured.",
            "monitors.command:monitors",
            has_one_route=False,
            options=(FileOption("events", "monitors.events", "A table of measured events."),),
        ),
        _stage(1, "field", "people, terrain and zones on a grid"),
        _stage(2, "initial", "the take-off roll and the first leg"),
        _stage(3, "surface", "ground tracks from each planner"),
        _stage(4, "altitude", "a front of climbs on each track", searches=True),
        _stage(5, "refine", "track and climb optimised together", searches=True),
        _stage(6, "report", "the report"),
    )
}


def command_for(tables: Container[str]) -> str:
    """The command that a scenario with these tables is meant for."""
    return next((name for name, one in COMMANDS.items() if one.has_table and name in tables), "run")
