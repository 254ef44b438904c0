"""Tractograms as nibabel and trx-python read and write them."""

import itertools
import json
import shutil
import time
from pathlib import Path

import nibabel as nib
import numpy as np
from trx import trx_file_memmap


def flat(values):
    return np.asarray(values, dtype="f8").ravel().tolist()


def describe(path):
    if path.endswith(".trx"):
        tracts = trx_file_memmap.load(path)
        along, groups = tracts.data_per_vertex, tracts.groups
    else:
        tracts = nib.streamlines.load(path).tractogram
        along, groups = tracts.data_per_point, {}
    return {
        "lengths": [len(line) for line in tracts.streamlines],
        "points": flat(tracts.streamlines.get_data()),
        "pointData": {name: flat(values.get_data()) for name, values in along.items()},
        "streamlineData": {name: flat(values) for name, values in tracts.data_per_streamline.items()},
        "groups": {name: flat(indices) for name, indices in groups.items()},
    }


def dump(paths):
    return [describe(path) for path in paths]


def write_voxel_orders(folder, affine, streamlines):
    """Writes the same streamlines as TRK in every voxel order. Returns the paths."""
    tractogram = nib.streamlines.Tractogram([np.array(line, dtype="f4") for line in streamlines], affine_to_rasmm=np.eye(4))
    paths = []
    for axes in itertools.permutations(["RL", "AP", "SI"]):
        for letters in itertools.product(*axes):
            paths.append(f"{folder}/{''.join(letters)}.trk")
            header = {
                "voxel_to_rasmm": np.array(affine),
                "voxel_sizes": nib.affines.voxel_sizes(np.array(affine)),
                "dimensions": (4, 5, 7),
                "voxel_order": "".join(letters),
            }
            nib.streamlines.TrkFile(tractogram, header).save(paths[-1])
    return paths


def resave_trx(source, target):
    trx_file_memmap.save(trx_file_memmap.load(source), target)


def time_reading(path):
    """The seconds to have a file's contents in memory, and the sum of a sample of them."""
    start = time.perf_counter()
    if path.endswith((".trk", ".tck")):
        streamlines = nib.streamlines.load(path).streamlines
        seconds = time.perf_counter() - start
        values = streamlines.get_data().ravel()
    else:
        values = np.asanyarray(nib.load(path).dataobj).ravel(order="F")
        seconds = time.perf_counter() - start
    return {"seconds": seconds, "sum": float(np.abs(values[::101]).sum(dtype="f8"))}


def unpack(source, target):
    shutil.unpack_archive(source, target, "zip")


def mend_trx(source, target):
    """Unpacks an early TRX file, adds the last offset, and corrects the count."""
    unpack(source, target)
    header = json.loads(Path(target, "header.json").read_text())
    offsets = np.fromfile(f"{target}/offsets.uint32", "<u4")
    np.append(offsets, header["NB_VERTICES"]).astype("<u4").tofile(f"{target}/offsets.uint32")
    Path(target, "header.json").write_text(json.dumps({**header, "NB_STREAMLINES": len(offsets)}))


def world_points(path):
    return nib.streamlines.load(path).streamlines.get_data().tolist()
