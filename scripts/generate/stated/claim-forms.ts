// The ways in which sentences say something of a value. By here "must" is gone, and "not" stands before its verb.
import {
  compared,
  equal,
  having,
  havingOnly,
  joined,
  multipleOf,
  not,
  oneOf,
  tested,
  UNKNOWN,
  type Atom,
  type Claim,
} from './claims.js';
import type { Form, List } from './phrases.js';
import { valueAtPath, type Context } from './value-forms.js';
import {
  behind,
  chainedTo,
  constant,
  factOf,
  factOfType,
  memberOf,
  OF_DEVICE,
  OF_OBJECT,
  type Value,
} from './values.js';
import type { Enumerated, Vocabulary } from './vocabulary.js';

export type Predicate = (subject: Value) => Claim | undefined;
type Names = List<Enumerated>;

/** What may follow the name of a flag. */
const BIT = '(?: usage)?(?: flags?| bits?| property)?(?: set)?';

/** The words for each class of formats, and its test in `stated-facts.ts`. */
const FORMAT_CLASSES = [
  [
    'a depth/stencil format (?:with|which includes) both depth and stencil(?: components)?',
    'of depth and stencil',
    'DEPTH_AND_STENCIL',
  ],
  [
    'a depth/stencil format which includes only the depth component|a depth-only format',
    'of depth alone',
    'ONLY_DEPTH',
  ],
  [
    'a depth/stencil format which includes only the stencil component|a stencil-only format',
    'of stencil alone',
    'ONLY_STENCIL',
  ],
  [
    'a format that includes a depth (?:component|aspect)|a (?:format with a )?depth component',
    'with depth',
    'WITH_DEPTH',
  ],
  [
    'a format that includes a stencil (?:component|aspect)|a (?:format with a )?stencil component',
    'with stencil',
    'WITH_STENCIL',
  ],
  ['a depth(?:/| or )stencil format', 'of depth or stencil', 'DEPTH_OR_STENCIL'],
  ['a color format that is single-plane', 'of colour in one plane', 'ONE_PLANE'],
  ['a color format', 'of colour', 'ANY_COLOR'],
  ['a color or depth component', 'with colour or depth', 'COLOR_OR_DEPTH'],
  ['a multi-planar (?:image )?format', 'of several planes', 'PLANES'],
] as const;

function present(subject: Value): Claim | undefined {
  return subject.isThere === undefined ? undefined : tested(subject, 'is given', subject.isThere);
}

function negated(predicate: Predicate): Predicate {
  return (subject) => {
    const claim = predicate(subject);
    return claim && not(claim);
  };
}

function each(joint: 'and' | 'or', ...predicates: Predicate[]): Predicate {
  return (subject) => joined({ joint, items: predicates.map((predicate) => predicate(subject)) });
}

function oneBit(subject: Value, mayBeZero: boolean): Claim | undefined {
  const { code, sort, high } = subject;
  if ((sort !== 'number' && sort !== 'flags') || high || code.includes('getSize')) return undefined;
  const words = sort === 'flags' ? `has ${mayBeZero ? 'at most' : 'just'} one bit` : 'is a power of two';
  return tested(subject, words, `(${code} & (${code} - 1)) === 0${mayBeZero ? '' : ` && ${code} !== 0`}`);
}

/** Of an element, or of its member. */
function unique(subject: Value): Claim | undefined {
  const { code, loop, high, sort } = subject;
  if (!loop || high || !/number|enum|flags/.test(sort)) return undefined;
  const test = `someIndex(i, (j) => ${code.replace(/\bi\b/g, 'j')} === ${code})`;
  return tested(subject, 'is unlike that of every earlier element', `!${test}`, test);
}

