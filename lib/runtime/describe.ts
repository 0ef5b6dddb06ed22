import { distance } from 'fastest-levenshtein';
import { types } from './host.js';

const LONGEST_QUOTE = 80;

function shorten(text: string): string {
  return text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}...` : text;
}

export function quote(text: string): string {
  return `'${shorten(text)}'`;
}

export function withArticle(noun: string): string {
  return `${/^[aeio]/i.test(noun) ? 'an' : 'a'} ${noun}`;
}

/** `'Object'`, `'Uint8Array'`, `'DescriptorPool'` and so on. */
export function tagOf(value: object): string {
  return shorten(Object.prototype.toString.call(value).slice('[object '.length, -1));
}

/** A few words for a value in an error message. It never prints an object's content, which may be huge. */
export function describeValue(value: unknown): string {
  if (typeof value === 'string') return `the string ${quote(value)}`;
  if (typeof value === 'bigint') return `${shorten(String(value))}n`;
  if (typeof value === 'function' || typeof value === 'symbol') return `a ${typeof value}`;
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return 'an array';
  const tag = tagOf(value);
  return withArticle(tag === 'Object' ? 'object' : tag);
}

/** `pPoolSizes` is `poolSizes`, `ppEnabledLayerNames` is `enabledLayerNames`, `pfnUserCallback` is `userCallback`. */
export function withoutPointerPrefix(cName: string): string {
  return cName.replace(/^(?:p+|pfn)([A-Z]+(?![a-z])|[A-Z])/, (_, initial: string) => initial.toLowerCase());
}

/** `' Did you mean ...?'` with the candidate nearest to a misspelt or C-style name, or nothing if none is near. */
export function suggestion(given: string, candidates: readonly string[]): string {
  if (given.length > LONGEST_QUOTE * 2) return '';
  const wanted = withoutPointerPrefix(given).replace(/^Vk/, '').toLowerCase();
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(wanted.length / 3)) + 1;
  for (const candidate of candidates) {
    const candidateDistance = distance(wanted, candidate.toLowerCase());
    if (candidateDistance < bestDistance) [best, bestDistance] = [candidate, candidateDistance];
  }
  return best === undefined ? '' : ` Did you mean '${best}'?`;
}

export function messageOf(error: unknown): string {
  return error instanceof Error || types.isNativeError(error) ? error.message : String(error);
}
