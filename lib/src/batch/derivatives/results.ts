import { InputError } from "../../core/errors.js";
import type { TaskOptions } from "../../core/task.js";
import { existsSync } from "node:fs";
import { readJsonObject } from "../../io/bytes/text.js";
import { writeTractogram } from "../../io/tracts/tract-files.js";
import { writeMaps } from "../../io/volumes/volume-files.js";
import { Tractogram } from "../../space/tractogram.js";
import { Volume } from "../../space/volume.js";
import { isDrawable, writePng, type Drawable } from "../../views/output/bundle.js";
import { writeJson } from "./layout.js";

export const MEASURES = "_measures.json";

/**
 * Saves what a method found, each as `PREFIX_<name>`: a volume as .nii.gz, a tractogram as .tck, and anything else
 * that draws itself as .png. Numbers are added to `PREFIX_measures.json`. In a batch, numbers and the medians of maps
 * go into the cohort's table, and pictures into its report.
 *
 * @example
 * ```ts
 * const fit = await ax.fitDti(dwi, { mask });
 * await ax.writeResults({ fa: fit.fa, shells: dwi.scheme.shells.length }, "result");
 * ```
 */
export async function writeResults(
  results: Readonly<Record<string, number | Drawable>>,
  prefix: string,
  options: TaskOptions = {},
): Promise<void> {
  const isRecord = typeof results === "object" && results?.constructor?.name === "Object";
  if (!isRecord)
    throw new InputError("invalid-argument", "Results need names, as in { fa: fit.fa, count: 3 }.");
  const entries = Object.entries(results);
  for (const [name, value] of entries) {
    if (!/^[^./]+$/.test(name))
      throw new InputError(
        "invalid-argument",
        `${JSON.stringify(name)} cannot name a result: it must be part of a file's name, without a dot.`,
      );
    if (typeof value !== "number" && !isDrawable(value))
      throw new InputError(
        "invalid-argument",
        `The result ${name} is not a number, a volume, a tractogram or a view.`,
      );
  }
  for (const [name, value] of entries) {
    if (value instanceof Volume) await writeMaps({ [name]: value }, prefix, options);
    else if (value instanceof Tractogram)
      await writeTractogram(value, `${prefix}_${name}.tck`, options);
    else if (typeof value !== "number") await writePng(value, `${prefix}_${name}.png`);
  }
  const numbers = entries.filter(([, value]) => typeof value === "number");
  const path = prefix + MEASURES;
  if (numbers.length > 0)
    await writeJson(path, {
      ...(existsSync(path) && (await readJsonObject(path))),
      ...Object.fromEntries(numbers),
    });
}
