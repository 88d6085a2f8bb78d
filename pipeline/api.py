"""quietclimb from Python."""

import io
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..altitude.problems.solution import Solution
from ..data.errors import InputError, did_you_mean
from ..data.scenario.load import load_scenario
from ..data.scenario.model import Scenario
from .runner import Runner
from .studies.commands import carry_out
from .study import Study

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_WGS84 = "EPSG:4326"


@dataclass(frozen=True, repr=False)
class Results:
    summary: dict[str, Any]  # the content of summary.json
    solutions: tuple[Solution, ...]
    recommended: Solution
    reference: Solution | None  # the published SID
    files: dict[str, bytes]  # every output file, by its name

    def __repr__(self) -> str:
        return f"<Results of {self.summary['name']!r}: {len(self.solutions)} solutions>"

    @property
    def routes(self) -> "GeoDataFrame":
        """A row for each solution: its figures, and its ground track in WGS 84."""
        from geopandas import GeoDataFrame

        return GeoDataFrame.from_features(json.loads(self.files["routes.geojson"]), crs=_WGS84)

    def trajectory(self, solution_id: str) -> "GeoDataFrame":
        """A row for each point of one solution's flight, with the columns of `trajectories/ID.csv`."""
        import geopandas
        import pandas

        ids = [one.id for one in self.solutions]
        if solution_id not in ids:
            raise InputError(f"There is no solution '{solution_id}'.{did_you_mean(solution_id, ids)}")
        table = pandas.read_csv(io.BytesIO(self.files[f"trajectories/{solution_id}.csv"]))
        return geopandas.GeoDataFrame(
            table, geometry=geopandas.points_from_xy(table.lon, table.lat), crs=_WGS84
        )


def run(
    scenario: str | Path | Scenario,
    *,
    out: str | Path | None = None,
    overrides: Mapping[str, Any] | None = None,
    force: bool = False,
) -> Results:
    """Run every stage of a scenario: a TOML file, a bundled example's name, or one from `load_scenario`.

    `overrides` maps dotted keys to values, as `--set` does. Files are written only if `out` is given.
    Raises `InputError` for bad input, and `NoRouteError` if no route is feasible.
    """
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario, overrides)
    elif overrides:
        raise InputError("A loaded scenario takes no overrides. Give them to load_scenario instead.")
    outcome = carry_out("run", Study(scenario, Runner(forced=force)), None if out is None else Path(out))
    found = outcome.findings
    assert found is not None and found.recommended is not None
    summary = json.loads(outcome.files["summary.json"])
    return Results(summary, found.solutions, found.recommended, found.reference, outcome.files)
