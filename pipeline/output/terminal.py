"""What the command line prints. Users' text is never read as markup or as a terminal's control codes."""

import shutil
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from textwrap import TextWrapper
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.filesize import decimal
from rich.progress import (
    BarColumn,
    DownloadColumn,
    Progress,
    SpinnerColumn,
    TaskID,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
    TransferSpeedColumn,
)
from rich.table import Table
from rich.text import Text

from ...data.words import CRITERIA_NAMES
from ..waking import waking_for

if TYPE_CHECKING:
    from .outcome import Outcome

_WIDTH_OFF_TERMINAL = 160
_KEPT = {"checked": "kept", "draft": "draft"}


def printable(text: str) -> str:
    return "".join(
        repr(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cs") and char != "\n" else char
        for char in text
    )


def say(text: str = "") -> None:
    print(printable(text))


def _say_wrapped(opening: str, text: str) -> None:
    """A terminal would break the line in mid-word. Elsewhere it stays one line, for `grep`."""
    if not sys.stdout.isatty():
        return say(opening + text)
    width, indent = max(shutil.get_terminal_size().columns, 40), " " * len(opening)
    wrapper = TextWrapper(width, opening, indent, break_long_words=False, break_on_hyphens=False)
    return say(wrapper.fill(printable(text)))


def warn(text: str) -> None:
    print(printable(text), file=sys.stderr)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """The first `text_columns` columns are aligned left, and the figures after them right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, title in enumerate(header):
        table.add_column(
            Text(printable(title)), justify="left" if index < text_columns else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else _WIDTH_OFF_TERMINAL).print(table)


@contextmanager
def progress_bar(step: str) -> Iterator[Callable[[float], None]]:
    """On a terminal only. It pulses until the step reports how far it is."""
    columns = (
        SpinnerColumn(),
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeElapsedColumn(),
    )
    shown = sys.stderr.isatty()
    with Progress(*columns, console=Console(stderr=True), transient=True, disable=not shown) as progress:
        task = progress.add_task(printable(step), total=None)
        yield lambda share_done: progress.update(task, total=1.001, completed=share_done)


@contextmanager
def download_bar(name: str) -> Iterator[Callable[[int, int | None], None]]:
    """It takes the bytes so far and in all. A terminal gets a bar, and a log only the line with the size."""
    columns = (BarColumn(), DownloadColumn(), TransferSpeedColumn(), TimeRemainingColumn())
    shown, tasks = sys.stderr.isatty(), list[TaskID]()
    with Progress(*columns, console=Console(stderr=True), transient=True, disable=not shown) as progress:

        def report(done_bytes: int, total_bytes: int | None) -> None:
            if not tasks:
                size = "size unknown" if total_bytes is None else decimal(total_bytes)
                resumed = f", from {decimal(done_bytes)} on" if done_bytes else ""
                warn(f"Downloading {name} ({size}{resumed})")
                tasks.append(progress.add_task(""))
            progress.update(tasks[0], total=total_bytes, completed=done_bytes)

        yield report


def against(solution: Mapping[str, Any], sid: Mapping[str, Any] | None, figure: str) -> str:
    """A figure, with how far it lies from the SID's."""
    if sid is None:
        return f"{solution[figure]:,.0f}"
    compares = sid[figure] and solution is not sid and solution.get("reaches_exit", True)
    change = f"{100 * (solution[figure] / sid[figure] - 1):+.0f}%" if compares else ""
    return f"{solution[figure]:,.0f} {change:>5}"


def _print_solutions(summary: Mapping[str, Any]) -> None:
    solutions, objective = summary["solutions"], summary["noise_objective"]
    waking = waking_for(objective)
    sid = next((one for one in solutions if one["kind"] == "reference"), None)
    is_corrected = any(
        one["reaches_exit"] and abs(one["comparable_fuel_kg"] - one["fuel_kg"]) >= 0.5 for one in solutions
    )

    def cells(one: Mapping[str, Any]) -> dict[str, str]:
        compares = one["reaches_exit"]
        row = {
            "id": one["id"] + (" *" if one["id"] == summary["recommended"] else "" if compares else " ~"),
            "route": one["name"] or one["planner"] or "",
            "NM": f"{one['length_m'] / 1852:.1f}",
            "s": f"{one['time_s']:,.0f}",
            "fuel kg": against(one, sid, "comparable_fuel_kg" if compares else "fuel_kg"),
            waking.column: against(one, sid, waking.figure),
            "rules": f"{len(one['violations'])} broken" if one["violations"] else _KEPT[one["status"]],
        }
        if objective not in ("extra-awakenings", "awakenings"):
            row[objective] = f"{one['noise']:,.1f}"
        return row

    rows = [cells(one) for one in solutions]
    print_table(list(rows[0]), [list(row.values()) for row in rows], text_columns=2)
    if summary["recommended"]:
        say(
            "* recommended: "
            + ("the quietest for no more fuel than the SID" if sid else "the knee of the front")
        )
    if not all(one["reaches_exit"] for one in solutions):
        say("~ does not reach the exit fix: its figures are for the distance shown")
    if is_corrected:
        say("Fuel is corrected to one altitude and speed at the exit fix.")


def _print_readings(summary: Mapping[str, Any]) -> None:
    for reading in summary["readings"]:
        say(reading["source"])
        for fact in reading["facts"]:
            _say_wrapped("  ", fact)


def limit_words(procedure: Mapping[str, Any]) -> Iterator[str]:
    """The altitude limits that a procedure's record has for other traffic."""
    for held in procedure.get("altitude_limits", ()):
        side, way = ("below", "under") if held["max_altitude_ft"] else ("above", "over")
        altitude_ft = held["max_altitude_ft"] or held["min_altitude_ft"]
        where = f"{altitude_ft:,} ft at {held['distance_m'] / 1852:.1f} NM"
        yield f"At or {side} {where}, to pass {way} {held['other']}."


def _procedure_lines(summary: Mapping[str, Any]) -> Iterator[str]:
    if summary["status"] == "draft":
        yield "Draft: the ground under the route is not known, so it may fly into terrain."
    route = next((one for one in summary["solutions"] if one["id"] == summary["recommended"]), None)
    if route and (procedure := route["procedure"])["climb_gradient_percent"] is not None:
        until = f" to {procedure['gradient_until_ft']:,} ft" if procedure["gradient_until_ft"] else ""
        decides = f", for {found['name']}" if (found := procedure["controlling_obstacle"]) else ""
        speeds = " and ".join(f"{speed} kt" for speed in procedure["speed_limits_kt"])
        limits = f"; turns limited to {speeds}" if speeds else ""
        gradient = f"{procedure['climb_gradient_percent']:g} %{until}{decides}"
        yield f"Procedure: {CRITERIA_NAMES[procedure['criteria']]}; climb at {gradient}{limits}."
        yield from limit_words(procedure)
    best = (summary.get("robustness") or {}).get("sid_on_best_climb") or {}
    if (gain := best.get("gain_percent")) is not None:
        yield f"With no new route, the SID on its own best NADP climb would gain {gain:.0f} %."


def print_outcome(outcome: "Outcome") -> None:
    summary = outcome.summary
    say(summary["name"])
    say()
    if outcome.table:
        print_table(list(outcome.table[0]), [list(row.values()) for row in outcome.table])
    elif summary["solutions"]:
        _print_solutions(summary)
    else:
        _print_readings(summary)
    for remark in outcome.remarks:
        say(remark)
    for line in _procedure_lines(summary):
        _say_wrapped("", line)
    if gains := (summary.get("robustness") or {}).get("gain_range_percent"):
        change = (
            f"fall by {gains[0]:.0f} to {gains[1]:.0f}"
            if gains[0] >= 0
            else f"change by {-gains[1]:+.0f} to {-gains[0]:+.0f}"
        )
        say(f"With other masses, weather, scatter and levels, awakenings {change} %.")
    say()
    for warning in summary["warnings"]:
        _say_wrapped("Note: ", warning)
    times = (
        f"{name} {'cached' if stage['cached'] else format(stage['seconds'], '.1f') + ' s'}"
        for name, stage in summary["stages"].items()
    )
    say(f"Stages: {', '.join(times)}.")
