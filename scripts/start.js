import { setUp } from "./setup.js";

await setUp();
// npm runs scripts in the project's root, but a path was typed where the user stood.
process.chdir(process.env.INIT_CWD ?? ".");
process.argv.splice(2, 0, "lab");
await import("../bin/axonlab.js");
