"""DIPY's kurtosis fit, and SciPy's solutions of the constrained one, for parity tests and benchmarks."""

import time

import nibabel as nib
import numpy as np
from dipy.core.gradients import gradient_table
from dipy.io.gradients import read_bvals_bvecs
from dipy.reconst.dki import DiffusionKurtosisModel, design_matrix, directional_kurtosis
from dipy.reconst.dti import lower_triangular
from scipy.optimize import minimize, nnls

UNCLIPPED = {"min_kurtosis": None, "max_kurtosis": None}


def fit(dwi, bval, bvec, mask, prefix):
    """Saves the maps. Returns the seconds of the fit in memory, and of the fit with MK, AK and RK."""
    image = nib.load(dwi)
    data = np.ascontiguousarray(image.get_fdata(dtype=np.float32))
    inside = nib.load(mask).get_fdata() > 0
    bvals, bvecs = read_bvals_bvecs(bval, bvec)
    table = gradient_table(bvals, bvecs=bvecs)
    start = time.perf_counter()
    result = DiffusionKurtosisModel(table, fit_method="WLS").fit(data, mask=inside)
    fitted = time.perf_counter()
    maps = {name: getattr(result, name)(**UNCLIPPED) for name in ("mk", "ak", "rk")}
    measured = time.perf_counter()
    maps.update(mkt=result.mkt(**UNCLIPPED), kfa=result.kfa, fa=result.fa, md=result.md)
    for name, values in maps.items():
        nib.save(nib.Nifti1Image(values, image.affine), f"{prefix}_{name}.nii")
    return [fitted - start, measured - start]


def sphere_means(bvals, bvecs, signals):
    """MK and RK of DIPY's fit, by quadrature of its apparent kurtosis, in place of its own approximations."""
    table = gradient_table(np.array(bvals), bvecs=np.array(bvecs))
    result = DiffusionKurtosisModel(table, fit_method="WLS").fit(np.array(signals))
    heights, weights = np.polynomial.legendre.leggauss(100)
    turns = np.linspace(0, np.pi, 100, endpoint=False)
    circle = np.stack([0 * turns, np.cos(turns), np.sin(turns)], axis=1)
    sphere = np.vstack([[z, 0, 0] + np.sqrt(1 - z * z) * circle for z in heights])
    means = []
    for evals, evecs, md, kt in zip(result.evals, result.evecs, result.md, result.kt):
        tensor = lower_triangular(evecs @ np.diag(evals) @ evecs.T)
        along = lambda n: directional_kurtosis(tensor, md, kt, n @ evecs.T, min_kurtosis=None)
        means.append([along(sphere).reshape(100, -1).mean(axis=1) @ weights / 2, along(circle).mean()])
    return means


def _design(bvals, bvecs):
    """DIPY's design, with b in ms/µm² and ln S₀ as the last unknown."""
    design = design_matrix(gradient_table(np.array(bvals) / 1000, bvecs=np.array(bvecs), b0_threshold=0))
    design[:, -1] = 1
    return design


def _constraints(axes, highest):
    """All three of Tabesh's: D(n) ≥ 0, V(n) ≥ 0 and D(n) − b·V(n)/3 ≥ 0."""
    unit = _design([1000] * len(axes), axes)
    diffusivity = -unit * (np.arange(22) < 6)
    quartic = 6 * unit * ((np.arange(22) >= 6) & (np.arange(22) < 21))
    return np.vstack([diffusivity, quartic, diffusivity - highest / 1000 * quartic / 3])


def _project(matrix, target, constraints):
    """Minimises |matrix·x − target|² subject to constraints·x ≥ 0, by NNLS on the dual."""
    q, r = np.linalg.qr(matrix)
    normals = np.linalg.solve(r.T, constraints.T)
    multipliers, _ = nnls(normals, -q.T @ target, maxiter=100_000)
    return np.linalg.solve(r, q.T @ target + normals @ multipliers)


def constrained(bvals, bvecs, signals, axes, method):
    """Returns each voxel's fitted ln S."""
    design = _design(bvals, bvecs)
    constraints = _constraints(axes, max(bvals))
    fitted = []
    for signal in np.array(signals):
        kept, logs = design[signal > 0], np.log(signal[signal > 0])
        roots = np.exp(kept @ np.linalg.lstsq(kept, logs)[0]) if method != "ols" else np.ones(len(logs))
        x = _project(kept * roots[:, None], logs * roots, constraints)
        if method == "nls":
            x = _refine(design, signal, constraints, x)
        fitted.append((design @ x).tolist())
    return fitted


def _refine(design, signal, constraints, start):
    def cost(x):
        predicted = np.exp(design @ x) / signal.max()
        residuals = predicted - signal / signal.max()
        return residuals @ residuals, 2 * design.T @ (residuals * predicted)

    cone = {"type": "ineq", "fun": lambda x: constraints @ x, "jac": lambda x: constraints}
    options = {"ftol": 1e-14, "maxiter": 500}
    return minimize(cost, start, jac=True, method="SLSQP", constraints=cone, options=options).x
