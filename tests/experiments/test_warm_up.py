import subprocess
import sys

from tests.helpers import ROOT, TINY

# This needs a process that has imported nothing yet.
SCRIPT = """
import sys
from psro_nfsp.experiments import sweep

def execute(folder, *args, real=sweep.execute, **kwargs):
    before = set(sys.modules)
    real(folder, *args, **kwargs)
    print(folder.parent.name, sorted(set(sys.modules) - before))

sweep.execute = execute
sweep.sweep({keys}, {out!r}, workers=0)
"""


def test_nothing_is_imported_while_a_run_is_timed(tmp_path):
    approximate = {"evaluation": "approximate", "approximate": {"episodes": 100, "games": 100}}
    variants = {
        "dcfr": TINY["dcfr"],
        "psro": TINY["psro-exact"],
        "nfsp": TINY["nfsp-live"] | approximate,
    }
    keys = {"games": ["kuhn_poker"], "variants": variants, "seeds": 1, "base": {"iterations": 2}}
    script = SCRIPT.format(keys=keys, out=str(tmp_path / "out"))
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)
    assert done.stdout.splitlines() == ["dcfr []", "psro []", "nfsp []"], done.stderr
