import type { BlockStatement, CallExpression, Node } from 'oxc-parser';
import type { Callee, Module } from './modules.js';
import { childrenOf, descendantsOf, formulaOf, isFunction, isMereName, variablesOf } from './syntax.js';

/** How often code runs when its function does. Errors are cold. */
type Heat = 'always' | 'maybe' | 'cold';

/** The most characters of a function that is written in place: where it is always called, and wherever it is a formula. */
const LONGEST_BLOCK = 3200;
const LONGEST_FORMULA = 260;

/** The branch for the checks of `safety`, which are on by default. */
const USUAL_TEST = 'call.safety === true';

/** A function whose text is being copied: the root itself, or one that it calls. */
interface Frame extends Callee {
  readonly outer?: Frame;
  /** The text for each of its variables. */
  readonly names: ReadonlyMap<string, string>;
  /** What the names of this copy's own variables end in. */
  readonly suffix?: string;
  /** What stands for `return`. Without it, that stays. */
  readonly exit?: (value: string | undefined) => string;
}

/** These are called behind a condition, but one that most writes and allocations of descriptors meet. */
const USUALLY_CALLED = [
  'checkWrite',
  'checkBuffers',
  'checkImages',
  'storeBuffers',
  'storeImages',
  'putDescriptors',
  'encodeDescriptorBufferInfo',
  'encodeDescriptorImageInfo',
  'encodeWriteDescriptorSet',
  'chooseSidePool',
  'keepSidePool',
];

/** Inside a loop, V8 may not see that a module's constant is one. It does see that of a local copy. */
const COPIED_ON_ENTRY = ['arena', 'call'];

const UNMOVABLE = ['ThisExpression', 'Super', 'FunctionDeclaration', 'LabeledStatement', 'ClassExpression'];

function mayLeave(statement: Node): boolean {
  return descendantsOf(statement, isFunction).some(({ type }) => /^(Return|Continue|Break)Statement/.test(type));
}

function cooled(heat: Heat): Heat {
  return heat === 'always' ? 'maybe' : heat;
}

/** Writes one function anew, with the functions that it always calls, and the tiny ones, in place of their calls. */
export class Rewrite {
  /** The functions that it still calls, other than for an error. */
  readonly called: Callee[] = [];
  readonly #root: Callee;
  readonly #temporaries: string[] = [];
  readonly #copied = new Set<string>();
  #copies = 0;

  constructor(root: Callee) {
    this.#root = root;
  }

