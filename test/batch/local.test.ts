import * as ax from "@axonlab/lib";
import { beforeAll, describe, expect, test } from "@jest/globals";
import { createHash } from "node:crypto";
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { medianOf, QUIET, sameBytes, scratchFolder } from "../../lib/test-support/helpers.js";
import {
  AWKWARD,
  HELD_SCRIPT,
  heldAt,
  imageOf,
  isRunning,
  startAxonlab,
  truncate,
  waitUntil,
  writeCohort,
} from "../support/cohort.js";
import { notebookOfCells } from "../support/jupyterlab.js";
import { describeWith } from "../support/needs.js";
import { axonlab, peer } from "../support/programs.js";

const path = scratchFolder();
const bids = path("bids");
const json = (file) => JSON.parse(readFileSync(file, "utf8"));
const reasons = async (from, to, options) =>
  (await ax.planBatch(from, to, { ...QUIET, ...options })).scans.map(({ reason }) => reason);

beforeAll(() => writeCohort(bids, ["1", "2", AWKWARD]));

describe("a command", () => {
  const out = path("dti");
  const flags = ["--method", "ols", "--maps", "fa,md,eigvec1,status"];
  const options = { run: "dti", flags };
  const batch = (...more) =>
    axonlab(["batch", bids, out, "--run", "dti", ...more, "--", ...flags], { cwd: path() });
  const result = (label, tail) =>
    join(out, `sub-${label}`, "dwi", `sub-${label}_model-dti_${tail}`);

  test("a dry run writes nothing", () => {
    expect(batch("--dry-run", "--participant-label", "sub-1", "2").stdout).toMatch(
      /^run +sub-1: no results yet; mask derivatives.*\n.*\ndti on 2 scans: 2 to run/,
    );
    expect(existsSync(out)).toBe(false);
  });

  test("a corrupt scan fails alone, with its cause, and only it is run again", () => {
    const mend = truncate(imageOf(bids, "2"));
    const { status, stdout, stderr } = batch("--jobs", "2");
    expect([status, stdout]).toEqual([
      1,
      expect.stringContaining("2 done, 0 up to date, 1 failed"),
    ]);
    expect(stderr).toMatch(`sub-2 failed: ${imageOf("", "2")} is truncated`);
    const { mtimeMs } = statSync(result("1", "param-fa_dwimap.nii.gz"));
    mend();
    expect(batch("--participant-label", "2")).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("3 scans: 1 done, 2 up to date"),
    });
    expect(statSync(result("1", "param-fa_dwimap.nii.gz")).mtimeMs).toBe(mtimeMs);
  });

  test("the maps are the library's, with their provenance", async () => {
    const gradients = { bval: join(bids, "dwi.bval"), bvec: join(bids, "dwi.bvec") };
    const mask = await ax.readVolume(
      join(bids, "derivatives/masks/sub-1/dwi/sub-1_desc-brain_mask.nii.gz"),
    );
    const { fa } = await ax.fitDti(await ax.readDwi(imageOf(bids, "1"), gradients), {
      mask,
      method: "ols",
      ...QUIET,
    });
    expect(
      sameBytes((await ax.readVolume(result("1", "param-fa_dwimap.nii.gz"))).data, fa.data),
    ).toBe(true);
    const { recipe, inputs, measures } = json(result("1", "provenance.json"));
    expect(recipe).toMatchObject({
      run: "dti",
      flags,
      version: axonlab(["--version"]).stdout.trim(),
    });
    expect(inputs).toHaveLength(4);
    for (const { source, sha256 } of inputs)
      expect(sha256).toBe(
        createHash("sha256")
          .update(readFileSync(source.replace("bids:raw:", `${bids}/`)))
          .digest("hex"),
      );
    expect(measures.fa_median).toBeCloseTo(medianOf(fa.data.filter((_, i) => mask.data[i])), 3);
    expect(json(join(out, "dataset_description.json"))).toMatchObject({
      DatasetType: "derivative",
      DatasetLinks: { raw: "../bids" },
    });
  });

  describeWith(["python"], "read by Python", () =>
    test("the table and the report keep names as text, and the report holds two stills for each scan", () => {
      const { rows, tags, text } = peer("cohorts", "read", {
        table: join(out, "model-dti_cohort.tsv"),
        report: join(out, "model-dti_report.html"),
      });
      expect(
        rows.map(({ participant_id, session_id, status }) => [participant_id, session_id, status]),
      ).toEqual(["1", "2", AWKWARD].map((label) => [`sub-${label}`, "n/a", "done"]));
      expect(Number(rows[0].md_median)).toBeCloseTo(
        json(result("1", "provenance.json")).measures.md_median,
        9,
      );
      expect([tags.img, tags.i, text.includes(`sub-${AWKWARD}`)]).toEqual([6, undefined, true]);
    }),
  );

  test("what changed is found by content, wherever the data set lies", async () => {
    const [copy, results] = [path("copy"), path("copied results")];
    cpSync(bids, copy, { recursive: true });
    cpSync(out, results, { recursive: true });
    expect(await reasons(copy, results, options)).toEqual(Array(3).fill("up to date"));
    expect(await reasons(copy, results, { run: "dti" })).toEqual(
      Array(3).fill("the options changed"),
    );
    expect(await reasons(copy, results, { ...options, force: true, participants: ["1"] })).toEqual([
      "forced",
    ]);
    const image = readFileSync(imageOf(copy, "1"));
    image[500] ^= 1;
    writeFileSync(imageOf(copy, "1"), image);
    writeFileSync(join(copy, "sub-2", "sub-2_dwi.json"), "{}");
    truncate(result(AWKWARD, "param-md_dwimap.nii.gz").replace(out, results));
    expect(await reasons(copy, results, options)).toEqual([
      `${imageOf(copy, "1")} changed`,
      "other files apply to it now",
      expect.stringMatching(/param-md_dwimap.nii.gz is missing or altered/),
    ]);
  });

  test("new results replace the old ones, and leave a user's files", async () => {
    writeFileSync(result("1", "param-fa_notes.txt"), "mine");
    await ax.runBatch(bids, out, { run: "dti", flags: ["--maps", "rd"], participants: ["1"] });
    expect(
      readdirSync(join(out, "sub-1", "dwi")).map((name) => name.slice("sub-1_model-dti_".length)),
    ).toEqual(["param-fa_notes.txt", "param-rd_dwimap.nii.gz", "provenance.json"]);
  });

  test("masks that one batch makes serve the next, and a model is a command too", async () => {
    cpSync(bids, path("bare"), {
      recursive: true,
      filter: (source) => !source.includes("derivatives"),
    });
    const [folder, participants] = [path("bare", "derivatives", "axonlab"), ["1"]];
    const [masked] = (await ax.runBatch(path("bare"), folder, { run: "mask", participants })).scans;
    expect(masked.measures.mask_volume).toBeGreaterThan(500);
    const [fitted] = (await ax.runBatch(path("bare"), folder, { run: "free-water", participants }))
      .scans;
    expect(Object.keys(fitted.measures)).toContain("fiso_median");
    expect(
      json(join(folder, "sub-1/dwi/sub-1_model-freeWater_provenance.json")).inputs.at(-1).source,
    ).toBe("bids:raw:derivatives/axonlab/sub-1/dwi/sub-1_desc-brain_mask.nii.gz");
  });

  test("every model of fit can be run", async () => {
    const names = [
      ...axonlab(["fit", "--help"]).stdout.matchAll(/^ {2}([a-z-]+) \[options\]/gm),
    ].map(([, name]) => name);
    expect(names.length).toBeGreaterThan(8);
    for (const run of names) expect(await reasons(bids, path("none"), { run })).toHaveLength(3);
  });
});

