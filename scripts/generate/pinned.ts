import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inCache, inProject } from '../support/paths.js';

/** The version of the registry that the committed code is generated from. */
export const PINNED_VERSION = '1.4.363';

/** A copy of the pinned registry, if this machine has one. The project itself holds no Khronos file. */
export function findPinnedRegistry(): string | undefined {
  const candidates = [
    inProject('../shared/registry'),
    inCache('headers-current/usr/share/vulkan/registry'),
    ...(process.env.VULKAN_SDK ? [join(process.env.VULKAN_SDK, 'share/vulkan/registry')] : []),
    '/usr/share/vulkan/registry',
  ];
  const marker = `<name>VK_HEADER_VERSION</name> ${PINNED_VERSION.split('.')[2]}<`;
  return candidates.find(
    (folder) => existsSync(join(folder, 'vk.xml')) && readFileSync(join(folder, 'vk.xml'), 'utf8').includes(marker),
  );
}
