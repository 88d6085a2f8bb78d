import json
import math
import re

import arinc424
import numpy as np
import pytest
import shapely

from quietclimb.data.departure import NominalClimb
from quietclimb.data.features import Runway
from quietclimb.data.geodesy import LocalFrame, course_and_distance
from quietclimb.data.readers.procedures.read import read_navdata, read_procedure
from quietclimb.data.scenario.geography import RunwaySettings
from quietclimb.data.scenario.route_sources import ProcedureFile
from quietclimb.data.scenario.rules import Rules
from quietclimb.data.track import Leg, Pose, Track
from quietclimb.data.units import FT, KT, NM
from quietclimb.pipeline.output.arinc424 import arinc424_text
from quietclimb.planners.procedures.coded_leg import CodedLeg
from quietclimb.planners.procedures.published import draw_procedure

PLACES = [(52.3, 4.76), (-33.95, 151.18), (-16.69, 179.99), (64.5, -179.98), (0.001, -0.001), (-54.8, -68.3)]
FLY_BY_M = 2500.0
CLIMB = NominalClimb(*np.array([[0, 1e5], [0, 8000], [FLY_BY_M] * 2, [80, 80]], float), 3500.0, 0.0)


def random_route(seed, is_rnp):
    """A runway, a track from it, and that track's legs, worked out here and not by the planners."""
    random = np.random.default_rng(seed)
    frame = LocalFrame(*PLACES[seed % len(PLACES)])
    track = Track(Pose(0.0, 0.0, random.uniform(-math.pi, math.pi)), ())
    end_lat, end_lon = frame.position(*map(float, track.then([Leg(3000)]).at(3000)[:2]))
    runway = RunwaySettings(
        name="09L", lat=frame.lat, lon=frame.lon, end_lat=end_lat, end_lon=end_lon, elevation_ft=-11
    )
    legs, before = [], (frame.lat, frame.lon)

    def add(code, start, end, length_m, **arc):
        nonlocal before
        lat, lon = frame.position(end.x_m, end.y_m)
        legs.append(
            CodedLeg(
                sequence=len(legs) + 1,
                path_terminator=code,
                fix=f"WP{len(legs)}",
                lat=lat,
                lon=lon,
                from_lat=before[0],
                from_lon=before[1],
                course_true_deg=frame.course_deg(start.x_m, start.y_m, start.heading_rad),
                distance_nm=length_m / NM,
                min_altitude_ft=[None, 3000, 4000][random.integers(3)],
                max_altitude_ft=[None, 4000, 12_000][random.integers(3)],
                max_speed_kt=[None, 210][random.integers(2)],
                **arc,
            )
        )
        before = lat, lon

    for number in range(random.integers(1, 7)):
        start, side = track.end, random.choice([-1, 1])
        straight_m = random.uniform(4000, 12_000) * (not (is_rnp and number and random.random() < 0.3))
        angle = math.radians(random.uniform(1, 280 if is_rnp else 120))
        radius_m = random.uniform(1800, 9000) if is_rnp else FLY_BY_M
        to_fix_m = straight_m + (0 if is_rnp else radius_m * math.tan(angle / 2))
        if straight_m:
            add("TF" if number else "CF", start, Track(start, (Leg(to_fix_m),)).end, to_fix_m)
        start = track.then([Leg(straight_m)]).end
        track = track.then([Leg(straight_m), Leg(radius_m * angle, side / radius_m)])
        if is_rnp:
            lat, lon = frame.position(
                start.x_m - side * radius_m * math.sin(start.heading_rad),
                start.y_m + side * radius_m * math.cos(start.heading_rad),
            )
            arc = {"centre_lat": lat, "centre_lon": lon, "turn": "L" if side > 0 else "R"}
            add("RF", start, track.end, radius_m * angle, radius_nm=radius_m / NM, **arc)
    start, track = track.end, track.then([Leg(9000)])
    add("TF", start, track.end, 9000)
    return frame, runway, track, legs


def written(tmp_path, text):
    (tmp_path / "route.txt").write_text(text, "ascii")
    return ProcedureFile(path=tmp_path / "route.txt")


