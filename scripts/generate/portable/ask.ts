// Prints the profile of the one device that the environment offers.
import * as vk from 'vulkan-napi';
import { isLimit } from '../../../lib/objects/instance/strictness.js';
import type { Profile } from './profile.js';

const { physicalDevice, destroy } = vk.openDevice();
const { properties, next } = physicalDevice.getProperties2([
  'PhysicalDeviceVulkan11Properties',
  'PhysicalDeviceVulkan12Properties',
  'PhysicalDeviceVulkan13Properties',
  'PhysicalDevicePushDescriptorProperties',
]);
const members = [properties.limits, ...Object.values(next)].flatMap(
  (struct) => Object.entries(struct) as [string, number][],
);
const formats = Object.entries(vk.Format).flatMap(([name, format]) => {
  if (typeof format !== 'number' || vk.Format[format] !== name) return [];
  const { linearTilingFeatures, optimalTilingFeatures, bufferFeatures } = physicalDevice.getFormatProperties(format);
  return [[name, [linearTilingFeatures, optimalTilingFeatures, bufferFeatures]] as [string, number[]]];
});
const profile: Profile = {
  limits: Object.fromEntries(
    members.filter(([name, value]) => isLimit(name) && typeof value !== 'bigint' && value !== Infinity),
  ),
  formats: Object.fromEntries(formats),
};
console.log(JSON.stringify(profile));
destroy();
