// The build's step that writes declared options into the published declarations.
import { beforeAll, describe, expect, test } from "@jest/globals";
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../../lib/test-support/helpers.js";
import { createProgram, errorsIn } from "../support/compiler.js";
import { ROOT } from "../support/paths.js";

const path = scratchFolder();
const OPTION = JSON.stringify(join(ROOT, "lib", "dist", "core", "options", "option.js"));

const SOURCES = {
  "step.ts": "export const STEP: number = 0.5;\nexport class Mask { size = 0; }",
  "table.ts": `
    import * as option from ${OPTION};
    import { STEP, type Mask } from "./step.js";
    export const WALK = {
      step: option.number({ help: "The length of a step.", unit: "mm", above: 0, default: STEP }),
      mode: option.choice(["symbol", "number", "string"], { help: "Takes files such as */x." }),
      mask: option.of<Mask | null>()({ help: "Where to walk." }),
      name: option.text({ help: "The name of the walk." }),
    };`,
  "index.ts": `
    import type { OptionsOf } from ${OPTION};
    import { WALK } from "./table.js";
    export interface Task { threads?: number }
    export interface WalkOptions extends OptionsOf<typeof WALK>, Task { name: string; more?: 1 }
    export interface FreeOptions extends Omit<OptionsOf<typeof WALK>, "mask" | "mode" | "name"> {}
    const SIDES = ["right", "left"] as const;
    const GAITS = { walk: 1, run: 2 };
    export type Route = [(typeof SIDES)[number][], keyof typeof GAITS];
    export interface Walker { gaits: typeof GAITS }
    export function walk(options: OptionsOf<typeof WALK> & Task): void {}`,
};

/** Builds as lib does, and gives the declarations on one line. */
function build() {
  execFileSync(process.execPath, [join(ROOT, "scripts", "tsc.js")], { cwd: path("") });
  execFileSync(process.execPath, [join(ROOT, "lib", "write-out-options.js"), path("dist")]);
  return readFileSync(path("dist", "index.d.ts"), "utf8").replace(/\s+/g, " ");
}

describe("a table of options", () => {
  const STEP =
    "/** The length of a step. Unit: mm. Range: above 0. Default: 0.5. */ step?: number;";
  let first;

  beforeAll(() => {
    const compilerOptions = {
      ...{ strict: true, composite: true, skipLibCheck: true, module: "NodeNext" },
      ...{ rootDir: "src", outDir: "dist", lib: ["ES2023"], types: [] },
    };
    mkdirSync(path("src"));
    writeFileSync(path("package.json"), '{ "type": "module" }');
    writeFileSync(path("tsconfig.json"), JSON.stringify({ compilerOptions, include: ["src"] }));
    for (const [name, text] of Object.entries(SOURCES)) writeFileSync(path("src", name), text);
    first = build();
  });

  test("becomes the members of an interface, beside those that it had", () => {
    expect(first).toContain(
      `interface WalkOptions extends Task { ${STEP} ` +
        '/** Takes files such as *\\/x. */ mode?: "symbol" | "number" | "string"; ' +
        '/** Where to walk. */ mask?: import("./step.js").Mask | null; ' +
        "/** The name of the walk. */ name: string; more?: 1; }",
    );
  });

  test("is written out in part, and in a signature, as valid declarations", () => {
    expect(first).toContain(`interface FreeOptions { ${STEP} }`);
    expect(first).toContain(`walk(options: { ${STEP}`);
    expect(first).not.toContain("OptionsOf<");
    const index = path("dist", "index.d.ts");
    expect(errorsIn(createProgram([index]), index)).toEqual([]);
  });

  test("is not alone: types that are taken from private constants are written out too", () => {
    expect(first).toContain('type Route = [("right" | "left")[], "walk" | "run"];');
    expect(first).toContain("interface Walker { gaits: { walk: number; run: number; }; }");
  });

  test("follows a default that changes where the compiler leaves the declarations alone", () => {
    writeFileSync(path("src", "step.ts"), SOURCES["step.ts"].replace("0.5", "2"));
    expect(build()).toBe(first.replaceAll("Default: 0.5.", "Default: 2."));
  });
});
