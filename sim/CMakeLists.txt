tellascope_library(sim_objects FOLDERS . parts policies PUBLIC tellascope_common)

# Each policy registers itself and nothing names it, so the linker must keep every object file.
add_library(tellascope_sim INTERFACE)
target_link_libraries(tellascope_sim INTERFACE
  "$<LINK_LIBRARY:WHOLE_ARCHIVE,$<TARGET_NAME:tellascope_sim_objects>>")

tellascope_library(groups FOLDERS coop roi PUBLIC tellascope_sim)
tellascope_library(game FOLDERS game PUBLIC tellascope_common PRIVATE PkgConfig::cbc)
