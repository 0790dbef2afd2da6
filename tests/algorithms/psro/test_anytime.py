import numpy as np
import pytest
from scipy import sparse

from psro_nfsp import PSROConfig
from psro_nfsp.algorithms.psro.oracles.tabular_learner import ResponseLearner
from psro_nfsp.algorithms.psro.variants.anytime import AnytimeTask
from psro_nfsp.algorithms.psro.variants.hedge import Hedge
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.games.factory import open_game
from psro_nfsp.learning.spec import LearnerSpec


def test_anytime_finds_the_mixture_that_is_safest_in_the_whole_game():
    """With rock and paper alone, 1/3 rock and 2/3 paper loses least: 1/3 against either reply."""
    game = open_game("matrix_rps")
    spec = LearnerSpec.of(game, 1, "cpu")
    learner = ResponseLearner(game, spec, PSROConfig(oracle="exact"), None, derive_seed(0))
    rock_and_paper = sparse.csr_array([[1.0, 1, 0, 0], [1, 0, 1, 0]])
    hedge = Hedge(rate=0.02, latest_member=1, newcomer_share=1 / 3)
    task = AnytimeTask(rock_and_paper, np.array([1.0, 0.0]), hedge, steps=3000)

    outcome = task.run(learner, np.random.default_rng(0))
    assert outcome.opponent_weights == pytest.approx([1 / 3, 2 / 3], abs=0.02)
    assert outcome.response.plan[1] == 0  # the response is never rock
