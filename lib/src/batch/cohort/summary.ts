// The numbers and pictures by which a scan's results are compared with the cohort's.
import { existsSync, readdirSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { InputError } from "../../core/errors.js";
import { readJsonObject } from "../../io/bytes/text.js";
import {
  openVolume,
  readOpened,
  readVolume,
  stemOf,
  volumeFormatOf,
} from "../../io/volumes/volume-files.js";
import { medianOf } from "../../math/statistics.js";
import { FitStatus } from "../../fitting/status.js";
import { maskedVoxels, voxelsNotZero } from "../../space/mask.js";
import { frameCountOf, type Volume } from "../../space/volume.js";
import { renderStill } from "../../views/output/render.js";
import { viewVolume } from "../../views/volumes/volume-view.js";
import type { Provenance } from "../derivatives/provenance.js";
import { MEASURES } from "../derivatives/results.js";
import { RESULT_PREFIX } from "../task/run-method.js";

const QUIET = { onWarning(): void {} };
const STILL_COUNT = 2;
/** The maps that tell most at a glance, each with one window for all scans. Others follow by name. */
const FIRST_SHOWN = new Map<string, [number, number]>([
  ["fa", [0, 1]],
  ["md", [0, 3e-3]],
  ["adc", [0, 3e-3]],
  ...["ndi", "odi", "intra", "f1", "fwm", "gfa", "fiso"].map((name): [string, [number, number]] => [
    name,
    [0, 1],
  ]),
]);

/** What stands between the prefix and the ending of a result's file. */
export function resultName(file: string): string {
  return (
    file.replace(new RegExp(`^${RESULT_PREFIX}[_-]?`), "").replace(/\..*/s, "") || RESULT_PREFIX
  );
}

function showingOrder(file: string): number {
  const rank = [...FIRST_SHOWN.keys()].indexOf(resultName(file));
  return rank < 0 ? FIRST_SHOWN.size : rank;
}

/** A user's map may have such a name and another unit. */
function windowOf(name: string, { unit }: Volume): [number, number] | undefined {
  const window = FIRST_SHOWN.get(name);
  return unit === (window?.[1] === 1 ? "" : "mm²/s") ? window : undefined;
}

/** The voxels of the mask. The result is undefined if the map is on another grid. */
function voxelsIn(mask: Volume, map: Volume): Uint32Array | undefined {
  try {
    return maskedVoxels(mask, map);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return undefined;
  }
}

function measureOf(
  name: string,
  map: Volume,
  voxels: Uint32Array,
): [name: string, value: number, unit: string] {
  const values = Float64Array.from(voxels, (voxel) => map.data[voxel]).filter(Number.isFinite);
  if (name === "status")
    return [
      "flagged_share",
      values.filter((status) => status !== FitStatus.ok).length / values.length,
      "",
    ];
  if (name === "mask")
    return [
      "mask_volume",
      (values.filter(Boolean).length * map.voxelSize.reduce((a, b) => a * b)) / 1000,
      "mL",
    ];
  return [`${name}_median`, medianOf(values), map.unit];
}

/** Measures the scalar maps in a folder of results, and adds stills of the first few to it. */
export async function summarize(
  folder: string,
  maskPath: string | undefined,
): Promise<Pick<Provenance, "measures" | "units" | "warnings">> {
  const mask = maskPath === undefined ? undefined : await readVolume(maskPath, QUIET);
  const files = readdirSync(folder)
    .filter((file) => volumeFormatOf(file) && !file.endsWith(".img"))
    .sort();
  const found: ReturnType<typeof measureOf>[] = [];
  const warnings: string[] = [];
  let stills = 0;
  for (const file of files.sort((a, b) => showingOrder(a) - showingOrder(b))) {
    const opened = await openVolume(join(folder, file), QUIET);
    if (frameCountOf(opened.header) > 1) continue;
    const name = resultName(file);
    const map = await readOpened(opened, QUIET);
    if (map.kind !== "labels" || ["status", "mask"].includes(name)) {
      const voxels = mask && voxelsIn(mask, map);
      if (mask && !voxels)
        warnings.push(
          `The mask does not fit the map ${name}, which is measured over its non-zero voxels.`,
        );
      found.push(measureOf(name, map, voxels ?? voxelsNotZero(map)));
    }
    const still = join(folder, `${stemOf(file)}.png`);
    if (name !== "status" && stills++ < STILL_COUNT && !existsSync(still))
      await writeFile(
        still,
        renderStill(viewVolume(map, { title: name, window: windowOf(name, map) }), 1).png,
      );
  }
  const given = join(folder, RESULT_PREFIX + MEASURES);
  for (const [name, value] of Object.entries(existsSync(given) ? await readJsonObject(given) : {}))
    found.push([name, value as number, ""]);
  const usable = found.filter(([, value]) => Number.isFinite(value));
  return {
    warnings,
    measures: Object.fromEntries(usable.map(([name, value]) => [name, value])),
    units: Object.fromEntries(usable.flatMap(([name, , unit]) => (unit ? [[name, unit]] : []))),
  };
}
