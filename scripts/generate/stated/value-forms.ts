// The ways in which sentences name a value.
import type { Form } from './phrases.js';
import { calculated, chainedTo, constant, elementOf, factOf, limitOf, memberOf, type Value } from './values.js';
import type { Vocabulary } from './vocabulary.js';

export interface Context {
  readonly vocabulary: Vocabulary;
  /** The structs in which a bare name is looked up, innermost first. */
  readonly places: readonly Value[];
  /** What "it" stands for. */
  readonly topic?: Value;
}

const NUMBER_WORDS: Record<string, number | undefined> = { zero: 0, one: 1, VK_FALSE: 0, VK_TRUE: 1 };

function constantNamed(word: string, { constants }: Vocabulary): Value | undefined {
  if (word === 'VK_WHOLE_SIZE') return constant(Infinity, 'WHOLE_SIZE');
  const number = NUMBER_WORDS[word] ?? (/^-?\d+(\.\d+)?$/.test(word) ? Number(word) : undefined);
  if (number !== undefined) return constant(number, word.startsWith('VK_') ? String(number === 1) : String(number));
  const { name, value } = constants.get(word) ?? {};
  return value !== undefined && Number(value) <= 0xffffffff ? constant(Number(value), name) : undefined;
}

function firstOf(places: readonly Value[], find: (place: Value) => Value | undefined): Value | undefined {
  return places.map(find).find((found) => found !== undefined);
}

/** The struct of this type that a sentence can only mean: its own, one in its chain, or its one member of that type. */
function structNamed(cName: string, { places, vocabulary }: Context): Value | undefined {
  const struct = vocabulary.structs.get(cName);
  return firstOf(struct ? places : [], (place) => {
    if (place.owner === struct) return place;
    const [only, other] = place.owner!.fields.filter(({ typeName }) => typeName === struct!.cName);
    const member = only && !other ? memberOf(place, only.cName, vocabulary) : undefined;
    return member?.sort === 'struct' ? member : chainedTo(place, cName, vocabulary);
  });
}

/** Such as `size`, `pInfo->extent.width`, `offsets[0]` or `VkPhysicalDeviceLimits::maxViewports`. */
export function valueAtPath(text: string, context: Context): Value | undefined {
  const { vocabulary, places } = context;
  const [, structName, path] = /^(?:(Vk\w+)::)?([a-z]\w*(?:(?:->|\.)\w+|\[\d\])*)$/.exec(text) ?? [];
  if (path === undefined || text === 'one' || text === 'zero') return constantNamed(text, vocabulary);
  const [first, ...rest] = path.match(/\w+/g)!;
  const start = structName ? [structNamed(structName, context) ?? []].flat() : places;
  const member = firstOf(start, (place) => memberOf(place, first, vocabulary));
  if (member)
    return rest.reduce<Value | undefined>(
      (value, step) => value && (/^\d/.test(step) ? elementAt(value, step) : memberOf(value, step, vocabulary)),
      member,
    );
  const struct = vocabulary.structs.get(structName);
  const limit = rest.length > 1 || (structName && !struct) ? undefined : vocabulary.limit(first, struct);
  return limit && limitOf(limit, rest[0] ?? '', vocabulary);
}

/** Only an array of a fixed length is sure to have the element. */
function elementAt(array: Value, index: string): Value | undefined {
  return Number(index) < Number(array.count) ? array.elementAt?.(index, {}) : undefined;
}

