// Package layout tests the rules of the source tree that the linter cannot
// check. The direction of imports is in .golangci.yml.
package layout

import (
	"bytes"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// goFiles returns the content of the checkout's Go files, by their paths.
func goFiles(t *testing.T) map[string][]byte {
	checkout, files := os.DirFS("../../.."), map[string][]byte{}
	require.NoError(t, fs.WalkDir(checkout, ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && path != "." && strings.HasPrefix(entry.Name(), ".") {
			return fs.SkipDir
		} else if err == nil && strings.HasSuffix(path, ".go") {
			files[path], err = fs.ReadFile(checkout, path)
		}
		return err
	}))
	return files
}

func TestAtMostAQuarterOfTheSourceIsShared(t *testing.T) {
	var shared, all int
	for path, text := range goFiles(t) {
		lines := bytes.Count(text, []byte("\n"))
		if all += lines; strings.HasPrefix(path, "internal/") {
			shared += lines
		}
	}
	require.Positive(t, shared)
	require.LessOrEqual(t, 4*shared, all, "internal/ has %d of %d lines of Go: move what has one owner into that owner's folder", shared, all)
}

// TestTheProtocolHasNoGoroutineOrClock covers what the protocol's permitted imports still let it do.
func TestTheProtocolHasNoGoroutineOrClock(t *testing.T) {
	impure := map[string][]string{
		"time": {"Now", "Since", "Until", "Sleep", "After", "AfterFunc", "Tick", "NewTicker", "NewTimer"},
		"fmt":  {"Print", "Printf", "Println"},
	}
	fset, checked := token.NewFileSet(), 0
	for path, text := range goFiles(t) {
		if !strings.HasPrefix(path, "internal/protocol/") || strings.HasSuffix(path, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(fset, path, text, parser.SkipObjectResolution)
		require.NoError(t, err)
		checked++
		for node := range ast.Preorder(file) {
			switch node := node.(type) {
			case *ast.GoStmt:
				t.Errorf("%s starts a goroutine", fset.Position(node.Pos()))
			case *ast.SelectorExpr:
				if pkg, ok := node.X.(*ast.Ident); ok && slices.Contains(impure[pkg.Name], node.Sel.Name) {
					t.Errorf("%s uses %s.%s: take the time as an input, and return effects", fset.Position(node.Pos()), pkg.Name, node.Sel.Name)
				}
			}
		}
	}
	require.Positive(t, checked)
}
