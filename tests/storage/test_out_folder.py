import errno
import json
import os
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

import pytest

from quietclimb.data.errors import InputError
from quietclimb.pipeline.output.out_folder import prepare, publish

OLD = {"a.csv": b"old a", "sub/b.csv": b"old b", "sub/gone.csv": b"old", "last.json": b"old last"}
NEW = {"a.csv": b"new a", "sub/b.csv": b"new b", "added.csv": b"new", "last.json": b"new last"}


def files_in(folder):
    found = (path for path in folder.rglob("*") if path.is_file() and not path.name.startswith(".quietclimb"))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in found}


def test_only_our_own_unedited_files_are_replaced_or_removed(tmp_path):
    publish(tmp_path, OLD | {"edited.csv": b"old"})
    mine = {"sub/mine.csv": b"1", "edited.csv": b"2", ".notes.quietclimb-partial": b"3"}
    for name, content in (mine | {"a.csv": b"4", "added.csv": b"5"}).items():
        (tmp_path / name).write_bytes(content)
    publish(tmp_path, NEW)
    assert files_in(tmp_path) == NEW | mine | {"a.yours-1.csv": b"4", "added.yours-1.csv": b"5"}


def test_a_users_link_is_kept_and_never_written_through(tmp_path):
    (out := tmp_path / "out").mkdir()
    (tmp_path / "target").write_bytes(b"mine")
    (out / "a.csv").symlink_to(tmp_path / "target")
    (out / "added.csv").symlink_to(tmp_path / "nowhere")
    publish(out, NEW)
    assert (tmp_path / "target").read_bytes() == b"mine"
    assert (out / "a.yours-1.csv").is_symlink() and (out / "added.yours-1.csv").is_symlink()


@pytest.mark.parametrize("damaged", ["", "[]", '{"files": 3}', '{"files": [["a\\u0000", "b"]]}'])
def test_a_damaged_list_costs_no_file(tmp_path, damaged):
    publish(tmp_path, OLD)
    (tmp_path / ".quietclimb-files.json").write_text(damaged)
    publish(tmp_path, OLD | {"a.csv": b"new"})
    assert files_in(tmp_path) == OLD | {"a.csv": b"new", "a.yours-1.csv": b"old a"}


def test_the_list_cannot_reach_outside_the_folder(tmp_path):
    publish(tmp_path / "other", {"a.csv": b"kept"})
    listed = json.loads((tmp_path / "other/.quietclimb-files.json").read_text())
    (tmp_path / "out").mkdir()
    outside = {"files": [["../other/a.csv", listed["files"][0][1]]]}
    (tmp_path / "out/.quietclimb-files.json").write_text(json.dumps(outside))
    publish(tmp_path / "out", NEW)
    assert files_in(tmp_path / "other") == {"a.csv": b"kept"}


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize(("owner", "call"), [(os, "fsync"), (Path, "replace"), (Path, "rename")])
def test_a_failure_at_any_call_leaves_the_old_results_or_the_new(tmp_path, owner, call, has_links):
    real = getattr(owner, call)

    def no_links(*arguments):
        raise OSError(errno.EPERM, "Operation not permitted")

    for failing in count():
        folder, calls = tmp_path / str(failing), count()

        def flaky(*arguments, failing=failing, calls=calls):
            if next(calls) == failing:
                raise OSError(errno.ENOSPC, "No space left on device")
            return real(*arguments)

        publish(folder, OLD)
        (folder / "added.csv").write_bytes(b"mine")
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(owner, call, flaky)
            if not has_links:
                patch.setattr(Path, "hardlink_to", no_links)
            try:
                publish(folder, NEW)
                break
            except InputError as error:
                assert "No space left" in str(error)
        assert files_in(folder) == OLD | {"added.csv": b"mine"}
    assert failing > 1
    assert files_in(folder) == NEW | {"added.yours-1.csv": b"mine"}


def test_writers_at_once_leave_one_whole_set(tmp_path):
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda files: publish(tmp_path, files), [OLD, NEW] * 4))
    assert files_in(tmp_path) in (OLD, NEW)


def test_a_file_in_the_folders_place_is_refused_before_the_work(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="is a file"):
        prepare(tmp_path / "out")
