import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { mkdir } from "node:fs/promises";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { checkChoice } from "../../core/checks.js";
import { AxonlabError } from "../../core/errors.js";
import { startTask, type TaskOptions } from "../../core/task.js";
import { fileError, textFile, writeAtomically, type PendingFile } from "../bytes/files.js";
import { DATASETS, type DatasetFile, type DatasetName, type DatasetSource } from "./catalogue.js";

export interface FetchDatasetOptions extends TaskOptions {
  /** Default: AXONLAB_DATA_DIR, else ~/.cache/axonlab/datasets. */
  cacheDir?: string;
  /** An address that serves `NAME/FILE`, to use in place of the source. Default: AXONLAB_DATA_MIRROR. */
  mirror?: string;
}

export interface DatasetInfo {
  name: DatasetName;
  description: string;
  /** Whom to credit, and where the data comes from. */
  credit: string;
  licence: string;
}

export interface Dataset extends DatasetInfo {
  /** The image, for `readDwi`. Its gradients lie beside it. */
  path: string;
}

const STALL_MS = 60_000;

/** The data sets that `fetchDataset` knows. */
export function listDatasets(): DatasetInfo[] {
  return Object.entries(DATASETS).map(([name, { description, credit, licence }]) => ({
    name: name as DatasetName,
    description,
    credit,
    licence,
  }));
}

async function isIntact(path: string, { sha256 }: DatasetFile): Promise<boolean> {
  const hash = createHash("sha256");
  try {
    for await (const chunk of createReadStream(path) as AsyncIterable<Buffer>) hash.update(chunk);
  } catch {
    return false;
  }
  return hash.digest("hex") === sha256;
}

async function* chunksAt(
  url: string,
  signal: AbortSignal,
  path: string,
): AsyncGenerator<Uint8Array> {
  const stalled = new AbortController();
  const timer = setTimeout(
    () => stalled.abort(new Error("the server stopped answering")),
    STALL_MS,
  );
  try {
    const response = await fetch(url, { signal: AbortSignal.any([signal, stalled.signal]) });
    if (!response.ok || !response.body) throw new Error(`the server answered ${response.status}`);
    for await (const chunk of response.body as AsyncIterable<Uint8Array>) {
      timer.refresh();
      yield chunk;
    }
  } catch (cause) {
    signal.throwIfAborted();
    const { message } = ((cause as Error).cause ?? cause) as Error;
    throw new AxonlabError(
      "download-failed",
      `Cannot download ${url}: ${message}. Try again, or save it as ${path} by other means.`,
      { cause },
    );
  } finally {
    clearTimeout(timer);
    stalled.abort();
  }
}

function download(
  url: string,
  path: string,
  { size, sha256 }: DatasetFile,
  signal: AbortSignal,
  onBytes: (count: number) => void,
): PendingFile {
  return {
    path,
    async write(file) {
      const hash = createHash("sha256");
      let received = 0;
      for await (const chunk of chunksAt(url, signal, path)) {
        hash.update(chunk);
        if ((received += chunk.length) > size) break;
        await file.writeFile(chunk);
        onBytes(chunk.length);
      }
      if (hash.digest("hex") !== sha256) {
        throw new AxonlabError(
          "checksum-mismatch",
          `${url} is not the expected file: its checksum differs. Nothing was kept.`,
        );
      }
    },
  };
}

/** Only a failure of the address leads to the next. A full disk or an interrupt ends the attempt. */
async function fromFirstThatWorks(
  urls: string[],
  attempt: (url: string) => Promise<void>,
): Promise<void> {
  const failures: AxonlabError[] = [];
  for (const url of urls) {
    try {
      return await attempt(url);
    } catch (error) {
      const isAddress =
        error instanceof AxonlabError &&
        ["download-failed", "checksum-mismatch"].includes(error.code);
      if (!isAddress) throw error;
      failures.push(error);
    }
  }
  const [first] = failures;
  throw new AxonlabError(first.code, failures.map(({ message }) => message).join("\n"), {
    cause: first.cause,
  });
}

/** Brings the files that are missing or damaged into `folder`. */
export async function fetchFiles(
  { url, otherUrls = [], files, credit, licence }: DatasetSource,
  folder: string,
  label: string,
  options: TaskOptions,
): Promise<void> {
  const missing: DatasetFile[] = [];
  for (const file of files)
    if (!(await isIntact(join(folder, file.name), file))) missing.push(file);
  if (missing.length === 0) return;
  await mkdir(folder, { recursive: true }).catch((error: unknown) => {
    throw fileError(error, "write", folder);
  });
  const task = startTask(
    label,
    missing.reduce((sum, { size }) => sum + size, 0),
    options,
  );
  let done = 0;
  for (const file of missing) {
    await fromFirstThatWorks([url, ...otherUrls], (address) => {
      let received = 0;
      return writeAtomically(
        download(`${address}/${file.name}`, join(folder, file.name), file, task.signal, (count) =>
          task.report(done + (received += count)),
        ),
      );
    });
    done += file.size;
  }
  await writeAtomically(textFile(join(folder, "CREDIT.txt"), `${credit}\nLicence: ${licence}\n`));
}

/** Downloads a public diffusion scan, once, and checks it against its checksums each time. Credit it as the result says. */
export async function fetchDataset(
  name: DatasetName,
  options: FetchDatasetOptions = {},
): Promise<Dataset> {
  const source: DatasetSource =
    DATASETS[checkChoice("The data set", name, Object.keys(DATASETS) as DatasetName[])];
  const { AXONLAB_DATA_DIR, AXONLAB_DATA_MIRROR, XDG_CACHE_HOME } = process.env;
  const folder = resolve(
    options.cacheDir ??
      (AXONLAB_DATA_DIR ||
        join(XDG_CACHE_HOME || join(homedir(), ".cache"), "axonlab", "datasets")),
    name,
  );
  const mirror = options.mirror ?? AXONLAB_DATA_MIRROR;
  await fetchFiles(
    mirror ? { ...source, url: `${mirror.replace(/\/$/, "")}/${name}`, otherUrls: [] } : source,
    folder,
    `Downloading ${name}`,
    options,
  );
  const { description, credit, licence, files } = source;
  return { name, description, credit, licence, path: join(folder, files[0].name) };
}
