import { afterAll, describe, expect, test } from "@jest/globals";
import { mkdirSync, writeFileSync } from "node:fs";
import { stripVTControlCharacters } from "node:util";
import { scratchFolder } from "../../lib/test-support/helpers.js";
import { KernelClient } from "../support/kernel-client.js";

const path = scratchFolder();
const kernel = new KernelClient(path());
afterAll(async () => expect(await kernel.shutDown()).toBe(0));

/** The text of a cell's result; undefined if it has none. */
async function valueOf(code) {
  const { reply, outputs } = await kernel.run(code);
  expect(reply.evalue ?? reply.status).toBe("ok");
  return outputs.find(({ type }) => type === "execute_result")?.data["text/plain"];
}

async function errorOf(code, interruptOn) {
  const { reply, outputs } = await kernel.run(code, interruptOn);
  const error = outputs.find(({ type }) => type === "error");
  expect([reply.status, reply.ename]).toEqual(["error", error.ename]);
  return { ...error, outputs, text: stripVTControlCharacters(error.traceback.join("\n")) };
}

async function ask(type, marked) {
  const [before, after] = marked.split("|");
  return (await kernel.send(type, [{ code: before + after, cursor_pos: [...before].length }]))[0]
    .reply;
}

describe("cells", () => {
  test("share variables, functions, classes, enums and types, and can declare them again", async () => {
    await valueOf(`
      interface Point { x: number }
      enum Side { Left, Right }
      const early = twice(2);
      const { mask, deep: [first, second = 7], ...others } = { mask: 1, deep: [2], z: 3 };
      function twice(n: number) { return factor() * n; }
      function factor() { return 2; }
      export class Box { static count = 5; }
      let unset;`);
    expect(
      await valueOf(
        "const p: Point = { x: Side.Right }; JSON.stringify([{ mask }, first, second, others, early, Box.count, unset, p])",
      ),
    ).toBe(`'[{"mask":1},2,7,{"z":3},4,5,null,{"x":1}]'`);
    await valueOf('function factor() { return 10; }\nconst mask = "text";');
    expect(await valueOf("twice(mask.length)")).toBe("40");
  });

  test("show their last expression, but not a declaration or an assignment", async () => {
    expect(await valueOf("let total = 1")).toBeUndefined();
    expect(await valueOf("total += 1")).toBeUndefined();
    expect(await valueOf("total; // two")).toBe("2");
    expect(await valueOf("")).toBeUndefined();
  });

  test("can await at the top level", async () => {
    const code =
      "async function* count() { yield 1; yield 2; }\nlet sum = await Promise.resolve(4);\nfor await (const n of count()) sum += n;\nsum";
    expect(await valueOf(code)).toBe("7");
  });

  test("import Node's modules, and ES modules and packages beside the notebook, once they exist", async () => {
    const code = `import { answer } from "./local.mjs";\nimport only from "only-esm";\nimport { basename } from "node:path";\n[answer + 1, only, (await import("./local.mjs")).answer, basename("a/b")]`;
    expect((await errorOf(code)).evalue).toMatch(/Cannot find module/);
    writeFileSync(path("local.mjs"), "export const answer = await Promise.resolve(41);");
    mkdirSync(path("node_modules", "only-esm"), { recursive: true });
    writeFileSync(
      path("node_modules", "only-esm", "package.json"),
      '{ "type": "module", "exports": { "import": "./main.js" } }',
    );
    writeFileSync(path("node_modules", "only-esm", "main.js"), 'export default "esm";');
    expect(await valueOf(code)).toBe("[ 42, 'esm', 41, 'b' ]");
  });

  test("lose none of their output, and keep its order", async () => {
    const { outputs } = await kernel.run(
      'for (let i = 0; i < 30000; i++) console.log(i);\ndisplay("mid");\nconsole.error("é");\nprocess.stdout.write("end");\n1',
    );
    const text = outputs.map((output) => output.text ?? `<${output.data["text/plain"]}>`).join("");
    expect(text).toBe(
      `${Array.from({ length: 30000 }, (_, i) => `${i}\n`).join("")}<'mid'>é\nend<1>`,
    );
    expect(outputs.at(-3).name).toBe("stderr");
  });
});

