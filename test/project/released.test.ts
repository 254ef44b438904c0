// Holds the present API and flags to the record of the release, which nothing regenerates.
import { addJupyterCommands } from "@axonlab/kernel/commands";
import { runCli } from "@axonlab/lib/cli";
import { beforeAll, describe, expect, test } from "@jest/globals";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as ax from "../../lib/src/index.js";
import { breaksOfCommands, createParser } from "../released/commands.js";
import { breaksOfTypes } from "../released/types.js";
import { breaksOfValues } from "../released/values.js";
import { ROOT } from "../support/paths.js";

const RECORD = join(ROOT, "test", "released", "0.1.0");
const RELEASED_PATH = join(RECORD, "api.d.ts");
const RELEASED = readFileSync(RELEASED_PATH, "utf8");
const VALUES = JSON.parse(readFileSync(join(RECORD, "values.json"), "utf8"));
const COMMANDS = JSON.parse(readFileSync(join(RECORD, "commands.json"), "utf8"));

/**
 * Choices that results have gained since the release, each after the text that it extends.
 * Only a program that lists every case notices one, so they are allowed, but never in silence.
 */
const NEW_CHOICES = [
  ["type SchemePanel = (typeof PANELS)[number]", '"encodings"'],
  ["type FitMethod = (typeof FIT_METHODS)[number]", '"nls"'],
  ["type FitStatus = (typeof FitStatus)[keyof typeof FitStatus]", "8"],
  ['"header" | "none";\n    vectorAxes: "world" | "fsl"', '"voxel" | "lps"'],
  ['"small_64D" | "small_101D"', '"cat_cord" | "btensor_crystal"'],
];

function edited(text, edits) {
  return edits.reduce((result, [before, after]) => {
    expect(result.includes(before) || before).toBe(true);
    return result.replace(before, after);
  }, text);
}

describe("what was released", () => {
  test("still type-checks as it was used", () => {
    const widened = NEW_CHOICES.map(([text, choices]) => [text, `${text} | ${choices}`]);
    const texts = { [RELEASED_PATH]: edited(RELEASED, widened) };
    const present = join(ROOT, "lib", "dist", "index.d.ts");
    expect(breaksOfTypes(RELEASED_PATH, present, texts)).toEqual([]);
  });

  test("is still there at run time", () => {
    expect(breaksOfValues(VALUES, ax)).toEqual([]);
  });

  test("is still accepted by the command line", async () => {
    const parse = createParser({ runCli, addJupyterCommands });
    expect(await breaksOfCommands(COMMANDS, parse)).toEqual([]);
  });
});

describe("in the declarations", () => {
  const breaksAfter = (edits) => {
    const path = join(RECORD, "changed.d.ts");
    return breaksOfTypes(RELEASED_PATH, path, { [path]: edited(RELEASED, edits) });
  };

  // What the break is, the text before and after it, and the start of the report.
  // prettier-ignore
  const PLANTED = [
    ["a lost function", "function orientationOf(", "function orientation(", "orientationOf is gone"],
    ["a lost type", "export declare interface Qform", "declare interface Qform", "Qform is gone"],
    ["a lost member of a namespace", "export { noddi, ", "export { ", "models.noddi is gone"],
    ["a lost option", "    margin?: number;\n", "", "brainMask(options).margin is gone"],
    ["a lost option of a method", "        normalize?: boolean;\n", "", "HarmonicsFit.tissueFractions(options).normalize is gone"],
    ["a lost option within an option", "        l2?: number;\n", "", "penalties[].l2 is gone"],
    ["a lost member of what a callback gets", "    readonly cosine: number;\n", "", "(measurement).cosine is gone"],
    ["a lost optional member of a result", "    readonly qValue?: number;\n", "", "qValue is gone"],
    ["a lost getter", "    get colorFa(): Volume;\n", "", "DtiFit.colorFa is gone"],
    ["a lost static method", "static zeros(", "static empty(", "Volume.zeros is gone"],
    ["a lost inherited method", "    rmse(", "    private rmse(", "AdcFit.rmse is gone"],
    ["a lost overload", "    withEqual(name: Axis, source: Axis): this;\n", "", "MultiCompartmentModel.withEqual fails"],
    ["a lost base class", "class InputError extends AxonlabError", "class InputError extends Error", "InputError fails"],
    ["a narrower option", '"brute2fine" | "mix" | "amico"', '"brute2fine" | "mix"', "ModelFitOptions fails"],
    ["a new required option", "    spherical?: boolean;", "    spherical?: boolean; order: number;", "shellMeans fails"],
    ["a narrower parameter of a method", "prox(x: ArrayLike<number>", "prox(x: Float64Array", "NonNegativity.prox fails"],
    ["a narrower constructor", "constructor(axes: readonly ArrayLike<number>[])", "constructor(axes: Vec3[])", "new Sphere fails"],
    ["an argument that became required", "spiralDirections(count?:", "spiralDirections(count:", "spiralDirections fails"],
    ["a result that became a promise", "listDatasets(): DatasetInfo[]", "listDatasets(): Promise<DatasetInfo[]>", "listDatasets fails"],
    ["a result of a wider class", "LeastSquaresOptions): Promise<DtiFit>", "LeastSquaresOptions): Promise<LogLinearFit>", "fitDti fails"],
    ["a member that may be absent", "readonly gfa: Volume;", "readonly gfa?: Volume;", "CsdFit.gfa fails"],
    ["a member that became read-only", "    total: number;", "    readonly total: number;", "Progress.total fails"],
    ["a new abstract member", "    value(x: ArrayLike<number>): number;", "    value(x: ArrayLike<number>): number; abstract slope(): number;", "RegularizationTerm.slope is a new abstract"],
  ];
  let found;

  beforeAll(() => {
    found = breaksAfter(PLANTED.map(([, before, after]) => [before, after]));
  });

  test.each(PLANTED)("%s is a break", (_, __, ___, report) => {
    expect(found).toContainEqual(expect.stringContaining(report));
  });

  test("new options, members and private parts, and wider parameters, are no break", () => {
    const growth = [
      ["    margin?: number;", '    margin?: number | "auto"; passes?: number;'],
      ["    get colorFa(): Volume;", "    readonly colorFa: Volume; private more; mk(): Volume;"],
      ["    readonly isB0: boolean;", "    readonly isB0: boolean; readonly bDelta: number;"],
      ["readDwi(path: string,", "readDwi(path: string | Uint8Array,"],
    ];
    expect(breaksAfter(growth)).toEqual([]);
  });
});

