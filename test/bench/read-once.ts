// Reads the file named on the command line, and prints the seconds and the sum of a sample of it.
import * as ax from "@axonlab/lib";

const path = process.argv[2];
const start = performance.now();
const values = /\.(trk|tck)$/.test(path)
  ? (await ax.readTractogram(path)).points
  : (await ax.readVolume(path)).data;
const seconds = (performance.now() - start) / 1000;
let sum = 0;
for (let i = 0; i < values.length; i += 101) sum += Math.abs(values[i]);
console.log(JSON.stringify({ seconds, sum }));
