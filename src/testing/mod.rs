//! Properties that the tests and the fuzz targets share.
