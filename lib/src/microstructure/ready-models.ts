// The public `models`. Each is an ordinary model, so its links and bounds can be changed further.
import { settle } from "../core/options/settle.js";
import {
  astrosticks,
  averagedZeppelin,
  ball,
  cylinder,
  sphere,
  stick,
  tensor,
  zeppelin,
} from "./compartments/catalogue.js";
import type { Parts } from "./compartments/compartment.js";
import { bingham, bundle, gamma, watson } from "./compartments/distributions.js";
import { exchange, relaxing } from "./compartments/processes.js";
import { MultiCompartmentModel, type SignalModel } from "./frameworks/multi-compartment.js";
import { MultiCompartmentSphericalMeanModel } from "./frameworks/spherical-mean.js";
import {
  AXCALIBER_OPTIONS,
  BALL_AND_STICKS_OPTIONS,
  FREE_WATER_OPTIONS,
  NODDI_OPTIONS,
  PROSTATE_PSEUDO_DIFFUSIVITY,
  VERDICT_DIFFUSIVITIES,
  VERDICT_OPTIONS,
  type AxCaliberOptions,
  type BallAndSticksOptions,
  type FreeWaterOptions,
  type NoddiOptions,
  type VerdictOptions,
} from "./ready-model-options.js";

export type {
  AxCaliberOptions,
  BallAndSticksOptions,
  FreeWaterOptions,
  NoddiOptions,
  VerdictOptions,
};

/** The names of NODDI's scalar parameters. */
export type NoddiScalar =
  | "ndi"
  | "odi"
  | "fiso"
  | "parallel"
  | "isotropic"
  | "tissue.fraction"
  | `tissue.extra.${"fraction" | "parallel" | "perpendicular"}`;

/** The diffusivity of free water at body temperature, in mm²/s. */
const FREE_WATER = 3e-3;
/** The diffusivity along axons that NODDI assumes, in mm²/s. */
const ALONG_AXONS = 1.7e-3;
/** The highest pseudo-diffusivity in IVIM, in mm²/s. It is twice the liver's, so that the bound does not cut into its estimates. */
const FASTEST_BLOOD = 0.2;
/** The highest diffusivity of tissue beside free water, in mm²/s. A faster tissue could stand in for the water. */
const FASTEST_TISSUE = 2.5e-3;
/** The T2 of cerebrospinal fluid at 3 T, in s. Echo times of about 0.1 s are too short to measure it. */
const FLUID_T2 = 2;
/** The bounds of T2 in the brain's tissue, in s. Shorter ones leave no signal at the echo, and longer ones would pass for fluid. */
const TISSUE_T2 = [0.02, 0.3] as const;

const NODDI_TORTUOSITY = {
  parallel: "tissue.intra.parallel",
  intra: "tissue.intra.fraction",
  extra: "tissue.extra.fraction",
} as const;

/**
 * Gives NODDI (Zhang et al. 2012), which fits `ndi`, `odi`, `fiso` and `direction`. `parallel` and `isotropic` are fixed diffusivities.
 *
 * @example
 * ```ts
 * const fit = await ax.models.noddi().fit(dwi, { mask });
 * await ax.writeMaps({ ndi: fit.maps.ndi, odi: fit.maps.odi }, "noddi");
 * ```
 */
export function noddi(options: NoddiOptions = {}): SignalModel<NoddiScalar, "direction"> {
  const isAveraged = settle("noddi", NODDI_OPTIONS, options).extra === "averaged";
  const tissue = isAveraged
    ? bundle({ intra: watson(stick()), extra: averagedZeppelin() })
    : watson({ intra: stick(), extra: zeppelin() });
  const model: SignalModel<string, string> = new MultiCompartmentModel(
    { free: ball(), tissue },
    { name: "NODDI", likelihood: isAveraged ? "rician" : "gaussian" },
  );
  return (isAveraged ? model.withEqual("tissue.extra.odi", "tissue.intra.odi") : model)
    .withFixed({ "tissue.intra.parallel": ALONG_AXONS, "free.diffusivity": FREE_WATER })
    .withEqual("tissue.extra.parallel", "tissue.intra.parallel")
    .withTortuosity("tissue.extra.perpendicular", NODDI_TORTUOSITY)
    .withNames({
      ndi: "tissue.intra.fraction",
      odi: isAveraged ? "tissue.intra.odi" : "tissue.odi",
      fiso: "free.fraction",
      direction: "tissue.axis",
      parallel: "tissue.intra.parallel",
      isotropic: "free.diffusivity",
    }) as never;
}

