// The thread that holds the sockets, so that heartbeats, output and interrupts flow while a cell runs.
import { parentPort, workerData, type MessagePort } from "node:worker_threads";
import { Reply, Router, XPublisher, type Socket, type Writable } from "zeromq";
import { interrupt } from "./interrupter.js";
import { Flag, type ChannelSetup, type ToCells, type ToSockets } from "./link.js";
import { Publisher } from "./publisher.js";
import { Wire, type Content, type Request } from "./wire.js";

type Send = (frames: (string | Uint8Array)[]) => void;

const FLUSH_MS = 50;
const SHUTDOWN_GRACE_MS = 1000;
const PARENT_POLL_MS = 1000;

const { connection, kernelInfo, flags } = workerData as ChannelSetup;
const cells = parentPort as MessagePort;
const wire = new Wire(connection);

async function bind<T extends Socket>(socket: T, port: number): Promise<T> {
  const { transport, ip } = connection;
  await socket.bind(transport === "ipc" ? `ipc://${ip}-${port}` : `${transport}://${ip}:${port}`);
  return socket;
}

/** A socket takes one send at a time. */
function inOrder(socket: Socket & Writable): Send {
  let last = Promise.resolve();
  return (frames) => {
    last = last.then(() => (socket.closed ? undefined : socket.send(frames)));
  };
}

// Without a high-water mark, ZeroMQ drops nothing for a slow client.
const unlimited = { sendHighWaterMark: 0, linger: 0 };
const iopub = await bind(
  new XPublisher({ ...unlimited, verbosity: "allSubs" }),
  connection.iopub_port,
);
const shell = await bind(new Router({ ...unlimited, handover: true }), connection.shell_port);
const control = await bind(new Router({ ...unlimited, handover: true }), connection.control_port);
const stdin = await bind(new Router(unlimited), connection.stdin_port);
const heartbeat = await bind(new Reply(unlimited), connection.hb_port);
const [sendIopub, sendShell, sendControl] = [iopub, shell, control].map(inOrder);
const publisher = new Publisher((type, content, parent) =>
  sendIopub([type, ...wire.encode(type, content, parent)]),
);

function tell(message: ToCells): void {
  cells.postMessage(message);
}

function reply(send: Send, { identities, header }: Request, content: Content): void {
  send([
    ...identities,
    ...wire.encode(header.msg_type.replace(/_request$/, "_reply"), content, header),
  ]);
}

function shutDown(): void {
  // The reply needs a moment to leave, and ZeroMQ aborts the process if it exits with sockets open.
  setTimeout(() => {
    for (const socket of [iopub, shell, control, stdin, heartbeat]) socket.close();
    setTimeout(() => tell({ kind: "shutdown" }), FLUSH_MS);
  }, FLUSH_MS);
  // A cell in a loop would never hear.
  setTimeout(() => process.kill(process.pid, "SIGKILL"), SHUTDOWN_GRACE_MS);
}

/** Requests that must not wait for a cell. */
const IMMEDIATE = new Map<string, (content: Content) => Content>([
  ["kernel_info_request", () => kernelInfo],
  [
    "interrupt_request",
    () => {
      interrupt(flags, () => tell({ kind: "interrupt" }));
      return {};
    },
  ],
  [
    "shutdown_request",
    ({ restart }) => {
      shutDown();
      return { restart: restart === true };
    },
  ],
]);

async function serve(socket: Router, send: Send): Promise<void> {
  for await (const frames of socket) {
    const request = wire.decode(frames);
    const answer = request && IMMEDIATE.get(request.header.msg_type);
    if (answer) {
      publisher.publish("status", { execution_state: "busy" }, request.header);
      const content = { status: "ok", ...answer(request.content) };
      reply(send, request, content);
      // Other clients of this kernel learn of its end in this way.
      if (request.header.msg_type === "shutdown_request")
        publisher.publish("shutdown_reply", content, request.header);
      publisher.publish("status", { execution_state: "idle" }, request.header);
    } else if (request) {
      tell({ kind: "request", request: { ...request, isControl: socket === control } });
    }
  }
}

async function drain(
  socket: AsyncIterable<Buffer[]>,
  onMessage?: (frames: Buffer[]) => unknown,
): Promise<void> {
  for await (const frames of socket) await onMessage?.(frames);
}

cells.on("message", (message: ToSockets) => {
  if (message.kind === "reply")
    reply(message.request.isControl ? sendControl : sendShell, message.request, message.content);
  else if (message.kind === "stream") publisher.stream(message.name, message.text, message.parent);
  else publisher.publish(message.type, message.content, message.parent);
  if (Atomics.sub(flags, Flag.backlog, 1) === 1) Atomics.notify(flags, Flag.backlog);
});

// A kernel whose Jupyter has died would otherwise hold its scans in memory for ever.
const jupyterPid = process.platform === "win32" ? 0 : Number(process.env.JPY_PARENT_PID);
if (jupyterPid > 1 && jupyterPid === process.ppid) {
  setInterval(() => process.ppid !== jupyterPid && shutDown(), PARENT_POLL_MS);
}

publisher.publish("status", { execution_state: "starting" });
await Promise.all([
  serve(shell, sendShell),
  serve(control, sendControl),
  drain(heartbeat, (frames) => heartbeat.send(frames)),
  drain(iopub),
  drain(stdin),
]);
