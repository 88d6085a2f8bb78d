"""Run by the tests as a script: it runs a scenario in forks of itself, so each run skips the imports.

Each line on standard input is a JSON request, and gets the run's exit status in reply.
"""

import json
import os
import resource
import signal
import sys
import traceback

from quietclimb.pipeline import InputError, run


def kill_at(count, pattern):
    """Die just before the file operation of that number, among those whose path holds the pattern."""

    def hook(event, arguments):
        nonlocal count
        if event in ("open", "os.rename", "os.remove", "os.link") and pattern in str(arguments[0]):
            count -= 1
            if count == 0:
                os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(hook)


def attempt(scenario, cache, out, seed=1, kill=None, largest_file=None):
    os.environ["QUIETCLIMB_CACHE"] = cache
    if kill:
        kill_at(*kill)
    if largest_file:  # the system then cuts writes short, as a full disk does
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
    try:
        run(scenario, out=out, overrides={"seed": seed})
    except InputError:
        return 2
    except BaseException:
        traceback.print_exc()
        return 1
    return 0


def in_fork(request):
    return os.fork() or os._exit(attempt(**request))


if __name__ == "__main__":
    print(json.dumps([attempt(**json.loads(input())[0])]), flush=True)
    for line in sys.stdin:
        children = [in_fork(request) for request in json.loads(line)]
        print(json.dumps([os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]) for pid in children]), flush=True)
