"""The parts of the syntax that .efg and .nfg files share: the header, and lists of payoffs."""

from psro_nfsp.games.sources.gambit.tokens import Tokens
from psro_nfsp.games.sources.gambit.tree import Payoffs

MAX_PLAYERS = 32


def read_header(tokens: Tokens) -> int:
    """Read what follows the format's name and version, and return the number of players."""
    tokens.take_keyword("R", "D")  # rational or decimal numbers; we accept both in any file
    tokens.take_string("the game's title")
    player_names = [tokens.take_string("a player's name") for _ in tokens.items_in_braces()]
    num_players = len(player_names)
    if not 1 <= num_players <= MAX_PLAYERS:
        raise tokens.error(f"the game has {num_players} players; 1 to {MAX_PLAYERS} are allowed")
    return num_players


def checked_payoffs(tokens: Tokens, payoffs: list[float], num_players: int) -> Payoffs:
    """Return the payoffs that were just read, or raise unless there is one for each player."""
    if len(payoffs) == num_players:
        return tuple(payoffs)
    problem = f"{len(payoffs)} payoffs for {num_players} players"
    if len(payoffs) > num_players:
        problem += " (decimals take a point, not a comma)"
    raise tokens.error(problem)
