"""The mixed-model equations, solved without a dense matrix of records or of the widest factor."""

import numpy as np
from scipy import linalg, sparse


class Blocks:
    """A cross-product, split into the diagonal block of one factor, the other columns, and the link between them."""

    def __init__(self, cross: sparse.csr_array, wide: np.ndarray, used: np.ndarray | None = None) -> None:
        self.wide, self.rest = wide, ~wide if used is None else used & ~wide
        others = cross[:, self.rest]
        self.diagonal, self.link, self.dense = (
            cross.diagonal()[wide],
            others[wide].toarray(),
            others[self.rest].toarray(),
        )


class Equations:
    """(XᵀWX + P) b = r, for a diagonal penalty P. Unused columns get b = 0."""

    def __init__(self, blocks: Blocks, penalty: np.ndarray) -> None:
        self.wide, self.rest = blocks.wide, blocks.rest
        self.diagonal = blocks.diagonal + penalty[self.wide]
        self.link = blocks.link / self.diagonal[:, None]
        self.root = linalg.cholesky(blocks.dense + np.diag(penalty[self.rest]) - blocks.link.T @ self.link)
        self.log_determinant = np.log(self.diagonal).sum() + 2 * np.log(self.root.diagonal()).sum()

    def _solve_rest(self, right: np.ndarray) -> np.ndarray:
        return linalg.cho_solve((self.root, False), right) if len(right) else right

    def solve(self, right: np.ndarray) -> np.ndarray:
        solution = np.zeros(right.shape)
        solution[self.rest] = self._solve_rest(right[self.rest] - self.link.T @ right[self.wide])
        solution[self.wide] = (right[self.wide].T / self.diagonal).T - self.link @ solution[self.rest]
        return solution

    def leverages(self, columns: list[np.ndarray]) -> np.ndarray:
        """zᵀ(ZᵀWZ + P)⁻¹z for each record, given its column in each factor."""
        level = next(np.cumsum(self.wide)[own] - 1 for own in columns if self.wide[own[0]])
        others = [np.cumsum(self.rest)[own] - 1 for own in columns if self.rest[own[0]]]
        inverse = self._solve_rest(np.eye(len(self.root)))
        across = self.link @ inverse
        leverage = (1 / self.diagonal + (across * self.link).sum(axis=1))[level]
        for own in others:
            leverage += sum(inverse[own, other] for other in others) - 2 * across[level, own]
        return leverage
