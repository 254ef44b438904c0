import { describe, expect, test } from "@jest/globals";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expectRefusal, QUIET, scratchFolder } from "../../test-support/helpers.js";
import { planBatch, runBatch, watchBatch } from "../index.js";

const path = scratchFolder();
let count = 0;

/** Planning reads no scan, so the files can be empty. */
function dataSet(...files) {
  const root = path(`set${count++}`);
  for (const file of files) {
    mkdirSync(dirname(join(root, file)), { recursive: true });
    writeFileSync(join(root, file), "");
  }
  return root;
}

async function scansOf(root, options = {}) {
  const { scans } = await planBatch(root, path("out"), { run: "dti", ...QUIET, ...options });
  return JSON.parse(JSON.stringify(scans).replaceAll(`${root}/`, ""));
}

const GRADIENTS = ["dwi.bval", "dwi.bvec"];
const IMAGE = "sub-1/dwi/sub-1_dwi.nii";

describe("finding scans", () => {
  test("subjects, sessions and runs are found, and phase images, references and hidden files are not", async () => {
    const root = dataSet(
      ...GRADIENTS,
      "sub-10/dwi/sub-10_part-mag_dwi.nii.gz",
      "sub-10/dwi/sub-10_part-phase_dwi.nii.gz",
      "sub-2/ses-a/dwi/sub-2_ses-a_run-1_dwi.nii",
      "sub-2/ses-a/dwi/sub-2_ses-a_run-2_dwi.nii",
      "sub-2/ses-a/dwi/._sub-2_ses-a_run-2_dwi.nii",
      "sub-2/ses-a/dwi/sub-2_ses-a_sbref.nii",
      "sub-3/anat/sub-3_T1w.nii",
      "sub-4.html",
    );
    symlinkSync(join(dataSet(IMAGE), "sub-1"), join(root, "sub-1"));
    expect((await scansOf(root)).map(({ name, session }) => [name, session])).toEqual([
      ["sub-1", undefined],
      ["sub-2_ses-a_run-1", "ses-a"],
      ["sub-2_ses-a_run-2", "ses-a"],
      ["sub-10_part-mag", undefined],
    ]);
    expect(await scansOf(root, { entities: ["run-2", "ses-a"] })).toMatchObject([
      { name: "sub-2_ses-a_run-2" },
    ]);
  });

  test("the nearest gradients apply, and every JSON file whose entities the scan has", async () => {
    const sidecars = [
      "dwi.json",
      "acq-b_dwi.json",
      "sub-1/ses-a/sub-1_ses-a_dwi.json",
      "sub-1/ses-a/dwi/sub-1_ses-a_acq-b_run-1_dwi.json",
    ];
    const root = dataSet(
      ...GRADIENTS,
      ...sidecars,
      "acq-bb_dwi.json",
      "acq-c_dwi.bval",
      "sub-1/sub-1_dwi.bvec",
      "sub-1/ses-a/dwi/sub-1_ses-a_acq-b_run-10_dwi.bvec",
      "sub-1/ses-a/dwi/sub-1_ses-a_acq-b_run-1_dwi.nii",
    );
    expect(await scansOf(root)).toMatchObject([
      { bval: "dwi.bval", bvec: "sub-1/sub-1_dwi.bvec", sidecars },
    ]);
  });

  test("the mask is the most specific brain mask in the scan's space", async () => {
    const derived = (name) => `derivatives/a/sub-1/dwi/sub-1_${name}_mask.nii.gz`;
    const preprocessed = "sub-1/dwi/sub-1_space-ACPC_desc-brain_mask.nii";
    const root = dataSet(
      ...GRADIENTS,
      preprocessed,
      ...["run-1", "run-2", "space-ACPC_desc-preproc", "space-T1w"].map(
        (name) => `sub-1/dwi/sub-1_${name}_dwi.nii`,
      ),
      ...["desc-brain", "run-2_desc-brain", "run-1_desc-wm", "run-1_space-MNI_desc-brain"].map(
        derived,
      ),
    );
    const warnings = [];
    const scans = await scansOf(root, { onWarning: (message) => warnings.push(message) });
    expect(scans.map(({ mask }) => mask)).toEqual([
      derived("desc-brain"),
      derived("run-2_desc-brain"),
      preprocessed,
      undefined,
    ]);
    expect(warnings).toEqual([expect.stringMatching("No mask was found for sub-1_space-T1w")]);
  });

  test("two pipelines' masks need a choice", async () => {
    const masks = ["a", "b"].map(
      (name) => `derivatives/${name}/sub-1/dwi/sub-1_desc-brain_mask.nii`,
    );
    const root = dataSet(...GRADIENTS, IMAGE, ...masks);
    expect(await scansOf(root)).toMatchObject([
      { action: "fail", reason: expect.stringMatching("--masks") },
    ]);
    expect(
      await scansOf(root, { masks: relative(".", join(root, "derivatives", "b")) }),
    ).toMatchObject([{ mask: masks[1] }]);
    expect((await scansOf(root, { masks: false }))[0]).not.toHaveProperty("mask");
    expect(await scansOf(root, { masks: root })).toMatchObject([
      { reason: expect.stringMatching("no brain mask") },
    ]);
  });

  test.each([
    [["dwi.bval", IMAGE], /No .bvec file applies/],
    [[...GRADIENTS, IMAGE, `${IMAGE}.gz`], /Both .*nii and .*nii.gz apply/],
    [
      [...GRADIENTS, "acq-a_dwi.json", "run-1_dwi.json", "sub-1/dwi/sub-1_acq-a_run-1_dwi.nii"],
      /Neither is more specific/,
    ],
  ])("%j is that scan's failure", async (files, cause) => {
    const { failed } = await runBatch(dataSet(...files), path(`out${count}`), { run: "dti" });
    expect(failed).toMatchObject([{ cause: expect.stringMatching(cause) }]);
  });
});

