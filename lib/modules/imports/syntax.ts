import type { CallExpression, Expression, Node, SourceFile } from 'typescript';
import type { Compiler } from './compiler.ts';

/** An import as a file writes it. */
export interface WrittenImport {
  /** The path, or as much of its start as is fixed. */
  readonly specifier: string;
  /** Set when the rest of the path is computed: the fixed text that ends it. */
  readonly computedUpTo?: string;
  readonly isTypeOnly: boolean;
  readonly isRequire?: boolean;
  /** Where the path stands in the text. */
  readonly start: number;
  readonly end: number;
}

/** Every way in which a file names another: imports, exports, `require`, references, and types in JSDoc. */
export function importsIn(ts: Compiler, source: SourceFile): WrittenImport[] {
  const loaders = new Set(['require', 'require.resolve', 'module.require', 'import.meta.resolve']);
  const calls: CallExpression[] = [];
  const found: WrittenImport[] = source.referencedFiles.map(({ fileName, pos, end }) => ({
    specifier: fileName.replace(/^(?![./])/, './'),
    isTypeOnly: true,
    start: pos,
    end,
  }));
  const add = (path: Expression | undefined, isTypeOnly: boolean, isRequire = false): void => {
    if (path) found.push({ ...fixedParts(ts, path), isTypeOnly, isRequire, start: path.getStart(), end: path.end });
  };
  const isMadeLoader = (node?: Node): boolean =>
    node !== undefined && ts.isCallExpression(node) && /\bcreateRequire$/.test(node.expression.getText());

  const nodes = new Set<Node>([source]);
  for (const node of nodes) {
    if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node))
      add(node.moduleSpecifier, bringsOnlyTypes(ts, node));
    else if (ts.isExternalModuleReference(node)) add(node.expression, node.parent.isTypeOnly, true);
    else if (ts.isImportTypeNode(node) && ts.isLiteralTypeNode(node.argument)) add(node.argument.literal, true);
    else if (ts.isJSDocImportTag?.(node)) add(node.moduleSpecifier, true);
    else if (ts.isModuleDeclaration(node) && ts.isStringLiteral(node.name) && ts.isExternalModule(source)) {
      if (!node.name.text.includes('*')) add(node.name, true);
    } else if (ts.isVariableDeclaration(node) && isMadeLoader(node.initializer)) loaders.add(node.name.getText());
    else if (ts.isCallExpression(node)) calls.push(node);
    ts.forEachChild(node, (child) => void nodes.add(child));
    // Only in JavaScript do comments give types.
    if (node.flags & ts.NodeFlags.JavaScriptFile)
      for (const child of node.getChildren().filter(ts.isJSDoc)) nodes.add(child);
  }
  for (const {
    expression: callee,
    arguments: [path],
  } of calls) {
    if (callee.kind === ts.SyntaxKind.ImportKeyword) add(path, false);
    else if (loaders.has(callee.getText()) || isMadeLoader(callee)) add(path, false, true);
  }
  return found.sort((a, b) => a.start - b.start);
}

/** The names and patterns of the modules that a declaration file says exist. `*` alone would hide every mistake. */
export function declaredModulesIn(ts: Compiler, source: SourceFile): string[] {
  if (ts.isExternalModule(source)) return [];
  return source.statements
    .flatMap((one) => (ts.isModuleDeclaration(one) && ts.isStringLiteral(one.name) ? one.name.text : []))
    .filter((name) => name !== '*');
}

function bringsOnlyTypes(ts: Compiler, node: Node): boolean {
  const clause = ts.isImportDeclaration(node) ? node.importClause : ts.isExportDeclaration(node) ? node : undefined;
  if (!clause || clause.isTypeOnly) return clause !== undefined;
  const names = ts.isImportClause(clause) ? !clause.name && clause.namedBindings : clause.exportClause;
  const elements = names && 'elements' in names ? [...names.elements] : [];
  return elements.length > 0 && elements.every(({ isTypeOnly }) => isTypeOnly);
}

function fixedParts(ts: Compiler, path: Expression): Pick<WrittenImport, 'specifier' | 'computedUpTo'> {
  if (ts.isStringLiteralLike(path)) return { specifier: path.text };
  if (ts.isParenthesizedExpression(path) || ts.isAsExpression(path)) return fixedParts(ts, path.expression);
  if (ts.isTemplateExpression(path)) {
    return { specifier: path.head.text, computedUpTo: path.templateSpans.at(-1)?.literal.text ?? '' };
  }
  if (!ts.isBinaryExpression(path) || path.operatorToken.kind !== ts.SyntaxKind.PlusToken) {
    return { specifier: '', computedUpTo: '' };
  }
  const [left, right] = [fixedParts(ts, path.left), fixedParts(ts, path.right)];
  if (left.computedUpTo === undefined) return { ...right, specifier: left.specifier + right.specifier };
  return { specifier: left.specifier, computedUpTo: right.computedUpTo ?? left.computedUpTo + right.specifier };
}