/** Gives NODDI with fanning (Tariq et al. 2016), and dispersed signals outside neurites. It also fits `fanning` and `fanDirection`. */
export function binghamNoddi(): SignalModel<NoddiScalar | "fanning", "direction" | "fanDirection"> {
  return new MultiCompartmentModel(
    { free: ball(), tissue: bingham({ intra: stick(), extra: zeppelin() }) },
    { name: "Bingham NODDI" },
  )
    .withFixed({ "tissue.intra.parallel": ALONG_AXONS, "free.diffusivity": FREE_WATER })
    .withEqual("tissue.extra.parallel", "tissue.intra.parallel")
    .withTortuosity("tissue.extra.perpendicular", NODDI_TORTUOSITY)
    .withNames({
      ndi: "tissue.intra.fraction",
      odi: "tissue.odi",
      fanning: "tissue.fanning",
      fiso: "free.fraction",
      direction: "tissue.axis",
      fanDirection: "tissue.fanAxis",
      parallel: "tissue.intra.parallel",
      isotropic: "free.diffusivity",
    });
}

/**
 * Gives NODDI with a T2 in each compartment (after Gong et al. 2020), for a scan with several echo times. It also fits `t2Intra` and
 * `t2Extra`, in s, and `t2Iso` is fixed. `ndi` and `fiso` are shares of the signal at TE = 0, so they do not depend on the echo time.
 *
 * @example
 * ```ts
 * const model = ax.models.multiEchoNoddi().withFixed({ t2Iso: 1 }); // in s
 * model.freeParameters;
 * ```
 */
export function multiEchoNoddi(): SignalModel<
  NoddiScalar | `t2${"Intra" | "Extra" | "Iso"}`,
  "direction"
> {
  const tissue = bundle({ intra: relaxing(watson(stick())), extra: relaxing(averagedZeppelin()) });
  return new MultiCompartmentModel(
    { free: relaxing(ball()), tissue },
    { name: "Multi-echo NODDI", likelihood: "rician" },
  )
    .withFixed({
      "tissue.intra.parallel": ALONG_AXONS,
      "free.diffusivity": FREE_WATER,
      "free.t2": FLUID_T2,
    })
    .withEqual("tissue.extra.odi", "tissue.intra.odi")
    .withEqual("tissue.extra.parallel", "tissue.intra.parallel")
    .withTortuosity("tissue.extra.perpendicular", NODDI_TORTUOSITY)
    .withBounds({ "tissue.intra.t2": TISSUE_T2, "tissue.extra.t2": TISSUE_T2 })
    .withNames({
      ndi: "tissue.intra.fraction",
      odi: "tissue.intra.odi",
      fiso: "free.fraction",
      t2Intra: "tissue.intra.t2",
      t2Extra: "tissue.extra.t2",
      direction: "tissue.axis",
      t2Iso: "free.t2",
      parallel: "tissue.intra.parallel",
      isotropic: "free.diffusivity",
    }) as never;
}

/** Gives a ball and 1 to 3 sticks with one `diffusivity` (Behrens et al. 2007): `f1`, `direction1`, …, largest first. */
export function ballAndSticks(
  options: BallAndSticksOptions = {},
): SignalModel<
  "diffusivity" | `f${1 | 2 | 3}` | "fball" | `stick${1 | 2 | 3}.parallel`,
  `direction${1 | 2 | 3}`
> {
  const { sticks } = settle("ballAndSticks", BALL_AND_STICKS_OPTIONS, options);
  const numbers = [1, 2, 3].slice(0, sticks);
  const parts = { ...Object.fromEntries(numbers.map((n) => [`stick${n}`, stick()])), ball: ball() };
  const model: SignalModel<string, string> = new MultiCompartmentModel(parts, {
    name: `Ball and stick${numbers.length > 1 ? "s" : ""}`,
  });
  return numbers
    .reduce(
      (all, n) =>
        all
          .withEqual(`stick${n}.parallel`, "ball.diffusivity")
          .withNames({ [`f${n}`]: `stick${n}.fraction`, [`direction${n}`]: `stick${n}.axis` }),
      model,
    )
    .withNames({ diffusivity: "ball.diffusivity", fball: "ball.fraction" }) as never;
}

/** Gives the multi-compartment spherical mean technique (Kaden et al. 2016): the fraction `intra`, and the `diffusivity` along axons. */
export function smt(): MultiCompartmentSphericalMeanModel<
  Parts,
  "intra" | "diffusivity" | `extra.${"fraction" | "parallel" | "perpendicular"}`
> {
  return new MultiCompartmentSphericalMeanModel(
    { intra: stick(), extra: zeppelin() },
    { name: "SMT" },
  )
    .withEqual("extra.parallel", "intra.parallel")
    .withTortuosity("extra.perpendicular", {
      parallel: "intra.parallel",
      intra: "intra.fraction",
      extra: "extra.fraction",
    })
    .withNames({ intra: "intra.fraction", diffusivity: "intra.parallel" });
}

