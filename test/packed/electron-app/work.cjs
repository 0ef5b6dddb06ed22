// What each kind of Electron process does. A failure is reported like a result, so that the test shows it.
const { leaveWorkPending, runJob } = require('./job.cjs');

// Only the package's own shader compiler is to be had, except in a page of Electron 25, which refuses to load it.
if (process.type !== 'renderer' || parseInt(process.versions.electron) > 25) process.env.PATH = '';

const OPTIONS = JSON.parse(process.env.OPTIONS);

function refusalToMap(vk, { device }) {
  const memory = device.allocateMemory({ allocationSize: 64, memoryTypeIndex: 0 });
  try {
    return String(device.mapMemory(memory, 0, 64));
  } catch (error) {
    return error.message;
  }
}

module.exports = async function work() {
  try {
    const vk = require('vulkan-napi');
    const context = vk.openDevice();
    const report = {
      type: process.type,
      job: await runJob(vk, OPTIONS),
      deviceName: context.physicalDevice.getProperties().deviceName,
      mapMemory: refusalToMap(vk, context),
    };
    context.destroy();
    leaveWorkPending(vk, OPTIONS);
    return report;
  } catch (error) {
    return { error: error.stack };
  }
};
