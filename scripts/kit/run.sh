#!/bin/sh
# Tests vulkan-napi on this machine's Vulkan driver. `./run --help` has the options.
case $0 in */*) kit=${0%/*} ;; *) kit=. ;; esac
kit=$(cd "$kit" && pwd) || exit 2
export PATH="$kit/bin:${PATH:-/usr/bin:/bin}"
export LD_LIBRARY_PATH="$kit/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
# A driver may need a newer C++ runtime than the kit's, so that is used only where the system has none that will do.
glslangValidator --version >/dev/null 2>&1 || LD_LIBRARY_PATH="$LD_LIBRARY_PATH:$kit/lib/spare"
exec node "$kit/project/.cache/kit/main.mjs" "$@"
