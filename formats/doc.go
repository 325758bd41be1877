// Package formats turns files into arrays and sparse matrices, and back.
//
// It knows matrices and arrays (Matrix Market, Harwell-Boeing, NumPy, SciPy,
// MATLAB), text tables, pictures (PNG, JPEG, BMP, TIFF, FITS) and seismic traces
// (SEG-Y, SU). [Read] recognises a file by its content, looks through gzip and
// bzip2, and checks sizes against [Limits] before it allocates. [Write] goes by
// the extension and replaces a file in one step; call [CheckOutput] before a long
// computation to learn early that it would fail. [Pack] and [OpenPacked] serve
// matrices larger than memory. [File.Stations], [File.Picks] and [File.Cube] take what
// was read for a geophysical survey.
//
// docs/formats.md lists the accepted forms of each format.
package formats
