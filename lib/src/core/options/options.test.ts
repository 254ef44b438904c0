import { expect, test } from "@jest/globals";
import fc from "fast-check";
import { readFileSync } from "node:fs";
import { SEEDED } from "../../../test-support/helpers.js";
import { VERSION } from "../version.js";
import { flagsOf } from "./flag-names.js";
import * as option from "./option.js";
import { nearestName, settle, warnOfIdle, wasGiven } from "./settle.js";

const TABLE = {
  stepSize: option.number({ help: "One step.", unit: "mm", above: 0, defaultText: "half a voxel" }),
  maxPeaks: option.integer({ help: "The most.", min: 1, max: 10, default: 3 }),
  mode: option.choice(["fast", "exact"], { help: "The mode.", default: "fast" }),
  smooth: option.boolean({ help: "Smooths.", default: true }),
  fix: option.of("named value")({ help: "Fixes." }),
  responses: option.of("response")({
    help: "Responses.",
    flag: { members: { csf: { name: "csf-response", help: "That of CSF." } } },
  }),
};

function settled(given) {
  const warnings = [];
  return [settle("track", TABLE, { ...given, onWarning: (each) => warnings.push(each) }), warnings];
}

test("defaults are filled in, and undefined and null count as absent", () => {
  const [settings, warnings] = settled({ maxPeaks: undefined, mode: null, smooth: 0, threads: 2 });
  expect(settings).toMatchObject({ maxPeaks: 3, mode: "fast", smooth: false, threads: 2 });
  expect([settings.stepSize, warnings]).toEqual([undefined, []]);
});

test.each([
  [{ stepSize: 0 }, /stepSize is 0, but must be a finite number, above 0/],
  [{ maxPeaks: 2.5 }, /whole number/],
  [{ maxPeaks: "2" }, /maxPeaks is "2"/],
  [{ mode: "slow" }, /one of: fast, exact/],
  [{ smooth: "false" }, /must be true or false/],
])("%j is refused", (given, message) => expect(() => settled(given)).toThrow(message));

test("options that are no object are refused", () => {
  expect(() => settle("track", TABLE, 3)).toThrow("The options of track must be an object.");
});

test("an unknown option is named with the nearest, or else with all", () => {
  expect(settled({ step_size: 1, step: 1, colour: "red", other: undefined })[1]).toEqual([
    "track has no option step_size, which is ignored. Did you mean stepSize?",
    "track has no option step, which is ignored. Did you mean stepSize?",
    "track has no option colour, which is ignored. It takes: stepSize, maxPeaks, mode, smooth, fix, responses.",
  ]);
});

test("a name with any one letter dropped, doubled or replaced finds its way back", () => {
  const names = ["stepSize", "maxPeaks", "responses", "minPeakAmplitude", "peakThreshold"];
  const slip = fc.constantFrom(
    () => "",
    (letter) => letter + letter,
    () => "q",
  );
  fc.assert(
    fc.property(fc.constantFrom(...names), fc.nat(), slip, (name, place, change) => {
      const at = place % name.length;
      return nearestName(name.slice(0, at) + change(name[at]) + name.slice(at + 1), names) === name;
    }),
    SEEDED,
  );
});

test("settings can be handed on without a warning, and still know what the user gave", () => {
  const [settings, warnings] = settled({ mode: "exact" });
  const inner = settle("inner", { maxPeaks: TABLE.maxPeaks }, { ...settings, label: "Tracking" });
  expect([wasGiven(inner, "mode"), wasGiven(inner, "maxPeaks")]).toEqual([true, false]);
  warnOfIdle(inner, ["mode", "maxPeaks"], "on one voxel");
  expect(warnings).toEqual(["mode has no effect on one voxel."]);
});

test("help has the unit, the range and the default", () => {
  expect(option.describeOption(TABLE.stepSize)).toBe(
    "One step. Unit: mm. Range: above 0. Default: half a voxel.",
  );
  expect(option.describeOption(option.withDefault(TABLE.maxPeaks, 5))).toBe(
    "The most. Range: a whole number, from 1 to 10. Default: 5.",
  );
});

test("options become the flags that stand for them", () => {
  const given = { maxPeaks: 2, smooth: false, fix: { axis: [1, 0, 0] }, responses: { csf: "a b" } };
  expect(flagsOf(TABLE, given)).toEqual([
    "--max-peaks",
    "2",
    "--no-smooth",
    "--fix",
    "axis=1,0,0",
    "--csf-response",
    "a b",
  ]);
  expect(() => flagsOf(TABLE, { stepSize: new Map() })).toThrow(/stepSize must travel/);
});

test("the version that fits record is the package's", () => {
  const { version } = JSON.parse(
    readFileSync(new URL("../../../../package.json", import.meta.url)),
  );
  expect(VERSION).toBe(version);
});
