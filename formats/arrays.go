package formats

import (
	"github.com/cauchy/cauchy/formats/internal/mtx"
	"github.com/cauchy/cauchy/formats/internal/npy"
	"github.com/cauchy/cauchy/formats/internal/npz"
	"github.com/cauchy/cauchy/formats/internal/table"
)

var arrayFormats = []format{
	{name: "npy", extensions: []string{".npy"}, detect: npy.Detect, read: npy.Read, write: npy.Write},
	{name: "npz", extensions: []string{".npz"}, detect: npz.Detect, read: npz.Read, write: npz.Write, holdsSparse: true, hasMembers: true},
	{name: "mtx", extensions: []string{".mtx", ".mm"}, detect: mtx.Detect, read: mtx.Read, write: mtx.Write, holdsSparse: true, isText: true},
	{name: "text", extensions: []string{".txt", ".dat"}, read: table.Read, write: table.Writer(' '), isText: true},
	{name: "text", extensions: []string{".csv"}, read: table.Read, write: table.Writer(','), isText: true},
	{name: "text", extensions: []string{".tsv"}, read: table.Read, write: table.Writer('\t'), isText: true},
}
