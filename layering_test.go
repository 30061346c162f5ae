package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// layers lists folders from the top down. A package takes the layer of the longest folder that
// holds it. One in no layer is bound only through the packages that import it.
var layers = [][]string{
	{"app"},
	{"widgets"},
	{"engine"},
	{"engine/internal"},
	{"internal/dsp", "internal/files/wavfile"},
	{"engine/sketch", "audio"},
	{"internal/dsp/kernel", "internal/dsp/buffer", "internal/parallel", "internal/files"},
}

func within(pkg string, folders ...string) bool {
	return slices.ContainsFunc(folders, func(folder string) bool { return strings.HasPrefix(pkg+"/", folder+"/") })
}

func layerOf(pkg string) (layer int, ok bool) {
	for ; pkg != "."; pkg = path.Dir(pkg) {
		if layer = slices.IndexFunc(layers, func(folders []string) bool { return slices.Contains(folders, pkg) }); layer >= 0 {
			return layer, true
		}
	}
	return 0, false
}

// importGraph maps each of our packages, by its folder, to what it imports on any system.
type importGraph map[string][]string

func readImports(t *testing.T) importGraph {
	t.Helper()
	graph := importGraph{}
	err := filepath.WalkDir(".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		pkg := filepath.ToSlash(filepath.Dir(name))
		for _, spec := range file.Imports {
			graph[pkg] = append(graph[pkg], strings.TrimPrefix(strings.Trim(spec.Path.Value, `"`), "stemsketch/"))
		}
		return nil
	})
	if err != nil || !slices.Contains(graph["engine"], "audio") {
		t.Fatalf("cannot read the imports: %v", err)
	}
	return graph
}

// reach lists what pkg imports, directly or through our other packages.
func (g importGraph) reach(pkg string) []string {
	found := []string{pkg}
	for i := 0; i < len(found); i++ {
		for _, next := range g[found[i]] {
			if !slices.Contains(found, next) {
				found = append(found, next)
			}
		}
	}
	return found[1:]
}

func TestImportsPointDown(t *testing.T) {
	graph := readImports(t)
	for pkg := range graph {
		own, ranked := layerOf(pkg)
		if !ranked || isTool(pkg) {
			continue
		}
		for _, imported := range graph.reach(pkg) {
			if layer, ok := layerOf(imported); ok && layer < own {
				t.Errorf("%s depends on %s, which is above it", pkg, imported)
			}
		}
	}
}

// isTool is true of the trainer, which is no part of the product and may drive all of it.
func isTool(pkg string) bool { return within(pkg, "engine/internal/model/train") }

func TestOnlyTheWindowUsesFyne(t *testing.T) {
	graph := readImports(t)
	for pkg := range graph {
		usesFyne := slices.ContainsFunc(graph.reach(pkg), func(imported string) bool { return within(imported, "fyne.io") })
		if usesFyne && pkg != "." && pkg != "app" && !within(pkg, "app/internal/window", "widgets") {
			t.Errorf("%s depends on Fyne", pkg)
		}
	}
}

func TestTheCommandsNeedNoCLibrary(t *testing.T) {
	for _, imported := range readImports(t).reach("app/internal/cli") {
		if within(imported, "C", "github.com/gen2brain/malgo", "github.com/gopxl/beep/v2/speaker") {
			t.Errorf("the commands depend on %s", imported)
		}
	}
}

func TestTheProgramHoldsNoTrainerOrTestCode(t *testing.T) {
	for _, imported := range readImports(t).reach(".") {
		if isTool(imported) || imported == "testing" {
			t.Errorf("the program depends on %s", imported)
		}
	}
}
