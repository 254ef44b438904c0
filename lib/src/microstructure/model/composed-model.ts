// What the three frameworks share: parameters by name, and the links between them.
import { InputError } from "../../core/errors.js";
import { INSPECT } from "../../core/format.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import { mapEntries } from "../../core/records.js";
import type { Uses } from "../../parallel/portable-function.js";
import type { Volume } from "../../space/volume.js";
import { checkName, specOf, type Parts } from "../compartments/compartment.js";
import { labelOf } from "../compartments/part-spec.js";
import { checkModel } from "./check-model.js";
import { describeModel, infoOf, type ParameterInfo } from "./describe.js";
import { functionLinkOf } from "./function-link.js";
import type { Parameter } from "./parameters.js";
import { priorFrom, type AxisPrior, type ScalarPrior } from "./prior.js";
import {
  isMap,
  isRemainder,
  nameOf,
  parameterNamed,
  parametersOf,
  ratioPath,
  type Framework,
  type Link,
  type ModelSpec,
} from "./spec.js";
import { boundsFrom, pruned, valueOf, type ParameterValues, type Recipe } from "./values.js";

export const MODEL_OPTIONS = {
  name: option.of<string>()({
    help: "What progress bars, figures and saved fits call the model.",
    defaultText: "the names of its compartments",
  }),
  fitS0: option.boolean({ help: "The default of the option `fitS0` in this model's fits." }),
  likelihood: option.choice(["gaussian", "rician"], {
    help: "The default of the option `likelihood` in this model's fits.",
  }),
};

/** The options of a model's constructor. */
export interface ModelOptions extends OptionsOf<typeof MODEL_OPTIONS> {}

export const BOUNDS_OPTIONS = {
  scale: option.choice(["linear", "log"], {
    help: 'With "log", a fit searches and steps in the logarithm, which suits positive bounds that are decades apart.',
    defaultText: 'the parameter\'s present scale, or "linear" if the lower bound is not positive',
  }),
};

/** The options of a model's `withBounds`. */
export interface BoundsOptions extends OptionsOf<typeof BOUNDS_OPTIONS> {}

export const FUNCTION_OPTIONS = {
  uses: option.of<Uses>()({
    help: "What the function takes from outside itself, such as `{ gamma, sinc }`. Values are copied now.",
  }),
};

/** The options of a model's `withLink`, and of `withPrior` with a function. */
export interface FunctionOptions extends OptionsOf<typeof FUNCTION_OPTIONS> {}

/** The new names among `Names` that stand for one of `Old`, and the old ones that stay. */
export type Renamed<Old extends string, Names> =
  | Exclude<Old, Names[keyof Names]>
  | { [Name in keyof Names & string]: Names[Name] extends Old ? Name : never }[keyof Names &
      string];

function without<T>(record: Record<string, T>, paths: string[]): Record<string, T> {
  return Object.fromEntries(Object.entries(record).filter(([path]) => !paths.includes(path)));
}

/** Gives a recipe the methods of a framework's class. */
export function modelFrom<M extends object>(prototype: M, recipe: Recipe): M {
  const lean = pruned(recipe);
  checkModel(lean);
  return Object.assign(Object.create(prototype) as M, lean);
}

/**
 * Compartments with their parameters' links, bounds and names, which every kind of model has. A model never changes:
 * each `with…` method returns a new one. A parameter's new link replaces its old one.
 */
export abstract class ComposedModel<Scalar extends string, Axis extends string> {
  /** @internal */
  readonly spec: ModelSpec;
  /** @internal */
  readonly volumes: readonly Volume[] = [];

  protected constructor(framework: Framework, parts: Parts, options: ModelOptions) {
    const root = specOf(parts, "mixture");
    const settings = settle(new.target.name, MODEL_OPTIONS, options);
    const name = String(settings.name ?? labelOf(root));
    this.spec = {
      framework,
      name,
      root,
      links: {},
      bounds: {},
      guesses: {},
      names: {},
      fitS0: settings.fitS0,
      likelihood: settings.likelihood,
    };
    checkModel(this);
  }

