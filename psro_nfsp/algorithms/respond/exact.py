"""An exact best response, which reads the game's payoffs and the opponents' whole strategies."""

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.algorithms.respond.config import RespondConfig
from psro_nfsp.common.archive import State
from psro_nfsp.distributed.context import Context
from psro_nfsp.equilibrium.best_response import best_responses
from psro_nfsp.policies.files.serialization import strategy_from_state, strategy_to_state
from psro_nfsp.policies.policy import Policy


class ExactResponse(Algorithm):
    """It takes one iteration."""

    def __init__(self, context: Context, config: RespondConfig) -> None:
        super().__init__(context)
        self.opponents = list(context.given_policies.values())
        for opponent in self.opponents:
            if opponent.bots:
                raise opponent.bots[0].no_table_error("leave out --exact to learn a response")
        self.response = Policy.uniform(context.game)

    def iterate(self) -> None:
        with self.context.phase("learning"):
            self.response = best_responses(self.context.game, self.opponents)
        self.converged = True

    def policy(self) -> Policy:
        return self.response

    def state(self) -> State:
        response = [strategy_to_state(strategy) for strategy in self.response.strategies]
        return super().state() | {"response": response}

    def restore(self, state: State) -> None:
        super().restore(state)
        strategies = [strategy_from_state(saved) for saved in state["response"]]
        self.response = Policy(self.context.game, strategies)
        self.converged = self.context.iteration > 0
