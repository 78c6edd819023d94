import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';

const MAX_DEPTH = 7;

/**
 * A line for each export of each entry point, and for each member, option and literal that can be reached from one, as in
 * `dynamodb-outbox createOutbox(0).source`. With `brief`, a type that is itself exported is listed only under its name.
 */
export function typeSurface(folder: string, brief: boolean) {
  const { name: packageName, exports } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const entries = Object.entries<{ import?: string }>(exports).flatMap(([subpath, to]) =>
    to.import
      ? [[packageName + subpath.slice(1), join(folder, to.import.replace(/^.*?\/lib\/(.*)js$/, 'lib/$1ts'))]]
      : [],
  );
  const { config } = ts.readConfigFile(join(folder, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, folder);
  const program = ts.createProgram({ rootNames: entries.map(([, file]) => file), options });
  const checker = program.getTypeChecker();

  const exported = entries.flatMap(([entry, file]) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))).map((symbol) => ({
      path: `${entry} ${symbol.name}`,
      symbol: symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol,
      isTypeOnly: symbol.declarations.some(ts.isTypeOnlyExportDeclaration),
    })),
  );
  const named = new Set(brief ? exported.map(({ symbol }) => symbol) : []);
  const lines = new Set<string>();

  const isOwn = ({ declarations = [] }: ts.Symbol) =>
    declarations.some((node) => node.getSourceFile().fileName.startsWith(join(folder, 'lib')));
  const isPublic = (member: ts.Symbol) =>
    !/^(#|__@|_|prototype$)/.test(member.name) &&
    !(ts.getCombinedModifierFlags(member.declarations[0]) & ts.ModifierFlags.NonPublicAccessibilityModifier);

  function walk(path: string, given: ts.Type, ancestors: ts.Type[]) {
    const type = given.isTypeParameter() ? given.getConstraint() : given;
    if (!type || ancestors.includes(type) || ancestors.length > MAX_DEPTH) return;
    if (ancestors.length > 0 && (named.has(type.aliasSymbol) || named.has(type.symbol))) return;
    if (type.isStringLiteral()) lines.add(`${path} = ${type.value}`);
    if (type.isUnionOrIntersection()) {
      const isPart = (part: ts.Type) => !(named.has(part.symbol) && part.symbol !== type.symbol);
      for (const part of type.types.filter(isPart)) walk(path, part, ancestors);
    }
    if (!(type.flags & ts.TypeFlags.Object)) return;
    // A list or a promise stands for what it holds.
    if (type.symbol && !isOwn(type.symbol) && type.objectFlags & ts.ObjectFlags.Reference) {
      if (type.target !== type)
        return checker.getTypeArguments(type).forEach((held) => void walk(path, held, ancestors));
    }

    const inner = [...ancestors, type];
    for (const member of type.getProperties().filter(isOwn).filter(isPublic)) {
      lines.add(`${path}.${member.name}`);
      walk(`${path}.${member.name}`, checker.getTypeOfSymbol(member), inner);
    }
    if (!type.symbol || !isOwn(type.symbol)) return;
    for (const signature of [...type.getCallSignatures(), ...type.getConstructSignatures()]) {
      for (const [index, parameter] of signature.parameters.entries()) {
        lines.add(`${path}(${index})`);
        walk(`${path}(${index})`, checker.getTypeOfSymbol(parameter), inner);
      }
      walk(`${path}()`, signature.getReturnType(), inner);
    }
  }

  for (const { path, symbol, isTypeOnly } of exported) {
    if (symbol.flags & ts.SymbolFlags.Type) {
      lines.add(`${path} (type)`);
      walk(path, checker.getDeclaredTypeOfSymbol(symbol), []);
    }
    if (symbol.flags & ts.SymbolFlags.Value && !isTypeOnly) {
      lines.add(`${path} (value)`);
      walk(path, checker.getTypeOfSymbol(symbol), []);
    }
  }
  return [...lines];
}
