"""Double Oracle (McMahan et al., 2003): PSRO with exact responses, exact payoffs and meta-Nash."""

from psro_nfsp.algorithms.psro.loop import PSRO


class DoubleOracle(PSRO):
    """Stops once no best response is new, because the meta-Nash then solves the whole game."""

    def iterate(self) -> None:
        sizes_before = self.populations.sizes
        # Several first members are mixed evenly, until the first iteration has solved their table.
        was_solved = self.context.iteration > 0 or max(sizes_before) == 1
        super().iterate()
        self.converged = was_solved and self.populations.sizes == sizes_before
