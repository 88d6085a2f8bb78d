"""Whole batches through the command line, on local processes and on a Dask cluster on loopback."""

import csv
import json
import os
import re
import signal
import sys
from contextlib import ExitStack

import psutil
import pytest
from batch.tiny import COMMAND, results_in, start, wait_for, write_scenario, write_study

from quietclimb.data.errors import InputError
from quietclimb.pipeline.batch import cluster, remote

pytestmark = pytest.mark.xdist_group("batch")

PLANNERS = """
import os, time

def plan(*arguments, **options):
    from quietclimb.planners.steering import pastar_steering

    if "STALL" in os.environ and not os.path.exists(os.environ["STALL"]):
        os.symlink(f"{os.getpid()} {os.getppid()} {__file__}", os.environ["STALL"] + ".new")
        open(os.environ["STALL"], "x").close()
        time.sleep(900)
    return pastar_steering(*arguments, **options)

def crash(*arguments, **options):
    os._exit(9)
"""
MATRIX = """
name = "<b>Tiny</b>"
[matrix]
exits = ["EAST", {{ name = "=FAR", lat = 0, lon = 0 }}]
planners = {planners}
seeds = {seeds}
"""
DONE = ["09_EAST_mine-py-plan_seed-1", "09_EAST_mine-py-plan_seed-2"]
DASK = [sys.executable, "-m", "dask"]


def batch(folder, *options, **environment):
    process = start([*COMMAND, "batch", *options, "--json"], folder, **environment)
    out, errors = process.communicate()
    assert "Traceback" not in errors and out, errors
    return process.returncode, json.loads(out)


def made(folder):
    """The name of every job that the cases did not find in the cache."""
    summaries = [json.loads(path.read_bytes()) for path in folder.glob("cases/*/summary.json")]
    return [
        name for one in summaries for name, job in (one["stages"] | one["steps"]).items() if not job["cached"]
    ]


def stalled(mark):
    """The process in which the planner stalls, its parent, and the planner's file there."""
    process, parent, file = str(mark.with_suffix(".new").readlink()).split(" ", 2)
    return psutil.Process(int(process)), int(parent), file


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    """A folder in which the study has run where Dask cannot be imported."""
    folder = tmp_path_factory.mktemp("local")
    write_scenario(folder)
    (folder / "mine.py").write_text(PLANNERS)
    write_study(folder, MATRIX.format(planners=["mine.py:plan"], seeds=[1, 2]))
    blocked = tmp_path_factory.mktemp("blocked")
    for name in ("dask", "distributed"):
        (blocked / f"{name}.py").write_text("raise ImportError")
    path = os.pathsep.join(filter(None, [str(blocked), os.environ.get("PYTHONPATH")]))
    status, _ = batch(folder, "study.toml", "--out", "first", "--workers", "1", "--force", PYTHONPATH=path)
    assert status == 2
    return folder


def test_a_failed_case_stops_no_other_and_the_index_links_the_rest(local):
    summary = json.loads((local / "first/summary.json").read_bytes())
    assert [case["status"] for case in summary["cases"]] == ["done", "done", "bad_input", "bad_input"]
    assert "unreachable" in summary["cases"][2]["error"]
    page = (local / "first/index.html").read_text("utf-8")
    links = re.findall('<a href="(.*?)"', page)
    assert links[:2] == [f"cases/{name}/report.html" for name in DONE]
    assert all((local / "first" / link).is_file() for link in links)
    assert "unreachable" in page and "<b>Tiny" not in page
    rows = list(csv.DictReader((local / "first/cases.csv").read_text("utf-8").splitlines()))
    own = json.loads((local / "first" / summary["cases"][1]["summary"]).read_bytes())
    by_id = {one["id"]: one["awakenings"] for one in own["solutions"]}
    assert float(rows[1]["awakenings"]) == pytest.approx(by_id[own["recommended"]])
    assert float(rows[1]["sid_awakenings"]) == pytest.approx(by_id["sid"])
    assert (rows[2]["exit"], rows[2]["awakenings"]) == ("'=FAR", "")


