// The public `models`. Each is an ordinary model, so its links and bounds can be changed further.
import { checkChoice, checkNumber } from "../core/checks.js";
import type { Vec3 } from "../math/vector.js";
import type { Volume } from "../space/volume.js";
import {
  astrosticks,
  averagedZeppelin,
  ball,
  cylinder,
  sphere,
  stick,
  zeppelin,
  type PoreOptions,
} from "./compartments/catalogue.js";
import { bingham, bundle, gamma, watson } from "./compartments/distributions.js";
import {
  MultiCompartmentModel,
  MultiCompartmentSphericalMeanModel,
  type Models,
} from "./frameworks.js";

type Model<Scalar extends string, Axis extends string> = Models<Scalar, Axis>["signal"];
type MeanModel<Scalar extends string> = Models<Scalar, never>["sphericalMean"];
type NoddiScalar =
  | "ndi"
  | "odi"
  | "fiso"
  | "parallel"
  | "isotropic"
  | "tissue.fraction"
  | `tissue.extra.${"fraction" | "parallel" | "perpendicular"}`;

/** In mm²/s, at body temperature. */
const [FREE_WATER, ALONG_AXONS] = [3e-3, 1.7e-3];

const NODDI_TORTUOSITY = {
  parallel: "tissue.intra.parallel",
  intra: "tissue.intra.fraction",
  extra: "tissue.extra.fraction",
} as const;

export interface NoddiOptions {
  /**
   * Outside neurites: "averaged" tensors, as in Zhang et al. and AMICO, fitted by the Rician likelihood as in the paper;
   * or "dispersed" signals, fitted by least squares, as in dmipy. Default: "averaged".
   */
  extra?: "averaged" | "dispersed";
}

