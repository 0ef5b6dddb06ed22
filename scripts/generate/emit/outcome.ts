import { sizeOf } from '../model/layout.js';
import { extendersOf } from '../model/presence.js';
import type { Api, Command, Field, Shape, StructType, ValueType } from '../model/types.js';
import { Unsupported } from '../xml.js';
import { anyOf, getValue, lengthValue, outputSteps, reader } from './get.js';
import { args, plus } from './source.js';
import { outputType, outputValue } from './type-names.js';

type Output = Field & { shape: Extract<Shape, { kind: 'output' }> };

/** Success codes that say there is nothing in the output. */
const WITHOUT_VALUE = ['VK_TIMEOUT', 'VK_NOT_READY', 'VK_PIPELINE_BINARY_MISSING_KHR'];

const signatures = new WeakMap<Api, string[]>();

export function signaturesOf(api: Api): string[] {
  if (!signatures.has(api))
    signatures.set(api, [...new Set(api.commands.map(({ signature }) => signature))].toSorted());
  return signatures.get(api) as string[];
}

function takesAddress(fields: readonly Field[]): boolean {
  return fields.some(({ shape }) => {
    const type = 'type' in shape ? shape.type : undefined;
    return type?.kind === 'struct'
      ? takesAddress(type.type.fields)
      : type?.kind === 'scalar' && type.role === 'address';
  });
}

/** The switch that lets a command be called later, if nothing can tell. Memory behind a caller's address might change. */
function queueSwitchOf({ cName, returns, fields }: Command): string | undefined {
  if (returns !== 'void' || takesAddress(fields)) return undefined;
  if (cName.startsWith('vkUpdateDescriptorSet')) return 'call.queuesUpdates';
  return cName.startsWith('vkCmd') ? 'call.queuesCommands' : undefined;
}

/** What a command's rules add to its second half. */
export interface Additions {
  /** Statements just before the call, whose errors are handled as the call's are. */
  readonly guarded?: readonly string[];
  /** Expressions that turn `error` into the one to throw. */
  readonly onFailure?: readonly string[];
  /** An expression that says whether a call that failed with `error` is worth making again. */
  readonly retry?: string;
  readonly after?: readonly string[];
  /** Takes the place of the outputs. */
  readonly value?: string;
}

/** The second half of a command: making the call from an encoded frame, and turning its outputs into a value. */
export class Outcome {
  readonly #api: Api;
  readonly #command: Command;
  readonly #outputs: Output[];
  /** The output that takes a chain. */
  readonly #chained: Output | undefined;
  readonly #needsTwoCalls: boolean;
  readonly #statuses: string[];

  constructor(api: Api, command: Command) {
    this.#api = api;
    this.#command = command;
    this.#outputs = command.fields.filter((field): field is Output => field.shape.kind === 'output');
    const chained = this.#outputs.filter(
      ({ shape: { type } }) => type?.kind === 'struct' && extendersOf(api, type.type, 'isOutput').length > 0,
    );
    if (chained.length > 1) throw new Unsupported(command.cName, 'has two outputs that take a chain');
    this.#chained = chained[0];
    this.#needsTwoCalls =
      chained.length > 0 ||
      this.#outputs.some((output) => this.#isCounted(output) || outputSteps(output.shape.type)[1]);
    const absorbed = (code: string): boolean =>
      code === 'VK_SUCCESS' ||
      (code === 'VK_INCOMPLETE' && this.#needsTwoCalls) ||
      (/COMPILE_REQUIRED|_DEFERRED/.test(code) && this.#outputs.length > 0);
    this.#statuses = command.successCodes.filter((code) => !absorbed(code));
  }

  get chainParent(): StructType | undefined {
    const type = this.#chained?.shape.type;
    return type?.kind === 'struct' ? type.type : undefined;
  }

  #isCounted({ shape: { length } }: Output): boolean {
    return (
      length?.kind === 'count' &&
      this.#command.fields.some((field) => field.cName === length.field && field.shape.kind === 'outputCount')
    );
  }

  #creates(type: ValueType | undefined): boolean {
    const isDestroyable = type?.kind === 'handle' && this.#api.commands.some(({ destroys }) => destroys === type.type);
    return isDestroyable && /^vk(Create|Allocate|Register)/.test(this.#command.cName);
  }

