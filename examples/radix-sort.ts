// Sorts 32-bit keys, four bits at a time, with one subgroup for each tile of keys. The CPU checks the result.
import * as vk from 'vulkan-napi';

const [COUNT, TILE] = [200_003, 2048];
const TILES = Math.ceil(COUNT / TILE);

using context = vk.openDevice();
const { physicalDevice, device, queue, commands } = context;
const { subgroupSize } = physicalDevice.getProperties2(['PhysicalDeviceSubgroupProperties']).next
  .PhysicalDeviceSubgroupProperties;

// A workgroup must be exactly one subgroup, which a driver promises only when it is asked.
const kernel = (body: string): vk.Kernel =>
  vk.createKernel(
    queue,
    `#version 450
    #extension GL_KHR_shader_subgroup_ballot : require
    #extension GL_KHR_shader_subgroup_arithmetic : require
    layout(local_size_x = ${subgroupSize}) in;
    layout(binding = 0) buffer Keys { uint keys[]; };
    layout(binding = 1) buffer Starts { uint starts[]; };
    layout(binding = 2) buffer Sorted { uint sorted[]; };
    layout(push_constant) uniform Pass { uint shift; };
    uint digitAt(uint i) { return i < keys.length() ? keys[i] >> shift & 15 : 16; }
    ${body}`,
    { subgroupSize, fullSubgroups: true },
  );

/** For each digit and each tile, how many keys there are. */
const count = kernel(`void main() {
  for (uint digit = 0, tile = gl_WorkGroupID.x; digit < 16; digit++) {
    uint sum = 0;
    for (uint i = gl_SubgroupInvocationID; i < ${TILE}; i += gl_SubgroupSize) sum += uint(digitAt(tile * ${TILE} + i) == digit);
    sum = subgroupAdd(sum);
    if (subgroupElect()) starts[digit * ${TILES} + tile] = sum;
  }
}`);
/** Turns those counts into where each run of keys starts. */
const scan = kernel(`void main() {
  for (uint first = 0, total = 0; first < starts.length(); first += gl_SubgroupSize) {
    uint i = first + gl_SubgroupInvocationID, own = i < starts.length() ? starts[i] : 0;
    uint start = total + subgroupExclusiveAdd(own);
    if (i < starts.length()) starts[i] = start;
    total += subgroupAdd(own);
  }
}`);
const scatter = kernel(`void main() {
  for (uint digit = 0, tile = gl_WorkGroupID.x; digit < 16; digit++) {
    uint next = starts[digit * ${TILES} + tile];
    for (uint i = tile * ${TILE} + gl_SubgroupInvocationID; i < (tile + 1) * ${TILE}; i += gl_SubgroupSize) {
      bool isOwn = digitAt(i) == digit;
      uvec4 owners = subgroupBallot(isOwn);
      uint place = next + subgroupBallotExclusiveBitCount(owners);
      if (isOwn) sorted[place] = keys[i];
      next += subgroupBallotBitCount(owners);
    }
  }
}`);

const data = Uint32Array.from({ length: COUNT }, (_, i) => Math.imul(i ^ (i >> 3), 0x9e3779b1));
const buffers = [data, data].map((each) => vk.allocateBuffer(device, { data: each }));
const starts = vk.allocateBuffer(device, { data: new Uint32Array(16 * TILES) });
await commands.run((cmd) => {
  for (let pass = 0; pass < 8; pass++) {
    const args = { keys: buffers[pass % 2], sorted: buffers[1 - (pass % 2)], starts, shift: pass * 4 };
    count.record(cmd, args, { groups: TILES });
    scan.record(cmd, args, { groups: 1 });
    scatter.record(cmd, args, { groups: TILES });
  }
});

const result = await commands.download(buffers[0], new Uint32Array(COUNT));
data.sort();
const wrong = data.findIndex((key, i) => result[i] !== key);
if (wrong >= 0) throw new Error(`Key ${wrong} is ${result[wrong]}, but the CPU has ${data[wrong]}.`);
console.log(`${COUNT} keys are sorted.`);
