"""Our own games: four about space surveillance, Leduc poker with any ranks, and RoShamBo.

Each is an ordinary OpenSpiel Python game, in a module that defines its `TYPE` and its `Game`.
"""

from psro_nfsp.games.builtin import (
    conjunction_masking,
    conjunction_masking_scaled,
    mini_maneuver,
    orbital_pursuit_evasion,
    ranked_leduc,
    roshambo,
)

_SURVEILLANCE_MODULES = (
    mini_maneuver,
    conjunction_masking,
    conjunction_masking_scaled,
    orbital_pursuit_evasion,
)

# Both tables give a game's module by its short name.
SURVEILLANCE_GAMES = {module.TYPE.short_name: module for module in _SURVEILLANCE_MODULES}
BUILTIN_GAMES = SURVEILLANCE_GAMES | {
    module.TYPE.short_name: module for module in (ranked_leduc, roshambo)
}
