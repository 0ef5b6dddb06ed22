// Matches a whole text against forms of words. A form is a regular expression with holes, such as `<value>`, each of
// which another set of forms must match in turn.

/** Undefined if the text is not wholly of this kind. */
export type Parser<T> = (text: string) => T | undefined;

/** The words, and what they mean given the meaning of each hole. That may still refuse them. */
export type Form<T> = readonly [words: string, meaning: (...holes: never[]) => T | undefined];

interface Pattern {
  /** One more than there are holes. */
  readonly pieces: readonly RegExp[];
  readonly holes: readonly string[];
  readonly whole: RegExp;
}

const patterns = new Map<string, Pattern>();

function patternOf(words: string): Pattern {
  let pattern = patterns.get(words);
  if (pattern === undefined) {
    const parts = words.split(/<(\w+)>/);
    const pieces = parts.filter((_, i) => i % 2 === 0);
    pattern = {
      pieces: pieces.map((piece, i) => new RegExp(`(?:${piece})${i === pieces.length - 1 ? '$' : ''}`, 'y')),
      holes: parts.filter((_, i) => i % 2 === 1),
      whole: new RegExp(`^${pieces.map((piece) => `(?:${piece})`).join('.+')}$`),
    };
    patterns.set(words, pattern);
  }
  return pattern;
}

/** The meaning of the first form, and the first way to fill its holes, that gives one. */
export function parserOf<T>(forms: readonly Form<T>[], parserFor: (hole: string) => Parser<unknown>): Parser<T> {
  const known = new Map<string, T | undefined>();
  const compiled = forms.map(([words]) => patternOf(words));
  const match = (text: string, { pieces, holes }: Pattern, meaning: Form<T>[1]): T | undefined => {
    const endOf = (piece: number, start: number): number => {
      pieces[piece].lastIndex = start;
      return pieces[piece].test(text) ? pieces[piece].lastIndex : -1;
    };
    const fillFrom = (start: number, filled: unknown[]): T | undefined => {
      if (filled.length === holes.length) return meaning(...(filled as never[]));
      for (let end = start + 1; end <= text.length; end++) {
        const next = endOf(filled.length + 1, end);
        const part = next < 0 ? undefined : parserFor(holes[filled.length])(text.slice(start, end));
        const found = part === undefined ? undefined : fillFrom(next, [...filled, part]);
        if (found !== undefined) return found;
      }
      return undefined;
    };
    const start = endOf(0, 0);
    return start < 0 ? undefined : fillFrom(start, []);
  };
  return (text) => {
    if (known.has(text)) return known.get(text);
    // A form whose hole takes the whole text must not ask about it again.
    known.set(text, undefined);
    let found: T | undefined;
    for (let i = 0; i < forms.length && found === undefined; i++)
      if (compiled[i].whole.test(text)) found = match(text, compiled[i], forms[i][1]);
    known.set(text, found);
    return found;
  };
}

export interface List<T> {
  readonly items: readonly T[];
  /** Undefined for a list of one. */
  readonly joint: 'and' | 'or' | undefined;
}

/** "a", "a or b", "a, b, and c". A list that has both joints could be read in two ways, and is refused. */
export function listOf<T>(item: Parser<T>): Parser<List<T>> {
  const joined = (first: T, { items, joint }: List<T>, own = joint): List<T> | undefined =>
    own !== undefined && (joint ?? own) === own ? { items: [first, ...items], joint: own } : undefined;
  const list: Parser<List<T>> = parserOf<List<T>>(
    [
      ['<item>', (only: T) => ({ items: [only], joint: undefined })],
      ['<item>,? and <rest>', (first: T, rest: List<T>) => joined(first, rest, 'and')],
      ['<item>,? n?or <rest>', (first: T, rest: List<T>) => joined(first, rest, 'or')],
      ['<item>, <rest>', (first: T, rest: List<T>) => joined(first, rest)],
    ],
    (hole) => (hole === 'item' ? item : list),
  );
  return list;
}
