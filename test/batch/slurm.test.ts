import * as ax from "@axonlab/lib";
import { afterAll, beforeAll, expect, test } from "@jest/globals";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../../lib/test-support/helpers.js";
import {
  AWKWARD,
  HELD_SCRIPT,
  heldAt,
  imageOf,
  mapsIn,
  startAxonlab,
  truncate,
  waitUntil,
  writeCohort,
} from "../support/cohort.js";
import { describeWith } from "../support/needs.js";
import { startSlurm } from "../support/slurm.js";

describeWith(["slurm"], "a cohort on Slurm", () => {
  let slurm;
  afterAll(() => slurm?.stop());
  const path = scratchFolder();
  const [bids, out] = [path(`bids ${AWKWARD}`), path(`out ${AWKWARD}`)];
  const start = (...parameters) =>
    // The filter is one that users set, and would hide every task.
    startAxonlab(parameters, { cwd: path(), env: { ...slurm.env, SQUEUE_PARTITION: "other" } });
  const batch = (folder, ...flags) =>
    start("batch", bids, folder, "--run", "method.ts", "-p", "hold=hold", ...flags);

  beforeAll(async () => {
    slurm = await startSlurm(path("slurm"), { MaxArraySize: 3 });
    await writeCohort(bids, ["1", "2", "3", AWKWARD]);
    writeFileSync(path("method.ts"), HELD_SCRIPT);
    mkdirSync(path("hold"));
  });

  test("with a corrupt scan and a killed task, the others finish, and a second run gives the local run's maps", async () => {
    const mend = truncate(imageOf(bids, "1"));
    writeFileSync(path("hold", "2"), "");
    const first = batch(
      out,
      "--slurm",
      "--time",
      "5",
      "--cpus-per-task",
      "1",
      "--jobs",
      "2",
      "--sbatch=--comment=a b",
    );
    const [, task] = await heldAt(path("hold", "2"));
    const queue = slurm.ask(
      "squeue",
      "--noheader",
      "--array",
      "--states=all",
      "--format=%F %K %l %k",
    ).stdout;
    const [job] = queue.split(" ");
    expect(queue.trim().split("\n").sort()).toEqual(
      [0, 1, 2].map((index) => `${job} ${index} 5:00 a b`),
    );
    expect((await batch(out).ended).stderr).toMatch(`still running in ${out}, as Slurm job ${job}`);
    process.kill(task, "SIGKILL");

    const { status, stdout, stderr } = await first.ended;
    expect(stderr).toMatch("limited to 3 tasks, so each runs up to 2 scans");
    expect(stderr).toMatch(`sub-1 failed: ${imageOf("", "1")} is truncated`);
    expect(stderr).toMatch(`sub-2 failed: Slurm task ${job}_1 failed or was killed`);
    expect([status, stdout]).toEqual([
      1,
      expect.stringContaining("4 scans: 2 done, 0 up to date, 2 failed"),
    ]);
    expect(Object.keys(mapsIn(out)).map((file) => file.split("/")[0])).toEqual(
      ["3", "3", AWKWARD, AWKWARD].map((label) => `sub-${label}`),
    );
    expect(readdirSync(join(out, ".axonlab", "run-1"))).toContain(`slurm-${job}_1.out`);

    mend();
    rmSync(path("hold", "2"));
    const local = batch(path("local"));
    expect((await batch(out, "--slurm", "--no-wait").ended).stdout).toMatch(
      /^Submitted Slurm job \d+/,
    );
    // The last task writes the table, though nobody watches.
    await waitUntil(
      () => !readFileSync(join(out, "model-method_cohort.tsv"), "utf8").includes("failed"),
    );
    expect(await start("watch", out).ended).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("2 done, 2 up to date, 0 failed"),
    });
    expect((await local.ended).status).toBe(0);
    expect(Object.keys(mapsIn(out))).toHaveLength(8);
    expect(mapsIn(out)).toEqual(mapsIn(path("local")));
    expect(
      readdirSync(path(), { recursive: true }).filter((file) => /(^|\/)hacked$/.test(file)),
    ).toEqual([]);
    expect((await batch(out, "--slurm").ended).stdout).toMatch(/^4 scans: 0 done, 4 up to date/);
  });

  test("a call shows the job's progress, and gives the result", async () => {
    process.env.SLURM_CONF = slurm.env.SLURM_CONF;
    const seen = [];
    const options = {
      run: "adc",
      participants: ["3"],
      slurm: { cpus: 2 },
      onProgress: (progress) => seen.push(progress),
    };
    const { scans } = await ax.runBatch(bids, path("called"), options);
    expect(scans).toMatchObject([
      { status: "done", measures: { adc_median: expect.closeTo(8e-4, 3) } },
    ]);
    const counts = seen
      .filter(({ label }) => /^adc on 1 scan, as Slurm job \d+/.test(label))
      .map(({ done }) => done);
    expect([counts[0], counts.at(-1)]).toEqual([0, 1]);
  });

  test.each([
    ["1", [], {}],
    ["2", ["--sbatch=--exclusive"], { SLURM_CPUS_PER_TASK: "7" }],
    ["3", ["--cpus-per-task", "2", "--sbatch=--export=NONE"], { AXONLAB_THREADS: "3" }],
  ])("a task has %s threads with %j and %j", async (threads, flags, env) => {
    writeFileSync(
      path("threads.mjs"),
      "export default () => ({ threads: Number(process.env.AXONLAB_THREADS) });",
    );
    const folder = path(`threads ${threads}`);
    const { stderr } = await startAxonlab(
      [
        "batch",
        bids,
        folder,
        "--run",
        path("threads.mjs"),
        "--participant-label",
        "3",
        "--slurm",
        ...flags,
      ],
      { env: { ...slurm.env, AXONLAB_THREADS: "", ...env } },
    ).ended;
    expect(stderr).toMatch(env.AXONLAB_THREADS ? /gets 2 cores, but runs 3 threads/ : /^$/);
    const measures = join(folder, "sub-3/dwi/sub-3_model-threads_measures.json");
    expect(JSON.parse(readFileSync(measures, "utf8"))).toEqual({ threads: Number(threads) });
  });

  test("a held job says how to release it, and then finishes", async () => {
    const held = batch(path("held"), "--participant-label", "3", "--slurm", "--sbatch=--hold");
    await waitUntil(() => held.said.stderr.includes("It is held"));
    slurm.ask(.../scontrol release \d+/.exec(held.said.stderr)[0].split(" "));
    expect(await held.ended).toMatchObject({ status: 0, stdout: expect.stringMatching("1 done") });
  });

  test("Ctrl-C leaves the job running, and cancel stops its running and its waiting tasks", async () => {
    writeFileSync(path("hold", "1"), "");
    const watcher = batch(path("back\\slash %j"), "--slurm", "--jobs", "1");
    await heldAt(path("hold", "1"));
    watcher.child.kill("SIGINT");
    expect((await watcher.ended).status).toBe(130);
    expect(slurm.ask("squeue", "--noheader", "--format=%T").stdout).toMatch("RUNNING");
    expect((await start("cancel", path("back\\slash %j")).ended).stdout).toMatch(
      "0 done, 0 up to date, 4 failed",
    );
    expect(slurm.ask("squeue", "--noheader").stdout).toBe("");
    expect(
      readFileSync(path("back\\slash %j", "model-method_cohort.tsv"), "utf8").match(
        /The batch was cancelled/g,
      ),
    ).toHaveLength(4);
    expect(existsSync(path("back\\slash %j", "sub-1"))).toBe(false);
  });

  test("a refusal is passed on, a job that cannot start says why, and one that Slurm has forgotten has ended", async () => {
    const folder = path("refused");
    expect(await batch(folder, "--slurm", "--partition", "none").ended).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/sbatch failed: .*invalid partition/i),
    });
    const waiting = batch(folder, "--slurm", "--time", "61");
    await waitUntil(() => waiting.said.stderr.includes("waiting because of PartitionTimeLimit"));
    waiting.child.kill();
    await waiting.ended;
    writeFileSync(
      join(folder, ".axonlab", "run-2", "job.json"),
      JSON.stringify({ id: "99999", taskCount: 3, states: { 0: "TIMEOUT" } }),
    );
    const { stderr } = await start("watch", folder).ended;
    expect(stderr).toMatch("sub-1 failed: Slurm task 99999_0 reached its time limit");
    expect(stderr).toMatch("sub-2 failed: Slurm task 99999_1 ended before this scan was done");
  });
});
