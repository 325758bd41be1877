package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/kernels"
	"github.com/cauchy/cauchy/lsq"
)

// A batchTask treats each of its arguments alike, and so takes any number of them.
type batchTask interface {
	task
	// shared names the files that every run reads.
	shared() []string
	// prepare reads them, once. A fault there would fail every run.
	prepare() error
}

// isBatch reports whether the results go into a folder.
func (j *job) isBatch(args []string) bool {
	return len(args) > 1 || isFolder(j.output) || os.IsPathSeparator(j.output[len(j.output)-1])
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// An entry is one file of a batch, and the job that has its outputs.
type entry struct {
	input string
	job   job
}

// doEach runs a task on each input in turn. One that fails does not stop the rest, but Ctrl-C does.
func (j *job) doEach(t batchTask, inputs []string, named files) error {
	if err := t.prepare(); err != nil {
		return err
	}
	entries, err := j.plan(j.withoutShared(inputs, t.shared()), named)
	if err != nil {
		return err
	}
	kernels.SetWorkers(j.workers)
	ctx, release := interruptible(j.cmd.Context())
	defer release()
	j.cmd.SetContext(ctx)

	var reports []map[string]any
	var failed []string
	status, notBegun := lsq.Converged, 0
	for _, e := range entries {
		if ctx.Err() != nil {
			status, notBegun = worse(status, lsq.Cancelled), notBegun+1
			reports = append(reports, map[string]any{"input": e.input, "status": "not_begun"})
			continue
		}
		facts, ended, err := e.run(t)
		if status = worse(status, ended); err != nil {
			failed = append(failed, e.input)
			j.cmd.PrintErrf("cauchy: %s: %s\n", e.input, strings.TrimPrefix(withLimitAdvice(err).Error(), e.input+": "))
		}
		reports = append(reports, jsonObject(facts))
		if !j.json && !j.quiet {
			if err := printFacts(j.cmd.OutOrStdout(), false, facts); err != nil {
				return err
			}
			_, _ = fmt.Fprintln(j.cmd.OutOrStdout())
		}
	}
	if err := j.print([]fact{
		{"status", "", status.String()}, {"files", "", reports}, {"failed", "", append([]string{}, failed...)},
		{"", "files", fmt.Sprintf("%d of %d written to %s", len(entries)-len(failed)-notBegun, len(entries), j.output)},
	}); err != nil {
		return err
	}
	return unfinished(len(entries), failed, notBegun)
}

// unfinished is the error of a batch that lacks some results.
func unfinished(total int, failed []string, notBegun int) error {
	var faults []string
	if failed != nil {
		faults = append(faults, fmt.Sprintf("%d of %d files failed: %s", len(failed), total, firstFew(failed)))
	}
	if notBegun > 0 {
		faults = append(faults, fmt.Sprintf("interrupted, with the last %d of %d files not begun", notBegun, total))
	}
	if faults == nil {
		return nil
	}
	return errors.New(strings.Join(faults, "; "))
}

// run solves for one file, writes its outputs, and returns its report.
func (e entry) run(t task) (facts []fact, status lsq.Status, err error) {
	j := &e.job
	j.began, j.subject = time.Now(), e.input
	o, err := t.run(j, []string{e.input})
	if err == nil {
		facts, err = j.deliver(o)
	}
	if facts != nil {
		facts = append(facts, fact{"output", "", j.output})
	} else {
		o.solve.Status = lsq.Failed
		facts = []fact{{"status", "status", lsq.Failed.String()}}
	}
	if err = cmp.Or(err, o.failure); err != nil {
		facts = append(facts, fact{"error", "", err.Error()})
	}
	return slices.Insert(facts, 0, fact{"input", "input", e.input}), o.solve.Status, err
}

// withoutShared drops repeated inputs, and a PSF or mask that a wildcard has caught.
func (j *job) withoutShared(inputs, shared []string) (kept []string) {
	seen := map[string]bool{}
	for _, input := range inputs {
		if len(inputs) > 1 && slices.ContainsFunc(shared, func(path string) bool { return sameFile(path, input) }) {
			j.cmd.PrintErrf("cauchy: warning: %s is left out, since a flag names it too\n", input)
		} else if clean := filepath.Clean(input); !seen[clean] {
			kept, seen[clean] = append(kept, input), true
		}
	}
	return kept
}

// plan names and checks every output before any is written, and makes their folder.
func (j *job) plan(inputs []string, named files) ([]entry, error) {
	if len(inputs) == 0 {
		return nil, wrongCallf("no input is left")
	}
	if _, err := os.Stat(j.output); !isFolder(j.output) && (err == nil || isWritable(filepath.Ext(j.output))) {
		return nil, wrongCallf("with %d inputs, -o must name a folder, not the file %s", len(inputs), j.output)
	}
	if j.plot != "" {
		if err := figure.CheckFormat(j.plot); err != nil {
			return nil, wrongCall{err}
		}
	}
	if j.format != "" && !isWritable("."+j.format) {
		return nil, wrongCallf("--format %s is no format that can be written; try fits, tif, png or npy", j.format)
	}
	if err := os.MkdirAll(j.output, 0o777); err != nil {
		return nil, err
	}
	entries, owners := make([]entry, len(inputs)), map[string]string{}
	for i, name := range resultNames(inputs, j.format) {
		e := entry{inputs[i], *j}
		e.job.output, e.job.format = filepath.Join(j.output, name), ""
		tag := strings.ReplaceAll(name, ".", "_")
		e.job.tag, e.job.plot, e.job.checkpoint = tag, tagged(j.plot, tag), tagged(j.checkpoint, tag)
		own := files{inputs: named.inputs}
		for _, path := range named.outputs {
			own.outputs = append(own.outputs, tagged(path, tag))
		}
		for _, path := range append([]string{e.job.output, e.job.plot, e.job.checkpoint}, own.outputs...) {
			absolute, _ := filepath.Abs(path)
			key := strings.ToLower(absolute) // as some file systems do
			if other, taken := owners[key]; taken && path != "" {
				return nil, wrongCallf("%s and %s would both be written to %s", other, e.input, path)
			}
			owners[key] = e.input
		}
		if err := e.job.checkOutputs(own); err != nil {
			return nil, err
		}
		entries[i] = e
	}
	return entries, nil
}

// resultNames names each result after its input, and after that one's folder too where names repeat.
func resultNames(inputs []string, format string) []string {
	names, uses := make([]string, len(inputs)), map[string]int{}
	for i, input := range inputs {
		names[i] = resultName(filepath.Base(input), format)
		uses[strings.ToLower(names[i])]++
	}
	for i, input := range inputs {
		if folder, _ := filepath.Abs(filepath.Dir(input)); uses[strings.ToLower(names[i])] > 1 {
			names[i] = filepath.Base(folder) + "-" + names[i]
		}
	}
	return names
}

// resultName turns "m51.fits.fz:SCI" into "m51-SCI.fits". An empty format keeps the input's, if that can be written.
func resultName(input, format string) string {
	name, member := input, ""
	// A colon before the extension is the file's own, as in a time of day.
	if colon := strings.LastIndexByte(input, ':'); colon > strings.LastIndexByte(input, '.') {
		name, member = input[:colon], input[colon+1:]
	} else if bracket := strings.LastIndexByte(input, '['); bracket > 0 && strings.HasSuffix(input, "]") {
		name, member = input[:bracket], input[bracket+1:len(input)-1]
	}
	if last := filepath.Ext(name); slices.Contains([]string{".gz", ".bz2", ".fz"}, strings.ToLower(last)) {
		if name = strings.TrimSuffix(name, last); filepath.Ext(name) == "" && strings.EqualFold(last, ".fz") {
			name += ".fits"
		}
	}
	extension := filepath.Ext(name)
	if name = strings.TrimSuffix(name, extension); member != "" {
		name += "-" + strings.ReplaceAll(member, ",", "-")
	}
	switch {
	case format != "":
		extension = "." + format
	case strings.EqualFold(extension, ".bmp"):
		extension = ".png"
	case !isWritable(extension):
		extension = ".npy"
	}
	return name + extension
}

// isWritable reports whether an extension, with its dot, names a format that can be written.
func isWritable(extension string) bool {
	return formats.CheckOutput(filepath.Join(os.TempDir(), "cauchy"+extension)) == nil
}

// tagged puts a tag before a path's extension, unless either is empty.
func tagged(path, tag string) string {
	if path == "" || tag == "" {
		return path
	}
	extension := filepath.Ext(path)
	if strings.EqualFold(extension, ".gz") && isWritable(filepath.Ext(strings.TrimSuffix(path, extension))) {
		extension = filepath.Ext(strings.TrimSuffix(path, extension)) + extension
	}
	return strings.TrimSuffix(path, extension) + "-" + tag + extension
}

func worse(a, b lsq.Status) lsq.Status {
	if slices.Index(worstFirst, b) < slices.Index(worstFirst, a) {
		return b
	}
	return a
}
