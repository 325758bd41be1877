// Package formats turns files into arrays and sparse matrices, and back.
//
// [Read] and [Write] handle Matrix Market, NumPy's .npy and .npz (SciPy's sparse
// matrices included), text tables, PNG and JPEG. Read recognises a file by its
// content, looks through gzip and bzip2, and checks sizes against [Limits] before
// it allocates. Write goes by the extension and replaces a file in one step; call
// [CheckOutput] before a long computation to learn early that it would fail.
//
// docs/formats.md lists the accepted forms of each format.
package formats
