"""One airport's coded procedures and the points that they name, whichever format held them."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import NamedTuple

from ...errors import InputError, did_you_mean
from ...geodesy import course_and_distance, destination
from ...limits import FARTHEST_FIX_M
from ...magnetic import variation_deg
from ...units import FT
from ..airports import RunwayRecord, runway_name
from ..fixes import FixRecord, find_fix

Point = tuple[float, float]  # latitude, longitude

_LONGEST_LEG_M = 400_000.0  # a fix that is found by its name alone, and lies any farther, is a namesake
_WAYPOINTS = ("PC", "EA")
_STATIONS = ("D", "PI", "PN", "DB")
_OTHER_SIDE = {"L": "R", "R": "L"}


class Reference(NamedTuple):
    """How a leg names a point. The section is ARINC 424's: `EA` and `PC` waypoints, `D` VORs and DMEs."""

    name: str
    region: str = ""
    section: str = ""


class LegRecord(NamedTuple):
    """The fields of one coded leg, as text. Only `description` keeps its blanks."""

    line: int
    section: str  # D for a SID, E for a STAR, F for an approach
    fix: Reference
    navaid: Reference
    centre: Reference
    description: str
    procedure: str
    route_type: str
    transition: str
    sequence: str
    turn: str
    terminator: str
    theta: str
    course: str
    distance: str
    altitude_rule: str
    altitude: str
    second_altitude: str
    speed_rule: str
    speed: str
    vertical_angle: str


class Site(NamedTuple):
    """A waypoint, navaid or threshold. `position` is None if its record is spoilt."""

    reference: Reference
    line: int
    position: Point | None
    variation_deg: float | None = None  # that a station's radials are aligned with
    dme: Point | None = None


class Threshold(NamedTuple):
    position: Point
    elevation_ft: int | None
    displaced_ft: int
    crossing_ft: int | None