  /** The new text of its body. */
  body(block: BlockStatement): string {
    const names = new Map([...variablesOf(this.#root.node).declared].map((name) => [name, name]));
    const statements = this.#statements(block.body, { ...this.#root, names }, 'always');
    const variables = [...[...this.#copied].map((name) => `${name}$here = ${name}`), ...this.#temporaries];
    return `{\n${variables.length > 0 ? `var ${variables.join()};\n` : ''}${statements}\n}`;
  }

  #statements(list: readonly Node[], frame: Frame, first: Heat): string {
    let heat = first;
    const texts = list.map((statement) => {
      const text = this.#text(statement, frame, heat);
      if (mayLeave(statement)) heat = cooled(heat);
      return text;
    });
    return texts.join('\n');
  }

  #name(name: string, { module, names }: Frame): string {
    const root = this.#root.module;
    if (names.has(name) || !module.has(name)) return names.get(name) ?? name;
    const inRoot = module === root ? name : root.nameFor(module.bindingOf(name));
    if (!COPIED_ON_ENTRY.includes(name)) return inRoot;
    this.#copied.add(inRoot);
    return `${inRoot}$here`;
  }

  #heatOf(child: Node, parent: Node, module: Module, heat: Heat): Heat {
    // A closure may run later, when the temporaries are in other use.
    if (parent.type === 'ThrowStatement' || parent.type === 'CatchClause' || isFunction(parent)) return 'cold';
    if (parent.type === 'IfStatement' || parent.type === 'ConditionalExpression')
      return child === parent.test || module.textOf(parent.test) === USUAL_TEST ? heat : cooled(heat);
    return parent.type === 'SwitchCase' ? cooled(heat) : heat;
  }

  #copy(node: Node, frame: Frame, heat: Heat): string {
    const { module } = frame;
    const inner = isFunction(node) ? { ...frame, exit: undefined } : frame;
    let [text, end] = ['', node.start];
    for (const child of childrenOf(node).filter((each) => !isMereName(each, node))) {
      const own = this.#text(child, inner, this.#heatOf(child, node, module, heat));
      text += module.textOf({ start: end, end: child.start }) + own;
      end = child.end;
    }
    return text + module.textOf({ start: end, end: node.end });
  }

  #text(node: Node, frame: Frame, heat: Heat): string {
    switch (node.type) {
      case 'Identifier':
        return this.#name(node.name, frame);
      case 'Property':
        if (!node.shorthand) break;
        return `${frame.module.textOf(node.key)}: ${this.#text(node.value, frame, heat)}`;
      case 'BlockStatement':
        return `{\n${this.#statements(node.body, frame, heat)}\n}`;
      case 'ExpressionStatement':
        return this.#asBlock(node.expression, frame, heat) ?? this.#copy(node, frame, heat);
      case 'VariableDeclaration': {
        const [{ id, init }] = node.declarations;
        if (node.kind !== 'const' || node.declarations.length > 1 || id.type !== 'Identifier' || !init) break;
        const name = this.#name(id.name, frame);
        const block = this.#asBlock(init, frame, heat, name);
        if (block === undefined) break;
        return `let ${name};\n${block}`;
      }
      case 'ReturnStatement': {
        const result = `result$${this.#copies++}`;
        const block = node.argument && this.#asBlock(node.argument, frame, heat, result);
        if (block) return `{ let ${result};\n${block}\n${frame.exit?.(result) ?? `return ${result};`} }`;
        if (frame.exit) return frame.exit(node.argument ? this.#text(node.argument, frame, heat) : undefined);
        break;
      }
      case 'CallExpression':
        return this.#asExpression(node, frame, heat) ?? this.#leftAsCall(node, frame, heat);
    }
    return this.#copy(node, frame, heat);
  }

  #leftAsCall(call: CallExpression, frame: Frame, heat: Heat): string {
    const callee = heat === 'cold' ? undefined : this.#calleeOf(call, frame);
    if (callee) this.called.push(callee);
    return this.#copy(call, frame, heat);
  }

