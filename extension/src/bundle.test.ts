import { expect, test } from "@jest/globals";
import { readdirSync, readFileSync } from "node:fs";

const STATIC = new URL("../labextension/static/", import.meta.url);
const read = (name) => readFileSync(new URL(name, STATIC), "utf8");
const chunksWith = (text) =>
  readdirSync(STATIC).filter((name) => name.endsWith(".js") && read(name).includes(text));

test("the shared drawing code brings none of the library's packages into the bundle", () => {
  const { packages } = JSON.parse(read("third-party-licenses.json"));
  const { dependencies } = JSON.parse(read("../../../package.json"));
  const bundled = packages.map(({ name }) => name);
  expect(bundled.filter((name) => name in dependencies)).toEqual(["@axonlab/lib"]);
});

test("glyph meshes are loaded with the glyph viewer alone", () => {
  // Minifying keeps the names of methods, and the labels of controls.
  expect(chunksWith("subtract minimum")).toHaveLength(1);
  expect(chunksWith("fillNormals")).toEqual(chunksWith("subtract minimum"));
});
