"""Which column of a file of tracks holds what, and in which unit."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ... import limits
from ...arrays import Floats
from ...errors import InputError
from ...scenario.route_sources import TrackFile
from ...units import FT, KT, LB, LBF
from ..tables import cells
from ..tables.foreign import refuse_foreign
from ..tables.sheets import bare_key, name_key
from ..tables.table import POSITION_NAMES, Table, read_table
from ..tables.text import ZIP_MAGIC, decode, open_zip, read_bytes, zip_members
from .feeds import feed_frame, opening, parse_json
from .recordings import recording_frame

# Each unit's size in SI, and how headers spell it once their words are joined by single spaces.
UNITS: dict[str, dict[str, tuple[float, str]]] = {
    "altitude": {
        "100ft": (100 * FT, "100 ?f(ee)?t|hundreds( of)?( feet| ft)?|hft|fl|flight ?level"),
        "ft": (FT, "ft|feet|foot"),
        "m": (1.0, "m|metres?|meters?|metros"),
    },
    "speed": {
        "kt": (KT, "kts?|kn|knots?"),
        "m/s": (1.0, "m ?s|mps"),
        "km/h": (1 / 3.6, "km ?h|kph"),
        "mph": (0.44704, "mph"),
    },
    "thrust": {"kN": (1000.0, "k ?n"), "N": (1.0, "n|newtons?"), "lbf": (LBF, "lbf|lbs?")},
    "fuel_flow": {
        "kg/s": (1.0, "kg ?s"),
        "kg/h": (1 / 3600, "kg ?hr?|kph"),
        "lb/h": (LB / 3600, "lbs? ?hr?|pph"),
    },
    "mass": {"kg": (1.0, "kg"), "t": (1000.0, "t|tonnes?"), "lb": (LB, "lbs?")},
}

# Names in order of preference: pressure altitude is the one that every feed has.
_ALTITUDE = (
    *("baroaltitude", "alt_baro", "baro_alt", "pressure_altitude", "barometric_altitude", "alt_std"),
    *("altitude", "alt", "geoaltitude", "alt_geom", "gps_altitude", "height", "elevation", "ele"),
)
_TIME = (
    "timestamp",
    "time",
    "datetime",
    "utc",
    "time_utc",
    "timestamp_utc",
    "time_s",
    "epoch",
    "ts",
    "t",
    "clock",
)
_CLIMB_RATE = (
    "vertical_rate",
    "vertrate",
    "vertical_speed",
    "vspeed",
    "baro_rate",
    "vert_rate",
    "rocd",
    "vs",
)
_POSITION_TIME = ("lastposupdate", "last_position", "time_position")
_ID = (
    "flight_id",
    "fa_flight_id",
    "fr24_id",
    "track_id",
    "flight_key",
    "icao24",
    "hex",
    "icao",
    "registration",
    "id",
)
_CALLSIGN = ("callsign", "flight", "flight_number", "acid", "ident")
_TYPE = ("typecode", "aircraft_type", "icao_type", "actype")
_OPTIONAL = {  # the kind of unit, and the names
    "ground_speed": ("speed", ("groundspeed", "gs", "gspeed", "velocity", "speed", "spd")),
    "cas": ("speed", ("cas", "calibrated_airspeed", "computed_airspeed", "ias", "indicated_airspeed")),
    "thrust": ("thrust", ("thrust_per_engine", "net_thrust", "thrust", "corrected_thrust")),
    "fuel_flow": ("fuel_flow", ("total_fuel_flow", "fuel_flow", "ff")),
    "mass": ("mass", ("mass", "gross_weight", "weight", "gw")),
}
_NOT_THE_ALTITUDE = {"selected", "sel", "target", "mcp", "fms", "cabin", "radio", "rate", "change", "density"}

# Formats known by their headers, with the units that their makers document.
_FORMATS = (
    (
        "FlightAware's positions",
        ("altitude", "altitude_change", "update_type"),
        {"altitude": "100ft", "speed": "kt"},
    ),
    ("OpenSky state vectors", ("baroaltitude", "velocity", "icao24"), {"altitude": "m", "speed": "m/s"}),
    ("Flightradar24 CSV", ("utc", "position", "altitude", "direction"), {"altitude": "ft", "speed": "kt"}),
    (
        "The traffic library's table",
        ("timestamp", "latitude", "longitude", "altitude", "groundspeed", "track"),
        {"altitude": "ft", "speed": "kt", "fuel_flow": "kg/h", "mass": "kg"},
    ),
)


@dataclass(frozen=True, eq=False)
class Column:
    """Values as the file has them, NaN where it has none. `unit` is None until something settles it."""

    header: str
    kind: str
    values: Floats
    unit: str | None
    is_usual: bool = False  # the unit is not stated, but that of the file's format


@dataclass(frozen=True, eq=False)
class TrackColumns:
    table: Table
    form: str
    time_s: Floats
    position_time_s: Floats  # feeds that repeat the last known position say how old it is
    lat: Floats
    lon: Floats
    measured: dict[str, Column]  # the altitude, and whichever others the file has
    climb_rates: Floats  # in an unknown unit, and NaN where the file has none
    ids: list[str]
    callsigns: list[str]
    types: list[str]


def read_columns(file: TrackFile) -> TrackColumns:
    table, form = _table(file)
    table = table.forgiving()
    limits.check_track_points(table.name, len(table))
    known = next((entry for entry in _FORMATS if all(table.find([name]) for name in entry[1])), None)
    form, usual_units = (known[0], known[2]) if known else (form or "A table", {})
    lat, lon = table.positions()
    time_s = _times(table, file.time_column)
    updated = table.find(_POSITION_TIME)
    position_time_s = table.seconds(updated) if updated else time_s
    position_time_s = np.where(np.abs(position_time_s - time_s) < 3600.0, position_time_s, time_s)
    header = _altitude_header(table, file.altitude_column)
    found = {"altitude": ("altitude", header, _altitudes(table, header))}
    for name, (kind, names) in _OPTIONAL.items():
        other = find_with_unit(table, names, kind)
        other = other or (_named_by_unit(table, kind) if name == "ground_speed" else None)
        if other and not np.isnan(values := table.numbers(other)).all():
            found[name] = kind, other, values
    measured = {}
    for name, (kind, header, values) in found.items():
        unit = getattr(file, f"{kind}_unit") or stated_unit(header, kind)
        measured[name] = Column(header, kind, values, unit or usual_units.get(kind), unit is None)
    texts = (
        _ids(table, file.flight_column),
        _texts(table, table.find(_CALLSIGN)),
        _texts(table, table.find(_TYPE)),
    )
    nowhere = (lat == 0) & (lon == 0)  # what receivers write when they have no fix
    if kinds := table.find(["update_type"]):
        nowhere |= np.isin(table.text(kinds), ("P", "TP"))  # FlightAware's projections were never flown
    lat = np.where(nowhere, np.nan, lat)
    return TrackColumns(table, form, time_s, position_time_s, lat, lon, measured, _climb_rates(table), *texts)


def has_times(file: TrackFile) -> bool:
    """Whether a file holds recorded positions, and not a drawn or listed route."""
    try:
        return bool(file.time_column or _table(file)[0].find(_TIME))
    except InputError:
        return False


def _table(file: TrackFile) -> tuple[Table, str]:
    name = file.path.name
    content = _unzipped(read_bytes(file.path), name)
    refuse_foreign(content, name)
    start = opening(content)
    if re.match(r"<[?!a-zA-Z]", start):
        frame, form = recording_frame(content, file)
    elif re.match(r"\{|\[\s*[\[{\]]", start):
        frame, form = feed_frame(parse_json(decode(content, name, file.encoding)[0], name), name)
    else:
        named = (column for column in (file.time_column, file.altitude_column) if column)
        wanted = [*POSITION_NAMES, *_TIME, *_ALTITUDE, *named]
        return read_table(file, wanted, content, drops_broken_lines=True), ""
    if frame.empty:
        raise InputError(f"{name} holds no track points. Download it again.")
    return Table.of(file, frame), form


def _unzipped(content: bytes, name: str) -> bytes:
    """What a KMZ holds, or a zip of one KML, GPX or JSON file. Tables are unpacked by their own reader."""
    if not content.startswith(ZIP_MAGIC):
        return content
    with open_zip(content, name) as archive:
        members = zip_members(archive, ".kml", ".gpx", ".json", ".geojson")
        members = [member for member in members if member == "doc.kml"] or members
        if len(members) > 1 and not zip_members(archive, ".csv", ".tsv"):
            raise InputError(f"{name} holds {len(members):,} files. Unpack it, and give --track the folder.")
        return archive.read(members[0]) if members and not zip_members(archive, ".csv", ".tsv") else content


def _named_by_unit(table: Table, kind: str) -> str | None:
    """A column that only its unit names, as `feet` and `kts` in FlightAware's track log."""
    spelled = (names for _, names in UNITS[kind].values())
    named = (h for names in spelled for h in table.headers if len(h) > 1 and re.fullmatch(names, _words(h)))
    return next(named, None)


