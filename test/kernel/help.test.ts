import { afterAll, beforeAll, describe, expect, test } from "@jest/globals";
import { describeOption } from "../../lib/src/core/options/option.js";
import { TRACK_OPTIONS } from "../../lib/src/tracking/track-options.js";
import { scratchFolder } from "../../lib/test-support/helpers.js";
import { KernelClient } from "../support/kernel-client.js";

const kernel = new KernelClient(scratchFolder()());
afterAll(async () => expect(await kernel.shutDown()).toBe(0));

beforeAll(async () => {
  const { reply } = await kernel.run(`
import * as ax from "axonlab";
import type { DensityOptions } from "axonlab";
let peaks: ax.Peaks, dwi: ax.Dwi;
const model = ax.models.noddi();
/**
 * Doubles a number.
 * @example
 * \`\`\`ts
 * for (const n of [1, 2])
 *   twice(n);
 * \`\`\`
 */
function twice(n: number, options: {
  /** Prints it too. */
  loud?: boolean;
} = {}) { return 2 * n; }`);
  expect(reply.evalue ?? reply.status).toBe("ok");
  // Each cell rewrites the declarations of those before it, which must keep their comments.
  await kernel.run("const later = 1;");
});

/** A bar marks the cursor. */
async function ask(type, marked) {
  const [before, after] = marked.split("|");
  const [{ reply }] = await kernel.send(type, [
    { code: before + after, cursor_pos: before.length },
  ]);
  return reply;
}

const inspect = async (marked) => (await ask("inspect_request", marked)).data["text/plain"];
const page = async (code) => (await kernel.run(code)).reply.payload[0].data["text/plain"];
const unwrapped = (text) => text.replace(/\s+/g, " ");

function expectTrackOptions(text) {
  for (const [name, option] of Object.entries(TRACK_OPTIONS)) {
    expect(text).toContain(`\n  ${name}?: `);
    expect(unwrapped(text)).toContain(describeOption(option));
  }
  expect(unwrapped(text)).toMatch(/stepSize\?: number [^?]*Unit: mm\.[^?]*Default: /);
  expect(text).toMatch(/mode\?: .*"probabilistic"/);
  expect(text).toContain("  mask?: Volume\n");
  expect(text).toContain("  threads?: number\n");
}

describe("Shift-Tab", () => {
  test("shows a function's signature, summary, options and example", async () => {
    expect(await inspect("twi|ce")).toBe(
      [
        "twice(n: number, options?: { loud?: boolean; }): number",
        "Doubles a number.",
        "Options:\n  loud?: boolean\n      Prints it too.",
        "Example:\n  for (const n of [1, 2])\n    twice(n);",
      ].join("\n\n"),
    );
  });

  test.each([
    "ax.tra|ck",
    "ax.track|(peaks)",
    "ax.track(|",
    "await ax.track(peaks, |)",
    "ax.track(peaks, {\n  count: 5,\n  |",
    "ax.track(peaks, { stepS| })",
    "ax.track(peaks, { count: 2 * (3 + |4) })",
    'ax.track(peaks, { mask: find(")"), | })',
  ])("lists each declared option, with its unit and its default, at %j", async (marked) => {
    const text = await inspect(marked);
    expect(text).toMatch(/^track\(source: TrackSource, options\?: TrackOptions\).*\n\nGrows/);
    expectTrackOptions(text);
  });

  test.each([
    ["model.fit(dwi, |)", /^fit\(dwi: Dwi.*\nOptions:.*\n {2}solver\?: "brute2fine"/s],
    ["new ax.AcquisitionScheme(|", /^new AcquisitionScheme\(.*\n {2}b0Threshold\?.*Unit: s\/mm²/s],
    ["ax.track(await ax.fitGqi(|", /^fitGqi\(/],
    ["ax.fitDti(dwi|)", /^let dwi: .*Dwi\n\nfitDti\(/],
    ["ax.DtiFit|", /^class DtiFit\n\n\w/],
  ])("explains %j", async (marked, pattern) => {
    expect(await inspect(marked)).toMatch(pattern);
  });

  test("gives a tooltip HTML, which fits any width, with the types' brackets escaped", async () => {
    const html = (await ask("inspect_request", "ax.track|")).data["text/html"];
    expect(html).toContain("Promise&#60;Tractogram&#62;</pre>");
    expect(html).toMatch(/<code>stepSize\?: number<\/code>.*Unit: mm\..*<b>Example<\/b>/s);
  });

  test("on an option shows that option alone", async () => {
    expect(unwrapped(await inspect("ax.track(peaks, { step|Size: 1 })"))).toBe(
      `(property) TrackOptions.stepSize?: number ${describeOption(TRACK_OPTIONS.stepSize)}`,
    );
  });

  test.each(["ax.track(peaks) |", "ax.nothing|", "|"])("finds nothing at %j", async (marked) => {
    expect(await ask("inspect_request", marked)).toMatchObject({ status: "ok", found: false });
  });
});

describe("a cell that ends in a question mark", () => {
  test("explains a function as Shift-Tab does", async () => {
    expect(await page("ax.track?")).toBe(await inspect("ax.track|"));
  });

  test("explains a type, although that is no value", async () => {
    const text = await page("ax.TrackOptions?");
    expect(text).toMatch(/^interface TrackOptions\n/);
    expectTrackOptions(text);
    expect(await page("DensityOptions?")).toMatch(/^interface DensityOptions\n.*\nOptions:\n/s);
    expect(await page("ax.TrackingMode?")).toMatch(/^type TrackingMode = .*"angle"/);
    expect(await page("ax.TrakOptions?")).toBe("ax.TrakOptions is not known.");
  });
});

test("Tab completes the names of options, and their choices", async () => {
  const matches = async (marked) => (await ask("complete_request", marked)).matches;
  expect(await matches("ax.track(peaks, { | })")).toEqual(
    expect.arrayContaining([...Object.keys(TRACK_OPTIONS), "threads"]),
  );
  expect(await matches("ax.track(peaks, { count: 1, stepS| })")).toEqual(["stepSize"]);
  expect(await matches('ax.track(peaks, { mode: "pro|" })')).toEqual(["probabilistic"]);
});
