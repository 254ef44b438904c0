"""DIPY's tensor fit, for parity tests and benchmarks."""

import time

import nibabel as nib
import numpy as np
from dipy.core.gradients import gradient_table
from dipy.io.gradients import read_bvals_bvecs
from dipy.reconst.dti import TensorModel


def fit(dwi, bval, bvec, mask, method, prefix, repeats=1):
    """Saves FA and MD. Returns the seconds of each fit in memory, up to FA, MD and the main direction."""
    image = nib.load(dwi)
    # DIPY is fastest with each voxel's samples side by side.
    data = np.ascontiguousarray(image.get_fdata(dtype=np.float32))
    inside = nib.load(mask).get_fdata() > 0
    bvals, bvecs = read_bvals_bvecs(bval, bvec)
    table = gradient_table(bvals, bvecs=bvecs)
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = TensorModel(table, fit_method=method.upper()).fit(data, mask=inside)
        maps = {"fa": result.fa, "md": result.md, "v1": result.evecs[..., 0]}
        seconds.append(time.perf_counter() - start)
    for name, values in maps.items():
        nib.save(nib.Nifti1Image(values, image.affine), f"{prefix}_{name}.nii")
    return seconds
