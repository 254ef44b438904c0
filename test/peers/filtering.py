"""talon and COMMIT, for parity tests and benchmarks."""

import os
import time

import nibabel as nib
import numpy as np
import scipy.sparse as sparse


def timed(work):
    start = time.perf_counter()
    result = work()
    return result, time.perf_counter() - start


def voxelize(tracks, image, out, ndir, first=None):
    """Saves the two tables as SciPy does. The seconds leave out the files."""
    import talon

    grid = nib.load(image)
    to_voxels = np.linalg.inv(grid.affine)
    lines = [nib.affines.apply_affine(to_voxels, line) for line in nib.streamlines.load(tracks).streamlines[:first]]
    tables, seconds = timed(lambda: talon.voxelize(lines, talon.utils.directions(ndir), grid.shape[:3]))
    for path, table in zip(out, tables):
        sparse.save_npz(path, table)
    return seconds


def _operator(generators, tables, kind="fast"):
    import talon

    return talon.operator(np.array(generators, float), *[sparse.load_npz(path) for path in tables], kind)


def products(generators, tables, x, y):
    """A·x and Aᵀy, the data mask, and the weights of the normalised operator."""
    import talon

    operator = _operator(generators, tables, "reference")
    unit = talon.normalize(np.array(generators, float), *[sparse.load_npz(path) for path in tables])
    unit = unit[-1] if isinstance(unit, tuple) else unit
    return {
        "forward": (operator @ np.array(x)).tolist(),
        "backward": (operator.T @ np.array(y)).tolist(),
        "mask": operator.data_mask.astype(int).tolist(),
        "unit": unit.data.tolist(),
    }


def peak_tables(peaks, ndir):
    import talon

    directions = talon.utils.directions(ndir)
    indices, _ = talon.peaks2iw(nib.load(peaks).get_fdata(), directions)
    return {"directions": directions.tolist(), "rows": indices.row.tolist(), "columns": indices.col.tolist(), "indices": indices.data.tolist()}


def bundles(assignments, connectome):
    from talon.cli import utils

    groups, weights = utils.mapping_to_groups_weights(utils.assignment_to_mapping(assignments), np.array(connectome))
    return {"groups": [list(map(int, group)) for group in groups], "weights": weights.tolist()}


class _Counted:
    """A SciPy matrix that counts its products."""

    def __init__(self, matrix):
        self.matrix, self.shape, self.count = matrix, matrix.shape, 0

    def __matmul__(self, vector):
        self.count += 1
        return self.matrix @ vector


def solve(weights, image, terms):
    """Fits a map with talon.solve, under each set of arguments of talon.regularization.

    Its own operator takes seconds an iteration, so the solver gets the same matrix from SciPy.
    """
    import talon

    matrix = sparse.load_npz(weights).tocsr()
    crossed = matrix.getnnz(axis=1) > 0
    data = nib.load(image).get_fdata().ravel()[crossed]
    results = []
    for term in terms:
        operator = _Counted(matrix[crossed])
        operator.T = _Counted(operator.matrix.T)
        if "weights" in term:
            term["weights"] = np.array(term["weights"])
        found, seconds = timed(lambda: talon.solve(operator, data, talon.regularization(**term), verbose="NONE"))
        results.append({
            "x": found.x.tolist(),
            "objective": float(np.sum(found.fun)),
            "iterations": int(found.nit),
            "products": [operator.count, operator.T.count],
            "seconds": seconds,
        })
    return results


def time_products(tables, ndir):
    """The seconds of one product with talon's fast operator, and of one with its transpose."""
    operator = _operator(np.ones((ndir, 1)), tables)
    return [timed(lambda: each @ np.ones(each.shape[1]))[1] for each in (operator, operator.T)]


def read_operator(path):
    with np.load(path) as archive:
        return {name: archive[name].tolist() if archive[name].ndim else archive[name].item().decode() for name in archive}


def commit(folder, tracks, data, tolerance=1e-6, iterations=1000):
    """Fits a map. The seconds run from the files to the weights, without the set-up that is done once for a machine."""
    os.environ["DIPY_HOME"] = f"{folder}/dipy"
    import amico
    import commit
    from commit import trk2dictionary

    # commit.setup() would prepare 22 sets of directions, of which one is used.
    amico.lut.precompute_rotation_matrices(12, 1)
    start = time.perf_counter()
    # COMMIT puts a voxel's corner at whole coordinates, so the streamlines are shifted by half a voxel.
    trk2dictionary.run(
        filename_tractogram=tracks, TCK_ref_image=data, path_out=f"{folder}/COMMIT",
        fiber_shift=0.5, max_fiber_len=1e4, min_seg_len=1e-6, ndirs=1, verbose=0,
    )
    study = commit.Evaluation(folder, ".")
    study.set_verbose(0)
    study.load_data(data, None)
    study.set_model("ScalarMap")
    study.generate_kernels(regenerate=True, ndirs=1)
    study.load_kernels()
    study.load_dictionary()
    study.set_threads()
    study.build_operator()
    study.fit(tol_fun=tolerance, max_iter=iterations)
    weights = study.get_coeffs()[0]
    seconds = time.perf_counter() - start
    details = study.CONFIG["optimization"]["fit_details"]
    return {
        "x": weights.tolist(),
        "objective": float(details["cost_function"]),
        "iterations": int(details["iterations"]),
        "seconds": seconds,
    }
