import { expect, test } from "@jest/globals";
import { decode } from "fast-png";
import { drawn, render } from "../../../test-support/charts.js";
import { expectClose, expectRefusal, vividPixels } from "../../../test-support/helpers.js";
import * as ax from "../../index.js";

const PULSES = { pulseDuration: 0.0106, pulseSeparation: 0.0431 };
const plain = ax.simulateScheme();
const timed = plain.withTimings({ ...PULSES, echoTime: 0.089 });

test("the table has the timings that are known, and G against Δ comes with them", async () => {
  const [without, withTimings] = [await drawn(plain), await drawn(timed)];
  expect(without.text).toContain("6|0|30|1000|60|2500");
  expect(without.text).not.toContain("Δ");
  expect(withTimings.text).toContain("30|1000|0.0561|0.0106|0.0431|0.089");
  expect([without.dots.length, withTimings.dots.length]).toEqual([90 + 96, 90 + 96 + 2]);
});

test("all text follows the theme", async () => {
  expect(new Set((await drawn(timed)).labels.map(({ fill }) => fill))).toEqual(new Set(["#000"]));
  const light = { fill: "#fff" };
  const theme = { title: { color: "#fff" }, style: { "guide-label": light, "guide-title": light } };
  expect(new Set((await drawn(timed, theme)).labels.map(({ fill }) => fill))).toEqual(
    new Set(["#fff"]),
  );
});

test("an axis to the right and front is drawn right and up, in the chart and the still", async () => {
  const scheme = new ax.AcquisitionScheme(
    [1000, 1000],
    [
      [0, 0, 1],
      [-0.6, -0.8, -1e-9],
    ],
  );
  const view = ax.viewScheme(scheme, { panels: ["directions"] });
  const [rim, centre] = (await drawn(view)).dots;
  expectClose([rim.x - centre.x, rim.y - centre.y], [0.6 * 98, -0.8 * 98], 0.1);
  const pixels = vividPixels(decode(Buffer.from(render(view).data["image/png"], "base64")));
  const [top, bottom] = [pixels[0], pixels.at(-1)];
  expectClose([(top.x - bottom.x) / 1.5, (top.y - bottom.y) / 1.5], [0.6 * 98, -0.8 * 98 - 6], 4);
});

test("isolines have their b, stay within the axes, and pass through their shell", async () => {
  const { lines, dots, text } = await drawn(
    ax.viewScheme(timed, {
      panels: ["pulses"],
      isolines: [0, 1000, 1e5],
      separationRange: [0.02, 0.1],
      strengthRange: [0.04, 0.08],
    }),
  );
  expect([lines.length, dots.length]).toEqual([1, 1]);
  const [line] = lines;
  const bValues = line.map(({ datum }) =>
    ax.bFromG(datum.y, { ...PULSES, pulseSeparation: datum.x }),
  );
  expectClose(
    bValues,
    line.map(() => 1000),
    1,
  );
  expectClose([line[0].y, line.at(-1).y], [0, 200], 0.1);
  const nearest = line.find(({ x }) => x >= dots[0].x);
  expectClose([nearest.y], [dots[0].y], 5);
  expect(text).toContain("leave out 60 measurements");
});

test("a large scheme with many δs keeps to the smallest budget, and says what is left out", async () => {
  const indices = Array.from({ length: 5000 }, (_, i) => i);
  const scheme = ax.AcquisitionScheme.fromGradientStrengths(
    indices.map((i) => 0.05 + 0.02 * (i % 11)),
    indices.map((i) => plain.direction(6 + (i % 90))),
    { pulseDuration: indices.map((i) => 0.004 + 0.001 * (i % 7)), pulseSeparation: 0.05 },
  );
  const isolines = Array.from({ length: 16 }, (_, k) => 200 * (k + 1));
  const view = ax.viewScheme(scheme, { maxBytes: 200_000, isolines });
  expect(Buffer.byteLength(JSON.stringify(render(view)))).toBeLessThanOrEqual(200_000);
  expect((await drawn(view)).text).toMatch(
    /first 60 of 77 rows.*6 most used of 7.*\d+% of the points/,
  );
});

test("a lone b0 draws", async () => {
  expect((await drawn(timed.select([0]))).text).toContain("no weighted measurement");
  expect((await drawn(ax.viewScheme(timed.select([0]), { panels: ["pulses"] }))).dots).toEqual([]);
});

test.each([
  [{ isolines: [1000] }, plain, "missing-timing", /pulseDuration \(δ\) and pulseSeparation/],
  [{ panels: ["rainbow"] }, timed, "invalid-option", /pulses/],
  [{ separationRange: [10, 60] }, timed, "implausible-unit", /ms/],
  [{ strengthRange: [0, 300] }, timed, "implausible-unit", /mT\/m/],
  [{ strengthRange: [0.2, 0.1] }, timed, "invalid-option", /low to high/],
  [{ isolines: [1e9] }, timed, "implausible-unit", /1e6/],
  [{ pulseDurations: [0.02] }, timed, "invalid-option", /δ = 0.0106 s/],
])("%j is refused at once", (options, scheme, code, message) =>
  expectRefusal(() => ax.viewScheme(scheme, options), code, message),
);
