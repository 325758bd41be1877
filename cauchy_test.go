package cauchy_test

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
)

const module = "github.com/cauchy/cauchy/"

func goTool(t *testing.T, args ...string) string {
	output, err := exec.Command("go", args...).CombinedOutput()
	if err != nil {
		t.Fatalf("go %v: %v\n%s", args, err, output)
	}
	return strings.TrimSpace(string(output))
}

func TestTheReadmesProgramPrintsWhatItSays(t *testing.T) {
	readme := string(testutil.Must(os.ReadFile("README.md")))
	blocks := regexp.MustCompile("(?s)```go\r?\n(.*?)```").FindAllStringSubmatch(readme, -1)
	if len(blocks) == 0 {
		t.Fatal("the README has no Go code")
	}
	for _, block := range blocks {
		path := filepath.Join(t.TempDir(), "main.go")
		testutil.OK(t, os.WriteFile(path, []byte(block[1]), 0o600))
		if printed := goTool(t, "run", path); printed == "" || !strings.Contains(block[1], "// "+printed) {
			t.Errorf("it prints %q, which its comment does not say", printed)
		}
	}
}

func TestImportsPointOneWay(t *testing.T) {
	layers := []string{"kernels", "operators", "precond", "lsq", "regularize", "recon", "formats", "cmd"}
	layerOf := func(path string) int {
		top, _, _ := strings.Cut(strings.TrimPrefix(path, module), "/")
		return slices.Index(layers, top)
	}
	unwanted := regexp.MustCompile(`plot|cobra|progressbar|npyio|^image|x/image|x/text|^archive|/figure$`)
	for line := range strings.Lines(goTool(t, "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, "./...")) {
		paths := strings.Fields(line)
		layer := layerOf(paths[0])
		for _, dep := range paths[1:] {
			if layer >= 0 && layerOf(dep) > layer || layer >= 0 && layer <= slices.Index(layers, "recon") && unwanted.MatchString(dep) {
				t.Errorf("%s depends on %s", paths[0], dep)
			}
		}
	}
}

func TestLinksInTheManualLeadSomewhere(t *testing.T) {
	link := regexp.MustCompile(`\]\(([^):#]+)[)#]`)
	testutil.OK(t, filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".md" {
			return err
		}
		for _, match := range link.FindAllSubmatch(testutil.Must(os.ReadFile(path)), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(path), string(match[1]))); err != nil {
				t.Errorf("%s: %v", path, err)
			}
		}
		return nil
	}))
}
