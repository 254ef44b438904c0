// A cell's variables live in closures, where each new number is an allocation. So a loop of plain arithmetic,
// which nothing else can watch, works on copies in registers.
import { ts, type TypeScript as TS } from "./tslab.js";

const { factory } = ts;
const TURNS = "$axonlabTurns";
/** The copies are stored back this often, since an interrupt runs no `finally`. */
const STRETCH = 4096;

interface Usage {
  read: Set<string>;
  written: Set<string>;
}

function isMathCall(node: TS.Node): boolean {
  return (
    ts.isCallExpression(node) &&
    ts.isPropertyAccessExpression(node.expression) &&
    ts.isIdentifier(node.expression.expression) &&
    node.expression.expression.text === "Math"
  );
}

/** Whether it may run other code, has names that are not variables, or is a loop of its own. */
function escapes(node: TS.Node): boolean {
  return (
    (ts.isCallLikeExpression(node) && !isMathCall(node)) ||
    ts.isFunctionLike(node) ||
    ts.isClassLike(node) ||
    ts.isAwaitExpression(node) ||
    ts.isSpreadElement(node) ||
    ts.isObjectLiteralExpression(node) ||
    ts.isObjectBindingPattern(node) ||
    ts.isIterationStatement(node, false)
  );
}

/** The variables that a loop reads and writes. It gives undefined unless the loop is plain arithmetic. */
function usageOf(loop: TS.Node): Usage | undefined {
  const usage: Usage = { read: new Set(), written: new Set() };
  const visit = (node: TS.Node, into: Set<string>): boolean => {
    if (ts.isIdentifier(node)) into.add(node.text);
    if (ts.isPropertyAccessExpression(node)) return visit(node.expression, usage.read);
    const isUpdate = ts.isPostfixUnaryExpression(node) || ts.isPrefixUnaryExpression(node);
    const isAssignment =
      ts.isBinaryExpression(node) &&
      node.operatorToken.kind >= ts.SyntaxKind.FirstAssignment &&
      node.operatorToken.kind <= ts.SyntaxKind.LastAssignment;
    const setOf = (child: TS.Node): Set<string> => {
      if (isUpdate || (isAssignment && child === node.left)) return usage.written;
      return ts.isElementAccessExpression(node) ? usage.read : into;
    };
    return (
      (node !== loop && escapes(node)) ||
      Boolean(ts.forEachChild(node, (child) => visit(child, setOf(child))))
    );
  };
  return visit(loop, usage.read) ? undefined : usage;
}

/** Storing from within the loop would slow it twofold, so it runs in stretches, with a store after each. */
function onCopies(
  loop: TS.ForStatement | TS.WhileStatement,
  copied: string[],
  written: string[],
  context: TS.TransformationContext,
): TS.Statement {
  const id = factory.createIdentifier;
  const number = factory.createNumericLiteral;
  const copyOf = (name: string): TS.Identifier => id(`$axonlab_${name}`);
  const renamed = (node: TS.Node): TS.Node => {
    if (ts.isPropertyAccessExpression(node))
      return ts.visitEachChild(
        node,
        (child) => (child === node.name ? child : renamed(child)),
        context,
      );
    return ts.isIdentifier(node) && copied.includes(node.text)
      ? ts.setTextRange(copyOf(node.text), node)
      : ts.visitEachChild(node, renamed, context);
  };
  const store = factory.createBlock(
    written.map((name) =>
      factory.createExpressionStatement(factory.createAssignment(id(name), copyOf(name))),
    ),
  );
  const parts = ts.visitEachChild(loop, renamed, context);
  const { initializer, condition, incrementor } = ts.isForStatement(parts)
    ? parts
    : { initializer: undefined, condition: parts.expression, incrementor: undefined };
  const hasTurns = factory.createGreaterThan(factory.createPrefixDecrement(id(TURNS)), number(0));
  const stretch = factory.createForStatement(
    factory.createAssignment(id(TURNS), number(STRETCH)),
    condition ? factory.createLogicalAnd(hasTurns, condition) : hasTurns,
    incrementor,
    parts.statement,
  );
  // The compiler unboxes a variable only if it knows that it enters the loop as a number.
  const areNumbers = written.reduce<TS.Expression>(
    (all, name) =>
      factory.createLogicalAnd(
        all,
        factory.createStrictEquality(
          factory.createTypeOfExpression(copyOf(name)),
          factory.createStringLiteral("number"),
        ),
      ),
    factory.createTrue(),
  );
  const casts = written.map((name) =>
    factory.createExpressionStatement(
      factory.createAssignment(copyOf(name), factory.createPrefixPlus(copyOf(name))),
    ),
  );
  const typed = factory.createIfStatement(
    areNumbers,
    factory.createBlock([...casts, stretch]),
    stretch,
  );
  const stretches = factory.createDoStatement(
    factory.createBlock([typed, store]),
    factory.createStrictEquality(id(TURNS), number(0)),
  );
  const start =
    initializer &&
    (ts.isVariableDeclarationList(initializer)
      ? factory.createVariableStatement(undefined, initializer)
      : factory.createExpressionStatement(initializer));
  const variables = [
    factory.createVariableDeclaration(TURNS),
    ...copied.map((name) =>
      factory.createVariableDeclaration(copyOf(name), undefined, undefined, id(name)),
    ),
  ];
  return factory.createBlock([
    factory.createVariableStatement(
      undefined,
      factory.createVariableDeclarationList(variables, ts.NodeFlags.Let),
    ),
    factory.createTryStatement(
      factory.createBlock(start ? [start, stretches] : [stretches]),
      undefined,
      store,
    ),
  ]);
}

/** Gives the innermost loops outside functions local copies of their variables. `isShared` says whether a name is a variable of the cells. */
export function speedUpLoops(
  file: TS.SourceFile,
  isShared: (name: string) => boolean,
  context: TS.TransformationContext,
): TS.SourceFile {
  const visit = (node: TS.Node, shadowed: Set<string>): TS.Node => {
    if (ts.isFunctionLike(node) || ts.isClassLike(node) || ts.isLabeledStatement(node)) return node;
    const isPlain = ts.isForStatement(node) || ts.isWhileStatement(node);
    const usage = isPlain ? usageOf(node) : undefined;
    if (!isPlain || !usage)
      return ts.visitEachChild(node, (child) => visit(child, shadowed), context);
    const isOwn = (name: string): boolean => isShared(name) && !shadowed.has(name);
    const copied = [...new Set([...usage.read, ...usage.written])].filter(isOwn);
    return copied.length > 0
      ? onCopies(node, copied, [...usage.written].filter(isOwn), context)
      : node;
  };
  return ts.visitEachChild(file, (statement) => visit(statement, declaredIn(statement)), context);
}

/** The names that a statement declares anywhere inside it. */
function declaredIn(node: TS.Node, names: Set<string> = new Set()): Set<string> {
  if ((ts.isVariableDeclaration(node) || ts.isBindingElement(node)) && ts.isIdentifier(node.name))
    names.add(node.name.text);
  ts.forEachChild(node, (child) => void declaredIn(child, names));
  return names;
}
