"""A small made-up airport that runs in a few seconds: one town lies on the direct way to the exit."""

SCENARIO = """
format = 1
name = "Made up"

[runway]
lat = 50.0
lon = 10.0
end_lat = 50.0
end_lon = 10.04
elevation_ft = 300

[exit]
name = "GOAL"
lat = 50.02
lon = 10.36
min_altitude_ft = 5000
max_altitude_ft = 6000

[aircraft]
type = "B738"
mass_kg = 65000

[population]
files = ["people.csv"]
fill_from_estimate = false

[reference]
name = "DIRECT"
fixes = [{ name = "GOAL", lat = 50.02, lon = 10.36 }]

[field]
margin_km = 8

[surface]
population_weights = [1]

[altitude]
evaluations = 60

[refine]
evaluations = 600
turns = 2
segments = 3
"""


def write_scenario(folder, more="", people_per_point=900):
    """The scenario, with further tables after it, and its population."""
    points = [(50.0 + 0.004 * row, 10.15 + 0.006 * column) for row in range(6) for column in range(6)]
    rows = [f"{lat:.4f},{lon:.4f},{people_per_point}" for lat, lon in points]
    (folder / "people.csv").write_text("\n".join(["lat,lon,population", *rows]))
    path = folder / "made-up.toml"
    path.write_text(SCENARIO + more, encoding="utf-8")
    return path
