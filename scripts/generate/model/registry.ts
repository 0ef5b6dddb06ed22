import { join } from 'node:path';
import { FROM_VULKAN_SC, OMITTED_PLATFORMS } from '../knowledge.js';
import { allAt, at, attribute, parseXml, readText, textAt, type Element } from '../xml.js';
import { plainText, type Rule } from './sentences.js';

export interface Requirement {
  readonly providers: string[];
  /** Set if only extensions of one platform need the item. */
  platform: string | undefined;
}

/** An `<enum>` that a version or an extension defines, with the number of that extension. */
export interface AddedEnum {
  readonly element: Element;
  readonly extensionNumber: string | undefined;
}

function nameOf(element: Element): string {
  return attribute(element, 'name') ?? textAt(element, 'name') ?? textAt(element, 'proto/name') ?? '';
}

function byName(elements: Element[]): Map<string, Element> {
  return new Map(elements.map((element) => [nameOf(element), element]));
}

/** The XML, indexed by name, with what requires each item. */
export class Registry {
  readonly types: Map<string, Element>;
  readonly enumGroups: Map<string, Element>;
  readonly commands: Map<string, Element>;
  readonly formats: Element[];
  readonly syncStages: Element[];
  readonly syncAccesses: Element[];
  readonly extensions: Element[];
  readonly spirvCapabilities: Element[];
  readonly spirvExtensions: Element[];
  readonly vendors: string[];
  readonly addedEnums: AddedEnum[] = [];
  readonly requirements = new Map<string, Requirement>();
  readonly rules = new Map<string, string[]>();
  readonly numberedRules: Rule[] = [];

  constructor(folder: string) {
    // The video registry comes second, since vk.xml only declares the types that it defines.
    const roots = ['vk.xml', 'video.xml'].map((file) => parseXml(join(folder, file)));
    const [main] = roots;
    this.types = byName(roots.flatMap((root) => at(root, 'types/type')));
    this.enumGroups = byName(roots.flatMap((root) => at(root, 'enums')));
    this.commands = byName(at(main, 'commands/command'));
    this.formats = at(main, 'formats/format');
    this.syncStages = at(main, 'sync/syncstage');
    this.syncAccesses = at(main, 'sync/syncaccess');
    this.extensions = at(main, 'extensions/extension');
    this.spirvCapabilities = at(main, 'spirvcapabilities/spirvcapability');
    this.spirvExtensions = at(main, 'spirvextensions/spirvextension');
    this.vendors = at(main, 'tags/tag').map(nameOf);
    for (const source of roots.flatMap((root) => [...at(root, 'feature'), ...at(root, 'extensions/extension')])) {
      const provider = attribute(source, source.nodeName === 'feature' ? 'number' : 'name') as string;
      const items = at(source, 'require').flatMap((block) =>
        ['type', 'enum', 'command'].flatMap((tag) => at(block, tag)),
      );
      for (const item of items) this.#require(item, provider, source);
    }
    for (const source of allAt(main, 'feature')) {
      const items = [...allAt(source, 'require/type'), ...allAt(source, 'require/enum')];
      for (const item of items) if (FROM_VULKAN_SC.includes(nameOf(item))) this.#require(item, 'Vulkan SC', source);
    }
    this.#requireMemberTypes();
    this.#readRules(join(folder, 'validusage.json'));
  }

  /** A type that no one lists is needed by whatever needs the struct that holds it. */
  #requireMemberTypes(): void {
    for (const [name, requirement] of this.requirements) {
      const element = this.types.get(name);
      for (const member of element ? at(element, 'member') : []) {
        const type = textAt(member, 'type') as string;
        if (!this.requirements.has(type)) this.requirements.set(type, requirement);
      }
    }
  }

  #require(item: Element, provider: string, source: Element): void {
    const platform = attribute(source, 'platform');
    const requirement = this.requirements.get(nameOf(item)) ?? { providers: [], platform };
    this.requirements.set(nameOf(item), requirement);
    if (!requirement.providers.includes(provider)) requirement.providers.push(provider);
    if (platform === undefined) requirement.platform = undefined;
    const defines = ['value', 'offset', 'bitpos', 'alias'].some((name) => item.hasAttribute(name));
    if (item.nodeName === 'enum' && defines) {
      this.addedEnums.push({ element: item, extensionNumber: attribute(source, 'number') });
    }
  }

  #readRules(path: string): void {
    const { validation } = JSON.parse(readText(path)) as {
      validation: Record<string, Record<string, { vuid: string; text: string }[]>>;
    };
    for (const [owner, groups] of Object.entries(validation)) {
      const all = Object.values(groups).flat();
      for (const { vuid, text } of all) {
        if (/-\d+$/.test(vuid))
          this.numberedRules.push({ id: vuid.slice('VUID-'.length), owner, text: plainText(text) });
      }
      // Such a rule holds only where an array is there, and an empty list is written as NULL.
      const isMoot = ({ vuid, text }: (typeof all)[number]): boolean =>
        vuid.endsWith('-arraylength') && plainText(text).startsWith('If ');
      const vuids = all.filter((rule) => !isMoot(rule)).map(({ vuid }) => vuid);
      const own = vuids.filter((vuid) => vuid.startsWith(`VUID-${owner}-`));
      this.rules.set(owner, [...new Set(own.map((vuid) => vuid.slice(`VUID-${owner}-`.length)))]);
    }
  }

  providersOf(name: string): string[] {
    return this.requirements.get(name)?.providers ?? [];
  }

  /** The platform that alone needs the item, if this package leaves that platform out. */
  omittedPlatform(name: string): string | undefined {
    return OMITTED_PLATFORMS.find((platform) => platform === this.requirements.get(name)?.platform);
  }

  isWanted(name: string): boolean {
    return this.requirements.has(name) && this.omittedPlatform(name) === undefined;
  }

  /** The name at the end of a chain of aliases. */
  canonical(name: string): string {
    const element = this.types.get(name) ?? this.commands.get(name);
    const alias = element && attribute(element, 'alias');
    return alias ? this.canonical(alias) : name;
  }

  category(name: string): string | undefined {
    const element = this.types.get(this.canonical(name));
    return element && attribute(element, 'category');
  }

  #aliases: Map<string, string[]> | undefined;

  aliasesOf(name: string): string[] {
    if (!this.#aliases) {
      this.#aliases = new Map();
      for (const alias of [...this.types.keys(), ...this.commands.keys()]) {
        const target = this.canonical(alias);
        if (target !== alias && this.isWanted(alias)) this.#aliases.set(target, [...this.aliasesOf(target), alias]);
      }
    }
    return this.#aliases.get(name) ?? [];
  }
}
