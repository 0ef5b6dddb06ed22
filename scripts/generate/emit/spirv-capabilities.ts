import type { Api, Capability } from '../model/types.js';
import { args } from './source.js';

function emitRows(getter: string, capabilities: readonly Capability[]): string {
  const rows = capabilities.map(({ name, number, requirements }) => {
    const texts = requirements.map(({ providers, struct = '', member = '', bits }) =>
      args(`'${providers.join(' ')}'`, `'${struct}'`, `'${member}'`, bits?.toString()),
    );
    return `${number}: ['${name}', ${texts.map((text) => `[${text}]`).join(', ')}],`;
  });
  return `export function ${getter}(): Record<number, [name: string, ...requirements: Requirement[]] | undefined> {
      return {
        ${rows.join('\n')}
      };
    }`;
}

/** What a device needs for each capability and extension that a shader may declare, and each dynamic state of a pipeline. */
export function emitSpirvCapabilities({ spirvCapabilities, spirvExtensions, dynamicStates }: Api): string {
  const extensions = [...spirvExtensions].map(([name, providers]) => `['${name}', ['${providers.join(' ')}']],`);
  return `/** Versions and extensions of which one is needed, then any feature, or any property with the bits it must have. */
    export type Requirement = [providers: string, struct?: string, member?: string, bits?: number];

    ${emitRows('spirvCapabilityRows', spirvCapabilities)}

    export function spirvExtensionRequirements(): ReadonlyMap<string, Requirement> {
      return new Map<string, Requirement>([
        ${extensions.join('\n')}
      ]);
    }

    ${emitRows('dynamicStateRows', dynamicStates)}`;
}
