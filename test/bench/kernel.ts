import { execFileSync } from "node:child_process";
import { KernelClient } from "../support/kernel-client.js";
import { median, printRow, secondsOf } from "./measure.js";

const INTERRUPTED: [name: string, code: string, interruptOn: string][] = [
  ["a loop", 'console.log("go"); for (;;);', "go"],
  [
    "a library call",
    'import * as ax from "axonlab"; await ax.simulatePhantom({ shape: [150, 150, 100] });',
    " left",
  ],
];

/** It prints its seconds. */
const LOOP = `
  const values = new Float64Array(1e6).map((_, i) => i);
  const start = performance.now();
  let sum = 0;
  for (let round = 0; round < 200; round++) for (let i = 0; i < values.length; i++) sum += Math.sqrt(values[i]);
  console.log(String(sum && (performance.now() - start) / 1000));`;

export async function benchKernel(folder: string): Promise<void> {
  const kernel = new KernelClient(folder);
  try {
    const { secondsSinceStart } = await kernel.run("0");
    console.log(`${"The first result".padEnd(34)}${secondsSinceStart.toFixed(3)} s`);
    const timed = async (): Promise<number> => Number((await kernel.run(LOOP)).outputs[0].text);
    const plain = (): number =>
      Number(execFileSync(process.execPath, ["--input-type=module", "-e", LOOP]));
    printRow(
      "A numeric loop",
      median([await timed(), await timed(), await timed()]),
      "Node",
      median([plain(), plain(), plain()]),
    );
    const times: number[] = [];
    for (let i = 1; i <= 11; i++) times.push(await secondsOf(() => kernel.run(String(i))));
    console.log(`${"A trivial cell".padEnd(34)}${median(times).toFixed(3)} s`);
    for (const [name, code, interruptOn] of INTERRUPTED) {
      let slowest = 0;
      for (let i = 0; i < 3; i++)
        slowest = Math.max(slowest, (await kernel.run(code, interruptOn)).secondsToStop ?? NaN);
      console.log(`${`Interrupting ${name}`.padEnd(34)}${slowest.toFixed(3)} s`);
    }
  } finally {
    await kernel.shutDown();
  }
}
