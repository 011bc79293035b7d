"""What every solver returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from srrm._display._summary import summary
from srrm._numerics._types import Array

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from srrm._userdata._frames import Labels

__all__ = ["ConvergenceWarning", "Result"]
__dir__ = __all__.copy


class ConvergenceWarning(UserWarning):
    """A solver stopped before it met its tolerance.

    The result is still returned, with ``converged`` set to False. The message says what to
    change, which is usually ``max_iter`` or ``tol``.
    """


# A subclass passes repr=False too, or `dataclass` writes a long repr in place of this one.
@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Nominal traffic and anomalies, with a measure of how near the optimum they are.

    Attributes
    ----------
    low_rank : array of shape (n_links, n_bins)
        The nominal traffic X, with a value in the missing cells too. In tomography its rows are
        flows.
    sparse : array of shape (n_flows, n_bins)
        The anomalies A. After `srrm.complete` they are all zero.
    objective : float
        The cost of this answer.
    gap : float
        The relative duality gap: no answer costs less than ``objective * (1 - gap)``. It is NaN
        where there is no such proof, as for an estimator that is not convex.
    certificate : float
        ‖E‖₂ / ``lam_rank``, for the residual E. It is at most 1 at the optimum. A value well above
        1 from a solver of fixed rank suggests that ``rank`` is too small.
    converged : bool
        Whether the run met its tolerance ``tol``.
    lam_rank : float
        The weight of the nuclear norm, whether it was given or chosen from the data.
    lam_sparse : float or None
        The weight of the anomalies' penalty, or None if the problem has no anomalies.
    iterations : int
        The number of steps that the solver took.
    """

    low_rank: Array
    sparse: Array
    objective: float
    gap: float
    certificate: float
    converged: bool
    lam_rank: float
    lam_sparse: float | None
    iterations: int
    _factors: tuple[Array, Array]
    _rows: list[dict[str, float]]
    _labels: "Labels | None" = field(default=None, kw_only=True)

    def __repr__(self) -> str:
        names = ("low_rank", "sparse", "objective", "gap", "converged", "iterations")
        return summary(self, **{name: getattr(self, name) for name in names})

    @cached_property
    def history(self) -> "pd.DataFrame":
        """A row for each scored iteration: iteration, seconds, objective and gap.

        ``seconds`` is the solver's own time, without that of scoring and callbacks. Some solvers
        add columns. Pass ``record=True`` to have every iteration scored.
        """
        import pandas as pd  # slower to import than many problems are to solve

        return pd.DataFrame(self._rows)

    def to_frame(self, part: str = "low_rank") -> "pd.DataFrame":
        """Return a part of the answer as a DataFrame, labelled and laid out like the data.

        `srrm.decompose` and `srrm.complete` keep the labels of the DataFrames that they are
        given. If the data had time in rows, so does this frame. The flows are named by the
        routing's columns. An axis without labels is numbered from 0.

        Parameters
        ----------
        part : {"low_rank", "sparse"}, default "low_rank"
            The nominal traffic or the anomalies.

        Returns
        -------
        pandas.DataFrame
            A copy of that part.

        Raises
        ------
        ValueError
            If ``part`` is neither of these.

        Examples
        --------
        >>> import pandas as pd, srrm
        >>> columns = {"A-B": [1, 2, 3], "B-C": [2, None, 6], "C-A": [3, 6, 9]}
        >>> loads = pd.DataFrame(columns, index=["Mon", "Tue", "Wed"])
        >>> srrm.complete(loads, lam_rank=0.01).to_frame().round(1)
             A-B  B-C  C-A
        Mon  1.0  2.0  3.0
        Tue  2.0  4.0  6.0
        Wed  3.0  6.0  9.0
        """
        from srrm._userdata._frames import Labels

        if part not in ("low_rank", "sparse"):
            raise ValueError(f"part must be 'low_rank' or 'sparse', not {part!r}.")
        return (self._labels or Labels()).frame(part, getattr(self, part))

    def plot(self) -> "Figure":
        """Draw the nominal traffic, the anomalies and the solver's convergence.

        The first two are heat maps over time, which carry the labels of any DataFrames that were
        given. A result of `srrm.complete` has no panel of anomalies. The last panel shows the
        duality gap, or the cost where there is no gap.

        Returns
        -------
        matplotlib.figure.Figure
            A pyplot figure, to show, change or save.

        Examples
        --------
        >>> import matplotlib.pyplot as plt, srrm
        >>> figure = srrm.complete([[1, 2, 3], [2, 4, 6]], lam_rank=0.1).plot()
        >>> [axes.get_title() for axes in figure.axes[:2]]
        ['Completed data (low_rank)', 'Convergence']
        >>> plt.close(figure)
        """
        from srrm._display._decomposition import draw

        def by_time(part: str) -> "pd.DataFrame":
            table = self.to_frame(part)
            return table if self._labels and self._labels.time_in_rows else table.T

        anomalies = None if self.lam_sparse is None else by_time("sparse")
        return draw(by_time("low_rank"), anomalies, self.history)