describe("at run time", () => {
  test.each([
    ["fitDti is gone.", { fitDti: undefined }],
    ["fitDti is no longer a function.", { fitDti: class {} }],
    ["models.smt is gone.", { models: { ...ax.models, smt: undefined } }],
    ["FitStatus.ok was 1, and is 9.", { FitStatus: { ...ax.FitStatus, ok: 9 } }],
    ["AcquisitionScheme.select is gone.", { AcquisitionScheme: class {} }],
    ["AcquisitionScheme.length is gone.", { AcquisitionScheme: class {} }],
    ["AcquisitionScheme.fromQValues is gone.", { AcquisitionScheme: class {} }],
    ["InputError no longer extends AxonlabError.", { InputError: class extends Error {} }],
  ])("it is reported that %s", (report, changes) => {
    expect(breaksOfValues(VALUES, { ...ax, ...changes })).toContain(report);
  });
});

describe("on the command line", () => {
  const flag = (command, long) => command.options.find((option) => option.long === long);
  const drop = (command, long) =>
    command.options.splice(command.options.indexOf(flag(command, long)), 1);

  // prettier-ignore
  test.each([
    ["a lost command", "watch", (command) => command.name("follow"), "unknown command"],
    ["a lost flag", "dti", (command) => drop(command, "--maps"), "--maps 1 is refused"],
    ["a lost flag of a command that hands flags on", "batch", (command) => drop(command, "--jobs"), "--jobs"],
    ["a lost short form", "run", (command) => (flag(command, "--parameter").short = undefined), "-p a=1 is refused"],
    ["a lost choice", "dti", (command) => flag(command, "--method").choices(["wls"]), "--method ols is refused"],
    ["a switch that takes a value", "dti", (command) => (flag(command, "--force").required = true), "--force is refused"],
    ["a flag that takes no value", "dti", (command) => (flag(command, "--mask").required = false), "--mask 1 is refused"],
    ["a new mandatory flag", "dti", (command) => command.requiredOption("--site <name>"), "--site"],
    ["a new required argument", "cancel", (command) => command.argument("<why>"), "missing required argument"],
    ["a lost optional argument", "lab", (command) => command.registeredArguments.pop(), "too many arguments"],
  ])("%s is a break", async (_, name, plant, report) => {
    const parse = createParser({ runCli, addJupyterCommands }, (program) =>
      plant(program.commands.find((command) => command.name() === name)),
    );
    const breaks = await breaksOfCommands({ [name]: COMMANDS[name] }, parse);
    expect(breaks).toEqual([expect.stringContaining(report)]);
  });
});