  #typeOf(output: Output, chain: string): string {
    const { type, length } = output.shape;
    if (output === this.#chained && type) {
      const element = `${outputValue(type)} & { next: Pick<OutputChains['${this.chainParent?.name}'], ${chain}> }`;
      return length ? `(${element})[]` : element;
    }
    const mayHaveGaps = this.#creates(type) && length && this.#statuses.length > 0;
    return mayHaveGaps && type ? `(${outputValue(type)} | null)[]` : outputType(output);
  }

  type(): string {
    const { returns } = this.#command;
    if (typeof returns === 'object') return outputValue(returns);
    if (this.#outputs.length === 0) return this.#statuses.length > 0 ? 'Result' : 'void';
    const members = this.#outputs.map((output) => `${output.name}: ${this.#typeOf(output, 'Next')}`);
    const value = members.length === 1 ? this.#typeOf(this.#outputs[0], 'Next') : `{ ${members.join('; ')} }`;
    if (this.#statuses.length === 0) return value;
    const [filled, empty] = [false, true].map((isEmpty) =>
      ['VK_SUCCESS', ...this.#statuses]
        .filter((code) => WITHOUT_VALUE.includes(code) === isEmpty)
        .map((code) => `Result.${code.slice(3)}`)
        .join(' | '),
    );
    return `{ result: ${filled}; value: ${value} }${empty && ` | { result: ${empty}; value?: undefined }`}`;
  }

  #count({ shape: { length } }: Output): string | undefined {
    return length && lengthValue(this.#command, length, 'frame');
  }

  /** The parent of a handle that the driver owns: a swapchain for its images, and otherwise the receiver. */
  #lender(type: ValueType & { kind: 'handle' }): string {
    if (!this.#api.commands.some(({ destroys }) => destroys === type.type)) return 'self';
    const parent = this.#command.fields.findLast(
      ({ shape }) => shape.kind === 'value' && shape.type.kind === 'handle',
    ) as Field;
    return `recordAt(${plus('frame', parent.offset)})`;
  }

  #element(output: Output, type: ValueType, at: string): string {
    if (output === this.#chained) return `withChain(${getValue(type, at)}, ${at}, chain)`;
    if (type.kind !== 'handle') return getValue(type, at);
    const { name } = type.type;
    if (this.#creates(type)) return `adopt(${name}Kind, self, ${at}).object`;
    return `borrowedHandle<${name}>(${name}Kind, ${this.#lender(type)}, ${at})`;
  }

  #read(output: Output): string {
    const { type } = output.shape;
    const [at, count] = [`follow(${plus('frame', output.offset)})`, this.#count(output)];
    if (!type) return `getBytes(${at}, ${count})`;
    if (!count) return this.#element(output, type, at);
    return `getArray(${at}, ${count}, ${sizeOf(type)}, ${reader(this.#element(output, type, 'each'))})`;
  }

  #steps(output: Output): [prepare: string | undefined, expand: string | undefined] {
    const [prepare, expand] = outputSteps(output.shape.type);
    if (output !== this.#chained) return [prepare, expand];
    return [
      `(each) => (${prepare}(each), prepareChain(each, chain))`,
      expand ? `(each) => ${anyOf([`${expand}(each)`, 'expandChain(each)'])}` : 'expandChain',
    ];
  }

  #allocate(output: Output): string {
    const { type } = output.shape;
    const [at, count, [prepare]] = [plus('frame', output.offset), this.#count(output), outputSteps(type)];
    if (this.#isCounted(output)) return `putNull(${at});`;
    if (!type || (count && prepare)) throw new Unsupported(this.#command.cName, 'has an output array of a new form');
    return [
      `${prepare ? `const ${output.name}At = ` : ''}pointToOutput(${at}, ${count ? `${count} * ` : ''}${sizeOf(type)});`,
      prepare && `${prepare}(${output.name}At);`,
      output === this.#chained && `prepareChain(${output.name}At, chain);`,
    ]
      .filter(Boolean)
      .join('\n');
  }

  #twoCalls(): string {
    const counts = this.#command.fields.filter(({ shape }) => shape.kind === 'outputCount');
    const prepare = [
      ...counts.map(({ offset }) => `pointToOutput(${plus('frame', offset)}, 8);`),
      ...this.#outputs.map((output) => this.#allocate(output)),
    ];
    const expand = this.#outputs.flatMap((output) => {
      const [{ type }, at] = [output.shape, plus('frame', output.offset)];
      if (this.#isCounted(output))
        return [
          `expandArray(${args(at, this.#count(output), String(type ? sizeOf(type) : 1), ...this.#steps(output))})`,
        ];
      return [outputSteps(type)[1], output === this.#chained && 'expandChain']
        .filter(Boolean)
        .map((step) => `${step}(follow(${at}))`);
    });
    return `callUntilFilled(frame, ${this.#command.returns === 'result'}, () => {\n${prepare.join('\n')}\n}, () => ${anyOf(expand)})`;
  }

  #returnStatement(value: string): string {
    if (this.#statuses.length === 0) return `return ${value};`;
    const empty = this.#statuses.filter((code) => WITHOUT_VALUE.includes(code));
    const { values } = this.#api.enums.find(({ cName }) => cName === 'VkResult') ?? { values: [] };
    const tests = empty.map((code) => `code === ${values.find(({ cName }) => cName === code)?.value}`);
    return `${tests.length > 0 ? `if (${tests.join(' || ')}) return { result: code };\n` : ''}return { result: code, value: ${value} };`;
  }

  /** Makes room for the outputs, unless the driver has to be asked how much. */
  outputs(): string {
    return this.#needsTwoCalls ? '' : this.#outputs.map((output) => this.#allocate(output)).join('\n');
  }

  /** The handles that it creates several of, which must be taken over even if it fails. */
  #createdHandles(): string | undefined {
    const [first] = this.#outputs;
    const { length, type } = first?.shape ?? {};
    if (this.#needsTwoCalls || !length || type?.kind !== 'handle' || !this.#creates(type)) return undefined;
    const at = `follow(${plus('frame', first.offset)})`;
    return `createdHandles<${type.type.name}>(frame, ${type.type.name}Kind, self, ${at}, ${this.#count(first)})`;
  }

  #invocation(): string {
    if (this.#needsTwoCalls) return this.#twoCalls();
    if (this.#createdHandles()) return 'invokeUnchecked(frame)';
    if (this.#command.returns === 'result') return 'invokeForResult(frame)';
    const mayWait = queueSwitchOf(this.#command);
    return mayWait ? `invokeSoon(frame, ${mayWait})` : 'invoke(frame)';
  }

  #value(): string | undefined {
    const { returns } = this.#command;
    if (typeof returns === 'object') return getValue(returns, 'frame + FRAME_RESULT');
    if (this.#outputs.length < 2)
      return this.#createdHandles() ?? this.#outputs.map((output) => this.#read(output)).at(0);
    return `{ ${this.#outputs.map((output) => `${output.name}: ${this.#read(output)}`).join(', ')} }`;
  }

  statements({ guarded = [], onFailure = [], retry, after = [], value = this.#value() }: Additions = {}): string {
    const hasCode = this.#statuses.length > 0;
    if (retry && hasCode) throw new Error('A command with several success codes cannot be retried.');
    const once = `${this.#invocation()};`;
    const invocation = retry ? `try {\n${once}\n} catch (error) {\nif (!${retry}) throw error;\n${once}\n}` : once;
    const failure = onFailure.reduce((error, expression) => expression.replace(/\berror\b/, error), 'error');
    const lines =
      onFailure.length > 0
        ? [
            hasCode && 'let code: number;',
            `try {\n${guarded.map((line) => `${line}\n`).join('')}${hasCode ? 'code = ' : ''}${invocation}\n} catch (error) {\nthrow ${failure};\n}`,
          ]
        : [...guarded, `${hasCode ? 'const code = ' : ''}${invocation}`];
    const uses = (name: string): boolean => after.some((statement) => new RegExp(`\\b${name}\\b`).test(statement));
    // The type of a chain follows from where its value goes.
    const chainedType = this.#chained ? `: ${this.#typeOf(this.#chained, 'Next')}` : '';
    if (value && uses('made')) lines.push(`const made = ${value.replace(/\.object$/, '')};`);
    else if (uses('result')) lines.push(`const result${chainedType} = ${value ?? 'code'};`);
    const returned = uses('made') ? 'made.object' : value && (uses('result') ? 'result' : value);
    return [...lines, ...after, returned ? this.#returnStatement(returned) : hasCode && 'return code;']
      .filter(Boolean)
      .join('\n');
  }
}
