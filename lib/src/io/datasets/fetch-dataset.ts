import { files as disk, paths } from "#platform/files";
import { startSha256 } from "#platform/hash";
import { runtime } from "#platform/runtime";
import { checkChoice } from "../../core/checks.js";
import { AxonlabError } from "../../core/errors.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import { startTask, type TaskOptions } from "../../core/task.js";
import { chunksOfFile } from "../../platform/chunks.js";
import { fileError, textFile, writeAtomically, type PendingFile } from "../bytes/files.js";
import { DATASETS, type DatasetFile, type DatasetName, type DatasetSource } from "./catalogue.js";

/** The cache lies here under the user's cache folder, which XDG_CACHE_HOME may name. */
const CACHE_SUBFOLDER = "axonlab/datasets";

export const FETCH_DATASET_OPTIONS = {
  cacheDir: option.text({
    help: "The folder in which data sets are kept.",
    defaultText: `AXONLAB_DATA_DIR, or else ~/.cache/${CACHE_SUBFOLDER}`,
  }),
  mirror: option.text({
    help: "An address that serves NAME/FILE, to use in place of the data set's source.",
    defaultText: "AXONLAB_DATA_MIRROR",
  }),
};

/** The options of `fetchDataset`. */
export interface FetchDatasetOptions extends OptionsOf<typeof FETCH_DATASET_OPTIONS>, TaskOptions {}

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
  /** The folder that holds all of the data set's files, such as further series or histology. */
  folder: string;
}

/** A download is given up when nothing has come for this long. */
const STALL_MS = 60_000;
const HASH_CHUNK_BYTES = 1 << 20;

/** Lists the public data sets that `fetchDataset` can download, with their credits and licences. */
export function listDatasets(): DatasetInfo[] {
  return Object.entries(DATASETS).map(([name, { description, credit, licence }]) => ({
    name: name as DatasetName,
    description,
    credit,
    licence,
  }));
}

async function isIntact(path: string, { sha256 }: DatasetFile): Promise<boolean> {
  const hash = startSha256();
  try {
    const file = await disk.open(path);
    try {
      for await (const chunk of chunksOfFile(file, HASH_CHUNK_BYTES)) hash.update(chunk);
    } finally {
      await file.close();
    }
  } catch {
    return false;
  }
  return (await hash.digest()) === sha256;
}

async function* chunksAt(
  url: string,
  signal: AbortSignal,
  path: string,
): AsyncGenerator<Uint8Array> {
  const stalled = new AbortController();
  const stall = (): void => stalled.abort(new Error("the server stopped answering"));
  let timer = setTimeout(stall, STALL_MS);
  try {
    const response = await fetch(url, { signal: AbortSignal.any([signal, stalled.signal]) });
    if (!response.ok || !response.body) throw new Error(`the server answered ${response.status}`);
    for await (const chunk of response.body as AsyncIterable<Uint8Array>) {
      clearTimeout(timer);
      timer = setTimeout(stall, STALL_MS);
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
      const hash = startSha256();
      let received = 0;
      for await (const chunk of chunksAt(url, signal, path)) {
        hash.update(chunk);
        if ((received += chunk.length) > size) break;
        await file.append(chunk);
        onBytes(chunk.length);
      }
      if ((await hash.digest()) !== sha256) {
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
    if (!(await isIntact(paths.join(folder, file.name), file))) missing.push(file);
  if (missing.length === 0) return;
  await disk.makeFolder(folder).catch((error: unknown) => {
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
        download(
          `${address}/${encodeURIComponent(file.original ?? file.name)}`,
          paths.join(folder, file.name),
          file,
          task.signal,
          (count) => task.report(done + (received += count)),
        ),
      );
    });
    done += file.size;
  }
  await writeAtomically(
    textFile(paths.join(folder, "CREDIT.txt"), `${credit}\nLicence: ${licence}\n`),
  );
}

function mirrored(source: DatasetSource, url: string): DatasetSource {
  const files = source.files.map((file) => ({ ...file, original: undefined }));
  return { ...source, url, otherUrls: [], files };
}

function defaultCacheFolder(): string {
  const chosen = runtime.environment("AXONLAB_DATA_DIR");
  if (chosen) return chosen;
  const cache = runtime.environment("XDG_CACHE_HOME") || paths.join(disk.homeFolder(), ".cache");
  return paths.join(cache, CACHE_SUBFOLDER);
}

/** Downloads a public diffusion scan, once, and checks it against its checksums each time. Credit it as the result says. */
export async function fetchDataset(
  name: DatasetName,
  options: FetchDatasetOptions = {},
): Promise<Dataset> {
  const source: DatasetSource =
    DATASETS[checkChoice("The data set", name, Object.keys(DATASETS) as DatasetName[])];
  const settings = settle("fetchDataset", FETCH_DATASET_OPTIONS, options);
  const folder = paths.resolve(settings.cacheDir ?? defaultCacheFolder(), name);
  const mirror = settings.mirror ?? runtime.environment("AXONLAB_DATA_MIRROR");
  await fetchFiles(
    mirror ? mirrored(source, `${mirror.replace(/\/$/, "")}/${name}`) : source,
    folder,
    `Downloading ${name}`,
    options,
  );
  const { description, credit, licence, files } = source;
  return { name, description, credit, licence, folder, path: paths.join(folder, files[0].name) };
}
