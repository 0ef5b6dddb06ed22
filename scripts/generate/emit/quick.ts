import { sizeOf } from '../model/layout.js';
import { fieldNamed, maskOf, mayOmit } from '../model/presence.js';
import { countedBy } from '../model/shapes.js';
import type { Api, Command, Field, ValueType } from '../model/types.js';
import { Unsupported } from '../xml.js';
import { signaturesOf } from './outcome.js';
import { hex } from './source.js';

/** The quick memory has its frame at byte 16, and its arrays from `QUICK_DATA` in lib/runtime/quick.ts. */
const FRAME_WORD = 4;
const FIRST_ARRAY_WORD = 64;
const LONGEST_ARRAY = 32;

const GIVE_UP = 'break quick;';

/** Statements that store a plainly valid value at a word, or leave the block. */
function store(command: Command, type: ValueType, value: string, word: string): string {
  const unless = (test: string, put: string): string => `if (!(${test})) ${GIVE_UP}\n${put};`;
  const putWord = `quickMemory[${word}] = ${value}`;
  if (type.kind === 'handle') {
    const record = `${value.replace(/\W.*/, '')}Record`;
    return `const ${record} = (${value} as MaybeHandle)?.[RECORD];\n${unless(`isUsable(${record}, ${type.type.name}Kind, scope)`, `quickHandle(${word}, ${record})`)}`;
  }
  if (type.kind === 'enum') return unless(`isUint32(${value}) && is${type.type.name}(${value})`, putWord);
  if (type.kind === 'flags' && !type.type.is64 && !type.oneBit) {
    return unless(
      `isUint32(${value}) && ${value} !== 0 && (${value} & ${hex(maskOf(type.type), false)}) === ${value}`,
      putWord,
    );
  }
  if (type.kind === 'scalar' && type.scalar === 'Uint32') return unless(`isUint32(${value})`, putWord);
  if (type.kind === 'scalar' && type.scalar === 'Int32')
    return unless(`typeof ${value} === 'number' && (${value} | 0) === ${value}`, putWord);
  if (type.kind === 'scalar' && type.scalar === 'Size')
    return unless(`isUint32(${value})`, `quickWide(${word}, ${value}, 0)`);
  throw new Unsupported(command.cName, 'has a parameter that a quick path cannot take');
}

function storeArray(command: Command, field: Field, type: ValueType, word: number, first: number): string {
  const { name } = field;
  const isGiven = mayOmit(command, field) ? `${name} === undefined ? 0 : ` : '';
  return `const ${name}Count = ${isGiven}Array.isArray(${name}) ? ${name}.length : -1;
    if (!isUint32(${name}Count) || ${mayOmit(command, field) ? '' : `${name}Count === 0 || `}${name}Count > ${LONGEST_ARRAY}) ${GIVE_UP}
    for (let i = 0; i < ${name}Count; i++) {
      const element = ${name}${mayOmit(command, field) ? '!' : ''}[i];
      ${store(command, type, 'element', `${first} + i * ${sizeOf(type) / 4}`)}
    }
    quickPointer(${word}, ${first});`;
}

/** A block that records a command whose arguments are plainly valid, and otherwise falls through. */
export function quickBlock(api: Api, command: Command): string {
  const wordOf = ({ offset }: Field): number => FRAME_WORD + offset / 4;
  const fields = command.fields.slice(1);
  const stores = fields.flatMap((field, i) => {
    const { shape } = field;
    if (shape.kind === 'count') return [];
    if (shape.kind === 'value') return [store(command, shape.type, field.name, String(wordOf(field)))];
    if (shape.kind !== 'array' || shape.length.kind !== 'count')
      throw new Unsupported(command.cName, 'has a parameter that a quick path cannot take');
    const count = fieldNamed(command, shape.length.field);
    const [leader] = countedBy(fields, count.cName);
    const agree =
      leader === field
        ? `quickMemory[${wordOf(count)}] = ${field.name}Count;`
        : `if (${field.name}Count !== ${leader.name}Count) ${GIVE_UP}`;
    return [storeArray(command, field, shape.type, wordOf(field), FIRST_ARRAY_WORD + i * LONGEST_ARRAY * 2), agree];
  });
  return `quick: {
    const scope = startQuick(self, CommandBufferKind, ${command.cName});
    const serial = quickMemory[SERIAL];
    if (scope === null || !isRecording(self)) ${GIVE_UP}
    ${stores.join('\n')}
    if (quickMemory[SERIAL] !== serial) ${GIVE_UP}
    quickStubs[${signaturesOf(api).indexOf(command.signature)}]();
    return endQuick();
  }\n`;
}
