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

  test("keep what a numeric loop computes, however it ends and whoever watches", async () => {
    await valueOf(
      "let total = 0, low = 1, high = 2, seen = [];\nfunction watch() { seen.push(total); }",
    );
    const loops = [
      "for (let i = 0; i < 10000; i++) { if (i % 2) continue; total += Math.sqrt(i * i); }",
      "let n = 0; while (true) { [low, high] = [high, low + high]; if (++n === 3) break; }",
      "for (let i = 0; i < 2; i++) { total = i; watch(); }",
      "for (const low of [7]) for (let i = 0; i < 2; i++) total += -low;",
      "let word = ''; for (let i = 0; i < 5000; i++) word += i % 2; total += word.length - 5000;",
      "try { for (;;) { total--; (null as any).x; } } catch {}",
    ];
    const results = [];
    for (const loop of loops)
      results.push(await valueOf(`${loop}\n[total, low, high, ...seen].join()`));
    expect(results).toEqual([
      "'24995000,1,2'",
      "'24995000,5,8'",
      "'1,5,8,0,1'",
      "'-13,5,8,0,1'",
      "'-13,5,8,0,1'",
      "'-14,5,8,0,1'",
    ]);
  });

  test("are followed by the client's expressions, each with a value or an error of its own", async () => {
    const user_expressions = {
      sum: "asked + 1 // A remark.",
      record: "{ asked }",
      nothing: "undefined",
      unknown: "neverDeclared",
      statement: "let asked = 0",
      thrown: 'JSON.parse("{")',
      later: "await Promise.resolve(2 * asked)",
    };
    const [first, second] = await kernel.send("execute_request", [
      { code: "const asked = 41;", user_expressions },
      { code: "", silent: true, user_expressions: { again: "asked" } },
    ]);
    const value = (text) => ({ status: "ok", data: { "text/plain": text }, metadata: {} });
    const error = (ename) => ({ status: "error", ename, traceback: expect.any(Array) });
    expect(first.reply.user_expressions).toMatchObject({
      sum: value("42"),
      record: value("{ asked: 41 }"),
      nothing: value("undefined"),
      unknown: error("TypeScriptError"),
      statement: error("TypeScriptError"),
      thrown: error("SyntaxError"),
      later: value("82"),
    });
    expect([first.reply.status, first.outputs]).toEqual(["ok", []]);
    expect(second.reply).toMatchObject({
      execution_count: first.reply.execution_count,
      user_expressions: { again: value("41") },
    });
  });

  test("can await at the top level", async () => {
    const code =
      "async function* count() { yield 1; yield 2; }\nlet sum = await Promise.resolve(4);\nfor await (const n of count()) sum += n;\nsum";
    expect(await valueOf(code)).toBe("7");
    for (const last of ["String(await (await sum))", "await (sum + '')", "(await [sum]).join()"])
      expect(await valueOf(last)).toBe("'7'");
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

  test("import TypeScript and CommonJS files, which share the library, and follow their edits", async () => {
    const write = (factor) =>
      writeFileSync(path("factor.ts"), `export const factor: number = ${factor};`);
    write(2);
    writeFileSync(path("old.cjs"), "module.exports = { seven: 7 };");
    writeFileSync(
      path("method.ts"),
      `import { Volume } from "axonlab";\nimport { factor } from "./factor.js";\nexport const Own = Volume;\n\nexport function scaled(n: number): number {\n  if (n < 0) throw new Error("negative");\n  return factor * n;\n}`,
    );
    const code = `import { Own, scaled } from "./method.ts";\nimport { factor as given } from "./factor";\nimport { seven } from "./old.cjs";\n[scaled(seven), given, Own === require("axonlab").Volume]`;
    expect(await valueOf(code)).toBe("[ 14, 2, true ]");
    expect((await errorOf('scaled("1")')).ename).toBe("TypeScriptError");
    expect((await errorOf("scaled(-1)")).text).toMatch(/method\.ts\S*:6:/);
    write('"text"');
    expect((await errorOf(code)).text).toMatch(/factor\.ts, line 1/);
    write(10);
    expect(await valueOf(code)).toBe("[ 70, 10, true ]");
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
      matches: ["fitDki", "fitDsi", "fitDti", "fitDtiVoxel"],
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
    expect(outcomes[1].reply).not.toHaveProperty("execution_count");
    expect(await valueOf("3")).toBe("3");
  });

  test("that nothing awaits fail the cell, and the kernel lives", async () => {
    expect((await errorOf('Promise.reject(new Error("stray"));\nlet after = 1;')).evalue).toBe(
      "stray",
    );
    const { reply, outputs } = await kernel.run(
      'setTimeout(() => { throw new Error("one"); });\nsetTimeout(() => { throw new Error("two"); });\nawait new Promise((r) => setTimeout(r, 100));\nafter++;',
    );
    expect([reply.status, ...outputs.flatMap(({ evalue }) => evalue ?? []).sort()]).toEqual([
      "error",
      "one",
      "two",
    ]);
    expect(await valueOf("after")).toBe("2");
  });

  test("of a refused allocation or a crashed worker end the cell alone", async () => {
    expect((await errorOf("new Float64Array(2 ** 40)")).ename).toBe("RangeError");
    expect((await errorOf("ax.Volume.zeros({ shape: [30000, 30000, 30000] })")).evalue).toMatch(
      /Could not allocate 108 TB/,
    );
    const crash =
      "(values) => { const own = [].map.constructor('return process')(); if (own.stdout.fd === undefined) own.exit(3); const end = Date.now() + 1; while (Date.now() < end); return values[0]; }";
    expect((await errorOf(`await ax.mapVoxels(ones, ${crash}, { threads: 2 })`)).evalue).toMatch(
      /worker thread stopped.*code 3/,
    );
    expect(
      await valueOf(
        "(await ax.mapVoxels(ones, (values) => 2 * values[0], { threads: 2 })).data.at(-1)",
      ),
    ).toBe("2");
  });
});

