"""Files of flown tracks, read and scored."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ...altitude.problems.assess.flown import assess_flown, check_mass
from ...altitude.problems.scoring import Scorer
from ...altitude.problems.solution import Solution
from ...data.features import Reading
from ...data.readers.tracks.several import read_track_files
from ...data.scenario.route_sources import TrackFile
from ...data.words import listed

_TOPIC = "flown tracks"


def score_files(
    scorer: Scorer, files: Sequence[TrackFile]
) -> tuple[tuple[Solution, ...], tuple[Reading, ...]]:
    """The solution of each departure, a reading of each file, and one of them all."""
    mission = scorer.mission
    read, whole = read_track_files(
        files, scorer.case.field.frame, mission.departure.runway, partial(check_mass, mission)
    )
    solutions, caveats = assess_flown(scorer, [track for _, found, _ in read for track in found])
    ids = iter(one.id for one in solutions)
    readings = [
        replace(
            reading, facts=(*reading.facts, f"Scored as {listed([next(ids) for _ in found])}."), topic=_TOPIC
        )
        for _, found, reading in read
    ]
    return solutions, (*readings, replace(whole, warnings=(*whole.warnings, *caveats)))
