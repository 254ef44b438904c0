import { node, setUpPeers } from "./setup.js";

await setUpPeers();
process.exitCode =
  node(["scripts/tsc.js", "-p", "test"]) ||
  node(["test/dist/bench/main.js", ...process.argv.slice(2)]);