describe("a user's method", () => {
  const participants = ["1"];

  test("a script gets inherited fields and its parameters, and is run again when a file that it imports changes", async () => {
    cpSync(bids, path("timed"), { recursive: true });
    writeFileSync(path("timed", "dwi.json"), '{ "EchoTime": 0.05, "RepetitionTime": 4 }');
    writeFileSync(path("timed", "sub-1", "sub-1_dwi.json"), '{ "EchoTime": 0.08 }');
    writeFileSync(path("helper.ts"), "export const factor: number = 2;");
    writeFileSync(
      path("my method.ts"),
      `import * as ax from "axonlab";
       import { factor } from "./helper";
       export default async ({ scan, text }: Record<string, string>) => {
         const dwi = await ax.readDwi(scan);
         return { ...dwi.sidecar, status: factor * text.length, first_frame: dwi.frame(0), decay: ax.plotLines([0, 1], [1, 0]) };
       };`,
    );
    const call = [
      path("timed"),
      path("script"),
      { run: path("my method.ts"), participants, parameters: { text: AWKWARD } },
    ];
    const [{ measures, files, stills }] = (await ax.runBatch(...call)).scans;
    expect(measures).toMatchObject({
      EchoTime: 0.08,
      RepetitionTime: 4,
      status_measure: 2 * AWKWARD.length,
    });
    expect(files).toContain(
      path("script/sub-1/dwi/sub-1_model-myMethod_param-firstFrame_dwimap.nii.gz"),
    );
    expect(stills).toHaveLength(2);
    expect(await reasons(...call)).toEqual(["up to date"]);
    writeFileSync(path("helper.ts"), "export const factor: number = 3;");
    expect(await reasons(...call)).toEqual([`${path("helper.ts")} changed`]);
  });

  test("a notebook is kept with its outputs, also when a cell fails, and only its code counts as a change", async () => {
    const notebook = JSON.parse(
      notebookOfCells([
        'const scan = "", out = "", text = "";',
        'import * as ax from "axonlab";\nconst dwi = await ax.readDwi(scan);\nconsole.log(text);\ndwi.frame(0)',
        'if (scan.includes("sub-2")) throw new RangeError("no good");\nawait ax.writeResults({ frames: dwi.frameCount }, out);',
      ]),
    );
    notebook.cells[0].metadata.tags = ["parameters"];
    const save = () => writeFileSync(path("method.ipynb"), JSON.stringify(notebook));
    save();
    const call = [
      bids,
      path("notebook"),
      {
        run: path("method.ipynb"),
        participants: ["1", "2"],
        parameters: { text: AWKWARD },
        jobs: 2,
      },
    ];
    const [good, bad] = (await ax.runBatch(...call)).scans;
    expect([good.measures, bad.cause]).toEqual([{ frames: 96 }, "In [4]: RangeError: no good"]);
    const { outputs } = json(good.files.find((file) => file.endsWith(".ipynb"))).cells[2];
    expect(outputs).toContainEqual({ output_type: "stream", name: "stdout", text: `${AWKWARD}\n` });
    expect(Object.keys(outputs.at(-1).data)).toContain("image/png");
    expect(json(bad.log.replace(/txt$/, "ipynb")).cells[3].outputs[0].evalue).toBe("no good");
    notebook.cells.push({ cell_type: "markdown", source: "A remark." });
    save();
    expect((await reasons(...call))[0]).toBe("up to date");
    notebook.cells[2].metadata.tags = ["skip-execution"];
    save();
    expect((await reasons(...call))[0]).toBe("method.ipynb changed");
    notebook.cells[2].metadata.tags = [];
    notebook.cells[1].source += ";";
    save();
    expect((await reasons(...call))[0]).toBe("method.ipynb changed");
  });

  test.each([
    ["export default () => {};", /wrote nothing/],
    [
      'import { appendFileSync as add } from "node:fs"; export default () => add(new URL(import.meta.url), ";");',
      /edited while it ran/,
    ],
    ["export const method = 1;", /Give it: export default/],
    [
      'export default () => new Promise(() => setTimeout(() => { throw new TypeError("late"); }));',
      /^TypeError: late/,
    ],
    ['export default () => process.kill(process.pid, "SIGKILL");', /killed by SIGKILL.*memory/],
    [
      'import * as ax from "axonlab"; const map = ax.Volume.zeros({ shape: [2, 2, 2] }); export default () => ({ a_b: map, aB: map });',
      /would both be/,
    ],
  ])("the fault of %s is named", async (source, cause) => {
    writeFileSync(path("faulty.mjs"), source);
    const { failed } = await ax.runBatch(bids, path("faulty"), {
      run: path("faulty.mjs"),
      participants,
    });
    expect(failed).toMatchObject([{ cause: expect.stringMatching(cause) }]);
  });

  test("a map that the mask does not fit is measured without it, which is said", async () => {
    writeFileSync(
      path("small.mjs"),
      'import * as ax from "axonlab"; export default () => ({ small: new ax.Volume(Float32Array.of(0, 3), { shape: [2, 1, 1] }) });',
    );
    const options = { run: path("small.mjs"), participants, ...QUIET };
    expect((await ax.runBatch(bids, path("small"), options)).scans).toMatchObject([
      {
        measures: { small_median: 3 },
        warnings: [expect.stringMatching("does not fit the map small")],
      },
    ]);
  });

  test("axonlab run takes values as JSON or text", () => {
    writeFileSync(
      path("echo.ts"),
      "export default (given: object): void => console.log(JSON.stringify(given));",
    );
    const { stdout } = axonlab([
      "run",
      path("echo.ts"),
      "-p",
      "a=01",
      "-p",
      "b=[1]",
      "-p",
      "c=x=y",
    ]);
    expect(JSON.parse(stdout)).toEqual({ a: "01", b: [1], c: "x=y" });
  });
});

