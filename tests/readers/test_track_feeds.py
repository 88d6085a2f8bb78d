"""The formats of tracks that users have, and the slips of real feeds."""

import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from readers.known_flight import HEIGHT, SPEED, TIME, X, assert_is_the_flight, flight, real

from quietclimb.data.errors import InputError
from quietclimb.data.geodesy import destination
from quietclimb.data.units import FT, KT

ROWS = flight().assign(kt=np.round(SPEED / KT))[::4]
POINTS = [
    (pd.Timestamp(time, unit="s").isoformat() + "Z", lat, lon, feet, round(kt))
    for time, lat, lon, feet, kt in ROWS.to_numpy().tolist()
]


def kml(body):
    spaces = 'xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2"'
    return f'<?xml version="1.0" encoding="UTF-8"?><kml {spaces}><Document>{body}</Document></kml>'


def gx_track(points, name="ABC1"):
    times = "".join(f"<when>{time}</when>" for time, *_ in points)
    places = "".join(f"<gx:coord>{lon} {lat} {feet * FT:.0f}</gx:coord>" for _, lat, lon, feet, _ in points)
    return f"<Placemark><name>{name}</name><gx:Track>{times}{places}</gx:Track></Placemark>"


def flightradar24_kml():
    marks = "".join(
        f"<Placemark><name>{time}</name><description><![CDATA[<b>Speed:</b> <span>{kt} kt</span>]]>"
        f"</description><TimeStamp><when>{time}</when></TimeStamp>"
        f"<Point><coordinates>{lon},{lat},{feet * FT}</coordinates></Point></Placemark>"
        for time, lat, lon, feet, kt in POINTS
    )
    trail = "<Placemark><LineString><coordinates>1,2,3 4,5,6</coordinates></LineString></Placemark>"
    return kml(f"<name>AB1/ABC1</name><Folder><name>Route</name>{marks}</Folder><Folder>{trail}</Folder>")


def kmz():
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("doc.kml", kml(gx_track(POINTS)))
    return packed.getvalue()


def gpx():
    points = "".join(
        f'<trkpt lat="{lat}" lon="{lon}"><ele>{feet * FT}</ele><time>{time}</time></trkpt>'
        for time, lat, lon, feet, _ in POINTS
    )
    track = f"<trk><name>ABC1</name><trkseg>{points}</trkseg></trk>"
    return f'<gpx xmlns="http://www.topografix.com/GPX/1/1">{track}</gpx>'


def positions(change="altitude_change", kind="update_type"):
    return [
        {
            "timestamp": time,
            "latitude": lat,
            "longitude": lon,
            "altitude": round(feet / 100),
            "groundspeed": kt,
        }
        | {change: "C", kind: "A", "ident": "ABC1"}
        for time, lat, lon, feet, kt in POINTS
    ]


def track_log():
    lines = [
        f'{pd.Timestamp(time):%a %I:%M:%S %p},{lat},{lon},→ 90°,{kt},{kt * 1.15:.0f},"{feet:,.0f}",,ABC1'
        for time, lat, lon, feet, kt in POINTS
    ]
    header = "Time (EDT),Latitude,Longitude,Course,kts,mph,feet,Rate,Flight"
    return "\n".join([header, "Departure (NFFN) @ Tuesday 10:12:20 PM EDT,,,,,,,,", *lines])


def flightaware_map():
    track = [{"timestamp": t, "coord": [lon, lat], "alt": ft / 100} for t, lat, lon, ft, _ in POINTS]
    return json.dumps({"flights": {"ABC1-1": {"ident": "ABC1", "track": track}}})


def trail():
    points = [{"ts": t, "lat": lat, "lng": lon, "alt": ft, "spd": kt} for t, lat, lon, ft, kt in POINTS]
    return json.dumps({"identification": {"callsign": "ABC1"}, "trail": [*points[::-1], {"lat": 1}]})


def geojson():
    line = {"type": "LineString", "coordinates": [[lon, lat, ft * FT] for _, lat, lon, ft, _ in POINTS]}
    properties = {"name": "ABC1", "coordTimes": [time for time, *_ in POINTS]}
    return json.dumps({"features": [{"type": "Feature", "geometry": line, "properties": properties}]})


FORMS = {
    "FlightAware KML": lambda: kml(gx_track(POINTS)),
    "KML in pieces": lambda: kml(gx_track(POINTS[:25]) + gx_track(POINTS[25:])),
    "Flightradar24 KML": flightradar24_kml,
    "KMZ": kmz,
    "GPX": gpx,
    "AeroAPI JSON": lambda: json.dumps({"actual_distance": 9, "positions": positions()}),
    "AeroAPI CSV": lambda: pd.DataFrame(positions()),
    "FlightXML": lambda: json.dumps(
        {"GetLastTrackResult": {"data": positions("altitudeChange", "updateType")}}
    ),
    "JSON lines, one cut short": lambda: "\n".join(map(json.dumps, positions()))[:-20],
    "FlightAware's track log": track_log,
    "FlightAware's map": flightaware_map,
    "Flightradar24 trail": trail,
    "GeoJSON": geojson,
}


@pytest.mark.parametrize("form", FORMS)
def test_each_format_gives_the_flight(read, form):
    (track,), _ = read(FORMS[form]())
    assert_is_the_flight(track, height_m=20)
    assert track.name == "ABC1"


