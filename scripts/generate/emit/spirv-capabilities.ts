import type { Api, Capability } from '../model/types.js';
import { args } from './source.js';

function emitRows(getter: string, capabilities: readonly Capability[]): string {
  const rows = capabilities.map(({ name, number, ways }) => {
    const texts = ways.map(({ providers, struct = '', member = '', bits }) =>
      args(`'${providers.join(' ')}'`, `'${struct}'`, `'${member}'`, bits?.toString()),
    );
    return `${number}: ['${name}', ${texts.map((text) => `[${text}]`).join(', ')}],`;
  });
  return `export function ${getter}(): Record<number, [name: string, ...ways: CapabilityWay[]] | undefined> {
      return {
        ${rows.join('\n')}
      };
    }`;
}

/** What a device needs for each capability and extension that a shader may declare, and each dynamic state of a pipeline. */
export function emitSpirvCapabilities({ spirvCapabilities, spirvExtensions, dynamicStates }: Api): string {
  const extensions = [...spirvExtensions].map(([name, providers]) => `['${name}', ['${providers.join(' ')}']],`);
  return `/** Versions and extensions of which one is needed, then any feature, or any property with the bits it must have. */
    export type CapabilityWay = [providers: string, struct?: string, member?: string, bits?: number];

    ${emitRows('spirvCapabilityRows', spirvCapabilities)}

    export function spirvExtensionWays(): ReadonlyMap<string, CapabilityWay> {
      return new Map<string, CapabilityWay>([
        ${extensions.join('\n')}
      ]);
    }

    ${emitRows('dynamicStateRows', dynamicStates)}`;
}
