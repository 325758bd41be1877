// Package atomicfile replaces files in one step, so that a full disk, an error
// or a kill leaves either the old file or the new one and never a part.
package atomicfile

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// Write gives fill a buffered temporary file beside path and, if all goes well,
// renames it to path. A file that is replaced keeps its permissions, and a
// symbolic link keeps pointing at it, even if it does not exist yet.
func Write(path string, fill func(io.Writer) error) error {
	return describe(path, replace(path, fill))
}

// Check reports whether Write could create or replace path, and changes nothing.
func Check(path string) error {
	temp, _, err := begin(path)
	if err == nil {
		err = errors.Join(temp.Close(), os.Remove(temp.Name()))
	}
	return describe(path, err)
}

func replace(path string, fill func(io.Writer) error) error {
	temp, target, err := begin(path)
	if err != nil {
		return err
	}
	defer func() { // Both fail harmlessly after the rename.
		_ = temp.Close()
		_ = os.Remove(temp.Name())
	}()
	w := bufio.NewWriterSize(temp, 1<<16)
	if err := fill(w); err != nil {
		return err
	}
	if err := w.Flush(); err != nil {
		return err
	}
	// Without this a power cut could keep the rename and lose the data.
	if err := temp.Sync(); err != nil {
		return err
	}
	if err := temp.Close(); err != nil {
		return err
	}
	if err := os.Rename(temp.Name(), target); err != nil {
		return err
	}
	return syncFolder(filepath.Dir(target))
}

// syncFolder makes a rename in the folder outlast a power cut. Tests replace it.
var syncFolder = func(path string) error {
	folder, err := os.Open(path)
	if err == nil {
		err = errors.Join(folder.Sync(), folder.Close())
	}
	// Windows, some network file systems and unreadable folders have no such call.
	// Only a failing or full disk puts the file in doubt.
	if errors.Is(err, syscall.EIO) || errors.Is(err, syscall.ENOSPC) {
		return err
	}
	return nil
}

// follow returns the file that path leads to, which need not exist.
func follow(path string) (string, error) {
	const mostLinks = 40 // As in Linux.
	for range mostLinks {
		// Cleaning a path before its folder is resolved would get "link/.." wrong.
		folder, name := filepath.Split(path)
		resolved, err := filepath.EvalSymlinks(cmp.Or(folder, "."))
		if errors.Is(err, fs.ErrNotExist) {
			return "", fmt.Errorf("the folder %s does not exist", filepath.Clean(folder))
		} else if err == nil {
			path = filepath.Join(resolved, name)
		}
		next, err := os.Readlink(path)
		if err != nil { // It is no link.
			return path, nil
		}
		if !filepath.IsAbs(next) {
			next = filepath.Dir(path) + string(filepath.Separator) + next
		}
		path = next
	}
	return "", errors.New("its symbolic links form a loop")
}

// begin creates the temporary file and names the file that it will replace.
func begin(path string) (temp *os.File, target string, err error) {
	if path == "" {
		return nil, "", errors.New("the file name is empty")
	}
	if target, err = follow(path); err != nil {
		return nil, "", err
	}
	old, err := os.Stat(path) // Not target: /dev/stdout may lead to a pipe that has no name.
	exists := err == nil
	switch {
	case !exists && !errors.Is(err, fs.ErrNotExist):
		return nil, "", err
	case exists && old.IsDir():
		return nil, "", errors.New("it is a folder")
	case exists && !old.Mode().IsRegular():
		return nil, "", errors.New("it is not a regular file")
	case exists && old.Mode().Perm()&0o222 == 0:
		return nil, "", errors.New("it is read-only")
	}
	// Unlike os.CreateTemp, this leaves a new file's permissions to the umask.
	temp, err = os.OpenFile(filepath.Join(filepath.Dir(target), ".cauchy-"+rand.Text()+".tmp"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err == nil && exists {
		_ = temp.Chmod(old.Mode().Perm()) // Some file systems have no permissions to keep.
	}
	return temp, target, err
}

// describe names the file that the user asked for in place of the temporary one.
func describe(path string, err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
