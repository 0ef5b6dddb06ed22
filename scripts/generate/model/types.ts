import type { Meaning } from '../knowledge.js';

/** What every item has: its names, and the versions (`1.3`) or extensions that provide it. */
export interface Item {
  readonly cName: string;
  readonly name: string;
  readonly providers: readonly string[];
}

export interface Enumerant extends Item {
  readonly value: bigint;
  readonly isAlias: boolean;
}

export interface EnumType extends Item {
  readonly kind: 'enum' | 'flags';
  readonly is64: boolean;
  readonly values: readonly Enumerant[];
  readonly aliases: readonly Item[];
}

export interface Constant extends Item {
  readonly value: bigint | number | string;
}

export interface HandleType extends Item {
  readonly objectType: bigint;
  readonly debugReportType: bigint;
  readonly aliases: readonly Item[];
}

/** The suffix of the runtime's `put` and `get` functions for a number. */
export type Scalar =
  | 'Uint8'
  | 'Int8'
  | 'Uint16'
  | 'Int16'
  | 'Uint32'
  | 'Int32'
  | 'Bool'
  | 'Float'
  | 'Double'
  | 'Size'
  | 'Uint64'
  | 'Int64';

export type ValueType =
  | { readonly kind: 'scalar'; readonly scalar: Scalar; readonly role?: 'timeout' | 'address' }
  | { readonly kind: 'enum'; readonly type: EnumType }
  | { readonly kind: 'flags'; readonly type: EnumType; readonly oneBit: boolean }
  | { readonly kind: 'handle'; readonly type: HandleType }
  | { readonly kind: 'struct'; readonly type: StructType }
  | { readonly kind: 'string' };

export type Length =
  /** A sibling that holds the count, and follows from the array. */
  | { readonly kind: 'count'; readonly field: string }
  | { readonly kind: 'fixed'; readonly length: number }
  /** One word for each 32 samples in a sibling. */
  | { readonly kind: 'sampleWords'; readonly field: string }
  /** A member of the struct that a sibling points to. */
  | { readonly kind: 'member'; readonly field: string; readonly offset: number; readonly label: string };

export type Shape =
  | { readonly kind: 'sType' | 'next' | 'string' | 'wideString' | 'templateData' | 'messengerCallback' }
  | { readonly kind: 'null' | 'callbackToken' }
  | { readonly kind: 'stride'; readonly size: number }
  | { readonly kind: 'value'; readonly type: ValueType; readonly selector?: string }
  | { readonly kind: 'count'; readonly type: ValueType; readonly isFree: boolean }
  | { readonly kind: 'bits'; readonly type: ValueType; readonly shift: number; readonly width: number }
  | { readonly kind: 'text'; readonly capacity: number }
  | {
      readonly kind: 'inline';
      readonly type: ValueType;
      readonly dimensions: readonly number[];
      readonly length?: Length;
    }
  | { readonly kind: 'pointer'; readonly type: ValueType }
  | { readonly kind: 'array'; readonly type: ValueType; readonly length: Length; readonly inner?: Length }
  | { readonly kind: 'bytes'; readonly length: Length; readonly isSpirv: boolean }
  | { readonly kind: 'settingValues'; readonly length: Length }
  | { readonly kind: 'unsized'; readonly isTarget: boolean }
  /** A view of the caller's that the driver fills. */
  | { readonly kind: 'target'; readonly elementSize: number; readonly length: Length }
  | { readonly kind: 'objectHandle'; readonly typeField: string; readonly table: 'objectType' | 'debugReportType' }
  /** A command's output: one value, or an array (of bytes, with no type). */
  | { readonly kind: 'output'; readonly type: ValueType | undefined; readonly length?: Length }
  | { readonly kind: 'outputCount'; readonly type: ValueType };