def test_a_kml_of_two_flights_gives_both(read):
    tracks, _ = read(kml(gx_track(POINTS) + gx_track(POINTS, "XYZ2")))
    assert [track.name for track in tracks] == ["ABC1", "XYZ2"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            kml("<Placemark><LineString><coordinates>1,2 3,4</coordinates></LineString></Placemark>"),
            "no times",
        ),
        (kml(gx_track(POINTS).replace("<when>", "<when/><when>", 1)), "116 times for 115 positions"),
        ("<TrainingCenterDatabase/>", "Garmin TCX"),
        ("<!DOCTYPE html><html></html>", "a web page"),
        ("AXCS001\nHFDTE060524\nB1000005218276N00446651EA0000000000\n", "IGC"),
        ("$GPGGA,100000,5218.276,N,00446.651,E,1,08,0.9,0,M,,,,*47\n", "NMEA"),
        ("MSG,3,1,1,4840D6,1,2024/05/06,10:00:00.000\n", "BaseStation"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 9\n", "Git LFS"),
        (b"\x80\x04\x95\x10\0\0\0", "pickle"),
    ],
    ids=range(9),
)
def test_other_formats_are_refused_by_name(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("header", ["altitude", "FL", "flight_level", "Altitude (100 ft)"])
def test_hundreds_of_feet_are_not_metres(read, header):
    rows = flight()[::4]
    (track,), reading = read(rows.assign(**{header: np.round(rows.pop("altitude_ft") / 100)}))
    assert_is_the_flight(track, height_m=20)
    assert "in hundreds of feet" in reading.facts[1]


def test_a_climb_that_is_possible_in_two_units_is_settled_by_the_rest_of_the_file(read):
    rows = flight().drop(columns="altitude_ft").assign(altitude=HEIGHT * 2)  # 22 ft or m a second
    rate = np.gradient(rows.altitude) * 60
    assert "'altitude' in ft" in read(rows.assign(vertical_rate=rate))[1].facts[1]
    assert "'altitude' in m" in read(rows.assign(vertical_rate=rate / 60))[1].facts[1]
    assert "'altitude' in ft" in read(rows.assign(altitude=25 * np.round(rows.altitude / 25)))[1].facts[1]


def test_a_stated_unit_that_the_motion_contradicts_gets_a_warning(read):
    (track,), reading = read(flight().assign(cas_kt=SPEED))
    assert track.cas_ms is None
    assert "'cas_kt' should be in kt, but the motion shows m/s. It is not used" in reading.warnings[0]
    _, reading = read(flight().assign(altitude_ft=HEIGHT), altitude_unit="ft")
    assert "the motion shows m. It is read in ft, as given" in reading.warnings[0]
    assert "matches the positions in no unit" in read(flight().assign(speed=SPEED * 9))[1].warnings[0]
    in_feet = pd.DataFrame(positions()).assign(altitude=ROWS.altitude_ft.to_numpy())
    (track,), reading = read(in_feet)
    assert_is_the_flight(track)
    assert "It is read in ft" in reading.warnings[0]


@pytest.mark.parametrize("step_s", [-90, -24, 24, 70])
@pytest.mark.parametrize(("every", "when_s"), [(1, 70), (8, 130), (8, 300)])
def test_a_step_of_the_clock_is_undone(read, step_s, every, when_s):
    rows = flight()
    rows.loc[when_s < TIME, "time"] += step_s
    (track,), _ = read(rows[::every])
    assert_is_the_flight(track, height_m=25)
    assert "Its clock steps by" in track.notes[-1]


def test_a_lasting_jump_costs_the_rest_of_the_flight_and_not_its_take_off(read):
    (track,), _ = read(flight(x=X + 30_000 * (TIME > 120)))
    assert track.time_s[-1] == pytest.approx(120, abs=5)
    assert "jump aside" in track.notes[-1]


def test_a_step_in_altitude_does_not_cost_the_take_off(read):
    rows = flight()
    rows.loc[TIME > 120, "altitude_ft"] += 1500
    (track,), _ = read(rows)
    assert track.height_m[100] == pytest.approx(11 * 58, abs=60)


def climbing_from(path, lat, lon, course_deg, first_ft):
    seconds = np.arange(0.0, 300.0, 5.0)
    lats, lons = zip(*(destination(lat, lon, course_deg, 85 * time) for time in seconds), strict=True)
    rows = {"time": seconds, "lat": lats, "lon": lons, "altitude_ft": first_ft + 40 * seconds}
    pd.DataFrame(rows).to_csv(path, index=False)
    return path


@pytest.mark.parametrize(
    ("airport", "runway", "sighting"),
    [
        ("LFPG", "26R", (48.957, 2.395, 247, 1900)),  # beyond Le Bourget
        ("KSEA", "34R", (47.505, -122.280, 150, 900)),  # off Boeing Field, 8 km north
    ],
)
def test_no_roll_is_invented_for_another_airports_flight(tmp_path, airport, runway, sighting):
    with pytest.raises(InputError, match="no departure"):
        real(climbing_from(tmp_path / "other.csv", *sighting), airport, runway)


def test_a_flight_first_seen_off_its_own_runway_keeps_its_roll(tmp_path):
    track, _ = real(climbing_from(tmp_path / "own.csv", 48.9945, 2.530, 265, 1500), "LFPG", "26R")
    assert "from the start of runway 26R" in track.notes[-1]
