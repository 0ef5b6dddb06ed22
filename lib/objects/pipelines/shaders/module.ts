import { ShaderModuleCreateInfoReader } from '../../../generated/readers.js';
import { arena, type At } from '../../../runtime/arena.js';
import { Fault, locate } from '../../../runtime/fault.js';
import { scopeOf, type HandleRecord } from '../../../runtime/record.js';
import type { SpirvModule } from '../../../spirv/module.js';
import { readSpirv } from '../../../spirv/read.js';

declare module '../../../runtime/record.js' {
  interface States {
    /** Null with `safety: false`. */
    ShaderModule: SpirvModule | null;
  }
}

export interface CodeReader<Info> {
  code(info: Info): number;
  codeSize(info: Info): number;
  setCode(info: Info, code: ArrayBufferView): void;
}

/** A view of the code that an encoder has copied. */
export function codeIn<Info>(Reader: CodeReader<Info>, info: Info): Uint8Array {
  return arena.u8.subarray(Reader.code(info), Reader.code(info) + Reader.codeSize(info));
}

/** `owner` is the struct that holds the code. */
export function readCode(code: Uint8Array, path: string, owner: string): SpirvModule {
  try {
    return readSpirv(code);
  } catch (error) {
    if (error instanceof Fault) error.vuid = `VUID-${owner}-pCode-08737`;
    throw locate(error, path);
  }
}

export function readModuleInfo(info: At<'ShaderModuleCreateInfo'>, path: string): SpirvModule {
  return readCode(codeIn(ShaderModuleCreateInfoReader, info), `${path}.code`, 'VkShaderModuleCreateInfo');
}

/** @before vkCreateShaderModule */
export function readShaderModule(device: HandleRecord, createInfo: At<'ShaderModuleCreateInfo'>): SpirvModule | null {
  return scopeOf(device).safety ? readModuleInfo(createInfo, 'createInfo') : null;
}

/** @after vkCreateShaderModule */
export function noteShaderModule(made: HandleRecord<'ShaderModule'>, module: SpirvModule | null): void {
  made.state = module;
}
