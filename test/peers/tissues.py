"""The signals of the ready models, from their papers' equations. It runs in dmipy's environment, and takes our units.

Pores are dmipy's. Dispersion is summed by brute force, and exchange is SciPy's matrix exponential.
"""

from functools import cached_property

import numpy as np
from dmipy.signal_models import cylinder_models, sphere_models
from scipy.linalg import expm
from scipy.stats import gamma

from dmipy_models import scheme_of

FREE_WATER = 3e-3
ALONG_AXONS = 1.7e-3
RADII = np.arange(0.1, 22, 0.1)


class Scan:
    def __init__(self, table):
        self.table = table
        self.b = 1e-6 * np.array(table["bvalues"])
        self.g = np.array(table["gradient_directions"])

    def ball(self, d):
        return np.exp(-self.b * d)

    def tensor(self, matrix):
        return np.exp(-self.b * np.einsum("ij,jk,ik->i", self.g, matrix, self.g))

    def zeppelins(self, axes, parallel, perpendicular=0):
        """A row for each axis."""
        cosines = np.atleast_2d(axes) @ self.g.T
        return np.exp(-self.b * (perpendicular + (parallel - perpendicular) * cosines**2))

    def powder(self, parallel, perpendicular=0):
        cosines, weights = np.polynomial.legendre.leggauss(200)
        return weights @ np.exp(-np.outer(perpendicular + (parallel - perpendicular) * cosines**2, self.b)) / 2

    def sphere(self, diameter, d):
        sphere = sphere_models.S4SphereGaussianPhaseApproximation(diffusion_constant=1e-6 * d)
        return sphere(scheme_of(self.table), diameter=1e-6 * diameter)

    @cached_property
    def cylinders(self):
        """A row for each of RADII, along z."""
        scheme, cylinder = scheme_of(self.table), cylinder_models.C4CylinderGaussianPhaseApproximation()
        return [cylinder(scheme, mu=np.zeros(2), lambda_par=1e-6 * ALONG_AXONS, diameter=2e-6 * radius) for radius in RADII]


def spread(direction, odi, fanning=0, fanDirection=(0, 0, 0)):
    """Axes all over the sphere, and their weights under Bingham's distribution, of which Watson's is a case."""
    z, weights = np.polynomial.legendre.leggauss(60)
    z, turn = np.meshgrid(z, np.arange(120) * np.pi / 60)
    across = np.sqrt(1 - z**2)
    axes = np.stack([across * np.cos(turn), across * np.sin(turn), z], -1).reshape(-1, 3)
    kappa = 1 / np.tan(np.pi * odi / 2)
    density = np.tile(weights, 120) * np.exp(kappa * ((axes @ direction) ** 2 + fanning * (axes @ fanDirection) ** 2))
    return axes, density / density.sum()


def noddi_parts(scan, ndi, is_averaged, **distribution):
    """The signals inside neurites, outside them, and of free water."""
    axes, weights = spread(**distribution)
    across = ALONG_AXONS * (1 - ndi)
    if is_averaged:
        extra = scan.tensor(across * np.eye(3) + (ALONG_AXONS - across) * (axes.T * weights) @ axes)
    else:
        extra = weights @ scan.zeppelins(axes, ALONG_AXONS, across)
    return weights @ scan.zeppelins(axes, ALONG_AXONS), extra, scan.ball(FREE_WATER)


def noddi(scan, ndi, fiso, is_averaged=True, **distribution):
    intra, extra, free = noddi_parts(scan, ndi, is_averaged, **distribution)
    return (1 - fiso) * (ndi * intra + (1 - ndi) * extra) + fiso * free


def dispersed_noddi(scan, **values):
    return noddi(scan, is_averaged=False, **values)


