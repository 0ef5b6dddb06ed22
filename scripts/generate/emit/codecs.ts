import { isVisible } from '../model/shapes.js';
import type { Api, StructType } from '../model/types.js';
import { anyOf, expandExpressions, getField, prepareStatements } from './get.js';
import { FieldWriter, implicitRules } from './put.js';
import { args } from './source.js';
import { filledName } from './type-names.js';
import { frequentElements, storeNull, storeZeros, wordAt } from './usual.js';

function memberNames(struct: StructType): string[] {
  return [...(struct.sType === undefined ? [] : ['next']), ...struct.fields.filter(isVisible).map(({ name }) => name)];
}

/** A chain is the member that is least often there, so it is compared last. */
function keysOf(struct: StructType): string[] {
  return memberNames(struct).toSorted((a, b) => Number(a === 'next') - Number(b === 'next'));
}

function eachKeyCheck(struct: StructType): string {
  const isUnknown = keysOf(struct).map((name) => `key !== '${name}'`);
  return `for (const key in value) if (${isUnknown.join(' && ')}) throw unknownMember(key);`;
}

function keyCheck(struct: StructType): string {
  return `if (value === undefined || value === null || value.constructor !== Object) checkStruct(value, '${struct.name}');\n${eachKeyCheck(struct)}`;
}

const READING_PLACES = 4;

/**
 * V8 reads a member quickly from up to four shapes of object in each place in the code, and a program may write a
 * struct with many optional members in more ways than that. So it is read in one of several places, by its keys.
 * Its constructor is read with them: to V8, every `value.constructor` in a function is one place.
 * Lists are refused first, since their keys may be millions. A literal with as many keys as members has no unknown one.
 */
function readingByKeys(struct: StructType): string {
  const keys = keysOf(struct);
  const read = `{\n({ constructor, ${keys.map((key) => `${key}: ${key}Member`).join(', ')} } = value);\n}`;
  const places = Array.from(
    { length: READING_PLACES - 1 },
    (_, i) => `if ((letters & ${READING_PLACES - 1}) === ${i}) ${read} else `,
  );
  return `if (typeof value !== 'object' || value === null || Array.isArray(value) || ArrayBuffer.isView(value)) checkStruct(value, '${struct.name}');
    let keys = 0, letters = 0;
    for (const key in value) (keys = (keys + 1) | 0), (letters = (letters + key.length) | 0);
    let constructor, ${keys.map((key) => `${key}Member`).join(', ')};
    ${places.join('')}${read}
    if (constructor !== Object || keys !== ${keys.map((key) => `+(${key}Member !== undefined)`).join(' + ')}) {
      if (constructor !== Object) checkStruct(value, '${struct.name}');
      ${eachKeyCheck(struct)}
    }`;
}

function structBody(api: Api, struct: StructType): string {
  const hasManyShapes = memberNames(struct).length > 5 && frequentElements(api).has(struct);
  const source = ({ name }: { name: string }): string => (hasManyShapes ? `${name}Member` : `value.${name}`);
  const header = `${wordAt('at')} = ${struct.sType};
    ${storeNull('at + 8')};
    const next = ${source({ name: 'next' })};
    if (next !== undefined && next !== null) putChain(at, next, '${struct.name}');\n`;
  return `${hasManyShapes ? readingByKeys(struct) : keyCheck(struct)}
    ${struct.sType === undefined ? '' : header}${new FieldWriter(api, struct, 'at', source).statements(struct.fields)}`;
}

function unionBody(api: Api, union: StructType): string {
  const writer = new FieldWriter(api, union, 'at', ({ name }) => `${name}Member`);
  const names = memberNames(union);
  const given = names.map((name) => `Number(${name}Member !== undefined)`);
  const cases = union.fields.map(
    (field) => `if (${field.name}Member !== undefined) {\n${writer.statement(field)}\nreturn '${field.name}';\n}`,
  );
  return `${keyCheck(union)}
    const { ${names.map((name) => `${name}: ${name}Member`).join(', ')} } = value;
    if (${given.join(' + ')} === 1) {
      ${storeZeros('at', union.size)};
      ${cases.join('\n')}
    }
    throw notOneMember({ ${names.map((name) => `${name}: ${name}Member`).join(', ')} });`;
}

function encoder(api: Api, struct: StructType): string {
  return `export function encode${struct.name}(at: number, input: unknown, name: string, index?: number): ${struct.isUnion ? 'string' : 'void'} {
    const value = input as Members;
    try {
      ${struct.isUnion ? unionBody(api, struct) : structBody(api, struct)}
    } catch (error) {
      throw locate(error, name, index, '${struct.cName}');
    }
  }\n`;
}

/** What an error needs to name its VUID or suggest a member. It is apart, so that a good call never loads it. */
export function emitFaultRows(api: Api): string {
  const row = (cName: string, ...lists: string[]): string =>
    `${cName}: [${args(...lists.map((list) => `'${list}'`))}],`;
  const structs = api.structs.map((struct) => {
    const counts = struct.fields.filter((field) => field.shape.kind === 'count' && !isVisible(field));
    return row(
      struct.cName,
      implicitRules(api, struct),
      memberNames(struct).join(' '),
      counts.map(({ name }) => name).join(' '),
    );
  });
  return `const rows: Record<string, FaultRow> = {
      ${[...structs, ...api.commands.map((command) => row(command.cName, implicitRules(api, command)))].join('\n')}
    };

    export function faultRows(): typeof rows {
      return rows;
    }`;
}

export function emitEncoders(api: Api): string {
  return api.structs.map((struct) => encoder(api, struct)).join('\n');
}

function unionDecoder(union: StructType): string {
  const type = union.isOutput ? filledName(union) : union.name;
  const cases = union.fields.map(
    (field) => `if (member === '${field.name}') return { ${field.name}: ${getField(union, field)} };`,
  );
  const isSelected = union.fields.some(({ attributes }) => attributes.selection);
  const readings = isSelected ? [] : union.fields.map((field) => `${field.name}: ${getField(union, field)}`);
  return `/** With no selector, ${isSelected ? 'nothing can be read' : 'it gives every reading of the bytes'}. */
  export function decode${union.name}(at: number, member?: string): ${type} {
    ${cases.join('\n')}
    return { ${readings.join(', ')} } as unknown as ${type};
  }\n`;
}

function decoder(struct: StructType): string {
  if (struct.isUnion) return unionDecoder(struct);
  const members = struct.fields.filter(isVisible).map((field) => `${field.name}: ${getField(struct, field)},\n`);
  const type = struct.isOutput ? filledName(struct) : `Decoded<${struct.name}>`;
  const [prepare, expand] = struct.isOutput ? [prepareStatements(struct), expandExpressions(struct)] : [[], []];
  return [
    `export function decode${struct.name}(${members.length > 0 ? 'at' : '_at'}: number): ${type} {\nreturn {\n${members.join('')}};\n}\n`,
    prepare.length > 0 && `export function prepare${struct.name}(at: number): void {\n${prepare.join('\n')}\n}\n`,
    expand.length > 0 && `export function expand${struct.name}(at: number): boolean {\nreturn ${anyOf(expand)};\n}\n`,
  ]
    .filter(Boolean)
    .join('\n');
}

export function emitDecoders(api: Api): string {
  return `/** An input struct as it lies in the arena, with every member that was left out filled in. */
    export type Decoded<T> = Required<Omit<T, 'next'>>;

    ${api.structs.map(decoder).join('\n')}`;
}
