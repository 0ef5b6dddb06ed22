// Reads a sentence of validusage.json as "[For each element of ARRAY,] [if CONDITION,] DEMAND". It counts only if the
// forms match all of it, and every name in it is known.
import type { Owner } from '../model/presence.js';
import { claimForms, enabledForms, predicateForms, stateForms } from './claim-forms.js';
import { atomsOf, joined, loopsOf, type Claim } from './claims.js';
import { listOf, parserOf, type List, type Parser } from './phrases.js';
import { situationForms } from './situation-forms.js';
import { valueForms, type Context } from './value-forms.js';
import { elementOf, wholeOf, type Loop, type Value } from './values.js';
import type { Vocabulary } from './vocabulary.js';

export interface Sentence {
  readonly condition: Claim | undefined;
  readonly demand: Claim;
  readonly loop: Loop | undefined;
}

interface Grammar {
  readonly value: Parser<Value>;
  readonly claims: Parser<List<Claim>>;
}

function grammarOf(context: Context): Grammar {
  const parserFor = (hole: string): Parser<unknown> => parsers[hole];
  const value = parserOf(valueForms(context), parserFor);
  const claim = parserOf([...claimForms(context), ...situationForms(context)], parserFor);
  const [state, predicate] = [parserOf(stateForms(context), parserFor), parserOf(predicateForms(context), parserFor)];
  const parsers: Record<string, Parser<unknown>> = {
    word: (text) => (/^[\w:>.[\]-]+$/.test(text) ? text : undefined),
    names: listOf((text) => context.vocabulary.enumerants.get(text)),
    enableds: listOf(parserOf(enabledForms(context), parserFor)),
    value,
    values: listOf(value),
    state,
    states: listOf(state),
    predicate,
    predicates: listOf(predicate),
  };
  return { value, claims: listOf(claim) };
}

const lexicons = new WeakMap<Vocabulary, (word: string) => boolean>();

/** Whether a word can be in a sentence that the forms match. Most sentences fail this, at a small part of the cost. */
function lexiconOf(context: Context): (word: string) => boolean {
  const { vocabulary } = context;
  if (!lexicons.has(vocabulary)) {
    const forms = [valueForms, stateForms, predicateForms, enabledForms, claimForms, situationForms].flatMap((of) =>
      of(context).map(([words]) => words),
    );
    const members = [...vocabulary.api.structs, ...vocabulary.api.commands].flatMap(({ fields }) =>
      fields.map(({ cName }) => cName),
    );
    const known = new Set([
      ...members,
      ...forms.join(' ').match(/[a-z]+/g)!,
      'if',
      'then',
      'for',
      'nor',
      'zero',
      'nonzero',
    ]);
    lexicons.set(vocabulary, (word) => known.has(word) || known.has(word.replace(/s$/, '')) || known.has(`${word}s`));
  }
  return lexicons.get(vocabulary)!;
}

const OF_PIPELINE = 'the pipeline (?:requires|is being created with) ';
const PART = '(?:pre-rasterization shader|fragment shader|fragment output(?: interface)?) state';
const OR = '(?:,? or | and/or |, (?=fragment))';
const NO_MORE = '(?! (?:and|or|but) (?:not|fragment|vertex|at least))';

