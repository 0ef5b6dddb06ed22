// Turns what a sentence says into checks: the tests that show it to be broken, and the words of the error.
import type { Owner } from '../model/presence.js';
import { atomsOf, isAtom, type Atom, type Claim } from './claims.js';
import { SentenceReader, type Sentence } from './sentences.js';
import type { Loop, Value } from './values.js';
import type { Vocabulary } from './vocabulary.js';

export interface Check {
  /** The VUID, less `VUID-`. */
  readonly id: string;
  readonly loop: Loop | undefined;
  /** All are true if the rule is broken. */
  readonly tests: readonly string[];
  /** In these two, `{0}` stands for the first of the values, and `{0:Format}` for its name. */
  readonly path: string;
  readonly problem: string;
  readonly values: readonly string[];
}

function costOf(claim: Claim): number {
  return Math.max(...atomsOf(claim).map(({ cost }) => cost));
}

/** Tests that are all true if the claim is known to be true, or known to be false. */
function testsOf(claim: Claim, isTrue: boolean): string[] {
  if (isAtom(claim)) return [...claim.guards, isTrue ? claim.ifTrue : claim.ifFalse];
  const inOrder = claim.claims.toSorted((a, b) => costOf(a) - costOf(b)).map((each) => testsOf(each, isTrue));
  if ((claim.joint === 'and') === isTrue) return inOrder.flat();
  const possible = inOrder.filter((tests) => !tests.includes('false'));
  if (possible.length < 2) return possible[0] ?? ['false'];
  return [`(${possible.map((tests) => [...new Set(tests)].join(' && ')).join(' || ')})`];
}

/** Writes the error of one check, and gathers the values that it shows. */
class Wording {
  readonly values: string[] = [];

