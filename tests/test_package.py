"""The package as a whole: its layers, its public names, and its wheel."""

import ast
import graphlib
import os
import re
import subprocess
import sys
import zipfile

import pytest

import psro_nfsp
from tests.helpers import COMMAND, ROOT, read_json

PACKAGE = ROOT / "psro_nfsp"
LAYERS = [
    "common",
    "games",
    "policies",
    "simulation",
    "equilibrium",
    "learning",
    "distributed",
    "populations",
    "algorithms",
    "evaluation",
    "runs",
    "experiments",
    "benchmarks",
    "serving",
    "cli",
]
ALGORITHM_FOLDERS = sorted(path.parent.name for path in PACKAGE.glob("algorithms/*/config.py"))


def imports(paths):
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_the_layers_are_all_the_folders():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_folder_imports_only_from_those_above_it(layer):
    found = list(imports((PACKAGE / layer).rglob("*.py")))
    ours = {parts[1] for parts in found if parts[0] == "psro_nfsp" and len(parts) > 1}
    assert not ours & set(LAYERS[LAYERS.index(layer) + 1 :])
    assert any(parts[0] == "ray" for parts in found) == (layer == "distributed")


def test_no_files_import_each_other():
    """Imports inside functions count too, and so do those for type checking."""
    modules = {path.relative_to(ROOT).with_suffix("").parts: path for path in PACKAGE.rglob("*.py")}

    def file_of(parts):
        """An import's last part may be a module, or a name in a module or a package."""
        candidates = tuple(parts), tuple(parts[:-1]), (*parts[:-1], "__init__")
        return next((modules[name] for name in candidates if name in modules), None)

    imported = {path: set(map(file_of, imports([path]))) - {None} for path in modules.values()}
    assert PACKAGE / "games/game.py" in imported[PACKAGE / "games/factory.py"]
    graphlib.TopologicalSorter(imported).prepare()  # raises CycleError, which names the files


@pytest.mark.parametrize("folder", ALGORITHM_FOLDERS)
def test_only_the_public_names_and_the_benchmarks_import_an_algorithm(folder):
    allowed = PACKAGE / "__init__.py", PACKAGE / "benchmarks", PACKAGE / "algorithms" / folder
    others = [p for p in PACKAGE.rglob("*.py") if not any(map(p.is_relative_to, allowed))]
    assert not [parts for parts in imports(others) if parts[1:3] == ["algorithms", folder]]


@pytest.mark.parametrize("layer", [name for name in LAYERS[:11] if name != "algorithms"])
def test_shared_folders_name_no_algorithm(layer):
    """The public `train` names one in its example, and upgrades mend what each has stored."""
    exceptions = {PACKAGE / "runs/api.py", *PACKAGE.glob("runs/upgrades/*.py")}
    for path in set((PACKAGE / layer).rglob("*.py")) - exceptions:
        text = re.sub("psro.nfsp", "", path.read_text().lower())
        assert not re.findall("nfsp|psro|xdo|cfr|armac", text), path


def test_every_public_name_exists():
    assert [getattr(psro_nfsp, name).__name__ for name in psro_nfsp.__all__] == psro_nfsp.__all__


@pytest.mark.slow
def test_the_wheel_trains_outside_the_checkout_and_compiles_its_kernels_once(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    [wheel] = tmp_path.glob("*.whl")
    zipfile.ZipFile(wheel).extractall(site := tmp_path / "site")

    def train(out):
        flags = ["--algorithm", "psro", "--game", "kuhn_poker", "--iterations", "3", "--out", out]
        environment = os.environ | {"PYTHONPATH": str(site)}
        subprocess.run([*COMMAND, "train", *flags], cwd=tmp_path, env=environment, check=True)
        return {path: path.stat().st_mtime_ns for path in site.rglob("*.nb?")}

    kernels = train("first")
    assert kernels
    assert train("second") == kernels
    assert read_json(tmp_path / "second/summary.json")["iterations"] == 3
