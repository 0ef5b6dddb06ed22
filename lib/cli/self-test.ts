import * as vk from '../index.js';

const INVOCATIONS = 64;

/**
 * `layout(local_size_x = 64) in; buffer { uint data[]; }; data[id] = id * id;` as SPIR-V, so that the test needs
 * no compiler. Each row is an opcode and its operands.
 */
function squaresShader(): Uint32Array {
  const [
    main,
    id,
    voidType,
    functionType,
    uint,
    array,
    block,
    blockPointer,
    data,
    uintPointer,
    inputPointer,
    zero,
    label,
    index,
    square,
    element,
    bound,
  ] = Array.from({ length: 17 }, (_, i) => i + 1);
  const [INPUT, UNIFORM, NAME_MAIN] = [1, 2, 0x6e69616d];
  const instructions = [
    [17, 1], // Capability Shader
    [14, 0, 1], // MemoryModel Logical GLSL450
    [15, 5, main, NAME_MAIN, 0, id], // EntryPoint GLCompute
    [16, main, 17, INVOCATIONS, 1, 1], // ExecutionMode LocalSize
    [71, id, 11, 29], // Decorate BuiltIn LocalInvocationIndex
    [71, array, 6, 4], // Decorate ArrayStride
    [72, block, 0, 35, 0], // MemberDecorate Offset
    [71, block, 3], // Decorate BufferBlock
    [71, data, 34, 0], // Decorate DescriptorSet
    [71, data, 33, 0], // Decorate Binding
    [19, voidType], // TypeVoid
    [33, functionType, voidType], // TypeFunction
    [21, uint, 32, 0], // TypeInt
    [29, array, uint], // TypeRuntimeArray
    [30, block, array], // TypeStruct
    [32, blockPointer, UNIFORM, block], // TypePointer
    [32, uintPointer, UNIFORM, uint],
    [32, inputPointer, INPUT, uint],
    [59, blockPointer, data, UNIFORM], // Variable
    [59, inputPointer, id, INPUT],
    [43, uint, zero, 0], // Constant
    [54, voidType, main, 0, functionType], // Function
    [248, label], // Label
    [61, uint, index, id], // Load
    [132, uint, square, index, index], // IMul
    [65, uintPointer, element, data, zero, index], // AccessChain
    [62, element, square], // Store
    [253], // Return
    [56], // FunctionEnd
  ];
  const words = instructions.flatMap(([opcode, ...operands]) => [((operands.length + 1) << 16) | opcode, ...operands]);
  return Uint32Array.from([0x07230203, 0x10000, 0, bound, 0, ...words]);
}

/** Runs a small dispatch on the chosen device, and throws unless the result is right. */
export async function runSelfTest(choice: number | string): Promise<void> {
  const { device, queue, destroy } = vk.openDevice({ device: choice });
  try {
    const descriptorType = vk.DescriptorType.STORAGE_BUFFER;
    const stage = vk.ShaderStageFlags.COMPUTE;
    const data = vk.allocateBuffer(device, { size: INVOCATIONS * 4, usage: vk.BufferUsageFlags.STORAGE_BUFFER });
    const setLayout = device.createDescriptorSetLayout({
      bindings: [{ descriptorType, descriptorCount: 1, stageFlags: stage }],
    });
    const layout = device.createPipelineLayout({ setLayouts: [setLayout] });
    const module = device.createShaderModule({ code: squaresShader() });
    const [pipeline] = device.createComputePipelines(null, [{ layout, stage: { stage, module, name: 'main' } }]);
    const dstSet = new vk.DescriptorAllocator(device).allocate(setLayout);
    device.updateDescriptorSets([
      { dstSet, descriptorType, bufferInfo: [{ buffer: data.buffer, range: vk.WHOLE_SIZE }] },
    ]);
    await new vk.CommandAllocator(queue).run((cmd) => {
      cmd.bindPipeline(vk.PipelineBindPoint.COMPUTE, pipeline);
      cmd.bindDescriptorSets(vk.PipelineBindPoint.COMPUTE, layout, 0, [dstSet]);
      cmd.dispatch(1, 1, 1);
      const toHost = { srcAccessMask: vk.AccessFlags.SHADER_WRITE, dstAccessMask: vk.AccessFlags.HOST_READ };
      cmd.pipelineBarrier(vk.PipelineStageFlags.COMPUTE_SHADER, vk.PipelineStageFlags.HOST, 0, [toHost]);
    });
    const result = data.read(new Uint32Array(INVOCATIONS));
    const wrong = result.findIndex((value, i) => value !== i * i);
    if (wrong >= 0) throw new Error(`the shader gave ${result[wrong]} for ${wrong} squared. Update the driver`);
  } finally {
    destroy();
  }
}
