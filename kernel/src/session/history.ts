import type { Content } from "../protocol/wire.js";

const SESSION = 1;

/** The cells of this kernel's life, which is its only session. */
export class History {
  private readonly cells: string[] = [];

  /** Gives the cell's execution count. */
  add(code: string): number {
    return this.cells.push(code);
  }

  get count(): number {
    return this.cells.length;
  }

  answer(request: Content): Content {
    const { hist_access_type: kind, session, n, start, stop, pattern, unique, output } = request;
    // Session 0 stands for the current one, and those below it for earlier ones.
    if (kind === "range" && ![0, SESSION].includes(Number(session ?? 0))) return { history: [] };
    let entries = this.cells.map((code, i) => ({ line: i + 1, code }));
    if (kind === "range")
      entries = entries.filter(
        ({ line }) => line >= Number(start ?? 0) && line < Number(stop || Infinity),
      );
    if (kind === "search" && typeof pattern === "string") {
      const glob = new RegExp(
        `^${pattern
          .replace(/[^\w\s*?]/g, "\\$&")
          .replaceAll("*", ".*")
          .replaceAll("?", ".")}$`,
        "s",
      );
      entries = entries.filter(({ code }) => glob.test(code));
    }
    if (unique)
      entries = entries.filter(({ line, code }) => this.cells.lastIndexOf(code) === line - 1);
    if (kind !== "range" && typeof n === "number")
      entries = entries.slice(Math.max(0, entries.length - n));
    return {
      history: entries.map(({ line, code }) => [SESSION, line, output ? [code, null] : code]),
    };
  }
}
