"""A real week of Abilene traffic."""

import os
from dataclasses import replace

import numpy as np
from scipy.io import loadmat
from scipy.sparse import csr_array

from srrm.datasets._fetch import fetch
from srrm.datasets._traffic import Traffic
from srrm.networks import internet2, route


def abilene2003(folder: str | os.PathLike[str] | None = None) -> Traffic:
    """Load the real flows of the Abilene backbone for 22-28 December 2003.

    The data is from Lakhina et al. (SIGMETRICS 2004), as published with Kolaczyk's *Statistical
    Analysis of Network Data*, in ``abilene2003/SAND_TM_Estimation_Data.mat``. Its unit is not
    stated. The routing is the published one, plus a link for each self-flow.

    Parameters
    ----------
    folder : str or path, optional
        The only folder to search, which also takes a download. By default ``$SRRM_DATA`` is
        searched, and then ``data/raw``, which takes the download.

    Returns
    -------
    Traffic
        Its ``anomalies`` is None, because nobody knows them.

    Raises
    ------
    OSError
        If a file has the wrong checksum, or is absent and cannot be downloaded. The message says
        which file to put where.

    Examples
    --------
    >>> from srrm.datasets import abilene2003
    >>> abilene2003()  # doctest: +SKIP
    Traffic(name='Abilene, 22-28 Dec 2003', flows=<121 × 2016>, n_links=41, bin_seconds=300)
    """
    path = fetch("abilene2003/SAND_TM_Estimation_Data.mat", folder)
    stored = loadmat(path, simplify_cells=True)
    network = route(internet2(), self_flows=True)

    # The rows of A follow the link names sorted, not as stored: only then are flows conserved.
    links = sorted(tuple(name.strip().split("-")) for name in stored["edgenames"])
    rows = dict(zip(links, stored["A"], strict=True))
    routing = network.routing.toarray()
    for i, (u, v) in enumerate(network.links):
        if u != v:
            routing[i] = rows[u, v]

    return Traffic(
        name="Abilene, 22-28 Dec 2003",
        network=replace(network, routing=csr_array(routing)),
        flows=np.ascontiguousarray(stored["X"].T, dtype=np.float64),
        anomalies=None,
        bin_seconds=300,
    )
