import pandas as pd
import pytest
from readers.known_flight import FRAME, RUNWAY

from quietclimb.data.readers.tracks.read import read_tracks
from quietclimb.data.scenario.route_sources import TrackFile


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Reads a file of tracks, given as text, bytes or a DataFrame, at the known flight's runway."""
    path = tmp_path_factory.mktemp("tracks") / "flight.csv"

    def read(content, **options):
        content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_tracks(TrackFile(path=path, **options), FRAME, RUNWAY)

    return read
