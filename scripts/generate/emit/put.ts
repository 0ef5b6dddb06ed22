import { OBJECT_COUNTS, OFTEN_IGNORED, ONE_BY_DEFAULT, ZERO_IF_DYNAMIC } from '../knowledge.js';
import { sizeOf } from '../model/layout.js';
import { fieldNamed, isCommand, maskOf, mayBeZero, mayOmit, type Owner } from '../model/presence.js';
import { countedBy, lengthOf } from '../model/shapes.js';
import type { Api, Field, Length, Shape, ValueType } from '../model/types.js';
import { Unsupported } from '../xml.js';
import { lengthValue, selectedMember } from './get.js';
import { onNullHandle, proseChecks } from './prose.js';
import { args, hex, plus } from './source.js';
import { typedArrayOf } from './type-names.js';
import { hasUsualValues, isZerosIfEmpty, storeIfUsual, storeNull, storeZeros, wordAt } from './usual.js';

type ShapeOf<Kind extends Shape['kind']> = Extract<Shape, { kind: Kind }>;

function flagsRule(oneBit: boolean, isOptional: boolean): string {
  if (oneBit) return isOptional ? 'AT_MOST_ONE_BIT' : 'ONE_BIT';
  return isOptional ? 'ANY_BITS' : 'SOME_BITS';
}

/** An expression that checks one value and writes it. `name` and `index` are expressions for its place in a path. */
function putValue(
  type: ValueType,
  at: string,
  value: string,
  isOptional: boolean,
  name: string,
  index?: string,
): string {
  const path = args(name, index);
  switch (type.kind) {
    case 'scalar': {
      const put = type.role === 'timeout' ? 'Size' : type.role === 'address' && !isOptional ? 'Address' : type.scalar;
      return `put${put}(${at}, ${value}, ${path})`;
    }
    case 'flags': {
      const { is64, name: typeName } = type.type;
      const rule = flagsRule(type.oneBit, isOptional || maskOf(type.type) === 0n);
      const mask = is64
        ? [maskOf(type.type), maskOf(type.type) >> 32n].map((half) => BigInt.asIntN(32, half)).join(', ')
        : `${hex(maskOf(type.type), false)}${maskOf(type.type) >> 31n ? ' | 0' : ''}`;
      return `putFlags${is64 ? '64' : ''}(${at}, ${value}, ${mask}, ${rule}, '${typeName}', ${path})`;
    }
    case 'handle':
      return `putHandle(${at}, ${value}, ${type.type.name}Kind, ${path})`;
    case 'enum':
      return `put${type.type.name}(${at}, ${value}, ${isOptional}, ${path})`;
    case 'struct':
      return `encode${type.type.name}(${at}, ${value}, ${path})`;
    case 'string':
      return `putString(${at}, ${value}, ${path})`;
  }
}

