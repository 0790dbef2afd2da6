import pickle

from psro_nfsp.distributed.placement import LocalPlacement
from psro_nfsp.populations.shared_population import SharedPopulation

STORE, FETCHED = [], []


class Reference:
    def __init__(self, number):
        self.number = number

    def result(self):
        FETCHED.append(self.number)
        return STORE[self.number]


class Counting(LocalPlacement):
    def put(self, value):
        STORE.append(value)
        return Reference(len(STORE) - 1)


def test_members_are_stored_once_and_a_worker_fetches_only_those_it_lacks():
    population = SharedPopulation()

    def in_a_worker():
        message = pickle.dumps(population)
        assert b"member 0" not in message
        return list(pickle.loads(message))

    population.extend(["member 0", "member 1"], Counting())
    assert in_a_worker() == in_a_worker() == ["member 0", "member 1"]
    population.extend(["member 2"], Counting())
    assert in_a_worker() == ["member 0", "member 1", "member 2"]
    assert (len(STORE), sorted(FETCHED)) == (3, [0, 1, 2])
