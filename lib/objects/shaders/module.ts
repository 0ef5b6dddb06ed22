import { ShaderModuleCreateInfoReader } from '../../generated/readers.js';
import { arena, type At } from '../../runtime/arena.js';
import { Fault, locate } from '../../runtime/fault.js';
import { scopeOf, type HandleRecord } from '../../runtime/record.js';
import type { SpirvModule } from '../../spirv/module.js';
import { readSpirv } from '../../spirv/read.js';

declare module '../../runtime/record.js' {
  interface States {
    /** Null with `safety: false`. */
    ShaderModule: SpirvModule | null;
  }
}

/** Reads the code that an encoder has copied for `owner`, a struct. */
export function readCode(at: number, size: number, path: string, owner: string): SpirvModule {
  try {
    return readSpirv(arena.u8.subarray(at, at + size));
  } catch (error) {
    if (error instanceof Fault) error.vuid = `VUID-${owner}-pCode-08737`;
    throw locate(error, path);
  }
}

export function readModuleInfo(info: At<'ShaderModuleCreateInfo'>, path: string): SpirvModule {
  const { code, codeSize } = ShaderModuleCreateInfoReader;
  return readCode(code(info), codeSize(info), `${path}.code`, 'VkShaderModuleCreateInfo');
}

/** @before vkCreateShaderModule */
export function readShaderModule(device: HandleRecord, createInfo: At<'ShaderModuleCreateInfo'>): SpirvModule | null {
  return scopeOf(device).safety ? readModuleInfo(createInfo, 'createInfo') : null;
}

/** @after vkCreateShaderModule */
export function noteShaderModule(made: HandleRecord<'ShaderModule'>, module: SpirvModule | null): void {
  made.state = module;
}
