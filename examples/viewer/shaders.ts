const OBJECT = 'layout(push_constant) uniform Object { mat4 model; vec4 tint; };';
const SCENE = 'layout(binding = 0) uniform Scene { mat4 camera, light; vec3 toLight; } scene;';

export const shadowVertex = `#version 450
  layout(location = 0) in vec3 position;
  ${OBJECT} ${SCENE}
  void main() { gl_Position = scene.light * model * vec4(position, 1); }`;

export const vertex = `#version 450
  layout(location = 0) in vec3 position;
  layout(location = 1) in vec3 normal;
  layout(location = 2) in vec2 uv;
  layout(location = 0) out vec4 fromLight;
  layout(location = 1) out vec3 facing;
  layout(location = 2) out vec2 place;
  ${OBJECT} ${SCENE}
  void main() {
    vec4 world = model * vec4(position, 1);
    gl_Position = scene.camera * world;
    fromLight = scene.light * world;
    facing = transpose(inverse(mat3(model))) * normal;
    place = uv;
  }`;

export const fragment = `#version 450
  layout(location = 0) in vec4 fromLight;
  layout(location = 1) in vec3 facing;
  layout(location = 2) in vec2 place;
  layout(location = 0) out vec4 color;
  layout(binding = 1) uniform sampler2D base;
  layout(binding = 2) uniform sampler2DShadow shadows;
  layout(binding = 3) uniform Glow { vec3 glow; };
  ${OBJECT} ${SCENE}
  void main() {
    float lit = texture(shadows, vec3(fromLight.xy / 2 + 0.5, fromLight.z - 0.003));
    float sun = 2.2 * lit * max(0, dot(normalize(facing), scene.toLight));
    color = vec4(texture(base, place).rgb * tint.rgb * (sun + 0.2) + glow, 1);
  }`;

const IMAGE_KERNEL = `#version 450
  layout(local_size_x = 8, local_size_y = 8) in;
  layout(binding = 0) uniform sampler2D source;`;

/** Blurs along one axis what is brighter than a threshold. */
export const blur = `${IMAGE_KERNEL}
  layout(binding = 1, rgba16f) writeonly uniform image2D target;
  layout(push_constant) uniform Options { ivec2 along; float threshold; };
  void main() {
    ivec2 at = ivec2(gl_GlobalInvocationID.xy), size = imageSize(target);
    vec3 sum = vec3(0);
    for (int i = -24; i <= 24; i++) {
      vec3 texel = texelFetch(source, clamp(at + along * i, ivec2(0), size - 1), 0).rgb;
      sum += max(texel - threshold, 0) * exp(-i * i / 200.0) / 25;
    }
    if (all(lessThan(at, size))) imageStore(target, at, vec4(sum, 1));
  }`;

export const toneMap = `${IMAGE_KERNEL}
  layout(binding = 1) uniform sampler2D bloom;
  layout(binding = 2, rgba8) writeonly uniform image2D target;
  void main() {
    ivec2 at = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(at, imageSize(target)))) return;
    vec3 light = texelFetch(source, at, 0).rgb + texelFetch(bloom, at, 0).rgb;
    imageStore(target, at, vec4(pow(1 - exp(-light), vec3(1 / 2.2)), 1));
  }`;
