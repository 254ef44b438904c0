"""dmipy-fit's NODDI, for benchmarks, and its pores under waveforms. It runs in its own environment, and in SI."""

import time

import nibabel as nib
import numpy as np
from dmipy_fit.core.acquisition_scheme import AcquisitionScheme, acquisition_scheme_from_bvalues
from dmipy_fit.core.modeling_framework import MultiCompartmentModel
from dmipy_fit.distributions.distribute_models import SD1WatsonDistributed
from dmipy_fit.signal_models.cylinder_models import C1Stick, C4CylinderGaussianPhaseApproximation
from dmipy_fit.signal_models.gaussian_models import G1Ball, G2Zeppelin
from dmipy_fit.signal_models.sphere_models import S4SphereGaussianPhaseApproximation


def noddi():
    bundle = SD1WatsonDistributed([C1Stick(), G2Zeppelin()])
    bundle.set_tortuous_parameter("G2Zeppelin_1_lambda_perp", "C1Stick_1_lambda_par", "partial_volume_0")
    bundle.set_equal_parameter("G2Zeppelin_1_lambda_par", "C1Stick_1_lambda_par")
    bundle.set_fixed_parameter("G2Zeppelin_1_lambda_par", 1.7e-9)
    model = MultiCompartmentModel([G1Ball(), bundle])
    model.set_fixed_parameter("G1Ball_1_lambda_iso", 3e-9)
    return model


def fit(table, dwi):
    """The parameters of every voxel, and the seconds for each without the set-up."""
    scheme = acquisition_scheme_from_bvalues(*(np.array(values, float) for values in table.values()))
    image = nib.load(dwi).get_fdata()
    data = image.reshape(-1, image.shape[3], order="F")
    seconds = []
    # The first call also compiles.
    for rows in (data[:1], data[:1], data):
        start = time.perf_counter()
        result = noddi().fit(scheme, rows)
        seconds.append(time.perf_counter() - start)
    return {
        "parameters": {key: values.tolist() for key, values in result.fitted_parameters.items()},
        "secondsPerVoxel": (seconds[2] - seconds[1]) / (len(data) - 1),
    }


def sphere_signals(gradients, step, diameters):
    """A sphere of each diameter, under a waveform for each measurement."""
    directions = np.tile([1.0, 0, 0], (len(gradients), 1))
    scheme = AcquisitionScheme.from_waveform(np.array(gradients), step, directions)
    return [S4SphereGaussianPhaseApproximation()(scheme, diameter=d).tolist() for d in diameters]


def oscillating_signals(bvalues, directions, frequency, duration, diameters, axis, parallel):
    """The waveforms of a cosine OGSE scheme, and under them a sphere and a cylinder of each diameter."""
    scheme = AcquisitionScheme.from_ogse(np.array(bvalues, float), np.array(directions, float), frequency, duration)
    mu = [np.arccos(axis[2]), np.arctan2(axis[1], axis[0])]
    sphere = S4SphereGaussianPhaseApproximation()
    cylinder = C4CylinderGaussianPhaseApproximation()
    return {
        "gradients": np.asarray(scheme._G, float).tolist(),
        "step": float(scheme._dt),
        "sphere": [sphere(scheme, diameter=d).tolist() for d in diameters],
        "cylinder": [cylinder(scheme, diameter=d, mu=mu, lambda_par=parallel).tolist() for d in diameters],
    }
