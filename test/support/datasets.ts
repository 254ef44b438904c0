import * as ax from "@axonlab/lib";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { basename, join } from "node:path";
import { DATA } from "./paths.js";

/** Where the public test data have the files of each data set. */
const FOLDERS: Record<ax.DatasetName, string> = {
  prisma_b2500: "dwi/prisma_b2500",
  small_64D: "dwi/dipy_small",
  small_101D: "dsi",
  cat_cord: "multishell/cat_cord",
  btensor_crystal: "multishell/btensor_crystal",
};

/** Fills a cache from a loopback mirror of the test data. It gives the options that it used, whose mirror is closed by then. */
export async function fetchFromTestData(
  name: ax.DatasetName,
  cacheDir: string,
): Promise<ax.FetchDatasetOptions> {
  const server = createServer(({ url }, response) =>
    response.end(readFileSync(join(DATA, FOLDERS[name], basename(url!)))),
  ).listen(0, "127.0.0.1");
  await once(server, "listening");
  const mirror = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  await ax
    .fetchDataset(name, { mirror, cacheDir })
    .finally(() => server.close().closeAllConnections());
  return { mirror, cacheDir };
}
