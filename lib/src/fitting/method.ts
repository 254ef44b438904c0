// Turns a method's declaration into the method: it does all that voxelwise methods have in common.
// docs/architecture.md shows how to add one.
import { Dwi } from "../acquisition/dwi.js";
import type { AcquisitionScheme } from "../acquisition/scheme.js";
import { checkInstance } from "../core/checks.js";
import type { OptionsOf, OptionTable, SettingsOf } from "../core/options/option.js";
import { settle } from "../core/options/settle.js";
import { withOrigin } from "../core/origins.js";
import { VERSION } from "../core/version.js";
import { Sphere } from "../math/sphere.js";
import type { ParallelOptions } from "../parallel/run-job.js";
import { voxelsToFit } from "../space/mask.js";
import { volumeOption } from "../space/volume-options.js";
import { Volume } from "../space/volume.js";
import { doubtsOfIgnored } from "./contrasts.js";
import {
  mapsNamed,
  type FitSettings,
  type MapDeclaration,
  type MethodDeclaration,
  type MethodOutputs,
} from "./declaration.js";
import { judgeFit, type Evidence } from "./doubts/judge-fit.js";
import { sampleScan, type ScanSample } from "./doubts/scan-sample.js";
import { atOneEchoTime } from "./echo-times.js";
import type { Fit } from "./fit.js";
import { MethodFit, type AnyMethodFit, type MethodRecord } from "./method-fit.js";
import { requireB0, requireEncoding } from "./scheme-needs.js";

/** Every method's options begin with these. */
export const MASK_OPTIONS = {
  mask: volumeOption({
    help: "A volume on the scan's grid, whose positive voxels are fitted.",
    defaultText: "every voxel with a positive sample",
  }),
};

export const STATUS_DECLARATION: MapDeclaration = {
  help: "A FitStatus for each voxel: 1 where all is well.",
};

/** The scan, made ready for a method. */
export interface ScanToFit {
  /** It is at one echo time, if the method needs that. */
  dwi: Dwi;
  /** The scan as the user gave it. */
  original: Dwi;
  voxels: Uint32Array;
  /** A few hundred voxels of tissue, by which to judge the scan. */
  sample: ScanSample;
}

/** What a method made of a scan. */
export interface Outcome<Details> extends Partial<Pick<Evidence, "ofScheme" | "ofResult">> {
  /** They include `status`. */
  maps: Record<string, Volume>;
  details?: Details;
  /** The values that the method chose for options. Undefined stands for an option that had no say. */
  chosen?: Record<string, unknown>;
  /** A more exact title than the method's own. */
  title?: string;
  /** The indices of the measurements that were fitted, if not all were. */
  measurements?: number[];
}

export type Settings<Table extends OptionTable> = SettingsOf<Table> & ParallelOptions;

export interface MethodDefinition<
  Table extends OptionTable,
  Result extends AnyMethodFit,
  Details,
> extends MethodDeclaration<Table> {
  /** Does what the scheme alone decides, so that bad input is refused at once. It returns the fitting itself. */
  prepare(
    scheme: AcquisitionScheme,
    settings: Settings<Table>,
  ): (scan: ScanToFit) => Promise<Outcome<Details>>;
  /** The class of its fits. Default: `MethodFit`. */
  result?: new (record: MethodRecord<Details>) => Result;
  /** What was done, as sentences for a paper that cite `references`. Default: the title, with all of them. */
  describe?(settings: FitSettings): string;
  /** The optional maps and the texts that a fit of this scheme will lack. */
  absentOutputs?(scheme: AcquisitionScheme, settings: Settings<Table>): string[];
}

/** A method as the commands, the batches and the reference pages know it. A ready model is one too. */
export interface Method<
  Table extends OptionTable = OptionTable,
  Result extends Fit = Fit,
> extends MethodDeclaration<Table> {
  /** Tells what a fit will give, so that a command can check its files first. Few methods ask for the scheme, which takes reading the scan. */
  outputsFor(
    options: OptionsOf<Table>,
    readScheme: () => Promise<AcquisitionScheme>,
  ): Promise<MethodOutputs>;
  fit(dwi: Dwi, options: OptionsOf<Table> & ParallelOptions): Promise<Result>;
}

export interface DeclaredMethod<
  Table extends OptionTable = OptionTable,
  Result extends AnyMethodFit = AnyMethodFit,
> extends Method<Table, Result> {
  /** Makes a fit of its record, whether new or read from a folder. */
  fitOf(record: Omit<MethodRecord, "method">): Result;
}

