"""SIDs from ARINC 424 records, such as the FAA's CIFP. Slices are the standard's columns, counted from 0."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import cast, get_args

from ...errors import InputError, did_you_mean
from ...features import Reading
from ...geodesy import course_and_distance, destination
from ...procedure import Procedure, ProcedureLeg, Terminator, Turn
from ...scenario.route_sources import ProcedureFile
from ...units import FT, KT, NM
from ...words import listed
from ..airports import runway_name
from ..fixes import find_fix

_Point = tuple[float, float]

_RECORD = re.compile(r"^[ST][A-Z ]{3}P ?[A-Z0-9 ]{5,6}[A-Z].{40}", re.MULTILINE)
_SHIFTED = re.compile(r"^.{1,12}?[ST][A-Z]{3}P [A-Z0-9 ]{4}[A-Z][A-Z0-9 ]D", re.MULTILINE)
_RUNWAY, _COMMON, _EN_ROUTE = "14FT", "25M", "36SV"  # route types
_TURNS: dict[str, Turn] = {"L": "left", "R": "right"}
_LONGEST_LEG_M = 400_000.0  # a bundled fix any farther from the one before is a namesake
_NO_TRANSITION = "NONE"

LEFT_OUT = {
    "VM": "a heading until radar vectors",
    "FM": "a course until radar vectors",
    "HA": "a hold to an altitude",
    "HF": "one turn of a hold",
    "HM": "a hold until cleared",
}
UNDRAWN = {
    "AF": "a DME arc",
    "CD": "a course to a DME distance",
    "CR": "a course to a radial",
    "FD": "a course from a fix to a DME distance",
    "PI": "a procedure turn",
    "VD": "a heading to a DME distance",
    "VR": "a heading to a radial",
}


@dataclass(frozen=True)
class _Record:
    """One leg of a SID."""

    number: int  # of its line
    text: str

    @property
    def transition(self) -> str:
        return self.text[20:25].strip()

    @property
    def fix(self) -> str:
        return self.text[29:34].strip()

    @property
    def terminator(self) -> str:
        return self.text[47:49]


_Part = list[_Record]


def is_arinc(text: str) -> bool:
    return text.startswith("HDR01") or _RECORD.search(text) is not None


def read_cifp(file: ProcedureFile, text: str, airport: str, runway: str) -> tuple[Procedure, Reading]:
    """One SID from one runway, through its common route and the chosen en-route transition."""
    text = text.upper().replace("\xa0", " ")
    if shifted := _SHIFTED.search(text):
        number = text.count("\n", 0, shifted.start()) + 1
        raise InputError(
            f"{file.path.name}: line {number} does not start in column 1. Remove what precedes it."
        )
    lines = text.split("\n")
    facts: list[str] = []
    warnings: list[str] = []
    try:
        airport, sid, records = _choose_sid(lines, airport.strip().upper(), file.sid)
        parts = _choose_parts(records, sid, runway_name(runway), file.transition, facts)
        legs = _legs(_join(parts), _Places(lines, airport, warnings), warnings)
    except InputError as error:
        raise InputError(f"{file.path.name}: {error}") from None
    if not any(leg.lat is not None for leg in legs):
        raise InputError(f"{file.path.name}: {sid} reaches no fix from runway {runway}. {' '.join(facts)}")
    path = ", ".join(f"{leg.terminator} {leg.fix}".strip() for leg in legs)
    facts.insert(0, f"ARINC 424: {sid} of {airport}, from runway {runway_name(runway)}: {path}.")
    if any(leg.course_deg is not None for leg in legs):
        facts.append("Magnetic courses are made true with the file's own variation.")
    if cycle := re.match(r"HDR01.{30}([0-9]{2})([0-9]{2})", text):
        facts.append(f"The data is of cycle {cycle[2]} of 20{cycle[1]}.")
    return Procedure(sid, legs), Reading(file.path.name, tuple(facts), tuple(warnings), file.credit)


def _choose_sid(lines: list[str], airport: str, wanted: str | None) -> tuple[str, str, _Part]:
    airports: dict[str, dict[str, _Part]] = {}
    for number, line in enumerate(lines, 1):
        if line[4:6] == "P " and line[12:13] == "D" and line[38:39] in ("0", "1"):  # no continuations
            sids = airports.setdefault(line[6:10].strip(), {})
            sids.setdefault(line[13:19].strip(), []).append(_Record(number, line.ljust(132)))
    # The FAA writes L35 where OurAirports has KL35.
    code = next((code for code in (airport, airport.removeprefix("K")) if code in airports), None)
    if code is None and not airport and len(airports) == 1:
        code = next(iter(airports))
    if code is None:
        held = listed(sorted(airports), 12)
        raise InputError(f"there is no SID of airport '{airport}'. It has SIDs of {held or 'no airport'}.")
    sids = airports[code]
    sid = "".join(wanted.split()).upper() if wanted else next(iter(sids))
    if sid not in sids or (not wanted and len(sids) > 1):
        problem = f"has no SID '{wanted}'.{did_you_mean(sid, sids)}" if wanted else "has several SIDs."
        raise InputError(f"{code} {problem} Set `sid` to one of {', '.join(sorted(sids))}.")
    return code, sid, sids[sid]


def _parts(records: _Part, route_types: str) -> dict[str, _Part]:
    parts: dict[str, _Part] = {}
    for record in sorted(records, key=lambda record: record.text[26:29]):
        if record.text[19] in route_types:
            parts.setdefault(record.transition, []).append(record)
    return parts


def _choose_parts(records: _Part, sid: str, runway: str, wanted: str | None, facts: list[str]) -> list[_Part]:
    """The runway transition, common route and en-route transition, of which any may be absent."""
    names = (f"RW{runway}", f"RW{runway[:2]}B", "ALL", "")  # B is for both parallels
    chosen = []
    for parts in (_parts(records, _RUNWAY), _parts(records, _COMMON)):
        name = next((name for name in names if name in parts), None)
        if name is not None:
            chosen.append(parts[name])
        elif parts and not chosen:
            served = ", ".join(name.removeprefix("RW") for name in sorted(parts))
            raise InputError(f"{sid} does not serve runway {runway}, only {served}.")
    transitions = _parts(records, _EN_ROUTE)
    choices = ", ".join(sorted(transitions))
    name = wanted.strip().upper() if wanted else choices if len(transitions) == 1 else _NO_TRANSITION
    if name in transitions:
        facts.append(f"It follows the {name} transition.")
        return [*chosen, transitions[name]]
    if name != _NO_TRANSITION:
        mend = f"Set `transition` to one of {choices}." if choices else "Leave `transition` out."
        raise InputError(f"{sid} has no transition '{wanted}'. {mend}")
    if transitions:
        facts.append(f"It stops before its transitions: set `transition` to one of {choices} to go on.")
    return chosen


def _join(parts: list[_Part]) -> _Part:
    """The records flown. A part branches off where an earlier one passes its first fix, or at its end."""
    import networkx as nx

    if not parts:
        return []
    graph = nx.DiGraph()
    for part in parts:
        nx.add_path(graph, part, weight=1)
    for before, after in pairwise(parts):
        graph.add_edge(before[-1], after[0], weight=sum(map(len, parts)))
    for (early, before), (late, after) in product(enumerate(parts), repeat=2):
        passes = [record for record in before if record.fix and record.fix == after[0].fix]
        if early < late and passes:
            graph.add_edge(passes[-1], after[0], weight=1)
    return list(nx.shortest_path(graph, parts[0][0], parts[-1][-1], weight="weight"))


def _position(text: str) -> _Point | None:
    """From the likes of `N34115897W118303143`: degrees, minutes and hundredths of seconds."""
    found = re.fullmatch(r"([NS])(\d\d)([0-5]\d)([0-5]\d{3})([EW])(\d{3})([0-5]\d)([0-5]\d{3})", text)
    if not found:
        return None
    lat, lon = (
        (int(degrees) + int(minutes) / 60 + int(hundredths) / 360_000) * (-1 if side in "SW" else 1)
        for side, degrees, minutes, hundredths in (found.groups()[:4], found.groups()[4:])
    )
    return (lat, lon) if abs(lat) <= 90 and abs(lon) <= 180 else None


def _variation_deg(text: str) -> float | None:
    """East is positive. T marks a place that works in true courses."""
    found = re.fullmatch(r"([EWT])(\d{4})", text)
    return int(found[2]) / 10 * {"E": 1, "W": -1, "T": 0}[found[1]] if found else None


class _Places:
    """The file's waypoints, navaids and runway ends, as one airport's procedures name them."""

    def __init__(self, lines: list[str], airport: str, warnings: list[str]) -> None:
        self._airport = airport
        self._warnings = warnings
        self._records = dict(self._index(lines, airport))
        self._reference = self._records.get((airport, "", "PA"), "")

    @staticmethod
    def _index(lines: list[str], airport: str) -> Iterator[tuple[tuple[str, str, str], str]]:
        for line in lines:
            if line[21:22] not in ("0", "1"):
                continue
            section = line[4] + line[12] if line[4:6] == "P " else line[4:6]
            if section in ("EA", "D ", "DB"):
                yield (line[13:18].strip(), line[19:21], section), line
            elif section in ("PA", "PC", "PG", "PN") and line[6:10].strip() == airport:
                yield (airport if section == "PA" else line[13:18].strip(), "", section), line

    def _record(self, name: str, region: str, section: str) -> str:
        return self._records.get((name.strip(), "" if section[0] == "P" else region, section), "")

    def position(self, name: str, region: str, section: str, before: _Point | None) -> _Point:
        record = self._record(name, region, section)
        if point := _position(record[32:51]) or _position(record[55:74]):  # a lone DME has only the second
            return point
        near = before or _position(self._reference[32:51])
        try:
            fix = find_fix(name, *near) if near else None
        except InputError:
            fix = None
        if not near or not fix or course_and_distance(*near, fix.lat, fix.lon)[1] > _LONGEST_LEG_M:
            raise InputError(
                f"fix '{name.strip()}' has no record in the file, nor is it among the bundled fixes near by. "
                'Use the whole CIFP, or stop before it with `transition = "none"` if it is in a transition.'
            )
        warning = f"{fix.name} has no record in the file, so it is taken from the bundled fixes. {fix.note}"
        if warning not in self._warnings:
            self._warnings.append(warning)
        return fix.lat, fix.lon

    def true_course_deg(self, record: _Record) -> float:
        """A course to or from a VOR is aligned with that station, and any other with the airport."""
        text = record.text
        if text[73] == "T":
            return _whole(text[70:73], "course") % 360.0
        station = "" if text[47] == "V" else self._record(text[50:54], text[54:56], "D ")
        for variation_deg in (_variation_deg(station[74:79]), _variation_deg(self._reference[51:56])):
            if variation_deg is not None:
                return (_whole(text[70:74], "course") / 10 + variation_deg) % 360.0
        raise InputError(f"its course is magnetic, but no airport record gives {self._airport}'s variation.")


def _whole(text: str, what: str) -> int:
    if not re.fullmatch(r"-?[0-9]+", text.strip()):
        raise InputError(f"its {what}, '{text.strip()}', is not a number. Are the columns shifted?")
    return int(text)


def _altitude_m(text: str) -> float:
    return FT * (100 * _whole(text[2:], "flight level") if text[:2] == "FL" else _whole(text, "altitude"))


def _limits(text: str) -> ProcedureLeg:
    """A leg with nothing but a record's limits."""
    rule, first, second = text[82], text[84:89], text[89:94]
    low_m, high_m = -math.inf, math.inf
    if rule == "B":
        low_m, high_m = sorted((_altitude_m(first), _altitude_m(second)))
    elif rule == "C":
        low_m = _altitude_m(second if second.strip() else first)
    elif first.strip():
        low_m = low_m if rule == "-" else _altitude_m(first)
        high_m = high_m if rule == "+" else _altitude_m(first)
    capped = text[99:102].strip() and text[117] != "+"
    max_cas_ms = _whole(text[99:102], "speed limit") * KT if capped else math.inf
    return ProcedureLeg(min_altitude_m=low_m, max_altitude_m=high_m, max_cas_ms=max_cas_ms)


