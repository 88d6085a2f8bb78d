"""Made-up airports with two take-off runways, one for landing, and exits and towns drawn at random."""

import numpy as np

from quietclimb.data.geodesy import destination

LAT, LON = 50.0, 10.0


def position(course_deg, distance_m, start=(LAT, LON)):
    return destination(*start, course_deg, distance_m)


def runway(name, start, course_deg):
    end = position(course_deg, 3200.0, start)
    ends = f"lat = {start[0]}\nlon = {start[1]}\nend_lat = {end[0]}\nend_lon = {end[1]}"
    return f'name = "{name}"\n{ends}\nelevation_ft = 300\n'


def write_layout(folder, seed, routes=3, evaluations=800):
    """Landings come from the north of a compass that the seed turns, and exits lie round the rest of it."""
    random = np.random.default_rng(seed)
    north = random.uniform(0, 360)
    towns = [position(random.uniform(0, 360), random.uniform(4e3, 3e4)) for _ in range(14)]
    homes = [
        position(random.uniform(0, 360), random.uniform(0, 1500), town) for town in towns for _ in range(12)
    ]
    (folder / "people.csv").write_text(
        "lat,lon,population\n" + "".join(f"{a:.5f},{b:.5f},1500\n" for a, b in homes)
    )
    sector = 290 / routes
    departures = []
    for number in range(routes):
        bearing = 35 + sector * (number + random.uniform(0.35, 0.65))
        lat, lon = position(north + bearing, random.uniform(38e3, 46e3))
        fix = f'name = "EXIT{number}", lat = {lat}, lon = {lon}'
        departures.append(
            f'runway = "{"A" if bearing < 180 else "B"}"\nshare = {random.integers(1, 4)}\n'
            f"exit = {{ {fix}, min_altitude_ft = 7000, max_altitude_ft = 7000 }}\n"
            f"reference.fixes = [{{ {fix} }}]\n"
        )
    path = folder / "layout.toml"
    path.write_text(
        f"format = 2\nseed = {seed}\n[runway]\n{runway('A', (LAT, LON), north + 110)}"
        f"[exit]\nlat = {lat}\nlon = {lon}\nmin_altitude_ft = 7000\n"
        '[aircraft]\ntype = "B738"\nmass_kg = 65000\n[traffic]\nday = 240\nnight = 30\n'
        '[population]\nfiles = ["people.csv"]\nfill_from_estimate = false\n'
        "[field]\nmargin_km = 8\ncell_m = 1000\n[surface]\npopulation_weights = [1]\n"
        f"[refine]\nevaluations = {evaluations}\nturns = 3\n"
        f"[[arrivals.thresholds]]\n{runway('L', position(north, 5000.0), north + 180)}"
        "[airport]\nrounds = 1\n"
        f"[[airport.runways]]\n{runway('B', position(north + 230, 1500.0), north + 245)}"
        + "".join(f"[[airport.departures]]\n{one}" for one in departures)
    )
    return path