  #show({ code, high, sort, enumType }: Value): string {
    const type = sort === 'bool' ? ':boolean' : enumType ? `:${enumType.name}` : '';
    return `{${this.values.push(high ? `joinWords(${code}, ${high})` : code) - 1}${type}}`;
  }

  /** The values of a condition are not shown, since they may not all be there. */
  #predicate({ words, object, isDenied }: Atom, isDemand: boolean): string {
    const [, verb, rest] = /^(is|has) ?(.*)/.exec(words)!;
    const verbs =
      verb === 'is'
        ? ['is', 'is not', 'must be', 'must not be']
        : ['has', 'does not have', 'must have', 'must not have'];
    const shown =
      object && isDemand && !object.isConstant ? `${object.label}, which is ${this.#show(object)}` : object?.label;
    return [verbs[Number(isDemand) * 2 + Number(isDenied === true)], rest, shown].filter(Boolean).join(' ');
  }

  #clause(claim: Claim, isDemand: boolean): string {
    if (!isAtom(claim))
      return claim.claims
        .map((each) => this.#clause(each, isDemand))
        .filter(Boolean)
        .join(` ${claim.joint} `);
    if (claim.words === '') return '';
    const predicate = this.#predicate(claim.enabled ? { ...claim, words: 'is enabled' } : claim, isDemand);
    return `${claim.enabled ? claim.words.slice('is '.length) : claim.subject!.label} ${predicate}`;
  }

  of(condition: Claim | undefined, demand: Claim, advice: string | undefined): [path: string, problem: string] {
    const [first, ...others] = atomsOf(demand);
    const subject = first.subject?.isPath ? first.subject : undefined;
    const isShown = subject && !/handle|struct|array|other/.test(subject.sort);
    // Its value says all, if the rule only lists those that it must not have.
    const isListed =
      isShown && first.isDenied && others.length === 0 && /^is [A-Z_]/.test(first.words) && first.object === undefined;
    const demanded = isListed ? 'that is not allowed' : subject && this.#predicate(first, true);
    const start = subject
      ? `${isShown ? `is ${this.#show(subject)}, but ` : ''}${demanded}`
      : `is not valid: ${this.#clause(first, true)}`;
    const wanted = [start, ...others.map((other) => this.#clause(other, true))].filter(Boolean).join(', or ');
    const since = condition ? this.#clause(condition, false) : '';
    const lacked = [
      ...(condition ? atomsOf(condition) : []).filter(({ isDenied }) => isDenied),
      ...atomsOf(demand).filter(({ isDenied }) => !isDenied),
    ];
    const name = lacked.find(({ enabled }) => enabled)?.enabled;
    const option = name?.startsWith('VK_') ? 'extensions' : 'features';
    const fix = advice ?? (name && `Enable it, as with openDevice({ ${option}: ['${name}'] })`);
    return [subject?.label ?? '', `${wanted}${since && `, since ${since}`}${fix ? `. ${fix}` : ''}`];
  }
}

const OUTSIDE_THE_PASS = 'Record the barrier before the pass begins, or after it ends';
const NOTHING_TO_LOAD = 'LOAD is what a load op means when it is left out. Use CLEAR or DONT_CARE, or give the layout';

/** For common mistakes whose fix the sentence does not show. */
const ADVICE: Readonly<Record<string, string | undefined>> = {
  '01181': OUTSIDE_THE_PASS,
  '09553': OUTSIDE_THE_PASS,
  '06699': NOTHING_TO_LOAD,
  '06700': NOTHING_TO_LOAD,
  '06704': NOTHING_TO_LOAD,
  '03339': 'Give allocateMemory that flag in next.MemoryAllocateFlagsInfo, or use allocateBuffer',
  '07790': 'To read any other image, copy it to a buffer',
};

/** One for each thing that the sentence demands. */
function checksOf(id: string, { condition, demand, loop }: Sentence): Check[] {
  const demands = !isAtom(demand) && demand.joint === 'and' ? demand.claims : [demand];
  if (demands.some((each) => !isAtom(each) && !each.claims.every(isAtom))) return [];
  return demands.flatMap((each) => {
    const parts = [...(condition ? [[condition, true] as const] : []), [each, false] as const].flatMap(
      ([claim, isTrue]) =>
        !isAtom(claim) && (claim.joint === 'and') === isTrue
          ? claim.claims.map((inner) => [inner, isTrue] as const)
          : [[claim, isTrue] as const],
    );
    const tests = [
      ...new Set(
        parts.toSorted(([a], [b]) => costOf(a) - costOf(b)).flatMap(([claim, isTrue]) => testsOf(claim, isTrue)),
      ),
    ];
    if (tests.includes('false')) return [];
    const wording = new Wording();
    const [path, problem] = wording.of(condition, each, ADVICE[id.slice(-5)]);
    const values = loop ? [...wording.values, 'i'] : wording.values;
    const numbered = (text: string): string => text.replaceAll('{i}', `{${values.length - 1}}`);
    return { id, loop, tests, path: numbered(path), problem: numbered(problem), values };
  });
}

/** Sentences that forbid more than the layer does, in ways that real programs rely on. */
const AS_THE_LAYER_READS: Readonly<Record<string, ((text: string) => string) | undefined>> = {
  '00786': (text) => `If sampleShadingEnable is VK_TRUE, ${text}`,
  // A library may have the state for fragments and no shader.
  '06644': (text) => text.replace(/ or \w+FRAGMENT_SHADER_BIT_EXT/, ''),
};

/** The checks of the sentences that can be read, but for those that are checked elsewhere. */
export function readChecks(vocabulary: Vocabulary, owner: Owner, isTaken: (id: string) => boolean): Check[] {
  const reader = new SentenceReader(vocabulary, owner);
  return (vocabulary.api.sentences.get(owner.cName) ?? []).flatMap(({ id, text }) => {
    const sentence = isTaken(id) ? undefined : reader.read(AS_THE_LAYER_READS[id.slice(-5)]?.(text) ?? text);
    return sentence ? checksOf(id, sentence) : [];
  });
}
