tellascope_library(geoip PUBLIC tellascope_db PRIVATE PkgConfig::maxminddb)
