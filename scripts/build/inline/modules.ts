import { readFileSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { parseSync, type Node, type Program } from 'oxc-parser';
import { transformSync } from 'rolldown/utils';
import { isFunction, namesIn, type FunctionNode } from './syntax.js';

/** A name at the top of the module that declares it. */
export interface Binding {
  readonly module: Module;
  readonly name: string;
}

export interface Callee {
  readonly module: Module;
  readonly node: FunctionNode;
}

/** The bundler writes their values in place, and needs their types for that. */
const LEFT_AS_THEY_ARE = /generated[\\/](enums|constants|ids)\.ts$/;

/** A module of the library as JavaScript, with the changes that are to be made to it. */
export class Module {
  readonly path: string;
  readonly text: string;
  readonly program: Program;
  /** The names that can be assigned to. Another file would get a copy of the value. */
  readonly variables = new Set<string>();
  readonly #all: Modules;
  readonly #imports = new Map<string, [path: string, name: string]>();
  readonly #values = new Map<string, Node | null>();
  readonly #exported = new Set<string>();
  readonly #aliases = new Map<string, string>();
  readonly #additions: string[] = [];
  readonly #edits: [Node, string][] = [];

  constructor(all: Modules, path: string) {
    this.#all = all;
    this.path = path;
    const options = { typescript: { onlyRemoveTypeImports: true } };
    this.text = LEFT_AS_THEY_ARE.test(path) ? '' : transformSync(path, readFileSync(path, 'utf8'), options).code;
    this.program = parseSync('module.js', this.text, { preserveParens: true }).program;
    for (const statement of this.program.body) this.#declare(statement, false);
  }

  #declare(node: Node, isExported: boolean): void {
    const add = (name: string, value: Node | null): void => {
      this.#values.set(name, value);
      if (isExported) this.#exported.add(name);
    };
    if (node.type === 'ExportNamedDeclaration' && node.declaration) this.#declare(node.declaration, true);
    else if (node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration') add(node.id!.name, node);
    else if (node.type === 'VariableDeclaration') {
      for (const { id, init } of node.declarations) {
        for (const name of namesIn(id)) add(name, id.type === 'Identifier' && node.kind === 'const' ? init : null);
        if (node.kind !== 'const') namesIn(id).forEach((name) => this.variables.add(name));
      }
    } else if (node.type === 'ImportDeclaration') {
      const { value } = node.source;
      const path = value.startsWith('.') ? join(dirname(this.path), value.replace(/\.js$/, '.ts')) : '';
      for (const each of node.specifiers) {
        const isNamed = each.type === 'ImportSpecifier' && each.imported.type === 'Identifier';
        if (path && isNamed) this.#imports.set(each.local.name, [path, this.textOf(each.imported)]);
        else this.variables.add(each.local.name);
      }
    }
  }

  textOf({ start, end }: Pick<Node, 'start' | 'end'>): string {
    return this.text.slice(start, end);
  }

  has(name: string): boolean {
    return this.#imports.has(name) || this.#values.has(name) || this.variables.has(name);
  }

  bindingOf(name: string): Binding {
    const [path, theirs] = this.#imports.get(name) ?? [];
    return path ? this.#all.get(path).bindingOf(theirs!) : { module: this, name };
  }

  #valueOf(name: string): { module: Module; node: Node } | undefined {
    const { module, name: own } = this.bindingOf(name);
    const node = module.#values.get(own);
    if (node?.type === 'Identifier') return module.#valueOf(node.name);
    return node ? { module, node } : undefined;
  }

  /** The function that a name stands for, or a member of the constant object of that name. */
  calleeOf(name: string, member?: string): Callee | undefined {
    const { module, node: value } = this.#valueOf(name) ?? {};
    if (!module || !value) return undefined;
    if (member === undefined) return isFunction(value) ? { module, node: value } : undefined;
    // Only the generated readers are known never to be changed.
    if (value.type !== 'ObjectExpression' || basename(module.path) !== 'readers.ts') return undefined;
    const found = value.properties.find((each) => each.type === 'Property' && module.textOf(each.key) === member);
    return found?.type === 'Property' && isFunction(found.value) ? { module, node: found.value } : undefined;
  }

  /** What to call a binding in this module. */
  nameFor({ module, name }: Binding): string {
    if (module === this) return name;
    const key = `${module.path} ${name}`;
    if (!this.#aliases.has(key)) {
      const alias = `${name}$of${this.#aliases.size}`;
      this.#aliases.set(key, alias);
      this.#additions.push(`import { ${name} as ${alias} } from '${this.#all.specifier(this, module)}';`);
      if (module.#values.has(name) && !module.#exported.has(name)) module.#additions.push(`export { ${name} };`);
      module.#exported.add(name);
    }
    return this.#aliases.get(key)!;
  }

  replace(node: Node, text: string): void {
    this.#edits.push([node, text]);
  }

  /** Undefined if nothing has changed. */
  get result(): string | undefined {
    if (this.#edits.length + this.#additions.length === 0) return undefined;
    const lastFirst = this.#edits.toSorted(([a], [b]) => b.start - a.start);
    const text = lastFirst.reduce(
      (all, [node, own]) => all.slice(0, node.start) + own + all.slice(node.end),
      this.text,
    );
    return [text, ...this.#additions].join('\n');
  }
}

export class Modules {
  readonly #byPath = new Map<string, Module>();

  get(path: string): Module {
    if (!this.#byPath.has(path)) this.#byPath.set(path, new Module(this, path));
    return this.#byPath.get(path)!;
  }

  specifier(from: Module, to: Module): string {
    return `./${relative(dirname(from.path), to.path).replaceAll('\\', '/').replace(/\.ts$/, '.js')}`;
  }

  /** The new source of each module that has changed, by its path. */
  get sources(): Map<string, string> {
    return new Map([...this.#byPath].flatMap(([path, { result }]) => (result === undefined ? [] : [[path, result]])));
  }
}
