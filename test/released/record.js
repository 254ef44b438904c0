// node test/released/record.js CLONE records a built clone of a release, in a new folder beside this file.
import { Extractor, ExtractorConfig } from "@microsoft/api-extractor";
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { createProgram, exportsOfFile, publicMembersOf, ts } from "../support/compiler.js";
import { createParser, recordCommands } from "./commands.js";
import { recordValues } from "./values.js";

const clone = resolve(process.argv[2]);
const { version } = JSON.parse(readFileSync(join(clone, "package.json"), "utf8"));
const folder = fileURLToPath(new URL(version, import.meta.url));
if (existsSync(folder)) throw new Error(`${version} is recorded already, and must stay as it is.`);
mkdirSync(folder);
const declarations = join(folder, "api.d.ts");

function writeDeclarations() {
  const entry = "lib/dist/index.d.ts";
  const compilerOptions = { module: "NodeNext", target: "ES2023", types: ["node"] };
  const silent = { default: { logLevel: "none" } };
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: join(clone, "lib", "package.json"),
    configObject: {
      projectFolder: clone,
      mainEntryPointFilePath: entry,
      compiler: { overrideTsconfig: { compilerOptions, files: [entry] } },
      dtsRollup: { enabled: true, untrimmedFilePath: declarations },
      messages: { extractorMessageReporting: silent, tsdocMessageReporting: silent },
    },
  });
  if (!Extractor.invoke(config).succeeded) throw new Error("The declarations have errors.");
  const file = ts.createSourceFile("api.d.ts", readFileSync(declarations, "utf8"), "ES2023");
  const commit = execFileSync("git", ["rev-parse", "HEAD"], { cwd: clone, encoding: "utf8" });
  const text = ts.createPrinter({ removeComments: true }).printFile(file);
  writeFileSync(declarations, `// axonlab ${version}, as built from commit ${commit}${text}`);
}

/** Deep entries are joined, so that a flag takes one line. */
function writeJson(name, record) {
  const text = JSON.stringify(record, undefined, 2).replace(/\n {8,}|\n {6}(?=[}\]])/g, " ");
  writeFileSync(join(folder, name), `${text}\n`);
}

const { resolve: findInClone } = createRequire(join(clone, "package.json"));
const load = (name) => import(pathToFileURL(findInClone(name)));

writeDeclarations();
const program = createProgram([declarations]);
const checker = program.getTypeChecker();
const exported = exportsOfFile(program, declarations);
const isOurs = (member) => member.declarations[0].getSourceFile().fileName === declarations;
const namesIn = (type) =>
  publicMembersOf(checker, type)
    .filter(isOurs)
    .map(({ name }) => name);
const publicMembers = (name) => ({
  instance: namesIn(checker.getDeclaredTypeOfSymbol(exported.get(name))),
  statics: namesIn(checker.getTypeOfSymbol(exported.get(name))),
});
writeJson("values.json", recordValues(await load("@axonlab/lib"), publicMembers));

const { runCli } = await load("@axonlab/lib/cli");
const { addJupyterCommands } = await load("@axonlab/kernel/commands");
writeJson("commands.json", await recordCommands(createParser({ runCli, addJupyterCommands })));
