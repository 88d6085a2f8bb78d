import ast
import shutil
import subprocess
import sys
import zipfile
from collections import Counter
from pathlib import Path

import networkx as nx

CHECKOUT = Path(__file__).parents[1]
LAYERS = ["data", "planners", "altitude", "pipeline"]  # each may import itself and those before it


def source_files(layer):
    return [
        path for path in (CHECKOUT / layer).rglob("*") if path.is_file() and "__pycache__" not in path.parts
    ]


def import_graph():
    """An edge for every import of one of our modules, those inside functions included."""
    paths = [path.relative_to(CHECKOUT) for layer in LAYERS for path in source_files(layer)]
    modules = {path.with_suffix("").parts: path for path in paths if path.suffix == ".py"}
    graph = nx.DiGraph()
    for module, path in modules.items():
        for node in ast.walk(ast.parse((CHECKOUT / path).read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                level, source = getattr(node, "level", 0), getattr(node, "module", None)
                base = (
                    *(("quietclimb", *module)[:-level] if level else ()),
                    *(source.split(".") if source else ()),
                )
                for name in ((*base, *alias.name.split(".")) for alias in node.names):
                    if name[0] == "quietclimb":
                        graph.add_edge(module, name[1:] if name[1:] in modules else name[1:-1])
    return graph


def test_imports_run_one_way_between_layers_and_in_no_cycle():
    graph = import_graph()
    assert graph.number_of_edges() > 500
    assert [edge for edge in graph.edges if LAYERS.index(edge[1][0]) > LAYERS.index(edge[0][0])] == []
    assert [part for part in nx.strongly_connected_components(graph) if len(part) > 1] == []


def test_no_folder_is_a_heap():
    sizes = Counter(path.parent for layer in LAYERS for path in source_files(layer) if path.suffix == ".py")
    assert {folder: size for folder, size in sizes.items() if size > 21} == {}  # twenty and `__init__.py`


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
