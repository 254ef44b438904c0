// Runs the tests but for the slow files. Other arguments than these go to jest:
//   --all    also runs the slow files, as a pattern does
//   --peers  the same, after installing the peers; this package is then installed too, as users would
//   --remaining  with either, leaves out the files that AXONLAB_TEST_RECORDS shows to have passed whole
import { readRuns, whollyPassed } from "./counts.js";
import { jestCommand, testFiles } from "./jest.js";
import { node, setUp, setUpPeers } from "./setup.js";
import { isSlow, mustRunAgain } from "./tiers.js";

const OWN_FLAGS = ["--all", "--peers", "--remaining"];

const parameters = process.argv.slice(2);
const hasPeers = parameters.includes("--peers");
const hasEveryFile = parameters.some((word) => OWN_FLAGS.includes(word) || !word.startsWith("-"));
if (hasPeers) process.env.AXONLAB_TEST_INSTALL = "1";
await (hasPeers ? setUpPeers() : setUp());

let files;
if (!hasEveryFile) {
  const all = testFiles();
  files = all.filter((path) => !isSlow(path));
  console.error(
    `Running ${files.length} of ${all.length} test files. npm test -- --all adds the slow ones.`,
  );
} else if (parameters.includes("--remaining")) {
  const done = whollyPassed(readRuns(process.env.AXONLAB_TEST_RECORDS));
  files = testFiles().filter((path) => !done.includes(path) || mustRunAgain(path));
  console.error(`Running ${files.length} test files. The others have passed already.`);
}
const forJest = parameters.filter((word) => !OWN_FLAGS.includes(word));
process.exitCode = node(jestCommand(forJest, files));
