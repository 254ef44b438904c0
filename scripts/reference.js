// Writes docs/reference from the declarations of the methods and the options. With --check, it fails if a page is out of date.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { format, resolveConfig } from "prettier";
import { commandsPage } from "./reference/commands.js";
import { indexPage, methodPages } from "./reference/methods.js";
import { optionsPage } from "./reference/options.js";
import { fail, ROOT } from "./setup.js";

const FOLDER = join(ROOT, "docs", "reference");
const NOTICE = "<!-- npm run api writes this page from the declarations in lib/src. -->";

const texts = {
  index: indexPage(),
  ...methodPages(),
  options: await optionsPage(),
  flags: commandsPage(),
};
const style = { ...(await resolveConfig(join(FOLDER, "index.md"))), parser: "markdown" };
const pages = new Map();
for (const [name, blocks] of Object.entries(texts))
  pages.set(`${name}.md`, await format([...blocks, NOTICE].join("\n\n"), style));

mkdirSync(FOLDER, { recursive: true });
const present = readdirSync(FOLDER);
const isCurrent = (name) =>
  present.includes(name) && readFileSync(join(FOLDER, name), "utf8") === pages.get(name);
const stale = [...new Set([...present, ...pages.keys()])].filter((name) => !isCurrent(name));
if (process.argv.includes("--check") && stale.length > 0)
  fail(`In docs/reference, ${stale.join(", ")} must be written again. Run npm run api.`);
for (const name of stale) {
  if (pages.has(name)) writeFileSync(join(FOLDER, name), pages.get(name));
  else rmSync(join(FOLDER, name));
}
