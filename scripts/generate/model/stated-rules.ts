// Turns the plainest sentences of validusage.json into rules. A sentence counts only if a form matches all of it.
import type { Owner } from './presence.js';
import type { Rule } from './sentences.js';
import type { Comparison, Demand, Enumerant, EnumType, Field, StatedRule, StatedValue, StructType } from './types.js';

/** An extension gives each of these with no struct to enable it in, so the feature may be off and its use valid. */
const GIVEN_BY_EXTENSIONS = new Set([
  'accelerationStructure',
  'descriptorIndexing',
  'drawIndirectCount',
  'pushDescriptor',
  'samplerFilterMinmax',
  'samplerMirrorClampToEdge',
  'shaderDrawParameters',
  'shaderOutputLayer',
  'shaderOutputViewportIndex',
]);

const COMPARISONS: Record<string, Comparison | undefined> = {
  be: 'isNot',
  'not be': 'is',
  'not equal': 'is',
  'not contain': 'has',
  'not include': 'has',
};

interface Vocabulary {
  readonly features: ReadonlySet<string>;
  readonly enums: readonly EnumType[];
}

function enumerantIn(type: EnumType | undefined, cName: string): Enumerant | undefined {
  return type?.values.find((each) => each.cName === cName);
}

/** Flags of 64 bits are left out, since reading one makes a bigint. */
function constantFor({ shape }: Field, word: string, comparison: Comparison): StatedValue | undefined {
  if (shape.kind !== 'value' && shape.kind !== 'count') return undefined;
  const { type } = shape;
  if (type.kind === 'enum' || type.kind === 'flags') {
    const found = type.type.is64 ? undefined : enumerantIn(type.type, word);
    const isFit = comparison !== 'has' || type.kind === 'flags';
    return found && isFit ? { code: String(found.value), name: found.name } : undefined;
  }
  if (type.kind !== 'scalar' || comparison === 'has') return undefined;
  if (type.scalar === 'Bool') return word === 'VK_FALSE' ? { code: 'false', name: 'false' } : undefined;
  return /^\d+(\.0)?$/.test(word) && /^(Uint32|Float)$/.test(type.scalar) ? { code: word, name: word } : undefined;
}

function isCounting({ shape }: Field): boolean {
  const isValue = shape.kind === 'value' || shape.kind === 'count';
  return isValue && shape.type.kind === 'scalar' && /^(Uint32|Size)$/.test(shape.type.scalar);
}

function usageDemand(field: Field, cName: string, { enums }: Vocabulary): Demand | undefined {
  const { shape } = field;
  if ((shape.kind !== 'value' && shape.kind !== 'array') || shape.type.kind !== 'handle') return undefined;
  const typeName = `${shape.type.type.name}UsageFlags`;
  const bit = enumerantIn(
    enums.find(({ name }) => name === typeName),
    cName,
  );
  return bit && { form: 'usage', field, bit: Number(bit.value), usage: `${typeName}.${bit.name}` };
}

function demandOf(owner: Owner, text: string, vocabulary: Vocabulary): Demand | undefined {
  const [, needed] = /^The (?:Vk\w+::)?(\w+) feature must be enabled$/.exec(text) ?? [];
  if (vocabulary.features.has(needed)) return { form: 'feature', feature: needed };

  const [, feature, name, demand] =
    /^(?:If the (\w+) feature is not enabled, (?:then )?|All elements of )?(\w+) must (.*)$/.exec(text) ?? [];
  const field = owner.fields.find(({ cName }) => cName === name);
  if (field === undefined) return undefined;
  if (feature !== undefined) {
    const [, verb, word] = /^((?:not )?\w+) (?:the )?([\w.]+)(?: bit| flag)?$/.exec(demand) ?? [];
    const comparison = COMPARISONS[verb];
    const value = comparison && vocabulary.features.has(feature) ? constantFor(field, word, comparison) : undefined;
    return comparison && value && { form: 'valueNeedsFeature', feature, field, comparison, value };
  }
  const [, usage] = /^have been created with (?:the )?(VK_\w+)(?: usage flag| flag| bit)?(?: set)?$/.exec(demand) ?? [];
  if (usage !== undefined) return usageDemand(field, usage, vocabulary);
  if (!isCounting(field)) return undefined;
  const [, factor] = /^be a multiple of (\d+)$/.exec(demand) ?? [];
  if (factor !== undefined) return { form: 'multiple', field, of: Number(factor) };
  return demand === 'be greater than 0' ? { form: 'positive', field } : undefined;
}

export function featureStructs(structs: readonly StructType[]): StructType[] {
  return structs.filter(
    ({ cName, parents }) => cName === 'VkPhysicalDeviceFeatures' || parents.includes('VkPhysicalDeviceFeatures2'),
  );
}

export function readStatedRules(
  sentences: readonly Rule[],
  {
    commands,
    structs,
    enums,
  }: { commands: readonly Owner[]; structs: readonly StructType[]; enums: readonly EnumType[] },
): Map<string, StatedRule[]> {
  const names = featureStructs(structs).flatMap(({ fields }) => fields.map(({ cName }) => cName));
  const vocabulary = { enums, features: new Set(names.filter((name) => !GIVEN_BY_EXTENSIONS.has(name))) };
  const owners = new Map([...commands, ...structs].map((owner) => [owner.cName, owner]));
  const stated = new Map<string, StatedRule[]>();
  for (const { id, owner, text } of sentences) {
    const demand = owners.has(owner) ? demandOf(owners.get(owner)!, text, vocabulary) : undefined;
    if (demand) stated.set(owner, [...(stated.get(owner) ?? []), { ...demand, id }]);
  }
  return stated;
}
