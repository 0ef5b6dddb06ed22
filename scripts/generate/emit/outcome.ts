import { POOLED_HANDLES } from '../knowledge.js';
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

export function isRecorded(command: Command): boolean {
  return command.cName.startsWith('vkCmd') || command.cName === 'vkEndCommandBuffer';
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

  #isPooled({ shape: { type } }: Output): boolean {
    return type?.kind === 'handle' && POOLED_HANDLES.includes(type.type.cName);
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

  /** With `isRaw`, pooled handles are the offset at which the driver wrote them. */
  type(isRaw = false): string {
    const { returns } = this.#command;
    if (typeof returns === 'object') return outputValue(returns);
    if (this.#outputs.length === 0) return this.#statuses.length > 0 ? 'Result' : 'void';
    if (isRaw && this.#isPooled(this.#outputs[0])) return 'number';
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
    return `recordAt(${parent.typeName.slice(2)}Kind, ${plus('frame', parent.offset)})!`;
  }

  #element(output: Output, type: ValueType, at: string): string {
    if (output === this.#chained) return `withChain(${getValue(type, at)}, ${at}, chain)`;
    if (type.kind !== 'handle') return getValue(type, at);
    const { name } = type.type;
    if (this.#creates(type)) return `createdHandle<${name}>(${name}Kind, self, ${at})`;
    return `borrowedHandle<${name}>(${name}Kind, ${this.#lender(type)}, ${at})`;
  }

  #read(output: Output): string {
    const { type } = output.shape;
    const [at, count] = [
      this.#needsTwoCalls ? `follow(${plus('frame', output.offset)})` : `${output.name}At`,
      this.#count(output),
    ];
    if (this.#isPooled(output)) return at;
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
      `${this.#needsTwoCalls && !prepare ? '' : `const ${output.name}At = `}pointToOutput(${at}, ${count ? `${count} * ` : ''}${sizeOf(type)});`,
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
    return `const prepare = (): void => {\n${prepare.join('\n')}\n};
      ${this.#statuses.length > 0 ? 'const result = ' : ''}callUntilFilled(frame, ${this.#command.returns === 'result'}, prepare, () => ${anyOf(expand)});`;
  }

  #returnStatement(value: string): string {
    if (this.#statuses.length === 0) return `return ${value};`;
    const empty = this.#statuses.filter((code) => WITHOUT_VALUE.includes(code));
    const { values } = this.#api.enums.find(({ cName }) => cName === 'VkResult') ?? { values: [] };
    const tests = empty.map((code) => `result === ${values.find(({ cName }) => cName === code)?.value}`);
    return `${tests.length > 0 ? `if (${tests.join(' || ')}) return { result };\n` : ''}return { result, value: ${value} };`;
  }

  statements(): string {
    const command = this.#command;
    const outputs = this.#outputs;
    const values = outputs.map((output) => `${output.name}: ${this.#read(output)}`);
    const value = outputs.length === 1 ? this.#read(outputs[0]) : `{ ${values.join(', ')} }`;
    if (this.#needsTwoCalls) return `${this.#twoCalls()}\n${this.#returnStatement(value)}`;

    const seal = isRecorded(command) ? 'sealRecording(frame, self);' : 'seal(frame);';
    const lines = [
      ...outputs.map((output) => this.#allocate(output)),
      seal,
      `stubs[${signaturesOf(this.#api).indexOf(command.signature)}](); // ${command.signature}`,
    ];
    const first = outputs.at(0)?.shape;
    if (first?.length && first.type?.kind === 'handle' && this.#creates(first.type)) {
      const { name } = first.type.type;
      const created = `createdHandles<${name}>(frame, ${name}Kind, self, ${outputs[0].name}At, ${this.#count(outputs[0])})`;
      if (this.#statuses.length > 0) lines.push('const result = getInt32(frame + FRAME_RESULT);');
      return [...lines, this.#returnStatement(created)].join('\n');
    }
    if (command.returns !== 'result') lines.push('checkCall(frame);');
    else if (this.#statuses.length === 0) lines.push('checkResult(frame);');
    else lines.push(`${outputs.length > 0 ? 'const result =' : 'return'} checkResult(frame);`);
    if (typeof command.returns === 'object') lines.push(`return ${getValue(command.returns, 'frame + FRAME_RESULT')};`);
    else if (outputs.length > 0) lines.push(this.#returnStatement(value));
    return lines.join('\n');
  }
}
