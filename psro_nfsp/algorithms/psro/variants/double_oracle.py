"""Double Oracle (McMahan et al., 2003): PSRO with exact responses, exact payoffs and meta-Nash."""

from psro_nfsp.algorithms.psro.loop import PSRO


class DoubleOracle(PSRO):
    """Stops once no best response is new, because the meta-Nash then solves the whole game."""

    def iterate(self) -> None:
        sizes_before = self.populations.sizes
        super().iterate()
        self.converged = self.populations.sizes == sizes_before