export function valueForms(context: Context): Form<Value>[] {
  const { vocabulary, places, topic } = context;
  const member = (path: string, of: Value | undefined): Value | undefined =>
    of?.sort === 'struct' ? valueAtPath(path, { vocabulary, places: [of] }) : undefined;
  const fact = (name: string) => (object: Value) => factOf(object, name, vocabulary);
  const namedFact = (name: string, object: Value): Value | undefined => factOf(object, name, vocabulary);
  const ofTopic = (name: string): Value | undefined =>
    member(name, topic?.sort === 'struct' ? topic : (topic?.parent ?? places[0]));
  const sizeOfStruct = (cName: string): Value | undefined =>
    vocabulary.structs.has(cName) ? constant(vocabulary.structs.get(cName)!.size) : undefined;
  const same = (value: Value): Value => value;
  const sum = (left: Value, right: Value): Value | undefined => calculated(left, '+', right);
  return [
    ['it', () => topic],
    ['(?:the )?<word>', (path: string) => valueAtPath(path, context)],
    ['the (?:value of |specified )<value>', same],
    [
      'the <word> (?:member|parameter|limit|property|array|member of this structure)',
      (path: string) => valueAtPath(path, context),
    ],
    ['(?:its|that) <word>(?: member)?', ofTopic],
    ['(?:the )?<word> members? of <value>', member],
    [
      'the <word> member of (?:the )?<word>(?: structure)?',
      (path: string, cName: string) => (cName.startsWith('Vk') ? valueAtPath(`${cName}::${path}`, context) : undefined),
    ],
    ['(?:each|every|all) (?:element|member|value)s? (?:of|in) <value>', (array: Value) => elementOf(array, true)],
    [
      'any image memory barrier included in this command',
      () => {
        const array = firstOf(places, (place) =>
          member('pImageMemoryBarriers', member('pDependencyInfo', place) ?? place),
        );
        return array && elementOf(array, false);
      },
    ],
    ['the corresponding element (?:of|in) <value>', (array: Value) => elementOf(array, false)],
    ['(?:any|an)(?: given)? (?:element|member) (?:of|in) <value>', (array: Value) => elementOf(array, false)],
    [
      'the (?:number of elements|length) (?:of|in) <value>',
      ({ count, label, ...array }: Value) =>
        count === undefined
          ? undefined
          : {
              sort: 'number',
              code: count,
              label: `${label}.length`,
              isPath: true,
              guards: array.guards,
              cost: 0,
              loop: array.loop,
            },
    ],
    ['(?:the )?size of <value>', fact('size')],
    ['the number of queries in <value>', fact('queryCount')],
    ['the sample count of <value>', fact('samples')],
    ['(?:the )?format features of <value>', fact('formatFeatures')],
    ['the (?:Vk)?[Ff]ormat of <value>', fact('format')],
    ['the <word> used to create <value>', namedFact],
    ['the <word> specified in Vk\\w+ when <value> was created', namedFact],
    ['the <word> specified in <value>', namedFact],
    ['the VkCommandPool (?:that|which) <value> was allocated from', fact('queueFlags')],
    ['the queue family used to create the VkCommandPool (?:that|which) <value> was allocated from', fact('queueFlags')],
    ['sizeof\\(uint32_t\\)', () => constant(4)],
    ['sizeof\\(<word>\\)', sizeOfStruct],
    ['the size of <word>', sizeOfStruct],
    [
      'the absolute value of <value>',
      (value: Value) =>
        value.sort === 'float'
          ? { ...value, code: `Math.abs(${value.code})`, label: `${value.label}'s magnitude` }
          : undefined,
    ],
    [
      'the index of the most significant bit in <value>',
      (value: Value) =>
        value.sort === 'number'
          ? {
              ...value,
              code: `(31 - Math.clz32(${value.code}))`,
              label: `${value.label}'s highest bit`,
              guards: [...value.guards, `${value.code} !== 0`],
            }
          : undefined,
    ],
    [
      'the size of the type indicated by <value>',
      (type: Value) => ({
        ...type,
        sort: 'number',
        enumType: undefined,
        code: `indexBytes(${type.code})`,
        label: 'the size of an index',
      }),
    ],
    ['the base address of the range of VkDeviceMemory object that is backing <value>,', fact('memoryOffset')],
    ['\\(<value>\\)', same],
    ['the sum of <value> and <value>', sum],
    ['<value> (?:\\+|plus) <value>', sum],
    [
      '<value> (?:-|minus) <word>',
      (left: Value, path: string) => {
        const right = valueAtPath(path, context);
        return right && calculated(left, '-', right);
      },
    ],
    ['<value> × <value>', (left: Value, right: Value) => calculated(left, '*', right)],
  ];
}
