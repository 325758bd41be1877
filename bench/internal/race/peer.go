package race

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
)

// A Stage is a temporary folder, and the peers that run in it as other processes.
//
// A peer answers each line on its standard input with "SECONDS CHECK" on its
// standard output, and ends when its input does.
type Stage struct {
	Dir   string
	stops []func()
}

// NewStage makes an empty stage.
func NewStage() (*Stage, error) {
	dir, err := os.MkdirTemp("", "cauchy-bench-")
	return &Stage{Dir: dir}, err
}

// Path returns the path of a file on the stage.
func (s *Stage) Path(name string) string { return filepath.Join(s.Dir, name) }

// Compile builds a C or C++ peer with full optimisation, and returns its path.
func (s *Stage) Compile(compiler, name, source string, flags ...string) (string, error) {
	if err := os.WriteFile(s.Path(name), []byte(source), 0o600); err != nil {
		return "", err
	}
	program := s.Path(name + ".out")
	args := append([]string{"-O3", "-march=native", "-DNDEBUG", "-fopenmp", "-o", program, s.Path(name)}, flags...)
	if output, err := exec.Command(compiler, args...).CombinedOutput(); err != nil {
		return "", fmt.Errorf("compiling %s (bench/run installs its libraries): %w\n%s", name, err, output)
	}
	return program, nil
}

// Python returns the interpreter that has the Python peers: $PYTHON, or Debian's.
func Python() string { return cmp.Or(os.Getenv("PYTHON"), "/usr/bin/python3") }

// Peer returns a contestant that starts the command on its first lap.
func (s *Stage) Peer(name string, command ...string) Contestant {
	var requests io.WriteCloser
	var answers *bufio.Reader
	return Contestant{Name: name, Run: func() (lap Lap, err error) {
		if requests == nil {
			if requests, answers, err = s.start(command); err != nil {
				return lap, err
			}
		}
		if _, err = fmt.Fprintln(requests); err == nil {
			_, err = fmt.Fscanln(answers, &lap.Seconds, &lap.Check)
		}
		return lap, err
	}}
}

func (s *Stage) start(command []string) (io.WriteCloser, *bufio.Reader, error) {
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Dir, cmd.Stderr = s.Dir, os.Stderr
	requests, inErr := cmd.StdinPipe()
	answers, outErr := cmd.StdoutPipe()
	if err := cmp.Or(inErr, outErr, cmd.Start()); err != nil {
		return nil, nil, err
	}
	s.stops = append(s.stops, func() {
		// A peer that failed has said so already, by a missing answer.
		_ = requests.Close()
		_ = cmd.Wait()
	})
	return requests, bufio.NewReader(answers), nil
}

// Dismiss ends the peers started so far.
func (s *Stage) Dismiss() {
	for _, stop := range s.stops {
		stop()
	}
	s.stops = nil
}

// Close ends the peers and removes the folder.
func (s *Stage) Close() {
	s.Dismiss()
	_ = os.RemoveAll(s.Dir) // It is among the system's temporary files anyway.
}

// Main runs a benchmark program on a fresh stage.
func Main(run func(*Stage) error) {
	stage, err := NewStage()
	if err == nil {
		err = run(stage)
		stage.Close()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

// Tables runs those of the named tables that the command line asks for, or all of them.
func (s *Stage) Tables(names []string, tables ...func(*Stage) error) error {
	for i, table := range tables {
		if len(os.Args) > 1 && !slices.Contains(os.Args[1:], names[i]) {
			continue
		}
		if err := table(s); err != nil {
			return err
		}
	}
	return nil
}
