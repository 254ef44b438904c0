import { AxonlabError } from "@axonlab/lib/errors";
import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { inspect, types } from "node:util";
import type { Diagnostic } from "tslab/dist/converter.js";

/** The content of Jupyter's error message. */
export type ErrorReport = { ename: string; evalue: string; traceback: string[] };

/** A place in a cell: its number in `Tracebacks`, and an offset into its source. */
export interface Site {
  cell: number;
  offset: number;
}

interface CellRecord {
  executionCount: number;
  source: string;
  sourceMap: string;
}

const CELL_FRAME = /^\s+at (?:async )?(?:(.*?) \()?axonlab-cell-(\d+):(\d+):(\d+)\)?$/;
const KERNEL_ROOT = new URL("..", import.meta.url).href;
const MAX_FRAMES = 12;

const red = (text: string): string => `\x1b[31m${text}\x1b[0m`;
const green = (text: string): string => `\x1b[32m${text}\x1b[0m`;

export function cellFilename(cell: number): string {
  return `axonlab-cell-${cell}`;
}

/** Remembers the cells that have run, to point errors at their lines. */
export class Tracebacks {
  private readonly cells: CellRecord[] = [];

  /** Keeps a cell's source for tracebacks, and returns the cell's number. */
  add(source: string, executionCount: number): number {
    return this.cells.push({ source, executionCount, sourceMap: "" }) - 1;
  }

  setSourceMap(cell: number, sourceMap: string): void {
    this.cells[cell].sourceMap = sourceMap;
  }

  ofDiagnostics(cell: number, diagnostics: Diagnostic[]): ErrorReport {
    const ename = "TypeScriptError";
    const traceback = diagnostics.flatMap(({ messageText, start, end, fileName }, index) => {
      // The lines of one diagnostic come as several with the same span.
      if (diagnostics[index - 1]?.start === start) return [`  ${messageText}`];
      const place = fileName
        ? [`${fileName}, line ${start.line + 1}`]
        : this.excerpt({ cell, offset: start.offset }, end.offset - start.offset);
      return [`${red(ename)}: ${messageText}`, ...place];
    });
    return { ename, evalue: diagnostics[0].messageText, traceback };
  }

  /** `awaited` is where the cell was waiting, for an error whose stack does not reach back to it. */
  ofError(error: unknown, awaited?: Site): ErrorReport {
    const isError = types.isNativeError(error) || error instanceof Error;
    const [ename, evalue] = isError
      ? [String(error.name), String(error.message)]
      : ["Uncaught", inspect(error)];
    const stack = isError
      ? String(error.stack)
          .split("\n")
          .filter((line) => /^\s+at /.test(line))
      : [];
    // An error raised on purpose says all there is to say; where in the library is noise.
    const showsLibraries = !(error instanceof AxonlabError);
    const frames = stack.slice(0, MAX_FRAMES).flatMap((line) => {
      const match = CELL_FRAME.exec(line);
      if (match) return this.frame(match);
      const isInternal = /node:|<anonymous>\)$/.test(line) || line.includes(KERNEL_ROOT);
      return showsLibraries && !isInternal ? [line] : [];
    });
    if (awaited && !stack.slice(0, MAX_FRAMES).some((line) => CELL_FRAME.test(line))) {
      frames.push(...this.excerpt(awaited));
    }
    const cause =
      isError && showsLibraries && error.cause instanceof Error
        ? [`Caused by ${String(error.cause)}`]
        : [];
    return { ename, evalue, traceback: [`${red(ename)}: ${evalue}`, ...frames, ...cause] };
  }

  private frame([, name, number, line, column]: RegExpExecArray): string[] {
    const cell = Number(number);
    const record = this.cells.at(cell);
    // Line 1 opens the function that wraps the cell.
    if (!record || Number(line) < 2) return [];
    const generated = { line: Number(line) - 1, column: Number(column) - 1 };
    const original = originalPositionFor(new TraceMap(record.sourceMap), generated);
    if (original.line === null) return [];
    const linesBefore = record.source.split("\n").slice(0, original.line - 1);
    const offset = linesBefore.reduce((sum, text) => sum + text.length + 1, original.column);
    return this.excerpt({ cell, offset }, 1, name === "eval" ? undefined : name);
  }

  private excerpt({ cell, offset }: Site, length: number = 1, functionName?: string): string[] {
    const { source, executionCount } = this.cells[cell];
    const before = source.slice(0, offset).split("\n");
    const lead = before[before.length - 1];
    const text = source.split("\n")[before.length - 1].trimEnd();
    const carets = "^".repeat(Math.max(1, Math.min(length, text.length - lead.length)));
    return [
      `${green(`In [${executionCount}], line ${before.length}`)}${functionName ? `, in ${functionName}` : ""}`,
      `    ${text}`,
      `    ${lead.replace(/[^\t]/g, " ")}${red(carets)}`,
    ];
  }
}
