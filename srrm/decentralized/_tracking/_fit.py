"""One sample's q and a, (9) of *Dynamic Anomalography*, by relaxed ADMM between neighbours.

This is the iteration of `Agreement` in scaled form, for all of a rank's agents at once. Every
matrix here is block diagonal by agent.
"""

import numpy as np
from scipy.sparse import csr_array

from srrm._numerics._types import Array, Indices, Mask
from srrm.decentralized._tracking._layout import Layout

_RHO_FLOWS = 0.4  # in squared shares
_RHO_Q = 0.2  # in units of an average agent's curvature
_OWN = 1.0  # the weight of a copy's tie to its sparse twin, against a neighbour's
_RELAX = 0.9


class _Refillable:
    """A sparse matrix of fixed pattern, since building one costs as much as ten products."""

    def __init__(self, rows: Indices, columns: Indices, shape: tuple[int, int]) -> None:
        self._order = np.lexsort((columns, rows))
        starts = np.searchsorted(rows[self._order], np.arange(shape[0] + 1))
        self._matrix = csr_array((np.zeros(len(rows)), columns[self._order], starts), shape)

    def fill(self, *values: Array) -> csr_array:
        self._matrix.data[:] = np.concatenate(values, axis=None)[self._order]
        return self._matrix


class Fit:
    """Call `begin` and `weigh`, then `offers` and `hear` in each round, and then `answer`."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        (n_links, n_copies), rank, n_q = layout.shares.shape, layout.rank, layout.n_q
        size, self._n_slots = n_q + n_copies, len(layout.slot_entry)
        copies, in_q = np.arange(n_q, size), np.arange(n_q).reshape(-1, rank)
        # After the slots, z has an entry for each copy's tie to its sparse twin.
        self._entry = np.concatenate([layout.slot_entry, copies])
        self._on_q = np.flatnonzero(self._entry < n_q)
        self._shares = shares = layout.shares.tocoo()
        links = np.concatenate([np.repeat(np.arange(n_links), rank), shares.row])
        entries = np.concatenate([in_q[layout.link_agent].ravel(), n_q + shares.col])
        self._patterns = (
            _Refillable(self._entry, np.arange(len(self._entry)), (size, len(self._entry))),
            _Refillable(
                np.concatenate([in_q.repeat(rank), copies]),
                np.concatenate([np.tile(in_q, rank).ravel(), copies]),
                (size, size),
            ),
            _Refillable(links, entries, (n_links, size)),
            _Refillable(*layout.pairs, (n_links, n_links)),
            _Refillable(entries, links, (size, n_links)),
        )
        self._overlaps = layout.shares[layout.pairs[0]] * layout.shares[layout.pairs[1]]

    def begin(
        self,
        y: Array,
        basis: Array,
        metric: Array,
        ridge: Array,
        start: Array,
        working: Mask,
    ) -> None:
        """Factor each agent's problem, and start from q = ``start`` and a = 0.

        ``metric`` and ``ridge`` are by agent.
        """
        layout, shares, n_q = self._layout, self._shares, self._layout.n_q
        seen, (i, j) = ~np.isnan(y), layout.pairs
        rho = _RHO_FLOWS * layout.largest_share**2
        ties = np.concatenate([working[layout.slot_end], np.full(len(layout.keys), _OWN)])
        degree = np.bincount(self._entry, ties, n_q + len(layout.keys))
        n_near, give = degree[: n_q : layout.rank], 1 / (rho * degree[n_q:])
        ridge = np.where(n_near + ridge > 0, ridge, 1.0)  # an agent with nothing at all
        stiffness = _RHO_Q * metric
        inverse = np.linalg.inv(
            n_near[:, None, None] * stiffness + ridge[:, None, None] * np.eye(layout.rank)
        )
        basis = basis * seen[:, None]
        gain = (inverse[layout.link_agent] * basis[:, None]).sum(axis=2)
        # By Woodbury's identity, an agent inverts only a matrix of the size of its links.
        kernel = (i == j) + (gain[i] * basis[j]).sum(axis=1)
        kernel += (self._overlaps @ give) * (seen[i] & seen[j])
        for block in layout.blocks:
            kernel[block] = np.linalg.inv(kernel[block])
        routes = shares.data * seen[shares.row]
        values = (
            (ties,),
            (inverse @ stiffness, rho * give),
            (basis, routes),
            (kernel,),
            (gain, routes * give[shares.col]),
        )
        self._steps = [p.fill(*v) for p, v in zip(self._patterns, values, strict=True)]
        self._y = np.where(seen, y, 0.0)
        self._z = np.zeros(len(self._entry))
        self._z[self._on_q] = start.ravel()[self._entry[self._on_q]]

    def offers(self) -> Array:
        """Minimise over each agent's x, and return 2x − z for each slot."""
        add, average, predict, weigh, correct = self._steps
        x = average @ (add @ self._z)
        x += correct @ (weigh @ (self._y - predict @ x))
        self._x, offers = x, (2 * x).take(self._entry) - self._z
        own = offers[self._n_slots :]
        self._sparse = own - np.minimum(np.maximum(own, -self._cut), self._cut)
        tie = self._z[self._n_slots :]
        tie += _RELAX * (2 * self._sparse - own - tie)
        return offers[: self._n_slots]

    def q(self) -> Array:
        """Return each agent's latest q."""
        return self._x[: self._layout.n_q].reshape(-1, self._layout.rank)

    def weigh(self, lam_sparse: Array) -> None:
        """Set each copy's share of lam_sparse."""
        self._cut = lam_sparse / (_RHO_FLOWS * self._layout.largest_share**2 * _OWN)

    def hear(self, offers: Array, came: Mask | None) -> None:
        """Move z towards the neighbours' offers, at the ends where they came."""
        z = self._z[: self._n_slots]
        step = _RELAX * (offers - z)
        z += step if came is None else np.where(came[self._layout.slot_end], step, 0.0)

    def answer(self) -> tuple[Array, Array]:
        """Return each agent's q, and each copy's anomaly."""
        self.offers()
        return self.q(), self._sparse
