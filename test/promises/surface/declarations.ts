import ts from 'typescript';

const HIDDEN = ts.ModifierFlags.Private | ts.ModifierFlags.Protected;
const OTHER_WAY = { input: 'output', output: 'input' };
/** TypeScript's own libraries are parsed once. */
const parsed = new Map();
/** Callers only read these, though no signature says so: they may gain a field. */
const ONLY_READ = ['EventData', 'GrantkeepEvent', 'ListPage', 'MessageRefusal'];
const COMPUTED = ts.TypeFlags.Conditional | ts.TypeFlags.IndexedAccess;
const isLiteral = (label) => /^["\d]/.test(label);

/** Reads only these files, which is many times quicker than following their imports into other packages. */
export function programOf(files) {
  const lib = ['lib.es5.d.ts', 'lib.webworker.d.ts'];
  const options = { strict: true, module: ts.ModuleKind.NodeNext, lib, types: [], noResolve: true };
  const host = ts.createCompilerHost(options);
  const getSourceFile = (name, ...rest) => {
    if (files.includes(name) || !parsed.has(name)) parsed.set(name, host.getSourceFile(name, ...rest));
    return parsed.get(name);
  };
  return ts.createProgram(files, options, { ...host, getSourceFile });
}

/**
 * The entries of a package's types. Whether a type is input or output follows from the signatures that it is used in.
 * Types of other packages count by name alone.
 * @param entryPoints From each import name to its declaration file, which is one of `files`.
 */
export function declarationEntries(entryPoints, files, kind = 'sdk') {
  const program = programOf(files);
  const checker = program.getTypeChecker();
  const entries = new Map();
  const exported = new Map();
  const described = new Set();
  const isOwn = (symbol) => symbol?.declarations?.some((node) => files.includes(node.getSourceFile().fileName));

  /** An exported type is described once, under its name. Any other is described where it stands. */
  function labelOf(name, type, direction, above) {
    if (type.isUnion()) return type.types.flatMap((member) => labelOf(name, member, direction, above));
    const isObject = type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection);
    // The helpers that a type is computed by are private, and so is what they are called.
    if (type.flags & COMPUTED) return ['computed'];
    if (!isObject) return [checker.typeToString(type).replace(/^(\w+)<.*/, '$1')];
    if (type.objectFlags & ts.ObjectFlags.Reference && !isOwn(type.symbol)) {
      checker.getTypeArguments(type).forEach((one, index) => describe(`${name}<${index}>`, one, direction, above));
      return [type.symbol?.name ?? 'tuple'];
    }
    if (type.objectFlags & ts.ObjectFlags.ClassOrInterface && !isOwn(type.symbol)) return [type.symbol.name];
    const known = exported.get(type);
    // Callers hand back the instances that they were given, and make none of their own.
    const way = type.isClass() ? 'output' : direction;
    if (known) describeMembers(`${kind} ${known} as ${way}`, type, way, []);
    else if (!above.includes(type)) describeMembers(name, type, direction, [...above, type]);
    return [known ?? (type.getCallSignatures().length > 0 ? 'function' : 'object')];
  }

  function describe(name, type, direction, above) {
    const labels = [...new Set(labelOf(name, type, direction, above))].sort();
    // Output may gain a literal value, as a field of the API may, but no new kind of value.
    const kinds = [...new Set(labels.map((label) => (isLiteral(label) ? 'a literal' : label)))];
    const has = labels.some(isLiteral) ? labels.filter(isLiteral) : undefined;
    entries.set(name, direction === 'input' ? { accepts: labels } : { gives: kinds, has });
  }

  function describeMembers(name, type, direction, above) {
    if (described.has(name)) return;
    described.add(name);
    const members = type.getProperties().filter((member) => isOwn(member) && !isHidden(member));
    const present = members.filter(({ flags }) => !(flags & ts.SymbolFlags.Optional)).map((member) => member.name);
    if (members.length > 0) entries.set(`${name} {}`, { [direction === 'input' ? 'needs' : 'always']: present });
    for (const member of members) describe(`${name}.${member.name}`, checker.getTypeOfSymbol(member), direction, above);
    const signatures = [...type.getCallSignatures(), ...type.getConstructSignatures()];
    signatures.forEach((signature, index) => {
      if (signature.declaration && ts.getCombinedModifierFlags(signature.declaration) & HIDDEN) return;
      describeCall(`${name}(${index || ''})`, signature, direction, above);
    });
  }

  function describeCall(name, signature, direction, above) {
    const { parameters } = signature;
    const isNeeded = ({ valueDeclaration: node }) => !node.dotDotDotToken && !checker.isOptionalParameter(node);
    const present = parameters.filter(isNeeded).map((_, index) => `argument ${index + 1}`);
    entries.set(name, { [direction === 'output' ? 'needs' : 'always']: present });
    parameters.forEach((parameter, index) =>
      describe(`${name} argument ${index + 1}`, checker.getTypeOfSymbol(parameter), OTHER_WAY[direction], above),
    );
    describe(`${name} result`, signature.getReturnType(), direction, above);
  }

  const exports = Object.entries(entryPoints).flatMap(([entryPoint, file]) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))).map((one) => {
      const symbol = one.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(one) : one;
      const isTypeOnly = one.declarations.some(ts.isTypeOnlyImportOrExportDeclaration);
      return {
        name: `${kind} ${entryPoint} ${one.name}`,
        symbol,
        value: symbol.flags & ts.SymbolFlags.Value && !isTypeOnly ? checker.getTypeOfSymbol(symbol) : undefined,
        type: symbol.flags & ts.SymbolFlags.Type ? checker.getDeclaredTypeOfSymbol(symbol) : undefined,
      };
    }),
  );
  for (const { type, symbol } of exports) if (type) exported.set(type, symbol.name);
  for (const { name, value } of exports) if (value) describe(name, value, 'output', []);
  for (const { symbol, type } of exports)
    if (ONLY_READ.includes(symbol.name)) describe(`${kind} type ${symbol.name}`, type, 'output', []);
  for (const { name, symbol, type } of exports.filter((one) => one.type)) {
    entries.set(`${name} as a type`, { is: symbol.name });
    // What no signature names is a list of values, or a base of other options.
    const isUsed = Object.keys(OTHER_WAY).some((way) => described.has(`${kind} ${symbol.name} as ${way}`));
    if (!isUsed) describe(`${kind} type ${symbol.name}`, type, 'input', []);
  }
  return [...entries];
}

function isHidden({ name, valueDeclaration }) {
  return name.startsWith('#') || (valueDeclaration && ts.getCombinedModifierFlags(valueDeclaration) & HIDDEN);
}
