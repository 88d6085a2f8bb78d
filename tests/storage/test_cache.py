import hashlib
import io
import json
import os
import zipfile

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from quietclimb.data.errors import InputError
from quietclimb.data.readers.anp import tables as anp_tables
from quietclimb.data.scenario.weather import Weather
from quietclimb.pipeline.cache import fingerprints
from quietclimb.pipeline.cache import store as cache_module
from quietclimb.pipeline.cache.atomic import write_partial
from quietclimb.pipeline.cache.codec import decode, digest, encode
from quietclimb.pipeline.cache.fingerprints import content_hash
from quietclimb.pipeline.cache.store import Cache
from quietclimb.pipeline.cli.cache import cache_command
from quietclimb.pipeline.runner import Job, Made, Record, Runner

KEY = "0" * 64
SUM = Job("sum", "operator:add", (1, 2))

VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text() | st.binary(),
    lambda inner: st.lists(inner).map(tuple) | st.dictionaries(st.text() | st.just("record"), inner),
    max_leaves=10,
)


@given(VALUES)
def test_plain_values_come_back_as_they_were(value):
    assert repr(decode(encode(value))) == repr(value)


def test_arrays_shapes_and_records_come_back_with_the_same_digest():
    value = (
        np.arange(6.0).reshape(2, 3).T,
        shapely.box(0, 0, 1, 2),
        Weather(wind_kt=5),
        Record(True, np.inf),
    )
    back = decode(encode(value))
    assert np.array_equal(back[0], value[0]) and back[1:] == value[1:]
    assert digest(back) == digest(value) != digest((value[0].T, *value[1:]))


@pytest.mark.parametrize(
    "named",
    [
        ("pstats", "StatsProfile"),
        ("quietclimb.pipeline.cache.codec", "BaseModel"),
        ("quietclimb.pipeline.cache.codec", "Path"),
    ],
)
def test_an_entry_can_name_no_type_but_our_records(named):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("value.json", json.dumps({"record": [*named, {}]}))
    with pytest.raises(TypeError, match="not one of quietclimb's own"):
        decode(buffer.getvalue())


def test_what_would_need_a_pickle_is_refused():
    with pytest.raises(TypeError):
        encode(np.array([print]))


def test_no_truncation_and_no_other_keys_entry_is_believed(tmp_path):
    cache = Cache(tmp_path)
    cache.store("step", KEY, b"content")
    path = cache.files()[0].path
    whole = path.read_bytes()
    assert cache.load("step", KEY) == b"content"
    path.with_name(path.name.replace("0", "1")).write_bytes(whole)
    assert cache.load("step", "1" * 64) is None
    for length in range(len(whole)):
        path.write_bytes(whole[:length])
        assert cache.load("step", KEY) is None


def test_an_unwritable_cache_costs_a_warning_and_no_result(tmp_path):
    (tmp_path / "file").touch()
    runner = Runner(Cache(tmp_path / "file" / "cache"), forced=True)
    assert runner.result(SUM) == runner.result(SUM) == 3
    assert len(runner.warnings) == 1 and "QUIETCLIMB_CACHE" in runner.warnings[0]


def test_a_result_is_not_stored_under_the_hash_of_what_a_file_held_before(tmp_path):
    def edit_meanwhile(*_):
        (tmp_path / "input").write_text("after")
        return Made(encode("after"))

    (tmp_path / "input").write_text("before")
    runner = Runner(Cache(tmp_path), perform=edit_meanwhile)
    with pytest.raises(InputError, match="changed while"):
        runner.result(Job("read", "m:f", (tmp_path / "input",)))
    assert runner.cache.files() == []


def test_clear_removes_only_what_we_wrote(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("QUIETCLIMB_CACHE", str(tmp_path))
    Runner().result(SUM)
    Cache.default().memo_path("refine", KEY).write_bytes(b"memo")
    write_partial(tmp_path, b"half")
    mine = ["thesis.result", f"refine-{KEY}.memo.bak", f"sub/field-{KEY}.result", ".x.quietclimb-partial"]
    (tmp_path / "sub").mkdir()
    for name in mine:
        (tmp_path / name).write_text("mine")
    for clear, expected in ((False, 3), (True, 3), (False, 0)):
        cache_command(clear, as_json=True)
        assert json.loads(capsys.readouterr().out)["files"] == expected
    assert {path for path in tmp_path.rglob("*") if path.is_file()} == {tmp_path / name for name in mine}


def test_a_run_sweeps_up_abandoned_writes_and_the_oldest_memos(tmp_path, monkeypatch):
    monkeypatch.setattr(cache_module, "_MEMOS_BYTES", 25)
    cache = Cache(tmp_path)
    cache.store("step", KEY, b"an old result")
    result = cache.files()[0].path
    abandoned, under_way = write_partial(tmp_path, b""), write_partial(tmp_path, b"")
    memos = [cache.memo_path("refine", digit * 64) for digit in "123"]
    for memo in memos:
        memo.write_bytes(bytes(10))
    for seconds, path in enumerate([result, abandoned, *memos], 1000):
        os.utime(path, (seconds, seconds))
    Runner(cache).result(SUM)
    assert [path.exists() for path in (result, abandoned, under_way, *memos)] == [1, 0, 1, 0, 1, 1]


def test_companions_and_every_table_of_a_folder_count(tmp_path):
    (tmp_path / "anp/v2").mkdir(parents=True)
    for name in ("map.shp", "grid.asc"):
        (tmp_path / name).touch()
    tables = [("anp", f"anp/v2/Aircraft{suffix}") for suffix in anp_tables._SUFFIXES]
    for source, part in [("map.shp", "map.DBF"), ("grid.asc", "grid.prj"), *tables]:
        before = content_hash(tmp_path / source)
        (tmp_path / part).write_text("new")
        assert content_hash(tmp_path / source) != before
    before = content_hash(tmp_path / "anp")
    (tmp_path / "anp/v2/Aircraft.csv").rename(tmp_path / "anp/v2/Aircraft-old.csv")
    assert content_hash(tmp_path / "anp") != before


def test_a_large_file_is_hashed_once_but_no_edit_is_missed(tmp_path, monkeypatch):
    path, reads, file_digest = tmp_path / "large.tif", [], hashlib.file_digest
    monkeypatch.setattr(hashlib, "file_digest", lambda *given: reads.append(1) or file_digest(*given))

    def edit_is_seen(byte):
        path.write_bytes(byte * (1 << 20))
        return content_hash(path) == hashlib.sha256(byte * (1 << 20)).hexdigest()

    assert edit_is_seen(b"a")
    status = path.stat()
    with monkeypatch.context() as patch:  # a clock that does not tick between edits
        patch.setattr(os, "fstat", lambda descriptor: status)
        patch.setattr(fingerprints.time, "time_ns", lambda: status.st_ctime_ns + 1_900_000_000)
        assert edit_is_seen(b"b") and edit_is_seen(b"c")
    monkeypatch.setattr(fingerprints.time, "time_ns", lambda: status.st_ctime_ns + 10**13)
    os.utime(path, (1000, 1000))
    reads.clear()
    assert content_hash(path) == content_hash(path) and len(reads) == 1
    assert edit_is_seen(b"d")
