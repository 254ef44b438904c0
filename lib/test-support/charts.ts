import { expect } from "@jest/globals";
import { createRequire } from "node:module";
import { loadRenderer } from "../src/views/output/bundle.js";

const [vega, vegaLite] = ["vega", "vega-lite"].map(createRequire(import.meta.url));
export const CHART = "application/vnd.vegalite.v5+json";
export const render = await loadRenderer();

/** Lays a value's chart out as JupyterLab would, and gives what is drawn, in each plot's pixels. */
export async function drawn(value, config = {}) {
  const complaints = [];
  const complain = (...words) => complaints.push(words.join(" "));
  const logger = { level: () => 2, warn: complain, error: complain, info() {}, debug() {} };
  const { spec } = vegaLite.compile(render(value).data[CHART], { logger, config });
  const view = await new vega.View(vega.parse(spec), { renderer: "none", logger }).runAsync();
  expect(complaints).toEqual([]);
  const marksIn = (mark) =>
    mark.marktype === "group" ? mark.items.flatMap(({ items }) => items.flatMap(marksIn)) : [mark];
  const marks = marksIn(view.scenegraph().root);
  const items = (type) =>
    marks.filter(({ marktype }) => marktype === type).flatMap((mark) => mark.items);
  return {
    labels: items("text"),
    text: items("text")
      .flatMap(({ text }) => text)
      .join("|"),
    dots: items("symbol").filter(({ tooltip }) => tooltip),
    lines: marks.filter(({ marktype }) => marktype === "line").map((mark) => mark.items),
  };
}
