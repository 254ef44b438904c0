import { afterAll, beforeEach, expect, test } from "@jest/globals";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { expectRefusal, scratchFolder } from "../../../test-support/helpers.js";
import * as ax from "../../index.js";
import { fetchFiles } from "./fetch-dataset.js";

const path = scratchFolder();
const CONTENT = Buffer.alloc(300_000, "diffusion");
let respond, requests;
const server = createServer((request, response) => {
  requests.push(request.url);
  respond(response);
}).listen(0, "127.0.0.1");
await once(server, "listening");
const url = `http://127.0.0.1:${server.address().port}`;
const file = {
  name: "scan.bin",
  size: CONTENT.length,
  sha256: createHash("sha256").update(CONTENT).digest("hex"),
};
const fetchScan = (options = {}) =>
  fetchFiles(
    { url, files: [file], credit: "The lab", licence: "CC0" },
    path("cache"),
    "Downloading",
    options,
  );

beforeEach(() => {
  [respond, requests] = [(response) => response.end(CONTENT), []];
  rmSync(path("cache"), { recursive: true, force: true });
});
afterAll(() => server.close().closeAllConnections());

test("a file is downloaded once, with progress and credit, and again if the copy is damaged", async () => {
  const seen = [];
  await fetchScan({ onProgress: ({ done, total }) => seen.push(done / total) });
  await fetchScan();
  expect([seen[0], seen.at(-1), requests]).toEqual([0, 1, ["/scan.bin"]]);
  expect(readFileSync(path("cache", "CREDIT.txt"), "utf8")).toMatch(/The lab\n.*CC0/);
  writeFileSync(path("cache", "scan.bin"), "damaged");
  await fetchScan();
  expect(readFileSync(path("cache", "scan.bin")).equals(CONTENT)).toBe(true);
});

test("a file is asked for by its name at the source, and kept under our own", async () => {
  const files = [{ ...file, original: "HEX [2019].bin" }];
  await fetchFiles({ url, files, credit: "", licence: "" }, path("cache"), "Downloading", {});
  expect(requests).toEqual(["/HEX%20%5B2019%5D.bin"]);
  expect(readFileSync(path("cache", "scan.bin")).equals(CONTENT)).toBe(true);
});

test.each([
  ["other content", (response) => response.end(Buffer.alloc(CONTENT.length)), "checksum-mismatch"],
  [
    "more content, without an end",
    (response) => response.write(Buffer.concat([CONTENT, CONTENT])),
    "checksum-mismatch",
  ],
  ["a missing file", (response) => response.writeHead(404).end(), "download-failed"],
  [
    "a broken connection",
    (response) => response.write(CONTENT.subarray(0, 99), () => response.destroy()),
    "download-failed",
  ],
])("%s leaves nothing in the cache", async (_, behaviour, code) => {
  respond = behaviour;
  await expectRefusal(fetchScan, code, /scan\.bin/);
  expect(readdirSync(path("cache"))).toEqual([]);
});

test("an abort rejects with its reason", async () => {
  const stopper = new AbortController();
  respond = (response) => response.write(CONTENT.subarray(0, 99));
  await expect(
    fetchScan({
      signal: stopper.signal,
      onProgress: ({ done }) => done > 0 && stopper.abort("stop"),
    }),
  ).rejects.toBe("stop");
  expect(readdirSync(path("cache"))).toEqual([]);
});

test("a mirror is asked for NAME/FILE and checked like the source; an unknown name lists the known", async () => {
  await expectRefusal(
    () => ax.fetchDataset("prisma_b2500", { mirror: `${url}/`, cacheDir: path("cache") }),
    "checksum-mismatch",
  );
  expect(requests).toEqual(["/prisma_b2500/dwi.nii.gz"]);
  await expectRefusal(
    () => ax.fetchDataset("../x", { mirror: url }),
    "invalid-option",
    /prisma_b2500/,
  );
});

test("a data set's addresses are tried in turn, and all are named if none works", async () => {
  const source = {
    url: `${url}/moved`,
    otherUrls: [`${url}/wrong`, `${url}/right`],
    files: [file],
  };
  const fetchAny = () => fetchFiles(source, path("cache"), "Downloading", {});
  respond = (response) => response.writeHead(404).end();
  await expectRefusal(fetchAny, "download-failed", /moved[^]*wrong[^]*right/);
  const answers = [
    respond,
    (response) => response.end("other"),
    (response) => response.end(CONTENT),
  ];
  respond = (response) => answers.shift()(response);
  await fetchAny();
  expect(readFileSync(path("cache", "scan.bin")).equals(CONTENT)).toBe(true);
});
