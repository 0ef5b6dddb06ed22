import type { Api } from '../model/types.js';
import { args } from './source.js';

/** What a device needs for each capability that a shader may declare. */
export function emitSpirvCapabilities({ spirvCapabilities }: Api): string {
  const rows = spirvCapabilities.map(({ name, number, ways }) => {
    const texts = ways.map(({ providers, struct = '', member = '', bits }) =>
      args(`'${providers.join(' ')}'`, `'${struct}'`, `'${member}'`, bits?.toString()),
    );
    return `${number}: ['${name}', ${texts.map((text) => `[${text}]`).join(', ')}],`;
  });
  return `/** Versions and extensions of which one is needed, then any feature, or any property with the bits it must have. */
    export type CapabilityWay = [providers: string, struct?: string, member?: string, bits?: number];

    export function spirvCapabilityRows(): Record<number, [name: string, ...ways: CapabilityWay[]] | undefined> {
      return {
        ${rows.join('\n')}
      };
    }`;
}
