import type { Content } from "../protocol/wire.js";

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

  answer({ hist_access_type: kind, n, start, stop, pattern, unique, output }: Content): Content {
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
    return { history: entries.map(({ line, code }) => [1, line, output ? [code, null] : code]) };
  }
}
