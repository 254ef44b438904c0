// What a method says of itself. Its command, its batches, its saved fits and its reference page all read this.
import type { OptionTable } from "../core/options/option.js";
import type { Reference } from "./references.js";

/** A map that a method gives. */
export interface MapDeclaration {
  /** What it holds, with its unit, as a whole sentence. */
  help: string;
  /** The command writes it only if `--maps` names it, since it is large or seldom wanted. */
  onRequest?: boolean;
  /** It is not among the `maps` of a fit, but `computeMaps` gives it. */
  isUnlisted?: boolean;
  /** It holds vectors or tensors, whose axes `--vector-axes` chooses. */
  isDirected?: boolean;
  /** It has a frame for each of many directions or harmonics, so `at` leaves it out. */
  isLarge?: boolean;
  /** It holds ODFs, so its file has a sidecar that says what the frames are. */
  isOdf?: boolean;
  /** Some fits lack it. The method's `absentOutputs` tells which. */
  isOptional?: boolean;
  /** The option that counts a series of maps. `peak` then stands for `peak1`, `peak2` and so on. */
  countedBy?: string;
}

/** What a method needs of a scheme. The first three are checked before it runs. */
export interface SchemeNeeds {
  /** False if it can fit a trace-weighted scan, which has b-values alone. */
  directions: boolean;
  b0?: boolean;
  /** With "any", it reads each measurement's b-tensor. Otherwise, it and its fits refuse those that are not linear. */
  encoding?: "linear" | "any";
  /** It models diffusion alone, so a scan of several echo times is first scaled to the shortest. */
  oneEchoTime?: boolean;
  /** All that it needs, as whole sentences for its reference page. */
  help: string;
}

export interface MethodDeclaration<Table extends OptionTable = OptionTable> {
  /** The name of its command, such as "dti". Its function is `fitDti`, and saved fits carry the name. */
  name: string;
  /** What messages and figures call it, such as "DTI". */
  title: string;
  /** One sentence, for `--help` and the reference page. */
  summary: string;
  references: readonly Reference[];
  needs: SchemeNeeds;
  options: Table;
  maps: Readonly<Record<string, MapDeclaration>>;
  /** Results that are no maps, with their help. The command writes each to `PREFIX_<name>.txt`. */
  texts?: Readonly<Record<string, string>>;
  /** The name of its main job, which a command's workers load while the scan is read. */
  job?: string;
}

/** The options that decided a result, with their defaults filled in. */
export type FitSettings = Readonly<Record<string, number | string | boolean>>;

/** The names of what a method gives for one scheme and one choice of options. */
export interface MethodOutputs {
  maps: Record<string, MapDeclaration>;
  texts: string[];
}

export function numbered(stem: string, count: number): string[] {
  return Array.from({ length: count }, (_, index) => `${stem}${index + 1}`);
}

/** The declared maps under their own names, with each series written out. */
export function mapsNamed(
  maps: MethodDeclaration["maps"],
  settings: Readonly<Record<string, unknown>>,
): MethodOutputs["maps"] {
  const entries = Object.entries(maps).flatMap(([stem, map]) => {
    const names = map.countedBy ? numbered(stem, Number(settings[map.countedBy])) : [stem];
    return names.map((name) => [name, map] as const);
  });
  return Object.fromEntries(entries);
}
