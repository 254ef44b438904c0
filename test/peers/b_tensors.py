"""b-tensors as DIPY makes them, and as NumPy integrates them from a waveform."""

import numpy as np
from dipy.core.gradients import gradient_table


def dipy_tensors(bvals, bvecs, btens, **others):
    btens = btens if isinstance(btens, str) else np.array(btens)
    return gradient_table(np.array(bvals), bvecs=np.array(bvecs), btens=btens).btens.tolist()


def waveform_shape(path, time_step):
    """The b-tensor of a waveform's file over its trace, with each sample held for its step."""
    gradient = np.repeat(np.loadtxt(path, skiprows=1), 200, axis=0)
    q = np.cumsum(gradient, axis=0) * time_step
    return (q.T @ q / np.sum(q**2)).tolist()
