// The cohort's report: one HTML page, without scripts.
import { readFileSync, statSync } from "node:fs";
import { basename, dirname, relative } from "node:path";
import { escapeMarkup } from "../../core/format.js";
import type { Cohort, ScanResult } from "./scan-result.js";
import type { Recipe } from "../method.js";
import { MAX_SCORE, MIN_COHORT, MIN_DIFFERENCE } from "./outliers.js";
import { valueOf } from "./table.js";

/** If the stills are larger than this in all, the page links to them in place of holding them. */
const MAX_EMBEDDED_BYTES = 50e6;
const STRIP = { width: 220, height: 26, inset: 6, mostDots: 500 };

const STYLE = `
:root { color-scheme: light dark; font: 14px/1.45 system-ui, sans-serif; }
body { max-width: 1280px; margin: 2em auto; padding: 0 1.5em; }
h1 { margin-bottom: 0; } h2 { margin-top: 1.6em; } h3 { margin: 1.4em 0 0.3em; }
.wide { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.25em 0.7em; border-bottom: 1px solid #8884; text-align: right; white-space: nowrap; }
th:first-child, td:first-child, td[colspan] { text-align: left; } td[colspan] { white-space: normal; }
th small { display: block; font-weight: normal; }
mark { background: #ffd27f; color: #000; padding: 0 0.25em; border-radius: 3px; }
.failed { color: #d93025; }
.spreads { display: flex; flex-wrap: wrap; gap: 1em 2em; } figure { margin: 0; }
circle { fill: #4878b0; opacity: 0.6; } circle.outlier { fill: #e68a00; opacity: 1; }
svg text { fill: currentColor; font-size: 11px; opacity: 0.7; }
.stills { display: grid; grid-template-columns: repeat(auto-fill, minmax(420px, 1fr)); gap: 6px; align-items: start; }
.stills img { width: 100%; }`;

function tag(name: string, text: string, attributes: string = ""): string {
  return `<${name}${attributes && ` ${attributes}`}>${escapeMarkup(text)}</${name}>`;
}

/** Writes a number with three digits, and with the zeros that keep a column in line. */
function numberText(value: number): string {
  return Number.isInteger(value) || Math.abs(value) >= 100
    ? value.toFixed(0)
    : value.toPrecision(3);
}

function warningOf(message: string): string {
  return `<p><mark>Warning:</mark> ${escapeMarkup(message)}</p>`;
}

function rowOf(scan: ScanResult, names: string[], heading: string): string {
  const cells = names.map((name) => {
    const value = valueOf(scan, name);
    const text = value === undefined ? "" : numberText(value);
    return `<td>${scan.outliers.includes(name) ? `<mark><b>${text}</b></mark>` : text}</td>`;
  });
  const span = `class="failed" style="text-align: left" colspan="${Math.max(1, names.length)}"`;
  return `<tr><td style="white-space: nowrap">${heading}</td>${scan.status === "failed" ? tag("td", `Failed: ${scan.cause}`, span) : cells.join("")}</tr>`;
}

function tableOf(
  units: Map<string, string>,
  scans: ScanResult[],
  heading: (scan: ScanResult, index: number) => string,
): string {
  const head = [...units].map(
    ([name, unit]) => `<th>${escapeMarkup(name)} ${tag("small", unit)}</th>`,
  );
  const rows = scans.map((scan, i) => rowOf(scan, [...units.keys()], heading(scan, i)));
  return `<table><thead><tr><th>Scan</th>${head.join("")}</tr></thead><tbody>\n${rows.join("\n")}\n</tbody></table>`;
}

/** Makes the table that a cell shows. In a large cohort, failures, outliers and scans with warnings come first. */
export function overviewTable(result: Cohort, most: number): string {
  const { scans, units, failed, outliers, warned } = result;
  const shown =
    scans.length > most
      ? [...new Set([...failed, ...outliers, ...warned, ...scans])].slice(0, most)
      : scans;
  const table = tableOf(units, shown, ({ name }) => escapeMarkup(name));
  // The class keeps JupyterLab from reading $…$ in a name as mathematics.
  return `<div class="tex2jax_ignore mathjax_ignore">${table}${tag("pre", `${shown === scans ? "" : "…\n"}${String(result)}`)}</div>`;
}