@dataclass
class NavData:
    source: str  # the file's name
    form: str
    airport: str
    near: Point | None = None
    airport_name: str = ""
    stated_variation_deg: float | None = None
    cycle: str = ""  # such as 2004, the fourth of 2020
    legs: list[LegRecord] = field(default_factory=list)
    sites: defaultdict[str, list[Site]] = field(default_factory=lambda: defaultdict(list))
    thresholds: dict[str, Threshold] = field(default_factory=dict)
    others: set[str] = field(default_factory=set)  # the airports of which the file has SIDs
    strays: dict[int, str] = field(default_factory=dict)  # by number, the lines that are no records
    missing_mend: str = "Use the whole CIFP"
    warnings: list[str] = field(default_factory=list)

    def add(self, site: Site) -> None:
        self.sites[site.reference.name].append(site)

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def procedures(self, section: str) -> dict[str, list[LegRecord]]:
        """The records of each SID (`D`), STAR (`E`) or approach (`F`), by its name."""
        found: dict[str, list[LegRecord]] = {}
        for record in self.legs:
            if record.section == section:
                found.setdefault(record.procedure, []).append(record)
        return found

    @cached_property
    def variation_deg(self) -> float:
        """The airport's magnetic variation: the file's own, or else the World Magnetic Model's."""
        if self.stated_variation_deg is not None:
            return self.stated_variation_deg
        if self.near is None:
            raise InputError(f"its course is magnetic, but nothing gives {self.airport}'s variation.")
        self.require_unspoilt(self.airport, "give the airport's variation")
        model_deg = variation_deg(*self.near)
        self.warn(
            "The file does not state the airport's magnetic variation, so courses are made true with "
            f"the World Magnetic Model's {abs(model_deg):.1f} degrees {'EW'[model_deg < 0]}."
        )
        return model_deg

    def require_unspoilt(self, name: str, purpose: str) -> None:
        """Refuse to fall back on other data if a line that cannot be read holds this name."""
        for number, text in self.strays.items():
            if name and name in text:
                raise InputError(f"line {number}, which may {purpose}, cannot be read. Mend it.")

    def site(self, wanted: Reference, before: Point | None = None) -> Site | None:
        """The file's own record of a point. Of namesakes, the nearest to the fix `before`."""
        sections: tuple[str, ...] = (wanted.section,) if wanted.section else _STATIONS
        named, near = self.sites.get(wanted.name, []), before or self.near
        found = [
            site
            for site in named
            if site.reference.section in sections
            and (site.reference.section[0] == "P" or site.reference.region == wanted.region)
        ]
        if not found:  # data of another cycle may file it elsewhere
            sections = _WAYPOINTS if wanted.section in _WAYPOINTS else sections
            alike = (site for site in named if site.reference.section in sections)
            found = [site for site in alike if _away_m(site, near) < _LONGEST_LEG_M]
        return min(found, key=lambda site: _away_m(site, near), default=None)

    def position(self, wanted: Reference, before: Point | None = None, *, of_dme: bool = False) -> Point:
        """Where a point is: by the file or else, with a warning, by the bundled fixes."""
        if site := self.site(wanted, before):
            if site.position is None:
                raise InputError(f"the record of {wanted.name}, in line {site.line}, cannot be read.")
            return site.dme if of_dme and site.dme else site.position
        if not wanted.name:
            raise InputError("it does not name the fix or the navaid that it needs.")
        self.require_unspoilt(wanted.name, f"place {wanted.name}")
        near = before or self.near
        try:
            fix = find_fix(wanted.name, *near) if near else None
        except InputError:
            fix = None
        if not near or not fix or course_and_distance(*near, fix.lat, fix.lon)[1] > _LONGEST_LEG_M:
            spoilt = f" (line {min(self.strays)} is no record)" if self.strays else ""
            raise InputError(
                f"fix '{wanted.name}' has no record in the file{spoilt}, nor is it among the bundled fixes "
                f'near by. {self.missing_mend}, or stop before a transition with `transition = "none"`.',
                option="transition",
            )
        self.warn(f"{fix.name} has no record in the file, so it is taken from the bundled fixes. {fix.note}")
        return fix.lat, fix.lon

    def find_fix(self, name: str) -> FixRecord:
        """The waypoint or navaid of a name that is nearest to the airport. Of a VOR and an NDB, the VOR."""
        wanted = name.strip().upper()
        usable = (site for site in self.sites.get(wanted, []) if site.reference.section not in ("PA", "PI"))
        found = [site for site in usable if _away_m(site, self.near) < FARTHEST_FIX_M]
        best = min(
            found,
            key=lambda site: _away_m(site, self.near) + 5000 * (site.reference.section in ("DB", "PN")),
            default=None,
        )
        if best is None or best.position is None:
            raise InputError(f"{self.source} has no fix '{name}' near by.{did_you_mean(wanted, self.sites)}")
        (lat, lon), dated = best.position, f", of cycle {self.cycle}" if self.cycle else ""
        return FixRecord(wanted, lat, lon, f"{wanted} is at {lat:.5f}, {lon:.5f} in {self.source}{dated}.")

    def find_runway(self, name: str) -> RunwayRecord:
        """A runway from end to end, displaced thresholds included. The elevations are the thresholds'."""
        name = runway_name(name)
        for either in {name, opposite_runway(name)} - {""} - self.thresholds.keys():
            self.require_unspoilt(f"RW{either}", f"place runway {either}")
        if name not in self.thresholds:
            known = ", ".join(sorted(self.thresholds)) or "none"
            raise InputError(f"{self.source} has no runway '{name}' of {self.airport}. It has {known}.")
        near, far = self.thresholds[name], self.thresholds.get(opposite_runway(name))
        if far is None or near.elevation_ft is None:
            raise InputError(f"{self.source} lacks the far end or the elevation of runway {name}.")
        start, end = (
            destination(
                *one.position, course_and_distance(*one.position, *other.position)[0], -one.displaced_ft * FT
            )
            for one, other in ((near, far), (far, near))
        )
        return RunwayRecord(
            self.airport,
            self.airport_name or self.airport,
            name,
            *start,
            *end,
            near.elevation_ft,
            (f"The runway is from {self.source}.",),
            far.elevation_ft,
        )

    def require_whole(self, records: Iterable[LegRecord]) -> None:
        """Refuse records that border on a spoilt line, if that may have been one of them."""
        for record, side in product(records, (-1, 1)):
            text = self.strays.get(record.line + side)
            if text is not None and (record.procedure in text or self._lacks_neighbour(record, side)):
                raise InputError(
                    f"line {record.line + side}, beside a leg of {record.procedure}, is no whole record: "
                    f"'{text[:60]}'. Are its columns shifted? Mend or remove it."
                )

    def _lacks_neighbour(self, record: LegRecord, side: int) -> bool:
        """A part's sequence counts in tens from 10, and its last leg is marked as the end."""
        if int(record.sequence) <= 10 if side < 0 else record.description[1] in "EB":
            return False
        return not any(
            (other.procedure, other.route_type, other.transition)
            == (record.procedure, record.route_type, record.transition)
            and 0 < side * (int(other.sequence) - int(record.sequence)) <= 10
            for other in self.legs
        )


def opposite_runway(name: str) -> str:
    """`31R` for `13L`. Empty for a name with no number."""
    found = re.fullmatch(r"(\d\d)(.?)", name)
    return f"{(int(found[1]) + 17) % 36 + 1:02}{_OTHER_SIDE.get(found[2], found[2])}" if found else ""


def _away_m(site: Site, near: Point | None) -> float:
    return course_and_distance(*near, *site.position)[1] if near and site.position else 0.0
