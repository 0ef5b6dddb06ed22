import { broken } from '../../runtime/fault.js';

/** @before vkCreateBuffer */
export function checkBuffer(size: number): void {
  if (size === 0) throw broken('createInfo.size', 'is 0. Make it 1 or more', 'VUID-VkBufferCreateInfo-size-00912');
}
