// The commands of the methods follow from the methods' declarations.
import { beforeAll, expect, test } from "@jest/globals";
import { readdirSync, readFileSync } from "node:fs";
import { createProgram } from "../../lib/src/cli/program.js";
import { flaggedOptions } from "../../lib/src/core/options/flag-names.js";
import * as ax from "../../lib/src/index.js";
import { commandOf, METHODS, MODEL_METHODS } from "../../lib/src/methods/catalogue.js";
import { expectRefusal, QUIET, sameBytes, scratchFolder } from "../../lib/test-support/helpers.js";
import { writeCohort } from "../support/cohort.js";
import { axonlab } from "../support/programs.js";

const path = scratchFolder();
const program = createProgram({ version: "", extend() {} });
const run = (...words) => axonlab(words, { cwd: path() });
const scan = "dwi.nii";

beforeAll(async () => {
  await writeCohort(path("study"), ["01"]);
  await ax.writeDwi((await ax.simulatePhantom({ shape: [10, 10, 6] })).dwi, path(scan));
});

test.each([...METHODS, ...MODEL_METHODS].map((method) => [method.name, method]))(
  "every option of %s has a flag, whose help has its default",
  (_, method) => {
    const { options } = commandOf(method).reduce(
      (parent, word) => parent.commands.find((command) => command.name() === word),
      program,
    );
    const flagged = flaggedOptions(method.options);
    expect(new Set(flagged.map(([name]) => name.split(".")[0]))).toEqual(
      new Set(Object.keys(method.options)),
    );
    for (const [name, { defaultText }] of flagged) {
      const flag = options.find((each) => each.attributeName() === name);
      expect([name, flag.description.includes("Default: ")]).toEqual([name, !!defaultText]);
    }
  },
);

test("no command has a default of its own, or two flags for one name", () => {
  const visit = ({ options, commands }) => [options, ...commands.flatMap(visit)];
  for (const flags of visit(program)) {
    const valued = flags.filter(({ negate }) => !negate);
    expect(
      valued.filter(({ defaultValue }) => defaultValue !== undefined).map(({ long }) => long),
    ).toEqual([]);
    expect(new Set(valued.map((flag) => flag.attributeName())).size).toBe(valued.length);
  }
});

test("a flag gives what the option gives in a cell, and the fit is saved with its methods text", async () => {
  const flags = [
    "--solver",
    "mix",
    "--max-generations",
    "2",
    "--population-size",
    "4",
    "--no-fit-s0",
  ];
  const { status, stderr } = run(
    "fit",
    "ivim",
    scan,
    "--out",
    "a",
    "--save",
    "a",
    "--methods-text",
    ...flags,
  );
  expect(status === 0 || stderr).toBe(true);
  const options = { solver: "mix", maxGenerations: 2, populationSize: 4, fitS0: false, ...QUIET };
  const fit = await ax.models.ivim().fit(await ax.readDwi(path(scan)), options);
  const saved = await ax.readFit(path("a"));
  expect(sameBytes(saved.maps.perfusion.data, fit.maps.perfusion.data)).toBe(true);
  expect(readFileSync(path("a_methods.txt"), "utf8")).toBe(`${fit.methodsText()}\n`);
});

test("an output that exists is refused before the scan is read", () => {
  expect(run("adc", scan, "--out", "b", "--maps", "all").status).toBe(0);
  expect(readdirSync(path()).filter((name) => name.startsWith("b_"))).toHaveLength(3);
  expect(run("gqi", "absent.nii", "--out", "b").stderr).toMatch(/b_status.nii.gz exists already/);
});

test("a batch's options are its method's flags, and are checked before any task starts", async () => {
  const plan = (options, task = {}) =>
    ax.planBatch(path("study"), path("results"), { run: "dti", options, ...task });
  await ax.runBatch(path("study"), path("results"), {
    run: "dti",
    flags: ["--method", "ols"],
    ...QUIET,
  });
  expect((await plan({ method: "ols" }, QUIET)).scans[0].action).toBe("keep");
  expect((await plan({ method: "nls" }, QUIET)).scans[0].action).not.toBe("keep");
  await expectRefusal(() => plan({ method: "fast" }), "invalid-option", /ols/);
  await expectRefusal(() => plan({ mask: "mask.nii" }), "invalid-option", /same for every scan/);
  const warnings = [];
  await plan({ metod: "ols" }, { onWarning: (message) => warnings.push(message) });
  expect(warnings).toContain("dti has no option metod, which is ignored. Did you mean method?");
});
