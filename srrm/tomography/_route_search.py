"""Weigh each flow's possible routes in turn, and learn what the routes have in common."""

from dataclasses import dataclass
from math import erf, lgamma

import numpy as np
from scipy.optimize import nnls

from srrm._numerics._types import Array
from srrm.tomography._expected import Expected
from srrm.tomography._paths import Ends
from srrm.tomography._route_evidence import Changes, Levels, log_student
from srrm.tomography._route_prior import USUAL_LENGTH, fit_lengths, log_prior

_PATHS = 20  # listed for each flow, by hops and again by the learned lengths
_ROUNDS = 6
_RELIST = 3  # the round that lists paths by the learned lengths
_DETOUR = 1.5  # the length of each link, for the paths after a route's first
_AGAIN = 0.3  # the greatest odds that a split route has yet another path
_MOST_SPLIT = 6  # paths of one flow
_RIVALS, _GRID = 8, np.array([0.15, 0.32, 0.5, 0.68, 0.85])
SAME = 0.1  # two routes count as one if no link's share differs by more


@dataclass(frozen=True)
class Beliefs:
    """For each flow: its possible routes, as the rows of a matrix, and the chance of each.

    ``holds`` is the chance that a route's shares are within `SAME`, given that its paths are right.
    """

    routes: list[Array]
    chances: list[Array]
    holds: list[Array]


