import { WITH_DEPENDENCIES } from '../knowledge.js';
import { maskOf, mayOmit } from '../model/presence.js';
import type { Api, EnumType, Field, StructType, ValueType } from '../model/types.js';
import { hex } from './source.js';

// V8 inlines only so much into one function, and a call for each member would cost more than the member. So the
// usual values are tested and stored in place. All others, and every error, go to the runtime's function for the type.

/** The element of a view of the arena at a byte offset, which is an expression with or without a number added. */
export function elementAt(view: 'i32' | 'f32' | 'f64' | 'positions', at: string, further = 0): string {
  const [, base, offset = '0'] = /^(.*?)(?: \+ (\d+))?$/.exec(at) ?? [];
  const shift = view.endsWith('32') ? 2 : 3;
  const added = (Number(offset) >> shift) + further;
  return `arena.${view}[${added === 0 ? `${base} >> ${shift}` : `(${base} >> ${shift}) + ${added}`}]`;
}

export function wordAt(at: string, further = 0): string {
  return elementAt('i32', at, further);
}

const MOST_CLEARED_IN_PLACE = 16;

export function storeZeros(at: string, size: number): string {
  if (size > MOST_CLEARED_IN_PLACE || size % 4 !== 0) return `putZeros(${at}, ${size})`;
  return `${Array.from({ length: size / 4 }, (_, i) => wordAt(at, i)).join(' = ')} = 0`;
}

export function storeNull(at: string): string {
  return `${elementAt('f64', at)} = 0`;
}

/** The end of the run of values from 0 up, which is where the core ones are. */
function lastOfFirstRun({ values }: EnumType): number {
  const known = new Set(values.map(({ value }) => Number(value)));
  let last = -1;
  while (known.has(last + 1)) last++;
  return last;
}

function usualTest(type: ValueType, value: string, isOptional: boolean): string | undefined {
  if (type.kind === 'enum') {
    const last = lastOfFirstRun(type.type);
    return last < 0 ? undefined : `${value} >>> 0 === ${value} && ${value} <= ${last}`;
  }
  if (type.kind === 'flags') {
    if (type.type.is64) return undefined;
    const tests = [`(${value} & ${hex(maskOf(type.type) & 0x7fffffffn, false)}) === ${value}`];
    if (!isOptional) tests.push(`${value} !== 0`);
    if (type.oneBit) tests.push(`(${value} & (${value} - 1)) === 0`);
    return tests.join(' && ');
  }
  if (type.kind !== 'scalar' || type.role) return undefined;
  if (type.scalar === 'Uint32' || type.scalar === 'Size') return `${value} >>> 0 === ${value}`;
  if (type.scalar === 'Int32') return `(${value} | 0) === ${value}`;
  return type.scalar === 'Float' ? `${value} < 1e38 && ${value} > -1e38` : undefined;
}

function storeHandle(kind: string, at: string, value: string, isOptional: boolean, put: string): string {
  const record = `${value}Record`;
  const noteParts = WITH_DEPENDENCIES.includes(kind)
    ? `\nif (${record}.wholeAt !== destructions.count) call.mayLackDependencies = true;`
    : '';
  // After `?.`, V8 would no longer know the record's shape.
  return `let ${record}: HandleRecord | undefined;
    if (${value} !== undefined && ${value} !== null && (${record} = (${value} as MaybeHandle)![RECORD]) !== undefined && ${record}.kind === ${kind}Kind && ${record}.lifetime.scopeId === call.scopeId) {
      ${wordAt(at)} = ${record}.low;
      ${wordAt(at, 1)} = ${record}.high;
      call.records[(${elementAt('positions', at)} = call.recordCount)] = ${record};
      call.recordCount = (call.recordCount + 1) | 0;${noteParts}
    } else ${isOptional ? `if (${value} === undefined || ${value} === null) ${storeNull(at)};\nelse ` : ''}${put};`;
}

/** Statements that store `value`, a name, if it is a usual one of its type, and otherwise run `put`. */
export function storeIfUsual(type: ValueType, at: string, value: string, isOptional: boolean, put: string): string {
  if (type.kind === 'handle') return storeHandle(type.type.name, at, value, isOptional, put);
  const test = usualTest(type, value, isOptional);
  if (test === undefined) return `${put};`;
  const scalar = type.kind === 'scalar' ? type.scalar : undefined;
  const store = `${elementAt(scalar === 'Float' ? 'f32' : 'i32', at)} = ${value}`;
  return `if (typeof ${value} === 'number' && ${test}) ${scalar === 'Size' ? `(${store}), (${wordAt(at, 1)} = 0)` : store};\nelse ${put};`;
}

export function hasUsualValues(type: ValueType, isOptional: boolean): boolean {
  return type.kind === 'handle' || usualTest(type, '', isOptional) !== undefined;
}

/** Whether an empty object of this type would be written as nothing but zeros. */
export function isZerosIfEmpty(struct: StructType): boolean {
  return (
    !struct.isUnion &&
    struct.fields.every((field) => {
      const { shape } = field;
      return (
        shape.kind === 'value' &&
        mayOmit(struct, field) &&
        (shape.type.kind !== 'struct' || isZerosIfEmpty(shape.type.type))
      );
    })
  );
}

const frequent = new WeakMap<Api, Set<StructType>>();

/** The structs that come in arrays to the commands of a frame, which record, submit or update. */
export function frequentElements(api: Api): ReadonlySet<StructType> {
  const found = frequent.get(api) ?? new Set<StructType>();
  const search = (fields: readonly Field[]): void => {
    for (const { shape } of fields) {
      if (!('type' in shape) || shape.type?.kind !== 'struct') continue;
      if (shape.kind === 'array') found.add(shape.type.type);
      search(shape.type.type.fields);
    }
  };
  if (!frequent.has(api))
    for (const { cName, fields } of api.commands) if (/^vk(Cmd|QueueSubmit|Update)/.test(cName)) search(fields);
  frequent.set(api, found);
  return found;
}
