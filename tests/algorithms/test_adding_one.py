"""docs/adding-an-algorithm.md, followed in a copy of the package."""

import os
import re
import shutil

import pytest

from tests.helpers import ROOT, cli, policy_bytes, read_json


def test_the_page_adds_an_algorithm_with_one_folder_and_one_line(tmp_path):
    algorithms = shutil.copytree(ROOT / "psro_nfsp", tmp_path / "psro_nfsp") / "algorithms"
    page = (ROOT / "docs/adding-an-algorithm.md").read_text()
    for name, code in re.findall(r"```python\n# (\S+\.py)\n(.*?)```", page, re.DOTALL):
        (algorithms / name).parent.mkdir(exist_ok=True)
        (algorithms / name).write_text(code)
    [line] = re.findall(r'^    "fictitious-play": .*\n', page, re.MULTILINE)
    registry = algorithms / "registry.py"
    registry.write_text(registry.read_text().replace("\n}\n", f"\n{line}}}\n"))

    def run(*arguments):
        done = cli(*arguments, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path)})
        assert done.returncode == 0, done.stderr

    train = "train", "--algorithm", "fictitious-play", "--game", "kuhn_poker"
    run(*train, "--iterations", 200, "--out", "whole")
    run(*train, "--iterations", 80, "--out", "part")
    run("resume", "part", "--iterations", 200)

    shown = float(re.search(r"^exploitability (\S+)", page, re.MULTILINE)[1])
    assert read_json(tmp_path / "whole/summary.json")["exploitability"] == pytest.approx(
        shown, 1e-5
    )
    assert policy_bytes(tmp_path / "part") == policy_bytes(tmp_path / "whole")
