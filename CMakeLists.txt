cmake_minimum_required(VERSION 3.18)
project(vulkan-napi LANGUAGES CXX)

option(VULKAN_NAPI_WERROR "Treat warnings as errors" OFF)
option(VULKAN_NAPI_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

if(NOT CMAKE_SIZEOF_VOID_P EQUAL 8)
  message(FATAL_ERROR "vulkan-napi supports 64-bit platforms only.")
endif()

# Only the headers: the loader is opened at run time.
find_path(VULKAN_INCLUDE_DIR vulkan/vulkan_core.h HINTS "$ENV{VULKAN_SDK}/include" "$ENV{VULKAN_SDK}/Include")
if(NOT VULKAN_INCLUDE_DIR)
  message(FATAL_ERROR "The Vulkan headers are missing. Install libvulkan-dev or the Vulkan SDK, or set VULKAN_SDK.")
endif()

file(GLOB SOURCES CONFIGURE_DEPENDS binding/*.cc)
add_library(vulkan-napi MODULE ${SOURCES} ${CMAKE_JS_SRC})
set_target_properties(vulkan-napi PROPERTIES
  PREFIX "" SUFFIX ".node" CXX_STANDARD 17 CXX_STANDARD_REQUIRED ON
  CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
target_include_directories(vulkan-napi SYSTEM PRIVATE ${CMAKE_JS_INC} ${VULKAN_INCLUDE_DIR})
target_compile_definitions(vulkan-napi PRIVATE
  NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS NODE_ADDON_API_CPP_EXCEPTIONS_ALL NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS
  VK_NO_PROTOTYPES NOMINMAX)
find_package(Threads REQUIRED)
target_link_libraries(vulkan-napi PRIVATE Threads::Threads ${CMAKE_DL_LIBS})

if(MSVC)
  target_compile_options(vulkan-napi PRIVATE /W4 /EHsc)
  execute_process(COMMAND ${CMAKE_AR} /def:${CMAKE_JS_NODELIB_DEF} /out:${CMAKE_JS_NODELIB_TARGET} ${CMAKE_STATIC_LINKER_FLAGS})
  # Electron is not named node.exe. cmake-js supplies the hook for that, but sets this flag only for SHARED libraries.
  target_link_options(vulkan-napi PRIVATE /DELAYLOAD:NODE.EXE)
  target_link_libraries(vulkan-napi PRIVATE ${CMAKE_JS_LIB} delayimp)
else()
  target_compile_options(vulkan-napi PRIVATE -Wall -Wextra $<$<BOOL:${VULKAN_NAPI_WERROR}>:-Werror>)
endif()

if(MINGW)
  # binding/windows_host.cc binds these to an executable of any name.
  file(STRINGS ${CMAKE_SOURCE_DIR}/node_modules/node-api-headers/def/node_api.def FUNCTIONS REGEX "^(napi|node_api)_")
  list(TRANSFORM FUNCTIONS REPLACE ".+" "NODE_API_FUNCTION(\\0)\n")
  file(WRITE ${CMAKE_BINARY_DIR}/node_api_functions.h ${FUNCTIONS})
  target_include_directories(vulkan-napi PRIVATE ${CMAKE_BINARY_DIR})
  target_link_libraries(vulkan-napi PRIVATE -static)
elseif(APPLE)
  # Node loads a dynamic library as it does a bundle, which zig cannot link.
  set(CMAKE_SHARED_MODULE_CREATE_CXX_FLAGS -dynamiclib)
  target_link_options(vulkan-napi PRIVATE -undefined dynamic_lookup)
elseif(VULKAN_NAPI_SANITIZE)
  set(SANITIZERS -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_compile_options(vulkan-napi PRIVATE ${SANITIZERS} -g -O1 -fno-omit-frame-pointer)
  target_link_options(vulkan-napi PRIVATE ${SANITIZERS})
elseif(UNIX)
  # -fno-plt saves a jump on each Node-API call.
  target_compile_options(vulkan-napi PRIVATE -fno-plt)
  target_link_options(vulkan-napi PRIVATE -static-libstdc++ -static-libgcc -Wl,--exclude-libs,ALL -Wl,--gc-sections)
endif()
