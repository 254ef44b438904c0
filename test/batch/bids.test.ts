import * as ax from "@axonlab/lib";
import { beforeAll, describe, expect, test } from "@jest/globals";
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { angleBetween, expectClose, QUIET, scratchFolder } from "../../lib/test-support/helpers.js";
import { FIBRE, writeCube } from "../support/cohort.js";
import { describeWith } from "../support/needs.js";
import { BIDS_VALIDATOR } from "../support/outside.js";
import { axonlab, mrtrix } from "../support/programs.js";

const path = scratchFolder();
const bids = path("bids");
const json = (file) => JSON.parse(readFileSync(file, "utf8"));
const PREPROCESSED = "sub-2_ses-a_dir-AP_run-1_space-ACPC_res-2_desc-preproc";
const batch = (out, ...flags) => axonlab(["batch", bids, path(out), ...flags]);
/** The frames of the cube's middle voxel. */
const middleOf = ({ data, voxelCount, frameCount }) =>
  Array.from({ length: frameCount }, (_, frame) => data[frame * voxelCount + 6 * (1 + 12 + 144)]);
const componentOf = ([i, j]) =>
  (i === j ? 3e-4 : 0) + 14e-4 * FIBRE["xyz".indexOf(i)] * FIBRE["xyz".indexOf(j)];

beforeAll(async () => {
  await writeCube(bids, "sub-1/dwi/sub-1_part-mag_dwi");
  await writeCube(bids, `sub-2/ses-a/dwi/${PREPROCESSED}_dwi`);
});

describe("axonlab's own layout", () => {
  const outcomes = [];
  beforeAll(() =>
    outcomes.push(
      batch("own", "--run", "mask"),
      batch("own", "--run", "dti", "--", "--maps", "fa,tensor"),
    ),
  );

  test("a healthy batch is quiet", () => {
    expect(outcomes).toMatchObject(Array(2).fill({ status: 0, stderr: "" }));
    expect(readFileSync(path("own", "model-dti_report.html"), "utf8")).not.toMatch(/warning/i);
  });

  test("a tensor keeps MRtrix3's order, which its sidecar states", async () => {
    const stem = path("own/sub-1/dwi/sub-1_part-mag_model-dti_param-tensor_dwimap");
    const sidecar = json(`${stem}.json`);
    expect(sidecar.TensorComponents).toEqual(["xx", "yy", "zz", "xy", "xz", "yz"]);
    expect(sidecar).not.toHaveProperty("OrientationEncoding");
    expectClose(
      middleOf(await ax.readVolume(`${stem}.nii.gz`)),
      sidecar.TensorComponents.map(componentOf),
      1e-8,
    );
  });

  describeWith(["bidsValidator"], "by the BIDS validator", () =>
    test("has no error, and lacks only the authors", () => {
      const { status, stdout } = spawnSync(BIDS_VALIDATOR, ["--format", "json", path("own")], {
        encoding: "utf8",
        // Deno would otherwise look for a newer version of itself.
        env: { ...process.env, DENO_NO_UPDATE_CHECK: "1", DENO_DIR: path("deno") },
      });
      const { issues, summary } = JSON.parse(stdout);
      expect(issues.issues).toMatchObject([{ code: "TOO_FEW_AUTHORS", severity: "warning" }]);
      expect([status, summary.subjects.sort()]).toEqual([0, ["1", "2"]]);
    }),
  );

  test("a user's README and ignored names stay", () => {
    writeFileSync(path("own", "README"), "Mine");
    writeFileSync(path("own", ".bidsignore"), "notes\nfigures/\n");
    batch("own", "--run", "mask");
    expect(
      ["README", ".bidsignore"].map((name) => readFileSync(path("own", name), "utf8")),
    ).toEqual(["Mine", "notes\nfigures\n"]);
  });
});

