import type { VulkanError } from './errors.js';

/** For a struct or a command, as lists separated by spaces: its implicit VUIDs, its members, and its hidden counts. */
export type FaultRow = readonly [vuids?: string, members?: string, counts?: string];

export interface KindRow {
  readonly name: string;
  /** The command that destroys one, or -1. */
  readonly destroyCommand: number;
  readonly objectType: number;
  readonly debugReportType: number;
}

export type Encoder = (at: number, value: unknown, name: string, index?: number) => void;

/** A struct that can stand in a pNext chain. `names` has its name and then its aliases, with spaces between. */
export type ChainFacts = readonly [
  names: string,
  parents: string,
  sType: number,
  size: number,
  tier: number,
  repeats?: true,
];

export interface ChainCodecs {
  readonly encode?: Encoder | undefined;
  readonly decode?: ((at: number) => object) | undefined;
  readonly prepare?: ((at: number) => void) | undefined;
  readonly expand?: ((at: number) => boolean) | undefined;
}

export interface ApiTables {
  signatureDigest: string;
  /** Each command's entry points, with the versions and extensions that provide them: `vkA:1.3 vkAKHR:VK_KHR_a`. */
  commands: readonly string[];
  kinds: readonly KindRow[];
  chainRows(): readonly ChainFacts[];
  /** By `sType`. Each tier is a file that loads on first use. */
  chainCodecs(tier: number): ReadonlyMap<number, ChainCodecs>;
  faultRows(): Readonly<Record<string, FaultRow | undefined>>;
  resultError(result: number, command: string, detail?: string): VulkanError;
}

/** What the registry says. The generated code fills it in as it loads, so imports can run one way. */
export const api = {} as ApiTables;

export function commandName(command: number): string {
  return api.commands[command].split(':', 1)[0];
}
