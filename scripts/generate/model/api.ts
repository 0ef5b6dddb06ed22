import { MEANINGS, NUMBERED_RULES, OMITTED_STRUCTS } from '../knowledge.js';
import { PINNED_VERSION } from '../pinned.js';
import { EXTRA_EXTENDERS } from '../prose.js';
import { attribute, list, type Element } from '../xml.js';
import { auditRules } from './audit.js';
import { omittedCommands, readCommand, readParameters } from './commands.js';
import { readConstants, readEnums, Values } from './enums.js';
import { readExtensions } from './extensions.js';
import { readFormats } from './formats.js';
import { Layouts } from './layout.js';
import { typeItem } from './names.js';
import { Registry } from './registry.js';
import type { Rule } from './sentences.js';
import { shapeFields } from './shapes.js';
import { readDynamicStates } from './dynamic-states.js';
import { readSpirvCapabilities, readSpirvExtensions } from './spirv-capabilities.js';
import { readSync } from './sync.js';
import type { Api, HandleType, Placed, StructType } from './types.js';

function wantedTypes(registry: Registry, categories: string[]): string[] {
  return [...registry.types.keys()].filter(
    (name) =>
      registry.canonical(name) === name &&
      categories.includes(registry.category(name) ?? '') &&
      (registry.isWanted(name) || registry.aliasesOf(name).length > 0),
  );
}

function readHandles(registry: Registry, values: Values, parameters: Map<string, Placed[]>): Map<string, HandleType> {
  const used = new Set([...parameters.values()].flat().map(({ typeName }) => typeName));
  const handles = wantedTypes(registry, ['handle']).filter((cName) => used.has(cName));
  return new Map(
    handles.map((cName) => {
      const objectType = attribute(registry.types.get(cName) as Element, 'objtypeenum') as string;
      const reportType = `${objectType.replace('VK_', 'VK_DEBUG_REPORT_')}_EXT`;
      const handle: HandleType = {
        ...typeItem(registry, cName),
        objectType: values.integer(objectType),
        debugReportType: values.has(reportType) ? values.integer(reportType) : 0n,
        aliases: registry.aliasesOf(cName).map((alias) => typeItem(registry, alias)),
      };
      return [cName, handle];
    }),
  );
}

/** The structs that can be reached from `starts` through members and chains. */
function reachable(starts: string[], within: (name: string) => string[]): Set<string> {
  const found = new Set(starts);
  for (const name of found) for (const inner of within(name)) found.add(inner);
  return found;
}

function readStructs(
  registry: Registry,
  values: Values,
  layouts: Layouts,
  parameters: Placed[],
): Map<string, StructType> {
  const names = wantedTypes(registry, ['struct', 'union']).filter((name) => !(name in OMITTED_STRUCTS));
  const element = (name: string): Element => registry.types.get(name) as Element;
  const parentsOf = (name: string): string[] => [
    ...list(element(name), 'structextends').map((parent) => registry.canonical(parent)),
    ...Object.keys(EXTRA_EXTENDERS).filter((parent) => EXTRA_EXTENDERS[parent].includes(name)),
  ];
  const parents = new Map(names.map((name) => [name, [...new Set(parentsOf(name))]]));
  const isReturnedOnly = (name: string): boolean => attribute(element(name), 'returnedonly') === 'true';
  const extenders = (name: string): string[] => names.filter((other) => parents.get(other)?.includes(name));
  const members = (name: string): readonly Placed[] => (parents.has(name) ? layouts.of(name).members : []);
  const isRead = (owner: string) => (member: Placed) =>
    member.isConst || member.pointers === 0 || MEANINGS[`${owner}.${member.cName}`] === 'input';
  const typeNames = (placed: readonly Placed[]): string[] => placed.map(({ typeName }) => typeName);

  const inputs = reachable(typeNames(parameters.filter(isRead(''))), (name) => [
    ...typeNames(members(name).filter(isRead(name))),
    ...extenders(name),
  ]);
  const outputs = reachable(typeNames(parameters.filter((parameter) => !isRead('')(parameter))), (name) => [
    ...typeNames(members(name)),
    ...extenders(name),
  ]);
  return new Map(
    names.map((cName) => {
      const layout = layouts.of(cName);
      const sType = layout.members[0].attributes.values;
      const isOutput = outputs.has(cName) || (isReturnedOnly(cName) && !inputs.has(cName));
      const struct: StructType = {
        ...typeItem(registry, cName),
        ...layout,
        isUnion: registry.category(cName) === 'union',
        aliases: registry.aliasesOf(cName).map((alias) => typeItem(registry, alias)),
        sType: sType === undefined ? undefined : values.integer(sType),
        parents: (parents.get(cName) as string[]).filter((parent) => parents.has(parent)),
        repeats: attribute(element(cName), 'allowduplicate') === 'true',
        platform: registry.requirements.get(cName)?.platform,
        isInput: inputs.has(cName) || !isOutput,
        isOutput,
        fields: [],
      };
      return [cName, struct];
    }),
  );
}

/** The one model of the API that all emitters read. */
export function readApi(folder: string): Api {
  const registry = new Registry(folder);
  const values = new Values(registry);
  const layouts = new Layouts(registry, values);
  const parameters = readParameters(registry, layouts);
  const catalogue = {
    values,
    enums: readEnums(registry, values),
    handles: readHandles(registry, values, parameters),
    structs: readStructs(registry, values, layouts, [...parameters.values()].flat()),
  };
  for (const struct of catalogue.structs.values()) {
    const role = struct.isOutput && !struct.isInput ? 'outputStruct' : 'inputStruct';
    struct.fields.push(...shapeFields(catalogue, struct.cName, struct.members, role));
  }
  for (const [owner, numbered] of Object.entries(NUMBERED_RULES)) registry.rules.get(owner)?.push(...(numbered ?? []));
  const version = values.integer('VK_HEADER_VERSION_COMPLETE');
  const [enums, structs] = [[...new Set(catalogue.enums.values())], [...catalogue.structs.values()]];
  const commands = [...parameters].map(([cName, placed]) => readCommand(registry, catalogue, cName, placed));
  const sentences = new Map<string, Rule[]>();
  for (const rule of registry.numberedRules) sentences.set(rule.owner, [...(sentences.get(rule.owner) ?? []), rule]);
  const api: Api = {
    version: `${version >> 22n}.${(version >> 12n) & 0x3ffn}.${version & 0xfffn}`,
    vendors: registry.vendors,
    extensions: readExtensions(registry),
    constants: readConstants(registry, values),
    enums,
    handles: [...catalogue.handles.values()],
    structs,
    omittedStructs: Object.entries(OMITTED_STRUCTS)
      .filter(([cName]) => registry.isWanted(cName))
      .map(([cName, reason]) => ({ ...typeItem(registry, cName), ...layouts.of(cName), reason })),
    commands,
    omittedCommands: omittedCommands(registry),
    formats: readFormats(registry, values),
    sync: readSync(registry, values),
    spirvCapabilities: readSpirvCapabilities(registry, values),
    spirvExtensions: readSpirvExtensions(registry, values),
    dynamicStates: readDynamicStates(registry, catalogue.enums.get('VkDynamicState')!),
    rules: registry.rules,
    sentences,
  };
  // The tables know the rules by their present numbers, so an older registry cannot be held against them.
  if (api.version.localeCompare(PINNED_VERSION, 'en', { numeric: true }) >= 0) auditRules(api, registry.numberedRules);
  return api;
}
