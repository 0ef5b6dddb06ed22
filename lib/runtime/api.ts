import type { VulkanError } from './errors.js';

/**
 * A command: the index of its C signature; its entry points, each with the versions and extensions that provide it
 * (`vkA:1.3 vkAKHR:VK_KHR_a,VK_KHR_b`); and the ends of the VUIDs for a dead receiver and for one not recording.
 */
export type CommandRow = readonly [signature: number, entryPoints: string, deadRule?: string, recordingRule?: string];

export interface KindRow {
  readonly name: string;
  /** The command that destroys one, or -1. */
  readonly destroyCommand: number;
  readonly objectType: number;
  readonly debugReportType: number;
}

export type Encoder = (at: number, value: unknown, name: string, index?: number) => void;

/** A struct that can stand in a pNext chain. */
export interface ChainRow {
  /** Its name, then its aliases. */
  readonly names: string;
  readonly parents: string;
  readonly sType: number;
  readonly size: number;
  readonly repeats?: boolean;
  readonly encode?: Encoder;
  readonly decode?: (at: number) => object;
  readonly prepare?: (at: number) => void;
  readonly expand?: (at: number) => boolean;
}

export interface ApiTables {
  signatureDigest: string;
  commands: readonly CommandRow[];
  kinds: readonly KindRow[];
  chainRows(): ChainRow[];
  resultError(result: number, command: string, detail?: string): VulkanError;
}

/** What the registry says. The generated code fills it in as it loads, so imports can run one way. */
export const api = {} as ApiTables;

export function commandName(command: number): string {
  return api.commands[command][1].split(':', 1)[0];
}
