"""A scenario that runs in a second, and ways to run the command line on it."""

import json
import os
import signal
import subprocess
import sys
import time
from functools import partial

SCENARIO = """\
format = 1
name = "Tiny"
runway = { airport = "EHAM", name = "09", lat = 52.316623, lon = 4.746298, end_lat = 52.318375, \
end_lon = 4.796892, elevation_ft = -11 }
exit = { name = "EAST", lat = 52.30, lon = 5.02, min_altitude_ft = 3000 }
aircraft = { type = "B738", mass_kg = 60000 }
population = { files = ["people.csv"], fill_from_estimate = false }
field = { margin_km = 5, cell_m = 1000 }
surface = { population_weights = [1] }
altitude = { evaluations = 40 }
refine = { evaluations = 200 }

[reference]
name = "EAST 1A"
fixes = [{ name = "MID", lat = 52.3208, lon = 4.8667 }, { name = "EAST", lat = 52.30, lon = 5.02 }]
"""

COMMAND = [sys.executable, "-m", "quietclimb.pipeline"]


def write_scenario(folder):
    rows = [
        f"{52.26 + row / 100:.2f},{4.7 + column * 0.015:.3f},{(7 * row + 13 * column) % 11 * 100}"
        for row in range(12)
        for column in range(24)
    ]
    (folder / "people.csv").write_text("\n".join(["lat,lon,population", *rows]))
    (folder / "tiny.toml").write_text(SCENARIO)
    return folder / "tiny.toml"


def write_study(folder, text, name="study.toml"):
    (folder / name).write_text(f'format = 1\nscenario = "tiny.toml"\n{text}', encoding="utf-8")
    return folder / name


def start(command, folder, **environment):
    """In a folder, with a cache of its own there."""
    return subprocess.Popen(
        command,
        cwd=folder,
        env={**os.environ, "QUIETCLIMB_CACHE": str(folder / "cache"), **environment},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A background job inherits that Ctrl-C is ignored.
        preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL) if os.name == "posix" else None,
    )


def wait_for(condition):
    """The limit only turns a hang into a failure."""
    deadline = time.monotonic() + 500
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def results_in(folder):
    """Every file below a folder, less what says how long it took and what was cached."""

    def content(path):
        if path.name != "summary.json":
            return path.read_bytes()
        return {
            key: one for key, one in json.loads(path.read_bytes()).items() if key not in ("stages", "steps")
        }

    files = (path for path in folder.rglob("*") if path.is_file() and not path.name.startswith("."))
    return {path.relative_to(folder).as_posix(): content(path) for path in files}
