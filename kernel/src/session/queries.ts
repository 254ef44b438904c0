// The requests that are answered without running anything.
import type { Checker } from "../cells/checker.js";
import { isCompleteCode } from "../cells/tslab.js";
import { helpAsHtml, helpAsText } from "../help/layout.js";
import type { Content } from "../protocol/wire.js";

type Query = (content: Content, checker: Checker) => Content;

/** Jupyter counts code points, and JavaScript UTF-16 units. */
function cursorOf({ code, cursor_pos }: Content): [code: string, offset: number] {
  return [String(code), [...String(code)].slice(0, Number(cursor_pos ?? Infinity)).join("").length];
}

function codePointsBefore(code: string, offset: number): number {
  return [...code.slice(0, offset)].length;
}

export const QUERIES: ReadonlyMap<string, Query> = new Map<string, Query>([
  [
    "complete_request",
    (content, checker) => {
      const [code, offset] = cursorOf(content);
      const { candidates, start, end } = checker.complete(code, offset);
      const [cursor_start, cursor_end] = [start, end].map((at) => codePointsBefore(code, at));
      return { matches: candidates, cursor_start, cursor_end, metadata: {} };
    },
  ],
  [
    "inspect_request",
    (content, checker) => {
      const help = checker.describe(...cursorOf(content));
      const found = help.length > 0;
      const data = found ? { "text/plain": helpAsText(help), "text/html": helpAsHtml(help) } : {};
      return { found, data, metadata: {} };
    },
  ],
  [
    "is_complete_request",
    ({ code }) => {
      const { completed, indent = "" } = isCompleteCode(String(code));
      return completed ? { status: "complete" } : { status: "incomplete", indent };
    },
  ],
  ["comm_info_request", () => ({ comms: {} })],
]);
