"""People on the study grid: the user's files first, and the built-in estimate where they end."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats
from ...errors import reading_file
from ...features import Reading
from ...geodesy import LocalFrame
from ...grid import Grid
from ...scenario.sources import PopulationFile
from ...words import listed
from ..geo.coast import land_share
from ..geo.crs import describe_extent, misses_study_area
from ..geo.regrid import towns_on, widened
from .estimate import ESTIMATE_CREDIT, ESTIMATE_NAME, estimate_people, towns

if TYPE_CHECKING:
    from .census import Census
    from .coverage import Coverage

_RIM_M = 10_000.0  # a file is also read this far around the study area, to see where it ends
_IMPLAUSIBLE_RATIO = 6.0  # the estimate itself can be off threefold


@dataclass(frozen=True, eq=False)
class Population:
    people: Floats  # by cell
    from_files: float
    estimated: float
    readings: tuple[Reading, ...]


def read_population(
    files: Sequence[PopulationFile], frame: LocalFrame, grid: Grid, fill_from_estimate: bool = True
) -> Population:
    """Where files overlap, the one listed first counts. With no files, everyone is estimated."""
    if not files:
        people = estimate_people(frame, grid)
        return Population(people, 0.0, float(people.sum()), (_estimate_reading(people.sum()),))
    people, covered, readings = _combine(files, frame, grid)
    fill = estimate_people(frame, grid) * (1 - covered)
    if not fill_from_estimate:
        if fill.sum() >= 1:
            warning = f"About {fill.sum():,.0f} people beyond the files are left out, and routes ignore them."
            readings[-1] = replace(readings[-1], warnings=(*readings[-1].warnings, warning))
        return Population(people, float(people.sum()), 0.0, tuple(readings))
    if fill.sum() >= 0.5:
        readings.append(_fill_reading(fill, people.sum(), frame, grid))
    else:
        fill[:] = 0.0
    return Population(people + fill, float(people.sum()), float(fill.sum()), tuple(readings))


def _estimate_reading(total: float) -> Reading:
    fact = f"An estimated {total:,.0f} people in the study area, from the populations of towns."
    warning = (
        "The population is an estimate, and can be off threefold. Download a population grid with "
        "`quietclimb fetch`, or give a census with --population."
    )
    return Reading(ESTIMATE_NAME, (fact,), (warning,), ESTIMATE_CREDIT)


def _fill_reading(fill: Floats, from_files: float, frame: LocalFrame, grid: Grid) -> Reading:
    total = fill.sum()
    names = [town.name for town in towns_on(fill > 0, towns(frame, grid), grid)[:3]]
    where = f", as at {listed(names)}" if names else ""
    fact = f"An estimated {total:,.0f} people where no file covers the study area."
    warning = (
        f"Beyond the population files{where}, {total:,.0f} people are filled in from the built-in estimate: "
        f"{total / (total + from_files):.1%} of all in the study area."
    )
    return Reading(ESTIMATE_NAME, (fact,), (warning,), ESTIMATE_CREDIT)


def _combine(
    files: Sequence[PopulationFile], frame: LocalFrame, grid: Grid
) -> tuple[Floats, Floats, list[Reading]]:
    """The files' people, the share of each cell that they cover, and what was read."""
    # Imported here, as the estimate alone needs none of pandas, rasterio and SciPy.
    from .census import read_census
    from .coverage import find_coverage, share_to_keep

    wide, inner = widened(grid, _RIM_M)
    people, stated, claim, covered = np.zeros((4, *wide.shape))
    readings = []
    for file in files:
        with reading_file(file.path):
            census = read_census(file, frame, wide)
            coverage = find_coverage(census, file.covers, frame, wide)
            if not (census.people[inner].any() or coverage.share[inner].any()):
                raise misses_study_area(file.path.name, census.bounds, census.crs, frame, grid)
        keep = share_to_keep(people, stated, claim, census, coverage.claim, wide)
        people += keep * census.people
        stated += keep * census.stated
        claim = np.minimum(claim + keep * coverage.claim, 1)
        covered = np.minimum(covered + np.where(keep < 1, keep, 1) * coverage.share, 1)
        counted = float((keep * census.people)[inner].sum())
        readings.append(_file_reading(census, coverage, counted, inner, frame, grid))
    return people[inner].copy(), covered[inner], readings


def _file_reading(
    census: "Census",
    coverage: "Coverage",
    counted: float,
    inner: tuple[slice, slice],
    frame: LocalFrame,
    grid: Grid,
) -> Reading:
    total, share, dry = census.people[inner].sum(), coverage.share[inner], land_share(frame, grid)
    covered = (share * dry).sum() / dry.sum() if dry.any() else share.mean()
    facts = [
        f"{counted:,.0f} people in the study area.",
        f"It spans {describe_extent(census.bounds, census.crs)}, "
        f"and covers {covered:.0%} of the study area's land.",
    ]
    warnings: list[str] = []
    if coverage.missed:
        largest = sorted(coverage.missed, key=lambda town: -town.people)
        facts.append(f"Its coverage ends short of {listed([town.name for town in largest], 6)} (`covers`).")
    if total - counted >= 1:
        overlap = f"{total - counted:,.0f} more were left out, where a file listed earlier covers the ground."
        (warnings if counted < total / 100 else facts).append(overlap)
    expected = (estimate_people(frame, grid) * share).sum()
    if expected > 20_000 and not 1 / _IMPLAUSIBLE_RATIO < total / expected < _IMPLAUSIBLE_RATIO:
        warnings.append(
            f"It has {total:,.0f} people where the built-in estimate has {expected:,.0f}. "
            "Check `column`, `unit`, `no_data` and `covers`."
        )
    read = census.reading
    return replace(read, facts=(*facts, *read.facts), warnings=(*warnings, *read.warnings), people=counted)
