// With --peers, the peers are installed first, and so is this package, as users would. Other arguments go to jest.
import { node, setUp, setUpPeers } from "./setup.js";

const parameters = process.argv.slice(2);
if (parameters.includes("--peers")) process.env.AXONLAB_TEST_INSTALL = "1";
await (parameters.includes("--peers") ? setUpPeers() : setUp());
// Two test files run at once, and the idle threads of a peer's BLAS would spin on the other's core.
process.env.OPENBLAS_NUM_THREADS ??= "1";
process.env.OMP_NUM_THREADS ??= "1";
const jest = ["--experimental-vm-modules", "--no-warnings", "node_modules/jest/bin/jest.js"];
process.exitCode = node([...jest, ...parameters.filter((parameter) => parameter !== "--peers")]);
