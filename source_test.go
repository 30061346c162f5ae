package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

// sourceFile is one of the project's Go files, whatever its build constraints.
type sourceFile struct {
	*ast.File
	path string // from the project's root, with slashes
}

// pkg is the folder of the file's package, which is "." for the root.
func (f sourceFile) pkg() string { return path.Dir(f.path) }

func (f sourceFile) isTest() bool { return strings.HasSuffix(f.path, "_test.go") }

// imports lists our own packages by their folders, and others by their import paths.
func (f sourceFile) imports() (packages []string) {
	for _, spec := range f.Imports {
		packages = append(packages, strings.TrimPrefix(strings.Trim(spec.Path.Value, `"`), "stemsketch/"))
	}
	return packages
}

// positions locates the syntax of every sourceFile.
var positions = token.NewFileSet()

var parseSources = sync.OnceValues(func() (files []sourceFile, err error) {
	err = filepath.WalkDir(".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != "." && (entry.Name() == "testdata" || strings.HasPrefix(entry.Name(), ".")):
			return fs.SkipDir // as the go command does
		case !strings.HasSuffix(name, ".go"):
			return nil
		}
		file, err := parser.ParseFile(positions, name, nil, parser.SkipObjectResolution)
		files = append(files, sourceFile{file, filepath.ToSlash(name)})
		return err
	})
	return files, err
})

func sources(t *testing.T) []sourceFile {
	t.Helper()
	files, err := parseSources()
	if err != nil || len(files) == 0 {
		t.Fatalf("cannot read the source: %v", err)
	}
	return files
}
