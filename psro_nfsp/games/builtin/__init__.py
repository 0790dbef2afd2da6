"""Our space-surveillance games. Each file is an ordinary OpenSpiel Python game."""

from psro_nfsp.games.builtin import (
    conjunction_masking,
    conjunction_masking_scaled,
    mini_maneuver,
    orbital_pursuit_evasion,
)

_MODULES = mini_maneuver, conjunction_masking, conjunction_masking_scaled, orbital_pursuit_evasion
GAMES = {module.TYPE.short_name: module for module in _MODULES}
