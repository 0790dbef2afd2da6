import functools
import json
import os

import pytest
from hypothesis import settings

from psro_nfsp import train
from psro_nfsp.distributed.private_ray import fork_server, start_local
from psro_nfsp.games.factory import open_game

os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # tests also use ONNX Runtime directly

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PSRO_NFSP_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def kuhn(private_cache):
    return open_game("kuhn_poker")


@pytest.fixture(scope="session")
def leduc(private_cache):
    return open_game("leduc_poker")


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """The folder of a config's run in one process, trained once. Tests must not change it."""

    @functools.cache
    def run(text):
        return train(json.loads(text), out=tmp_path_factory.mktemp("run"), progress=False).folder

    return lambda config: run(json.dumps(config | {"workers": 0}, sort_keys=True))


@pytest.fixture(scope="module")
def own_ray():
    """A Ray with two CPUs, started as a caller might before calling `train`."""
    import ray

    with fork_server(["psro_nfsp.algorithms.psro.assembly", "torch"]) as forks:
        start_local(2, forks)
        yield ray
        ray.shutdown()