/** Words that change nothing, and other ways to say one thing. */
const REWRITES: readonly (readonly [RegExp, string])[] = [
  [/^when /, 'if '],
  [/, as specified in the table of supported (access types|pipeline stages)$|[,.]$/, ''],
  [/\b(VK_[A-Z\d_]+) (?=VK_)/g, '$1, or '],
  [
    /^if (\S+) is non-sparse,? then (?:it|the image or (?:each|the) specified disjoint plane) (must be bound completely)/,
    '$1 $2',
  ],
  [/^if layouts are not ignored, /, 'if layouts are not ignored and '],
  [/^unless (.*?) is enabled,? /, 'if $1 is not enabled, '],
  [/^(?!if )(.* must .*) if (the \w+ feature is not enabled)$/, 'if $2, $1'],
  [/^(?!if )(.* must .*) for each element (?:in|of) (\w+)$/, 'for each element of $2, $1'],
  [/(^|, )the (\w+) and (\w+) members of ([^,]*?) must /, '$1the $2 member of $4 and the $3 member of $4 must '],
  [/^the (\w+) member of (\w+) and (\w+) must match$/, '$2.$1 must equal $3.$1'],
  // The bit in the condition is not meant to be among the others.
  [
    /^(if (\w+) includes (\w+),) (?:then |it must not include )bits other than (.*?)(?: must not be set)?$/,
    '$1 $2 must only include $3, $4',
  ],
  [
    /the VkImageSubresourceRange::(\w+) members? of (?:each element|the elements) of the (\w+) array/,
    'the $1 member of each element of $2',
  ],
  [/^for each Vk\w+ element of/, 'for each element of'],

  [/must be less than (the size of \w+) by at least 32 bits$/, 'must be less than or equal to $1 minus 4'],
  [/^if viewType is (.*); and /, 'if viewType is $1, and '],
  [/^the (\w+) member of each element of (\w+) (must .* minus \w+)$/, 'for each element of $2, $1 $3'],
  [/^each element of (\w+) that is non-sparse must/, 'each element of $1 must'],
  [/ equal to than /, ' equal to '],
  [/the aspect member of/, 'the aspectMask member of'],
  [/(?<=Attachment->)layout\b/, 'imageLayout'],
  [/(?:the )?(\w+)&#8217;s format/, 'the format of $1'],
  [/ feature must enabled$/, ' feature must be enabled'],
  [
    /^all elements of (\w+) must describe distinct attribute locations$/,
    'the location member of each element of $1 must be unique',
  ],
  [
    /^all elements of (\w+) must describe distinct binding numbers$/,
    'the binding member of each element of $1 must be unique',
  ],
  [/^the (\w+) value of (each element of (\w+) must be unique) within \3$/, 'the $1 member of $2'],
  [
    /any value of (\w+) must not be set in more than one element of (\w+)$/,
    'the $1 member of each element of $2 must be unique',
  ],
  [
    /the (\w+) member of either structure is not VK_NULL_HANDLE, the \1 member of each structure must be the same$/,
    'pDepthAttachment->$1 is not VK_NULL_HANDLE, and pStencilAttachment->$1 is not VK_NULL_HANDLE, pDepthAttachment->$1 must equal pStencilAttachment->$1',
  ],
  [/^if neither (\w+) or (\w+) are NULL and /, 'if $1 is not NULL, $2 is not NULL, '],
  [
    /^(\w+) must be (.* (\w+)), unless one of them is (\w+), to avoid .*/,
    'if $1 is not $4 and $3 is not $4, $1 must be $2',
  ],
  [/(Vk\w+::\w+)( is not VK_FORMAT_UNDEFINED), it must /, '$1$2, $1 must '],
  [/((Vk\w+::)\w+ is not VK_FORMAT_UNDEFINED, )(\w+Format must equal )(\w+)$/, '$1$2$3$2$4'],
  [
    /^if colorAttachmentCount is not 0 and the imageView member of an element of (\w+) is not VK_NULL_HANDLE, (?:that |the (?=layout member))/,
    'for each element of $1, if imageView is not VK_NULL_HANDLE, ',
  ],
  [/(?<=, )layout member of that element of \w+/, 'imageLayout'],
  [
    new RegExp(`${OF_PIPELINE}(?:${PART}${OR})*pre-rasterization shader state(?:${OR}${PART})*${NO_MORE}`),
    'the pipeline is whole',
  ],
  [new RegExp(`${OF_PIPELINE}${PART}(?:(?:${OR}| and )${PART})*${NO_MORE}`), 'the pipeline rasterizes'],
  [/ and if /g, ' and '],
  [/ or if /g, ' or '],
];

const ANY_SHADER_STAGE = /one of the VK_PIPELINE_STAGE_\*_SHADER_BIT stages/;

/** With the stages that stand for several of them. */
function shaderStages({ enumerants }: Vocabulary): string {
  return [...enumerants.keys()]
    .filter((name) => /^VK_PIPELINE_STAGE_2_(\w+_SHADERS?|ALL_GRAPHICS)_BIT/.test(name))
    .join(', or ');
}

/** Gives every verb the one form that the grammar has. */
function indicative(text: string): string {
  return text
    .replace(/\bmust (not )?(?:also |each |all |both (?!be))?|\bdo(?:es)? (not )?/g, '$1$2')
    .replace(/\b(?:have|has) (not )?been\b/g, '$1was')
    .replace(/\b(is|are|was) not\b/g, 'not $1')
    .replace(/\b(?:either |(?<!not )both )?(?:be|are)\b/g, 'is')
    .replace(/(?<!is |than or |and \S+ |\w+Type |count |not )\bequals?\b(?! to)/g, 'is')
    .replace(/\bnot equal\b(?! to)/g, 'not is')
    .replace(/(?<!features that |format that )\b(?:include|contains?)\b/g, 'includes')
    .replace(/\bhave\b/g, 'has')
    .replace(/\bsupport\b/g, 'supports');
}

/** What "it" means after a condition, if that speaks of just one thing. */
function topicOf(condition: Claim): Value | undefined {
  const topics = atomsOf(condition).flatMap(({ topic, subject }) => topic ?? subject ?? []);
  const [first] = topics;
  if (!first || topics.some(({ label }) => label !== first.label)) return undefined;
  return first.parent?.sort === 'handle' ? first.parent : first;
}

/** Reads the sentences of one struct or command. */
export class SentenceReader {
  readonly #context: Context;
  readonly #grammars = new Map<string, Grammar>();

  constructor(vocabulary: Vocabulary, owner: Owner) {
    this.#context = { vocabulary, places: [wholeOf(owner)] };
  }

  #grammar(element?: Value, topic?: Value): Grammar {
    const key = `${element?.label} ${topic?.label}`;
    const places = [...(element?.sort === 'struct' ? [element] : []), ...this.#context.places];
    if (!this.#grammars.has(key))
      this.#grammars.set(key, grammarOf({ ...this.#context, places, topic: topic ?? element }));
    return this.#grammars.get(key)!;
  }

  #claim(text: string, element?: Value, topic?: Value): Claim | undefined {
    const list = this.#grammar(element, topic).claims(indicative(text));
    return list && joined(list);
  }

  #element(arrayText: string): Value | undefined {
    const array = this.#grammar().value(arrayText);
    return array && elementOf(array, false);
  }

  #demand(text: string, element?: Value, topic?: Value): Claim | undefined {
    const [, array, rest] = /^for (?:each|any|all) elements? of (\S+), (.*)/.exec(text) ?? [];
    if (array === undefined || element) return this.#claim(text, element, topic);
    const own = this.#element(array);
    return own && this.#claim(rest, own, topic);
  }

  #conditional(text: string, element?: Value): Omit<Sentence, 'loop'> | undefined {
    if (!text.startsWith('if ')) {
      const demand = this.#demand(text, element);
      return demand && { condition: undefined, demand };
    }
    for (const { 0: gap, index } of text.slice(0, text.indexOf(' must ')).matchAll(/,? then,? |,? /g)) {
      const condition = this.#claim(text.slice('if '.length, index), element);
      // That each element is so cannot be told from one.
      if (condition === undefined || loopsOf(condition).some(({ isOfEach }) => isOfEach)) continue;
      const demand = this.#demand(text.slice(index + gap.length), element, topicOf(condition));
      if (demand) return { condition, demand };
    }
    return undefined;
  }

  read(given: string): Sentence | undefined {
    if (!given.includes(' must ')) return undefined;
    const text = REWRITES.reduce(
      (each, [from, to]) => each.replace(from, to),
      given
        .replace(/^[A-Z][a-z]* /, (word) => word.toLowerCase())
        .replace(ANY_SHADER_STAGE, () => shaderStages(this.#context.vocabulary)),
    );
    if (
      !indicative(text)
        .match(/\b[a-z]+\b/g)!
        .every(lexiconOf(this.#context))
    )
      return undefined;
    const [, array, rest] = /^for (?:each|any|all) elements? of (\S+), (.*)/.exec(text) ?? [];
    const element = array === undefined ? undefined : this.#element(array);
    const found = array !== undefined && !element ? undefined : this.#conditional(rest ?? text, element);
    if (found === undefined) return undefined;
    const loops = [found.condition ?? [], found.demand].flat().flatMap(loopsOf);
    return loops.every(({ count }) => count === loops[0].count) ? { ...found, loop: loops[0] } : undefined;
  }
}