def _leg(record: _Record, places: _Places, before: _Point | None) -> ProcedureLeg:
    text, code = record.text, record.terminator
    if code not in (*get_args(Terminator), "FC"):
        raise InputError(
            f"a leg of type {code} ({UNDRAWN.get(code, 'unknown')}) cannot be drawn. "
            "Give this SID as a table of waypoints instead."
        )
    leg = replace(_limits(text), turn=_TURNS.get(text[43]))
    if "F" in code:
        lat, lon = places.position(text[29:34], text[34:36], text[36:38], before)
        leg = replace(leg, fix=record.fix, lat=lat, lon=lon, fly_over=text[40] in "YB")
        if code == "FC":  # a distance along a course from a fix ends at a known point
            course_deg = places.true_course_deg(record)
            lat, lon = destination(lat, lon, course_deg, _whole(text[74:78], "distance") / 10 * NM)
            return replace(leg, terminator="CF", fix="", lat=lat, lon=lon, course_deg=course_deg)
    if code == "RF":
        lat, lon = places.position(text[106:111], text[112:114], text[114:116], before)
        leg = replace(leg, centre_lat=lat, centre_lon=lon)
        if leg.turn is None:
            raise InputError("its RF leg has no turn direction.")
    elif code not in ("IF", "TF", "DF"):
        leg = replace(leg, course_deg=places.true_course_deg(record))
    if code[1] == "A":  # the leg ends on reaching its altitude, which is no ceiling
        low_m = leg.min_altitude_m if leg.min_altitude_m > -math.inf else _altitude_m(text[84:89])
        leg = replace(leg, min_altitude_m=low_m, max_altitude_m=math.inf)
    return replace(leg, terminator=cast(Terminator, code))