def test_cases_share_their_common_stages_even_when_forced(local):
    jobs = made(local / "first")
    assert [jobs.count(name) for name in ("aircraft", "field", "surface", "refine")] == [1, 1, 1, 2]


def test_a_rerun_does_only_what_is_missing_and_a_crash_fails_only_its_own_cases(local):
    write_study(local, MATRIX.format(planners=["mine.py:crash", "mine.py:plan"], seeds=[1, 2]), "more.toml")
    status, summary = batch(local, "more.toml")
    assert status == 1
    assert [case["status"] for case in summary["cases"][:4]] == ["failed", "failed", "done", "done"]
    assert "died twice in the step 'surface'" in summary["cases"][0]["error"]
    assert made(local / "results/more") == []
    assert results_in(local / "results/more/cases") == results_in(local / "first/cases")


def test_ctrl_c_stops_the_batch_and_its_workers(local, tmp_path):
    (local / "other.py").write_text(PLANNERS)
    write_study(local, '[matrix]\nplanners = ["other.py:plan"]', "slow.toml")
    mark = tmp_path / "stall"
    process = start([*COMMAND, "batch", "slow.toml"], local, STALL=str(mark))
    wait_for(lambda: mark.exists() or process.poll() is not None)
    worker = stalled(mark)[0]
    process.send_signal(signal.SIGINT)
    errors = process.communicate(timeout=60)[1]
    assert process.returncode == 130 and "Stopped" in errors and "Traceback" not in errors
    assert has_ended(worker)


def test_a_cluster_that_loses_a_worker_gives_the_local_results(local, tmp_path, monkeypatch):
    mark = tmp_path / "stall"
    with ExitStack() as running:

        def launch(name, *command, **environment):
            (tmp_path / name).mkdir()
            process = running.enter_context(start(command, tmp_path / name, **environment))
            running.callback(process.kill)
            return process

        def launch_dask(name, *arguments):
            loopback = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
            quiet = {"DASK_LOGGING__DISTRIBUTED": "error", "DASK_TEMPORARY_DIRECTORY": str(tmp_path / name)}
            return launch(name, *DASK, *arguments, *loopback, STALL=str(mark), **quiet)

        launch_dask("scheduler", "scheduler", "--port", "0", "--scheduler-file", "address.json")
        written = tmp_path / "scheduler/address.json"
        address = wait_for(lambda: written.exists() and re.search(r'tcp://[^"]+(?=")', written.read_text()))[
            0
        ]
        with monkeypatch.context() as patch, pytest.raises(InputError, match="no workers"):
            patch.setattr(cluster, "_FIRST_WORKER_S", 0.2)
            cluster.Cluster(address)

        workers = [launch_dask(name, "worker", address, "--nthreads", "1", "--no-nanny") for name in "ab"]
        from distributed import Client

        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=500)
        with monkeypatch.context() as patch, pytest.raises(InputError, match="runs other code"):
            patch.setattr(remote, "code_hash", lambda: "another")
            cluster.Cluster(address)

        study = launch(
            "client", *COMMAND, "batch", local / "study.toml", "--scheduler", address, "--out", "out"
        )
        wait_for(lambda: mark.exists() or study.poll() is not None)
        assert mark.exists(), study.communicate()
        child, parent, planner_file = stalled(mark)
        assert planner_file.startswith((str(tmp_path / "a"), str(tmp_path / "b")))
        next(worker for worker in workers if worker.pid == parent).kill()
        errors = study.communicate(timeout=500)[1]
        assert study.returncode == 2 and "Traceback" not in errors, errors
        wait_for(lambda: has_ended(child))
        survivor = next(worker for worker in workers if worker.pid != parent)
        assert all(map(has_ended, psutil.Process(survivor.pid).children()))
    assert results_in(tmp_path / "client/out") == results_in(local / "first")
