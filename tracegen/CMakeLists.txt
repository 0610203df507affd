tellascope_library(tracegen FOLDERS . files PUBLIC tellascope_db)
