"""Run a study's cases side by side.

Each case is an ordinary `Study` in a thread of its own. The thread only reads the cache and writes the
results: whatever the cache lacks goes to a worker, once for all the cases that need it.
"""

import traceback
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from threading import Lock
from typing import Any, Protocol, get_args

from ...data.errors import UserError
from ...data.scenario.model import StageName
from ..cache.store import Cache
from ..runner import Job, Made, Runner
from ..studies.commands import carry_out
from ..study import Study
from .cases import BatchCase
from .messages import Failure, Order, Reply, WorkerError

_CASES_PER_SLOT = 4  # under way at once, so that workers stay busy while some cases wait for a shared stage
_MOST_THREADS = 512
_POLL_S = 0.2


class Workers(Protocol):
    slots: int

    def carry_out(self, order: Order) -> Reply: ...

    def close(self) -> None: ...


@dataclass(frozen=True)
class Ended:
    case: BatchCase
    result: dict[str, Any] | Failure  # its summary, or why there is none
    warnings: tuple[str, ...] = ()  # of the cache


@dataclass
class _Shared:
    """One job's state, for all the cases that need it."""

    lock: Lock = field(default_factory=Lock)
    is_made: bool = False
    failure: Failure | None = None


class _CaseRunner(Runner):
    """Cases take turns at a job, so the first makes it and the rest find it in the cache."""

    def __init__(self, workers: Workers, jobs: dict[str, _Shared], force: bool) -> None:
        super().__init__(perform=self._send)
        self._workers, self._jobs, self._force = workers, jobs, force

    def result(self, job: Job, check: Callable[[Any], None] = lambda result: None) -> Any:
        shared = self._jobs.setdefault(job.key, _Shared())
        with shared.lock:
            if shared.failure:
                raise shared.failure.error
            self.forced = self._force and not shared.is_made
            result = super().result(job, check)
            shared.is_made = True
            return result

    def _send(self, job: Job, cache: Cache, fresh: bool, progress: Callable[[float], None]) -> Made:
        reply = self._workers.carry_out(Order(job, cache.folder, fresh))
        if isinstance(reply, Failure):
            self._jobs[job.key].failure = reply
            raise reply.error
        return reply


def _independent_study(case: BatchCase, runner: Runner) -> Study:
    # In Python 3.11 all instances share one lock for each cached property, which would let only one case
    # into a stage at a time. So each case gets properties of its own.
    properties = {
        name: cached_property(member.func)
        for name, member in vars(Study).items()
        if isinstance(member, cached_property)
    }
    study: Study = type("CaseStudy", (Study,), properties)(case.scenario, runner)
    return study


def _run_case(case: BatchCase, runner: Runner, folder: Path) -> Ended:
    if case.error:
        return Ended(case, Failure("bad_input", case.error))
    runner.warnings += case.notes
    result: dict[str, Any] | Failure
    try:
        result = carry_out("run", _independent_study(case, runner), folder / case.id).summary
    except Exception as error:
        if not isinstance(error, UserError | WorkerError):
            traceback.print_exc()
        if isinstance(error, UserError) and error.source == case.id:
            error.source = ""  # the case's row names it
        result = Failure.of(error)
    return Ended(case, result, tuple(runner.warnings[len(case.notes) :]))


def run_cases(
    cases: Sequence[BatchCase], workers: Workers, folder: Path, force: bool, progress: Callable[[float], None]
) -> Generator[Ended, None, None]:
    """Yield each case as it ends, with its results below `folder`. The workers are closed in any event."""
    jobs: dict[str, _Shared] = {}
    stages = get_args(StageName)
    threads = ThreadPoolExecutor(min(_CASES_PER_SLOT * workers.slots, _MOST_THREADS))
    try:
        # Cases that differ only in their seed share the most and would wait for each other: keep them apart.
        ordered = sorted(cases, key=lambda case: list(case.labels.values())[::-1])
        runners = [_CaseRunner(workers, jobs, force) for _ in ordered]
        pending = {
            threads.submit(_run_case, case, runner, folder): runner
            for case, runner in zip(ordered, runners, strict=True)
        }
        while pending:
            for future in wait(pending, _POLL_S, FIRST_COMPLETED).done:
                del pending[future]
                yield future.result()
            left = sum(stage not in runner.records for runner in pending.values() for stage in stages)
            progress(1 - left / (len(stages) * len(cases)))
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        workers.close()
        threads.shutdown()
