import { CHAIN_TIERS, tierOfChained, type ChainTier } from '../tiers.js';
import { createHash } from 'node:crypto';
import { EXTENSION_FEATURES } from '../device-rules.js';
import type { Api, Command, StructType } from '../model/types.js';
import { outputSteps } from './get.js';
import { signaturesOf } from './outcome.js';
import { header } from './source.js';
import { plainStructs } from './structs.js';

function signatureDigest(api: Api): string {
  return createHash('sha256')
    .update(api.commands.map(({ signature }) => signature).join('\n'))
    .digest('hex')
    .slice(0, 16);
}

export function emitSignatures(api: Api): string {
  return `${header(api)}#pragma once

#include <cstdint>

namespace vulkan_napi {

template <typename...>
struct TypeList {};

// Every C signature among the commands. Pointers and handles are void*; enums and flags are their integers.
using Signatures = TypeList<
    ${signaturesOf(api).join(',\n    ')}>;

inline constexpr uint16_t kSignatureOfCommand[] = {
    ${api.commands.map(({ cName, signature }) => `${signaturesOf(api).indexOf(signature)},  // ${cName}`).join('\n    ')}
};

inline constexpr char kSignatureDigest[] = "${signatureDigest(api)}";

}  // namespace vulkan_napi
`;
}

export function emitIds(api: Api): string {
  const kinds = ['Loader', ...api.handles.map(({ name }) => name)].map(
    (name, id) => `export const ${name}Kind: Kind<'${name}'> = ${id};`,
  );
  const commands = api.commands.map(({ cName }, id) => `export const ${cName} = ${id};`);
  const classes = api.handles.map(({ name }) => `${name}: ${name};\n`);
  const named = `declare module '../runtime/record.js' {\ninterface Classes {\n${classes.join('')}}\n}`;
  return `${named}\n\n${kinds.join('\n')}\n\n${commands.join('\n')}`;
}

function commandRow(command: Command): string {
  const entryPoints = [command, ...command.aliases].map(({ cName, providers }) => `${cName}:${providers.join(',')}`);
  return `'${entryPoints.join(' ')}',`;
}

function allNames(struct: StructType): string[] {
  return [struct, ...struct.aliases].map(({ name }) => name);
}

function chainCodecs(struct: StructType): string {
  const [prepare, expand] = outputSteps({ kind: 'struct', type: struct });
  const members = [
    struct.isInput && `encode: encode${struct.name}`,
    struct.isOutput && `decode: decode${struct.name}`,
    // The chain's own code writes the sType; only a struct with another inside needs more.
    struct.fields.some(({ shape }) => shape.kind === 'value' && outputSteps(shape.type)[0]) &&
      prepare &&
      `prepare: ${prepare}`,
    expand && `expand: ${expand}`,
  ];
  return `[${struct.sType}, { ${members.filter(Boolean).join(', ')} }],`;
}

export function emitTables(api: Api): string {
  const kinds = api.handles.map((handle) => {
    const destroy = api.commands.findIndex(({ destroys }) => destroys === handle);
    return `{ name: '${handle.name}', destroyCommand: ${destroy}, objectType: ${handle.objectType}, debugReportType: ${handle.debugReportType} },`;
  });
  return `api.signatureDigest = '${signatureDigest(api)}';
    api.resultError = (result, command, detail) => resultError(result, command, detail);

    api.kinds = [
      { name: 'Loader', destroyCommand: -1, objectType: 0, debugReportType: 0 },
      ${kinds.join('\n')}
    ];

    api.commands = [
      ${api.commands.map(commandRow).join('\n')}
    ];

    api.chainRows = () => chainRows();
    api.chainCodecs = (tier) => [${CHAIN_TIERS.map((tier) => `() => ${tier}ChainCodecs()`).join(', ')}][tier]();
    api.faultRows = () => faultRows();`;
}

function chained(api: Api): StructType[] {
  return api.structs.filter(({ parents }) => parents.length > 0);
}

export function emitChainRows(api: Api): string {
  const rows = chained(api).map((struct) => {
    const parents = struct.parents.map((parent) => parent.slice(2)).join(' ');
    const numbers = [struct.sType, struct.size, CHAIN_TIERS.indexOf(tierOfChained(struct))];
    return `['${allNames(struct).join(' ')}', '${parents}', ${numbers.join(', ')}${struct.repeats ? ', true' : ''}],`;
  });
  return `export function chainRows(): readonly ChainFacts[] {
      return [
        ${rows.join('\n')}
      ];
    }`;
}

export function emitChainCodecs(api: Api, tier: ChainTier): string {
  const own = chained(api).filter((struct) => tierOfChained(struct) === tier);
  return `export function ${tier}ChainCodecs(): ReadonlyMap<number, ChainCodecs> {
      return new Map<number, ChainCodecs>([
        ${own.map(chainCodecs).join('\n')}
      ]);
    }`;
}

export function emitPlainEncoders(api: Api): string {
  const plain = plainStructs(api).flatMap((struct) =>
    allNames(struct).map((name) => `['${name}', [${struct.size}, encode${struct.name}]],`),
  );
  return `export function plainEncoders(): Map<string, [size: number, encode: Encoder]> {
      return new Map([
        ${plain.join('\n')}
      ]);
    }`;
}

export function emitFormats(api: Api): string {
  const rows = api.formats.map(({ value, bytes, extent, depthBytes, stencilBytes, planes }) => {
    const numbers = [bytes, ...extent, depthBytes, stencilBytes, ...planes.map((plane) => `[${plane.join(', ')}]`)];
    return `[${value}, [${numbers.join(', ')}]],`;
  });
  return `export type PlaneRow = readonly [bytes: number, widthDivisor: number, heightDivisor: number];
    export type FormatRow = readonly [bytes: number, width: number, height: number, depth: number, depthBytes: number, stencilBytes: number, ...planes: PlaneRow[]];

    export function formatRows(): ReadonlyMap<number, FormatRow> {
      return new Map<number, FormatRow>([
        ${rows.join('\n')}
      ]);
    }`;
}

export function emitSmallTables({ sync }: Api): string {
  return `/** By the number of an access's bit, the stages that can make it. */
    export const STAGES_OF_ACCESSES: readonly number[] = [${sync.stagesOfAccesses.join(', ')}];

    /** By the number of a stage's bit, the queues that can run it. */
    export const QUEUES_OF_STAGES: readonly number[] = [${sync.queuesOfStages.join(', ')}];

    /** An extension that has no struct of features, and those that it gives all the same. */
    export const FEATURES_OF_EXTENSIONS: readonly (readonly string[])[] = ${JSON.stringify(Object.values(EXTENSION_FEATURES))};`;
}
