"""The single-looped methods built on ADMM. Each yields the estimates after every step.

In one process, our own problems run `dadmm` and `zhu` through their faster equals in
`_in_place_admm`. To change either method, change it there too.
"""

from collections.abc import Iterator

import numpy as np

from srrm._numerics._types import Array
from srrm.consensus._links import Group, Links
from srrm.consensus._separable import Checked


def dadmm(links: Links, problem: Checked, rho: float) -> Iterator[Array]:
    """Algorithm 2, which on two colours is Algorithm 1."""
    groups = links.by_color()
    x, gamma = np.zeros((2, links.count, problem.size))
    while True:
        sweep(links, groups, problem, rho, x, gamma)
        yield x
        gamma[links.all.nodes] += rho * links.differences(x)  # step 8


def sweep(
    links: Links, groups: list[Group], problem: Checked, rho: float, x: Array, gamma: Array
) -> None:
    """Steps 2 to 7 of Algorithm 2, in place: each colour uses the newest estimates."""
    for group in groups:
        v = gamma[group.nodes] - rho * (group.adjacency @ x)
        links.send(group, x, problem.minimize(group.nodes, v, rho * group.degree[:, 0]))


def alone(links: Links, problem: Checked, rho: float) -> Iterator[Array]:
    """Proximal point steps, for a lone node: its degree of zero would make c_p zero."""
    x = np.zeros((1, problem.size))
    while True:
        x = problem.minimize(links.all.nodes, -rho * x, np.full(1, rho)).copy()
        yield x


def zhu(links: Links, problem: Checked, rho: float) -> Iterator[Array]:
    """Algorithm 3, with the weight D_p on a node's own estimate that the paper omits."""
    _, nodes, adjacency, degree = links.all
    x = np.zeros((links.count, problem.size))
    gamma, around = np.zeros((2, len(nodes), problem.size))
    while True:
        v = gamma - rho * (degree * x[nodes] + around)
        links.send(links.all, x, problem.minimize(nodes, v, 2 * rho * degree[:, 0]))
        yield x
        around = adjacency @ x
        gamma += rho * (degree * x[nodes] - around)


def schizas(links: Links, problem: Checked, rho: float) -> Iterator[Array | None]:
    """Reference [21]: ADMM on x_p = z_j, for each j in p's closed neighbourhood.

    An iteration sends z and then x. The first of these two steps has no new estimate.
    """
    _, nodes, adjacency, degree = links.all
    x, z = np.zeros((2, links.count, problem.size))
    gamma, closed = np.zeros((len(nodes), problem.size)), degree + 1
    while True:
        # The multipliers of each z_j sum to zero, which leaves a plain mean.
        links.send(links.all, z, (x[nodes] + adjacency @ x) / closed)
        yield None
        around = z[nodes] + adjacency @ z
        gamma += rho * (closed * x[nodes] - around)
        links.send(links.all, x, problem.minimize(nodes, gamma - rho * around, rho * closed[:, 0]))
        yield x
