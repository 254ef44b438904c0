// A fit's account of itself, for the methods section of a paper.
import type { AcquisitionScheme } from "../acquisition/scheme.js";
import { formatCount } from "../core/format.js";
import { formatValue, type OptionTable } from "../core/options/option.js";
import type { FitSettings } from "./declaration.js";
import { formatReference, type Reference } from "./references.js";

export interface Account {
  /** What was done, as whole sentences that cite the papers. */
  description: string;
  /** Those that the description does not cite are left out. */
  references: readonly Reference[];
  /** The settings that had a say, and the declarations that know their units. */
  settings: FitSettings;
  options: OptionTable;
}

/** "a", "a and b", or "a, b and c". */
export function listInWords(items: readonly string[]): string {
  return [items.slice(0, -1).join(", "), ...items.slice(-1)].filter(Boolean).join(" and ");
}

function describeSettings({ settings, options }: Account): string[] {
  return Object.entries(settings).map(([name, value]) => {
    const unit = typeof value === "number" ? options[name]?.unit : undefined;
    const text = typeof value === "number" ? formatValue(value) : String(value);
    return unit ? `${name} = ${text} ${unit}` : `${name} = ${text}`;
  });
}

/** `version` is that of the axonlab that made the fit. The earliest saved fits do not record it. */
export function writeMethodsText(
  account: Account,
  scheme: AcquisitionScheme,
  voxelCount: number,
  version: string | undefined,
): string {
  const { description, references } = account;
  const software = version === undefined ? "axonlab" : `axonlab ${version}`;
  const settings = describeSettings(account);
  const paragraph = [
    description,
    `The fit covered ${formatCount(voxelCount, "voxel")} and used ${scheme.toString()}.`,
    settings.length > 0
      ? `It was computed in ${software}, with ${listInWords(settings)}.`
      : `It was computed in ${software}.`,
  ].join(" ");
  const cited = references.filter(({ citation }) => description.includes(citation));
  return [paragraph, cited.map(formatReference).join("\n")].filter(Boolean).join("\n\n");
}
