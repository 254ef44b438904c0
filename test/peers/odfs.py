"""DIPY's orientation distributions and SciPy's references, for parity tests and benchmarks.

Gradients and spheres are given in world axes, so results are in world axes too.
"""

import time

import nibabel as nib
import numpy as np
from dipy.core.gradients import gradient_table
from dipy.core.sphere import HemiSphere, Sphere
from dipy.direction import peaks_from_model
from dipy.reconst import shm
from dipy.reconst.dsi import DiffusionSpectrumModel
from dipy.reconst.gqi import GeneralizedQSamplingModel
from dipy.reconst.rumba import RumbaSDModel
from scipy import ndimage, optimize, special


def load(dwi, bvals, bvecs, mask):
    image = nib.load(dwi)
    data = np.ascontiguousarray(image.get_fdata(dtype=np.float32))
    inside = nib.load(mask).get_fdata() > 0 if mask else np.ones(data.shape[:3], bool)
    return data, gradient_table(np.array(bvals), bvecs=np.array(bvecs)), inside, image.affine


def save(values, affine, path):
    nib.save(nib.Nifti1Image(np.float32(values), affine), path)


def whole_sphere(axes):
    return Sphere(xyz=np.concatenate([axes, -np.array(axes)]))


def q_space(dwi, bvals, bvecs, axes, method, out, mask=None):
    """Saves the GQI or DSI ODFs along the axes."""
    data, table, inside, affine = load(dwi, bvals, bvecs, mask)
    if method == "gqi":
        model = GeneralizedQSamplingModel(table, method="standard", sampling_length=1.25)
    else:
        model = DiffusionSpectrumModel(table)
    save(model.fit(data, mask=inside).odf(Sphere(xyz=np.array(axes))), affine, out)


def gqi_peaks(dwi, bvals, bvecs, axes, mask, out):
    """Saves the first peak. Returns the seconds of the fit with peaks, QA and GFA."""
    data, table, inside, affine = load(dwi, bvals, bvecs, mask)
    model = GeneralizedQSamplingModel(table, method="standard", sampling_length=1.25)
    sphere = HemiSphere(xyz=np.array(axes))
    sphere.edges
    start = time.perf_counter()
    peaks = peaks_from_model(model, data, sphere, 0, 0, mask=inside, return_sh=False, npeaks=3)
    seconds = time.perf_counter() - start
    save(peaks.peak_dirs[..., 0, :], affine, out)
    return seconds


def rumba(dwi, bvals, bvecs, axes, out, mask=None, **settings):
    """Saves the fractions along the axes, then of CSF and grey matter. Returns the seconds of the fit."""
    data, table, inside, affine = load(dwi, bvals, bvecs, mask)
    model = RumbaSDModel(table, voxelwise=False, sphere=whole_sphere(axes), **settings)
    start = time.perf_counter()
    fit = model.fit(data, mask=inside)
    seconds = time.perf_counter() - start
    first, second = np.split(fit.odf(), 2, axis=-1)
    save(np.concatenate([first + second, fit.f_csf[..., None], fit.f_gm[..., None]], -1), affine, out)
    return seconds


def amplitudes(coefficients, axes, order, basis, legacy):
    sphere = Sphere(xyz=np.array(axes))
    return shm.sh_to_sf(np.array(coefficients), sphere, sh_order_max=order, basis_type=basis, legacy=legacy).tolist()


def bessel_ratios(orders, arguments):
    return [[special.ive(n, z) / special.ive(n - 1, z) for z in arguments] for n in orders]


def cone_least_squares(forward, constraints, samples):
    """min |forward·x − s| with constraints·x ≥ 0, through its dual."""
    lower = np.linalg.cholesky(np.array(forward).T @ forward)
    cone = np.linalg.solve(lower, np.array(constraints).T)
    solutions = []
    for signal in samples:
        target = np.linalg.solve(lower, np.array(forward).T @ signal)
        solutions.append(np.linalg.solve(lower.T, target + cone @ optimize.nnls(cone, -target)[0]).tolist())
    return solutions


def structure_tensor(image, sigma, rho, out):
    """Saves the ascending eigenvalues, for voxels of 1 mm."""
    source = nib.load(image)
    smooth = ndimage.gaussian_filter(source.get_fdata(), sigma)
    slopes = []
    for axis in range(3):
        slope = smooth
        for other in range(3):
            slope = ndimage.correlate1d(slope, [-0.5, 0, 0.5] if other == axis else np.array([3, 10, 3]) / 16, other)
        slopes.append(slope)
    tensors = np.array([[ndimage.gaussian_filter(a * b, rho) for a in slopes] for b in slopes])
    save(np.linalg.eigvalsh(tensors.transpose(2, 3, 4, 0, 1)), source.affine, out)
