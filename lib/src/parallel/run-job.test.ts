import { expect, test } from "@jest/globals";
import { setTimeout as sleep } from "node:timers/promises";
import { expectRefusal } from "../../test-support/helpers.js";
import { probeJob, roundsJob } from "../../test-support/jobs.js";
import { InputError } from "../core/errors.js";
import { sharedArray } from "../core/memory.js";
import { setTaskHost } from "../core/task.js";
import { runJob } from "./run-job.js";

function probe(count, behaviour, options = {}, waitsForWorker = true) {
  const [visits, threads] = [sharedArray("int32", count), sharedArray("int32", count)];
  const joined = waitsForWorker ? sharedArray("int32", 1) : undefined;
  const plan = {
    label: "Probing",
    parameters: { visits, threads, joined, behaviour },
    count,
    chunkSize: 7,
  };
  return { visits, threads, done: runJob(probeJob, plan, { threads: 2, ...options }) };
}

async function workersUsed() {
  const { visits, threads, done } = probe(300, "slow");
  await done;
  expect(visits.every((count) => count === 1)).toBe(true);
  return [...new Set(threads)].filter(Boolean);
}

test("every item is done once, and the same worker serves job after job", async () => {
  const first = await workersUsed();
  expect(first).toHaveLength(1);
  expect(await workersUsed()).toEqual(first);
});

test("a small job stays on the calling thread", async () => {
  const { threads, done } = probe(30, "slow", { threads: 8 }, false);
  await done;
  expect([...new Set(threads)]).toEqual([0]);
});

test("progress rises from zero to the total", async () => {
  const seen = [];
  await probe(500, "slow", { onProgress: ({ done }) => seen.push(done) }).done;
  expect([seen[0], seen.at(-1)]).toEqual([0, 500]);
  expect(seen.length).toBeGreaterThan(2);
  expect(seen).toEqual(seen.toSorted((a, b) => a - b));
});

test("jobs can overlap", async () => {
  const jobs = [1, 2, 3].map(() => probe(200, "slow", {}, false));
  await Promise.all(jobs.map(({ done }) => done));
  for (const { visits } of jobs) expect([...new Set(visits)]).toEqual([1]);
});

test.each(["slow", "hang"])(
  "aborting a %s job rejects with the reason, and nothing writes afterwards",
  async (behaviour) => {
    const stopper = new AbortController();
    const reason = new Error("enough");
    const onProgress = ({ done }) => done > 0 && stopper.abort(reason);
    const { visits, done } = probe(100_000, behaviour, { signal: stopper.signal, onProgress });
    await expect(done).rejects.toBe(reason);
    const then = visits.slice();
    await sleep(50);
    expect(visits.every((count, item) => count === then[item])).toBe(true);
    expect(await workersUsed()).toHaveLength(1);
  },
);

test("the host's signal stops a job that has a signal of its own", async () => {
  setTaskHost({ signal: AbortSignal.abort("host") });
  const { done } = probe(10, "slow", { signal: new AbortController().signal }, false);
  setTaskHost({});
  await expect(done).rejects.toBe("host");
});

test("a worker's error or death fails the job, and the pool recovers", async () => {
  await expect(probe(300, "throw").done).rejects.toMatchObject({
    name: "RangeError",
    message: "bad chunk",
  });
  await expectRefusal(() => probe(300, "exit").done, "worker-crashed", /code 3/);
  expect(await workersUsed()).toHaveLength(1);
});

test("a refusal on a worker keeps its class, code and cause, as on the calling thread", async () => {
  const error = await probe(300, "refuse").done.catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error).toMatchObject({ code: "odd", message: "bad input", cause: 7 });
  await expectRefusal(() => probe(300, "refuse oddly").done, "odd", /^bad$/);
});

test("a worker sees arrays that reach beyond 4 GiB", async () => {
  // Only the pages that are written take memory.
  const threads = sharedArray("int32", 2 ** 30 + 1000);
  const visits = threads.subarray(2 ** 30 + 500, 2 ** 30 + 800);
  const parameters = { visits, threads, joined: sharedArray("int32", 1), behaviour: "slow" };
  await runJob(
    probeJob,
    { label: "Probing", parameters, count: 300, chunkSize: 7 },
    { threads: 2 },
  );
  expect([...new Set(visits)]).toEqual([1]);
});

test("no chunk starts before the round ahead of it is done, and those of one round overlap", async () => {
  const parameters = {
    finished: sharedArray("int32", 1),
    seen: sharedArray("int32", 400),
    perRound: 4,
  };
  await runJob(
    roundsJob,
    { label: "Iterating", parameters, count: 400, chunkSize: 1, chunksPerRound: 4 },
    { threads: 3 },
  );
  expect(parameters.seen.every((count, item) => count >= item - (item % 4))).toBe(true);
  expect(parameters.seen.some((count, item) => count < item)).toBe(true);
});

test("a bad thread count is refused", async () => {
  await expectRefusal(
    () => probe(10, "slow", { threads: 0 }).done,
    "invalid-option",
    /threads is 0/,
  );
});
