import { process } from '../../runtime/host.js';

const given = new Set<string>();

/** One process warning for each kind of mistake that does no harm here, however often it is made. */
export function warnOnce(kind: string, message: string): void {
  if (given.has(kind)) return;
  given.add(kind);
  process.emitWarning(message, { type: 'VulkanWarning', code: kind });
}
