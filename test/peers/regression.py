"""FDGI (imported as spook) and OSQP, for parity tests and benchmarks."""

import os
import sys
import time
from unittest.mock import MagicMock

import numpy as np
import scipy.sparse as sparse

# spook imports it for one plotting method.
sys.modules["matplotlib"] = MagicMock()
TIGHT = {"eps_abs": 1e-9, "eps_rel": 1e-9, "max_iter": 200000}


def programmes(problems):
    import osqp

    results = []
    for problem in problems:
        P, q, A, l, u = (np.array(problem[name], float) for name in "PqAlu")
        solver = osqp.OSQP()
        solver.setup(sparse.csc_matrix(np.triu(P)), q, sparse.csc_matrix(A), l, u, verbose=False, polishing=True, **TIGHT)
        found = solver.solve(raise_error=False)
        solved = found.info.status == "solved"
        results.append({"status": found.info.status, **({"objective": found.info.obj_val, "x": found.x.tolist(), "y": found.y.tolist()} if solved else {})})
    return results


def _solver(name, mode, a, b, g, delays, tight=True, **options):
    import spook

    a, b, g = np.array(a, float), np.array(b, float), None if g is None else np.array(g, float)
    if name != "SpookLinSolve" and tight:
        options["osqp_settings"] = dict(TIGHT)
    if mode == "contracted":
        a, b, g = a.T @ a, a.T @ b if g is None else a.T @ b @ g, None if g is None else g.T @ g
    if mode == "ADraw":
        # Its bins must start at 0.
        a, b = dict(enumerate(zip(a, np.array(delays) - min(delays)))), dict(enumerate(b))
    return getattr(spook, name)(b, a, mode, g, **options)


def solve(cases):
    """X for each case, which has the class's name, the mode, the shots and the hyperparameters."""
    return [
        _solver(case["name"], case["mode"], case["a"], case["b"], case.get("g"), case.get("delays"), lsparse=case["lsparse"], lsmooth=tuple(case["lsmooth"])).getXopt().ravel().tolist()
        for case in cases
    ]


def save_contractions(a, b, g, paths):
    for path, map_, inplace in zip(paths, (g, g, None), (False, True, False)):
        np.savez(path, **_solver("SpookLinSolve", "raw", a, b, map_, None).save_prectr(inplace))


def vmi(folder, spectra, quadrants, g, radii, radial, weights, lsparse, lsmooth):
    """The spectrum, and the factors of the basis. It leaves precontracted.npz in the folder."""
    from spook.vmi_special import PhotonFreqResVMI

    os.chdir(folder)
    U, S, Vt = np.linalg.svd(np.array(g), full_matrices=False)
    factors = {"Up": U.T, "S": S, "V": Vt.T, "x": np.array(radii, float), "frk": np.array(radial)}
    count = len(radial[0])
    basis = {**factors, "nk": count, "nl": len(g[0]) // count}
    shots = [dict(enumerate(np.array(each, float))) for each in (spectra, quadrants)]
    solver = PhotonFreqResVMI(*shots, basis, alpha_vmi=0.5, pxWeights=np.array(weights, float), lsparse=lsparse, lsmooth=tuple(lsmooth))
    found = solver.getXopt_Ewl()
    return {"intensities": np.asarray(found[0] if isinstance(found, tuple) else found).tolist(), "factors": {name: value.tolist() for name, value in factors.items()}}


def time_solve(folder, name):
    """From the contraction to X, with every default."""
    import spook

    a, b, g = (np.load(f"{folder}/{each}.npy") for each in "abg")
    parts = a.T @ b @ g, a.T @ a, "contracted", g.T @ g
    start = time.perf_counter()
    x = getattr(spook, name)(*parts).getXopt()
    return {"seconds": time.perf_counter() - start, "x": x.ravel().tolist()}


def time_contraction(folder):
    a, b, g = (np.load(f"{folder}/{each}.npy") for each in "abg")
    times = []
    for _ in range(5):
        start = time.perf_counter()
        parts = a.T @ a, a.T @ b @ g, g.T @ g, np.vdot(b, b)
        times.append(time.perf_counter() - start)
    return {"seconds": float(np.median(times)), "atb": parts[1].ravel().tolist()}