  /** What progress bars, figures and saved fits call the model. */
  get name(): string {
    return this.spec.name;
  }

  /** Every parameter, with its role, unit and bounds, in the order of the model's parts. */
  get parameters(): ParameterInfo<Scalar | Axis>[] {
    return parametersOf(this.spec).map(
      (parameter) => infoOf(this.spec, parameter) as ParameterInfo<Scalar | Axis>,
    );
  }

  /** The names of the parameters that a fit determines, and that `simulate` needs. */
  get freeParameters(): (Scalar | Axis)[] {
    return this.parameters.filter(({ role }) => role === "free").map(({ name }) => name);
  }

  /**
   * Returns a model that holds these parameters at a value, or at a map's value in each voxel.
   *
   * @example
   * ```ts
   * const exVivo = ax.models.noddi().withFixed({ parallel: 0.6e-3, isotropic: 2e-3 }); // in mm²/s
   * ```
   */
  withFixed(values: ParameterValues<Scalar, Axis>): this {
    const volumes = [...this.volumes];
    const links = this.byPath(values, (value, parameter, name): Link => ({
      type: "fixed",
      value: valueOf(name, value, parameter, volumes),
    }));
    return this.relinked(links, volumes);
  }

  /** Returns a model in which these parameters have no fixed value or link, and so are fitted. */
  withFree(...names: (Scalar | Axis)[]): this {
    return this.relinked(
      Object.fromEntries(names.map((name) => [this.find(name).path, undefined])),
    );
  }

  /** Returns a model in which the parameter `name` takes the value of `source`, which must have the same unit. */
  withEqual(name: Scalar, source: Scalar): this;
  /** Returns a model in which the axis `name` follows the axis `source`. */
  withEqual(name: Axis, source: Axis): this;
  withEqual(name: string, source: string): this {
    return this.relinked({
      [this.find(name).path]: { type: "equal", to: this.findLike(source, name).path },
    });
  }

  /** Returns a model that keeps `name` at or below `source`. It becomes `source` times a new parameter from 0 to 1, `<name>Ratio`. */
  withFractional(name: Scalar, source: Scalar): unknown {
    const { path } = this.findScalar(name);
    const linked = this.relinked({
      [path]: { type: "fractional", to: this.findLike(source, name).path },
    });
    return linked.changed({
      names: { ...linked.spec.names, ...(name !== path && { [ratioPath(path)]: ratioPath(name) }) },
    });
  }

  /** Returns a model with the tortuosity link `perpendicular` = `parallel`·`extra`/(`intra` + `extra`), where the last two are fractions (Szafer et al. 1995). */
  withTortuosity(
    perpendicular: Scalar,
    sources: Record<"parallel" | "intra" | "extra", Scalar>,
  ): this {
    const [intra, extra] = [sources?.intra, sources?.extra].map((name) => {
      const { path, isShare } = this.findScalar(name);
      if (isShare) return path;
      throw new InputError(
        "invalid-link",
        `Tortuosity takes two fractions as intra and extra, but ${name} is none.`,
      );
    });
    const parallel = this.findLike(sources.parallel, perpendicular).path;
    return this.relinked({
      [this.findScalar(perpendicular).path]: { type: "tortuous", parallel, intra, extra },
    });
  }

