// Chooses each scan's brain mask, among those of the data set and of its derivatives.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../core/errors.js";
import type { TaskOptions } from "../../core/task.js";
import { optionSetting } from "../../core/wording.js";
import { filesWithSuffix } from "../../io/volumes/bids-inheritance.js";
import { stemOf } from "../../io/volumes/volume-files.js";
import { entityOf, isSubset, NIFTI_ENDINGS } from "../../io/volumes/bids-names.js";
import { namesIn, type BidsScan } from "./bids-scans.js";
import { scanFolder } from "../derivatives/layout.js";

export interface FoundMask {
  path: string;
  /** The data set that holds it. */
  root: string;
}

const BRAIN = ["desc-brain", "label-brain"];

/** A sidecar may say that a mask is of a lesion, a face or a region. */
function isOfBrain(path: string): boolean {
  try {
    const { Type } = JSON.parse(readFileSync(`${stemOf(path)}.json`, "utf8")) as { Type?: unknown };
    return typeof Type !== "string" || Type.toLowerCase() === "brain";
  } catch {
    // Most masks have no sidecar.
    return true;
  }
}

function compareRanks(a: number[], b: number[]): number {
  return a.map((value, i) => value - b[i]).find((difference) => difference !== 0) ?? 0;
}

/**
 * The masks that apply to a scan, best first: the most specific, then that of the scan's own data set, then one
 * with the scan's `desc`. That entity does not make a mask more specific, since a brain mask has one of its own.
 */
export function masksFor(
  scan: BidsScan,
  bidsFolder: string,
  roots: string[],
  options: TaskOptions,
): (FoundMask & { rank: number[] })[] {
  const wanted = scan.name.split("_");
  const found = roots.flatMap((root) => {
    const folder = join(root, scanFolder(scan), "dwi");
    return filesWithSuffix(folder, namesIn(folder, options), "mask").flatMap((mask) => {
      const entities = mask.entities.filter((entity) => !BRAIN.includes(entity));
      const applies =
        NIFTI_ENDINGS.includes(mask.ending) &&
        isSubset(entities, wanted) &&
        entityOf(entities, "space") === entityOf(wanted, "space") &&
        isOfBrain(mask.path);
      const described = entityOf(entities, "desc") ? 1 : 0;
      const rank = [entities.length - described, root === bidsFolder ? 1 : 0, described];
      return applies ? [{ path: mask.path, root, rank }] : [];
    });
  });
  return found.sort((a, b) => compareRanks(b.rank, a.rank));
}

/** The first of `masksFor`, unless the second is as good. */
export function bestOf([best, next]: ReturnType<typeof masksFor>): FoundMask | undefined {
  if (!next || compareRanks(best.rank, next.rank) !== 0) return best;
  const remedy =
    best.root === next.root
      ? "Remove or rename one."
      : `Choose with ${optionSetting("masks", best.root)} or ${optionSetting("masks", next.root)}.`;
  throw new InputError("ambiguous-files", `Both ${best.path} and ${next.path} apply. ${remedy}`);
}