def _legs(records: _Part, places: _Places, warnings: list[str]) -> tuple[ProcedureLeg, ...]:
    legs: list[ProcedureLeg] = []
    before: _Point | None = None
    for record in records:
        if record.terminator in LEFT_OUT:
            warnings.append(left_out_warning(f"line {record.number}", record.terminator))
            continue
        try:
            leg = _leg(record, places, before)
        except InputError as error:
            raise InputError(f"line {record.number}: {error}") from None
        if leg.lat is not None and leg.lon is not None:
            before = leg.lat, leg.lon
        if leg.terminator != "IF":
            legs.append(leg)
        elif legs and legs[-1].fix == leg.fix:
            legs[-1] = _with_limits_of(legs[-1], leg)
        elif legs or record.text[36:38] != "PG":
            if not legs:
                warnings.append(f"No path is coded from the runway to {leg.fix}: it is drawn direct.")
            legs.append(replace(leg, terminator="DF"))
    return tuple(legs)


def left_out_warning(where: str, code: str) -> str:
    return (
        f"The {code} leg ({LEFT_OUT[code]}) of {where} has no fixed path and cannot be drawn. "
        "The route goes direct to the next fix, if there is one; real flights may go farther."
    )


def _with_limits_of(leg: ProcedureLeg, other: ProcedureLeg) -> ProcedureLeg:
    return replace(
        leg,
        fly_over=leg.fly_over or other.fly_over,
        min_altitude_m=max(leg.min_altitude_m, other.min_altitude_m),
        max_altitude_m=min(leg.max_altitude_m, other.max_altitude_m),
        max_cas_ms=min(leg.max_cas_ms, other.max_cas_ms),
    )
