import { LENGTHS, MEANINGS, PLATFORM_TYPES } from '../knowledge.js';
import { NULLABLE_ELEMENTS, NULLABLE_MEMBERS } from '../prose.js';
import { at, attribute, cText, list, textAt, Unsupported, type Element } from '../xml.js';
import type { Values } from './enums.js';
import type { Registry } from './registry.js';
import type { Declaration, Layout, Placed, Scalar, ValueType } from './types.js';

const SCALARS: Record<string, Scalar | undefined> = {
  uint8_t: 'Uint8',
  int8_t: 'Int8',
  uint16_t: 'Uint16',
  int16_t: 'Int16',
  uint32_t: 'Uint32',
  int32_t: 'Int32',
  int: 'Int32',
  uint64_t: 'Uint64',
  int64_t: 'Int64',
  float: 'Float',
  double: 'Double',
  size_t: 'Size',
  VkDeviceSize: 'Size',
  VkDeviceAddress: 'Uint64',
  VkSampleMask: 'Uint32',
  VkBool32: 'Bool',
};

export const POINTER_SIZE = 8;

export function scalarOf(typeName: string): Scalar | undefined {
  return SCALARS[PLATFORM_TYPES[typeName] ?? typeName];
}

function scalarSize(scalar: Scalar): number {
  if (scalar === 'Size' || scalar === 'Double') return 8;
  return Number(/\d+/.exec(scalar)?.[0] ?? 32) / 8;
}

export function sizeOf(type: ValueType): number {
  if (type.kind === 'scalar') return scalarSize(type.scalar);
  if (type.kind === 'struct') return type.type.size;
  if (type.kind === 'enum' || type.kind === 'flags') return type.type.is64 ? 8 : 4;
  return POINTER_SIZE;
}

function roundUp(offset: number, alignment: number): number {
  return Math.ceil(offset / alignment) * alignment;
}

/** Reads declarations, and lays structs out as C compilers for 64-bit systems do. */
export class Layouts {
  readonly #registry: Registry;
  readonly #values: Values;
  readonly #known = new Map<string, Layout>();

  constructor(registry: Registry, values: Values) {
    this.#registry = registry;
    this.#values = values;
  }

  declaration(owner: string, element: Element): Declaration {
    const cName = textAt(element, 'name') as string;
    const key = `${owner}.${cName}`;
    const text = cText(element);
    const match = /^(const )?(?:struct )?\w+ ?((?:\* ?(?:const ?)?)*)\w+ ?((?:\[ ?\w+ ?\] ?)*)(?:: ?(\d+))?$/.exec(
      text,
    );
    if (!match) throw new Unsupported(key, `is declared as '${text}'`);
    const read = (name: string): string | undefined => attribute(element, name);
    const optional = list(element, 'optional');
    const pointers = match[2].split('*').length - 1;
    return {
      cName,
      typeName: this.#registry.canonical(textAt(element, 'type') as string),
      pointers,
      isConst: match[1] !== undefined,
      dimensions: (match[3].match(/\w+/g) ?? []).map((size) => Number(this.#values.integer(size))),
      bits: match[4] === undefined ? undefined : Number(match[4]),
      length: LENGTHS[key] ?? read('altlen') ?? read('len'),
      // The video registry does not say which of its pointers may be NULL. Flags beside them do.
      optional:
        optional[0] === 'true' || NULLABLE_MEMBERS.includes(key) || (owner.startsWith('StdVideo') && pointers > 0),
      optionalElements: optional[1] === 'true' || NULLABLE_ELEMENTS.includes(key),
      conditional: read('noautovalidity') === 'true' || element.hasAttribute('flagsextend'),
      meaning: MEANINGS[key],
      attributes: {
        values: read('values'),
        selector: read('selector'),
        selection: read('selection'),
        objecttype: read('objecttype'),
        stride: read('stride'),
        flagsextend: read('flagsextend'),
      },
    };
  }

  #element(owner: string, { typeName, pointers, cName }: Declaration): Pick<Layout, 'size' | 'alignment'> {
    const category = this.#registry.category(typeName);
    const scalar = typeName === 'char' ? 'Uint8' : scalarOf(typeName);
    let size: number;
    if (pointers > 0 || category === 'handle' || category === 'funcpointer' || typeName === 'LPCWSTR')
      size = POINTER_SIZE;
    else if (category === 'struct' || category === 'union') return this.of(typeName);
    else if (scalar) size = scalarSize(scalar);
    else if (category === 'bitmask')
      size = textAt(this.#registry.types.get(typeName) as Element, 'type') === 'VkFlags64' ? 8 : 4;
    else if (category === 'enum')
      size = this.#registry.enumGroups.get(typeName)?.getAttribute('bitwidth') === '64' ? 8 : 4;
    else throw new Unsupported(`${owner}.${cName}`, `has the type ${typeName}, whose size is unknown`);
    return { size, alignment: size };
  }

  of(cName: string): Layout {
    const known = this.#known.get(cName);
    if (known) return known;
    const isUnion = this.#registry.category(cName) === 'union';
    const members: Placed[] = [];
    let [end, alignment, usedBits] = [0, 1, 0];
    for (const element of at(this.#registry.types.get(cName) as Element, 'member')) {
      const member = this.declaration(cName, element);
      const unit = this.#element(cName, member);
      if (member.bits !== undefined && unit.size !== 4)
        throw new Unsupported(cName, 'has a bit-field that is not of 32 bits');
      const sharesWord = member.bits !== undefined && usedBits > 0 && usedBits + member.bits <= 32;
      const offset = isUnion ? 0 : sharesWord ? end - 4 : roundUp(end, unit.alignment);
      const shift = sharesWord ? usedBits : 0;
      members.push({ ...member, offset, shift });
      usedBits = member.bits === undefined ? 0 : shift + member.bits;
      end = Math.max(end, offset + member.dimensions.reduce((size, count) => size * count, unit.size));
      alignment = Math.max(alignment, unit.alignment);
    }
    const layout = { size: roundUp(end, alignment), alignment, members };
    this.#known.set(cName, layout);
    return layout;
  }
}
