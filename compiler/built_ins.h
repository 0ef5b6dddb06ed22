// glslang declares its built-in functions by parsing a megabyte of prototypes, which takes a hundred times as long as
// a shader. So a process's first shaders get only the prototypes whose names they contain.
#pragma once

#include <string>
#include <string_view>
#include <vector>

// Call it before each shader. It starts glslang, anew if its tables were cut down for the last one.
bool PrepareBuiltIns(const std::vector<std::string>& files);

// glslang calls it with each text of declarations that it is about to parse.
std::string_view NeededDeclarations(std::string_view all);