/** Gives the model of intravoxel incoherent motion (Le Bihan et al. 1988): the `perfusion` fraction, the tissue's `diffusivity` and the blood's `pseudoDiffusivity`. */
export function ivim(): SignalModel<
  "perfusion" | "diffusivity" | "pseudoDiffusivity" | "tissue.fraction",
  never
> {
  return new MultiCompartmentModel({ blood: ball(), tissue: ball() }, { name: "IVIM", fitS0: true })
    .withBounds({
      "blood.diffusivity": [6e-3, FASTEST_BLOOD],
      "tissue.diffusivity": [0.1e-3, 4e-3],
    })
    .withNames({
      perfusion: "blood.fraction",
      diffusivity: "tissue.diffusivity",
      pseudoDiffusivity: "blood.diffusivity",
    });
}

/** The names of the scalars of free water beside a symmetric tensor. */
export type FreeWaterScalar =
  "fiso" | "parallel" | "perpendicular" | "perpendicularRatio" | "isotropic" | "tissue.fraction";

/** The names of the scalars of free water beside a full tensor. `fa` and `md` are maps of the fit, and not parameters. */
export type FreeWaterTensorScalar =
  "fiso" | `lambda${1 | 2 | 3}` | "fa" | "md" | "isotropic" | "tissue.fraction";

function freeWaterBesideFullTensor(): SignalModel<string, string> {
  const bounds = [0, FASTEST_TISSUE] as const;
  return new MultiCompartmentModel({ free: ball(), tissue: tensor() }, { name: "Free-water DTI" })
    .withFixed({ "free.diffusivity": FREE_WATER })
    .withBounds({ "tissue.lambda1": bounds, "tissue.lambda2": bounds, "tissue.lambda3": bounds })
    .withNames({
      fiso: "free.fraction",
      lambda1: "tissue.lambda1",
      lambda2: "tissue.lambda2",
      lambda3: "tissue.lambda3",
      direction: "tissue.axis",
      secondDirection: "tissue.secondAxis",
      isotropic: "free.diffusivity",
    });
}

/**
 * Gives a model of free water, `fiso`, beside a full tensor (Hoy et al. 2014). Its fit also has the tissue's `fa` and `md`. It needs two shells.
 *
 * @example
 * ```ts
 * const fit = await ax.models.freeWater({ tensor: "full" }).fit(dwi, { mask });
 * const { fiso, fa, md } = fit.maps;
 * ```
 */
export function freeWater(
  options: FreeWaterOptions & { tensor: "full" },
): SignalModel<FreeWaterTensorScalar, "direction" | "secondDirection">;
/** Gives a model of free water, `fiso`, beside a tensor with one axis of symmetry (after Pasternak et al. 2009). It needs two shells. */
export function freeWater(options?: FreeWaterOptions): SignalModel<FreeWaterScalar, "direction">;
export function freeWater(options: FreeWaterOptions = {}): unknown {
  if (settle("freeWater", FREE_WATER_OPTIONS, options).tensor === "full")
    return freeWaterBesideFullTensor();
  return new MultiCompartmentModel({ free: ball(), tissue: zeppelin() }, { name: "Free water" })
    .withFixed({ "free.diffusivity": FREE_WATER })
    .withBounds({ "tissue.parallel": [0.1e-3, FASTEST_TISSUE] })
    .withNames({
      fiso: "free.fraction",
      parallel: "tissue.parallel",
      perpendicular: "tissue.perpendicular",
      direction: "tissue.axis",
      isotropic: "free.diffusivity",
    })
    .withFractional("perpendicular", "parallel");
}

/** Gives the model of soma and neurite density imaging (Palombo et al. 2020). It needs δ, Δ and five shells, up to a high b. */
export function sandi(): MultiCompartmentSphericalMeanModel<
  Parts,
  "fneurite" | "fsoma" | "fextra" | "diameter" | "neuriteDiffusivity" | "extraDiffusivity"
> {
  return new MultiCompartmentSphericalMeanModel(
    { neurite: stick(), soma: sphere({ intrinsicDiffusivity: FREE_WATER }), extra: ball() },
    { name: "SANDI" },
  )
    .withBounds({ "soma.diameter": [2, 24] })
    .withNames({
      fneurite: "neurite.fraction",
      fsoma: "soma.fraction",
      fextra: "extra.fraction",
      diameter: "soma.diameter",
      neuriteDiffusivity: "neurite.parallel",
      extraDiffusivity: "extra.diffusivity",
    });
}

