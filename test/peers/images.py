"""Images as nibabel reads and writes them."""

import nibabel as nib
import numpy as np


def dump(paths, folder):
    """Saves each image's values as float64, x fastest, and describes it."""
    described = []
    for index, path in enumerate(paths):
        image = nib.load(path)
        values = f"{folder}/values{index}.bin"
        image.get_fdata().ravel(order="F").tofile(values)
        entry = {"shape": [int(side) for side in image.shape], "affine": image.affine.tolist(), "values": values}
        if isinstance(image, nib.MGHImage):
            entry["tr"], entry["te"] = float(image.header["tr"]), float(image.header["te"])
            entry["tkreg"] = image.header.get_vox2ras_tkr().tolist()
        if isinstance(image, nib.Nifti1Pair):
            entry["qform"] = image.get_qform().tolist()
        described.append(entry)
    return described


def write_variants(folder, affine):
    """Writes one image in many of the ways NIfTI allows. Returns the paths."""
    values = np.random.default_rng(0).uniform(0, 120, (5, 4, 3, 2))
    kinds = [(nib.Nifti1Image, "nii"), (nib.Nifti2Image, "nii.gz"), (nib.Nifti1Pair, "img"), (nib.Nifti2Pair, "hdr")]
    paths = []
    for kind, ending in kinds:
        for order in "<>":
            for index, dtype in enumerate(["u1", "i1", "u2", "i2", "u4", "i4", "i8", "u8", "f4", "f8"]):
                header = kind.header_class(endianness=order)
                header.set_data_dtype(dtype)
                # Floats saved as integers get a slope and an intercept.
                image = kind(values.astype(dtype) if dtype[1] == "8" else values, None, header)
                (image.set_sform if index % 2 else image.set_qform)(np.array(affine), code=1)
                paths.append(f"{folder}/variant{len(paths)}.{ending}")
                image.to_filename(paths[-1])
    return paths


def write_surfaces(folder):
    paths = []
    for vertices in (163842, 40000):
        paths.append(f"{folder}/surface{vertices}.nii.gz")
        nib.Nifti1Image(np.arange(2 * vertices, dtype="f4").reshape(vertices, 1, 1, 2), np.eye(4)).to_filename(paths[-1])
    return paths


def bruker(folder, values):
    """Saves the values that brukerapi reads as float64, x fastest. Its affine is in LPS."""
    from brukerapi.dataset import Dataset

    dataset = Dataset(f"{folder}/pdata/1/2dseq")
    dataset.data.astype("f8").ravel(order="F").tofile(values)
    return {"shape": list(dataset.data.shape), "affine": (np.diag([-1, -1, 1, 1]) @ dataset.affine).tolist()}
