"""DIPY's free-water tensors."""

import numpy as np
from dipy.core.gradients import gradient_table
from dipy.reconst.fwdti import FreeWaterTensorModel


def fit(bvals, bvecs, signals):
    """By non-linear least squares."""
    table = gradient_table(np.array(bvals), bvecs=np.array(bvecs))
    result = FreeWaterTensorModel(table, fit_method="NLS").fit(np.array(signals))
    maps = {"fiso": result.f, "fa": result.fa, "md": result.md, "eigenvalues": result.evals}
    return {name: np.asarray(values).tolist() for name, values in maps.items()}
