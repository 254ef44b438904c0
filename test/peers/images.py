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


def write_full_headers(folder):
    """Writes images whose every free field differs. Returns each one's path and stored fields."""
    numbers = "dim_info intent_p1 intent_p2 intent_p3 intent_code slice_start slice_end slice_code cal_max cal_min slice_duration toffset"
    written = []
    for kind in (nib.Nifti1Image, nib.Nifti2Image):
        for order in "<>":
            image = kind(np.zeros((5, 4, 3), "f4"), np.eye(4)[[1, 2, 0, 3]] * [1, 2, 3, 1], kind.header_class(endianness=order))
            for value, name in enumerate(numbers.split()):
                image.header[name] = value + 1
            for name in ("descrip", "aux_file", "intent_name"):
                image.header[name] = f"my {name}"
            image.header.set_xyzt_units("mm", "msec")
            path = f"{folder}/full{len(written)}.nii"
            image.to_filename(path)
            with open(path, "rb") as file:
                stored = kind.header_class.from_fileobj(file)
            fields = {name: value.tolist() for name, value in stored.items()}
            written.append([path, {name: value.decode() if isinstance(value, bytes) else value for name, value in fields.items()}])
    return written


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
