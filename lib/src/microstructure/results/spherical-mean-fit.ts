import type { Dwi } from "../../acquisition/dwi.js";
import { checkChoice, checkNumber } from "../../core/checks.js";
import { Compartment } from "../compartments/compartment.js";
import { bingham, watson } from "../compartments/distributions.js";
import type { FitRecord } from "../fit/fit-record.js";
import {
  MultiCompartmentModel,
  MultiCompartmentSphericalHarmonicsModel,
  type Models,
} from "../frameworks.js";
import { modelFrom } from "../model/composed-model.js";
import { asBundle, type Link } from "../model/spec.js";
import { ParametricFit } from "./parametric-fit.js";
import { fixedTo } from "./voxel-model.js";

export interface ParametricFodOptions {
  /** Default: "watson". */
  distribution?: "watson" | "bingham";
  /** Default: 1. */
  bundles?: number;
}

type BundleModel = Models<
  `bundle${number}.${"fraction" | "odi" | "fanning"}`,
  `bundle${number}.${"axis" | "fanAxis"}`
>["signal"];

function prefixed(link: Link, prefix: string): Link {
  if (link.type === "fixed") return link;
  if (link.type !== "tortuous") return { ...link, to: prefix + link.to };
  return {
    ...link,
    parallel: prefix + link.parallel,
    intra: prefix + link.intra,
    extra: prefix + link.extra,
  };
}

export class SphericalMeanFit<Scalar extends string = string> extends ParametricFit<Scalar, never> {
  readonly model: Models<Scalar, never>["sphericalMean"];

  /** @internal */
  constructor(model: Models<Scalar, never>["sphericalMean"], record: FitRecord, dwi?: Dwi) {
    super(model, record, dwi);
    this.model = model;
  }

  /** A model of bundles `bundle1`, `bundle2`, …, each with this fit's compartments in each voxel. Fit it for their axes and dispersion. */
  parametricFodModel(options: ParametricFodOptions = {}): BundleModel {
    const distribution = checkChoice("distribution", options.distribution ?? "watson", [
      "watson",
      "bingham",
    ]);
    const count = checkNumber("bundles", options.bundles ?? 1, { min: 1, max: 10, integer: true });
    const { spec, volumes } = fixedTo(this.recipe, this.record.maps);
    const bundle = (distribution === "watson" ? watson : bingham)(
      new Compartment(asBundle(spec.root)),
    );
    const keys = Array.from({ length: count }, (_, i) => `bundle${i + 1}`);
    const parts = Object.fromEntries(keys.map((key) => [key, bundle]));
    const model = new MultiCompartmentModel(parts, {
      name: `${spec.name} in ${distribution} bundles`,
      fitS0: spec.fitS0,
    });
    const links = keys.flatMap((key) =>
      Object.entries(spec.links).map(
        ([path, link]) => [`${key}.${path}`, prefixed(link, `${key}.`)] as const,
      ),
    );
    return modelFrom(MultiCompartmentModel.prototype, {
      spec: { ...model.spec, links: Object.fromEntries(links) },
      volumes,
    }) as never;
  }

  /** Spherical deconvolution with this fit's compartments as each voxel's kernel. */
  harmonicsModel(): Models<Scalar, never>["harmonics"] {
    const { spec, volumes } = fixedTo(this.recipe, this.record.maps);
    const changes = { framework: "harmonics", name: `FODs under ${spec.name}` } as const;
    return modelFrom(MultiCompartmentSphericalHarmonicsModel.prototype, {
      spec: { ...spec, ...changes },
      volumes,
    }) as never;
  }
}
