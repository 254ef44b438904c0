import { KernelClient } from "../support/kernel-client.js";
import { median, secondsOf } from "./measure.js";

const INTERRUPTED: [name: string, code: string, interruptOn: string][] = [
  ["a loop", 'console.log("go"); for (;;);', "go"],
  [
    "a library call",
    'import * as ax from "axonlab"; await ax.simulatePhantom({ shape: [150, 150, 100] });',
    " left",
  ],
];

export async function benchKernel(folder: string): Promise<void> {
  const kernel = new KernelClient(folder);
  try {
    await kernel.run("0");
    const times: number[] = [];
    for (let i = 1; i <= 11; i++) times.push(await secondsOf(() => kernel.run(String(i))));
    console.log(`${"A trivial cell".padEnd(34)}${median(times).toFixed(3)} s`);
    for (const [name, code, interruptOn] of INTERRUPTED) {
      let slowest = 0;
      for (let i = 0; i < 3; i++)
        slowest = Math.max(slowest, (await kernel.run(code, interruptOn)).secondsToStop ?? NaN);
      console.log(`${`Interrupting ${name}`.padEnd(34)}${slowest.toFixed(3)} s  target 1 s`);
    }
  } finally {
    await kernel.shutDown();
  }
}
