import { extensionRows, featureRows, prerequisiteRows, promotionRows } from '../generated/capabilities.js';
import { sorted } from '../runtime/host.js';
import { makeApiVersion } from '../runtime/scope.js';

/** What a device and its instance can give. */
export interface Offer {
  readonly version: number;
  readonly extensions: ReadonlySet<string>;
}

/** A struct that has a feature, and the extensions to enable for it. */
export interface FeatureHome {
  readonly struct: string;
  /** The version or the extension that has the struct. */
  readonly provider: string;
  readonly extensions: readonly string[];
}

interface Tables {
  readonly extensions: Map<string, { isInstance: boolean; needs: string[][] }>;
  readonly features: Map<string, { struct: string; provider: string }[]>;
}

let tables: Tables | undefined;

function isVersionStruct(struct: string): boolean {
  return /^PhysicalDevice(Vulkan1\d)?Features$/.test(struct);
}

/** A device may not have both `PhysicalDeviceVulkan12Features` and a struct that it absorbed, so those come first. */
function rank({ struct, provider }: { struct: string; provider: string }): number {
  if (isVersionStruct(struct)) return 0;
  return [/^\d/, /^VK_KHR/, /^VK_EXT/, /./].findIndex((pattern) => pattern.test(provider)) + 1;
}

function load(): Tables {
  if (tables) return tables;
  const features: Tables['features'] = new Map();
  for (const [struct, providers, names] of featureRows()) {
    const homes = providers.split(' ').map((provider) => ({ struct, provider }));
    for (const name of names.split(' ')) features.set(name, features.get(name)?.concat(homes) ?? homes);
  }
  const extensions = extensionRows().map(
    ([name, isInstance, needs]) =>
      [name, { isInstance, needs: needs.split(' ').map((way) => way.split('+').filter(Boolean)) }] as const,
  );
  return (tables = { features, extensions: new Map(extensions) });
}

export function featureNames(): string[] {
  return [...load().features.keys()];
}

export function isFeatureOf(struct: string, feature: string): boolean {
  return (
    load()
      .features.get(feature)
      ?.some((home) => home.struct === struct) ?? false
  );
}

/** The features, and all that must be enabled with them. */
export function withPrerequisites(features: readonly string[]): string[] {
  const [found, rows] = [new Set(features), prerequisiteRows()];
  for (const name of found) for (const [feature, needed] of rows) if (feature === name) found.add(needed);
  return [...found];
}

/** The features that stand for these extensions in the structs of the versions that they were promoted to. */
export function promotedFeatures(extensions: ReadonlySet<string>): { struct: string; feature: string }[] {
  return promotionRows()
    .flatMap(([extension, features]) => (extensions.has(extension) ? features.split(' ') : []))
    .flatMap((feature) => (load().features.get(feature) ?? []).map(({ struct }) => ({ struct, feature })))
    .filter(({ struct }) => isVersionStruct(struct));
}

export function isInstanceExtension(name: string): boolean {
  return load().extensions.get(name)?.isInstance ?? false;
}

/** The fewest extensions to enable for a version or an extension, or undefined if the offer cannot give it. */
export function extensionsFor(provider: string, offer: Offer): string[] | undefined {
  if (/^\d\.\d$/.test(provider))
    return offer.version >= makeApiVersion(0, Number(provider[0]), Number(provider[2]), 0) ? [] : undefined;
  if (!offer.extensions.has(provider)) return undefined;
  const ways = (load().extensions.get(provider)?.needs ?? [[]]).flatMap((way) => {
    const parts = way.map((need) => extensionsFor(need, offer));
    return parts.includes(undefined) ? [] : [[...(parts as string[][]).flat(), provider]];
  });
  return sorted(ways, (a, b) => a.length - b.length).at(0);
}

/** The structs in which the offer could have a feature, best first. */
export function homesOf(feature: string, offer: Offer): FeatureHome[] {
  return sorted(load().features.get(feature) ?? [], (a, b) => rank(a) - rank(b)).flatMap(({ struct, provider }) => {
    const extensions = extensionsFor(provider, offer);
    return extensions ? [{ struct, provider, extensions }] : [];
  });
}

/** Every instance extension that these features and extensions could come to depend on. */
export function instanceExtensionsBehind(features: readonly string[], extensions: readonly string[]): string[] {
  const { features: homes, extensions: known } = load();
  const found = new Set([
    ...extensions,
    ...withPrerequisites(features)
      .flatMap((feature) => homes.get(feature) ?? [])
      .map(({ provider }) => provider),
  ]);
  for (const name of found) for (const need of known.get(name)?.needs.flat() ?? []) found.add(need);
  return [...found].filter(isInstanceExtension);
}
