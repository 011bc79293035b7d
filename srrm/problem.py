"""The convex problem that every solver minimises, for scoring any answer to it."""

from typing import Any

from srrm._display._summary import summary
from srrm._numerics._model import Model, Score
from srrm._numerics._sparsity import Sparsity, as_penalty
from srrm.penalties import Penalty

__all__ = ["Problem", "Score"]
__dir__ = __all__.copy


class Problem:
    """The cost that `srrm.decompose` minimises, with which to score any program's answer.

    It is (P1) of Mardani, Mateos and Giannakis, *Dynamic Anomalography*:

        ½‖P_Ω(Y − X − RA)‖² + lam_rank·‖X‖_* + lam_sparse·ψ(A),

    where P_Ω sets the missing cells to zero, and ‖X‖_* is the sum of the singular values of X.

    Parameters
    ----------
    data : array of shape (n_links, n_bins)
        The loads Y, with NaN in the missing cells. A DataFrame is read as an array.
    routing : array or sparse array of shape (n_links, n_flows), optional
        The routing R. The default is the identity, in which each row is its own flow.
    lam_rank : float
        The weight of ‖X‖_*. It must be positive.
    lam_sparse : float or None
        The weight of ψ(A), also positive. With None there is no A, which is matrix completion.
    penalty : {"l1", "group", "hierarchical"} or Penalty, default "l1"
        The norm ψ. The default is the sum of absolute values, as in the paper.

    Raises
    ------
    ValueError
        If the data has an infinite value or no known cell, if the shapes do not fit, if a weight
        is not positive, or if the penalty is unknown.

    Examples
    --------
    >>> import numpy as np, srrm
    >>> loads = np.array([[3.0, 0.0], [0.0, 4.0]])
    >>> problem = srrm.Problem(loads, lam_rank=1, lam_sparse=2)
    >>> problem.score(np.zeros((2, 2)))
    Score(objective=12.5, gap=0.5625, certificate=4)
    """

    def __init__(
        self,
        data: Any,
        routing: Any = None,
        *,
        lam_rank: float,
        lam_sparse: float | None,
        penalty: str | Penalty = "l1",
    ) -> None:
        model = Model(data, routing, lam_rank=lam_rank, lam_sparse=lam_sparse, penalty=penalty)
        self._model, self.penalty = model, as_penalty(penalty)
        self.lam_rank, self.lam_sparse = model.lam_rank, model.lam_sparse

    def __repr__(self) -> str:
        weights = {"lam_rank": self.lam_rank, "lam_sparse": self.lam_sparse}
        return summary(self, data=self._model.loads, routing=self._model.routing, **weights)

    def score(self, low_rank: Any, sparse: Any = None) -> Score:
        """Return the cost of an answer, and a proof of how near the optimum it is.

        Parameters
        ----------
        low_rank : array of shape (n_links, n_bins)
            The nominal traffic X, with a number in every cell.
        sparse : array of shape (n_flows, n_bins), optional
            The anomalies A. The default is zero.

        Returns
        -------
        Score
            Its ``objective`` is the cost. No answer costs less than ``objective * (1 - gap)``.

        Raises
        ------
        ValueError
            If a part has the wrong shape or a value that is not finite, or if ``sparse`` is not
            zero although ``lam_sparse`` is None.

        Examples
        --------
        The best X lowers each singular value of the loads by ``lam_rank``, and its gap is zero.

        >>> import srrm
        >>> problem = srrm.Problem([[3, 0], [0, 4]], lam_rank=1, lam_sparse=None)
        >>> score = problem.score([[2, 0], [0, 3]])
        >>> round(score.objective, 6), round(score.gap, 6)
        (6.0, 0.0)
        """
        # The caller may have set the weights or the penalty anew.
        model = self._model.reweighted(self.lam_rank, self.lam_sparse)
        model.penalty = Sparsity.of(self.penalty)
        return model.score(low_rank, sparse)
