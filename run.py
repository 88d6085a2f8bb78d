"""`python run.py ARGS` is `quietclimb ARGS`, and `python run.py test` runs the tests.

Where this checkout is not installed, it is first installed into `.venv` beside this file.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent
ENVIRONMENT = CHECKOUT / ".venv"
TEST_TOOLS = ("build", "distributed", "hypothesis", "playwright", "pytest", "xdist")

# Run by this Python in isolation from the checkout: is quietclimb there, and is it this checkout?
PROBE = """
import sys, pathlib, importlib.util as u
found = pathlib.Path(u.find_spec("quietclimb.pipeline").origin)
ours = found.resolve().parents[1] == pathlib.Path(sys.argv[1])
sys.exit(not (ours and all(map(u.find_spec, ["numba", *sys.argv[2:]]))))
"""


def is_installed_here(for_tests: bool) -> bool:
    probe = [sys.executable, "-P", "-c", PROBE, str(CHECKOUT), *(TEST_TOOLS if for_tests else ())]
    return subprocess.run(probe, capture_output=True).returncode == 0


def own_python(for_tests: bool) -> str:
    """The Python of `.venv`, set up unless it already matches the project's dependencies."""
    python = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    recipe = b"".join((CHECKOUT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    wanted = hashlib.sha256(recipe + os.fsencode(CHECKOUT)).hexdigest()
    stamp = ENVIRONMENT / "quietclimb-installed"
    installed = stamp.read_text() if stamp.exists() and python.exists() else ""
    if installed == f"{wanted} test" or (installed == wanted and not for_tests):
        return str(python)
    print(f"Installing quietclimb into {ENVIRONMENT}. This takes a few minutes, once.", file=sys.stderr)
    try:
        if not installed:
            venv.create(ENVIRONMENT, with_pip=True)
        install = [
            str(python),
            "-m",
            "pip",
            "install",
            "--quiet",
            "--no-compile",
            "--disable-pip-version-check",
        ]
        package = ["--constraint", "constraints.txt", "--editable", ".[test]" if for_tests else "."]
        subprocess.run([*install, *package], cwd=CHECKOUT, stdout=sys.stderr, check=True)
        stamp.write_text(f"{wanted} test" if for_tests else wanted)
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(
            f"The installation failed: {error}\nCheck the network and the free space, and run this again."
        )
    return str(python)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file must start on an older Python to say so)
        sys.exit("quietclimb needs Python 3.11 or later.")
    for_tests = arguments[:1] == ["test"]
    python = sys.executable if is_installed_here(for_tests) else own_python(for_tests)
    if for_tests:
        os.chdir(CHECKOUT)
    module = (
        ["pytest", "--numprocesses=auto", "--dist=loadfile", *arguments[1:]]
        if for_tests
        else ["quietclimb.pipeline", *arguments]
    )
    command = [python, "-P", "-m", *module]
    if os.name != "nt":
        os.execv(python, command)  # so that signals reach quietclimb itself
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
