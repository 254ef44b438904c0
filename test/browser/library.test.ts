// The library itself in a browser: bundled, on a page that is cross-origin isolated, and with no Node.
import { afterAll, beforeAll, expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { build } from "esbuild";
import { decode } from "fast-png";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join, relative } from "node:path";
import { chromium } from "playwright-core";
import { expectClose, sameBytes } from "../../lib/test-support/helpers.js";
import { BROWSER, describeWith } from "../support/needs.js";
import { ROOT } from "../support/paths.js";

const DIST = join(ROOT, "lib", "dist");
const ISOLATION = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
};
const TYPES = { js: "text/javascript", html: "text/html" };

/** What the server has, by path. The tests add their inputs, and the page puts its results here. */
const site = new Map();

/** This is the recipe of docs/browser.md. For a browser, esbuild refuses any import of Node's. */
async function bundleLibrary() {
  const { outputFiles } = await build({
    entryPoints: [join(DIST, "portable.js"), join(DIST, "worker.js")],
    outdir: DIST,
    chunkNames: "platform/web/[hash]",
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "browser",
    write: false,
  });
  for (const { path, contents } of outputFiles) site.set(relative(DIST, path), contents);
  for (const name of ["kernels.wasm", "kernels-relaxed.wasm", "niivue-freesurfer.json"])
    site.set(name, readFileSync(join(DIST, name)));
  for (const name of ["@resvg/resvg-wasm/index_bg.wasm", "dejavu-fonts-ttf/ttf/DejaVuSans.ttf"])
    site.set(`platform/web/${name}`, readFileSync(join(ROOT, "node_modules", name)));
  for (const name of ["isolated.html", "plain.html"])
    site.set(name, Buffer.from("<!doctype html>"));
}

async function answer(request, response) {
  const name = request.url.slice(1);
  if (request.method === "PUT") site.set(name, Buffer.concat(await request.toArray()));
  response.writeHead(site.has(name) ? 200 : 404, {
    "Content-Type": TYPES[name.split(".").at(-1)] ?? "application/octet-stream",
    ...(name !== "plain.html" && ISOLATION),
  });
  response.end(request.method === "PUT" ? undefined : site.get(name));
}

/** Runs in the page, and gives it `ax`, `get`, `put` and `failureOf`. */
function preparePage() {
  globalThis.get = async (name) => (await fetch(name)).blob();
  globalThis.put = async (name, write) => {
    const to = new Map();
    await write({ name, to });
    await fetch(name, { method: "PUT", body: to.get(name) });
  };
  globalThis.failureOf = (work) =>
    work.then(
      () => "none",
      ({ code, message }) => `${code}: ${message}`,
    );
  globalThis.readScan = async (options) =>
    ax.readDwi(await get("scan.nii.gz"), {
      bval: await get("scan.bval"),
      bvec: await get("scan.bvec"),
      ...options,
    });

  // The page's own thread takes chunks too, and could finish a small job alone. With `isPatient`,
  // it waits after each order until a worker has done a chunk, which the queue's second counter shows.
  const pool = (globalThis.pool = { isPatient: false, unanswered: 0, jobsOfWorkers: [] });
  globalThis.Worker = class extends Worker {
    constructor(...parameters) {
      super(...parameters);
      pool.unanswered++;
      this.addEventListener("message", () => setTimeout(() => pool.unanswered--));
    }

    postMessage(order) {
      pool.unanswered++;
      super.postMessage(order);
      if (!pool.isPatient) return;
      const chunksDone = () => Atomics.load(order.work.queue.counters, 1);
      for (const end = Date.now() + 60_000; chunksDone() === 0 && Date.now() < end;);
      if (chunksDone() > 0) pool.jobsOfWorkers.push(order.job);
    }
  };
  // The first run has the workers load the job, for which they may need this thread.
  globalThis.withWorkers = async (run) => {
    await run();
    while (pool.unanswered > 0) await new Promise((resume) => setTimeout(resume, 10));
    Object.assign(pool, { isPatient: true, jobsOfWorkers: [] });
    return run().finally(() => (pool.isPatient = false));
  };
}

