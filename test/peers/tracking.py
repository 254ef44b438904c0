"""DIPY's trackers, for benchmarks."""

import time

import nibabel as nib
import numpy as np
from dipy.data import default_sphere
from dipy.direction.peaks import PeaksAndMetrics
from dipy.reconst.shm import sh_to_sf
from dipy.tracking import tracker, utils
from dipy.tracking.stopping_criterion import BinaryStoppingCriterion


def along_peaks(image, cutoff):
    """EuDX takes peaks as vertices of a sphere."""
    vectors = np.nan_to_num(image.get_fdata()).reshape(*image.shape[:3], -1, 3)
    peaks = PeaksAndMetrics()
    peaks.sphere = default_sphere
    peaks.peak_values = np.linalg.norm(vectors, axis=-1)
    present = peaks.peak_values >= cutoff
    peaks.peak_values[~present] = 0
    peaks.peak_indices = np.full(present.shape, -1, np.int32)
    peaks.peak_indices[present] = np.abs(vectors[present] @ default_sphere.vertices.T).argmax(-1)
    peaks.peak_dirs = default_sphere.vertices[peaks.peak_indices] * present[..., None]
    return tracker.eudx_tracking, {"pam": peaks, "max_cross": 1}


def through_odfs(image):
    """Amplitudes that are sampled beforehand are its fastest input."""
    amplitudes = sh_to_sf(image.get_fdata(), default_sphere, sh_order_max=8, basis_type="tournier07", legacy=False)
    return tracker.probabilistic_tracking, {"sf": np.ascontiguousarray(amplitudes.clip(0))}


def track(source, mask, out, count, angle, cutoff=None):
    """Tracks peaks if there is a cut-off, else ODFs, in steps of 1 mm. Returns the seconds of the tracking alone."""
    image, inside = nib.load(source), nib.load(mask).get_fdata() > 0
    method, field = through_odfs(image) if cutoff is None else along_peaks(image, cutoff)
    seeds = utils.random_seeds_from_mask(inside, image.affine, seeds_count=count, seed_count_per_voxel=False, random_seed=1)
    stop = BinaryStoppingCriterion(inside.astype(np.uint8))
    start = time.perf_counter()
    settings = {"sphere": default_sphere, "step_size": 1, "max_angle": angle, "min_len": 10, "max_len": 384}
    lines = list(method(seeds, stop, image.affine, **field, **settings))
    seconds = time.perf_counter() - start
    nib.streamlines.save(nib.streamlines.Tractogram(lines, affine_to_rasmm=np.eye(4)), out)
    return seconds
