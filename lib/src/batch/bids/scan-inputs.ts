// Settles the mask and the gradient files of each scan, and says where there was a choice.
import { basename, join } from "node:path";
import { InputError } from "../../core/errors.js";
import { formatCount, formatSome } from "../../core/format.js";
import { warn } from "../../core/task.js";
import { advice, optionName, optionSetting } from "../../core/wording.js";
import { isFolder } from "../../io/bytes/files.js";
import { namesIn, type BidsScan, type Oddity } from "./bids-scans.js";
import { canonical } from "../derivatives/layout.js";
import { bestOf, masksFor, type FoundMask } from "./masks.js";
import { tablesNeededBy } from "../method.js";
import type { BatchOptions } from "../options.js";
import type { Setting } from "../derivatives/provenance.js";

const ODDITIES: Record<Oddity, string> = {
  "left-out":
    "Left out, since a scan must be a magnitude or real-valued image named sub-<label>…_dwi.nii[.gz]",
  misplaced:
    "The name gives another subject or session than the folder, whose own is taken for the table",
  empty:
    "Left out, since the folder is empty or its link leads nowhere (datalad get installs a subdataset)",
};

function maskRoots({ bidsFolder, outFolder }: Setting, options: BatchOptions): string[] {
  const { masks, run } = options;
  if (masks === false) return [];
  if (masks !== undefined && run !== "mask") {
    if (isFolder(masks)) return [canonical(masks)];
    throw new InputError(
      "file-not-found",
      `${optionName("masks")} is ${masks}, but there is no such folder.`,
    );
  }
  const derivatives = join(bidsFolder, "derivatives");
  const pipelines = namesIn(derivatives, options).map((name) => canonical(join(derivatives, name)));
  return [...new Set([bidsFolder, derivatives, ...pipelines, outFolder])].filter(isFolder);
}

export class ScanInputs {
  private readonly roots: string[];
  private readonly oddities: Map<Oddity, string[]> = new Map();
  /** This holds, for each scan with a mask in a second data set, the mask taken, if any, and the other. */
  private readonly rivals: { taken?: FoundMask; other: FoundMask }[] = [];

  constructor(
    private readonly setting: Setting,
    private readonly options: BatchOptions,
  ) {
    this.roots = maskRoots(setting, options);
  }

  noteOddity(kind: Oddity, path: string): void {
    if (!this.oddities.has(kind)) this.oddities.set(kind, []);
    this.oddities.get(kind)!.push(path);
  }

  /** The scan with the files that the method is to get, or with its problem. */
  complete(found: BidsScan, isInBatch: boolean): BidsScan {
    if (found.problem) return found;
    try {
      return { ...this.withGradients(found), mask: this.maskOf(found, isInBatch) };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return { ...found, problem: error.message };
    }
  }

  /** Gives one warning of each kind, for all the scans so far. */
  warn(): void {
    for (const [kind, paths] of this.oddities)
      warn(`${ODDITIES[kind]}: ${formatSome(paths)}.`, this.options);
    if (this.rivals.length === 0) return;
    const [{ taken, other }] = this.rivals;
    const scans = formatCount(this.rivals.length, "scan");
    const choose = (root: string): string => optionSetting("masks", root);
    warn(
      taken
        ? `For ${scans}, masks of two data sets apply. ${taken.path} is taken, and not ${other.path}. ` +
            `Settle it with ${choose(taken.root)} or ${choose(other.root)}.`
        : `For ${scans} there is a mask already, such as ${other.path}. ` +
            `To use the new ones in later batches, give those ${choose(this.setting.outFolder)}.`,
      this.options,
    );
  }

  private withGradients(scan: BidsScan): BidsScan {
    const { gradients } = this.options;
    const image = basename(scan.image);
    if (gradients && gradients !== "fsl") {
      const ending = gradients === "mrtrix" ? ".b" : ".scheme";
      const tables = scan.tables?.filter((path) => path.endsWith(ending));
      if (tables?.length) return { ...scan, bval: undefined, bvec: undefined, tables };
      throw new InputError(
        "gradients-not-found",
        `No ${ending} file lies beside ${image}. Run it without ${optionSetting("gradients", gradients)}.`,
      );
    }
    const chosen = gradients === "fsl" ? { ...scan, tables: undefined } : scan;
    const missing = tablesNeededBy(this.setting.method).find((file) => !scan[file]);
    if (!missing || chosen.tables) return chosen;
    throw new InputError(
      "gradients-not-found",
      `No .${missing} file applies to ${image}, in its folder or a higher one.`,
    );
  }

  private maskOf(scan: BidsScan, isInBatch: boolean): string | undefined {
    const { bidsFolder, outFolder } = this.setting;
    const masks = masksFor(scan, bidsFolder, this.roots, this.options);
    const makesMasks = this.options.run === "mask";
    const taken = makesMasks ? undefined : bestOf(masks);
    const other = masks.find(({ root }) => root !== (taken?.root ?? outFolder));
    if (other && isInBatch) this.rivals.push({ taken, other });
    if (taken || makesMasks || !this.options.masks) return taken?.path;
    const without = advice({ cell: "masks: false", command: "--no-masks" });
    throw new InputError(
      "mask-not-found",
      `${this.roots[0]} has no brain mask for it. Add one, or run it with ${without}.`,
    );
  }
}