/** What follows "is". */
export function stateForms({ vocabulary }: Context): Form<Predicate>[] {
  const comparing =
    (operator: Parameters<typeof compared>[1]) =>
    (right: Value): Predicate =>
    (left) =>
      compared(left, operator, right);
  const between = (low: Value, high: Value): Predicate => each('and', comparing('>=')(low), comparing('<=')(high));
  const multiple =
    (factor: Value): Predicate =>
    (subject) =>
      multipleOf(subject, factor);
  const created = createdIn(vocabulary);
  const flagged =
    (kind: string, flag: string): Predicate =>
    (subject) =>
      createdWith(
        subject,
        { items: [vocabulary.enumerants.get(`VK_${kind}_CREATE_${flag}_BIT`)!], joint: undefined },
        vocabulary,
      );
  return [
    ['NULL|VK_NULL_HANDLE', () => negated(present)],
    ['non-NULL', () => present],
    ['non-?zero', () => negated((subject) => equal(subject, constant(0)))],
    [
      '(?:equal to |set to )?(?:either (?:of )?|one of:? )?<names>',
      (names: Names) => (subject) => oneOf(subject, names),
    ],
    [
      '(?:equal to |set to |the same as |identical to )?(?:either )?<values>',
      ({ items, joint }: List<Value>) =>
        joint === 'and'
          ? undefined
          : (subject): Claim | undefined => joined({ joint, items: items.map((item) => equal(subject, item)) }),
    ],
    ['less than or equal to <value>', comparing('<=')],
    ['(?:greater than or equal to|at least) <value>', comparing('>=')],
    ['less than <value>', comparing('<')],
    ['greater than <value>', comparing('>')],
    ['(?:a value )?between <value> and <value>,? inclusive', between],
    ['in the range \\[<value>, ?<value>\\]', between],
    ['(?:an? (?:integer )?multiple of|aligned to(?: an integer multiple of)?) <value>(?: bytes)?', multiple],
    ['<value>[ -]byte aligned', multiple],
    ['a power of two(?: value)?', () => (subject) => oneBit(subject, false)],
    ['of type <names>', (names: Names) => (subject) => oneOf(subject, names) ?? created(names)(subject)],
    ['unique', () => unique],
    ['(?:a )?disjoint(?: image)?', () => flagged('IMAGE', 'DISJOINT')],
    ...FORMAT_CLASSES.map(([words, own, name]): Form<Predicate> => [
      words,
      () => (subject) => {
        const format = subject.sort === 'handle' ? factOf(subject, 'format', vocabulary) : subject;
        if (format?.enumType?.name !== 'Format') return undefined;
        // UNDEFINED, as an external format is, has no class.
        const test = `(classOfFormat(${format.code}) & FORMATS_${name})`;
        return {
          ...tested(format, `is a format ${own}`, `${test} !== 0`, `${test} === 0`),
          guards: [...format.guards, `${format.code} !== 0`],
          cost: OF_OBJECT,
        };
      },
    ]),
    [
      'a format with potential format features that include <names>',
      (names: Names) => (format) => {
        const [code, enumType] = [`potentialFeatures(${format.code})`, names.items[0].type];
        const features = {
          ...format,
          sort: 'flags',
          code,
          enumType,
          cost: OF_DEVICE,
          label: `${format.label}'s format features`,
        } as const;
        return format.enumType?.name === 'Format'
          ? having({ ...features, guards: [...format.guards, `${code} !== -1`] }, names)
          : undefined;
      },
    ],
    [
      'the queue family index that was used to create the command pool that commandBuffer was allocated from',
      () => () => UNKNOWN,
    ],
  ];
}

function createdWith(object: Value, names: Names, vocabulary: Vocabulary): Claim | undefined {
  const fact = factOfType(object, names.items[0].type, vocabulary);
  return fact && (fact.sort === 'enum' || fact.enumType!.name === 'SampleCountFlags' ? oneOf : having)(fact, names);
}

function createdIn(vocabulary: Vocabulary): (names: Names) => Predicate {
  return (names) => (subject) => createdWith(subject, names, vocabulary);
}

