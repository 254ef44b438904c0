// Advice on which volumes to keep, in the words of a cell or of a command.
import { advice } from "../core/wording.js";

let framesRead: readonly number[] | undefined;

/** A command that reads only some frames gives them here, so that advice counts as its flag does. */
export function setFramesRead(frames: readonly number[] | undefined): void {
  framesRead = frames;
}

/** The place in the file of one of the scan's volumes. */
export function frameInFile(index: number): number {
  return framesRead?.[index] ?? index;
}

/** "0-3,7" for 0, 1, 2, 3 and 7. */
function formatRanges(indices: number[]): string {
  const ranges: [first: number, last: number][] = [];
  for (const index of indices) {
    const open = ranges.at(-1);
    if (open && open[1] === index - 1) open[1] = index;
    else ranges.push([index, index]);
  }
  return ranges.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join();
}

/** How to fit only these volumes, whose index i meets `condition`. It follows "To leave the rest out, ". */
export function keepingOnly(indices: readonly number[], condition: string): string {
  const inFile = indices.map(frameInFile).sort((a, b) => a - b);
  return advice({
    cell: `fit dwi.select([...dwi.scheme.bValues.keys()].filter((i) => ${condition}))`,
    command: `pass --frames ${formatRanges(inFile)}`,
  });
}
