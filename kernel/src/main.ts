// The kernel's entry point: node [flags] main.js CONNECTION_FILE. launch/install.ts gives the flags.
import { readFileSync } from "node:fs";
import { Channel } from "./protocol/channel.js";
import { LANGUAGE_INFO } from "./protocol/language.js";
import type { ToCells } from "./protocol/link.js";
import { PROTOCOL_VERSION, type ConnectionInfo } from "./protocol/wire.js";

const { version } = JSON.parse(
  readFileSync(new URL("../package.json", import.meta.url), "utf8"),
) as { version: string };

// The sockets open first, so that Jupyter gets its answer while the compiler loads.
const channel = new Channel({
  connection: JSON.parse(readFileSync(process.argv[2], "utf8")) as ConnectionInfo,
  kernelInfo: {
    protocol_version: PROTOCOL_VERSION,
    implementation: "axonlab",
    implementation_version: version,
    banner: `axonlab ${version}: diffusion MRI in TypeScript, on Node ${process.versions.node}`,
    help_links: [],
    language_info: LANGUAGE_INFO,
    debugger: false,
  },
});

Error.stackTraceLimit = 50;
const [{ loadRenderer }, { Session }] = await Promise.all([
  import("@axonlab/lib/host"),
  import("./session/session.js"),
]);
const session = new Session(channel, await loadRenderer());

process.on("SIGINT", () => session.interrupt());
channel.listen((message: ToCells) => {
  if (message.kind === "request") session.enqueue(message.request);
  else if (message.kind === "interrupt") session.interrupt();
  else process.exit(0);
});
