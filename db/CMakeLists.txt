# The migrations are compiled in, so that the program needs no file beside it.
file(GLOB migration_files CONFIGURE_DEPENDS migrations/*.sql)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${migration_files})
set(migrations "")
foreach(path IN LISTS migration_files)
  file(READ ${path} sql)
  string(APPEND migrations "R\"sql(${sql})sql\",\n")
endforeach()
file(CONFIGURE OUTPUT migrations.inc CONTENT "@migrations@" @ONLY)

tellascope_library(db PUBLIC tellascope_common SQLite::SQLite3)
target_include_directories(tellascope_db PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
