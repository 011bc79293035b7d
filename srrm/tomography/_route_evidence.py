"""What the loads say of each flow's route: by their changes, and by their means."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from srrm._numerics._types import Array
from srrm.tomography._expected import Expected

_BIN_TAILS = 4.0  # degrees of freedom of the Student t of a bin's misfit
_FLOW_TAILS = 10.0  # and of a flow's
_FEW_BINS = 4.0
_FLOOR = 1e-10  # of a variance, with the loads scaled to a mean square of one
_METER = 0.003  # the relative error that is granted to a mean load


def log_student(squares: Array, n_links: int) -> Array:
    """Return the log likelihood of whitened misfits. Its tails forgive a poor model of a flow."""
    return -(_FLOW_TAILS + n_links) / 2 * np.log1p(squares / _FLOW_TAILS)


class Changes:
    """The regression of the loads' changes on the flows' expected changes, near one routing.

    ``whiten`` makes the misfits of the links independent, and of unit variance. ``trust``, from
    0 to 1, weighs each flow's log likelihood.
    """

    def __init__(self, loads: Array, values: Array, routing: Array, robust: bool) -> None:
        seen = ~np.isnan(loads)
        self.measured = seen.sum(axis=1) > 1
        misfit, seen = (loads - routing @ values)[self.measured], seen[self.measured]
        time = np.arange(loads.shape[1])
        for row in np.flatnonzero(~seen.all(axis=1)):
            misfit[row] = np.interp(time, time[seen[row]], misfit[row, seen[row]])
        misfit -= misfit.mean(axis=1, keepdims=True)
        values = values - values.mean(axis=1, keepdims=True)

        # Take out what the last bins predict, so that each bin is fresh evidence.
        lags = min(3, time.size // 8)
        white = _whitener(misfit) @ misfit
        past = np.array([white[:, lags - k : time.size - k].ravel() for k in range(lags + 1)])
        taps = np.r_[1, -np.linalg.lstsq(past[1:] @ past[1:].T, past[1:] @ past[0])[0]]
        misfit, values = (
            sliding_window_view(part, lags + 1, axis=1) @ taps[::-1] for part in (misfit, values)
        )
        present = seen.mean(axis=0)[lags:]
        weights, count = present, max(present.sum(), 1)
        for _ in range(3 if robust else 0):
            white = _whitener(misfit * np.sqrt(weights), count) @ misfit
            weights = present * (_BIN_TAILS + len(white)) / (_BIN_TAILS + np.sum(white**2, axis=0))
            misfit, values = (_centred(part, weights) for part in (misfit, values))
        self.whiten = np.zeros((len(misfit), len(loads)))
        self.whiten[:, self.measured] = _whitener(misfit * np.sqrt(weights), count)
        weighted = values * weights
        self._gram = weighted @ values.T
        # Evidence from a few bins may be a coincidence of two bursts, and counts for less.
        n_bins = np.diag(self._gram) ** 2 / (np.sum((weighted * values) ** 2, axis=1) + 1e-200)
        self.trust = n_bins / (n_bins + _FEW_BINS)
        self._pull = self.whiten[:, self.measured] @ misfit @ weighted.T
        self._start, self._moved = routing.copy(), np.zeros(self._pull.shape)

    def of(self, flow: int) -> tuple[Array, Array]:
        """Return K and u such that a route r, with the others held, has the misfit ‖Kr − u‖."""
        size = np.sqrt(self._gram[flow, flow]) + 1e-100
        pull = self._pull[:, flow] - self._moved @ self._gram[flow]
        here = self.whiten @ self._start[:, flow] + self._moved[:, flow]
        return size * self.whiten, size * here + pull / size

    def move(self, flow: int, route: Array) -> None:
        self._moved[:, flow] = self.whiten @ (route - self._start[:, flow])


def _centred(series: Array, weights: Array) -> Array:
    return series - (series @ weights / (weights.sum() + 1e-100))[:, None]


def _whitener(misfit: Array, count: float | None = None) -> Array:
    count = count or misfit.shape[1]
    covariance = misfit @ misfit.T / count
    # With few bins for each link, the least directions of a covariance are chance.
    shrink = min(len(misfit) / count, 1) ** 2
    covariance += np.diag(shrink * np.diag(covariance) + _FLOOR)
    return np.linalg.inv(np.linalg.cholesky(covariance))


class Levels:
    """The mean loads, which the flows' means must add up to, given the doubt of every route.

    ``routes`` and ``chances`` list each flow's hypotheses, as rows, and their probabilities.
    """

    def __init__(
        self, loads: Array, expected: Expected, routes: list[Array], chances: list[Array]
    ) -> None:
        seen = ~np.isnan(loads)
        self._measured = seen.any(axis=1)
        self._means, self._variance = expected.values.mean(axis=1), expected.mean_variance
        self._routes, self._chances = routes, chances
        routing = np.array([p @ r for p, r in zip(chances, routes, strict=True)]).T
        misfit = (loads - routing @ expected.values)[self._measured]
        self._misfit = np.nanmean(misfit, axis=1)
        counts = seen.sum(axis=1)[self._measured]
        noise = np.nanvar(misfit, axis=1) / counts
        noise += (_METER * np.nanmean(loads[self._measured], axis=1)) ** 2 + _FLOOR
        self._covariance = np.diag(noise) + sum(map(self._part, range(len(routes))))

    def _part(self, flow: int) -> Array:
        routes, chances = self._routes[flow][:, self._measured], self._chances[flow]
        off = routes - chances @ routes
        route_doubt = self._means[flow] ** 2 * (off.T * chances) @ off
        return route_doubt + 2 * self._variance[flow] * (routes.T * chances) @ routes

    def log_likelihood(self, flow: int) -> Array:
        """Return that of each of a flow's hypotheses, with the other flows summed out."""
        routes = self._routes[flow][:, self._measured]
        if len(routes) == 1:
            return np.zeros(1)
        misfits = self._misfit - self._means[flow] * (routes - self._chances[flow] @ routes)
        others = self._covariance - self._part(flow)
        others += np.diag(1e-9 * np.diag(self._covariance))  # against rounding
        a, b = np.split(np.linalg.solve(others, np.vstack([misfits, routes]).T).T, 2)
        # The error of the flow's own mean lies along its route: a change of rank one.
        variance = 2 * self._variance[flow]
        gain = 1 + variance * np.sum(b * routes, axis=1)
        squares = np.sum(a * misfits, axis=1) - variance * np.sum(a * routes, axis=1) ** 2 / gain
        return log_student(np.maximum(squares, 0), routes.shape[1]) - np.log(gain) / 2
