"""Whatever befalls one run, the next gives the results of a run that nothing disturbed."""

import json
import os
import random
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from batch.tiny import results_in, write_scenario

pytestmark = [pytest.mark.xdist_group("mishaps"), pytest.mark.skipif(os.name != "posix", reason="it forks")]


class Runs:
    def __init__(self, folder, process):
        self._process, self._scenario, self.clean = process, write_scenario(folder), folder
        assert self.run(folder) == 0
        self.expected = results_in(folder / "out")

    def together(self, folder, *requests):
        places = {"scenario": str(self._scenario), "cache": str(folder / "cache"), "out": str(folder / "out")}
        print(json.dumps([places | request for request in requests]), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())

    def run(self, folder, **request):
        return self.together(folder, request)[0]

    def copy(self, name, folder):
        return Path(shutil.copytree(self.clean / name, folder / name))

    def assert_recovers(self, folder):
        assert self.run(folder) == 0
        assert results_in(folder / "out") == self.expected
        assert not list((folder / "out").glob("*partial"))


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    command = [sys.executable, "-P", Path(__file__).with_name("mishaps.py")]
    one_thread = {**os.environ, "NUMBA_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=one_thread, **pipes) as process:
        yield Runs(tmp_path_factory.mktemp("clean"), process)


def summary_in(folder):
    return json.loads((folder / "out/summary.json").read_bytes())


def test_runs_killed_at_random_moments(runs, tmp_path):
    moments = random.Random(9)
    for _ in range(6):
        assert runs.run(tmp_path, kill=[moments.randint(3, 18), str(tmp_path)]) == -signal.SIGKILL
    runs.assert_recovers(tmp_path)


def test_runs_killed_while_they_replace_other_results_leave_only_whole_files(runs, tmp_path):
    runs.copy("cache", tmp_path)
    assert runs.run(tmp_path, seed=2) == 0
    older, moments = results_in(tmp_path / "out"), random.Random(9)
    (tmp_path / "out/notes.txt").write_text("mine")
    was_mixed = False
    for moment in sorted(moments.sample(range(1, 4 * len(older)), 5)):
        runs.run(tmp_path, kill=[moment, "partial"])
        found = results_in(tmp_path / "out")
        assert found.pop("notes.txt") == b"mine"
        assert all(content in (older.get(name), runs.expected.get(name)) for name, content in found.items())
        was_mixed |= found not in (older, runs.expected)
    assert was_mixed  # or no kill fell among the renames
    (tmp_path / "out/notes.txt").unlink()
    runs.assert_recovers(tmp_path)


def test_an_interrupted_search_resumes_from_its_memo(runs, tmp_path):
    for entry in runs.copy("cache", tmp_path).glob("refine-*"):
        entry.unlink()
    assert runs.run(tmp_path, kill=[4, ".memo"]) == -signal.SIGKILL
    runs.assert_recovers(tmp_path)
    resumed, whole = (summary_in(folder)["stages"]["refine"] for folder in (tmp_path, runs.clean))
    assert 0 < resumed["evaluations"] < whole["evaluations"]


def test_damaged_entries_heal(runs, tmp_path):
    damage = random.Random(9)
    for number, entry in enumerate(sorted(runs.copy("cache", tmp_path).iterdir())):
        content, at = entry.read_bytes(), damage.randrange(entry.stat().st_size)
        flipped = content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]
        entry.write_bytes([content[:at], damage.randbytes(len(content)), flipped, b""][number % 4])
    runs.assert_recovers(tmp_path)
    assert not any(stage["cached"] for stage in summary_in(tmp_path)["stages"].values())
    runs.assert_recovers(tmp_path)
    assert all(stage["cached"] for stage in summary_in(tmp_path)["stages"].values())


def test_a_full_disk_leaves_the_previous_results_whole(runs, tmp_path):
    runs.copy("out", tmp_path)
    assert runs.run(tmp_path, seed=2, largest_file=12_000) == 2
    assert results_in(tmp_path / "out") == runs.expected
    assert not list(tmp_path.rglob("*partial"))
    runs.assert_recovers(tmp_path)


def test_two_runs_at_once_share_a_cache_and_a_folder(runs, tmp_path):
    assert runs.together(tmp_path, {}, {}) == [0, 0]
    assert results_in(tmp_path / "out") == runs.expected
