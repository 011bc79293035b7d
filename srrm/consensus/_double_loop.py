"""The double-looped methods: multipliers outside, problem (16) inside.

Each inner iteration is a step. An inner loop ends when its error in the optimality
conditions of (16) is small beside the multipliers' next move; that test is an observer's,
and costs no step.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from srrm._numerics._types import Array
from srrm.consensus import _in_place_admm
from srrm.consensus._admm import sweep
from srrm.consensus._links import Links
from srrm.consensus._separable import Checked
from srrm.consensus._spectrum import largest_eigenvalue

_INNER_SHARE = 0.1
_INNER_STEPS = 50


def gauss_seidel(links: Links, problem: Checked, rho: float) -> Iterator[Array]:
    """The method of multipliers, with nonlinear Gauss-Seidel sweeps in colour order."""
    nodes = links.all.nodes
    update: Callable[[], object]
    if _in_place_admm.applies(links, problem):
        sweeps = _in_place_admm.Sweeps(links, problem, rho, links.classes())
        x, gamma, update = sweeps.x, sweeps.gamma, partial(sweeps.step, False)
    else:
        x, gamma = np.zeros((2, links.count, problem.size))
        update = partial(sweep, links, links.by_color(), problem, rho, x, gamma)
    while True:
        for _ in range(_INNER_STEPS):
            before = x[nodes]
            update()
            yield x
            gradient = links.differences(x)
            if _solved(links, links.all.degree * (x[nodes] - before), gradient):
                break
        gamma[nodes] += rho * gradient


def dqa(links: Links, problem: Checked, rho: float) -> Iterator[Array]:
    """The method of multipliers, with the diagonal quadratic approximation of reference [8]."""
    _, nodes, adjacency, degree = links.all
    x, gamma = np.zeros((links.count, problem.size)), np.zeros((len(nodes), problem.size))
    own, around = np.zeros((2, len(nodes), problem.size))
    while True:
        for _ in range(_INNER_STEPS):
            move = problem.minimize(nodes, gamma - rho * around, rho * degree[:, 0]) - own
            # A constraint ties only two nodes, so half a move is safe on any graph.
            own += move / 2
            links.send(links.all, x, own)
            yield x
            around = adjacency @ x
            gradient = degree * own - around
            if _solved(links, degree * move, gradient):
                break
        gamma += rho * gradient


def nesterov(links: Links, problem: Checked, rho: float) -> Iterator[Array]:
    """Reference [12]: fast gradient steps in both loops.

    The outer momentum restarts when the disagreement grows, as inexact gradients need.
    """
    nodes, curvature = links.all.nodes, largest_eigenvalue(links)
    x = np.zeros((links.count, problem.size))
    gamma, ahead = np.zeros((2, len(nodes), problem.size))
    outer, last = 0, np.inf
    while True:
        y = x.copy()
        for inner in range(_INNER_STEPS):
            before = x.copy()
            v = ahead + rho * (links.differences(y) - curvature * y[nodes])
            c = np.full(len(nodes), rho * curvature)
            links.send(links.all, x, problem.minimize(nodes, v, c))
            yield x
            gradient = links.differences(x)
            if _solved(links, curvature * (x[nodes] - y[nodes]), gradient):
                break
            y = x + inner / (inner + 3) * (x - before)
        size = links.norm(gradient)
        outer, last = (outer + 1 if size < last else 1), size
        gamma, previous = ahead + rho * gradient, gamma
        ahead = gamma + (outer - 1) / (outer + 2) * (gamma - previous)


def _solved(links: Links, residual: Array, gradient: Array) -> bool:
    return links.norm(residual) <= _INNER_SHARE * links.norm(gradient)
