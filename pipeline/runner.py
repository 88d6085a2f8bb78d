"""Take a stage's result from the cache, or make it and store it."""

import pkgutil
import time
from collections.abc import Callable, Collection
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from ..altitude.search.context import SearchContext
from ..data.errors import InputError
from .cache.codec import decode, digest, encode
from .cache.fingerprints import code_hash, content_hash
from .cache.store import Cache
from .plugins import Plugin

# Given a step's name, shows that it runs and yields a function to call with the share that is done.
Watcher = Callable[[str], AbstractContextManager[Callable[[float], None]]]


def unwatched(step: str) -> AbstractContextManager[Callable[[float], None]]:
    return nullcontext(lambda share_done: None)


def _key(value: object) -> str:
    # A file counts by its content and its name, which results quote, but not by its folder.
    return digest((code_hash(), value), lambda path: (path.name, content_hash(path)))


@dataclass(frozen=True)
class Job:
    """A call whose result is cached: of a stage's plug-in, or of `module:function` within quietclimb."""

    name: str
    function: Plugin | str
    arguments: tuple[Any, ...]
    takes_context: bool = False  # a `SearchContext` is passed after the arguments
    memo_scope: Any = None  # what, beside a problem's own identity, the scores of its flights depend on

    @cached_property
    def key(self) -> str:
        return self.current_key()

    def current_key(self) -> str:
        """Not `key` if an input file has been edited since."""
        return _key((self.name, self.function, self.arguments))

    @cached_property
    def memo_key(self) -> str:
        return _key(self.memo_scope)


@dataclass(frozen=True)
class Made:
    """A job's encoded result, and the flights and time that it took."""

    content: bytes
    evaluations: int = 0
    memo_hits: int = 0
    seconds: float = 0.0


@dataclass(frozen=True)
class Record:
    cached: bool
    seconds: float
    evaluations: int = 0
    memo_hits: int = 0


def perform(job: Job, cache: Cache, fresh: bool, progress: Callable[[float], None]) -> Made:
    """Run a job here. The cache holds its searches' memos, which `fresh` discards first."""
    started = time.perf_counter()
    opened: set[Path] = set()

    def memo_path(identity: object) -> Path | None:
        path = cache.memo_path(job.name, _key((job.memo_key, identity)))
        if fresh and path not in opened:
            try:
                path.unlink(missing_ok=True)
            except OSError:
                return None
        opened.add(path)
        return path

    context = SearchContext(memo_path, progress)
    function = pkgutil.resolve_name(job.function) if isinstance(job.function, str) else job.function.load()
    result = function(*job.arguments, *([context] if job.takes_context else []))
    is_ours = isinstance(job.function, str) or job.function.is_built_in
    content = encode(result) if is_ours else _encode_foreign(job, result)
    return Made(content, context.evaluations, context.memo_hits, time.perf_counter() - started)


def _encode_foreign(job: Job, result: Any) -> bytes:
    try:
        content = encode(result)
        decode(content)
    except TypeError as error:
        raise InputError(f"{job.function} returned the wrong kind of result: {error}.") from None
    return content


@dataclass
class Runner:
    cache: Cache = field(default_factory=Cache.default)
    forced: Collection[str] | bool = False  # the jobs to run even if they are cached; True for all
    watch: Watcher = unwatched
    perform: Callable[[Job, Cache, bool, Callable[[float], None]], Made] = perform
    records: dict[str, Record] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    _is_tidy: bool = field(default=False, init=False)

    def result(self, job: Job, check: Callable[[Any], None] = lambda result: None) -> Any:
        """`check` sees a new result before it is stored, so that a plug-in's nonsense never is."""
        started = time.perf_counter()
        fresh = self.forced if isinstance(self.forced, bool) else job.name in self.forced
        key = job.key
        stored = None if fresh else self.cache.load(job.name, key)
        if stored is not None:
            result = decode(stored)
            self.records[job.name] = Record(True, time.perf_counter() - started)
            return result
        if not self._is_tidy:
            self.cache.tidy()
            self._is_tidy = True
        with self.watch(job.name) as progress:
            made = self.perform(job, self.cache, fresh, progress)
        if job.current_key() != key:
            raise InputError(f"An input file changed while the step '{job.name}' was reading it. Run again.")
        # A new result is decoded too, so that what follows cannot tell it from a cached one.
        result = decode(made.content)
        check(result)
        self._store(job, made.content)
        self.records[job.name] = Record(False, made.seconds, made.evaluations, made.memo_hits)
        return result

    def _store(self, job: Job, content: bytes) -> None:
        try:
            self.cache.store(job.name, job.key, content)
        except OSError as error:
            warning = (
                f"The cache in {self.cache.folder} cannot be written ({error.strerror}), so this work will "
                "be done again. Free some space, or set QUIETCLIMB_CACHE to another folder."
            )
            if warning not in self.warnings:
                self.warnings.append(warning)
