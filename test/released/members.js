// Walks a release's types beside the present ones, and finds the members and options that are gone.
// The compiler alone would miss an optional member, without which a type is still assignable.
import { publicMembersOf, ts } from "../support/compiler.js";

/** Whether callers make values of a type, or get them. Each swaps for a function's parameters. */
const OPPOSITE = { made: "got", got: "made" };

export class MemberWalk {
  breaks = new Set();
  /** For each released type that was met, whether it is "made", "got" or both. */
  roles = new Map();
  #checker;
  #release;
  #visited = new Map();

  /** `release` is the source file of the released declarations. */
  constructor(checker, release) {
    this.#checker = checker;
    this.#release = release;
  }

  /** Compares a released type with the present types that stand in its place. */
  compare(path, released, present, role) {
    const candidates = present.flatMap((type) => this.#partsOf(type));
    this.#noteRole(released.aliasSymbol, role);
    for (const part of this.#partsOf(released)) {
      this.#noteRole(part.symbol, role);
      // The compiler reports a value that is no longer an object at all.
      if (candidates.length === 0 || !this.#isFirstVisit(part, candidates, role)) continue;
      if (!this.#isReleased(part)) this.#compareArguments(path, part, candidates, role);
      // A class that is met on the way is compared under its own name.
      else if (!this.#isExportedClass(part)) this.compareMembers(path, part, candidates, role);
    }
  }

  compareMembers(path, released, candidates, role) {
    const checker = this.#checker;
    for (const member of publicMembersOf(checker, released)) {
      if (member.declarations && !this.#isDeclaredInRelease(member)) continue;
      const types = candidates.flatMap((type) => this.#typeOfMember(type, member.name));
      const memberPath = `${path}.${member.name}`;
      if (types.length === 0) this.breaks.add(`${memberPath} is gone.`);
      else this.compare(memberPath, checker.getTypeOfSymbol(member), types, role);
    }
    const indexed = (type) => checker.getIndexInfosOfType(type).map((info) => info.type);
    for (const type of indexed(released))
      this.compare(`${path}[]`, type, candidates.flatMap(indexed), role);
    for (const kind of [ts.SignatureKind.Call, ts.SignatureKind.Construct]) {
      const present = candidates.flatMap((type) => checker.getSignaturesOfType(type, kind));
      for (const signature of checker.getSignaturesOfType(released, kind))
        this.#compareSignatures(path, signature, present, role);
    }
  }

  #compareSignatures(path, released, present, role) {
    released.parameters.forEach(({ name }, i) => {
      const types = present.map((signature) => signature.getTypeParameterAtPosition(i));
      this.compare(
        `${path}(${name})`,
        released.getTypeParameterAtPosition(i),
        types,
        OPPOSITE[role],
      );
    });
    const results = present.map((signature) => signature.getReturnType());
    this.compare(`${path}()`, released.getReturnType(), results, role);
  }

  /** For the language's own generic types, such as promises and arrays. */
  #compareArguments(path, released, candidates, role) {
    const argumentsOf = (type) =>
      type.objectFlags & ts.ObjectFlags.Reference ? this.#checker.getTypeArguments(type) : [];
    argumentsOf(released).forEach((argument, i) => {
      const present = candidates.flatMap((type) => argumentsOf(type)[i] ?? []);
      this.compare(path, argument, present, role);
    });
  }

  #typeOfMember(type, name) {
    const member = publicMembersOf(this.#checker, type).find((each) => each.name === name);
    return member ? this.#checker.getTypeOfSymbol(member) : (type.getStringIndexType() ?? []);
  }

  /** The object types that a type may be. */
  #partsOf(type) {
    const resolved = this.#checker.getBaseConstraintOfType(type) ?? type;
    return (resolved.isUnion() ? resolved.types : [resolved]).filter(
      ({ flags }) => flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection),
    );
  }

  #isDeclaredInRelease(symbol) {
    return symbol?.declarations?.some((node) => node.getSourceFile() === this.#release) ?? false;
  }

  #isReleased(type) {
    const isDerived = type.isIntersection() || type.objectFlags & ts.ObjectFlags.Mapped;
    return isDerived || this.#isDeclaredInRelease(type.symbol);
  }

  #isExportedClass({ symbol }) {
    if (!symbol || !(symbol.flags & ts.SymbolFlags.Class)) return false;
    const module = this.#checker.getSymbolAtLocation(this.#release);
    return this.#checker.tryGetMemberInModuleExports(symbol.name, module) !== undefined;
  }

  #noteRole(symbol, role) {
    if (symbol) this.roles.set(symbol, new Set([...(this.roles.get(symbol) ?? []), role]));
  }

  #isFirstVisit(released, candidates, role) {
    const key = [role, ...candidates.map(({ id }) => id)].join();
    const keys = this.#visited.get(released) ?? new Set();
    this.#visited.set(released, keys);
    return !keys.has(key) && Boolean(keys.add(key));
  }
}
