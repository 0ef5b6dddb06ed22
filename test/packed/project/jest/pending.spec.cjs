const { leaveWorkPending } = require('../job.cjs');

test('ends with work pending', () => {
  expect(() => leaveWorkPending(require('vulkan-napi'))).not.toThrow();
});
