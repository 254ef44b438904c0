import { expect, test } from "@jest/globals";
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../../lib/test-support/helpers.js";
import { ROOT } from "../support/paths.js";

const path = scratchFolder();

function script(name, ...parameters) {
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [join(ROOT, "scripts", name), ...parameters],
    { encoding: "utf8", env: { ...process.env, AXONLAB_SITE: path("site") } },
  );
  expect(status === 0 || stdout + stderr).toBe(true);
}

test("the report of the public API is up to date", () => script("api-report.js", "--check"));

test("the reference pages are up to date", () => script("reference.js", "--check"));

test("the site has a notebook with its formulas and stills, the manual, and the API by subject, with its units", () => {
  script("docs.js", "operators");
  const page = (name) => readFileSync(path("site", name), "utf8");
  const notebook = page("documents/Linear_operators.html");
  expect(notebook).toContain("<math");
  const pictures = [...notebook.matchAll(/<img src="([^"]+)"/g)].map(([, source]) =>
    existsSync(path("site", "documents", source)),
  );
  expect(pictures).toEqual([true, true]);
  expect(page("index.html").includes('href="documents/Filtering.html"')).toBe(true);
  expect(page("classes/DtiFit.html")).toContain("Mean diffusivity, in mm²/s");
  expect(page("interfaces/TrackOptions.html")).toMatch(/one step\. Unit: mm\./);
  expect(page("documents/Options_of_the_functions.html")).toContain('id="trackoptions"');
  const sections = page("modules.html").split("<h2");
  const sectionOf = (link) => sections.find((text) => text.includes(`href="${link}"`));
  expect(sectionOf("functions/track.html")).toContain("Streamlines and connectomes - Functions");
  expect(sectionOf("classes/Dwi.html")).toContain("Scans and schemes - Classes");
});
