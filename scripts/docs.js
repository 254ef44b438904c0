// npm run docs [-- NOTEBOOK...] builds site/: the manual, the notebooks with their stills, and the API reference.
import { execFileSync } from "node:child_process";
import {
  copyFileSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { join, relative } from "node:path";
import { fail, ROOT, setUp } from "./setup.js";
import { subjectOf, SUBJECTS } from "./subjects.js";

/** Only the built declarations have the options written out. */
const DECLARATIONS = join(ROOT, "lib", "dist");

const textOf = (lines) => [lines ?? ""].flat().join("");

function fenced(text, language = "text") {
  return `\`\`\`\`${language}\n${text.trimEnd()}\n\`\`\`\``;
}

function markdownOf({ cells }, name, folder) {
  let pictures = 0;
  const outputOf = ({ text, data = {} }) => {
    if (textOf(data["text/html"]).includes("<progress")) return [];
    if (!data["image/png"]) return fenced(textOf(text ?? data["text/plain"]));
    const file = `${name}-${++pictures}.png`;
    writeFileSync(join(folder, file), Buffer.from(textOf(data["image/png"]), "base64"));
    return `![${textOf(data["text/plain"]).split("\n")[0].replace(/[[\]]/g, "")}](${file})`;
  };
  return cells
    .flatMap(({ cell_type, source, outputs }) =>
      cell_type === "code"
        ? [fenced(textOf(source), "ts"), ...outputs.flatMap(outputOf)]
        : textOf(source),
    )
    .join("\n\n");
}

/** TypeDoc takes a page's title and group from its front matter. */
function writePage(path, group, markdown) {
  const title = /^# (.*)/.exec(markdown)[1];
  writeFileSync(
    path,
    `---\ntitle: ${JSON.stringify(title)}\ngroup: ${group}\n---\n\n${markdown}\n`,
  );
  return path;
}

function runNotebook(name, folder) {
  console.error(`Running ${name}.`);
  const copy = join(folder, `${name}.ipynb`);
  // One notebook may run another.
  for (const file of readdirSync(join(ROOT, "notebooks")))
    if (file.endsWith(".ipynb")) copyFileSync(join(ROOT, "notebooks", file), join(folder, file));
  try {
    execFileSync(join(process.env.AXONLAB_VENV, "bin", "jupyter-execute"), ["--inplace", copy], {
      cwd: folder,
      stdio: "pipe",
    });
  } catch (error) {
    // Without the network, the rest of the site is still worth having.
    if (!String(error.stderr).includes("Cannot download")) throw error;
    console.error(`The data of ${name} cannot be downloaded, so its page has no pictures.`);
  }
  return writePage(
    join(folder, `${name}.md`),
    "Notebooks",
    markdownOf(JSON.parse(readFileSync(copy, "utf8")), name, folder),
  );
}

/** Puts each export in the group of its subject, and there in a category by its kind. */
function groupBySubject(app, { Comment, CommentTag, Converter, ReflectionKind }) {
  const tag = (name, text) => new CommentTag(name, [{ kind: "text", text }]);
  const categoryOf = (child) => {
    if (child.kindOf(ReflectionKind.Class)) return "Classes";
    const isType = child.kindOf(ReflectionKind.Interface | ReflectionKind.TypeAlias);
    return isType ? "Types" : "Functions and values";
  };
  app.converter.on(Converter.EVENT_RESOLVE_BEGIN, (context) => {
    for (const child of context.project.children) {
      const target = child.isReference() ? child.getTargetReflectionDeep() : child;
      const file = context.getSymbolFromReflection(target).declarations[0].getSourceFile();
      const path = relative(DECLARATIONS, file.fileName).replaceAll("\\", "/");
      const subject = subjectOf(path);
      if (!subject) app.logger.error(`Give ${child.name} (${path}) a subject in subjects.js.`);
      child.comment ??= new Comment();
      child.comment.blockTags.push(tag("@group", subject), tag("@category", categoryOf(target)));
    }
  });
}

/** The manual's pages have no front matter, which GitHub would show, to give their names and groups. */
function namePages(app, { Converter }) {
  app.converter.on(Converter.EVENT_RESOLVE_BEGIN, ({ project }) => {
    for (const page of project.documents) {
      page.name = /^# (.*)/m.exec(page.content[0].text)?.[1] ?? page.name;
      const isReference = project.files.getReflectionPath(page).includes("/docs/reference/");
      page.frontmatter.group ??= isReference ? "Reference tables" : "Manual";
    }
  });
}

/** TypeDoc leaves code out of a heading's anchor, where GitHub keeps it, so the code is made text. */
function readCodeInHeadings(parser) {
  parser.core.ruler.push("code_in_headings", ({ tokens }) => {
    const headings = tokens.filter((_, i) => tokens[i - 1]?.type === "heading_open");
    for (const child of headings.flatMap(({ children }) => children))
      if (child.type === "code_inline") child.type = "text";
  });
}

async function buildSite(pages) {
  const typedoc = await import("typedoc");
  const { default: katex } = await import("@vscode/markdown-it-katex");
  const app = await typedoc.Application.bootstrap({
    name: "axonlab",
    entryPoints: [join(DECLARATIONS, "index.d.ts")],
    tsconfig: join(ROOT, "lib", "tsconfig.published.json"),
    readme: join(ROOT, "README.md"),
    projectDocuments: pages,
    groupOrder: ["Notebooks", "Manual", "Reference tables", ...Object.keys(SUBJECTS), "*"],
    categorizeByGroup: true,
    categoryOrder: ["Functions and values", "Classes", "Types"],
    navigation: { includeGroups: true, includeCategories: true },

    alwaysCreateEntryPointModule: false,
    excludeInternal: true,
    disableSources: true,
    skipErrorChecking: true,
    validation: { notExported: false },
    logLevel: "Warn",
    // Browsers set MathML themselves, so the pages load no fonts.
    markdownItLoader: (parser) =>
      parser.use(katex.default, { output: "mathml" }).use(readCodeInHeadings),
  });
  groupBySubject(app, typedoc);
  namePages(app, typedoc);
  const project = await app.convert();
  if (project) await app.generateDocs(project, process.env.AXONLAB_SITE ?? join(ROOT, "site"));
  if (!project || app.logger.hasErrors()) fail("The site could not be built; the cause is above.");
}

await setUp();
const all = readdirSync(join(ROOT, "notebooks")).flatMap(
  (file) => /^(.*)\.ipynb$/.exec(file)?.[1] ?? [],
);
const names = process.argv.length > 2 ? process.argv.slice(2) : all;
const unknown = names.find((name) => !all.includes(name));
if (unknown) fail(`There is no notebook ${unknown}. There are ${all.join(", ")}.`);
// TypeDoc needs all pages under one folder.
const folder = mkdtempSync(join(ROOT, "docs-in-progress-"));
try {
  const manual = readdirSync(join(ROOT, "docs"), { recursive: true }).filter((file) =>
    /^(reference[\\/])?[\w-]+\.md$/.test(file),
  );
  await buildSite([
    ...manual.map((file) => join(ROOT, "docs", file)),
    ...names.map((name) => runNotebook(name, folder)),
  ]);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
