import { METHOD_NAMES } from '../knowledge.js';
import type { Registry } from './registry.js';
import type { Item } from './types.js';

export function typeItem(registry: Registry, cName: string): Item {
  return { cName, name: cName.replace(/^Vk/, ''), providers: registry.providersOf(cName) };
}

function lowerFirst(name: string): string {
  return name[0].toLowerCase() + name.slice(1);
}

export function methodName(cName: string, owner: string | undefined): string {
  const rest = cName.slice('vk'.length);
  const dropped: Record<string, RegExp | undefined> = {
    VkPhysicalDevice: /PhysicalDevice/,
    VkQueue: /^Queue/,
    VkCommandBuffer: rest.startsWith('Cmd') ? /^Cmd/ : /CommandBuffer/,
  };
  return METHOD_NAMES[cName] ?? lowerFirst(rest.replace(dropped[owner ?? ''] ?? '', ''));
}

/** `VK_IMAGE_TYPE_2D` in `VkImageType` is `_2D`: the words that it shares with the type go, and so does `_BIT`. */
export function enumerantName(cName: string, typeName: string, isFlag: boolean, vendors: readonly string[]): string {
  const vendor = `(?:${vendors.join('|')})`;
  let prefix = typeName
    .replace(new RegExp(`${vendor}$`), '')
    .replace(/Flag(Bit)?s/, '')
    .toUpperCase();
  const words = cName.split('_');
  while (words.length > 1 && prefix.startsWith(words[0].toUpperCase())) prefix = prefix.slice(words.shift()?.length);
  const name = words.join('_').replace(isFlag ? new RegExp(`_BIT(?=(_${vendor})?$)`) : '', '');
  return /^\d/.test(name) ? `_${name}` : name;
}

/** `VK_ERROR_OUT_OF_DATE_KHR` is `OutOfDateKHRError`. */
export function errorClassName(cName: string, vendors: readonly string[]): string {
  const words = cName.replace(/^VK_(ERROR_)?/, '').split('_');
  return `${words.map((word) => (vendors.includes(word) ? word : word[0] + word.slice(1).toLowerCase())).join('')}Error`;
}
