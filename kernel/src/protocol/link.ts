// What passes between the thread that runs cells and the one that holds the sockets.
import type { ConnectionInfo, Content, Header, Request } from "./wire.js";

export interface ChannelSetup {
  connection: ConnectionInfo;
  kernelInfo: Content;
  flags: Int32Array;
}

/** Positions in the shared flags, which work while the cell thread is too busy for messages. */
export const Flag = {
  /** 1 from an interrupt request until the cell thread has heard of it. */
  interruptPending: 0,
  /** Above 0 while the cell thread is in code that must not be broken off. */
  shielded: 1,
  /** Messages posted to the socket thread and not yet taken. */
  backlog: 2,
  count: 3,
} as const;

export type ToCells =
  { kind: "request"; request: Request } | { kind: "interrupt" } | { kind: "shutdown" };

export type ToSockets =
  | { kind: "reply"; request: Request; content: Content }
  | { kind: "publish"; type: string; content: Content; parent?: Header }
  | { kind: "stream"; name: "stdout" | "stderr"; text: string; parent?: Header };
