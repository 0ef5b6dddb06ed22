// The names that a rule's sentence can use, besides the members of its own struct.
import type { Api, Constant, Extension, EnumType, Field, StructType } from '../model/types.js';

export interface Enumerated {
  readonly type: EnumType;
  readonly name: string;
  readonly value: bigint;
}

export interface Limit {
  readonly struct: StructType;
  readonly field: Field;
}

export function featureStructs(structs: readonly StructType[]): StructType[] {
  return structs.filter(
    ({ cName, parents }) => cName === 'VkPhysicalDeviceFeatures' || parents.includes('VkPhysicalDeviceFeatures2'),
  );
}

export class Vocabulary {
  readonly api: Api;
  readonly features: ReadonlySet<string>;
  readonly enumerants = new Map<string, Enumerated>();
  readonly constants: ReadonlyMap<string, Constant>;
  readonly extensions: ReadonlyMap<string, Extension>;
  /** By their C names and those of their aliases. */
  readonly structs = new Map<string, StructType>();
  /** By `Struct::member`, and by `member` alone if just one struct has it. */
  readonly #limits = new Map<string, Limit | undefined>();
  readonly #limitIds = new Map<string, number>();

  constructor(api: Api) {
    this.api = api;
    this.constants = new Map(api.constants.map((each) => [each.cName, each]));
    this.extensions = new Map(api.extensions.map((each) => [each.name, each]));
    // The portability subset's features take things away, and no driver that has it can be run here.
    const featured = featureStructs(api.structs).filter(({ cName }) => !cName.includes('PortabilitySubset'));
    this.features = new Set(featured.flatMap(({ fields }) => fields.map(({ cName }) => cName)));
    for (const type of api.enums)
      for (const { cName, name, value } of type.values) this.enumerants.set(cName, { type, name, value });
    for (const struct of api.structs) {
      for (const { cName } of [struct, ...struct.aliases]) this.structs.set(cName, struct);
      if (struct.cName === 'VkPhysicalDeviceLimits' || struct.parents.includes('VkPhysicalDeviceProperties2'))
        for (const field of struct.fields) this.#addLimit({ struct, field });
    }
  }

  #addLimit(limit: Limit): void {
    const { struct, field } = limit;
    this.#limits.set(`${struct.cName}::${field.cName}`, limit);
    // The structs of the versions repeat those of the extensions, which more devices can be asked for.
    if (/Vulkan1\d/.test(struct.cName)) return;
    this.#limits.set(field.cName, this.#limits.has(field.cName) ? undefined : limit);
  }

  limit(member: string, struct?: StructType): Limit | undefined {
    return this.#limits.get(struct ? `${struct.cName}::${member}` : member);
  }

  /** The place of a limit among those that a device keeps for the checks. */
  idOf(limit: string): number {
    if (!this.#limitIds.has(limit)) this.#limitIds.set(limit, this.#limitIds.size);
    return this.#limitIds.get(limit)!;
  }
}
