"""Pores under a sampled waveform, by a sum over frequencies with SciPy's Bessel functions. Units are SI."""

import numpy as np
from scipy import optimize, special

GAMMA = 2.675153194e8
MODES = 40


def roots_of(dimensions):
    """The roots of the derivative of sin, J1 or j1."""
    if dimensions == 1:
        return np.pi * (np.arange(MODES) + 0.5)
    if dimensions == 2:
        return special.jnp_zeros(1, MODES)
    slope = lambda x: special.spherical_jn(1, x, derivative=True)
    return np.array([optimize.brentq(slope, np.pi * (k + 0.5), np.pi * (k + 1)) for k in range(MODES)])


def phase_tensors(gradients, step, dimensions, radius, diffusivity):
    """Half the variance of the phase along each pair of axes: the power of g times the spectrum of a spin's position."""
    # The padding outlasts the slowest mode, and the copies of the spectrum are those of samples that hold for a step.
    length = 16 * gradients.shape[1]
    spectra = GAMMA * step * np.fft.fft(gradients, length, axis=1)
    frequencies = (np.arange(length) + length * np.arange(-8, 8)[:, None]) / (length * step)
    roots = roots_of(dimensions)
    rates = diffusivity * (roots / radius) ** 2
    variances = 2 * radius**2 / (roots**2 * (roots**2 - dimensions + 1))
    position = sum(2 * v * r / (r**2 + (2 * np.pi * frequencies) ** 2) for v, r in zip(variances, rates))
    weights = (position * np.sinc(frequencies * step) ** 2).sum(axis=0) / (length * step)
    return np.einsum("mfi,mfj,f->mij", spectra, spectra.conj(), weights, optimize=True).real / 2


def b_tensors(gradients, step):
    """By Simpson's rule, which is exact for a q that is linear in each step."""
    end = GAMMA * step * np.cumsum(gradients, axis=1)
    start = end - GAMMA * step * gradients
    outer = lambda q: np.einsum("mti,mtj->mij", q, q)
    return step * (outer(start) + 4 * outer((start + end) / 2) + outer(end)) / 6


def axes_of(axis, kappa):
    """Watson's distribution on a product grid, or the axis alone."""
    if kappa is None:
        return np.array([axis]), np.ones(1)
    z, weights = special.roots_legendre(48)
    azimuths = np.linspace(0, 2 * np.pi, 96, endpoint=False)
    z, azimuths = (grid.ravel() for grid in np.meshgrid(z, azimuths))
    sine = np.sqrt(1 - z**2)
    axes = np.stack([sine * np.cos(azimuths), sine * np.sin(azimuths), z], axis=1)
    density = np.tile(weights, 96) * np.exp(kappa * (axes @ axis) ** 2)
    return axes, density / density.sum()


def signal(gradients, step, diffusivity, kind, diameter, axis=None, parallel=None, length=None, kappa=None):
    dimensions = {"plane": 1, "sphere": 3}.get(kind, 2)
    walls = phase_tensors(gradients, step, dimensions, diameter / 2, diffusivity)
    across = np.trace(walls, axis1=1, axis2=2)
    if dimensions != 2:
        return np.exp(-across)
    if kind == "cylinder":
        along = parallel * b_tensors(gradients, step)
    else:
        along = phase_tensors(gradients, step, 1, length / 2, diffusivity)
    axes, weights = axes_of(np.array(axis), kappa)
    return np.exp(-across[:, None] - np.einsum("ni,mij,nj->mn", axes, along - walls, axes)) @ weights


def gamma_signal(gradients, step, diffusivity, kind, shape, scale, **others):
    """Radii with a gamma distribution, weighted by their volume, by Gauss and Laguerre's rule."""
    radii, weights = special.roots_genlaguerre(24, shape + (3 if kind == "sphere" else 2) - 1)
    signals = [signal(gradients, step, diffusivity, kind, 2 * scale * r, **others) for r in radii]
    return weights @ np.array(signals) / weights.sum()


def signals(gradients, step, diffusivity, cases):
    given = (np.array(gradients), step, diffusivity)
    return [(gamma_signal if "shape" in case else signal)(*given, **case).tolist() for case in cases]
