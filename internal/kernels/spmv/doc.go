// Package spmv holds the sparse matrix-vector kernels.
//
// A matrix is cut into panels: runs of rows small enough to stay in cache. Each
// is stored in the layout that suits it (diagonals, slices of rows or of columns,
// pairs of columns, tiles, or full or plain rows), so a few odd rows do not spoil the rest.
// A sweep multiplies by a panel and then by its transpose while it is still in
// cache, and so reads the matrix from memory once for both products.
package spmv
