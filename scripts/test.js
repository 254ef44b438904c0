// With --peers, DIPY and nibabel are installed first. Other arguments go to jest.
import { node, setUp, setUpPeers } from "./setup.js";

const parameters = process.argv.slice(2);
await (parameters.includes("--peers") ? setUpPeers() : setUp());
const jest = ["--experimental-vm-modules", "--no-warnings", "node_modules/jest/bin/jest.js"];
process.exitCode = node([...jest, ...parameters.filter((parameter) => parameter !== "--peers")]);
