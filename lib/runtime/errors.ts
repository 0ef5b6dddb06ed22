/** A negative `VkResult`. Each result that the registry knows has its own subclass. */
export class VulkanError extends Error {
  /** The numeric `VkResult`. */
  readonly result: number;
  /** The result's C name, such as `'VK_ERROR_OUT_OF_POOL_MEMORY'`. */
  readonly code: string;
  /** The command's C name, such as `'vkAllocateDescriptorSets'`. */
  readonly command: string;

  constructor(result: number, code: string, command: string, detail: string = code) {
    super(`${command}: ${detail}`);
    this.result = result;
    this.code = code;
    this.command = command;
  }
}

/** @internal */
export function withVuid(problem: string, vuid: string | undefined): string {
  return vuid === undefined || problem.includes(vuid) ? problem : `${problem} (${vuid})`;
}

/** A rule of Vulkan was broken, as found by this library or by the validation layer. */
export class ValidationError extends Error {
  /** The command's C name. */
  readonly command: string;
  /** The rule's identifier, where the specification has one. */
  readonly vuid: string | undefined;

  constructor(command: string, problem: string, vuid?: string) {
    super(`${command}: ${withVuid(problem, vuid)}`);
    this.command = command;
    this.vuid = vuid;
  }
}

/** The addon, the Vulkan loader, a driver, a layer or a tool is missing. The message says what to install. */
export class LoaderError extends Error {}

/** One resource that a descriptor pool has too little of. */
export interface Shortfall {
  /** `'sets'`, `'inlineUniformBlockBindings'`, or the name of a `DescriptorType` member. */
  readonly resource: string;
  readonly requested: number;
  readonly available: number;
}

/**
 * Puts the name on the prototype, as built-in errors have it: the stack trace shows it, and minifiers keep it.
 * @internal
 */
export function nameErrors(classes: Record<string, { prototype: Error }>): void {
  for (const [name, { prototype }] of Object.entries(classes)) {
    Object.defineProperty(prototype, 'name', { value: name, writable: true, configurable: true });
  }
}

nameErrors({ VulkanError, ValidationError, LoaderError });