/** NODDI (Zhang et al. 2012): `ndi`, `odi`, `fiso` and `direction`. `parallel` and `isotropic` are fixed diffusivities. */
export function noddi(options: NoddiOptions = {}): Model<NoddiScalar, "direction"> {
  const isAveraged =
    checkChoice("extra", options.extra ?? "averaged", ["averaged", "dispersed"]) === "averaged";
  const tissue = isAveraged
    ? bundle({ intra: watson(stick()), extra: averagedZeppelin() })
    : watson({ intra: stick(), extra: zeppelin() });
  const model: Model<string, string> = new MultiCompartmentModel(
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

/** NODDI with fanning (Tariq et al. 2016), and dispersed signals outside neurites: also `fanning` and `fanDirection`. */
export function binghamNoddi(): Model<NoddiScalar | "fanning", "direction" | "fanDirection"> {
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

/** A ball and 1 to 3 sticks with one `diffusivity` (Behrens et al. 2007): `f1`, `direction1`, …, largest first. */
export function ballAndSticks(
  options: { sticks?: number } = {},
): Model<
  "diffusivity" | `f${1 | 2 | 3}` | "fball" | `stick${1 | 2 | 3}.parallel`,
  `direction${1 | 2 | 3}`
> {
  const numbers = [1, 2, 3].slice(
    0,
    checkNumber("sticks", options.sticks ?? 1, { min: 1, max: 3, integer: true }),
  );
  const parts = { ...Object.fromEntries(numbers.map((n) => [`stick${n}`, stick()])), ball: ball() };
  const model: Model<string, string> = new MultiCompartmentModel(parts, {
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

/** The multi-compartment spherical mean technique (Kaden et al. 2016): the fraction `intra`, and the `diffusivity` along axons. */
export function smt(): MeanModel<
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

/** Intravoxel incoherent motion (Le Bihan et al. 1988): the `perfusion` fraction, the tissue's `diffusivity` and the blood's `pseudoDiffusivity`. */
export function ivim(): Model<
  "perfusion" | "diffusivity" | "pseudoDiffusivity" | "tissue.fraction",
  never
> {
  return new MultiCompartmentModel({ blood: ball(), tissue: ball() }, { name: "IVIM", fitS0: true })
    .withBounds({ "blood.diffusivity": [6e-3, 0.1], "tissue.diffusivity": [0.1e-3, 4e-3] })
    .withNames({
      perfusion: "blood.fraction",
      diffusivity: "tissue.diffusivity",
      pseudoDiffusivity: "blood.diffusivity",
    });
}

/** Free water, `fiso`, beside a tensor with one axis of symmetry (after Pasternak et al. 2009). It needs two shells. */
export function freeWater(): Model<
  "fiso" | "parallel" | "perpendicular" | "perpendicularRatio" | "isotropic" | "tissue.fraction",
  "direction"
> {
  return new MultiCompartmentModel({ free: ball(), tissue: zeppelin() }, { name: "Free water" })
    .withFixed({ "free.diffusivity": FREE_WATER })
    .withBounds({ "tissue.parallel": [0.1e-3, 2.5e-3] })
    .withNames({
      fiso: "free.fraction",
      parallel: "tissue.parallel",
      perpendicular: "tissue.perpendicular",
      direction: "tissue.axis",
      isotropic: "free.diffusivity",
    })
    .withFractional("perpendicular", "parallel");
}

/** Soma and neurite density imaging (Palombo et al. 2020). It needs δ, Δ and five shells, up to a high b. */
export function sandi(): MeanModel<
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

export interface VerdictOptions {
  /**
   * - "colorectal" (Panagiotaki et al. 2014), the default: the vessels are one stick, with a fitted `direction` and `pseudoDiffusivity`.
   * - "prostate" (Panagiotaki et al. 2015): the vessels are sticks in all directions, with `pseudoDiffusivity` fixed at 8e-3.
   */
  form?: "colorectal" | "prostate";
  /** Inside and between the cells, in mm²/s. Default: 0.9e-3 for "colorectal", and 2e-3 for "prostate". */
  diffusivity?: number;
}

type VerdictScalar =
  "fic" | "fees" | "fvasc" | "diameter" | "pseudoDiffusivity" | "extra.diffusivity";

/** Cells, the space between them and vessels in a tumour. It needs δ and Δ, and several diffusion times. */
export function verdict(
  options: VerdictOptions & { form: "prostate" },
): Model<VerdictScalar, never>;
export function verdict(options?: VerdictOptions): Model<VerdictScalar, "direction">;
export function verdict(
  options: VerdictOptions = {},
): Model<VerdictScalar, "direction"> | Model<VerdictScalar, never> {
  const isProstate =
    checkChoice("form", options.form ?? "colorectal", ["colorectal", "prostate"]) === "prostate";
  const { diffusivity = isProstate ? 2e-3 : 0.9e-3 } = options;
  const parts = {
    cells: sphere({ intrinsicDiffusivity: diffusivity }),
    extra: ball(),
    vessels: isProstate ? astrosticks() : stick(),
  };
  const name = isProstate ? "VERDICT for the prostate" : "VERDICT";
  const model = (new MultiCompartmentModel(parts, { name }) as Model<string, string>)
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
      ? model.withFixed({ pseudoDiffusivity: 8e-3 })
      : model.withNames({ direction: "vessels.axis" })
  ) as never;
}

export interface AxCaliberOptions extends PoreOptions {
  /** The axons' direction. Give it if all gradients lie across them. Default: fitted. */
  direction?: Vec3 | Volume;
}

/** Axons with a gamma distribution of radii, of `shape` and `scale`, among hindered water (Assaf et al. 2008). It needs δ and Δ. */
export function axCaliber(
  options: AxCaliberOptions = {},
): Model<
  | "restricted"
  | "shape"
  | "scale"
  | "perpendicular"
  | "parallel"
  | `hindered.${"fraction" | "parallel"}`,
  "direction"
> {
  const { direction } = options;
  const model = new MultiCompartmentModel(
    bundle({ axons: gamma(cylinder(options)), hindered: zeppelin() }),
    { name: "AxCaliber" },
  )
    .withFixed({ "axons.parallel": options.intrinsicDiffusivity ?? ALONG_AXONS })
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
