import pickle

from psro_nfsp.algorithms.psro.shared_population import SharedPopulation
from psro_nfsp.distributed.placement import Placement

STORE, FETCHED = [], []


class Reference(int):
    def __call__(self):
        FETCHED.append(int(self))
        return STORE[self]


class Counting(Placement):
    def put(self, value):
        STORE.append(value)
        return Reference(len(STORE) - 1)


def test_members_are_stored_once_and_a_worker_fetches_only_those_it_lacks():
    population = SharedPopulation()

    def in_a_worker():
        message = pickle.dumps(population)
        assert b"member" not in message
        return list(pickle.loads(message))

    population.extend(["member 0", "member 1"], Counting())
    assert in_a_worker() == in_a_worker() == ["member 0", "member 1"]
    population.extend(["member 2"], Counting())
    assert in_a_worker() == ["member 0", "member 1", "member 2"]
    assert (len(STORE), sorted(FETCHED)) == (3, [0, 1, 2])
