// Finds a data set's diffusion scans, and the files that apply to each.
import { existsSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { InputError } from "../../core/errors.js";
import { warn, type TaskOptions } from "../../core/task.js";
import { fileError } from "../../io/bytes/files.js";
import { ENCODING_ENDING, SHAPE_ENDINGS } from "../../io/gradients/files-beside.js";
import { TIMING_FILES } from "../../io/volumes/encoding-sources.js";
import { entryExists } from "../../io/bytes/links.js";
import {
  applyingFiles,
  filesWithSuffix,
  findTie,
  type BidsFile,
} from "../../io/volumes/bids-inheritance.js";
import { volumeFormatOf } from "../../io/volumes/volume-files.js";
import { entityOf, NIFTI_ENDINGS } from "../../io/volumes/bids-names.js";

/** A diffusion scan of a BIDS data set. Paths are absolute. */
export interface BidsScan {
  /** The entities of its name, such as "sub-01_ses-a_run-2". */
  name: string;
  /** The name of its folder, such as "sub-01". */
  subject: string;
  session?: string;
  image: string;
  bval?: string;
  bvec?: string;
  /** Gradient tables of other formats that lie beside the image, such as MRtrix3's .b. */
  tables?: string[];
  /** The files of shapes, columns, waveforms and timings that apply, by their endings. */
  encodingFiles?: Record<string, string>;
  /** The JSON files that apply, from the most general to the most specific. */
  sidecars: string[];
  mask?: string;
  /** Why it cannot be run, if it cannot. */
  problem?: string;
}

export type Oddity = "left-out" | "misplaced" | "empty";

/** Gets what is odd about a subject's files. */
type OnOddity = (subject: string, kind: Oddity, path: string) => void;

const TABLE_ENDINGS = [".b", ".scheme", ".eddy_rotated_bvecs"];
const ENCODING_ENDINGS = [
  ...[...SHAPE_ENDINGS, ENCODING_ENDING].map((ending) => `.${ending}`),
  ...Object.keys(TIMING_FILES),
];

/** The sorted names in a folder. There are none if it is no folder, or cannot be read. */
export function namesIn(folder: string, options: TaskOptions): string[] {
  try {
    return existsSync(folder) ? readdirSync(folder).sort() : [];
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ENOTDIR")
      warn(`${(fileError(error, "read", folder) as Error).message} It is left out.`, options);
    return [];
  }
}

function ambiguity(first: BidsFile, second: BidsFile, advice: string): InputError {
  return new InputError(
    "ambiguous-files",
    `Both ${first.path} and ${second.path} apply. ${advice}`,
  );
}

/** The files with this ending that apply to an image, the most general first. A batch does not guess between two that tie. */
function inherited(levels: BidsFile[][], image: BidsFile, ending: string): string[] {
  return levels.flatMap((level) => {
    const applying = applyingFiles(level, { ...image, ending });
    const tie = findTie(applying);
    if (tie) throw ambiguity(...tie, "Neither is more specific, so rename one.");
    return applying.map(({ path }) => path);
  });
}

/** An early draft of BIDS, and FSL, add an s to the ending. */
function nearestTable(image: BidsFile, levels: BidsFile[][], ending: string): string | undefined {
  const plural = `${ending}s`;
  const isShadowed = (file: BidsFile, level: BidsFile[]): boolean =>
    level.some(({ path }) => `${path}s` === file.path);
  const alike = levels.map((level) =>
    level.map((file) =>
      file.ending === plural && !isShadowed(file, level) ? { ...file, ending } : file,
    ),
  );
  return inherited(alike, image, ending).at(-1);
}

function filesOf(image: BidsFile, levels: BidsFile[][]): Partial<BidsScan> {
  const tables = levels
    .at(-1)!
    .filter(
      ({ entities, ending }) =>
        TABLE_ENDINGS.includes(ending) && entities.join() === image.entities.join(),
    )
    .map(({ path }) => path);
  const encodingFiles = ENCODING_ENDINGS.flatMap((ending) => {
    const path = nearestTable(image, levels, ending);
    return path === undefined ? [] : [[ending, path] as const];
  });
  return {
    ...(encodingFiles.length > 0 && { encodingFiles: Object.fromEntries(encodingFiles) }),
    bval: nearestTable(image, levels, ".bval"),
    bvec: nearestTable(image, levels, ".bvec"),
    ...(tables.length > 0 && { tables }),
    sidecars: inherited(levels, image, ".json"),
  };
}

/** Magnitude images are fitted, and so is a real part that stands alone. */
function isScan({ entities, ending }: BidsFile, all: BidsFile[]): boolean {
  if (!NIFTI_ENDINGS.includes(ending) || !entities[0]?.startsWith("sub-")) return false;
  const part = entityOf(entities, "part");
  if (part !== "part-real") return part === undefined || part === "part-mag";
  const twins = ["part-imag", "part-mag"].map((other) => entities.join().replace(part, other));
  return !all.some((file) => twins.includes(file.entities.join()));
}

/** Whether a file that is not run looks like a scan that somebody meant to be. */
function looksLikeScan(name: string): boolean {
  return (
    !name.startsWith(".") &&
    volumeFormatOf(name) !== undefined &&
    /(^|[_-])dwi\./i.test(name) &&
    !name.includes("_part-phase")
  );
}

function scansIn(
  root: string,
  place: string[],
  above: BidsFile[][],
  onOddity: OnOddity,
  options: TaskOptions,
): BidsScan[] {
  const [subject, session] = place;
  const folder = join(root, ...place, "dwi");
  const names = namesIn(folder, options);
  if (names.length === 0 && entryExists(folder)) onOddity(subject, "empty", folder);
  const own = filesWithSuffix(folder, names, "dwi");
  const images = own.filter((file) => isScan(file, own));
  const scans = new Map<string, BidsScan>();
  for (const image of images) {
    const name = image.entities.join("_");
    const scan: BidsScan = { name, subject, session, image: image.path, sidecars: [] };
    if (image.entities[0] !== subject || entityOf(image.entities, "ses") !== session)
      onOddity(subject, "misplaced", image.path);
    try {
      const twin = scans.get(name);
      if (twin) throw ambiguity({ ...image, path: twin.image }, image, "Remove one.");
      Object.assign(scan, filesOf(image, [...above, own]));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      scan.problem = error.message;
    }
    scans.set(name, scan);
  }
  for (const name of names.filter(looksLikeScan)) {
    // Another format or part of a scan that is run is not missed.
    const stem = name.replace(/_dwi\..*/s, "").replace(/_part-\w+?(?=_|$)/, "_part-mag");
    if (!scans.has(stem) && !images.some(({ path }) => basename(path) === name))
      onOddity(subject, "left-out", join(folder, name));
  }
  return [...scans.values()];
}

/** Finds the scans subject by subject, so that a caller can pause. */
export function* findScans(
  root: string,
  onOddity: OnOddity,
  options: TaskOptions,
): Generator<BidsScan[]> {
  let top: string[];
  try {
    top = readdirSync(root).sort(new Intl.Collator("en", { numeric: true }).compare);
  } catch (error) {
    throw fileError(error, "read", root);
  }
  const general = filesWithSuffix(root, top, "dwi");
  for (const subject of top.filter((name) => name.startsWith("sub-"))) {
    const names = namesIn(join(root, subject), options);
    // DataLad leaves an empty folder for a subdataset that has not been installed.
    if (names.length === 0 && !subject.includes("."))
      onOddity(subject, "empty", join(root, subject));
    const levels = [general, filesWithSuffix(join(root, subject), names, "dwi")];
    const inSessions = names
      .filter((name) => name.startsWith("ses-"))
      .flatMap((session) => {
        const folder = join(root, subject, session);
        const level = filesWithSuffix(folder, namesIn(folder, options), "dwi");
        return scansIn(root, [subject, session], [...levels, level], onOddity, options);
      });
    yield [...scansIn(root, [subject], levels, onOddity, options), ...inSessions];
  }
}
