"""The FAA's procedures and obstacles, which cover the United States and its territories."""

import csv
import datetime
import io
import math
from pathlib import Path

import numpy as np

from ...data.geodesy import LocalFrame
from ...data.grid import Grid
from ...data.readers.procedures.arinc424 import is_arinc, record_lines
from ...data.readers.procedures.excerpt import cut_excerpt
from ...data.scenario.sources import Area
from .area import area_round
from .clips import Cut
from .contents import Member, check_table
from .downloads import BadContentError, Download, DownloadError, Downloads, date_of
from .transfer import NoConnectionError, NotFoundError

COUNTRIES = ("US", "PR", "VI", "GU", "AS", "MP", "UM")

_A_CYCLE_START, _CYCLE = datetime.date(2026, 10, 1), datetime.timedelta(days=28)
_CIFP = Member("FAACIFP18", 500_000_000)
_DOF = Member("DOF.CSV", 1_000_000_000)
_DOF_COLUMNS = ("OAS", "TYPE", "LATDEC", "LONDEC", "AGL", "AMSL", "ACCURACY")  # those that a clip keeps
_OBSTACLE_RIM_M = 10_000.0  # a route at the study area's edge is protected for 5 NM beyond it


def today() -> datetime.date:
    return datetime.datetime.now(datetime.UTC).date()


def cycle_start(day: datetime.date) -> datetime.date:
    """The day on which the AIRAC cycle that holds this day took effect. The FAA names the file after it."""
    return _A_CYCLE_START + _CYCLE * ((day - _A_CYCLE_START) // _CYCLE)


def _check_cifp(archive: Path) -> None:
    with _CIFP.unpacked(archive) as path:
        if not (path.stat().st_size and is_arinc(path)):
            raise BadContentError(f"its {_CIFP.name} holds no ARINC 424 records")


def _cifp(start: datetime.date) -> Download:
    url = f"https://aeronav.faa.gov/Upload_313-d/cifp/CIFP_{start:%y%m%d}.zip"
    return Download(url, 200_000_000, _check_cifp)


def _start_of(cifp: Path) -> datetime.date:
    return datetime.datetime.strptime(cifp.stem, "CIFP_%y%m%d").date()


def _noted(cifp: Path, downloads: Downloads) -> Path:
    start, current = _start_of(cifp), cycle_start(today())
    if start != current:
        state = f"ran out on {start + _CYCLE}" if start < current else f"takes effect only on {start}"
        downloads.notes.append(f"{cifp.name} is used in place of the current cycle, though it {state}.")
    return cifp


def held_cifp(downloads: Downloads) -> Path | None:
    """The latest CIFP in the downloads folder that has taken effect. This never uses the network."""
    start = cycle_start(today())
    held = (downloads.held(_cifp(start - age * _CYCLE)) for age in range(130))
    found = next(filter(None, held), None)
    return found and _noted(found, downloads)


def current_cifp(downloads: Downloads) -> Path:
    """Today's cycle. Around the day of a change the server may have only the one before, or the next."""
    start = cycle_start(today())
    try:
        return downloads.get(_cifp(start))
    except DownloadError as error:
        for other in (start - _CYCLE, start + _CYCLE) if isinstance(error.cause, NotFoundError) else ():
            try:
                return _noted(downloads.get(_cifp(other)), downloads)
            except DownloadError:
                continue
        if isinstance(error.cause, NoConnectionError) and (held := held_cifp(downloads)):
            return held
        raise


def cut_procedures(cifp: Path, airport: str, area: Area) -> Cut:
    """The airport's runways, SIDs and arrivals, with the area's fixes and special-use airspace."""
    lines = cut_excerpt(record_lines(cifp), airport, (area.south, area.west, area.north, area.east))
    credit = f"FAA Coded Instrument Flight Procedures (CIFP), effective {_start_of(cifp)}"
    content = "".join(f"{line}\n" for line in lines).encode()
    return Cut("procedures", ".txt", content, area, credit, f"{len(lines):,} records of {cifp.name}")


def _check_obstacles(archive: Path) -> None:
    with _DOF.unpacked(archive) as path:
        check_table(path, _DOF_COLUMNS)


_OBSTACLES = Download("https://aeronav.faa.gov/Obst_Data/DAILY_DOF_CSV.ZIP", 300_000_000, _check_obstacles, 7)


def _obstacles_in(path: Path, area: Area) -> tuple[list[list[str]], int]:
    """The rows that lie in an area, and the number that could lie anywhere as they have no position."""
    rows, unplaced = [], 0
    with path.open(encoding="latin-1", newline="") as file:
        # Each line is parsed by itself, so that a stray quote cannot swallow the lines after it.
        header = [name.strip('ï»¿" \r\n') for name in next(file).split(",")]
        kept = [header.index(name) for name in _DOF_COLUMNS]
        for line in filter(str.strip, file):
            cells = line.split(",")
            if '"' in line and len(quoted := next(csv.reader([line[:10_000]]))) == len(header):
                cells = quoted
            # A comma in a town's name moves every column after it.
            shift = max(len(cells) - len(header), 0)
            try:
                row = [cells[at and at + shift].strip() for at in kept]
                lat, lon = float(row[2]), float(row[3])
            except (IndexError, ValueError):
                lat = lon = math.nan
            if not math.isfinite(lat + lon):
                unplaced += 1
            elif area.holds(lat, lon):
                rows.append(row)
    return rows, unplaced


def cut_obstacles(downloads: Downloads, frame: LocalFrame, grid: Grid) -> Cut | None:
    """The masts, towers and buildings in and around a study area; None if there are none."""
    area, archive = area_round(frame, grid, _OBSTACLE_RIM_M), downloads.get(_OBSTACLES)
    with downloads.reading(_OBSTACLES), _DOF.unpacked(archive) as path:
        rows, unplaced = _obstacles_in(path, area)
    if unplaced:
        downloads.notes.append(f"Rows of {_DOF.name} left out for having no position: {unplaced:,}.")
    x_m, y_m = frame.to_local(*([float(row[column]) for row in rows] for column in (2, 3)))
    west, south, east, north = grid.bounds
    beyond_m = np.max([west - x_m, x_m - east, south - y_m, y_m - north], axis=0)
    if not (beyond_m < _OBSTACLE_RIM_M).any():
        return None
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_DOF_COLUMNS, *rows])
    credit = f"FAA Digital Obstacle File, as downloaded on {date_of(archive)}"
    return Cut("obstacles", ".csv", text.getvalue().encode(), area, credit, f"{len(rows):,} obstacles")