@pytest.mark.parametrize("is_rnp", [True, False])
@pytest.mark.parametrize("seed", range(18))
def test_our_reader_draws_the_records_within_20_m(tmp_path, seed, is_rnp):
    frame, runway, track, legs = random_route(seed, is_rnp)
    file = written(tmp_path, arinc424_text("XXXX", runway, "QUIET1", 7.3 * (seed % 7 - 3), is_rnp, legs))
    procedure, reading = read_procedure(file, "XXXX", "09L", (runway.lat, runway.lon))
    drawn = draw_procedure(procedure, frame, Runway("09L", track.start, 3000, 0), CLIMB, Rules())
    lines = [shapely.LineString(one.points(50)).simplify(0.2) for one in (track, drawn.track)]
    assert shapely.hausdorff_distance(*lines) < 20
    assert drawn.track.length_m == pytest.approx(track.length_m, abs=20)
    assert (reading.warnings, drawn.notes) == ((), ())
    for leg, read in zip(legs, procedure.legs, strict=True):
        assert read.min_altitude_m == (leg.min_altitude_ft or -math.inf) * FT
        assert read.max_altitude_m == (leg.max_altitude_ft or math.inf) * FT
        assert read.max_cas_ms == (leg.max_speed_kt or math.inf) * KT
    back = read_navdata(file, "XXXX").find_runway("09L")
    assert course_and_distance(back.end_lat, back.end_lon, runway.end_lat, runway.end_lon)[1] < 0.3


def parsed(text):
    """By section, each record's fields as the arinc424 package reads them."""
    sections = {}
    for line in text.splitlines():
        record = arinc424.Record()
        assert len(line) == 132 and record.read(line)
        filled = [field for field in record.fields if field.value.strip()]
        assert not [field.name for field in filled if "UNKNOWN" in str(field.decode(record))]
        for field in record.fields:
            field.decode(record)  # raises for a value that the standard forbids
        fields = json.loads(record.json(output=False))
        sections.setdefault(record.ident, []).append({name: text.strip() for name, text in fields.items()})
    return sections


def degrees(text):
    side, whole, minutes, hundredths = re.fullmatch(r"(.)(\d+)(\d\d)(\d{4})", text).groups()
    return (int(whole) + int(minutes) / 60 + int(hundredths) / 360_000) * (-1 if side in "SW" else 1)


@pytest.mark.parametrize("seed", range(6))
def test_the_arinc424_package_reads_the_same_values(seed):
    _, runway, _, legs = random_route(seed, True)
    sections = parsed(arinc424_text("EHAM", runway, "QUIET1", -12.34, True, legs))
    assert [(one["Magnetic Variation"], one["Airport Elevation"]) for one in sections["PA"]] == [
        ("W0123", "-0011")
    ]
    assert [(one["Runway Identifier"], one["Runway Length"]) for one in sections["PG"]] == [
        ("RW09L", "09843"),
        ("RW27R", "09843"),
    ]
    points = {
        one["Waypoint Identifier"]: (degrees(one["Waypoint Latitude"]), degrees(one["Waypoint Longitude"]))
        for one in sections["PC"]
    }
    for leg, following, one in zip(legs, [*legs[1:], None], sections["PD"], strict=True):
        assert (one["Path and Termination"], one["RNP"], one["Route Type"]) == (
            leg.path_terminator,
            "010",
            "R",
        )
        assert points[one["Fix Identifier"]] == pytest.approx((leg.lat, leg.lon), abs=2e-6)
        assert one["Speed Limit"] == str(leg.max_speed_kt or "")
        limits = {int(one[name]) for name in ("Altitude", "Altitude (2)") if one[name]}
        assert limits == {leg.min_altitude_ft, leg.max_altitude_ft} - {None}
        course_deg = (following if leg.turn else leg).course_true_deg
        assert abs(math.remainder(int(one["Magnetic Course"]) / 10 - 12.3 - course_deg, 360)) < 0.06
        if leg.turn:
            centre = points[one["Center Fix or TAA Procedure Turn Indicator"]]
            assert centre == pytest.approx((leg.centre_lat, leg.centre_lon), abs=2e-6)
            assert (one["Turn Direction"], int(one["Arc Radius"])) == (leg.turn, round(leg.radius_nm * 1000))


def test_any_names_become_valid_and_distinct(tmp_path):
    _, runway, _, legs = random_route(0, True)
    names = ["Zürich north", "Zürich south", "", "東京", "RW09L", "CTR01", "a\nb", "ZURIC", "ZUR01"]
    legs = [CodedLeg(**vars(leg) | {"fix": name}) for leg, name in zip(legs, names, strict=False)]
    assert len(legs) == len(names)
    runway = runway.model_copy(update={"name": "the grass strip"})
    text = arinc424_text("", runway, "“Quiet” route № 1", 0.0, False, legs)
    sections = parsed(text)
    identifiers = [one["Waypoint Identifier"] for one in sections["PC"]]
    assert len(set(identifiers)) == len(legs) + sum(leg.turn is not None for leg in legs)
    assert all(re.fullmatch("[A-Z0-9]{1,5}", name) and name[:2] != "RW" for name in identifiers)
    procedure, _ = read_procedure(written(tmp_path, text), "", sections["PD"][0]["Transition Identifier"])
    assert procedure.name == "QUIETR"
    assert [leg.lat for leg in procedure.legs] == pytest.approx([leg.lat for leg in legs], abs=2e-6)
