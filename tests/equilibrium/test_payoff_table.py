import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from psro_nfsp.equilibrium.payoff_table import PayoffTable, split_block


@given(
    st.lists(st.tuples(st.integers(1, 4), st.integers(0, 3)), min_size=2, max_size=3),
    st.integers(1, 5),
)
def test_exactly_the_new_cells_are_missing(seats, parts):
    table = PayoffTable(len(seats))
    for block in table.grow([old for old, _ in seats]):
        table.fill(block, 7.0)
    sizes = [old + added for old, added in seats]
    missing, visits = np.prod(sizes) - table.values[0].size, np.zeros(sizes)
    for block in table.grow(sizes):
        for part in split_block(block, parts):
            visits[part] += 1
    assert np.array_equal(visits, table.values[0] != 7.0)
    assert visits.sum() == missing
