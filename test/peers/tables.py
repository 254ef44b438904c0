"""Transforms as nitransforms has them, and arrays as NumPy and SciPy do."""

import nibabel as nib
import numpy as np
import scipy.sparse
from nitransforms import linear


def world_matrix(path, source, target):
    """From the source's world to the target's. nitransforms holds the inverse."""
    images = {"reference": nib.load(target), "moving": nib.load(source)}
    fmt = {"lta": "fs", "tfm": "itk"}.get(path.rsplit(".", 1)[-1], "fsl")
    return np.linalg.inv(linear.load(path, fmt=fmt, **images).matrix).reshape(4, 4).tolist()


def load_text(paths):
    described = []
    for path in paths:
        with open(path) as file:
            lines = [line.replace(",", " ") for line in file if not line.startswith("VERSION")]
        table = np.loadtxt(lines, comments=["#", "%"], ndmin=2)
        described.append({"shape": table.shape, "values": np.nan_to_num(table, nan=-1).ravel().tolist()})
    return described


def write_arrays(folder):
    """One array in many types and layouts, as .npy files and in a compressed .npz. Returns the names and values."""
    base = np.arange(24).reshape(2, 3, 4) * 1.5
    arrays = {}
    for dtype in ["?", "u1", "i1", "<i2", ">u2", ">i4", "<u4", "<i8", ">i8", "<u8", "<f2", ">f2", ">f4", "<f8"]:
        for order in "CF":
            signed = base - 7 if dtype.strip("<>")[0] in "if" else base
            arrays[f"a{len(arrays)}"] = signed.astype(dtype, order=order)
    for name, array in arrays.items():
        np.save(f"{folder}/{name}.npy", array)
    np.savez_compressed(f"{folder}/all.npz", **arrays)
    np.save(f"{folder}/pickled.npy", np.array([{}], dtype=object))
    return {name: array.astype("f8").ravel().tolist() for name, array in arrays.items()}


def write_sparse(folder):
    matrix = scipy.sparse.random_array((6, 8), density=0.3, rng=0)
    for name in ["coo", "csr", "csc", "dia"]:
        scipy.sparse.save_npz(f"{folder}/{name}.npz", matrix.asformat(name))
    scipy.sparse.save_npz(f"{folder}/bsr.npz", matrix.tobsr(blocksize=(3, 2)))
    return matrix.toarray().ravel().tolist()


def load_ours(npy, npz, sparse):
    return [np.load(npy).tolist(), np.load(npz)["a"].tolist(), scipy.sparse.load_npz(sparse).toarray().tolist()]
