"""The package as a whole: its layers, its public names, and its wheel."""

import ast
import os
import subprocess
import sys
import zipfile

import pytest

import psro_nfsp
from tests.helpers import COMMAND, ROOT, read_json

LAYERS = [
    "games",
    "policies",
    "simulation",
    "equilibrium",
    "learning",
    "distributed",
    "algorithms",
    "runs",
    "experiments",
    "serving",
    "cli",
]


def imports(layer):
    for path in (ROOT / "psro_nfsp" / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_folder_imports_only_from_those_above_it(layer):
    found = list(imports(layer))
    ours = {parts[1] for parts in found if parts[0] == "psro_nfsp" and len(parts) > 1}
    assert not ours & set(LAYERS[LAYERS.index(layer) + 1 :])
    assert any(parts[0] == "ray" for parts in found) == (layer == "distributed")


def test_every_public_name_exists():
    assert [getattr(psro_nfsp, name).__name__ for name in psro_nfsp.__all__] == psro_nfsp.__all__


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
