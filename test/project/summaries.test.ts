import { expect, test } from "@jest/globals";
import { publicEntries } from "../support/public-api.js";

const ENTRIES = publicEntries();

/** What a newcomer looks up first. */
const MAIN = `
  readDwi readVolume writeVolume writeMaps readTractogram writeTractogram writeFit readFit
  Volume Dwi AcquisitionScheme Tractogram resampleVolume mapVoxels simulatePhantom brainMask
  fitAdc fitDti fitGqi fitDsi fitRumba fitCsd estimateResponses findPeaks
  MultiCompartmentModel defineCompartment models.noddi
  track checkGradients densityMap buildConnectome filterTractogram fitTractogram
  contractShots solveQuadraticProgram
  viewVolume viewGlyphs viewStreamlines viewFit plotLines writePng`
  .trim()
  .split(/\s+/);

/** These go on from the name, as in "Of a voxel." and "As `track`, but…", and so do not stand alone. */
const FRAGMENT =
  /^(Of|In|For|From|With|Without|As|By|At|On|To|Also|And|Or|Such as|Likewise|Default)\b(?![^.]*, (?!but|and|or))/;

/** No test can judge grammar. This refuses what the usual fragments have in common. */
function standsAlone(summary) {
  const [first] = summary.split(/(?<=\.) (?=[A-Z`])/);
  const isPunctuated = /^[A-Z`]/.test(summary) && /[.:…]$/.test(summary);
  return isPunctuated && first.split(" ").length >= 4 && !FRAGMENT.test(first);
}

test.each([
  "",
  "Ascending.",
  "In mm, as a list",
  "Of the voxel's centre.",
  "h = ΣY², with no constraint.",
])("%j is no summary", (text) => expect(standsAlone(text)).toBe(false));

test.each(["function", "class", "method"])(
  "every public %s has a summary that stands alone",
  (kind) => {
    const entries = ENTRIES.filter(
      (entry) => entry.kind === kind && !entry.name.endsWith(".toString"),
    );
    expect(entries.length).toBeGreaterThan(40);
    const lacking = entries.filter(({ summary }) => !standsAlone(summary));
    expect(lacking.map(({ name, summary }) => `${name}: ${summary}`)).toEqual([]);
  },
);

test("the main functions and classes have examples", () => {
  const shown = ENTRIES.filter(({ examples }) => examples.length > 0).map(({ name }) => name);
  expect(MAIN.filter((name) => !shown.includes(name))).toEqual([]);
});