/** Draws a dot for each scan along one measure. */
function spreadOf(scans: ScanResult[], name: string, unit: string): string {
  const having = scans.filter((scan) => valueOf(scan, name) !== undefined);
  const values = having.map(({ measures }) => measures[name]);
  const [low, high] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
  const { width, height, inset, mostDots } = STRIP;
  const every = Math.ceil(having.length / mostDots);
  const dots = having.map((scan, i) => {
    const isOutlier = scan.outliers.includes(name);
    if (!isOutlier && i % every !== 0) return "";
    const x = inset + (width - 2 * inset) * (high > low ? (values[i] - low) / (high - low) : 0.5);
    // Steps of the golden ratio keep dots apart.
    const y = inset + (height - 2 * inset) * ((i * 0.618) % 1);
    return `<circle cx="${x.toFixed(1)}" cy="${y.toFixed(1)}" r="3.5"${isOutlier ? ' class="outlier"' : ""}>${tag("title", scan.name)}</circle>`;
  });
  const axis = `<path d="M${inset} ${height}H${width - inset}" stroke="#888"/>`;
  const ends = [
    tag("text", numberText(low), `x="${inset}" y="${height + 13}"`),
    tag("text", numberText(high), `x="${width - inset}" y="${height + 13}" text-anchor="end"`),
  ];
  const picture = `<svg width="${width}" height="${height + 16}">${axis}${dots.join("")}${ends.join("")}</svg>`;
  return `<figure>${tag("figcaption", unit ? `${name} (${unit})` : name)}${picture}</figure>`;
}

export function reportHtml(
  result: Cohort,
  { run, version, flags, parameters }: Recipe,
  planWarnings: string[] = [],
): string {
  const { scans, units, report, table } = result;
  const urlOf = (path: string): string =>
    escapeMarkup(relative(dirname(report), path).split("/").map(encodeURIComponent).join("/"));
  const sizes = scans
    .flatMap(({ stills }) => stills)
    .map((path) => statSync(path, { throwIfNoEntry: false })?.size ?? Infinity);
  const embeds = sizes.reduce((sum, size) => sum + size, 0) <= MAX_EMBEDDED_BYTES;
  const imageOf = (path: string): string =>
    `<img loading="lazy" alt="${escapeMarkup(basename(path))}" src="${embeds ? `data:image/png;base64,${readFileSync(path, "base64")}` : urlOf(path)}">`;
  const sections = scans.map(({ name, cause, outliers, warnings, stills, log }, i) =>
    [
      `<h3 id="scan-${i}">${escapeMarkup(name)} ${log ? `<small><a href="${urlOf(log)}">log</a></small>` : ""}</h3>`,
      cause === undefined ? "" : tag("p", `Failed: ${cause}`, 'class="failed"'),
      outliers.length > 0
        ? `<p><mark>Outlier</mark> in ${escapeMarkup(outliers.join(", "))}</p>`
        : "",
      ...warnings.map(warningOf),
      `<div class="stills">${stills.map(imageOf).join("")}</div>`,
    ].join(""),
  );
  const places = new Map(scans.map((scan, i) => [scan, i]));
  const linkTo = (scan: ScanResult): string =>
    tag("a", scan.name, `href="#scan-${places.get(scan)}"`);
  const listOf = (title: string, some: ScanResult[]): string =>
    some.length > 0 ? `<p><b>${title}:</b> ${some.map(linkTo).join(", ")}</p>` : "";
  const call = [
    run,
    ...flags,
    ...Object.entries(parameters).map(([name, value]) => `${name}=${JSON.stringify(value)}`),
  ];
  return `<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data: file: 'self'; style-src 'unsafe-inline'">
${tag("title", `${run}: cohort report`)}<style>${STYLE}</style></head><body>
${tag("h1", `${run}: cohort report`)}
<p>${result.headline} By axonlab ${escapeMarkup(version)}, with ${tag("code", call.join(" "))}. The numbers are in ${tag("a", basename(table), `href="${urlOf(table)}"`)}.</p>
${listOf("Failed", result.failed)}${listOf("Outliers", result.outliers)}${listOf("With warnings", result.warned)}
${planWarnings.map(warningOf).join("\n")}
<h2>Measures</h2>
<p>An <mark>outlier</mark> is over ${MAX_SCORE} robust standard deviations, and over ${100 * MIN_DIFFERENCE}%, from the median of at least ${MIN_COHORT} scans.</p>
<div class="spreads">${[...units].map(([name, unit]) => spreadOf(scans, name, unit)).join("\n")}</div>
<h2>Table</h2>
<div class="wide">${tableOf(units, scans, linkTo)}</div>
<h2>Scans</h2>
${sections.join("\n")}
</body></html>
`;
}
