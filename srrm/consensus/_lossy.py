"""The methods on links that lose messages. If none is lost, they give the papers' iterates.

The ADMMs keep, at each end of a link, z = ρ·(the neighbour's estimate) − (the link's price).
A node minimises f(x) − ⟨Σz, x⟩ + ½ρ·degree·‖x‖², and offers 2ρx − z to each neighbour, who
moves its own z towards the offer. A lost offer only delays that move, whereas it would bias a
sum of prices for good. docs/consensus.md has the derivation.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from srrm._numerics._types import Array
from srrm.consensus._link_ends import LinkEnds, Route
from srrm.consensus._links import Group
from srrm.consensus._separable import Checked

# A smaller weight, of the 1 that each node starts with, may be mostly rounding error.
_LEAST_WEIGHT = 1e-6


def dadmm(ends: LinkEnds, problem: Checked, rho: float) -> Iterator[Array]:
    """Algorithm 2: z moves all the way to a later colour's offer, and halfway to an earlier's."""
    groups, turn = ends.links.by_color(), np.empty(ends.links.count, np.int64)
    for place, group in enumerate(groups):
        turn[group.members] = place
    share = np.where(turn[ends.peer] > turn[ends.node], 1.0, 0.5)
    return _relaxed(ends, groups, problem, rho, share)


def zhu(ends: LinkEnds, problem: Checked, rho: float) -> Iterator[Array]:
    """Algorithm 3: all nodes update at once, and each z moves halfway."""
    return _relaxed(ends, [ends.links.all], problem, 2 * rho, np.full(len(ends.row), 0.5))


def schizas(ends: LinkEnds, problem: Checked, rho: float) -> Iterator[Array | None]:
    """Reference [21]: D-ADMM on two colours, the estimates and the nodes' local means.

    A node's estimate and its mean are joined by one more link, which loses nothing.
    """
    _, nodes, _, degree = ends.links.all
    route, weight = ends.route(ends.links.all), rho * (degree + 1)
    x, mean = np.zeros((2, ends.links.count, problem.size))
    at_x, at_mean = np.zeros((2, len(ends.row), problem.size))
    own_x, own_mean = np.zeros((2, len(nodes), problem.size))
    whole, half = np.ones(len(ends.row)), np.full(len(ends.row), 0.5)
    while True:
        mean[nodes] = (own_mean + ends.summing @ at_mean) / weight
        _offer(ends, route, 2 * rho * mean[ends.node] - at_mean, at_x, whole)
        own_x = 2 * rho * mean[nodes] - own_mean
        _release(ends, at_x, rho, x)
        yield None
        x[nodes] = problem.minimize(nodes, -own_x - ends.summing @ at_x, weight[:, 0])
        _offer(ends, route, 2 * rho * x[ends.node] - at_x, at_mean, half)
        own_mean = (own_mean + 2 * rho * x[nodes] - own_x) / 2
        _release(ends, at_mean, rho, mean)
        yield x


def subgradient(ends: LinkEnds, problem: Checked, rho: float) -> Iterator[Array]:
    """Equation (14), in which a node keeps the weight of a neighbour that it did not hear.

    The weights are still symmetric on average, and the shrinking steps forget the rest.
    """
    links, nodes = ends.links, ends.links.all.nodes
    weights = 1 / (1 + np.maximum(links.degree[ends.node], links.degree[ends.peer]))
    x = np.zeros((links.count, problem.size))
    mixed = x[nodes]
    for k in count(1):
        moved = mixed - rho / k * problem.subgradient(nodes, mixed)
        links.send(links.all, x, problem.project(nodes, moved))
        pulls = (weights * ends.heard)[:, None] * (x[ends.peer] - x[ends.node])
        mixed = x[nodes] + ends.summing @ pulls
        yield x


def olshevsky(ends: LinkEnds, values: Array) -> Iterator[Array]:
    """Reference [26], sending running sums: the next message makes up for a lost one."""
    _, nodes, _, degree = ends.links.all
    route, x = ends.route(ends.links.all), values.copy()
    mass = np.column_stack([values[nodes], np.ones(len(nodes))])
    sent, received = np.zeros((2, len(ends.row), mass.shape[1]))
    whole = np.ones(len(ends.row))
    while True:
        mass /= degree + 1
        sent += mass[ends.row]
        before = received.copy()
        _offer(ends, route, sent, received, whole)
        gains = received - before
        # Both ends of a dead link undo all that crossed it, so no mass is stranded on it.
        gains[ends.down] = sent[ends.down] - received[ends.down]
        sent[ends.down] = received[ends.down] = 0
        mass += ends.summing @ gains
        known = mass[:, -1] > _LEAST_WEIGHT
        x[nodes[known]] = mass[known, :-1] / mass[known, -1:]
        yield x


def _relaxed(
    ends: LinkEnds, groups: list[Group], problem: Checked, rho: float, share: Array
) -> Iterator[Array]:
    first = ends.links.all.nodes[0]
    turns = [(g, ends.route(g), ends.summing[g.nodes - first]) for g in groups]
    x, z = np.zeros((ends.links.count, problem.size)), np.zeros((len(ends.row), problem.size))
    while True:
        for group, route, summing in turns:
            x[group.nodes] = problem.minimize(group.nodes, -(summing @ z), rho * group.degree[:, 0])
            _offer(ends, route, 2 * rho * x[ends.node[route.sending]] - z[route.sending], z, share)
        _release(ends, z, rho, x)
        yield x


def _offer(ends: LinkEnds, route: Route, offers: Array, z: Array, share: Array) -> None:
    """Move z, at each end that hears an offer, by that end's share of the way to it."""
    heard = ends.heard[route.receiving]
    at = route.receiving[heard]
    z[at] += share[at, None] * (ends.carry(route, offers)[heard] - z[at])


def _release(ends: LinkEnds, z: Array, rho: float, x: Array) -> None:
    """Drop dead links from the problem, by leaving no price at either end."""
    if ends.down.any():
        z[ends.down] = rho * x[ends.node[ends.down]]
