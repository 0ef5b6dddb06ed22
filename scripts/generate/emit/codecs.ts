import { isVisible } from '../model/shapes.js';
import type { Api, StructType } from '../model/types.js';
import { anyOf, expandExpressions, getField, prepareStatements } from './get.js';
import { FieldWriter, implicitRules } from './put.js';
import { args } from './source.js';
import { filledName } from './type-names.js';

function memberNames(struct: StructType): string[] {
  return [...(struct.sType === undefined ? [] : ['next']), ...struct.fields.filter(isVisible).map(({ name }) => name)];
}

function structBody(api: Api, struct: StructType): string {
  const isUnknown = memberNames(struct).map((name) => `key !== '${name}'`);
  const header = struct.sType === undefined ? '' : `putHeader(at, ${struct.sType}, value.next, '${struct.name}');\n`;
  return `if (value?.constructor !== Object) checkStruct(value, '${struct.name}');
    for (const key in value) if (${isUnknown.join(' && ')}) throw unknownMember(key);
    ${header}${new FieldWriter(api, struct, 'at', ({ name }) => `value.${name}`).statements(struct.fields)}`;
}

function unionBody(api: Api, union: StructType): string {
  const writer = new FieldWriter(api, union, 'at', () => 'chosen');
  const cases = union.fields.map((field) => `if (member === '${field.name}') {\n${writer.statement(field)}\n}`);
  return `const [member, chosen] = chosenMember(value, '${union.name}', ['${memberNames(union).join("', '")}']);
    putZeros(at, ${union.size});
    ${cases.join(' else ')}
    return member;`;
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
