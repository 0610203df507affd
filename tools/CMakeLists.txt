tellascope_library(cli FOLDERS cli PUBLIC tellascope_common PRIVATE CLI11::CLI11)
tellascope_library(results FOLDERS results
  PUBLIC tellascope_cli tellascope_tracegen tellascope_groups tellascope_game)
tellascope_library(testbed FOLDERS testbed PUBLIC tellascope_crawler_io)

include(report/assets.cmake)
tellascope_library(report FOLDERS report reproduce PUBLIC tellascope_results)
target_include_directories(tellascope_report PRIVATE ${CMAKE_CURRENT_BINARY_DIR})

file(GLOB commands CONFIGURE_DEPENDS commands/*.cpp)
add_executable(tellascope ${commands})
target_link_libraries(tellascope PRIVATE
  tellascope_report tellascope_crawler_io tellascope_ingest tellascope_geoip)

file(GLOB lab_commands CONFIGURE_DEPENDS lab/*.cpp)
add_executable(tellascope-lab ${lab_commands})
target_link_libraries(tellascope-lab PRIVATE tellascope_results tellascope_testbed)

include(packaging/install.cmake)