  /**
   * Returns a model in which the parameter `name` is any function of the other scalar ones, each in its own unit. The
   * function must depend on those alone, and needs no derivatives.
   *
   * @example
   * ```ts
   * const { stick, zeppelin } = ax.compartments;
   * const model = new ax.MultiCompartmentModel({ axons: stick(), rest: zeppelin() }).withLink(
   *   "rest.perpendicular",
   *   (p) => p["rest.parallel"] * Math.sqrt(1 - p["axons.fraction"]),
   * );
   * ```
   */
  withLink(
    name: Scalar,
    link: (values: Readonly<Record<Scalar, number>>) => number,
    options: FunctionOptions = {},
  ): this {
    const { uses } = settle("withLink", FUNCTION_OPTIONS, options);
    return this.relinked({
      [this.findScalar(name).path]: functionLinkOf(this.spec, name, link, uses),
    });
  }

  /**
   * Returns a model with these lowest and highest values for a fit, in each parameter's unit. Either end may be a map.
   *
   * @example
   * ```ts
   * const model = ax.models.noddi().withBounds({ odi: [0.05, 0.6] });
   * const wide = model.withFree("isotropic").withBounds({ isotropic: [2e-3, 0.1] }, { scale: "log" });
   * ```
   */
  withBounds(
    bounds: { [Name in Scalar]?: readonly [number | Volume, number | Volume] },
    options: BoundsOptions = {},
  ): this {
    const { scale } = settle("withBounds", BOUNDS_OPTIONS, options);
    const volumes = [...this.volumes];
    const checked = this.byPath(bounds, (given, parameter, name) => {
      this.refuseLinked(this.findScalar(name), "bounds");
      if (scale === "log" && isRemainder(this.spec, parameter))
        throw new InputError(
          "invalid-option",
          `${name} takes what the other fractions leave, so it has no scale. Put its part before another.`,
        );
      return boundsFrom(name, given, parameter, volumes, scale);
    });
    const scaled = Object.entries(checked).flatMap(([path, { scale: own }]) =>
      (own ?? "linear") === (this.find(nameOf(this.spec, path)).range!.scale ?? "linear")
        ? []
        : [[path, own!] as const],
    );
    const mapped = Object.entries(checked).filter(([, { ends }]) => ends.some(isMap));
    const changes = {
      bounds: { ...this.spec.bounds, ...mapEntries(checked, ({ span }) => span) },
      scales: { ...this.spec.scales, ...Object.fromEntries(scaled) },
      boundMaps: {
        ...without(this.spec.boundMaps ?? {}, Object.keys(checked)),
        ...Object.fromEntries(mapped.map(([path, { ends }]) => [path, ends])),
      },
    };
    return this.changed(changes, volumes);
  }

  /** Returns a model whose fits start from these values or maps, in place of a search over these parameters. */
  withInitialGuess(values: ParameterValues<Scalar, Axis>): this {
    const volumes = [...this.volumes];
    const guesses = this.byPath(values, (value, parameter, name) => {
      this.refuseLinked(parameter, "a guess");
      return valueOf(name, value, parameter, volumes);
    });
    return this.changed({ guesses: { ...this.spec.guesses, ...guesses } }, volumes);
  }

  /**
   * Returns a model with a prior on one parameter, free or linked. Its fits then find the maximum of the posterior, in
   * which the noise `sigma` weighs the data against the priors. `undefined` takes a prior away.
   *
   * @example
   * ```ts
   * const model = ax.models.noddi().withPrior("fiso", { mean: 0.05, sd: 0.1 });
   * const sparse = model.withPrior("fiso", (fiso) => -20 * fiso); // the log density
   * ```
   */
  withPrior(name: Scalar, prior: ScalarPrior | undefined, options?: FunctionOptions): this;
  /** Returns a model with a prior on an axis: a direction or a map of them, and an angle in degrees. */
  withPrior(name: Axis, prior: AxisPrior | undefined): this;
  withPrior(name: string, prior: unknown, options: FunctionOptions = {}): this {
    const { uses } = settle("withPrior", FUNCTION_OPTIONS, options);
    const { framework, links, priors = {} } = this.spec;
    const parameter = this.find(name);
    const { path } = parameter;
    if (prior === undefined) return this.changed({ priors: without(priors, [path]) });
    if (framework === "harmonics")
      throw new InputError(
        "invalid-model",
        "A MultiCompartmentSphericalHarmonicsModel is fitted by deconvolution, which cannot heed priors. Put them on the spherical-mean model that gives its kernel.",
      );
    if (links[path]?.type === "fixed") this.refuseLinked(parameter, "a prior");
    const volumes = [...this.volumes];
    return this.changed(
      { priors: { ...priors, [path]: priorFrom(name, prior, parameter, volumes, uses) } },
      volumes,
    );
  }

