// Finds the forms of sentence in validusage.json that bear on what an encoder accepts. It knows words, not the API.

export interface Rule {
  /** Less `VUID-`. */
  readonly id: string;
  readonly owner: string;
  readonly text: string;
}

export function plainText(html: string): string {
  return html
    .replace(/<[^>]+>/g, '')
    .replace(/-&gt;|&#8594;/g, '->')
    .replace(/\s+/g, ' ')
    .trim();
}

/** A member or a parameter: `name`, `pInfo->name` or `VkStruct::name`. */
const PATH = String.raw`(?<![\w:>.])((?:[Vv]k\w+::)?[a-z]\w*(?:(?:->|\.)\w+)*)`;
const NOTHING = '(?:VK_NULL_HANDLE|NULL)';

/** Rewrites "the a member of each element of b" as `b->a`. */
function withPaths(text: string): string {
  const member = String.raw`[Tt]he (\w+) member of (?:(?:any|each|an|every|the) (?:other )?element of )?(?:the )?`;
  return text.replace(new RegExp(member + PATH, 'g'), '$2->$1');
}

export interface Mention {
  readonly path: string;
  /** It speaks of a handle, and so, where the path is an array, of its elements. */
  readonly isHandle: boolean;
}

function pathsIn(text: string, ...endings: string[]): Mention[] {
  const sentence = withPaths(text);
  const found = endings.flatMap((ending) => [...sentence.matchAll(new RegExp(`(?<!chain of )${PATH}${ending}`, 'g'))]);
  return found.map(([phrase, path]) => ({ path, isHandle: !phrase.endsWith('NULL') }));
}

/** What the sentence expects to be null at times: it asks whether it is, allows it, or demands it. */
export function mayBeNull(text: string): Mention[] {
  return pathsIn(
    text,
    `(?: array)?(?: that| which)? (?:is|are)(?: not)?(?: equal to)? ${NOTHING}`,
    ` (?:must|may|can)(?: either)? be(?: either)? ${NOTHING}`,
    ` must(?: either)? be [^,]* or ${NOTHING}`,
  );
}

/** What the sentence forbids to be null while some feature or extension is off. */
export function nullOnlyIfEnabled(text: string): Mention[] {
  if (!/(?:features?|extensions?) (?:is|are) not enabled|neither .* (?:is|are) enabled/.test(text)) return [];
  return pathsIn(text, ` must not be ${NOTHING}`, String.raw` must be (?:a )?valid Vk\w+(?: handle| objects?)?$`);
}

const STRUCTS = String.raw`(?:Vk\w+(?:,? or|,? and|,)? ?)+`;

/** The structs that the sentence speaks of as being in its own struct's chain. */
export function chainedStructs(text: string): string[] {
  const own = String.raw`(?:(?:[Tt]he|[Ii]ts) pNext chain(?: of this structure)?|^pNext)`;
  const filler = String.raw`(?:an? |one |either |valid |pointer to |instance of |the |structure of type )*`;
  const forms = [
    String.raw`${own} (?:must |may |can |does not )?(?:includes?|contains?|be) ${filler}(${STRUCTS})`,
    String.raw`(Vk\w+) (?:structure )?(?:is|must be|may be) (?:not )?(?:included|present|chained) in ${own}(?! of)`,
    String.raw`must be included in ${own}: (${STRUCTS})`,
  ];
  const lists = forms.flatMap((form) => [...text.matchAll(new RegExp(form, 'g'))]).map(([, list]) => list);
  return [...new Set(lists.join(' ').match(/Vk\w+/g))];
}

/** Whether the sentence demands a struct in a chain: always, or whenever some handle is null. */
export function demandsChain(text: string): boolean {
  const demand = text.replace(/^If \w+ is VK_NULL_HANDLE, (?:then )?/, '');
  if (/^(?:If|When|For)\b/.test(demand)) return false;
  return /pNext(?: chain)?(?: of \w+)? must (?:include|contain|be) (?:an? |pointer to )|must be included in the pNext chain/.test(
    demand,
  );
}
