# Writes OUTPUT, a C++ file that defines report_asset() with the text of FILES.
set(source "#include <stdexcept>\n\n#include \"io/report/assets.hpp\"\n\nstd::string_view icrx::report_asset(std::string_view name) {\n")
foreach(path IN LISTS FILES)
  get_filename_component(name ${path} NAME)
  file(READ ${path} text)
  # Browsers would look for the map.
  string(REGEX REPLACE "//# sourceMappingURL=[^\n]*" "" text "${text}")
  string(APPEND source "  if (name == \"${name}\") return R\"icrx_asset(${text})icrx_asset\";\n")
endforeach()
file(WRITE ${OUTPUT} "${source}  throw std::logic_error(\"a page names a file that was not embedded\");\n}\n")
