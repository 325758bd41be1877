package main

import (
	"io"
	"path/filepath"
	"strings"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/ubc"
)

// ubcAir is the value that UBC-GIF's programs give to cells above the ground.
const ubcAir = -100

// ubcPaths names the mesh and the model that --ubc asks for, if it does.
func (k *potentialField) ubcPaths(name string) []string {
	if name == "" {
		return nil
	}
	if extension := filepath.Ext(name); strings.EqualFold(extension, ".msh") || strings.EqualFold(extension, k.ubcExtension) {
		name = strings.TrimSuffix(name, extension)
	}
	return []string{name + ".msh", name + k.ubcExtension}
}

// ubcOutputs are those files.
func (res potentialResult) ubcOutputs(name string) []textOutput {
	paths := res.kind.ubcPaths(name)
	if paths == nil {
		return nil
	}
	mesh := ubc.Mesh{X: res.prisms.X, Y: res.prisms.Y, Z: res.prisms.Z}
	value := func(cell int) float64 {
		if res.air[cell] {
			return ubcAir
		}
		return res.model[cell] / res.kind.perUBCUnit
	}
	return []textOutput{{paths[0], mesh.Write}, {paths[1], func(w io.Writer) error { return mesh.WriteModel(w, value) }}}
}
