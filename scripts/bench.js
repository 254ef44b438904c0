import { node, setUpBenchmarks } from "./setup.js";

await setUpBenchmarks();
process.exitCode =
  node(["scripts/tsc.js", "-p", "test"]) ||
  node(["test/dist/bench/main.js", ...process.argv.slice(2)]);
