"""What every solver returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from srrm._numerics._types import Array

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["ConvergenceWarning", "Result"]
__dir__ = __all__.copy


class ConvergenceWarning(UserWarning):
    """A solver stopped before it could prove its answer optimal."""


@dataclass(frozen=True, eq=False)
class Result:
    """A decomposition, with its proof of optimality.

    ``low_rank`` is links × time, missing cells included, and ``sparse`` is flows ×
    time. No answer costs less than ``objective * (1 - gap)``; ``converged`` says
    whether ``gap`` met the tolerance. ``certificate`` is ‖residual‖₂ / ``lam_rank``,
    at most 1 at the optimum. ``lam_sparse`` is None where there is no sparse part.
    """

    low_rank: Array = field(repr=False)
    sparse: Array = field(repr=False)
    objective: float
    gap: float
    certificate: float
    converged: bool
    lam_rank: float
    lam_sparse: float | None
    iterations: int
    _factors: tuple[Array, Array] = field(repr=False)
    _rows: list[dict[str, float]] = field(repr=False)

    @cached_property
    def history(self) -> "pd.DataFrame":
        """A row for each scored iteration: iteration, seconds, objective and gap.

        ``seconds`` is the solver's own time, without that of scoring and callbacks.
        Some solvers add columns.
        """
        import pandas as pd  # slower to import than many problems are to solve

        return pd.DataFrame(self._rows)
