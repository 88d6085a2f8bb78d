"""Files of flown tracks, read and scored. One bad file among several is named and skipped."""

from collections.abc import Sequence
from dataclasses import replace

from ...altitude.problems.assess.flown import assess_flown, check_mass
from ...altitude.problems.scoring import Scorer
from ...altitude.problems.solution import Solution
from ...data.errors import InputError, reading_file
from ...data.features import Reading
from ...data.flown import FlownTrack
from ...data.readers.tracks.read import read_tracks
from ...data.scenario.route_sources import TrackFile
from ...data.words import listed

_TOPIC = "flown tracks"
_EXPLAINED = 10  # skipped files that get a warning of their own


def score_files(
    scorer: Scorer, files: Sequence[TrackFile]
) -> tuple[tuple[Solution, ...], tuple[Reading, ...]]:
    """The solution of each departure, a reading of each file, and one of them all."""
    read: list[tuple[tuple[FlownTrack, ...], Reading]] = []
    skipped: list[tuple[TrackFile, InputError]] = []
    for file in files:
        try:
            read.append(_read(scorer, file))
        except InputError as error:
            if not file.path.is_file():  # a slip in the command, not a bad file
                raise
            skipped.append((file, error))
    if not read:
        first = skipped[0][1]
        if len(skipped) > 1:
            first.message = (
                f"None of the {len(files):,} files of tracks can be used. The first: {first.message}"
            )
        raise first
    tracks = [track for found, _ in read for track in found]
    solutions, caveats = assess_flown(scorer, tracks)
    ids = iter(one.id for one in solutions)
    readings = [
        replace(
            reading, facts=(*reading.facts, f"Scored as {listed([next(ids) for _ in found])}."), topic=_TOPIC
        )
        for found, reading in read
    ]
    facts = [f"Departures: {len(tracks):,}. Files: {len(read):,}."]
    skips = [f"{file.path.name} is skipped. {error}" for file, error in skipped]
    if len(skips) > _EXPLAINED:
        facts += skips[_EXPLAINED:]
        others = [file.path.name for file, _ in skipped[_EXPLAINED:]]
        skips[_EXPLAINED:] = [f"Also skipped, as `quietclimb check` explains: {listed(others, 20)}."]
    return solutions, (*readings, Reading("Flown tracks", tuple(facts), (*skips, *caveats)))


def _read(scorer: Scorer, file: TrackFile) -> tuple[tuple[FlownTrack, ...], Reading]:
    with reading_file(file.path):
        tracks, reading = read_tracks(file, scorer.case.field.frame, scorer.mission.departure.runway)
        for track in tracks:
            check_mass(scorer.mission, track)
    return tracks, reading
