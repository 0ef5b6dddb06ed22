// What the plain API asks of the toolkit, which lies above it. It asks only about what the toolkit has made.
import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import type { HandleRecord } from '../../runtime/record.js';
import type { ImageMoves } from '../tracking/layout-moves.js';
import { deviceOf } from './device.js';

interface ToolkitHooks {
  /** Records moves of layouts in a command buffer of its own, for the current submission. */
  recordMoves(queue: HandleRecord<'Queue'>, all: readonly ImageMoves[]): CommandBuffer;
  /** Submits the zeros of the device's new buffers. */
  submitZeros(device: HandleRecord<'Device'>, waits: boolean): void;
}

export const toolkit = {} as ToolkitHooks;

export function useToolkit(hooks: ToolkitHooks): void {
  Object.assign(toolkit, hooks);
}

/** @before vkQueueSubmit vkQueueSubmit2 @first */
export function zeroNewBuffers(queue: HandleRecord<'Queue'>): void {
  const device = deviceOf(queue);
  if (device.state.unzeroed.size > 0) toolkit.submitZeros(device, false);
}
