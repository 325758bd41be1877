package formats

import (
	"encoding/binary"
	"errors"
	"strings"
	"testing"
)

const matSamples = "testdata/mat/"

func TestMat(t *testing.T) {
	for name := range strings.FieldsSeq("f8 f4 i1 u1 i2 u2 i4 u4 i8 u8 Problem.A") {
		wantArray(t, mustRead(t, matSamples+"many.mat:"+name), sampleMatrix, 0)
	}
	wantArray(t, mustRead(t, matSamples+"lone.mat"), sampleMatrix, 0)
	wantArray(t, mustRead(t, matSamples+"many.mat:mask"), matrix(4, 3, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 1, 1), 0)
	wantArray(t, mustRead(t, matSamples+"many.mat:cube"), &Array{[]int{2, 3, 2}, []float64{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}}, 0)

	// A big-endian 1 × 2 double named A and stored as int16.
	data, err := binary.Append([]byte(strings.Repeat(" ", 124)+"\x01\x00MI"), binary.BigEndian,
		[]uint32{14, 48, 6, 8, 6, 0, 5, 8, 1, 2, 1<<16 | 1, 'A' << 24, 4<<16 | 3, 0xfffe0100})
	check(t, err)
	f, err := decode("", data)
	check(t, err)
	wantArray(t, f, matrix(1, 2, -2, 256), 0)
}

func TestMatErrors(t *testing.T) {
	for name, cause := range map[string]string{
		"many.mat": "Problem.A, mask", "many.mat:q": `no array is named "q"`, "many.mat:z": "imaginary",
		"lone.mat:note": "numeric array", "v4.mat": "'-v7'",
	} {
		_, err := Read(matSamples + name)
		wantError(t, err, cause)
	}
	_, err := decode("", strings.Repeat(" ", 124)+"\x00\x02IM")
	wantError(t, err, "v7.3", "'-v7'")
	data := bytesOf(t, matSamples+"lone.mat")
	for n := 201; n < len(data); n++ {
		_, err := decode("a.mat", data[:n])
		wantError(t, err, "byte ", "truncated")
	}
	for _, name := range []string{"lone.mat", "many.mat:f8", "square.rua"} {
		if _, err := (Limits{MaxBytes: 64}).Read(matSamples + name); !errors.Is(err, ErrLimit) {
			t.Errorf("%s: got %v, want ErrLimit", name, err)
		}
	}
}

func TestRealMat(t *testing.T) {
	wantArray(t, mustRead(t, realData(t, "formats/arrays/sparse-v5.mat")+":A"), sampleMatrix, 0)
}

func FuzzMat(f *testing.F) {
	for _, path := range glob(f, matSamples+"*.mat") {
		f.Add(bytesOf(f, path))
	}
	fuzzFormat(f, ".mat")
}
