// The architecture page promises that a method is one file and one line. This adds its example to a copy of the package.
import { afterAll, beforeAll, expect, test } from "@jest/globals";
import { spawnSync } from "node:child_process";
import { appendFileSync, cpSync, mkdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import * as ax from "../../lib/src/index.js";
import { scratchFolder } from "../../lib/test-support/helpers.js";
import { writeCohort } from "../support/cohort.js";
import { ROOT } from "../support/paths.js";

const path = scratchFolder();
// The copy lies inside the project, where it finds every package but its own library.
const COPY = join(ROOT, "test", "results", `new-method-${process.pid}`);

function node(parameters, cwd = COPY) {
  const { status, stdout, stderr } = spawnSync(process.execPath, parameters, {
    cwd,
    encoding: "utf8",
  });
  expect(status === 0 || stdout + stderr).toBe(true);
  return stdout + stderr;
}

const axonlab = (...words) => node([join(COPY, "bin", "axonlab.js"), ...words], path());
const script = (code) =>
  node(["--input-type=module", "-e", `import * as ax from "axonlab"; ${code}`]);

beforeAll(async () => {
  const page = readFileSync(join(ROOT, "docs", "architecture.md"), "utf8");
  const blocks = [...page.matchAll(/```ts\n\/\/ (lib\/src\/\S+)\n(.*?)```/gs)];
  expect(blocks.map(([, file]) => file)).toEqual([
    "lib/src/recon/attenuation.ts",
    "lib/src/methods/index.ts",
  ]);
  expect(blocks[1][2].trim().split("\n")).toHaveLength(1);

  const parts = ["bin", "index.js", "package.json", "tsconfig.json", "scripts", "lib"];
  for (const part of parts) cpSync(join(ROOT, part), join(COPY, part), { recursive: true });
  mkdirSync(join(COPY, "node_modules", "@axonlab"), { recursive: true });
  symlinkSync(join(COPY, "lib"), join(COPY, "node_modules", "@axonlab", "lib"));
  for (const [, file, code] of blocks) appendFileSync(join(COPY, file), code);
  node([join(ROOT, "scripts", "tsc.js")], join(COPY, "lib"));
  node(["finish-build.js"], join(COPY, "lib"));
  await writeCohort(path("study"), ["01"]);
}, 300_000);

afterAll(() => rmSync(COPY, { recursive: true, force: true }));

test("it has a command, with flags and help", async () => {
  expect(axonlab("attenuation", "--help")).toMatch(
    /--least-b <n>\s+Lower b-values.*Default: 500\./s,
  );
  const scan = path("dwi.nii");
  await ax.writeDwi((await ax.simulatePhantom({ shape: [32, 32, 20] })).dwi, scan);
  axonlab(
    "attenuation",
    scan,
    "--out",
    "own",
    "--least-b",
    "900",
    "--threads",
    "2",
    "--save",
    "saved",
  );
  const dwi = await ax.readDwi(scan);
  const voxel = dwi.shape.slice(0, 3).map((size) => size >> 1);
  const meanOf = (keeps) => {
    const samples = dwi.series(...voxel).filter((_, i) => keeps(dwi.scheme.bValues[i]));
    return samples.reduce((sum, sample) => sum + sample) / samples.length;
  };
  const mean = await ax.readVolume(path("own_mean.nii.gz"));
  expect(mean.get(...voxel)).toBeCloseTo(meanOf((b) => b >= 900) / meanOf((b) => b <= 50), 5);
});

test("its saved fit is read, described and drawn", () => {
  const said = script(`
    const fit = await ax.readFit(${JSON.stringify(path("saved"))});
    await ax.writePng(fit, ${JSON.stringify(path("fit.svg"))});
    console.log(fit.methodsText());`);
  expect(said).toMatch(/fitted by Mean attenuation\..*leastB = 900 s\/mm²/);
  expect(readFileSync(path("fit.svg"), "utf8")).toContain("Mean attenuation, at voxel");
});

test("it is a function that runs on workers, and warns of a misspelt option", () => {
  const said = script(`
    const { dwi } = await ax.simulatePhantom({ shape: [40, 40, 30] });
    const fits = [await ax.fitAttenuation(dwi, { threads: 1, least: 1 })];
    for (let i = 0; i < 20; i++) fits.push(await ax.fitAttenuation(dwi, { threads: 2 }));
    console.log(fits.every(({ maps }) => maps.mean.data.join() === fits[0].maps.mean.data.join()));`);
  expect(said).toMatch(/^true\n.*fitAttenuation has no option least.*Did you mean leastB\?/);
});

test("a batch runs it, with its options", () => {
  const folders = [path("study"), path("results")].map((folder) => JSON.stringify(folder));
  const said = script(`
    const { scans } = await ax.runBatch(${folders}, { run: "attenuation", options: { leastB: 900 } });
    console.log(scans[0].status);`);
  expect(said).toMatch(/^done/);
});

test("it has a reference page", () => {
  node([join(COPY, "scripts", "reference.js")]);
  const page = readFileSync(join(COPY, "docs", "reference", "attenuation.md"), "utf8");
  expect(page).toMatch(/`leastB` +\| `--least-b` +\| 500 +\| s\/mm²/);
});
