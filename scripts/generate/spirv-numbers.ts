const NUMBERS = `
  Matrix=0 Shader=1 Geometry=2 Tessellation=3 Float16=9 Float64=10 Int64=11 Int64Atomics=12 Int16=22
  TessellationPointSize=23 GeometryPointSize=24 ImageGatherExtended=25 StorageImageMultisample=27
  UniformBufferArrayDynamicIndexing=28 SampledImageArrayDynamicIndexing=29 StorageBufferArrayDynamicIndexing=30
  StorageImageArrayDynamicIndexing=31 ClipDistance=32 CullDistance=33 ImageCubeArray=34 SampleRateShading=35 Int8=39
  InputAttachment=40 SparseResidency=41 MinLod=42 Sampled1D=43 Image1D=44 SampledCubeArray=45 SampledBuffer=46
  ImageBuffer=47 ImageMSArray=48 StorageImageExtendedFormats=49 ImageQuery=50 DerivativeControl=51
  InterpolationFunction=52 TransformFeedback=53 GeometryStreams=54 StorageImageReadWithoutFormat=55
  StorageImageWriteWithoutFormat=56 MultiViewport=57 GroupNonUniform=61 GroupNonUniformVote=62
  GroupNonUniformArithmetic=63 GroupNonUniformBallot=64 GroupNonUniformShuffle=65 GroupNonUniformShuffleRelative=66
  GroupNonUniformClustered=67 GroupNonUniformQuad=68 ShaderLayer=69 ShaderViewportIndex=70 CoreBuiltinsARM=4165
  TileImageColorReadAccessEXT=4166 TileImageDepthReadAccessEXT=4167 TileImageStencilReadAccessEXT=4168 TensorsARM=4174
  StorageTensorArrayDynamicIndexingARM=4175 StorageTensorArrayNonUniformIndexingARM=4176 GraphARM=4191 Float8EXT=4212
  Float8CooperativeMatrixEXT=4213 FragmentShadingRateKHR=4422 SubgroupBallotKHR=4423 DrawParameters=4427
  WorkgroupMemoryExplicitLayoutKHR=4428 WorkgroupMemoryExplicitLayout8BitAccessKHR=4429
  WorkgroupMemoryExplicitLayout16BitAccessKHR=4430 SubgroupVoteKHR=4431 StorageBuffer16BitAccess=4433
  UniformAndStorageBuffer16BitAccess=4434 StoragePushConstant16=4435 StorageInputOutput16=4436 DeviceGroup=4437
  MultiView=4439 VariablePointersStorageBuffer=4441 VariablePointers=4442 SampleMaskPostDepthCoverage=4447
  StorageBuffer8BitAccess=4448 UniformAndStorageBuffer8BitAccess=4449 StoragePushConstant8=4450 DenormPreserve=4464
  DenormFlushToZero=4465 SignedZeroInfNanPreserve=4466 RoundingModeRTE=4467 RoundingModeRTZ=4468 RayQueryKHR=4472
  UntypedPointersKHR=4473 RayTraversalPrimitiveCullingKHR=4478 RayTracingKHR=4479 TextureSampleWeightedQCOM=4484
  TextureBoxFilterQCOM=4485 TextureBlockMatchQCOM=4486 TileShadingQCOM=4495 CooperativeMatrixConversionQCOM=4496
  TextureBlockMatch2QCOM=4498 ImageGatherBiasLodAMD=5009 FragmentMaskAMD=5010 StencilExportEXT=5013
  ImageReadWriteLodAMD=5015 Int64ImageEXT=5016 ShaderClockKHR=5055 ShaderEnqueueAMDX=5067 QuadControlKHR=5087
  BFloat16TypeKHR=5116 BFloat16DotProductKHR=5117 BFloat16CooperativeMatrixKHR=5118 DescriptorHeapEXT=5128
  SampleMaskOverrideCoverageNV=5249 GeometryShaderPassthroughNV=5251 ShaderViewportIndexLayerEXT=5254
  ShaderViewportMaskNV=5255 PerViewAttributesNV=5260 FragmentFullyCoveredEXT=5265 MeshShadingNV=5266
  ImageFootprintNV=5282 MeshShadingEXT=5283 FragmentBarycentricKHR=5284 ComputeDerivativeGroupQuadsKHR=5288
  FragmentDensityEXT=5291 GroupNonUniformPartitionedEXT=5297 ShaderNonUniform=5301 RuntimeDescriptorArray=5302
  InputAttachmentArrayDynamicIndexing=5303 UniformTexelBufferArrayDynamicIndexing=5304
  StorageTexelBufferArrayDynamicIndexing=5305 UniformBufferArrayNonUniformIndexing=5306
  SampledImageArrayNonUniformIndexing=5307 StorageBufferArrayNonUniformIndexing=5308
  StorageImageArrayNonUniformIndexing=5309 InputAttachmentArrayNonUniformIndexing=5310
  UniformTexelBufferArrayNonUniformIndexing=5311 StorageTexelBufferArrayNonUniformIndexing=5312
  RayTracingPositionFetchKHR=5336 RayTracingNV=5340 RayTracingMotionBlurNV=5341 VulkanMemoryModel=5345
  VulkanMemoryModelDeviceScope=5346 PhysicalStorageBufferAddresses=5347 ComputeDerivativeGroupLinearKHR=5350
  CooperativeMatrixNV=5357 FragmentShaderSampleInterlockEXT=5363 FragmentShaderShadingRateInterlockEXT=5372
  ShaderSMBuiltinsNV=5373 FragmentShaderPixelInterlockEXT=5378 DemoteToHelperInvocation=5379
  ShaderInvocationReorderNV=5383 ShaderInvocationReorderEXT=5388 RayQueryPositionFetchKHR=5391
  CooperativeVectorNV=5394 AtomicFloat16VectorNV=5404 RawAccessChainsNV=5414 RayTracingSpheresGeometryNV=5418
  RayTracingLinearSweptSpheresGeometryNV=5419 PushConstantBanksNV=5423 LongVectorEXT=5425 Shader64BitIndexingEXT=5426
  CooperativeMatrixConversionsNV=5431 CooperativeMatrixTensorAddressingNV=5433 CooperativeMatrixBlockLoadsNV=5434
  CooperativeVectorTrainingNV=5435 RayTracingClusterAccelerationStructureNV=5437 TensorAddressingNV=5439
  IntegerFunctions2INTEL=5584 AtomicFloat32MinMaxEXT=5612 AtomicFloat64MinMaxEXT=5613 AtomicFloat16MinMaxEXT=5616
  ExpectAssumeKHR=5629 DotProductInputAll=6016 DotProductInput4x8Bit=6017 DotProductInput4x8BitPacked=6018
  DotProduct=6019 RayCullMaskKHR=6020 CooperativeMatrixKHR=6022 ReplicatedCompositesEXT=6024
  GroupNonUniformRotateKHR=6026 FloatControls2=6029 FMAKHR=6030 AtomicFloat32AddEXT=6033 AtomicFloat64AddEXT=6034
  AtomicFloat16AddEXT=6095 DotProductFloat16AccFloat32VALVE=6912 DotProductFloat16AccFloat16VALVE=6913
  DotProductBFloat16AccVALVE=6914 DotProductFloat8AccFloat32VALVE=6915`;

/** The registry names SPIR-V's capabilities, but does not number them. One that is missing here is not checked. */
export const CAPABILITY_NUMBERS: ReadonlyMap<string, number> = new Map(
  [...NUMBERS.matchAll(/(\w+)=(\d+)/g)].map(([, name, number]) => [name, Number(number)]),
);
