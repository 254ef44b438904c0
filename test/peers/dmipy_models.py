"""dmipy's signals and fits, for parity tests and benchmarks. It runs in its own environment, and in SI."""

import time

import nibabel as nib
import numpy as np
from dmipy.core import modeling_framework as frameworks
from dmipy.core.acquisition_scheme import acquisition_scheme_from_bvalues
from dmipy.distributions import distribute_models as distributed
from dmipy.signal_models import capped_cylinder_models, cylinder_models, gaussian_models, plane_models, sphere_models
from dmipy.utils.spherical_mean import estimate_spherical_mean_multi_shell
from scipy.special import erf

MODULES = [capped_cylinder_models, cylinder_models, gaussian_models, plane_models, sphere_models, distributed]


def named(name):
    return next(getattr(module, name) for module in MODULES if hasattr(module, name))


def scheme_of(table):
    return acquisition_scheme_from_bvalues(**{key: np.array(values, float) for key, values in table.items()})


def signals(table, cases):
    """Each case is [class, parameters], or [distribution, parameters, class inside it]."""
    scheme = scheme_of(table)
    return [
        named(name)(*([[named(inner[0])()]] if inner else []))(scheme, **{key: np.float64(value) for key, value in values.items()}).tolist()
        for name, values, *inner in cases
    ]


def tortuous(kind):
    bundle = kind([cylinder_models.C1Stick(), gaussian_models.G2Zeppelin()])
    bundle.set_tortuous_parameter("G2Zeppelin_1_lambda_perp", "C1Stick_1_lambda_par", "partial_volume_0")
    bundle.set_equal_parameter("G2Zeppelin_1_lambda_par", "C1Stick_1_lambda_par")
    return bundle


def noddi(kind=distributed.SD1WatsonDistributed):
    bundle = tortuous(kind)
    bundle.set_fixed_parameter("G2Zeppelin_1_lambda_par", 1.7e-9)
    model = frameworks.MultiCompartmentModel([gaussian_models.G1Ball(), bundle])
    model.set_fixed_parameter("G1Ball_1_lambda_iso", 3e-9)
    return model


MODELS = {
    "noddi": noddi,
    "binghamNoddi": lambda: noddi(distributed.SD2BinghamDistributed),
    "ballAndStick": lambda: frameworks.MultiCompartmentModel([gaussian_models.G1Ball(), cylinder_models.C1Stick()]),
    "smt": lambda: frameworks.MultiCompartmentSphericalMeanModel([tortuous(distributed.BundleModel)]),
}


def exact_smt(scheme, parameters):
    """Kaden 2016 in closed form. dmipy's own means are off by 2e-4, which is as much as the residuals."""
    along = np.outer(parameters["BundleModel_1_G2Zeppelin_1_lambda_par"], scheme.shell_bvalues) + 1e-30
    intra = parameters["BundleModel_1_partial_volume_0"][:, None]

    def stick(decay):
        return np.sqrt(np.pi / (4 * decay)) * erf(np.sqrt(decay))

    return intra * stick(along) + (1 - intra) * np.exp(-(1 - intra) * along) * stick(intra * along)


def shell_means(scheme, data):
    """The data that dmipy's spherical-mean models are fitted to."""
    echoes = scheme.TE if scheme.TE is not None else np.zeros(len(scheme.bvalues))
    s0 = np.stack([data[:, scheme.b0_mask & (echoes == echo)].mean(1) for echo in echoes], 1)
    return {
        "frames": np.unique(scheme.shell_indices, return_index=True)[1].tolist(),
        "means": [estimate_spherical_mean_multi_shell(row, scheme).tolist() for row in data / s0],
    }


def fit(table, dwi, voxels, names):
    """For each model: its parameters, its signal, and the seconds for each voxel without the set-up."""
    scheme = scheme_of(table)
    image = nib.load(dwi).get_fdata()
    data = image.reshape(-1, image.shape[3], order="F")[voxels]

    def timed(name, rows):
        start = time.perf_counter()
        result = MODELS[name]().fit(scheme, rows, use_parallel_processing=False)
        return result, time.perf_counter() - start

    def describe(name, is_timed):
        # The first call also compiles.
        set_up = [timed(name, data[:1])[1] for _ in range(2)][-1] if is_timed else 0
        result, seconds = timed(name, data)
        return {
            **(shell_means(scheme, data) if name == "smt" else {}),
            "parameters": {key: values.tolist() for key, values in result.fitted_parameters.items()},
            "attenuations": (exact_smt(scheme, result.fitted_parameters) if name == "smt" else result.predict(S0=1.0)).tolist(),
            "secondsPerVoxel": (seconds - set_up) / (len(data) - is_timed),
        }

    return {name: describe(name, is_timed) for name, is_timed in names.items()}