def search(ends: Ends, loads: Array, expected: Expected) -> Beliefs:
    """Return the beliefs after a fixed number of rounds over the flows, the largest first."""
    n_flows = len(ends.flows)
    lengths = np.full(len(ends.links), USUAL_LENGTH)
    listed = ends.shortest(lengths, _PATHS)
    paths = [ends.columns(flow, found) for flow, found in enumerate(listed)]
    routes, chances = list(paths), [np.exp(log_prior(rows, lengths)) for rows in paths]
    routing = np.array([p @ rows for p, rows in zip(chances, paths, strict=True)]).T
    evidence = [np.zeros(len(rows)) for rows in paths]
    holds = [np.ones(len(rows)) for rows in paths]
    order = [f for f in np.argsort(-expected.values.var(axis=1)) if len(paths[f]) > 1]
    splitting = 0.1  # the odds that a route is split

    for round_ in range(_ROUNDS if order else 0):
        # At first a burst on a wrong route would pass for an outlier.
        changes = Changes(loads, expected.values, routing, robust=round_ > 1)
        more = ends.shortest(lengths, _PATHS // 2) if round_ == _RELIST else [[]] * n_flows
        for flow in order:
            scale, target = changes.of(flow)
            # The path that the loads point to may be none of the short ones.
            pull = scale.T @ (target - scale @ routing[:, flow])
            wanted = routing[:, flow] / 2 + pull / (np.sum(scale**2, axis=0) + 1)
            hint = ends.cheapest(flow, 0.02 + np.exp(-np.clip(8 * wanted, -3, 8)))
            if new := [p for p in dict.fromkeys([*more[flow], hint]) if p not in listed[flow]]:
                listed[flow] += new
                paths[flow] = ends.columns(flow, listed[flow])

            misfits = paths[flow] @ scale.T - target
            prior = log_prior(paths[flow], lengths)
            further = log_prior(paths[flow], np.full(lengths.size, _DETOUR))
            shares, prior, holds[flow] = _with_splits(misfits, prior, further, splitting)
            fit = changes.trust[flow] * log_student(
                np.sum((shares @ misfits) ** 2, axis=1), len(target)
            )
            routes[flow], chances[flow] = shares @ paths[flow], _normal(prior + fit)
            evidence[flow] = fit[: len(misfits)]
            routing[:, flow] = chances[flow] @ routes[flow]
            changes.move(flow, routing[:, flow])

        levels, final = Levels(loads, expected, routes, chances), list(chances)
        for flow in order:
            fit = levels.log_likelihood(flow)
            final[flow] = _normal(np.log(chances[flow] + 1e-300) + fit)
            evidence[flow] = evidence[flow] + fit[: len(paths[flow])]
            routing[:, flow] = final[flow] @ routes[flow]
        lengths = fit_lengths(paths, evidence, ends.opposite, lengths)
        single = np.array([final[flow][: len(paths[flow])].sum() for flow in order])
        splitting = _fit_odds(np.clip(single, 0, 1), splitting)
    return Beliefs(routes, final if order else chances, holds)


def _fit_odds(single: Array, odds: float) -> float:
    """Return the likeliest odds of a split, from each flow's chance of one path at ``odds``."""
    new = odds
    for _ in range(10):
        split = (1 - single) * new / odds
        count = np.sum(split / (split + single))
        new = (count + 0.5) / (single.size - count + 2)
    return new


def _with_splits(
    misfits: Array, prior: Array, further: Array, splitting: float
) -> tuple[Array, Array, Array]:
    """Return hypotheses × paths of shares, their log priors, and the chance that the shares hold.

    Each path alone comes first. Then the likeliest is mixed with each of its rivals on a coarse
    grid, which stands for the splits that weak evidence cannot rule out. Last come the split
    that fits best, and those that are left as its least path is dropped in turn. ``further`` is
    the log prior of a path as one beyond a route's first.
    """
    alone = np.eye(len(misfits))
    fit = log_student(np.sum(misfits**2, axis=1), misfits.shape[1])
    first = np.argmax(prior + fit)
    further = further - np.logaddexp.reduce(np.delete(further, first))
    rivals = np.argsort(-further)[: _RIVALS + 1]
    rivals = rivals[rivals != first]
    grid = _GRID[:, None, None] * (alone[rivals] - alone[first]) + alone[first]
    rows = [alone, grid.reshape(-1, len(alone))]
    second = further[rivals] + np.log(splitting / _GRID.size)
    priors = [prior, np.tile(prior[first] + second, _GRID.size)]
    holds = [1.0] * (len(alone) + len(rows[1]))

    used = np.arange(len(misfits))
    while used.size > 1:
        shares = _best_shares(misfits[used])
        order = np.argsort(-shares)[: np.count_nonzero(shares)]
        used, shares = used[order], shares[order]
        if 1 < used.size <= _MOST_SPLIT:
            # Shares are uniform on the simplex, and the data leave only so much of it.
            sides = misfits[used[1:]] - misfits[used[0]]
            sharpness = np.maximum(np.linalg.eigvalsh(sides @ sides.T), 0)
            room = min(lgamma(used.size) - np.log1p(sharpness / (2 * np.pi)).sum() / 2, 0)
            # Where the data leave much, the grid has counted it.
            room -= np.log1p(_GRID.size**2 / (sharpness[-1] + 1e-9))
            paths = np.logaddexp.reduce(prior[used] - further[used]) + further[used].sum()
            rows.append(np.bincount(used, shares, len(misfits))[None])
            odds = np.log(splitting) + (used.size - 2) * np.log(min(splitting, _AGAIN))
            priors.append(np.array([paths + odds + lgamma(used.size) + room]))
            holds.append(erf(SAME * np.sqrt(sharpness[0] / 2)))
        used = used[: min(used.size - 1, _MOST_SPLIT)]
    return np.vstack(rows), np.concatenate(priors), np.array(holds)


def _best_shares(misfits: Array) -> Array:
    """Return the point of the simplex that mixes the rows into the shortest vector."""
    # Along any ray, this cost is least at a value that grows with the ray's own misfit.
    system = np.vstack([misfits.T / (np.abs(misfits).max() + 1e-100), np.ones(len(misfits))])
    target = np.zeros(len(system))
    target[-1] = 1
    shares = nnls(system, target, maxiter=100 * len(misfits))[0]
    shares[shares < 1e-6 * shares.sum()] = 0
    return shares / shares.sum()


def _normal(logs: Array) -> Array:
    powers = np.exp(logs - logs.max())
    return powers / powers.sum()
