"""The text of a new scenario."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from ...data.readers.airports import RunwayRecord
from ...data.scenario.migrate import FORMAT
from ..fetch.clips import inline
from ..fetch.runways import runway_values
from .exits import Exit

_TEMPLATE = """\
# A quietclimb scenario. docs/scenario.md explains every key. Not for navigation.
format = {format}
name = {name}
notes = {notes}

# Rasters of the ground, and lists of peaks or masts: your own, or from `quietclimb fetch`.
terrain_files = []

[runway]  # from the start of the roll to the far end
airport = {airport}
name = {runway_name}
{runway}

[exit]
name = {exit_name}
lat = {fix.lat:.6f}
lon = {fix.lon:.6f}
{limits}

[aircraft]  # `quietclimb list aircraft` shows the types
type = {type}
mass_kg = {mass_kg:.0f}

[population]  # a census of your own, or from `quietclimb fetch`. Where there is none, a rough estimate serves
files = []

{reference}

# Landing traffic to keep clear of. In the United States, `quietclimb fetch` then adds its STARs:
# [arrivals]
# runways = [{runway_name}]

# Airspace to keep out of:
# [[zones]]
# name = "R1"
# lat = {fix.lat:.2f}
# lon = {fix.lon:.2f}
# radius_m = 2000
# ceiling_ft = {top_ft}
"""

_REFERENCE = """\
[reference]  # the published SID, to compare with
name = {name}
file = {file}"""

_NO_REFERENCE = """\
# The published SID, to compare with:
# [reference]
# name = "SID"
# fixes = [
#   {{ name = {name}, lat = {fix.lat:.6f}, lon = {fix.lon:.6f} }},
# ]"""


def _quoted(text: str) -> str:
    """A JSON string is a TOML string, but for the character DEL."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _limits(end: Exit) -> str:
    if not end.is_guess:
        origin = "as published"
    elif end.sid:
        origin = "a guess within the SID's other limits, as it publishes none here"
    else:
        origin = "a guess from the distance: put the published limit here"
    lines = [f"min_altitude_ft = {end.min_altitude_ft}  # {origin}"]
    if end.max_altitude_ft is None:
        lines.append(f"# max_altitude_ft = {end.min_altitude_ft + 4000}")
    else:
        lines.append(f"max_altitude_ft = {end.max_altitude_ft}  # as published, here or farther on")
    if end.max_speed_kt:
        lines.append(f"max_speed_kt = {end.max_speed_kt}  # as published")
    return "\n".join(lines)


def scenario_text(
    runway: RunwayRecord,
    end: Exit,
    notes: Sequence[str],
    sid_file: Mapping[str, Any] | None,
    aircraft: str,
    mass_kg: float,
) -> str:
    """`sid_file` is the table that names the SID's file, if there is a SID to compare with."""
    if sid_file:
        reference = _REFERENCE.format(name=_quoted(sid_file["sid"]), file=inline(sid_file).as_string())
    else:
        reference = _NO_REFERENCE.format(name=_quoted(end.fix.name), fix=end.fix)
    return _TEMPLATE.format(
        format=FORMAT,
        name=_quoted(f"{runway.airport_name} {runway.name} to {end.fix.name}"),
        notes=_quoted(" ".join(notes).strip()),
        airport=_quoted(runway.airport),
        runway_name=_quoted(runway.name),
        runway="\n".join(f"{key} = {value}" for key, value in runway_values(runway).items()),
        exit_name=_quoted(end.fix.name),
        fix=end.fix,
        limits=_limits(end),
        top_ft=end.min_altitude_ft + 4000,
        type=_quoted(aircraft),
        mass_kg=mass_kg,
        reference=reference,
    )