describe("the layout of BEP016", () => {
  const folder = path("draft/sub-2/ses-a/dwi");
  const stemOf = (model, name) =>
    join(folder, `${PREPROCESSED.replace("_desc", `_model-${model}_desc`)}_param-${name}_dwimap`);
  const encodingOf = (...name) => json(`${stemOf(...name)}.json`).OrientationEncoding;
  const run = (command, flags, options) =>
    ax.runBatch(bids, path("draft"), {
      run: command,
      flags,
      layout: "bep016",
      participants: ["2"],
      ...QUIET,
      ...options,
    });
  const DRAFT_ORDER = ["xx", "xy", "xz", "yy", "yz", "zz"];
  const spatial = { EncodingAxis: 3, Reference: "xyz" };
  beforeAll(() => run("dti", ["--maps", "md,tensor,eigvec1,colorfa"]));

  test("has desc before param, and a sidecar for each map", () => {
    expect(json(`${stemOf("dti", "md")}.json`)).toMatchObject({
      Units: "mm^2/s",
      Model: expect.any(Object),
    });
    expect(encodingOf("dti", "md")).toBeUndefined();
    expect(encodingOf("dti", "tensor")).toEqual({ Type: "tensor", TensorRank: 2, ...spatial });
    expect(encodingOf("dti", "eigvec1")).toMatchObject({ Type: "unit3vector", ...spatial });
    expect(encodingOf("dti", "colorfa")).toEqual({ Type: "dec", ...spatial });
  });

  describeWith(["mrtrix"], "read by MRtrix3", () =>
    test("a tensor's volumes are D11, D12, D13, D22, D23, D33", () => {
      const sums = mrtrix(
        "mrstats",
        `${stemOf("dti", "tensor")}.nii.gz`,
        "-output",
        "mean",
        "-ignorezero",
      );
      expectClose(sums.trim().split(/\s+/).map(Number), DRAFT_ORDER.map(componentOf), 1e-8);
    }),
  );

  test("axonlab reads that tensor back", async () => {
    const tensor = await ax.readVolume(`${stemOf("dti", "tensor")}.nii.gz`);
    expectClose(middleOf(tensor), ["xx", "yy", "zz", "xy", "xz", "yz"].map(componentOf), 1e-8);
  });

  test("FSL's axes are the draft's bvec, and its later revision has desc last", async () => {
    await run("dti", ["--maps", "tensor", "--vector-axes", "fsl"], { layout: "bep016-desc-last" });
    const stem = PREPROCESSED.replace("_desc", "_model-dti_param-tensor_desc");
    expect(readdirSync(folder).filter((name) => name.includes("_dwimap"))).toEqual([
      `${stem}_dwimap.json`,
      `${stem}_dwimap.nii.gz`,
    ]);
    expect(json(join(folder, `${stem}_dwimap.json`)).OrientationEncoding.Reference).toBe("bvec");
  });

  test("ODFs are harmonics or amplitudes, and can still be read", async () => {
    await run("csd", ["--maps", "fod"]);
    await run("gqi", ["--maps", "odf"]);
    const [fod, odf] = await Promise.all(
      [stemOf("csd", "fod"), stemOf("gqi", "odf")].map((stem) => ax.readOdf(`${stem}.nii.gz`)),
    );
    expect(encodingOf("csd", "fod")).toEqual({
      Type: "sh",
      SphericalHarmonicBasis: "mrtrix3",
      SphericalHarmonicDegree: fod.order,
      ...spatial,
    });
    const [amplitudes, { AmplitudesDirections }] = [middleOf(odf), encodingOf("gqi", "odf")];
    expect(AmplitudesDirections).toHaveLength(odf.frameCount);
    expect(
      angleBetween(AmplitudesDirections[amplitudes.indexOf(Math.max(...amplitudes))], FIBRE),
    ).toBeLessThan(10);
  });
});

describe("a scan whose .bvec is in plain voxel axes, with a .b beside it", () => {
  const [root, scan] = [path("two tables"), "sub-1/dwi/sub-1_dwi"];
  const result = (tail) => path("tables", `sub-1/dwi/sub-1_model-dti_${tail}`);
  const fit = (...flags) =>
    axonlab(["batch", root, path("tables"), "--run", "dti", ...flags, "--", "--maps", "eigvec1"]);
  const axis = async () => middleOf(await ax.readVolume(result("param-eigvec1_dwimap.nii.gz")));
  let remedy;

  test("gives the true fibre, and says which table it used", async () => {
    const directions = await writeCube(root, scan);
    writeFileSync(
      join(root, `${scan}.b`),
      directions.map((row, i) => `${row.join(" ")} ${i && 1000}\n`).join(""),
    );
    writeFileSync(
      join(root, `${scan}.bvec`),
      [-1, -1, 1]
        .map((sign, k) => `${directions.map((row) => sign * row[k]).join(" ")}\n`)
        .join(""),
    );
    const { stderr } = fit();
    expect(angleBetween(await axis(), FIBRE)).toBeLessThan(0.01);
    expect(json(result("provenance.json")).gradients).toEqual([`bids:raw:${scan}.b`]);
    for (const text of [stderr, readFileSync(path("tables", "model-dti_report.html"), "utf8")])
      expect(text).toMatch(`tables disagree, ${scan}.b and ${scan}.bvec`);
    remedy = /run the batch with (.*)\.$/m.exec(stderr)[1].split(" ");
  });

  test("the remedy chooses the other, which mirrors it", async () => {
    expect(fit(...remedy)).toMatchObject({ status: 0, stderr: "" });
    expect(angleBetween(await axis(), [-1, 2, 3])).toBeLessThan(0.01);
    expect(json(result("provenance.json")).gradients).toEqual(
      [".bval", ".bvec"].map((ending) => `bids:raw:${scan}${ending}`),
    );
  });
});

test("a method's warnings reach the caller once for each kind, the table and the report, however much it prints", async () => {
  writeFileSync(
    path("doubting.mjs"),
    `export default ({ scan }) => {
       console.warn("Warning: ndi is at its bound in " + scan.length + " voxels.\\n  Is it fixed tissue?");
       console.log("x".repeat(200_000));
       return { one: 1 };
     };`,
  );
  const warnings = [];
  const options = {
    run: path("doubting.mjs"),
    jobs: 2,
    lable: "a",
    onWarning: (text) => warnings.push(text),
  };
  const result = await ax.runBatch(bids, path("doubts"), options);
  expect(warnings).toEqual([
    expect.stringMatching("no option lable"),
    expect.stringMatching(
      /^sub-1_part-mag \(and likewise sub-2\S+\): ndi is at .* Is it fixed tissue\?$/,
    ),
  ]);
  expect(result.warned).toHaveLength(2);
  expect(readFileSync(result.table, "utf8").match(/\S+$/gm)).toEqual(["warning_count", "1", "1"]);
  expect(readFileSync(result.report, "utf8").match(/lable|fixed tissue/g)).toHaveLength(3);
});

test("on Windows a batch says that it cannot run, before it writes", () => {
  const pretend = 'data:text/javascript,Object.defineProperty(process,"platform",{value:"win32"})';
  const env = { ...process.env, NODE_OPTIONS: `--import=${encodeURI(pretend)}` };
  const { status, stderr } = axonlab(["batch", bids, path("windows"), "--run", "dti"], { env });
  expect([status, stderr]).toEqual([1, expect.stringMatching(/cannot run on Windows.*WSL/)]);
  expect(readdirSync(path())).not.toContain("windows");
});