describe("values print readably", () => {
  test.each([
    ["Float32Array.of(0.1, 1 / 3)", "Float32Array(2) [ 0.1, 0.333333 ]"],
    [
      "new Float64Array(1e6).map((_, i) => (i === 5 ? NaN : i))",
      /^Float64Array\(1000000\) \[ 0, .* 9, …, 999990, .*\]\nfrom 0 to 999999, mean 500000; 1 not finite$/,
    ],
    ["[[1, 0.5], [-20, 3]]", "2×2 matrix\n  1  0.5\n-20    3"],
    [
      "({ data: Uint8Array.of(1, 2, 3, 4), shape: [2, 1, 2] })",
      "2×1×2 array of Uint8Array\n1  2\n\n3  4",
    ],
    ["ax.models.noddi()", /ndi[^]*odi/],
  ])("%s", async (code, text) => expect(await valueOf(code)).toMatch(text));

  test("records are a table, whose text stays text", async () => {
    const { data } = (await kernel.run('[{ name: "<b>", fa: 0.5 }, { name: "x", md: 1 }]'))
      .outputs[0];
    expect(data["text/plain"].split("\n")[1]).toBe("0   <b>  0.5    ");
    expect(data["text/html"]).toMatch(/<th>md<\/th>.*<td>&(lt|#60);b/);
  });

  test("a Vega-Lite specification is a chart, and another object with a mark is not", async () => {
    const { outputs } = await kernel.run(
      'display({ mark: "A+" });\n({ data: { values: Float32Array.of(1, 2) }, mark: "tick" })',
    );
    expect(outputs.map(({ data }) => data["application/vnd.vegalite.v5+json"])).toEqual([
      undefined,
      { data: { values: [1, 2] }, mark: "tick" },
    ]);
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

  test("stops a solve, which draws its chart as it runs, and keeps its last iterate", async () => {
    const code = `
      const diagonal = ax.diagonalize(fit.fa);
      const operator = new ax.LinearOperator([[1]], diagonal.indices, diagonal.weights);
      await ax.solve(operator, ax.toDataVector(fit.md), { maxIterations: 1e9, relativeTolerance: 0, xTolerance: 0 });`;
    const { outputs } = await errorOf(code, "vegalite");
    const chart = outputs.find(({ data }) => data?.["application/vnd.vegalite.v5+json"]);
    expect(outputs.at(-2)).toMatchObject({
      type: "update_display_data",
      transient: chart.transient,
      data: { "text/plain": expect.stringMatching(/interruptedSolution/) },
    });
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