def multi_echo_noddi(scan, ndi, fiso, t2Intra, t2Extra, t2Iso=2, **distribution):
    parts = noddi_parts(scan, ndi, True, **distribution)
    intra, extra, free = (part * np.exp(-np.array(scan.table["TE"]) / t2) for part, t2 in zip(parts, (t2Intra, t2Extra, t2Iso)))
    return (1 - fiso) * (ndi * intra + (1 - ndi) * extra) + fiso * free


def ball_and_sticks(scan, diffusivity, **sticks):
    fractions = [sticks[f"f{n}"] for n in (1, 2, 3) if f"f{n}" in sticks]
    axes = [sticks[f"direction{n + 1}"] for n in range(len(fractions))]
    return fractions @ scan.zeppelins(axes, diffusivity) + (1 - sum(fractions)) * scan.ball(diffusivity)


def smt(scan, intra, diffusivity):
    """Fibres that cross and disperse, neither of which the model knows of."""
    axes, first = spread([1, 0, 0], 0.2)
    weights = (first + spread([0, 0.6, 0.8], 0.2)[1]) / 2
    return weights @ (intra * scan.zeppelins(axes, diffusivity) + (1 - intra) * scan.zeppelins(axes, diffusivity, (1 - intra) * diffusivity))


def free_water(scan, fiso, parallel, perpendicular, direction):
    return fiso * scan.ball(FREE_WATER) + (1 - fiso) * scan.zeppelins(direction, parallel, perpendicular)[0]


def free_water_dti(scan, fiso, lambda1, lambda2, lambda3, direction, secondDirection):
    axes = np.array([direction, secondDirection, np.cross(direction, secondDirection)])
    return fiso * scan.ball(FREE_WATER) + (1 - fiso) * scan.tensor(axes.T @ np.diag([lambda1, lambda2, lambda3]) @ axes)


def sandi(scan, fneurite, fsoma, diameter, neuriteDiffusivity, extraDiffusivity):
    extra = (1 - fneurite - fsoma) * scan.ball(extraDiffusivity)
    return fneurite * scan.powder(neuriteDiffusivity) + fsoma * scan.sphere(diameter, FREE_WATER) + extra


def verdict(scan, fic, fees, diameter, pseudoDiffusivity, direction):
    vessels = (1 - fic - fees) * scan.zeppelins(direction, pseudoDiffusivity)[0]
    return fic * scan.sphere(diameter, 0.9e-3) + fees * scan.ball(0.9e-3) + vessels


def prostate_verdict(scan, fic, fees, diameter):
    return fic * scan.sphere(diameter, 2e-3) + fees * scan.ball(2e-3) + (1 - fic - fees) * scan.powder(8e-3)


def axcaliber(scan, restricted, shape, scale, perpendicular):
    """The axons lie along z. Each radius counts by its number times its area."""
    axons = np.average(scan.cylinders, 0, gamma.pdf(RADII, shape, scale=scale) * RADII**2)
    return restricted * axons + (1 - restricted) * scan.zeppelins([0, 0, 1], ALONG_AXONS, perpendicular)[0]


def nexi(scan, fneurite, exchangeTime, neuriteDiffusivity, extraDiffusivity):
    times = np.array(scan.table["Delta"]) - np.array(scan.table["delta"]) / 3
    rates = np.array([[fneurite - 1, fneurite], [1 - fneurite, -fneurite]]) / exchangeTime
    cosines, weights = np.polynomial.legendre.leggauss(48)

    def along(b, time, cosine):
        decays = b * np.diag([neuriteDiffusivity * cosine**2, extraDiffusivity])
        return (expm(rates * time - decays) @ [fneurite, 1 - fneurite]).sum()

    return np.array([weights @ [along(b, time, cosine) for cosine in cosines] / 2 for b, time in zip(scan.b, times)])


def signals(cases):
    """For each case by name, one signal for each of its tissues. A tissue is its parameters by our names."""

    def of(model, table, tissues):
        scan = Scan(table)
        return [globals()[model](scan, **tissue).tolist() for tissue in tissues]

    return {name: of(**case) for name, case in cases.items()}
