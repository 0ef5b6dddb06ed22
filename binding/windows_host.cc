// Node-API lives in the running executable, which Electron renames, so a DLL cannot import it by name. MinGW's
// delay loading is no way out: its stub loses the `double` arguments of a function's first call. So the pointers that
// an import library would hold are defined here, and filled in as the addon loads. MSVC's delay loading is sound.
#ifdef __MINGW32__

#include <windows.h>

#define NODE_API_FUNCTION(name) FARPROC __imp_##name = GetProcAddress(GetModuleHandleW(nullptr), #name);

extern "C" {
// CMakeLists.txt writes this list.
#include "node_api_functions.h"
}

#endif
