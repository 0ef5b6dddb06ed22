// The entry points of glslang.wasm, which lib/glsl/built-in.ts calls. All files come from JavaScript.
#include <SPIRV/GlslangToSpv.h>
#include <glslang/Public/ResourceLimits.h>
#include <glslang/Public/ShaderLang.h>

#include <cstdlib>
#include <string>
#include <vector>

#include "built_ins.h"

#define EXPORTED(name) extern "C" __attribute__((export_name(name)))

namespace {

// By their numbers. File 0 is the shader itself.
std::vector<std::string> files;
std::vector<unsigned> spirv;
std::string messages;

// The name of an included file is its number.
class NumberedFiles : public glslang::TShader::Includer {
 public:
  IncludeResult* includeLocal(const char* name, const char*, size_t) override {
    const size_t number = strtoul(name, nullptr, 10);
    if (number == 0 || number >= files.size()) return nullptr;
    return new IncludeResult(name, files[number].data(), files[number].size(), nullptr);
  }

  void releaseInclude(IncludeResult* result) override { delete result; }
};

bool Compile(EShLanguage stage, int vulkan_version, int spirv_version) {
  const auto rules = static_cast<EShMessages>(EShMsgSpvRules | EShMsgVulkanRules);
  const char* text = files[0].data();
  const int length = static_cast<int>(files[0].size());
  const char* name = "0";
  glslang::TShader shader(stage);
  shader.setStringsWithLengthsAndNames(&text, &length, &name, 1);
  shader.setEnvInput(glslang::EShSourceGlsl, stage, glslang::EShClientVulkan, 100);
  shader.setEnvClient(glslang::EShClientVulkan, static_cast<glslang::EShTargetClientVersion>(vulkan_version));
  shader.setEnvTarget(glslang::EShTargetSpv, static_cast<glslang::EShTargetLanguageVersion>(spirv_version));
  NumberedFiles includer;
  if (!shader.parse(GetDefaultResources(), 100, false, rules, includer)) {
    messages = shader.getInfoLog();
    return false;
  }
  glslang::TProgram program;
  program.addShader(&shader);
  if (!program.link(rules) || !program.mapIO()) {
    messages = program.getInfoLog();
    return false;
  }
  spv::SpvBuildLogger logger;
  glslang::GlslangToSpv(*program.getIntermediate(stage), spirv, &logger);
  messages = logger.getAllMessages();
  return messages.find("error: ") == std::string::npos;
}

}  // namespace

// Returns where to write the bytes of the next file.
EXPORTED("addFile") char* AddFile(size_t length) { return files.emplace_back(length, '\0').data(); }

// Compiles the files that were added, and forgets them. The output is SPIR-V if it succeeds, and otherwise text.
EXPORTED("compile") bool CompileFiles(int stage, int vulkan_version, int spirv_version) {
  const bool is_ready = PrepareBuiltIns(files);
  spirv.clear();
  const bool is_compiled = is_ready && Compile(static_cast<EShLanguage>(stage), vulkan_version, spirv_version);
  if (!is_compiled) spirv.clear();
  files.clear();
  return is_compiled;
}

EXPORTED("output") const void* Output() {
  return spirv.empty() ? static_cast<const void*>(messages.data()) : spirv.data();
}

EXPORTED("outputLength") size_t OutputLength() { return spirv.empty() ? messages.size() : spirv.size() * 4; }
