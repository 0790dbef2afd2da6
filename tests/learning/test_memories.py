import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from psro_nfsp.learning.memories import CircularMemory, Reservoir


@given(st.integers(1, 10), st.lists(st.integers(0, 25), max_size=6))
def test_a_circular_memory_holds_the_newest_rows(capacity, batches):
    memory, added = CircularMemory(capacity, row=np.int64), 0
    for size in batches:
        memory.add({"row": np.arange(added, added + size)})
        added += size
    assert sorted(memory.columns["row"][: len(memory)]) == list(range(added))[-capacity:]


@pytest.mark.parametrize("batch", [1, 7, 42])
def test_a_reservoir_is_uniform_over_its_stream(batch):
    rng, kept = np.random.default_rng(0), np.zeros(42)
    for _ in range(1500):
        reservoir = Reservoir(5, row=np.int64)
        for rows in np.arange(42).reshape(-1, batch):
            reservoir.add({"row": rows}, rng)
        assert len(set(reservoir.columns["row"])) == 5
        kept[reservoir.columns["row"]] += 1
    assert stats.chisquare(kept).pvalue > 1e-3
