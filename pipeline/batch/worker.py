"""A worker process: it takes orders on standard input, and replies on standard output."""

import os
import sys
import traceback
from queue import Empty, SimpleQueue
from threading import Thread
from typing import IO

from ...data.errors import InputError, NoRouteError
from ..cache.fingerprints import code_hash
from ..cache.store import Cache
from ..runner import perform
from .messages import Failure, Order, Reply, receive, send

_MOST_IDLE_S = 600.0  # a cluster is not told when its client is killed


def _reply_to(order: Order) -> Reply:
    try:
        if order.code_hash and order.code_hash != code_hash():
            return Failure("failed", "A worker runs another quietclimb. Install the same one everywhere.")
        return perform(order.job, Cache(order.cache_folder), order.fresh, lambda share_done: None)
    except Exception as error:
        if not isinstance(error, InputError | NoRouteError):
            traceback.print_exc()
        return Failure.of(error)


def _listen(stream: IO[bytes], orders: SimpleQueue[Order]) -> None:
    """When the batch goes, however it goes, so does this process, even in the middle of a job."""
    try:
        while True:
            orders.put(receive(stream))
    except EOFError:
        pass
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)


def _serve() -> None:
    # The pipes move aside, so that nothing that a plug-in prints or reads can disturb them.
    inward, outward = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    orders: SimpleQueue[Order] = SimpleQueue()
    Thread(target=_listen, args=(inward, orders), daemon=True).start()
    try:
        while True:
            send(outward, _reply_to(orders.get(timeout=_MOST_IDLE_S)))
    except (Empty, OSError):
        os._exit(0)


if __name__ == "__main__":
    _serve()
