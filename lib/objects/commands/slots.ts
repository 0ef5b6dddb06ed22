import { broken, type Fault } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';

// Drivers keep vertex buffers, viewports and scissors in arrays of a fixed size.

type CommandBuffer = HandleRecord<'CommandBuffer'>;

/** Every device has at least this many. */
const FEWEST_VERTEX_BINDINGS = 16;

function pastLimit(name: string, first: number, count: number, limit: number, vuid: string): Fault {
  return broken(name, `is ${first} with ${count} to set, but the device has ${limit}. Stay below that`, vuid);
}

/** @before vkCmdBindVertexBuffers vkCmdBindVertexBuffers2 @safety */
export function checkVertexSlots(
  commandBuffer: CommandBuffer,
  owner: string,
  firstBinding: number,
  bindingCount: number,
): void {
  if (firstBinding + bindingCount <= FEWEST_VERTEX_BINDINGS) return;
  const limit = commandBuffer.state.pool.device.limits.maxVertexInputBindings;
  if (firstBinding + bindingCount <= limit) return;
  const rule = owner === 'vkCmdBindVertexBuffers' ? '00625' : '03356';
  throw pastLimit('firstBinding', firstBinding, bindingCount, limit, `VUID-${owner}-firstBinding-${rule}`);
}

/** `rules` are for a device with `multiViewport`, and for one without. */
function checkViewports({ state }: CommandBuffer, name: string, first: number, count: number, rules: string[]): void {
  const { limits, features } = state.pool.device;
  if (first + count <= limits.maxViewports) return;
  const rule = rules[Number(first > 0 && !features.has('multiViewport'))];
  throw pastLimit(`first${name}`, first, count, limits.maxViewports, `VUID-vkCmdSet${name}-first${name}-${rule}`);
}

const [VIEWPORT_RULES, SCISSOR_RULES] = [
  ['01223', '01224'],
  ['00592', '00593'],
];

/** @before vkCmdSetViewport @safety */
export function checkViewportSlots(commandBuffer: CommandBuffer, firstViewport: number, viewportCount: number): void {
  if (firstViewport + viewportCount > 1)
    checkViewports(commandBuffer, 'Viewport', firstViewport, viewportCount, VIEWPORT_RULES);
}

/** @before vkCmdSetScissor @safety */
export function checkScissorSlots(commandBuffer: CommandBuffer, firstScissor: number, scissorCount: number): void {
  if (firstScissor + scissorCount > 1)
    checkViewports(commandBuffer, 'Scissor', firstScissor, scissorCount, SCISSOR_RULES);
}