def _climb_rates(table: Table) -> Floats:
    header = next((h for h in table.headers if bare_key(h) in map(name_key, _CLIMB_RATE)), None)
    if header is not None:
        with suppress(InputError):  # they only help to settle the altitudes' unit
            return table.numbers(header, strict=False, counts=True)
    return np.full(len(table), np.nan)


def _words(header: str) -> str:
    return " ".join(re.findall(r"[a-z0-9]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower()))


def stated_unit(header: str, kind: str) -> str | None:
    spelled = ((unit, spellings) for unit, (_, spellings) in UNITS[kind].items())
    return next((unit for unit, names in spelled if re.search(rf"\b({names})\b", _words(header))), None)


def find_with_unit(table: Table, names: Sequence[str], kind: str) -> str | None:
    """`Table.find`, for names that may also end in a unit, as `cas_kt` does."""
    units = "|".join(spellings for _, spellings in UNITS[kind].values())
    bare = [(re.sub(rf" ({units})$| ", "", _words(header)), header) for header in table.headers]
    for name in names:
        found = [header for key, header in bare if key == name.replace("_", "")]
        filled = [header for header in found if table.frame[header].notna().any()]
        if filled:
            return filled[0] if stated_unit(filled[0], kind) else table.find([name]) or filled[0]
    return None


def _altitude_header(table: Table, given: str | None) -> str:
    if given or (header := find_with_unit(table, _ALTITUDE, "altitude")):
        return table.require("altitudes", [given or str(header)], "altitude_column")
    worded = ((header, set(_words(header).split())) for header in table.headers)
    found = [h for h, words in worded if words & {"altitude", "alt"} and not words & _NOT_THE_ALTITUDE]
    found = found or [*filter(None, [_named_by_unit(table, "altitude")])]
    # One name in two units, as some recorders write it, is no ambiguity.
    if len({re.sub(r"\b(ft|feet|m)\b| ", "", _words(header)) for header in found}) > 1:
        raise InputError(
            f"{table.name}: {' and '.join(map(repr, found))} hold altitudes. Set `altitude_column`.",
            option="altitude_column",
        )
    return found[0] if found else table.require("altitudes", ["altitude"], "altitude_column")


def _altitudes(table: Table, header: str) -> Floats:
    """On the ground, feeds write 0 or `ground`. Neither is a reading."""
    values = table.numbers(header, strict=False, counts=True)
    blank = np.flatnonzero(np.isnan(values))
    is_text = np.zeros(len(table), bool)
    texts = table.rows(blank).texts(header)
    is_text[blank] = ~cells.blank(texts) & ~cells.matches(texts, "(?i)^(ground|gnd)$")
    table.strays(header, is_text, "is not a number")
    return np.where(values == 0, np.nan, values)


def _times(table: Table, given: str | None) -> Floats:
    worded = [header for header in table.headers if {"time", "timestamp"} & set(_words(header).split())]
    header = table.require(
        "times", [given] if given else [*_TIME, *worded[:1] * (len(worded) == 1)], "time_column"
    )
    table.note(f"Times from '{header}'.")
    time_s = table.seconds(header)
    date = table.find(["date"])
    if date and date != header and cells.usual_size(time_s) < 1e7:  # a clock beside a date
        return table.seconds(date) + time_s % 86_400.0
    return time_s


def _texts(table: Table, header: str | None) -> list[str]:
    return list(table.text(header)) if header else [""] * len(table)


def _ids(table: Table, given: str | None) -> list[str]:
    header = table.require("flights", [given], "flight_column") if given else table.find(_ID)
    ids = _texts(table, header)
    numbers_the_rows = not given and len(set(ids)) > len(ids) / 2
    return _texts(table, None) if numbers_the_rows else ids
