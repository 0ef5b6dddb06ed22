// Node-API lives in the running executable, which Electron renames. cmake-js supplies this hook for MSVC.
#ifdef __MINGW32__

#include <windows.h>
// After windows.h, which it needs.
#include <delayimp.h>

#include <cstring>

namespace {

FARPROC WINAPI BindToRunningExecutable(unsigned event, DelayLoadInfo* info) {
  if (event != dliNotePreLoadLibrary || _stricmp(info->szDll, "node.exe") != 0) return nullptr;
  return reinterpret_cast<FARPROC>(GetModuleHandleW(nullptr));
}

}  // namespace

PfnDliHook __pfnDliNotifyHook2 = BindToRunningExecutable;

#endif
