import { existsSync } from 'node:fs';
import { installedHeaders } from '../build/addon.js';
import { isOnPath } from '../support/run.js';
import { aptInstall, osRelease, usesApt } from './debian.js';

function installCommand(): string {
  if (process.platform === 'darwin')
    return 'brew install cmake glslang molten-vk vulkan-headers vulkan-loader vulkan-tools vulkan-validationlayers';
  if (process.platform === 'win32')
    return 'winget install KhronosGroup.VulkanSDK Kitware.CMake Microsoft.VisualStudio.2022.BuildTools';
  if (/arch/.test(`${osRelease('ID')} ${osRelease('ID_LIKE')}`)) {
    return 'sudo pacman -S base-devel cmake glslang vulkan-headers vulkan-icd-loader vulkan-swrast vulkan-tools vulkan-validation-layers';
  }
  return 'sudo dnf install cmake gcc-c++ glslang libstdc++-static make mesa-vulkan-drivers vulkan-headers vulkan-loader vulkan-tools vulkan-validation-layers';
}

/** What building and running need: a tool chain, the headers, the loader, a driver, and a shader compiler. */
export function installSystemPackages(): void {
  const hasShaderCompiler =
    isOnPath('glslc') || isOnPath('glslangValidator') || existsSync(process.env.VULKAN_SDK ?? '');
  const needs = [
    { what: 'CMake', isThere: isOnPath('cmake'), packages: ['cmake'] },
    {
      what: 'a C++ compiler',
      isThere: process.platform === 'win32' || (isOnPath('c++') && isOnPath('make')),
      packages: ['g++', 'make'],
    },
    { what: 'the Vulkan headers', isThere: installedHeaders() !== undefined, packages: ['libvulkan-dev'] },
    { what: 'a shader compiler', isThere: hasShaderCompiler, packages: ['glslang-tools'] },
  ];
  const missing = needs.filter(({ isThere }) => !isThere);
  if (usesApt())
    return aptInstall([...missing.flatMap(({ packages }) => packages), 'libvulkan1', 'mesa-vulkan-drivers']);
  if (missing.length > 0)
    throw new Error(
      `Missing: ${missing.map(({ what }) => what).join(', ')}. Run this, then try again:\n  ${installCommand()}`,
    );
}
