import { extendersOf, mayOmit } from '../model/presence.js';
import { isVisible } from '../model/shapes.js';
import type { Api, Field, StructType } from '../model/types.js';
import { doc } from './source.js';
import { filledName, inputType, outputType } from './type-names.js';

function union(struct: StructType, typeOf: (field: Field) => string): string {
  const alternatives = struct.fields.map((chosen) => {
    const others = struct.fields.filter((field) => field !== chosen).map(({ name }) => `; ${name}?: undefined`);
    return `| { ${chosen.name}: ${typeOf(chosen)}${others.join('')} }`;
  });
  return `=\n${alternatives.join('\n')};`;
}

function inputDeclaration(api: Api, struct: StructType): string {
  if (struct.isUnion) return `export type ${struct.name} ${union(struct, (field) => inputType(struct, field))}`;
  const members = struct.fields
    .filter(isVisible)
    .map((field) => `${field.name}${mayOmit(struct, field) ? '?' : ''}: ${inputType(struct, field)};\n`);
  if (extendersOf(api, struct, 'isInput').length > 0) members.unshift(`next?: InputChains['${struct.name}'] | null;\n`);
  return `export interface ${struct.name} {\n${members.join('') || 'next?: null;\n'}}`;
}

function outputDeclaration(struct: StructType): string {
  if (struct.isUnion) return `export type ${filledName(struct)} ${union(struct, outputType)}`;
  const members = struct.fields.filter(isVisible).map((field) => `${field.name}: ${outputType(field)};\n`);
  return `export interface ${filledName(struct)} {\n${members.join('')}}`;
}

function declarations(api: Api, struct: StructType): string {
  const parts: string[] = [];
  if (struct.isInput) parts.push(`${doc(struct)}\n${inputDeclaration(api, struct)}`);
  if (struct.isOutput) {
    parts.push(
      `${doc(struct, struct.cName, struct.isInput ? 'As the driver fills it.' : '')}\n${outputDeclaration(struct)}`,
    );
  }
  for (const alias of struct.aliases) parts.push(`${doc(alias)}\nexport type ${alias.name} = ${struct.name};`);
  return `${parts.join('\n')}\n`;
}

function chains(
  api: Api,
  direction: 'isInput' | 'isOutput',
  member: (name: string, struct: StructType) => string,
): string {
  return api.structs
    .map((parent) => {
      const members = extendersOf(api, parent, direction).flatMap((struct) =>
        [struct, ...struct.aliases].map(({ name }) => member(name, struct)),
      );
      return members.length === 0 ? '' : `${parent.name}: {\n${members.join(';\n')};\n};\n`;
    })
    .join('');
}

function isPlain(struct: StructType): boolean {
  return struct.fields.every(({ shape, pointers }) => {
    if (pointers > 0 && !struct.isUnion) return false;
    if (shape.kind === 'text') return true;
    if (shape.kind !== 'value' && shape.kind !== 'bits' && shape.kind !== 'inline' && shape.kind !== 'count')
      return false;
    return shape.type.kind === 'struct' ? isPlain(shape.type.type) : shape.type.kind !== 'handle';
  });
}

/** Input structs with no pointer and no handle, whose bytes mean the same in a GPU buffer. */
export function plainStructs(api: Api): StructType[] {
  return api.structs.filter((struct) => struct.isInput && isPlain(struct));
}

export function emitStructs(api: Api): string {
  const plain = plainStructs(api).flatMap((struct) =>
    [struct, ...struct.aliases].map(({ name }) => `${name}: ${struct.name};\n`),
  );
  return `${api.structs.map((struct) => declarations(api, struct)).join('\n')}
    /** For each struct that can be extended, what its \`next\` may hold. */
    export interface InputChains {
    ${chains(api, 'isInput', (name, struct) => `${name}?: ${struct.name}${struct.repeats ? ` | readonly ${struct.name}[]` : ''}`)}}

    /** For each struct that a query fills, the structs that can be asked for along with it. */
    export interface OutputChains {
    ${chains(api, 'isOutput', (name, struct) => `${name}: ${filledName(struct)}`)}}

    /** The structs that \`encodeStruct\` takes. */
    export interface PlainStructs {
    ${plain.join('')}}

    /**
     * The data for a descriptor update template: for each entry its descriptors (or an inline block's bytes), or
     * the same laid out as in C.
     */
    export type TemplateData = Bytes | readonly (Bytes | readonly TemplateDescriptor[])[];
    export type TemplateDescriptor = DescriptorBufferInfo | DescriptorImageInfo | BufferView | AccelerationStructureKHR | null;`;
}

export function emitOffsets(api: Api): string {
  return [...api.structs, ...api.omittedStructs]
    .map(({ name, size, members }) => {
      const offsets = members.map((member) => `${member.cName}: ${member.offset}`);
      return `export const ${name}Offsets = { sizeof: ${size}, ${offsets.join(', ')} } as const;`;
    })
    .join('\n');
}