export function predicateForms({ vocabulary }: Context): Form<Predicate>[] {
  const includes =
    (names: Names): Predicate =>
    (subject) =>
      having(subject, names);
  const includesAny = (names: Names): Predicate => includes({ ...names, joint: names.joint && 'or' });
  const only =
    (names: Names): Predicate =>
    (subject) =>
      havingOnly(subject, names);
  const created = createdIn(vocabulary);
  const states = ({ items, joint }: List<Predicate>): Predicate => each(joint ?? 'and', ...items);
  const supports = (...queues: string[]): Predicate =>
    includes({
      items: queues.map((name) => vocabulary.enumerants.get(`VK_QUEUE_${name}_BIT`)!),
      joint: queues.length > 1 ? 'or' : undefined,
    });
  return [
    // "Not a and b" could deny either or both.
    [
      'not <predicate>',
      (predicate: Predicate) =>
        negated((subject) => {
          const claim = predicate(subject);
          return claim && 'joint' in claim && claim.joint === 'and' ? undefined : claim;
        }),
    ],
    ['not includes both <names>', (names: Names) => negated(includes(names))],
    ['is <states>', states],
    ['has a sample count equal to <names>', created],
    [
      'has a sample count equal to any valid sample count value other than <names>',
      (names: Names) => negated(created(names)),
    ],
    [
      'was created with (?:a )?(?:Vk\\w+::\\w+|\\w+ value) not equal to <names>',
      (names: Names) => negated(created(names)),
    ],
    [
      'has an? <word> <state>',
      (path: string, state: Predicate) => (struct) => {
        const member = struct.sort === 'struct' ? valueAtPath(path, { vocabulary, places: [struct] }) : undefined;
        return member && state(member);
      },
    ],
    [
      'only specify a single mip level',
      () => (view) => {
        const count = factOf(view, 'levelCount', vocabulary);
        return count && equal(count, constant(1));
      },
    ],
    [
      'is one of the bits set in <value>',
      (mask: Value) => (bit) =>
        bit.enumType && bit.enumType === mask.enumType && !bit.high
          ? tested(bit, 'is among', `(${bit.code} & ~${mask.code}) === 0`, undefined, mask)
          : undefined,
    ],
    ['(?:has|includes|was created with) (?=a )<state>', (state: Predicate) => state],
    [
      'was created with the identity swizzle',
      () => (view) => {
        const fact = factOf(view, 'isSwizzled', vocabulary);
        const words = 'is a view whose components are all IDENTITY';
        return fact && tested({ ...view, guards: fact.guards, cost: fact.cost }, words, `!${fact.code}`, fact.code);
      },
    ],
    [`includes (?:the |both )?<names>${BIT}`, includes],
    [`has (?:the )?<names>${BIT}`, includes],
    [
      `includes (?:at least one|one or more|any|one|either or both|either)(?: of)?(?: the)?(?: following:)? <names>${BIT}`,
      includesAny,
    ],
    ['(?:only includes|includes only|not includes (?:any )?(?:bits|flags) other than) <names>', only],
    ['(?:only )?has (?:only |exactly )?(?:a single|one) bit set', () => (subject) => oneBit(subject, false)],
    ['not has more than one bit set', () => (subject) => oneBit(subject, true)],
    [
      `was (?:created|allocated) with (?:the |both |(?:an? )?(?:[\\w:]+ (?:value )?(?:of|equal to)) )?<names>${BIT}(?: in Vk\\w+::\\w+| in \\w+)?`,
      created,
    ],
    [
      `was created with (?:a usage value containing )?at least one of (?:the )?(?:following: )?<names>${BIT}`,
      (names: Names) => created({ ...names, joint: names.joint && 'or' }),
    ],
    [`was created without (?:the )?<names>${BIT}`, (names: Names) => negated(created(names))],
    ['was created with the <names> bit not set', (names: Names) => negated(created(names))],
    ['supports graphics operations', () => supports('GRAPHICS')],
    ['supports compute operations', () => supports('COMPUTE')],
    ['supports graphics or compute operations', () => supports('GRAPHICS', 'COMPUTE')],
    ['supports (?:the )?<names>', includes],
    ['only includes access flags that is supported by one or more of the pipeline stages in <value>', accessesOf],
  ];
}

function accessesOf(stages: Value): Predicate {
  return (accesses) => {
    if (accesses.high || stages.sort !== 'flags') return undefined;
    const test = `suitsStages(${accesses.code}, ${stages.code})`;
    return tested(accesses, 'has only accesses that are made in', test, `!${test}`, stages);
  };
}

function enabled(name: string, isFeature: boolean): Atom {
  const test = `${isFeature ? 'hasFeature' : 'hasExtension'}('${name}')`;
  const words = `is the ${isFeature ? 'feature' : 'extension'} ${name}`;
  return { subject: undefined, words, ifTrue: test, ifFalse: `!${test}`, guards: [], cost: OF_DEVICE, enabled: name };
}

/** One feature or extension, as the claim that it is enabled. */
export function enabledForms({ vocabulary }: Context): Form<Claim>[] {
  const { features, extensions } = vocabulary;
  const named = (word: string): Claim | undefined => {
    const name = word.replace(/^Vk\w+Features\w*::/, '');
    if (features.has(name) && !word.includes('PortabilitySubset')) return enabled(name, true);
    // An extension that became core, or part of another, may be there without being enabled.
    const extension = extensions.get(word);
    return extension && !extension.isPromoted && word !== 'VK_KHR_portability_subset'
      ? enabled(word, false)
      : undefined;
  };
  return [['(?:the )?<word>(?: features?| extensions?)?', named]];
}

