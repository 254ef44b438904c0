// Turns a cell into the body of an async function. Its top-level declarations become assignments to
// variables that outlive it, and its last expression is returned.
import { speedUpLoops } from "./numeric-loops.js";
import { ts, type TypeScript as TS } from "./tslab.js";

/** The name by which transformed code reaches the kernel. See `CellRuntime`. */
export const RUNTIME = "$axonlab";

export interface TransformedCell {
  body: string;
  sourceMap: string;
  /** The variables that the cell assigns at its top level. */
  names: string[];
}

const { factory } = ts;

/** Internal to TypeScript: turns the binding pattern of a declaration into an assignment's target. */
const { converters } = factory as unknown as {
  converters: { convertToAssignmentElementTarget(name: TS.BindingName): TS.Expression };
};

function callRuntime(method: string, ...values: TS.Expression[]): TS.Expression {
  const target = factory.createPropertyAccessExpression(factory.createIdentifier(RUNTIME), method);
  return factory.createCallExpression(target, undefined, values);
}

function withoutExport(modifiers: readonly TS.ModifierLike[] = []): TS.Modifier[] {
  return modifiers.filter(
    (modifier): modifier is TS.AsyncKeyword => modifier.kind === ts.SyntaxKind.AsyncKeyword,
  );
}

function isAssignment(node: TS.Expression): boolean {
  if (ts.isParenthesizedExpression(node)) return isAssignment(node.expression);
  if (!ts.isBinaryExpression(node)) return false;
  const { kind } = node.operatorToken;
  return kind >= ts.SyntaxKind.FirstAssignment && kind <= ts.SyntaxKind.LastAssignment;
}

/** Moves top-level declarations out of the cell. */
class Hoister {
  readonly names: Set<string> = new Set();

  rewrite(file: TS.SourceFile, original: TS.SourceFile): TS.Statement[] {
    const last = original.statements.filter((statement) => !ts.isEmptyStatement(statement)).at(-1);
    const early: TS.Statement[] = [];
    const rest: TS.Statement[] = [];
    for (const statement of file.statements) {
      if (ts.isImportDeclaration(statement)) early.push(...this.imports(statement));
      else if (ts.isFunctionDeclaration(statement)) early.push(this.namedValue(statement));
      else if (ts.isClassDeclaration(statement)) rest.push(this.namedValue(statement));
      else if (ts.isVariableStatement(statement)) rest.push(this.variables(statement));
      else if (ts.isExportDeclaration(statement)) continue;
      else if (ts.isExportAssignment(statement))
        rest.push(factory.createExpressionStatement(statement.expression));
      else if (
        last &&
        ts.isExpressionStatement(last) &&
        ts.getOriginalNode(statement) === last &&
        ts.isExpressionStatement(statement) &&
        !isAssignment(statement.expression)
      ) {
        rest.push(factory.createReturnStatement(statement.expression));
      } else rest.push(statement);
    }
    return [...early, ...rest];
  }

  private target(name: TS.BindingName): TS.Expression {
    if (ts.isIdentifier(name)) this.names.add(name.text);
    else
      for (const element of name.elements)
        if (ts.isBindingElement(element)) this.target(element.name);
    return converters.convertToAssignmentElementTarget(name);
  }

  private assign(name: TS.BindingName, value: TS.Expression): TS.Statement {
    return factory.createExpressionStatement(factory.createAssignment(this.target(name), value));
  }

  private assignments(list: TS.VariableDeclarationList): TS.Expression {
    // `let x` starts afresh. `var x` keeps its value, which enums and namespaces rely on.
    const isVar = !(list.flags & ts.NodeFlags.BlockScoped);
    const each = list.declarations.map(({ name, initializer }) =>
      isVar && !initializer
        ? this.target(name)
        : factory.createAssignment(this.target(name), initializer ?? factory.createVoidZero()),
    );
    return factory.createParenthesizedExpression(each.reduce((a, b) => factory.createComma(a, b)));
  }

  private variables(statement: TS.VariableStatement): TS.Statement {
    return ts.setTextRange(
      factory.createExpressionStatement(this.assignments(statement.declarationList)),
      statement,
    );
  }