  #calleeOf({ callee, optional }: CallExpression, { module, names }: Frame): Callee | undefined {
    const isMember = callee.type === 'MemberExpression' && !callee.computed && !callee.optional;
    const object = isMember ? callee.object : callee;
    if (optional || object.type !== 'Identifier' || names.has(object.name)) return undefined;
    return module.calleeOf(object.name, isMember ? module.textOf(callee.property) : undefined);
  }

  /** The function that a call is of, if it is no longer than this and means the same in the root. */
  #movable(call: Node, frame: Frame, longest: number): Callee | undefined {
    const callee = call.type === 'CallExpression' ? this.#calleeOf(call, frame) : undefined;
    if (!callee || call.type !== 'CallExpression') return undefined;
    const { module, node } = callee;
    if (node.body!.end - node.body!.start > longest || node.async || node.generator) return undefined;
    for (let each: Frame | undefined = frame; each; each = each.outer) if (each.node === node) return undefined;
    const { declared, free } = variablesOf(node);
    const [isHome, inRoot] = [module === this.#root.module, variablesOf(this.#root.node).declared];
    const isLost = (name: string): boolean => {
      if (name === 'arguments' || (!isHome && module.variables.has(name))) return true;
      if (!module.has(name)) return inRoot.has(name) || (!isHome && this.#root.module.has(name));
      const binding = module.bindingOf(name);
      return isHome ? inRoot.has(name) : binding.module === this.#root.module && inRoot.has(binding.name);
    };
    const isUnusual =
      call.arguments.length > node.params.length ||
      [...call.arguments, ...node.params].some(({ type }) => type === 'SpreadElement' || type === 'RestElement') ||
      descendantsOf(node.body!).some(({ type }) => UNMOVABLE.includes(type));
    return isUnusual || [...declared].some((name) => module.has(name)) || [...free].some(isLost) ? undefined : callee;
  }

  /** Whether an argument has the same value wherever the function reads it. */
  #isConstant(argument: Node | undefined, { node, module, names }: Frame): boolean {
    if (argument === undefined || (argument.type === 'Literal' && !('regex' in argument))) return true;
    if (argument.type !== 'Identifier') return false;
    return names.has(argument.name)
      ? !variablesOf(node).assigned.has(argument.name)
      : !module.variables.has(argument.name);
  }

  /** A frame for a call, and the pairs of a target and a value that give its parameters. */
  #enter(callee: Callee, call: CallExpression, outer: Frame, heat: Heat): [Frame, [string, string][]] {
    const [{ declared, repeated, assigned }, copy] = [variablesOf(callee.node), this.#copies++];
    const names = new Map([...declared].map((name) => [name, `${name}$${copy}`]));
    const frame = { ...callee, outer, names, suffix: `$${copy}` };
    const steps = callee.node.params.flatMap((parameter, i): [string, string][] => {
      const argument = call.arguments.at(i);
      const value = argument ? this.#text(argument, outer, heat) : 'undefined';
      if (parameter.type === 'AssignmentPattern') {
        const [target, fallback] = [parameter.left, parameter.right].map((each) => this.#text(each, frame, 'cold'));
        const given = `given$${copy}$${i}`;
        this.#temporaries.push(given);
        return [
          [target, value === 'undefined' ? fallback : `((${given} = ${value}) === undefined ? ${fallback} : ${given})`],
        ];
      }
      const isPlain = parameter.type === 'Identifier' && !assigned.has(parameter.name) && !repeated.has(parameter.name);
      if (!isPlain || !this.#isConstant(argument, outer)) return [[this.#text(parameter, frame, 'cold'), value]];
      names.set(parameter.name, argument?.type === 'Literal' ? `(${value})` : value);
      return [];
    });
    return [frame, steps];
  }

  #asExpression(call: CallExpression, outer: Frame, heat: Heat): string | undefined {
    const callee = heat === 'cold' ? undefined : this.#movable(call, outer, LONGEST_FORMULA);
    const formula = callee && formulaOf(callee.node);
    if (!formula) return undefined;
    const [frame, steps] = this.#enter(callee, call, outer, heat);
    for (const { id, init } of formula.constants)
      steps.push([this.#text(id, frame, 'cold'), this.#text(init!, frame, heat)]);
    this.#temporaries.push(...[...frame.names.values()].filter((name) => name.endsWith(frame.suffix!)));
    return `(${[...steps.map(([target, value]) => `(${target} = ${value})`), this.#text(formula.result, frame, heat)].join(', ')})`;
  }

  /** A block that does what a call does, and stores its value in `result`. */
  #asBlock(call: Node, outer: Frame, heat: Heat, result?: string): string | undefined {
    const name = call.type === 'CallExpression' ? outer.module.textOf(call.callee) : '';
    const isUsual = heat === 'always' || (heat === 'maybe' && USUALLY_CALLED.includes(name));
    const callee = isUsual ? this.#movable(call, outer, LONGEST_BLOCK) : undefined;
    const body = callee?.node.body;
    if (
      !callee ||
      body?.type !== 'BlockStatement' ||
      (formulaOf(callee.node) && body.end - body.start <= LONGEST_FORMULA)
    )
      return undefined;
    const [frame, steps] = this.#enter(callee, call as CallExpression, outer, heat);
    const label = `call$${this.#copies++}`;
    const exit = (value?: string): string =>
      `{ ${value === undefined ? '' : `${result ? `${result} = ` : ''}(${value}); `}break ${label}; }`;
    const parameters = steps.map(([target, value]) => `let ${target} = ${value};\n`).join('');
    return `${label}: {\n${parameters}${this.#statements(body.body, { ...frame, exit }, 'always')}\n}`;
  }
}
