"""DIPY's orientation distributions and SciPy's references, for parity tests and benchmarks.

Results are in the axes in which the gradients and the sphere are given.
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
from scipy import ndimage, special


def load(dwi, bvals, bvecs, mask):
    image = nib.load(dwi)
    data = np.ascontiguousarray(image.get_fdata(dtype=np.float32))
    inside = nib.load(mask).get_fdata() > 0 if mask else np.ones(data.shape[:3], bool)
    return data, gradient_table(np.array(bvals), bvecs=np.array(bvecs)), inside, image.affine


def save(values, affine, path):
    nib.save(nib.Nifti1Image(np.float32(values), affine), path)


def q_space(dwi, bvals, bvecs, axes, prefix):
    """Saves the GQI and DSI ODFs along the axes."""
    data, table, _, affine = load(dwi, bvals, bvecs, None)
    models = {
        "gqi": GeneralizedQSamplingModel(table, method="standard", sampling_length=1.25),
        "dsi": DiffusionSpectrumModel(table),
    }
    for name, model in models.items():
        save(model.fit(data).odf(Sphere(xyz=np.array(axes))), affine, f"{prefix}_{name}.nii")


def q_space_peaks(method, dwi, bvals, bvecs, axes, mask, out):
    """Saves the first peak. Returns the seconds of the fit with peaks, QA and GFA, less those of an empty mask."""
    data, table, inside, affine = load(dwi, bvals, bvecs, mask)
    model = DiffusionSpectrumModel(table) if method == "dsi" else GeneralizedQSamplingModel(table, method="standard", sampling_length=1.25)
    sphere = HemiSphere(xyz=np.array(axes))
    sphere.edges
    seconds = []
    for chosen in (np.zeros_like(inside), inside):
        start = time.perf_counter()
        peaks = peaks_from_model(model, data, sphere, 0, 0, mask=chosen, return_sh=False, npeaks=3)
        seconds.append(time.perf_counter() - start)
    save(peaks.peak_dirs[..., 0, :], affine, out)
    return seconds[1] - seconds[0]


def rumba(dwi, bvals, bvecs, axes, out, mask=None, **settings):
    """Saves the fractions along the axes, then of CSF and grey matter. Returns the seconds of the fit.

    Each axis is one unknown. DIPY's default sphere has one for each end, which doubles its work.
    """
    data, table, inside, affine = load(dwi, bvals, bvecs, mask)
    sphere = HemiSphere(xyz=np.array(axes))
    model = RumbaSDModel(table, voxelwise=False, sphere=sphere, **settings)
    start = time.perf_counter()
    fit = model.fit(data, mask=inside)
    seconds = time.perf_counter() - start
    save(np.concatenate([fit.odf(), fit.f_csf[..., None], fit.f_gm[..., None]], -1), affine, out)
    return seconds


def amplitudes(cases, axes, order):
    sphere = Sphere(xyz=np.array(axes))
    return [
        shm.sh_to_sf(np.array(coefficients), sphere, sh_order_max=order, basis_type=basis, legacy=legacy).tolist()
        for coefficients, basis, legacy in cases
    ]


def bessel_ratios(orders, values):
    return [[special.ive(n, z) / special.ive(n - 1, z) for z in values] for n in orders]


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
