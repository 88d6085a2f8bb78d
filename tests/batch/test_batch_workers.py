"""The parts of a batch that need no real stage."""

import socket
import sys
from threading import Barrier

import pytest
from batch.tiny import write_scenario, write_study

from quietclimb.data.errors import InputError
from quietclimb.data.scenario.sources import MapFile
from quietclimb.pipeline.batch import cluster, command, remote
from quietclimb.pipeline.batch.cases import read_study
from quietclimb.pipeline.batch.messages import Failure, Order
from quietclimb.pipeline.batch.processes import Processes
from quietclimb.pipeline.batch.running import run_cases
from quietclimb.pipeline.cache.codec import decode
from quietclimb.pipeline.plugins import Plugin
from quietclimb.pipeline.runner import Job

PLUGINS = """
import os, pathlib, threadpoolctl

def threads():
    from quietclimb.data.cores import thread_count
    print("this must not reach the pipe")
    return thread_count(), max(pool["num_threads"] for pool in threadpoolctl.threadpool_info())

def die_once(mark):
    if not os.path.exists(mark):
        pathlib.Path(mark).touch()
        os._exit(9)
    return "second try"
"""


def test_a_worker_keeps_to_its_threads_and_a_dead_one_is_replaced(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGINS)

    def reply(name, *arguments, code=None):
        job = Job("test", Plugin.find("stages", f"mine.py:{name}", tmp_path), arguments)
        return processes.carry_out(Order(job, tmp_path, False, code))

    processes = Processes(1, threads=1)
    try:
        assert decode(reply("die_once", str(tmp_path / "mark")).content) == "second try"
        assert decode(reply("threads").content) == (1, 1)
        assert "another quietclimb" in reply("threads", code="0" * 64).message
    finally:
        processes.close()
    assert "stopped" in reply("threads").message


@pytest.mark.parametrize(
    ("wanted", "cases", "expected"), [(None, 50, (8, 1)), (None, 3, (3, 2)), (2, 9, (2, 4))]
)
def test_the_cores_are_shared_out(monkeypatch, wanted, cases, expected):
    monkeypatch.setattr(command, "core_count", lambda: 8)
    monkeypatch.setattr(command, "Processes", lambda slots, threads: (slots, threads))
    assert command._local_workers(wanted, cases) == expected


def test_cases_are_in_one_stage_at_once_and_share_a_job_even_when_it_fails(tmp_path, monkeypatch):
    class Meeting:
        slots, met = 2, Barrier(2)

        def carry_out(self, order):
            sent.append(order)
            self.met.wait(timeout=100)
            return Failure("no_route", order.job.arguments[0])

        def close(self):
            pass

    monkeypatch.setenv("QUIETCLIMB_CACHE", str(tmp_path / "cache"))
    write_scenario(tmp_path)
    _, cases = read_study(write_study(tmp_path, '[matrix]\naircraft = ["B738", "A320"]\nseeds = [1, 2, 3]'))
    sent = []
    ended = list(run_cases(cases, Meeting(), tmp_path, False, lambda share_done: None))
    assert len(sent) == 2 and len(ended) == 6
    assert all(one.result == Failure("no_route", one.case.labels["aircraft"]) for one in ended)


def test_a_job_travels_with_companions_folders_and_namesakes(tmp_path):
    names = ["a/map.shp", "a/map.DBF", "b/map.shp", "anp/v2/Aircraft.txt", "a/private.txt"]
    for name in names:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(name)
    job = Job("test", "m:f", (MapFile(path=tmp_path / "a/map.shp"), tmp_path / "b/map.shp", tmp_path / "anp"))
    parcel, contents = remote.pack(job, lambda path: path.read_bytes())
    assert sorted(contents) == sorted(name.encode() for name in names[:-1])
    arrived, _ = remote.unpack(parcel, contents, tmp_path / "far")
    assert arrived.key == job.key
    assert arrived.arguments[0].path.is_relative_to(tmp_path / "far")
    assert arrived.arguments[1].read_text() == "b/map.shp"


def test_without_dask_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="extra `cluster`"):
        cluster.Cluster("tcp://127.0.0.1:1")


def test_a_scheduler_that_does_not_answer(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            cluster.Cluster(f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
