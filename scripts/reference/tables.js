// Markdown tables of declared options. A page is a list of blocks, such as headings, paragraphs and tables.
import { flaggedOptions, flagOf } from "../../lib/dist/core/options/flag-names.js";

export const code = (text) => `\`${text}\``;

/** Outside backticks, these characters would be taken for markup. */
export function plain(text) {
  return text.replace(/`[^`]*`|[<*_\\]/g, (match) => (match.length > 1 ? match : `\\${match}`));
}

export function table(headings, rows) {
  const line = (cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  return [headings, headings.map(() => "---"), ...rows].map(line).join("\n");
}

function meaningOf({ help, choices, range }) {
  const unnamed = choices?.some((choice) => !help.includes(`"${choice}"`));
  const listed = unnamed && `One of ${choices.map((choice) => `"${choice}"`).join(", ")}.`;
  return plain([help, listed, range && `Range: ${range}.`].filter(Boolean).join(" "));
}

function flagsOf(name, option) {
  const flags = flaggedOptions({ [name]: option }).map(([path, each]) => flagOf(path, each));
  const isSwitch = option.kind === "boolean" && option.makeDefault() !== false;
  return [...flags, ...(isSwitch ? [`--no-${flags[0].slice(2)}`] : [])].map(code).join(", ");
}

export function optionsTable(options, { withFlags = false } = {}) {
  const rows = Object.entries(options).map(([name, option]) => [
    code(name),
    ...(withFlags ? [flagsOf(name, option)] : []),
    plain(option.defaultText ?? ""),
    option.unit ?? "",
    meaningOf(option),
  ]);
  return table(["Option", ...(withFlags ? ["Flag"] : []), "Default", "Unit", "Meaning"], rows);
}
