import { COMMAND_TIERS, tierOfCommand, type CommandTier } from '../tiers.js';
import { FIRST_ARGUMENT } from '../model/commands.js';
import { mayOmit } from '../model/presence.js';
import { isVisible } from '../model/shapes.js';
import type { Api, Command, Field } from '../model/types.js';
import type { HandWritten } from '../rules.js';
import { Outcome } from './outcome.js';
import { FieldWriter } from './put.js';
import { RuleCalls } from './rule-calls.js';
import { doc } from './source.js';
import { StatedChecks } from './stated-checks.js';
import { inputType } from './type-names.js';

const NO_RULES: HandWritten = { rules: [], names: new Set(), rulesByHand: new Set() };

function inputsOf(command: Command): Field[] {
  return command.fields.slice(command.owner ? 1 : 0);
}

/** The one body of a command, or of its promise twin: check and encode, apply the rules, call, record what changed. */
export class Body {
  readonly #api: Api;
  readonly #command: Command;
  readonly #isAsync: boolean;
  readonly #outcome: Outcome;
  readonly #rules: RuleCalls;
  readonly #stated: readonly string[];

  constructor(api: Api, handWritten: HandWritten, command: Command, isAsync = false) {
    this.#api = api;
    this.#command = command;
    this.#isAsync = isAsync;
    this.#outcome = new Outcome(api, command);
    this.#rules = new RuleCalls(handWritten, command, isAsync);
    this.#stated = StatedChecks.for(api, handWritten).inBodyOf(command);
  }

  /** The body, and the twin's if a rule provides one. */
  static allOf(api: Api, handWritten: HandWritten, command: Command): Body[] {
    const twin = new Body(api, handWritten, command, true);
    return [new Body(api, handWritten, command), ...(twin.#rules.at('instead').length > 0 ? [twin] : [])];
  }

  get suffix(): string {
    return this.#isAsync ? 'Async' : '';
  }

  get argumentNames(): string[] {
    return this.#parameters().map((parameter) => parameter.split(/\W/)[0]);
  }

  #parameters(): string[] {
    const command = this.#command;
    const visible = inputsOf(command).filter(isVisible);
    const lastRequired = visible.findLastIndex((field) => !mayOmit(command, field));
    const own = visible.map((field, position) => {
      const type = inputType(command, field).replace(/ \| null$/, '');
      if (!mayOmit(command, field)) return `${field.name}: ${type}`;
      return position > lastRequired ? `${field.name}?: ${type} | null` : `${field.name}: ${type} | null | undefined`;
    });
    if (this.#outcome.chainParent) own.push('next?: readonly Next[] | null');
    if (this.#isAsync) own.push('options?: { signal?: AbortSignal }');
    return own;
  }

  head(name: string, takesSelf: boolean): string {
    const parent = this.#outcome.chainParent;
    const generic = parent ? `<const Next extends keyof OutputChains['${parent.name}'] = never>` : '';
    const self = `self: HandleRecord<'${this.#command.owner?.name ?? 'Loader'}'>`;
    const type = this.#isAsync
      ? `Promise<${this.#outcome.type()}>`
      : (this.#rules.at('instead').at(0)?.returns ?? this.#outcome.type());
    return `${name}${generic}(${[...(takesSelf ? [self] : []), ...this.#parameters()].join(', ')}): ${type}`;
  }

  #call(): string[] {
    const [rules, outcome] = [this.#rules, this.#outcome];
    const instead = rules.at('instead').at(0);
    if (instead) return [`return ${rules.expression(instead)};`];
    const onFailure = rules.at('failed').map((rule) => rules.expression(rule));
    const maker = rules.at('after').find(({ returns }) => returns !== 'void');
    const retry = rules.at('retry').at(0);
    const guarded = rules.statements('before', (rule) => rules.followsAnother(rule));
    return [
      outcome.statements({
        guarded,
        onFailure,
        retry: retry && rules.expression(retry),
        after: rules.statements('after'),
        value: maker && rules.expression(maker),
      }),
    ];
  }

  code(): string {
    const command = this.#command;
    const parent = this.#outcome.chainParent;
    const ruled = [
      ...this.#rules.statements('before', (rule) => !this.#rules.followsAnother(rule), this.#stated),
      ...this.#call(),
    ];
    const steps = [
      new FieldWriter(this.#api, command, 'frame', ({ name }) => name).statements(inputsOf(command)),
      parent && `const chain = outputChain(next, '${parent.name}');`,
      this.#isAsync && 'const signal = signalOf(options);',
      this.#outcome.outputs(),
      'seal(frame, self);',
      ...this.#rules.declarations,
      ...ruled,
    ];
    const size = Math.ceil((FIRST_ARGUMENT + command.fields.length * 8) / 16) * 16;
    return `{
      const frame = enter(self, ${command.owner?.name ?? 'Loader'}Kind, ${command.cName}, ${size});
      try {
        ${steps.filter(Boolean).join('\n')}
      } catch (error) {
        throw toError(error, '${command.cName}');
      } finally {
        leave(frame);
      }
    }`;
  }
}

/** The bodies of the core commands, or of the others. The package loads each group on first use. */
function bodiesType(tier: CommandTier): string {
  return `${tier[0].toUpperCase()}${tier.slice(1)}Bodies`;
}

export function emitBodies(api: Api, handWritten: HandWritten, tier: CommandTier): string {
  const methods = api.commands
    .filter((command) => command.owner && !command.destroys && tierOfCommand(command) === tier)
    .flatMap((command) =>
      Body.allOf(api, handWritten, command).map(
        (body) => `${body.suffix && 'async '}${body.head(command.cName + body.suffix, true)} ${body.code()}`,
      ),
    );
  return `class Bodies {
      ${methods.join('\n\n')}
    }

    const all = new Bodies();

    export type ${bodiesType(tier)} = Bodies;

    export function ${tier}Bodies(): Bodies {
      return all;
    }`;
}

export function emitBodyTable(): string {
  return `/** The bodies call lib/objects, which uses the classes. So the classes find them here, where lib/index.ts puts them. */
    export const bodies = {} as { ${COMMAND_TIERS.map((tier) => `${tier}: () => ${bodiesType(tier)}`).join('; ')} };`;
}

/**
 * What hand-written code calls beneath the rules. `plainX` is a whole command, and `callX` is the rest of one whose
 * frame is encoded. The commands with no handle are always here, since lib/objects gives them their loader.
 */
export function emitCalls(api: Api, { names }: HandWritten): string {
  return api.commands
    .flatMap((command) => {
      const [plain, call] = ['plain', 'call'].map((verb) => verb + command.cName.slice(2));
      const [body, outcome] = [new Body(api, NO_RULES, command), new Outcome(api, command)];
      return [
        (names.has(plain) || !command.owner) &&
          `${doc(command)}\nexport function ${body.head(plain, true)} ${body.code()}\n`,
        names.has(call) && `export function ${call}(frame: number): ${outcome.type()} {\n${outcome.statements()}\n}\n`,
      ];
    })
    .filter(Boolean)
    .join('\n');
}