describe("models", () => {
  test("complete their parameters' names, and a misspelt one does not run", async () => {
    await valueOf(`import * as lib from "axonlab";
      const pair = new lib.MultiCompartmentModel({ axon: lib.compartments.stick(), rest: lib.compartments.ball() });
      const fitted = await lib.models.smt().fit((await lib.simulatePhantom({ shape: [8, 8, 5] })).dwi);`);
    expect((await ask("complete_request", "fitted.maps.in|")).matches).toEqual(["intra"]);
    for (const call of ['pair.withFree("axon.p|', 'pair.withFixed({ "axon.p|": 1 })'])
      expect(await ask("complete_request", call)).toMatchObject({
        matches: ["axon.parallel"],
        cursor_start: call.indexOf("axon"),
      });
    expect((await errorOf('pair.withFixed({ "axon.paralel": 1e-3 })')).text).toMatch(
      /axon\.parallel/,
    );
    expect((await errorOf("fitted.maps.intr")).text).toMatch(/intra/);
  });

  test("a function that reads an earlier cell's variable is told to pass it", async () => {
    await valueOf(
      "const gain = 3; const ones = lib.Volume.zeros({ shape: [40, 40, 40] }).map(() => 1);",
    );
    expect(
      (await errorOf("await lib.mapVoxels(ones, (values) => gain * values[0])")).evalue,
    ).toMatch(/"gain".*uses: \{ gain \}/);
    expect(
      await valueOf(
        "(await lib.mapVoxels(ones, (values) => gain * values[0], { uses: { gain } })).data.at(-1)",
      ),
    ).toBe("3");
  });
});

describe("the library", () => {
  test("is imported from an empty folder, and a cell's names do not disturb it", async () => {
    await valueOf('import * as ax from "axonlab";\nconst performance = 0.9, Map = "taken";');
    expect(
      await valueOf(
        "const { dwi } = await ax.simulatePhantom({ shape: [16, 16, 10] });\nconst fit = await ax.fitDti(dwi);\nfit.fa.shape",
      ),
    ).toBe("[ 16, 16, 10 ]");
    expect(
      await valueOf(
        'import { Volume } from "axonlab";\nfit.fa instanceof Volume && require("axonlab").Volume === Volume',
      ),
    ).toBe("true");
  });

  test("has its types, typed arrays included", async () => {
    expect((await errorOf("await ax.fitDti(dwi, { method: 'best' })")).evalue).toMatch(
      /"best".*not assignable/,
    );
    for (const array of ["fit.fa.data", "dwi.scheme.bValues", "dwi.series(0, 0, 0)"]) {
      expect((await errorOf(`${array}.nothing`)).evalue).toMatch(/'nothing' does not exist/);
    }
  });

  test("completes and explains itself", async () => {
    expect(await ask("complete_request", '"😀"; ax.fitD|')).toMatchObject({
      matches: ["fitDsi", "fitDti", "fitDtiVoxel"],
      cursor_start: 8,
      cursor_end: 12,
    });
    expect((await ask("complete_request", "fit.|")).matches).toContain("colorFa");
    expect((await ask("inspect_request", "fit.md|")).data["text/plain"]).toMatch(
      /Mean diffusivity, in mm²\/s/,
    );
    expect((await ask("inspect_request", "ax.fitDti(dwi, |")).data["text/plain"]).toMatch(
      /Fits a diffusion tensor/,
    );
    expect((await ask("is_complete_request", "function f() {|")).status).toBe("incomplete");
  });

  test("draws a last value, and displayed ones as they were at the time", async () => {
    const { outputs } = await kernel.run(
      'const shown = fit.fa.map((v) => v);\ndisplay(shown);\nshown.data.fill(0);\ndisplay({ [Symbol.for("Jupyter.display")]: () => ({ "text/html": "<b>own</b>" }) });\nshown',
    );
    expect(outputs.map(({ type }) => type)).toEqual([
      "display_data",
      "display_data",
      "execute_result",
    ]);
    expect(Object.keys(outputs[2].data).sort()).toEqual([
      "application/vnd.axonlab.volume.v1+json",
      "image/png",
      "text/plain",
    ]);
    expect(outputs[0].data["image/png"]).not.toBe(outputs[2].data["image/png"]);
    expect(outputs[1].data["text/html"]).toBe("<b>own</b>");
  });
});

