package main

import (
	"io"
	"path/filepath"
	"strings"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/ubc"
	"github.com/cauchy/cauchy/recon/gravity"
)

// ubcAir is the density that UBC-GIF's programs give to cells above the ground.
const ubcAir = -100

// ubcPaths names the mesh and the model that --ubc asks for, if it does.
func ubcPaths(name string) []string {
	if name == "" {
		return nil
	}
	if extension := filepath.Ext(name); strings.EqualFold(extension, ".msh") || strings.EqualFold(extension, ".den") {
		name = strings.TrimSuffix(name, extension)
	}
	return []string{name + ".msh", name + ".den"}
}

// ubcOutputs are those files, with the density in g/cm³.
func ubcOutputs(name string, res gravity.Result) []textOutput {
	paths := ubcPaths(name)
	if paths == nil {
		return nil
	}
	mesh := ubc.Mesh{X: res.Prisms.X, Y: res.Prisms.Y, Z: res.Prisms.Z}
	density := func(cell int) float64 {
		if res.Air[cell] {
			return ubcAir
		}
		return res.Density[cell] / 1000
	}
	return []textOutput{{paths[0], mesh.Write}, {paths[1], func(w io.Writer) error { return mesh.WriteModel(w, density) }}}
}
