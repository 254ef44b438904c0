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

async function warningsOf(root, options = {}) {
  const warnings = [];
  await scansOf(root, {
    ...options,
    onWarning: (text) => warnings.push(text.replaceAll(`${root}/`, "")),
  });
  return warnings;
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
      { action: "fail", reason: expect.stringMatching('masks: "derivatives/b"') },
    ]);
    expect(
      await scansOf(root, { masks: relative(".", join(root, "derivatives", "b")) }),
    ).toMatchObject([{ mask: masks[1] }]);
    expect((await scansOf(root, { masks: false }))[0]).not.toHaveProperty("mask");
    expect(await scansOf(root, { masks: root })).toMatchObject([
      { reason: expect.stringMatching("no brain mask") },
    ]);
  });

  test("the data set's own brain mask comes before one that only shares the scan's desc, and both are named", async () => {
    const stem = "sub-1/dwi/sub-1_space-ACPC";
    const [own, made] = [
      `${stem}_desc-brain_mask.nii.gz`,
      `derivatives/axonlab/${stem}_desc-preproc_mask.nii.gz`,
    ];
    const root = dataSet(...GRADIENTS, `${stem}_desc-preproc_dwi.nii.gz`, own, made);
    const derived = join(root, "derivatives", "axonlab");
    expect(await scansOf(root)).toMatchObject([{ mask: own }]);
    expect(await warningsOf(root)).toEqual([
      expect.stringContaining(`${own} is taken, and not ${made}`),
    ]);
    expect(await scansOf(root, { masks: derived })).toMatchObject([{ mask: made }]);
    for (const masks of [root, derived]) expect(await warningsOf(root, { masks })).toEqual([]);
    expect(await warningsOf(root, { run: "mask" })).toEqual([
      expect.stringContaining(`a mask already, such as ${own}`),
    ]);
  });

  test("a mask that its sidecar calls a lesion's is not the brain's", async () => {
    const root = dataSet(...GRADIENTS, IMAGE, "sub-1/dwi/sub-1_mask.nii");
    writeFileSync(join(root, "sub-1/dwi/sub-1_mask.json"), '{ "Type": "Lesion" }');
    expect((await scansOf(root))[0]).not.toHaveProperty("mask");
  });

  test("a scan's own tables are found under other endings, and only methods that need directions ask for them", async () => {
    const own = (ending) => `sub-1/dwi/sub-1_dwi${ending}`;
    expect(await scansOf(dataSet(...GRADIENTS, IMAGE, own(".bvecs")))).toMatchObject([
      { bval: "dwi.bval", bvec: own(".bvecs") },
    ]);
    expect(await scansOf(dataSet(IMAGE, own(".b")))).toMatchObject([
      { action: "run", tables: [own(".b")] },
    ]);
    const trace = dataSet(IMAGE, own(".bval"));
    for (const [run, action] of Object.entries({ adc: "run", ivim: "run", csd: "fail" }))
      expect(await scansOf(trace, { run })).toMatchObject([{ action }]);
    expect(await scansOf(trace, { gradients: "mrtrix" })).toMatchObject([
      { reason: expect.stringMatching("No .b file") },
    ]);
  });

  test("a real part that stands alone is a scan, and whatever else looks like one is named", async () => {
    const root = dataSet(
      ...GRADIENTS,
      "sub-1/dwi/sub-1_part-real_dwi.nii",
      "sub-1/dwi/sub-1_part-phase_dwi.nii",
      "sub-2/dwi/sub-2_part-real_dwi.nii",
      "sub-2/dwi/sub-2_part-imag_dwi.nii",
      "sub-3/dwi/sub-3_dwi.mif",
      "sub-4/dwi/sub-40_dwi.nii",
      "sub-4/dwi/sub-40_dwi.mif",
    );
    for (const name of ["sub-5", "sub-6"]) mkdirSync(join(root, name));
    symlinkSync("unmounted", join(root, "sub-6", "dwi"));
    expect((await scansOf(root)).map(({ name }) => name)).toEqual(["sub-1_part-real", "sub-40"]);
    expect(await warningsOf(root)).toEqual([
      expect.stringMatching(
        /^Left out.*: \S+2_part-imag_dwi.nii, \S+2_part-real_dwi.nii, \S+3_dwi.mif.$/,
      ),
      expect.stringMatching(/another subject.*: sub-4.dwi.sub-40_dwi.nii.$/),
      expect.stringMatching(/folder is empty.*: sub-5, sub-6.dwi.$/),
    ]);
    expect(await warningsOf(root, { participants: ["1"] })).toEqual([]);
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
    [{ layout: "bids" }, "invalid-option", /one of: axonlab, bep016/],
    [{ gradients: "b" }, "invalid-option", /one of: fsl, mrtrix/],
    [{ slurm: { cpus: 0.5 } }, "invalid-option", /cpus/],
    [{ flags: ["--mask", "x"] }, "invalid-option", /data set of masks with masks/],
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

  test.each([
    [{ participant: ["1"] }, /no option participant, which is ignored. Did you mean participants/],
    [{ slurm: { mem: "4G" } }, /no option mem, .*memory/],
    [{ threads: 2 }, /threads has no effect in a batch/],
    [{ slurm: { threads: 2 } }, /threads has no effect in a batch/],
    [{ slurm: { sbatch: ["--array=0-3"] } }, /--array=0-3 has no effect/],
    [{ run: "mask", masks: root }, /masks has no effect/],
    [{ run: "mask", label: "wide" }, /label does not change the name of a mask/],
    [{ layout: "bep016", flags: ["--format", "mif"] }, /only NIfTI/],
  ])("%j would not be honoured, which is said", async (options, warning) => {
    expect(await warningsOf(root, options)).toEqual([expect.stringMatching(warning)]);
  });

  test("one subject's table for all, and another data set's output folder, are named", async () => {
    const two = dataSet(...GRADIENTS, IMAGE, "sub-2/dwi/sub-2_dwi.nii");
    expect(await warningsOf(two, { flags: ["--bvec=sub-1_dwi.bvec"] })).toEqual([
      expect.stringMatching("one subject's table"),
    ]);
    const out = dataSet("a");
    const description = {
      GeneratedBy: [{ Name: "axonlab" }],
      DatasetLinks: { raw: relative(out, root) },
    };
    writeFileSync(join(out, "dataset_description.json"), JSON.stringify(description));
    const warnings = [];
    for (const bids of [root, two])
      await planBatch(bids, out, { run: "dti", onWarning: (text) => warnings.push(text) });
    expect(warnings).toEqual([expect.stringContaining(`holds results of ${root}`)]);
  });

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
