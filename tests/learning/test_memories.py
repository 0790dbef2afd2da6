import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from psro_nfsp.learning.memories.buffers import CircularMemory, Reservoir
from psro_nfsp.simulation.columns import pack, unpack


@given(st.integers(1, 10), st.lists(st.integers(0, 25), max_size=6))
def test_a_circular_memory_holds_the_newest_rows(capacity, batches):
    memory, added = CircularMemory(capacity), 0
    for size in batches:
        memory.add({"row": np.arange(added, added + size)})
        added += size
    assert sorted(memory.state()["rows"].get("row", [])) == list(range(added))[-capacity:]


@pytest.mark.parametrize("batch", [1, 7, 42])
def test_a_reservoir_is_uniform_over_its_stream(batch):
    rng, kept = np.random.default_rng(0), np.zeros(42)
    for _ in range(1500):
        reservoir = Reservoir(5)
        for rows in np.arange(42).reshape(-1, batch):
            reservoir.add({"row": rows}, rng)
        assert len(set(reservoir.columns["row"])) == 5
        kept[reservoir.columns["row"]] += 1
    assert stats.chisquare(kept).pvalue > 1e-3


def test_recency_favours_later_rows_in_proportion():
    rng, reservoir = np.random.default_rng(0), Reservoir(20_000)
    for rows in np.linspace(0, 1, 10**6).reshape(100, -1):
        reservoir.add({"row": rows}, rng, recency=1.0)
    assert stats.kstest(reservoir.columns["row"], lambda x: x**2).pvalue > 1e-3


def test_a_memory_of_bits_widens_for_other_numbers():
    memory, rows = CircularMemory(3), [[1, 0], [0.5, 2], [0, 1]]
    for row in rows:
        memory.add({"inputs": pack(np.array([row]))})
    assert unpack(memory.columns["inputs"], 2).tolist() == rows
