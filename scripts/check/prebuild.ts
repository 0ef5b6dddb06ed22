import { prebuildPath } from '../package/prebuild.js';
import { checkLinuxPrebuild } from './linux-prebuild.js';
import { checkMacosPrebuild } from './macos-prebuild.js';

/** Holds a cross-compiled prebuild to what the systems that it is for can load. */
export function checkPrebuild(target: string): void {
  const [platform, arch] = target.split('-');
  if (platform === 'linux') checkLinuxPrebuild(prebuildPath(target));
  if (platform === 'darwin') checkMacosPrebuild(prebuildPath(target), arch);
}
