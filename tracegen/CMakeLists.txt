tellascope_library(tracegen FOLDERS . files analysis synthesis PUBLIC tellascope_db)
