import { emitBodies, emitBodyTable, emitCalls } from './emit/bodies.js';
import { emitCapabilities } from './emit/capabilities.js';
import { emitDecoders, emitEncoders, emitFaultRows } from './emit/codecs.js';
import { emitCoverage } from './emit/coverage.js';
import { emitDrawnStates } from './emit/drawn-states.js';
import { emitConstants, emitEnumChecks, emitEnums, emitErrors, emitResultErrors } from './emit/enums.js';
import { emitHandleClass, emitHandleClasses, isHandWritten, isOwner } from './emit/handles.js';
import { emitReaders } from './emit/readers.js';
import { checkTargets } from './emit/rule-calls.js';
import { emitRuleList } from './emit/rule-list.js';
import { header, linkModules } from './emit/source.js';
import { emitSpirvCapabilities } from './emit/spirv-capabilities.js';
import { StatedChecks } from './emit/stated-checks.js';
import { emitOffsets, emitStructs } from './emit/structs.js';
import {
  emitChainCodecs,
  emitChainRows,
  emitPlainEncoders,
  emitFormats,
  emitIds,
  emitSignatures,
  emitSmallTables,
  emitTables,
} from './emit/tables.js';
import { emitTestModel } from './emit/test-model.js';
import type { Api, HandleType } from './model/types.js';
import { emitPortableProfile } from './portable/profile.js';
import type { HandWritten } from './rules.js';
import { CHAIN_TIERS, COMMAND_TIERS } from './tiers.js';

export const GENERATED_FOLDERS = ['lib/generated', 'binding/generated', 'test/generated'];

function moduleOf({ name }: HandleType): string {
  return `classes/${name.replace(/(?<=.)[A-Z]/g, '-$&').toLowerCase()}`;
}

/** The content of every generated file, by its path in the project. */
export function generatedFiles(api: Api, handWritten: HandWritten): Record<string, string> {
  checkTargets(api, handWritten);
  const owners = api.handles.filter((handle) => isOwner(api, handle));
  const publicModules = [
    'constants',
    'enums',
    'errors',
    'handles',
    ...owners.filter((owner) => !isHandWritten(owner)).map(moduleOf),
  ];
  const stated = StatedChecks.for(api, handWritten);
  const modules: Record<string, string> = {
    constants: emitConstants(api),
    enums: emitEnums(api),
    errors: emitErrors(api),
    handles: emitHandleClasses(api, handWritten),
    structs: emitStructs(api),
    public: `${publicModules.map((name) => `export * from './${name}.js';\n`).join('')}export type * from './structs.js';`,
    ids: emitIds(api),
    readers: emitReaders(api, handWritten),
    'result-errors': emitResultErrors(api),
    'enum-checks': emitEnumChecks(api),
    encoders: emitEncoders(api),
    decoders: emitDecoders(api),
    tables: emitTables(api),
    formats: emitFormats(api),
    'plain-encoders': emitPlainEncoders(api),
    'chain-rows': emitChainRows(api),
    ...Object.fromEntries(CHAIN_TIERS.map((tier) => [`${tier}-chain-codecs`, emitChainCodecs(api, tier)])),
    capabilities: emitCapabilities(api),
    'spirv-capabilities': emitSpirvCapabilities(api),
    'stated-checks': stated.emitFunctions(),
    'chain-checks': stated.emitChainTable(),
    'stated-messages': stated.emitMessages(),
    'small-tables': emitSmallTables(api),
    'portable-profile': emitPortableProfile(api),
    'drawn-states': emitDrawnStates(api),
    'fault-rows': emitFaultRows(api),
    ...Object.fromEntries(COMMAND_TIERS.map((tier) => [`${tier}-bodies`, emitBodies(api, handWritten, tier)])),
    bodies: emitBodyTable(),
    calls: emitCalls(api, handWritten),
    ...Object.fromEntries(owners.map((owner) => [moduleOf(owner), emitHandleClass(api, handWritten, owner)])),
  };
  return {
    ...linkModules(
      api,
      handWritten,
      Object.fromEntries(Object.entries(modules).map(([name, code]) => [`lib/generated/${name}.ts`, code])),
    ),
    'binding/generated/signatures.h': emitSignatures(api),
    'test/generated/offsets.ts': `${header(api)}${emitOffsets(api)}\n`,
    'test/generated/model.json': emitTestModel(api, stated),
    'docs/coverage.md': emitCoverage(api),
    'docs/rules.md': emitRuleList(api, handWritten),
  };
}
