import TestSequencer from "@jest/test-sequencer";

/** A long file that started last would leave a core idle. */
const LONGEST_FIRST = [
  "project/install",
  "notebooks/",
  "browser/live",
  "parity/microstructure",
  "browser/",
  "parity/",
  "test/",
];

function rankOf({ path }) {
  const rank = LONGEST_FIRST.findIndex((part) => path.replaceAll("\\", "/").includes(part));
  return rank < 0 ? LONGEST_FIRST.length : rank;
}

export default class LongestFirst extends TestSequencer {
  async sort(tests) {
    return [...(await super.sort(tests))].sort((a, b) => rankOf(a) - rankOf(b));
  }
}
