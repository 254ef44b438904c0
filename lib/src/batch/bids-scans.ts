// Finds a data set's diffusion scans, and the files that apply to each.
import { existsSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { InputError } from "../core/errors.js";
import { warn, type TaskOptions } from "../core/task.js";
import { fileError } from "../io/bytes/files.js";
import { entityOf, isSubset, NIFTI_ENDINGS, parseName, type BidsName } from "./bids-names.js";

/** A diffusion scan of a BIDS data set. Paths are absolute. */
export interface BidsScan {
  /** Its entities, such as "sub-01_ses-a_run-2". */
  name: string;
  /** The name of its folder, such as "sub-01". */
  subject: string;
  session?: string;
  image: string;
  bval?: string;
  bvec?: string;
  /** The JSON files that apply, from the most general to the most specific. */
  sidecars: string[];
  mask?: string;
  /** Why it cannot be run. */
  problem?: string;
}

export interface MaskSearch {
  /** Data sets that may hold masks. */
  roots: string[];
  isRequired: boolean;
}

type Entry = BidsName & { path: string };

const BRAIN = ["desc-brain", "label-brain"];

/** Empty for what is no folder. */
export function namesIn(folder: string, options: TaskOptions): string[] {
  try {
    return existsSync(folder) ? readdirSync(folder).sort() : [];
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ENOTDIR")
      warn(`${(fileError(error, "read", folder) as Error).message} It is left out.`, options);
    return [];
  }
}

function entriesOf(folder: string, names: string[], suffix: string): Entry[] {
  return names
    .filter((name) => name.includes(suffix) && !name.startsWith("."))
    .map((name) => ({ ...parseName(name), path: join(folder, name) }))
    .filter((entry) => entry.suffix === suffix);
}

function bySpecificity(entries: Entry[]): Entry[] {
  return entries.toSorted((a, b) => a.entities.length - b.entities.length);
}

function ambiguity(first: Entry, second: Entry, advice: string): InputError {
  return new InputError(
    "ambiguous-files",
    `Both ${first.path} and ${second.path} apply. ${advice}`,
  );
}

/** BIDS's inheritance principle. It allows one file on a level; we also take several whose names are nested. */
function inherited(levels: Entry[][], { entities }: Entry, ending: string): string[] {
  return levels.flatMap((level) =>
    bySpecificity(
      level.filter((entry) => entry.ending === ending && isSubset(entry.entities, entities)),
    ).map((entry, i, all) => {
      if (i > 0 && !isSubset(all[i - 1].entities, entry.entities))
        throw ambiguity(all[i - 1], entry, "Neither is more specific, so rename one.");
      return entry.path;
    }),
  );
}

function maskOf(
  { entities }: Entry,
  masks: Entry[],
  { roots, isRequired }: MaskSearch,
): string | undefined {
  const fitting = masks
    .map((mask) => ({ ...mask, entities: mask.entities.filter((each) => !BRAIN.includes(each)) }))
    .filter(
      (mask) =>
        NIFTI_ENDINGS.includes(mask.ending) &&
        isSubset(mask.entities, entities) &&
        entityOf(mask.entities, "space") === entityOf(entities, "space"),
    );
  const [best, next] = bySpecificity(fitting).reverse();
  if (next && next.entities.length === best.entities.length)
    throw ambiguity(next, best, "Name the folder of the masks to use with masks (--masks).");
  if (!best && isRequired)
    throw new InputError("mask-not-found", `${roots[0]} has no brain mask for it.`);
  return best?.path;
}

function filesOf(image: Entry, levels: Entry[][]): Pick<BidsScan, "bval" | "bvec" | "sidecars"> {
  const [bval, bvec] = [".bval", ".bvec"].map((ending) => {
    const nearest = inherited(levels, image, ending).at(-1);
    if (nearest) return nearest;
    throw new InputError(
      "gradients-not-found",
      `No ${ending} file applies to ${basename(image.path)}, in its folder or a higher one.`,
    );
  });
  return { bval, bvec, sidecars: inherited(levels, image, ".json") };
}

function scansIn(
  root: string,
  place: string[],
  above: Entry[][],
  search: MaskSearch,
  options: TaskOptions,
): BidsScan[] {
  const listed = (base: string, suffix: string): Entry[] => {
    const folder = join(base, ...place, "dwi");
    return entriesOf(folder, namesIn(folder, options), suffix);
  };
  const own = listed(root, "dwi");
  const images = own.filter(
    ({ entities, ending }) =>
      NIFTI_ENDINGS.includes(ending) &&
      entities[0]?.startsWith("sub-") &&
      [undefined, "part-mag"].includes(entityOf(entities, "part")),
  );
  const masks = images.length > 0 ? search.roots.flatMap((base) => listed(base, "mask")) : [];
  const scans = new Map<string, BidsScan>();
  for (const image of images) {
    const name = image.entities.join("_");
    const scan: BidsScan = {
      name,
      subject: place[0],
      session: place[1],
      image: image.path,
      sidecars: [],
    };
    try {
      const twin = scans.get(name);
      if (twin) throw ambiguity({ ...image, path: twin.image }, image, "Remove one.");
      Object.assign(scan, filesOf(image, [...above, own]), { mask: maskOf(image, masks, search) });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      scan.problem = error.message;
    }
    scans.set(name, scan);
  }
  return [...scans.values()];
}

/** Gives them subject by subject, so that a caller can pause. */
export function* findScans(
  root: string,
  search: MaskSearch,
  options: TaskOptions,
): Generator<BidsScan[]> {
  let top: string[];
  try {
    top = readdirSync(root).sort(new Intl.Collator("en", { numeric: true }).compare);
  } catch (error) {
    throw fileError(error, "read", root);
  }
  const general = entriesOf(root, top, "dwi");
  for (const subject of top.filter((name) => name.startsWith("sub-"))) {
    const names = namesIn(join(root, subject), options);
    const levels = [general, entriesOf(join(root, subject), names, "dwi")];
    const inSessions = names
      .filter((name) => name.startsWith("ses-"))
      .flatMap((session) => {
        const folder = join(root, subject, session);
        const level = entriesOf(folder, namesIn(folder, options), "dwi");
        return scansIn(root, [subject, session], [...levels, level], search, options);
      });
    yield [...scansIn(root, [subject], levels, search, options), ...inSessions];
  }
}
