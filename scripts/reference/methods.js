// A page for each voxelwise method and each ready model, and the page that lists them.
import { functionNameOf } from "../../lib/dist/fitting/method.js";
import { formatReference } from "../../lib/dist/fitting/references.js";
import { commandOf, METHODS, MODEL_METHODS } from "../../lib/dist/methods/catalogue.js";
import { MODEL_FIT_OPTIONS } from "../../lib/dist/microstructure/fit/fit-options.js";
import { code, optionsTable, plain, table } from "./tables.js";

const isModel = (method) => MODEL_METHODS.includes(method);

function callOf(method) {
  return isModel(method)
    ? `ax.models.${method.functionName}().fit(dwi, { mask })`
    : `ax.${functionNameOf(method)}(dwi, { mask })`;
}

function optionsOf(method) {
  if (!isModel(method)) return [optionsTable(method.options, { withFlags: true })];
  const own = Object.entries(method.options).filter(([name]) => !(name in MODEL_FIT_OPTIONS));
  return [
    "Commands and batches take `fix` and `bounds`, where a cell calls `withFixed` and `withBounds`. " +
      "In a cell, any other option here goes to the function that makes the model.",
    optionsTable(Object.fromEntries(own), { withFlags: true }),
    "The [options of the fit](model-fit.md) are the same for every model.",
  ];
}

function outputsOf({ maps, texts = {} }) {
  const rows = Object.entries(maps).map(([name, { help, onRequest, countedBy }]) => [
    countedBy ? `${code(`${name}1`)}, … up to ${code(countedBy)}` : code(name),
    onRequest ? "On request" : "Yes",
    plain(help),
  ]);
  for (const [name, help] of Object.entries(texts))
    rows.push([code(`${name}.txt`), "Yes", plain(help)]);
  return table(["Output", "The command writes it", "Holds"], rows);
}

function pageOf(method) {
  const { name, title, summary, needs, references } = method;
  const command = `axonlab ${commandOf(method).join(" ")} dwi.nii.gz --mask mask.nii.gz --out subject`;
  return [
    `# ${title}`,
    `${summary} ${needs.help}`,
    ["```ts", `const fit = await ${callOf(method)};`, "```"].join("\n"),
    ["```sh", command, `axonlab batch study results --run ${name}`, "```"].join("\n"),
    "The result is a [fit](../fits.md). The command also has the [flags of every method](flags.md#every-method).",
    "## Options",
    ...optionsOf(method),
    "## Outputs",
    outputsOf(method),
    ...(references.length > 0 ? ["## References"] : []),
    references.map((reference) => `- ${formatReference(reference)}`).join("\n"),
  ];
}

export function methodPages() {
  const pages = [...METHODS, ...MODEL_METHODS].map((method) => [method.name, pageOf(method)]);
  return {
    ...Object.fromEntries(pages),
    "model-fit": [
      "# The options of a model's fit",
      "A model's `fit` takes these, and so does `axonlab fit MODEL`. An option that the chosen solver does not heed gives a warning.",
      optionsTable(MODEL_FIT_OPTIONS, { withFlags: true }),
    ],
  };
}

export function indexPage() {
  const rows = [...METHODS, ...MODEL_METHODS].map((method) => [
    `[${method.title}](${method.name}.md)`,
    code(commandOf(method).join(" ")),
    method.summary,
  ]);
  return [
    "# Reference",
    "These pages list every option with its default, its unit and its range. In a notebook, Shift-Tab on a function shows the same.",
    table(["Method", "Command", "Does"], rows),
    [
      "- [The options of a model's fit](model-fit.md)",
      "- [The options of all other functions](options.md)",
      "- [The flags of all other commands](flags.md)",
    ].join("\n"),
  ];
}