/**
 * Gives the model of neurite exchange imaging (Jelescu et al. 2022): sticks, of the fraction `fneurite`, that exchange water with
 * the space around them. `exchangeTime` is in s. It needs δ and Δ, several diffusion times and a high b, but no directions.
 *
 * @example
 * ```ts
 * const timings = { pulseDuration: 0.005, pulseSeparation: [0.015, 0.045] };
 * const scheme = new ax.AcquisitionScheme([5000, 5000], undefined, timings);
 * const cortex = { fneurite: 0.35, exchangeTime: 0.02, neuriteDiffusivity: 2.5e-3, extraDiffusivity: 0.8e-3 };
 * ax.models.nexi().simulate(scheme, cortex); // Exchange lowers the signal at the longer Δ.
 * ```
 */
export function nexi(): MultiCompartmentSphericalMeanModel<
  Parts,
  "fneurite" | "exchangeTime" | "neuriteDiffusivity" | "extraDiffusivity" | "extra.fraction"
> {
  const pools = exchange({ neurite: stick(), extra: ball() });
  // The bounds are those of its authors' graymatter_swissknife.
  return new MultiCompartmentSphericalMeanModel(pools, { name: "NEXI" })
    .withBounds({
      "neurite.fraction": [0.1, 0.9],
      exchangeTime: [0.001, 0.15],
      "neurite.parallel": [0.1e-3, 3.5e-3],
      "extra.diffusivity": [0.1e-3, 3.5e-3],
    })
    .withNames({
      fneurite: "neurite.fraction",
      exchangeTime: "exchangeTime",
      neuriteDiffusivity: "neurite.parallel",
      extraDiffusivity: "extra.diffusivity",
    });
}

/** The names of VERDICT's scalar parameters. */
export type VerdictScalar =
  "fic" | "fees" | "fvasc" | "diameter" | "pseudoDiffusivity" | "extra.diffusivity";

/** Gives VERDICT, a model of the cells, the space between them and vessels in a tumour. It needs δ and Δ, and several diffusion times. */
export function verdict(
  options: VerdictOptions & { form: "prostate" },
): SignalModel<VerdictScalar, never>;
export function verdict(options?: VerdictOptions): SignalModel<VerdictScalar, "direction">;
export function verdict(
  options: VerdictOptions = {},
): SignalModel<VerdictScalar, "direction"> | SignalModel<VerdictScalar, never> {
  const settings = settle("verdict", VERDICT_OPTIONS, options);
  const { form, diffusivity = VERDICT_DIFFUSIVITIES[form] } = settings;
  const isProstate = form === "prostate";
  const parts = {
    cells: sphere({ intrinsicDiffusivity: diffusivity }),
    extra: ball(),
    vessels: isProstate ? astrosticks() : stick(),
  };
  const name = isProstate ? "VERDICT for the prostate" : "VERDICT";
  const model = (new MultiCompartmentModel(parts, { name }) as SignalModel<string, string>)
    .withFixed({ "extra.diffusivity": diffusivity })
    .withBounds({ "cells.diameter": [0.2, 40], "vessels.parallel": [3.05e-3, 10e-3] })
    .withNames({
      fic: "cells.fraction",
      fees: "extra.fraction",
      fvasc: "vessels.fraction",
      diameter: "cells.diameter",
      pseudoDiffusivity: "vessels.parallel",
    });
  return (
    isProstate
      ? model.withFixed({ pseudoDiffusivity: PROSTATE_PSEUDO_DIFFUSIVITY })
      : model.withNames({ direction: "vessels.axis" })
  ) as never;
}

/** Gives AxCaliber, a model of axons with a gamma distribution of radii, of `shape` and `scale`, among hindered water (Assaf et al. 2008). It needs δ and Δ. */
export function axCaliber(
  options: AxCaliberOptions = {},
): SignalModel<
  | "restricted"
  | "shape"
  | "scale"
  | "perpendicular"
  | "parallel"
  | `hindered.${"fraction" | "parallel"}`,
  "direction"
> {
  const settings = settle("axCaliber", AXCALIBER_OPTIONS, options);
  const { direction } = settings;
  const model = new MultiCompartmentModel(
    bundle({ axons: gamma(cylinder(settings)), hindered: zeppelin() }),
    { name: "AxCaliber" },
  )
    .withFixed({ "axons.parallel": settings.intrinsicDiffusivity })
    .withEqual("hindered.parallel", "axons.parallel")
    .withNames({
      restricted: "axons.fraction",
      shape: "axons.shape",
      scale: "axons.scale",
      perpendicular: "hindered.perpendicular",
      direction: "axis",
      parallel: "axons.parallel",
    });
  return direction ? model.withFixed({ direction }) : model;
}