  /** Returns a model whose parameters have new names, as in `{ ndi: "tissue.intra.fraction" }`. */
  withNames(names: Record<string, Scalar | Axis>): unknown {
    const entries = Object.entries(names).map(
      ([name, old]) => [this.find(old).path, checkName("a parameter", name)] as const,
    );
    return this.changed({ names: { ...this.spec.names, ...Object.fromEntries(entries) } });
  }

  /** The model's name, and a line for each parameter that says how it gets its value. */
  toString(): string {
    return describeModel(this.spec);
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }

  private changed(changes: Partial<ModelSpec>, volumes: readonly Volume[] = this.volumes): this {
    return modelFrom(Object.getPrototypeOf(this) as this, {
      spec: { ...this.spec, ...changes },
      volumes,
    });
  }

  /** Replaces links. A parameter loses its guess, and the ratio of an old fractional link goes with all that was set for it. */
  private relinked(changes: Record<string, Link | undefined>, volumes?: Volume[]): this {
    const { links, bounds, guesses, names, priors = {} } = this.spec;
    const paths = Object.keys(changes);
    const ratios = paths.filter((path) => links[path]?.type === "fractional").map(ratioPath);
    const added = Object.entries(changes).filter(
      (entry): entry is [string, Link] => entry[1] !== undefined,
    );
    return this.changed(
      {
        links: { ...without(links, [...paths, ...ratios]), ...Object.fromEntries(added) },
        guesses: without(guesses, [...paths, ...ratios]),
        bounds: without(bounds, ratios),
        names: without(names, ratios),
        priors: without(priors, ratios),
      },
      volumes,
    );
  }

  private byPath<T>(
    given: object,
    read: (value: unknown, parameter: Parameter, name: string) => T,
  ): Record<string, T> {
    if (typeof given !== "object" || given === null)
      throw new InputError(
        "invalid-argument",
        `Give an object with an entry for each parameter, such as { ${JSON.stringify(this.parameters[0]?.name ?? "name")}: … }.`,
      );
    const values = mapEntries(given as Record<string, unknown>, (value, name) =>
      read(value, this.find(name), name),
    );
    return Object.fromEntries(
      Object.entries(values).map(([name, value]) => [this.find(name).path, value]),
    );
  }

  private find(name: string): Parameter {
    return parameterNamed(this.spec, name);
  }

  private findScalar(name: string): Parameter {
    const parameter = this.find(name);
    if (parameter.range) return parameter;
    throw new InputError(
      "invalid-link",
      `${name} is an axis, but a scalar parameter is needed here.`,
    );
  }

  /** Finds a parameter that must have the same unit as `other`. */
  private findLike(name: string, other: string): Parameter {
    const [own, others] = [name, other].map((each) => {
      const { range } = this.find(each);
      if (!range) return "an axis";
      return range.unit ? `in ${range.unit}` : "a pure number";
    });
    if (own === others) return this.find(name);
    throw new InputError(
      "invalid-link",
      `${other} is ${others}, so it cannot follow ${name}, which is ${own}.`,
    );
  }

  private refuseLinked({ path }: Parameter, what: string): void {
    if (!this.spec.links[path]) return;
    const name = nameOf(this.spec, path);
    throw new InputError(
      "invalid-link",
      `${name} is not fitted, so ${what} would have no effect. Free it first, with withFree.`,
    );
  }
}
