import { expect, jest, test } from "@jest/globals";
import { JOB_MODULES } from "./jobs.js";

/** The jobs that a fresh thread knows once it has done this. */
async function jobsAfter(load) {
  jest.resetModules();
  await load();
  return (await import("./parallel/job.js")).jobNames();
}

const loadAsWorker = (name) => async () => (await import("./jobs.js")).loadJob(name);
const prefixOf = (name) => name.split("/")[0];

test("a worker finds every job of the library, and the table has no idle line", async () => {
  const all = await jobsAfter(async () => {
    await import("./index.js");
    for (const load of Object.values((await import("./jobs.js")).JOB_MODULES)) await load();
  });
  const prefixes = [...new Set(all.map(prefixOf))];
  expect(Object.keys(JOB_MODULES).filter((prefix) => !prefixes.includes(prefix))).toEqual([]);

  const lost = [];
  for (const prefix of prefixes) {
    const found = await jobsAfter(loadAsWorker(`${prefix}/any`));
    lost.push(...all.filter((name) => prefixOf(name) === prefix && !found.includes(name)));
  }
  expect(lost).toEqual([]);
});

test("a prefix that the table lacks loads the voxelwise methods", async () => {
  const ofMethods = await jobsAfter(() => import("./methods/index.js"));
  expect(ofMethods).not.toEqual([]);
  for (const name of ["new-method/fit", "constructor/fit"])
    expect(await jobsAfter(loadAsWorker(name))).toEqual(ofMethods);
});

test("a name cannot be given to two jobs", async () => {
  const { defineJob, findJob } = await import("./parallel/job.js");
  const first = defineJob("twice/named", () => () => {});
  expect(() => defineJob("twice/named", () => () => {})).toThrow("Two jobs are named twice/named");
  expect(findJob("twice/named")).toBe(first);
});
