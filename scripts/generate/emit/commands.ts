import { BLOCKING, QUICK, QUICK_BY_HAND, RETURN_TYPES, RULES_IN_ORDER, SUPERVISED } from '../knowledge.js';
import { FIRST_ARGUMENT } from '../model/commands.js';
import { mayOmit } from '../model/presence.js';
import { isVisible } from '../model/shapes.js';
import type { Api, Command, Field, HandleType, Item } from '../model/types.js';
import { getValue } from './get.js';
import { Outcome, signaturesOf } from './outcome.js';
import { FieldWriter, implicitRules } from './put.js';
import { quickBlock } from './quick.js';
import { args, doc, plus } from './source.js';
import { inputType } from './type-names.js';

const ASYNC_OPTIONS = 'options?: { signal?: AbortSignal }';

function inputsOf(command: Command): Field[] {
  return command.fields.slice(command.owner ? 1 : 0);
}

function parameters(command: Command): string[] {
  const visible = inputsOf(command).filter(isVisible);
  const lastRequired = visible.findLastIndex((field) => !mayOmit(command, field));
  return visible.map((field, position) => {
    const type = inputType(command, field).replace(/ \| null$/, '');
    if (!mayOmit(command, field)) return `${field.name}: ${type}`;
    return position > lastRequired ? `${field.name}?: ${type} | null` : `${field.name}: ${type} | null | undefined`;
  });
}

/** What a supervisor receives for each C parameter: a number, a handle's record, or an offset in the arena. */
function supervisorArguments(command: Command): { declaration: string; value: string }[] {
  return inputsOf(command).flatMap((field) => {
    const { shape, name } = field;
    const at = plus('frame', field.offset);
    if (shape.kind !== 'count' && !isVisible(field)) return [];
    if (shape.kind !== 'value' && shape.kind !== 'count')
      return [{ declaration: `${name}At: number`, value: `follow(${at})` }];
    if (shape.type.kind !== 'handle') {
      const value = getValue(shape.type, at);
      return [
        {
          declaration: `${name}: ${value.includes('64(') ? 'bigint' : value.includes('Bool') ? 'boolean' : 'number'}`,
          value,
        },
      ];
    }
    const isOptional = mayOmit(command, field);
    return [
      {
        declaration: `${name}: HandleRecord${isOptional ? ' | null' : ''}`,
        value: `${name}Record${isOptional ? '' : '!'}`,
      },
    ];
  });
}

function resultType(api: Api, command: Command): string {
  return RETURN_TYPES[command.cName] ?? new Outcome(api, command).type();
}

function callName(command: Command): string {
  return `call${command.cName.slice(2)}`;
}

function body(api: Api, command: Command, supervisor: string | undefined, isAsync: boolean): string {
  const outcome = new Outcome(api, command);
  const steps = [
    new FieldWriter(api, command, 'frame', ({ name }) => name, supervisor !== undefined).statements(inputsOf(command)),
  ];
  if (outcome.chainParent) steps.push(`const chain = outputChain(next, '${outcome.chainParent.name}');`);
  if (isAsync) steps.push('const signal = signalOf(options);');
  if (supervisor) {
    const values = [...supervisorArguments(command).map(({ value }) => value), ...(isAsync ? ['signal'] : [])];
    steps.push('seal(frame);', `return supervisors.${supervisor}(${['self', 'frame', ...values].join(', ')});`);
  } else steps.push(outcome.statements());
  const names = [
    'self',
    ...inputsOf(command)
      .filter(isVisible)
      .map(({ name }) => name),
  ];
  const earlier = `earliestFault(error, () => supervisors.${command.cName}Rules(${names.join(', ')}))`;
  return `const frame = enter(self, ${command.owner?.name ?? 'Loader'}Kind, ${command.cName}, ${FIRST_ARGUMENT + command.fields.length * 8});
    try {
      ${steps.filter(Boolean).join('\n')}
    } catch (error) {
      throw toError(${args(RULES_IN_ORDER.includes(command.cName) ? earlier : 'error', `'${command.cName}'`, implicitRules(api, command))});
    } finally {
      leave(frame);
    }`;
}

function head(api: Api, command: Command, name: string, extra: string[] = []): string {
  const parent = new Outcome(api, command).chainParent;
  const generic = parent ? `<const Next extends keyof OutputChains['${parent.name}'] = never>` : '';
  return `${name}${generic}(${[...extra, ...parameters(command), ...(parent ? ['next?: readonly Next[] | null'] : [])].join(', ')}): ${resultType(api, command)}`;
}

function supervisorOf(command: Command): string | undefined {
  return SUPERVISED.includes(command.cName) ? command.cName : undefined;
}

/** Commands that no core version has. Their code is in a module that the package loads on demand. */
function isLazy(command: Command): boolean {
  const isCore = [command, ...command.aliases].some(({ providers }) => providers.some((name) => /^\d/.test(name)));
  return !isCore && supervisorOf(command) === undefined;
}

export function emitExtensionCommands(api: Api): string {
  const bodies = api.commands
    .filter((command) => isLazy(command) && !command.destroys)
    .map(
      (command) =>
        `${head(api, command, command.cName, ['self: HandleRecord'])} {\n${body(api, command, undefined, false)}\n}`,
    );
  return `class ExtensionCommands {
      ${bodies.join('\n\n')}
    }

    const commands = new ExtensionCommands();

    export function extensionCommands(): ExtensionCommands {
      return commands;
    }`;
}

