import { beforeAll, describe, expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { QUIET, sameBytes, scratchFolder } from "../../lib/test-support/helpers.js";
import { LAB_VENV, ROOT } from "../support/paths.js";
import { axonlab } from "../support/programs.js";

const path = scratchFolder();
const run = (line, env = {}) =>
  axonlab(line.split(" "), { cwd: path(), env: { ...process.env, ...env } });
const written = (prefix) =>
  readdirSync(path())
    .filter((name) => name.startsWith(`${prefix}_`))
    .map((name) => name.slice(prefix.length + 1));

beforeAll(async () => {
  const scheme = ax.simulateScheme([
    { bValue: 0, count: 1 },
    { bValue: 1000, count: 12 },
  ]);
  const { dwi, mask } = await ax.simulatePhantom({ shape: [32, 32, 20], scheme });
  await ax.writeDwi(dwi, path("dwi.nii.gz"));
  await ax.writeDwi(dwi, path("cut.nii"));
  await ax.writeMrtrixGradients(scheme, path("table.txt"));
  await ax.writeMrtrixGradients(scheme.select([0, 1, 2]), path("short.txt"));
  await ax.writeVolume(mask, path("truth.nii"));
  await ax.writeVolume(mask.with({ affine: ax.scalingAffine([6, 6, 6]) }), path("shifted.nii"));
  writeFileSync(path("cut.nii"), readFileSync(path("cut.nii")).subarray(0, 99_999));
});

test("dti writes every map, equal to the library's", async () => {
  expect(run("dti dwi.nii.gz --mask truth.nii --out all").status).toBe(0);
  const { maps } = await ax.fitDti(await ax.readDwi(path("dwi.nii.gz")), {
    mask: await ax.readVolume(path("truth.nii")),
    ...QUIET,
  });
  expect(written("all").sort()).toEqual(
    Object.keys(maps)
      .map((name) => `${name}.nii.gz`)
      .sort(),
  );
  for (const [name, map] of Object.entries(maps)) {
    const saved = await ax.readVolume(path(`all_${name}.nii.gz`));
    expect([name, saved.unit, saved.kind, sameBytes(saved.data, map.data)]).toEqual([
      name,
      map.unit,
      map.kind,
      true,
    ]);
  }
});

test("flags choose the method, maps, format and gradients", async () => {
  const { status, stdout, stderr } = run(
    "dti dwi.nii.gz --grad table.txt --method ols --maps fa,colorfa --format nii --threads 1 --out some",
  );
  expect([status, written("some")]).toEqual([0, ["colorfa.nii", "fa.nii"]]);
  // Without a mask, the background's flags are no reason for a warning.
  expect([stdout, stderr]).toEqual([
    expect.stringMatching(/^DTI of .*negative diffusivity.*\n$/),
    "",
  ]);
  const { fa } = await ax.fitDti(
    await ax.readDwi(path("dwi.nii.gz"), { grad: path("table.txt") }),
    { method: "ols", ...QUIET },
  );
  expect(sameBytes((await ax.readVolume(path("some_fa.nii"))).data, fa.data)).toBe(true);
});

test("mask and adc, which overwrite nothing without --force", async () => {
  writeFileSync(path("w_s0.nii.gz"), "precious");
  expect(run("mask dwi.nii.gz mask.nii.gz").status).toBe(0);
  expect(run("mask dwi.nii.gz mask.nii.gz").stderr).toMatch(/exists already.*--force/);
  expect(run("adc dwi.nii.gz --mask mask.nii.gz --out w").status).toBe(1);
  expect([written("w"), readFileSync(path("w_s0.nii.gz"), "utf8")]).toEqual([
    ["s0.nii.gz"],
    "precious",
  ]);
  expect(run("adc dwi.nii.gz --mask mask.nii.gz --out w --force").status).toBe(0);
  expect((await ax.readVolume(path("w_adc.nii.gz"))).get(22, 12, 12)).toBeCloseTo(0.75e-3, 3);
});

test("info describes a scan in words and as JSON", () => {
  expect(run("info dwi.nii.gz").stdout).toMatch(/32 × 32 × 20 × 13[^]*RAS[^]*1 b0, 12 at b=1000/);
  expect(JSON.parse(run("info truth.nii --json").stdout)).toMatchObject({
    shape: [32, 32, 20],
    voxelSize: [6, 6, 6],
    storedType: "uint8",
    min: 0,
    max: 1,
  });
});

test.each([
  ["dti cut.nii --out bad", /cut\.nii is truncated/],
  ["info cut.nii", /cut\.nii is truncated/],
  [
    "dti dwi.nii.gz --grad short.txt --out bad",
    /short\.txt has 3 b-values, but dwi\.nii\.gz has 13 volumes/,
  ],
  ["dti dwi.nii.gz --mask shifted.nii --out bad", /shifted\.nii.*affines differ/],
  ["dti truth.nii --out bad", /needs a gradient table/],
  ["dti dwi.nii.gz --maps fa,fb --out bad", /"fb".*one of/],
  ["dti dwi.nii.gz --threads 0 --out bad", /threads is 0/],
  ["dti dwi.nii.gz --out nowhere/bad", /Cannot write nowhere/],
  ["dti dwi.nii.gz", /--out/],
  ["mask dwi.nii.gz bad_mask.txt", /End it in/],
  ["lab absent.nii", /Cannot read absent\.nii/],
])("`%s` fails with one line that names the cause", (line, message) => {
  const { status, stdout, stderr } = run(line);
  expect([status, stdout, written("bad")]).toEqual([1, "", []]);
  expect(stderr).toMatch(message);
  expect(stderr.trimEnd()).not.toContain("\n");
});

describe("set-up", () => {
  const withJupyter = { PATH: `${join(LAB_VENV, "bin")}:${process.env.PATH}` };

  test("install says where it wrote, and whether Jupyter sees it", () => {
    const seen = run("install --prefix seen", {
      ...withJupyter,
      JUPYTER_PATH: path("seen", "share", "jupyter"),
    });
    expect(seen.stdout).toContain(path("seen", "share", "jupyter", "kernels", "axonlab"));
    expect(seen.stdout).toMatch(/sees the kernel/);
    expect(
      existsSync(
        path("seen", "share", "jupyter", "labextensions", "@axonlab", "extension", "package.json"),
      ),
    ).toBe(true);
    expect(run("install --prefix unseen", withJupyter).stderr).toMatch(
      /prefers another axonlab kernel/,
    );
    expect(run("install --sys-prefix", withJupyter).stdout).toContain(
      join(LAB_VENV, "share", "jupyter", "kernels"),
    );
  });

  test("install --user works before Jupyter is installed, and --sys-prefix says that it cannot", () => {
    const bare = { PATH: path("empty"), JUPYTER_DATA_DIR: path("user") };
    expect(run("install --user", bare).stderr).toMatch(/no jupyter was found/);
    expect(
      JSON.parse(readFileSync(path("user", "kernels", "axonlab", "kernel.json"), "utf8")).language,
    ).toBe("typescript");
    expect(run("install --sys-prefix", bare)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/activate/),
    });
  });

  test("a missing Python gets one sentence, from npm start and from lab", () => {
    mkdirSync(path("empty"), { recursive: true });
    const env = { PATH: path("empty"), AXONLAB_VENV: path("new-venv"), AXONLAB_PYTHON: "" };
    const start = spawnSync(process.execPath, [join(ROOT, "scripts", "start.js")], {
      env,
      encoding: "utf8",
    });
    for (const result of [start, run("lab", env)]) {
      expect(result).toMatchObject({
        status: 1,
        stderr: expect.stringMatching(/^axonlab: JupyterLab needs Python 3\.10.*\.\n$/),
      });
    }
  });
});