describe("a kill", () => {
  const [out, gate] = [path("killed"), path("hold", "2")];
  const options = {
    run: path("held.ts"),
    parameters: { hold: path("hold") },
    participants: ["1", "2"],
  };
  const start = () =>
    startAxonlab([
      "batch",
      bids,
      out,
      "--run",
      options.run,
      "-p",
      `hold=${path("hold")}`,
      "--participant-label",
      "1,2",
    ]);
  const hold = () => (writeFileSync(gate, ""), heldAt(gate));
  beforeAll(() => {
    mkdirSync(path("hold"));
    writeFileSync(options.run, HELD_SCRIPT);
  });

  test("of the batch ends its task, and leaves nothing of the scan", async () => {
    const [held, { child }] = [hold(), start()];
    const pids = await held;
    await expect(ax.runBatch(bids, out, options)).rejects.toMatchObject({ code: "batch-running" });
    child.kill("SIGKILL");
    await waitUntil(() => !pids.some(isRunning));
    expect(existsSync(join(out, "sub-2"))).toBe(false);
    expect(await reasons(bids, out, options)).toEqual(["up to date", "no results yet"]);
    expect((await ax.watchBatch(out)).failed).toMatchObject([
      { cause: "The batch stopped before this scan was done." },
    ]);
  });

  test("of a task is that scan's failure", async () => {
    const [held, running] = [hold(), ax.runBatch(bids, out, options)];
    const [method, task] = await held;
    process.kill(task, "SIGKILL");
    expect((await running).failed).toMatchObject([
      { name: "sub-2", cause: "Its task was killed by SIGKILL." },
    ]);
    await waitUntil(() => !isRunning(method));
  });

  test("by cancel, or by a signal, frees the folder for a run that finishes", async () => {
    const [held, { ended }] = [hold(), start()];
    await held;
    expect((await ax.cancelBatch(out)).failed).toMatchObject([
      { cause: "The batch was cancelled." },
    ]);
    expect((await ended).status).toBe(1);

    const stopper = new AbortController();
    void hold().then(() => stopper.abort(new Error("enough")));
    await expect(ax.runBatch(bids, out, { ...options, signal: stopper.signal })).rejects.toThrow(
      "enough",
    );

    rmSync(gate);
    const seen = [];
    const result = await ax.runBatch(bids, out, {
      ...options,
      onProgress: (progress) => seen.push(progress),
    });
    expect(String(result)).toMatch("1 done, 1 up to date, 0 failed");
    expect(seen.at(-1)).toEqual({ label: "held.ts on 1 scan", done: 1, total: 1 });
    expect(readdirSync(join(out, ".axonlab"))).toEqual([
      ".gitignore",
      expect.stringMatching("run-"),
    ]);
  });
});