function quickPrelude(api: Api, command: Command, names: string[]): string {
  if (QUICK.includes(command.cName)) return quickBlock(api, command);
  if (!QUICK_BY_HAND.includes(command.cName)) return '';
  const attempt = `quickPaths.${command.cName}(${['self', ...names].join(', ')})`;
  return resultType(api, command) === 'void'
    ? `if (${attempt}) return;\n`
    : `const made = ${attempt};\nif (made !== undefined) return made;\n`;
}

function methods(api: Api, command: Command): string[] {
  const names = inputsOf(command)
    .filter(isVisible)
    .map(({ name }) => name);
  const hasChain = new Outcome(api, command).chainParent !== undefined;
  const receiver = 'const self = this?.[RECORD];';
  const asyncHead = ({ name }: Item): string =>
    `${name}Async(${[...parameters(command), ASYNC_OPTIONS].join(', ')}): Promise<${resultType(api, command)}>`;
  const asyncDoc = (item: Item): string => doc(item, item.cName, 'It does not block the event loop.');
  const passed = [...names, ...(hasChain ? ['next'] : [])];
  const main = isLazy(command)
    ? `return extensionCommands().${command.cName}(${['this?.[RECORD]', ...passed].join(', ')});`
    : `${receiver}\n${quickPrelude(api, command, names)}${body(api, command, supervisorOf(command), false)}`;
  const all = [
    `${doc(command)}\n${head(api, command, command.name)} {\n${main}\n}`,
    ...command.aliases.map(
      (alias) =>
        `${doc(alias)}\n${head(api, command, alias.name)} {\nreturn this.${command.name}(${passed.join(', ')});\n}`,
    ),
  ];
  if (!BLOCKING.includes(command.cName)) return all;
  return [
    ...all,
    `${asyncDoc(command)}\nasync ${asyncHead(command)} {\n${receiver}\n${body(api, command, `${command.cName}Async`, true)}\n}`,
    ...command.aliases.map(
      (alias) =>
        `${asyncDoc(alias)}\n${asyncHead(alias)} {\nreturn this.${command.name}Async(${[...names, 'options'].join(', ')});\n}`,
    ),
  ];
}

export function methodsOf(api: Api, owner: HandleType): string {
  return api.commands
    .filter((command) => command.owner === owner && !command.destroys)
    .flatMap((command) => methods(api, command))
    .join('\n\n');
}

/** The commands with no handle. lib/objects gives them the loader to call. */
export function emitLoaderCommands(api: Api): string {
  return api.commands
    .filter(({ owner }) => !owner)
    .map(
      (command) =>
        `${doc(command)}\nexport function ${head(api, command, `${command.name}With`, ['self: HandleRecord'])} {\n${body(api, command, supervisorOf(command), false)}\n}\n`,
    )
    .join('\n');
}

export function emitSupervision(api: Api): string {
  const commands = api.commands.filter(({ cName }) => SUPERVISED.includes(cName) || BLOCKING.includes(cName));
  const members = commands.flatMap((command) => {
    const declarations = [
      'self: HandleRecord',
      'frame: number',
      ...supervisorArguments(command).map(({ declaration }) => declaration),
    ].join(', ');
    const type = resultType(api, command);
    const unchecked = inputsOf(command)
      .filter(isVisible)
      .map(
        (field) =>
          `, ${field.name}: ${inputType(command, field)}${mayOmit(command, field) ? ' | null | undefined' : ''}`,
      );
    return [
      supervisorOf(command) && `${command.cName}(${declarations}): ${type};`,
      RULES_IN_ORDER.includes(command.cName) && `${command.cName}Rules(self: HandleRecord${unchecked.join('')}): void;`,
      BLOCKING.includes(command.cName) &&
        `${command.cName}Async(${declarations}, signal: AbortSignal | undefined): Promise<${type}>;`,
    ].filter(Boolean);
  });
  const byHand = commands.filter(({ cName }) => QUICK_BY_HAND.includes(cName));
  const quickPaths = byHand.map((command) => {
    const [type, unchecked] = [resultType(api, command), inputsOf(command).filter(isVisible)];
    return `${command.cName}(self: HandleRecord${unchecked.map(({ name }) => `, ${name}: unknown`).join('')}): ${type === 'void' ? 'boolean' : `${type} | undefined`};`;
  });
  const calls = commands.map((command) => {
    const outcome = new Outcome(api, command);
    const statements = outcome.statements();
    const self = /\bself\b/.test(statements) ? 'self' : '_self';
    return `export function ${callName(command)}(${self}: HandleRecord, frame: number): ${outcome.type(true)} {\n${statements}\n}\n`;
  });
  return `/** Each takes over a command whose arguments are encoded in \`frame\`, and makes the call through its \`call…\`. */
    export interface Supervisors {
      ${members.join('\n')}
    }

    /** Filled in by lib/objects as it loads. */
    export const supervisors = {} as Supervisors;

    /** Each makes a plainly valid call at once, or returns false or undefined having done nothing. */
    export interface QuickPaths {
      ${quickPaths.join('\n')}
    }

    export const quickPaths = {} as QuickPaths;

    export function supervise(all: Supervisors, quick: QuickPaths): void {
      // As a prototype, a table stays in the form that V8 calls fastest, however many members it has.
      Object.setPrototypeOf(supervisors, all);
      Object.setPrototypeOf(quickPaths, quick);
    }

    ${byHand.map((command) => `export const ${command.cName}Signature = ${signaturesOf(api).indexOf(command.signature)};`).join('\n')}

    ${calls.join('\n')}`;
}
