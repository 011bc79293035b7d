"""Take a tracker through one sample: pose (9), solve it, and learn from the answer."""

import math
import warnings

import numpy as np

from srrm._kernels import lasso
from srrm._kernels.jit import with_fixed_types
from srrm._numerics._linalg import by_columns
from srrm._numerics._types import Array, Matrix
from srrm.online import _kernels, _step
from srrm.online._balance import rebalance
from srrm.online._state import RLS, Flows, Settings, new_buffers, new_state
from srrm.online._ties import split_evenly

_PROHIBITIVE = 1e300  # a lam_sparse that no flow can pay

# The tracker itself makes every array that these are given.
_pose = with_fixed_types(_step.pose)
_fit = with_fixed_types(lasso.fit_steps)
_take_answer = with_fixed_types(_step.take_answer)
_algorithm_2 = with_fixed_types(_kernels.algorithm_2)
_by_rank_one = with_fixed_types(_kernels.algorithm_2_by_rank_one)
_algorithm_3 = with_fixed_types(_kernels.algorithm_3)


class Learner:
    """The state of `srrm.Tracker`, and the calls of the kernels on input that has been checked."""

    def __init__(
        self,
        rank: int,
        settings: Settings,
        seed: int,
        *,
        learn_first: int,
        split_ties: bool,
        rebalance_every: int,
    ) -> None:
        self._rank, self._settings, self._seed = rank, settings, seed
        self._learn_first, self._split_ties = learn_first, split_ties
        self._rebalance_every = rebalance_every
        self._n_samples = 0
        self._n_learnt = 0  # samples that were not blank
        self._energy = np.zeros((rank, rank))  # QᵀQ, kept only for rebalancing
        self._shape = (0, 0)  # links and flows; the identity's come with the first sample
        self._state = new_state(rank, 0, seed)

    def _step(self, y: Array, low_rank: Array, sparse: Array) -> float:
        # A copy, so that views and read-only arrays need no kernels of their own.
        self._sample.y[:] = y
        cost = self._fit_and_learn(low_rank, sparse)
        self._n_samples += 1
        return self._start_again(low_rank, sparse) if math.isnan(cost) else cost

    def _fit_and_learn(self, low_rank: Array, sparse: Array) -> float:
        """Take the sample, and return its cost, or NaN if rounding error has taken over."""
        lam_rank, lam_sparse = _pose(*self._to_pose)
        if lam_rank <= 0:
            if lam_rank < 0:
                check_range(self._sample.y)
            return 0.0
        if self._n_learnt < self._learn_first:
            lam_sparse = _PROHIBITIVE
        if not _fit(*self._to_fit, lam_rank, lam_sparse, *self._from_fit):
            return math.nan
        cost: float = _take_answer(*self._to_take, lam_rank, sparse)
        learn = _by_rank_one if self._factored else _algorithm_2
        if self._settings.method != RLS:
            learn = _algorithm_3
        if not (
            cost < math.inf and learn(self._state, self._settings, self._sample, lam_rank, low_rank)
        ):
            return math.nan
        self._n_learnt += 1
        if self._split_ties:
            split_evenly(self._sample.y, *self._flows[:3], sparse)
        if self._rebalance_every:
            self._keep_balance(lam_rank)
        return cost

    def _start_again(self, low_rank: Array, sparse: Array) -> float:
        """Take the sample as a new tracker would, or skip it if that fails too.

        A huge load leaves its rounding error in q and so in P, or is itself learnt. Once PᵀP is
        1e16 times lam_rank, the ridge no longer steadies (9), and errors grow until they overflow.
        """
        self._forget(low_rank, sparse)
        cost = self._fit_and_learn(low_rank, sparse)
        if skipped := math.isnan(cost):
            self._forget(low_rank, sparse)
        warnings.warn(
            f"Rounding error swamped the tracker at sample {self._n_samples - 1}, so it "
            f"{'skipped that sample and ' if skipped else ''}started again, with a new warm-up. "
            "That load or an earlier one was far too large for the weights. Use NaN for such "
            "readings, or give weights in the units of the loads.",
            RuntimeWarning,
            stacklevel=4,
        )
        return 0.0 if skipped else cost

    def _forget(self, *outputs: Array) -> None:
        for array in (*self._state[1:], self._answer.counts, self._energy, *outputs):
            array.fill(0)
        self._flows.caution.fill(1)
        self._flows.scaled[:] = self._flows.shares
        self._n_learnt = 0

    def _keep_balance(self, lam_rank: float) -> None:
        forgetting, q = self._settings.forgetting, self._answer.weights
        self._energy *= forgetting
        self._energy += q.T * q
        if self._n_learnt % self._rebalance_every == 0:
            rebalance(self._state, self._energy, lam_rank, self._factored)

    def _set_routing(self, routing: Matrix, caution: Array | None = None) -> None:
        n_links, n_flows = map(int, routing.shape)
        if self._shape[0]:
            caution = self._flows.caution
        else:
            self._shape = (n_links, n_flows)
            self._state = new_state(self._rank, n_links, self._seed)
            self._question, self._answer, self._sample = new_buffers(self._rank, n_links, n_flows)
        caution = np.ones(n_flows) if caution is None else caution
        starts, links, shares = by_columns(routing)
        scaled = shares / np.repeat(caution, np.diff(starts).astype(np.int64))
        self._flows: Flows = Flows(starts, links, shares, scaled, caution)
        route = float(np.linalg.norm(shares) / np.sqrt(n_flows))
        self._settings = self._settings._replace(route=route or 1.0)
        self._bind()

    def _bind(self) -> None:
        """Gather the kernels' arguments once, so that a sample costs four bare calls."""
        (n_links, n_flows), flows, answer = self._shape, self._flows, self._answer
        state, settings, (loads, trusted, basis, gram) = self._state, self._settings, self._question
        every_flow, residual = np.arange(n_flows, dtype=np.uint32)[None], np.zeros((1, n_links))
        self._to_pose = (state, settings, self._sample.y, self._question)
        self._to_fit = (0, 1, loads, trusted, (*flows[:2], flows.scaled), basis, gram)
        self._from_fit = (every_flow, *answer[:4], residual, answer.costs)
        self._to_take = (state.basis, state.numbers, settings, flows, self._sample, answer)
        self._factored = settings.forgetting == 1 and settings.lam_rank > 0


def check_range(loads: Array) -> None:
    wild = np.abs(loads) > _step.LARGEST
    if wild.any():
        place = tuple(np.argwhere(wild)[0])
        sample = f" of sample {place[1]}" if len(place) > 1 else ""
        raise ValueError(
            f"y is {loads[place]:g} at link {place[0]}{sample}, infinite or beyond "
            f"{_step.LARGEST:g}. Use NaN for a missing value."
        )
