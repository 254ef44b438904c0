// The files that make the output folder a BIDS derivative data set.
import { existsSync, readdirSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { InputError } from "../../core/errors.js";
import { warn, type TaskOptions } from "../../core/task.js";
import { absentContent, entryExists } from "../../io/bytes/links.js";
import { readJsonObject, readText } from "../../io/bytes/text.js";
import { installedVersion } from "../running/installation.js";
import { jsonText, updateFiles } from "./layout.js";

const DESCRIPTION = "dataset_description.json";
/** The BIDS validator has no rule for these. It matches a folder's name only without a final slash. */
const NOT_YET_BIDS = ["logs", "figures", "model-*", "*_model-*"];

const README = `These derivatives of diffusion MRI were made by axonlab's batch command.
dataset_description.json links to the data set that they came from.

model-LABEL_cohort.tsv    A row for each scan, with its status and measures
model-LABEL_report.html   The same, with warnings and pictures
sub-*/[ses-*/]dwi/        Maps and masks. Each provenance.json gives the version,
                          the options and the checksums of the inputs.
sub-*/[ses-*/]figures/    Pictures
logs/                     What each method printed

The sidecar of a tensor gives the order of its components.
`;

/** Reads the output folder's description. It is empty if there is none, or none whose content is here. */
async function readDescription(outFolder: string): Promise<Record<string, unknown>> {
  const path = join(outFolder, DESCRIPTION);
  return existsSync(path) && !absentContent(path) ? readJsonObject(path) : {};
}

function linkedFolder(
  { DatasetLinks }: Record<string, unknown>,
  outFolder: string,
): string | undefined {
  const link = (DatasetLinks as { raw?: unknown } | undefined)?.raw;
  try {
    return typeof link === "string" ? resolve(outFolder, decodeURIComponent(link)) : undefined;
  } catch {
    // A user has put there what is no URI.
    return undefined;
  }
}

/** Refuses to write into another data set. */
export async function checkOutputFolder(
  bidsFolder: string,
  outFolder: string,
  options: TaskOptions,
): Promise<void> {
  const path = join(outFolder, DESCRIPTION);
  const absent = absentContent(path);
  const description = await readDescription(outFolder);
  const makers = description.GeneratedBy;
  const isOurs =
    Array.isArray(makers) && makers.some((maker?: { Name?: string }) => maker?.Name === "axonlab");
  if (bidsFolder === outFolder || (existsSync(path) && !absent && !isOurs))
    throw new InputError(
      "not-an-output-folder",
      `${outFolder} holds the scans, or another program's data set. Write to a folder such as ${join(bidsFolder, "derivatives", "axonlab")}.`,
    );
  if (absent) warn(`${absent.message} Until then it is neither checked nor updated.`, options);
  const earlier = linkedFolder(description, outFolder);
  if (earlier && earlier !== bidsFolder && existsSync(earlier))
    warn(
      `${outFolder} holds results of ${earlier}. Those of scans with the same names in ${bidsFolder} replace them, unless the scans are the same. To keep both, write to another folder.`,
      options,
    );
}

async function descriptionText(bidsFolder: string, outFolder: string): Promise<string> {
  const earlier = await readDescription(outFolder);
  const makers = (earlier.GeneratedBy ?? []) as { Name?: string; Version?: string }[];
  const own = { Name: "axonlab", Version: installedVersion() };
  const isListed = makers.some(
    (maker) => maker?.Name === own.Name && maker.Version === own.Version,
  );
  const source = relative(outFolder, bidsFolder).split("/").map(encodeURIComponent).join("/");
  return jsonText({
    Name: "axonlab",
    BIDSVersion: "1.10.0",
    DatasetType: "derivative",
    ...earlier,
    GeneratedBy: isListed ? makers : [own, ...makers],
    DatasetLinks: { ...(earlier.DatasetLinks as object), raw: source },
  });
}

/** A list that a user has shortened since the first batch stays so. */
async function ignoredText(path: string, isFirstBatch: boolean): Promise<string> {
  const text = existsSync(path) ? await readText(path) : "";
  // The first release wrote the slash.
  const lines =
    text === ""
      ? []
      : text
          .trimEnd()
          .replace(/^figures\/$/m, "figures")
          .split("\n");
  const added =
    isFirstBatch || text === "" ? NOT_YET_BIDS.filter((line) => !lines.includes(line)) : [];
  return `${[...lines, ...added].join("\n")}\n`;
}

/** Keeps what a user has added, and leaves alone a file whose content is absent. */
export async function describeDataset(bidsFolder: string, outFolder: string): Promise<void> {
  const [description, ignored] = [DESCRIPTION, ".bidsignore"].map((name) => join(outFolder, name));
  const texts = new Map<string, string>();
  if (!absentContent(description))
    texts.set(description, await descriptionText(bidsFolder, outFolder));
  if (!absentContent(ignored))
    texts.set(ignored, await ignoredText(ignored, !entryExists(description)));
  if (!readdirSync(outFolder).some((name) => /^README(\.(md|rst|txt))?$/.test(name)))
    texts.set(join(outFolder, "README"), README);
  await updateFiles(texts);
}
