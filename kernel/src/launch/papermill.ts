import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { outputOf } from "./python.js";
import { replaceFile } from "./replace-file.js";

const MODULE = "axonlab_papermill";

/** Adds our translator of parameters to a Python, as a package that pip can list and remove. Gives where, if it could. */
export function registerWithPapermill(python: string): string | undefined {
  const packages = outputOf(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))");
  if (!packages) return undefined;
  const info = `${MODULE}-1.dist-info`;
  const files = {
    METADATA: "Metadata-Version: 2.1\nName: axonlab-papermill\nVersion: 1\n",
    "entry_points.txt": `[papermill.engine]\naxonlab = ${MODULE}:Engine\n`,
    RECORD: [
      `${MODULE}.py`,
      ...["METADATA", "entry_points.txt", "RECORD"].map((name) => `${info}/${name}`),
    ]
      .map((path) => `${path},,\n`)
      .join(""),
  };
  try {
    replaceFile(
      join(packages, `${MODULE}.py`),
      readFileSync(new URL(`../../python/${MODULE}.py`, import.meta.url)),
    );
    mkdirSync(join(packages, info), { recursive: true });
    for (const [name, text] of Object.entries(files)) replaceFile(join(packages, info, name), text);
  } catch (error) {
    console.error(
      `axonlab: warning: papermill will not take parameters: ${(error as Error).message}.`,
    );
    return undefined;
  }
  return join(packages, `${MODULE}.py`);
}
