// Besides diffusion, the echo time and any named column, such as an inversion time, can change the signal.
import { waveformsOf } from "../acquisition/encodings.js";
import { formatRange } from "../acquisition/scheme-text.js";
import type { AcquisitionScheme } from "../acquisition/scheme.js";
import type { Shell } from "../acquisition/shells.js";
import type { Doubt } from "./doubts/doubts.js";
import { keepingOnly } from "../acquisition/frame-advice.js";
import { isSameEchoTime } from "./echo-times.js";

/** Whether two shells would be equally bright without diffusion weighting. */
export function haveSameContrast(first: Shell, second: Shell): boolean {
  return (
    isSameEchoTime(first.echoTime, second.echoTime) &&
    Object.entries(first.columns).every(([name, value]) => second.columns[name] === value)
  );
}

/** How to keep the value of a column that has the most weighted volumes, if that leaves a scan that can be fitted. */
function remedyFor(scheme: AcquisitionScheme, name: string): string {
  const values = scheme.columns[name];
  const having = (value: number): number[] => [...values.keys()].filter((i) => values[i] === value);
  const weightedIn = (indices: number[]): number => indices.filter((i) => !scheme.b0Mask[i]).length;
  const kept = [...new Set(values)]
    .map(having)
    .reduce((most, each) => (weightedIn(each) > weightedIn(most) ? each : most));
  if (weightedIn(kept) === kept.length || weightedIn(kept) === 0) return "";
  const condition = `dwi.scheme.columns[${JSON.stringify(name)}][i] === ${values[kept[0]]}`;
  return ` To fit one value alone, ${keepingOnly(kept, condition)}.`;
}

/** Tells of the columns and waveforms that vary in a scan, for a method that knows only b-values and directions. */
export function doubtsOfIgnored(scheme: AcquisitionScheme, fitted: AcquisitionScheme): Doubt[] {
  const doubts = Object.entries(fitted.columns)
    .filter(([, values]) => values.some((value) => value !== values[0]))
    .map(
      ([name, values]) =>
        `The scan's ${name} varies from ${formatRange(values)}, which this method has no model of, ` +
        `so any effect of it is mistaken for diffusion.${remedyFor(scheme, name)}`,
    );
  const waveformCount = waveformsOf(fitted).length;
  if (waveformCount < 2) return doubts;
  return [
    ...doubts,
    `The scan mixes ${waveformCount} gradient waveforms, but this method takes diffusion to be the same under all. ` +
      `To see how it depends on time, fit the volumes of each apart.`,
  ];
}
