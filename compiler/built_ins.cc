#include "built_ins.h"

#include <glslang/Public/ShaderLang.h>

#include <algorithm>
#include <cctype>
#include <unordered_set>

namespace {

// Cut-down tables serve one shader, and whole ones all that follow. By this count, those would have paid for
// themselves.
constexpr int kMostCutDown = 6;

int cut_down_count = 0;
bool is_whole = false;
// Views into the files of the current shader.
std::unordered_set<std::string_view> words;
std::string needed;

bool IsInWord(char letter) { return std::isalnum(static_cast<unsigned char>(letter)) || letter == '_'; }

void AddWords(std::string_view text) {
  for (size_t start = 0, end = 0; start < text.size(); start = end + 1) {
    for (end = start; end < text.size() && IsInWord(text[end]);) end++;
    if (end > start) words.insert(text.substr(start, end - start));
  }
}

// The preprocessor can join two words, across a line's end too, into a name that the text does not have.
bool MayJoinWords(const std::string& text) {
  for (size_t at = text.find('\\', 1); at != text.npos; at = text.find('\\', at + 1))
    if (IsInWord(text[at - 1]) || text[at - 1] == '#') return true;
  return text.find("##") != text.npos;
}

// Whether a statement is `type name(parameters);` for a name that the shader does not have.
bool IsUnusedPrototype(std::string_view statement) {
  const size_t open = statement.find('(');
  if (open == statement.npos || statement.find(')') + 2 != statement.size()) return false;
  size_t start = open;
  while (start > 0 && IsInWord(statement[start - 1])) start--;
  const bool is_plain = start < open && statement.find('=') == statement.npos && statement.find('}') == statement.npos;
  return is_plain && words.count(statement.substr(start, open - start)) == 0;
}

}  // namespace

bool PrepareBuiltIns(const std::vector<std::string>& files) {
  if (is_whole) return true;
  if (cut_down_count > 0) glslang::FinalizeProcess();
  is_whole = cut_down_count++ == kMostCutDown || std::any_of(files.begin(), files.end(), MayJoinWords);
  words.clear();
  if (!is_whole)
    for (const std::string& file : files) AddWords(file);
  return glslang::InitializeProcess();
}

std::string_view NeededDeclarations(std::string_view all) {
  if (is_whole) return all;
  needed.clear();
  for (size_t start = 0, end = 0; start < all.size(); start = end) {
    end = std::min(all.find(';', start), all.size() - 1) + 1;
    const std::string_view statement = all.substr(start, end - start);
    if (!IsUnusedPrototype(statement)) needed += statement;
  }
  // glslang passes over an empty text, but white space alone is an error.
  return needed.find(';') == needed.npos ? std::string_view() : needed;
}
