import type { CompletionInfo, Converter, Diagnostic } from "tslab/dist/converter.js";
import { helpAt } from "../help/find.js";
import type { Section } from "../help/layout.js";
import { createConverter, locate, ts } from "./tslab.js";

const MODULE_NOT_FOUND = 2307;

/** Type checking, completion and inspection of a cell, given the cells before it. */
export class Checker {
  private converter: Converter = createConverter();
  private declarations: string = "";

  /** A cell without errors adds its declarations to those that later cells see. */
  check(cell: string): Diagnostic[] {
    const source = withoutExportKeywords(cell);
    let result = this.converter.convert(this.declarations, source);
    // The compiler remembers a failed look-up and a faulty file, but either may have been mended since.
    if (result.diagnostics.some(({ code, fileName }) => code === MODULE_NOT_FOUND || fileName)) {
      this.forgetFiles();
      result = this.converter.convert(this.declarations, source);
    }
    this.declarations = result.declOutput ?? this.declarations;
    return result.diagnostics;
  }

  forgetFiles(): void {
    this.converter.close();
    this.converter = createConverter();
  }

  complete(source: string, position: number): CompletionInfo {
    const found = this.converter.complete(this.declarations, source, position);
    // Inside a string, such as a parameter's name, the converter ignores what has been typed.
    const typed = /["'`]([^"'`\n]*)$/.exec(source.slice(0, position))?.[1];
    const isInString =
      found.original?.entries.some(({ kind }) => kind === ts.ScriptElementKind.string) ||
      found.original?.optionalReplacementSpan;
    if (!typed || found.start !== position || !isInString) return found;
    const candidates = found.candidates.filter((name) => name.startsWith(typed));
    const rest = /^[^"'`\n]*(?=["'`])/.exec(source.slice(position))?.[0] ?? "";
    return { ...found, candidates, start: position - typed.length, end: position + rest.length };
  }

  /** Help on the name at the cursor, or else on the call that the cursor is in. */
  describe(source: string, position: number): Section[] {
    return helpAt(locate(this.converter, this.declarations, source, position));
  }
}

/** The converter exports every name itself, and a second `export` would be an error. Positions stay. */
function withoutExportKeywords(source: string): string {
  const { statements } = ts.createSourceFile("cell.ts", source, ts.ScriptTarget.Latest);
  return statements.reduce((text, statement) => {
    const modifiers = (ts.canHaveModifiers(statement) && ts.getModifiers(statement)) || [];
    const isDefault = modifiers.some(({ kind }) => kind === ts.SyntaxKind.DefaultKeyword);
    const end = modifiers.find(({ kind }) => kind === ts.SyntaxKind.ExportKeyword)?.end;
    return end === undefined || isDefault
      ? text
      : text.slice(0, end).replace(/export$/, "      ") + text.slice(end);
  }, source);
}
