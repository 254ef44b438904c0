// With --peers, the peers are installed first, and so is this package, as users would. Other arguments go to jest.
import { node, setUp, setUpPeers } from "./setup.js";

const parameters = process.argv.slice(2);
if (parameters.includes("--peers")) process.env.AXONLAB_TEST_INSTALL = "1";
await (parameters.includes("--peers") ? setUpPeers() : setUp());
const jest = ["--experimental-vm-modules", "--no-warnings", "node_modules/jest/bin/jest.js"];
process.exitCode = node([...jest, ...parameters.filter((parameter) => parameter !== "--peers")]);
