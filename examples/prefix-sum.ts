// Running totals of a million numbers, as a chain of kernels in one submission.
import * as vk from 'vulkan-napi';

const GROUP = 128;
const head = `#version 450
  layout(local_size_x = ${GROUP}) in;
  layout(binding = 0) buffer Values { uint values[]; };
  layout(binding = 1) buffer Totals { uint totals[]; };`;

using context = vk.openDevice();
const { device, queue } = context;

// Sums within each group, and notes the group's total.
const scan = vk.createKernel(
  queue,
  `${head}
  shared uint sums[${GROUP}];
  void main() {
    uint i = gl_GlobalInvocationID.x, own = gl_LocalInvocationID.x;
    uint sum = i < values.length() ? values[i] : 0;
    for (uint reach = 1; reach < ${GROUP}; reach *= 2) {
      sums[own] = sum;
      barrier();
      if (own >= reach) sum += sums[own - reach];
      barrier();
    }
    if (i < values.length()) values[i] = sum;
    if (own == ${GROUP - 1}) totals[gl_WorkGroupID.x] = sum;
  }`,
);

// Adds the running total of the groups before.
const spread = vk.createKernel(
  queue,
  `${head}
  void main() {
    uint i = gl_GlobalInvocationID.x, group = gl_WorkGroupID.x;
    if (group > 0 && i < values.length()) values[i] += totals[group - 1];
  }`,
);

function allocate(count: number): vk.AllocatedBuffer {
  return vk.allocateBuffer(device, { size: count * 4, usage: vk.BufferUsageFlags.STORAGE_BUFFER, access: 'device' });
}

function recordSums(cmd: vk.CommandBuffer, values: vk.AllocatedBuffer): void {
  const groups = Math.ceil(values.size / 4 / GROUP);
  const totals = allocate(groups);
  scan.record(cmd, { values, totals }, { groups });
  if (groups === 1) return;
  recordSums(cmd, totals);
  spread.record(cmd, { values, totals }, { groups });
}

const numbers = Uint32Array.from({ length: 1_000_000 }, (_, i) => i % 10);
const [values, commands] = [allocate(numbers.length), new vk.CommandAllocator(queue)];
await commands.upload(values, numbers);
await commands.run((cmd) => recordSums(cmd, values));
const sums = await commands.download(values, new Uint32Array(numbers.length));

let total = 0;
const wrong = numbers.findIndex((number, i) => sums[i] !== (total += number));
if (wrong >= 0) throw new Error(`Sum ${wrong} is ${sums[wrong]}, but the CPU has ${total}.`);
console.log(`The last of ${sums.length} sums is ${total}.`);
