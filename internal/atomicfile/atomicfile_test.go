package atomicfile

import (
	"errors"
	"io"
	"os"
	"strings"
	"testing"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writeNew(w io.Writer) error {
	_, err := io.WriteString(w, "new")
	return err
}

// wantFolder checks the file "out", and that no temporary file is left.
func wantFolder(t *testing.T, content string, files int) {
	t.Helper()
	got, err := os.ReadFile("out")
	check(t, err)
	entries, err := os.ReadDir(".")
	check(t, err)
	if string(got) != content || len(entries) != files {
		t.Errorf("got %.10q and files %v, want %q and %d files", got, entries, content, files)
	}
}

func TestFailureLeavesTheOldFile(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.WriteFile("out", []byte("old"), 0o600))
	diskFull := errors.New("disk full")
	err := Write("out", func(w io.Writer) error {
		_, err := w.Write(make([]byte, 1<<20))
		check(t, err)
		wantFolder(t, "old", 2) // What a kill would leave.
		return diskFull
	})
	if !errors.Is(err, diskFull) {
		t.Errorf("got %v", err)
	}
	check(t, Check("out"))
	wantFolder(t, "old", 1)
}

func TestLinkAndPermissionsAreKept(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.WriteFile("out", []byte("old"), 0o600))
	if err := os.Symlink("out", "link"); err != nil {
		t.Skip(err)
	}
	check(t, Write("link", writeNew))
	wantFolder(t, "new", 2)
	info, err := os.Stat("out")
	check(t, err)
	if info.Mode().Perm() != 0o600 {
		t.Errorf("mode %v", info.Mode())
	}
}

func TestRefusals(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.WriteFile("out", []byte("old"), 0o400))
	for path, cause := range map[string]string{"": "empty", ".": "is a folder", "absent/out": "does not exist", "out": "read-only"} {
		for _, err := range []error{Check(path), Write(path, writeNew)} {
			if err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("%q: got %v, want %q", path, err, cause)
			}
		}
	}
	wantFolder(t, "old", 1)
}

func TestADanglingLinkIsFollowed(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.MkdirAll("deep/er", 0o700))
	for link, target := range map[string]string{
		"short": "deep/er", "first": "short/second", "deep/er/second": "../../out", "loop": "loop", "lost": "absent/out",
	} {
		if err := os.Symlink(target, link); err != nil {
			t.Skip(err)
		}
	}
	check(t, Write("first", writeNew))
	for path, cause := range map[string]string{"loop": "form a loop", "lost": "absent does not exist"} {
		if err := Write(path, writeNew); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %v, want %q", path, err, cause)
		}
	}
	wantFolder(t, "new", 6)
	_, err := os.Readlink("first")
	check(t, err)
}

func TestTheFolderIsSyncedAfterTheRename(t *testing.T) {
	t.Chdir(t.TempDir())
	original, failure := syncFolder, errors.New("failing disk")
	t.Cleanup(func() { syncFolder = original })
	syncFolder = func(folder string) error {
		if wantFolder(t, "new", 1); folder != "." {
			t.Errorf("%q was synced", folder)
		}
		return failure
	}
	if err := Write("out", writeNew); !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
}
