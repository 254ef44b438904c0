// Writes a program that uses every released signature as it was declared, for the compiler to check.
import { hasModifier, publicMembersOf, ts } from "../support/compiler.js";

const { Abstract, NonPublicAccessibilityModifier, Readonly } = ts.ModifierFlags;
const FORMAT =
  ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.UseAliasDefinedOutsideCurrentScope;

function bracketed(texts) {
  return texts.length > 0 ? `<${texts.join(", ")}>` : "";
}

function isWritable({ flags, valueDeclaration }) {
  if (flags & ts.SymbolFlags.Accessor) return Boolean(flags & ts.SymbolFlags.SetAccessor);
  return Boolean(flags & ts.SymbolFlags.Property) && !hasModifier(valueDeclaration, Readonly);
}

/**
 * The released declarations as a program would meet them today. Classes with private members compare
 * by name, so an exported class is the present one. The others keep their public members alone.
 */
export function withPresentClasses(release, names, specifier) {
  const isTaken = (node) => ts.isClassDeclaration(node) && names.has(node.name.text);
  return release.statements
    .filter((node) => !ts.isExportDeclaration(node))
    .map((node) =>
      isTaken(node)
        ? `import type { ${node.name.text} } from ${specifier};`
        : node.getText().replace(/^ +private .*\n/gm, ""),
    )
    .join("\n");
}

/** Collects one-line functions, each named for what it uses. */
export class Uses {
  list = [];
  #checker;
  #release;

  constructor(checker, release) {
    this.#checker = checker;
    this.#release = release;
  }

  /** A function or a constant. */
  addValue(name, symbol) {
    const type = this.#checker.getTypeOfSymbol(symbol);
    const signatures = type.getCallSignatures();
    for (const signature of signatures) this.#addCall(name, `present.${name}`, signature);
    if (signatures.length === 0) this.#add(name, `(): ${this.#print(type)} => present.${name}`);
  }

  addClass(name, symbol) {
    const statics = this.#checker.getTypeOfSymbol(symbol);
    const instance = this.#checker.getDeclaredTypeOfSymbol(symbol);
    for (const signature of statics.getConstructSignatures()) {
      const { declaration } = signature;
      if (!declaration || hasModifier(declaration, NonPublicAccessibilityModifier)) continue;
      if (hasModifier(symbol.valueDeclaration, Abstract)) continue;
      this.#addCall(`new ${name}`, `new present.${name}`, signature);
    }
    this.#addMembers(name, statics, { self: `typeof present.${name}`, generics: [] });
    const owner = this.#ownerOf(name, symbol);
    this.#addMembers(name, instance, owner);
    for (const base of instance.getBaseTypes()) this.#addConversion(name, owner, owner.self, base);
  }

  /** An interface or an alias. What callers made must still fit, and what they got must still serve. */
  addType(name, symbol, roles) {
    const type = this.#checker.getDeclaredTypeOfSymbol(symbol);
    const owner = this.#ownerOf(name, symbol);
    if (roles.has("made")) this.#addConversion(name, owner, this.#print(type), owner.self);
    if (!roles.has("got")) return;
    this.#addConversion(name, owner, owner.self, type);
    // Whole types compare their methods' parameters loosely, so each is also called.
    if (symbol.flags & ts.SymbolFlags.Interface) this.#addMembers(name, type, owner);
  }

  #ownerOf(name, symbol) {
    const nodes = symbol.declarations[0].typeParameters ?? [];
    return {
      self: `present.${name}${bracketed(nodes.map((node) => node.name.text))}`,
      generics: nodes.map((node) => node.getText()),
    };
  }

  #addConversion(name, { generics }, from, to) {
    const target = typeof to === "string" ? to : this.#print(to);
    this.#add(name, `${bracketed(generics)}(value: ${from}): ${target} => value`);
  }

  #addMembers(name, type, owner) {
    for (const member of publicMembersOf(this.#checker, type)) {
      if (member.declarations?.[0].getSourceFile() !== this.#release) continue;
      const label = `${name}.${member.name}`;
      const access = `self[${JSON.stringify(member.name)}]`;
      const memberType = this.#checker.getTypeOfSymbol(member);
      if (member.flags & ts.SymbolFlags.Method) {
        for (const signature of memberType.getCallSignatures())
          this.#addCall(label, access, signature, owner);
        continue;
      }
      const start = `${bracketed(owner.generics)}(self: ${owner.self}`;
      const text = this.#print(memberType);
      this.#add(label, `${start}): ${text} => ${access}`);
      if (isWritable(member)) this.#add(label, `${start}, value: ${text}) => (${access} = value)`);
    }
  }

  /** Calls with every argument, and again with only those that were required. */
  #addCall(label, callee, signature, owner) {
    const generics = [...(owner?.generics ?? []), ...this.#genericsOf(signature)].map((text) =>
      text.replace(/ = .*/s, ""),
    );
    const receiver = signature.thisParameter && this.#printSymbol(signature.thisParameter);
    const self = owner ? [`self: ${receiver ? `${receiver} & ` : ""}${owner.self}`] : [];
    const names = signature.typeParameters?.map(({ symbol }) => symbol.name) ?? [];
    const all = signature.parameters.map((parameter, i) => {
      const { dotDotDotToken, questionToken } = parameter.valueDeclaration;
      const word = `${dotDotDotToken ? "..." : ""}p${i}`;
      return { word, type: this.#printSymbol(parameter), isOptional: questionToken !== undefined };
    });
    const result = this.#print(signature.getReturnType());
    for (const given of new Set([all, all.filter(({ isOptional }) => !isOptional)])) {
      const parameters = [...self, ...given.map(({ word, type }) => `${word}: ${type}`)];
      const call = `${callee}${bracketed(names)}(${given.map(({ word }) => word).join(", ")})`;
      this.#add(label, `${bracketed(generics)}(${parameters.join(", ")}): ${result} => ${call}`);
    }
  }

  #genericsOf({ typeParameters = [] }) {
    return typeParameters.map((parameter) => {
      const node = this.#checker.typeParameterToDeclaration(parameter, undefined, FORMAT);
      return ts.createPrinter().printNode(ts.EmitHint.Unspecified, node, this.#release);
    });
  }

  #printSymbol(symbol) {
    return this.#print(this.#checker.getTypeOfSymbol(symbol));
  }

  #print(type) {
    return this.#checker.typeToString(type, undefined, FORMAT);
  }

  #add(label, code) {
    this.list.push({ label, code: `void (${code.replace(/\s+/g, " ")});` });
  }
}