/** A member or a parameter as the XML declares it. */
export interface Declaration {
  readonly cName: string;
  readonly typeName: string;
  readonly pointers: number;
  readonly isConst: boolean;
  readonly dimensions: readonly number[];
  readonly bits: number | undefined;
  readonly length: string | undefined;
  readonly optional: boolean;
  readonly optionalElements: boolean;
  /** The registry's `noautovalidity`: whether it must be valid depends on other values. */
  readonly conditional: boolean;
  readonly meaning: Meaning | undefined;
  readonly attributes: Readonly<
    Record<'values' | 'selector' | 'selection' | 'objecttype' | 'stride' | 'flagsextend', string | undefined>
  >;
}

export interface Placed extends Declaration {
  readonly offset: number;
  readonly shift: number;
}

export interface Field extends Placed {
  readonly name: string;
  readonly shape: Shape;
}

export interface Layout {
  readonly size: number;
  readonly alignment: number;
  readonly members: readonly Placed[];
}

export interface StructType extends Item, Layout {
  readonly isUnion: boolean;
  readonly aliases: readonly Item[];
  readonly sType: bigint | undefined;
  /** C names of the structs that it may extend. */
  readonly parents: readonly string[];
  readonly repeats: boolean;
  readonly platform: string | undefined;
  readonly isInput: boolean;
  readonly isOutput: boolean;
  readonly fields: Field[];
}

export interface Command extends Item {
  /** The handle that it is a method of. */
  readonly owner: HandleType | undefined;
  readonly aliases: readonly Item[];
  /** All parameters, the owner too, at their offsets in the frame. */
  readonly fields: readonly Field[];
  readonly returns: 'void' | 'result' | ValueType;
  readonly successCodes: readonly string[];
  /** The C types of the result and the parameters, as far as the calling convention tells them apart. */
  readonly signature: string;
  readonly destroys: HandleType | undefined;
  /** Where it may be recorded: `inside` a render pass, `outside`, or `both`. */
  readonly renderPass: string | undefined;
  /** The `VkQueueFlags` of which its queue family needs one. */
  readonly queues: number;
}

export interface FormatBlock {
  readonly value: bigint;
  readonly bytes: number;
  readonly extent: readonly number[];
  readonly depthBytes: number;
  readonly stencilBytes: number;
  /** For each plane: the bytes of a texel, and what the width and the height are divided by. */
  readonly planes: readonly (readonly number[])[];
}

export interface Extension {
  readonly name: string;
  readonly isInstance: boolean;
  /** A version or another extension has taken it over. */
  readonly isPromoted: boolean;
  /** Ways to meet its dependencies, each a list of versions and extensions. */
  readonly needs: readonly (readonly string[])[];
}

/** Something that a shader or a pipeline may use only on some devices. */
export interface Capability {
  readonly name: string;
  readonly number: number;
  /** Any one will do: one of its providers, and if it names a member, that feature or those bits of that property. */
  readonly requirements: readonly { providers: readonly string[]; struct?: string; member?: string; bits?: number }[];
}

export interface Api {
  /** By the number of a bit. */
  readonly sync: Readonly<Record<'stagesOfAccesses' | 'queuesOfStages', readonly number[]>>;
  readonly spirvCapabilities: readonly Capability[];
  /** For each extension of SPIR-V, the versions and extensions of which a device needs one. */
  readonly spirvExtensions: ReadonlyMap<string, readonly string[]>;
  readonly dynamicStates: readonly Capability[];
  readonly extensions: readonly Extension[];
  readonly version: string;
  readonly vendors: readonly string[];
  readonly constants: readonly Constant[];
  readonly enums: readonly EnumType[];
  readonly handles: readonly HandleType[];
  readonly structs: readonly StructType[];
  readonly omittedStructs: readonly (Item & Layout & { reason: string })[];
  readonly commands: readonly Command[];
  readonly omittedCommands: readonly (Item & { reason: string })[];
  readonly formats: readonly FormatBlock[];
  /** For each struct or command, its VUIDs less the `VUID-Owner-` in front. */
  readonly rules: ReadonlyMap<string, readonly string[]>;
  /** For each struct or command, its numbered rules. */
  readonly sentences: ReadonlyMap<string, readonly { id: string; text: string }[]>;
}
