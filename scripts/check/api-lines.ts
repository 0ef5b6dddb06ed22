import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseSync, type Node } from 'oxc-parser';

// The public API as lines, one for each thing that a program can rely on, so that additions only add lines.

interface Declaration {
  readonly node: Node;
  readonly file: Module;
}

class Module {
  readonly source: string;
  readonly own = new Map<string, Node[]>();
  /** Names that are imported or re-exported, and the files that `export *` names. */
  readonly elsewhere = new Map<string, string>();
  readonly starred: string[] = [];
  readonly exported = new Set<string>();

  constructor(path: string) {
    this.source = readFileSync(path, 'utf8');
    const pathOf = (specifier: string): string => join(dirname(path), specifier.replace(/\.js$/, '.d.ts'));
    for (const statement of parseSync(path, this.source).program.body) {
      if (statement.type === 'ExportAllDeclaration') this.starred.push(pathOf(statement.source.value));
      else if (statement.type === 'ImportDeclaration') {
        for (const { local } of statement.specifiers) this.elsewhere.set(local.name, pathOf(statement.source.value));
      } else if (statement.type !== 'ExportNamedDeclaration') this.#declare(statement);
      else if (statement.declaration) this.exported.add(this.#declare(statement.declaration));
      else {
        for (const name of statement.specifiers.map((specifier) => this.text(specifier.exported))) {
          this.exported.add(name);
          if (statement.source) this.elsewhere.set(name, pathOf(statement.source.value));
        }
      }
    }
  }

  #declare(node: Node): string {
    const name =
      /(?:const|class|enum|interface|type|function) (\w+)/.exec(this.source.slice(node.start, node.start + 200))?.[1] ??
      '';
    this.own.set(name, [...(this.own.get(name) ?? []), node]);
    return name;
  }

  text({ start, end }: { start: number; end: number }): string {
    return this.source
      .slice(start, end)
      .replace(/\/\*[^]*?\*\//g, '')
      .replace(/\s+/g, ' ')
      .replace(/^declare |[;,]$/g, '')
      .replaceAll('"', "'")
      .trim();
  }
}

const modules = new Map<string, Module>();

function load(path: string): Module {
  if (!modules.has(path)) modules.set(path, new Module(path));
  return modules.get(path) as Module;
}

function exportsOf(file: Module): string[] {
  return [...file.exported, ...file.starred.flatMap((path) => exportsOf(load(path)))];
}

function find(file: Module, name: string): Declaration[] {
  const [own, path] = [file.own.get(name), file.elsewhere.get(name)];
  if (own) return own.map((node) => ({ node, file }));
  return (path ? [path] : file.starred).flatMap((other) => find(load(other), name));
}

function memberLines(file: Module, prefix: string, members: readonly Node[]): string[] {
  return members.flatMap((member) => {
    const inner = member.type === 'TSPropertySignature' ? member.typeAnnotation?.typeAnnotation : undefined;
    if (member.type === 'TSPropertySignature' && inner?.type === 'TSTypeLiteral')
      return memberLines(file, `${prefix}.${file.text(member.key)}`, inner.members);
    const text = file.text(member);
    return /^(private|protected|#)|^\[(RECORD|INSPECT)\]/.test(text) ? [] : [`${prefix}: ${text}`];
  });
}

function linesOf(name: string, { node, file }: Declaration): string[] {
  if (node.type === 'ClassDeclaration' || node.type === 'TSInterfaceDeclaration' || node.type === 'TSEnumDeclaration') {
    const members = node.type === 'TSEnumDeclaration' ? node.body.members : node.body.body;
    return [file.text({ start: node.start, end: node.body.start }), ...memberLines(file, name, members)];
  }
  const type = node.type === 'VariableDeclaration' ? node.declarations[0].id.typeAnnotation?.typeAnnotation : undefined;
  if (type?.type === 'TSTypeLiteral') return memberLines(file, name, type.members);
  if (node.type === 'TSTypeAliasDeclaration' && node.typeAnnotation.type === 'TSUnionType') {
    return node.typeAnnotation.types.map((alternative) => `type ${name} |= ${file.text(alternative)}`);
  }
  return [file.text(node)];
}

/** The lines of everything that `entry` exports, and of the unexported types that those mention. */
export function apiLines(entry: string): string[] {
  modules.clear();
  const exported = new Set(exportsOf(load(entry)));
  const pending = new Map([...exported].map((name) => [name, find(load(entry), name)]));
  const lines = new Set<string>();
  for (const [name, declarations] of pending) {
    for (const declaration of declarations) {
      const own = linesOf(name, declaration);
      // The first line of an export says that it is one, so that withdrawing the name shows too.
      const hasHeading = own.length > 0 && !/^\w+[.:]/.test(own[0]);
      if (exported.has(name)) own.unshift(`export ${hasHeading ? own.shift() : name}`);
      for (const line of own) lines.add(line);
      for (const other of own.join(' ').match(/\b[A-Z]\w+/g) ?? []) {
        const isVisible = declaration.file.own.has(other) || declaration.file.elsewhere.has(other);
        if (isVisible && !pending.has(other)) pending.set(other, find(declaration.file, other));
      }
    }
  }
  return [...lines].toSorted();
}

/** What a program written against `promised` could trip over in `current`. */
export function breaks(promised: readonly string[], current: readonly string[]): string[] {
  const [before, after] = [new Set(promised), new Set(current)];
  const gone = promised.filter((line) => !after.has(line)).map((line) => `gone or changed: ${line}`);
  // A new member is a break too if a program must now supply it: in an interface that has optional ones, an input.
  const inputs = new Set(promised.flatMap((line) => /^(\w+): \w+\?:/.exec(line)?.[1] ?? []));
  const required = current.filter((line) => !before.has(line) && inputs.has(/^(\w+): \w+:/.exec(line)?.[1] ?? ''));
  return [...gone, ...required.map((line) => `newly required: ${line}`)];
}