describeWith(["browser"], "the library in Chromium", () => {
  const problems = [];
  let server, browser, page, origin, dwi;

  beforeAll(async () => {
    await bundleLibrary();
    const phantom = await ax.simulatePhantom({ shape: [24, 24, 16] });
    await ax.writeDwi(phantom.dwi, { name: "scan.nii.gz", to: site });
    dwi = await ax.readDwi(site);
    server = createServer(answer).listen(0, "127.0.0.1");
    await once(server, "listening");
    origin = `http://127.0.0.1:${server.address().port}`;
    browser = await chromium.launch({ executablePath: BROWSER });
    page = await browser.newPage();
    page.on("pageerror", (error) => problems.push(error.stack));
    await page.goto(`${origin}/isolated.html`);
    await page.evaluate(preparePage);
    await page.evaluate('import("/portable.js").then((library) => void (globalThis.ax = library))');
  });

  afterAll(async () => {
    await browser?.close();
    server?.close();
    expect(problems).toEqual([]);
  });

  test("it reads a gzipped scan from a Blob, fits tensors on workers, and writes Node's map", async () => {
    const jobsOfWorkers = await page.evaluate(async () => {
      const scan = await readScan();
      const shared = await withWorkers(() => ax.fitDti(scan, { threads: 2 }));
      const alone = await ax.fitDti(scan, { threads: 1 });
      await put("copy.nii", (to) => ax.writeVolume(scan, to));
      await put("fa.nii.gz", (to) => ax.writeVolume(shared.maps.fa, to));
      await put("alone.mgz", (to) => ax.writeVolume(alone.maps.fa, to));
      return pool.jobsOfWorkers;
    });
    expect(jobsOfWorkers).toContainEqual(expect.stringMatching(/dti/));
    const [copy, fa, alone] = await Promise.all(
      ["copy.nii", "fa.nii.gz", "alone.mgz"].map((name) => ax.readVolume(site.get(name))),
    );
    expect([sameBytes(copy.data, dwi.data), sameBytes(fa.data, alone.data)]).toEqual([true, true]);
    const expected = (await ax.fitDti(dwi)).maps.fa;
    expect(expected.data.some((value) => value > 0.5)).toBe(true);
    // One of the two may fuse its multiply-adds, which changes the last bits.
    expectClose(fa.data, expected.data, 1e-4);
    expectClose(fa.affine, expected.affine, 1e-6);
  });

  test("a user's function calls the library on a worker", async () => {
    const jobsOfWorkers = await page.evaluate(async () => {
      const scan = await readScan();
      const visit = ([first]) => ax.scalingAffine([first, 1, 1])[0][0];
      const map = await withWorkers(() => ax.mapVoxels(scan, visit, { uses: { ax }, threads: 2 }));
      await put("first.nii", (to) => ax.writeVolume(map, to));
      return pool.jobsOfWorkers;
    });
    expect(jobsOfWorkers).toEqual([expect.stringMatching(/^map-voxels/)]);
    expectClose((await ax.readVolume(site.get("first.nii"))).data, dwi.frame(0).data, 0);
  });

  test("a job in rounds runs, although the page's thread may not sleep", async () => {
    const part = { slices: [7, 8] };
    const options = { iterations: 10, totalVariation: true, threads: 2 };
    await page.evaluate(
      async ([part, options]) => {
        const scan = await readScan(part);
        const fit = await withWorkers(() => ax.fitRumba(scan, options));
        await put("rumba.nii", (to) => ax.writeVolume(fit.odf, to));
      },
      [part, options],
    );
    const { odf } = await ax.fitRumba(
      await ax.readDwi({ name: "scan", from: site }, part),
      options,
    );
    expectClose((await ax.readVolume(site.get("rumba.nii"))).data, odf.data, 1e-4);
  });

  test("archives pass both ways, and pictures are drawn", async () => {
    const lines = ax.Tractogram.from([[1, 2, 3, 4, 5, 6]], { reference: dwi });
    const matrix = { data: Float64Array.of(1, 2, 3, 4), shape: [2, 2] };
    await ax.writeTractogram(lines, { name: "node.trx", to: site });
    await ax.writeArrays({ matrix }, { name: "node.npz", to: site }, { compress: true });
    const colors = await page.evaluate(async () => {
      const tractogram = await ax.readTractogram((await fetch("node.trx")).body);
      await put("page.trx", (to) => ax.writeTractogram(tractogram, to));
      const arrays = await ax.readArrays(await (await get("node.npz")).arrayBuffer());
      await put("page.npz", (to) => ax.writeArrays(arrays, to, { compress: true }));
      const scan = await readScan();
      await put("page.png", (to) => ax.writePng(scan.frame(0), to));
      return (await ax.readColorTable()).colors[17];
    });
    expect(await ax.readTractogram(site.get("page.trx"))).toEqual(
      await ax.readTractogram(site.get("node.trx")),
    );
    expect(await ax.readArrays(site.get("page.npz"))).toEqual({ matrix });
    await ax.writePng(dwi.frame(0), { name: "node.png", to: site });
    expect(sameBytes(decode(site.get("page.png")).data, decode(site.get("node.png")).data)).toBe(
      true,
    );
    expect(colors).toEqual([220, 216, 20]);
  });

  test("paths and damaged files are refused in plain words", async () => {
    const failures = await page.evaluate(async () => {
      const scan = await get("scan.nii.gz");
      const wrongChecksum = new Blob([scan.slice(0, -8), new Uint8Array(8)]);
      const volume = await ax.readVolume(scan);
      return Promise.all(
        [
          ax.readDwi("scan.nii.gz"),
          ax.writeVolume(volume, "copy.nii"),
          ax.readVolume(scan.slice(0, scan.size >> 1)),
          ax.readVolume(new File([wrongChecksum], "dropped.nii.gz")),
          ax.readArrays(scan),
        ].map(failureOf),
      );
    });
    expect(failures).toEqual(
      [
        /^no-file-system: Cannot read scan.nii.gz.*bytes, a Blob/,
        /^no-file-system: Cannot write copy.nii.*name, to/,
        /^truncated-file: <Blob>/,
        /^corrupt-file: dropped.nii.gz/,
        /^corrupt-file: <Blob>.*ZIP/,
      ].map((words) => expect.stringMatching(words)),
    );
  });

  test("a page that is not isolated is told which headers it needs", async () => {
    const plain = await browser.newPage();
    await plain.goto(`${origin}/plain.html`);
    const message = await plain.evaluate('import("/portable.js").catch(({ message }) => message)');
    expect(message).toContain("Cross-Origin-Embedder-Policy: require-corp");
  });
});