export function claimForms({ vocabulary, places }: Context): Form<Claim>[] {
  const applied = ({ items, joint }: List<Value>, predicates: List<Predicate>): Claim | undefined =>
    joined({
      joint,
      items: items.map((subject) =>
        joined({ joint: predicates.joint, items: predicates.items.map((predicate) => predicate(subject)) }),
      ),
    });
  const none = ({ items, joint }: List<Claim>): Claim => not(joined({ items, joint: joint && 'or' })!);
  const chained = (cName: string, parent = places[0]): Claim | undefined => {
    const struct = chainedTo(parent, cName, vocabulary);
    return struct && { ...(present(struct) as Atom), topic: struct };
  };
  const denied = (claim: Claim | undefined): Claim | undefined => claim && not(claim);
  const [oldLayout, newLayout] = ['oldLayout', 'newLayout'].map((name) => memberOf(places[0], name, vocabulary));
  const CHAIN = '(?:the )?pNext(?: chain)?(?: of this structure)?';
  return [
    ['<enableds> is enabled', joined],
    ['<enableds> not is enabled', (list: List<Claim>) => (list.joint === 'or' ? undefined : none(list))],
    ['(?:neither (?:of )?|none of )<enableds> is enabled', none],
    [
      '(?:either|at least one of|one of|any of) <enableds> is enabled',
      ({ items, joint }: List<Claim>) => joined({ items, joint: joint && 'or' }),
    ],
    [`${CHAIN} includes (?:an? |the )?(?:instance of )?<word>(?: structure)?`, chained],
    [
      `${CHAIN} not includes (?:an? |the )?(?:instance of )?<word>(?: structure)?`,
      (cName: string) => denied(chained(cName)),
    ],
    [`an? <word>(?: structure)? (?:is|was) (?:included|present) in ${CHAIN}`, chained],
    [
      'the pNext chain of <value> includes an? <word> structure',
      (parent: Value, cName: string) => chained(cName, parent),
    ],
    [`(?:the )?<names>${BIT} is (?:set|included) in <value>`, (names: Names, value: Value) => having(value, names)],
    [
      `(?:the )?<names>${BIT} not is (?:set|included) in <value>`,
      (names: Names, value: Value) => (names.joint === 'and' ? undefined : denied(having(value, names))),
    ],
    ['<value> and <value> (?:members )?is equal', equal],
    ['<value> and <value> not is equal', (left: Value, right: Value) => denied(equal(left, right))],
    [
      '<value> and <value> not both is <state>',
      (left: Value, right: Value, state: Predicate) =>
        denied(joined({ joint: 'and', items: [state(left), state(right)] })),
    ],
    [
      'any access flag included in <value> is supported by one of the pipeline stages in <value>',
      (accesses: Value, stages: Value) => accessesOf(stages)(accesses),
    ],
    [
      'any pipeline stage included in <value> is supported by the capabilities of the queue family specified by the queueFamilyIndex member of the VkCommandPoolCreateInfo structure that was used to create <value>',
      (stages: Value, queues: Value) => {
        const test = `suitsQueue(${stages.code}, ${queues.code})`;
        return tested(stages, 'has only stages that run on', test, `!${test}`, queues);
      },
    ],
    // With equal layouts they may be, which depends on a feature.
    [
      'layouts not is ignored',
      () => oldLayout && newLayout && { ...(not(equal(oldLayout, newLayout)!) as Atom), ifFalse: 'false', words: '' },
    ],
    ['imageCreateMaybeLinear \\(as defined in Image Creation Limits\\) is VK_FALSE', () => UNKNOWN],
    [
      '<value> is bound completely and contiguously to a single VkDeviceMemory object',
      (resource: Value) =>
        resource.kind === 'Buffer' || resource.kind === 'Image'
          ? {
              ...tested(
                resource,
                `is bound to memory, as bind${resource.kind}Memory and allocate${resource.kind} do`,
                `hasMemory(${resource.code})`,
              ),
              guards: behind(resource),
              cost: OF_OBJECT,
            }
          : undefined,
    ],
    [
      'at least one of <values> <predicates>',
      (values: List<Value>, predicates: List<Predicate>) => applied({ ...values, joint: 'or' }, predicates),
    ],
    ['(?:either |both )?<values> <predicates>', applied],
  ];
}
