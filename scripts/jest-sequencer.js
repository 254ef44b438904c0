import TestSequencer from "@jest/test-sequencer";
import { fromRoot } from "./setup.js";
import { LONGEST_FIRST } from "./tiers.js";

function rankOf({ path }) {
  const rank = LONGEST_FIRST.findIndex((start) => fromRoot(path).startsWith(start));
  return rank < 0 ? LONGEST_FIRST.length : rank;
}

export default class LongestFirst extends TestSequencer {
  async sort(tests) {
    return [...(await super.sort(tests))].sort((a, b) => rankOf(a) - rankOf(b));
  }
}
