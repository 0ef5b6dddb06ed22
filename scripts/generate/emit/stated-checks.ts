// Writes the checks that follow from the registry's sentences: a command's own, and a function for each struct.
import { sizeOf } from '../model/layout.js';
import { extendersOf, isCommand, type Owner } from '../model/presence.js';
import type { Api, Command, Field, StructType } from '../model/types.js';
import { isByHand, type HandWritten } from '../rules.js';
import { readChecks, type Check } from '../stated/rules.js';
import { Vocabulary } from '../stated/vocabulary.js';
import { lengthValue } from './get.js';
import { plus } from './source.js';
import { block, groupsOf, statementsOf } from './stated-blocks.js';

/** Vulkan ignores many of the structs in this one's chain, by rules that only its prose gives. */
const IGNORES_CHAIN = ['VkGraphicsPipelineCreateInfo'];

/** `name` is that of the struct at `at`. One that is in a chain itself leaves the rest to the chain's first. */
const CHECK_CHAIN = `function checkChain(at: number, name: string): void {
  if (name.startsWith('next.')) return;
  for (let link = follow(at + 8); link !== 0; link = follow(link + 8)) {
    const row = chainChecks().get(getInt32(link));
    row?.[1](link, row[0]);
  }
}\n`;

export class StatedChecks {
  static readonly #known = new WeakMap<HandWritten, StatedChecks>();
  /** All that some command can reach, each with the key of its message. */
  readonly keys = new Map<Check, string>();
  readonly #vocabulary: Vocabulary;
  readonly #handWritten: HandWritten;
  readonly #statements = new Map<Owner, readonly string[]>();
  readonly #chained = new Set<StructType>();

  private constructor(api: Api, handWritten: HandWritten) {
    this.#vocabulary = new Vocabulary(api);
    this.#handWritten = handWritten;
    // They call into lib/objects, so there are none without it.
    if (handWritten.rules.length === 0) return;
    // Only a device has the features and the `safety` that they need.
    for (const command of api.commands)
      if (/^(Device|Queue|CommandBuffer)$/.test(command.owner?.name ?? '') && !command.destroys) this.#of(command);
    for (const struct of api.structs) if (handWritten.names.has(`checkStated${struct.name}`)) this.#of(struct);
  }

  static for(api: Api, handWritten: HandWritten): StatedChecks {
    if (!this.#known.has(handWritten)) this.#known.set(handWritten, new StatedChecks(api, handWritten));
    return this.#known.get(handWritten)!;
  }

  inBodyOf(command: Command): readonly string[] {
    return this.#statements.get(command) ?? [];
  }

  #of(owner: Owner): readonly string[] {
    if (!this.#statements.has(owner)) {
      // A struct may be in the chain of one that it leads to.
      this.#statements.set(owner, []);
      const checks = owner.isUnion ? [] : readChecks(this.#vocabulary, owner, (id) => isByHand(this.#handWritten, id));
      for (const [id, own] of groupsOf(checks, (check) => check.id))
        for (const [i, check] of own.entries()) this.keys.set(check, i === 0 ? id : `${id} ${i}`);
      // Vulkan may ignore a conditional member, and with it all that it leads to.
      const fields = owner.fields.filter(({ conditional }) => !conditional && !owner.isUnion);
      this.#statements.set(owner, [
        ...statementsOf(owner, checks, (check) => this.keys.get(check)!),
        ...fields.flatMap((field) => this.#within(owner, field)),
      ]);
    }
    return this.#statements.get(owner)!;
  }

  #chainOf(struct: StructType): string[] {
    const extenders = IGNORES_CHAIN.includes(struct.cName) ? [] : extendersOf(this.#vocabulary.api, struct, 'isInput');
    const checked = extenders.filter((each) => this.#of(each).length > 0);
    for (const each of checked) this.#chained.add(each);
    return checked.length > 0 ? ['if (hasChain(at)) checkChain(at, name);'] : [];
  }

  #within(owner: Owner, field: Field): string[] {
    const { shape } = field;
    if (shape.kind === 'next') return this.#chainOf(owner as StructType);
    if (!/^(value|pointer|array)$/.test(shape.kind) || !('type' in shape) || shape.type?.kind !== 'struct') return [];
    if (field.pointers > 1 || this.#of(shape.type.type).length === 0) return [];
    const base = isCommand(owner) ? 'frame' : 'at';
    const [at, check] = [plus(base, field.offset), `checkStated${shape.type.type.name}`];
    if (shape.kind === 'value') return [`${check}(${at}, '${field.name}');`];
    const ifThere = field.optional ? `if (!isNull(${at})) ` : '';
    if (shape.kind !== 'array') return [`${ifThere}${check}(follow(${at}), '${field.name}');`];
    const head = `for (let i = 0, count = ${lengthValue(owner, shape.length, base)}; i < count; i++)`;
    return [block(ifThere + head, [`${check}(follow(${at}) + i * ${sizeOf(shape.type)}, '${field.name}', i);`])];
  }

  emitFunctions(): string {
    const structs = this.#vocabulary.api.structs.filter((struct) => this.#statements.get(struct)?.length);
    const functions = structs.map((struct) => {
      const statements = this.#statements.get(struct)!.join('\n');
      return `export function checkStated${struct.name}(${/\bat\b/.test(statements) ? 'at' : '_at'}: number, name: string, index?: number): void {
        try {
          ${statements}
        } catch (error) {
          throw locate(error, name, index);
        }
      }\n`;
    });
    return functions.length === 0 ? 'export {};' : [CHECK_CHAIN, ...functions].join('\n');
  }

  emitChainTable(): string {
    const rows = [...this.#chained].map(({ sType, name }) => `[${sType}, ['next.${name}', checkStated${name}]],`);
    return `export function chainChecks(): ReadonlyMap<number, readonly [path: string, check: (at: number, name: string) => void]> {
      return new Map([
        ${rows.join('\n')}
      ]);
    }`;
  }

  emitMessages(): string {
    const rows = [...this.keys].map(([{ path, problem }, key]) => `'${key}': ${JSON.stringify([path, problem])},`);
    const named = new Set(rows.flatMap((row) => row.match(/(?<=\{\d+:)[A-Z]\w*/g) ?? []));
    const types = this.#vocabulary.api.enums.filter(({ name }) => named.has(name));
    const names = types.map(({ name, kind, values }) => {
      const pairs = values.filter(({ isAlias }) => !isAlias).map((each) => `${each.value}=${each.name}`);
      return `${name}: [${kind === 'flags'}, '${pairs.join(' ')}'],`;
    });
    return `export function statedMessages(): Record<string, readonly [path: string, problem: string]> {
      return {
        ${rows.join('\n')}
      };
    }

    export function statedNames(): Record<string, readonly [areFlags: boolean, names: string]> {
      return {
        ${names.join('\n')}
      };
    }`;
  }
}