describe("errors", () => {
  test("point at the line, through types, blank lines and earlier cells", async () => {
    await valueOf(
      "type Unused = {\n  a: 1;\n};\n\nfunction explode(thing: any) {\n  // comment\n  return thing.missing.deeper;\n}",
    );
    const { ename, text } = await errorOf("interface Gone {}\n\nconst kept = 5;\nexplode({});");
    expect(ename).toBe("TypeError");
    expect(text).toMatch(
      /line 7, in explode\n +return thing\.missing\.deeper;\n +\^\nIn \[\d+\], line 4\n +explode\(\{\}\);\n {4}\^$/,
    );
    expect(await valueOf("kept")).toBe("5");
  });

  test("of types point at the expression, and nothing runs", async () => {
    const { ename, text, outputs } = await errorOf(
      'console.log("ran");\nconst n: number = dwi.nope;',
    );
    expect([ename, outputs.length]).toEqual(["TypeScriptError", 1]);
    expect(text).toMatch(/line 2\n.*dwi\.nope;\n {26}\^{4}$/);
  });

  test("of the library give its message and the awaiting line, without its insides", async () => {
    const { ename, text } = await errorOf(
      'await null;\n\nconst lost = await ax.readDwi("absent.nii");',
    );
    expect(ename).toBe("InputError");
    expect(text).toMatch(/^InputError: Cannot read absent\.nii.*\nIn \[\d+\], line 3\n.*\n.*\^$/);
  });

  test("drop the cells queued behind, as in Run All", async () => {
    const outcomes = await kernel.send("execute_request", [{ code: "throw 1" }, { code: "2" }]);
    expect(outcomes.map(({ reply }) => reply.status)).toEqual(["error", "aborted"]);
    expect(await valueOf("3")).toBe("3");
  });

  test("that nothing awaits are printed, and the kernel lives", async () => {
    const { outputs } = await kernel.run(
      'Promise.reject(new Error("stray"));\nsetTimeout(() => { throw new Error("late"); });\nawait new Promise((r) => setTimeout(r, 200));',
    );
    expect(outputs.map(({ text }) => text).join("")).toMatch(/stray[^]*late/);
  });
});

describe("an interrupt", () => {
  const SLEEP = "await new Promise((resume) => setTimeout(resume, 5))";

  test.each([
    ["a loop", 'console.log("go"); for (;;) ticks++;'],
    ["a loop after an await", `${SLEEP}; console.log("go"); for (;;) ticks++;`],
    [
      "a loop of awaits that catches errors",
      `console.log("go"); for (;;) { try { ticks++; ${SLEEP}; } catch {} }`,
    ],
    ["a loop of resolved promises", 'console.log("go"); for (;;) { ticks++; await null; }'],
    ["a loop that prints", 'for (;;) { ticks++; console.log("go"); }'],
    ["a loop that draws", 'console.log("go"); ticks++; for (;;) { ticks++; display(fit.fa); }'],
    [
      "a loop in a timer",
      'await new Promise(() => setTimeout(() => { console.log("go"); for (;;) ticks++; }));',
    ],
    ["an endless wait", 'ticks++; console.log("go"); await new Promise(() => {});'],
  ])("stops %s and keeps the variables", async (_, code) => {
    await valueOf("let ticks = 0;");
    expect((await errorOf(code, "go")).ename).toBe("Interrupted");
    expect(
      await valueOf(
        `const then = ticks; for (let i = 0; i < 10; i++) ${SLEEP}; [then > 0, ticks - then, dwi.frameCount]`,
      ),
    ).toBe("[ true, 0, 96 ]");
  });

  test("stops a solve, whose chart was updated as it ran, and keeps its last iterate", async () => {
    const code = `
      const diagonal = ax.diagonalize(fit.fa);
      const operator = new ax.LinearOperator([[1]], diagonal.indices, diagonal.weights);
      setTimeout(() => console.log("go"), 3500);
      await ax.solve(operator, ax.toDataVector(fit.md), { maxIterations: 1e9, relativeTolerance: 0, xTolerance: 0 });`;
    const { outputs } = await errorOf(code, "go");
    const charts = outputs.filter(({ data }) => data?.["application/vnd.vegalite.v5+json"]);
    expect(charts.at(-1).type).toBe("update_display_data");
    expect(await valueOf("ax.interruptedSolution().iterations > 10")).toBe("true");
  });

  test("stops a library call, whose bar showed the time left, and the pool still works", async () => {
    const code =
      'let ending = "running";\nconst long = ax.simulatePhantom({ shape: [150, 150, 100] });\nlong.catch((error) => (ending = error.name));\nawait long;';
    const { outputs, text } = await errorOf(code, " left");
    const bars = outputs.filter(({ transient }) => transient?.display_id);
    expect(bars[0].type).toBe("display_data");
    expect(bars[0].data["text/html"]).toMatch(/<progress.*Simulating the phantom/);
    expect(bars.at(-1)).toMatchObject({
      type: "update_display_data",
      data: { "text/plain": "Simulating the phantom: stopped" },
    });
    expect(text).toMatch(/line 4/);
    expect(
      await valueOf(
        "await long.catch(() => {});\n[ending, (await ax.fitDti(dwi)).fa.data.every((v, i) => v === fit.fa.data[i])]",
      ),
    ).toBe("[ 'Interrupted', true ]");
  });
});
