"""SOAP (Vyas et al., 2024): Adam in the eigenbasis of Shampoo's preconditioner.

A weight matrix's gradients G are strongly correlated along its rows and along its columns. SOAP
keeps running means of G Gᵀ and Gᵀ G, and lets Adam scale the gradient in the basis of their
eigenvectors, where those correlations are gone. One step then gains about as much as several of
Adam's, which matters when every gradient costs fresh episodes.

Unlike the paper, we keep the momentum in the weights' own basis, and we limit each rotated step.
"""

import torch
from torch import Tensor

from psro_nfsp.common.archive import State
from psro_nfsp.policies.modules.tensors import to_array

BETA_2 = 0.99  # of the squared gradients
_BETA_COVARIANCE = 0.95
_UPDATES_BETWEEN_BASES = 20
_MAX_ROTATED_SIZE = 600  # a longer side would make the eigenvectors cost more than they gain
# Just after a change of basis, a direction's mean squared gradient can be far too small.
_MAX_STEP = 3.0


class _Axis:
    """The covariance of the gradient's rows, and its eigenvectors."""

    def __init__(self, size: int, like: Tensor) -> None:
        self.is_rotated = size <= _MAX_ROTATED_SIZE
        kept_size = size if self.is_rotated else 0
        self.covariance = like.new_zeros(kept_size, kept_size)
        self.basis = like.new_zeros(kept_size, kept_size)

    def observe(self, gradient: Tensor, update: int) -> None:
        """`update` counts from 1."""
        if not self.is_rotated:
            return
        old_share = _BETA_COVARIANCE if update > 1 else 0.0
        self.covariance.addmm_(gradient, gradient.T, beta=old_share, alpha=1 - old_share)
        if update == 1 or update % _UPDATES_BETWEEN_BASES == 0:
            # Inputs that are always 0 make the matrix singular, on which the solver can fail.
            matrix = (self.covariance / (self.covariance.trace() + 1e-30)).double()
            matrix.diagonal().add_(1e-9)
            self.basis.copy_(torch.linalg.eigh(matrix).eigenvectors)

    def rotate(self, matrix: Tensor) -> Tensor:
        return self.basis.T @ matrix if self.is_rotated else matrix

    def rotate_back(self, matrix: Tensor) -> Tensor:
        return self.basis @ matrix if self.is_rotated else matrix


class Preconditioner:
    """What SOAP keeps for one weight matrix, besides Adam's two moments."""

    def __init__(self, weights: Tensor) -> None:
        num_rows, num_columns = weights.shape
        self.rows = _Axis(num_rows, weights)
        self.columns = _Axis(num_columns, weights)

    def direction(
        self, gradient: Tensor, momentum: Tensor, mean_squares: Tensor, update: int
    ) -> Tensor:
        """The scaled `momentum`. This also adds the gradient to `mean_squares`, in place."""
        self.rows.observe(gradient, update)
        self.columns.observe(gradient.T, update)
        mean_squares.lerp_(self._rotate(gradient).square(), 1 - BETA_2)
        deviations = (mean_squares / (1 - BETA_2**update)).sqrt()
        scaled = self._rotate(momentum) / (deviations + 1e-8)
        return self._rotate_back(scaled.clamp_(-_MAX_STEP, _MAX_STEP))

    def _rotate(self, matrix: Tensor) -> Tensor:
        return self.columns.rotate(self.rows.rotate(matrix).T).T

    def _rotate_back(self, matrix: Tensor) -> Tensor:
        return self.columns.rotate_back(self.rows.rotate_back(matrix).T).T

    def _matrices(self) -> dict[str, Tensor]:
        return {
            "row_covariance": self.rows.covariance,
            "row_basis": self.rows.basis,
            "column_covariance": self.columns.covariance,
            "column_basis": self.columns.basis,
        }

    def state(self) -> State:
        return {name: to_array(matrix) for name, matrix in self._matrices().items()}

    def restore(self, state: State) -> None:
        for name, matrix in self._matrices().items():
            matrix.copy_(torch.tensor(state[name]))