describe("before anything runs", () => {
  const root = dataSet(...GRADIENTS, IMAGE, "script.ts");
  const notebook = (name, content) => (
    writeFileSync(path(name), JSON.stringify(content)),
    path(name)
  );

  test.each([
    [{ run: "dit" }, "invalid-option", /one of: mask, adc, dti/],
    [{ flags: ["--method", "fast"] }, "invalid-option", /dti refuses its flags: .*fast/],
    [{ flags: ["--out=x"] }, "invalid-option", /same for every scan/],
    [{ parameters: { a: 1 } }, "invalid-option", /takes flags/],
    [{ label: "a_b" }, "invalid-option", /letters and digits/],
    [{ jobs: 0 }, "invalid-option", /jobs/],
    [{ participants: ["1", "7"] }, "no-scans", /of sub-7/],
    [{ entities: ["ses-b"] }, "no-scans", /with ses-b/],
    [{ masks: "nowhere" }, "file-not-found", /nowhere/],
    [{ run: "absent.ts" }, "file-not-found", /absent.ts/],
    ...[{ "a; b": 1 }, { out: "x" }, { a: [new Float32Array(1)] }, { a: NaN }].map((parameters) => [
      { run: join(root, "script.ts"), parameters },
      "invalid-option",
      /parameter/,
    ]),
    [{ run: notebook("a.ipynb", { cells: [] }) }, "no-parameters-cell", /tag/],
    [{ run: notebook("b.ipynb", { cells: [null] }) }, "unknown-format", /not a Jupyter notebook/],
    [
      { run: notebook("c.ipynb", { cells: [], metadata: { kernelspec: { language: "python" } } }) },
      "unknown-format",
      /python/,
    ],
  ])("%j is refused", (options, code, message) =>
    expectRefusal(() => scansOf(root, options), code, message),
  );

  test("the folders are checked", async () => {
    const foreign = dataSet("a");
    writeFileSync(
      join(foreign, "dataset_description.json"),
      '{ "GeneratedBy": [{ "Name": "other" }] }',
    );
    for (const out of [root, foreign])
      await expectRefusal(() => planBatch(root, out, { run: "dti" }), "not-an-output-folder");
    await expectRefusal(() => scansOf(foreign), "no-scans");
    await expectRefusal(() => scansOf(path("absent")), "file-not-found");
    await expectRefusal(
      () => runBatch(root, join(foreign, "a"), { run: "dti" }),
      "file-not-found",
      /not a folder/,
    );
    await expectRefusal(() => watchBatch(root), "no-batch");
  });

  test("damaged provenance is none, and that of a later version is refused", async () => {
    const record = "sub-1/dwi/sub-1_model-dti_provenance.json";
    const out = dataSet(record);
    const planWith = (text) => (
      writeFileSync(join(out, record), text),
      planBatch(root, out, { run: "dti" })
    );
    for (const text of ['{ "axonlabProvenance": 1, "rec', "null", '{ "axonlabProvenance": 1 }'])
      expect((await planWith(text)).scans[0].action).toBe("run");
    await expectRefusal(() => planWith('{ "axonlabProvenance": 2 }'), "unsupported-version");
  });
});
