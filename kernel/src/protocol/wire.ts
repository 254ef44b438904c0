// The wire format of the Jupyter messaging protocol, version 5.3.
import { createHmac, randomUUID, timingSafeEqual } from "node:crypto";

export const PROTOCOL_VERSION = "5.3";
const DELIMITER = "<IDS|MSG>";

export interface Header {
  msg_id: string;
  msg_type: string;
}

export type Content = Record<string, unknown>;

export interface Request {
  /** ZeroMQ's routing frames, which the reply must carry. */
  identities: Uint8Array[];
  header: Header;
  content: Content;
  /** When it arrived, in milliseconds since the epoch. */
  receivedAt: number;
  /** Whether it came by the control socket, where its reply must go. */
  isControl?: boolean;
}

export interface ConnectionInfo {
  transport: string;
  ip: string;
  key: string;
  signature_scheme: string;
  shell_port: number;
  control_port: number;
  iopub_port: number;
  stdin_port: number;
  hb_port: number;
}

export class Wire {
  private readonly session: string = randomUUID();

  constructor(private readonly connection: Pick<ConnectionInfo, "key" | "signature_scheme">) {}

  encode(type: string, content: Content, parent: Header | undefined): string[] {
    const header = {
      msg_id: randomUUID(),
      msg_type: type,
      session: this.session,
      username: "axonlab",
      date: new Date().toISOString(),
      version: PROTOCOL_VERSION,
    };
    const parts = [header, parent ?? {}, {}, content].map((part) => JSON.stringify(part));
    return [DELIMITER, this.sign(parts), ...parts];
  }

  /** Reads a message. It gives undefined for one that is malformed or not signed with the connection's key. */
  decode(frames: Buffer[]): Request | undefined {
    const start = frames.findIndex((frame) => frame.equals(Buffer.from(DELIMITER)));
    if (start < 0 || frames.length < start + 6) return undefined;
    const [signature, ...parts] = frames.slice(start + 1, start + 6);
    const expected = Buffer.from(this.sign(parts));
    if (signature.length !== expected.length || !timingSafeEqual(signature, expected))
      return undefined;
    try {
      const [header, , , content] = parts.map(
        (part) => JSON.parse(part.toString()) as Content | null,
      );
      if (typeof header?.msg_type !== "string" || !content) return undefined;
      const identities = frames.slice(0, start).map((frame) => new Uint8Array(frame));
      return { identities, header: header as unknown as Header, content, receivedAt: Date.now() };
    } catch {
      return undefined;
    }
  }

  private sign(parts: (string | Buffer)[]): string {
    const { key, signature_scheme: scheme } = this.connection;
    if (!key) return "";
    const hmac = createHmac(scheme.replace("hmac-", ""), key);
    for (const part of parts) hmac.update(part);
    return hmac.digest("hex");
  }
}
