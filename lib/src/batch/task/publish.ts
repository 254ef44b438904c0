// Moves a scan's results from the work folder into the data set, so that a kill never leaves a part that counts as done.
import { readdirSync, statSync } from "node:fs";
import { open, rename, rm } from "node:fs/promises";
import { dirname, join, normalize } from "node:path";
import { AxonlabError } from "../../core/errors.js";
import { entityOf, labelOf } from "../../io/volumes/bids-names.js";
import type { BidsScan } from "../bids/bids-scans.js";
import {
  makeFolder,
  provenancePath,
  resultPath,
  scanFolder,
  writeJson,
} from "../derivatives/layout.js";
import type { Method } from "../method.js";
import { readProvenance, type Provenance, type Setting } from "../derivatives/provenance.js";
import { MEASURES } from "../derivatives/results.js";
import { EXECUTED_NOTEBOOK, RESULT_PREFIX } from "./run-method.js";
import { resultName } from "../cohort/summary.js";

function targetOf(file: string, scan: BidsScan, { label, recipe }: Method): string {
  if (file === EXECUTED_NOTEBOOK) return resultPath(scan, label, "notebook.ipynb");
  if (file === RESULT_PREFIX + MEASURES) return resultPath(scan, label, "measures.json");
  const ending = /\..*/s.exec(file)?.[0] ?? "";
  if (recipe.run === "mask" && ending !== ".png") {
    // Under the name by which later batches, and other programs, look for it.
    const kind = entityOf(scan.name.split("_"), "desc") ? "" : "_desc-brain";
    return join(scanFolder(scan), "dwi", `${scan.name}${kind}_mask${ending}`);
  }
  const suffix = /^\.(tck|trk|trx)/.test(ending) ? "tractogram" : "dwimap";
  return resultPath(
    scan,
    label,
    suffix + ending,
    labelOf(resultName(file)) || RESULT_PREFIX,
    recipe.layout,
  );
}

/** The file that goes to each target. A folder, such as a saved fit, moves file by file. */
function movesOf(folder: string, scan: BidsScan, method: Method): Map<string, string> {
  const moves = new Map<string, string>();
  for (const file of readdirSync(folder, { recursive: true, encoding: "utf8" }).sort()) {
    if (statSync(join(folder, file)).isDirectory()) continue;
    const [top, ...inner] = file.split("/");
    const target = join(targetOf(top, scan, method), ...inner);
    if (moves.has(target))
      throw new AxonlabError(
        "name-clash",
        `${moves.get(target)} and ${file} would both be ${target}. Rename one of these results.`,
      );
    moves.set(target, file);
  }
  if (moves.size > 0) return moves;
  throw new AxonlabError(
    "no-results",
    `${method.recipe.run} wrote nothing. Its files' names must start with the parameter out.`,
  );
}

/** Flushes a file to disk, and returns its size. Otherwise a power cut could keep the provenance and lose the data. */
async function flush(path: string): Promise<number> {
  const file = await open(path);
  try {
    await file.sync();
    return (await file.stat()).size;
  } finally {
    await file.close();
  }
}

export async function publish(
  folder: string,
  scan: BidsScan,
  setting: Setting,
  facts: Omit<Provenance, "outputs" | "stills">,
): Promise<void> {
  const { outFolder, method } = setting;
  const moves = movesOf(folder, scan, method);
  const outputs: Provenance["outputs"] = [];
  for (const [path, file] of moves) outputs.push({ path, bytes: await flush(join(folder, file)) });

  // The old record goes after its files, which only it lists, and before the new ones, which could pass for them.
  const record = join(outFolder, provenancePath(scan, method.label));
  for (const { path } of readProvenance(scan, setting)?.outputs ?? [])
    if (normalize(path).startsWith(`${scanFolder(scan)}/`))
      await rm(join(outFolder, path), { force: true });
  await rm(record, { force: true });
  for (const [path, file] of moves) {
    await makeFolder(dirname(join(outFolder, path)));
    await rename(join(folder, file), join(outFolder, path));
  }
  await makeFolder(dirname(record));
  await writeJson(record, {
    ...facts,
    outputs,
    stills: [...moves.keys()].filter((path) => path.endsWith(".png")),
  });
}
