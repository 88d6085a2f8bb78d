"""Several files of tracks, of which one that is bad is named and skipped."""

from collections.abc import Callable, Sequence

from ...errors import InputError, reading_file
from ...features import Reading, Runway
from ...flown import FlownTrack
from ...geodesy import LocalFrame
from ...scenario.route_sources import TrackFile
from ...words import listed
from .read import read_tracks

_EXPLAINED = 10  # skipped files that get a warning of their own


def read_track_files(
    files: Sequence[TrackFile],
    frame: LocalFrame,
    runway: Runway,
    check: Callable[[FlownTrack], None] = lambda track: None,
) -> tuple[list[tuple[TrackFile, tuple[FlownTrack, ...], Reading]], Reading]:
    """Each usable file with its departures and its reading, and a reading of them all that names the others.

    `check` may refuse a flight, and so its file. If no file is usable, the first one's error is raised.
    """
    read, skipped = [], []
    for file in files:
        try:
            with reading_file(file.path):
                tracks, reading = read_tracks(file, frame, runway)
                for track in tracks:
                    check(track)
            read.append((file, tracks, reading))
        except InputError as error:
            if not file.path.is_file():  # a slip in the command, not a bad file
                raise
            skipped.append((file.path.name, error))
    if skipped and not read:
        first = skipped[0][1]
        if len(skipped) > 1:
            first.message = f"None of the {len(files):,} files of tracks can be used. First: {first.message}"
        raise first
    count = f"Departures: {sum(len(tracks) for _, tracks, _ in read):,}. Files: {len(read):,}."
    reasons = [f"{name} is skipped. {why}" for name, why in skipped]
    warnings = reasons[:_EXPLAINED]
    if others := [name for name, _ in skipped[_EXPLAINED:]]:
        warnings.append(f"Also skipped, as `quietclimb check` explains: {listed(others, 20)}.")
    return read, Reading("Flown tracks", (count, *reasons[_EXPLAINED:]), tuple(warnings))
