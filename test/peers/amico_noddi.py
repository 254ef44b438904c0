"""AMICO's NODDI, for parity tests and benchmarks."""

import os
import time

import numpy as np


def fit(folder, bvals, bvecs, cache):
    """Fits dwi.nii within mask.nii on one thread. The seconds leave out reading and making the kernels."""
    os.environ["DIPY_HOME"] = cache
    import amico

    # amico.setup() would prepare 22 sets of directions, of which one is used.
    amico.lut.precompute_rotation_matrices(12, 500)
    np.savetxt(f"{folder}/amico.scheme", np.c_[bvecs, bvals], header="VERSION: BVECTOR", comments="")
    study = amico.Evaluation(folder, ".", output_path=f"{folder}/amico")
    study.set_config("nthreads", 1)
    study.load_data("dwi.nii", "amico.scheme", mask_filename="mask.nii")
    study.set_model("NODDI")
    study.generate_kernels(regenerate=True)
    study.load_kernels()
    start = time.perf_counter()
    study.fit()
    seconds = time.perf_counter() - start
    study.save_results()
    return seconds