  private namedValue(node: TS.FunctionDeclaration | TS.ClassDeclaration): TS.Statement {
    const { name } = node;
    const value = ts.isClassDeclaration(node)
      ? factory.createClassExpression(
          undefined,
          name,
          undefined,
          node.heritageClauses,
          node.members,
        )
      : factory.createFunctionExpression(
          withoutExport(node.modifiers),
          node.asteriskToken,
          name,
          undefined,
          node.parameters,
          undefined,
          node.body as TS.Block,
        );
    return name ? this.assign(name, value) : factory.createExpressionStatement(value);
  }

  private imports(node: TS.ImportDeclaration): TS.Statement[] {
    const load = (...member: string[]): TS.Expression => {
      const names = member.map((name) => factory.createStringLiteral(name));
      const call = callRuntime("import", node.moduleSpecifier, ...names);
      return ts.setTextRange(factory.createAwaitExpression(call), node);
    };
    const { name, namedBindings: bindings } = node.importClause ?? {};
    const statements = name ? [this.assign(name, load("default"))] : [];
    if (bindings && ts.isNamespaceImport(bindings))
      statements.push(this.assign(bindings.name, load()));
    for (const element of bindings && ts.isNamedImports(bindings) ? bindings.elements : []) {
      statements.push(this.assign(element.name, load((element.propertyName ?? element.name).text)));
    }
    return statements.length > 0 ? statements : [factory.createExpressionStatement(load())];
  }
}

/** Routes every `await` through the kernel, which can then stop the cell there, and `import()` too. */
function guardAwaits(
  file: TS.SourceFile,
  cell: number,
  context: TS.TransformationContext,
): TS.SourceFile {
  const guard = (value: TS.Expression, at: TS.Node): TS.Expression => {
    const position = at.pos < 0 ? 0 : at.getStart(file);
    const site = [cell, position].map((number) => factory.createNumericLiteral(number));
    return ts.setTextRange(factory.createAwaitExpression(callRuntime("guard", value, ...site)), at);
  };
  const visit = (original: TS.Node): TS.Node => {
    const node = ts.visitEachChild(original, visit, context);
    if (ts.isAwaitExpression(node)) return guard(node.expression, original);
    if (ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword) {
      return callRuntime("import", node.arguments[0]);
    }
    if (ts.isForOfStatement(node) && node.awaitModifier) {
      const check = factory.createExpressionStatement(guard(factory.createVoidZero(), original));
      const body = factory.createBlock([check, node.statement]);
      return factory.updateForOfStatement(
        node,
        node.awaitModifier,
        node.initializer,
        node.expression,
        body,
      );
    }
    return node;
  };
  return ts.visitEachChild(file, visit, context);
}

/** `cell` is the number by which stack traces and guards name it. */
export function transformCell(
  source: string,
  cell: number,
  earlierNames: ReadonlySet<string>,
): TransformedCell {
  let names: string[] = [];
  // A cell with `await (` is parsed twice, and its original node is the first attempt.
  let parsed: TS.SourceFile;
  const hoist: TS.TransformerFactory<TS.SourceFile> = (context) => (file) => {
    const hoister = new Hoister();
    const statements = hoister.rewrite(file, parsed);
    names = [...hoister.names];
    const isShared = (name: string): boolean => hoister.names.has(name) || earlierNames.has(name);
    const guarded = guardAwaits(factory.updateSourceFile(file, statements), cell, context);
    return speedUpLoops(guarded, isShared, context);
  };
  const { outputText, sourceMapText = "" } = ts.transpileModule(source, {
    compilerOptions: {
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.ESNext,
      moduleDetection: ts.ModuleDetectionKind.Force,
      // Imports that this cell does not use are for later ones.
      verbatimModuleSyntax: true,
      sourceMap: true,
      removeComments: true,
    },
    transformers: { before: [() => (file) => (parsed = file)], after: [hoist] },
  });
  return {
    body: outputText.replace(/\/\/# sourceMappingURL=.*$/, ""),
    sourceMap: sourceMapText,
    names,
  };
}
