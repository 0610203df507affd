tellascope_library(common
  PUBLIC fmt::fmt Boost::headers Threads::Threads
  PRIVATE ZLIB::ZLIB BZip2::BZip2 PkgConfig::zstd PkgConfig::xxhash OpenSSL::Crypto)
target_include_directories(tellascope_common PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_definitions(tellascope_common PUBLIC TELLASCOPE_VERSION="${PROJECT_VERSION}")
