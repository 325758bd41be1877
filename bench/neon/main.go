// Command neon counts the arm64 instructions that each main kernel runs for an element, with
// NEON and as the compiler's code for its Go twin. It runs itself under qemu-aarch64, whose
// times mean nothing, and reads the trace.
package main

import (
	"bufio"
	"bytes"
	"cmp"
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/cauchy/cauchy/bench/internal/loads"
	"github.com/cauchy/cauchy/bench/internal/race"
)

const tracedVariable = "CAUCHY_BENCH_TRACED"

func main() {
	if os.Getenv(tracedVariable) != "" {
		runLoads()
		return
	}
	race.Main(table)
}

// runLoads runs each job between two marks, once it is warm, and prints its number of elements.
func runLoads() {
	runtime.LockOSThread()
	for _, load := range loads.All {
		job := load.Prepare()
		job.Run()
		begin()
		job.Run()
		end()
		fmt.Println(job.Elements)
	}
}

//go:noinline
func begin() {}

//go:noinline
func end() {}

func table(s *race.Stage) error {
	build := exec.Command("go", "build", "-o", s.Path("traced"), "github.com/cauchy/cauchy/bench/neon")
	build.Env, build.Stderr = append(os.Environ(), "GOOS=linux", "GOARCH=arm64", "CGO_ENABLED=0"), os.Stderr
	if err := build.Run(); err != nil {
		return fmt.Errorf("building for arm64: %w", err)
	}
	twins, twinErr := perElement(s.Path("traced"), "portable")
	kernels, err := perElement(s.Path("traced"), "neon")
	if err = errors.Join(twinErr, err); err != nil {
		return err
	}
	race.Header("arm64 instructions for an element", "kernel", "element", "Go", "NEON", "ratio")
	for k, load := range loads.All {
		race.Row(load.Name, load.Element, figure(twins[k]), figure(kernels[k]), fmt.Sprintf("%.2f", kernels[k]/twins[k]))
	}
	return nil
}

func figure(v float64) string {
	if v >= 100 {
		return fmt.Sprintf("%.0f", v)
	}
	return fmt.Sprintf("%.3g", v)
}

// perElement returns each load's instructions for an element.
func perElement(program, family string) ([]float64, error) {
	ranges, err := workRanges(program)
	if err != nil {
		return nil, err
	}
	var sizes bytes.Buffer
	qemu := exec.Command("qemu-aarch64", "-d", "in_asm,exec,nochain", "-dfilter", ranges, program)
	qemu.Env = append(os.Environ(), tracedVariable+"=1", "CAUCHY_KERNEL="+family, "GOMAXPROCS=1", "GOGC=off", "GODEBUG=asyncpreemptoff=1")
	qemu.Stdout = &sizes
	trace, err := qemu.StderrPipe()
	if err = errors.Join(err, qemu.Start()); err != nil {
		return nil, fmt.Errorf("starting qemu (bench/run installs it): %w", err)
	}
	counts, err := count(trace)
	if err = errors.Join(err, qemu.Wait()); err != nil {
		return nil, fmt.Errorf("tracing %s: %w", family, err)
	}
	elements := strings.Fields(sizes.String())
	if len(counts) != len(loads.All) || len(elements) != len(counts) {
		return nil, fmt.Errorf("the trace of %s has %d jobs, not %d", family, len(counts), len(loads.All))
	}
	for k := range counts {
		n, err := strconv.Atoi(elements[k])
		if err != nil {
			return nil, err
		}
		counts[k] /= float64(n)
	}
	return counts, nil
}

// count returns the instructions between each two marks, on their thread.
// qemu lists a block of straight code when it first meets it, and names it whenever it runs:
//
//	IN: symbol
//	0xADDRESS:  one instruction, or without a disassembler lines of "OBJD-T: bytes in hexadecimal"
//	Trace THREAD: HOST [BASE/ADDRESS/FLAGS/FLAGS] symbol
func count(trace io.Reader) (counts []float64, err error) {
	lengths := map[string]int{}
	var block, marked string
	lines := bufio.NewScanner(trace)
	for lines.Scan() {
		line := lines.Bytes()
		switch {
		case bytes.HasPrefix(line, []byte("Trace ")):
			thread, rest, _ := bytes.Cut(line, []byte(":"))
			place, symbol, _ := bytes.Cut(rest, []byte("] "))
			switch {
			case string(symbol) == "main.begin":
				marked, counts = string(thread), append(counts, 0)
			case string(symbol) == "main.end":
				marked = ""
			case string(thread) == marked:
				_, address, _ := bytes.Cut(place, []byte("/"))
				address, _, _ = bytes.Cut(address, []byte("/"))
				length := lengths[string(bytes.TrimLeft(address, "0"))]
				if length == 0 {
					err = fmt.Errorf("no block was listed for %q", line)
				}
				counts[len(counts)-1] += float64(length)
			}
		case bytes.HasPrefix(line, []byte("IN:")):
			block = ""
		case bytes.HasPrefix(line, []byte("OBJD-T: ")):
			lengths[block] += len(bytes.TrimSpace(line[len("OBJD-T: "):])) / 8
		case bytes.HasPrefix(line, []byte("0x")):
			address, instruction, _ := bytes.Cut(line[2:], []byte(":"))
			if block == "" {
				block = string(bytes.TrimLeft(address, "0"))
				lengths[block] = 0
			}
			if len(bytes.TrimSpace(instruction)) > 0 {
				lengths[block]++
			}
		}
	}
	return counts, errors.Join(err, lines.Err())
}

// workRanges returns the addresses of the functions that are traced: all that a job calls, and
// not the scheduler or the other libraries, whose start would fill the trace.
func workRanges(program string) (string, error) {
	file, err := elf.Open(program)
	if err != nil {
		return "", err
	}
	symbols, err := file.Symbols()
	symbols = slices.DeleteFunc(symbols, func(s elf.Symbol) bool { return elf.ST_TYPE(s.Info) != elf.STT_FUNC || s.Size == 0 })
	slices.SortFunc(symbols, func(a, b elf.Symbol) int { return cmp.Compare(a.Value, b.Value) })
	isWork := regexp.MustCompile(`/cauchy/|^gonum.org/v1/gonum/(floats|internal/asm)|^math\.|^main\.(begin|end)$|^runtime\.(memmove|memclr|duff)`).MatchString
	var ranges []string
	for k := 0; k < len(symbols); k++ {
		if first := symbols[k]; isWork(first.Name) {
			for k+1 < len(symbols) && isWork(symbols[k+1].Name) {
				k++
			}
			ranges = append(ranges, fmt.Sprintf("%#x..%#x", first.Value, symbols[k].Value+symbols[k].Size-1))
		}
	}
	return strings.Join(ranges, ","), errors.Join(err, file.Close())
}
