import ast
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[1]
LAYERS = ["data", "planners", "altitude", "pipeline"]  # each may import itself and those before it


def source_files(layer):
    return [
        path for path in (CHECKOUT / layer).rglob("*") if path.is_file() and "__pycache__" not in path.parts
    ]


def imported_layers(path):
    package = ["quietclimb", *path.relative_to(CHECKOUT).parts[:-1]]
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            level, module = getattr(node, "level", 0), getattr(node, "module", None)
            base = [
                *(package[: len(package) - level + 1] if level else []),
                *(module.split(".") if module else []),
            ]
            names = ([*base, *alias.name.split(".")] for alias in node.names)
            yield from (name[1] for name in names if name[0] == "quietclimb")


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    found = {
        (path.name, other)
        for path in source_files(layer)
        if path.suffix == ".py"
        for other in imported_layers(path)
    }
    assert found
    assert not {(name, other) for name, other in found if LAYERS.index(other) > LAYERS.index(layer)}


def test_the_wheel_holds_every_source_and_data_file(tmp_path):
    copy = tmp_path / "checkout"
    for layer in LAYERS:
        shutil.copytree(CHECKOUT / layer, copy / layer, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(CHECKOUT / name, copy)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, copy]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
    wanted = {path.relative_to(CHECKOUT).as_posix() for layer in LAYERS for path in source_files(layer)}
    assert packed == {f"quietclimb/{name}" for name in wanted}
