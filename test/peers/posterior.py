"""The maximum of the posterior of a stick and a linked zeppelin, found by SciPy from the equations alone."""

import numpy as np
from scipy import optimize, special

# Each prior is -2 times its log density, at the fraction, the two diffusivities in µm²/ms, and the axis.
PRIORS = {
    "none": lambda f, axial, radial, axis: 0.0,
    "normal": lambda f, axial, radial, axis: ((axial - 1.8) / 0.1) ** 2
    + (np.log(radial / 0.7) / np.log(1.2)) ** 2
    + 2 * (1 - axis[0] ** 2) / np.radians(20) ** 2,
    "functions": lambda f, axial, radial, axis: 2 * abs(axial - 1.2) / 0.02
    - 2 * (3 * np.log(f) + 2 * np.log(1 - f)),
}


def maxima(b, directions, signals, sigma, likelihood, prior, found):
    """For each signal: the best parameters, and how far the cost of those that were `found` lies above theirs."""
    b = np.array(b) / 1000
    directions = np.array(directions).reshape(-1, 3)

    def cost(point, signal):
        f, axial, polar, azimuth, s0 = point
        axis = np.array([np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)])
        radial = axial * np.sqrt(1 - f)
        squares = (directions @ axis) ** 2
        inside = np.exp(-b * axial * squares)
        outside = np.exp(-b * (radial + (axial - radial) * squares))
        model = 1000 * s0 * (f * inside + (1 - f) * outside)
        misfit = np.sum(((signal - model) / sigma) ** 2)
        if likelihood == "rician":
            misfit -= 2 * np.sum(np.log(special.i0e(signal * model / sigma**2)))
        return misfit + PRIORS[prior](f, axial, radial, axis)

    bounds = [(1e-9, 1 - 1e-9), (0.1, 3), (None, None), (None, None), (1e-3, None)]
    random = np.random.default_rng(0)
    results = []
    for signal, (f, axial, axis, s0) in zip(np.array(signals), found):
        starts = [[*random.uniform([0.1, 0.5, 0, 0], [0.9, 2.5, 3, 3]), signal[b == 0].mean() / 1000] for _ in range(4)]
        rough = min((optimize.minimize(cost, start, (signal,), bounds=bounds) for start in starts), key=lambda each: each.fun)
        # The simplex needs no derivatives, and so copes with a kink.
        options = {"xatol": 1e-7, "fatol": 1e-9, "maxiter": 5000}
        best = optimize.minimize(cost, rough.x, (signal,), "Nelder-Mead", bounds=bounds, options=options)
        theirs = [np.clip(f, *bounds[0]), 1000 * axial, np.arccos(axis[2]), np.arctan2(axis[1], axis[0]), s0 / 1000]
        results.append({"fraction": best.x[0], "axial": best.x[1] / 1000, "excess": cost(theirs, signal) - best.fun})
    return results
