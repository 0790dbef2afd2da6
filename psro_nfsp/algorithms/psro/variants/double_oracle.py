"""Double Oracle (McMahan et al., 2003): PSRO with exact responses, exact payoffs and meta-Nash."""

from psro_nfsp.algorithms.psro.loop import PSRO


class DoubleOracle(PSRO):
    """It stops once no best response is new, as the table's equilibrium then solves the game."""

    def iterate(self) -> None:
        sizes_before = self.populations.sizes
        super().iterate()
        self.converged = self.populations.sizes == sizes_before
