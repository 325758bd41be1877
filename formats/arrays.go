package formats

import (
	"github.com/cauchy/cauchy/formats/internal/hb"
	"github.com/cauchy/cauchy/formats/internal/las"
	"github.com/cauchy/cauchy/formats/internal/mat"
	"github.com/cauchy/cauchy/formats/internal/mtx"
	"github.com/cauchy/cauchy/formats/internal/npy"
	"github.com/cauchy/cauchy/formats/internal/npz"
	"github.com/cauchy/cauchy/formats/internal/octave"
	"github.com/cauchy/cauchy/formats/internal/packed"
	"github.com/cauchy/cauchy/formats/internal/table"
	"github.com/cauchy/cauchy/formats/internal/ubc"
	"github.com/cauchy/cauchy/formats/internal/unified"
)

var arrayFormats = []format{
	{name: "cauchy", extensions: []string{".cauchy"}, detect: packed.Detect, read: packed.Read, write: packed.Write, holdsSparse: true},
	{name: "npy", extensions: []string{".npy"}, detect: npy.Detect, read: npy.Read, write: npy.Write},
	{name: "npz", extensions: []string{".npz"}, detect: npz.Detect, read: npz.Read, write: npz.Write, holdsSparse: true, hasMembers: true},
	{name: "mtx", extensions: []string{".mtx", ".mm"}, detect: mtx.Detect, read: mtx.Read, write: mtx.Write, holdsSparse: true, isText: true},
	{name: "mat", extensions: []string{".mat"}, detect: mat.Detect, read: mat.Read, hasMembers: true},
	{name: "text", detect: octave.Detect, read: octave.Read, hasMembers: true, isText: true},
	{name: "hb", extensions: hb.Extensions, detect: hb.Detect, read: hb.Read, isText: true},
	{name: "ubc", detect: ubc.Detect, read: ubc.Read},
	{name: "las", extensions: []string{".las"}, detect: las.Detect, read: las.Read, isText: true},
	{name: "sgt", extensions: []string{".sgt"}, detect: unified.Detect, read: unified.ReadPicks, isText: true},
	{name: "text", extensions: []string{".txt", ".dat"}, read: table.Read, write: table.Writer(' '), isText: true},
	{name: "text", extensions: []string{".csv"}, read: table.Read, write: table.Writer(','), isText: true},
	{name: "text", extensions: []string{".tsv"}, read: table.Read, write: table.Writer('\t'), isText: true},
}