/** Statements that check one value and write it. `local` is the name to read it into, if that is needed. */
function writeValue(
  type: ValueType,
  at: string,
  value: string,
  local: string,
  isOptional: boolean,
  name: string,
  index?: string,
  onNull?: string,
): string {
  const isNamed = /^\w+$/.test(value) || !hasUsualValues(type, isOptional);
  const named = isNamed ? value : local;
  // A handle's record has been read, and a proxy could give another the second time.
  const put = putValue(type, at, named, isOptional, name, index).replace(
    /^putHandle\(/,
    `putHandleOf(${named}Record, `,
  );
  const store = onNull
    ? storeIfUsual(
        type,
        at,
        named,
        false,
        `if (${named} === undefined || ${named} === null) {\n${onNull}\n${storeNull(at)};\n} else ${put}`,
      )
    : storeIfUsual(type, at, named, isOptional, put);
  return isNamed ? store : `const ${local} = ${value};\n${store}`;
}

/** Once `list[index]` has seen an array of doubles, V8 converts each array of integers that it meets there. `at` does not. */
function numberIn(list: string, index: string): string {
  return `Array.isArray(${list}) && ${list}.at === ARRAY_AT ? ${list}.at(${index}) : ${list}[${index}]`;
}

function zeroOf(type: ValueType): string {
  if (type.kind === 'handle') return '';
  if (type.kind === 'struct') return ' ?? NO_MEMBERS';
  return type.kind === 'scalar' && type.scalar === 'Bool' ? ' ?? false' : ' ?? 0';
}

/** Writes the statements that encode the members of one struct, or the parameters of one command. */
export class FieldWriter {
  readonly #api: Api;
  readonly #owner: Owner;
  readonly #base: string;
  readonly #source: (field: Field) => string;

  constructor(api: Api, owner: Owner, base: string, source: (field: Field) => string) {
    this.#api = api;
    this.#owner = owner;
    this.#base = base;
    this.#source = source;
  }

  #at(field: Field): string {
    return plus(this.#base, field.offset);
  }

  #isAmong(members: readonly string[], field: Field): boolean {
    return members.includes(`${this.#owner.cName}.${field.cName}`);
  }

  /** The type as which a value is checked. */
  #checkedAs(field: Field, type: ValueType): ValueType {
    return this.#isAmong(OFTEN_IGNORED, field) ? { kind: 'scalar', scalar: 'Int32' } : type;
  }

  #onNull(field: Field, path: string): string | undefined {
    return onNullHandle(this.#api, this.#owner, this.#base, field, path);
  }

  #or(field: Field, fallback: string): string {
    return this.#source(field) + (mayOmit(this.#owner, field) ? fallback : '');
  }

  /** `put` for a value that is there, and `absent` for one that may be missing and is. */
  #unlessAbsent(field: Field, mayBeAbsent: boolean, absent: string, put: (value: string) => string): string {
    if (!mayBeAbsent) return put(this.#source(field));
    const local = isCommand(this.#owner) ? field.name : `${field.name}Value`;
    const read = isCommand(this.#owner) ? '' : `const ${local} = ${this.#source(field)};\n`;
    return `${read}if (${local} === undefined || ${local} === null) {\n${absent};\n} else {\n${put(local)}\n}`;
  }

  #value(field: Field, { type, selector }: ShapeOf<'value'>): string {
    const [at, name, isOptional] = [this.#at(field), `'${field.name}'`, mayOmit(this.#owner, field)];
    if (type.kind === 'struct' && type.type.isUnion) {
      const check = (member: string): string =>
        selector
          ? `checkSelected(${member}, ${selectedMember(this.#owner, field, this.#base)}, '${selector}', ${name})`
          : member;
      const absent = `${storeZeros(at, type.type.size)}${selector ? `;\n${check("''")}` : ''}`;
      return this.#unlessAbsent(field, true, absent, (value) => `${check(putValue(type, at, value, false, name))};`);
    }
    if (type.kind === 'struct' && isZerosIfEmpty(type.type))
      return this.#unlessAbsent(
        field,
        true,
        storeZeros(at, type.type.size),
        (value) => `${putValue(type, at, value, false, name)};`,
      );
    const put = writeValue(
      this.#checkedAs(field, type),
      at,
      this.#or(field, this.#isAmong(ONE_BY_DEFAULT, field) ? ' ?? 1' : zeroOf(type)),
      `${field.name}Value`,
      isOptional || this.#isAmong(ZERO_IF_DYNAMIC, field),
      name,
      undefined,
      this.#onNull(field, name),
    );
    if (field.meaning === 'neverDeferred') return `${put}\n${storeNull(at)};`;
    if (this.#isAmong(OBJECT_COUNTS, field)) return `${put}\ncheckLength(getUint32(${at}), ${name});`;
    return put;
  }

  #bits(field: Field, { type, shift, width }: ShapeOf<'bits'>): string {
    let value = this.#or(field, ' ?? 0');
    if (type.kind === 'flags')
      value = `checkFlags(${value}, ${hex(maskOf(type.type), false)}, ANY_BITS, '${type.type.name}', '${field.name}')`;
    else if (type.kind !== 'scalar')
      throw new Unsupported(this.#owner.cName, 'has a bit-field that is not a number or flags');
    return `putBits(${this.#at(field)}, ${shift}, ${width}, ${value}, '${field.name}');`;
  }

  #loop(field: Field, type: ValueType, first: string, list: string, length: string, name: string, index = 'i'): string {
    const isOptional = field.optionalElements || (type.kind === 'flags' && field.pointers === 0);
    const put = writeValue(
      this.#checkedAs(field, type),
      'elementAt',
      typedArrayOf(type) ? numberIn(list, index) : `${list}[${index}]`,
      'element',
      isOptional,
      name,
      index,
      this.#onNull(field, `${name}, ${index}`),
    );
    return `for (let ${index} = 0, elementAt = ${first}; ${index} < ${length}; ${index}++, elementAt += ${sizeOf(type)}) {\n${put}\n}`;
  }

  #rows(field: Field, type: ValueType, list: string, length: string, rowLength: string, rowAt: string): string {
    return `for (let i = 0; i < ${length}; i++) {
      const rowName = '${field.name}[' + i + ']';
      const row = fixedList(${args(`${list}[i]`, rowLength, 'rowName', this.#typedArray(type))});
      const rowAt = ${rowAt};
      ${this.#loop(field, type, 'rowAt', 'row', rowLength, 'rowName', 'j')}
    }`;
  }

  #typedArray(type: ValueType): string | undefined {
    const name = typedArrayOf(type);
    return name && `'${name}'`;
  }

  #inline(field: Field, { type, dimensions, length }: ShapeOf<'inline'>): string {
    const [at, name, [count, inner]] = [this.#at(field), `'${field.name}'`, dimensions];
    const clear = `putZeros(${at}, ${dimensions.reduce((size, n) => size * n, sizeOf(type))})`;
    if (dimensions.length > 2) throw new Unsupported(this.#owner.cName, 'has an array of three dimensions');
    if (length) {
      const loop = this.#loop(field, type, at, `${field.name}List`, `${field.name}Length`, name);
      return `${this.#readList(field, type)}\ncheckCapacity(${field.name}Length, ${count}, ${name});\n${clear};\n${loop}`;
    }
    return this.#unlessAbsent(field, !this.#owner.isUnion, clear, (value) => {
      const list = `const list = fixedList(${args(value, String(count), name, inner ? undefined : this.#typedArray(type))});\n`;
      if (!inner) return list + this.#loop(field, type, at, 'list', String(count), name);
      return (
        list + this.#rows(field, type, 'list', String(count), String(inner), `${at} + i * ${inner * sizeOf(type)}`)
      );
    });
  }

  #readList(field: Field, type: ValueType | undefined): string {
    const [given, length] = [`${field.name}Given`, `${field.name}Length`];
    return `const ${given}: unknown = ${this.#or(field, ' ?? NO_ELEMENTS')};
      ${this.#takeList(field, type, given, `${field.name}List`, `const ${length}`, length)}`;
  }

  /** The usual case is spelt out, since V8 inlines too little into a long body. */
  #takeList(
    field: Field,
    type: ValueType | undefined,
    value: string,
    list: string,
    target: string,
    length: string,
  ): string {
    const other = `listOf(${args(value, `'${field.name}'`, type && this.#typedArray(type))})`;
    return `const ${list}: ArrayLike<unknown> = Array.isArray(${value}) ? ${value} : ${other};
      ${target} = ${list}.length;
      if (typeof ${length} !== 'number' || (${length} & 0xffff) !== ${length}) checkLength(${length}, '${field.name}');`;
  }

  /** The check of a length that C fixes or that another value gives. Counts are checked by `#count`. */
  #checkLength(field: Field, length: Length): string {
    if (length.kind === 'count') return '';
    const source = {
      fixed: '',
      sampleWords: ', one for each 32 samples',
      member: length.kind === 'member' ? `, as ${length.label} says` : '',
    };
    const check = `checkLengthIs(${field.name}Length, ${lengthValue(this.#owner, length, this.#base)}, '${field.name}', '${source[length.kind]}');\n`;
    return mayBeZero(this.#owner, field) ? `if (${field.name}Length > 0) ${check}` : check;
  }

  /** Most are absent, and V8 then compiles nothing of the branch that reads one. */
  #optionalArray(field: Field, type: ValueType): string {
    const [at, name] = [this.#at(field), `'${field.name}'`];
    const [length, first] = [`${field.name}Length`, `${field.name}At`];
    const read = (value: string): string => `${this.#takeList(field, type, value, 'list', length, length)}
      ${isCommand(this.#owner) ? '' : 'const '}${first} = pointToArray(${at}, ${length} * ${sizeOf(type)});
      ${this.#loop(field, type, first, 'list', length, name)}`;
    return `let ${length} = 0${isCommand(this.#owner) ? `, ${first} = 0` : ''};\n${this.#unlessAbsent(field, true, storeNull(at), read)}`;
  }

  #array(field: Field, { type, length, inner }: ShapeOf<'array'>): string {
    const [list, count, first] = ['List', 'Length', 'At'].map((suffix) => field.name + suffix);
    if (!inner && length.kind === 'count' && mayOmit(this.#owner, field)) return this.#optionalArray(field, type);
    const start = `${this.#readList(field, inner ? undefined : type)}
      ${this.#checkLength(field, length)}const ${first} = pointToArray(${this.#at(field)}, ${count} * ${inner ? 8 : sizeOf(type)});\n`;
    if (inner?.kind !== 'member') return start + this.#loop(field, type, first, list, count, `'${field.name}'`);
    const other = fieldNamed(this.#owner, inner.field);
    const rowLength = `getUint32(${other.name}At + i * ${sizeOf((other.shape as ShapeOf<'array'>).type)} + ${inner.offset})`;
    return `${start}checkLengthIs(${count}, ${other.name}Length, '${field.name}', ', as ${other.name} has');
      ${this.#rows(field, type, list, count, rowLength, `pointToArray(${first} + i * 8, ${rowLength} * ${sizeOf(type)})`)}`;
  }

  #pointer(field: Field, { type }: ShapeOf<'pointer'>): string {
    const put = (value: string): string =>
      `const ${field.name}At = pointTo(${this.#at(field)}, ${sizeOf(type)});\n${putValue(type, `${field.name}At`, value, false, `'${field.name}'`)};`;
    if (!mayBeZero(this.#owner, field)) return put(this.#or(field, ' ?? NO_MEMBERS'));
    return this.#unlessAbsent(field, true, storeNull(this.#at(field)), put);
  }

  #count(field: Field, { type, isFree }: ShapeOf<'count'>): string {
    const arrays = countedBy(this.#owner.fields, field.cName);
    const lengths = arrays.map(({ name }) => `${name}Length`);
    const longest = lengths.length === 1 ? lengths[0] : `Math.max(${lengths.join(', ')})`;
    const [at, name] = [this.#at(field), `'${field.name}'`];
    const isWord = type.kind === 'scalar' && type.scalar === 'Uint32' && !isFree;
    const lines = [
      isWord
        ? `${wordAt(at)} = ${longest};`
        : writeValue(
            type,
            at,
            isFree ? `${this.#source(field)} ?? ${longest}` : longest,
            `${field.name}Value`,
            true,
            name,
          ),
    ];
    const count = isWord
      ? longest
      : isFree && type.kind === 'scalar' && type.scalar === 'Uint32'
        ? `(${field.name}Value as number)`
        : lengthValue(this.#owner, { kind: 'count', field: field.cName }, this.#base);
    for (const array of isFree || arrays.length > 1 ? arrays : []) {
      const others = [...(isFree ? [field] : []), ...arrays.filter((other) => other !== array)].map(
        (other) => other.name,
      );
      const check = `checkLengthIs(${array.name}Length, ${count}, '${array.name}', ' to agree with ${others.join(', ')}');`;
      lines.push(
        `if (${mayBeZero(this.#owner, array) ? `${array.name}Length > 0 && ` : ''}${array.name}Length !== ${count}) ${check}`,
      );
    }
    if (!isFree && this.#api.rules.get(this.#owner.cName)?.includes(`${field.cName}-arraylength`)) {
      lines.push(`if (${longest} === 0) throw emptyList(${name}, '${arrays[0].name}');`);
    }
    return lines.join('\n');
  }

  #sibling(cName: string): string {
    return this.#at(fieldNamed(this.#owner, cName));
  }

  statement(field: Field): string {
    const { shape } = field;
    const [at, name, source] = [this.#at(field), `'${field.name}'`, this.#source(field)];
    const nullable = (put: (value: string) => string): string =>
      this.#unlessAbsent(field, mayOmit(this.#owner, field), storeNull(at), put);
    const measured = (put: string): string =>
      `const ${field.name}Length = ${put};\n${this.#checkLength(field, lengthOf(shape) as Length)}`.trim();
    switch (shape.kind) {
      case 'value':
        return this.#value(field, shape);
      case 'bits':
        return this.#bits(field, shape);
      case 'inline':
        return this.#inline(field, shape);
      case 'array':
        return this.#array(field, shape);
      case 'pointer':
        return this.#pointer(field, shape);
      case 'count':
        return this.#count(field, shape);
      case 'text':
        return `putText(${at}, ${shape.capacity}, ${source} ?? '', ${name});`;
      case 'string':
        return nullable((value) => `putString(${at}, ${value}, ${name});`);
      case 'wideString':
        return nullable((value) => `putWideString(${at}, ${value}, ${name});`);
      case 'unsized':
        return nullable((value) => `putUnsized(${at}, ${value}, ${shape.isTarget}, ${name});`);
      case 'bytes':
        return measured(
          `${shape.isSpirv ? 'putSpirv' : 'putBytes'}(${at}, ${this.#or(field, ' ?? NO_BYTES')}, ${name})`,
        );
      case 'target':
        return measured(`putTarget(${at}, ${this.#or(field, ' ?? NO_BYTES')}, ${shape.elementSize}, ${name})`);
      case 'settingValues':
        return measured(`putSettingValues(${at}, ${source}, ${this.#sibling('type')}, ${name})`);
      case 'objectHandle':
        return `putObjectHandle(${at}, ${source}, ${this.#sibling(shape.typeField)}, '${shape.table}', ${name}${field.optional ? ', true' : ''});`;
      case 'templateData':
        return `recordAt<'DescriptorUpdateTemplate'>(${this.#sibling('descriptorUpdateTemplate')}).state.putData(${at}, ${source}, ${name});`;
      case 'messengerCallback':
        return `putMessengerCallback(${at}, ${source}, ${name});`;
      case 'null':
        return `${storeNull(at)};`;
      case 'stride':
        return `${wordAt(at)} = ${shape.size};`;
      default:
        return '';
    }
  }

  /** All statements. Counts, and unions whose selector may follow them, come after what they depend on. */
  statements(fields: readonly Field[]): string {
    const isLate = ({ shape }: Field): boolean =>
      shape.kind === 'count' || (shape.kind === 'value' && shape.selector !== undefined);
    return [...fields.filter((field) => !isLate(field)), ...fields.filter(isLate)]
      .map((field) => this.statement(field))
      .concat(proseChecks(this.#api, this.#owner, this.#base))
      .filter(Boolean)
      .join('\n');
  }
}

/** The implicit rules of a struct or command that a fault in one of its own values can name. */
export function implicitRules(api: Api, owner: Owner): string {
  const canFail = (rule: string): boolean => {
    const shape = owner.fields.find(({ cName }) => rule.startsWith(`${cName}-`))?.shape;
    if (!rule.split('=')[0].endsWith('-parameter'))
      return /(parent|arraylength|bitmask|pNext-pNext|unique|recording(=.*)?)$/.test(rule);
    return (
      shape !== undefined &&
      'type' in shape &&
      shape.kind !== 'output' &&
      ['enum', 'flags', 'handle'].includes(shape.type.kind)
    );
  };
  return (api.rules.get(owner.cName) ?? []).filter(canFail).join(' ');
}
