package main

import (
	"go/ast"
	"slices"
	"strings"
	"testing"
)

// importGraph maps each of our packages to what it imports on any system, tests aside.
type importGraph map[string][]string

func readImports(t *testing.T) importGraph {
	t.Helper()
	graph := importGraph{}
	for _, file := range sources(t) {
		if !file.isTest() {
			graph[file.pkg()] = append(graph[file.pkg()], file.imports()...)
		}
	}
	if !slices.Contains(graph["engine"], "audio") {
		t.Fatalf("the imports are misread: the engine's are %v", graph["engine"])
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

func within(pkg string, folders ...string) bool {
	return slices.ContainsFunc(folders, func(folder string) bool { return strings.HasPrefix(pkg+"/", folder+"/") })
}

// These rules bind tests too.
func TestNoFolderImportsOneAboveIt(t *testing.T) {
	forbidden := map[string][]string{
		"widgets":  {"app"},
		"engine":   {"app", "widgets", "fyne.io"},
		"audio":    {"app", "widgets", "fyne.io", "engine"},
		"assets":   {"app", "widgets", "fyne.io", "engine"},
		"internal": {"app", "widgets", "fyne.io", "engine", "audio"},
	}
	for _, file := range sources(t) {
		folder, _, _ := strings.Cut(file.path, "/")
		for _, imported := range file.imports() {
			if within(imported, forbidden[folder]...) {
				t.Errorf("%s imports %s", file.path, imported)
			}
		}
	}
}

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
		if within(imported, "engine/internal/model/train", "testing") {
			t.Errorf("the program depends on %s", imported)
		}
	}
}

func TestAppExportsOnlyMain(t *testing.T) {
	var exported []string
	for _, file := range sources(t) {
		if file.pkg() == "app" && !file.isTest() {
			exported = append(exported, slices.DeleteFunc(declaredNames(file.File), isUnexported)...)
		}
	}
	if !slices.Equal(exported, []string{"Main"}) {
		t.Errorf("app exports %v", exported)
	}
}

func isUnexported(name string) bool { return !ast.IsExported(name) }

// declaredNames lists a file's top-level functions, methods, types, variables and constants.
func declaredNames(file *ast.File) (names []string) {
	ast.Inspect(file, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.FuncDecl:
			names = append(names, node.Name.Name)
		case *ast.TypeSpec:
			names = append(names, node.Name.Name)
		case *ast.ValueSpec:
			for _, name := range node.Names {
				names = append(names, name.Name)
			}
		default:
			return true
		}
		return false
	})
	return names
}