const declared = new Map<string, DeclaredMethod>();

/** The methods whose files have been loaded. `methods/catalogue.ts` loads them all. */
export function declaredMethods(): DeclaredMethod[] {
  return [...declared.values()];
}

/** "dti" gives "fitDti", and "free-water" gives "fitFreeWater". */
export function functionNameOf({ name }: MethodDeclaration): string {
  return `fit-${name}`.replace(/-(\w)/g, (_, letter: string) => letter.toUpperCase());
}

/** A fit records its settings as plain values, so that they can be printed and saved. */
function recordSettings(table: OptionTable, settings: Record<string, unknown>): FitSettings {
  const plain = (value: unknown): FitSettings[string] => {
    if (value instanceof Volume) return "a map";
    if (value instanceof Sphere) return `${value.length} vertices`;
    return typeof value === "object" ? JSON.stringify(value) : (value as FitSettings[string]);
  };
  const names = Object.keys(table).filter(
    (name) => name !== "mask" && settings[name] !== undefined,
  );
  return Object.fromEntries(names.map((name) => [name, plain(settings[name])]));
}

function checkNeeds({ title, needs }: MethodDeclaration, scheme: AcquisitionScheme): void {
  requireEncoding(title, needs, scheme);
  if (needs.b0) requireB0(title, scheme);
  if (needs.directions) scheme.requireDirections(title);
}

async function fitScan<Table extends OptionTable & typeof MASK_OPTIONS, Details>(
  definition: MethodDefinition<Table, AnyMethodFit, Details>,
  original: Dwi,
  options: OptionsOf<Table> & ParallelOptions,
): Promise<Omit<MethodRecord, "method">> {
  checkInstance("dwi", original, Dwi);
  const settings = settle(functionNameOf(definition), definition.options, options);
  const { mask } = settings as SettingsOf<typeof MASK_OPTIONS>;
  const task = settings as Settings<Table>;
  checkNeeds(definition, original.scheme);
  const run = definition.prepare(original.scheme, task);

  const { directions, oneEchoTime } = definition.needs;
  const voxels = voxelsToFit(original, mask);
  const dwi = oneEchoTime ? await atOneEchoTime(original, voxels, task) : original;
  const sample = sampleScan(dwi, voxels, mask !== undefined);
  const outcome = await run({ dwi, original, voxels, sample });

  const { maps, details, measurements, title = definition.title } = outcome;
  const scheme = measurements ? original.scheme.select(measurements) : original.scheme;
  const { ofResult = () => [] } = outcome;
  const ofScheme = [...doubtsOfIgnored(original.scheme, scheme), ...(outcome.ofScheme ?? [])];
  const evidence = { sample, usesDirections: directions, ofScheme, ofResult };
  return {
    title,
    scheme,
    measurements,
    settings: recordSettings(definition.options, { ...settings, ...outcome.chosen }),
    maps,
    details,
    doubts: judgeFit(title, evidence, maps.status, voxels, task),
    version: VERSION,
  };
}

/** Declares a voxelwise method. Call it at the top level of a file that `methods/index.ts` exports from. */
export function defineMethod<
  Table extends OptionTable & typeof MASK_OPTIONS,
  Name extends string,
  Result extends AnyMethodFit = MethodFit<Name>,
  Details = unknown,
>(
  definition: MethodDefinition<Table, Result, Details> & { maps: Record<Name, MapDeclaration> },
): DeclaredMethod<Table, Result> {
  const FitClass = definition.result ?? MethodFit;
  const method: DeclaredMethod<Table, Result> = {
    ...definition,
    async outputsFor(options, readScheme) {
      const settings = settle(functionNameOf(definition), definition.options, options);
      const absent = definition.absentOutputs?.(await readScheme(), settings) ?? [];
      const maps = Object.entries(mapsNamed(definition.maps, settings));
      return {
        maps: Object.fromEntries(maps.filter(([name]) => !absent.includes(name))),
        texts: Object.keys(definition.texts ?? {}).filter((name) => !absent.includes(name)),
      };
    },
    fit: async (dwi, options) =>
      withOrigin(method.fitOf(await fitScan(definition, dwi, options)), dwi),
    fitOf: (record) => new FitClass({ ...record, method } as MethodRecord<Details>) as Result,
  };
  if (declared.has(method.name)) throw new Error(`Two methods are named ${method.name}.`);
  declared.set(method.name, method);
  return method;
}
