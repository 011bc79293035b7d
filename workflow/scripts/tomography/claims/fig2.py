"""The product of two Gaussians as a prior."""

from collections.abc import Iterator

import numpy as np
from scipy.integrate import quad
from scipy.special import k0

from workflow.frame.claim import Claim, spread
from workflow.frame.job import Job
from workflow.scripts.tomography import priors

_DRAWS, _SIZE = 5, 200_000
_FAR = 4
_WHERE = "Section VI, Fig. 2"


def check(job: Job) -> Iterator[Claim]:
    samples = job.rng().standard_normal((2, _DRAWS, _SIZE)).prod(axis=0)
    simulated = np.mean(np.abs(samples) > _FAR, axis=1)
    product, laplace, gaussian, wide = (
        2 * quad(density, _FAR, np.inf)[0]
        for density in (priors.product, priors.laplace, priors.gaussian, _wide_laplace)
    )
    tail = f"P(|a| > {_FAR}) = {spread(simulated, '.2g')}"
    yield Claim(
        "The product of two Gaussians is heavy-tailed",
        published="heavy-tailed",
        measured=f"{tail}, against the Gaussian's {gaussian:.2g}",
        holds=simulated > 2 * gaussian,
        where=_WHERE,
        kind="set-up",
        note="A textbook fact, which holds at twice the Gaussian's or more. A draw is "
        f"{_SIZE:,} products; the density K₀(|x|)/π gives {product:.2g}.",
        any_size=True,
    )
    yield Claim(
        "The product's tail is slightly lighter than the Laplacian's",
        published="lighter",
        measured=f"{tail}, against the Laplacian's {laplace:.2g}",
        holds=simulated < laplace,
        where=_WHERE,
        note="Holds if lower, with both at variance 1, as the paper's caption has them.",
        cause="The product's density decays as exp(−|x|)/√|x|, and a Laplacian of variance 1 as "
        f"exp(−√2|x|). The Laplacian that decays as exp(−|x|) has a tail of {wide:.2g}, against "
        f"the product's {product:.2g}, but its variance is 2.",
        guess=bool(wide <= product),
        any_size=True,
    )
    x = np.linspace(1, 20, 200)
    worst = np.abs(np.sqrt(np.pi / (2 * x)) * np.exp(-x) / k0(x) - 1).max()
    yield Claim(
        "√(π/2x)·exp(−x) approximates K₀(x) for x > 1",
        published="tightly",
        measured=f"within {worst:.1%}",
        holds=worst <= 0.1,
        where="Section VI",
        kind="set-up",
        marginal=abs(worst / 0.1 - 1) <= 0.05,
        note="A textbook fact, which holds within 10%, from 1 to 20.",
        any_size=True,
    )


def _wide_laplace(x: float) -> float:
    return float(np.exp(-abs(x)) / 2)
